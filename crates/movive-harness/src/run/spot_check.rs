//! Runs outside code again on an item that a folder has stored, to see whether it has changed.

use std::collections::BTreeMap;

use movive_signal::TrackSample;

use super::journal::{Entry, Index};
use super::kept::kept_voice;
use super::plan::{Evaluator, PendingTask, ReadyMethod};
use super::sketch::Sketch;
use super::trust::{Author, Trust};
use crate::error::guarded;
use crate::{Dataset, Error, Fingerprint, Row, Trial};

/// The items on which a recogniser is checked. Two models often agree on one sentence.
const RECOGNISER_ITEMS: usize = 3;
/// Scores that differ by less than this share of their size are the same.
const SAME_SCORE: f64 = 1e-6;

pub struct SpotCheck<'a> {
    pub dataset: &'a dyn Dataset,
    /// The dataset's fingerprint; empty if it has none.
    pub data: &'a str,
    /// The trials that the run will bring up to date, each with its number and id.
    pub due: &'a [(usize, &'a str)],
    pub ready_methods: &'a [ReadyMethod<'a>],
    pub evaluator: &'a Evaluator<'a>,
    pub stored: &'a Index,
}

/// A stored trial, with the rows of this run that seem to hold.
struct Witness<'a> {
    index: usize,
    id: &'a str,
    entry: Entry,
}

impl<'a> SpotCheck<'a> {
    /// Checks each edition in doubt that the run would reuse, and tells the user. Methods must
    /// come first, so that a changed method is not held against a metric.
    pub fn settle(&self, trust: &mut Trust<'a>) -> Result<(), Error> {
        for place in 0..trust.0.len() {
            let (author, mut verdicts) = (trust.0[place].author, Vec::new());
            for (edition, trials) in self.editions_in_doubt(trust, place)? {
                let verdict = self.verdict(trust, author, &edition, &trials)?;
                if let Some(Verdict::Same(_)) = verdict {
                    trust.0[place].pass(edition);
                }
                verdicts.extend(verdict);
            }
            verdicts.into_iter().max().inspect(|worst| worst.tell(author.name()));
        }
        Ok(())
    }

    /// The places among the due trials of those that have each edition; silent outputs last.
    fn editions_in_doubt(
        &self,
        trust: &Trust<'a>,
        place: usize,
    ) -> Result<BTreeMap<String, Vec<usize>>, Error> {
        let (standing, mut found) = (&trust.0[place], BTreeMap::<_, Vec<_>>::new());
        for trial in 0..self.due.len() {
            for row in self.witness(trust, standing.author, trial)?.entry.record.rows {
                let is_silent = row.origin.sketch.as_ref().is_some_and(Sketch::is_of_silence);
                for edition in standing.author.editions_in(&row).filter(|own| standing.doubts(own))
                {
                    found.entry(edition).or_default().push((is_silent, trial));
                }
            }
        }
        let in_order = |(edition, mut trials): (String, Vec<(bool, usize)>)| {
            trials.sort();
            trials.dedup();
            (edition, trials.into_iter().map(|(_, trial)| trial).collect())
        };
        Ok(found.into_iter().map(in_order).collect())
    }

