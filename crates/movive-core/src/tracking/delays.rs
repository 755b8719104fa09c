//! From a route on the ring to the delays themselves. The onsets that a person explains best correct
//! the ring's, which takes up their height, their nearness and any error in the array's shape.

use std::f64::consts::TAU;

use movive_signal::Complex32;
use ndarray::{Array1, Array2, Axis};

use super::evidence::{Evidence, Route};
use super::geometry::{PLACES, Ring};
use super::onsets::Onsets;

/// Steps over which a route is smoothed. Its corrections are smoothed over twice as many.
const SMOOTHING: f64 = 1.5;
const ROUNDS: usize = 2;

/// A route's places, smoothed, and counted on past the ring's end.
pub fn smoothed_places(route: &Route) -> Vec<f64> {
    let mut unwrapped = Array2::from_elem((route.len(), 1), route[0] as f64);
    for step in 1..route.len() {
        let turn = (route[step] + PLACES + PLACES / 2 - route[step - 1]) % PLACES;
        unwrapped[(step, 0)] = unwrapped[(step - 1, 0)] + turn as f64 - (PLACES / 2) as f64;
    }
    let total = blurred(&Array2::ones(unwrapped.dim()), SMOOTHING);
    (blurred(&unwrapped, SMOOTHING) / total).column(0).to_vec()
}

/// The delays in seconds of person `index`, of shape (steps, microphones). Someone who does not
/// move has the same in every step.
pub fn refined(
    onsets: &Onsets,
    evidence: &Evidence,
    ring: &Ring,
    routes: &[Route],
    index: usize,
) -> Array2<f64> {
    let mut delays = Array2::zeros((evidence.steps(), onsets.mics));
    for (mut row, place) in delays.rows_mut().into_iter().zip(smoothed_places(&routes[index])) {
        row.assign(&Array1::from(ring.delays_at(place)));
    }
    for _ in 0..ROUNDS {
        // Newton's step on the steered response: Σ w ω sin(phase error) / Σ w ω².
        let (mut slopes, mut curvatures) =
            (Array2::zeros(delays.dim()), Array2::zeros((delays.nrows(), 1)));
        let mut aligned = vec![Complex32::ZERO; onsets.mics];
        for (step, points) in onsets.steps.iter().enumerate() {
            let places: Vec<_> = routes.iter().map(|route| route[step]).collect();
            let owned = points.points().zip(evidence.owners(step, &places));
            for ((onset, x), _) in owned.filter(|(_, owner)| *owner == Some(index)) {
                let omega = TAU * onsets.hertz[onset.bin];
                for ((own, x), delay) in aligned.iter_mut().zip(x).zip(delays.row(step)) {
                    *own = x * Complex32::cis((omega * delay) as f32);
                }
                let beam: Complex32 = aligned.iter().sum();
                let coherence = beam.norm_sqr() / onsets.mics as f32;
                let weight = f64::from(onset.weight * coherence);
                for (slope, own) in slopes.row_mut(step).iter_mut().zip(&aligned) {
                    *slope -= weight * omega * f64::from((own * beam.conj()).im);
                }
                curvatures[(step, 0)] += weight * omega * omega * f64::from(coherence);
            }
        }
        let usual: f64 = curvatures.mean().unwrap_or(0.0) + 1.0;
        if super::search::moves(&routes[index]) {
            let width = 2.0 * SMOOTHING;
            delays += &(blurred(&slopes, width) / (blurred(&curvatures, width) + usual));
        } else {
            delays += &(slopes.sum_axis(Axis(0)) / (usual * slopes.nrows() as f64));
        }
    }
    delays
}

/// Sums over the steps under a Gaussian of height 1 and so many steps' width.
fn blurred(values: &Array2<f64>, width: f64) -> Array2<f64> {
    let (mut sums, reach) = (Array2::zeros(values.dim()), (3.0 * width) as usize);
    for (step, mut sum) in sums.rows_mut().into_iter().enumerate() {
        for other in step.saturating_sub(reach)..values.nrows().min(step + reach + 1) {
            let weight = (-0.5 * (step.abs_diff(other) as f64 / width).powi(2)).exp();
            sum.scaled_add(weight, &values.row(other));
        }
    }
    sums
}
