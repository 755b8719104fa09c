//! The inverse P of a covariance Σ that differs in every frame. It is a long chain of dependent
//! operations, so a tile of a few frames is taken side by side.

use fearless_simd::prelude::*;

use super::{Complex, Real, Term, splat};

/// Frames that are taken at once.
pub const TILE: usize = 3;
/// Loading of Σ: a share of its mean diagonal, which keeps the inverse within f32's precision, and
/// a floor for digital silence. Whitened spectra have unit power.
const RELATIVE_LOADING: f32 = 2e-5;
const LEAST_LOADING: f32 = 1e-7;

pub type Tile<S> = [Complex<S>; TILE];

/// P of a tile of frames.
pub struct Precision<S: Simd> {
    simd: S,
    /// The lower triangle, row by row.
    pub lower: Vec<Tile<S>>,
    /// Their product is det Σ.
    pub pivots: Vec<[Real<S>; TILE]>,
    column: Vec<Tile<S>>,
}

impl<S: Simd> Precision<S> {
    pub fn new(simd: S, size: usize) -> Self {
        let (lower, column) = (tiles(simd, size * (size + 1) / 2), tiles(simd, size));
        Self { simd, lower, column, pivots: vec![[splat(simd, 0.0); TILE]; size] }
    }

    /// For the frames from `first` on.
    #[inline(always)]
    pub fn set(&mut self, terms: &[Term<S>], first: usize) {
        let (simd, size) = (self.simd, self.column.len());
        self.lower.fill([Complex::zero(simd); TILE]);
        for term in terms {
            let variance = tile(term.variance, first);
            for i in 0..size {
                for (entry, &own) in self.lower[row(i)].iter_mut().zip(term.spatial.row(i)) {
                    for t in 0..TILE {
                        entry[t] = entry[t].plus_scaled(variance[t], own);
                    }
                }
            }
            if let Some((gain, waves)) = term.direct {
                gather(waves, first, &mut self.column);
                let mut power = variance;
                for own in &mut power {
                    *own *= gain;
                }
                self.add_outer(&power);
            }
        }
        let mut loading = [splat(simd, LEAST_LOADING); TILE];
        for i in 0..size {
            for (sum, entry) in loading.iter_mut().zip(&self.lower[row(i).end - 1]) {
                *sum += entry.re * (RELATIVE_LOADING / size as f32);
            }
        }
        for i in 0..size {
            for (entry, &load) in self.lower[row(i).end - 1].iter_mut().zip(&loading) {
                entry.re += load;
            }
        }
        self.invert(&loading);
    }

    /// lower ← lower + factor · column columnᴴ
    #[inline(always)]
    fn add_outer(&mut self, factor: &[Real<S>; TILE]) {
        for i in 0..self.column.len() {
            let mut left = self.column[i];
            for t in 0..TILE {
                left[t] = left[t].scaled(factor[t]);
            }
            for (entry, right) in self.lower[row(i)].iter_mut().zip(&self.column) {
                for t in 0..TILE {
                    entry[t] = entry[t].plus_conj_product(right[t], left[t]);
                }
            }
        }
    }

    /// Gauss-Jordan elimination in place, in the form that keeps a matrix Hermitian: the sweep
    /// operator. It leaves −Σ⁻¹. No pivot is truly under `least`.
    #[inline(always)]
    fn invert(&mut self, least: &[Real<S>; TILE]) {
        let (simd, size) = (self.simd, self.column.len());
        for k in 0..size {
            let mut factor = *least;
            for t in 0..TILE {
                self.pivots[k][t] = self.lower[row(k).end - 1][t].re.max(least[t]);
                factor[t] = splat(simd, -1.0) / self.pivots[k][t];
            }
            for i in 0..size {
                for t in 0..TILE {
                    self.column[i][t] = self.entry(i, k, t);
                }
            }
            self.add_outer(&factor);
            for i in 0..size {
                let entry = &mut self.lower[row(i.max(k)).start + i.min(k)];
                for t in 0..TILE {
                    let scaled = self.column[i][t].scaled(-factor[t]);
                    entry[t] = if i < k { scaled.conj() } else { scaled };
                }
            }
            for (entry, &own) in self.lower[row(k).end - 1].iter_mut().zip(&factor) {
                *entry = Complex::real(own);
            }
        }
        for entry in self.lower.as_flattened_mut() {
            *entry = entry.negated();
        }
    }

    #[inline(always)]
    fn entry(&self, i: usize, j: usize, t: usize) -> Complex<S> {
        if i < j { self.lower[row(j).start + i][t].conj() } else { self.lower[row(i).start + j][t] }
    }

    /// product ← P v
    #[inline(always)]
    pub fn times(&self, v: &[Tile<S>], product: &mut [Tile<S>]) {
        for (i, out) in product.iter_mut().enumerate() {
            let mut sum = [Complex::zero(self.simd); TILE];
            for (entry, v) in self.lower[row(i)].iter().zip(v) {
                for t in 0..TILE {
                    sum[t] = sum[t].plus_product(entry[t], v[t]);
                }
            }
            for (j, v) in v.iter().enumerate().skip(i + 1) {
                let entry = &self.lower[row(j).start + i];
                for t in 0..TILE {
                    sum[t] = sum[t].plus_conj_product(entry[t], v[t]);
                }
            }
            *out = sum;
        }
    }

    /// vᴴP v
    #[inline(always)]
    pub fn quadratic(&self, v: &[Tile<S>]) -> [Real<S>; TILE] {
        let mut total = [splat(self.simd, 0.0); TILE];
        for (i, own) in v.iter().enumerate() {
            let (entries, mut sum) = (&self.lower[row(i)], [Complex::zero(self.simd); TILE]);
            for (entry, v) in entries[..i].iter().zip(v) {
                for t in 0..TILE {
                    sum[t] = sum[t].plus_product(entry[t], v[t]);
                }
            }
            for t in 0..TILE {
                total[t] +=
                    sum[t].times_conj(own[t]).re * 2.0 + entries[i][t].re * own[t].norm_sqr();
            }
        }
        total
    }
}

/// The places of row `i` in a lower triangle.
#[inline(always)]
pub fn row(i: usize) -> std::ops::Range<usize> {
    i * (i + 1) / 2..(i + 1) * (i + 2) / 2
}

pub fn tiles<S: Simd>(simd: S, count: usize) -> Vec<Tile<S>> {
    vec![[Complex::zero(simd); TILE]; count]
}

/// The frames from `first` on. Past the end, the last one is repeated.
#[inline(always)]
pub fn tile<T: Copy>(frames: &[T], first: usize) -> [T; TILE] {
    let mut values = [frames[first]; TILE];
    for t in 1..TILE {
        values[t] = frames[(first + t).min(frames.len() - 1)];
    }
    values
}

#[inline(always)]
pub fn gather<S: Simd>(rows: &[Vec<Complex<S>>], first: usize, tiles: &mut [Tile<S>]) {
    for (out, frames) in tiles.iter_mut().zip(rows) {
        *out = tile(frames, first);
    }
}

/// aᴴb
#[inline(always)]
pub fn inner<S: Simd>(a: &[Tile<S>], b: &[Tile<S>]) -> Tile<S> {
    let mut sum = [Complex::zero(a[0][0].re.token()); TILE];
    for (a, b) in a.iter().zip(b) {
        for t in 0..TILE {
            sum[t] = sum[t].plus_conj_product(a[t], b[t]);
        }
    }
    sum
}
