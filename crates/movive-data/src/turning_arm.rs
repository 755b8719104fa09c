//! The recordings of section IV-B: a loudspeaker on a turning arm, one talker at a time.

use std::path::PathBuf;

use movive_signal::{MicArray, Signal};
use serde::Deserialize;

use crate::{DataRoot, Dataset, Error, Loaded, audio};

/// One recording of one talker.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Take {
    /// The audio file.
    pub file: PathBuf,
    /// Where the arm starts, turns and ends, in degrees from the front of the array.
    pub angles: Vec<f64>,
    /// The file name's word for the speed.
    pub speed: String,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Takes {
    /// Seconds cut from the start and the end.
    trim: [f64; 2],
    targets: Vec<Take>,
    interferers: Vec<Take>,
}

/// The takes that the manifest lists, in the paper's order. Their files need not be present.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TurningArm {
    /// The male talker.
    pub targets: Vec<Take>,
    /// The female talker.
    pub interferers: Vec<Take>,
    /// Along x, about the arm's pivot.
    pub microphones: MicArray,
    trim: [f64; 2],
}

impl TurningArm {
    /// Reads the manifest.
    pub fn open(root: &DataRoot) -> Result<Self, Error> {
        let manifest = root.manifest(Dataset::TurningArm)?;
        let Takes { trim, mut targets, mut interferers } =
            manifest.section("takes", &manifest.takes)?.clone();
        for take in targets.iter_mut().chain(&mut interferers) {
            take.file = root.folder(&manifest).join(&take.file);
        }
        let microphones = manifest.section("microphones", &manifest.microphones)?.clone();
        Ok(Self { targets, interferers, microphones, trim })
    }

    /// The takes whose files are not there.
    pub fn absent(&self) -> Vec<&Take> {
        self.targets.iter().chain(&self.interferers).filter(|take| !take.file.is_file()).collect()
    }

    /// A take's image on the microphones, trimmed and at `rate` Hz. Takes may differ in length.
    pub fn load(&self, take: &Take, rate: u32) -> Result<Loaded<Signal>, Error> {
        let invalid = Error::content(&take.file);
        audio::read(&take.file)?.and_then(|whole| {
            let (expected, found) = (self.microphones.count(), whole.channel_count());
            movive_signal::Error::check_equal("channels", expected, found).map_err(invalid)?;
            let [start, end] = self.trim.map(|s| (s * f64::from(whole.rate())).round() as usize);
            match whole.len().saturating_sub(start).saturating_sub(end) {
                0 => Err(Error::format(&take.file, "nothing is left after the manifest's trim")),
                len => {
                    whole.excerpt(start, len).and_then(|part| part.resampled(rate)).map_err(invalid)
                }
            }
        })
    }
}
