//! The half of a stream that fits `auto` to what has been heard. It allocates, and takes its time.
//!
//! Each fit starts and takes over at a sample that depends on the input alone, so the output is the
//! same on any machine that is quick enough, and in every run on a file.

use std::collections::VecDeque;
use std::ops::Range;

use movive_signal::{Complex32, Signal};

use super::Setup;
use super::filtering::FittedFilter;
use crate::auto::Hearing;
use crate::input::roster::{Person, Roster};
use crate::{Cues, Error, Prepared, Warning};

/// Seconds from one look at whether to fit to the next.
const WATCH: f64 = 0.128;
/// The fewest seconds of sound that a fit takes, and the shortest wait for one that is due.
const SHORTEST: f64 = 1.25;
/// The next fit is due after this share of the time for which the talker has been known; at the
/// latest after so many seconds of sound if anyone walks, and if not.
const GROWTH: f64 = 0.5;
const LONGEST_WAITS: [f64; 2] = [4.0, 45.0];
/// A fit is brought forward so many seconds after a stranger's first word, and again so many after
/// the last fit while a newcomer has said less than the third.
const LISTENING: f64 = 0.15;
const AGAIN: f64 = 0.6;
const NEWCOMER: f64 = 1.5;
/// That may be so many times at once, and once in so many seconds.
const MOST_CREDIT: f64 = 4.0;
const CREDIT_SECONDS: f64 = 15.0;
/// No fit looks back across a pause of so many seconds.
const PAUSE: f64 = 2.0;
/// A fit is given this share of the time that it covers, and these seconds to be handed over.
const ALLOWANCE: f64 = 0.1;
const HANDOVER: f64 = 0.12;
/// Seconds before a fit's end from which it follows the frames by itself.
const RUN_UP: f64 = 0.2;

/// What the filtering half is told.
#[derive(Default)]
pub struct Update {
    /// The sample from which it holds, and that at which to take the next one.
    pub from: usize,
    pub next: usize,
    /// `None` if the last talker stays.
    pub talker: Option<FittedFilter>,
    /// Whether it numbers people as the last fit did.
    pub carries_on: bool,
    /// `None` if there has been no fit since the last update.
    pub warnings: Option<Vec<Warning>>,
    /// Whether it rests on so little that the next fit may well withdraw its warnings.
    pub is_early: bool,
}

/// What one fit found.
#[derive(Default)]
pub struct Fit {
    /// `None` if the talker has not been found yet.
    pub talker: Option<FittedFilter>,
    /// `None` if there was nothing to fit.
    pub roster: Option<Roster>,
    pub anyone_moves: bool,
    pub warnings: Vec<Warning>,
}

pub struct Learner {
    setup: Setup,
    roster: Roster,
    /// The latest input of each channel, up to sample `heard`.
    history: Vec<VecDeque<f32>>,
    heard: usize,
    /// The sample after the latest long pause, and the length of the pause that ends the input.
    sound_from: usize,
    pause: usize,
    has_sounded: bool,
    /// The sample from which the next fit may be brought forward, and whether a stranger is why.
    urgent: Option<usize>,
    has_stranger: bool,
    /// The samples at which the last fit ended, the next is due, and to decide whether to fit.
    fitted: Option<usize>,
    due: usize,
    decision: usize,
    /// The fits that may still be brought forward.
    credit: f64,
    /// Whether a fit has been announced and not yet made.
    must_fit: bool,
    /// The last fit's update, until it is handed over.
    pending: Option<Box<Update>>,
}

impl Learner {
    /// A learner whose first sample is sample `start` of the stream.
    pub fn new(setup: Setup, start: usize) -> Self {
        let first_hint = setup.cues.hints().map(|hint| hint.end).min_by(f64::total_cmp);
        let due = setup.samples(first_hint.unwrap_or(0.0)).max(start + setup.samples(SHORTEST));
        Self {
            roster: Roster::default(),
            history: vec![VecDeque::new(); setup.channels],
            heard: start,
            sound_from: start,
            pause: 0,
            urgent: None,
            has_stranger: false,
            fitted: None,
            has_sounded: false,
            decision: due,
            credit: MOST_CREDIT,
            must_fit: false,
            pending: None,
            due,
            setup,
        }
    }

