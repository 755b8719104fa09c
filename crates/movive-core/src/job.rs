//! One extraction's checked inputs, reduced to the channels in use.

use std::ops::Range;

use movive_signal::{Direction, MicArray, Signal, Stft};
use ndarray::Axis;

use crate::screening::Selection;
use crate::sweep::split_evenly;
use crate::{Cues, Error, Options, Pilot};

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

impl Cues {
    /// The cues for the selected channels, checked against the recording and the method.
    pub(crate) fn checked(
        &self,
        options: &Options,
        selection: &Selection,
        stft: Stft,
        rate: u32,
        len: usize,
    ) -> Result<Self, Error> {
        let (mut cues, method) = (self.clone(), options.method);
        let check = movive_signal::Error::check_equal;
        if let Some(array) = &self.array {
            if array.count() != selection.total {
                return Err(Error::ArraySize { rows: array.count(), channels: selection.total });
            }
            cues.array = Some(array.select(&selection.kept)?);
        }
        let mut directions = Vec::from_iter(self.direction);
        match &self.pilot {
            Some(_) if !method.takes_pilot() => {
                return Err(Error::UnusedCue { method, what: "a pilot" });
            }
            Some(Pilot::Mpdr(direction)) => directions.push(*direction),
            Some(Pilot::Signal(pilot)) => {
                check("channel in the pilot", 1, pilot.channel_count())?;
                check("Hz in the pilot", rate as usize, pilot.rate() as usize)?;
                check("frames in the pilot", stft.frames(len), stft.frames(pilot.len()))?;
            }
            None => {}
        }
        for direction in directions {
            let finite = direction.unit_vector().is_finite();
            Error::unless(finite, "a direction", format!("{direction:?}"), "finite")?;
            if self.array.is_none() {
                return Err(Error::MissingCue {
                    user: "a direction",
                    what: "the array's geometry",
                });
            }
        }
        if let Some(hint) = &self.hint {
            if !method.takes_hint() {
                return Err(Error::UnusedCue { method, what: "a hint" });
            }
            let seconds = len as f64 / f64::from(rate);
            let valid =
                hint.start >= 0.0 && hint.end.min(seconds) - hint.start >= 0.1 && hint.end > 0.0;
            let expected = format!("at least 0.1 s within the recording's {seconds:.1} s");
            Error::unless(valid, "the hint", format!("{}-{}", hint.start, hint.end), expected)?;
        }
        for mask in self.masks.iter().flat_map(|masks| [&masks.speech, &masks.noise]) {
            if !method.cues().contains(&"masks") {
                return Err(Error::UnusedCue { method, what: "masks" });
            }
            check("frames in the masks", stft.frames(len), mask.nrows())?;
            check("bins in the masks", stft.bins(), mask.ncols())?;
            Error::unless(
                mask.iter().all(|m| (0.0..=1.0).contains(m)),
                "a mask",
                "out of range",
                "from 0 to 1",
            )?;
        }
        if let Some(start) = &self.start {
            check("bins in the start", stft.bins(), start.nrows())?;
            check("microphones in the start", selection.total, start.ncols())?;
            Error::unless(
                start.iter().all(|w| w.is_finite()),
                "the start",
                "not finite",
                "finite",
            )?;
            cues.start = Some(start.select(Axis(1), &selection.kept));
        }
        Ok(cues)
    }
}
