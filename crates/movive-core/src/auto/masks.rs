//! From one round's voices to the masks with which the next one starts.

use movive_signal::Complex32;
use ndarray::{Array2, Axis};

use super::frames::Frames;
use super::reverberation::reclaimed;
use crate::Stage;
use crate::input::job::Job;
use crate::kernels::Simd;
use crate::kernels::parallel;

/// No voice has a pitch under this many Hz.
const LOWEST_PITCH: f64 = 70.0;

/// Each image's share of the reference microphone, and then that of the rest. All have shape
/// (frames, bins). Bins under `known` are inferred from their harmonics.
pub fn masks<S: Simd>(
    frames: &Frames<S>,
    mut images: Vec<Array2<Complex32>>,
    known: usize,
) -> Vec<Array2<f32>> {
    let (job, reference) = (&frames.job, frames.reference());
    if job.front.is_none() && (job.separating || job.options.without != Some(Stage::Reverberation))
    {
        images.iter_mut().for_each(|image| *image = reclaimed(frames, &reference, image));
    }
    let rest = images.iter().fold(reference, |rest, image| rest - image);
    let power = |image: &Array2<Complex32>| {
        let mut power = image.mapv(|y| y.norm_sqr() + 1e-30);
        infer_from_harmonics(&mut power, job, known);
        power
    };
    let powers = parallel::map(images.iter().chain([&rest]), power);
    let total = powers[1..].iter().fold(powers[0].clone(), |sum, power| sum + power);
    powers.into_iter().map(|power| power / &total).collect()
}

/// Replaces the power in each bin under `known` by the geometric mean of that about its first
/// three harmonics from `known` on.
fn infer_from_harmonics(power: &mut Array2<f32>, job: &Job, known: usize) {
    let (lowest, last) = (LOWEST_PITCH / job.stft.frequency(1, job.rate), power.ncols() - 1);
    for mut frame in power.axis_iter_mut(Axis(0)) {
        for bin in 0..known {
            let pitch = bin.max(lowest as usize).max(1);
            let about = |harmonic: usize| {
                let bins = harmonic * pitch - 1..=harmonic * pitch + 1;
                bins.map(|bin| f64::from(frame[bin.clamp(known, last)])).sum::<f64>()
            };
            let harmonics = (known.div_ceil(pitch).max(2)..).take(3);
            frame[bin] = harmonics.map(about).product::<f64>().cbrt() as f32;
        }
    }
}
