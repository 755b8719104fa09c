//! MVDR from masks with covariances that move: the usual baseline for a talker who walks.
//!
//! The recording is cut into short steps. In each, Φ_s and Φ_n are weighted sums of the steps' own,
//! and the beamformer is that of [`super::masked`]. The sliding form weighs the steps of a window
//! around the present one alike. The recursive form weighs a step by α to the power of its age in
//! frames, and uses none that is later.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method sliding-mvdr --masks masks.npz
//! ```

use ndarray::{Array3, Axis};

use super::Started;
use super::masked::{self, Beamformer, FrameWeights};
use crate::Error;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_frame_and_bin};
use crate::kernels::linalg::narrow;
use crate::kernels::{Group, Matrix, Real, Simd, parallel, splat};
use crate::methods::estimate::{Estimate, Segments};

/// Frames in a step.
const STEP: usize = 8;
/// Frames in the sliding window, unless `block-frames` is set: about 1 s.
const WINDOW: usize = 64;
/// The least weight of a step that may count at all. It carries a beam through a pause, in which
/// a mask is empty.
const FAINT: f32 = 1e-3;
/// Steps further off than this do not count.
const REACH: usize = 64;

pub fn sliding<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let half = job.options.block_frames.unwrap_or(WINDOW) as f32 / (2 * STEP) as f32;
    // A step at the window's edge counts by the share of it that lies within.
    let weight =
        |now: usize, step: usize| (half + 0.5 - now.abs_diff(step) as f32).clamp(FAINT, 1.0);
    moving(data, job, REACH.max((half + 1.0) as usize), &weight)
}

pub fn recursive<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let kept = job.options.forgetting.powi(STEP as i32) as f32;
    let weight =
        |now: usize, step: usize| now.checked_sub(step).map_or(0.0, |age| kept.powi(age as i32));
    let memory = (f32::EPSILON.ln() / kept.ln()) as usize;
    moving(data, job, memory.max(1), &weight)
}

/// `weight(now, step)` is the part of a step within `reach` in the covariances of the step `now`.
fn moving<'a, S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    reach: usize,
    weight: &(dyn Fn(usize, usize) -> f32 + Sync),
) -> Started<'a> {
    let (masks, starts) = (job.required_masks()?, Vec::from_iter((0..data.frames).step_by(STEP)));
    let shape = [starts.len(), data.bins.len(), data.mics];
    Error::check_size("a beam for every step", shape)?;
    // The result's one fixed beam is the whole recording's.
    let options = crate::Options { block_frames: None, ..job.options.clone() };
    let whole = Job { options: &options, ..job.clone() };
    let of_group = |x: &Group<S>| {
        let [speech, noise] =
            [&masks.speech, &masks.noise].map(|mask| per_frame_and_bin(x, mask.view()));
        let steps = [&speech, &noise].map(|mask| step_covariances(x, mask));
        let reference = data.microphone(x, job.reference);
        let beam = |now: usize| {
            let [speech, noise] = steps.each_ref().map(|each| {
                let mut sum = x.matrix();
                let near = each.iter().enumerate().take(now.saturating_add(reach) + 1);
                for (step, own) in near.skip(now.saturating_sub(reach)) {
                    sum.add_scaled(splat(x.simd, weight(now, step)), own);
                }
                sum
            });
            Beamformer::Mvdr.solve(x, &speech, &noise, &reference)
        };
        let fixed = Beamformer::Mvdr.design(
            data,
            &whole,
            x,
            FrameWeights { speech: &speech, noise: &noise },
        );
        (fixed, (0..starts.len()).map(beam).collect::<Vec<_>>())
    };
    let (fixed, beams): (Vec<_>, Vec<_>) =
        parallel::map(&data.groups, of_group).into_iter().unzip();
    let mut weights = Array3::zeros(shape);
    for (step, mut w) in weights.axis_iter_mut(Axis(0)).enumerate() {
        w.assign(&data.dewhiten(beams.iter().map(|group| &group[step])).mapv(narrow));
    }
    let segments = Some(Segments { weights, starts, fade: 0 });
    Ok(Box::new(Estimate { segments, ..masked::estimate(data, &whole, &fixed) }))
}

/// The covariance of each step under a mask.
fn step_covariances<S: Simd>(x: &Group<S>, mask: &[Real<S>]) -> Vec<Matrix<S>> {
    let of_step = |(step, weights): (usize, &[Real<S>])| {
        let mut covariance = x.matrix();
        x.covariance(step * STEP, weights, &mut covariance);
        covariance
    };
    mask.chunks(STEP).enumerate().map(of_step).collect()
}
