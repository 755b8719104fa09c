//! The costs of the methods that extract one source. None counts a pilot.
//!
//! `groups` gives each group's separating vector with its covariance C_t in each block.

use std::ops::Range;

use crate::input::whitened::Whitened;
use crate::kernels::{Matrix, Simd, SimdBase, TINY, Vector};

/// 2 ln Ê[r] − the mean over bins of ln wᴴC w, from r² in each frame. It is OverIVA's negative
/// log-likelihood at the best scale of the output, and no update of OverIVA or FIVE raises it.
pub fn static_cost<'a, S: Simd>(
    data: &Whitened<S>,
    powers: &[f32],
    groups: impl Iterator<Item = (&'a Vector<S>, &'a [Matrix<S>])>,
) -> f64 {
    let log_variances = data.groups.iter().zip(groups).map(|(x, (w, c))| {
        let variance = c[0].quadratic(w);
        x.sum_bins(|lane| f64::from(variance[lane].max(TINY)).ln())
    });
    2.0 * laplace_cost(data, powers).max(TINY.into()).ln() - data.mean_over_bins(log_variances)
}

/// ‖u‖² for each frame, where u = wᴴx / σ_t over all bins.
pub fn norms<'a, S: Simd>(
    data: &Whitened<S>,
    blocks: &[Range<usize>],
    groups: impl Iterator<Item = (&'a Vector<S>, &'a [Matrix<S>])>,
) -> Vec<f32> {
    let mut norms = data.groups[0].per_frame(0.0);
    for (x, (w, covariances)) in data.groups.iter().zip(groups) {
        for (frames, c) in blocks.iter().zip(covariances) {
            let mut unit = w.clone();
            unit.divide_by_root(c.quadratic(w));
            x.add_output_power(&unit, frames.start, &mut norms[frames.clone()]);
        }
    }
    norms.iter().map(|lanes| lanes.reduce_sum()).collect()
}

/// Ê[‖u‖] / √bins, from ‖u‖² in each frame: the paper's contrast under the orthogonal constraint,
/// with its sign turned. It is 1 for an output of steady level.
pub fn laplace_cost<S: Simd>(data: &Whitened<S>, norms: &[f32]) -> f64 {
    let bins = data.bins.len() as f64;
    norms.iter().map(|&norm| (f64::from(norm) / bins).sqrt()).sum::<f64>() / norms.len() as f64
}

/// Ê[ln(1 + ‖u‖²)], whose derivative is FastDIVA's score.
pub fn rational_cost(norms: &[f32]) -> f64 {
    norms.iter().map(|&norm| f64::from(norm).ln_1p()).sum::<f64>() / norms.len() as f64
}
