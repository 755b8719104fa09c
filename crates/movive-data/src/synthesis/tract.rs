//! The sound of a script: a glottal pulse through a cascade of formants, with friction beside it.

use std::f32::consts::{PI, TAU};

use movive_signal::energy;
use movive_signal::random::Random;
use rand::RngExt;

use super::script::Phone;
use super::{RATE, VoiceTraits};

/// Samples between updates of the formants: 2 ms.
const STEP: usize = 32;
const SAMPLE_SECONDS: f32 = 1.0 / RATE as f32;

/// Of the formants, in Hz. The upper ones are fixed, and only keep the spectrum from falling away.
const BANDWIDTHS: [f32; 7] = [120.0, 120.0, 210.0, 330.0, 500.0, 800.0, 1100.0];
const UPPER_FORMANTS: [f32; 4] = [3450.0, 4500.0, 5650.0, 6900.0];

/// Friction over voicing, in amplitude, set so that the long-term spectrum is that of speech.
const FRICTION: f32 = 0.95;

/// `len` samples of the script, at no particular level.
pub fn render(talker: &VoiceTraits, script: &[Phone], len: usize, random: &mut Random) -> Vec<f32> {
    let mut now = script[0];
    let mut glottis = Glottis { phase: 0.0, jitter: 1.0, shimmer: 1.0 };
    let mut formants = [Resonator::default(); 7];
    let mut hiss = Resonator::default();
    let (mut earlier_noise, mut muffled) = ([0.0; 2], 0.0);
    for (index, frequency) in UPPER_FORMANTS.into_iter().enumerate() {
        let scale = talker.formant_scale.powf(1.0 - index as f32 / 4.0);
        formants[3 + index].tune(frequency * scale, BANDWIDTHS[3 + index]);
    }
    let steps = |phone: &Phone| (phone.seconds / SAMPLE_SECONDS / STEP as f32).ceil() as usize;
    let targets = script.iter().flat_map(|phone| std::iter::repeat_n(phone, steps(phone)));
    let mut samples = vec![0.0; len];
    for (block, target) in samples.chunks_mut(STEP).zip(targets) {
        approach(&mut now, target);
        for index in 0..3 {
            formants[index].tune(now.formants[index] * talker.formant_scale, BANDWIDTHS[index]);
        }
        hiss.tune(now.hiss[0] * talker.formant_scale, now.hiss[1]);
        let breath = now.aspiration + talker.breathiness * now.voicing;
        for sample in block {
            let noise = noise(random);
            let pulse = glottis.next(now.pitch, talker.open_quotient, random);
            // The trace of noise keeps the filters out of slow subnormal numbers in the pauses.
            let source = now.voicing * pulse + (breath + 1e-6) * noise;
            let voice = formants.iter_mut().fold(source, |x, formant| formant.next(x));
            muffled = voice + now.muffling * (muffled - voice);
            // Zeros at DC and Nyquist make the resonator a band-pass.
            let friction = (FRICTION * now.friction + 1e-6) * (noise - earlier_noise[1]);
            earlier_noise = [noise, earlier_noise[0]];
            *sample = muffled + hiss.next(friction / hiss.gain * (1.0 + hiss.feedback[1]) / 2.0);
        }
    }
    add_room(&mut samples, talker.floor, random);
    samples
}

/// Moves one step towards the target, each part as fast as its articulator.
fn approach(now: &mut Phone, target: &Phone) {
    let glide = |value: &mut f32, target: f32, milliseconds: f32| {
        *value += (target - *value + 1e-9) * 2.0 / (milliseconds + 1.0);
    };
    glide(&mut now.pitch, target.pitch, 55.0);
    glide(&mut now.voicing, target.voicing, 13.0);
    glide(&mut now.muffling, target.muffling, 13.0);
    glide(&mut now.aspiration, target.aspiration, 10.0);
    glide(&mut now.friction, target.friction, 9.0);
    now.formants.iter_mut().zip(target.formants).for_each(|(f, target)| glide(f, target, 20.0));
    now.hiss.iter_mut().zip(target.hiss).for_each(|(f, target)| glide(f, target, 8.0));
}

/// Adds what even a dry recording has: a faint decay after each sound, and a noise floor of
/// `floor` dB that is strongest at low frequencies.
fn add_room(samples: &mut [f32], floor: f32, random: &mut Random) {
    let level = (energy(samples) / samples.len().max(1) as f64).sqrt() as f32;
    let gain = level * 10_f32.powf(floor / 20.0);
    let (mut rumble, mut murmur) = (0.0, 0.0);
    for n in 0..samples.len() {
        let noise = noise(random);
        rumble = 0.98 * rumble + noise;
        murmur = 0.8 * murmur + noise;
        let echo = |delay: usize| n.checked_sub(delay).map_or(0.0, |earlier| samples[earlier]);
        let decay = 0.08 * (echo(311) - echo(499) + echo(787));
        samples[n] += decay + gain * (0.28 * rumble + 0.12 * murmur + 0.1 * noise);
    }
}

fn noise(random: &mut Random) -> f32 {
    2.0 * random.random::<f32>() - 1.0
}

/// The vocal folds, each period a little different in length and strength.
struct Glottis {
    phase: f32,
    jitter: f32,
    shimmer: f32,
}

impl Glottis {
    /// The derivative of the air flow t² − t³ while the folds are open, and zero while closed.
    fn next(&mut self, pitch: f32, open_quotient: f32, random: &mut Random) -> f32 {
        let flow = |phase: f32| {
            let t = (phase / open_quotient).min(1.0);
            t * t * (1.0 - t)
        };
        let (before, step) = (flow(self.phase), pitch * self.jitter * SAMPLE_SECONDS);
        self.phase += step;
        if self.phase >= 1.0 {
            self.phase -= 1.0;
            self.jitter = 1.0 + 0.015 * noise(random);
            self.shimmer = 1.0 + 0.1 * noise(random);
        }
        // A difference of flows places the closure between samples, where a derivative would alias.
        self.shimmer * (flow(self.phase) - before) * open_quotient / step
    }
}

/// A pair of poles, with a gain of 1 at DC.
#[derive(Clone, Copy, Default)]
struct Resonator {
    gain: f32,
    feedback: [f32; 2],
    state: [f32; 2],
}

impl Resonator {
    fn tune(&mut self, frequency: f32, bandwidth: f32) {
        let radius = (-PI * bandwidth * SAMPLE_SECONDS).exp();
        self.feedback = [2.0 * radius * (TAU * frequency * SAMPLE_SECONDS).cos(), -radius * radius];
        self.gain = 1.0 - self.feedback[0] - self.feedback[1];
    }

    fn next(&mut self, input: f32) -> f32 {
        let past = self.feedback[0] * self.state[0] + self.feedback[1] * self.state[1];
        self.state = [self.gain * input + past, self.state[0]];
        self.state[0]
    }
}
