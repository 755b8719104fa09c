//! The runner that every experiment and comparison goes through. For each trial it plans what is
//! missing, produces it, scores it, and appends it to the journal.

mod contents;
mod curves;
mod folder;
mod header;
mod inputs;
mod journal;
mod kept;
mod merge;
mod perform;
mod plan;
mod produce;
mod results;
mod score;
mod settings;
mod sketch;
mod spot_check;
mod trials_file;
mod trust;
mod update;
mod version_1;
mod workers;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

pub(crate) use folder::hold;
pub(crate) use inputs::SceneFacts;
pub(crate) use kept::is_kept_path;
pub use results::{KeptFilter, Results};
pub use settings::{RunSettings, Shard};
pub(crate) use sketch::Sketch;
pub(crate) use trials_file::{RESERVED, label_cell};

use crate::method::Names;
use crate::{Contender, Dataset, Error, Measure, Metric, Recogniser};
use contents::{Contents, Measured};
use header::{Header, method_digest};
use journal::{Index, Journal};
use kept::{Keeper, Naming};
use merge::Shards;
use plan::{Evaluator, ReadyMethod};
use spot_check::SpotCheck;
use trust::{Author, Trust};
use update::{Tally, Updater};

/// Where a method's output for a trial is kept, given their indices.
pub type AudioPath<'a> = &'a (dyn Fn(usize, usize) -> PathBuf + Sync);

/// Methods to run on a dataset, and how to score them.
#[non_exhaustive]
pub struct Run<'a> {
    /// The trials.
    pub dataset: &'a dyn Dataset,
    /// The methods.
    pub contenders: &'a [Contender],
    /// The metrics; those that a trial's truth does not allow are left out of its rows.
    pub metrics: &'a [Metric],
    /// For [`Metric::Wer`] and [`Metric::Cer`].
    pub recogniser: Option<&'a Recogniser>,
    /// Where, within the run's folder `audio/`, to keep each output.
    pub audio: Option<AudioPath<'a>>,
    /// Whether to keep it as 16-bit PCM rather than as 32-bit float.
    pub pcm16: bool,
    /// Asked a few times a second, on the calling thread, whether to stop.
    pub interrupted: Option<&'a (dyn Fn() -> bool + Sync)>,
    /// Metrics of your own, which follow the built-in ones.
    pub measures: &'a [Arc<dyn Measure>],
    /// Whether to remove the lag of audio that is late or early, and not only to warn of it.
    pub align: bool,
    /// Versions by which you vouch for methods and metrics, under their names, and for the
    /// `recogniser`. Their stored results are then reused, unchecked, until the version changes.
    pub versions: BTreeMap<String, String>,
    /// Whether to keep each filter under `filters/`; see [`Results::kept_filters`].
    pub keep_filters: bool,
    /// Whether to keep each output under a numbered name, if `audio` gives none.
    pub(crate) keeps_numbered_audio: bool,
    /// Whether to keep what a report shows of each trial.
    pub(crate) keeps_inputs: bool,
}

impl<'a> Run<'a> {
    /// A run that keeps no audio.
    pub fn new(
        dataset: &'a dyn Dataset,
        contenders: &'a [Contender],
        metrics: &'a [Metric],
    ) -> Self {
        Self {
            dataset,
            contenders,
            metrics,
            recogniser: None,
            audio: None,
            pcm16: false,
            interrupted: None,
            measures: &[],
            align: false,
            versions: BTreeMap::new(),
            keep_filters: false,
            keeps_numbered_audio: false,
            keeps_inputs: false,
        }
    }

    /// Computes the rows and scores that `folder` lacks, and writes `trials.csv` there. A row is
    /// reused if its method, settings and input are unchanged; outside code that has no version in
    /// [`versions`](Self::versions) is run again on a stored item to see that. A shard runs its
    /// part and gives `None`; a merge takes its rows from the shards.
    pub fn execute(
        &self,
        folder: impl Into<PathBuf>,
        settings: &RunSettings,
    ) -> Result<Option<Results>, Error> {
        self.execute_then(&folder.into(), settings, Ok)
    }

