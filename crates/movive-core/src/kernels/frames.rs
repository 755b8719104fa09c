//! Passes over the frames of one group of bins, where nearly all the time goes.

use std::array::from_fn;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Complex, Matrix, Real, Vector, lane_count, splat};

/// Values (frames × microphones) in one piece of a pass, which stay in the first-level cache.
const CACHED_VALUES: usize = 280;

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

    /// v ← the mean of weight · x xᴴ over `frames`. `weights` holds one entry for each of them.
    pub fn covariance(&self, frames: Range<usize>, weights: &[Real<S>], v: &mut Matrix<S>) {
        let mics = self.x.len();
        // Shorter pieces than the floor would spend their time storing sums.
        let pieces =
            frames.len().div_ceil((CACHED_VALUES / mics).max(256 / lane_count::<S>())).max(1);
        let piece = frames.len().div_ceil(pieces).max(1);
        v.clear();
        for (start, weights) in frames.clone().step_by(piece).zip(weights.chunks(piece)) {
            for row in 0..mics {
                // Each row takes the next half of the columns, cyclically. That covers every
                // pair once and, unlike a triangle, gives all rows enough independent sums.
                let count = self.columns_of(row);
                for offset in (0..count.max(1)).step_by(4) {
                    match count - offset {
                        0 => self.tile::<0>(row, offset, start, weights, v),
                        1 => self.tile::<1>(row, offset, start, weights, v),
                        2 => self.tile::<2>(row, offset, start, weights, v),
                        3 => self.tile::<3>(row, offset, start, weights, v),
                        _ => self.tile::<4>(row, offset, start, weights, v),
                    }
                }
            }
        }
        vectorised!(self.simd, {
            let mean = splat(self.simd, 1.0 / frames.len().max(1) as f32);
            for row in 0..mics {
                v[(row, row)].re *= mean;
                for step in 1..=self.columns_of(row) {
                    let column = self.wrapped(row + step);
                    v[(row, column)] = v[(row, column)].scaled(mean);
                    v[(column, row)] = v[(row, column)].conj();
                }
            }
        });
    }

    #[inline(always)]
    fn columns_of(&self, row: usize) -> usize {
        (self.x.len() - usize::from(2 * row >= self.x.len())) / 2
    }

    #[inline(always)]
    fn wrapped(&self, mic: usize) -> usize {
        if mic < self.x.len() { mic } else { mic - self.x.len() }
    }

    /// Adds to `N` entries of one row of `v`, and to its diagonal, with the sums in registers.
    fn tile<const N: usize>(
        &self,
        row: usize,
        offset: usize,
        start: usize,
        weights: &[Real<S>],
        v: &mut Matrix<S>,
    ) {
        vectorised!(self.simd, {
            let columns: [usize; N] = from_fn(|j| self.wrapped(row + offset + 1 + j));
            let own = &self.x[row][start..][..weights.len()];
            let mut others = [own; N];
            for j in 0..N {
                others[j] = &self.x[columns[j]][start..][..weights.len()];
            }
            let zero = Complex::zero(self.simd);
            let (mut diagonal, mut sums, mut crossed) = (zero, [zero; N], [zero; N]);
            for n in 0..weights.len() {
                prefetch(own, n + weights.len());
                let weighted = own[n].scaled(weights[n]);
                diagonal.re = weighted.re.mul_add(own[n].re, diagonal.re);
                diagonal.im = weighted.im.mul_add(own[n].im, diagonal.im);
                for j in 0..N {
                    let other = others[j][n];
                    if N <= 2 {
                        // Few columns: keep the four real products apart to hide their latency.
                        sums[j] = sums[j].plus_scaled(other.re, weighted);
                        crossed[j] = crossed[j].plus_scaled(other.im, weighted);
                    } else {
                        sums[j] = sums[j].plus_conj_product(other, weighted);
                    }
                }
            }
            if offset == 0 {
                v[(row, row)].re += diagonal.re + diagonal.im;
            }
            for j in 0..N {
                v[(row, columns[j])].re += sums[j].re + crossed[j].im;
                v[(row, columns[j])].im += sums[j].im - crossed[j].re;
            }
        });
    }

    /// Adds |wᴴx|² of the frames from `start` on to `power`.
    pub fn add_output_power(&self, w: &Vector<S>, start: usize, power: &mut [Real<S>]) {
        self.with_outputs(
            w,
            start,
            power,
            #[inline(always)]
            |_, power, y| *power = y.re.mul_add(y.re, y.im.mul_add(y.im, *power)),
        );
    }

    /// y ← wᴴx and power ← power + factor · |y|², for the frames from `start` on.
    pub fn outputs(
        &self,
        w: &Vector<S>,
        start: usize,
        y: &mut [Complex<S>],
        factor: Real<S>,
        power: &mut [Real<S>],
    ) {
        let y = &mut y[..power.len()];

        self.with_outputs(
            w,
            start,
            power,
            #[inline(always)]
            move |n, power, output| {
                y[n] = output;
                *power = factor.mul_add(output.norm_sqr(), *power);
            },
        );
    }

    /// Calls `store(n, power[n], wᴴx)` for frame `start + n`.
    fn with_outputs(
        &self,
        w: &Vector<S>,
        start: usize,
        power: &mut [Real<S>],
        mut store: impl FnMut(usize, &mut Real<S>, Complex<S>),
    ) {
        vectorised!(self.simd, {
            // Four frames at a time share each load of w and give eight independent sums.
            let (fours, rest) = power.as_chunks_mut::<4>();
            for (index, power) in fours.iter_mut().enumerate() {
                let y = self.outputs_at::<4>(w, start + 4 * index);
                for n in 0..4 {
                    store(4 * index + n, &mut power[n], y[n]);
                }
            }
            for (n, power) in (4 * fours.len()..).zip(rest) {
                store(n, power, self.outputs_at::<1>(w, start + n)[0]);
            }
        });
    }

    #[inline(always)]
    fn outputs_at<const N: usize>(&self, w: &Vector<S>, start: usize) -> [Complex<S>; N] {
        let mut y = [Complex::zero(self.simd); N];
        for (&w, x) in w.entries.iter().zip(&self.x) {
            let x = &x[start..start + N];
            for n in 0..N {
                y[n] = y[n].plus_conj_product(w, x[n]);
            }
        }
        y
    }

    /// sum ← Σ weight · x · conj(y) over `frames`; `weights` and `y` cover all frames.
    pub fn correlation(
        &self,
        frames: Range<usize>,
        weights: &[Real<S>],
        y: &[Complex<S>],
        sum: &mut Vector<S>,
    ) {
        let (start, weights, y) = (frames.start, &weights[frames.clone()], &y[frames]);
        for (x, sums) in self.x.chunks(5).zip(sum.entries.chunks_mut(5)) {
            match x.len() {
                1 => self.correlate::<1>(x, start, weights, y, sums),
                2 => self.correlate::<2>(x, start, weights, y, sums),
                3 => self.correlate::<3>(x, start, weights, y, sums),
                4 => self.correlate::<4>(x, start, weights, y, sums),
                _ => self.correlate::<5>(x, start, weights, y, sums),
            }
        }
    }

    fn correlate<const N: usize>(
        &self,
        x: &[Vec<Complex<S>>],
        start: usize,
        weights: &[Real<S>],
        y: &[Complex<S>],
        out: &mut [Complex<S>],
    ) {
        vectorised!(self.simd, {
            let (weights, mut rows) = (&weights[..y.len()], [y; N]);
            for j in 0..N {
                rows[j] = &x[j][start..][..y.len()];
            }
            let mut sums = [Complex::zero(self.simd); N];
            for n in 0..y.len() {
                let weighted = y[n].scaled(weights[n]);
                for j in 0..N {
                    sums[j] = sums[j].plus_conj_product(weighted, rows[j][n]);
                }
            }
            out.copy_from_slice(&sums);
        });
    }
}

/// Asks for `row[index]` ahead of its use. The processor's own prefetcher loses track between
/// the short pieces of a pass; this saves a quarter of the time.
#[inline(always)]
#[allow(unused_variables, reason = "only x86-64 has a stable prefetch")]
fn prefetch<T>(row: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch is a hint that reads nothing and never faults, whatever the address,
    // and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        const CACHE_LINE: usize = 64;
        let entry = row.as_ptr().wrapping_add(index).cast::<i8>();
        for line in 0..size_of::<T>().div_ceil(CACHE_LINE) {
            _mm_prefetch::<_MM_HINT_T1>(entry.wrapping_add(line * CACHE_LINE));
        }
    }
}
