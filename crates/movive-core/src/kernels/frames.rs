//! Passes over the frames of one group of bins, where nearly all the time goes.

use fearless_simd::prelude::*;

use super::few::{self, few_or_many};
use super::{Complex, Group, Matrix, Real, Vector, splat};

impl<S: Simd> Group<S> {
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

    /// Adds weight · wᴴx of the frames from `start` on to `sums`.
    pub fn add_outputs(
        &self,
        w: &Vector<S>,
        start: usize,
        weights: &[Real<S>],
        sums: &mut [Complex<S>],
    ) {
        let mut pairs: Vec<_> = sums.iter_mut().zip(weights).collect();
        self.with_outputs(
            w,
            start,
            &mut pairs,
            #[inline(always)]
            |(sum, weight), y| **sum = sum.plus_scaled(**weight, y),
        );
    }

    /// wᴴx in each frame, for weights of shape (microphones, frames).
    pub fn filtered(&self, weights: &[Vec<Complex<S>>]) -> Vec<Complex<S>> {
        let mut y = vec![Complex::zero(self.simd); self.x[0].len()];
        vectorised!(self.simd, {
            for (w, x) in weights.iter().zip(&self.x) {
                for ((sum, &w), &x) in y.iter_mut().zip(w).zip(x) {
                    *sum = sum.plus_conj_product(w, x);
                }
            }
        });
        y
    }

    /// The mean of weight · x · conj(y) over a frame for each weight, from `start` on.
    pub fn cross_correlation(
        &self,
        start: usize,
        weights: &[Real<S>],
        y: &[Complex<S>],
    ) -> Vector<S> {
        let mut sum = self.vector();
        vectorised!(self.simd, {
            for (total, x) in sum.entries.iter_mut().zip(&self.x) {
                let mut own = Complex::zero(self.simd);
                for ((&x, y), &weight) in x[start..].iter().zip(&y[start..]).zip(weights) {
                    own = own.plus_conj_product(y.scaled(weight), x);
                }
                *total = own.scaled(splat(self.simd, 1.0 / weights.len().max(1) as f32));
            }
        });
        sum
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
