//! What is known of the talker, and its check against the recording and the method.

use std::ops::Range;

use movive_signal::{Complex64, Direction, Masks, MicArray, Signal, Stft, Track};
use ndarray::{Array2, Axis};

use crate::input::request::SAME_PLACE;
use crate::input::roster::Roster;
use crate::input::screening::Selection;
use crate::{Error, MAX_MICROPHONES, Method, Options, Warning};

/// The fewest seconds in a hint.
const SHORTEST_HINT: f64 = 0.1;
/// The seconds of hints that are enough to tell the talker by, in a stretch of a recording.
const ENOUGH_HINTS: f64 = 1.5;

/// What is known about the talker, beyond the mixture.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Cues {
    /// The microphones' positions.
    pub array: Option<MicArray>,
    /// The talker's rough direction of arrival at the start. Needs `array`.
    #[doc(alias = "DOA")]
    pub direction: Option<Direction>,
    /// Something that is loud when the talker is.
    pub pilot: Option<Pilot>,
    /// Seconds in which the talker speaks alone: an enrolment segment.
    #[doc(alias = "enrolment", alias = "enrollment", alias = "anchor")]
    pub hint: Option<Range<f64>>,
    /// Where speech and noise dominate, for `gev`, `mvdr`, `mwf` and `wpd`, or to start `cacgmm`.
    pub masks: Option<Masks>,
    /// The first separating vectors, of shape (bins, microphones); overrides [`Options::init`].
    pub start: Option<Array2<Complex64>>,
    /// Who speaks when, for `gss` and `auto`. A stream takes the times at which the talker is alone
    /// as hints.
    pub activity: Option<Activity>,
    /// More seconds in which the talker speaks alone.
    pub more_hints: Vec<Range<f64>>,
    /// The talker's direction over time, which `das` and `mpdr` follow in place of `direction`.
    /// Needs `array`.
    pub track: Option<Track>,
    /// Who was heard before, if this is one stretch of a longer recording.
    pub(crate) roster: Option<Roster>,
}

/// Who speaks when: a diarization.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[doc(alias = "diarization", alias = "RTTM")]
pub struct Activity {
    /// For each talker, the seconds in which they speak.
    pub talkers: Vec<Vec<Range<f64>>>,
    /// The wanted talker's place among them, from 0.
    pub wanted: usize,
}

impl Activity {
    /// Each talker's spans in seconds, and the place of the wanted one.
    pub fn new(talkers: Vec<Vec<Range<f64>>>, wanted: usize) -> Self {
        Self { talkers, wanted }
    }

    /// The times at which only the wanted talker speaks, or all of theirs if there are none.
    fn hints(&self, seconds: f64) -> Vec<Range<f64>> {
        let usable = |mut times: Vec<Range<f64>>| {
            times.iter_mut().for_each(|time| *time = time.start.max(0.0)..time.end.min(seconds));
            times.retain(|time| time.end - time.start >= SHORTEST_HINT);
            times
        };
        let mut alone = self.talkers[self.wanted].clone();
        let others = self.talkers.iter().enumerate().filter(|(place, _)| *place != self.wanted);
        for other in others.flat_map(|(_, turns)| turns) {
            let outside = |own: Range<f64>| {
                [own.start..own.end.min(other.start), own.start.max(other.end)..own.end]
            };
            alone =
                alone.into_iter().flat_map(outside).filter(|time| time.start < time.end).collect();
        }
        let alone = usable(alone);
        if alone.is_empty() { usable(self.talkers[self.wanted].clone()) } else { alone }
    }

    /// The warning for turns that start after a recording of so many seconds has ended.
    pub(crate) fn overrun(&self, seconds: f64) -> Option<Warning> {
        let is_late = |turn: &Range<f64>| turn.start >= seconds;
        let turns = self.talkers.iter().flatten().filter(|turn| is_late(turn)).count();
        let absent = self.talkers.iter().filter(|own| own.iter().all(is_late)).count();
        (turns > 0).then_some(Warning::TurnsPastEnd { turns, absent, seconds })
    }

