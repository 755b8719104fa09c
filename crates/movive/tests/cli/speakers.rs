//! Who is speaking: real voices through R3VIVAL's measured responses, on four microphones. The
//! talker is at 30°, and the rival at 150°.

use std::ops::Range;

use movive::data::{DataRoot, audio};
use movive::harness::datasets::{scaled_below, static_image};
use movive::signal::random::{stream, white_noise};
use movive::{Activity, Cues, Direction, Method, MicArray, Options, Point, Signal, Warning};

const RATE: usize = 16_000;

fn read(file: &str) -> Signal {
    audio::read(DataRoot::from_env().path().join(file)).unwrap().value
}

/// A speaker's files end to end, silent outside `turns`.
fn speech(speaker: u32, seconds: usize, turns: &[Range<f64>]) -> Vec<f32> {
    let folder = DataRoot::from_env().path().join(format!("voices/{speaker}"));
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|end| end == "flac"));
    files.sort();
    let all: Vec<f32> = files
        .iter()
        .flat_map(|file| audio::read(file).unwrap().value.channel(0).to_vec())
        .collect();
    let level = 0.05 / (movive::signal::energy(&all) / all.len() as f64).sqrt() as f32;
    let speaks = |n: usize| turns.iter().any(|turn| turn.contains(&(n as f64 / RATE as f64)));
    (0..seconds * RATE).map(|n| all[n % all.len()] * level * f32::from(speaks(n))).collect()
}

fn image(dry: Vec<f32>, responses: &str) -> Signal {
    let responses = read(&format!("{responses}cm.wav")).select(&[0, 1, 2, 3]).unwrap();
    let gain = movive::signal::energy(responses.channel(0)).sqrt().recip();
    static_image(&[(Signal::mono(dry, RATE as u32).unwrap(), &responses)])
        .unwrap()
        .scaled(gain)
        .unwrap()
}

const ALWAYS: &[Range<f64>] = std::slice::from_ref(&(0.0..1e3));

fn talker(seconds: usize, turns: &[Range<f64>]) -> Signal {
    image(speech(1089, seconds, turns), "r3vival/az030_r150")
}

fn rival(seconds: usize) -> Signal {
    image(speech(121, seconds, ALWAYS), "r3vival/az150_r150")
}

/// Noise of each microphone's own, `samples` long.
fn hiss(seed: u64, samples: usize, level: f64) -> Signal {
    let channels = (0..4).map(|mic| white_noise(&mut stream(seed, mic), samples)).collect();
    Signal::new(channels, RATE as u32).unwrap().scaled(level).unwrap()
}

/// With hiss 30 dB under a voice.
fn recorded(sound: Signal) -> Signal {
    let hiss = hiss(1, sound.len(), 0.0016);
    sound.plus(&hiss).unwrap()
}

fn towards_the_talker() -> Cues {
    let positions =
        [[0.05, 0.0, 0.0], [-0.05, 0.0, 0.0], [0.0, 0.035, 0.035], [0.0, -0.035, 0.035]];
    let mut cues = Cues::default();
    cues.array = MicArray::new(positions.map(Point).into()).ok();
    cues.direction = Some(Direction::horizontal(30.0));
    cues
}

/// The SI-SDR over the last so many seconds, and the warnings.
fn score(mixture: &Signal, cues: &Cues, truth: &Signal, seconds: usize) -> (f64, Vec<Warning>) {
    score_by(&Options::default(), mixture, cues, truth, seconds)
}

fn score_by(
    options: &Options,
    mixture: &Signal,
    cues: &Cues,
    truth: &Signal,
    seconds: usize,
) -> (f64, Vec<Warning>) {
    let found = movive::extract(mixture, options, cues).unwrap();
    let voice = found.filter.apply(mixture).unwrap();
    let [truth, voice] = [truth, &voice].map(|own| &own.channel(0)[own.len() - seconds * RATE..]);
    (movive::metrics::si_sdr(truth, voice).unwrap(), found.warnings)
}

/// With so many seconds of silence put in at a time.
fn paused(signal: &Signal, at: usize, seconds: usize) -> Signal {
    let insert = |own: &Vec<f32>| {
        [&own[..at * RATE], &vec![0.0; seconds * RATE], &own[at * RATE..]].concat()
    };
    Signal::new(signal.channels().iter().map(insert).collect(), RATE as u32).unwrap()
}

