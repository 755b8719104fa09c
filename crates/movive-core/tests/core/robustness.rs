//! Recordings as people really have them.

use movive_core::{Cues, Error, Masks, Method, Options, Pilot, Warning, extract};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Direction, Signal, decibels};

use crate::mixtures::*;

const LEN: usize = 48_000;

fn options(method: Method) -> Options {
    let mut options = Options::new(method);
    options.fft = Some(128);
    options.block_frames = Some(500);
    options.max_iterations = Some(150);
    options
}

fn run(mixture: &Signal, method: Method, cues: &Cues) -> (Vec<f32>, Vec<Warning>) {
    let found = extract(mixture, &options(method), cues).unwrap();
    (found.filter.apply(mixture).unwrap().into_channels().remove(0), found.warnings)
}

fn edited(signal: &Signal, edit: impl FnOnce(&mut Vec<Vec<f32>>)) -> Signal {
    let mut channels = signal.clone().into_channels();
    edit(&mut channels);
    Signal::new(channels, signal.rate()).unwrap()
}

#[test]
fn swapping_the_direction_or_the_pilot_swaps_the_output() {
    let Talkers { first, second, mixture } = two_talkers(3, 4, LEN);
    for (azimuth, wanted, other) in [(180.0, &first, &second), (0.0, &second, &first)] {
        let piloted = |pilot| {
            let mut cues = Cues::default();
            cues.array = Some(line(4));
            cues.pilot = Some(pilot);
            cues
        };
        let by_signal = piloted(Pilot::Signal(wanted.select(&[0]).unwrap()));
        let by_beam = piloted(Pilot::Mpdr(Direction::horizontal(azimuth)));
        for method in directed_methods() {
            let pilots =
                [&by_signal, &by_beam].into_iter().filter(|_| method.cues().contains(&"pilot"));
            for cues in pilots.chain([&towards(4, azimuth)]) {
                let filter = extract(&mixture, &options(method), cues).unwrap().filter;
                // A stream passes everything until it has enrolled the talker.
                let first = if method == Method::AutoStream { seconds(2) } else { 0 };
                let power = |signal: &Signal| signal.excerpt(first, LEN - first).unwrap().power();
                let gain = |image: &Signal| power(&filter.apply(image).unwrap()) / power(image);
                let preference = decibels(gain(wanted) / gain(other));
                assert!(preference > 4.0, "{method} towards {azimuth}°: {preference:.1} dB");
            }
        }
    }
}

#[test]
fn a_bad_channel_is_named_and_costs_what_removing_it_would() {
    let mixture = two_talkers(4, 4, LEN).mixture;
    type Fault = fn(&mut Vec<Vec<f32>>);
    let faults: [(Fault, &str); 4] = [
        (|x| x[2].fill(0.0), "channel 3 is dead"),
        (|x| x[2].fill(0.25), "channel 3 is dead"),
        (|x| x[2] = x[1].iter().map(|x| -0.5 * x).collect(), "channel 3 is a copy of channel 2"),
        (|x| x[2].iter_mut().for_each(|x| *x = x.clamp(-0.05, 0.05)), "channel 3 is clipped"),
    ];
    let mut fewer = towards(4, 180.0);
    fewer.array = Some(line(4).select(&[0, 1, 3]).unwrap());
    for method in directed_methods() {
        let (without, _) = run(&mixture.select(&[0, 1, 3]).unwrap(), method, &fewer);
        for (fault, message) in faults {
            let (found, warnings) = run(&edited(&mixture, fault), method, &towards(4, 180.0));
            assert!(warnings[0].to_string().starts_with(message), "{warnings:?}");
            assert!(error_db(&found, &without) < -30.0, "{method}: {message}");
        }
    }
}

