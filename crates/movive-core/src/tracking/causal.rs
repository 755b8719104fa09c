//! When a voice speaks, and where it is as far as the past alone tells: the tracker of streams.

use std::f64::consts::TAU;
use std::ops::Range;

use movive_signal::{Complex32, Complex64, Direction, FrameTransform, MicArray, Signal, Stft};
use ndarray::Array2;

use crate::{Cues, Error};

/// Frames of 64 ms, at half that apart, in one step of the track.
const STEP_FRAMES: usize = 8;
/// Degrees between the azimuths that are tried.
const AZIMUTH_STEP: usize = 2;
/// The speech band in Hz.
const BAND: Range<f64> = 200.0..4000.0;
/// The talker is active where the voice has these parts of its recent peak power and of the
/// microphones' power, and this many times the power of its own quietest frame.
const OF_PEAK: f64 = 0.02;
const OF_MICROPHONES: f64 = 0.03;
const OVER_FLOOR: f64 = 5.0;
/// The factors, for each step, by which that peak falls and that floor rises: 3 dB in 45 s and 4 s.
const PEAK_FALL: f64 = 0.996;
const FLOOR_RISE: f64 = 1.045;
/// The share of the evidence on the direction that is kept from one active step to the next.
const KEPT: f64 = 0.4;

/// The talker during about a quarter of a second.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrackPoint {
    /// The middle of that time, in seconds.
    pub seconds: f64,
    /// Whether the talker speaks.
    pub is_active: bool,
    /// Degrees anticlockwise from +x, from 0 to 360, if they speak and the array is known.
    pub azimuth: Option<f64>,
}

/// Makes the talker's track from a recording and any method's voice, piece by piece. It uses only
/// the past, as a stream must. For a whole recording, [`follow`](super::follow) is better.
///
/// ```
/// use movive_core::{Cues, Tracker};
/// use movive_signal::Signal;
///
/// let mixture = Signal::silence(4, 16_000, 16_000)?;
/// let voice = Signal::silence(1, 16_000, 16_000)?;
/// let points = Tracker::new(4, 16_000, &Cues::default())?.push(&mixture, &voice)?;
/// assert!(points.len() == 3 && !points[0].is_active);
/// # Ok::<(), movive_core::Error>(())
/// ```
pub struct Tracker {
    stft: Stft,
    rate: u32,
    transform: FrameTransform,
    bins: Range<usize>,
    /// The samples that have not been used: the microphones', then the voice's.
    waiting: Vec<Vec<f32>>,
    steps: usize,
    peak: f64,
    floor: f64,
    /// Each azimuth with its plane wave, of shape (bins, microphones).
    candidates: Vec<(f64, Array2<Complex64>)>,
    evidence: Vec<f64>,
}

impl Tracker {
    /// Of the cues, it reads the array, and the direction for its elevation and for the side of a
    /// line array on which the talker is.
    pub fn new(channels: usize, rate: u32, cues: &Cues) -> Result<Self, Error> {
        Signal::check_size(channels, 0, rate)?;
        let fft = Stft::for_rate(rate).fft();
        let stft = Stft::new(fft, fft / 2)?;
        let bin = |hz: f64| ((hz / stft.frequency(1, rate)) as usize).min(stft.bins());
        let (bins, given) =
            (bin(BAND.start)..bin(BAND.end), cues.direction.unwrap_or(Direction::horizontal(90.0)));
        let mut candidates = Vec::new();
        if let Some(array) = &cues.array {
            if array.count() != channels {
                return Err(Error::ArraySize { rows: array.count(), channels });
            }
            // The nearest to the given direction come first, and win a tie.
            let mut turns: Vec<i32> = (-180..180).step_by(AZIMUTH_STEP).collect();
            turns.sort_by_key(|turn| turn.abs());
            for turn in turns {
                let azimuth = (given.azimuth.round() + f64::from(turn)).rem_euclid(360.0);
                let frequencies: Vec<_> =
                    bins.clone().map(|bin| stft.frequency(bin, rate)).collect();
                candidates.push((
                    azimuth,
                    plane_wave(array, Direction { azimuth, ..given }, &frequencies),
                ));
            }
        }
        Ok(Self {
            transform: FrameTransform::new(stft),
            waiting: vec![Vec::new(); channels + 1],
            evidence: vec![0.0; candidates.len()],
            steps: 0,
            peak: 0.0,
            floor: f64::MAX,
            stft,
            rate,
            bins,
            candidates,
        })
    }

