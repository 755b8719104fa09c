//! One mixture with its talkers: what may be known of each beforehand, and the truth.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use movive_core::Masks;
use movive_signal::{Direction, MicArray, Signal, Track};
use serde_json::json;

use crate::datasets::floor_plan::FloorPlan;
use crate::{Error, Fingerprint, Talker};

/// A mixture, what may be known about it beforehand, and the truth where there is any.
///
/// Its own fields describe the first [`Talker`], and `other_talkers` any more that are scored.
/// [`talkers`](Self::talkers) and [`with_talkers`](Self::with_talkers) treat them all alike.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// What the microphones recorded.
    pub mixture: Signal,
    /// The talker's image, at every microphone or at the reference alone. Truth.
    pub target: Option<Signal>,
    /// The rest of the mixture, likewise. Truth.
    pub background: Option<Signal>,
    /// What the talker said. Truth.
    pub transcript: Option<String>,
    /// The reference microphone, counted from 1, unless a method names its own.
    pub ref_mic: usize,
    /// The microphones' positions.
    pub array: Option<MicArray>,
    /// Roughly where the talker is.
    pub direction: Option<Direction>,
    /// Where an MPDR pilot is steered, if not to `direction`.
    pub pilot_direction: Option<Direction>,
    /// A pilot that comes with the data.
    pub pilot: Option<Signal>,
    /// Seconds in which the talker speaks alone.
    pub hint: Option<Range<f64>>,
    /// Masks that come with the data.
    pub masks: Option<Arc<Masks>>,
    /// Responses from named places, at which [`Metric::Probes`](crate::Metric::Probes) measures.
    pub probes: Vec<(String, Signal)>,
    /// What warnings call each channel, if not 1, 2, 3 and so on.
    pub channel_numbers: Vec<usize>,
    /// Measures of the trial itself, such as how far the talker moved, for its rows.
    pub facts: Vec<(String, f64)>,
    /// What was amiss in the files.
    pub warnings: Vec<String>,
    /// Seconds in which the talker speaks, alone or not.
    pub activity: Vec<Range<f64>>,
    /// The second talker, the third, and so on. Each gets rows of their own.
    pub other_talkers: Vec<Talker>,
    /// When each person speaks who is heard but not scored, in seconds.
    pub bystanders: Vec<Vec<Range<f64>>>,
    /// Where the talker is at each moment. Truth.
    pub track: Option<Track>,
    /// The same for the people who are heard but not scored.
    pub bystander_tracks: Vec<Track>,
    /// The room and everyone's path, if they are known. Only the report reads it.
    pub(crate) floor_plan: Option<FloorPlan>,
}

impl Trial {
    /// A mixture about which nothing is known.
    pub fn new(mixture: Signal) -> Self {
        Self {
            mixture,
            target: None,
            background: None,
            transcript: None,
            ref_mic: 1,
            array: None,
            direction: None,
            pilot_direction: None,
            pilot: None,
            hint: None,
            masks: None,
            probes: Vec::new(),
            channel_numbers: Vec::new(),
            facts: Vec::new(),
            warnings: Vec::new(),
            activity: Vec::new(),
            other_talkers: Vec::new(),
            bystanders: Vec::new(),
            track: None,
            bystander_tracks: Vec::new(),
            floor_plan: None,
        }
    }

    /// The trial with these talkers, in place of any that it had.
    pub fn with_talkers(self, talkers: impl IntoIterator<Item = Talker>) -> Self {
        let mut talkers = talkers.into_iter();
        let Talker {
            target,
            background,
            transcript,
            direction,
            hint,
            pilot,
            activity,
            masks,
            track,
            ..
        } = talkers.next().unwrap_or_default();
        let other_talkers = talkers.collect();
        Self {
            target,
            background,
            transcript,
            direction,
            hint,
            pilot,
            activity,
            masks,
            track,
            other_talkers,
            ..self
        }
    }

    /// A copy of every talker who is scored.
    pub fn talkers(&self) -> Vec<Talker> {
        let mut first = Talker::default();
        first.target = self.target.clone();
        first.background = self.background.clone();
        first.transcript = self.transcript.clone();
        first.direction = self.direction;
        first.hint = self.hint.clone();
        first.pilot = self.pilot.clone();
        first.activity = self.activity.clone();
        first.masks = self.masks.clone();
        first.track = self.track.clone();
        std::iter::once(first).chain(self.other_talkers.iter().cloned()).collect()
    }

    /// The true tracks of everyone but the first talker.
    pub(crate) fn others_tracks(&self) -> Vec<&Track> {
        let scored = self.other_talkers.iter().filter_map(|talker| talker.track.as_ref());
        scored.chain(&self.bystander_tracks).collect()
    }

    /// The mixture of two known images.
    pub fn from_images(target: Signal, background: Signal) -> Result<Self, Error> {
        let mixture = target.clone().plus(&background)?;
        Ok(Self { target: Some(target), background: Some(background), ..Self::new(mixture) })
    }

