//! Arithmetic that treats each frame alone.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use movive_signal::Complex32;

use super::{Real, splat};

/// values[n] ← f(n, values[n]). A short `f` is inlined, and so vectorised.
pub fn map_frames<S: Simd>(simd: S, values: &mut [Real<S>], f: impl Fn(usize, Real<S>) -> Real<S>) {
    vectorised!(simd, {
        for (n, value) in values.iter_mut().enumerate() {
            *value = f(n, *value);
        }
    });
}

/// f(a[n], b[n]) for each frame. A short `f` is inlined, and so vectorised.
pub fn zip_frames<S: Simd>(
    simd: S,
    a: &[Real<S>],
    b: &[Real<S>],
    f: impl Fn(Real<S>, Real<S>) -> Real<S>,
) -> Vec<Real<S>> {
    vectorised!(simd, {
        // `collect` would leave the vectorised function.
        let mut values = Vec::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            values.push(f(a, b));
        }
        values
    })
}

/// Σ f(n) over `frames`. A short `f` is inlined, and so vectorised.
pub fn sum_frames<S: Simd>(simd: S, frames: Range<usize>, f: impl Fn(usize) -> Real<S>) -> Real<S> {
    vectorised!(simd, {
        let mut sum = splat(simd, 0.0);
        for n in frames {
            sum += f(n);
        }
        sum
    })
}

/// totals ← the sum of each vector's lanes; the vectors are left at zero.
pub fn drain_lanes<S: Simd>(simd: S, vectors: &mut [Real<S>], totals: &mut [f32]) {
    vectorised!(simd, {
        for (total, vector) in totals.iter_mut().zip(vectors) {
            *total = vector.reduce_sum();
            *vector = splat(simd, 0.0);
        }
    });
}

/// y ← y + share · conj(w) · x over the bins of one frame. The compiler vectorises it for this
/// processor, with the same result on any.
pub fn add_filtered(y: &mut [Complex32], w: &[Complex32], x: &[Complex32], share: f32) {
    dispatch!(Level::new(), _simd => {
        for ((y, w), x) in y.iter_mut().zip(w).zip(x) {
            *y += w.conj() * x * share;
        }
    });
}
