//! When each step's strongest sound reaches each microphone, found with no knowledge of the array:
//! the peaks of the onsets' cross-correlations with the phase transform (GCC-PHAT).

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1};

use super::onsets::{Onsets, Step};
use crate::kernels::parallel;
use crate::kernels::statistics::quantile;

/// Seconds between the lags that are tried, and their number on either side of zero: 55 cm.
const LAG_STEP: f64 = 16e-6;
const LAGS: usize = 100;

pub struct Arrivals {
    /// Seconds after the array's centre; shape (steps, microphones).
    pub delays: Array2<f64>,
    /// From 0 to 1: high where the peaks are strong and all pairs agree.
    pub trust: Array1<f64>,
}

impl Arrivals {
    pub fn of(onsets: &Onsets) -> Self {
        let bins = onsets.hertz.len();
        let waves = Array2::from_shape_fn((2 * bins, 2 * LAGS + 1), |(row, lag)| {
            let phase = TAU * onsets.hertz[row / 2] * (lag as f64 - LAGS as f64) * LAG_STEP;
            (if row % 2 == 0 { phase.cos() } else { -phase.sin() }) as f32
        });
        let pairs: Vec<_> = (0..onsets.mics).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        let of_step = |step: &Step| {
            let correlations = cross_spectra(step, &pairs, bins).dot(&waves);
            let peaks: Vec<_> = correlations.rows().into_iter().map(peak).collect();
            let mut delays = vec![0.0; onsets.mics];
            for (&(i, j), (lag, _)) in pairs.iter().zip(&peaks) {
                delays[i] += lag / onsets.mics as f64;
                delays[j] -= lag / onsets.mics as f64;
            }
            let (mut height, mut inconsistency) = (0.0, 0.0);
            for (&(i, j), (lag, own)) in pairs.iter().zip(&peaks) {
                height += own / pairs.len() as f64;
                inconsistency += (delays[i] - delays[j] - lag).powi(2) / pairs.len() as f64;
            }
            (delays, (height.max(0.0) * (-inconsistency / LAG_STEP.powi(2)).exp()) as f32)
        };
        let (delays, trust): (Vec<_>, Vec<_>) =
            parallel::map(&onsets.steps, of_step).into_iter().unzip();
        let full = quantile(&trust, 0.85).max(1e-6);
        Self {
            delays: Array2::from_shape_fn((delays.len(), onsets.mics), |(n, mic)| delays[n][mic]),
            trust: trust.iter().map(|own| f64::from(own / full).min(1.0)).collect(),
        }
    }
}

/// Shape (pairs, bins × 2), with each bin's real and imaginary part side by side.
fn cross_spectra(step: &Step, pairs: &[(usize, usize)], bins: usize) -> Array2<f32> {
    let (mut sums, mut phases) = (Array2::zeros((pairs.len(), 2 * bins)), Vec::new());
    for (onset, x) in step.points() {
        phases.clear();
        phases.extend(x.iter().map(|x| x * (onset.weight / (x.norm_sqr().sqrt() + 1e-9))));
        for (pair, &(i, j)) in pairs.iter().enumerate() {
            let cross = phases[i] * phases[j].conj();
            sums[(pair, 2 * onset.bin)] += cross.re;
            sums[(pair, 2 * onset.bin + 1)] += cross.im;
        }
    }
    sums
}

/// The lag in seconds and the height of the highest peak, by a parabola through three values.
fn peak(correlation: ArrayView1<f32>) -> (f64, f64) {
    let top = (1..2 * LAGS).max_by(|&a, &b| correlation[a].total_cmp(&correlation[b])).unwrap_or(1);
    let [before, at, after] = [top - 1, top, top + 1].map(|lag| f64::from(correlation[lag]));
    let shift = (0.5 * (after - before) / (2.0 * at - before - after).max(1e-12)).clamp(-0.5, 0.5);
    ((top as f64 + shift - LAGS as f64) * LAG_STEP, at)
}
