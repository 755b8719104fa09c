//! Kernels of the angular Gaussian mixture: distances xᴴB⁻¹x, and posteriors from them.

use fearless_simd::prelude::*;

use super::{Complex, Group, Matrix, Real, Vector, reciprocal, splat};

/// Loading of a spatial matrix, as a share of its trace.
const LOADING: f32 = 1e-5;

/// Vectors u_j with Σ_j |u_jᴴx|² = xᴴB⁻¹x, for B scaled to determinant 1. Vector j has only
/// j + 1 entries, which halves the work.
pub struct InverseRoot<S: Simd> {
    simd: S,
    columns: Vec<Vector<S>>,
}

impl<S: Simd> InverseRoot<S> {
    pub fn new(simd: S, size: usize) -> Self {
        Self { simd, columns: (1..=size).map(|entries| Vector::zeros(simd, entries)).collect() }
    }

    /// Gram-Schmidt on the unit vectors, in the inner product of `b`.
    pub fn set(&mut self, b: &Matrix<S>) {
        let (simd, trace, size) = (self.simd, b.trace(), self.columns.len());
        let mut determinants = [1.0; 16];
        vectorised!(simd, {
            let unit = reciprocal::<S>(trace);
            for j in 0..size {
                let (earlier, rest) = self.columns.split_at_mut(j);
                let u = &mut rest[0].entries;
                u.fill(Complex::zero(simd));
                u[j].re = splat(simd, 1.0);
                let mut pivot = b[(j, j)].re * unit;
                for other in earlier.iter() {
                    let mut overlap = Complex::zero(simd);
                    for (i, &entry) in other.entries.iter().enumerate() {
                        overlap = overlap.plus_conj_product(entry, b[(i, j)]);
                    }
                    let overlap = overlap.scaled(-unit);
                    pivot -= overlap.norm_sqr();
                    for (entry, &other) in u.iter_mut().zip(&other.entries) {
                        *entry = entry.plus_product(overlap, other);
                    }
                }
                let pivot = pivot.max(splat(simd, 0.0)) + LOADING;
                for entry in u {
                    *entry = entry.scaled(reciprocal::<S>(pivot).sqrt());
                }
                for (determinant, &pivot) in determinants.iter_mut().zip(pivot.as_slice()) {
                    *determinant *= f64::from(pivot);
                }
            }
        });
        let root =
            Real::<S>::from_fn(simd, |lane| determinants[lane].powf(0.5 / size as f64) as f32);
        self.columns.iter_mut().for_each(|u| u.scale(Complex::real(root)));
    }

    /// q ← xᴴB⁻¹x for the frames from `start` on.
    pub fn distances(&self, x: &Group<S>, start: usize, q: &mut [Real<S>]) {
        vectorised!(self.simd, q.fill(splat(self.simd, 0.0)));
        self.columns.iter().for_each(|u| x.add_output_power(u, start, q));
    }
}

/// γ_c ← π_c / q_c^M, scaled to sum to 1 over the classes; `prior(class, frame)` gives π_c.
/// Returns the mean square change of the first class's γ.
pub fn assign_posteriors<S: Simd>(
    simd: S,
    mics: usize,
    prior: impl Fn(usize, usize) -> Real<S>,
    distances: &[Vec<Real<S>>],
    posteriors: &mut [Vec<Real<S>>],
) -> Real<S> {
    // Ratios to the nearest class cannot overflow, and this floor keeps them from underflow.
    let (frames, floor) = (distances[0].len(), 1e-12_f32.powf(1.0 / mics as f32));
    vectorised!(simd, {
        let mut change = splat(simd, 0.0);
        for n in 0..frames {
            let (before, mut nearest) = (posteriors[0][n], distances[0][n]);
            for q in distances {
                nearest = nearest.min(q[n]);
            }
            let mut total = splat(simd, 0.0);
            for (class, (gamma, q)) in posteriors.iter_mut().zip(distances).enumerate() {
                let ratio = ((nearest + 1e-9) / (q[n] + 1e-9)).max(splat(simd, floor));
                let mut share = prior(class, n);
                for _ in 0..mics {
                    share *= ratio;
                }
                gamma[n] = share;
                total += share;
            }
            let scale = reciprocal::<S>(total);
            for gamma in posteriors.iter_mut() {
                gamma[n] *= scale;
            }
            let step = posteriors[0][n] - before;
            change = step.mul_add(step, change);
        }
        change / frames as f32
    })
}

/// −ln Σ_c π_c (‖x‖² / q_c)^M, as a mean over frames and a sum over the group's bins: the
/// negative log-likelihood of the directions of x. `prior(class, frame)` gives π_c.
pub fn angular_cost<S: Simd>(
    x: &Group<S>,
    distances: &[Vec<Real<S>>],
    prior: impl Fn(usize, usize) -> Real<S>,
) -> f64 {
    let (norms, mics) = (x.norms(), x.x.len() as i32);
    let of_frame = |n: usize| {
        let priors: Vec<_> = (0..distances.len()).map(|class| prior(class, n)).collect();
        x.sum_bins(|lane| {
            let ratio =
                |q: &[Real<S>]| f64::from(norms[n][lane] + 1e-9) / f64::from(q[n][lane] + 1e-9);
            let densities = priors
                .iter()
                .zip(distances)
                .map(|(prior, q)| f64::from(prior[lane]) * ratio(q).powi(mics));
            -densities.sum::<f64>().clamp(f64::MIN_POSITIVE, f64::MAX).ln()
        })
    };
    (0..norms.len()).map(of_frame).sum::<f64>() / norms.len() as f64
}
