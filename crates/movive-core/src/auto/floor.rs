//! What the pauses hold: the noise that never stops. It bounds the model's noise, which would
//! otherwise take a talker's reverberation too.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::frames::{Frames, band_power, speaking_level};
use crate::kernels::Simd;
use crate::kernels::statistics::{mean, quantile};

/// The power is averaged over patches of so many seconds and Hz.
const PATCH_SECONDS: f64 = 0.064;
const PATCH_HERTZ: f64 = 125.0;
/// The share of the patches that lie under the floor.
const PAUSES: f64 = 0.05;
/// Nobody speaks where all frames within so many seconds have under this share of the voices' power.
const AROUND: f64 = 0.5;
const FAINT: f32 = 0.004;

pub struct NoiseFloor {
    /// The floor of each band, as a share of the band's mean power at the reference microphone.
    shares: Vec<f32>,
    band_hertz: f64,
    /// The same for all bands together but the lowest, which holds rumble rather than speech.
    pub share: f32,
    /// That share of a frame's mean power in the speech band.
    pub power: f32,
}

impl NoiseFloor {
    pub fn of<S: Simd>(frames: &Frames<S>) -> Self {
        let (job, reference) = (&frames.job, frames.reference());
        let power = reference.mapv(|x| x.norm_sqr());
        let spacing = job.stft.frequency(1, job.rate);
        let width = ((PATCH_HERTZ / spacing).round() as usize).max(1);
        // The first and the last frames reach past the recording, and are quieter for that alone.
        let edge = (job.stft.fft() / job.stft.hop()).min((job.frames - 1) / 2);
        let power = power.slice(s![edge..job.frames - edge, ..]);
        let length = job.frames_in(PATCH_SECONDS).min(power.nrows());
        let of_band = |band: ArrayView2<f32>| {
            let frames = band.sum_axis(Axis(1)).to_vec();
            let mut patches: Vec<_> = frames.windows(length).map(mean).collect();
            let level = mean(&patches).max(f32::MIN_POSITIVE);
            // Digital silence is no pause.
            patches.retain(|&own| own > 1e-8 * level);
            [if patches.is_empty() { level } else { quantile(&patches, PAUSES) }, level]
        };
        let bands: Vec<_> = power.axis_chunks_iter(Axis(1), width).map(of_band).collect();
        let totals = Array2::from(bands[1.min(bands.len() - 1)..].to_vec()).sum_axis(Axis(0));
        let share = totals[0] / totals[1];
        Self {
            shares: bands.iter().map(|[floor, level]| floor / level).collect(),
            band_hertz: width as f64 * spacing,
            share,
            power: share * mean(&band_power(&reference, job.speech_band())),
        }
    }

    pub fn share_at(&self, hertz: f64) -> f32 {
        self.shares[((hertz / self.band_hertz) as usize).min(self.shares.len() - 1)]
    }
}

/// For each frame, whether it lies in a long pause of everyone.
pub fn pauses<S: Simd>(frames: &Frames<S>) -> Vec<bool> {
    let (job, reach) = (&frames.job, frames.job.frames_in(AROUND));
    let power = band_power(&frames.reference(), job.speech_band());
    // A bump would raise the level, but not the quantile.
    let most = FAINT * speaking_level(&power).min(quantile(&power, 0.97));
    let is_pause = |frame: usize| {
        power[frame.saturating_sub(reach)..job.frames.min(frame + reach + 1)]
            .iter()
            .all(|&own| own < most)
    };
    (0..job.frames).map(is_pause).collect()
}
