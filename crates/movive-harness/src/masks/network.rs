//! A feed-forward mask network in the manner of Heymann, Drude and Haeb-Umbach (2016): one
//! frame of one channel in, one hidden layer, and a speech and a noise mask out.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;

use movive_core::Masks;
use movive_signal::{Complex32, Signal, Stft};
use ndarray::{Array2, Array3, ArrayD, ArrayView2, Axis, arr0};
use ndarray_npy::NpzWriter;

use super::median_over_channels;
use crate::Error;

const VERSION: u32 = 1;

/// A trained network for one sample rate and frame length.
#[derive(Debug, Clone)]
pub struct MaskNetwork {
    pub(super) rate: u32,
    /// Shape (units, bins + 1); the last input is a constant 1.
    pub(super) hidden: Array2<f32>,
    /// Shape (2 · bins, units); unit 0 is a constant 1.
    pub(super) output: Array2<f32>,
}

/// The inputs for one channel, of shape (frames, bins + 1): log powers, standardised in each bin
/// over the utterance so that level and channel do not matter, and a 1.
pub(super) fn features(spectra: ArrayView2<Complex32>) -> Array2<f32> {
    let powers = spectra.mapv(|x| f64::from(x.re).powi(2) + f64::from(x.im).powi(2));
    let floor = 1e-9 * powers.mean().unwrap_or(0.0) + f64::MIN_POSITIVE;
    let mut features = Array2::ones((spectra.nrows(), spectra.ncols() + 1));
    for (mut inputs, powers) in features.columns_mut().into_iter().zip(powers.columns()) {
        let levels = powers.mapv(|power| (power + floor).ln());
        let (mean, deviation) = (levels.mean().unwrap_or(0.0), levels.std(0.0) + 1e-3);
        inputs.zip_mut_with(&levels, |input, level| *input = ((level - mean) / deviation) as f32);
    }
    features
}

impl MaskNetwork {
    fn bins(&self) -> usize {
        self.output.nrows() / 2
    }

    /// The hidden units and the masks. They and the inputs have a row for each frame.
    pub(super) fn forward(&self, inputs: &Array2<f32>) -> [Array2<f32>; 2] {
        let mut units = inputs.dot(&self.hidden.t()).mapv_into(|unit| unit.max(0.0));
        units.column_mut(0).fill(1.0);
        let masks = units.dot(&self.output.t()).mapv_into(|z| 1.0 / (1.0 + (-z).min(40.0).exp()));
        [units, masks]
    }

    /// The median over channels of the network's masks.
    pub fn masks(&self, mixture: &Signal, stft: Stft) -> Result<Masks, Error> {
        let check = movive_signal::Error::check_equal;
        check("Hz for this mask network", self.rate as usize, mixture.rate() as usize)?;
        check("samples of FFT for this mask network", 2 * (self.bins() - 1), stft.fft())?;
        let spectra = stft.analyse(mixture);
        let (channels, frames, bins) = spectra.dim();
        let estimate = |spectra| {
            let [_, masks] = self.forward(&features(spectra));
            masks
        };
        let masks: Vec<_> = spectra.axis_iter(Axis(0)).map(estimate).collect();
        let part = |first: usize| {
            Array3::from_shape_fn((channels, frames, bins), |(c, n, k)| masks[c][(n, first + k)])
        };
        Ok(Masks { speech: median_over_channels(part(0)), noise: median_over_channels(part(bins)) })
    }

    pub(super) fn parameters(&self) -> impl Iterator<Item = &f32> {
        // Column by column, the order in which run folders have fingerprinted them.
        self.hidden.t().into_iter().chain(self.output.t())
    }

    /// Saves the network as an `.npz` file, which [`MaskSource::load`](super::MaskSource::load)
    /// reads.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let mut arrays = NpzWriter::new(Cursor::new(Vec::new()));
        for (name, value) in [("version", VERSION), ("rate", self.rate)] {
            arrays.add_array(name, &arr0(i64::from(value))).map_err(Error::at(path))?;
        }
        for (name, layer) in [("hidden", &self.hidden), ("output", &self.output)] {
            arrays.add_array(name, layer).map_err(Error::at(path))?;
        }
        Ok(movive_data::output::write(
            path,
            arrays.finish().map_err(Error::at(path))?.into_inner(),
        )?)
    }

    pub(super) fn from_arrays(
        arrays: BTreeMap<String, ArrayD<f64>>,
        path: &Path,
    ) -> Result<Self, Error> {
        let number = |name: &str| {
            arrays.get(name).and_then(|array| array.first()).map_or(0, |&value| value as u32)
        };
        Error::check_version(path, number("version"), VERSION)?;
        let layer = |name: &str| match arrays.get(name).map(|array| (array, array.shape()))? {
            (array, &[rows, columns]) if rows.min(columns) >= 2 => {
                Some(Array2::from_shape_fn((rows, columns), |(i, j)| array[[i, j]] as f32))
            }
            _ => None,
        };
        let network = layer("hidden").zip(layer("output")).map(|(hidden, output)| Self {
            rate: number("rate"),
            hidden,
            output,
        });
        let is_whole = |n: &Self| {
            n.output.dim() == (2 * (n.hidden.ncols() - 1), n.hidden.nrows())
                && n.parameters().all(|w| w.is_finite())
        };
        network
            .filter(is_whole)
            .ok_or_else(|| Error::file(path, "the network's layers are damaged; train it again"))
    }
}
