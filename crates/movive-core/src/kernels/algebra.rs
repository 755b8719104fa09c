//! Vectors and matrices over microphones, one per bin.

use std::ops::{Index, IndexMut};

use fearless_simd::prelude::*;
use movive_signal::{Complex32, Complex64};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::{Complex, Real, TINY, reciprocal, splat};

/// A complex vector over microphones in each lane.
#[derive(Clone)]
pub struct Vector<S: Simd> {
    simd: S,
    pub(super) entries: Vec<Complex<S>>,
}

impl<S: Simd> Vector<S> {
    pub fn zeros(simd: S, size: usize) -> Self {
        Self { simd, entries: vec![Complex::zero(simd); size] }
    }

    pub fn lane(&self, lane: usize) -> Array1<Complex64> {
        self.entries.iter().map(|entry| entry.lane(lane)).collect()
    }

    pub fn set_lane(&mut self, lane: usize, values: ArrayView1<Complex64>) {
        self.entries.iter_mut().zip(values).for_each(|(entry, &value)| entry.set_lane(lane, value));
    }

    pub fn clear(&mut self) {
        vectorised!(self.simd, self.entries.fill(Complex::zero(self.simd)));
    }

    pub fn entries(&self) -> &[Complex<S>] {
        &self.entries
    }

    pub fn entries_mut(&mut self) -> &mut [Complex<S>] {
        &mut self.entries
    }

    pub fn assign(&mut self, other: &Self) {
        self.entries.copy_from_slice(&other.entries);
    }

    /// self ← the bins from `first` on of spectra of shape (microphones, bins)
    pub fn load(&mut self, spectra: &[Vec<Complex32>], first: usize) {
        vectorised!(self.simd, {
            for (entry, spectrum) in self.entries.iter_mut().zip(spectra) {
                *entry = Complex::load(self.simd, &spectrum[first..]);
            }
        });
    }

    /// |selfᴴ · x|²
    pub fn output_power(&self, x: &Self) -> Real<S> {
        vectorised!(self.simd, self.dot(x).norm_sqr())
    }

    /// selfᴴ · other
    pub fn dot(&self, other: &Self) -> Complex<S> {
        vectorised!(self.simd, {
            let mut sum = Complex::zero(self.simd);
            for (&a, &b) in self.entries.iter().zip(&other.entries) {
                sum = sum.plus_conj_product(a, b);
            }
            sum
        })
    }

    /// self ← factor · self
    pub fn scale(&mut self, factor: Complex<S>) {
        vectorised!(self.simd, {
            for entry in &mut self.entries {
                *entry = entry.times(factor);
            }
        });
    }

    /// self ← √factor · self
    pub fn scale_power(&mut self, factor: Real<S>) {
        self.scale(vectorised!(self.simd, Complex::real(factor.sqrt())));
    }

    /// self ← self / √power
    pub fn divide_by_root(&mut self, power: Real<S>) {
        self.scale_power(vectorised!(self.simd, reciprocal::<S>(power)));
    }

    /// self ← self / ‖self‖
    pub fn normalise(&mut self) {
        self.divide_by_root(self.dot(self).re);
    }

    /// self ← self + factor · other
    pub fn add(&mut self, factor: Complex<S>, other: &Self) {
        vectorised!(self.simd, {
            for (entry, &addend) in self.entries.iter_mut().zip(&other.entries) {
                *entry = entry.plus_product(factor, addend);
            }
        });
    }

    /// self ← self + factor · other, for a real factor
    pub fn add_scaled(&mut self, factor: Real<S>, other: &Self) {
        vectorised!(self.simd, add_scaled(&mut self.entries, factor, &other.entries));
    }

    /// Takes the value of `old` in the lanes where `test` is zero.
    pub fn keep_where_zero(&mut self, test: Real<S>, old: &Self) {
        vectorised!(self.simd, {
            let keep = test.simd_eq(0.0);
            for (entry, old) in self.entries.iter_mut().zip(&old.entries) {
                (entry.re, entry.im) =
                    (keep.select(old.re, entry.re), keep.select(old.im, entry.im));
            }
        });
    }

