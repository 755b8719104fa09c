//! Seeded mixtures whose parts are known.

use movive_core::{Cues, Method};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Direction, MicArray, Point, SPEED_OF_SOUND, Signal, decibels, energy};
use rand::RngExt;

pub const RATE: u32 = 8000;

/// Noise whose level jumps every 100 ms, as speech's does.
pub fn bursts(seed: u64, len: usize) -> Vec<f32> {
    let mut random = stream(seed, 1);
    let mut samples = white_noise(&mut random, len);
    for burst in samples.chunks_mut(800) {
        let level = 0.3 * random.random::<f32>().powi(3) + 0.003;
        burst.iter_mut().for_each(|x| *x *= level);
    }
    samples
}

/// Microphones on the x axis, one sample of travel apart.
pub fn line(mics: usize) -> MicArray {
    let offsets: Vec<_> = (0..mics).map(|m| m as f64 * SPEED_OF_SOUND / f64::from(RATE)).collect();
    MicArray::linear(Point::default(), 0.0, &offsets).unwrap()
}

/// A plane wave on `line` that is `lag` samples later at each next microphone: from azimuth 0°
/// for −1, 90° for 0 and 180° for 1.
pub fn plane_wave(dry: &[f32], mics: usize, lag: isize) -> Signal {
    let at = |m: isize| (0..dry.len()).map(move |n| n.checked_add_signed(-m * lag));
    let channel = |m| at(m).map(|n| n.and_then(|n| dry.get(n)).copied().unwrap_or(0.0)).collect();
    Signal::new((0..mics as isize).map(channel).collect(), RATE).unwrap()
}

pub struct Talkers {
    /// From 180°.
    pub first: Signal,
    /// From 0°.
    pub second: Signal,
    /// Both, with faint sensor noise.
    pub mixture: Signal,
}

pub fn two_talkers(seed: u64, mics: usize, len: usize) -> Talkers {
    let first = plane_wave(&bursts(seed, len), mics, 1);
    let second = plane_wave(&bursts(seed + 1000, len), mics, -1);
    let noise = (0..mics).map(|m| white_noise(&mut stream(seed, 10 + m as u64), len)).collect();
    let noise = Signal::new(noise, RATE).unwrap().scaled(0.002).unwrap();
    Talkers { mixture: noise.plus(&first).unwrap().plus(&second).unwrap(), first, second }
}

pub fn towards(mics: usize, azimuth: f64) -> Cues {
    let mut cues = Cues::default();
    (cues.array, cues.direction) = (Some(line(mics)), Some(Direction::horizontal(azimuth)));
    cues
}

/// Every method that needs nothing but an array and a direction.
pub fn directed_methods() -> impl Iterator<Item = Method> {
    Method::ALL.iter().copied().filter(|method| method.cues().contains(&"direction"))
}

/// The error of `found` relative to `expected`, in dB.
pub fn error_db(found: &[f32], expected: &[f32]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let error: Vec<f32> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    decibels(energy(&error) / energy(expected))
}
