//! Plane-wave steering and the beamformers built on it. Arrays have shape (bins, microphones).

use std::f64::consts::TAU;

use movive_signal::{Complex64, Direction, MicArray};
use ndarray::Array2;

use crate::job::Job;
use crate::linalg::{Cholesky, inner, mean_diagonal, ratio};
use crate::whitened::Bin;

/// Diagonal loading of MPDR, as a share of the mean diagonal.
const MPDR_LOADING: f64 = 1e-3;

/// A plane wave at each microphone, relative to the reference.
pub fn steering_vectors(job: &Job, array: &MicArray, direction: Direction) -> Array2<Complex64> {
    let delays = array.delays(direction);
    Array2::from_shape_fn((job.stft.bins(), delays.len()), |(bin, mic)| {
        let delay = delays[mic] - delays[job.reference];
        Complex64::cis(-TAU * job.stft.frequency(bin, job.rate) * delay)
    })
}

/// w = h / M
pub fn delay_and_sum(h: &Array2<Complex64>) -> Array2<Complex64> {
    h.mapv(|entry| entry / h.ncols() as f64)
}

/// w = C⁻¹h / (hᴴC⁻¹h)
pub fn mpdr(bins: &[Bin], h: &Array2<Complex64>) -> Array2<Complex64> {
    let mut weights = h.clone();
    for (bin, mut row) in bins.iter().zip(weights.rows_mut()) {
        let loading = MPDR_LOADING * mean_diagonal(&bin.covariance);
        let w = Cholesky::new(&bin.covariance, loading).solve(row.view());
        let response = inner(row.view(), w.view());
        row.assign(&w.mapv(|entry| ratio(entry, response)));
    }
    weights
}

/// The mean over the speech band of cos² of the angle between mixing vectors `a` and steering
/// vectors `h`: 1 for that plane wave.
pub fn likeness(a: &Array2<Complex64>, h: &Array2<Complex64>, job: &Job) -> f64 {
    let cosine = |k: usize| {
        let (a, h) = (a.row(k), h.row(k));
        inner(h, a).norm_sqr() / (h.len() as f64 * inner(a, a).re).max(f64::MIN_POSITIVE)
    };
    let band = job.speech_band();
    band.clone().map(cosine).sum::<f64>() / band.len().max(1) as f64
}
