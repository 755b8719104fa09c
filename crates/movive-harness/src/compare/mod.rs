//! A comparison of any methods on any dataset, down to its summary and report.

mod listening;
mod report;
mod summary;

use std::path::{Path, PathBuf};

use movive_data::output::check_not_input;
use movive_signal::{Direction, MicArray};

use crate::datasets::{Items, Recipe};
use crate::{Contender, Dataset, Error, Metric, Recogniser, Run, RunSettings, Table, file_name};
use summary::Summary;

const OUTPUTS: [&str; 6] =
    ["trials.csv", "summary.csv", "summary.md", "summary.tex", "report.html", "run.json"];

/// What to compare, and how.
#[non_exhaustive]
pub struct Comparison<'a> {
    /// The methods. Paired differences are taken against the first.
    pub contenders: Vec<Contender>,
    /// By default iSINR, iSDR, BSS_eval and STOI; a recogniser adds WER.
    pub metrics: Vec<Metric>,
    /// For WER.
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
        }
    }

    /// Compares on a recipe (`.toml`), a list of items or a folder of them. Writes the rows,
    /// summaries and report into `folder`, and gives the summary as text; a shard gives none.
    pub fn run(&self, dataset: &Path, folder: &Path) -> Result<Option<String>, Error> {
        OUTPUTS.iter().try_for_each(|name| check_not_input(folder.join(name), [dataset]))?;
        if dataset.is_file() && dataset.extension().is_some_and(|e| e.eq_ignore_ascii_case("toml"))
        {
            if self.array.is_some() || self.direction.is_some() {
                let cause = "a recipe has its own array and directions; give neither beside it";
                return Err(Error::file(dataset, cause));
            }
            return self.run_on(&Recipe::open(dataset)?, folder);
        }
        let items = Items::open(dataset, self.array.clone(), self.direction)?;
        if let Ok(audio) = folder.join("audio").canonicalize()
            && let Some(input) =
                items.files().find(|file| file.canonicalize().is_ok_and(|f| f.starts_with(&audio)))
        {
            return Err(Error::file(
                input,
                "this input lies where the outputs go; choose another output folder",
            ));
        }
        self.run_on(&items, folder)
    }

    /// As [`run`](Self::run), on any dataset.
    pub fn run_on(&self, dataset: &dyn Dataset, folder: &Path) -> Result<Option<String>, Error> {
        if self.contenders.is_empty() {
            return Err(Error::Spec {
                spec: String::new(),
                cause: "name at least one method".into(),
            });
        }
        let mut metrics = Vec::new();
        crate::extend_unique(
            &mut metrics,
            self.metrics.iter().copied().chain(self.recogniser.iter().map(|_| Metric::Wer)),
        );
        let audio = |trial: usize, method: usize| -> PathBuf {
            [
                file_name(method, &self.contenders[method].name),
                file_name(trial, &dataset.id(trial)) + ".wav",
            ]
            .iter()
            .collect()
        };
        let mut run = Run::new(dataset, &self.contenders, &metrics);
        (run.recogniser, run.interrupted) = (self.recogniser.as_ref(), self.interrupted);
        run.audio = self.keep_audio.then_some(&audio);
        let Some(results) = run.execute(folder, &self.settings)? else { return Ok(None) };

        let summary = Summary::of(&results)?;
        summary.figures().write_csv(folder.join("summary.csv"))?;
        let tables = summary.tables(results.provenance());
        let text = Table::write_documents(&tables, folder.join("summary"))?;
        movive_data::output::write(
            folder.join("report.html"),
            report::page(&run, &results, &summary, &tables)?,
        )?;
        summary.check_something_ran(folder).map(|()| Some(text))
    }
}
