//! Long recordings, one span at a time and in bounded memory.

mod carried;
mod cues;
mod named;

use std::ops::{ControlFlow, Range};

use movive_signal::Signal;

use crate::drive::iteration::Observer;
use crate::input::options::Key;
use crate::input::request::{Task, doubts};
use crate::input::roster::Roster;
use crate::warning::Once;
use crate::{Cues, Error, Extraction, Iteration, Method, Options, Pilot, Prepared};
use crate::{Masks, Splice, Warning};
use carried::Carried;
use cues::Within;
use named::Named;

/// The samples, over all channels, that `auto` and that any other method takes at once. Either
/// needs about 800 MB.
const AUTO_SAMPLES: usize = 10_000_000;
const OTHER_SAMPLES: usize = 18_000_000;
/// The seconds that `auto` takes at once. In a longer stretch, too many people come and go.
const AUTO_SECONDS: usize = 60;
/// Seconds that are always taken at once, however many samples they hold.
const LEAST_SECONDS: usize = 15;
/// A span's length, as a share of what is taken at once.
const SPAN: f64 = 2.0 / 3.0;
/// Seconds in which one span fades into the next.
const OVERLAP: f64 = 1.0;

/// Extraction or separation in a recording that is too long to take at once. It is cut into
/// overlapping spans, and its people are carried from each to the next.
///
/// [`extract`](crate::extract) does this for a recording in memory. With this type, the caller
/// reads the samples that are [`wanted`](Self::wanted) and gives them to [`take`](Self::take),
/// until none are wanted.
///
/// ```
/// use movive_core::{Cues, Options, Spans};
/// use movive_signal::Signal;
///
/// let (recording, mut len) = (Signal::silence(2, 100 * 8000, 8000)?, 0);
/// let mut spans = Spans::new(2, recording.len(), 8000, &Options::default(), &Cues::default())?;
/// while let Some(wanted) = spans.wanted() {
///     let part = spans.take(&recording.excerpt(wanted.start, wanted.len())?)?;
///     len += part.map_or(0, |part| part.voice.len());
/// }
/// assert_eq!(len, recording.len());
/// # Ok::<(), movive_core::Error>(())
/// ```
pub struct Spans {
    task: Task,
    options: Options,
    cues: Cues,
    channels: usize,
    rate: u32,
    spans: Vec<Range<usize>>,
    /// The spans that have been given out.
    done: usize,
    /// The span with the first hint, if it must be heard before the first span.
    hinted: Option<usize>,
    /// Who has been heard: as `auto` knows them without turns and with, and as other methods do.
    roster: Roster,
    named: Named,
    carried: Carried,
    splice: Splice,
    warnings: Once,
    /// About the options and cues; they go out with the first part.
    doubts: Vec<Warning>,
    is_silent: bool,
    own_masks: Option<Masks>,
}

/// What was found in one span.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Part {
    /// The span's samples in the recording. The last of them are also the next span's first.
    pub samples: Range<usize>,
    /// The voice from the span's start to the next span's. The parts' voices join with no seam. A
    /// separation has a channel for each talker; one who is newly found adds a channel.
    pub voice: Signal,
    /// Its filter and frames count from the span's start. It has only the warnings that are new.
    pub extraction: Extraction,
}

impl Spans {
    /// The most samples of each channel that are taken at once, and not in spans.
    pub fn threshold(channels: usize, rate: u32, options: &Options) -> usize {
        let (channels, rate) = (channels.max(1), rate as usize);
        let most = match options.method {
            Method::AutoStream => usize::MAX,
            Method::Auto => (AUTO_SAMPLES / channels).min(AUTO_SECONDS * rate),
            _ => OTHER_SAMPLES / channels,
        };
        most.max(LEAST_SECONDS * rate)
    }

    /// Plans the spans of a recording with `len` samples in each channel.
    pub fn new(
        channels: usize,
        len: usize,
        rate: u32,
        options: &Options,
        cues: &Cues,
    ) -> Result<Self, Error> {
        Self::plan(Task::Extraction, channels, len, rate, options, cues)
    }

    /// The same for a [separation](crate::separate). Each person keeps one output throughout. Without
    /// turns, they come in the order in which they are first heard, unless there is only one span.
    pub fn separating(
        channels: usize,
        len: usize,
        rate: u32,
        options: &Options,
        cues: &Cues,
    ) -> Result<Self, Error> {
        super::separation::check(options)?;
        Self::plan(Task::Separation, channels, len, rate, options, cues)
    }

