//! Candidate delays from the generalised cross-correlation with phase transform.

use std::f64::consts::TAU;

use movive_signal::{Complex32, RealFft};

/// The largest delay, in seconds.
const REACH: f64 = 0.03;
/// Samples between two candidates, at least.
const SPACING: isize = 5;
/// One-second excerpts on which the reference is chosen, at most.
const EXCERPTS: usize = 200;

/// A candidate: the channel is `lag` samples later than the reference.
#[derive(Clone, Copy)]
pub struct Peak {
    pub lag: isize,
    pub height: f64,
}

/// The candidates of one channel and window, highest first.
pub type Peaks = [Peak; 4];

pub const NO_DELAY: Peaks = [Peak { lag: 0, height: 1.0 }; 4];

pub struct Correlator {
    fft: RealFft<f32>,
    window: Vec<f32>,
    reach: isize,
}

impl Correlator {
    pub fn new(len: usize, rate: u32) -> Self {
        let hamming = |n: usize| (0.54 - 0.46 * (TAU * n as f64 / (len - 1) as f64).cos()) as f32;
        let (fft, reach) =
            (RealFft::single((2 * len).next_power_of_two()), (REACH * f64::from(rate)) as isize);
        Self { fft, window: (0..len).map(hamming).collect(), reach }
    }

    /// The phases of each channel's window from sample `start`.
    fn phases(&mut self, channels: &[Vec<f32>], start: usize) -> Vec<Vec<Complex32>> {
        let phases = |samples: &Vec<f32>| {
            let spectrum =
                self.fft.forward(samples.iter().skip(start).zip(&self.window).map(|(x, w)| x * w));
            spectrum.iter().map(|x| x / x.norm_sqr().sqrt().max(1e-18)).collect()
        };
        channels.iter().map(phases).collect()
    }

    fn peaks(&mut self, channel: &[Complex32], reference: &[Complex32]) -> Peaks {
        let correlation =
            self.fft.inverse(channel.iter().zip(reference).map(|(x, r)| x * r.conj()));
        let at = |lag: isize| {
            f64::from(correlation[lag.rem_euclid(correlation.len() as isize) as usize])
        };
        let mut maxima: Vec<_> = (-self.reach..=self.reach)
            .filter(|&lag| at(lag) > at(lag - 1) && at(lag) >= at(lag + 1))
            .collect();
        maxima.sort_by(|&a, &b| at(b).total_cmp(&at(a)));
        let mut found = [Peak { lag: 0, height: 0.0 }; 4];
        for peak in &mut found {
            let Some(&lag) = maxima.first() else { break };
            *peak = Peak { lag, height: at(lag).max(0.0) };
            maxima.retain(|other| (other - lag).abs() >= SPACING);
        }
        found
    }

    /// Each channel's candidates against the reference, in the window from sample `start`.
    pub fn against(&mut self, channels: &[Vec<f32>], reference: usize, start: usize) -> Vec<Peaks> {
        let phases = self.phases(channels, start);
        let of = |mic: usize| {
            if mic == reference { NO_DELAY } else { self.peaks(&phases[mic], &phases[reference]) }
        };
        (0..channels.len()).map(of).collect()
    }
}

/// The channel whose two highest peaks with the others are highest, over excerpts of a second.
pub fn reference_channel(channels: &[Vec<f32>], rate: u32) -> usize {
    let (len, second) = (channels[0].len(), rate as usize);
    // Excerpts that overlap by more than nine tenths add nothing.
    let excerpts = (10 * len.saturating_sub(second) / second).clamp(1, EXCERPTS);
    let (mut correlator, mut totals) = (Correlator::new(second, rate), vec![0.0; channels.len()]);
    for excerpt in 0..excerpts {
        let phases = correlator.phases(channels, excerpt * len.saturating_sub(second) / excerpts);
        for (i, j) in (0..channels.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let [first, second, ..] = correlator.peaks(&phases[i], &phases[j]);
            totals[i] += first.height + second.height;
            totals[j] += first.height + second.height;
        }
    }
    (0..totals.len()).rev().max_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0)
}