    /// The sample at which the stream is to take the update of the next decision.
    pub fn next_update(&self) -> usize {
        self.decision.saturating_add(self.setup.samples(HANDOVER))
    }

    /// Fits an excerpt that begins `start` seconds into the recording, to hold at once.
    pub fn enrol(&mut self, excerpt: &Signal, start: f64) -> Result<Box<Update>, Error> {
        let update = self.fit(excerpt, self.setup.samples(start))?;
        if update.talker.is_some() {
            self.roster.is_hinted = true;
            self.due = self.heard + self.setup.window;
        }
        self.decision = self.heard + self.setup.samples(WATCH);
        Ok(Box::new(Update { from: self.heard, next: self.next_update(), ..update }))
    }

    /// Takes a sample of each channel, and what the filtering half made of the last frame. It gives
    /// each update a little before it is to hold.
    pub fn hear(&mut self, samples: &[f32], hearing: Hearing) -> Option<Box<Update>> {
        let mut is_muted = true;
        for (history, &sample) in self.history.iter_mut().zip(samples) {
            is_muted &= sample == history.back().copied().unwrap_or(0.0);
            if history.len() == self.setup.window + self.setup.samples(SHORTEST) {
                history.pop_front();
            }
            history.push_back(sample);
        }
        self.heard += 1;
        self.has_sounded |= !is_muted;
        self.pause = if is_muted || hearing == Hearing::Quiet { self.pause + 1 } else { 0 };
        if self.pause >= self.setup.samples(PAUSE).min(self.heard - self.sound_from) {
            self.sound_from = self.heard;
        }
        if hearing == Hearing::Stranger && self.pending.is_none() && !self.has_stranger {
            let from = self.heard + self.setup.samples(LISTENING);
            (self.urgent, self.has_stranger) =
                (Some(self.urgent.map_or(from, |own| own.min(from))), true);
        }
        (self.heard >= self.decision).then(|| self.decide())
    }

    /// Hands the last fit over, or says whether there will be a next one.
    fn decide(&mut self) -> Box<Update> {
        let from = self.next_update();
        let mut update = self.pending.take().unwrap_or_default();
        self.decision = self.heard + self.setup.samples(WATCH);
        self.credit = (self.credit + WATCH / CREDIT_SECONDS).min(MOST_CREDIT);
        if let Some(talker) = &mut update.talker {
            self.catch_up(talker);
        } else if self.pause < self.setup.samples(AGAIN)
            && self.excerpt().len() >= self.setup.samples(SHORTEST)
        {
            let is_urgent =
                self.credit >= 1.0 && self.urgent.is_some_and(|from| self.heard >= from);
            self.credit -= f64::from(u8::from(is_urgent));
            self.must_fit = is_urgent || self.heard >= self.due;
            if self.must_fit {
                // The stream is told at once how long to go on without it, and the fit follows.
                self.decision = self.heard + (ALLOWANCE * self.excerpt().len() as f64) as usize + 1;
            }
        }
        if self.fitted.is_none() {
            let doubt = if self.has_sounded { Warning::NotEnrolled } else { Warning::Silent };
            update.warnings = Some(vec![doubt]);
        }
        (update.from, update.next) = (from, self.next_update());
        update
    }

    /// The samples that a fit would take now.
    fn excerpt(&self) -> Range<usize> {
        self.heard.saturating_sub(self.setup.window).max(self.sound_from)..self.heard
    }

    /// Makes the fit that the last update announced, if any.
    pub fn work(&mut self) -> Result<(), Error> {
        if std::mem::take(&mut self.must_fit) {
            let excerpt = Signal::new(self.input(self.excerpt()), self.setup.rate)?;
            self.pending = Some(Box::new(self.fit(&excerpt, self.excerpt().start)?));
        }
        Ok(())
    }

