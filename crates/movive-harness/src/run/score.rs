//! The third step: the scores that each output's row lacks.

use std::borrow::Cow;

use movive_core::{Cues, track_of};
use movive_signal::Signal;

use super::perform::Outcome;
use super::plan::{Evaluator, PendingTask};
use crate::metric::Scorer;
use crate::{Cue, Error, Metric, Row, System, Trial};

impl Evaluator<'_> {
    /// `work` has the outcomes of each task, and `talkers` the trial as each talker's own.
    pub fn score(
        &self,
        id: &str,
        talkers: &[Cow<Trial>],
        tasks: &[&mut PendingTask],
        work: &mut [Vec<Outcome>],
    ) -> Result<(), Error> {
        let doa = Metric::Doa.measure();
        let scores_tracks = self.measures.iter().any(|measure| measure.name() == doa.name());
        for (talker, truth) in (1..).zip(talkers) {
            let scorer = Scorer::new(id, truth, self.recogniser);
            let own = work.iter_mut().flatten().filter(|outcome| outcome.row.talker == talker);
            if self.measures.iter().any(|measure| measure.uses_filter()) {
                scorer.filter_images(own.filter_map(|own| own.estimate.as_mut()).collect())?;
            }
            for (task, outcomes) in tasks.iter().zip(&mut *work) {
                let is_built_in = matches!(task.ready.contender.system, System::BuiltIn(_));
                for Outcome { row, estimate } in
                    outcomes.iter_mut().filter(|own| own.row.talker == talker)
                {
                    let Some(estimate) = estimate.take() else { continue };
                    if scores_tracks && is_built_in && row.track.is_none() {
                        add_track(truth, &estimate.voice, row);
                    }
                    scorer.score(&self.missing_from(row), &estimate, row)?;
                }
            }
        }
        Ok(())
    }
}

/// Gives a built-in method the track that `movive extract --track` writes, if it had the array.
fn add_track(trial: &Trial, voice: &Signal, row: &mut Row) {
    let had = |cue: Cue| row.cues.iter().flatten().any(|name| name == cue.name());
    let mut cues = Cues::default();
    cues.array = trial.array.clone().filter(|_| had(Cue::Array));
    cues.direction = trial.direction.filter(|_| had(Cue::Direction));
    row.track = track_of(&trial.mixture, voice, &cues).ok();
    row.origin.tracked_for_scores = row.track.is_some();
}
