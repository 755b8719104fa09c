//! The methods in a run, and what each is allowed to see.

use std::sync::Arc;

use movive_core::{Cues, Options};
use movive_signal::Signal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::built_in::BuiltIn;
use super::function::Closure;
use super::program::Program;
use super::unprocessed::Unprocessed;
use super::{Cue, Extractor};
use crate::masks::MaskSource;
use crate::{Command, Error, Trial};

/// One row of a comparison: a method with its settings.
#[derive(Clone)]
#[non_exhaustive]
pub struct Contender {
    /// Its name, unique in a run, under which its rows are stored.
    pub name: String,
    /// What turns the mixture into a voice.
    pub system: System,
    /// Where its pilot comes from.
    pub pilot: PilotSource,
    /// Where its masks come from.
    pub masks: Option<MaskSource>,
    /// The microphones that it hears, counted from 0; all by default.
    pub microphones: Option<Vec<usize>>,
    /// Run it on this many trials only, from the first.
    pub limit: Option<usize>,
    /// The microphone at which it estimates the voice, by the recording's own number from 1,
    /// whichever `microphones` it hears. By default the trial's reference.
    pub ref_mic: Option<usize>,
    /// Where the track that it is to follow comes from.
    pub track: Option<TrackSource>,
    /// What tables call it. A new label runs nothing again.
    pub label: Option<String>,
}

/// Where a method's track comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TrackSource {
    /// movive's own tracker, which starts from the talker's direction or hint.
    Found,
    /// The talker's true track. Only a method whose name says "oracle" may have it.
    Oracle,
}

/// A method given as a function of the mixture, its cues and the reference microphone, which
/// counts from 1. It returns audio with a channel for each voice.
pub type Function = Arc<dyn Fn(&Signal, &Cues, usize) -> Result<Signal, Error> + Send + Sync>;

/// What turns a mixture into a voice.
#[derive(Clone)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a run has few, and callers match on the options")]
pub enum System {
    /// The reference microphone as it is.
    Unprocessed,
    /// One of movive's methods. A `ref_mic` of 1 stands for the trial's own reference.
    BuiltIn(Options),
    /// Another program, started for each item. It reads `{input}` and writes a channel for each
    /// voice to `{output}`, or a filter to `{filter}`. It may ask for `{id}`, `{ref-mic}`, `{sources}`, `{array}`,
    /// `{azimuth}`, `{elevation}`, `{hint}`, `{pilot}`, `{masks}`, `{activity}` and `{track}`,
    /// and may write the track that it finds to `{found-track}`.
    External(Command),
    /// A function, with a text that changes whenever the function does.
    Function(Function, String),
    /// Anything that implements [`Extractor`].
    Extractor(Arc<dyn Extractor>),
}

impl System {
    pub(crate) fn extractor(&self) -> Arc<dyn Extractor> {
        match self.clone() {
            Self::Unprocessed => Arc::new(Unprocessed),
            Self::BuiltIn(options) => Arc::new(BuiltIn(options)),
            Self::External(command) => Arc::new(Program::Once(command)),
            Self::Function(function, version) => Arc::new(Closure { function, version }),
            Self::Extractor(extractor) => extractor,
        }
    }
}

/// Where a method's pilot comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PilotSource {
    /// No pilot.
    #[default]
    None,
    /// An MPDR beamformer towards the talker.
    Mpdr,
    /// The dataset's own pilot signal.
    Item,
    /// The talker's true image. Only a method whose name says "oracle" may have it.
    Oracle,
}

impl Contender {
    /// A method with no pilot, on all microphones and trials.
    pub fn new(name: impl Into<String>, system: System) -> Self {
        Self {
            name: name.into(),
            system,
            pilot: PilotSource::None,
            masks: None,
            microphones: None,
            limit: None,
            ref_mic: None,
            track: None,
            label: None,
        }
    }

