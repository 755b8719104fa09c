//! Plane-wave steering and the beamformers built on it. Arrays have shape (bins, microphones).

use std::f64::consts::TAU;

use movive_signal::{Complex64, Direction, MicArray};
use ndarray::{Array2, ArrayView2};

use crate::input::job::Job;
use crate::input::whitened::Bin;
use crate::kernels::linalg::{Cholesky, inner, mean_diagonal, ratio};

/// Diagonal loading of MPDR, as a share of the mean diagonal.
pub const MPDR_LOADING: f64 = 1e-3;

/// A plane wave at each microphone, relative to the reference.
pub fn steering_vectors(job: &Job, array: &MicArray, direction: Direction) -> Array2<Complex64> {
    let delays = array.delays(direction);
    let spacing = job.stft.frequency(1, job.rate);
    let mut h = Array2::ones((job.stft.bins(), delays.len()));
    for (mut column, delay) in h.columns_mut().into_iter().zip(&delays) {
        let turn = Complex64::cis(-TAU * spacing * (delay - delays[job.reference]));
        column.accumulate_axis_inplace(ndarray::Axis(0), |below, entry| *entry = below * turn);
    }
    h
}

/// w = h / M
pub fn delay_and_sum(h: &Array2<Complex64>) -> Array2<Complex64> {
    h.mapv(|entry| entry / h.ncols() as f64)
}

/// w = C⁻¹h / (hᴴC⁻¹h), with `loading` times the mean diagonal added to C.
pub fn mpdr(bins: &[Bin], h: &Array2<Complex64>, loading: f64) -> Array2<Complex64> {
    Mpdr::new(bins, loading).weights(h)
}

/// Each bin's loaded covariance, ready for [`mpdr`] in many directions.
pub struct Mpdr(Vec<Cholesky>);

impl Mpdr {
    pub fn new(bins: &[Bin], loading: f64) -> Self {
        let root =
            |bin: &Bin| Cholesky::new(&bin.covariance, loading * mean_diagonal(&bin.covariance));
        Self(bins.iter().map(root).collect())
    }

    pub fn weights(&self, h: &Array2<Complex64>) -> Array2<Complex64> {
        let mut weights = h.clone();
        for (root, mut row) in self.0.iter().zip(weights.rows_mut()) {
            let w = root.solve(row.view());
            let response = inner(row.view(), w.view());
            row.assign(&w.mapv(|entry| ratio(entry, response)));
        }
        weights
    }
}

/// The mean over the speech band of cos² of the angle between mixing vectors `a` and steering
/// vectors `h`: 1 for that plane wave.
pub fn plane_wave_similarity(a: ArrayView2<Complex64>, h: &Array2<Complex64>, job: &Job) -> f64 {
    let cosine = |k: usize| {
        let (a, h) = (a.row(k), h.row(k));
        inner(h, a).norm_sqr() / (h.len() as f64 * inner(a, a).re).max(f64::MIN_POSITIVE)
    };
    let band = job.speech_band();
    band.clone().map(cosine).sum::<f64>() / band.len().max(1) as f64
}