    /// One of the due trials, with the rows in which only `author`'s own edition is in question.
    fn witness(&self, trust: &Trust, author: Author, trial: usize) -> Result<Witness<'a>, Error> {
        let (index, id) = self.due[trial];
        let mut entry = self.stored.read(id)?.unwrap_or_default().last_good();
        let stored = std::mem::take(&mut entry.record.rows);
        let mut reviewed = stored.clone();
        trust.review(&mut reviewed);
        for ready in self.ready_methods.iter().filter(|ready| ready.is_due(index)) {
            let is_author = matches!(author, Author::Method(own) if own.number == ready.number);
            let is_relevant = |row: &Row| {
                row.method == ready.contender.name && author.editions_in(row).next().is_some()
            };
            let holds =
                |(_, reviewed): &(&Row, &Row)| is_author || !reviewed.origin.method.is_empty();
            let rows = stored.iter().zip(&reviewed).filter(holds).map(|(row, _)| row.clone());
            entry.record.rows.extend(rows.filter(is_relevant));
        }
        Ok(Witness { index, id, entry })
    }

    /// `None` if no row of this edition would be reused anyway.
    fn verdict(
        &self,
        trust: &Trust,
        author: Author<'a>,
        edition: &str,
        trials: &[usize],
    ) -> Result<Option<Verdict>, Error> {
        let wanted = if let Author::Recogniser(_) = author { RECOGNISER_ITEMS } else { 1 };
        let mut verdicts = Vec::new();
        for &trial in trials {
            let mut witness = self.witness(trust, author, trial)?;
            witness
                .entry
                .record
                .rows
                .retain(|row| author.editions_in(row).any(|own| own == edition));
            verdicts.extend(self.repeat(author, &witness)?);
            if verdicts.len() == wanted {
                break;
            }
        }
        Ok(verdicts.into_iter().max())
    }

    /// Computes `author`'s results for a witness again. `None` if its rows are outdated anyway.
    fn repeat(&self, author: Author<'a>, witness: &Witness) -> Result<Option<Verdict>, Error> {
        let (metrics, Witness { index, id, entry }) = (author.metrics(), witness);
        let uncached = self.evaluator.recogniser.map(|own| own.in_edition(&Fingerprint::unique()));
        let evaluator = Evaluator {
            measures: &metrics,
            recogniser: uncached.as_ref(),
            keeper: None,
            filter_keeper: None,
            retries: false,
            ..*self.evaluator
        };
        let has_rows = |ready: &&ReadyMethod| entry.record.row(&ready.contender.name).is_some();
        let task = |ready| evaluator.task(ready, id, &entry.record.rows);
        let tasks = self.ready_methods.iter().filter(has_rows).map(task);
        let mut tasks: Vec<_> = tasks.filter(PendingTask::is_done).collect();
        let stored: Vec<_> = tasks.iter().flat_map(|task| task.rows.clone()).collect();
        if stored.is_empty() {
            return Ok(None);
        }
        let Some(trial) = self.unchanged_trial(witness)? else { return Ok(None) };
        for task in &mut tasks {
            match author {
                Author::Method(_) => task.void(),
                _ => task.reopen(&metrics),
            }
        }
        let before = match author {
            Author::Method(_) => stored.iter().map(|row| self.sketch_of(row)).collect(),
            _ => Some(Vec::new()),
        };
        let Some(before) = before else { return Ok(Some(Verdict::Unknown)) };
        evaluator.pay(*index, id, &trial, &mut tasks.iter_mut().collect::<Vec<_>>())?;

        let now: Vec<_> = tasks.into_iter().flat_map(|task| task.rows).collect();
        let is_same = |(place, old): (usize, &Row)| {
            let new = now.iter().find(|new| (&new.method, new.talker) == (&old.method, old.talker));
            new.is_some_and(|new| match author {
                Author::Method(_) => {
                    new.origin.sketch.as_ref().is_some_and(|own| own.matches(&before[place]))
                        && has_same_track(old, new)
                }
                _ => old.heard == new.heard && has_same_scores(old, new),
            })
        };
        let id = id.to_string();
        Ok(Some(match stored.iter().enumerate().all(is_same) {
            true => Verdict::Same(id),
            false => Verdict::Changed(id),
        }))
    }

    /// The witness's trial, if it is still the one that its rows were made from.
    fn unchanged_trial(
        &self,
        Witness { index, entry, .. }: &Witness,
    ) -> Result<Option<Trial>, Error> {
        let is_vouched_for = !self.data.is_empty() && entry.data == self.data;
        let is_same = |trial: &Trial| {
            is_vouched_for || entry.input.as_ref().is_none_or(|own| *own == trial.fingerprint())
        };
        match guarded(|| self.dataset.trial(*index)) {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            trial => Ok(trial.ok().filter(is_same)),
        }
    }

    fn sketch_of(&self, row: &Row) -> Option<Sketch> {
        let kept = || kept_voice(self.evaluator.folder, row).map(|voice| Sketch::of(&voice));
        row.origin.sketch.clone().or_else(kept)
    }
}

fn has_same_scores(old: &Row, new: &Row) -> bool {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME_SCORE * a.abs().max(b.abs());
    old.scores.keys().eq(new.scores.keys())
        && old.scores.values().zip(new.scores.values()).all(is_near)
}

/// What a check found, with the item's id; the worst news last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Same(String),
    /// The folder has nothing to compare with.
    Unknown,
    Changed(String),
}

impl Verdict {
    fn tell(&self, name: &str) {
        let cure = "give it a version, by --vouch or Python's `versions`";
        match self {
            Self::Same(id) => log::info!(
                "{name} gave the same for {id:?} again, so its stored results are reused; to spare \
                 this check, {cure}"
            ),
            Self::Unknown => log::warn!(
                "{name} cannot be checked against its stored results, whose audio was not kept, so \
                 they are computed again"
            ),
            Self::Changed(id) => log::warn!(
                "{name} no longer gives what is stored for {id:?}, so its results are computed \
                 again; if it is only random, {cure}"
            ),
        }
    }
}

/// Whether two rows' tracks agree to within a hundredth of a degree, or neither has one.
fn has_same_track(old: &Row, new: &Row) -> bool {
    let Some((old, new)) = old.track.as_ref().zip(new.track.as_ref()) else {
        return old.track.is_some() == new.track.is_some();
    };
    let agree = |(a, b): (&TrackSample, &TrackSample)| {
        let gap = a.direction.unit_vector().distance(b.direction.unit_vector());
        gap < 0.01_f64.to_radians() && (a.seconds, a.is_active) == (b.seconds, b.is_active)
    };
    old.samples().len() == new.samples().len() && old.samples().iter().zip(new.samples()).all(agree)
}
