//! What the methods that separate every source share: the demixing matrix with its update by
//! iterative projection (Ono, 2011), and the choice of one output.

use movive_signal::Complex64;
use ndarray::Array2;

use super::block_auxive::SOLVE_LOADING;
use crate::estimate::{Estimate, onto};
use crate::job::Job;
use crate::kernels::{Complex, Group, Matrix, Real, Simd, SimdFloat, Vector, reciprocal};
use crate::pilot::{mean, pilot_power};
use crate::steering::{likeness, steering_vectors};
use crate::whitened::{Bin, Whitened};

/// The share of its mean power under which the pilot pauses.
const PAUSE: f32 = 0.03;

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
        // Restore w_nᴴa_j = δ_nj. This is exact, and also wipes out earlier rounding errors.
        let response = w[n].dot(&a[n]);
        a[n].scale(response.inverse());
        next.assign(&a[n]);
        for (_, a) in a.iter_mut().enumerate().filter(|(j, _)| *j != n) {
            a.add(w[n].dot(a).negated(), next);
        }
        change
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
pub struct Source {
    pub w: Array2<Complex64>,
    pub a: Array2<Complex64>,
}

impl Source {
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
        Self { w: data.colour(w.iter()), a: data.unpack(a.iter(), Bin::colour_mixing) }
    }

    /// The filter that gives this source's image at the reference microphone.
    pub fn estimate(&self, job: &Job) -> Estimate {
        let mut relative = self.a.clone();
        for mut a in relative.rows_mut() {
            let scale = a[job.reference];
            a.mapv_inplace(|entry| crate::linalg::ratio(entry, scale));
        }
        Estimate::fixed(job, onto(&self.w, &self.a, job.reference), relative)
    }
}

/// The estimate of the source that the cues point to.
pub fn chosen_source<'a, S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    groups: impl Iterator<Item = &'a Demixing<S>>,
) -> Estimate {
    let groups: Vec<_> = groups.collect();
    let sources: Vec<_> = (0..data.mics).map(|n| Source::unpack(data, &groups, n)).collect();
    let power =
        |source: &Source| data.output_power(onto(&source.w, &source.a, job.reference).view());
    let powers: Vec<_> = sources.iter().map(power).collect();
    sources[choose(data, job, &sources, &powers)].estimate(job)
}

/// The source that is quietest in the pilot's pauses, else the one most like a wave from the
/// direction, else the loudest. `powers` holds each image's power in each frame.
pub fn choose<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    sources: &[Source],
    powers: &[Vec<f32>],
) -> usize {
    let pilot = pilot_power(data, job).filter(|pilot| mean(pilot) > 0.0);
    let h = job.bearing().map(|(array, direction)| steering_vectors(job, array, direction));
    let merit = |n: usize| {
        // A faint residue of the talker can match a cue as well as the talker does.
        let loudness = f64::from(mean(&powers[n]));
        match (&pilot, &h) {
            (Some(pilot), _) => contrast(pilot, &powers[n]) * loudness.powf(0.1),
            (None, Some(h)) => likeness(&sources[n].a, h, job) * loudness.powf(0.1),
            (None, None) => loudness,
        }
    };
    let merits = (0..sources.len()).map(|n| (merit(n), n));
    merits.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, n)| n)
}

/// A source's mean power over its power in the pilot's pauses: a measure of its SIR.
fn contrast(pilot: &[f32], power: &[f32]) -> f64 {
    let floor = PAUSE * mean(pilot);
    let pauses: Vec<f32> = pilot.iter().map(|pilot| floor / (pilot + floor)).collect();
    f64::from(mean(power)) / movive_signal::dot(&pauses, power).max(f64::MIN_POSITIVE)
}
