//! What a voice sounds like on average, to know someone who has changed places unheard: the mean
//! and the variance of each mel cepstral coefficient but the level.

use std::f64::consts::PI;

use movive_signal::Complex32;
use ndarray::{Array1, Array2};

use crate::input::job::Job;
use crate::input::roster::Voiceprint;

/// Bands, evenly spaced on the mel scale between these frequencies in Hz.
const BANDS: usize = 24;
const LOWEST: f64 = 80.0;
const HIGHEST: f64 = 7600.0;

/// The print of some frames of an image of shape (frames, bins).
pub fn of(job: &Job, image: &Array2<Complex32>, frames: &[usize]) -> Voiceprint {
    let mel = |hertz: f64| (hertz / 700.0).ln_1p();
    let width = (mel(HIGHEST.min(0.475 * f64::from(job.rate))) - mel(LOWEST)) / BANDS as f64;
    let band = |bin: usize| {
        let place = (mel(job.stft.frequency(bin, job.rate)) - mel(LOWEST)) / width;
        (0.0..BANDS as f64).contains(&place).then_some(place as usize)
    };
    let bands: Vec<_> = (0..job.stft.bins()).map(band).collect();
    let cosines = Array2::from_shape_fn((BANDS - 1, BANDS), |(order, band)| {
        (PI * (order + 1) as f64 * (band as f64 + 0.5) / BANDS as f64).cos()
    });
    let hop = job.stft.hop() as f64 / f64::from(job.rate);
    let mut sums = vec![[0.0; 2]; BANDS - 1];
    for &frame in frames {
        let mut powers = Array1::<f64>::zeros(BANDS);
        for (y, band) in image.row(frame).iter().zip(&bands) {
            band.iter().for_each(|&band| powers[band] += f64::from(y.norm_sqr()));
        }
        let floor = 1e-6 * powers.sum() + f64::MIN_POSITIVE;
        for ([sum, squares], feature) in sums.iter_mut().zip(cosines.dot(&(powers + floor).ln())) {
            *sum += hop * feature;
            *squares += hop * feature * feature;
        }
    }
    Voiceprint { seconds: hop * frames.len() as f64, sums }
}

pub fn add(print: &mut Voiceprint, more: &Voiceprint) {
    print.seconds += more.seconds;
    let sums = print.sums.as_flattened_mut().iter_mut();
    sums.zip(more.sums.as_flattened()).for_each(|(sum, own)| *sum += own);
}

/// The mean over the coefficients of the squared difference, over the sum of the variances.
pub fn distance(a: &Voiceprint, b: &Voiceprint) -> f64 {
    let term = |feature: usize| {
        let [(mean, variance), (theirs, their_variance)] = [a, b].map(|own| {
            let [mean, square] = own.sums[feature].map(|sum| sum / own.seconds.max(1e-9));
            (mean, square - mean * mean)
        });
        (mean - theirs).powi(2) / (variance + their_variance).max(1e-12)
    };
    (0..a.sums.len()).map(term).sum::<f64>() / a.sums.len() as f64
}
