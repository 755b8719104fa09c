//! Which of a method's sources become its outputs.

use movive_signal::{Complex32, Complex64};
use ndarray::{Array2, ArrayView2, Axis};

use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::statistics::mean;
use crate::kernels::{Simd, TINY};
use crate::methods::estimate::Estimate;
use crate::methods::pilot::{beam_activity, pilot_power};
use crate::methods::steering::{MPDR_LOADING, mpdr, plane_wave_similarity, steering_vectors};

/// The share of its mean power under which the pilot pauses.
const PAUSE: f32 = 0.03;

/// The sources to give, in order. A separation takes the strongest. An extraction takes the one
/// that is quietest in the pilot's pauses, else the one most like a wave from the direction, else
/// the strongest.
///
/// `powers` holds each image's power in each frame, and `mixing(n)` is source n's mixing vectors,
/// of shape (bins, microphones).
pub fn wanted<'a, S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    powers: &[Vec<f32>],
    mixing: impl Fn(usize) -> ArrayView2<'a, Complex64>,
) -> Vec<usize> {
    let pilot = pilot_power(data, job).filter(|pilot| mean(pilot) > 0.0);
    let h = job.given_direction().map(|(array, direction)| steering_vectors(job, array, direction));
    let merit = |n: usize| {
        // A faint residue of the talker can match a cue as well as the talker does.
        let loudness = f64::from(mean(&powers[n]));
        match (&pilot, &h) {
            _ if job.separating => loudness,
            (Some(pilot), _) => contrast(pilot, &powers[n]) * loudness.powf(0.1),
            (None, Some(h)) => plane_wave_similarity(mixing(n), h, job) * loudness.powf(0.1),
            (None, None) => loudness,
        }
    };
    let mut ranked: Vec<_> = (0..powers.len()).map(|n| (merit(n), n)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().rev().take(job.outputs()).map(|(_, n)| n).collect()
}

/// The one source to extract by a direction, for a method whose mixing vectors do not hold for
/// long: that which best explains the reference microphone while sound comes from there. `None` if
/// the job does not choose by a direction.
///
/// `shared` holds the inner product of each image with that microphone in each frame.
pub fn heard_with_the_beam<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    powers: &[Vec<f32>],
    shared: &[Vec<f32>],
) -> Option<Vec<usize>> {
    let (array, direction) =
        job.given_direction().filter(|_| !job.separating && job.cues.pilot.is_none())?;
    let beam = mpdr(&data.bins, &steering_vectors(job, array, direction), MPDR_LOADING);
    let (_, activity) = beam_activity(data, job, &[(0..data.frames, 0)], &[beam]);
    let weights: Vec<_> = activity.iter().map(|share| share * share).collect();
    let merit = |n: usize| {
        movive_signal::dot(&weights, &shared[n]) / f64::from(mean(&powers[n]).max(TINY)).sqrt()
    };
    (0..powers.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).map(|best| vec![best])
}

/// As [`wanted`], of sources that are known by their images, each of shape (frames, bins).
pub fn wanted_images<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    images: &[Array2<Complex32>],
) -> Vec<usize> {
    let power = |image: &Array2<Complex32>| {
        image.rows().into_iter().map(|frame| frame.iter().map(Complex32::norm_sqr).sum()).collect()
    };
    let directed = images.iter().filter(|_| job.given_direction().is_some());
    let fits: Vec<_> = directed.map(|image| Estimate::fitted(data, job, image)).collect();
    let powers: Vec<_> = images.iter().map(power).collect();
    wanted(data, job, &powers, |n| fits[n].mixing.index_axis(Axis(0), 0))
}

/// A source's mean power over its power in the pilot's pauses: a measure of its SIR.
fn contrast(pilot: &[f32], power: &[f32]) -> f64 {
    let floor = PAUSE * mean(pilot);
    let pauses: Vec<f32> = pilot.iter().map(|pilot| floor / (pilot + floor)).collect();
    f64::from(mean(power)) / movive_signal::dot(&pauses, power).max(f64::MIN_POSITIVE)
}
