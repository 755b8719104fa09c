//! Streams: what they give, when, and what an audio callback may rely on.

use movive_core::{Cues, LiveStream, Method, Options, Stage, Stream, Tuning, Warning};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Signal, decibels};

use crate::mixtures::*;

fn streamed(mixture: &Signal, cues: &Cues, piece: usize) -> Vec<f32> {
    let mut stream = Stream::new(mixture.channel_count(), RATE, &Options::default(), cues).unwrap();
    let mut voice = Vec::new();
    for start in (0..mixture.len()).step_by(piece) {
        let len = piece.min(mixture.len() - start);
        voice.extend(stream.push(&mixture.excerpt(start, len).unwrap()).unwrap().channel(0));
        assert!(voice.len() + stream.latency() >= start + len);
    }
    voice.extend(stream.finish().unwrap().0.channel(0));
    voice
}

#[test]
fn a_stream_enrols_with_the_iterations_asked_for() {
    let mixture = two_talkers(5, 3, seconds(3)).mixture;
    let noise = (0..3).map(|m| white_noise(&mut stream(6, m), mixture.len())).collect();
    let mixture = mixture.plus(&Signal::new(noise, RATE).unwrap().scaled(0.05).unwrap()).unwrap();
    let run = |iterations, max_iterations, tolerance| {
        let mut options = Options::new(Method::AutoStream);
        options.iterations = iterations;
        options.max_iterations = max_iterations;
        options.tolerance = Some(tolerance);
        voice(&mixture, &options, &towards(3, 180.0))
    };
    let (always_met, never_met) = (1000.0, 0.0);
    let exactly = |count| run(Some(count), None, always_met);
    assert_eq!(exactly(1), run(None, None, always_met));
    assert_eq!(exactly(3), run(None, Some(3), never_met));
    assert_eq!(exactly(Tuning::default().iterations), run(None, None, never_met));
    assert!(exactly(3) != exactly(2) && exactly(3) != exactly(4));
}

#[test]
fn every_mode_of_a_stream_differs_and_is_recorded_in_its_filter() {
    let (mixture, cues) = (two_talkers(17, 3, seconds(4)).mixture, towards(3, 0.0));
    let mut voices: Vec<Vec<f32>> = Vec::new();
    let stages = [None, Some(Stage::Tracking), Some(Stage::Wiener)];
    for (without, post_filter) in
        stages.into_iter().flat_map(|stage| [(stage, false), (stage, true)])
    {
        let mut options = Options::new(Method::AutoStream);
        options.without = without;
        options.post_filter = post_filter;
        let mut stream = Stream::new(3, RATE, &options, &cues).unwrap();
        let live = [stream.push(&mixture).unwrap(), stream.finish().unwrap().0];
        let live = live.map(|part| part.channel(0).to_vec()).concat();
        let error = error_db(&voice(&mixture, &options, &cues), &live);
        assert!(error < if post_filter { -40.0 } else { -25.0 }, "{without:?}: {error:.1} dB");
        assert!(!voices.contains(&live), "{without:?}, {post_filter}");
        voices.push(live);
    }
}

#[test]
fn a_stream_is_the_same_however_it_is_cut_and_equals_its_recorded_filter() {
    let (mixture, cues) = (two_talkers(17, 3, seconds(7) + 77).mixture, towards(3, 0.0));
    let whole = streamed(&mixture, &cues, usize::MAX);
    assert_eq!((whole.len(), &whole), (mixture.len(), &streamed(&mixture, &cues, 333)));
    assert!(error_db(&whole[..seconds(1)], &mixture.channel(0)[..seconds(1)]) < -80.0);
    assert!(error_db(&voice(&mixture, &Options::new(Method::AutoStream), &cues), &whole) < -25.0);
}

#[test]
fn a_stream_that_ends_early_still_gives_its_warnings() {
    let mut channels = two_talkers(21, 4, seconds(4)).mixture.into_channels();
    channels[2].fill(0.0);
    let mixture = Signal::new(channels, RATE).unwrap();
    for (len, expected) in [(1, Warning::NotEnrolled), (4, Warning::Dead { channel: 3 })] {
        let mut stream = Stream::new(4, RATE, &Options::default(), &towards(4, 0.0)).unwrap();
        stream.push(&mixture.excerpt(0, seconds(len)).unwrap()).unwrap();
        assert_eq!(stream.finish().unwrap().1[0], expected);
    }
}

#[test]
fn a_stream_keeps_its_talker_through_a_long_silence() {
    let Talkers { first, second, mixture } = two_talkers(18, 3, seconds(90));
    let (away, back) = (seconds(15)..seconds(80), seconds(82)..seconds(90));
    let returning = silenced(&first, away.clone());
    let mixture = mixture.plus(&first.scaled(-1.0).unwrap()).unwrap().plus(&returning).unwrap();
    let found = streamed(&mixture, &towards(3, 180.0), 4000);
    let late = seconds(70)..away.end - seconds(1);
    let leak = decibels(
        movive_signal::energy(&found[late.clone()])
            / movive_signal::energy(&second.channel(0)[late]),
    );
    let error = error_db(&found[back.clone()], &returning.channel(0)[back]);
    assert!(leak < -15.0 && error < -8.0, "{leak:.1} dB, {error:.1} dB");
}

