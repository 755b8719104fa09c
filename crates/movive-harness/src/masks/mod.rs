//! Speech and noise masks for the GEV beamformer: from a file, a network or the truth.

mod network;
mod training;

use std::path::Path;
use std::sync::Arc;

use movive_core::Masks;
use movive_signal::{Signal, Stft};
use ndarray::{Array2, Array3, ArrayD, Axis, Zip};

pub use network::MaskNetwork;

use crate::Error;

/// The ratio of speech to noise power above which a bin is speech, and below which it is noise.
const SPEECH_ABOVE: f32 = 1.0;
const NOISE_BELOW: f32 = 0.1;

/// Where a method's masks come from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum MaskSource {
    /// The same masks for any recording.
    Given(Arc<Masks>),
    /// A network that estimates them from the mixture.
    Network(Arc<MaskNetwork>),
    /// The dataset's own masks for each trial.
    Item,
    /// The true images. Only a method whose name says "oracle" may have them.
    Oracle,
}

impl MaskSource {
    /// Reads a network's `.npz` file, or masks from the arrays `speech` and optionally `noise`
    /// of a NumPy or MAT file, of shape (frames, bins) or (channels, frames, bins).
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut arrays = movive_data::arrays::read_all(path)?;
        if arrays.contains_key("hidden") {
            return Ok(Self::Network(Arc::new(MaskNetwork::from_arrays(arrays, path)?)));
        }
        let mut mask = |name: &str| {
            let mask: ArrayD<f32> = arrays.remove(name)?.mapv(|value| value as f32);
            let mask = if mask.ndim() == 2 { mask.insert_axis(Axis(0)) } else { mask };
            mask.into_dimensionality()
                .ok()
                .filter(|mask: &Array3<f32>| !mask.is_empty())
                .map(median_over_channels)
        };
        let cure = "it has no array `speech` of shape (frames, bins) or (channels, frames, bins)";
        let speech =
            mask("speech").or_else(|| mask("array")).ok_or_else(|| Error::file(path, cure))?;
        let noise = mask("noise").unwrap_or_else(|| 1.0 - &speech);
        Ok(Self::Given(Arc::new(Masks { speech, noise })))
    }

    /// The masks for a mixture, from a source that needs nothing else.
    pub fn for_mixture(&self, mixture: &Signal, stft: Stft) -> Result<Option<Masks>, Error> {
        match self {
            Self::Given(masks) => Ok(Some(Masks::clone(masks))),
            Self::Network(network) => network.masks(mixture, stft).map(Some),
            Self::Item | Self::Oracle => Ok(None),
        }
    }

    /// What a run's rows depend on.
    pub(crate) fn description(&self) -> String {
        let digest = |values: &mut dyn Iterator<Item = &f32>| {
            crate::Fingerprint::default()
                .add(values.flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
                .hex()
        };
        match self {
            Self::Given(masks) => digest(&mut masks.speech.iter().chain(&masks.noise)),
            Self::Network(network) => digest(&mut network.parameters()),
            Self::Item => "item".into(),
            Self::Oracle => "oracle".into(),
        }
    }
}

/// Ideal binary masks of shape (channels, frames, bins): speech, then noise.
fn ideal(target: &Signal, background: &Signal, stft: Stft) -> [Array3<f32>; 2] {
    let (speech, noise) = (stft.analyse(target), stft.analyse(background));
    let mask = |holds: fn(f32, f32) -> bool| {
        Zip::from(&speech)
            .and(&noise)
            .map_collect(|s, n| f32::from(holds(s.norm_sqr(), n.norm_sqr())))
    };
    [mask(|s, n| s > SPEECH_ABOVE * n), mask(|s, n| s < NOISE_BELOW * n)]
}

/// The masks that a perfect network would give.
pub(crate) fn oracle([target, background]: [&Signal; 2], stft: Stft) -> Masks {
    let [speech, noise] = ideal(target, background, stft).map(median_over_channels);
    Masks { speech, noise }
}

/// The median keeps a broken microphone from spoiling the mask.
fn median_over_channels(masks: Array3<f32>) -> Array2<f32> {
    let mut values = Vec::new();
    masks.map_axis(Axis(0), |channels| {
        values.clear();
        values.extend(channels.iter().copied());
        values.sort_by(f32::total_cmp);
        (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
    })
}