#[test]
fn methods_without_a_direction_leave_out_a_dead_channel_at_any_level() {
    let mixture = two_talkers(4, 4, LEN).mixture;
    let faulty = edited(&mixture, |x| x[2].fill(0.0));
    let shape = options(Method::Gev).stft(RATE).map(|s| (s.frames(LEN), s.bins())).unwrap();
    let speech = ndarray::Array2::from_shape_fn(shape, |(frame, _)| f32::from(frame % 200 < 25));
    let mut masked = Cues::default();
    masked.masks = Some(Masks { noise: 1.0 - &speech, speech });
    for (method, cues) in [(Method::Beamformit, Cues::default()), (Method::Gev, masked)] {
        let (expected, _) = run(&mixture.select(&[0, 1, 3]).unwrap(), method, &cues);
        for gain in [1e-10, 1e10] {
            let (found, warnings) = run(&faulty.clone().scaled(gain).unwrap(), method, &cues);
            let found: Vec<f32> = found.iter().map(|x| x / gain as f32).collect();
            assert_eq!(warnings, [Warning::Dead { channel: 3 }]);
            assert!(error_db(&found, &expected) < -30.0, "{method} at {gain}");
        }
        let silence = Signal::silence(4, LEN, RATE).unwrap();
        assert_eq!(run(&silence, method, &cues), (vec![0.0; LEN], vec![Warning::Silent]));
    }
}

#[test]
fn a_dead_reference_is_replaced() {
    let mixture = edited(&two_talkers(4, 3, LEN).mixture, |x| x[0].fill(0.0));
    let found = extract(&mixture, &Options::default(), &Cues::default()).unwrap();
    assert!(found.ref_mic > 1);
    assert!(found.warnings.contains(&Warning::ReferenceMoved { wanted: 1, used: found.ref_mic }));
}

#[test]
fn one_noiseless_source_comes_through() {
    let dry = bursts(5, LEN);
    let mixture = plane_wave(&dry, 3, 1);
    for method in directed_methods() {
        let (found, _) = run(&mixture, method, &towards(3, 180.0));
        let error = error_db(&found, &dry);
        let level = decibels(movive_signal::energy(&found) / movive_signal::energy(&dry));
        let holds = match method.name() {
            // With nothing to be independent of, these find a sparse residue of the source. It
            // is faint, but neither silence nor more than the source.
            "block-auxive" | "overiva" | "bogive" | "ogive" | "five" => {
                level > -35.0 && error < 1.0
            }
            // The clustering shares the one source among its classes.
            "auto-stream" | "online-auxiva" | "cacgmm" => error < -4.0,
            _ => error < -10.0,
        };
        assert!(holds, "{method}: an error of {error:.1} dB at a level of {level:.1} dB");
    }
}

#[test]
fn an_empty_band_and_silent_stretches_leave_the_rest_intact() {
    let Talkers { first, mixture, .. } = two_talkers(6, 3, LEN);
    let spoil = |signal: &Signal| {
        let upsampled = signal.clone().resampled(2 * RATE).unwrap();
        edited(&upsampled, |x| x.iter_mut().for_each(|x| x[14_000..36_000].fill(0.0)))
    };
    let (first, mixture) = (spoil(&first), spoil(&mixture));
    let before = error_db(mixture.channel(0), first.channel(0));
    for method in directed_methods() {
        let (found, _) = run(&mixture, method, &towards(3, 180.0));
        let error = error_db(&found, first.channel(0));
        assert!(error < before - 1.0, "{method}: {error:.1} against {before:.1} dB");
        assert!(found[20_000..30_000].iter().all(|x| x.abs() < 0.01), "{method}");
    }
}

#[test]
fn silence_gives_silence_and_a_warning() {
    let silence = Signal::silence(3, 8000, RATE).unwrap();
    for method in directed_methods() {
        assert_eq!(
            run(&silence, method, &towards(3, 0.0)),
            (vec![0.0; 8000], vec![Warning::Silent])
        );
    }
}

