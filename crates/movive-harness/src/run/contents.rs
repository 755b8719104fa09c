//! `journal/contents.json`: which of a folder's rows and scores the latest command was about, so
//! that they can be read without its dataset, methods and metrics.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use movive_data::output;
use serde::{Deserialize, Serialize};

use super::RESERVED;
use super::header::{Header, name_of};
use super::journal::Index;
use crate::metric::built_in_giver;
use crate::{Column, Error, Measure, Metric};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Contents {
    version: u32,
    /// Until then, rows may be missing or out of date.
    pub is_finished: bool,
    pub ids: Vec<String>,
    /// Each trial's [`scene`](crate::Dataset::scene), if they are known.
    #[serde(default)]
    pub scenes: Vec<usize>,
    /// By the methods' names.
    pub labels: BTreeMap<String, String>,
    pub measured: Vec<Measured>,
    pub keeps_filters: bool,
}

/// What reports need to know of a metric.
#[derive(Serialize, Deserialize)]
pub struct Measured {
    pub name: String,
    pub needs: String,
    pub columns: Vec<Column>,
    pub uses_recogniser: bool,
}

impl Measured {
    pub fn of(measure: &dyn Measure) -> Self {
        Self {
            name: measure.name().into(),
            needs: measure.needs().into(),
            columns: measure.columns(),
            uses_recogniser: measure.uses_recogniser(),
        }
    }
}

impl Contents {
    /// Those of a run that has only begun, and has no scenes, labels or filters.
    pub fn new(ids: Vec<String>, measured: Vec<Measured>) -> Self {
        let labels = BTreeMap::new();
        Self {
            version: VERSION,
            is_finished: false,
            ids,
            scenes: Vec::new(),
            labels,
            measured,
            keeps_filters: false,
        }
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let text = serde_json::to_string(self).map_err(Error::at(folder))?;
        Ok(output::write(file(folder), text + "\n")?)
    }

    /// The contents of a finished run.
    pub fn read(header: &Header, index: &Index) -> Result<Self, Error> {
        let path = file(&index.folder);
        let contents = match path.exists() {
            true => {
                let bytes = fs::read(&path).map_err(Error::at(&path))?;
                let damaged = |cause| {
                    let cure = "repeat the command that made the folder";
                    Error::file(&path, format!("it is damaged ({cause}); {cure}"))
                };
                let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(damaged)?;
                Error::check_version(
                    &path,
                    value["version"].as_u64().unwrap_or(0) as u32,
                    VERSION,
                )?;
                serde_json::from_value(value).map_err(damaged)?
            }
            false => Self::of_an_earlier_release(header, index)?,
        };
        let cause = "its run is not finished; repeat that command, or --merge its shards";
        if contents.is_finished { Ok(contents) } else { Err(Error::file(&index.folder, cause)) }
    }

    /// As far as the rows tell. They do not say in which direction an outside metric is better.
    fn of_an_earlier_release(header: &Header, index: &Index) -> Result<Self, Error> {
        let listed = listed_ids(&index.folder);
        let is_listed = |id: &&String| {
            listed.as_ref().is_none_or(|all| all.contains(*id) || all.contains(&format!("'{id}")))
        };
        let is_asked = |name: &str| header.methods.iter().any(|method| name_of(method) == name);
        let (mut numbered, mut outside) = (Vec::new(), BTreeSet::new());
        for id in index.ids().filter(is_listed) {
            let record = index.read(id)?.unwrap_or_default().record;
            numbered.push((record.index, id.clone()));
            for row in record.rows.iter().filter(|row| is_asked(&row.method)) {
                let is_outside = |key: &&String| {
                    built_in_giver(key).is_none() && !RESERVED.contains(&key.as_str())
                };
                let keys = row.scores.keys().filter(is_outside);
                outside
                    .extend(keys.map(|key| (key.clone(), row.origin.scored_by.get(key).cloned())));
            }
        }
        numbered.sort();

        let mut measured = Vec::new();
        let names = header.scoring["metrics"].as_array().into_iter().flatten();
        for name in names.filter_map(|name| name.as_str()) {
            if let Some(metric) = Metric::named(name) {
                measured.push(Measured::of(&*metric.measure()));
                continue;
            }
            log::warn!(
                "this folder does not say whether a high {name} is good, so it is taken to be; repeat the comparison to settle that"
            );
            let own =
                outside.extract_if(.., |(_, giver)| giver.as_ref().is_none_or(|own| own == name));
            let keys = BTreeSet::from_iter(own.map(|(key, _)| key));
            let columns = keys.iter().map(|key| Column::new(key, key).digits(3)).collect();
            let needs = "what its program needs".into();
            measured.push(Measured { name: name.into(), needs, columns, uses_recogniser: false });
        }
        let is_finished = !numbered.is_empty();
        Ok(Self {
            is_finished,
            ..Self::new(numbered.into_iter().map(|(_, id)| id).collect(), measured)
        })
    }
}

fn file(folder: &Path) -> PathBuf {
    folder.join("journal/contents.json")
}

/// The ids in `trials.csv`. The journal also has those that only earlier commands had.
fn listed_ids(folder: &Path) -> Option<HashSet<String>> {
    let rows = csv::Reader::from_path(folder.join("trials.csv")).ok()?.into_records();
    rows.map(|row| Some(row.ok()?.get(0)?.to_owned())).collect()
}