    fn plan(
        task: Task,
        channels: usize,
        len: usize,
        rate: u32,
        options: &Options,
        cues: &Cues,
    ) -> Result<Self, Error> {
        let doubts = doubts(task, options, cues, len as f64 / f64::from(rate));
        let cues = Prepared::admit_cues(channels, len, rate, options, cues)?;
        let (most, hop) = (Self::threshold(channels, rate, options), options.stft(rate)?.hop());
        let count =
            if len > most { (len as f64 / (SPAN * most as f64)).ceil() as usize } else { 1 };
        // Spans start on a frame, so that masks can be cut to them.
        let start = |span: usize| (len as f64 * span as f64 / count as f64) as usize / hop * hop;
        let overlap = (OVERLAP * f64::from(rate)) as usize;
        let end = |span: usize| if span + 1 == count { len } else { start(span + 1) + overlap };
        let spans: Vec<_> = (0..count).map(|span| start(span)..end(span)).collect();
        let has_hint = |span: &Range<usize>| !cues.hints_within(span, rate).is_empty();
        Ok(Self {
            hinted: spans
                .iter()
                .position(has_hint)
                .filter(|&span| span > 0 && task == Task::Extraction),
            roster: Roster::default(),
            named: Named::default(),
            carried: Carried::default(),
            task,
            splice: Splice::new(overlap),
            options: options.clone(),
            warnings: Once::default(),
            is_silent: true,
            own_masks: None,
            done: 0,
            doubts,
            cues,
            channels,
            rate,
            spans,
        })
    }

    /// The samples that each span shares with the next.
    pub fn overlap(&self) -> usize {
        self.splice.overlap()
    }

    /// The samples to read next, or `None` at the end. They rise, except that a span with a late
    /// hint comes once before all others.
    pub fn wanted(&self) -> Option<Range<usize>> {
        self.spans.get(self.hinted.unwrap_or(self.done)).cloned()
    }

    /// Takes the wanted samples. A span that was wanted only for its hint gives no part.
    pub fn take(&mut self, excerpt: &Signal) -> Result<Option<Part>, Error> {
        self.take_observed(excerpt, |_| ControlFlow::Continue(()))
    }

    /// As [`take`](Self::take), with masks that were made for this span alone.
    pub fn take_masked(&mut self, excerpt: &Signal, masks: Masks) -> Result<Option<Part>, Error> {
        self.own_masks = Some(masks);
        self.take(excerpt)
    }

    /// As [`take`](Self::take), with the observer of [`extract_observed`].
    pub fn take_observed(
        &mut self,
        excerpt: &Signal,
        mut observer: impl FnMut(&Iteration) -> ControlFlow<()>,
    ) -> Result<Option<Part>, Error> {
        let (samples, check) =
            (self.wanted().unwrap_or_default(), movive_signal::Error::check_equal);
        check("channels in the span", self.channels, excerpt.channel_count())?;
        check("Hz in the span", self.rate as usize, excerpt.rate() as usize)?;
        check("samples in the span", samples.len(), excerpt.len())?;
        let mut extraction = self.follow(excerpt, &samples, &mut observer)?;
        if self.hinted.take().is_some() {
            return Ok(None);
        }
        self.done += 1;
        let is_last = self.done == self.spans.len();
        let start = samples.start as f64 / f64::from(self.rate);
        // A silent span is worth a word only if all are.
        self.is_silent &= extraction.warnings.contains(&Warning::Silent);
        let warnings = extraction.warnings.into_iter().filter_map(|warning| warning.shifted(start));
        let holds = |warning: &Warning| *warning != Warning::Silent || (self.is_silent && is_last);
        extraction.warnings =
            warnings.filter(|own| holds(own) && self.warnings.is_new(own)).collect();
        let (found, wanted) = (self.roster.known().count(), extraction.filter.outputs());
        if is_last && self.task == Task::Separation && (1..wanted).contains(&found) {
            extraction.warnings.push(Warning::FewerTalkers { found, wanted });
        }
        let extraction = extraction.with_doubts(std::mem::take(&mut self.doubts));
        let voice = extraction.filter.apply(excerpt)?;
        Ok(Some(Part { samples, voice: self.splice.join(voice, is_last)?, extraction }))
    }

