//! What a dataset gives: trials, and an account of where their data comes from.

use std::ops::Range;
use std::sync::Arc;

use movive_core::Masks;
use movive_signal::{Direction, MicArray, Signal};
use serde::{Deserialize, Serialize};

use crate::Error;

/// Numbered trials that can be made in any order, on any thread.
pub trait Dataset: Sync {
    /// The number of trials.
    fn count(&self) -> usize;

    /// A trial's name: any text, unique in the dataset.
    fn id(&self, index: usize) -> String;

    /// The names and values by which a trial is grouped, such as its T60.
    fn labels(&self, _index: usize) -> Vec<(String, String)> {
        Vec::new()
    }

    /// Loads or simulates a trial.
    fn trial(&self, index: usize) -> Result<Trial, Error>;

    /// What the trials are made of.
    fn description(&self) -> Result<Description, Error>;
}

/// Everything that a dataset's trials depend on. A run resumes only if it is unchanged.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// Where speech, noise and room come from.
    pub sources: Vec<Source>,
    /// The seed and settings.
    pub protocol: serde_json::Value,
    /// A [`Fingerprint`](crate::Fingerprint) of the files that are read.
    pub data: String,
}

impl Description {
    /// A description from its parts.
    pub fn new(sources: Vec<Source>, protocol: impl Serialize, data: String) -> Self {
        Self { sources, protocol: serde_json::to_value(protocol).unwrap_or_default(), data }
    }
}

/// Where one ingredient of the trials comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// Such as "Speech", "Noise" or "Room".
    pub part: String,
    /// How close it is to the paper's data.
    pub grade: Grade,
    /// What it is, in a few words.
    pub what: String,
}

impl Source {
    /// A source from its parts.
    pub fn new(part: &str, grade: Grade, what: impl Into<String>) -> Self {
        Self { part: part.into(), grade, what: what.into() }
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let grade = match self.grade {
            Grade::Paper => "the paper's data",
            Grade::StandIn => "stand-in",
            Grade::BuiltIn => "built-in",
            Grade::Own => "your data",
        };
        write!(f, "{}: {grade} ({}).", self.part, self.what)
    }
}

/// How close data is to the paper's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Grade {
    /// The paper's own data: the only grade that makes a reproduction.
    Paper,
    /// Real speech or a simulated room in its place.
    StandIn,
    /// Synthesised by the program.
    BuiltIn,
    /// Files that the user named.
    Own,
}

/// A mixture, what may be known about it beforehand, and the truth where there is any.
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
        }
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
        Ok(Self {
            warnings: self.warnings.iter().cloned().chain(doubt).collect(),
            mixture: self.mixture.select(microphones)?,
            target: image(&self.target)?,
            background: image(&self.background)?,
            array: self.array.as_ref().map(|array| array.select(microphones)).transpose()?,
            ref_mic: 1 + reference.unwrap_or(0),
            channel_numbers: microphones
                .iter()
                .map(|&mic| self.channel_numbers.get(mic).copied().unwrap_or(mic + 1))
                .collect(),
            ..self.clone()
        })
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
