//! Whether two voices that were told apart by other means come from one place.

use movive_signal::Complex32;
use ndarray::{Array2, Array3, ArrayView1, s};

use super::onsets::{Onset, Onsets};

/// Under this many Hz, a small array hears all places alike.
const LOWEST: f64 = 800.0;
/// Bins in a band.
const BAND: usize = 4;

/// The cosine between the mean cross-spectra of two voices' onsets. `owner` gives an onset's
/// voice, 0 or 1, if it is either's. A band counts by the voice that has less in it.
pub fn likeness(onsets: &Onsets, owner: impl Fn(&Onset) -> Option<usize>) -> f32 {
    let pairs: Vec<_> = (0..onsets.mics).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    let bands = onsets.hertz.len().div_ceil(BAND);
    let mut sums = Array3::<Complex32>::zeros((bands, 2, pairs.len()));
    let mut masses = Array2::<f32>::zeros((bands, 2));
    for (onset, x) in onsets.steps.iter().flat_map(|step| step.points()) {
        let Some(voice) = owner(onset).filter(|_| onsets.hertz[onset.bin] > LOWEST) else {
            continue;
        };
        let (band, weight) = (onset.bin / BAND, onset.weight.powi(2));
        masses[(band, voice)] += weight;
        for (pair, &(i, j)) in pairs.iter().enumerate() {
            sums[(band, voice, pair)] += x[i] * x[j].conj() * weight;
        }
    }
    let inner = |a: ArrayView1<Complex32>, b: ArrayView1<Complex32>| -> f32 {
        a.iter().zip(b).map(|(a, b)| (a * b.conj()).re).sum()
    };
    // With nothing to compare, the voices are one.
    let (mut sum, mut total) = (1e-3, 1e-3);
    for band in 0..bands {
        let [a, b] = [0, 1].map(|voice| sums.slice(s![band, voice, ..]));
        let weight = masses[(band, 0)].min(masses[(band, 1)]);
        sum += weight * inner(a, b) / (inner(a, a) * inner(b, b)).sqrt().max(1e-20);
        total += weight;
    }
    sum / total
}
