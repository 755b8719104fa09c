use movive_data::turning_arm::TurningArm;
use movive_data::{DataRoot, audio, voices};
use movive_signal::Signal;

use crate::Lab;

#[test]
fn the_simulated_room_has_a_null_at_the_interferer_in_table_and_map() {
    let changes = [
        ("seconds = 10.0", "seconds = 4.0"),
        ("iterations=1000", "iterations=30"),
        ("iterations=100", "iterations=20"),
        ("spacing = 0.02", "spacing = 0.16"),
        ("[0.0, -10.0, 10.0, 20.0]", "[0.0]"),
        ("utterances = 8", "utterances = 2"),
    ];
    let lab = Lab::new(include_str!("../../protocols/simulated-room.toml"), &changes);
    lab.run(env!("CARGO_BIN_EXE_simulated-room"), &["table1", "table2", "figure1", "figure2"]);
    assert_eq!(lab.column("out/table1.csv", "BOGIVEw", "iterations"), [30.0]);
    let tabled = lab.column("out/trials.csv", "OverIVA", "interferer_db")[0];
    let map = lab.rows("out/figure2.csv");
    let mapped: f64 =
        map.iter().find(|row| row["x"] == "2.8" && row["y"] == "2").unwrap()["OverIVA"]
            .parse()
            .unwrap();
    assert!(tabled < -12.0 && (tabled - mapped).abs() < 0.02, "{tabled} and {mapped} dB");
    assert!(
        ["figure1.png", "figure2f.svg", "convergence.png"]
            .iter()
            .all(|name| lab.path("out").join(name).exists())
    );
}

#[test]
fn the_turning_arm_is_simulated_unless_all_its_recordings_are_there() {
    let changes = [
        ("seconds = 31.0", "seconds = 2.0"),
        ("t60 = 0.5", "t60 = 0.2"),
        ("spacing = 0.05", "spacing = 0.3"),
        ("iterations=100", "iterations=5"),
        ("online-auxiva:window-frames=20", "online-auxiva:fft=256:hop=256:window-frames=10"),
    ];
    let (lab, binary) = (
        Lab::new(include_str!("../../protocols/turning-arm.toml"), &changes),
        env!("CARGO_BIN_EXE_turning-arm"),
    );
    assert!(lab.run(binary, &[]).contains("Room: stand-in"));
    assert_eq!(lab.column("out/trials.csv", "Block AuxIVE", "nsir_db").len(), 36);

    let arm = TurningArm::open(&DataRoot::new(lab.path("data"))).unwrap();
    for (speaker, takes) in [(1, &arm.targets), (0, &arm.interferers)] {
        let dry = voices::speak(speaker, 0, 7.0, 16_000).unwrap();
        let delayed = |mic: usize| {
            dry.excerpt(if speaker == 1 { 5 * mic } else { 15 - 5 * mic }, dry.len())
                .unwrap()
                .channel(0)
                .to_vec()
        };
        let image = Signal::new((0..4).map(delayed).collect(), 16_000).unwrap();
        takes.iter().for_each(|take| audio::write(&take.file, &image).unwrap());
    }
    assert!(
        lab.run(binary, &["--restart"]).contains("the paper's data (the turning-arm recordings)")
    );
    let separated = lab.column("out/trials.csv", "AuxIVA (oracle choice)", "isinr_db");
    assert!(separated.len() == 36 && separated.iter().all(|&isinr| isinr > 0.0), "{separated:?}");
}

#[test]
fn figure_3_has_the_papers_methods_and_the_others_their_own() {
    let lab = Lab::new(
        include_str!("samples/turning-arm-1.toml"),
        &[(r#""auto", spec = "auto""#, r#""FIVE", spec = "five""#), (r#"["auto","#, r#"["FIVE","#)],
    );
    lab.run(env!("CARGO_BIN_EXE_turning-arm"), &["--beyond"]);
    let [papers, others] =
        ["figure3", "figure3-beyond"].map(|name| lab.text(&format!("out/{name}.svg")));
    assert!(
        papers.contains("On-line, oracle") && !papers.contains("FIVE") && others.contains("FIVE †")
    );
    for words in ["range of 20°", "range of 90°", "\nslow\n", "\nvery fast\n"] {
        assert!(papers.contains(words), "{words}");
    }
    // The first method's markers: for each measure, 3 and 4 means, each over six interferers.
    assert_eq!(papers.matches("<circle").count(), 3 * (3 + 4) * (1 + 6) + 1);
    assert!(lab.path("out/figure3-interferer.pdf").exists());
}

#[test]
fn without_words_table_5_scores_the_signals_and_names_what_is_missing() {
    let changes = [
        ("mixtures = 240", "mixtures = 24"),
        ("epochs = 6", "epochs = 3"),
        ("iterations=100", "iterations=10"),
    ];
    let lab = Lab::new(include_str!("../../protocols/chime.toml"), &changes);
    let printed = lab.run(env!("CARGO_BIN_EXE_chime"), &["table5", "--utterances", "2"]);
    assert!(printed.contains("just data fetch librispeech"), "{printed}");
    // A network that had learnt nothing would leave GEV no better than one microphone.
    for method in ["GEV", "Block AuxIVE", "BeamformIt"] {
        let gains = lab.column("out/trials.csv", method, "isinr_db");
        assert!(
            gains.iter().sum::<f64>() > 2.0 * if method == "BeamformIt" { 0.0 } else { 3.0 },
            "{method}: {gains:?}"
        );
    }
    let printed =
        lab.run(env!("CARGO_BIN_EXE_chime"), &["figure5", "--restart", "--utterances", "2"]);
    assert!(
        printed.contains("voice while away") && lab.path("out/audio/block-auxive.wav").exists()
    );
}

#[test]
fn the_movement_figure_shows_paired_differences() {
    let changes = [
        ("seconds = 10.0", "seconds = 4.0"),
        ("15.0, 30.0, 60.0, 90.0, ", ""),
        ("20, 50, 150, 300", "50"),
    ];
    let lab = Lab::new(include_str!("../../protocols/movement.toml"), &changes);
    lab.run(env!("CARGO_BIN_EXE_movement"), &["--mixtures", "2"]);
    let [block, fixed] = ["Oracle Block AuxIVE, 50 frames", "Oracle OverIVA"]
        .map(|name| lab.column("out/trials.csv", name, "isinr_db"));
    let shown: f64 = lab.rows("out/movement.csv")[1]["blocks of 50 frames"]
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((shown - (block[1] - fixed[1] + block[3] - fixed[3]) / 2.0).abs() < 0.006);
}

#[test]
fn hypotheses_that_are_word_ids_are_refused() {
    let lab = Lab::new("", &[]);
    std::fs::write(lab.path("10.tra"), "F01_22GC010A_BUS_REAL 1204 77 3581\n").unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_chime"));
    let output = command
        .current_dir(&lab.0)
        .args(["table5", "--hypotheses", "GEV=10.tra"])
        .output()
        .unwrap();
    assert!(
        !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("int2sym")
    );
}
