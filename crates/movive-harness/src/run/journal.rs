//! A run's `journal/*.jsonl`: a line for each finished trial, and another whenever its rows grow
//! or change. Lines are only ever added, and one counts only once its newline is written.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Shard;
use super::folder::Lock;
use super::header::Header;
use super::version_1;
use crate::{Dataset, Error, Record};

/// One line: all the rows that the folder has for a trial.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    #[serde(flatten)]
    pub record: Record,
    /// Of a trial's lines, that with the highest revision counts. Lines of version 1 have 0.
    #[serde(default)]
    pub revision: u64,
    /// The dataset's fingerprint when the rows were last found to hold.
    #[serde(default)]
    pub data: String,
    /// The fingerprint of the trial that the rows were made from. Version 1 took none.
    #[serde(default)]
    pub input: Option<String>,
    /// If the trial could not be loaded: its last good line, which holds again once it can.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub before_failure: Option<Box<Entry>>,
}

impl Entry {
    /// This line, or the one before if the trial could not be loaded.
    pub fn last_good(self) -> Self {
        match self.before_failure {
            Some(last_good) => *last_good,
            None => self,
        }
    }
}

/// The file to which this process appends, locked against others.
pub struct Journal {
    path: PathBuf,
    lock: Lock,
}

impl Journal {
    pub fn open(folder: &Path, shard: Option<Shard>) -> Result<Self, Error> {
        let name = shard.map_or("all".into(), |s| format!("shard-{}-of-{}", s.number, s.count));
        let path = folder.join("journal").join(name + ".jsonl");
        fs::create_dir_all(folder.join("journal")).map_err(Error::at(folder))?;
        let lock = Lock::exclusive(&path)?;
        // A killed run may have left part of a line.
        let whole = for_each_line(&path, |_, _| Ok(()))?;
        let writable = File::options().write(true).open(&path);
        writable.and_then(|file| file.set_len(whole)).map_err(Error::at(&path))?;
        Ok(Self { path, lock })
    }

    pub fn append(&mut self, entry: &Entry) -> Result<(), Error> {
        let line = serde_json::to_string(entry).map_err(Error::at(&self.path))? + "\n";
        self.lock.file().write_all(line.as_bytes()).map_err(Error::at(&self.path))
    }
}

/// Where each trial's latest line is in a folder, in place of its rows.
pub struct Index {
    pub folder: PathBuf,
    files: Vec<PathBuf>,
    latest: HashMap<String, Place>,
    version_1: Option<Box<Header>>,
    /// The trials that have a line of version 1, with their numbers then.
    in_version_1: Vec<(usize, String)>,
    /// For each kept file, the trial and the method that it belongs to.
    pub owners: HashMap<String, Owner>,
}

/// A trial's id and a method's name.
pub type Owner = (String, String);

#[derive(Clone, Copy)]
struct Place {
    file: usize,
    offset: u64,
    revision: u64,
}

impl Index {
    /// Reads through a folder's journals; `header` is that folder's.
    pub fn scan(folder: &Path, header: &Header) -> Result<Self, Error> {
        let mut index = Self {
            folder: folder.into(),
            files: files(folder),
            latest: HashMap::new(),
            version_1: header.version_1.clone(),
            in_version_1: Vec::new(),
            owners: HashMap::new(),
        };
        for (file, path) in index.files.clone().iter().enumerate() {
            for_each_line(path, |offset, line| {
                let entry = index.parse(path, line)?;
                index.add(entry, file, offset);
                Ok(())
            })?;
        }
        index.in_version_1.sort();
        index.in_version_1.dedup();
        Ok(index)
    }

    fn add(&mut self, Entry { record, revision, .. }: Entry, file: usize, offset: u64) {
        for row in &record.rows {
            let owned = |path: &String| (path.clone(), (record.id.clone(), row.method.clone()));
            self.owners.extend(row.kept_files().map(owned));
        }
        if revision == 0 {
            self.in_version_1.push((record.index, record.id.clone()));
        }
        if self.latest.get(&record.id).is_none_or(|known| known.revision < revision) {
            self.latest.insert(record.id, Place { file, offset, revision });
        }
    }

    /// Refuses lines of version 1 that would be used although the data may have changed. That
    /// version took one fingerprint of all the trials, so it cannot say which did.
    pub fn check_version_1(
        &self,
        dataset: &dyn Dataset,
        ids: &[String],
        data: &str,
    ) -> Result<(), Error> {
        let is_used = |id: &String| self.latest.get(id).is_some_and(|place| place.revision == 0);
        let Some(header) = self.version_1.as_ref().filter(|_| ids.iter().any(is_used)) else {
            return Ok(());
        };
        let numbers: HashMap<_, _> = ids.iter().zip(0..).collect();
        let finished: Option<Vec<usize>> =
            self.in_version_1.iter().map(|(_, id)| numbers.get(id).copied()).collect();
        let all = (0..ids.len()).collect();
        let is_same = |trials: Vec<usize>| {
            dataset.data_in_version_1(&trials).is_some_and(|now| now == header.dataset.data)
        };
        if header.dataset.data == data || finished.into_iter().chain([all]).any(is_same) {
            return Ok(());
        }
        Err(Error::OtherRun { folder: self.folder.clone(), difference: "data".into() })
    }

    /// Every trial that has a line, in no order.
    pub fn ids(&self) -> impl Iterator<Item = &String> {
        self.latest.keys()
    }

    /// The file that holds a trial's latest line.
    pub fn file_of(&self, id: &str) -> Option<&Path> {
        Some(&self.files[self.latest.get(id)?.file])
    }

    /// A trial's latest line.
    pub fn read(&self, id: &str) -> Result<Option<Entry>, Error> {
        let Some(place) = self.latest.get(id) else { return Ok(None) };
        let (path, mut line) = (&self.files[place.file], Vec::new());
        let mut reader = BufReader::new(File::open(path).map_err(Error::at(path))?);
        reader
            .seek(SeekFrom::Start(place.offset))
            .and_then(|_| reader.read_until(b'\n', &mut line))
            .map_err(Error::at(path))?;
        self.parse(path, &line).map(Some)
    }

    fn parse(&self, path: &Path, line: &[u8]) -> Result<Entry, Error> {
        let damaged =
            |cause| Error::file(path, format!("a line is damaged ({cause}); pass --restart"));
        let mut entry: Entry = serde_json::from_slice(line).map_err(damaged)?;
        if let Some(header) = self.version_1.as_ref().filter(|_| entry.revision == 0) {
            version_1::upgrade(&mut entry, header, &self.folder);
        }
        Ok(entry)
    }
}

/// Visits each whole line with its offset, and gives the offset after the last.
fn for_each_line(
    path: &Path,
    mut visit: impl FnMut(u64, &[u8]) -> Result<(), Error>,
) -> Result<u64, Error> {
    let mut reader = BufReader::new(File::open(path).map_err(Error::at(path))?);
    let (mut offset, mut line) = (0, Vec::new());
    while reader.read_until(b'\n', &mut line).map_err(Error::at(path))? > 0 && line.ends_with(b"\n")
    {
        visit(offset, &line)?;
        offset += line.len() as u64;
        line.clear();
    }
    Ok(offset)
}

/// A folder's journals, in the order of their names.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder.join("journal")).into_iter().flatten().flatten();
    let is_journal =
        |path: &PathBuf| path.extension().is_some_and(|extension| extension == "jsonl");
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).filter(is_journal).collect();
    paths.sort();
    paths
}
