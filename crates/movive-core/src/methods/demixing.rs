//! What the methods that separate every source share: the demixing matrix, with its updates by
//! iterative projection (Ono, 2011) and iterative source steering (Scheibler and Ono, 2020).

use movive_signal::Complex64;
use ndarray::Array2;

use super::block_auxive::SOLVE_LOADING;
use super::choice;
use crate::Update;
use crate::input::job::Job;
use crate::input::whitened::{Bin, Whitened};
use crate::kernels::linalg::{Cholesky, adjoint};
use crate::kernels::{Complex, Group, Matrix, Real, Simd, SimdFloat, Vector, reciprocal, splat};
use crate::methods::estimate::{Estimate, project_back};

/// W and its inverse in one group of bins.
pub struct Demixing<S: Simd> {
    /// w_n of each source; row n of W is its conjugate.
    pub w: Vec<Vector<S>>,
    /// a_n of each source: column n of W⁻¹.
    pub a: Vec<Vector<S>>,
    system: Matrix<S>,
    next: Vector<S>,
}

impl<S: Simd> Demixing<S> {
    /// W = I in the microphones' own coordinates.
    pub fn identity(data: &Whitened<S>, x: &Group<S>) -> Self {
        let w = (0..data.mics).map(|mic| data.microphone(x, mic)).collect();
        let mut a = vec![x.vector(); data.mics];
        for (lane, bin) in data.bins[x.bins.clone()].iter().enumerate() {
            a.iter_mut()
                .zip(bin.whitening.inverse.columns())
                .for_each(|(a, q)| a.set_lane(lane, q));
        }
        Self { w, a, system: x.matrix(), next: x.vector() }
    }

    /// w_n ← (W V)⁻¹e_n = V⁻¹a_n, scaled to wᴴV w = 1. Returns how far it turned.
    pub fn project(&mut self, n: usize, v: &mut Matrix<S>) -> Real<S> {
        let Self { w, a, system, next } = self;
        v.load_diagonal(SOLVE_LOADING);
        system.assign(v);
        next.assign(&a[n]);
        next.normalise();
        system.solve(next);
        // Where V is zero, as in silence, the solve gives zero and w_n stays as it is.
        let moved = next.dot(next).re;
        next.normalise();
        next.divide_by_root(v.quadratic(next));
        next.keep_where_zero(moved, &w[n]);
        let change = w[n].move_to(next);
        self.restore_inverse(n);
        change
    }

    /// Restores w_nᴴa_j = δ_nj. This is exact, and also wipes out earlier rounding errors.
    fn restore_inverse(&mut self, n: usize) {
        let Self { w, a, next, .. } = self;
        let response = w[n].dot(&a[n]);
        a[n].scale(response.inverse());
        next.assign(&a[n]);
        for (_, a) in a.iter_mut().enumerate().filter(|(j, _)| *j != n) {
            a.add(w[n].dot(a).negated(), next);
        }
    }

    /// Updates every source, given each one's V_n. Returns how far they turned on average.
    pub fn update(&mut self, simd: S, rule: Update, v: &mut [Matrix<S>]) -> Real<S> {
        let mut change = splat(simd, 0.0);
        match rule {
            Update::Ip => v.iter_mut().enumerate().for_each(|(n, v)| change += self.project(n, v)),
            Update::Iss => {
                let mut before = self.w.clone();
                v.iter_mut().for_each(|v| v.load_diagonal(SOLVE_LOADING));
                (0..v.len()).for_each(|n| self.steer(n, v));
                for (n, before) in before.iter_mut().enumerate() {
                    self.restore_inverse(n);
                    change += before.move_to(&self.w[n]);
                }
            }
        }
        change / v.len() as f32
    }