#[test]
fn level_and_offset_change_nothing() {
    let (mixture, cues) = (two_talkers(7, 3, 16_000).mixture, towards(3, 180.0));
    for method in
        [Method::default(), Method::BlockAuxive, Method::Ogive, Method::Auxiva, Method::Mpdr]
    {
        let (expected, _) = run(&mixture, method, &cues);
        for gain in [1e-10, 1e10] {
            let (found, _) = run(&mixture.clone().scaled(gain).unwrap(), method, &cues);
            let found: Vec<f32> = found.iter().map(|x| x / gain as f32).collect();
            assert!(error_db(&found, &expected) < -45.0, "{method} at {gain}");
        }
        let offset = edited(&mixture, |x| x[1].iter_mut().for_each(|x| *x += 3.0));
        assert!(error_db(&run(&offset, method, &cues).0, &expected) < -45.0, "{method}");
    }
}

#[test]
fn after_5000_iterations_block_auxive_is_where_it_stopped_and_auto_is_still_on_the_talker() {
    let (mixture, cues) = (two_talkers(7, 3, 16_000).mixture, towards(3, 180.0));
    let hiss = (0..3).map(|m| white_noise(&mut stream(70, m), mixture.len())).collect();
    let mixture = Signal::new(hiss, RATE).unwrap().scaled(0.04).unwrap().plus(&mixture).unwrap();
    for method in [Method::default(), Method::BlockAuxive] {
        assert!(extract(&mixture, &options(method), &cues).unwrap().iterations > 2);
        let mut endless = options(method);
        endless.iterations = Some(5000);
        let found = extract(&mixture, &endless, &cues).unwrap();
        assert_eq!(found.iterations, 5000);
        let found = found.filter.apply(&mixture).unwrap();
        // `auto` stops long before it converges, so it must only stay on the talker.
        let (expected, bound) = match method {
            Method::Auto => (two_talkers(7, 3, 16_000).first.channel(0).to_vec(), -6.0),
            _ => (run(&mixture, method, &cues).0, -25.0),
        };
        let error = error_db(found.channel(0), &expected);
        assert!(error < bound, "{method}: {error:.1} dB");
    }
}

#[test]
fn an_impulse_comes_out_where_it_went_in() {
    let mut dry = vec![0.0; 8000];
    dry[3001] = 1.0;
    for (method, lag) in
        [(Method::default(), 0), (Method::default(), 1), (Method::BlockAuxive, 1), (Method::Das, 1)]
    {
        let (found, _) = run(&plane_wave(&dry, 3, lag), method, &towards(3, 180.0));
        let peak = (0..found.len()).max_by(|&a, &b| found[a].abs().total_cmp(&found[b].abs()));
        assert_eq!((found.len(), peak), (8000, Some(3001)), "{method}");
    }
}

#[test]
fn short_input_works_or_is_told_its_least_length() {
    let mixture = two_talkers(8, 3, 4000).mixture;
    let attempt =
        |len| extract(&mixture.excerpt(0, len).unwrap(), &Options::default(), &Cues::default());
    for len in [0, 1, 127, 513, 767] {
        assert!(matches!(attempt(len), Err(Error::TooShort { needed: 768, .. })), "{len}");
    }
    assert_eq!(attempt(768).unwrap().blocks.len(), 1);
    let least = mixture.excerpt(0, 768).unwrap();
    for method in directed_methods() {
        match extract(&least, &Options::new(method), &towards(3, 180.0)) {
            Ok(found) => assert!(found.filter.apply(&least).unwrap().power() > 0.0, "{method}"),
            Err(error) => assert!(error.to_string().contains("at most the recording's 9 frames")),
        }
    }
}

#[test]
fn mismatches_give_both_figures() {
    let mixture = two_talkers(9, 3, 8000).mixture;
    let refusal =
        |mixture: &Signal, cues| extract(mixture, &Options::default(), &cues).unwrap_err();
    assert_eq!(refusal(&mixture.select(&[0]).unwrap(), Cues::default()), Error::Microphones(1));
    assert_eq!(refusal(&mixture, towards(4, 0.0)), Error::ArraySize { rows: 4, channels: 3 });
}
