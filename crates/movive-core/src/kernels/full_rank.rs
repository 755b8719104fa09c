//! Kernels of a Gaussian model whose covariance differs in every frame:
//!
//! Σ = Σ_n λ_n (g_n a_n a_nᴴ + S_n),   P = Σ⁻¹,   z = P x.

use fearless_simd::prelude::*;

use super::precision::{Precision, TILE, Tile, gather, inner, row, tile, tiles};
use super::{Complex, Group, Matrix, Real, Vector, splat};

/// Shape (microphones, frames).
pub type Waves<S> = Vec<Vec<Complex<S>>>;

/// One source's part of Σ.
pub struct Term<'a, S: Simd> {
    /// λ of each frame.
    pub variance: &'a [Real<S>],
    /// S
    pub spatial: &'a Matrix<S>,
    /// g, and a of shape (microphones, frames), for a source that moves.
    pub direct: Option<(Real<S>, &'a Waves<S>)>,
}

/// The derivative of the log-likelihood is `heard − expected`. They are equal at a fit.
#[derive(Clone, Copy)]
pub struct Slope<T> {
    pub heard: T,
    pub expected: T,
}

/// The slopes by one source's parameters.
pub struct Slopes<S: Simd> {
    /// By λ in each frame: zᴴR z and tr(P R), where R = g a aᴴ + S.
    pub variance: Slope<Vec<Real<S>>>,
    /// By S: Σ_t λ z zᴴ and Σ_t λ P.
    pub spatial: Slope<Matrix<S>>,
    /// By g: Σ_t λ |aᴴz|² and Σ_t λ aᴴP a.
    pub gain: Slope<Real<S>>,
}

