//! Brings one trial's line of the journal up to date, reusing every row that still holds.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::inputs::KeptInput;
use super::journal::{Entry, Index};
use super::kept::{Subject, remove_replaced};
use super::merge::Shards;
use super::plan::{Evaluator, PendingTask, ReadyMethod};
use super::trust::Trust;
use crate::error::guarded;
use crate::{Dataset, Error, Record, Trial};

pub struct Updater<'a> {
    pub dataset: &'a dyn Dataset,
    /// The dataset's fingerprint; empty if it has none.
    pub data: &'a str,
    pub ready_methods: &'a [ReadyMethod<'a>],
    pub evaluator: Evaluator<'a>,
    pub trust: &'a Trust<'a>,
    pub stored: &'a Index,
    /// If the rows are to come from shards.
    pub shards: Option<&'a Shards>,
    /// Whether to keep what a report shows of each trial.
    pub keeps_inputs: bool,
    pub tally: Tally,
}

/// Counts of trials, for the user.
#[derive(Default)]
pub struct Tally {
    /// Those that lacked nothing.
    pub whole: AtomicUsize,
    /// Those in which a row was replaced, because its method or input had changed.
    pub changed: AtomicUsize,
}

impl Tally {
    pub fn log(&self, folder: &Path) {
        let (whole, changed) = (self.whole.load(Relaxed), self.changed.load(Relaxed));
        if whole > 0 {
            log::info!("{whole} trials were already in {}", folder.display());
        }
        if changed > 0 {
            log::warn!(
                "in {changed} trials a method or the input had changed, so those rows were replaced"
            );
        }
    }
}

impl<'a> Updater<'a> {
    /// The trial's next line, unless its latest says it all.
    pub fn update(&self, index: usize, id: &str) -> Result<Option<Entry>, Error> {
        let latest = self.stored.read(id)?;
        let source = self.shards.map_or(Ok(self.stored), |shards| shards.holding(id))?;
        let mut earlier = source.read(id)?.unwrap_or_default();
        self.find_audio_of_version_1(index, &mut earlier, &source.folder);
        if let Some(shards) = self.shards {
            earlier = shards.import(source, earlier, latest.as_ref(), &self.evaluator)?;
        }
        let mut entry = self.completed(index, id, earlier)?;
        entry.record.index = latest.as_ref().map_or(index, |latest| latest.record.index);
        entry.revision = latest.as_ref().map_or(0, |latest| latest.revision);
        if latest.as_ref() == Some(&entry) {
            return Ok(None);
        }
        if let Some(latest) = latest.filter(|_| entry.before_failure.is_none()) {
            let (folder, latest) = (self.evaluator.folder, latest.last_good());
            remove_replaced(folder, &latest.record.rows, &entry.record.rows);
            if let Some(earlier) = KeptInput::of(folder, &latest) {
                earlier.remove_unless(KeptInput::of(folder, &entry).as_ref());
            }
        }
        entry.record.index = index;
        entry.revision += 1;
        Ok(Some(entry))
    }

