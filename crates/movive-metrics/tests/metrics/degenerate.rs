//! Inputs that break scoring tools.

use movive_metrics::{
    AlignedSdr, BssEval, BssScores, CAP_DB, Error, isinr, segmental, si_sdr, stoi,
};

use crate::*;

fn bss(target: &[f32], interferers: &[&[f32]], estimate: &[f32]) -> BssScores {
    let scores = BssEval::new(target, interferers).unwrap().score(estimate).unwrap();
    // JSON has no NaN or infinity, so this also shows that the scores are finite.
    let back: BssScores = serde_json::from_str(&serde_json::to_string(&scores).unwrap()).unwrap();
    assert_near(back.sdr + back.sir + back.sar, scores.sdr + scores.sir + scores.sar, 1e-9);
    scores
}

/// SI-SDR, the same after alignment, BSS_eval's SDR, and STOI.
fn scores(target: &[f32], estimate: &[f32]) -> [f64; 4] {
    [
        si_sdr(target, estimate).unwrap(),
        AlignedSdr::new(target, RATE).unwrap().score(estimate).unwrap().si_sdr,
        bss(target, &[], estimate).sdr,
        stoi(target, estimate, RATE).unwrap(),
    ]
}

#[test]
fn a_perfect_estimate_scores_the_cap_and_a_silent_one_its_negative() {
    for target in [noise(1, SECOND), tone(440.0, SECOND)] {
        let perfect = scores(&target, &target);
        assert_eq!(perfect[..3], [CAP_DB; 3]);
        assert_near(perfect[3], 1.0, 1e-6);
        let all = bss(&target, &[&noise(2, SECOND)], &target);
        assert_eq!([all.sdr, all.sir, all.sar], [CAP_DB; 3]);
        assert_eq!(scores(&target, &[0.0; SECOND]), [-CAP_DB, -CAP_DB, -CAP_DB, 0.0]);
    }
    let (sound, silence) = (noise(1, 99), [0.0; 99]);
    assert_eq!(isinr(images(&sound, &sound), images(&sound, &silence)), Ok(CAP_DB));
    assert_eq!(isinr(images(&sound, &sound), images(&silence, &silence)), Ok(-CAP_DB));
    assert_eq!(isinr(images(&sound, &silence), images(&sound, &silence)), Ok(0.0));
}

#[test]
fn one_reference_or_two_equal_ones_leave_no_interference() {
    for target in [noise(1, 5 * SECOND), scaled(&tone(440.0, 5 * SECOND), 2_f32.sqrt())] {
        let estimate = mix(&target, 0.1, &noise(2, target.len()));
        for interferers in [&[][..], &[&target[..]]] {
            let scores = bss(&target, interferers, &estimate);
            assert_near(scores.sdr, 20.0, 0.1);
            assert_near(scores.sar, scores.sdr, 1e-6);
            assert_eq!(scores.sir, CAP_DB);
        }
    }
}

#[test]
fn tones_that_fade_in_and_out_are_told_apart_though_their_gram_matrix_is_singular() {
    let fade = tone(0.5, SECOND);
    let [target, other] = [440.0, 1000.0].map(|hertz| -> Vec<f32> {
        tone(hertz, SECOND).iter().zip(&fade).map(|(x, fade)| x * fade.powi(4)).collect()
    });
    let scores = bss(&target, &[&other], &mix(&target, 0.1, &other));
    assert_near(scores.sdr, 20.0, 0.01);
    assert_near(scores.sir, 20.0, 0.01);
    assert_eq!(scores.sar, CAP_DB);
}

#[test]
fn zeroing_half_the_estimate_raises_no_score() {
    let target = noise(1, 2 * SECOND);
    // The half that is zeroed is the noisier one, which a score that skipped it would reward.
    let background = [scaled(&noise(2, SECOND), 0.1), scaled(&noise(3, SECOND), 0.5)].concat();
    let halved = |signal: &[f32]| [&signal[..SECOND], &[0.0; SECOND]].concat();
    let estimate = mix(&target, 1.0, &background);
    let (whole, half) = (scores(&target, &estimate), scores(&target, &halved(&estimate)));
    assert!(whole.iter().zip(half).all(|(&whole, half)| half < whole), "{whole:?} {half:?}");
    assert_near(half[0], 0.0, 0.3);

    let before = images(&target, &background);
    let whole = segmental(before, before, RATE).unwrap();
    let half = segmental(before, images(&halved(&target), &halved(&background)), RATE).unwrap();
    assert_eq!((whole.bss_isdr, whole.attenuation), (0.0, 0.0));
    assert_eq!((half.bss_isdr, half.attenuation, half.scored), (-50.0, -50.0, 2));
    assert!(whole.nsir > 9.0 && half.nsir < 0.0);
}

#[test]
fn a_silent_opening_second_is_skipped_and_counted() {
    let target = [vec![0.0; SECOND], noise(1, 2 * SECOND)].concat();
    let background = noise(2, 3 * SECOND);
    let softer = scaled(&background, 0.1);
    let from = |start: usize| {
        let target = &target[start..];
        segmental(images(target, &background[start..]), images(target, &softer[start..]), RATE)
    };
    let (all, mut rest) = (from(0).unwrap(), from(SECOND).unwrap());
    assert_eq!((all.scored, all.skipped, rest.skipped), (2, 1, 0));
    rest.skipped = 1;
    assert_eq!(all, rest);
    assert!(matches!(from(2 * SECOND + 1), Err(Error::TooShort { .. })));
}

#[test]
fn ten_minutes_are_scored() {
    // A matrix of the delayed references would take 79 GB here.
    let [target, other] = [1, 2].map(|seed| noise(seed, 600 * SECOND));
    assert_near(bss(&target, &[&other], &mix(&target, 0.1, &other)).sir, 20.0, 0.02);
}

#[test]
fn signals_shorter_than_the_filter_get_finite_scores() {
    for len in [1, 2, 511, 513] {
        let [target, other] = [1, 2].map(|seed| noise(seed, len));
        assert_eq!(bss(&target, &[&other], &target).sdr, CAP_DB);
        assert_eq!(AlignedSdr::new(&target, RATE).unwrap().score(&target).unwrap().si_sdr, CAP_DB);
    }
}

#[test]
fn bad_input_is_named() {
    let (good, broken) = ([1.0, 2.0, 3.0], [1.0, f32::NAN, 3.0]);
    let not_finite = |what| Some(Error::NotFinite { what, index: 1 });
    assert_eq!(si_sdr(&good, &broken).err(), not_finite("estimate"));
    assert_eq!(stoi(&broken, &good, RATE).err(), not_finite("reference"));
    assert_eq!(BssEval::new(&good, &[&broken]).err(), not_finite("interference"));
    assert_eq!(
        isinr(images(&good, &good), images(&broken, &good)).err(),
        not_finite("filtered target")
    );
    assert_eq!(
        si_sdr(&good, &[1.0]),
        Err(Error::Length { what: "estimate", expected: 3, found: 1 })
    );
    assert_eq!(si_sdr(&[], &[]), Err(Error::Silent("reference")));
    assert_eq!(AlignedSdr::new(&[0.0; 9], RATE).err(), Some(Error::Silent("reference")));
    assert!(matches!(stoi(&good, &good, 0), Err(Error::Signal(_))));
    assert!(matches!(BssEval::new(&good, &[&good[..]; 17]), Err(Error::TooMany { .. })));
}
