//! Training by Adam on the binary cross-entropy against ideal masks.

use movive_signal::Stft;
use movive_signal::random::{Random, stream, white_noise};
use ndarray::{Array2, Axis};
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::MaskNetwork;
use super::network::features;
use crate::logging::Task;
use crate::{Dataset, Error};

const UNITS: usize = 384;
const BATCH: usize = 256;
/// The first step; it falls linearly to zero.
const STEP: f32 = 2e-3;

/// One frame of one channel.
struct Example {
    inputs: Vec<f32>,
    /// The speech mask, then the noise mask.
    masks: Vec<bool>,
}

/// Running means of a layer's gradient and of its square.
struct Adam {
    moments: Vec<(f32, f32)>,
}

impl Adam {
    fn update(&mut self, layer: &mut Array2<f32>, gradient: &Array2<f32>, step: f32, count: i32) {
        self.moments.resize(layer.len(), (0.0, 0.0));
        let step = step * (1.0 - 0.999_f32.powi(count)).sqrt() / (1.0 - 0.9_f32.powi(count));
        for ((w, g), (mean, square)) in layer.iter_mut().zip(gradient).zip(&mut self.moments) {
            (*mean, *square) = (0.9 * *mean + 0.1 * g, 0.999 * *square + 0.001 * g * g);
            *w -= step * *mean / (square.sqrt() + 1e-6);
        }
    }
}

impl MaskNetwork {
    /// Trains on one channel of each trial, all of which need their images and one rate. The
    /// examples are held in memory: 1.5 kB a frame at 512 samples of FFT.
    pub fn train(
        dataset: &dyn Dataset,
        stft: Stft,
        epochs: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let rate = dataset.trial(0)?.mixture.rate();
        let of_trials =
            (0..dataset.count()).into_par_iter().map(|index| examples(dataset, index, stft));
        let mut examples: Vec<_> =
            of_trials.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
        let (random, bins) = (&mut stream(seed, 0), stft.bins());
        let mut network = Self {
            rate,
            hidden: random_layer(UNITS, bins + 1, random),
            output: random_layer(2 * bins, UNITS, random),
        };
        let mut optimisers = [(); 2].map(|()| Adam { moments: Vec::new() });
        let (progress, steps) = (Task::new("training"), epochs * examples.len().div_ceil(BATCH));
        let mut count = 0;
        for _ in 0..epochs {
            examples.shuffle(random);
            for batch in examples.chunks(BATCH) {
                let (gradients, step) =
                    (network.gradients(batch), STEP * (1.0 - count as f32 / steps as f32));
                count += 1;
                for ((adam, layer), gradient) in optimisers
                    .iter_mut()
                    .zip([&mut network.hidden, &mut network.output])
                    .zip(&gradients)
                {
                    adam.update(layer, gradient, step, count);
                }
                progress.set(count as u64, steps as u64);
            }
        }
        Ok(network)
    }

    /// Of the summed cross-entropy, by the hidden and by the output layer.
    fn gradients(&self, batch: &[Example]) -> [Array2<f32>; 2] {
        let shape = (batch.len(), self.hidden.ncols());
        let inputs = Array2::from_shape_fn(shape, |(frame, input)| batch[frame].inputs[input]);
        let [units, mut errors] = self.forward(&inputs);
        for (mut errors, example) in errors.rows_mut().into_iter().zip(batch) {
            for (error, &mask) in errors.iter_mut().zip(&example.masks) {
                *error -= f32::from(mask);
            }
        }
        let mut blame = errors.dot(&self.output);
        blame.zip_mut_with(&units, |blame, &unit| *blame *= f32::from(unit > 0.0));
        blame.column_mut(0).fill(0.0);
        [blame.t().dot(&inputs), errors.t().dot(&units)]
    }
}

fn random_layer(rows: usize, columns: usize, random: &mut Random) -> Array2<f32> {
    let values = white_noise(random, rows * columns);
    Array2::from_shape_fn((rows, columns), |(i, j)| {
        values[i * columns + j] / (columns as f32).sqrt()
    })
}

fn examples(dataset: &dyn Dataset, index: usize, stft: Stft) -> Result<Vec<Example>, Error> {
    let trial = dataset.trial(index)?;
    let trial = trial.select(&[index % trial.mixture.channel_count()])?;
    let [target, background] = trial
        .images()
        .ok_or(Error::Lacking { user: "training".into(), what: "target and background" })?;
    let inputs = features(stft.analyse(&trial.mixture).index_axis(Axis(0), 0));
    let masks = super::ideal(target, background, stft).map(|mask| mask.index_axis_move(Axis(0), 0));
    let example = |frame: usize| Example {
        inputs: inputs.row(frame).to_vec(),
        masks: masks.iter().flat_map(|mask| mask.row(frame)).map(|&value| value > 0.5).collect(),
    };
    Ok((0..inputs.nrows()).map(example).collect())
}
