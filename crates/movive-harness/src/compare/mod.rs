//! A comparison of any methods on any dataset, down to its summary and report.

mod along_time;
mod figures;
mod files;
mod groups;
mod items;
mod lists;
mod main_table;
mod notes;
mod page;
mod presentation;
mod report;
mod room;
mod summary;
mod tables;
mod verdicts;
mod view;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use movive_data::corpus::CorpusOptions;
use movive_signal::{Direction, MicArray};

use crate::method::Names;
use crate::{Contender, Dataset, Error, Measure, Metric, Recogniser, Registry, Run, RunSettings};
use files::Files;
pub use presentation::Presentation;
pub use report::Report;

/// What to compare, and how.
#[non_exhaustive]
pub struct Comparison<'a> {
    /// The methods. The first is the baseline, unless `presentation` names another.
    pub contenders: Vec<Contender>,
    /// By default iSINR, iSDR, BSS_eval and STOI; a recogniser adds WER unless CER is there.
    pub metrics: Vec<Metric>,
    /// For WER and CER.
    pub recogniser: Option<Recogniser>,
    /// The array of items that name none.
    pub array: Option<MicArray>,
    /// The talker's direction in items that give none.
    pub direction: Option<Direction>,
    /// Whether to keep every output under `audio/`, which the report's players need.
    pub keep_audio: bool,
    /// Shards and restarts.
    pub settings: RunSettings,
    /// As [`Run::interrupted`].
    pub interrupted: Option<&'a (dyn Fn() -> bool + Sync)>,
    /// Metrics of your own, which follow the built-in ones.
    pub measures: Vec<Arc<dyn Measure>>,
    /// The layouts by which [`run`](Self::run) opens a dataset.
    pub registry: Registry,
    /// The layout's name, if it is not to be recognised.
    pub layout: Option<String>,
    /// The split, reference, channels and so on, for the whole dataset.
    pub corpus: CorpusOptions,
    /// As [`Presentation::group_by`], whose columns follow these. With neither, the dataset's own
    /// [`groups`](Dataset::groups).
    pub group_by: Vec<String>,
    /// As [`Run::align`].
    pub align: bool,
    /// As [`Run::versions`].
    pub versions: BTreeMap<String, String>,
    /// Files that are read besides the dataset's, such as an array file. None is written over.
    pub other_inputs: Vec<PathBuf>,
    /// As [`Run::keep_filters`].
    pub keep_filters: bool,
    /// The columns, labels and baseline of the tables and figures.
    pub presentation: Presentation,
}

impl Comparison<'_> {
    /// A comparison with the default metrics.
    pub fn new(contenders: Vec<Contender>) -> Self {
        Self {
            contenders,
            metrics: vec![Metric::Isinr, Metric::Isdr, Metric::BssEval, Metric::Stoi],
            recogniser: None,
            array: None,
            direction: None,
            keep_audio: true,
            settings: RunSettings::default(),
            interrupted: None,
            measures: Vec::new(),
            registry: Registry::built_in(),
            layout: None,
            corpus: CorpusOptions::default(),
            group_by: Vec::new(),
            align: false,
            versions: BTreeMap::new(),
            other_inputs: Vec::new(),
            keep_filters: false,
            presentation: Presentation::default(),
        }
    }

    /// Compares on a dataset in any of the registry's layouts, and writes the rows, tables, figures
    /// and page into `folder`. A shard gives no report.
    pub fn report(&self, dataset: &Path, folder: &Path) -> Result<Option<Report>, Error> {
        let mut options = self.corpus.clone();
        options.array = self.array.clone().or(options.array);
        options.direction = self.direction.or(options.direction);
        let opened = self.registry.open(dataset, self.layout.as_deref(), &options)?;
        self.run_reading(&*opened, &[&self.other_inputs[..], &[dataset.into()]].concat(), folder)
    }

    /// As [`report`](Self::report), on any dataset.
    pub fn report_on(&self, dataset: &dyn Dataset, folder: &Path) -> Result<Option<Report>, Error> {
        self.run_reading(dataset, &self.other_inputs, folder)
    }

    /// As [`report`](Self::report), giving only the [summary](Report::summary).
    pub fn run(&self, dataset: &Path, folder: &Path) -> Result<Option<String>, Error> {
        Ok(self.report(dataset, folder)?.map(|report| report.summary))
    }

    /// As [`run`](Self::run), on any dataset.
    pub fn run_on(&self, dataset: &dyn Dataset, folder: &Path) -> Result<Option<String>, Error> {
        Ok(self.report_on(dataset, folder)?.map(|report| report.summary))
    }

    fn run_reading(
        &self,
        dataset: &dyn Dataset,
        others: &[PathBuf],
        folder: &Path,
    ) -> Result<Option<Report>, Error> {
        if self.contenders.is_empty() {
            let cause = "name at least one method".into();
            return Err(Error::Spec { spec: String::new(), cause });
        }
        let (contenders, presentation) = self.settled(dataset)?;
        let data: Vec<_> =
            (0..dataset.count()).flat_map(|index| dataset.input_files(index)).collect();
        let files = Files::claim(folder, &data, others)?;
        let mut metrics = self.metrics.clone();
        if self.recogniser.is_some() && !metrics.contains(&Metric::Cer) {
            crate::extend_unique(&mut metrics, [Metric::Wer].into_iter());
        }
        let mut run = Run::new(dataset, &contenders, &metrics);
        run.measures = &self.measures;
        run.recogniser = self.recogniser.as_ref();
        run.interrupted = self.interrupted;
        run.align = self.align;
        run.versions = self.versions.clone();
        run.keep_filters = self.keep_filters;
        run.keeps_numbered_audio = self.keep_audio;
        run.keeps_inputs = true;
        run.execute_then(folder, &self.settings, |results| {
            // Even if the report fails, no figure of earlier rows may stay.
            files.replace_earlier(&[])?;
            presentation.store(folder)?;
            Report::write(&results, &presentation, &files)
        })
    }

    /// The methods with all their labels, and the other choices. A method that is named wrongly is
    /// refused here, before any has run.
    fn settled(&self, dataset: &dyn Dataset) -> Result<(Vec<Contender>, Presentation), Error> {
        let mut presentation = self.presentation.clone();
        let names =
            Names::of(&self.contenders)?.relabelled(&std::mem::take(&mut presentation.labels))?;
        presentation.baseline.as_deref().map(|called| names.find(called)).transpose()?;
        presentation.group_by.splice(..0, self.group_by.iter().cloned());
        if presentation.group_by.is_empty() {
            presentation.group_by = dataset.groups();
        }
        let labelled = |own: &Contender| Contender {
            label: names.labels().get(&own.name).cloned(),
            ..own.clone()
        };
        Ok((self.contenders.iter().map(labelled).collect(), presentation))
    }
}
