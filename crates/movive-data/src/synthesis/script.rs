//! What a talker says: phrases of random syllables, with stress and intonation.

use movive_signal::random::Random;
use rand::RngExt;

use super::VoiceTraits;

/// Targets that the voice moves towards for a while.
#[derive(Clone, Copy)]
pub struct Phone {
    pub seconds: f32,
    /// In Hz.
    pub pitch: f32,
    /// The first three formants of an average man, in Hz.
    pub formants: [f32; 3],
    /// Amplitudes of the vocal folds, of noise at the glottis and of noise at a constriction.
    pub voicing: f32,
    pub aspiration: f32,
    pub friction: f32,
    /// The pole of a low-pass filter on the voice: 0 for an open mouth, near 1 for a closed one.
    pub muffling: f32,
    /// The centre and the width of the friction's spectrum, in Hz.
    pub hiss: [f32; 2],
}

const VOWELS: [[f32; 3]; 10] = [
    [290.0, 2250.0, 2950.0],
    [400.0, 1950.0, 2550.0],
    [460.0, 2050.0, 2650.0],
    [540.0, 1800.0, 2500.0],
    [660.0, 1700.0, 2400.0],
    [710.0, 1130.0, 2450.0],
    [560.0, 880.0, 2450.0],
    [450.0, 1050.0, 2300.0],
    [330.0, 1000.0, 2250.0],
    [490.0, 1450.0, 2450.0],
];

/// The formants of w, y, l and r.
const GLIDES: [[f32; 3]; 4] = [
    [310.0, 680.0, 2200.0],
    [270.0, 2150.0, 2950.0],
    [360.0, 1100.0, 2750.0],
    [360.0, 1150.0, 1550.0],
];

/// Where a consonant is made.
#[derive(Clone, Copy)]
struct Place {
    /// The second formant, in Hz.
    locus: f32,
    /// The spectrum of the friction, and its amplitude.
    hiss: [f32; 2],
    strength: f32,
}

/// Lips, teeth ridge (twice, being the commonest) and palate.
const PLACES: [Place; 4] = [
    Place { locus: 1000.0, hiss: [3500.0, 5000.0], strength: 0.15 },
    Place { locus: 1700.0, hiss: [5900.0, 1800.0], strength: 1.0 },
    Place { locus: 1700.0, hiss: [4700.0, 2000.0], strength: 0.7 },
    Place { locus: 2000.0, hiss: [2900.0, 1200.0], strength: 0.7 },
];

/// Phones that last for at least `seconds`.
pub fn compose(talker: &VoiceTraits, seconds: f64, random: &mut Random) -> Vec<Phone> {
    let rest = Phone {
        seconds: (random.random_range(0.1..0.45) as f32).min(seconds as f32 / 8.0),
        pitch: talker.pitch,
        formants: VOWELS[9],
        voicing: 0.0,
        aspiration: 0.0,
        friction: 0.0,
        muffling: 0.0,
        hiss: PLACES[0].hiss,
    };
    let (mut script, mut elapsed) = (vec![rest], 0.0);
    while elapsed < seconds {
        let start = script.len();
        phrase(rest, random, &mut script);
        script[start..].iter_mut().for_each(|phone| phone.seconds *= talker.slowness);
        elapsed += script[start..].iter().map(|phone| f64::from(phone.seconds)).sum::<f64>();
    }
    script
}

/// Syllables that fall in pitch and loudness, then a pause for breath.
fn phrase(rest: Phone, random: &mut Random, script: &mut Vec<Phone>) {
    let syllables = random.random_range(2..12);
    let effort = random.random_range(-2.5..2.5);
    for index in 0..syllables {
        let progress = index as f32 / syllables as f32;
        let stress = if random.random_bool(0.4) { random.random_range(0.6..1.0) } else { 0.0 };
        let decibels = effort + 5.0 * stress - 6.0 * progress + random.random_range(-3.0..3.0);
        let semitones = 0.5 - 4.0 * progress + 3.5 * stress + random.random_range(-1.5..1.5);
        let last = if index + 1 == syllables { 1.7 } else { 1.0 };
        let vowel = Phone {
            seconds: (1.0 + 0.9 * stress) * last * random.random_range(0.032..0.066),
            pitch: rest.pitch * (semitones / 12.0).exp2(),
            formants: pick(&VOWELS, random).map(|f| f * random.random_range(0.94..1.06)),
            voicing: 10_f32.powf(decibels / 20.0),
            muffling: random.random_range(0.0..0.7) * (1.0 - 0.6 * stress),
            ..rest
        };
        if random.random_bool(0.9) {
            consonant(vowel, random, script);
        }
        let formants = if random.random_bool(0.3) { pick(&VOWELS, random) } else { vowel.formants };
        let pitch = vowel.pitch * random.random_range(0.86..1.1) / last.powf(0.2);
        let tail = Phone { formants, pitch, voicing: 0.75 * vowel.voicing / last, ..vowel };
        script.extend([vowel, tail]);
        if random.random_bool(0.5) {
            consonant(tail, random, script);
        }
    }
    script.push(Phone { seconds: random.random_range(0.12..0.6), ..rest });
    if random.random_bool(0.5) {
        script.push(Phone { seconds: random.random_range(0.2..0.35), aspiration: 0.008, ..rest });
    }
}

/// A consonant at the pitch and loudness of the vowel beside it.
fn consonant(vowel: Phone, random: &mut Random, script: &mut Vec<Phone>) {
    let Place { locus, hiss, strength } = pick(&PLACES, random);
    let level = vowel.voicing;
    let friction = level.sqrt() * strength * random.random_range(0.5..1.3);
    let voiced = random.random_bool(0.4);
    let closed = Phone {
        seconds: random.random_range(0.055..0.105),
        formants: [270.0, (locus + vowel.formants[1]) / 2.0, 2500.0],
        voicing: if voiced { 0.15 * level } else { 0.0 },
        muffling: 0.85,
        hiss,
        ..vowel
    };
    match random.random_range(0..10) {
        // A plosive: closure, burst and, if unvoiced, a puff of air.
        0..3 => {
            script.extend([closed, Phone { seconds: 0.014, friction, ..closed }]);
            if !voiced {
                let aspiration = 0.2 * level;
                script.push(Phone { seconds: 0.03, voicing: 0.0, aspiration, hiss, ..vowel });
            }
        }
        // A fricative.
        3..6 if voiced => script.push(Phone { friction: 0.4 * friction, ..closed }),
        3..6 => script.push(Phone { seconds: 1.6 * closed.seconds, friction, ..closed }),
        // A nasal.
        6..8 => script.push(Phone { voicing: 0.6 * level, ..closed }),
        _ => script.push(Phone {
            formants: pick(&GLIDES, random),
            voicing: 0.7 * level,
            muffling: 0.7,
            ..closed
        }),
    }
}

fn pick<T: Copy>(options: &[T], random: &mut Random) -> T {
    options[random.random_range(0..options.len() as u32) as usize]
}
