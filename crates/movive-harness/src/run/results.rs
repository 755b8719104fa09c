use std::path::{Path, PathBuf};

use super::contents::{Contents, Measured};
use super::header::{Header, name_of};
use super::inputs::KeptInput;
use super::journal::{Entry, Index};
use super::kept::is_kept_path;
use crate::method::Names;
use crate::metric::{built_in_giver, complainant};
use crate::{Error, Metric, Record, Row};

/// A finished run. Its records stay on disk and are read one at a time.
pub struct Results {
    header: Header,
    index: Index,
    ids: Vec<String>,
    scenes: Vec<usize>,
    pub(crate) names: Names,
    /// The trials that each method is limited to.
    limits: Vec<Option<usize>>,
    metrics: Vec<Metric>,
    pub(crate) keeps_audio: bool,
    keeps_filters: bool,
    pub(crate) measured: Vec<Measured>,
}

/// A filter that a run kept.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KeptFilter {
    /// The item's id.
    pub item: String,
    /// The item's number in its dataset, from 0.
    pub index: usize,
    /// The method's name, as in [`Results::methods`].
    pub method: String,
    /// What tables call the method.
    pub label: String,
    /// The talker, counted from 1.
    pub talker: usize,
    /// The file, for [`load_filter`](crate::load_filter).
    pub path: PathBuf,
}

impl Results {
    /// The run that last finished in a folder. It needs neither the dataset nor the methods.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref();
        if !folder.join("run.json").is_file() {
            let cause = "it has no run.json; name a folder that `movive compare -o` wrote";
            return Err(Error::file(folder, cause));
        }
        let header = Header::read(folder)?;
        let index = Index::scan(folder, &header)?;
        let contents = Contents::read(&header, &index)?;
        Self::new(header, index, contents)
    }

    pub(super) fn new(header: Header, index: Index, contents: Contents) -> Result<Self, Error> {
        let Contents { ids, scenes, labels, measured, keeps_filters, .. } = contents;
        let names = header.methods.iter().map(|method| name_of(method).into()).collect();
        let limit = |method: &serde_json::Value| Some(method["limit"].as_u64()? as usize);
        Ok(Self {
            names: Names::new(names, labels)?,
            limits: header.methods.iter().map(limit).collect(),
            metrics: measured.iter().filter_map(|own| Metric::named(&own.name)).collect(),
            keeps_audio: header.scoring["audio"] == true,
            header,
            index,
            ids,
            scenes,
            keeps_filters,
            measured,
        })
    }

    /// The run's folder.
    pub fn folder(&self) -> &Path {
        &self.index.folder
    }

    /// The methods' names, in order.
    pub fn methods(&self) -> &[String] {
        self.names.all()
    }

    /// The name of the one method that tables call so, or that has this name but for its settings.
    pub fn method(&self, label: &str) -> Result<&str, Error> {
        Ok(&self.methods()[self.names.find(label)?])
    }

    /// The built-in metrics that were asked for.
    pub fn metrics(&self) -> &[Metric] {
        &self.metrics
    }

    /// One trial's record, with the rows of this run's methods in their order, and the scores of
    /// its metrics.
    pub fn record(&self, index: usize) -> Result<Record, Error> {
        let stored = self.entry(index)?.record;
        let methods = self.methods().iter().zip(&self.limits);
        let due = methods.filter(|(_, limit)| limit.is_none_or(|limit| index < limit));
        let rows = due.flat_map(|(method, _)| stored.rows_of(method));
        let rows = rows.map(|row| self.as_asked(row.clone())).collect();
        Ok(Record { index, rows, ..stored })
    }

    /// A trial's [`scene`](crate::Dataset::scene).
    pub(crate) fn scene(&self, index: usize) -> usize {
        self.scenes.get(index).copied().unwrap_or(index)
    }

    /// What was kept of a trial itself.
    pub(crate) fn input(&self, index: usize) -> Result<Option<KeptInput<'_>>, Error> {
        Ok(KeptInput::of(self.folder(), &self.entry(index)?))
    }

    fn entry(&self, index: usize) -> Result<Entry, Error> {
        let count = self.ids.len();
        let beyond =
            || format!("the run has {count} trials, counted from 0, so none is number {index}");
        let id = self.ids.get(index).ok_or_else(|| Error::file(self.folder(), beyond()))?;
        let lost =
            || format!("its journal has no rows for {id:?}; repeat the command that made it");
        self.index.read(id)?.ok_or_else(|| Error::file(self.folder(), lost()))
    }

    /// The filters that [`Run::keep_filters`](crate::Run::keep_filters) kept: item by item, then
    /// in the order of the methods and talkers. A method that gives only audio has none.
    pub fn kept_filters(&self) -> Result<Vec<KeptFilter>, Error> {
        let mut kept = Vec::new();
        for record in self.records() {
            let Record { id, index, rows, .. } = record?;
            for Row { method, talker, filter, .. } in rows {
                let label = self.names.shown(&method).into();
                let path = filter.map(|path| self.folder().join(path));
                kept.extend(path.map(|path| KeptFilter {
                    item: id.clone(),
                    index,
                    method,
                    label,
                    talker,
                    path,
                }));
            }
        }
        Ok(kept)
    }

    /// A stored row without what only earlier commands asked for, which nobody has checked now.
    fn as_asked(&self, mut row: Row) -> Row {
        let is_asked = |name: &str| self.measured.iter().any(|own| own.name == name);
        let giver =
            |key: &str| row.origin.scored_by.get(key).map(String::as_str).or(built_in_giver(key));
        row.scores.retain(|key, _| giver(key).is_none_or(is_asked));
        row.warnings.retain(|warning| complainant(warning).is_none_or(|name| is_asked(&name)));
        row.projected &= row.scores.contains_key("isinr_db");
        row.heard = row.heard.filter(|_| self.measured.iter().any(|own| own.uses_recogniser));
        row.track = row.track.filter(|_| !row.origin.tracked_for_scores || is_asked("doa"));
        row.over_time.retain(|_| is_asked("over-time"));
        row.audio = row.audio.filter(|_| self.keeps_audio);
        row.filter = row.filter.filter(|path| self.keeps_filters && is_kept_path(path));
        row
    }

    /// Every trial's record, in the dataset's order.
    pub fn records(&self) -> impl Iterator<Item = Result<Record, Error>> {
        (0..self.ids.len()).map(|index| self.record(index))
    }

    /// Sentences on the grades of data, then one on the seed, software and machine.
    pub fn provenance(&self) -> Vec<String> {
        let Header { dataset, software, machine, .. } = &self.header;
        let seed =
            dataset.protocol.get("seed").map(|seed| format!("Seed {seed}; ")).unwrap_or_default();
        let made = format!("{seed}{software} on {machine}; the protocol is in run.json.");
        self.sources().chain([made]).collect()
    }

    /// The sentences on the grades of data alone.
    pub(crate) fn sources(&self) -> impl Iterator<Item = String> {
        self.header.dataset.sources.iter().map(ToString::to_string)
    }
}
