//! The second step: the outputs that are owed, from kept audio or from the methods.

use super::kept::{Subject, kept_voice};
use super::perform::{Outcome, SharedTrial};
use super::plan::{Evaluator, PendingTask, ReadyMethod};
use super::sketch::Sketch;
use crate::method::SharedSpectra;
use crate::metric::Estimate;
use crate::{Error, Row, Trial};

impl<'a> Evaluator<'a> {
    /// Does the tasks, each of which then holds its method's rows. Whatever goes wrong in a method
    /// or a metric is in the rows; only an interruption, or a failure to keep audio, is an error.
    pub fn pay(
        &self,
        index: usize,
        id: &str,
        trial: &Trial,
        tasks: &mut [&mut PendingTask<'a>],
    ) -> Result<(), Error> {
        let hear_alike = |a: &&mut PendingTask, b: &&mut PendingTask| {
            a.ready.contender.microphones == b.ready.contender.microphones
        };
        for group in tasks.chunk_by_mut(hear_alike) {
            let microphones = group[0].ready.contender.microphones.as_ref();
            match microphones.map(|mics| trial.select(mics)).transpose() {
                Ok(subset) => {
                    self.pay_group(index, id, [trial, subset.as_ref().unwrap_or(trial)], group)?
                }
                Err(error) => group.iter_mut().for_each(|task| task.fail(&error)),
            }
        }
        Ok(())
    }

    /// `trial` is the `whole` one as this group's microphones hear it.
    fn pay_group(
        &self,
        index: usize,
        id: &str,
        [whole, trial]: [&Trial; 2],
        tasks: &mut [&mut PendingTask<'a>],
    ) -> Result<(), Error> {
        let talkers = trial.of_each_talker();
        let shared = SharedTrial {
            id,
            talkers: &talkers,
            spectra: SharedSpectra::new(&trial.mixture),
            align: self.align,
        };
        let mut work = Vec::new();
        for task in tasks.iter() {
            let outcomes = match self.kept_outcomes(task, trial) {
                Some(outcomes) => outcomes,
                None => self.new_outcomes(task, &shared, index, whole.mixture.channel_count())?,
            };
            work.push(outcomes);
        }
        drop(shared);

        self.score(id, &talkers, tasks, &mut work)?;
        for (task, outcomes) in tasks.iter_mut().zip(work) {
            task.rows = outcomes.into_iter().map(|outcome| outcome.row).collect();
        }
        Ok(())
    }

    /// The rows with their kept audio, if that suffices for the scores that they lack.
    fn kept_outcomes(&self, task: &PendingTask, trial: &Trial) -> Option<Vec<Outcome>> {
        let needs_filter =
            task.lacks_filter || task.metrics.iter().any(|measure| measure.uses_filter());
        let outcome = |row: &Row| {
            if row.error.is_some() {
                return Some(Outcome { row: row.clone(), estimate: None });
            }
            if needs_filter && row.origin.filtered {
                return None;
            }
            let voice =
                kept_voice(self.folder, row).filter(|voice| voice.len() == trial.mixture.len())?;
            let ref_mic = row.origin.ref_mic.unwrap_or(trial.ref_mic);
            let estimate = Estimate { voice, filter: None, images: None, ref_mic };
            Some(Outcome { row: row.clone(), estimate: Some(estimate) })
        };
        if task.rows.is_empty() { None } else { task.rows.iter().map(outcome).collect() }
    }

    /// Runs the method and keeps its outputs. Rows that still hold keep their scores and time. A
    /// kept filter takes all of the trial's `channels`, whichever the method heard.
    fn new_outcomes(
        &self,
        task: &PendingTask,
        shared: &SharedTrial,
        trial: usize,
        channels: usize,
    ) -> Result<Vec<Outcome>, Error> {
        let ReadyMethod { number, contender, extractor, .. } = task.ready;
        let mut outcomes = shared.perform(contender, &**extractor)?;
        for Outcome { row, estimate } in &mut outcomes {
            let of_talker =
                |rows: &[Row]| rows.iter().find(|own| own.talker == row.talker).cloned();
            let (holding, outdated) = (of_talker(&task.rows), of_talker(&task.outdated));
            row.origin.method = task.digest.clone();
            if let Some(holding) = holding.filter(|holding| holding.error.is_none()) {
                let (cues, ref_mic) = (row.cues.take(), row.origin.ref_mic);
                let failure =
                    row.error.take().map(|cause| format!("it failed when run again: {cause}"));
                *row = Row { cues, ..holding };
                crate::extend_unique(&mut row.warnings, failure.into_iter());
                if estimate.is_some() {
                    row.origin.ref_mic = ref_mic;
                }
            }
            if let Some(estimate) = estimate.as_ref().filter(|_| extractor.needs_checking()) {
                row.origin.sketch = Some(Sketch::of(&estimate.voice));
            }
            let Some(estimate) = estimate else { continue };
            let talker = (shared.talkers.len() > 1).then_some(row.talker);
            let subject =
                Subject { trial, id: shared.id, method: *number, name: &contender.name, talker };
            let outdated = outdated.unwrap_or_default();
            if let Some(keeper) = &self.keeper {
                row.audio = row.audio.take().or(outdated.audio);
                keeper.keep(subject, &estimate.voice, row)?;
            }
            if let Some((keeper, filter)) = self.filter_keeper.zip(estimate.filter.as_ref()) {
                row.filter = row.filter.take().or(outdated.filter);
                let heard = contender.microphones.as_ref();
                let widened = heard.map(|heard| filter.widened(heard, channels)).transpose()?;
                keeper.keep_filter(subject, widened.as_ref().unwrap_or(filter), row)?;
            }
        }
        Ok(outcomes)
    }
}
