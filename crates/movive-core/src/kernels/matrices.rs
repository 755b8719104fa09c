//! Products of matrices over microphones, one in each lane.

use fearless_simd::prelude::*;
use movive_signal::Complex32;
use ndarray::ArrayView2;

use super::{Complex, Matrix, Real, reciprocal, splat};

impl<S: Simd> Matrix<S> {
    /// self · otherᴴ
    fn times_adjoint(&self, other: &Self) -> Self {
        let mut product = self.clone();
        vectorised!(self.simd, {
            for (i, own) in self.rows().enumerate() {
                for (entry, theirs) in product.row_mut(i).iter_mut().zip(other.rows()) {
                    let mut sum = Complex::zero(self.simd);
                    for (&a, &b) in own.iter().zip(theirs) {
                        sum = sum.plus_conj_product(b, a);
                    }
                    *entry = sum;
                }
            }
        });
        product
    }

    /// T · self · Tᴴ, for a Hermitian matrix.
    pub fn transformed(&self, t: &Self) -> Self {
        let mut product = t.times_adjoint(&t.times_adjoint(self));
        product.make_hermitian();
        product
    }

    /// self · other⁻¹ · self, for Hermitian matrices of which `other` is positive definite.
    pub fn squared_over(&self, other: &Self) -> Self {
        let mut quotient = self.clone();
        other.clone().solve_columns(&mut quotient);
        let mut adjoint = quotient.clone();
        for (i, j) in (0..self.size).flat_map(|i| (0..self.size).map(move |j| (i, j))) {
            adjoint[(i, j)] = quotient[(j, i)].conj();
        }
        let mut product = self.times_adjoint(&adjoint);
        product.make_hermitian();
        product
    }

    /// Takes out what rounding has made other than Hermitian.
    fn make_hermitian(&mut self) {
        vectorised!(self.simd, {
            for i in 0..self.size {
                for j in 0..=i {
                    let mean = self[(i, j)].plus(self[(j, i)].conj()).scaled(splat(self.simd, 0.5));
                    (self[(j, i)], self[(i, j)]) = (mean.conj(), mean);
                }
            }
        });
    }

    /// self · v in each frame, for `rows` of shape (microphones, frames).
    pub fn times_frames(&self, rows: &[Vec<Complex<S>>]) -> Vec<Vec<Complex<S>>> {
        let mut products = vec![vec![Complex::zero(self.simd); rows[0].len()]; self.size];
        vectorised!(self.simd, {
            for (sums, own) in products.iter_mut().zip(self.rows()) {
                for (&factor, row) in own.iter().zip(rows) {
                    for (sum, &entry) in sums.iter_mut().zip(row) {
                        *sum = sum.plus_product(factor, entry);
                    }
                }
            }
        });
        products
    }

    /// The same, after each entry of `rows` is turned by a factor that all lanes share.
    pub fn times_turned(
        &self,
        rows: &[Vec<Complex<S>>],
        turns: ArrayView2<Complex32>,
    ) -> Vec<Vec<Complex<S>>> {
        let mut turned = rows.to_vec();
        vectorised!(self.simd, {
            for (row, turns) in turned.iter_mut().zip(turns.rows()) {
                for (entry, turn) in row.iter_mut().zip(turns) {
                    *entry = entry.times(Complex {
                        re: splat(self.simd, turn.re),
                        im: splat(self.simd, turn.im),
                    });
                }
            }
        });
        self.times_frames(&turned)
    }

    /// tr(self · other), for Hermitian matrices.
    pub fn trace_with(&self, other: &Self) -> Real<S> {
        vectorised!(self.simd, {
            let mut sum = splat(self.simd, 0.0);
            for (a, b) in self.entries.iter().zip(&other.entries) {
                sum += a.times_conj(*b).re;
            }
            sum
        })
    }

    /// other ← self⁻¹ · other for a positive definite matrix, which the elimination overwrites.
    pub fn solve_columns(&mut self, other: &mut Self) {
        vectorised!(self.simd, {
            for k in 0..self.size {
                let inverse = reciprocal::<S>(self[(k, k)].re);
                for i in (0..self.size).filter(|&i| i != k) {
                    let factor = self[(i, k)].scaled(-inverse);
                    for j in k + 1..self.size {
                        self[(i, j)] = self[(i, j)].plus_product(factor, self[(k, j)]);
                    }
                    for j in 0..self.size {
                        other[(i, j)] = other[(i, j)].plus_product(factor, other[(k, j)]);
                    }
                }
            }
            for k in 0..self.size {
                let inverse = reciprocal::<S>(self[(k, k)].re);
                for entry in other.row_mut(k) {
                    *entry = entry.scaled(inverse);
                }
            }
        });
    }
}
