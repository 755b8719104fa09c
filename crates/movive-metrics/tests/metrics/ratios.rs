use movive_metrics::{AlignedSdr, isinr, segmental, si_sdr};
use movive_signal::decibels;
use proptest::prelude::*;

use crate::*;

#[test]
fn isinr_is_the_ratio_of_the_two_gains() {
    let (target, background) = (noise(1, 999), scaled(&noise(2, 999), 3.0));
    let (louder, softer) = (scaled(&target, 2.0), scaled(&background, 0.2));
    let rise = isinr(images(&target, &background), images(&louder, &softer)).unwrap();
    assert_near(rise, 20.0, 1e-5);
}

#[test]
fn isdr_ignores_scale_sign_and_a_delay_within_reach() {
    let (target, hum) = (noise(1, 5 * SECOND), noise(2, 5 * SECOND));
    let prepared = AlignedSdr::new(&target, RATE).unwrap();
    let unprocessed = prepared.score(&mix(&target, 1.0, &hum)).unwrap();
    let estimate = |delay| scaled(&mix(&delayed(&target, delay), 0.1, &hum), -3.0);
    for delay in [-512, -1, 0, 37, 512] {
        assert_eq!(prepared.score(&estimate(delay)).unwrap().delay, delay);
        assert_near(
            prepared.score(&estimate(delay)).unwrap().improvement_on(unprocessed),
            20.0,
            0.1,
        );
    }
    assert!(prepared.score(&estimate(513)).unwrap().si_sdr < -30.0);
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn si_sdr_of_orthogonal_tones_is_their_ratio(gain in 1e-3..1e3_f32, scale in -10..10) {
        let (target, other) = (tone(500.0, 3200), tone(700.0, 3200));
        let estimate = scaled(&mix(&target, gain, &other), 10_f32.powi(scale));
        assert_near(si_sdr(&target, &estimate).unwrap(), -20.0 * f64::from(gain).log10(), 1e-3);
    }

    #[test]
    fn the_delay_search_equals_trying_every_delay(len in 400..3000_usize, seed: u64) {
        let (target, estimate) = (noise(seed, len), noise(!seed, len));
        let at = |delay| si_sdr(&delayed(&target, delay), &estimate).unwrap();
        let found = AlignedSdr::new(&target, 4000).unwrap().score(&estimate).unwrap();
        assert_near(found.si_sdr, (-128..=128).map(at).fold(f64::MIN, f64::max), 1e-6);
        assert_near(found.si_sdr, at(found.delay), 1e-6);
    }
}

#[test]
fn segmental_scores_weigh_every_second_alike() {
    let len = 2 * SECOND + SECOND / 2;
    let (target, background) = (tone(500.0, len), tone(3000.0, len));
    // The output's target falls by 20 dB after the first second; its background is 20 dB down.
    let faded = [&target[..SECOND], &scaled(&target[SECOND..], 0.1)].concat();
    let softer = scaled(&background, 0.1);
    let scores = segmental(images(&target, &background), images(&faded, &softer), RATE).unwrap();
    assert_eq!((scores.scored, scores.skipped), (2, 0));
    assert_near(scores.attenuation, -10.0, 1e-4);
    assert_near(scores.nsir, decibels((1.0 / 1.01 + 0.5) / (0.01 / 1.01 + 0.5)), 1e-4);
    assert_near(scores.bss_isdr, 10.0, 0.1);
}