    fn check(&self, seconds: f64) -> Result<(), Error> {
        let count = self.talkers.len();
        let expected = format!("from 1 to {MAX_MICROPHONES}");
        Error::unless(
            (1..=MAX_MICROPHONES).contains(&count),
            "the number of talkers",
            count,
            expected,
        )?;
        let expected = format!("from 0 to {}", count - 1);
        Error::unless(self.wanted < count, "the wanted talker's place", self.wanted, expected)?;
        for span in self.talkers.iter().flatten() {
            let shown = format!("{}-{}", span.start, span.end);
            Error::unless(span.start <= span.end, "a talker's span", shown, "two rising times")?;
        }
        let is_heard =
            self.talkers[self.wanted].iter().any(|span| span.start < seconds && span.end > 0.0);
        let expected = format!("within the recording's {seconds:.1} s");
        Error::unless(is_heard, "the wanted talker's speech", "absent", expected)
    }
}

/// The pilot of section III-C.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Pilot {
    /// The output of an MPDR beamformer steered this way. Needs [`Cues::array`].
    Mpdr(Direction),
    /// One channel, aligned with the mixture and at its rate.
    Signal(Signal),
}

/// A mask on the frames of `stft`, if it is transposed or on centred ones; otherwise as it is.
fn in_frames_of(mut mask: Array2<f32>, stft: Stft, len: usize) -> Array2<f32> {
    if mask.nrows() == stft.bins() && mask.ncols() != stft.bins() {
        mask = mask.t().as_standard_layout().into_owned();
    }
    let (frames, centred) = (stft.frames(len), centred_frames(stft, len));
    if mask.nrows() != centred || centred == frames {
        return mask;
    }
    let nearest = |frame: usize| {
        let centre = stft.frame_start(frame) as f64 + stft.fft() as f64 / 2.0;
        ((centre / stft.hop() as f64).round() as usize).min(centred - 1)
    };
    mask.select(Axis(0), &(0..frames).map(nearest).collect::<Vec<_>>())
}

fn centred_frames(stft: Stft, len: usize) -> usize {
    1 + len / stft.hop()
}

/// The parts of `times` that lie in a stretch of samples, in seconds from its start.
pub(crate) fn times_within<'a>(
    times: impl Iterator<Item = &'a Range<f64>>,
    samples: &Range<usize>,
    rate: u32,
) -> Vec<Range<f64>> {
    let [start, end] = [samples.start, samples.end].map(|sample| sample as f64 / f64::from(rate));
    let inside = times.map(|time| time.start.max(start) - start..time.end.min(end) - start);
    inside.filter(|time| time.start < time.end).collect()
}

impl Cues {
    pub(crate) fn hints(&self) -> impl Iterator<Item = &Range<f64>> {
        self.hint.iter().chain(&self.more_hints)
    }

    /// The first becomes `hint`, and the others `more_hints`.
    pub fn set_hints(&mut self, hints: impl IntoIterator<Item = Range<f64>>) {
        let mut hints = hints.into_iter();
        self.hint = hints.next();
        self.more_hints = hints.collect();
    }

    /// The hints in a stretch of samples, in seconds from its start; none if they are too little.
    pub(crate) fn hints_within(&self, samples: &Range<usize>, rate: u32) -> Vec<Range<f64>> {
        let seconds = |time: &Range<f64>| time.end - time.start;
        let longest = self.hints().map(seconds).fold(0.0, f64::max);
        let mut hints = times_within(self.hints(), samples, rate);
        hints.retain(|hint| seconds(hint) >= SHORTEST_HINT);
        if hints.iter().map(seconds).sum::<f64>() < ENOUGH_HINTS.min(longest / 2.0) {
            hints.clear();
        }
        hints
    }

