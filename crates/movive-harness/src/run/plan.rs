//! The first step for a trial: what its stored rows lack.

use std::path::Path;
use std::sync::Arc;

use super::kept::Keeper;
use crate::metric::dependence;
use crate::{
    Contender, Error, Extractor, Fingerprint, Matched, Measure, Recogniser, Row, System, Trial,
};

/// A contender, ready to run.
pub struct ReadyMethod<'a> {
    /// Its place among the run's contenders.
    pub number: usize,
    pub contender: &'a Contender,
    pub extractor: Arc<dyn Extractor>,
    /// A digest of its settings.
    pub digest: String,
}

impl ReadyMethod<'_> {
    /// Whether it is to run on the trial of this number.
    pub fn is_due(&self, trial: usize) -> bool {
        self.contender.limit.is_none_or(|limit| trial < limit)
    }
}

/// What is still to be computed for one method on one trial.
pub struct PendingTask<'a> {
    pub ready: &'a ReadyMethod<'a>,
    /// A digest of all that the method's output for this trial depends on, but for the trial.
    pub digest: String,
    /// Its rows that still hold; none if it has to run anew.
    pub rows: Vec<Row>,
    /// Its rows that no longer hold, whose audio files it takes over.
    pub outdated: Vec<Row>,
    pub metrics: Vec<&'a dyn Measure>,
    lacks_audio: bool,
    pub lacks_filter: bool,
}

impl<'a> PendingTask<'a> {
    pub fn is_done(&self) -> bool {
        !self.rows.is_empty() && self.metrics.is_empty() && !self.lacks_audio && !self.lacks_filter
    }

    pub fn replaces_rows(&self) -> bool {
        self.outdated.iter().any(|row| row.error.is_none())
    }

    /// Outdates its rows, since the trial is no longer the one that they were made from.
    pub fn void(&mut self) {
        self.outdated.append(&mut self.rows);
    }

    /// The task as if these metrics had not been applied.
    pub fn reopen(&mut self, metrics: &[&'a dyn Measure]) {
        self.metrics = metrics.into();
        for row in &mut self.rows {
            row.origin.metrics.retain(|name, _| metrics.iter().all(|own| own.name() != name));
        }
    }

    /// Whether its rows leave out a talker for whom no voice was left, as those of earlier
    /// releases may.
    pub fn omits_talkers(&self, trial: &Trial) -> bool {
        let is_permuted = self.rows.iter().any(|row| row.matched == Some(Matched::Permutation));
        is_permuted && self.rows.len() < trial.talker_count()
    }

    /// Gives the method one row, with this error.
    pub fn fail(&mut self, error: &Error) {
        let mut row = Row {
            method: self.ready.contender.name.clone(),
            error: Some(error.to_string()),
            ..Row::default()
        };
        row.origin.method = self.digest.clone();
        self.rows = vec![row];
    }
}

/// Plans, runs and scores a trial. The modules `produce` and `score` hold the last two steps.
pub struct Evaluator<'a> {
    pub folder: &'a Path,
    pub measures: &'a [&'a dyn Measure],
    pub recogniser: Option<&'a Recogniser>,
    /// If audio is to be kept.
    pub keeper: Option<Keeper<'a>>,
    /// If filters are.
    pub filter_keeper: Option<Keeper<'a>>,
    pub align: bool,
    /// Whether a failure of code from outside, which may not recur, is tried again.
    pub retries: bool,
}

impl<'a> Evaluator<'a> {
    /// What is missing from the rows that a folder has for the trial `id`.
    pub fn task(&self, ready: &'a ReadyMethod, id: &str, stored: &[Row]) -> PendingTask<'a> {
        let is_own = matches!(ready.contender.system, System::BuiltIn(_) | System::Unprocessed);
        let mut particulars = ready.extractor.describe_item(id);
        if self.align && !is_own {
            particulars += " aligned";
        }
        let digest = match particulars.is_empty() {
            true => ready.digest.clone(),
            false => Fingerprint::default().add(&ready.digest).add(particulars).hex(),
        };
        let named = stored.iter().filter(|row| row.method == ready.contender.name).cloned();
        let (rows, outdated): (Vec<_>, _) = named.partition(|row| row.origin.method == digest);
        let scored = || rows.iter().filter(|row| row.error.is_none());
        let metrics = scored().flat_map(|row| self.missing_from(row)).collect();
        let lacks_audio = self.keeper.is_some() && scored().any(|row| row.audio.is_none());
        let has_file = |path: &String| self.folder.join(path).is_file();
        let lacks_filter = self.filter_keeper.is_some()
            && scored()
                .any(|row| row.origin.filtered && !row.filter.as_ref().is_some_and(has_file));
        // A talker for whom a method has no voice is no mishap.
        let has_failed = rows.iter().any(|row| row.error.is_some() && row.matched.is_none());
        let mut task =
            PendingTask { ready, digest, rows, outdated, metrics, lacks_audio, lacks_filter };
        if has_failed && self.retries && !is_own {
            task.void();
        }
        task
    }

    /// The metrics that a row lacks, or has in an earlier form.
    pub fn missing_from(&self, row: &Row) -> Vec<&'a dyn Measure> {
        let is_missing = |measure: &&dyn Measure| {
            row.origin.metrics.get(measure.name()) != Some(&dependence(*measure, self.recogniser))
        };
        self.measures.iter().copied().filter(is_missing).collect()
    }
}
