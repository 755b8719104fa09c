//! Maps of several filters and of blocks, beam patterns, and scenes that are closer to real rooms.

use std::f64::consts::TAU;

use movive::Signal;

use crate::sandbox::{SCENE, Sandbox};

const STEERED: &str = "--array s/array.csv --direction 90";

#[test]
fn an_interpolated_map_is_near_the_exact_one() {
    let sandbox = Sandbox::with_scene();
    sandbox.succeed(&format!(
        "extract s/mixture.wav -o v.wav --method overiva {STEERED} --save-filter f.npz"
    ));
    let [quick, exact] = ["", "--exact"].map(|flag| {
        sandbox.succeed(&format!("map f.npz --scene scene.toml -o m.csv --spacing 0.04 {flag}"));
        sandbox
            .rows("m.csv")
            .iter()
            .map(|row| row["All frequencies"].parse::<f64>().unwrap())
            .collect::<Vec<_>>()
    });
    let mut errors: Vec<_> = quick.iter().zip(&exact).map(|(a, b)| (a - b).abs()).collect();
    errors.sort_by(f64::total_cmp);
    assert!(
        quick != exact && errors[errors.len() * 99 / 100] < 1.0,
        "{}",
        errors[errors.len() * 99 / 100]
    );
    let deepest = |levels: &[f64]| levels.iter().copied().fold(0.0, f64::min);
    assert!((deepest(&quick) - deepest(&exact)).abs() < 0.5);
}

