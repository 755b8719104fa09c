//! Gives a voice its reverberation back, by forward convolutive prediction (Wang, Wichern and
//! Le Roux, 2021): what the voice's present and past frames predict of the rest is the voice's.

use movive_signal::Complex32;
use ndarray::Array2;

use super::frames::Frames;
use crate::input::whitened::read_lanes;
use crate::kernels::{
    Complex, Group, Simd, SimdBase, SimdFloat, map_frames, parallel, reciprocal, splat, sum_frames,
};

/// Seconds from the present frame back to the oldest that predicts it.
const REACH: f64 = 0.256;
/// The rest counts as no quieter than this share of its mean power.
const FLOOR: f32 = 0.1;
/// The prediction counts in full where the rest is at most this many times as strong as the voice,
/// and for less beyond. A louder rival leaks into the voice, and would be predicted from that.
const TRUST: f32 = 2.0;
/// Loading of the past frames' covariance, which overlapping frames make nearly singular.
const LOADING: f32 = 5e-4;

/// `voice` with what it predicts of `reference`. All have shape (frames, bins).
pub fn reclaimed<S: Simd>(
    frames: &Frames<S>,
    reference: &Array2<Complex32>,
    voice: &Array2<Complex32>,
) -> Array2<Complex32> {
    let (data, job, rest) = (&*frames.data, &frames.job, reference - voice);
    // Frames half a length apart are enough, however much they overlap.
    let stride = (job.stft.fft() / 2 / job.stft.hop()).max(1);
    let lags: Vec<_> = (0..=job.frames_in(REACH).min(data.frames / 8)).step_by(stride).collect();
    let of_group = |x: &Group<S>| {
        let (simd, mut voice, rest) = (x.simd, read_lanes(x, voice), read_lanes(x, &rest));
        let mean =
            |y: &[Complex<S>]| sum_frames(simd, 0..y.len(), |n| y[n].norm_sqr()) / y.len() as f32;
        let (own, level) = (mean(&voice), mean(&rest));
        let scale = reciprocal::<S>(own).sqrt();
        let delayed = |&lag: &usize| {
            let heard = voice[..data.frames - lag].iter().map(|y| y.scaled(scale));
            std::iter::repeat_n(Complex::zero(simd), lag).chain(heard).collect()
        };
        let past = Group { simd, bins: x.bins.clone(), x: lags.iter().map(delayed).collect() };
        // Frames in which a rival speaks count for less.
        let mut weights = x.per_frame(0.0);
        map_frames(simd, &mut weights, |n, _| {
            splat(simd, 1.0) / (rest[n].norm_sqr() * reciprocal::<S>(level) + FLOOR)
        });
        let (mut scatter, mut predictor) =
            (past.matrix(), past.cross_correlation(0, &weights, &rest));
        past.covariance(0, &weights, &mut scatter);
        scatter.load_diagonal(LOADING);
        scatter.solve(&mut predictor);
        let trust = (own * reciprocal::<S>(level) * TRUST).min(splat(simd, 1.0));
        past.add_outputs(&predictor, 0, &vec![trust; data.frames], &mut voice);
        voice
    };
    data.spectra(&parallel::map(&data.groups, of_group))
}
