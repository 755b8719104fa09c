//! The tracks of all the voices of a separation, and who spoke when.

use std::ops::Range;

use movive_signal::Signal;

use super::TrackPoint;
use super::voice::follow_each;
use crate::{Cues, Error};

/// A pause of under so many seconds does not end a turn.
const SHORTEST_PAUSE: f64 = 0.6;

/// Gathers each voice's track from the pieces of a recording, as [`follow`](super::follow) finds
/// it. A piece should be many seconds long, such as a [`Part`](crate::Part).
#[derive(Debug, Clone, Default)]
pub struct Everyone {
    tracks: Vec<Vec<TrackPoint>>,
    seconds: f64,
}

impl Everyone {
    /// Takes the next piece of the recording, and of the voices, which have a channel each. The
    /// track of a voice that is new starts here.
    pub fn push(&mut self, mixture: &Signal, voices: &Signal, cues: &Cues) -> Result<(), Error> {
        let each = follow_each(mixture, voices, cues)?;
        self.tracks.resize(self.tracks.len().max(each.len()), Vec::new());
        let later =
            |point: TrackPoint| TrackPoint { seconds: self.seconds + point.seconds, ..point };
        for (track, followed) in self.tracks.iter_mut().zip(each) {
            track.extend(followed.points.into_iter().map(later));
        }
        self.seconds += mixture.seconds();
        Ok(())
    }

    /// Each voice's track so far.
    pub fn tracks(&self) -> &[Vec<TrackPoint>] {
        &self.tracks
    }
}

/// The seconds in which a track has its talker speak, with short pauses bridged.
pub fn turns(track: &[TrackPoint]) -> Vec<Range<f64>> {
    let steps = track.windows(2).map(|pair| pair[1].seconds - pair[0].seconds);
    let half = steps.reduce(f64::min).unwrap_or(0.25) / 2.0;
    let mut turns: Vec<Range<f64>> = Vec::new();
    for point in track.iter().filter(|point| point.is_active) {
        let span = (point.seconds - half).max(0.0)..point.seconds + half;
        match turns.last_mut() {
            Some(turn) if span.start - turn.end < SHORTEST_PAUSE => turn.end = span.end,
            _ => turns.push(span),
        }
    }
    turns
}
