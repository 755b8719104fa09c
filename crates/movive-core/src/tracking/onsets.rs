//! The points of a recording's spectrogram at which a sound starts. The direct sound rules there,
//! because its echoes have not yet arrived.

use std::ops::Range;

use movive_signal::{Complex32, Complex64, FrameTransform, Stft};
use ndarray::{Array2, Array3, ArrayView1, ArrayView2, Axis, s};

use crate::Tuning;
use crate::kernels::linalg::Square;
use crate::kernels::parallel;
use crate::kernels::statistics::quantile;

/// Frames of 32 ms, at half that apart, in one step of a path.
const STEP_FRAMES: usize = 8;
/// The Hz between which speech is strong and small arrays can tell directions apart.
const BAND: Range<f64> = 300.0..6500.0;

/// The share of a bin's frames that lie under its floor.
const FLOOR: f64 = 0.2;

/// One point of the spectrogram.
pub struct Onset {
    /// The place of its frequency in [`Onsets::hertz`].
    pub bin: usize,
    pub frame: usize,
    /// How clearly a sound starts, from 0 to 1.
    pub weight: f32,
}

/// The onsets of 128 ms.
#[derive(Default)]
pub struct Step {
    onsets: Vec<Onset>,
    /// Shape (onsets, microphones), each row of length 1.
    spectra: Vec<Complex32>,
}

impl Step {
    /// Each onset with its spectrum at each microphone.
    pub fn points(&self) -> impl Iterator<Item = (&Onset, &[Complex32])> {
        let mics = self.spectra.len() / self.onsets.len().max(1);
        self.onsets.iter().zip(self.spectra.chunks(mics.max(1)))
    }
}

pub struct Onsets {
    pub mics: usize,
    pub hertz: Vec<f64>,
    /// Each microphone's sensitivity, which is taken out of the spectra here.
    pub gains: Vec<f32>,
    pub steps: Vec<Step>,
    /// For each frequency, the coherence between the microphones where a sound dies away.
    pub tails: Vec<Square>,
    /// Seconds from one step to the next. Step n is about the time (n + ½) times that.
    pub step_seconds: f64,
    stft: Stft,
    bins: Range<usize>,
}

impl Onsets {
    /// `channels` are equally long.
    pub fn of(channels: &[Vec<f32>], rate: u32, tuning: &Tuning) -> Self {
        let fft = (Stft::for_rate(rate).fft() / 4) * 2;
        let stft = Stft::new(fft, fft / 2).unwrap_or(Stft::for_rate(rate));
        let highest = BAND.end.min(0.47 * f64::from(rate));
        let bin = |hz: f64| (hz / stft.frequency(1, rate)).ceil() as usize;
        let bins = bin(BAND.start.min(highest / 2.0))..bin(highest);
        let mut spectra = band_spectra(channels, stft, bins.clone());
        let gains = microphone_gains(&spectra);
        for (mut own, gain) in spectra.outer_iter_mut().zip(&gains) {
            own.mapv_inplace(|x| x / gain);
        }
        let weights = onset_weights(&spectra, tuning.over_floor);
        let least = tuning.least_onset;
        let of_step = |step: usize| {
            let mut found = Step::default();
            for frame in (step * STEP_FRAMES..weights.nrows()).take(STEP_FRAMES) {
                for (bin, &weight) in weights.row(frame).iter().enumerate() {
                    if weight > least {
                        let x = spectra.slice(s![.., frame, bin]);
                        let length = x.iter().map(Complex32::norm_sqr).sum::<f32>().sqrt();
                        found.onsets.push(Onset { bin, frame, weight });
                        found.spectra.extend(x.iter().map(|x| x / length));
                    }
                }
            }
            found
        };
        let tail = |bin| tail_coherence(spectra.slice(s![.., .., bin]), weights.column(bin), least);
        let step_len = STEP_FRAMES * stft.hop();
        let count = channels[0].len().div_ceil(step_len).max(1);
        Self {
            mics: channels.len(),
            gains,
            stft,
            bins: bins.clone(),
            hertz: bins.map(|bin| stft.frequency(bin, rate)).collect(),
            tails: parallel::map(0..weights.ncols(), tail),
            steps: parallel::map(0..count, of_step),
            step_seconds: step_len as f64 / f64::from(rate),
        }
    }

