//! One extraction's checked inputs, reduced to the channels in use.

use std::ops::Range;

use movive_signal::{Direction, MicArray, Signal, Stft};

use crate::sweep::split_evenly;
use crate::{Cues, Error, Options};

const BLOCK_FRAMES: usize = 150;

pub struct Job<'a> {
    pub options: &'a Options,
    pub cues: Cues,
    pub stft: Stft,
    pub rate: u32,
    pub frames: usize,
    /// The reference microphone's index among those in use.
    pub reference: usize,
    /// The recording, unless only its spectra were given, and the channels of it in use.
    pub signal: Option<(&'a Signal, &'a [usize])>,
}

impl Job<'_> {
    /// round(N / N_b) blocks of nearly equal length, so that no frame is left over.
    pub fn blocks(&self) -> Vec<Range<usize>> {
        self.blocks_of(self.options.block_frames.unwrap_or(BLOCK_FRAMES))
    }

    pub fn blocks_of(&self, block_frames: usize) -> Vec<Range<usize>> {
        split_evenly(self.frames, (self.frames as f64 / block_frames as f64).round() as usize)
    }

    /// All frames as one block: the static mixing model.
    pub fn one_block(&self) -> Vec<Range<usize>> {
        split_evenly(self.frames, 1)
    }

    /// The bins from 200 Hz to 4 kHz, where speech is strong and directions can be told apart.
    pub fn speech_band(&self) -> Range<usize> {
        let bin =
            |hz: f64| ((hz / self.stft.frequency(1, self.rate)) as usize).min(self.stft.bins());
        bin(200.0)..bin(4000.0).max(bin(200.0) + 2)
    }

    /// So many seconds in frames; at least 1.
    pub fn frames_in(&self, seconds: f64) -> usize {
        ((seconds * f64::from(self.rate) / self.stft.hop() as f64).round() as usize).max(1)
    }

    /// The frames of the hint; never empty.
    pub fn hint_frames(&self) -> Option<Range<usize>> {
        let hint = self.cues.hint.as_ref()?;
        let first = self.frames_in(hint.start).min(self.frames - 1);
        Some(first..self.frames_in(hint.end).clamp(first + 1, self.frames))
    }

    /// The channels in use, for a method that works on samples.
    pub fn recording(&self) -> Result<Signal, Error> {
        let what = "the recording itself, not only its spectra";
        let (signal, kept) =
            self.signal.ok_or(Error::MissingCue { user: self.options.method.name(), what })?;
        Ok(signal.select(kept)?)
    }

    /// Whether anything says which talker is meant.
    pub fn has_cue(&self) -> bool {
        self.cues.pilot.is_some() || self.cues.hint.is_some() || self.bearing().is_some()
    }

    /// The array and the talker's direction, if both are known.
    pub fn bearing(&self) -> Option<(&MicArray, Direction)> {
        self.cues.array.as_ref().zip(self.cues.direction)
    }

    /// As [`bearing`](Self::bearing), for a `user` that cannot do without.
    pub fn required_bearing(&self, user: &'static str) -> Result<(&MicArray, Direction), Error> {
        self.bearing().ok_or(Error::MissingCue { user, what: "an array and a direction" })
    }
}
