use movive_data::mirage::{Geometry, Position};
use movive_data::{DataRoot, Dataset, audio, catalogue};
use movive_room::{Room, Walls};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Signal, convolve_each};

use crate::Lab;

const BINARY: &str = env!("CARGO_BIN_EXE_mirage");
const ORACLE: &str = "Piloted Oracle Block AuxIVE";

fn shortened(t60s: &str) -> Lab {
    let changes = [
        ("seconds = 10.0", "seconds = 4.0"),
        ("=2000", "=20"),
        ("iterations=150", "iterations=15"),
        ("[100, 300]", t60s),
    ];
    Lab::new(include_str!("../../protocols/mirage.toml"), &changes)
}

#[test]
fn table_4_summarises_its_trials_and_names_its_data() {
    let lab = shortened("[100, 300]");
    let printed = lab.run(BINARY, &["--mixtures", "3", "--gradient-mixtures", "2"]);
    assert!(printed.contains("Speech: built-in") && printed.contains("Pilots cut failures"));
    let (trials, table) = (
        lab.column("out/trials.csv", ORACLE, "isinr_db"),
        lab.column("out/table4.csv", ORACLE, "isinr_mean"),
    );
    let at_300_ms = (trials[1] + trials[3] + trials[5]) / 3.0;
    assert!((table[1] - at_300_ms).abs() < 1e-3 && table[0] > 3.0, "{table:?}");
    assert_eq!(lab.column("out/table4.csv", ORACLE, "isinr_mean_without_failures"), table);
    let impossible = ["15.8% at most", "19.3% at most", "11.5% at most"];
    let in_full = lab.text("out/table4.md");
    assert!(
        impossible.iter().all(|note| in_full.contains(note))
            && in_full.matches("cannot be right").count() == 3
    );
    assert_eq!(
        (lab.rows("out/table4.csv").len(), lab.column("out/table4.csv", "OGIVEw", "n")),
        (16, vec![2.0; 2])
    );
    assert!(
        ["table4.md", "table4.tex", "figure4.png", "figure4.svg"]
            .iter()
            .all(|name| lab.path("out").join(name).exists())
    );
}

#[test]
fn a_short_run_prints_one_narrow_table_and_fills_both_histograms() {
    let lab = shortened("[100, 300]");
    let printed = lab.run(BINARY, &["--mixtures", "2", "--gradient-mixtures", "1"]);
    let lines: Vec<_> = printed.lines().collect();
    assert!(
        lines[0].starts_with("Speech: built-in")
            && lines[0].ends_with("just data fetch librispeech")
    );
    assert!(lines.len() <= 32 && lines.iter().all(|line| line.chars().count() <= 100), "{printed}");
    assert!(
        lines.iter().any(|line| line.contains("T60 = 100 ms") && line.contains("T60 = 300 ms"))
    );
    assert!(printed.contains("Block beats static: too few to tell"), "{printed}");

    // The row of the paper's Table IV, in its order, with ours before each of its figures.
    let row = lines.iter().find_map(|line| line.strip_prefix("Piloted OverIVA ")).unwrap();
    let shown: Vec<f64> = row.split_whitespace().map(|figure| figure.parse().unwrap()).collect();
    let papers: Vec<_> = shown.iter().copied().skip(1).step_by(2).collect();
    assert_eq!(papers, [7.2, 3.9, 3.0, 7.0, 3.6, 2.5, 8.02]);
    for (place, column) in [(0, "isinr_db"), (2, "isdr_db")] {
        let trials = lab.column("out/trials.csv", "Piloted OverIVA", column);
        for t60 in 0..2 {
            let mean = (trials[t60] + trials[t60 + 2]) / 2.0;
            assert!((shown[6 * t60 + place] - mean).abs() < 0.051, "{row}: {mean}");
        }
    }
    assert!(lab.text("out/table.tex").contains("(7.2)"));

    let picture = lab.text("out/figure4.svg");
    assert!(picture.contains("of the start (n = ") && !picture.contains("(n = 0)"));
    assert_eq!(picture.matches("Speech: built-in").count(), 1, "only in the metadata");
    assert!(lab.text("out/figure4-float.tex").contains("Speech: built-in"));

    lab.run(BINARY, &["--mixtures", "2", "--row", "OGIVEw"]);
    assert!(lab.text("out/figure4.svg").contains("\nOGIVEw\n"));
}

