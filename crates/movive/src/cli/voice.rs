//! The files that `extract` writes of the voice, piece by piece.

use std::path::{Path, PathBuf};

use movive::data::audio::Writer;
use movive::harness::{save_followed, save_track};
use movive::{Cues, Signal, TrackPoint, Tracker};

/// The voice's WAV file, and its track in any others.
pub struct VoiceFiles<'a> {
    writer: Writer,
    tracker: Option<Tracker>,
    track: Vec<TrackPoint>,
    track_paths: &'a [PathBuf],
}

impl<'a> VoiceFiles<'a> {
    pub fn create(
        path: &Path,
        rate: u32,
        tracker: Tracker,
        track_paths: &'a [PathBuf],
    ) -> anyhow::Result<Self> {
        let tracker = Some(tracker).filter(|_| !track_paths.is_empty());
        Ok(Self { writer: Writer::create(path, 1, rate)?, tracker, track: Vec::new(), track_paths })
    }

    /// Takes the next samples of the recording and of the voice.
    pub fn write(&mut self, mixture: &Signal, voice: &Signal) -> anyhow::Result<()> {
        if let Some(tracker) = &mut self.tracker {
            self.track.extend(tracker.push(mixture, voice)?);
        }
        Ok(self.writer.write(voice)?)
    }

    pub fn finish(self) -> anyhow::Result<()> {
        self.writer.finish()?;
        Ok(self.track_paths.iter().try_for_each(|path| save_track(path, &self.track))?)
    }
}

/// Writes the voice of a recording that is held whole. Its track can then look ahead too.
pub fn write_whole(
    path: &Path,
    track_paths: &[PathBuf],
    [mixture, voice]: [&Signal; 2],
    cues: &Cues,
) -> anyhow::Result<()> {
    movive::data::audio::write(path, voice)?;
    if !track_paths.is_empty() {
        let followed = movive::tracking::follow(mixture, voice, cues)?;
        track_paths.iter().try_for_each(|path| save_followed(path, &followed))?;
    }
    Ok(())
}
