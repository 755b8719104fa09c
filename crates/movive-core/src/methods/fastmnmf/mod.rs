//! FastMNMF2 (Sekiguchi, Bando, Nugraha, Yoshii and Kawahara, 2020): each source has a spatial
//! covariance of full rank and a spectrogram of low rank, so there may be more sources than
//! microphones, and they may be diffuse. The start is W = I, flat bases and fixed activations that
//! look random.
//!
//! ```bash
//! movive separate mixture.wav --sources 2 -o talkers --method fastmnmf
//! ```

mod images;
mod model;

use std::f64::consts::GOLDEN_RATIO;

pub use model::Model;
use model::{ModelGroup, SourceModel};

use super::demixing::Demixing;
use super::{Algorithm, Started, Stopping, choice};
use crate::Update;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_bin};
use crate::kernels::Simd;
use crate::methods::estimate::Estimate;

/// Sources by default: two talkers and the noise.
const SOURCES: usize = 3;
/// The floor under a channel's variance, relative to its mean power.
const FLOOR: f32 = 1e-6;
/// At the start, a source has a gain of 1 in every Nth channel, and this in the others.
const FAINT_GAIN: f32 = 0.05;

struct Fastmnmf<'a, S: Simd> {
    data: &'a Whitened<S>,
    job: &'a Job<'a>,
    model: Model<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    Model::admit(data, job)?;
    let (count, bases) = (job.options.sources.unwrap_or(SOURCES), job.options.bases);
    let source = |n: usize| {
        let row = |k: usize| {
            (0..data.frames).map(|t| scattered((n * bases + k) * data.frames + t)).collect()
        };
        let gain = |m: usize| if m % count == n { 1.0 } else { FAINT_GAIN };
        SourceModel {
            activations: (0..bases).map(row).collect(),
            gains: (0..data.mics).map(gain).collect(),
        }
    };
    let of_group = |x| {
        let mut demixing = Demixing::identity(data, x);
        for m in 0..data.mics {
            demixing.normalise(m);
        }
        let flat = vec![vec![per_bin(x, |_| 1.0 / bases as f32); bases]; count];
        ModelGroup::new(x, demixing, flat, per_bin(x, |_| 1.0))
    };
    let (sources, groups) = ((0..count).map(source), data.groups.iter().map(of_group));
    let model = Model::new(data, sources.collect(), groups.collect(), FLOOR);
    Ok(Box::new(Fastmnmf { data, job, model }))
}

/// Numbers from 0.1 to 1 that look random, and that any other program can start from too.
fn scattered(index: usize) -> f32 {
    0.1 + 0.9 * ((index as f64).powi(2) % 1e9 * GOLDEN_RATIO).fract() as f32
}

impl<S: Simd> Algorithm for Fastmnmf<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 100, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        self.model.step(self.data, self.job.options.update.unwrap_or(Update::Iss))
    }

    fn estimate(&self) -> Estimate {
        let Self { data, job, model } = self;
        let images: Vec<_> =
            (0..model.sources.len()).map(|n| model.image(data, job.reference, n)).collect();
        let wanted = choice::wanted_images(data, job, &images);
        Estimate::several(wanted.into_iter().map(|n| model.estimate(data, job, n, &images[n])))
    }

    fn cost(&self) -> f64 {
        self.model.cost(self.data)
    }
}
