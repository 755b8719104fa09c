//! FIVE (Scheibler and Ono, 2020) with the Laplace model: on whitened data, the w that minimises
//! OverIVA's auxiliary function is the eigenvector of V with the smallest eigenvalue.
//!
//! In each bin, w is a vector over microphones and V a square matrix over them.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method five --array array.csv --direction 75
//! ```

use super::block_auxive::SOLVE_LOADING;
use super::{Algorithm, Started, Stopping, contrast};
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Matrix, Real, Simd, Vector, splat};
use crate::methods::estimate::Estimate;
use crate::methods::pilot::{laplace_weights, pilot_power};
use crate::methods::start::first_vectors;
use crate::methods::sweep::Sweep;

/// V⁻¹C is raised to the power 2¹², which parts eigenvalues that differ by 0.2%.
const SQUARINGS: usize = 12;

struct Five<'a, S: Simd> {
    job: &'a Job<'a>,
    /// Sums Σ_k |wᴴx|² for each frame.
    sweep: Sweep<'a, S, FiveGroup<S>>,
    pilot: Option<Vec<f32>>,
    phi: Vec<Real<S>>,
}

struct FiveGroup<S: Simd> {
    w: Vector<S>,
    c: Matrix<S>,
    v: Matrix<S>,
    power: Matrix<S>,
    scratch: Matrix<S>,
    next: Vector<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let w = first_vectors(data, job)?;
    let mut sweep = Sweep::new(data, data.frames, |x| FiveGroup {
        w: data.whiten(x, w.view()),
        c: data.covariance(x, 0..data.frames),
        v: x.matrix(),
        power: x.matrix(),
        scratch: x.matrix(),
        next: x.vector(),
    });
    sweep.gather(|x, bins, power| x.add_output_power(&bins.w, 0, power));
    let (pilot, phi) = (pilot_power(data, job), data.groups[0].per_frame(0.0));
    Ok(Box::new(Five { job, sweep, pilot, phi }))
}

impl<S: Simd> FiveGroup<S> {
    fn update(&mut self, x: &Group<S>, phi: &[Real<S>]) -> Real<S> {
        let Self { w, c, v, power, scratch, next } = self;
        x.covariance(0, phi, v);
        v.load_diagonal(SOLVE_LOADING);
        // C is the identity, but for directions without signal, which must not be chosen.
        for column in 0..x.x.len() {
            c.get_column(column, next);
            scratch.assign(v);
            scratch.solve(next);
            power.set_column(column, next);
        }
        for _ in 0..SQUARINGS {
            scratch.set_unit_square(power);
            std::mem::swap(power, scratch);
        }
        next.set_product(power, w);
        next.add_scaled(splat(x.simd, 1e-9), w);
        next.normalise();
        next.divide_by_root(v.quadratic(next));
        w.move_to(next)
    }
}

impl<S: Simd> Algorithm for Five<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 50, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let simd = self.sweep.data.simd;
        laplace_weights(simd, self.sweep.totals(), self.pilot.as_deref(), &mut self.phi);
        self.sweep.run(|x, bins, power| {
            let change = bins.update(x, &self.phi);
            x.add_output_power(&bins.w, 0, power);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        let groups = self.sweep.states().map(|bins| (&bins.w, std::slice::from_ref(&bins.c)));
        Estimate::scaled(self.sweep.data, self.job, &self.job.one_block(), groups)
    }

    fn cost(&self) -> f64 {
        let groups = self.sweep.states().map(|bins| (&bins.w, std::slice::from_ref(&bins.c)));
        contrast::static_cost(self.sweep.data, self.sweep.totals(), groups)
    }
}
