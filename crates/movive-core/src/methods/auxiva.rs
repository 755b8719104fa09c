//! AuxIVA (Ono, 2011) with the Laplace model: as many sources as microphones.
//!
//! In each bin, W and each source's V_n are square matrices over microphones.

use super::demixing::{Demixing, chosen_source};
use super::{Algorithm, Started};
use crate::estimate::Estimate;
use crate::job::Job;
use crate::kernels::{Group, Matrix, Real, Simd, splat};
use crate::pilot::laplace_weights;
use crate::sweep::Sweep;
use crate::whitened::Whitened;

struct Auxiva<'a, S: Simd> {
    job: &'a Job<'a>,
    /// Sums Σ_k |w_nᴴx|², of shape (sources, frames).
    sweep: Sweep<'a, S, (Demixing<S>, Matrix<S>)>,
    /// 1 / r_n, of shape (sources, frames).
    phi: Vec<Vec<Real<S>>>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let state = |x: &Group<S>| (Demixing::identity(data, x), x.matrix());
    let mut sweep = Sweep::new(data, data.mics * data.frames, state);
    sweep.gather(|x, (demixing, _), powers| add_powers(x, demixing, powers));
    Ok(Box::new(Auxiva { job, sweep, phi: vec![data.groups[0].per_frame(0.0); data.mics] }))
}

fn add_powers<S: Simd>(x: &Group<S>, demixing: &Demixing<S>, powers: &mut [Real<S>]) {
    for (w, power) in demixing.w.iter().zip(powers.chunks_mut(x.x[0].len())) {
        x.add_output_power(w, 0, power);
    }
}

impl<S: Simd> Algorithm for Auxiva<'_, S> {
    fn stopping(&self) -> (usize, f64) {
        (100, 1e-6)
    }

    fn step(&mut self) -> f32 {
        let data = self.sweep.data;
        for (power, phi) in self.sweep.totals().chunks(data.frames).zip(&mut self.phi) {
            laplace_weights(data.simd, power, None, phi);
        }
        self.sweep.run(|x, (demixing, v), powers| {
            let mut change = splat(x.simd, 0.0);
            for (n, phi) in self.phi.iter().enumerate() {
                x.covariance(0, phi, v);
                change += demixing.project(n, v);
            }
            add_powers(x, demixing, powers);
            change / data.mics as f32
        })
    }

    fn estimate(&self) -> Estimate {
        chosen_source(self.sweep.data, self.job, self.sweep.states().map(|(demixing, _)| demixing))
    }
}
