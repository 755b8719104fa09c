//! Block AuxIVE: Algorithm 2 of the paper, with the pilot of section III-C. With one block it is
//! OverIVA for one source (Scheibler and Ono, 2019).
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method block-auxive --array array.csv --direction 75
//! ```
//!
//! In each bin k, x is (microphones × frames), w and each block's a_t are vectors over
//! microphones, and C_t and V_t are square matrices over them. **x is whitened** over the whole
//! recording, so w, a_t, C_t and V_t are all in whitened coordinates. The updates are the same in
//! any coordinates, and [`Estimate::scaled`] takes the result back to the microphones'.
//!
//! Equations have the numbers of the paper's preprint.
//!
//! | line of Algorithm 2 | equation | function |
//! |---|---|---|
//! | Ĉ_t = Ê[x xᴴ] | | [`Whitened::block_covariances`], in [`BlockAuxive::new`] |
//! | w ← w_ini / (w_ini)₁ | | [`first_vectors`] |
//! | repeat | | [`crate::driver`] calls [`BlockAuxive::step`] |
//! | r_t, and φ(r_t) = 1 / r_t | (29); with a pilot (36) | [`Group::add_output_power`], then [`laplace_weights`] |
//! | a_t and σ_t | (31), (32) | [`orthogonal_mixing`], in [`AuxiveGroup::update`] |
//! | V_t | (30) | [`Group::covariance`], in [`AuxiveGroup::update`] |
//! | w, and its normalisation | (33), (34) | the end of [`AuxiveGroup::update`] |
//!
//! `tests/core/plain` has the same algorithm in plain f64, with no whitening and no vector kernels.

use std::ops::Range;

use movive_signal::Complex64;
use ndarray::Array2;

use super::{Algorithm, Started, Stopping, contrast};
use crate::PilotScale;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Matrix, Real, Simd, Vector, splat};
use crate::methods::estimate::{Estimate, orthogonal_mixing};
use crate::methods::pilot::{laplace_weights, pilot_power};
use crate::methods::start::first_vectors;
use crate::methods::sweep::Sweep;

/// Loading of a weighted covariance before it is inverted. It exceeds that of C_t, so that
/// directions without signal shrink.
pub const SOLVE_LOADING: f32 = 4e-6;

pub fn moving<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    start(data, job, job.blocks())
}

pub fn fixed<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    start(data, job, job.one_block())
}

fn start<'a, S: Simd>(
    data: &'a Whitened<S>,
    job: &'a Job,
    blocks: Vec<Range<usize>>,
) -> Started<'a> {
    let blind = BlockAuxive::new(data, job, blocks, &first_vectors(data, job)?);
    let (pilot, pilot_scale) = (pilot_power(data, job), job.options.pilot_scale);
    Ok(Box::new(BlockAuxive { pilot, pilot_scale, ..blind }))
}

pub struct BlockAuxive<'a, S: Simd> {
    job: &'a Job<'a>,
    blocks: Vec<Range<usize>>,
    /// Sums Σ_k |wᴴx|² for each frame.
    sweep: Sweep<'a, S, AuxiveGroup<S>>,
    /// |o|² for each frame, scaled to a mean of η².
    pub pilot: Option<Vec<f32>>,
    pilot_scale: PilotScale,
    phi: Vec<Real<S>>,
}

impl<'a, S: Simd> BlockAuxive<'a, S> {
    /// Starts from `w`, of shape (bins, microphones), with no pilot.
    pub fn new(
        data: &'a Whitened<S>,
        job: &'a Job,
        blocks: Vec<Range<usize>>,
        w: &Array2<Complex64>,
    ) -> Self {
        let mut sweep = Sweep::new(data, data.frames, |x| {
            AuxiveGroup::new(x, data.whiten(x, w.view()), data.block_covariances(x, &blocks))
        });
        sweep.gather(|x, bins, power| x.add_output_power(&bins.w, 0, power));
        Self {
            job,
            blocks,
            sweep,
            pilot: None,
            pilot_scale: PilotScale::Output,
            phi: data.groups[0].per_frame(0.0),
        }
    }
}

impl<S: Simd> Algorithm for BlockAuxive<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 300, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        // (29), (36): φ(r) = 1 / r, with r² = Σ_k |wᴴx|² + η²|o|²
        let (data, power) = (self.sweep.data, self.sweep.totals());
        match (&self.pilot, self.pilot_scale) {
            (Some(pilot), PilotScale::Fixed) => {
                // With one block and no pilot, the normalisation of w brings r² to about K².
                let level = (data.bins.len() as f32).powi(2);
                let piloted: Vec<_> = power.iter().zip(pilot).map(|(y, o)| y + level * o).collect();
                laplace_weights(data.simd, &piloted, None, &mut self.phi);
            }
            (pilot, _) => laplace_weights(data.simd, power, pilot.as_deref(), &mut self.phi),
        }
        self.sweep.run(|x, bins, power| {
            let change = bins.update(x, &self.blocks, &self.phi);
            x.add_output_power(&bins.w, 0, power);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        let groups = self.sweep.states().map(|bins| (&bins.w, bins.c.as_slice()));
        Estimate::scaled(self.sweep.data, self.job, &self.blocks, groups)
    }

    fn cost(&self) -> f64 {
        let groups = self.sweep.states().map(|bins| (&bins.w, bins.c.as_slice()));
        if self.blocks.len() == 1 {
            contrast::static_cost(self.sweep.data, self.sweep.totals(), groups)
        } else {
            contrast::laplace_cost(
                self.sweep.data,
                &contrast::norms(self.sweep.data, &self.blocks, groups),
            )
        }
    }
}

/// The state of one group of bins.
pub struct AuxiveGroup<S: Simd> {
    pub w: Vector<S>,
    /// Ĉ_t of each block.
    c: Vec<Matrix<S>>,
    a: Vector<S>,
    v: Matrix<S>,
    v_sum: Matrix<S>,
    system: Matrix<S>,
    next: Vector<S>,
}

impl<S: Simd> AuxiveGroup<S> {
    fn new(x: &Group<S>, w: Vector<S>, c: Vec<Matrix<S>>) -> Self {
        let (v, v_sum, system) = (x.matrix(), x.matrix(), x.matrix());
        Self { w, c, a: x.vector(), v, v_sum, system, next: x.vector() }
    }

    /// The body of Algorithm 2's loop. Returns how far w turned.
    fn update(&mut self, x: &Group<S>, blocks: &[Range<usize>], phi: &[Real<S>]) -> Real<S> {
        let Self { w, c, a, v, v_sum, system, next } = self;
        v_sum.clear();
        system.clear();
        next.clear();
        for (frames, c) in blocks.iter().zip(c) {
            // (31), (32): a_t = C_t w / σ_t², with σ_t² = wᴴC_t w
            let precision = orthogonal_mixing(c, w, a);
            // (30): V_t = Ê[φ(r) x xᴴ]
            x.covariance(frames.start, &phi[frames.clone()], v);
            system.add_scaled(precision, v);
            next.add_scaled(v.quadratic(w) * precision, a);
            v_sum.add_scaled(splat(x.simd, 1.0), v);
        }
        // (33): w ← (Σ_t V_t / σ_t²)⁻¹ Σ_t (wᴴV_t w / σ_t²) a_t
        system.load_diagonal(SOLVE_LOADING);
        system.solve(next);
        // (34): w ← w / √(Σ_t wᴴV_t w)
        v_sum.load_diagonal(SOLVE_LOADING);
        next.divide_by_root(v_sum.quadratic(next));
        w.move_to(next)
    }
}
