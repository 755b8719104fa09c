//! Every download here comes from a server that the test starts on the loopback address.

use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;
use std::sync::mpsc;

use movive_data::{Dataset, Error, catalogue};
use sha2::{Digest, Sha256};

use crate::{QUIET, Scratch, refused};

#[derive(Clone, Copy)]
enum Reply {
    Rest,
    Half,
    IgnoreRange,
    Unavailable,
}

/// A data root whose manifest points at a server with these replies, and the offsets asked for.
fn serve(
    archive: Vec<u8>,
    checked: &[u8],
    replies: &'static [Reply],
) -> (Scratch, mpsc::Receiver<usize>) {
    let (scratch, listener) = (Scratch::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let sha256: String = Sha256::digest(checked).iter().map(|byte| format!("{byte:02x}")).collect();
    let url = format!("http://{}/archive", listener.local_addr().unwrap());
    let download = format!("[[downloads]]\nurl = '{url}'\nsha256 = '{sha256}'\nstrip = 'top'\n");
    scratch.put("manifests/timit.toml", Dataset::Timit.manifest_text().to_owned() + &download);
    let (asked, offsets) = mpsc::channel();
    std::thread::spawn(move || {
        for (reply, stream) in replies.iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            let lines =
                BufReader::new(&stream).lines().map(Result::unwrap).take_while(|l| !l.is_empty());
            let range = lines
                .filter_map(|line| line.split_once("bytes=")?.1.trim_end_matches('-').parse().ok());
            let (from, len) = (range.max().unwrap_or(0), archive.len());
            asked.send(from).ok();
            let partial =
                format!("206 Partial Content\r\nContent-Range: bytes {from}-{}/{len}", len - 1);
            let (status, promised, body) = match reply {
                Reply::Rest => (partial.as_str(), len - from, &archive[from..]),
                Reply::Half => (partial.as_str(), len - from, &archive[from..len / 2]),
                Reply::IgnoreRange => ("200 OK", len, &archive[..]),
                Reply::Unavailable => ("503 Service Unavailable", 0, &[][..]),
            };
            let head = format!(
                "HTTP/1.1 {status}\r\nContent-Length: {promised}\r\nConnection: close\r\n\r\n"
            );
            stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        }
    });
    (scratch, offsets)
}

fn fetch(scratch: &Scratch) -> Result<bool, Error> {
    catalogue::fetch(&scratch.root(), Dataset::Timit, QUIET)
}

/// An archive of `top/sub/a.txt` and one more entry.
fn tar_gz(name: &str, kind: tar::EntryType, content: &[u8]) -> Vec<u8> {
    let mut archive =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), Default::default()));
    for (name, kind, content) in
        [("top/sub/a.txt", tar::EntryType::Regular, &b"words"[..]), (name, kind, content)]
    {
        let mut header = tar::Header::new_old();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_cksum();
        archive.append(&header, content).unwrap();
    }
    archive.into_inner().unwrap().finish().unwrap()
}

fn zip(name: &str) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"words").unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn an_interrupted_download_resumes() {
    for archive in [tar_gz("top/b", tar::EntryType::Regular, b""), zip("top/sub/a.txt")] {
        for replies in [
            &[Reply::Half, Reply::Unavailable, Reply::Rest],
            &[Reply::Half, Reply::Unavailable, Reply::IgnoreRange],
        ] {
            let (scratch, offsets) = serve(archive.clone(), &archive, replies);
            scratch.put("TIMIT/sub/mine.txt", "");
            refused(fetch(&scratch), &["503", "resumes"]);
            assert!(fetch(&scratch).unwrap());
            assert_eq!(
                Vec::from_iter(offsets.try_iter()),
                [0, archive.len() / 2, archive.len() / 2]
            );
            assert_eq!(std::fs::read(scratch.path("TIMIT/sub/a.txt")).unwrap(), b"words");
            assert_eq!(scratch.names("TIMIT/sub"), ["a.txt", "mine.txt"]);
            assert_eq!(scratch.names(""), ["TIMIT", "manifests"]);
        }
    }
}

#[test]
fn a_wrong_checksum_leaves_nothing() {
    let (scratch, _) = serve(zip("top/a"), b"other", &[Reply::Rest]);
    refused(fetch(&scratch), &["SHA-256"]);
    assert!(scratch.names("downloads").is_empty() && !scratch.path("TIMIT").exists());
    refused(fetch(&Scratch::new()), &["no open archive", "Linguistic Data Consortium"]);
}

#[test]
fn an_unsafe_archive_leaves_nothing() {
    for (archive, phrase) in [
        (tar_gz("../../escaped", tar::EntryType::Regular, b"x"), "leads out"),
        (tar_gz("top/link", tar::EntryType::Symlink, b""), "is a link"),
        (tar_gz("top/zeros", tar::EntryType::Regular, &vec![0; 2 << 20]), "grows"),
        (zip("..\\..\\escaped"), "leads out"),
    ] {
        let (scratch, _) = serve(archive.clone(), &archive, &[Reply::Rest]);
        refused(fetch(&scratch), &[phrase]);
        assert_eq!(scratch.names(""), ["downloads", "manifests"]);
    }
}
