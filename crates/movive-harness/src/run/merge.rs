//! Takes a run's rows from the folders of its shards.

use std::fs;
use std::path::{Path, PathBuf};

use movive_data::output;

use super::header::Header;
use super::journal::{Entry, Index};
use super::kept::is_kept_path;
use super::plan::Evaluator;
use crate::{Dataset, Error};

/// Folders that together hold every trial once.
pub struct Shards {
    into: PathBuf,
    shards: Vec<Index>,
}

impl Shards {
    /// Refuses gaps, duplicates and other protocols. `ids` are the dataset's.
    pub fn open(
        folders: &[PathBuf],
        into: &Path,
        header: &Header,
        dataset: &dyn Dataset,
        ids: &[String],
    ) -> Result<Self, Error> {
        let mut shards = Vec::new();
        for folder in folders {
            let stored = Header::read(folder)?;
            header.check_protocol(&stored, folder)?;
            if !output::is_same(folder, into) {
                header.warn_of_another_build(&stored, folder);
            }
            let index = Index::scan(folder, &stored)?;
            index.check_version_1(dataset, ids, &header.dataset.data)?;
            shards.push(index);
        }
        let refuse = |cause| Err(Error::Merge { folder: into.into(), cause });
        let mut missing = Vec::new();
        for id in ids {
            match shards.iter().filter_map(|shard| shard.file_of(id)).collect::<Vec<_>>()[..] {
                [] => missing.push(id),
                [_] => {}
                [first, second, ..] => {
                    let (first, second) = (first.display(), second.display());
                    return refuse(format!(
                        "{second}: {id:?} is also in {first}; give each shard once"
                    ));
                }
            }
        }
        if let Some(id) = missing.first() {
            let count = missing.len();
            return refuse(format!(
                "{count} trials are missing, such as {id:?}; run the shards that are not done"
            ));
        }
        Ok(Self { into: into.into(), shards })
    }

    /// The shard that holds a trial.
    pub fn holding(&self, id: &str) -> Result<&Index, Error> {
        let shard = self.shards.iter().find(|shard| shard.file_of(id).is_some());
        shard.ok_or_else(|| self.lacks(id, "any method"))
    }

    /// A `shard`'s line with its kept files copied in. The rows of other methods that the folder's own
    /// `latest` line has for the same input stay.
    pub fn import(
        &self,
        shard: &Index,
        mut entry: Entry,
        latest: Option<&Entry>,
        evaluator: &Evaluator,
    ) -> Result<Entry, Error> {
        if output::is_same(&shard.folder, &self.into) {
            return Ok(entry);
        }
        let id = &entry.record.id;
        for row in &mut entry.record.rows {
            let kept =
                [(&mut row.audio, evaluator.keeper), (&mut row.filter, evaluator.filter_keeper)];
            for (path, keeper) in kept {
                let source =
                    path.take().filter(|own| is_kept_path(own) && shard.folder.join(own).is_file());
                let Some((keeper, source)) = keeper.zip(source) else { continue };
                let copy = keeper.unless_taken(source.clone(), id, &row.method);
                let source = shard.folder.join(source);
                output::write(
                    self.into.join(&copy),
                    fs::read(&source).map_err(Error::at(&source))?,
                )?;
                *path = Some(copy);
            }
        }
        if let Some(latest) = latest.filter(|latest| latest.input == entry.input) {
            let others =
                latest.record.rows.iter().filter(|row| entry.record.row(&row.method).is_none());
            let others: Vec<_> = others.cloned().collect();
            entry.record.rows.extend(others);
        }
        Ok(entry)
    }

    /// The error for a trial whose shard has no row of a method that still holds.
    pub fn lacks(&self, id: &str, method: &str) -> Error {
        let cause = format!(
            "the shard with {id:?} was run with other methods or data: it has no row of {method} \
             as this command defines it; run that shard again"
        );
        Error::Merge { folder: self.into.clone(), cause }
    }
}
