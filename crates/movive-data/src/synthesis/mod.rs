//! A source-filter model of read speech, behind the built-in voices.

mod script;
mod tract;

use movive_signal::{Signal, energy, random};
use rand::RngExt;

use crate::{Error, Sex};

/// The rate of synthesis in Hz. As in LibriSpeech, there is nothing above half of it.
const RATE: u32 = 16_000;

/// The root mean square of every utterance.
const LEVEL: f64 = 0.05;

/// Even speakers are female and odd ones male.
pub fn sex(speaker: u64) -> Sex {
    if speaker.is_multiple_of(2) { Sex::Female } else { Sex::Male }
}

/// One utterance of one talker, at `rate` Hz. The same arguments give the same samples.
pub fn speak(speaker: u64, utterance: u64, seconds: f64, rate: u32) -> Result<Signal, Error> {
    let len = |rate: u32| (seconds * f64::from(rate)).round() as usize;
    Signal::check_size(1, len(rate.max(RATE)), rate)?;
    let talker = VoiceTraits::new(speaker);
    let mut random = random::stream(speaker, utterance.wrapping_add(1));
    let script = script::compose(&talker, seconds, &mut random);
    let samples = tract::render(&talker, &script, len(RATE), &mut random);
    let gain = LEVEL / (energy(&samples) / samples.len().max(1) as f64).sqrt().max(1e-9);
    Ok(Signal::mono(samples, RATE)?.scaled(gain)?.resampled(rate)?.excerpt(0, len(rate))?)
}

/// What stays the same in all of a talker's utterances.
struct VoiceTraits {
    /// The middle of the pitch range, in Hz.
    pitch: f32,
    /// Formant frequencies over those of an average man.
    formant_scale: f32,
    /// Durations over those of an average reader.
    slowness: f32,
    /// The part of each pitch period in which the glottis is open.
    open_quotient: f32,
    /// Breath noise over voicing, in amplitude.
    breathiness: f32,
    /// The recording's noise over the speech, in dB.
    floor: f32,
}

impl VoiceTraits {
    fn new(speaker: u64) -> Self {
        let mut random = random::stream(speaker, 0);
        let (pitch, formant_scale, open_quotient) = match sex(speaker) {
            Sex::Female => (170.0..235.0, 1.1..1.2, 0.55..0.7),
            Sex::Male => (95.0..145.0, 0.95..1.05, 0.4..0.55),
        };
        Self {
            pitch: random.random_range(pitch),
            formant_scale: random.random_range(formant_scale),
            slowness: random.random_range(0.85..1.15),
            open_quotient: random.random_range(open_quotient),
            breathiness: random.random_range(0.03..0.08),
            floor: random.random_range(-40.0..-28.0),
        }
    }
}
