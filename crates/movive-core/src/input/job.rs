//! One extraction's checked inputs, reduced to the channels in use.

use std::ops::Range;

use movive_signal::{Direction, MicArray, Signal, Stft};

use crate::input::blocks::{blocks_of, split_evenly};
use crate::kernels::normalisation::Normalisation;
use crate::{Cues, Error, Filter, Masks, Options, Tuning};

const BLOCK_FRAMES: usize = 150;
const SOURCES: usize = 2;

#[derive(Clone)]
pub struct Job<'a> {
    pub options: &'a Options,
    pub cues: Cues,
    pub stft: Stft,
    pub rate: u32,
    /// The recording's length in samples, and in frames.
    pub len: usize,
    pub frames: usize,
    /// The reference microphone's index among those in use.
    pub reference: usize,
    /// The recording, unless only its spectra were given, and the channels of it in use.
    pub signal: Option<(&'a Signal, &'a [usize])>,
    /// The dereverberation that the spectra have passed through, with an output for each channel.
    pub front: Option<&'a Filter>,
    /// Whether every talker is wanted, rather than one.
    pub separating: bool,
    /// Whether the recording is only the latest seconds of a stream.
    pub streaming: bool,
}

impl Job<'_> {
    /// round(N / N_b) blocks of nearly equal length, so that no frame is left over.
    pub fn blocks(&self) -> Vec<Range<usize>> {
        self.blocks_of(self.options.block_frames.unwrap_or(BLOCK_FRAMES))
    }

    pub fn blocks_of(&self, block_frames: usize) -> Vec<Range<usize>> {
        blocks_of(self.frames, block_frames)
    }

    /// The blocks of a method that is static unless `block-frames` is set.
    pub fn optional_blocks(&self) -> Vec<Range<usize>> {
        self.options.block_frames.map_or_else(|| self.one_block(), |frames| self.blocks_of(frames))
    }

    pub fn tuning(&self) -> Tuning {
        self.options.tuning.as_deref().copied().unwrap_or_default()
    }

    /// The time in the middle of a frame, in seconds.
    pub fn seconds_at(&self, frame: usize) -> f64 {
        (self.stft.frame_start(frame) as f64 + self.stft.fft() as f64 / 2.0) / f64::from(self.rate)
    }

    /// The first bin at or above so many Hz; it may lie past the last.
    pub fn bin_at(&self, hertz: f64) -> usize {
        (hertz / self.stft.frequency(1, self.rate)).ceil() as usize
    }

    /// The talkers in the recording; at least so many, if their number is to be found.
    pub fn talkers(&self) -> usize {
        let named = self.cues.activity.as_ref().map(|activity| activity.talkers.len());
        named.or(self.options.find_sources.then_some(1)).or(self.options.sources).unwrap_or(SOURCES)
    }

    /// The outputs of the filter that is sought.
    pub fn outputs(&self) -> usize {
        if self.separating { self.talkers() } else { 1 }
    }

    /// Refuses more outputs than a method with one source for each microphone can give.
    pub fn check_determined(&self, mics: usize) -> Result<(), Error> {
        let method = self.options.method;
        let expected = format!("at most {mics} for {method}, the number of usable channels");
        Error::unless(self.outputs() <= mics, "sources", self.outputs(), expected)
    }

    pub fn required_masks(&self) -> Result<&Masks, Error> {
        let user = self.options.method.name();
        self.cues.masks.as_ref().ok_or(Error::MissingCue { user, what: "masks" })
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

    /// The frames of the hints; never empty.
    pub fn hint_frames(&self) -> Option<Vec<usize>> {
        let frames_of = |hint: &Range<f64>| {
            let first = self.frames_in(hint.start).min(self.frames - 1);
            first..self.frames_in(hint.end).clamp(first + 1, self.frames)
        };
        self.cues.hint.is_some().then(|| self.cues.hints().flat_map(frames_of).collect())
    }

    /// The channels in use, for a method that works on samples.
    pub fn recording(&self) -> Result<Signal, Error> {
        let what = "the recording itself, not only its spectra";
        let (signal, kept) =
            self.signal.ok_or(Error::MissingCue { user: self.options.method.name(), what })?;
        let channels = signal.select(kept)?;
        match self.front {
            Some(front) => front.apply(&channels),
            None => Ok(channels),
        }
    }

    /// The samples of which the spectra are the transform, unless only those were given.
    pub fn normalised_channels(&self) -> Result<Option<Vec<Vec<f32>>>, Error> {
        let Some((signal, kept)) = self.signal else { return Ok(None) };
        let level = Normalisation::of(signal);
        let channels = kept.iter().map(|&channel| level.normalised(signal, channel)).collect();
        Ok(Some(match self.front {
            Some(front) => front.apply(&Signal::new(channels, self.rate)?)?.into_channels(),
            None => channels,
        }))
    }

    /// The array and the talker's direction, if both are known.
    pub fn given_direction(&self) -> Option<(&MicArray, Direction)> {
        self.cues.array.as_ref().zip(self.cues.direction)
    }

    /// As [`given_direction`](Self::given_direction), for a `user` that cannot do without.
    pub fn required_direction(&self, user: &'static str) -> Result<(&MicArray, Direction), Error> {
        self.given_direction().ok_or(Error::MissingCue { user, what: "an array and a direction" })
    }
}
