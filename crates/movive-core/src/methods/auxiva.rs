//! AuxIVA (Ono, 2011) with the Laplace model: as many sources as microphones.
//!
//! In each bin, W and each source's V_n are square matrices over microphones. It starts at
//! W = I, and iterative projection sets each w_n ← (W V_n)⁻¹e_n.
//!
//! ```bash
//! movive separate mixture.wav --sources 2 -o talkers --method auxiva
//! ```

use super::demixing::{Demixing, chosen_sources};
use super::{Algorithm, Started, Stopping};
use crate::Update;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Matrix, Real, Simd, splat};
use crate::methods::estimate::Estimate;
use crate::methods::pilot::laplace_weights;
use crate::methods::sweep::Sweep;

struct Auxiva<'a, S: Simd> {
    job: &'a Job<'a>,
    /// Sums Σ_k |w_nᴴx|², of shape (sources, frames).
    sweep: Sweep<'a, S, AuxivaGroup<S>>,
    /// 1 / r_n, of shape (sources, frames).
    phi: Vec<Vec<Real<S>>>,
}

struct AuxivaGroup<S: Simd> {
    demixing: Demixing<S>,
    v: Matrix<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    job.check_determined(data.mics)?;
    let state = |x: &Group<S>| AuxivaGroup { demixing: Demixing::identity(data, x), v: x.matrix() };
    let mut sweep = Sweep::new(data, data.mics * data.frames, state);
    sweep.gather(|x, bins, powers| add_powers(x, &bins.demixing, powers));
    Ok(Box::new(Auxiva { job, sweep, phi: vec![data.groups[0].per_frame(0.0); data.mics] }))
}

fn add_powers<S: Simd>(x: &Group<S>, demixing: &Demixing<S>, powers: &mut [Real<S>]) {
    for (w, power) in demixing.w.iter().zip(powers.chunks_mut(x.x[0].len())) {
        x.add_output_power(w, 0, power);
    }
}

impl<S: Simd> Algorithm for Auxiva<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 100, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let data = self.sweep.data;
        for (power, phi) in self.sweep.totals().chunks(data.frames).zip(&mut self.phi) {
            laplace_weights(data.simd, power, None, phi);
        }
        let rule = self.job.options.update.unwrap_or(Update::Ip);
        self.sweep.run(|x, AuxivaGroup { demixing, v }, powers| {
            let change = if rule == Update::Ip {
                let mut change = splat(x.simd, 0.0);
                for (n, phi) in self.phi.iter().enumerate() {
                    x.covariance(0, phi, v);
                    change += demixing.project(n, v);
                }
                change / data.mics as f32
            } else {
                demixing.update(x.simd, rule, &mut x.covariances(&self.phi))
            };
            add_powers(x, demixing, powers);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        chosen_sources(self.sweep.data, self.job, self.sweep.states().map(|bins| &bins.demixing))
    }

    fn cost(&self) -> f64 {
        // 2 Σ_n Ê[r_n] − Σ_k ln |det W|²
        let data = self.sweep.data;
        let norms: f64 = self.sweep.totals().iter().map(|&power| f64::from(power).sqrt()).sum();
        let volumes =
            self.sweep.groups().map(|(x, bins)| x.sum_bins(|lane| bins.demixing.log_volume(lane)));
        2.0 * norms / (data.frames * data.bins.len()) as f64 - data.mean_over_bins(volumes)
    }
}