    /// The names of the cues that single out one talker, and are given.
    pub(crate) fn given(&self) -> impl Iterator<Item = &'static str> {
        let cues = [
            ("direction", self.direction.is_some()),
            ("pilot", self.pilot.is_some()),
            ("hint", self.hints().next().is_some()),
            ("start", self.start.is_some()),
        ];
        cues.into_iter().filter(|(_, is_given)| *is_given).map(|(name, _)| name)
    }

    /// The cues for the selected channels, checked against the recording and the method.
    pub(crate) fn checked(
        &self,
        options: &Options,
        selection: &Selection,
        stft: Stft,
        rate: u32,
        len: usize,
    ) -> Result<Self, Error> {
        let (mut cues, method) = (self.clone(), options.method);
        let check = movive_signal::Error::check_equal;
        if let Some(array) = &self.array {
            if array.count() != selection.total {
                return Err(Error::ArraySize { rows: array.count(), channels: selection.total });
            }
            cues.array = Some(array.select(&selection.kept)?);
        }
        cues.roster.iter_mut().for_each(|roster| roster.channels.clone_from(&selection.kept));
        let mut directions = Vec::from_iter(self.direction);
        if let Some(track) = &self.track {
            if !method.cues().contains(&"track") {
                return Err(Error::UnusedCue { method, what: "a track" });
            }
            track.check_covers(len as f64 / f64::from(rate))?;
            directions.push(track.start());
        }
        match &self.pilot {
            Some(_) if !method.takes_pilot() => {
                return Err(Error::UnusedCue { method, what: "a pilot" });
            }
            Some(Pilot::Mpdr(direction)) => directions.push(*direction),
            Some(Pilot::Signal(pilot)) => {
                check("channel in the pilot", 1, pilot.channel_count())?;
                check("Hz in the pilot", rate as usize, pilot.rate() as usize)?;
                check("frames in the pilot", stft.frames(len), stft.frames(pilot.len()))?;
            }
            None => {}
        }
        for direction in directions {
            let finite = direction.unit_vector().is_finite();
            Error::unless(finite, "a direction", format!("{direction:?}"), "finite")?;
            let missing = |what| Error::MissingCue { user: "a direction", what };
            let array = self.array.as_ref().ok_or(missing("the array's geometry"))?;
            if array.aperture() < SAME_PLACE {
                return Err(missing(
                    "microphones in different places, but the array has all in one",
                ));
            }
        }
        let seconds = len as f64 / f64::from(rate);
        let mut hints: Vec<_> = self.hints().cloned().collect();
        if let Some(activity) = self.activity.as_ref().filter(|_| method.takes_hint()) {
            activity.check(seconds)?;
            hints.extend(activity.hints(seconds));
            cues.activity.take_if(|_| method != Method::Auto);
        }
        cues.set_hints(hints);
        for hint in self.hints() {
            if !method.takes_hint() {
                return Err(Error::UnusedCue { method, what: "a hint" });
            }
            let valid = hint.start >= 0.0
                && hint.end.min(seconds) - hint.start >= SHORTEST_HINT
                && hint.end > 0.0;
            let expected = format!("at least 0.1 s within the recording's {seconds:.1} s");
            Error::unless(valid, "the hint", format!("{}-{}", hint.start, hint.end), expected)?;
        }
        cues.masks = cues.masks.map(|Masks { speech, noise }| Masks {
            speech: in_frames_of(speech, stft, len),
            noise: in_frames_of(noise, stft, len),
        });
        for mask in cues.masks.iter().flat_map(|masks| [&masks.speech, &masks.noise]) {
            if !method.cues().contains(&"masks") {
                return Err(Error::UnusedCue { method, what: "masks" });
            }
            check("bins in the masks", stft.bins(), mask.ncols())?;
            if mask.nrows() != stft.frames(len) {
                let (found, expected) = (mask.nrows(), stft.frames(len));
                return Err(Error::MaskFrames {
                    found,
                    expected,
                    centred: centred_frames(stft, len),
                });
            }
            Error::unless(
                mask.iter().all(|m| (0.0..=1.0).contains(m)),
                "a mask",
                "out of range",
                "from 0 to 1",
            )?;
        }
        if let Some(activity) = cues.activity.as_ref().filter(|_| !method.takes_hint()) {
            if !method.cues().contains(&"activity") {
                return Err(Error::UnusedCue { method, what: "who speaks when" });
            }
            let (named, sources) = (activity.talkers.len(), options.sources);
            let expected = format!("{named}, the number of talkers whose turns are given");
            Error::unless(
                sources.is_none_or(|own| own == named),
                "sources",
                sources.unwrap_or(0),
                expected,
            )?;
            activity.check(seconds)?;
        }
        if let Some(start) = &self.start {
            check("bins in the start", stft.bins(), start.nrows())?;
            check("microphones in the start", selection.total, start.ncols())?;
            Error::unless(
                start.iter().all(|w| w.is_finite()),
                "the start",
                "not finite",
                "finite",
            )?;
            cues.start = Some(start.select(Axis(1), &selection.kept));
        }
        Ok(cues)
    }
}