    /// Finds the wanted people in one span, and remembers them for the next.
    fn follow(
        &mut self,
        mixture: &Signal,
        samples: &Range<usize>,
        observer: Observer,
    ) -> Result<Extraction, Error> {
        let (task, named) = (self.task, self.cues.activity.as_ref().map(|own| own.talkers.len()));
        let Some(Within { options, mut cues, speaking }) =
            cues::within(task, &self.options, &self.cues, samples, self.rate)?
        else {
            let outputs = named.filter(|_| task == Task::Separation).unwrap_or(1);
            return silence(mixture, &self.options, outputs);
        };
        cues.masks = self.own_masks.take().or(cues.masks);
        let has_paths = options.method == Method::Auto;
        let is_piloted = !has_paths && matches!(cues.pilot, Some(Pilot::Signal(_)));
        let is_told = named.is_some() || cues.masks.is_some() || is_piloted;
        let is_blind = self.spans.len() > 1 && !is_told;
        let start = samples.start as f64 / f64::from(self.rate);
        if has_paths && is_blind {
            cues.roster = Some(Roster { start, ..self.roster.clone() });
        } else if has_paths && named.is_some() && self.spans.len() > 1 {
            cues.roster = Some(self.named.roster(&speaking, start));
        }
        let is_carried = is_blind && !has_paths && options.method.takes_pilot();
        let earlier = if is_carried { self.carried.voices(mixture)? } else { Vec::new() };
        if let ([voice], Task::Extraction, None) = (&earlier[..], task, &cues.pilot) {
            cues.pilot = (voice.peak() > 0.0).then(|| Pilot::Signal(voice.clone()));
        }
        let mut found =
            Prepared::new(mixture, &options)?.perform(task, &options, &cues, observer)?;
        if let Some(roster) = found.roster.take_if(|_| named.is_some()) {
            self.named.note(&speaking, &roster);
        }
        if let Some(roster) = found.roster.take() {
            self.roster = roster;
        } else if is_carried {
            found.filter = self.carried.match_up(found.filter, mixture, &earlier)?;
        } else if task == Task::Separation && named.is_some() {
            found.filter = found.filter.rearranged(&speaking);
        } else if options.method.has_option(Key::Init) && !options.method.takes_pilot() {
            self.cues.start = Some(found.separating.clone());
        }
        // A span with nothing to fit has fewer outputs than there are people.
        let (outputs, known) = (found.filter.outputs(), self.roster.people.len());
        if task == Task::Separation && outputs < known {
            let order: Vec<_> = (0..known).map(|own| (own < outputs).then_some(own)).collect();
            found.filter = found.filter.rearranged(&order);
        }
        Ok(found)
    }
}

/// The result for a span in which nobody who is wanted speaks.
fn silence(mixture: &Signal, options: &Options, outputs: usize) -> Result<Extraction, Error> {
    let quiet = Signal::silence(mixture.channel_count(), mixture.len(), mixture.rate())?;
    let options = Options { method: Method::Auto, ..options.clone() };
    let mut found = Prepared::new(&quiet, &options)?.extract(&options, &Cues::default())?;
    found.separating.fill(0.0.into());
    found.filter = found.filter.rearranged(&vec![None; outputs]);
    found.warnings.clear();
    Ok(found)
}

/// As [`extract`](crate::extract), with a call of `observer` after each iteration, in every span.
/// If it breaks, the result is [`Error::Interrupted`].
pub fn extract_observed(
    mixture: &Signal,
    options: &Options,
    cues: &Cues,
    mut observer: impl FnMut(&Iteration) -> ControlFlow<()>,
) -> Result<Extraction, Error> {
    let (channels, rate) = (mixture.channel_count(), mixture.rate());
    if mixture.len() <= Spans::threshold(channels, rate, options) {
        return Prepared::new(mixture, options)?.extract_observed(options, cues, observer);
    }
    let mut spans = Spans::new(channels, mixture.len(), rate, options, cues)?;
    let mut whole: Option<Extraction> = None;
    while let Some(wanted) = spans.wanted() {
        let excerpt = mixture.excerpt(wanted.start, wanted.len())?;
        let Some(Part { samples, extraction, .. }) =
            spans.take_observed(&excerpt, &mut observer)?
        else {
            continue;
        };
        whole = Some(match whole {
            None => extraction,
            Some(before) => Extraction {
                filter: before.filter.followed_by(
                    extraction.filter,
                    samples.start,
                    spans.overlap(),
                )?,
                warnings: [before.warnings, extraction.warnings].concat(),
                converged: before.converged && extraction.converged,
                ..before
            },
        });
    }
    Ok(whole.expect("a recording has at least one span"))
}
