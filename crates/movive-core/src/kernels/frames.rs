//! Passes over the frames of one group of bins, where nearly all the time goes.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::few::{self, few_or_many};
use super::{Complex, Matrix, Real, Vector, lane_count, splat};

/// The spectra of one vector's worth of neighbouring bins: small enough for the second-level
/// cache, so that an iteration reads it from further away only once.
pub struct Group<S: Simd> {
    pub simd: S,
    /// The bins in the lanes. Lanes past the last bin hold zeros.
    pub bins: Range<usize>,
    /// Shape (microphones, frames).
    pub x: Vec<Vec<Complex<S>>>,
}

impl<S: Simd> Group<S> {
    pub fn vector(&self) -> Vector<S> {
        Vector::zeros(self.simd, self.x.len())
    }

    pub fn matrix(&self) -> Matrix<S> {
        Matrix::zeros(self.simd, self.x.len())
    }

    /// `value` for each frame.
    pub fn per_frame(&self, value: f32) -> Vec<Real<S>> {
        vec![splat(self.simd, value); self.x[0].len()]
    }

    /// The group's place among all, from the lowest bins up.
    pub fn index(&self) -> usize {
        self.bins.start / lane_count::<S>()
    }

    /// ‖x‖² for each frame.
    pub fn norms(&self) -> Vec<Real<S>> {
        let mut norms = self.per_frame(0.0);
        self.x
            .iter()
            .for_each(|x| super::map_frames(self.simd, &mut norms, |n, sum| sum + x[n].norm_sqr()));
        norms
    }

    /// v ← the mean of weight · x xᴴ over a frame for each weight, from `start` on.
    pub fn covariance(&self, start: usize, weights: &[Real<S>], v: &mut Matrix<S>) {
        few_or_many!(
            S,
            self.x.len(),
            M => few::scatter::<S, M>(self, start, weights, v),
            self.tiled_scatter(start, weights, v)
        );
        v.scale(splat(self.simd, 1.0 / weights.len().max(1) as f32));
    }

    /// Adds |wᴴx|² of the frames from `start` on to `power`. A short `w` takes the first
    /// microphones only.
    pub fn add_output_power(&self, w: &Vector<S>, start: usize, power: &mut [Real<S>]) {
        few_or_many!(
            S,
            w.entries.len(),
            M => few::add_output_power::<S, M>(self, w, start, power),
            self.with_outputs(w, start, power, #[inline(always)] |sum, y| *sum = y.norm_sqr_plus(*sum))
        );
    }

    /// sum ← Σ weight · x · conj(wᴴx) over a frame for each weight, from `start` on.
    /// The outputs are computed again: keeping them would push the spectra out of the last cache.
    pub fn correlation(
        &self,
        start: usize,
        weights: &[Real<S>],
        w: &Vector<S>,
        sum: &mut Vector<S>,
    ) {
        few_or_many!(
            S,
            self.x.len(),
            M => few::correlation::<S, M>(self, start, weights, w, sum),
            self.tiled_correlation(start, weights, w, sum)
        );
    }
}

/// `len` frames of the first `M` microphones. Equal lengths spare the loops their bounds checks.
#[inline(always)]
pub(super) fn rows<S: Simd, const M: usize>(
    x: &[Vec<Complex<S>>],
    start: usize,
    len: usize,
) -> [&[Complex<S>]; M] {
    let mut rows = [&x[0][..0]; M];
    for m in 0..M {
        rows[m] = &x[m][start..][..len];
    }
    rows
}
