//! The Gaussian model of [`full_rank`](super::full_rank) in a single frame, with no allocation.

use fearless_simd::prelude::*;

use super::{Complex, Matrix, Real, Slope, Vector, reciprocal, splat};

/// Loading of Σ, relative to its mean diagonal. It keeps the inverse within f32's precision.
const LOADING: f32 = 2e-5;

/// One source's R = g a aᴴ + S.
#[derive(Clone)]
pub struct Space<S: Simd> {
    pub spatial: Matrix<S>,
    /// g and a, for a source that moves.
    pub direct: Option<(Real<S>, Vector<S>)>,
}

/// P and z = P x of one frame and one group of bins.
pub struct Frame<S: Simd> {
    pub precision: Matrix<S>,
    pub z: Vector<S>,
    column: Vector<S>,
    product: Matrix<S>,
    turn: Matrix<S>,
}

impl<S: Simd> Frame<S> {
    pub fn new(simd: S, size: usize) -> Self {
        let (matrix, vector) = (Matrix::zeros(simd, size), Vector::zeros(simd, size));
        Self {
            precision: matrix.clone(),
            z: vector.clone(),
            column: vector,
            product: matrix.clone(),
            turn: matrix,
        }
    }

    /// For the spectrum `x`, and each source's λ and R.
    pub fn set<'a>(&mut self, terms: impl Iterator<Item = (Real<S>, &'a Space<S>)>, x: &Vector<S>) {
        vectorised!(self.precision.simd, {
            self.precision.clear();
            for (variance, Space { spatial, direct }) in terms {
                self.precision.add_scaled(variance, spatial);
                if let Some((gain, wave)) = direct {
                    self.precision.blend_outer(1.0, variance * *gain, wave);
                }
            }
            self.invert();
            self.z.set_product(&self.precision, x);
        });
    }

    /// Σ → P by the sweep operator, which keeps the matrix Hermitian.
    #[inline(always)]
    fn invert(&mut self) {
        let (matrix, column) = (&mut self.precision, &mut self.column.entries);
        let (size, least) = (matrix.size, matrix.trace() * (LOADING / matrix.size as f32) + 1e-12);
        for i in 0..size {
            matrix[(i, i)].re += least;
        }
        for k in 0..size {
            let factor = -reciprocal::<S>(matrix[(k, k)].re.max(least));
            for (i, entry) in column.iter_mut().enumerate() {
                *entry = if i < k { matrix[(k, i)].conj() } else { matrix[(i, k)] };
            }
            for i in 0..size {
                let left = column[i].scaled(factor);
                for (entry, right) in matrix.row_mut(i)[..=i].iter_mut().zip(&*column) {
                    *entry = entry.plus_conj_product(*right, left);
                }
            }
            for (i, entry) in column.iter().enumerate() {
                let scaled = entry.scaled(-factor);
                matrix[(i.max(k), i.min(k))] = if i < k { scaled.conj() } else { scaled };
            }
            matrix[(k, k)] = Complex::real(factor);
        }
        for i in 0..size {
            for j in 0..i {
                matrix[(i, j)] = matrix[(i, j)].negated();
                matrix[(j, i)] = matrix[(i, j)].conj();
            }
            matrix[(i, i)] = Complex::real(-matrix[(i, i)].re);
        }
    }

    /// The slope by a source's λ: zᴴR z and tr(P R).
    pub fn slope(&self, Space { spatial, direct }: &Space<S>) -> Slope<Real<S>> {
        vectorised!(spatial.simd, {
            let (mut heard, mut expected) =
                (spatial.quadratic(&self.z), spatial.trace_with(&self.precision));
            if let Some((gain, wave)) = direct {
                heard += *gain * wave.output_power(&self.z);
                expected += *gain * self.precision.quadratic(wave);
            }
            let least = splat(spatial.simd, 1e-20);
            Slope { heard: heard.max(least), expected: expected.max(least) }
        })
    }

    /// Adds a source's Wiener filter for microphone `mic`, P λ R e, to `w`.
    pub fn add_filter(
        &mut self,
        variance: Real<S>,
        space: &Space<S>,
        mic: usize,
        w: &mut Vector<S>,
    ) {
        vectorised!(space.spatial.simd, {
            space.spatial.get_column(mic, &mut self.column);
            if let Some((gain, wave)) = &space.direct {
                self.column.add(wave.entries[mic].conj().scaled(*gain), wave);
            }
            for (entry, row) in w.entries.iter_mut().zip(self.precision.rows()) {
                for (own, right) in row.iter().zip(&self.column.entries) {
                    *entry = entry.plus_product(*own, right.scaled(variance));
                }
            }
        });
    }

    /// A step of on-line EM, in a form that keeps S positive: S ← T S Tᴴ, with
    /// T = I + ½ `rate` · λ S (z zᴴ − P). A silent source stays as it is.
    pub fn teach(
        &mut self,
        Space { spatial, direct }: &mut Space<S>,
        variance: Real<S>,
        rate: f32,
    ) {
        let (simd, size) = (spatial.simd, spatial.size);
        vectorised!(simd, {
            let weight = variance * rate;
            self.column.set_product(spatial, &self.z);
            // A frame that the model did not expect counts for less.
            let half = weight * 0.5 * reciprocal::<S>(weight * self.z.dot(&self.column).re + 1.0);
            for (i, own) in spatial.rows().enumerate() {
                for (j, theirs) in self.precision.rows().enumerate() {
                    let heard = self.column.entries[i].times_conj(self.z.entries[j]);
                    self.turn[(i, j)] = heard.minus(row_product(simd, own, theirs)).scaled(half);
                }
                self.turn[(i, i)].re += 1.0;
            }
            for (i, own) in self.turn.rows().enumerate() {
                for (entry, theirs) in self.product.row_mut(i).iter_mut().zip(spatial.rows()) {
                    *entry = row_product(simd, own, theirs);
                }
            }
            for i in 0..size {
                for j in 0..=i {
                    let next = row_product(simd, self.product.row(i), self.turn.row(j));
                    (spatial[(j, i)], spatial[(i, j)]) = (next.conj(), next);
                }
                spatial[(i, i)].im = splat(simd, 0.0);
            }
            if let Some((gain, wave)) = direct {
                let change = wave.output_power(&self.z) - self.precision.quadratic(wave);
                let factor =
                    (half * 2.0 * *gain * change + 1.0).min(splat(simd, 2.0)).max(splat(simd, 0.5));
                *gain = (*gain * factor).max(splat(simd, 1e-3));
            }
        });
    }
}

impl<S: Simd> Space<S> {
    /// Brings R to unit power, and lets so much of S fade into `field`, which has unit power.
    pub fn tidy(&mut self, field: &Matrix<S>, fading: f32) {
        let Self { spatial, direct } = self;
        vectorised!(spatial.simd, {
            let own = spatial.trace() / spatial.size as f32;
            let scale = reciprocal::<S>(direct.as_ref().map_or(own, |(gain, _)| own + *gain));
            spatial.scale(scale * (1.0 - fading));
            spatial.add_scaled(scale * own * fading, field);
            // Rounding must not leave it indefinite.
            spatial.load_diagonal(1e-6);
            if let Some((gain, _)) = direct {
                *gain *= scale;
            }
        });
    }
}

/// Σ a conj(b)
#[inline(always)]
fn row_product<S: Simd>(simd: S, a: &[Complex<S>], b: &[Complex<S>]) -> Complex<S> {
    let mut sum = Complex::zero(simd);
    for (&a, &b) in a.iter().zip(b) {
        sum = sum.plus_conj_product(b, a);
    }
    sum
}
