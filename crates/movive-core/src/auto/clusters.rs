//! Voices from an angular Gaussian mixture, which needs no geometry. All bins share a prior for
//! each frame, which keeps each class on one source.

use std::ops::Range;

use super::frames::Voices;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_bin};
use crate::kernels::{Complex, Group, Real, Simd, map_frames, parallel, splat};
use crate::methods::cacgmm::{Classes, first_posteriors};
use crate::methods::sweep::Sweep;

/// Added to every prior, so that no class is ruled out in any frame.
const PRIOR_FLOOR: f32 = 0.01;

/// An image of each of so many talkers. One more class holds the noise.
pub fn voices<S: Simd>(data: &Whitened<S>, job: &Job, talkers: usize) -> Voices {
    let (band, count) = (job.speech_band(), talkers + 1);
    let shared = first_posteriors(data, job, talkers, |x| x.per_frame(1.0));
    let widened = |row: &Vec<f32>| row.iter().map(|&gamma| splat(data.simd, gamma)).collect();
    let mut sweep = Sweep::new(data, count * data.frames, |x| {
        Classes::new(x, shared.iter().map(widened).collect())
    });
    sweep.gather(|x, classes, sums| add_to_priors(x, &band, classes, sums));
    for _ in 0..job.tuning().iterations {
        let priors: Vec<_> = sweep.totals().iter().map(|mean| mean + PRIOR_FLOOR).collect();
        sweep.gather(|x, classes, sums| {
            let weights: Vec<_> = (0..count).map(|class| classes.weights(x, class)).collect();
            classes.fit(x, 0, &weights);
            classes.assign(x, |class, n| splat(x.simd, priors[class * data.frames + n]));
            add_to_priors(x, &band, classes, sums);
        });
    }
    let groups: Vec<_> = sweep.groups().collect();
    let image = |class: usize| {
        let of_group = |(x, classes): &(&Group<S>, &Classes<S>)| {
            wiener_output(data, job, x, &classes.posteriors[class])
        };
        data.spectra(&parallel::map(&groups, of_group))
    };
    Voices { stft: job.stft, images: (0..talkers).map(image).collect() }
}

/// Adds a group's part of the next priors, of shape (classes, frames): the mean over the band.
fn add_to_priors<S: Simd>(
    x: &Group<S>,
    band: &Range<usize>,
    classes: &Classes<S>,
    sums: &mut [Real<S>],
) {
    let weights = per_bin(x, |bin| f32::from(band.contains(&bin)) / band.len() as f32);
    for (sums, gamma) in sums.chunks_mut(x.x[0].len()).zip(&classes.posteriors) {
        map_frames(x.simd, sums, |n, sum| sum + weights * gamma[n]);
    }
}

/// The output of w = Φ⁻¹ Φ_s e, where Φ_s is the covariance under `mask`, and e picks the reference
/// microphone. Whitened, Φ is the identity.
fn wiener_output<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    x: &Group<S>,
    mask: &[Real<S>],
) -> Vec<Complex<S>> {
    let (mut covariance, mut w) = (x.matrix(), x.vector());
    x.covariance(0, mask, &mut covariance);
    w.set_product(&covariance, &data.microphone(x, job.reference));
    let mut output = vec![Complex::zero(x.simd); data.frames];
    x.add_outputs(&w, 0, &x.per_frame(1.0), &mut output);
    output
}
