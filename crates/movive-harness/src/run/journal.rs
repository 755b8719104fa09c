//! A run's folder: `run.json` says what is being run, and `journal/*.jsonl` holds a line for
//! each finished trial. A line counts only once its newline is written.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use movive_data::output;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::RunSettings;
use crate::{Dataset, Description, Error, Fingerprint, Record, warn};

const VERSION: u32 = 1;

/// The contents of `run.json`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    version: u32,
    pub dataset: Description,
    pub methods: Vec<Value>,
    scoring: Value,
    /// Recorded, but free to differ between sittings and shards.
    pub software: String,
    pub machine: String,
    /// A fingerprint of the program, which tells two builds of one version apart.
    #[serde(default)]
    build: String,
}

impl Header {
    pub fn new(dataset: Description, methods: Vec<Value>, scoring: Value) -> Self {
        let software = concat!("movive ", env!("CARGO_PKG_VERSION")).into();
        let program = |path: PathBuf| Some(Fingerprint::default().add_file(&path).ok()?.hex());
        let build = std::env::current_exe().ok().and_then(program).unwrap_or_default();
        let machine = crate::machine();
        Self { version: VERSION, dataset, methods, scoring, software, machine, build }
    }

    fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("run.json");
        let value: Value = serde_json::from_slice(&fs::read(&path).map_err(Error::at(&path))?)
            .map_err(Error::at(&path))?;
        Error::check_version(&path, value["version"].as_u64().unwrap_or(0) as u32, VERSION)?;
        serde_json::from_value(value).map_err(Error::at(&path))
    }

    /// Refuses rows in `folder` that cannot be mixed with this run's, and tells whether this
    /// very program made them.
    fn check(&self, folder: &Path) -> Result<bool, Error> {
        let stored = Self::read(folder)?;
        let parts = [
            ("protocol settings or seed", stored.dataset.protocol == self.dataset.protocol),
            ("data", stored.dataset.data == self.dataset.data),
            ("methods", stored.methods == self.methods),
            ("metrics", stored.scoring == self.scoring),
        ];
        let differing: Vec<_> =
            parts.iter().filter(|(_, same)| !same).map(|(name, _)| *name).collect();
        let other =
            || Error::OtherRun { folder: folder.into(), difference: differing.join(" and ") };
        let same_build = (&stored.software, &stored.build) == (&self.software, &self.build);
        differing.is_empty().then_some(same_build).ok_or_else(other)
    }
}

/// The file to which this process appends, locked against others.
pub struct Journal {
    folder: PathBuf,
    path: PathBuf,
    file: File,
}

impl Journal {
    pub fn open(folder: &Path, header: &Header, settings: &RunSettings) -> Result<Self, Error> {
        let has_rows =
            journals(folder).iter().any(|path| fs::metadata(path).is_ok_and(|m| m.len() > 0));
        let resumes = has_rows
            && match header.check(folder) {
                Ok(true) if !settings.restart => true,
                Ok(false) if !settings.restart && !settings.restart_if_changed => {
                    warn_of_another_build(folder);
                    true
                }
                Err(error) if !settings.restart && !settings.restart_if_changed => {
                    return Err(error);
                }
                _ => set_aside(folder).map(|()| false)?,
            };
        if !resumes {
            let text = serde_json::to_string_pretty(header).map_err(Error::at(folder))?;
            output::write(folder.join("run.json"), text + "\n")?;
        }
        let name =
            settings.shard.map_or("all".into(), |s| format!("shard-{}-of-{}", s.number, s.count));
        let path = folder.join("journal").join(name + ".jsonl");
        fs::create_dir_all(folder.join("journal")).map_err(Error::at(folder))?;
        let file =
            File::options().append(true).create(true).open(&path).map_err(Error::at(&path))?;
        lock(&file, &path)?;
        // A killed run may have left part of a line.
        file.set_len(for_each_line(&path, |_, _| Ok(()))?).map_err(Error::at(&path))?;
        Ok(Self { folder: folder.into(), path, file })
    }

    pub fn append(&mut self, record: &Record) -> Result<(), Error> {
        let line = serde_json::to_string(record).map_err(Error::at(&self.path))? + "\n";
        self.file.write_all(line.as_bytes()).map_err(Error::at(&self.path))
    }

