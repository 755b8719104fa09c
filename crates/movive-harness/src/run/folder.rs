//! Takes hold of a run's folder, so that runs started at once can neither mix nor damage it.
//!
//! A whole run holds `.run.lock` alone, and shards hold it together. `.header.lock` lets one
//! process at a time decide about `run.json`. Some network file systems have no locks; there, each
//! row's own record of its method and input still keeps different runs apart.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use super::RunSettings;
use super::header::Header;
use super::journal;
use crate::Error;

/// A lock on a file, until it is dropped.
pub struct Lock(File);

impl Drop for Lock {
    /// Closing alone would not do: a program that is just being started holds a copy of the file.
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl Lock {
    fn open(path: &Path) -> Result<Self, Error> {
        let file = File::options().read(true).append(true).create(true).open(path);
        file.map(Self).map_err(Error::at(path))
    }

    /// The only lock on the file at `path`, which is opened for appending.
    pub fn exclusive(path: &Path) -> Result<Self, Error> {
        let lock = Self::open(path)?;
        if is_taken(lock.0.try_lock()) { Err(busy(path)) } else { Ok(lock) }
    }

    pub fn file(&self) -> &File {
        &self.0
    }
}

fn is_taken(attempt: Result<(), TryLockError>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}

fn busy(path: &Path) -> Error {
    Error::file(path, "another run is writing it; wait, or choose another folder")
}

/// Locks a folder, and makes `header` the successor of the one there. Gives the header as written.
pub fn take(
    folder: &Path,
    header: &Header,
    settings: &RunSettings,
) -> Result<(Lock, Header), Error> {
    fs::create_dir_all(folder).map_err(Error::at(folder))?;
    let gate = Lock::open(&folder.join(".header.lock"))?;
    let _ = gate.0.lock();

    let lock = Lock::open(&folder.join(".run.lock"))?;
    let is_alone = !is_taken(lock.0.try_lock());
    if settings.shard.is_some() {
        let _ = lock.0.unlock();
        if is_taken(lock.0.try_lock_shared()) {
            return Err(busy(folder));
        }
    } else if !is_alone {
        return Err(busy(folder));
    }

    let stored = if is_alone {
        kept_header(folder, header, settings)?
    } else {
        Some(joined_header(folder, header)?)
    };
    let written = stored.map_or_else(|| header.clone(), |stored| header.after(&stored));
    written.write(folder)?;
    Ok((lock, written))
}

/// Locks a folder whose tables are to be written again.
pub fn hold(folder: &Path) -> Result<Lock, Error> {
    let lock = Lock::open(&folder.join(".run.lock"))?;
    if is_taken(lock.0.try_lock()) { Err(busy(folder)) } else { Ok(lock) }
}

/// The header of the shards that are running, which must agree with this one.
fn joined_header(folder: &Path, header: &Header) -> Result<Header, Error> {
    let stored = Header::read(folder)?;
    header.check_protocol(&stored, folder)?;
    if let Some(name) = header.disputed_method(&stored) {
        let difference = format!("methods (its {name:?} is another)");
        return Err(Error::OtherRun { folder: folder.into(), difference });
    }
    header.warn_of_another_build(&stored, folder);
    Ok(stored)
}

/// The header of the rows that stay in a folder that no other run is using.
fn kept_header(
    folder: &Path,
    header: &Header,
    settings: &RunSettings,
) -> Result<Option<Header>, Error> {
    let journals = journal::files(folder);
    // A run of version 1 locks only its journal.
    journals.iter().try_for_each(|path| Lock::exclusive(path).map(drop))?;
    let has_rows = journals.iter().any(|path| fs::metadata(path).is_ok_and(|file| file.len() > 0));
    // A shard that has no rows yet may be running where locks do not reach.
    let has_shards = settings.shard.is_some() && folder.join("run.json").exists();
    if !has_rows && !has_shards {
        return Ok(None);
    }
    let stored = Header::read(folder)
        .and_then(|stored| header.check_protocol(&stored, folder).map(|()| stored));
    let is_changed = !stored.as_ref().is_ok_and(|stored| header.is_same_build(stored));
    if settings.restart || (settings.restart_if_changed && is_changed) {
        return set_aside(folder).map(|()| None);
    }
    let stored = stored?;
    header.warn_of_another_build(&stored, folder);
    Ok(Some(stored))
}

/// Moves an earlier run's rows and kept files into a subfolder of their own.
fn set_aside(folder: &Path) -> Result<(), Error> {
    let mut names = (1..).map(|number| folder.join(format!("earlier-{number}")));
    let aside = names.find(|path| !path.exists()).unwrap_or_default();
    fs::create_dir(&aside).map_err(Error::at(&aside))?;
    for name in ["journal", "run.json", "trials.csv", "audio", "filters"] {
        if folder.join(name).exists() {
            fs::rename(folder.join(name), aside.join(name))
                .map_err(Error::at(folder.join(name)))?;
        }
    }
    log::warn!("the rows of an earlier run were moved to {}", aside.display());
    Ok(())
}
