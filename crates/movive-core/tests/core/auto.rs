//! `auto`, and the beamformers that need no direction.

use movive_core::{Cues, Init, Masks, Method, Options, Pilot, Stage, Warning, extract};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Signal, decibels};
use ndarray::Axis;

use crate::mixtures::*;

#[test]
fn with_no_cue_the_dominant_talker_is_taken() {
    let Talkers { first, second, mixture } = two_talkers(11, 4, seconds(8));
    for louder in [first, second] {
        let found =
            extract(&mixture.clone().plus(&louder).unwrap(), &Options::default(), &Cues::default())
                .unwrap();
        let passed = decibels(found.filter.apply(&louder).unwrap().power() / louder.power());
        assert!(passed > -1.5 && found.warnings.is_empty(), "{passed:.1} dB, {:?}", found.warnings);
    }
}

#[test]
fn equal_talkers_and_a_wrong_direction_are_doubted() {
    let Talkers { first, mixture, .. } = two_talkers(12, 4, seconds(20));
    let warnings = extract(&mixture, &Options::default(), &Cues::default()).unwrap().warnings;
    assert!(matches!(warnings[..], [Warning::NoDominantTalker { .. }]), "{warnings:?}");
    let warnings = extract(&mixture.plus(&first).unwrap(), &Options::default(), &towards(4, 90.0))
        .unwrap()
        .warnings;
    assert!(
        matches!(warnings[..], [Warning::DirectionMissed { .. }, Warning::HeardElsewhere { .. }]),
        "{warnings:?}"
    );
}

#[test]
fn a_hint_picks_the_quieter_talker() {
    let Talkers { first, second, mixture } = two_talkers(13, 4, seconds(8));
    let hiss = mixture.plus(&first.clone().plus(&second).unwrap().scaled(-1.0).unwrap()).unwrap();
    let rival = silenced(&second, seconds(3)..seconds(5)).scaled(2.0).unwrap();
    let mut cues = Cues::default();
    cues.hint = Some(3.0..5.0);
    let found =
        voice(&hiss.plus(&first).unwrap().plus(&rival).unwrap(), &Options::default(), &cues);
    assert!(error_db(&found, first.channel(0)) < -8.0);
}

#[test]
fn a_direction_that_is_off_is_corrected_and_reported() {
    let broadside = plane_wave(&bursts(14, seconds(8)), 4, 0);
    let Talkers { first, mixture, .. } = two_talkers(15, 4, seconds(8));
    let mixture = mixture.plus(&first.scaled(-1.0).unwrap()).unwrap().plus(&broadside).unwrap();
    let found = extract(&mixture, &Options::default(), &towards(4, 105.0)).unwrap();
    assert!(
        found.directions.iter().all(|direction| (direction.azimuth - 90.0).abs() < 4.0),
        "{:?}",
        found.directions
    );
    assert_eq!(found.blocks.len(), found.directions.len());
}

#[test]
fn only_a_talker_who_moves_gets_blocks_and_is_kept_all_the_way() {
    let (mics, len) = (4, seconds(8));
    let (dry, halves) = (bursts(21, len), [0..len / 2, len / 2..len]);
    let noise = (0..mics).map(|m| white_noise(&mut stream(21, 10 + m as u64), len)).collect();
    let noise = Signal::new(noise, RATE).unwrap().scaled(0.03).unwrap();
    let background = noise.plus(&plane_wave(&bursts(22, len), mics, -1)).unwrap();
    let mut cues = Cues::default();
    cues.pilot = Some(Pilot::Signal(Signal::mono(dry.clone(), RATE).unwrap()));
    for (later_lag, moves) in [(1, false), (0, true)] {
        let before = silenced(&plane_wave(&dry, mics, 1), halves[1].clone());
        let after = silenced(&plane_wave(&dry, mics, later_lag), halves[0].clone());
        let mixture = before.plus(&after).unwrap().plus(&background).unwrap();
        let found = extract(&mixture, &Options::default(), &cues).unwrap();
        assert_eq!(found.blocks.len() > 1, moves, "{:?}", found.blocks);
        let voice = found.filter.apply(&mixture).unwrap();
        for half in &halves {
            let [before, after] = [&mixture, &voice]
                .map(|signal| error_db(&signal.channel(0)[half.clone()], &dry[half.clone()]));
            assert!(after < before - 3.0, "from {before:.1} to {after:.1} dB in {half:?}");
        }
    }
}

#[test]
fn the_post_filter_lowers_the_background_further() {
    let Talkers { second, mixture, .. } = two_talkers(16, 2, seconds(6));
    for without in [None, Some(Stage::Wiener)] {
        let left = |post_filter| {
            let mut options = Options::default();
            options.post_filter = post_filter;
            options.without = without;
            let filter = extract(&mixture, &options, &towards(2, 180.0)).unwrap().filter;
            filter.apply(&second).unwrap().power()
        };
        assert!(left(true) < 0.8 * left(false), "{without:?}");
    }
}

/// One talker from 180° in independent noise of equal power.
fn talker_in_noise(mics: usize) -> (Signal, Signal) {
    let talker = plane_wave(&bursts(19, seconds(6)), mics, 1);
    let noise = (0..mics as u64).map(|m| white_noise(&mut stream(20, m), talker.len())).collect();
    let noise = Signal::new(noise, RATE).unwrap().scaled(talker.power().sqrt()).unwrap();
    (talker, noise)
}

#[test]
fn in_white_noise_each_beamformer_gains_the_number_of_microphones() {
    let (talker, noise) = talker_in_noise(4);
    let mixture = talker.clone().plus(&noise).unwrap();
    let stft = Options::default().stft(RATE).unwrap();
    let power = |signal| stft.analyse(signal).index_axis(Axis(0), 0).mapv(|x| x.norm_sqr());
    let speech = (power(&talker) - power(&noise)).mapv(|excess| f32::from(excess > 0.0));
    let mut masked = Cues::default();
    masked.masks = Some(Masks { noise: 1.0 - &speech, speech });
    let mut from_rtf = Options::new(Method::Overiva);
    from_rtf.init = Some(Init::Rtf);
    from_rtf.iterations = Some(0);
    from_rtf.fft = Some(64);
    let cases = [
        (Options::new(Method::Das), towards(4, 180.0), 0.1),
        (Options::new(Method::Mpdr), towards(4, 180.0), 0.3),
        (Options::new(Method::Beamformit), Cues::default(), 0.5),
        (Options::new(Method::Gev), masked, 1.0),
        (from_rtf, Cues::default(), 1.0),
    ];
    for (options, cues, tolerance) in cases {
        let filter = extract(&mixture, &options, &cues).unwrap().filter;
        let [passed, left] = [&talker, &noise]
            .map(|image| decibels(filter.apply(image).unwrap().power() / image.power()));
        assert!(
            (passed - left - decibels(4.0)).abs() < tolerance,
            "{}: {:.2} dB",
            options.method,
            passed - left
        );
        assert!(passed.abs() < 1.5, "{}: {passed:.2} dB", options.method);
    }
}