impl<S: Simd> Group<S> {
    /// The slopes by each term's parameters. Those by S are left at zero unless `by_spatial`.
    pub fn slopes(&self, terms: &[Term<S>], by_spatial: bool) -> Vec<Slopes<S>> {
        let (simd, size, frames) = (self.simd, self.x.len(), self.x[0].len());
        let pair = |value| Slope { heard: value, expected: value };
        let empty = |_| Slopes {
            variance: Slope { heard: self.per_frame(0.0), expected: self.per_frame(0.0) },
            spatial: Slope { heard: self.matrix(), expected: self.matrix() },
            gain: pair(splat(simd, 0.0)),
        };
        let mut all: Vec<_> = terms.iter().map(empty).collect();
        let mut precision = Precision::new(simd, size);
        let (mut x, mut z) = (tiles(simd, size), tiles(simd, size));
        let mut outer = tiles(simd, size * (size + 1) / 2);
        vectorised!(simd, {
            for first in (0..frames).step_by(TILE) {
                precision.set(terms, first);
                gather(&self.x, first, &mut x);
                precision.times(&x, &mut z);
                for i in 0..size {
                    for (entry, other) in outer[row(i)].iter_mut().zip(&z) {
                        for t in 0..TILE {
                            entry[t] = z[i][t].times_conj(other[t]);
                        }
                    }
                }
                let count = TILE.min(frames - first);
                for (term, slopes) in terms.iter().zip(&mut all) {
                    let mut variance = tile(term.variance, first);
                    variance[count..].fill(splat(simd, 0.0));
                    let [mut heard, mut expected] = if by_spatial {
                        let Slope { heard, expected } = &mut slopes.spatial;
                        [
                            trace_and_add::<S, true>(&outer, term.spatial, &variance, heard),
                            trace_and_add::<S, true>(
                                &precision.lower,
                                term.spatial,
                                &variance,
                                expected,
                            ),
                        ]
                    } else {
                        let unused = &mut slopes.spatial.heard;
                        [
                            trace_and_add::<S, false>(&outer, term.spatial, &variance, unused),
                            trace_and_add::<S, false>(
                                &precision.lower,
                                term.spatial,
                                &variance,
                                unused,
                            ),
                        ]
                    };
                    if let Some((gain, waves)) = term.direct {
                        gather(waves, first, &mut x);
                        let (along, quadratic) = (inner(&x, &z), precision.quadratic(&x));
                        for t in 0..TILE {
                            heard[t] += gain * along[t].norm_sqr();
                            expected[t] += gain * quadratic[t];
                            slopes.gain.heard += variance[t] * along[t].norm_sqr();
                            slopes.gain.expected += variance[t] * quadratic[t];
                        }
                    }
                    for t in 0..count {
                        slopes.variance.heard[first + t] = heard[t].max(splat(simd, 0.0));
                        slopes.variance.expected[first + t] = expected[t].max(splat(simd, 0.0));
                    }
                }
            }
        });
        for Slopes { spatial, .. } in &mut all {
            for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
                spatial.heard[(j, i)] = spatial.heard[(i, j)].conj();
                spatial.expected[(j, i)] = spatial.expected[(i, j)].conj();
            }
        }
        all
    }

    /// The Wiener filters w = P λ (g a aᴴ + S) `reference` of the terms `wanted`, each of shape
    /// (microphones, frames).
    pub fn wiener_filters(
        &self,
        terms: &[Term<S>],
        wanted: &[usize],
        reference: &Vector<S>,
    ) -> Vec<Waves<S>> {
        let (simd, size, frames) = (self.simd, self.x.len(), self.x[0].len());
        let wanted: Vec<_> = wanted.iter().map(|&term| &terms[term]).collect();
        let mut filters = vec![vec![vec![Complex::zero(simd); frames]; size]; wanted.len()];
        let mut steady = vec![self.vector(); wanted.len()];
        for (product, term) in steady.iter_mut().zip(&wanted) {
            product.set_product(term.spatial, reference);
        }
        let references: Vec<_> = reference.entries.iter().map(|&entry| [entry; TILE]).collect();
        let mut precision = Precision::new(simd, size);
        let (mut a, mut b, mut w) = (tiles(simd, size), tiles(simd, size), tiles(simd, size));
        vectorised!(simd, {
            for first in (0..frames).step_by(TILE) {
                precision.set(terms, first);
                for ((term, steady), filter) in wanted.iter().zip(&steady).zip(&mut filters) {
                    for (b, &entry) in b.iter_mut().zip(&steady.entries) {
                        *b = [entry; TILE];
                    }
                    if let Some((gain, waves)) = term.direct {
                        gather(waves, first, &mut a);
                        let along = inner(&a, &references);
                        for (b, a) in b.iter_mut().zip(&a) {
                            for t in 0..TILE {
                                b[t] = b[t].plus_product(along[t].scaled(gain), a[t]);
                            }
                        }
                    }
                    precision.times(&b, &mut w);
                    for (weights, w) in filter.iter_mut().zip(&w) {
                        for t in 0..TILE.min(frames - first) {
                            weights[first + t] = w[t].scaled(term.variance[first + t]);
                        }
                    }
                }
            }
        });
        filters
    }

    /// xᴴP x + ln det Σ, the negative log-likelihood, as a mean over the frames in each bin.
    pub fn gaussian_cost(&self, terms: &[Term<S>]) -> Vec<f64> {
        let (simd, size, frames) = (self.simd, self.x.len(), self.x[0].len());
        let (mut precision, mut x) = (Precision::new(simd, size), tiles(simd, size));
        let mut costs = vec![0.0; self.bins.len()];
        vectorised!(simd, {
            for first in (0..frames).step_by(TILE) {
                precision.set(terms, first);
                gather(&self.x, first, &mut x);
                let distances = precision.quadratic(&x);
                for (t, distance) in distances.iter().enumerate().take(frames - first) {
                    let mut determinants = [1.0; 16];
                    for pivots in &precision.pivots {
                        for (product, &pivot) in determinants.iter_mut().zip(pivots[t].as_slice()) {
                            *product *= f64::from(pivot);
                        }
                    }
                    for (lane, cost) in costs.iter_mut().enumerate() {
                        *cost +=
                            (f64::from(distance[lane]) + determinants[lane].ln()) / frames as f64;
                    }
                }
            }
        });
        costs
    }
}

/// Gives tr(A S) of each frame's Hermitian A, and if `ADDS`, adds Σ_t λ A to the lower triangle of
/// `sum`.
#[inline(always)]
fn trace_and_add<S: Simd, const ADDS: bool>(
    lower: &[Tile<S>],
    spatial: &Matrix<S>,
    variance: &[Real<S>; TILE],
    sum: &mut Matrix<S>,
) -> [Real<S>; TILE] {
    let zero = splat(variance[0].token(), 0.0);
    let (mut by_re, mut by_im) = ([zero; TILE], [zero; TILE]);
    for i in 0..spatial.size() {
        let each = lower[row(i)].iter().zip(spatial.row(i)).zip(sum.row_mut(i));
        for (j, ((entry, own), total)) in each.enumerate() {
            // An entry off the diagonal stands for its mirror image too.
            let own = if j < i { own.plus(*own) } else { *own };
            let mut added = *total;
            for t in 0..TILE {
                by_re[t] = own.re.mul_add(entry[t].re, by_re[t]);
                by_im[t] = own.im.mul_add(entry[t].im, by_im[t]);
                added = added.plus_scaled(variance[t], entry[t]);
            }
            if ADDS {
                *total = added;
            }
        }
    }
    for t in 0..TILE {
        by_re[t] += by_im[t];
    }
    by_re
}
