//! `rir`, `simulate`, `map` and `demo`.

use movive::signal::{decibels, energy};

use crate::sandbox::{SCENE, Sandbox, source_file};

#[test]
fn an_anechoic_response_is_one_arrival() {
    let sandbox = Sandbox::new();
    sandbox.write("mic.csv", "x,y,z\n1,1,1\n");
    sandbox.succeed("rir --room 6,3,3 --reflection 0 --source 4.43,1,1 --array mic.csv -o h.wav --no-highpass --length 400");
    let response = sandbox.audio("h.wav");
    assert_eq!((response.len(), response.channel(0)[160]), (400, response.peak()));
    assert!((response.peak() - 0.0232).abs() < 1e-4);
}

#[test]
fn the_t60_asked_for_is_measured_and_slips_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("mic.csv", "x,y,z\n2.4,2.7,1.15\n");
    let line = |rest: &str| format!("rir --room 6,6,2.4 --array mic.csv -o h.wav {rest}");
    sandbox.succeed(&line("--t60 0.1 --source 1.5,2.2,1.15"));
    let measured = movive::room::measure_t60(sandbox.audio("h.wav").channel(0), 16_000).unwrap();
    assert!((measured - 0.1).abs() < 0.01, "{measured}");
    sandbox.refuse(1, &line("--t60 300 --source 1,1,1"), &["0.3"]);
    sandbox.refuse(1, &line("--sabine 0.1 --source 1,1,1"), &["Sabine"]);
    sandbox.refuse(1, &line("--t60 0.2 --source 7,1,1"), &["(7, 1, 1)"]);
}

#[test]
fn the_example_scenes_render_and_their_parts_add_up() {
    let sandbox = Sandbox::new();
    for scene in ["tone", "meeting"] {
        sandbox.succeed(&format!(
            "simulate {} -o {scene}",
            source_file(&format!("scenes/{scene}.toml"))
        ));
    }
    let [mixture, target, background] = ["mixture", "target", "background"]
        .map(|name| sandbox.audio(&format!("meeting/{name}.wav")));
    assert_eq!(target.plus(&background).unwrap(), mixture);
    let ends = sandbox.rows("tone/trajectory.csv");
    assert_eq!([&ends[0]["x"], &ends[100]["x"], &ends[200]["x"]], ["0.5", "3", "5.5"]);
    assert!(sandbox.text("meeting/scene.svg").contains("interferer"));
}

#[test]
fn a_misspelt_key_gives_its_line_and_the_nearest_key() {
    let sandbox = Sandbox::new();
    sandbox.write("scene.toml", SCENE.replace("sensor-snr", "sensor-srn"));
    sandbox.refuse(1, "simulate scene.toml -o s", &["scene.toml, line 4", "sensor-snr"]);
    sandbox.write("scene.toml", SCENE.replace("seconds = 3", "seconds = 1e9"));
    sandbox.refuse(1, "simulate scene.toml -o s", &["scene.toml", "cut it"]);
}

#[test]
fn a_map_agrees_with_noise_played_through_the_filter() {
    let sandbox = Sandbox::with_scene();
    sandbox.succeed("extract s/mixture.wav -o v.wav --method overiva --array s/array.csv --direction 90 --save-filter f.npz");
    sandbox.succeed("map f.npz --scene scene.toml -o map.csv -o map.png -o map.svg --spacing 0.2");
    let rows = sandbox.rows("map.csv");
    assert_eq!(rows.len(), 15 * 13);
    for row in rows.iter().step_by(47) {
        let source = format!(
            r#"sources = [{{ role = "target", signal = "white-noise", position = [{}, {}, 1] }}]"#,
            row["x"], row["y"]
        );
        let room =
            SCENE.lines().filter(|line| line.starts_with("array") || line.starts_with("room"));
        sandbox.write("probe.toml", room.chain([source.as_str()]).collect::<Vec<_>>().join("\n"));
        sandbox.succeed("simulate probe.toml -o probe");
        sandbox.succeed("apply f.npz probe/mixture.wav -o passed.wav");
        let played = decibels(
            sandbox.audio("passed.wav").power() / sandbox.audio("probe/mixture.wav").power(),
        );
        assert!(
            (played - row["All frequencies"].parse::<f64>().unwrap()).abs() < 0.5,
            "{played}: {row:?}"
        );
    }
    sandbox.refuse(1, "map f.npz --scene scene.toml -o map.png --spacing 0.0001", &["4000000"]);
}

#[test]
fn on_a_talker_who_sweeps_80_degrees_block_auxive_beats_overiva_by_3_db() {
    let sandbox = Sandbox::new();
    sandbox.succeed("demo -o demo");
    let score = |name: &str| sandbox.si_sdr("demo/target.wav", &format!("demo/{name}.wav"));
    let (fixed, block) = (score("after-overiva"), score("after-block-auxive"));
    assert!(
        block > fixed + 3.0 && score("after") > score("before") + 3.0,
        "{fixed:.1} and {block:.1} dB"
    );
    assert!(
        energy(sandbox.audio("demo/after.wav").channel(0)) > 0.0
            && sandbox.path("demo/map.png").exists()
    );
}
