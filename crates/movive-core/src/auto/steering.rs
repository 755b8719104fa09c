//! The direct sound along a path, and the diffuse field, in whitened coordinates.

use std::f64::consts::TAU;

use movive_signal::{Complex32, Complex64};
use ndarray::{Array1, Array2};

use super::frames::Frames;
use crate::input::job::Job;
use crate::kernels::{Complex, Group, Matrix, Simd, SimdFloat, Waves, lane_count, reciprocal};
use crate::tracking::{Paths, diffuse_coherence};

/// Loading of the diffuse field, for microphones that are not quite alike.
const LOADING: f32 = 3e-3;
/// The share of a stream's diffuse field that is measured. A lone talker shows little of the array.
const MEASURED: f64 = 0.8;

/// One person's plane wave in each frame, or once if they do not move.
pub struct Steering<S: Simd> {
    /// The phase in radians by which each bin lags the one below; shape (microphones, frames).
    slopes: Array2<f64>,
    /// The plane wave over the lowest group of bins. Any other group's is a multiple of it.
    lowest: Waves<S>,
}

impl<S: Simd> Steering<S> {
    pub fn new(simd: S, job: &Job, paths: &Paths, person: usize) -> Self {
        let frames = if paths.people()[person].moves { job.frames } else { 1 };
        let mut slopes = Array2::zeros((paths.array().count(), frames));
        for (frame, mut column) in slopes.columns_mut().into_iter().enumerate() {
            let delays = paths.delays_at(person, job.seconds_at(frame));
            column.assign(&(delays * TAU * job.stft.frequency(1, job.rate)));
        }
        let wave = |slope: &f64| {
            let lanes = (0..lane_count::<S>()).map(|lane| lagged(slope * lane as f64));
            Complex::load(simd, &lanes.collect::<Vec<_>>())
        };
        let lowest = slopes.rows().into_iter().map(|row| row.iter().map(wave).collect()).collect();
        Self { slopes, lowest }
    }

    /// The plane waves of one group, at the level of its field.
    pub fn waves(&self, x: &Group<S>, field: &Field<S>) -> Waves<S> {
        let turns = self.slopes.mapv(|slope| lagged(slope * x.bins.start as f64));
        field.whitening.times_turned(&self.lowest, turns.view())
    }
}

fn lagged(radians: f64) -> Complex32 {
    Complex32::cis(-radians as f32)
}

/// The diffuse field of one group.
pub struct Field<S: Simd> {
    /// Its covariance, at unit power.
    pub covariance: Matrix<S>,
    /// Whitens a plane wave that is as loud as the field at each microphone.
    whitening: Matrix<S>,
}

impl<S: Simd> Field<S> {
    pub fn new(frames: &Frames<S>, x: &Group<S>, paths: &Paths) -> Self {
        let gains: Array1<f64> = paths.gains().iter().map(|&gain| gain.into()).collect();
        let (job, mut whitening, mut coherence) = (&frames.job, x.matrix(), x.matrix());
        for (lane, bin) in x.bins.clone().enumerate() {
            let inverse = &frames.data.bins[bin].whitening.inverse * &gains;
            let size = inverse.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            whitening.set_lane(lane, (inverse / size).view());
            coherence.set_lane(
                lane,
                diffuse_coherence(paths.array(), job.stft.frequency(bin, job.rate)).view(),
            );
        }
        coherence.load_diagonal(LOADING);
        let mut covariance = coherence.transformed(&whitening);
        // Rounding must not leave it indefinite.
        covariance.load_diagonal(1e-4);
        let scale = reciprocal::<S>(covariance.trace()) * x.x.len() as f32;
        covariance.scale(scale);
        whitening.scale(scale.sqrt());
        Self { covariance, whitening }
    }
}

/// The diffuse field's covariance at the microphones themselves, at about unit power.
pub fn diffuse_field<S: Simd>(job: &Job, x: &Group<S>, paths: &Paths) -> Matrix<S> {
    let (mut field, gains) = (x.matrix(), paths.gains());
    for (lane, bin) in x.bins.clone().enumerate() {
        let mut own = diffuse_coherence(paths.array(), job.stft.frequency(bin, job.rate));
        if let Some(tail) = paths.tail_at(job.stft.frequency(bin, job.rate)) {
            own.zip_mut_with(tail, |own, tail| *own += (tail.re - *own) * MEASURED);
        }
        own.indexed_iter_mut().for_each(|((i, j), entry)| *entry *= f64::from(gains[i] * gains[j]));
        field.set_lane(lane, own.view());
    }
    field.load_diagonal(LOADING);
    field
}
