//! BeamformIt (Anguera, Wooters and Hernando, 2007) with its CHiME-4 settings: delay-and-sum with
//! delays from GCC-PHAT and weights from the channels' correlations, renewed every 250 ms.
//!
//! It picks its own reference channel, to which the output is aligned. The delays and weights
//! are applied as a filter in the STFT domain, with the original's triangular cross-fades. The
//! original's overall gain, which only fits the output into 16 bits, is left out.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method beamformit
//! ```

mod delays;
mod viterbi;

use std::f64::consts::TAU;

use movive_signal::{Complex64, Stft, dot, energy};
use ndarray::{Array3, Axis};

use super::Started;
use crate::Error;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::kernels::linalg::narrow;
use crate::kernels::normalisation::Normalisation;
use crate::methods::estimate::{Estimate, Segments};
use delays::{Correlator, Peaks};

/// Seconds between analysis windows, each twice as long.
const HOP: f64 = 0.25;
/// The share of windows, those of least correlation, that count as noise.
const NOISE_SHARE: f64 = 0.1;
/// How far the weights move towards each window's correlations.
const ADAPTATION: f64 = 0.05;
/// A channel is muted for a window when its correlation is this many times under its due.
const BAD_FRAME_RATIO: f64 = 10.0;

pub fn start<'a, S: Simd>(_: &Whitened<S>, job: &Job) -> Started<'a> {
    let signal = job.recording()?;
    let level = Normalisation::of(&signal);
    let channels: Vec<_> =
        (0..signal.channel_count()).map(|channel| level.normalised(&signal, channel)).collect();
    let hop = (HOP * f64::from(job.rate)) as usize / 16 * 16;
    let windows = (signal.len() / hop).saturating_sub(1).max(1);

    let reference = delays::reference_channel(&channels, job.rate);
    let mut correlator = Correlator::new(2 * hop, job.rate);
    let mut peaks: Vec<Vec<Peaks>> =
        (0..windows).map(|t| correlator.against(&channels, reference, t * hop)).collect();
    let is_noise = hold_through_noise(&mut peaks, reference);
    let lags = viterbi::smooth(&peaks, reference);
    let channel_weights = weights(&channels, &lags, &is_noise, reference, hop);

    // Frames of half a hop hold the delays of any real array with room to spare. After WPE,
    // the two filters can only become one in the same frames.
    let stft = if job.front.is_some() { job.stft } else { Stft::new(hop / 2, hop / 8)? };
    let expected = format!("at most {hop} for beamformit after WPE");
    Error::unless(stft.hop() <= hop, "hop", stft.hop(), expected)?;
    let tap = |(t, bin, mic): (usize, usize, usize)| {
        Complex64::from_polar(
            channel_weights[t][mic],
            -TAU * bin as f64 * lags[t][mic] as f64 / stft.fft() as f64,
        )
    };
    let weights = Array3::from_shape_fn((windows, stft.bins(), channels.len()), tap);
    // Window t is centred on sample (t + 1) · hop, and takes over half a hop before that.
    let takeover = |t: usize| ((t * hop + hop / 2 + stft.fft() / 2) / stft.hop()).max(t + 1) - 1;
    let starts = (0..windows).map(|t| if t == 0 { 0 } else { takeover(t) }).collect();
    let middle = weights.index_axis(Axis(0), windows / 2).to_owned();
    let wave = middle.mapv(|w| Complex64::cis(w.arg()));
    let segments = Some(Segments { weights: weights.mapv(narrow), starts, fade: hop / stft.hop() });
    Ok(Box::new(Estimate { stft, segments, reference, ..Estimate::fixed(job, middle, wave) }))
}

/// Marks the windows of least correlation, which inherit the candidates of the window before.
fn hold_through_noise(peaks: &mut [Vec<Peaks>], reference: usize) -> Vec<bool> {
    let strength = |window: &Vec<Peaks>| {
        let others = window.iter().enumerate().filter(|(mic, _)| *mic != reference);
        others.map(|(_, peaks)| peaks[0].height).sum::<f64>()
    };
    let strengths: Vec<f64> = peaks.iter().map(strength).collect();
    let mut sorted = strengths.clone();
    sorted.sort_by(f64::total_cmp);
    let threshold = sorted[(NOISE_SHARE * sorted.len() as f64) as usize];
    let is_noise: Vec<bool> =
        strengths.iter().map(|&strength| strength <= threshold && sorted.len() > 1).collect();
    for t in (0..peaks.len()).filter(|&t| is_noise[t]) {
        peaks[t] =
            if t == 0 { vec![delays::NO_DELAY; peaks[0].len()] } else { peaks[t - 1].clone() };
    }
    is_noise
}

/// Each channel's share of the output in each window.
fn weights(
    channels: &[Vec<f32>],
    lags: &[Vec<isize>],
    is_noise: &[bool],
    reference: usize,
    hop: usize,
) -> Vec<Vec<f64>> {
    let count = channels.len();
    let mut running = vec![1.0 / count as f64; count];
    let window = |(t, (lags, &is_noise)): (usize, (&Vec<isize>, &bool))| {
        let aligned = |mic: usize| {
            let rest =
                channels[mic].get((t * hop).saturating_add_signed(lags[mic])..).unwrap_or_default();
            &rest[..rest.len().min(2 * hop)]
        };
        let energies: Vec<_> = (0..count).map(|mic| energy(aligned(mic)).max(1e-30)).collect();
        // The original divides by the energies themselves, with no square root.
        let pair =
            |i: usize, j: usize| dot(aligned(i), aligned(j)).max(0.0) / (energies[i] * energies[j]);
        let agreement: Vec<f64> =
            (0..count).map(|i| (0..count).filter(|&j| j != i).map(|j| pair(i, j)).sum()).collect();
        let total: f64 = agreement.iter().sum();
        if !is_noise && total > 0.0 {
            running
                .iter_mut()
                .zip(&agreement)
                .for_each(|(w, c)| *w += ADAPTATION * (c / total - *w));
        }
        let least = (total - agreement[reference]) / (BAD_FRAME_RATIO * (count - 1) as f64);
        let kept: Vec<f64> = running
            .iter()
            .zip(&agreement)
            .map(|(&w, &c)| if c < least { 0.0 } else { w })
            .collect();
        let sum = kept.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        kept.into_iter().map(|w| w / sum).collect()
    };
    lags.iter().zip(is_noise).enumerate().map(window).collect()
}