    /// `earlier` with a row that holds for every method that is due.
    fn completed(&self, index: usize, id: &str, earlier: Entry) -> Result<Entry, Error> {
        let last_good = earlier.last_good();
        let mut entry = last_good.clone();
        self.trust.review(&mut entry.record.rows);
        entry.record.id = id.into();
        entry.record.labels = self.dataset.labels(index);
        let is_due = |ready: &&ReadyMethod| ready.is_due(index);
        let task = |ready| self.evaluator.task(ready, id, &entry.record.rows);
        let mut tasks: Vec<_> = self.ready_methods.iter().filter(is_due).map(task).collect();

        // The dataset's own fingerprint spares loading the trial.
        let is_vouched_for = !self.data.is_empty() && entry.data == self.data;
        if is_vouched_for && tasks.iter().all(PendingTask::is_done) {
            self.tally.whole.fetch_add(1, Relaxed);
            // The rows hold even if the trial cannot be loaded now.
            if let Some(input) = self.missing_input(&entry)
                && let Ok(trial) = guarded(|| self.dataset.trial(index))
            {
                input.keep(&trial, self.evaluator.keeper.is_some())?;
            }
            return Ok(self.with_rows(entry, tasks));
        }
        let mut trial = match guarded(|| self.dataset.trial(index)) {
            Ok(trial) => trial,
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => {
                entry.record.rows = last_good.record.rows;
                return Ok(failed(entry, tasks, &error));
            }
        };
        let input = trial.fingerprint();
        // Lines of version 1 have no fingerprint of their own, and were checked all together.
        if !is_vouched_for && entry.input.as_ref().is_some_and(|earlier| *earlier != input) {
            entry.record.rows.clear();
            tasks.iter_mut().for_each(PendingTask::void);
        }
        tasks.iter_mut().filter(|task| task.omits_talkers(&trial)).for_each(PendingTask::void);
        if let Some(shards) = self.shards
            && let Some(task) = tasks.iter().find(|task| task.rows.is_empty())
        {
            return Err(shards.lacks(id, &task.ready.contender.name));
        }
        if tasks.iter().any(PendingTask::replaces_rows) {
            self.tally.changed.fetch_add(1, Relaxed);
        }
        let facts = finite_facts(&mut trial);
        let mut unpaid: Vec<_> = tasks.iter_mut().filter(|task| !task.is_done()).collect();
        if unpaid.is_empty() {
            self.tally.whole.fetch_add(1, Relaxed);
        }
        self.evaluator.pay(index, id, &trial, &mut unpaid)?;
        entry.record.facts = facts;
        let entry = Entry { data: self.data.into(), input: Some(input), ..entry };
        if let Some(input) = self.missing_input(&entry) {
            input.keep(&trial, self.evaluator.keeper.is_some())?;
        }
        Ok(self.with_rows(entry, tasks))
    }

    /// The place for what a report shows of a trial, if it is to be kept and is not there yet.
    fn missing_input(&self, entry: &Entry) -> Option<KeptInput<'a>> {
        let input = KeptInput::of(self.evaluator.folder, entry).filter(|_| self.keeps_inputs)?;
        (!input.is_whole(self.evaluator.keeper.is_some())).then_some(input)
    }

    /// `entry` with the rows of finished tasks. Those of methods that this command does not name stay
    /// for one that does.
    fn with_rows(&self, mut entry: Entry, tasks: Vec<PendingTask>) -> Entry {
        let rows = &mut entry.record.rows;
        for mut task in tasks {
            task.rows.iter_mut().for_each(|row| self.trust.stamp(row));
            let name = &task.ready.contender.name;
            let place = rows.iter().position(|row| row.method == *name).unwrap_or(rows.len());
            rows.retain(|row| row.method != *name);
            rows.splice(place..place, task.rows);
        }
        entry
    }

    /// Version 1 did not record where a run with its own naming kept each output.
    fn find_audio_of_version_1(&self, trial: usize, entry: &mut Entry, folder: &Path) {
        let Some(keeper) = self.evaluator.keeper.as_ref().filter(|_| entry.input.is_none()) else {
            return;
        };
        let Record { id, rows, .. } = &mut entry.record;
        for row in rows.iter_mut().filter(|row| row.audio.is_none() && row.error.is_none()) {
            let name = &row.method;
            let Some(ready) = self.ready_methods.iter().find(|e| e.contender.name == *name) else {
                continue;
            };
            let path =
                keeper.usual_path(Subject { trial, id, method: ready.number, name, talker: None });
            row.audio = folder.join(&path).is_file().then_some(path);
        }
    }
}

/// The line of a trial that could not be loaded. It is tried again by every later command.
fn failed(mut last_good: Entry, mut tasks: Vec<PendingTask>, error: &Error) -> Entry {
    // With no fingerprint of their own, rows of version 1 could not be checked later.
    if last_good.input.is_none() {
        last_good.record.rows.clear();
    }
    tasks.iter_mut().for_each(|task| task.fail(error));
    let rows = tasks.into_iter().flat_map(|task| task.rows).collect();
    let record = Record { rows, facts: Vec::new(), ..last_good.record.clone() };
    Entry { record, before_failure: Some(Box::new(last_good)), ..Entry::default() }
}

/// The trial's facts without those that JSON cannot hold, of which it then warns.
fn finite_facts(trial: &mut Trial) -> Vec<(String, f64)> {
    let (finite, others): (Vec<_>, Vec<_>) =
        trial.facts.drain(..).partition(|(_, value)| value.is_finite());
    let warning = |(name, value)| format!("the item's {name} is {value}, and was left out");
    trial.warnings.extend(others.into_iter().map(warning));
    trial.facts = finite.clone();
    finite
}
