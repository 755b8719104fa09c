//! ILRMA (Kitamura, Ono, Sawada, Kameoka and Saruwatari, 2016): as many sources as microphones,
//! each Gaussian with a variance R = Σ_b T_b H_b of low rank.
//!
//! For each source, T is (bins × bases) and H is (bases × frames). Both have a fixed random start.
//!
//! ```bash
//! movive separate mixture.wav --sources 2 -o talkers --method ilrma
//! ```

use movive_signal::random::stream;
use rand::RngExt;

use super::demixing::{Demixing, chosen_sources};
use super::{Algorithm, Started, Stopping};
use crate::Update;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_bin};
use crate::kernels::{Group, Matrix, Real, Simd, SimdBase, SimdFloat, TINY};
use crate::kernels::{map_frames, reciprocal, splat, sum_frames};
use crate::methods::estimate::Estimate;
use crate::methods::sweep::Sweep;

const BASES: usize = 2;

/// The floor under R, relative to the source's unit mean power in the bin. Without
/// it, near-silent frames outweigh all the others.
const FLOOR: f32 = 1e-3;

type Activations = [Vec<f32>; BASES];

struct Ilrma<'a, S: Simd> {
    job: &'a Job<'a>,
    /// Sums the two sides of H's update, of shape (sources, bases, 2, frames).
    sweep: Sweep<'a, S, IlrmaGroup<S>>,
    h: Vec<Activations>,
}

struct IlrmaGroup<S: Simd> {
    demixing: Demixing<S>,
    t: Vec<[Real<S>; BASES]>,
    v: Matrix<S>,
    /// |y|² and 1 / R of the source at hand, for each frame.
    p: Vec<Real<S>>,
    inverse_r: Vec<Real<S>>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    job.check_determined(data.mics)?;
    let mut random = stream(0, 0);
    let mut draw = || (0..data.frames).map(|_| random.random_range(0.1..1.0)).collect();
    let h = (0..data.mics).map(|_| std::array::from_fn(|_| draw())).collect();
    let sweep = Sweep::new(data, data.mics * BASES * 2 * data.frames, |x| {
        let mut demixing = Demixing::identity(data, x);
        for n in 0..data.mics {
            demixing.normalise(n);
        }
        let t = vec![[per_bin(x, |_| 1.0); BASES]; data.mics];
        IlrmaGroup { demixing, t, v: x.matrix(), p: x.per_frame(0.0), inverse_r: x.per_frame(0.0) }
    });
    let mut ilrma = Ilrma { job, sweep, h };
    ilrma.sweep.gather(|x, bins, sums| bins.fit_bases(x, &ilrma.h, sums));
    Ok(Box::new(ilrma))
}

impl<S: Simd> IlrmaGroup<S> {
    fn model(&mut self, simd: S, n: usize, h: &Activations) {
        let t = self.t[n];
        map_frames(simd, &mut self.inverse_r, |j, _| {
            reciprocal::<S>(t[0] * h[0][j] + t[1] * h[1][j] + FLOOR)
        });
    }

    /// Scaling w_n and T together leaves the likelihood as it is.
    fn normalise(&mut self, simd: S, n: usize) {
        let factor = self.demixing.normalise(n).min(splat(simd, 1e6));
        self.t[n] = self.t[n].map(|t| t * factor);
    }

    /// T_b ← T_b √(Σ_j H_b P / R² ÷ Σ_j H_b / R), then this group's part of the same for H.
    fn fit_bases(&mut self, x: &Group<S>, h: &[Activations], sums: &mut [Real<S>]) {
        let (simd, frames) = (x.simd, self.p.len());
        for (n, (h, sums)) in h.iter().zip(sums.chunks_mut(BASES * 2 * frames)).enumerate() {
            self.p.fill(splat(simd, 0.0));
            x.add_output_power(&self.demixing.w[n], 0, &mut self.p);
            self.model(simd, n, h);
            let (p, q) = (&self.p, &self.inverse_r);
            for (t, h) in self.t[n].iter_mut().zip(h) {
                let above = sum_frames(simd, 0..frames, |j| p[j] * q[j] * q[j] * h[j]);
                let below = sum_frames(simd, 0..frames, |j| q[j] * h[j]);
                *t *= (above * reciprocal::<S>(below)).sqrt();
            }
            self.model(simd, n, h);
            let (p, q) = (&self.p, &self.inverse_r);
            for (&t, sums) in self.t[n].iter().zip(sums.chunks_mut(2 * frames)) {
                let (above, below) = sums.split_at_mut(frames);
                map_frames(simd, above, |j, sum| sum + p[j] * q[j] * q[j] * t);
                map_frames(simd, below, |j, sum| sum + q[j] * t);
            }
        }
    }
}

impl<S: Simd> Algorithm for Ilrma<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 100, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let frames = self.sweep.data.frames;
        for (h, sums) in self.h.iter_mut().flatten().zip(self.sweep.totals().chunks(2 * frames)) {
            for (j, h) in h.iter_mut().enumerate() {
                *h = (*h * (sums[j] / sums[frames + j].max(TINY)).sqrt()).max(1e-12);
            }
        }
        let rule = self.job.options.update.unwrap_or(Update::Ip);
        self.sweep.run(|x, bins, sums| {
            let change = if rule == Update::Ip {
                let mut change = splat(x.simd, 0.0);
                for (n, h) in self.h.iter().enumerate() {
                    // V_n = Ê[x xᴴ / R_n]
                    bins.model(x.simd, n, h);
                    x.covariance(0, &bins.inverse_r, &mut bins.v);
                    change += bins.demixing.project(n, &mut bins.v);
                    bins.normalise(x.simd, n);
                }
                change / self.h.len() as f32
            } else {
                let mut weights = Vec::new();
                for (n, h) in self.h.iter().enumerate() {
                    bins.model(x.simd, n, h);
                    weights.push(bins.inverse_r.clone());
                }
                let change = bins.demixing.update(x.simd, rule, &mut x.covariances(&weights));
                (0..self.h.len()).for_each(|n| bins.normalise(x.simd, n));
                change
            };
            bins.fit_bases(x, &self.h, sums);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        chosen_sources(self.sweep.data, self.job, self.sweep.states().map(|bins| &bins.demixing))
    }

    fn cost(&self) -> f64 {
        // Σ_n Ê[|y_n|² / R_n + ln R_n] − ln |det W|²
        let of_group = |(x, bins): (&Group<S>, &IlrmaGroup<S>)| {
            let mut misfit = 0.0;
            for ((w, t), h) in bins.demixing.w.iter().zip(&bins.t).zip(&self.h) {
                let mut power = x.per_frame(0.0);
                x.add_output_power(w, 0, &mut power);
                for (j, p) in power.iter().enumerate() {
                    let r = t[0] * h[0][j] + t[1] * h[1][j] + FLOOR;
                    misfit +=
                        x.sum_bins(|lane| f64::from(p[lane] / r[lane]) + f64::from(r[lane]).ln());
                }
            }
            misfit / bins.p.len() as f64 - x.sum_bins(|lane| bins.demixing.log_volume(lane))
        };
        self.sweep.data.mean_over_bins(self.sweep.groups().map(of_group))
    }
}