    /// The power of some voices in the same frames and bins; shape (voices, frames, bins).
    pub fn powers_of(&self, voices: &[Vec<f32>]) -> Array3<f32> {
        band_spectra(voices, self.stft, self.bins.clone()).mapv(|y| y.norm_sqr())
    }
}

/// Each microphone's amplitude over the mean one's, in the median bin. At low frequencies a small
/// array hears directions by tiny differences, which unequal gains would drown.
fn microphone_gains(spectra: &Array3<Complex32>) -> Vec<f32> {
    let mut levels = Array2::<f32>::from_elem((spectra.dim().0, spectra.dim().2), 1e-15);
    for frame in spectra.axis_iter(Axis(1)) {
        levels.zip_mut_with(&frame, |sum, x| *sum += x.norm_sqr().sqrt());
    }
    let shares = &levels / &levels.sum_axis(Axis(0)) * levels.nrows() as f32;
    shares.rows().into_iter().map(|own| quantile(&own.to_vec(), 0.5).max(1e-4)).collect()
}

/// The mean of x xᴴ over the frames that are no onsets, each at unit power. `spectra` has shape
/// (microphones, frames).
fn tail_coherence(spectra: ArrayView2<Complex32>, weights: ArrayView1<f32>, least: f32) -> Square {
    let mics = spectra.nrows();
    let (mut sum, mut count) = (vec![Complex32::ZERO; mics * mics], 1e-3);
    let mut x = vec![Complex32::ZERO; mics];
    // Frames that do not overlap are enough.
    let frames = spectra.columns().into_iter().zip(weights).step_by(2);
    for (frame, _) in frames.filter(|(_, weight)| **weight < least) {
        x.iter_mut().zip(frame).for_each(|(own, value)| *own = *value);
        let power = x.iter().map(Complex32::norm_sqr).sum::<f32>() / mics as f32;
        if power > 1e-20 {
            count += 1.0;
            for (row, left) in sum.chunks_mut(mics).zip(&x) {
                let left = left / power;
                row.iter_mut().zip(&x).for_each(|(entry, right)| *entry += left * right.conj());
            }
        }
    }
    Square::from_shape_fn((mics, mics), |(i, j)| {
        let mean = sum[i * mics + j] / count;
        Complex64::new(mean.re.into(), mean.im.into())
    })
}

/// Shape (microphones, frames, bins).
fn band_spectra(channels: &[Vec<f32>], stft: Stft, bins: Range<usize>) -> Array3<Complex32> {
    let mut spectra = Array3::zeros((channels.len(), stft.frames(channels[0].len()), bins.len()));
    parallel::for_each(spectra.outer_iter_mut().zip(channels), |(mut frames, samples)| {
        let mut transform = FrameTransform::new(stft);
        for (n, mut frame) in frames.outer_iter_mut().enumerate() {
            let spectrum = transform.analyse(samples, stft.frame_start(n));
            frame.assign(&ArrayView1::from(&spectrum[bins.clone()]));
        }
    });
    spectra
}

/// Near 1 where the power lies far above that of the last two frames and above the bin's floor.
/// Shape (frames, bins).
fn onset_weights(spectra: &Array3<Complex32>, over_floor: f32) -> Array2<f32> {
    let mut power = Array2::<f32>::zeros((spectra.dim().1, spectra.dim().2));
    spectra.outer_iter().for_each(|x| power.zip_mut_with(&x, |sum, x| *sum += x.norm_sqr()));
    let floors = power.map_axis(Axis(0), |bin| over_floor * quantile(&bin.to_vec(), FLOOR) + 1e-20);
    Array2::from_shape_fn(power.dim(), |(frame, bin)| {
        let earlier = |lag: usize| power[(frame.saturating_sub(lag), bin)];
        let (now, past) = (earlier(0), earlier(1).max(earlier(2)));
        (now / (now + past + 1e-20)).powi(2) * now / (now + floors[bin])
    })
}