    /// Copies in the records and audio of shards that together hold every trial once.
    pub fn gather(
        &mut self,
        shards: &[PathBuf],
        header: &Header,
        dataset: &dyn Dataset,
    ) -> Result<(), Error> {
        for shard in shards {
            if !header.check(shard)? {
                warn_of_another_build(shard);
            }
        }
        let refuse = |cause| Error::Merge { folder: self.folder.clone(), cause };
        let files = shards.iter().flat_map(|shard| journals(shard)).collect();
        let theirs =
            Places::find(files, dataset, true).map_err(|error| refuse(error.to_string()))?;
        let missing: Vec<_> = (0..dataset.count()).filter(|&index| !theirs.holds(index)).collect();
        if let Some(&first) = missing.first() {
            let (count, id) = (missing.len(), dataset.id(first));
            return Err(refuse(format!(
                "{count} trials are missing, such as {id:?}; run the shards that are not done"
            )));
        }
        let folder = fs::canonicalize(&self.folder).ok();
        for shard in shards.iter().filter(|shard| fs::canonicalize(shard).ok() != folder) {
            copy_tree(&shard.join("audio"), &self.folder.join("audio"))?;
        }
        let ours = scan(&self.folder, dataset, false)?;
        (0..dataset.count())
            .filter(|&index| !ours.holds(index))
            .try_for_each(|index| self.append(&theirs.read(index)?))
    }
}

fn warn_of_another_build(folder: &Path) {
    warn([format!(
        "the rows in {} come from another build; if a method changed, start again in a new folder",
        folder.display()
    )]);
}

/// Where each trial's line is: 24 bytes a trial, in place of its rows.
pub struct Places {
    files: Vec<PathBuf>,
    lines: Vec<Option<(usize, u64)>>,
}

pub fn scan(folder: &Path, dataset: &dyn Dataset, unique: bool) -> Result<Places, Error> {
    Places::find(journals(folder), dataset, unique)
}

impl Places {
    fn find(files: Vec<PathBuf>, dataset: &dyn Dataset, unique: bool) -> Result<Self, Error> {
        let mut lines: Vec<Option<(usize, u64)>> = vec![None; dataset.count()];
        for (file, path) in files.iter().enumerate() {
            for_each_line(path, |offset, line| {
                let Record { index, id, .. } = parse(path, line)?;
                match lines.get_mut(index) {
                    Some(_) if id != dataset.id(index) => Err(Error::file(
                        path,
                        format!("it holds {id:?}, which is not in the dataset; pass --restart"),
                    )),
                    Some(Some((other, _))) if unique => Err(Error::file(
                        path,
                        format!(
                            "{id:?} is also in {}; give each shard once",
                            files[*other].display()
                        ),
                    )),
                    Some(place) => Ok(_ = place.get_or_insert((file, offset))),
                    None => Ok(()),
                }
            })?;
        }
        Ok(Self { files, lines })
    }

    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn holds(&self, index: usize) -> bool {
        self.lines[index].is_some()
    }

    pub fn read(&self, index: usize) -> Result<Record, Error> {
        let (file, offset) = self.lines.get(index).copied().flatten().ok_or(Error::Interrupted)?;
        let (path, mut line) = (&self.files[file], Vec::new());
        let mut reader = BufReader::new(File::open(path).map_err(Error::at(path))?);
        reader
            .seek(SeekFrom::Start(offset))
            .and_then(|_| reader.read_until(b'\n', &mut line))
            .map_err(Error::at(path))?;
        parse(path, &line)
    }
}

fn parse(path: &Path, line: &[u8]) -> Result<Record, Error> {
    serde_json::from_slice(line)
        .map_err(|cause| Error::file(path, format!("a line is damaged ({cause}); pass --restart")))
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

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn journals(folder: &Path) -> Vec<PathBuf> {
    let is_journal =
        |path: &PathBuf| path.extension().is_some_and(|extension| extension == "jsonl");
    let mut paths: Vec<_> = entries(&folder.join("journal")).filter(is_journal).collect();
    paths.sort();
    paths
}

/// Refuses a journal that another run is writing. Some network file systems have no locks.
fn lock(file: &File, path: &Path) -> Result<(), Error> {
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => {
            Err(Error::file(path, "another run is writing it; wait, or choose another folder"))
        }
        _ => Ok(()),
    }
}

/// Moves an earlier run's rows and audio into a subfolder of their own.
fn set_aside(folder: &Path) -> Result<(), Error> {
    for path in journals(folder) {
        lock(&File::open(&path).map_err(Error::at(&path))?, &path)?;
    }
    let mut names = (1..).map(|number| folder.join(format!("earlier-{number}")));
    let aside = names.find(|path| !path.exists()).unwrap_or_default();
    fs::create_dir(&aside).map_err(Error::at(&aside))?;
    for name in ["journal", "run.json", "trials.csv", "audio"]
        .into_iter()
        .filter(|name| folder.join(name).exists())
    {
        fs::rename(folder.join(name), aside.join(name)).map_err(Error::at(folder.join(name)))?;
    }
    warn([format!("the rows of an earlier run were moved to {}", aside.display())]);
    Ok(())
}

fn copy_tree(from: &Path, to: &Path) -> Result<(), Error> {
    for path in entries(from) {
        let copy = to.join(path.file_name().unwrap_or_default());
        match path.is_dir() {
            true => copy_tree(&path, &copy)?,
            false => output::write(copy, fs::read(&path).map_err(Error::at(&path))?)?,
        }
    }
    Ok(())
}