    /// Fits an excerpt that begins at sample `first`.
    fn fit(&mut self, excerpt: &Signal, first: usize) -> Result<Update, Error> {
        let Setup { cues: given, rate, .. } = &self.setup;
        let start = first as f64 / f64::from(*rate);
        let mut cues =
            Cues { array: given.array.clone(), direction: given.direction, ..Cues::default() };
        cues.set_hints(given.hints_within(&(first..first.saturating_add(excerpt.len())), *rate));
        // While a fit has the cue and all that the talker has said, it owes the earlier ones nothing.
        let has_cue = cues.hint.is_some() || (given.hint.is_none() && !self.roster.is_hinted);
        let mut carries_on =
            self.roster.talker().is_some_and(|own| own.since + WATCH < start || !has_cue);
        let mut fit = self.fit_with(excerpt, start, cues.clone(), carries_on)?;
        // Unless it has missed the words by which an earlier one found them.
        let has_lost_them =
            self.roster.talker().is_some() && fit.warnings.iter().any(Warning::means_nobody);
        if has_lost_them && !carries_on {
            carries_on = true;
            fit = self.fit_with(excerpt, start, cues, carries_on)?;
        }
        let Fit { talker, roster, anyone_moves, warnings } = fit;
        if let Some(roster) = roster.filter(|own| own.wanted.is_some()) {
            self.roster = roster;
        }
        self.plan(start + excerpt.seconds(), anyone_moves);
        let warnings = Some(warnings.into_iter().filter_map(|own| own.shifted(start)).collect());
        let is_early = self.heard < self.setup.window;
        Ok(Update { talker, carries_on, warnings, is_early, ..Update::default() })
    }

    /// One fit of an excerpt that begins at second `start`, with the roster so far or with none.
    fn fit_with(
        &self,
        excerpt: &Signal,
        start: f64,
        mut cues: Cues,
        carries_on: bool,
    ) -> Result<Fit, Error> {
        // A short fit easily misses a second person, so it is told if there surely is one.
        let speaks =
            |trail: &[(f64, _)]| trail.iter().filter(|(seconds, _)| *seconds > start).count() > 3;
        let heard = self.roster.known().filter(|(_, own)| speaks(&own.trail)).count();
        let speaking = (heard + usize::from(self.has_stranger)).min(2);
        let roster = if carries_on { self.roster.clone() } else { Roster::default() };
        cues.roster = Some(Roster { start, speaking, ..roster });
        let Setup { options, stft, .. } = &self.setup;
        match Prepared::new(excerpt, options) {
            Err(Error::TooShort { .. }) => {
                Ok(Fit { warnings: vec![Warning::NotEnrolled], ..Fit::default() })
            }
            prepared => prepared?.enrol(options, &cues, *stft),
        }
    }

    /// Says when to fit next, after a fit that ended at this second. The end of every hint is such a
    /// time.
    fn plan(&mut self, now: f64, anyone_moves: bool) {
        let (setup, age) = (&self.setup, self.roster.talker().map_or(0.0, |own| now - own.since));
        let wait = (GROWTH * age).clamp(SHORTEST, LONGEST_WAITS[usize::from(!anyone_moves)]);
        let ends = setup.cues.hints().map(|hint| setup.samples(hint.end));
        self.due =
            ends.filter(|&end| end > self.heard).fold(self.heard + setup.samples(wait), usize::min);
        let is_new =
            |own: &Person| own.voice.seconds < NEWCOMER && now - own.since < 2.0 * NEWCOMER;
        let has_newcomer = self.roster.known().any(|(_, own)| is_new(own));
        self.urgent = has_newcomer.then(|| self.heard + setup.samples(AGAIN));
        (self.fitted, self.has_stranger) = (Some(self.heard), false);
    }

    /// These samples of each channel.
    fn input(&self, samples: Range<usize>) -> Vec<Vec<f32>> {
        let oldest = self.heard - self.history[0].len();
        let places = samples.start - oldest..samples.end - oldest;
        self.history.iter().map(|row| row.range(places.clone()).copied().collect()).collect()
    }

    /// Lets a new fit follow the frames that came while it was being made.
    fn catch_up(&self, talker: &mut FittedFilter) {
        let (stft, oldest) = (self.setup.stft, self.heard - self.history[0].len());
        let mut voice = vec![Complex32::ZERO; stft.bins()];
        let since = self.fitted.unwrap_or(0).saturating_sub(self.setup.samples(RUN_UP));
        for end in (since.max(oldest + stft.fft())..=self.heard).step_by(stft.hop()) {
            let frame = self.input(end - stft.fft()..end);
            talker.filter(|channel| &frame[channel], &mut voice);
        }
    }
}