#[test]
fn filters_and_blocks_share_a_scale_and_need_no_speech_files() {
    let sandbox = Sandbox::with_scene();
    for (name, method) in [("a", "overiva"), ("b", "block-auxive --block-frames 60")] {
        sandbox.succeed(&format!(
            "extract s/mixture.wav -o v.wav --method {method} {STEERED} --save-filter {name}.npz"
        ));
    }
    let scene = SCENE.replacen("{ voice = 0 }", r#"{ file = "gone.wav" }"#, 1);
    assert!(scene.contains("gone.wav"));
    sandbox.write("bare.toml", scene);
    let map = "--scene bare.toml --spacing 0.25";
    sandbox.succeed(&format!("map a.npz b.npz {map} --titles Static,B<&>k --range -3,-2 -o m.svg"));
    let picture = sandbox.text("m.svg");
    assert!(
        ["Static", "B&lt;&amp;&gt;k", "lower", "higher"].iter().all(|word| picture.contains(word))
    );

    sandbox.succeed(&format!("map b.npz {map} --blocks -o b.csv -o b.gif"));
    assert_eq!(sandbox.rows("b.csv")[0].len(), 2 + 3);
    let animation = std::fs::read(sandbox.path("b.gif")).unwrap();
    // Each frame opens with a graphic control extension.
    assert_eq!(animation.windows(3).filter(|bytes| bytes == b"\x21\xF9\x04").count(), 3);
    sandbox.refuse(2, &format!("map b.npz {map} -o b.gif"), &["--blocks"]);
    sandbox.refuse(2, &format!("map b.npz {map} --blocks 4 -o b.png"), &["--blocks=4"]);
    sandbox.refuse(2, &format!("map a.npz b.npz {map} --titles One -o b.png"), &["1 titles for 2"]);
}

#[test]
fn a_run_is_mapped_in_its_own_room_and_an_outside_filter_like_any_other() {
    let sandbox = Sandbox::new();
    let place = "array = [[1.4, 1, 1], [1.5, 1, 1], [1.6, 1, 1], [1.7, 1, 1]]\n\
                 room = { size = [3, 2.6, 2.2], walls = { reflection = 0.3 }";
    let recipe = "mixtures = 2\nseconds = 3\nspeech = \"built-in\"\nnoise-sources = 0";
    sandbox.write("r.toml", format!("{recipe}\n{place}, distance = [0.6, 0.6] }}"));
    let compare = "compare r.toml --channels 1-3 --metrics si-sdr --methods overiva:label=Static";
    sandbox.succeed(&format!("{compare} -o run"));
    sandbox.refuse(1, "map run -o m.png", &["run", "--keep-filters"]);
    sandbox.succeed(&format!("{compare} -o run --keep-filters"));
    let results = movive::harness::Results::open(sandbox.path("run")).unwrap();
    std::fs::copy(&results.kept_filters().unwrap()[1].path, sandbox.path("second.npz")).unwrap();
    let outside = "--external 'Mine=sh copy.sh second.npz {filter} {input}' \
                   --external 'Audio=sh copy.sh v.wav {output} {input}'";
    sandbox.write("copy.sh", r#"cp "$1" "$2""#);
    sandbox.save("v.wav", &Signal::mono(vec![0.1; 48_000], 16_000).unwrap());
    sandbox.succeed(&format!("{compare} {outside} -o run --keep-filters"));

    // The scene has the recipe's room and its first three microphones, written out by hand.
    let map = "--spacing 0.25 --exact --bands 200-1000,1000-4000";
    sandbox.write("scene.toml", SCENE);
    sandbox.succeed(&format!("map second.npz --scene scene.toml {map} -o file.csv"));
    let line = format!("map run --item mixture-0002 {map} -o m.csv -o m.svg -o m.pdf");
    assert!(sandbox.succeed(&line)[1].contains("with no filter: Audio"));
    let (of_run, of_file) = (sandbox.rows("m.csv"), sandbox.rows("file.csv"));
    assert!(of_run.len() == of_file.len() && of_run[0].len() == 2 + 4);
    for (run, file) in of_run.iter().zip(&of_file) {
        for method in ["Static", "Mine"] {
            assert_eq!(run[&format!("{method}, 200 to 1000 Hz")], file["200 to 1000 Hz"]);
        }
    }

    // The maps come first, row by row.
    let picture = sandbox.text("m.svg");
    let corner = |image: &str| [1, 3].map(|part| image.split('"').nth(part).unwrap().to_owned());
    let [a, b, c, d] = [1, 2, 3, 4].map(|n| corner(picture.split("<image").nth(n).unwrap()));
    assert!(a[1] == b[1] && c[1] == d[1] && a[1] != c[1] && a[0] == c[0] && b[0] == d[0]);
    assert!(
        ["\nStatic\n", "\nMine\n", "<desc>Item mixture-0002."]
            .iter()
            .all(|own| picture.contains(own))
    );
    assert!(std::fs::read(sandbox.path("m.pdf")).unwrap().starts_with(b"%PDF"));

    sandbox.refuse(1, "map run --item 7 -o m.png", &["\"7\"", "mixture-0001"]);
    sandbox.refuse(1, "map run --methods Audio -o m.png", &["Audio", "only audio"]);
    sandbox.refuse(1, "map run --methods Other -o m.png", &["Static, Mine, Audio"]);
    sandbox.refuse(2, "map run second.npz -o m.png", &["--methods"]);
    sandbox.refuse(2, "map second.npz -o m.png", &["--scene"]);
    sandbox.refuse(2, "map second.npz --scene scene.toml --item 1 -o m.png", &["from a run"]);

    sandbox.succeed("simulate r.toml -o items");
    sandbox.succeed(
        "compare items/items.csv --channels 1-3 --methods overiva --keep-filters -o listed",
    );
    sandbox.refuse(1, "map listed -o m.png", &["listed", "--scene"]);
    sandbox.succeed(&format!("map listed --scene scene.toml {map} -o m.png"));
}

#[test]
fn the_pattern_of_delay_and_sum_is_the_array_factor() {
    let sandbox = Sandbox::with_scene();
    sandbox.succeed("extract s/mixture.wav -o v.wav --method das --array s/array.csv --direction 60 --save-filter f.npz");
    sandbox.succeed("pattern f.npz --array s/array.csv -o p.csv -o p.png");
    let places: Vec<f64> =
        sandbox.rows("s/array.csv").iter().map(|row| row["x_m"].parse().unwrap()).collect();
    for row in sandbox.rows("p.csv").iter().step_by(97) {
        let [hz, azimuth, gain] =
            ["hz", "azimuth", "gain_db"].map(|key| row[key].parse::<f64>().unwrap());
        let phase = |x: &f64| TAU * hz * x * (azimuth.to_radians().cos() - 0.5) / 343.0;
        let sum = |part: fn(f64) -> f64| places.iter().map(|x| part(phase(x))).sum::<f64>();
        let expected = sum(f64::cos).hypot(sum(f64::sin)) / places.len() as f64;
        assert!((10_f64.powf(gain / 20.0) - expected).abs() < 0.04, "{row:?}: {expected}");
    }
}

#[test]
fn a_silent_first_channel_and_a_t60_that_is_off_are_named() {
    let sandbox = Sandbox::new();
    sandbox.save("right.wav", &Signal::new(vec![vec![0.0; 800], vec![0.1; 800]], 16_000).unwrap());
    sandbox.write(
        "scene.toml",
        SCENE.replacen("{ voice = 1 }", r#"{ file = "right.wav" }"#, 1).replace("sir =", "# sir ="),
    );
    sandbox.refuse(0, "simulate scene.toml -o s", &["right.wav", "is silent"]);

    // The second microphone all but touches the source, so it hears hardly any room.
    sandbox.write("mics.csv", "x,y,z\n1,1,1.2\n9,1.3,1.5\n9.003,1.3,1.5\n");
    let room = movive::room::Room::new(
        movive::Point::new(11.0, 2.6, 2.7),
        movive::room::Walls::T60(0.4),
        16_000,
    )
    .unwrap();
    let array = movive::data::table::mic_array(sandbox.path("mics.csv")).unwrap().value;
    let doubt = room.t60_doubt(0.4, movive::Point::new(9.01, 1.3, 1.5), &array).unwrap();
    assert!(doubt.is_some_and(|doubt| doubt.contains("not 0.4 s")));
}

#[test]
fn r3vival_is_exported_from_its_repository() {
    let sandbox = Sandbox::new();
    let mut response = vec![0.0; 48_000];
    response[300] = 1.0;
    let original =
        "no data/r3vival/R3VIVAL/RIRs/FRL_array/RLRVarAcLab_Absorptive_100_S030-150_R1_FRL10cm.wav";
    sandbox.save(original, &Signal::new(vec![response; 7], 48_000).unwrap());
    assert!(sandbox.succeed("data prepare r3vival")[0].contains("1 positions prepared"));
    let exported = sandbox.audio("no data/r3vival/az030_r150cm.wav");
    assert_eq!((exported.channel_count(), exported.len(), exported.rate()), (7, 9600, 16_000));
    assert_eq!(exported.channel(0)[100], exported.peak());
}
