//! A comparison, from what Python's `compare` is given.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use movive::harness::datasets::CorpusOptions;
use movive::harness::{Command, Comparison, Contender, Cue, Measure, Outputs, Recogniser};
use movive::harness::{Registry, Worker};
use pyo3::prelude::*;

use crate::bridge::{Failure, run};
use crate::corpus::{Choices, TIME_LIMIT};
use crate::items::{InMemory, Listing};
use crate::report::{Shown, Texts, texts};
use crate::seams::{Method, Metric};
use crate::source::Source;

#[derive(FromPyObject)]
pub enum Data {
    /// Anything that the command takes.
    Path(PathBuf),
    Recipe(Source),
    Items(Listing),
}

#[derive(FromPyObject)]
pub enum Entry {
    Spec(String),
    /// A name, a function, a text that changes when the function does, and the cues that it takes.
    Function(String, Py<PyAny>, String, Vec<String>),
    /// A name, and where its audio is.
    Outputs(String, PathBuf),
}

/// The keyword arguments of Python's `compare`, by their names there.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    metrics: Option<Vec<String>>,
    measures: Vec<Metric>,
    choices: Choices,
    keep_audio: bool,
    keep_filters: bool,
    restart: bool,
    recogniser: Option<String>,
    layout: Option<String>,
    shard: Option<String>,
    merge: Vec<PathBuf>,
    shown: Shown,
    align: bool,
    versions: BTreeMap<String, String>,
    /// The native module's own file, since the running program is the interpreter.
    build_file: PathBuf,
}

impl Entry {
    fn contenders(self, corpus: &CorpusOptions) -> Result<Vec<Contender>, Failure> {
        Ok(match self {
            Self::Spec(spec) => Contender::parse(&spec)?,
            Self::Outputs(name, path) => {
                let labelled = name.split_once(":label=");
                let stem = labelled.map_or(&*name, |(stem, _)| stem);
                let mut contender = Contender::from_extractor(stem, Outputs::open(&path, corpus)?);
                contender.label = labelled.map(|(_, label)| label.into());
                vec![contender]
            }
            Self::Function(name, function, version, cues) => {
                let cues = cues.iter().filter_map(|name| Cue::named(name)).collect();
                let method = Method { function: Arc::new(function), version, cues };
                // A name is any text, but one that reads as a spec gets that spec's settings.
                let (stem, registered) =
                    (name.split(':').next().unwrap_or_default(), method.clone());
                let registry =
                    Registry::built_in().with_method(stem, move |_| Ok(registered.clone()));
                let with_settings = registry.contenders(&name).ok().filter(|_| name.contains('='));
                with_settings.unwrap_or_else(|| vec![Contender::from_extractor(name, method)])
            }
        })
    }
}

/// A command with `{input}` is started for each item; any other stays alive.
fn recogniser(line: &str, cache: PathBuf) -> Result<Recogniser, Failure> {
    let command = Command::parse(line, TIME_LIMIT)?;
    Ok(match line.contains("{input}") {
        true => Recogniser::new(command, cache)?,
        false => Recogniser::from_worker(Worker::new(command), cache),
    })
}

#[pyfunction]
pub fn compare(
    py: Python,
    dataset: Data,
    entries: Vec<Entry>,
    folder: PathBuf,
    settings: Settings,
) -> PyResult<Option<Texts>> {
    run(py, move |stop| {
        if settings.layout.is_some() && !matches!(dataset, Data::Path(_)) {
            return Err("only a dataset on disk has a layout; leave it out".into());
        }
        let (corpus, interrupted) = (settings.choices.options()?, || stop.load(Relaxed));
        let mut comparison = Comparison::new(Vec::new());
        for entry in entries {
            comparison.contenders.extend(entry.contenders(&corpus)?);
        }
        if let Some(names) = settings.metrics {
            comparison.metrics = serde_json::from_value(names.into())?;
        }
        let measure = |metric| Arc::new(metric) as Arc<dyn Measure>;
        comparison.measures = settings.measures.into_iter().map(measure).collect();
        let cache = folder.join("transcripts");
        comparison.recogniser =
            settings.recogniser.map(|line| recogniser(&line, cache)).transpose()?;
        comparison.corpus = corpus.clone();
        comparison.layout = settings.layout;
        comparison.presentation = settings.shown.presentation();
        comparison.keep_filters = settings.keep_filters;
        comparison.align = settings.align;
        comparison.versions = settings.versions;
        comparison.keep_audio = settings.keep_audio;
        comparison.settings.restart = settings.restart;
        comparison.settings.shard = settings.shard.as_deref().map(str::parse).transpose()?;
        comparison.settings.merge = settings.merge;
        comparison.settings.build_file = Some(settings.build_file);
        comparison.interrupted = Some(&interrupted);
        let report = match dataset {
            Data::Path(path) => comparison.report(&path, &folder)?,
            Data::Recipe(source) => {
                comparison.report_on(source.recipe(&corpus)?.dataset(), &folder)?
            }
            Data::Items(listing) => {
                comparison.report_on(&InMemory::new(listing, corpus)?, &folder)?
            }
        };
        Ok(report.map(texts))
    })
}
