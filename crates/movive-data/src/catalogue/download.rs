//! Downloads that resume and are checked.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use sha2::{Digest, Sha256};
use ureq::Agent;

use super::{hex, unpack::unpack, verify};
use crate::manifest::Download;
use crate::{DataRoot, Dataset, Error, Progress};

/// Downloads, checks and unpacks a dataset's archives, and says whether there was anything to do.
/// An interrupted download resumes. Progress counts the bytes of each archive.
///
/// For a dataset that is not open, the error says how to get it.
pub fn fetch(root: &DataRoot, dataset: Dataset, progress: Progress) -> Result<bool, Error> {
    let manifest = root.manifest(dataset)?;
    if manifest.downloads.is_empty() {
        let (folder, how) = (root.folder(&manifest), manifest.obtain.trim());
        let cause = format!("it has no open archive. It belongs in {}; {how}", folder.display());
        return Err(Error::Download { url: manifest.title, cause });
    }
    let sound = || verify(root, dataset, &|_, _| {}).is_ok_and(|found| found.problems.is_empty());
    // Only checksums show that a copy is complete.
    if manifest.stand_in().is_ok() && sound() {
        return Ok(false);
    }
    let folder = root.path().join("downloads");
    fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
    for download in &manifest.downloads {
        let key = hex(Sha256::new_with_prefix(&download.sha256));
        let archive = folder.join(format!("{dataset}-{}.part", &key[..16]));
        get(download, &archive, progress)?;
        unpack(&archive, &download.strip, &root.folder(&manifest))?;
        fs::remove_file(&archive).map_err(Error::writing(&archive))?;
    }
    // This fails, as it should, while other downloads are unfinished.
    fs::remove_dir(folder).ok();
    Ok(true)
}

/// Completes the file at `path`, trying again for as long as each try adds to it.
fn get(download: &Download, path: &Path, progress: Progress) -> Result<(), Error> {
    let failed = |cause: String| Error::Download { url: download.url.clone(), cause };
    let mut file =
        File::options().create(true).append(true).open(path).map_err(Error::writing(path))?;
    if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
        return Err(failed("another fetch is downloading it; wait for that one".into()));
    }
    let length = |file: &File| file.metadata().map(|m| m.len()).map_err(Error::reading(path));
    loop {
        let before = length(&file)?;
        match attempt(&download.url, (&mut file, path), before, progress) {
            Ok(()) => break,
            Err(Error::Download { .. }) if length(&file)? > before => {}
            Err(error) => return Err(error),
        }
    }
    // On Windows the lock would keep the file from being read.
    drop(file);
    let mut hash = Sha256::new();
    let archive = File::open(path).map_err(Error::reading(path))?;
    each_block(archive, Error::reading(path), |block| {
        hash.update(block);
        Ok(())
    })?;
    let (found, expected) = (hex(hash), &download.sha256);
    if !found.eq_ignore_ascii_case(expected) {
        fs::remove_file(path).map_err(Error::writing(path))?;
        return Err(failed(format!(
            "its SHA-256 is {found}, not the manifest's {expected}; it was deleted, so fetch again"
        )));
    }
    Ok(())
}

/// Asks for everything after the `have` bytes that the file holds.
fn attempt(
    url: &str,
    (file, path): (&mut File, &Path),
    mut have: u64,
    progress: Progress,
) -> Result<(), Error> {
    let failed = |cause: &dyn std::fmt::Display| Error::Download {
        url: url.into(),
        cause: format!("{cause}; check the connection and fetch again, which resumes"),
    };
    let request = agent(url).get(url).header("Range", format!("bytes={have}-"));
    let response = request.call().map_err(|error| failed(&error))?;
    let range = response.headers().get("Content-Range").and_then(|range| range.to_str().ok());
    match response.status().as_u16() {
        206 if range.is_some_and(|range| range.starts_with(&format!("bytes {have}-"))) => {}
        // The server cannot resume. A file opened to append cannot be truncated everywhere.
        200 => have = File::create(path).map(|_| 0).map_err(Error::writing(path))?,
        // There is nothing after what we have; the checksum will tell whether that is right.
        416 => return Ok(()),
        _ => return Err(failed(&format!("the server answered {}", response.status()))),
    }
    let total = response.body().content_length().map_or(0, |left| have.saturating_add(left));
    each_block(
        response.into_body().into_reader(),
        |error| failed(&error),
        |block| {
            file.write_all(block).map_err(Error::writing(path))?;
            have += block.len() as u64;
            progress(have, total);
            Ok(())
        },
    )
}

fn each_block(
    mut input: impl Read,
    failed: impl Fn(std::io::Error) -> Error,
    mut take: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut block = vec![0; 1 << 16];
    while let count @ 1.. = input.read(&mut block).map_err(&failed)? {
        take(&block[..count])?;
    }
    Ok(())
}

fn agent(url: &str) -> Agent {
    #[allow(deprecated, reason = "ring lacks post-quantum keys, but builds far faster than aws-lc")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build();
    let patience = Some(Duration::from_secs(60));
    let config = Agent::config_builder()
        .tls_config(tls)
        .http_status_as_error(false)
        .timeout_connect(patience)
        .timeout_per_read(patience);
    // A proxy from the environment cannot reach a mirror on this machine.
    let uri = url.parse::<ureq::http::Uri>().unwrap_or_default();
    let local = matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]"));
    if local { config.proxy(None) } else { config }.build().into()
}