    /// The trial as heard by some microphones, counted from 0. If the reference is not among
    /// them, the first takes its place.
    pub fn select(&self, microphones: &[usize]) -> Result<Self, Error> {
        let image = |image: &Option<Signal>| match image {
            Some(image) if image.channel_count() > 1 => image.select(microphones).map(Some),
            mono => Ok(mono.clone()),
        };
        let reference = microphones.iter().position(|mic| mic + 1 == self.ref_mic);
        let doubt = self.mono_truth_warning().filter(|_| reference.is_none());
        let other = |talker: &Talker| -> Result<Talker, Error> {
            let mut heard = talker.clone();
            (heard.target, heard.background) = (image(&talker.target)?, image(&talker.background)?);
            Ok(heard)
        };
        Ok(Self {
            other_talkers: self.other_talkers.iter().map(other).collect::<Result<_, _>>()?,
            warnings: self.warnings.iter().cloned().chain(doubt).collect(),
            mixture: self.mixture.select(microphones)?,
            target: image(&self.target)?,
            background: image(&self.background)?,
            array: self.array.as_ref().map(|array| array.select(microphones)).transpose()?,
            ref_mic: 1 + reference.unwrap_or(0),
            floor_plan: self.floor_plan.as_ref().map(|plan| plan.select(microphones)),
            channel_numbers: microphones
                .iter()
                .map(|&mic| self.channel_numbers.get(mic).copied().unwrap_or(mic + 1))
                .collect(),
            ..self.clone()
        })
    }

    /// The number of talkers that are scored.
    pub fn talker_count(&self) -> usize {
        1 + self.other_talkers.len()
    }

    /// The trial as each talker's own: that talker changes places with the first.
    pub(crate) fn of_each_talker(&self) -> Vec<Cow<'_, Self>> {
        let of_other = |index: usize| {
            let mut talkers = self.talkers();
            talkers.swap(0, index);
            let trial = Self { pilot_direction: None, probes: Vec::new(), ..self.clone() };
            Cow::Owned(trial.with_talkers(talkers))
        };
        let others = (1..self.talker_count()).map(of_other);
        std::iter::once(Cow::Borrowed(self)).chain(others).collect()
    }

    /// The place among the channels, from 1, of the microphone that the recording calls `number`.
    pub(crate) fn place_of(&self, number: usize) -> Option<usize> {
        if self.channel_numbers.is_empty() {
            return Some(number);
        }
        self.channel_numbers.iter().position(|&own| own == number).map(|index| index + 1)
    }

    /// A digest of everything that a method or a metric can see.
    pub(crate) fn fingerprint(&self) -> String {
        let mut digest = Fingerprint::default();
        let shared = json!([self.ref_mic, self.array, self.channel_numbers, self.bystanders]);
        digest.add(shared.to_string()).add_signal(&self.mixture);
        for (name, responses) in &self.probes {
            digest.add(name).add_signal(responses);
        }
        for talker in self.of_each_talker() {
            let signals = [&talker.target, &talker.background, &talker.pilot];
            let shapes = signals.map(|signal| signal.as_ref().map(Signal::channel_count));
            let described = json!({
                "shapes": [talker.mixture.channel_count(), shapes],
                "rate": talker.mixture.rate(),
                "transcript": talker.transcript,
                "directions": [talker.direction, talker.pilot_direction],
                "hint": talker.hint,
                "activity": talker.activity,
                "masks": talker.masks.as_deref().map(crate::masks::fingerprint),
            });
            digest.add(described.to_string());
            for signal in signals.into_iter().flatten() {
                digest.add_signal(signal);
            }
            if let Some(track) = &talker.track {
                digest.add(json!([track, self.bystander_tracks]).to_string());
            }
        }
        digest.hex()
    }

    /// What to say if the voice is estimated at another microphone than the reference.
    pub(crate) fn mono_truth_warning(&self) -> Option<String> {
        let warning = "the target is known at the reference microphone only, but the voice was \
                       estimated at another, which lowers its scores";
        self.target.as_ref().filter(|target| target.channel_count() == 1).map(|_| warning.into())
    }

    /// Target and background, if both are known at every microphone.
    pub fn images(&self) -> Option<[&Signal; 2]> {
        let images = [self.target.as_ref()?, self.background.as_ref()?];
        images.iter().all(|image| self.mixture.check_same_shape(image).is_ok()).then_some(images)
    }
}

/// A signal at microphone `ref_mic`, counted from 1; a mono signal is taken to be there.
pub(crate) fn at_microphone(signal: &Signal, ref_mic: usize) -> Result<&[f32], Error> {
    let available = signal.channel_count();
    let index = if available == 1 { 0 } else { ref_mic.wrapping_sub(1) };
    let missing = movive_signal::Error::NoSuchChannel { wanted: ref_mic, available };
    Ok(signal.channels().get(index).ok_or(missing)?)
}
