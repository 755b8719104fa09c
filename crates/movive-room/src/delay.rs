//! Fractional delays for many arrivals at once, by a transposed Farrow structure.
//!
//! Each tap of the windowed sinc is a polynomial in the fraction `u` of the delay. So an arrival
//! need only add `gain · [1, u, … u⁷]` to the cell of its whole delay, which is one vector
//! operation, and eight fixed filters then turn all the cells into samples.

use std::f64::consts::{PI, TAU};

use fearless_simd::{f32x8, mask32x8, prelude::*};
use movive_signal::{Complex32, RealFft, fast_size};

const TERMS: usize = 8;

/// Arrivals handled together, few enough to stay in the first-level cache.
pub(crate) const BATCH: usize = 512;

/// The sums of `gain · uᵏ` over the arrivals within one sample, with `u` from -½ to ½.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub(crate) struct Cell([f32; TERMS]);

/// Adds arrivals of amplitude `gain / distance` to `cells`, dropping those past the end.
/// `squares` holds squared distances in samples; arrival `i` sets out at sample `i · stride`.
#[inline(always)]
pub(crate) fn deposit<S: Simd>(
    simd: S,
    cells: &mut [Cell],
    squares: &[f64],
    gains: &[f32],
    stride: usize,
) {
    deposit_bands::<S, 1>(simd, cells.as_chunks_mut().0, squares, gains.as_chunks().0, stride);
}

/// As [`deposit`], for arrivals that have a gain and a cell in each band.
#[inline(always)]
pub(crate) fn deposit_bands<S: Simd, const BANDS: usize>(
    simd: S,
    cells: &mut [[Cell; BANDS]],
    squares: &[f64],
    gains: &[[f32; BANDS]],
    stride: usize,
) {
    // Adding 2⁵² leaves a whole number in the low bits; unlike a cast, that vectorises.
    const TO_LOW_BITS: f64 = (1_u64 << 52) as f64;
    let (mut wholes, mut fractions, mut distances) = ([0; BATCH], [0.0; BATCH], [0.0; BATCH]);
    let mut amplitudes = [[0.0; BANDS]; BATCH];
    let one = f32x8::splat(simd, 1.0);
    // Lane k holds uᵏ: the product of u, u² and u⁴ as the bits of k select them.
    let with_u = mask32x8::from_bitmask(simd, 0b1010_1010);
    let with_u2 = mask32x8::from_bitmask(simd, 0b1100_1100);
    let with_u4 = mask32x8::from_bitmask(simd, 0b1111_0000);
    let mut departure = 0;
    for (squares, gains) in squares.chunks(BATCH).zip(gains.chunks(BATCH)) {
        let count = squares.len().min(gains.len()).min(BATCH);
        for i in 0..count {
            let distance = squares[i].sqrt();
            let whole = distance.floor();
            wholes[i] = (whole + TO_LOW_BITS).to_bits() as u32;
            fractions[i] = (distance - whole) as f32 - 0.5;
            distances[i] = distance as f32;
        }
        for i in 0..count {
            for band in 0..BANDS {
                amplitudes[i][band] = gains[i][band] / distances[i];
            }
        }
        for i in 0..count {
            if let Some(bands) = cells.get_mut(departure + wholes[i] as usize) {
                let u = f32x8::splat(simd, fractions[i]);
                let u2 = u * u;
                let low = with_u.select(u, one);
                let high = with_u2.select(u2, one) * with_u4.select(u2 * u2, one);
                for (Cell(cell), &amplitude) in bands.iter_mut().zip(&amplitudes[i]) {
                    let before = f32x8::load_array_ref(simd, cell);
                    (low * amplitude).mul_add(high, before).store_array(cell);
                }
            }
            departure += stride;
        }
    }
}

/// The filters that turn cells into samples: together, a sinc under a Hann window of 8 ms.
#[derive(Clone)]
pub(crate) struct DelayFilter {
    taps: usize,
    fft: usize,
    /// The spectrum of each power's filter.
    transfers: [Vec<Complex32>; TERMS],
}

impl std::fmt::Debug for DelayFilter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DelayFilter").field("taps", &self.taps).finish_non_exhaustive()
    }
}

impl DelayFilter {
    pub fn new(rate: u32) -> Self {
        let taps = 2 * (0.004 * f64::from(rate)).round() as usize;
        // Interpolating at Chebyshev nodes comes close to the least maximum error.
        let nodes = std::array::from_fn(|i| 0.5 * (PI * (i as f64 + 0.5) / TERMS as f64).cos());
        let tap = |index: usize, u: f64| {
            let t = index as f64 - (taps / 2) as f64 + 0.5 - u;
            0.5 * (1.0 + (TAU * t / taps as f64).cos()) * (PI * t).sin() / (PI * t)
        };
        let polynomials: Vec<_> =
            (0..taps).map(|index| polynomial(nodes, nodes.map(|u| tap(index, u)))).collect();
        let mut fft = RealFft::single(fast_size(8 * taps));
        let transfers =
            std::array::from_fn(|k| fft.forward(polynomials.iter().map(|p| p[k] as f32)).to_vec());
        Self { taps, fft: fft.size(), transfers }
    }

    /// Adds the arrivals in `cells` to `output`, in which the first cell is sample `start`.
    pub fn add(&self, cells: &[Cell], output: &mut [f32], start: usize) {
        let mut fft = RealFft::single(self.fft);
        let (step, lead) = (self.fft - self.taps + 1, self.taps / 2 - 1);
        let mut sum = vec![Complex32::ZERO; self.fft / 2 + 1];
        let silence = cells.iter().take_while(|&&cell| cell == Cell::default()).count();
        for (block, first) in cells[silence..].chunks(step).zip((start + silence..).step_by(step)) {
            if block.iter().all(|&cell| cell == Cell::default()) {
                continue;
            }
            sum.fill(Complex32::ZERO);
            for (power, transfer) in self.transfers.iter().enumerate() {
                let spectrum = fft.forward(block.iter().map(|cell| cell.0[power]));
                sum.iter_mut().zip(spectrum).zip(transfer).for_each(|((y, x), h)| *y += x * h);
            }
            let samples = &fft.inverse(sum.iter().copied())[lead.saturating_sub(first)..];
            add_at(output, first.saturating_sub(lead), samples);
        }
    }
}

/// The coefficients, lowest power first, of the polynomial with these values at these nodes.
fn polynomial(nodes: [f64; TERMS], mut values: [f64; TERMS]) -> [f64; TERMS] {
    // Newton's divided differences, then his nested form multiplied out.
    for gap in 1..TERMS {
        for i in (gap..TERMS).rev() {
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - gap]);
        }
    }
    for node in (0..TERMS - 1).rev() {
        for i in node..TERMS - 1 {
            values[i] -= nodes[node] * values[i + 1];
        }
    }
    values
}

/// Adds as much of `samples` as fits to `output`, from `start` on.
pub(crate) fn add_at(output: &mut [f32], start: usize, samples: &[f32]) {
    let output = output.get_mut(start..).unwrap_or_default();
    output.iter_mut().zip(samples).for_each(|(sum, x)| *sum += x);
}
