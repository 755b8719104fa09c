//! The evidence for each place at each step: how much better "a plane wave from there, in a
//! diffuse field" explains the onsets than "a diffuse field" does.
//!
//! The field is in part measured, where sounds die away. After whitening by it, let c be the
//! squared cosine between an onset and the plane wave.
//! If the wave holds a share ρ of the power, the angular Gaussian's likelihood ratio
//! is r = (1 − ρ) / (1 − ρ c)^M. An onset need not be that source's, so it counts
//! ln(1 − π + π r), where π is the chance that it is.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};
use movive_signal::{Complex32, Complex64};
use ndarray::{Array2, ArrayView1};

use super::geometry::{PLACES, Ring, diffuse_coherence};
use super::onsets::{Onset, Onsets, Step};
use crate::Tuning;
use crate::kernels::linalg::narrow;
use crate::kernels::linalg::{Cholesky, Square};
use crate::kernels::parallel;

/// The places, padded to whole vectors.
const WIDTH: usize = PLACES.next_multiple_of(16);
/// Gains are stored as whole numbers, in these parts of a nat.
const UNIT: f32 = 256.0;
/// The values of c at which the gain is tabulated.
const LEVELS: usize = 256;

/// Loading of the background's coherence, for microphones that are not quite alike.
const LOADING: f64 = 1e-2;

/// A place for each step.
pub type Route = Vec<usize>;

pub struct Evidence {
    /// Each onset's weighted log-likelihood ratio for each place; shape (steps, onsets).
    gains: Vec<Vec<[i16; WIDTH]>>,
}

impl Evidence {
    pub fn new(onsets: &Onsets, ring: &Ring, tuning: &Tuning) -> Self {
        let waves = |(&hertz, tail)| Waves::new(ring, hertz, tail, tuning.measured_share.into());
        let bins = parallel::map(onsets.hertz.iter().zip(&onsets.tails), waves);
        let direct = tuning.direct_share;
        let table: [f32; LEVELS] = std::array::from_fn(|level| {
            let cosine = (level as f32 + 0.5) / LEVELS as f32;
            let ratio = (1.0 - direct) / (1.0 - direct * cosine).powi(onsets.mics as i32);
            UNIT * (1.0 + tuning.own_share * (ratio - 1.0)).ln()
        });
        let of_step = |step: &Step| {
            let mut whitened = vec![Complex32::ZERO; onsets.mics];
            let of_point = |(onset, x): (&Onset, _)| {
                let cosines = bins[onset.bin].cosines(x, &mut whitened);
                cosines.map(|level| (onset.weight * table[usize::from(level)]) as i16)
            };
            step.points().map(of_point).collect()
        };
        Self { gains: parallel::map(&onsets.steps, of_step) }
    }

    pub fn steps(&self) -> usize {
        self.gains.len()
    }

    /// What a source at each place would add to the log-likelihood of sources on `others`, when
    /// each onset goes to whoever explains it best. Shape (steps, places).
    pub fn beside(&self, others: &[&Route]) -> Array2<f32> {
        let mut table = Array2::zeros((self.steps(), PLACES));
        for (step, mut row) in table.rows_mut().into_iter().enumerate() {
            let mut sums = [0_i32; WIDTH];
            let places: Vec<usize> = others.iter().map(|route| route[step]).collect();
            dispatch!(Level::new(), _simd => {
                for gains in &self.gains[step] {
                    let taken = places.iter().fold(i16::MIN, |most, &place| most.max(gains[place]));
                    for (sum, &gain) in sums.iter_mut().zip(gains) {
                        *sum += i32::from(gain.max(taken) - taken.max(0));
                    }
                }
            });
            row.iter_mut().zip(sums).for_each(|(entry, sum)| *entry = sum.max(0) as f32 / UNIT);
        }
        table
    }

    /// The evidence of some onsets alone; shape (steps, places).
    pub fn of_some(&self, onsets: &Onsets, counts: impl Fn(&Onset) -> bool) -> Array2<f32> {
        let mut table = Array2::zeros((self.steps(), PLACES));
        for ((mut row, step), gains) in
            table.rows_mut().into_iter().zip(&onsets.steps).zip(&self.gains)
        {
            for (_, gains) in step.points().zip(gains).filter(|((onset, _), _)| counts(onset)) {
                row.iter_mut().zip(gains).for_each(|(sum, &gain)| *sum += f32::from(gain) / UNIT);
            }
        }
        table.mapv_into(|sum: f32| sum.max(0.0))
    }

