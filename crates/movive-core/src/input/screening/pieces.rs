//! The inner products of all pairs of channels, in short pieces, and the stretches in which one
//! channel stops hearing what the others do.

use std::ops::Range;

use movive_signal::{Signal, dot};
use ndarray::Array2;

use super::AGREEING;
use crate::kernels::normalisation::Normalisation;

/// Seconds in a piece.
const PIECE: f64 = 0.128;
/// A channel is mute under this share of the loudest one's power: −60 dB.
const MUTE: f64 = 1e-6;
/// It only hisses under this correlation. Chance alone gives about 0.02 in a piece.
const HISSING: f64 = 0.08;
/// The pieces in a row that make a fault of each kind. A sound's direction can cancel the
/// correlation for a moment.
const SHORTEST_MUTE: usize = 2;
const SHORTEST_HISS: usize = 6;

pub struct Pieces {
    /// Over the whole recording, without the channels' offsets.
    pub products: Array2<f64>,
    /// The same in each piece, without the piece's own offsets.
    each: Vec<Array2<f64>>,
    seconds: f64,
}

/// What a piece says of a channel.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Sound,
    Mute,
    Hissing,
}

impl Pieces {
    pub fn of(signal: &Signal, level: &Normalisation) -> Self {
        let (count, len) = (signal.channel_count(), (PIECE * f64::from(signal.rate())) as usize);
        let (mut products, mut each) = (Array2::zeros((count, count)), Vec::new());
        let (mut samples, ones) = (vec![Vec::new(); count], vec![1.0; len]);
        for start in (0..signal.len()).step_by(len) {
            let span = start..signal.len().min(start + len);
            let mut offsets = Vec::new();
            for (c, samples) in samples.iter_mut().enumerate() {
                level.normalise(c, &signal.channel(c)[span.clone()], samples);
                let offset = (dot(samples, &ones) / span.len() as f64) as f32;
                samples.iter_mut().for_each(|sample| *sample -= offset);
                offsets.push(f64::from(offset));
            }
            let mut own = Array2::zeros((count, count));
            for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                own[(i, j)] = dot(&samples[i], &samples[j]);
                own[(j, i)] = own[(i, j)];
                products[(i, j)] += own[(i, j)] + offsets[i] * offsets[j] * span.len() as f64;
                products[(j, i)] = products[(i, j)];
            }
            each.push(own);
        }
        Self { products, each, seconds: len as f64 / f64::from(signal.rate()) }
    }

    /// The seconds from the start of a channel's first fault to the end of its last, judged by
    /// the channels `among`. A channel that is never sound is left to the other tests.
    pub fn interruption(&self, channel: usize, among: &[usize]) -> Option<Range<f64>> {
        let judged = |(index, piece)| Some((index, state(piece, channel, among)?));
        let states: Vec<_> = self.each.iter().enumerate().filter_map(judged).collect();
        let is_fault = |run: &&[(usize, State)]| match run[0].1 {
            State::Sound => false,
            State::Mute => run.len() >= SHORTEST_MUTE,
            State::Hissing => run.len() >= SHORTEST_HISS,
        };
        let faults: Vec<_> =
            states.chunk_by(|a, b| a.1 == b.1).filter(is_fault).flatten().collect();
        let (first, last) = (faults.first()?.0, faults.last()?.0);
        let agrees = |piece: &Array2<f64>| best_correlation(piece, channel, among) >= AGREEING;
        let is_only_hiss = faults.iter().all(|(_, state)| *state == State::Hissing);
        (!is_only_hiss || self.each.iter().any(agrees))
            .then_some(first as f64 * self.seconds..(last + 1) as f64 * self.seconds)
    }
}

/// `None` if the other channels are silent too, or do not agree among themselves.
fn state(piece: &Array2<f64>, channel: usize, among: &[usize]) -> Option<State> {
    let others: Vec<_> = among.iter().copied().filter(|&other| other != channel).collect();
    let loudest = others.iter().map(|&other| piece[(other, other)]).fold(0.0, f64::max);
    if loudest <= 1e-12 {
        None
    } else if piece[(channel, channel)] < MUTE * loudest {
        Some(State::Mute)
    } else if best_correlation(piece, channel, among) >= HISSING {
        Some(State::Sound)
    } else {
        let agree = others.iter().any(|&other| best_correlation(piece, other, &others) >= AGREEING);
        agree.then_some(State::Hissing)
    }
}

fn best_correlation(piece: &Array2<f64>, channel: usize, among: &[usize]) -> f64 {
    let with = |other: usize| {
        let powers = piece[(channel, channel)] * piece[(other, other)];
        piece[(channel, other)].abs() / powers.sqrt().max(f64::MIN_POSITIVE)
    };
    among.iter().filter(|&&other| other != channel).map(|&other| with(other)).fold(0.0, f64::max)
}