#[test]
fn the_sweep_has_a_row_for_each_weight_and_a_fixed_pilot_differs() {
    let lab = shortened("[100]");
    lab.run(BINARY, &["--mixtures", "2", "--pilot-sweep"]);
    let [fixed, rescaled] = ["fixed", "output"].map(|scale| {
        lab.column("out/trials.csv", &format!("Oracle Block AuxIVE, {scale} 3"), "isinr_db")
    });
    assert!(fixed != rescaled && fixed.iter().all(|isinr| *isinr > 2.0), "{fixed:?}");
    assert!(lab.rows("out/pilot-sweep.csv").len() == 9 && lab.path("out/pilot-sweep.png").exists());
}

/// A tree in the database's layout, of simulated recordings with microphone 1 inverted and a
/// different latency at each position.
#[test]
fn table_4_runs_from_a_mirage_tree() {
    let lab = shortened("[100]");
    let root = DataRoot::new(lab.path("data"));
    let geometry = Geometry::load(&root).unwrap();
    let (room, array) = (
        Room::new(geometry.room, Walls::Reflection(0.3), 16_000).unwrap(),
        geometry.array(1).unwrap(),
    );
    let excitation = Signal::mono(white_noise(&mut stream(1, 0), 16_000), 16_000)
        .unwrap()
        .excerpt(0, 24_000)
        .unwrap();
    let grid = (11..14).map(|x| {
        (
            Position::Grid([x, 9, 4]),
            "Grid",
            format!("x-{}_y-180_z-160", 20 * x),
            format!("{},180,160", 20 * x),
        )
    });
    let outside =
        (13..25).map(|p| (Position::OutOfGrid(p), "OOG", format!("pid-{p}"), format!("{p},-1,-1")));
    let mut latencies = String::from("x_or_pid,y,z,WN_100\n");
    for (latency, (position, kind, name, key)) in (1700..).step_by(7).zip(grid.chain(outside)) {
        let responses = room.responses(geometry.point(position).unwrap(), &array).unwrap();
        let mut channels = convolve_each(excitation.channel(0), responses.channels());
        channels[0].iter_mut().for_each(|x| *x = -*x);
        let late =
            channels.into_iter().map(|channel| [vec![0.0; latency], channel].concat()).collect();
        let folder = lab.path("data/MIRaGe/DB/WN_100").join(kind);
        audio::write(folder.join(format!("WN_t60-100_{kind}_input_sound.flac")), &excitation)
            .unwrap();
        audio::write(
            folder.join(format!("01/WN_t60-100_{name}.flac")),
            &Signal::new(late, 16_000).unwrap(),
        )
        .unwrap();
        latencies += &format!("{key},{latency}\n");
    }
    movive_data::output::write(lab.path("data/MIRaGe/tables/delays.csv"), latencies).unwrap();
    catalogue::prepare(&root, Dataset::Mirage, &|_, _| {}).unwrap();

    let printed = lab.run(BINARY, &["--mixtures", "4", "--row", "Piloted OverIVA"]);
    assert!(
        printed.contains("Room: the paper's data (MIRaGe, 3 of 4104 grid points)"),
        "{printed}"
    );
    assert!(!printed.contains("Claims"), "one row has none to be compared with: {printed}");
    // An MPDR pilot finds the talker only if polarity and geometry are right.
    assert!(lab.column("out/table4.csv", "Piloted OverIVA", "isinr_mean")[0] > 4.0);
}
