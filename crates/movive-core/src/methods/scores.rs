//! The state that the score-function methods, BOGIVEw and FastDIVA, share.

use std::ops::Range;

use crate::input::whitened::Whitened;
use crate::kernels::{Group, Matrix, Real, Simd, Vector, reciprocal, splat};
use crate::methods::estimate::orthogonal_mixing;

/// One group of bins: w, and what follows from it in each block t.
pub struct Scored<S: Simd> {
    pub w: Vector<S>,
    /// Ĉ_t
    pub c: Vec<Matrix<S>>,
    /// 1 / σ_t²
    pub precision: Vec<Real<S>>,
    /// Σ_t a_t
    a_sum: Vector<S>,
    scratch: Vector<S>,
}

impl<S: Simd> Scored<S> {
    pub fn new(data: &Whitened<S>, x: &Group<S>, w: Vector<S>, blocks: &[Range<usize>]) -> Self {
        Self {
            w,
            c: data.block_covariances(x, blocks),
            precision: vec![splat(x.simd, 0.0); blocks.len()],
            a_sum: x.vector(),
            scratch: x.vector(),
        }
    }

    /// Recomputes a_t and σ_t from w, and adds |u|² = |wᴴx|² / σ_t² to each frame's `norms`.
    pub fn refresh(&mut self, x: &Group<S>, blocks: &[Range<usize>], norms: &mut [Real<S>]) {
        self.a_sum.clear();
        for ((frames, c), precision) in blocks.iter().zip(&self.c).zip(&mut self.precision) {
            *precision = orthogonal_mixing(c, &self.w, &mut self.scratch);
            self.a_sum.add_scaled(splat(x.simd, 1.0), &self.scratch);
            self.scratch.assign(&self.w);
            self.scratch.scale_power(*precision);
            x.add_output_power(&self.scratch, frames.start, &mut norms[frames.clone()]);
        }
    }

    /// gradient ← Σ_t (a_t − ξ_t / ν_t), for the score φ_k = q · conj(u_k) with one q per frame.
    /// Here ξ_t = Ê[φ_k x] / σ_t and ν_t = wᴴξ_t, so the factors common to both cancel.
    pub fn gradient(
        &mut self,
        x: &Group<S>,
        blocks: &[Range<usize>],
        q: &[Real<S>],
        gradient: &mut Vector<S>,
    ) {
        gradient.assign(&self.a_sum);
        for frames in blocks {
            let xi = &mut self.scratch;
            x.correlation(frames.start, &q[frames.clone()], &self.w, xi);
            gradient.add_scaled(-reciprocal::<S>(self.w.dot(xi).re), xi);
        }
    }
}