    /// As [`execute`](Self::execute), with the folder still locked while `finish` writes into it.
    pub(crate) fn execute_then<T>(
        &self,
        folder: &Path,
        settings: &RunSettings,
        finish: impl FnOnce(Results) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let (measures, ids) = (self.all_measures()?, self.ids(folder)?);
        let header = self.header(&measures, settings)?;
        let ready_methods = self.ready_methods(&header, &ids);
        let metrics: Vec<_> = measures.iter().map(|measure| &**measure).collect();
        let mut trust = Trust::new(self.authors(&ready_methods, &metrics), &self.versions)?;
        let mut contents =
            Contents::new(ids.clone(), metrics.iter().copied().map(Measured::of).collect());
        contents.scenes = (0..ids.len()).map(|index| self.dataset.scene(index)).collect();
        contents.labels = Names::of(self.contenders)?.labels().clone();
        contents.keeps_filters = self.keep_filters;
        let (_lock, written) = folder::take(folder, &header, settings)?;
        contents.write(folder)?;
        let mut journal = Journal::open(folder, settings.shard)?;
        let stored = Index::scan(folder, &written)?;
        stored.check_version_1(self.dataset, &ids, &header.dataset.data)?;
        let shards = (!settings.merge.is_empty())
            .then(|| Shards::open(&settings.merge, folder, &header, self.dataset, &ids))
            .transpose()?;

        let numbered = Naming::Numbered(&written.known_methods);
        let keeper = |naming| Keeper { folder, naming, pcm16: self.pcm16, owners: &stored.owners };
        let evaluator = Evaluator {
            folder,
            measures: &metrics,
            recogniser: self.recogniser,
            keeper: self
                .audio
                .map(Naming::Given)
                .or(self.keeps_numbered_audio.then_some(numbered))
                .map(keeper),
            filter_keeper: self.keep_filters.then(|| keeper(numbered)),
            align: self.align,
            retries: shards.is_none(),
        };
        let is_due = |(index, _): &(usize, &str)| settings.shard.is_none_or(|own| own.owns(*index));
        let due: Vec<_> = ids.iter().map(String::as_str).enumerate().filter(is_due).collect();
        let (dataset, data, ready_methods, stored) =
            (self.dataset, &header.dataset.data, &ready_methods, &stored);
        // A merge may run where the methods cannot, and its rows keep the editions of their shards.
        if shards.is_some() && !trust.0.is_empty() {
            log::info!("the shards' rows of outside code are merged as they are, unchecked");
            trust.0.clear();
        }
        SpotCheck { dataset, data, due: &due, ready_methods, evaluator: &evaluator, stored }
            .settle(&mut trust)?;

        let recogniser = self.recogniser.map(|given| trust.recogniser(given));
        let updater = Updater {
            dataset,
            data,
            ready_methods,
            evaluator: Evaluator { recogniser: recogniser.as_ref(), ..evaluator },
            trust: &trust,
            stored,
            shards: shards.as_ref(),
            keeps_inputs: self.keeps_inputs,
            tally: Tally::default(),
        };
        let numbers: Vec<_> = due.iter().map(|(index, _)| *index).collect();
        let update = |index: usize| updater.update(index, &ids[index]);
        workers::run(&numbers, update, &mut journal, self.interrupted)?;
        if shards.is_none() {
            updater.tally.log(folder);
        }
        if let Some(shard) = settings.shard {
            log::info!("shard {shard} is done; run again with --merge when all are");
            return Ok(None);
        }
        let index = Index::scan(folder, &written)?;
        contents.is_finished = true;
        contents.write(folder)?;
        let results = Results::new(header.clone(), index, contents)?;
        curves::write(&results)?;
        trials_file::write(&results)?;
        finish(results).map(Some)
    }

    /// The built-in metrics and the others, with no column twice.
    fn all_measures(&self) -> Result<Vec<Arc<dyn Measure>>, Error> {
        let mut metrics = Vec::new();
        crate::extend_unique(&mut metrics, self.metrics.iter().copied());
        let measures: Vec<_> =
            metrics.into_iter().map(Metric::measure).chain(self.measures.iter().cloned()).collect();
        crate::metric::check_names(measures.iter().map(|measure| &**measure))?;
        Ok(measures)
    }

    /// The methods, then the recogniser, then the metrics, which may use it.
    fn authors<'b>(
        &self,
        ready_methods: &'b [ReadyMethod],
        metrics: &'b [&dyn Measure],
    ) -> Vec<Author<'b>> {
        let recogniser = self.recogniser.map(|_| Author::Recogniser(metrics));
        let metrics = metrics.iter().copied().map(Author::Metric);
        ready_methods.iter().map(Author::Method).chain(recogniser).chain(metrics).collect()
    }

    fn ids(&self, folder: &Path) -> Result<Vec<String>, Error> {
        let ids: Vec<_> = (0..self.dataset.count()).map(|index| self.dataset.id(index)).collect();
        let mut seen = HashSet::new();
        match ids.iter().find(|id| !seen.insert(*id)) {
            Some(id) => Err(Error::file(
                folder,
                format!("the dataset has two trials named {id:?}; give each its own id"),
            )),
            None => Ok(ids),
        }
    }

    fn header(
        &self,
        measures: &[Arc<dyn Measure>],
        settings: &RunSettings,
    ) -> Result<Header, Error> {
        for (index, contender) in self.contenders.iter().enumerate() {
            contender.check()?;
            if self.contenders[..index].iter().any(|other| other.name == contender.name) {
                let spec = contender.name.clone();
                return Err(Error::Spec { spec, cause: "it is named twice".into() });
            }
            for key in contender.unread_settings() {
                log::warn!(
                    "{}: this method never reads `{key}`, so it changes nothing",
                    contender.name
                );
            }
        }
        let methods = self.contenders.iter().map(Contender::description).collect();
        let scoring = json!({
            "metrics": measures.iter().map(|measure| measure.name()).collect::<Vec<_>>(),
            "recogniser": self.recogniser.map(|r| r.command.fingerprint().hex()),
            "audio": self.audio.is_some() || self.keeps_numbered_audio,
            "align": self.align,
        });
        Ok(Header::new(self.dataset.description()?, methods, scoring, settings.build_file.clone()))
    }

    fn ready_methods(&self, header: &Header, ids: &[String]) -> Vec<ReadyMethod<'a>> {
        let ready = |(number, contender): (usize, &'a Contender)| {
            let extractor = contender.system.extractor();
            ReadyMethod {
                number,
                contender,
                extractor: extractor.among_items(ids).unwrap_or(extractor),
                digest: method_digest(&header.methods[number]),
            }
        };
        self.contenders.iter().enumerate().map(ready).collect()
    }
}
