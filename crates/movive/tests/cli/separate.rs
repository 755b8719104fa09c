//! `separate`, and filters with several taps and outputs.

use movive::harness::{MapOptions, SceneFile, attenuation_maps};
use movive::{Signal, signal};

use crate::sandbox::{SCENE, Sandbox};

/// The SI-SDR of the two files against the scene's two talkers, in the better order.
fn both_scores(sandbox: &Sandbox, folder: &str) -> [f64; 2] {
    let scores = |order: [usize; 2]| {
        let file = |talker: usize| format!("{folder}/talker-{}.wav", order[talker]);
        [sandbox.si_sdr("s/target.wav", &file(0)), sandbox.si_sdr("s/background.wav", &file(1))]
    };
    let (straight, swapped) = (scores([1, 2]), scores([2, 1]));
    if straight[0] > swapped[0] { straight } else { swapped }
}

#[test]
fn each_talker_gets_a_file_by_any_method_that_separates() {
    let sandbox = Sandbox::with_scene();
    for method in ["auto", "auxiva", "fastmnmf"] {
        sandbox.succeed(&format!(
            "separate s/mixture.wav --channels 1,2 --sources 2 --method {method} -o {method}"
        ));
        let scores = both_scores(&sandbox, method);
        assert!(scores.iter().all(|score| *score > 5.0), "{method}: {scores:?}");
    }
    sandbox.refuse(
        2,
        "separate s/mixture.wav --sources 2 --method das -o x",
        &["one that separates"],
    );
}

#[test]
fn a_saved_filter_with_taps_and_outputs_gives_the_same_voices() {
    let sandbox = Sandbox::with_scene();
    sandbox.succeed("separate s/mixture.wav --sources 2 --method wpe+auxiva --set wpe-taps=3 -o t --save-filter f.npz");
    sandbox.succeed("apply f.npz s/mixture.wav -o both.wav");
    assert_eq!(sandbox.audio("both.wav").select(&[1]).unwrap(), sandbox.audio("t/talker-2.wav"));
    let filter = movive::load_filter(sandbox.path("f.npz")).unwrap();
    assert_eq!((filter.outputs(), filter.delays()), (2, &[0, 3, 4, 5][..]));
    sandbox.succeed("map f.npz --scene scene.toml --spacing 1 -o m.csv");
    assert!(sandbox.rows("m.csv")[0].contains_key("All frequencies, output 2"));
}

/// Against white noise that is played in the room and passed through the filter.
#[test]
fn a_map_counts_every_tap() {
    use ndarray::Array4;

    let scene = SceneFile::parse(SCENE, "scene").unwrap().scene;
    let stft = movive::Stft::new(64, 16).unwrap();
    let weight = |(_, tap, bin, mic)| signal::Complex32::cis((tap * mic * bin) as f32 * 0.1);
    let weights = Array4::from_shape_fn((1, 3, stft.bins(), 3), weight);
    let filter = movive::Filter::from_taps(stft, 16_000, vec![-1, 0, 2], weights).unwrap();
    let mut options = MapOptions::default();
    options.spacing = 1.0;
    let map = attenuation_maps(&[&filter], &scene.room, &scene.array, &options).unwrap().remove(0);

    let point = movive::Point::new(map.grid.x()[1], map.grid.y()[1], 1.0);
    let noise = Signal::mono(
        signal::random::white_noise(&mut signal::random::stream(1, 0), 200_000),
        16_000,
    )
    .unwrap();
    let responses = scene.room.responses(point, &scene.array).unwrap();
    let heard = movive::harness::datasets::static_image(&[(noise, &responses)]).unwrap();
    let measured = signal::decibels(filter.apply(&heard).unwrap().power() / heard.power());
    assert!((map.decibels[(1, 1)] - measured).abs() < 0.1, "{measured} {map:?}");
}

#[test]
fn an_rttm_file_says_who_is_who() {
    let sandbox = Sandbox::with_scene();
    // Each talker is alone for a second, and both speak in between.
    let cut = |name: &str, silent: std::ops::Range<usize>| {
        let mut channels = sandbox.audio(name).into_channels();
        channels.iter_mut().for_each(|channel| channel[silent.clone()].fill(0.0));
        let image = Signal::new(channels, 16_000).unwrap();
        sandbox.save(name, &image);
        image
    };
    let mixture =
        cut("s/target.wav", 32_000..48_000).plus(&cut("s/background.wav", 0..16_000)).unwrap();
    sandbox.save("m.wav", &mixture);
    let line = |start, name| format!("SPEAKER m 1 {start} 2 <NA> <NA> {name} <NA> <NA>\n");
    sandbox.write("m.rttm", line(1, "side") + &line(0, "front"));

    let [printed, _] = sandbox.succeed("separate m.wav --rttm m.rttm -o t");
    assert!(printed.contains("talker-2.wav: front"), "{printed}");
    sandbox.succeed("extract m.wav --method gss --rttm m.rttm --speaker front -o front.wav");
    let before = sandbox.si_sdr("s/target.wav", "m.wav");
    sandbox.succeed("separate m.wav --rttm m.rttm --method auto -o a");
    assert!(sandbox.audio("a/talker-2.wav") != sandbox.audio("t/talker-2.wav"));
    for voice in ["t/talker-2.wav", "a/talker-2.wav", "front.wav"] {
        assert!(sandbox.si_sdr("s/target.wav", voice) > before + 4.0, "{voice}");
    }

    // With no turns given, the talkers are counted, and their turns come back.
    let [printed, _] =
        sandbox.succeed("separate m.wav --sources auto --array s/array.csv -o found");
    assert_eq!(printed.lines().count(), 2, "{printed}");
    let turns = movive::data::rttm::read(sandbox.path("found/talkers.rttm")).unwrap().value;
    let (first, last) =
        (&turns[0], turns.iter().max_by(|a, b| a.span.end.total_cmp(&b.span.end)).unwrap());
    assert!(first.speaker != last.speaker && first.recording == "m", "{turns:?}");
    let of_first = || turns.iter().filter(|turn| turn.speaker == first.speaker);
    assert!(first.span.start < 1.0 && of_first().all(|turn| turn.span.end < 2.4), "{turns:?}");
    assert!(sandbox.rows("found/talker-2.csv").iter().any(|row| !row["azimuth"].is_empty()));
    sandbox.refuse(2, "separate m.wav --sources auto --method auxiva -o x", &["auto, to find"]);
    sandbox.refuse(
        1,
        "extract m.wav --method gss --rttm m.rttm --speaker back -o x.wav",
        &["m.rttm", "side, front"],
    );
}