    /// Takes source n out of every other: w_m ← w_m − (w_nᴴV_m w_m / w_nᴴV_m w_n) w_n. Then
    /// scales it to w_nᴴV_n w_n = 1. Of the mixing vectors, only a_n changes.
    fn steer(&mut self, n: usize, v: &[Matrix<S>]) {
        let Self { w, a, next, .. } = self;
        let (own, mut mixing) = (w[n].clone(), a[n].clone());
        for m in (0..w.len()).filter(|&m| m != n) {
            next.set_product(&v[m], &own);
            let leak = next.dot(&w[m]).scaled(reciprocal::<S>(next.dot(&own).re));
            w[m].add(leak.negated(), &own);
            mixing.add(leak.conj(), &a[m]);
        }
        // Where V is zero, as in silence, the scale stays as it is.
        let power = v[n].quadratic(&own);
        w[n].divide_by_root(power);
        w[n].keep_where_zero(power, &own);
        a[n].assign(&mixing);
        a[n].scale_power(power);
        a[n].keep_where_zero(power, &mixing);
    }

    /// ln |det W|² in one bin.
    pub fn log_volume(&self, lane: usize) -> f64 {
        let size = self.w.len();
        let w = Array2::from_shape_fn((size, size), |(m, n)| self.w[n].entries()[m].lane(lane));
        let root = Cholesky::new(&adjoint(&w).dot(&w), 0.0).factor;
        root.diag().iter().map(|pivot| 2.0 * pivot.re.ln()).sum()
    }

    /// Scales all sources alike, to a mean power of 1. Returns the factor on their powers.
    pub fn normalise_together(&mut self, simd: S) -> Real<S> {
        let total = self.w.iter().fold(splat(simd, 0.0), |sum, w| sum + w.dot(w).re);
        let power = total / self.w.len() as f32;
        self.w.iter_mut().for_each(|w| w.divide_by_root(power));
        self.a.iter_mut().for_each(|a| a.scale_power(power));
        reciprocal::<S>(power)
    }

    /// Scales source n to unit power. Returns the factor on its power.
    pub fn normalise(&mut self, n: usize) -> Real<S> {
        let power = self.w[n].dot(&self.w[n]).re;
        self.w[n].divide_by_root(power);
        self.a[n].scale(Complex::real(power.sqrt()));
        reciprocal::<S>(power)
    }
}

/// One separated source: its image's separating and mixing vectors, (bins, microphones).
pub struct Separated {
    pub w: Array2<Complex64>,
    pub a: Array2<Complex64>,
}

impl Separated {
    /// Source `n`, with the mixing vectors at the scale of an output of unit power.
    pub fn unpack<S: Simd>(data: &Whitened<S>, groups: &[&Demixing<S>], n: usize) -> Self {
        let (mut w, mut a) = (Vec::new(), Vec::new());
        for group in groups {
            let (mut unit, mut image) = (group.w[n].clone(), group.a[n].clone());
            image.scale(Complex::real(unit.dot(&unit).re.sqrt()));
            unit.normalise();
            w.push(unit);
            a.push(image);
        }
        Self { w: data.dewhiten(w.iter()), a: data.unpack(a.iter(), Bin::dewhiten_mixing) }
    }

    /// The filter that gives this source's image at the reference microphone.
    pub fn estimate(&self, job: &Job) -> Estimate {
        let mut relative = self.a.clone();
        for mut a in relative.rows_mut() {
            let scale = a[job.reference];
            a.mapv_inplace(|entry| crate::kernels::linalg::ratio(entry, scale));
        }
        Estimate::fixed(job, project_back(&self.w, &self.a, job.reference), relative)
    }
}

/// The estimate of the source that the cues point to, or of the strongest sources.
pub fn chosen_sources<'a, S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    groups: impl Iterator<Item = &'a Demixing<S>>,
) -> Estimate {
    let groups: Vec<_> = groups.collect();
    let sources: Vec<_> = (0..data.mics).map(|n| Separated::unpack(data, &groups, n)).collect();
    let power = |source: &Separated| {
        data.output_power(project_back(&source.w, &source.a, job.reference).view())
    };
    let powers: Vec<_> = sources.iter().map(power).collect();
    let wanted = choice::wanted(data, job, &powers, |n| sources[n].a.view());
    Estimate::several(wanted.into_iter().map(|n| sources[n].estimate(job)))
}
