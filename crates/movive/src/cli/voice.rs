//! The files that `extract` writes of the voice, piece by piece.

use std::path::{Path, PathBuf};

use movive::data::audio::Writer;
use movive::harness::{save_followed, save_track};
use movive::tracking::Everyone;
use movive::{Cues, Signal, TrackPoint, Tracker};

/// How the voice's track is gathered.
pub enum Tracking {
    /// From the past alone, which never holds a stream up.
    Live(Box<Tracker>, Vec<TrackPoint>),
    /// From everyone's paths in each span.
    BySpan(Everyone, Box<Cues>),
}

/// The voice's WAV file, and its track in any others.
pub struct VoiceFiles<'a> {
    writer: Writer,
    tracking: Tracking,
    track_paths: &'a [PathBuf],
}

impl<'a> VoiceFiles<'a> {
    pub fn create(
        path: &Path,
        rate: u32,
        tracking: Tracking,
        track_paths: &'a [PathBuf],
    ) -> anyhow::Result<Self> {
        Ok(Self { writer: Writer::create(path, 1, rate)?, tracking, track_paths })
    }

    /// Takes the next samples of the recording and of the voice.
    pub fn write(&mut self, mixture: &Signal, voice: &Signal) -> anyhow::Result<()> {
        match &mut self.tracking {
            _ if self.track_paths.is_empty() => {}
            Tracking::Live(tracker, track) => track.extend(tracker.push(mixture, voice)?),
            Tracking::BySpan(everyone, cues) => everyone.push(mixture, voice, cues)?,
        }
        Ok(self.writer.write(voice)?)
    }

    pub fn finish(self) -> anyhow::Result<()> {
        self.writer.finish()?;
        let track: &[TrackPoint] = match &self.tracking {
            Tracking::Live(_, track) => track,
            Tracking::BySpan(everyone, _) => everyone.tracks().first().map_or(&[], Vec::as_slice),
        };
        Ok(self.track_paths.iter().try_for_each(|path| save_track(path, track))?)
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
