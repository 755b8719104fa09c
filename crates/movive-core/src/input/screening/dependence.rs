//! Finds a channel that is a weighted sum of others, such as a recorder's mono mix. It holds
//! nothing of its own but rounding errors, which a method would raise to full level.

use movive_signal::{Complex64, Signal};
use ndarray::{Array2, Axis};

use crate::kernels::linalg::Cholesky;

/// The share of a channel's power that the others must leave unexplained, at most, before its
/// samples are looked at.
const SUSPECT: f64 = 1e-3;
/// The share that is nothing, even in a float file.
const NOTHING: f64 = 1e-9;
/// What is left may be this many times the power of the rounding errors. Dither trebles them.
const ROUNDING: f64 = 3.5;
/// The samples on which a suspicion is tested, at most.
const PROBES: usize = 8192;
/// Weights this close to each other count as equal.
const ALIKE: f64 = 0.98;

/// The weighted sum of some channels that comes nearest to zero.
struct Relation {
    /// One for each channel; the last is 1.
    weights: Vec<f64>,
    /// The sum's power.
    residual: f64,
}

/// One of the channels `among` that the others give, if there is one. It is never `reference`.
/// `products` holds the inner products of all the signal's channels.
pub fn derived(
    signal: &Signal,
    products: &Array2<f64>,
    among: &[usize],
    reference: usize,
) -> Option<usize> {
    let all = products.select(Axis(0), among).select(Axis(1), among);
    let is_suspect =
        |(last, relation): &(usize, Relation)| relation.residual < SUSPECT * all[(*last, *last)];
    let suspects: Vec<_> = relations(&all).into_iter().enumerate().filter(is_suspect).collect();
    if suspects.is_empty() {
        return None;
    }
    // Close microphones hear nearly the same low notes, so the test is on the samples' slopes.
    let slopes = probed_slopes(signal, among);
    let powers = slopes.dot(&slopes.t()) / slopes.ncols().max(1) as f64;
    let rounding = 2.0 * quantum(signal, among).powi(2) / 12.0;
    let relations = relations(&powers);
    let holds = |&last: &usize| {
        let (Relation { weights, residual }, power) = (&relations[last], powers[(last, last)]);
        let rounded = ROUNDING * rounding * weights.iter().map(|w| w * w).sum::<f64>();
        *residual < (NOTHING * power).max(rounded).min(10.0 * SUSPECT * power)
    };
    let weights = &relations[suspects.iter().map(|(last, _)| *last).find(holds)?].weights;
    // A mix has the largest weight in the relation. In a plain sum all are alike, and it is
    // usually the last channel.
    let free = || weights.iter().zip(among).filter(|(_, channel)| **channel != reference);
    let largest = free().map(|(weight, _)| weight.abs()).fold(0.0, f64::max);
    free().rfind(|(weight, _)| weight.abs() >= ALIKE * largest).map(|(_, &channel)| channel)
}

/// For each channel, its relation with those before it, from their inner products.
fn relations(products: &Array2<f64>) -> Vec<Relation> {
    // Row n of L⁻¹ takes from channel n what the earlier ones explain, and scales the rest to 1.
    let loading = 1e-14 * products.diag().sum();
    let inverse = Cholesky::new(&products.mapv(Complex64::from), loading).inverse;
    let relation = |n: usize| Relation {
        weights: (0..=n).map(|m| inverse[(n, m)].re / inverse[(n, n)].re).collect(),
        residual: inverse[(n, n)].re.powi(-2),
    };
    (0..products.nrows()).map(relation).collect()
}

/// The differences of neighbouring samples at times all over the signal; shape (channels, times).
fn probed_slopes(signal: &Signal, among: &[usize]) -> Array2<f64> {
    let (pairs, count) = (signal.len() - 1, PROBES.min(signal.len() - 1));
    Array2::from_shape_fn((among.len(), count), |(place, probe)| {
        let pair = &signal.channel(among[place])[probe * pairs / count..];
        f64::from(pair[1]) - f64::from(pair[0])
    })
}

/// The step of the integer format from which the samples come; 0 if there was none.
fn quantum(signal: &Signal, among: &[usize]) -> f64 {
    let divides = |step: &f64| {
        let mut samples = among.iter().flat_map(|&channel| signal.channel(channel));
        samples.all(|&x| (f64::from(x) / step).fract() == 0.0)
    };
    [7, 15, 23].into_iter().map(|bits| 0.5_f64.powi(bits)).find(divides).unwrap_or(0.0)
}