    /// As [`new`](Self::new), for a method of your own.
    pub fn from_extractor(name: impl Into<String>, extractor: impl Extractor + 'static) -> Self {
        Self::new(name, System::Extractor(Arc::new(extractor)))
    }

    /// Refuses settings that no trial could satisfy.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |cause: String| Err(Error::Spec { spec: self.name.clone(), cause });
        let declared = self.system.extractor().cues();
        let sees_truth = self.pilot == PilotSource::Oracle
            || matches!(self.masks, Some(MaskSource::Oracle))
            || self.track == Some(TrackSource::Oracle)
            || declared.contains(&Cue::Truth);
        if sees_truth && !Self::names_an_oracle(&self.name) {
            return refuse("it sees the truth, so its name must say \"oracle\"".into());
        }
        match &self.system {
            System::BuiltIn(options) => {
                if self.pilot != PilotSource::None && !declared.contains(&Cue::Pilot) {
                    return refuse(format!("{} takes no pilot", options.method));
                }
                options.check().or_else(|cause| refuse(cause.to_string()))
            }
            System::External(command) if command.uses("track") && self.track.is_none() => {
                refuse("it asks for {track}; add :track=found or :track=oracle to its name".into())
            }
            System::External(command) if command.uses("filter") => command.require("input"),
            System::External(command) => command.require("input").and(command.require("output")),
            _ => Ok(()),
        }
    }

    pub(crate) fn names_an_oracle(name: &str) -> bool {
        name.to_lowercase().contains("oracle")
    }

    /// The settings that it was given and never reads, by their keys in a spec.
    pub(crate) fn unread_settings(&self) -> Vec<String> {
        let declared = self.system.extractor().cues();
        let given = [
            (Cue::Pilot, self.pilot != PilotSource::None),
            (Cue::Masks, self.masks.is_some()),
            (Cue::Track, self.track.is_some()),
        ];
        let unread = given.into_iter().filter(|(cue, given)| *given && !declared.contains(cue));
        let mut keys: Vec<_> = unread.map(|(cue, _)| cue.name().to_owned()).collect();
        if let System::BuiltIn(options) = &self.system {
            keys.extend(options.unread().iter().map(ToString::to_string));
        }
        keys
    }

    /// Its settings, as `run.json` records them.
    pub(crate) fn description(&self) -> Value {
        let text = self.system.extractor().describe();
        let system = serde_json::from_str(&text).unwrap_or(Value::String(text));
        let Self { name, pilot, microphones, limit, .. } = self;
        let mut description = json!({ "name": name, "system": system, "pilot": pilot, "microphones": microphones, "limit": limit });
        if let Some(masks) = &self.masks {
            description["masks"] = masks.description().into();
        }
        if let Some(track) = self.track {
            description["track"] = json!(track);
        }
        // Elsewhere the options' own `ref-mic` says the same, as it does in version 1.
        let in_options =
            |mic| matches!(&self.system, System::BuiltIn(o) if o.ref_mic == mic && mic > 1);
        if let Some(mic) = self.ref_mic.filter(|&mic| microphones.is_some() || !in_options(mic)) {
            description["ref-mic"] = mic.into();
        }
        description
    }

    /// The channel of `trial` at which it estimates the voice, counted from 1.
    pub(crate) fn reference_in(&self, trial: &Trial, warnings: &mut Vec<String>) -> usize {
        match (self.ref_mic, &self.system) {
            (Some(number), _) => trial.place_of(number).unwrap_or_else(|| {
                if let Some(actual) = trial.channel_numbers.get(number.wrapping_sub(1)) {
                    warnings.push(format!(
                        "microphone {number} is not among its channels, so ref-mic={number} was \
                         taken as a place in their list, which is microphone {actual}"
                    ));
                }
                number
            }),
            (None, System::BuiltIn(options)) if options.ref_mic != 1 => options.ref_mic,
            (None, _) => trial.ref_mic,
        }
    }
}
