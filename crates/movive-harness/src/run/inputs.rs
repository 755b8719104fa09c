//! What a comparison keeps of each trial under `journal/inputs/`, so that its report needs no
//! dataset.

use std::fs;
use std::path::Path;

use movive_data::{audio, output};
use movive_signal::{Signal, Track};
use serde::{Deserialize, Serialize};

use super::journal::Entry;
use crate::datasets::floor_plan::FloorPlan;
use crate::trial::at_microphone;
use crate::{Error, Fingerprint, Trial};

const SCENE: &str = "scene.json";
const MIXTURE: &str = "mixture.wav";

/// The truth about a trial that pictures show.
#[derive(Serialize, Deserialize)]
pub struct SceneFacts {
    pub seconds: f64,
    /// The reference microphone, by the recording's own number.
    pub microphone: usize,
    pub talkers: usize,
    /// The first talker's.
    pub track: Option<Track>,
    pub others_tracks: Vec<Track>,
    pub floor_plan: Option<FloorPlan>,
}

/// The folder of one trial. Its name changes with the trial's samples, so it is never out of date.
pub struct KeptInput<'a> {
    run: &'a Path,
    /// From the run's folder.
    path: String,
}

impl<'a> KeptInput<'a> {
    /// `None` for a line that has no fingerprint of its trial.
    pub fn of(run: &'a Path, entry: &Entry) -> Option<Self> {
        let id = &entry.record.id;
        let digest = Fingerprint::default().add(id).add(entry.input.as_ref()?).hex();
        let digest: String = digest.chars().take(12).collect();
        Some(Self { run, path: format!("journal/inputs/{}-{digest}", crate::safe_name(id)) })
    }

    pub fn is_whole(&self, with_audio: bool) -> bool {
        self.kept(SCENE).is_some() && (!with_audio || self.mixture().is_some())
    }

    /// Writes the scene, and the mixture and each target at the reference microphone.
    pub fn keep(&self, trial: &Trial, with_audio: bool) -> Result<(), Error> {
        let folder = self.run.join(&self.path);
        let others = trial.other_talkers.iter().map(|talker| &talker.target);
        let targets = (1..).zip([&trial.target].into_iter().chain(others));
        let targets =
            targets.filter_map(|(talker, own)| Some((target_name(talker), own.as_ref()?)));
        let sounds = targets.chain([(MIXTURE.into(), &trial.mixture)]).filter(|_| with_audio);
        for (name, signal) in sounds {
            // A reference microphone that is not there is already an error in every row.
            let Ok(samples) = at_microphone(signal, trial.ref_mic) else { continue };
            audio::write(folder.join(name), &Signal::mono(samples.into(), signal.rate())?)?;
        }
        let number = trial.channel_numbers.get(trial.ref_mic.wrapping_sub(1));
        let scene = SceneFacts {
            seconds: trial.mixture.seconds(),
            microphone: *number.unwrap_or(&trial.ref_mic),
            talkers: trial.talker_count(),
            track: trial.track.clone(),
            others_tracks: trial.others_tracks().into_iter().cloned().collect(),
            floor_plan: trial.floor_plan.clone(),
        };
        let text = serde_json::to_string(&scene).map_err(Error::at(&folder))?;
        Ok(output::write(folder.join(SCENE), text)?)
    }

    /// Removes the folder, unless it is `current` too.
    pub fn remove_unless(&self, current: Option<&Self>) {
        if current.is_none_or(|current| current.path != self.path) {
            // It may be gone already.
            let _ = fs::remove_dir_all(self.run.join(&self.path));
        }
    }

    pub fn scene(&self) -> Option<SceneFacts> {
        serde_json::from_slice(&fs::read(self.run.join(self.kept(SCENE)?)).ok()?).ok()
    }

    /// As a path from the run's folder, if it was kept.
    pub fn mixture(&self) -> Option<String> {
        self.kept(MIXTURE)
    }

    /// Likewise, for a talker counted from 1.
    pub fn target(&self, talker: usize) -> Option<String> {
        self.kept(&target_name(talker))
    }

    fn kept(&self, name: &str) -> Option<String> {
        Some(format!("{}/{name}", self.path)).filter(|path| self.run.join(path).is_file())
    }
}

fn target_name(talker: usize) -> String {
    format!("target{talker}.wav")
}
