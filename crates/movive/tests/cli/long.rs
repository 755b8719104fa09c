//! Long recordings, streams and tracks from the command line.

use std::io::Write;
use std::process::Stdio;

use movive::data::audio::Writer;
use movive::{Cues, Options};

use crate::sandbox::{SCENE, Sandbox};

/// `long.wav` repeats a scene of 10 s, and in round `alone` has only its talker.
fn repeated(rounds: usize, alone: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("scene.toml", SCENE.replace("seconds = 3", "seconds = 10"));
    sandbox.succeed("simulate scene.toml -o s");
    let [mixture, target] = ["s/mixture.wav", "s/target.wav"].map(|name| sandbox.audio(name));
    let mut long = Writer::create(sandbox.path("long.wav"), 3, 16_000).unwrap();
    (0..rounds).for_each(|n| long.write(if n == alone { &target } else { &mixture }).unwrap());
    long.finish().unwrap();
    sandbox
}

#[test]
fn a_long_file_keeps_the_hinted_talker_from_start_to_end() {
    let sandbox = repeated(40, 36);
    let [mixture, target] = ["s/mixture.wav", "s/target.wav"].map(|name| sandbox.audio(name));
    sandbox.refuse(0, "extract long.wav -o voice.wav --hint 361-369", &["the recording is long"]);
    let voice = sandbox.audio("voice.wav");
    assert_eq!(voice.len(), 40 * mixture.len());
    for round in [0, 20, 39] {
        let heard = &voice.channel(0)[round * mixture.len()..][..mixture.len()];
        let score = movive::metrics::si_sdr(target.channel(0), heard).unwrap();
        assert!(score > 6.0, "round {round}: {score:.1} dB");
    }
}

#[test]
fn a_file_a_pipe_the_library_and_the_saved_filter_give_one_voice() {
    let sandbox = repeated(7, 5);
    sandbox.succeed("extract long.wav -o voice.wav --hint 51-54,56-59 --save-filter f.npz");
    let (voice, mixture) = (sandbox.audio("voice.wav"), sandbox.audio("long.wav"));

    let mut cues = Cues::default();
    cues.set_hints([51.0..54.0, 56.0..59.0]);
    let filter = movive::extract(&mixture, &Options::default(), &cues).unwrap().filter;
    assert!(filter.apply(&mixture).unwrap() == voice);
    assert!(movive::load_filter(sandbox.path("f.npz")).unwrap() == filter);
    sandbox.succeed("apply f.npz long.wav -o again.wav");
    assert!(sandbox.audio("again.wav") == voice);

    let mut command = sandbox.command("extract - -o piped.wav --hint 51-54 --hint 56-59");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&std::fs::read(sandbox.path("long.wav")).unwrap())
        .unwrap();
    assert!(child.wait().unwrap().success() && sandbox.audio("piped.wav") == voice);
}

#[test]
fn a_speaker_in_an_rttm_file_is_found_where_they_are_alone() {
    let sandbox = repeated(2, 1);
    let turn = |start, length, name| {
        format!("SPEAKER long 1 {start} {length} <NA> <NA> {name} <NA> <NA>\n")
    };
    sandbox.write("turns.rttm", turn(0, 10, "rival") + &turn(0, 20, "talker"));
    sandbox.succeed("extract long.wav -o named.wav --rttm turns.rttm --speaker talker");
    sandbox.succeed("extract long.wav -o hinted.wav --hint 10-20");
    assert!(sandbox.si_sdr("hinted.wav", "named.wav") > 20.0);
}

#[test]
fn a_file_and_a_stream_give_the_demos_track() {
    let sandbox = Sandbox::new();
    sandbox.succeed("demo -o d");
    let path = sandbox.rows("d/trajectory.csv");
    let microphones = sandbox.rows("d/array.csv");
    let centre = |axis: &str| {
        microphones.iter().map(|row| row[axis].parse::<f64>().unwrap()).sum::<f64>()
            / microphones.len() as f64
    };
    for flags in ["", "--stream --latency 0.04"] {
        sandbox.succeed(&format!("extract d/mixture.wav -o v.wav --array d/array.csv --direction 75 --track t.csv --track t.svg {flags}"));
        let error = |row: &std::collections::BTreeMap<String, String>| {
            let place = &path[(row["seconds"].parse::<f64>().unwrap() * 50.0) as usize];
            let offset =
                |axis: &str| place[axis].parse::<f64>().unwrap() - centre(&format!("{axis}_m"));
            let off =
                row["azimuth"].parse::<f64>().ok()? - offset("y").atan2(offset("x")).to_degrees();
            Some(((off + 180.0).rem_euclid(360.0) - 180.0).abs())
        };
        let mut errors: Vec<_> = sandbox.rows("t.csv").iter().filter_map(error).collect();
        errors.sort_by(f64::total_cmp);
        assert!(errors.len() > 15 && errors[errors.len() * 3 / 4] < 8.0, "{flags}: {errors:.0?}");
        assert!(sandbox.text("t.svg").contains("Where the talker"));
    }
}

#[test]
fn a_long_files_track_runs_on_from_span_to_span() {
    let sandbox = repeated(7, 0);
    sandbox.succeed("extract long.wav -o v.wav --array s/array.csv --direction 90 --track t.csv");
    let rows = sandbox.rows("t.csv");
    let times: Vec<f64> = rows.iter().map(|row| row["seconds"].parse().unwrap()).collect();
    assert!(times.windows(2).all(|pair| (0.2..0.6).contains(&(pair[1] - pair[0]))));
    assert!(times[times.len() - 1] > 69.0);
    let azimuths: Vec<f64> = rows.iter().filter_map(|row| row["azimuth"].parse().ok()).collect();
    let right = azimuths.iter().filter(|azimuth| (*azimuth - 90.0).abs() < 5.0).count();
    assert!(right > rows.len() / 2 && right > azimuths.len() * 9 / 10, "{azimuths:?}");
}
