//! One-unit FastDIVA with the CSV model (Koldovský, Kautský, Tichavský, Čmejla and Málek, 2021):
//! BOGIVEw's gradient with a Newton step, and the rational score conj(u_k) / (1 + ‖u‖²).
//!
//! Shapes are those of Block AuxIVE; the Hessian H is a square matrix over microphones.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method fastdiva --array array.csv --direction 75
//! ```

use std::ops::Range;

use super::block_auxive::SOLVE_LOADING;
use super::scores::Scored;
use super::{Algorithm, Started, Stopping, contrast};
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::{Matrix, Real, Simd, Vector, map_frames, reciprocal, splat, sum_frames};
use crate::methods::estimate::Estimate;
use crate::methods::start::first_vectors;
use crate::methods::sweep::Sweep;

struct Fastdiva<'a, S: Simd> {
    job: &'a Job<'a>,
    blocks: Vec<Range<usize>>,
    /// Sums ‖u‖² for each frame.
    sweep: Sweep<'a, S, FastdivaGroup<S>>,
    /// 1 / (1 + ‖u‖²) for each frame.
    q: Vec<Real<S>>,
}

struct FastdivaGroup<S: Simd> {
    scored: Scored<S>,
    hessian: Matrix<S>,
    gradient: Vector<S>,
    next: Vector<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let (start, blocks) = (first_vectors(data, job)?, job.blocks());
    let mut sweep = Sweep::new(data, data.frames, |x| {
        let mut w = data.whiten(x, start.view());
        w.normalise();
        let scored = Scored::new(data, x, w, &blocks);
        FastdivaGroup { scored, hessian: x.matrix(), gradient: x.vector(), next: x.vector() }
    });
    sweep.gather(|x, bins, norms| bins.scored.refresh(x, &blocks, norms));
    Ok(Box::new(Fastdiva { job, blocks, sweep, q: data.groups[0].per_frame(0.0) }))
}

impl<S: Simd> Algorithm for Fastdiva<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 100, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let (simd, blocks, norms) = (self.sweep.data.simd, &self.blocks, self.sweep.totals());
        map_frames(simd, &mut self.q, |n, _| splat(simd, 1.0 / (1.0 + norms[n])));
        let q = &self.q;
        self.sweep.run(|x, FastdivaGroup { scored, hessian, gradient, next }, norms| {
            // H = Σ_t (1 − ρ_t / ν_t) C_t / σ_t², with ν_t = Ê[q|u|²] and ρ_t = Ê[q − q²|u|²]
            hessian.clear();
            let mut power = x.per_frame(0.0);
            x.add_output_power(&scored.w, 0, &mut power);
            for ((frames, c), &precision) in blocks.iter().zip(&scored.c).zip(&scored.precision) {
                let nu = sum_frames(simd, frames.clone(), |n| q[n] * power[n]) * precision;
                let rho =
                    sum_frames(simd, frames.clone(), |n| q[n] - q[n] * q[n] * power[n] * precision);
                // A silent block has ν = 0 and C = 0; the order keeps their product finite.
                hessian.add_scaled((nu - rho) * (reciprocal::<S>(nu + 1e-12) * precision), c);
            }
            // w ← w − H⁻¹ Σ_t (a_t − ξ_t / ν_t)
            scored.gradient(x, blocks, q, gradient);
            hessian.load_diagonal(SOLVE_LOADING);
            hessian.solve(gradient);
            next.assign(&scored.w);
            next.add_scaled(splat(simd, -1.0), gradient);
            next.normalise();
            let change = scored.w.move_to(next);
            scored.refresh(x, blocks, norms);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        let groups = self.sweep.states().map(|bins| (&bins.scored.w, bins.scored.c.as_slice()));
        Estimate::scaled(self.sweep.data, self.job, &self.blocks, groups)
    }

    fn cost(&self) -> f64 {
        contrast::rational_cost(self.sweep.totals())
    }
}
