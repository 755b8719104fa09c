//! The model's Wiener filter for one talker, in the form that is saved and applied.

use movive_signal::Complex32;
use ndarray::{Array2, Array3, ArrayViewMut3, Axis, Zip, s};

use super::frames::Frames;
use super::model::Model;
use crate::input::whitened::write_lanes;
use crate::kernels::linalg::narrow;
use crate::kernels::{Group, Simd, parallel, reciprocal};
use crate::methods::estimate::{Estimate, Segments};
use crate::{Scaling, Stage};

/// The post-filter's gain where the talker is surely absent: −12 dB.
const POST_FLOOR: f32 = 0.25;

/// The filter that gives the sum of these talkers, and their image of shape (frames, bins). After the last frame, and under
/// [`Scaling::Global`], it is the one fixed filter that comes nearest.
pub fn of_talkers<S: Simd>(
    model: &Model<S>,
    frames: &Frames<S>,
    talkers: &[usize],
) -> (Estimate, Array2<Complex32>) {
    let (data, job) = (&*frames.data, &frames.job);
    let (mut weights, image) = wiener_weights(model, frames, talkers);
    let fixed = Estimate::fitted(data, job, &image);
    let is_ablated = !job.separating && job.options.without == Some(Stage::Wiener);
    let mut estimate = if job.options.scaling == Scaling::Global || is_ablated {
        fixed
    } else if job.front.is_some() {
        // A filter with taps for every frame would be ten times as large.
        if job.separating { fixed } else { fixed.with_gains_towards(data, &image) }
    } else {
        weights.index_axis_mut(Axis(0), data.frames).assign(&fixed.separating.t().mapv(narrow));
        let (weights, starts) = (weights.permuted_axes([0, 2, 1]), (0..=data.frames).collect());
        Estimate { segments: Some(Segments { weights, starts, fade: 0 }), ..fixed }
    };
    if job.options.post_filter && !job.separating {
        let share = |x: &Complex32, y: &Complex32| {
            y.norm_sqr() / (y.norm_sqr() + (x - y).norm_sqr()).max(f32::MIN_POSITIVE)
        };
        let gains = Zip::from(&frames.reference()).and(&image).map_collect(share).mapv(post_gain);
        estimate.post_gains = Some(estimate.post_gains.map_or(gains.clone(), |own| own * gains));
    }
    (estimate, image)
}

/// The weights in the order in which a filter stores them, (frames + 1, microphones, bins), with
/// the last frame left empty; and their output.
fn wiener_weights<S: Simd>(
    model: &Model<S>,
    frames: &Frames<S>,
    talkers: &[usize],
) -> (Array3<Complex32>, Array2<Complex32>) {
    let (data, job) = (&*frames.data, &frames.job);
    let mut weights = Array3::zeros((data.frames + 1, data.mics, data.bins.len()));
    let mut filled = weights.slice_mut(s![..data.frames, .., ..]);
    let parts = filled.axis_chunks_iter_mut(Axis(2), data.groups[0].bins.len());
    let of_group = |(mut part, x): (ArrayViewMut3<Complex32>, &Group<S>)| {
        let dewhitening = data.dewhitening(x);
        let scaled = &dewhitening.microphones[job.reference];
        let whitened = model.filter(x, talkers, scaled, job.tuning().freeing);
        let rows = dewhitening.apply_to_frames(&whitened);
        for (row, weights) in rows.into_iter().zip(part.axis_iter_mut(Axis(1))) {
            write_lanes::<S>(row.into_iter(), weights);
        }
        // The dewhitening's microphone has a scale of its own.
        let level = scaled.dot(&data.microphone(x, job.reference)).re
            * reciprocal::<S>(scaled.dot(scaled).re);
        let mut image = x.filtered(&whitened);
        x.simd.vectorize(
            #[inline(always)]
            || image.iter_mut().for_each(|y| *y = y.scaled(level)),
        );
        image
    };
    let groups = parallel::map(parts.zip(&data.groups), of_group);
    (weights, data.spectra(&groups))
}

/// The post-filter's gain, from the talker's share of a bin.
pub fn post_gain(share: f32) -> f32 {
    POST_FLOOR + (1.0 - POST_FLOOR) * share.clamp(0.0, 1.0)
}