#[test]
fn a_stream_helps_within_two_seconds_at_every_latency() {
    let Talkers { first, mixture, .. } = two_talkers(31, 3, seconds(3));
    for latency in [None, Some(0.04), Some(0.016), Some(0.25)] {
        let mut options = Options::new(Method::AutoStream);
        options.latency = latency;
        let mut stream = Stream::new(3, RATE, &options, &towards(3, 180.0)).unwrap();
        assert_eq!(stream.latency(), (latency.unwrap_or(0.176) * f64::from(RATE)) as usize);
        let given = stream.push(&mixture).unwrap();
        assert_eq!(given.len() + stream.latency(), mixture.len());
        let late = seconds(2)..given.len();
        let error = error_db(&given.channel(0)[late.clone()], &first.channel(0)[late]);
        assert!(error < -8.0, "{latency:?}: {error:.1} dB");
    }
}

#[test]
fn an_offset_makes_no_step_and_a_silent_start_no_warning() {
    let Talkers { mixture, .. } = two_talkers(32, 3, seconds(4));
    let offset = Signal::new(vec![vec![0.7; mixture.len()]; 3], RATE).unwrap();
    let found = streamed(&mixture.clone().plus(&offset).unwrap(), &towards(3, 180.0), 500);
    for piece in found.chunks(800).skip(3) {
        let mean = piece.iter().sum::<f32>() / piece.len() as f32;
        assert!(mean.abs() < 0.03, "{mean}");
    }

    let Talkers { first, mixture, .. } = two_talkers(33, 3, seconds(22));
    let mut stream = Stream::new(3, RATE, &Options::default(), &towards(3, 180.0)).unwrap();
    let found = stream.push(&silenced(&mixture, 0..seconds(13))).unwrap();
    assert_eq!(stream.finish().unwrap().1, []);
    let late = seconds(17)..found.len();
    assert!(error_db(&found.channel(0)[late.clone()], &first.channel(0)[late]) < -8.0);
}

#[test]
fn the_call_for_an_audio_callback_never_touches_the_heap() {
    let Talkers { first, mixture, .. } = two_talkers(34, 3, seconds(8));
    let interleaved: Vec<f32> = mixture.to_array().t().iter().copied().collect();
    let mut options = Options::default();
    options.post_filter = true;
    let mut stream = LiveStream::new(3, RATE, &options, &towards(3, 180.0)).unwrap();
    let mut voice = vec![0.0; mixture.len()];
    // The input is repeated until fits have taken over, however slow this machine is.
    let has_learnt = (0..200).any(|_| {
        for (input, voice) in interleaved.chunks(3 * 100).zip(voice.chunks_mut(100)) {
            let heap = allocation_counter::measure(|| stream.process(input, voice).unwrap());
            assert_eq!((heap.count_total, heap.count_current), (0, 0));
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        let (from, lag) = (seconds(5), stream.latency());
        error_db(&voice[from + lag..], &first.channel(0)[from..voice.len() - lag]) < -8.0
    });
    assert!(has_learnt);

    let refused = stream.process(&[0.0, f32::NAN, 0.0], &mut voice[..1]).unwrap_err();
    assert!(refused.to_string().contains("channel 2 holds NaN"), "{refused}");
    assert!(stream.process(&[0.0; 4], &mut voice[..1]).is_err());
}

#[test]
fn a_stream_that_was_enrolled_beforehand_filters_from_its_start() {
    let Talkers { first, mixture, .. } = two_talkers(35, 3, seconds(4));
    let mut stream = Stream::new(3, RATE, &Options::default(), &towards(3, 180.0)).unwrap();
    stream.enrol(&mixture, 0.0).unwrap();
    let found = stream.push(&mixture).unwrap();
    assert!(error_db(&found.channel(0)[..seconds(1)], &first.channel(0)[..seconds(1)]) < -8.0);
}

#[test]
fn a_recorded_stream_knows_nothing_of_a_channel_that_dies_later() {
    let (whole, cues) = (two_talkers(36, 4, seconds(8)).mixture, towards(4, 180.0));
    let mut channels = whole.clone().into_channels();
    channels[2][seconds(5)..].fill(0.0);
    let dying = Signal::new(channels, RATE).unwrap();
    let filter =
        |own| movive_core::extract(&own, &Options::new(Method::AutoStream), &cues).unwrap().filter;
    let [whole, dying] = [whole, dying].map(filter);
    let early = ndarray::s![..seconds(5) / whole.stft().hop(), .., ..];
    assert!(whole.weights().slice(early) == dying.weights().slice(early) && whole != dying);
}

#[test]
fn a_later_hint_names_the_talker_anew() {
    let Talkers { first, second, mixture } = two_talkers(37, 3, seconds(30));
    let hiss = mixture.plus(&first.clone().plus(&second).unwrap().scaled(-1.0).unwrap()).unwrap();
    let (first, second) =
        (silenced(&first, seconds(20)..seconds(22)), silenced(&second, 0..seconds(2)));
    let mut cues = Cues::default();
    cues.set_hints([0.0..2.0, 20.0..22.0]);
    let found = streamed(&hiss.plus(&first).unwrap().plus(&second).unwrap(), &cues, 4000);
    for (talker, times) in [(first, seconds(5)..seconds(19)), (second, seconds(24)..seconds(30))] {
        let error = error_db(&found[times.clone()], &talker.channel(0)[times]);
        assert!(error < -8.0, "{error:.1} dB");
    }
}
