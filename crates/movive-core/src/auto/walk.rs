//! A walker's path from one fit to the next. Their delays keep their speed, and each frame corrects
//! them by a Newton step on the model's likelihood. That needs no array.

use std::f32::consts::TAU;

use movive_signal::Complex32;

use crate::kernels::{
    Complex, Frame, Matrix, Real, Simd, SimdBase, Space, Vector, lane_count, splat,
};

/// The Hz of the bins that correct the delays.
const BAND: [f32; 2] = [400.0, 5000.0];
/// The information in a second that holds the delays back.
const STIFFNESS: f32 = 10.0;
/// The speed that a correction of 1 adds, and the seconds in which a speed dies away.
const PUSH: f32 = 3.0;
const INERTIA: f32 = 1.5;
/// The largest correction in one frame.
const LARGEST_STEP: f32 = 0.1;

pub struct Walk<S: Simd> {
    simd: S,
    /// At each microphone, in lengths of a usual delay vector: about radians of azimuth.
    delays: Vec<f32>,
    /// Their change in a second.
    speeds: Vec<f32>,
    /// The microphones' sensitivities.
    gains: Vec<f32>,
    /// The phase by which each bin lags the one below, for a delay of 1.
    lag: f32,
    groups: std::ops::Range<usize>,
    /// The log-likelihood's slope by the delays, and Fisher's information on them.
    slope: Vector<S>,
    information: Matrix<S>,
    scratch: Vector<S>,
}

impl<S: Simd> Walk<S> {
    /// `radius` is in seconds, and `spacing` the Hz between bins.
    pub fn new(simd: S, [delays, speeds, gains]: [Vec<f32>; 3], radius: f32, spacing: f32) -> Self {
        let (vector, information) =
            (Vector::zeros(simd, gains.len()), Matrix::zeros(simd, gains.len()));
        let group = |hertz: f32| (hertz / spacing) as usize / lane_count::<S>();
        let groups = group(BAND[0])..group(BAND[1]);
        let lag = TAU * spacing * radius;
        Self {
            simd,
            delays,
            speeds,
            gains,
            lag,
            groups,
            slope: vector.clone(),
            information,
            scratch: vector,
        }
    }

    /// Moves on by so many seconds, and writes the plane waves.
    pub fn steer(&mut self, hop: f32, spaces: &mut [Space<S>]) {
        let (simd, lanes) = (self.simd, lane_count::<S>());
        for (mic, (delay, speed)) in self.delays.iter_mut().zip(&mut self.speeds).enumerate() {
            *delay += hop * *speed;
            *speed *= (-hop / INERTIA).exp();
            let at = |bin: usize| Complex32::cis(-self.lag * *delay * bin as f32);
            let lowest: [Complex32; 16] = std::array::from_fn(|bin| at(bin) * self.gains[mic]);
            let (mut wave, turn) =
                (Complex::load(simd, &lowest), Complex::load(simd, &[at(lanes); 16]));
            simd.vectorize(
                #[inline(always)]
                || {
                    for (_, own) in spaces.iter_mut().filter_map(|space| space.direct.as_mut()) {
                        own.entries_mut()[mic] = wave;
                        wave = wave.times(turn);
                    }
                },
            );
        }
    }

    /// Adds what one group says of the delays.
    pub fn hear(&mut self, group: usize, frame: &Frame<S>, variance: Real<S>, space: &Space<S>) {
        let Some((gain, wave)) = space.direct.as_ref().filter(|_| self.groups.contains(&group))
        else {
            return;
        };
        let (simd, pa) = (self.simd, &mut self.scratch);
        simd.vectorize(
            #[inline(always)]
            || {
                let first = group * lane_count::<S>();
                let weight = Real::<S>::from_fn(simd, |lane| self.lag * (first + lane) as f32)
                    * variance
                    * *gain;
                pa.set_product(&frame.precision, wave);
                let (along, quadratic, a) = (frame.z.dot(wave), wave.dot(pa).re, wave.entries());
                for (m, slope) in self.slope.entries_mut().iter_mut().enumerate() {
                    let miss = frame.z.entries()[m].times(along).minus(pa.entries()[m]);
                    slope.re -= weight * miss.times_conj(a[m]).im;
                    pa.entries_mut()[m] = pa.entries()[m].times_conj(a[m]);
                }
                for m in 0..a.len() {
                    for k in m..a.len() {
                        let own =
                            frame.precision[(m, k)].times(a[k]).times_conj(a[m]).re * quadratic;
                        let shared = pa.entries()[m].times_conj(pa.entries()[k]).re;
                        self.information[(m, k)].re += weight * weight * (own - shared);
                    }
                }
            },
        );
    }

    /// Takes the step that the frame asks for.
    pub fn correct(&mut self, hop: f32) {
        let (simd, size) = (self.simd, self.delays.len());
        let total = |entry: &mut Complex<S>| entry.re = splat(simd, entry.re.reduce_sum());
        self.slope.entries_mut().iter_mut().for_each(total);
        for m in 0..size {
            (m..size).for_each(|k| total(&mut self.information[(m, k)]));
            self.information[(m, m)].re += STIFFNESS / hop;
        }
        self.information.solve(&mut self.slope);
        for ((delay, speed), step) in
            self.delays.iter_mut().zip(&mut self.speeds).zip(self.slope.entries())
        {
            let step = step.re[0].clamp(-LARGEST_STEP, LARGEST_STEP);
            *delay += step;
            *speed += PUSH * step;
        }
        self.slope.clear();
        self.information.clear();
    }
}