    /// self ← matrix · vector
    pub fn set_product(&mut self, matrix: &Matrix<S>, vector: &Self) {
        vectorised!(self.simd, {
            for (entry, row) in self.entries.iter_mut().zip(matrix.rows()) {
                *entry = row_times(self.simd, row, &vector.entries);
            }
        });
    }

    /// Takes the value of `next`, and gives the squared sine of the angle turned. On whitened
    /// data that is the share of the output's power that changed.
    pub fn move_to(&mut self, next: &Self) -> Real<S> {
        let (along, length, next_length) = (self.dot(next), self.dot(self).re, next.dot(next).re);
        vectorised!(self.simd, {
            let back = along.scaled(-reciprocal::<S>(length));
            let mut across = splat(self.simd, 0.0);
            for (entry, &next) in self.entries.iter_mut().zip(&next.entries) {
                across += next.plus_product(back, *entry).norm_sqr();
                *entry = next;
            }
            across * reciprocal::<S>(next_length)
        })
    }
}

/// A square complex matrix over microphones in each lane.
#[derive(Clone)]
pub struct Matrix<S: Simd> {
    pub(super) simd: S,
    pub(super) size: usize,
    pub(super) entries: Vec<Complex<S>>,
}

impl<S: Simd> Matrix<S> {
    pub fn zeros(simd: S, size: usize) -> Self {
        Self { simd, size, entries: vec![Complex::zero(simd); size * size] }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn lane(&self, lane: usize) -> Array2<Complex64> {
        Array2::from_shape_fn((self.size, self.size), |index| self[index].lane(lane))
    }

    pub fn set_lane(&mut self, lane: usize, values: ArrayView2<Complex64>) {
        values.indexed_iter().for_each(|(index, &value)| self[index].set_lane(lane, value));
    }

    /// Takes lane `theirs` of another matrix.
    pub fn copy_lane(&mut self, lane: usize, other: &Self, theirs: usize) {
        for (entry, other) in self.entries.iter_mut().zip(&other.entries) {
            (entry.re[lane], entry.im[lane]) = (other.re[theirs], other.im[theirs]);
        }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> impl Iterator<Item = &[Complex<S>]> {
        self.entries.chunks_exact(self.size)
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Complex<S>] {
        &self.entries[row * self.size..][..self.size]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Complex<S>] {
        &mut self.entries[row * self.size..][..self.size]
    }

    pub fn clear(&mut self) {
        vectorised!(self.simd, self.entries.fill(Complex::zero(self.simd)));
    }

    pub fn assign(&mut self, other: &Self) {
        self.entries.copy_from_slice(&other.entries);
    }

    /// self ← factor · self
    pub fn scale(&mut self, factor: Real<S>) {
        vectorised!(self.simd, {
            for entry in &mut self.entries {
                *entry = entry.scaled(factor);
            }
        });
    }

    /// self ← kept · self + weight · x xᴴ
    pub fn blend_outer(&mut self, kept: f32, weight: Real<S>, x: &Vector<S>) {
        vectorised!(self.simd, {
            let kept = splat(self.simd, kept);
            for (row, left) in self.entries.chunks_exact_mut(self.size).zip(&x.entries) {
                let left = left.scaled(weight);
                for (entry, &right) in row.iter_mut().zip(&x.entries) {
                    *entry = entry.scaled(kept).plus_conj_product(right, left);
                }
            }
        });
    }

    /// self ← (1 − share) · self + share · other
    pub fn blend(&mut self, share: f32, other: &Self) {
        vectorised!(self.simd, {
            let share = splat(self.simd, share);
            for (entry, other) in self.entries.iter_mut().zip(&other.entries) {
                *entry = entry.plus_scaled(share, other.minus(*entry));
            }
        });
    }

    pub fn get_column(&self, column: usize, values: &mut Vector<S>) {
        values.entries.iter_mut().zip(self.rows()).for_each(|(value, row)| *value = row[column]);
    }

    pub fn set_column(&mut self, column: usize, values: &Vector<S>) {
        values.entries.iter().enumerate().for_each(|(row, &value)| self[(row, column)] = value);
    }

    /// self ← self + factor · other
    pub fn add_scaled(&mut self, factor: Real<S>, other: &Self) {
        vectorised!(self.simd, add_scaled(&mut self.entries, factor, &other.entries));
    }

    /// wᴴ · self · w, for a Hermitian matrix.
    pub fn quadratic(&self, w: &Vector<S>) -> Real<S> {
        vectorised!(self.simd, {
            let mut sum = Complex::zero(self.simd);
            for (&entry, row) in w.entries.iter().zip(self.rows()) {
                sum = sum.plus_conj_product(entry, row_times(self.simd, row, &w.entries));
            }
            sum.re
        })
    }

    /// The real part of the trace.
    pub fn trace(&self) -> Real<S> {
        vectorised!(self.simd, {
            let mut sum = splat(self.simd, 0.0);
            for i in 0..self.size {
                sum += self[(i, i)].re;
            }
            sum
        })
    }

    /// Adds `share` of the mean diagonal to the diagonal.
    pub fn load_diagonal(&mut self, share: f32) {
        let trace = self.trace();
        vectorised!(self.simd, {
            for i in 0..self.size {
                let load = trace * (share / self.size as f32);
                self[(i, i)].re += load;
            }
        });
    }

    /// self ← otherᴴ · other, scaled to unit trace.
    pub fn set_unit_square(&mut self, other: &Self) {
        self.clear();
        vectorised!(self.simd, {
            for row in other.rows() {
                for (sums, &left) in self.entries.chunks_exact_mut(self.size).zip(row) {
                    for (sum, &right) in sums.iter_mut().zip(row) {
                        *sum = sum.plus_conj_product(left, right);
                    }
                }
            }
        });
        self.scale(reciprocal::<S>(self.trace()));
    }

    /// b ← self⁻¹ · b for a Hermitian matrix, which the elimination overwrites.
    pub fn solve(&mut self, b: &mut Vector<S>) {
        vectorised!(self.simd, {
            let (size, b) = (self.size, &mut b.entries[..self.size]);
            // Gaussian elimination on the upper triangle. A definite matrix needs no pivoting.
            for i in 0..size {
                let (above, below) = self.entries.split_at_mut((i + 1) * size);
                let pivot_row = &mut above[i * size..];
                let pivot = pivot_row[i].re;
                let inverse = reciprocal::<S>(pivot.abs()).copysign(pivot);
                let inverse = pivot.abs().simd_gt(TINY).select(inverse, splat(self.simd, 0.0));
                pivot_row[i].re = inverse;
                for (j, row) in (i + 1..size).zip(below.chunks_exact_mut(size)) {
                    let factor = pivot_row[j].scaled(-inverse);
                    for (entry, &above) in row[j..].iter_mut().zip(&pivot_row[j..]) {
                        *entry = entry.plus_conj_product(factor, above);
                    }
                    b[j] = b[j].plus_conj_product(factor, b[i]);
                }
            }
            for (i, row) in self.entries.chunks_exact(size).enumerate().rev() {
                let known = row_times(self.simd, &row[i + 1..], &b[i + 1..]);
                b[i] = b[i].plus_scaled(splat(self.simd, -1.0), known).scaled(row[i].re);
            }
        });
    }
}

impl<S: Simd> Index<(usize, usize)> for Matrix<S> {
    type Output = Complex<S>;
    #[inline(always)]
    fn index(&self, (row, column): (usize, usize)) -> &Complex<S> {
        &self.entries[row * self.size + column]
    }
}

impl<S: Simd> IndexMut<(usize, usize)> for Matrix<S> {
    #[inline(always)]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Complex<S> {
        &mut self.entries[row * self.size + column]
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(sums: &mut [Complex<S>], factor: Real<S>, addends: &[Complex<S>]) {
    for (sum, &addend) in sums.iter_mut().zip(addends) {
        *sum = sum.plus_scaled(factor, addend);
    }
}

#[inline(always)]
fn row_times<S: Simd>(simd: S, row: &[Complex<S>], column: &[Complex<S>]) -> Complex<S> {
    let mut sum = Complex::zero(simd);
    for (&a, &b) in row.iter().zip(column) {
        sum = sum.plus_product(a, b);
    }
    sum
}