    /// Takes more of the recording and more of the voice, and gives the points that they complete.
    /// The two need not be equally long, as a stream's voice lags its input.
    pub fn push(&mut self, mixture: &Signal, voice: &Signal) -> Result<Vec<TrackPoint>, Error> {
        let check = movive_signal::Error::check_equal;
        check(
            "channels in the track's recording",
            self.waiting.len() - 1,
            mixture.channel_count(),
        )?;
        check("channel in the track's voice", 1, voice.channel_count())?;
        for signal in [mixture, voice] {
            check("Hz in the track", self.rate as usize, signal.rate() as usize)?;
        }
        let new = mixture.channels().iter().chain(voice.channels());
        self.waiting.iter_mut().zip(new).for_each(|(waiting, new)| waiting.extend(new));
        let step = STEP_FRAMES * self.stft.hop();
        let shortest = self.waiting.iter().map(Vec::len).min().unwrap_or(0);
        let count = shortest.saturating_sub(self.stft.hop()) / step;
        let points = (0..count).map(|index| self.point(index * step)).collect();
        self.waiting.iter_mut().for_each(|waiting| drop(waiting.drain(..count * step)));
        Ok(points)
    }

    /// The step that begins at this waiting sample.
    fn point(&mut self, first: usize) -> TrackPoint {
        let (mics, hop) = (self.waiting.len() - 1, self.stft.hop());
        let mut mixing = Array2::<Complex64>::zeros((self.bins.len(), mics));
        let (mut voice_power, mut microphone_power) = (0.0, 0.0);
        self.floor = (self.floor * FLOOR_RISE).min(f64::MAX);
        for frame in 0..STEP_FRAMES {
            let spectrum = |samples: &Vec<f32>| -> Vec<Complex64> {
                let all = self.transform.analyse(samples, (first + frame * hop) as isize);
                all[self.bins.clone()].iter().map(widen).collect()
            };
            let spectra: Vec<_> = self.waiting.iter().map(spectrum).collect();
            let mut frame_power = 0.0;
            for (bin, y) in spectra[mics].iter().enumerate() {
                let heard =
                    spectra[..mics].iter().map(|x| x[bin].norm_sqr()).sum::<f64>() / mics as f64;
                // Each bin counts by the talker's share of it, and not by its loudness.
                let weight = (y.norm_sqr() / heard).min(1.0).powi(2) / (y.norm() * heard.sqrt());
                if weight.is_finite() {
                    (0..mics).for_each(|mic| {
                        mixing[(bin, mic)] += spectra[mic][bin] * y.conj() * weight
                    });
                }
                frame_power += y.norm_sqr();
                microphone_power += heard / STEP_FRAMES as f64;
            }
            voice_power += frame_power / STEP_FRAMES as f64;
            // Digital silence says nothing of the noise.
            if frame_power > 0.0 || self.peak > 0.0 {
                self.floor = self.floor.min(frame_power.max(1e-6 * self.peak));
            }
        }
        self.peak = (self.peak * PEAK_FALL).max(voice_power);
        let least =
            [OF_PEAK * self.peak, OF_MICROPHONES * microphone_power, OVER_FLOOR * self.floor];
        let is_active = least.into_iter().all(|least| voice_power > least);
        let middle = (self.steps * STEP_FRAMES * hop) + (STEP_FRAMES + 1) * hop / 2;
        self.steps += 1;
        TrackPoint {
            seconds: middle as f64 / f64::from(self.rate),
            azimuth: if is_active { self.azimuth(&mixing) } else { None },
            is_active,
        }
    }

    /// The plane wave that the recent mixing vectors, of shape (bins, microphones), are most like.
    fn azimuth(&mut self, mixing: &Array2<Complex64>) -> Option<f64> {
        let mut best: Option<(f64, f64)> = None;
        for ((azimuth, wave), evidence) in self.candidates.iter().zip(&mut self.evidence) {
            let bins = wave.rows().into_iter().zip(mixing.rows());
            let response: f64 =
                bins.map(|(h, a)| crate::kernels::linalg::inner(h, a).norm_sqr()).sum();
            *evidence = KEPT * *evidence + response;
            // A line array's mirror image differs only by rounding and by the grid.
            if best.is_none_or(|(most, _)| *evidence > most * 1.0005) {
                best = Some((*evidence, *azimuth));
            }
        }
        best.map(|(_, azimuth)| azimuth)
    }
}

fn widen(value: &Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// Shape (frequencies, microphones).
fn plane_wave(array: &MicArray, direction: Direction, frequencies: &[f64]) -> Array2<Complex64> {
    let delays = array.delays(direction);
    Array2::from_shape_fn((frequencies.len(), delays.len()), |(bin, mic)| {
        Complex64::cis(-TAU * frequencies[bin] * delays[mic])
    })
}
