//! The methods in a run, and what each is allowed to see.

use std::sync::Arc;

use movive_core::{Cues, Options, Pilot};
use movive_signal::Signal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::masks::{self, MaskSource};
use crate::trial::at_microphone;
use crate::{Command, Error, Trial};

/// One row of a comparison: a method with its settings.
#[derive(Clone)]
#[non_exhaustive]
pub struct Contender {
    /// Its name in every table, unique in a run.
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
}

/// A method given as a function of the mixture, its cues and the reference microphone, which
/// counts from 1. It returns mono audio.
pub type Function = Arc<dyn Fn(&Signal, &Cues, usize) -> Result<Signal, Error> + Send + Sync>;

/// What turns a mixture into a voice.
#[derive(Clone)]
#[non_exhaustive]
pub enum System {
    /// The reference microphone as it is.
    Unprocessed,
    /// One of movive's methods. A `ref_mic` of 1 stands for the trial's own reference.
    BuiltIn(Options),
    /// Another program. It reads `{input}` and writes `{output}`, and may ask for `{ref-mic}`,
    /// `{array}`, `{azimuth}`, `{elevation}` and `{pilot}`.
    External(Command),
    /// A function, with a text that changes whenever the function does.
    Function(Function, String),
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
        }
    }

    /// Refuses settings that no trial could satisfy.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let refuse = |cause: String| Err(Error::Spec { spec: self.name.clone(), cause });
        let sees_truth =
            self.pilot == PilotSource::Oracle || matches!(self.masks, Some(MaskSource::Oracle));
        if sees_truth && !self.name.to_lowercase().contains("oracle") {
            return refuse("it sees the truth, so its name must say \"oracle\"".into());
        }
        match &self.system {
            System::BuiltIn(options) => {
                if self.pilot != PilotSource::None && !options.method.cues().contains(&"pilot") {
                    return refuse(format!("{} takes no pilot", options.method));
                }
                options.check().or_else(|cause| refuse(cause.to_string()))
            }
            System::External(command) => command.require("input").and(command.require("output")),
            System::Unprocessed | System::Function(..) => Ok(()),
        }
    }

    /// Everything that its rows depend on. Defaults are left out, so that a run made before an
    /// option existed still resumes.
    pub(crate) fn description(&self) -> Value {
        let system = match &self.system {
            System::Unprocessed => json!("unprocessed"),
            System::BuiltIn(options) => {
                let (mut given, defaults) = (json!(options), json!(Options::new(options.method)));
                if let Some(given) = given.as_object_mut() {
                    given.retain(|key, value| key == "method" || defaults[key] != *value);
                }
                given
            }
            System::External(command) => {
                json!({ "command": command.line(), "files": command.fingerprint().hex(), "seconds": command.limit.as_secs_f64() })
            }
            System::Function(_, version) => json!({ "function": version }),
        };
        let Self { name, pilot, microphones, limit, .. } = self;
        let mut description = json!({ "name": name, "system": system, "pilot": pilot, "microphones": microphones, "limit": limit });
        if let Some(masks) = &self.masks {
            description["masks"] = masks.description().into();
        }
        description
    }

    /// What this method may know of a trial.
    pub(crate) fn cues(&self, trial: &Trial, ref_mic: usize) -> Result<Cues, Error> {
        let lacking = |what| Error::Lacking { user: self.name.clone(), what };
        let mut cues = Cues::default();
        cues.array = trial.array.clone();
        cues.direction = trial.direction.filter(|_| trial.array.is_some());
        if !matches!(&self.system, System::BuiltIn(options) if !options.method.cues().contains(&"hint"))
        {
            cues.hint = trial.hint.clone();
        }
        cues.pilot = match self.pilot {
            PilotSource::None => None,
            PilotSource::Mpdr => {
                let direction = trial.pilot_direction.or(trial.direction);
                Some(Pilot::Mpdr(direction.ok_or_else(|| lacking("a direction"))?))
            }
            PilotSource::Item => {
                Some(Pilot::Signal(trial.pilot.clone().ok_or_else(|| lacking("a pilot"))?))
            }
            PilotSource::Oracle => {
                let target = trial.target.as_ref().ok_or_else(|| lacking("the target"))?;
                let image = at_microphone(target, ref_mic)?.to_vec();
                Some(Pilot::Signal(Signal::mono(image, target.rate())?))
            }
        };
        if let (Some(source), System::BuiltIn(options)) = (&self.masks, &self.system) {
            let stft = options.stft(trial.mixture.rate())?;
            cues.masks = match source {
                MaskSource::Item => {
                    Some(trial.masks.as_deref().ok_or_else(|| lacking("masks"))?.clone())
                }
                MaskSource::Oracle => Some(masks::oracle(
                    trial.images().ok_or_else(|| lacking("the true images"))?,
                    stft,
                )),
                other => other.for_mixture(&trial.mixture, stft)?,
            };
        }
        Ok(cues)
    }
}