    /// One entry of [`beside`](Self::beside).
    pub fn added(&self, step: usize, others: &[usize], place: usize) -> f32 {
        let of_onset = |gains: &[i16; WIDTH]| {
            let taken = others.iter().fold(i16::MIN, |most, &other| most.max(gains[other]));
            i32::from(gains[place].max(taken) - taken.max(0))
        };
        self.gains[step].iter().map(of_onset).sum::<i32>().max(0) as f32 / UNIT
    }

    /// The share of what route `index` adds to the others that lies under so many Hz.
    pub fn share_under(&self, onsets: &Onsets, routes: &[Route], index: usize, hertz: f64) -> f32 {
        let (mut low, mut all) = (0.0, f32::MIN_POSITIVE);
        for (step, (points, gains)) in onsets.steps.iter().zip(&self.gains).enumerate() {
            for ((onset, _), gains) in points.points().zip(gains) {
                let others = routes.iter().enumerate().filter(|(other, _)| *other != index);
                let taken = others.fold(0, |most, (_, route)| most.max(gains[route[step]]));
                let added = f32::from((gains[routes[index][step]] - taken).max(0));
                low += if onsets.hertz[onset.bin] < hertz { added } else { 0.0 };
                all += added;
            }
        }
        low / all
    }

    /// For each of `places`, the evidence of the onsets of a step that it explains best.
    pub fn owned(&self, step: usize, places: &[usize]) -> Vec<f32> {
        let mut sums = vec![0.0; places.len()];
        for (gains, owner) in self.gains[step].iter().zip(self.owners(step, places)) {
            if let Some(index) = owner {
                sums[index] += f32::from(gains[places[index]]) / UNIT;
            }
        }
        sums
    }

    /// For each onset of a step, the index of the place that explains it best, if any does.
    pub fn owners(&self, step: usize, places: &[usize]) -> impl Iterator<Item = Option<usize>> {
        self.gains[step].iter().map(move |gains| {
            let best = (0..places.len()).max_by_key(|&index| gains[places[index]]);
            best.filter(|&index| gains[places[index]] > 0)
        })
    }
}

/// One frequency's plane waves, whitened by the background.
struct Waves {
    whitening: Array2<Complex32>,
    /// The real and the imaginary parts, each wave of length 1; shape (microphones, 2, places).
    parts: Vec<[[f32; WIDTH]; 2]>,
}

impl Waves {
    fn new(ring: &Ring, hertz: f64, tail: &Square, measured_share: f64) -> Self {
        let diffuse = diffuse_coherence(&ring.array, hertz);
        let background = diffuse * (1.0 - measured_share) + tail * measured_share;
        let whitening = Cholesky::new(&background, LOADING).inverse;
        let mut parts = vec![[[0.0; WIDTH]; 2]; ring.array.count()];
        for (place, delays) in ring.delays.rows().into_iter().enumerate() {
            let wave = whitening.dot(&delays.mapv(|delay| Complex64::cis(-TAU * hertz * delay)));
            let length = wave.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            for ([re, im], entry) in parts.iter_mut().zip(&wave) {
                (re[place], im[place]) = ((entry.re / length) as f32, (entry.im / length) as f32);
            }
        }
        Self { whitening: whitening.mapv(narrow), parts }
    }

    /// c for each place, in [`LEVELS`] steps. `whitened` is scratch space.
    fn cosines(&self, x: &[Complex32], whitened: &mut [Complex32]) -> [u8; WIDTH] {
        for (entry, row) in whitened.iter_mut().zip(self.whitening.rows()) {
            *entry = row.dot(&ArrayView1::from(x));
        }
        let scale = LEVELS as f32 / whitened.iter().map(Complex32::norm_sqr).sum::<f32>();
        dispatch!(Level::new(), _simd => {
            let (mut re, mut im) = ([0.0_f32; WIDTH], [0.0_f32; WIDTH]);
            for (z, [wave_re, wave_im]) in whitened.iter().zip(&self.parts) {
                for place in 0..WIDTH {
                    re[place] += z.re * wave_re[place] + z.im * wave_im[place];
                    im[place] += z.im * wave_re[place] - z.re * wave_im[place];
                }
            }
            std::array::from_fn(|place| ((re[place].powi(2) + im[place].powi(2)) * scale) as u8)
        })
    }
}
