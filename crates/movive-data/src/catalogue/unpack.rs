//! Archives unpacked so that nothing lands outside the dataset's folder.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::{Component, Path};

use crate::{Error, limits};

/// Unpacks what lies under `strip` in a tar.gz or zip file into `folder`. Nothing arrives there
/// unless the whole archive is sound.
pub fn unpack(archive: &Path, strip: &Path, folder: &Path) -> Result<(), Error> {
    let unwritable = Error::writing(folder);
    // Staging on the same file system lets the files be renamed into place.
    let beside = if folder.is_dir() { folder } else { folder.parent().unwrap_or(folder) };
    fs::create_dir_all(beside).map_err(unwritable)?;
    let staging = tempfile::tempdir_in(beside).map_err(unwritable)?;
    let unpacked = staging.path().join("unpacked");
    extract(archive, &unpacked)
        .map_err(|error| Error::format(archive, format!("cannot unpack it: {error}")))?;
    if !is_inside(strip) || !unpacked.join(strip).is_dir() {
        let what = format!("folder `{}`", strip.display());
        return Err(Error::missing(what, archive, "check `strip` in the manifest"));
    }
    merge(&unpacked.join(strip), folder).map_err(unwritable)
}

fn is_inside(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

fn extract(archive: &Path, folder: &Path) -> io::Result<()> {
    let mut file = File::open(archive)?;
    let mut room = file.metadata()?.len().saturating_mul(limits::UNPACK_RATIO).max(1 << 20);
    let mut magic = [0; 2];
    file.read_exact(&mut magic)?;
    file.rewind()?;
    let mut store = |name: &Path, is_plain: bool, content: &mut dyn Read| {
        if !is_plain || !is_inside(name) {
            let name = name.display();
            return Err(io::Error::other(format!("{name} is a link, or leads out of the folder")));
        }
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        let written =
            io::copy(&mut content.take(room.saturating_add(1)), &mut File::create(path)?)?;
        let swollen = || io::Error::other(format!("it grows over {} times", limits::UNPACK_RATIO));
        room = room.checked_sub(written).ok_or_else(swollen)?;
        Ok(())
    };
    if &magic == b"PK" {
        let mut zip = zip::ZipArchive::new(BufReader::new(file))?;
        for index in 0..zip.len() {
            let mut entry = zip.by_index(index)?;
            let name = entry.name()?.replace('\\', "/");
            if !name.ends_with('/') {
                store(name.as_ref(), !entry.is_symlink(), &mut entry)?;
            }
        }
    } else {
        for entry in tar::Archive::new(flate2::read::MultiGzDecoder::new(file)).entries()? {
            let mut entry = entry?;
            let (kind, name) = (entry.header().entry_type(), entry.path()?.into_owned());
            if !kind.is_dir() && !kind.is_pax_global_extensions() {
                store(&name, kind.is_file(), &mut entry)?;
            }
        }
    }
    Ok(())
}

/// Moves a file or a folder to `to`, keeping whatever else a folder there holds.
fn merge(from: &Path, to: &Path) -> io::Result<()> {
    if !(from.is_dir() && to.is_dir()) {
        return fs::rename(from, to);
    }
    let entries = fs::read_dir(from)?.collect::<io::Result<Vec<_>>>()?;
    entries.iter().try_for_each(|entry| merge(&entry.path(), &to.join(entry.file_name())))
}