/// The last 9 s of two people in a quiet room, who both pause for a time.
fn score_after_a_pause(method: Method, at: usize, seconds: usize) -> f64 {
    let city = read("noise/city.flac").channel(0).to_vec();
    let both = paused(&talker(18, ALWAYS).plus(&rival(18)).unwrap(), at, seconds);
    let source = |(index, azimuth): (usize, usize)| {
        let dry = (0..both.len()).map(|n| city[(n + 40_000 * index) % city.len()]).collect();
        image(dry, &format!("r3vival/az{azimuth:03}_r200"))
    };
    let sources = [0, 90, 210, 300].into_iter().enumerate().map(source);
    let noise = sources.reduce(|sum, own| sum.plus(&own).unwrap()).unwrap();
    let noise = noise.clone().scaled(0.003 / noise.power().sqrt()).unwrap();
    let mixture = noise.plus(&both).unwrap().plus(&hiss(2, both.len(), 0.0005)).unwrap();
    let truth = paused(&talker(18, ALWAYS), at, seconds);
    score_by(&Options::new(method), &mixture, &towards_the_talker(), &truth, 9).0
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_pause_of_any_length_costs_little() {
    for method in [Method::Auto, Method::AutoStream] {
        let scores = [0, 20, 80].map(|seconds| score_after_a_pause(method, 9, seconds));
        assert!(
            scores[0] > 15.0 && scores.iter().all(|own| *own > scores[0] - 2.0),
            "{method}: {scores:?}"
        );
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_quiet_start_and_a_mute_cost_a_stream_little() {
    let [usual, quiet_start] =
        [0, 8].map(|seconds| score_after_a_pause(Method::AutoStream, 0, seconds));
    assert!(quiet_start > usual - 2.0, "{quiet_start:.1} dB against {usual:.1}");
    let (truth, options) = (talker(18, ALWAYS), Options::new(Method::AutoStream));
    let mixture = recorded(rival(18).plus(&truth).unwrap());
    let [usual, muted] = [0, 15].map(|seconds| {
        let [mixture, truth] = [&mixture, &truth].map(|own| paused(own, 9, seconds));
        score_by(&options, &mixture, &towards_the_talker(), &truth, 9).0
    });
    assert!(muted > usual - 2.0, "{muted:.1} dB against {usual:.1}");
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_who_is_never_alone_is_found_by_their_turns_and_by_their_direction() {
    let turns = vec![3.0..6.0, 8.0..10.0];
    let truth = talker(18, &turns);
    let (mixture, mut by_turns) = (recorded(rival(18).plus(&truth).unwrap()), Cues::default());
    by_turns.activity = Some(Activity::new(vec![ALWAYS.to_vec(), turns], 1));
    for cues in [by_turns, towards_the_talker()] {
        let (score, warnings) = score(&mixture, &cues, &truth, 18);
        assert!(score > 12.0 && warnings.is_empty(), "{score:.1} dB, {warnings:?}");
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn if_nobody_is_there_the_warning_says_where_someone_is() {
    let (_, warnings) = score(&recorded(rival(8)), &towards_the_talker(), &rival(8), 8);
    let [Warning::DirectionMissed { .. }, Warning::HeardElsewhere { azimuth }] = warnings[..]
    else {
        panic!("{warnings:?}");
    };
    assert!((azimuth - 150.0).abs() < 6.0, "{azimuth}");
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_lone_talker_in_a_hall_keeps_their_reverberation() {
    let in_hall = |speaker, azimuth: usize| {
        image(speech(speaker, 8, ALWAYS), &format!("r3vival-live/az{azimuth:03}_r200"))
    };
    let others = [61, 672, 908, 2300, 2830, 2961].into_iter().zip((90..).step_by(30));
    let babble =
        others.map(|(who, at)| in_hall(who, at)).reduce(|sum, own| sum.plus(&own).unwrap());
    let truth = in_hall(237, 30);
    let mixture = scaled_below(babble.unwrap(), &truth, 25.0, 1).unwrap().plus(&truth).unwrap();
    let (score, _) = score(&mixture, &Cues::default(), &truth, 8);
    assert!(score >= 23.0, "{score:.1} dB");
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn one_talker_is_not_separated_into_two() {
    let (truth, mixture) = (talker(10, ALWAYS), recorded(talker(10, ALWAYS)));
    let found = movive::separate(&mixture, &Options::default(), &Cues::default()).unwrap();
    assert_eq!(found.warnings, [Warning::FewerTalkers { found: 1, wanted: 2 }]);
    let voices = found.filter.apply(&mixture).unwrap();
    assert!(movive::metrics::si_sdr(truth.channel(0), voices.channel(0)).unwrap() > 25.0);
    assert_eq!(movive::signal::energy(voices.channel(1)), 0.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_bump_on_the_array_costs_little_far_from_it() {
    let (truth, cues) = (talker(12, ALWAYS), towards_the_talker());
    let calm = recorded(rival(12).plus(&truth).unwrap());
    let bump = hiss(3, RATE / 5, 1.0);
    let (gain, mut channels) = (12.0 * calm.peak() / bump.peak(), calm.channels().to_vec());
    for (channel, bump) in channels.iter_mut().zip(bump.channels()) {
        channel[2 * RATE..].iter_mut().zip(bump).for_each(|(x, own)| *x += gain * own);
    }
    let bumped = Signal::new(channels, RATE as u32).unwrap();
    let [calm, bumped] = [calm, bumped].map(|mixture| score(&mixture, &cues, &truth, 8).0);
    assert!(bumped > calm - 1.5, "{bumped:.1} dB against {calm:.1}");
}
