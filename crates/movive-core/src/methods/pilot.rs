//! The pilot of section III-C, and the frame weights φ(r) of the auxiliary function.

use std::ops::Range;

use movive_signal::{Complex64, FrameTransform};
use ndarray::Array2;

use crate::Pilot;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_bin};
use crate::kernels::normalisation::Normalisation;
use crate::kernels::statistics::mean;
use crate::kernels::{Real, Simd, SimdBase, TINY, map_frames, reciprocal, splat};
use crate::methods::steering::{MPDR_LOADING, mpdr, steering_vectors};

/// r² is floored at this share of its mean, so that digital silence gets a finite weight.
const SILENCE: f32 = 1e-10;

/// The pilot's power |o|² in each frame, scaled to a mean of η².
pub fn pilot_power<S: Simd>(data: &Whitened<S>, job: &Job) -> Option<Vec<f32>> {
    let (mut power, default_weight) = match job.cues.pilot.as_ref()? {
        Pilot::Mpdr(direction) => {
            let h = steering_vectors(job, job.cues.array.as_ref()?, *direction);
            (data.output_power(mpdr(&data.bins, &h, MPDR_LOADING).view()), 1.0)
        }
        Pilot::Signal(pilot) => {
            let samples = Normalisation::of(pilot).normalised(pilot, 0);
            let mut transform = FrameTransform::new(job.stft);
            let frame_power = |frame| {
                let spectrum = transform.analyse(&samples, job.stft.frame_start(frame));
                spectrum.iter().map(|o| o.norm_sqr()).sum()
            };
            ((0..data.frames).map(frame_power).collect(), 3.0)
        }
    };
    let weight = job.options.pilot_weight.unwrap_or(default_weight) as f32;
    let factor = weight * weight / mean(&power).max(TINY);
    power.iter_mut().for_each(|power| *power *= factor);
    Some(power)
}

/// A beam's output power in each frame, and how much of the sound lies in the beam then, from 0 to
/// 1. Each span of frames names its beam by index.
pub fn beam_activity<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    spans: &[(Range<usize>, usize)],
    beams: &[Array2<Complex64>],
) -> (Vec<f32>, Vec<f32>) {
    let (mut power, mut share) = (data.groups[0].per_frame(0.0), data.groups[0].per_frame(0.0));
    for x in &data.groups {
        let beams: Vec<_> = beams.iter().map(|w| data.whiten(x, w.view())).collect();
        let (norms, band) =
            (x.norms(), per_bin(x, |bin| f32::from(job.speech_band().contains(&bin))));
        let mut own = x.per_frame(0.0);
        for (frames, beam) in spans.iter().map(|(frames, index)| (frames.clone(), &beams[*index])) {
            x.add_output_power(beam, frames.start, &mut own[frames.clone()]);
            let (own, norms, length) =
                (&own[frames.clone()], &norms[frames.clone()], beam.dot(beam).re);
            map_frames(x.simd, &mut share[frames], |n, sum| {
                sum + band * own[n] * reciprocal::<S>(length * norms[n])
            });
        }
        map_frames(x.simd, &mut power, |n, sum| sum + own[n]);
    }
    let share: Vec<f32> = share.iter().map(|lanes| lanes.reduce_sum()).collect();
    let mut sorted = share.clone();
    sorted.sort_by(f32::total_cmp);
    let (low, high) = (sorted[data.frames / 20], sorted[data.frames * 19 / 20]);
    let activity = |share: f32| ((share - low) / (high - low).max(1e-9)).clamp(0.02, 0.98);
    (
        power.iter().map(|lanes| lanes.reduce_sum()).collect(),
        share.into_iter().map(activity).collect(),
    )
}

/// φ ← 1 / r for each frame, with r² = Σ_k |y_k|² + η²|o|² and the pilot at η times the
/// output's present level.
pub fn laplace_weights<S: Simd>(
    simd: S,
    power: &[f32],
    pilot: Option<&[f32]>,
    phi: &mut [Real<S>],
) {
    let level = mean(power);
    let floor = (SILENCE * level).max(TINY);
    map_frames(simd, phi, |n, _| {
        let piloted = power[n] + pilot.map_or(0.0, |pilot| level * pilot[n]);
        splat(simd, piloted.max(floor).sqrt().recip())
    });
}
