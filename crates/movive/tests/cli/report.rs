//! The main table, its tests and labels, and `movive report`.

use std::f32::consts::TAU;

use movive::Signal;

use crate::sandbox::Sandbox;

/// Each method's SI-SDR on eight items, of which the last two are in the car.
const SCORES: [(&str, [f32; 8]); 3] = [
    ("old", [5.0, 7.0, 6.0, 8.0, 4.0, 9.0, 6.0, 7.0]),
    ("new", [8.0, 9.5, 9.5, 10.0, 7.0, 13.0, 8.5, 10.0]),
    ("near", [7.5, 9.9, 9.2, 10.2, 6.4, 13.3, 8.4, 9.8]),
];
const RUN: &str = "compare data/items.csv --metrics si-sdr -o out \
                   --outputs old=data/old --outputs near=data/near --outputs new";

/// A tone, and so many decibels below it another, which is orthogonal to it.
fn tone_above_noise(decibels: f32) -> Signal {
    let tone = |cycles: usize, n: usize| 0.1 * (TAU * (cycles * n % 80) as f32 / 80.0).sin();
    let samples = (0..1600).map(|n| tone(3, n) + 10f32.powf(-decibels / 20.0) * tone(7, n));
    Signal::mono(samples.collect(), 16_000).unwrap()
}

fn with_outputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("data/mixture.wav", &tone_above_noise(0.0));
    sandbox.save("data/target.wav", &tone_above_noise(f32::INFINITY));
    let row = |item| {
        format!("i{item},mixture.wav,target.wav,{}\n", if item < 6 { "hall" } else { "car" })
    };
    sandbox.write(
        "data/items.csv",
        format!("id,mixture,target,room\n{}", String::from_iter((0..8).map(row))),
    );
    for (method, scores) in SCORES {
        for (item, score) in scores.into_iter().enumerate() {
            sandbox.save(&format!("data/{method}/i{item}.wav"), &tone_above_noise(score));
        }
    }
    sandbox
}

/// The words of each line that starts so, with one space between them.
fn lines(text: &str, start: &str) -> Vec<String> {
    let own = text.lines().filter(|line| line.starts_with(start));
    own.map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect()
}

#[test]
fn the_best_is_bold_its_ties_are_marked_and_the_tests_match_scipy() {
    let sandbox = with_outputs();
    let [table, _] = sandbox.succeed(&format!("{RUN}=data/new"));
    assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    assert_eq!(lines(&table, "old"), ["old 6.50"]);
    assert_eq!(lines(&table, "near")[0], "near ~9.34");
    assert_eq!(lines(&table, "new"), ["new *9.44", "new +2.94 [+2.42, +3.46] <0.001 better"]);
    let latex = sandbox.text("out/table.tex");
    for part in
        [r"\label{tab:comparison}", r"near & \underline{9.34} \\", r"new & \textbf{9.44} \\"]
    {
        assert!(latex.contains(part), "{latex}");
    }

    let [table, _] = sandbox.succeed("report out --baseline new");
    assert!(lines(&table, "near")[1].ends_with("no clear difference"), "{table}");
    assert!(lines(&table, "old")[1].ends_with("worse"), "{table}");
    let rows = sandbox.rows("out/summary.csv");
    // From scipy.stats.ttest_rel. Holm doubles the lower of two.
    for (row, p, factor) in [(0, 3.128_610e-6, 2.0), (1, 0.469_963_6, 1.0)] {
        let ratio = |column: &str| rows[row][column].parse::<f64>().unwrap() / p;
        assert!((ratio("si_sdr_p") - 1.0).abs() < 1e-3, "{rows:?}");
        assert!((ratio("si_sdr_p_holm") - factor).abs() < 1e-3, "{rows:?}");
    }
    assert_eq!([&rows[2]["si_sdr_diff"], &rows[2]["si_sdr_p"]], ["", ""]);
}

#[test]
fn a_group_of_two_items_has_no_tie_and_no_verdict() {
    let [table, _] = with_outputs().succeed(&format!("{RUN}=data/new --group-by room"));
    assert_eq!(lines(&table, "room")[0], "room car hall");
    assert_eq!(lines(&table, "old"), ["old 6.50 6.50"]);
    assert_eq!(lines(&table, "near")[0], "near 9.10 ~9.42");
    assert_eq!(lines(&table, "new"), ["new *9.25 *9.50", "new +2.75 +3.00 too few to tell <0.001"]);
    assert!(table.contains("at room car: too few to tell"), "{table}");
}

#[test]
fn a_report_is_made_anew_from_the_folder_alone() {
    let sandbox = with_outputs();
    let [first, _] =
        sandbox.succeed(&format!("{RUN}:label=Ours=data/new --group-by room --baseline near"));
    let files = [
        "table.tex",
        "summary.csv",
        "summary.md",
        "groups.csv",
        "report.html",
        "trials.csv",
        "journal/all.jsonl",
    ];
    let read = || files.map(|name| sandbox.text(&format!("out/{name}")));
    let written = read();
    std::fs::remove_dir_all(sandbox.path("data")).unwrap();

    let flags = "--group-by none --columns n,SI-SDRi,cues --intervals --baseline Ours --label 'Ours=A & B_1'";
    let [table, _] =
        sandbox.succeed(&format!("report out {flags} --caption '5% more' --tex-label tab:x"));
    assert_eq!(lines(&table, "A & B_1")[0], "A & B_1 8 *9.44±1.49 none");
    assert!(table.contains("against A & B_1") && !sandbox.path("out/groups.csv").exists());
    let latex = sandbox.text("out/table.tex");
    assert!(
        latex.contains("\\caption{5\\% more}\n\\label{tab:x}") && latex.contains(r"A \& B\_1 &")
    );
    sandbox.succeed("report out --data-note 'Read by 40% of us.'");
    for file in ["out/table.tex", "out/figures/by-room.tex"] {
        assert!(sandbox.text(file).contains(r"Read by 40\% of us."), "{file}");
    }

    assert_eq!(sandbox.succeed("report out")[0], first);
    assert!(read() == written);
    sandbox.refuse(1, "report out --columns pesq", &["no column \"pesq\"", "si-sdri", "--metrics"]);
    sandbox.refuse(1, "report out --baseline nobody", &["old, near, Ours"]);
    sandbox.refuse(1, "report out --label near=old", &["its own label"]);
    sandbox.refuse(1, "report nowhere", &["nowhere", "movive compare"]);
    assert!(read() == written && sandbox.path("out/figures/by-room.svg").is_file());
}

#[test]
fn a_figure_has_its_provenance_in_its_caption_and_metadata_and_goes_with_its_group() {
    let sandbox = with_outputs();
    sandbox.succeed(&format!("{RUN}=data/new --group-by room"));
    let (picture, source) = (sandbox.text("out/figures/by-room.svg"), "Recordings: your data");
    let (head, drawn) = picture.split_once("<text").unwrap();
    assert!(head.contains(source) && !drawn.contains(source));
    assert!(sandbox.text("out/figures/by-room.tex").contains(source));
    let exist =
        || ["pdf", "tex"].map(|kind| sandbox.path(&format!("out/figures/by-room.{kind}")).exists());
    assert_eq!(exist(), [true; 2]);
    sandbox.succeed("report out --group-by none");
    assert_eq!(exist(), [false; 2]);
}

#[test]
fn a_run_that_is_not_finished_has_no_report() {
    let sandbox = with_outputs();
    sandbox.succeed(&format!("{RUN}=data/new --shard 1/2"));
    sandbox.refuse(1, "report out", &["not finished", "--merge"]);
}

#[test]
fn labels_are_short_cost_no_run_and_hide_no_oracle() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", "id,mixture,target\none,s/mixture.wav,s/target.wav\n");
    let run = |label: &str| {
        let methods = format!(
            "overiva:fft=256:iterations=1/2,ogive:iterations=1{label},oracle-wiener:label=Bound"
        );
        let [table, _] = sandbox
            .succeed(&format!("compare items.csv --methods {methods} --metrics si-sdr -o out"));
        (table, sandbox.text("out/journal/all.jsonl"))
    };
    let ((table, journal), (relabelled, same)) = (run(""), run(":label=1/2"));
    for name in ["overiva:iterations=1 ", "overiva:iterations=2 ", "ogive ", "Bound (oracle) "] {
        assert!(!lines(&table, name).is_empty(), "{name}: {table}");
    }
    assert!(journal == same && lines(&relabelled, "1/2 ").len() == 1, "{relabelled}");
    let row = &sandbox.rows("out/trials.csv")[2];
    assert_eq!([&row["method"], &row["spec"]], ["1/2", "ogive:iterations=1"]);
    sandbox.refuse(1, "compare items.csv --methods das --baseline dss -o new", &["they are das"]);
    assert!(!sandbox.path("new").exists());
}

#[test]
fn folders_of_earlier_releases_give_a_report() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("tests/cli/samples/items-run-1");
    sandbox.copy_in("tests/cli/samples/outside-run-2");
    let [table, _] = sandbox.succeed("report out");
    assert!(table.contains("2 items") && lines(&table, "copy").len() == 1, "{table}");

    let stored = sandbox.rows("third/trials.csv");
    sandbox.succeed("report third");
    let means = &sandbox.rows("third/summary.csv")[1];
    let own: Vec<_> = stored.iter().filter(|row| row["method"] == means["method"]).collect();
    for (column, mean) in [("si_sdr_db", "si_sdr_mean"), ("seven", "seven_mean")] {
        let sum: f64 = own.iter().map(|row| row[column].parse::<f64>().unwrap()).sum();
        assert!((sum / own.len() as f64 - means[mean].parse::<f64>().unwrap()).abs() < 1e-3);
    }
}

#[test]
fn a_kept_filter_gives_the_kept_audio_from_all_channels() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", "id,mixture\none,s/mixture.wav\n");
    let run = "compare items.csv --methods overiva:channels=1+3:iterations=2";
    sandbox.succeed(&format!("{run} -o out"));
    assert!(!sandbox.path("out/filters").exists());
    sandbox.succeed(&format!("{run} -o part --shard 1/1 --keep-filters"));
    for rest in ["-o out", "-o merged --merge part"] {
        sandbox.succeed(&format!("{run} --keep-filters {rest}"));
        let folder = rest.split(' ').nth(1).unwrap();
        let kept =
            movive::harness::Results::open(sandbox.path(folder)).unwrap().kept_filters().unwrap();
        let row = &sandbox.rows(&format!("{folder}/trials.csv"))[0];
        assert_eq!((kept.len(), &*kept[0].item, &*kept[0].label), (1, "one", "overiva"));
        assert_eq!(kept[0].path, sandbox.path(folder).join(&row["filter"]));
        sandbox.succeed(&format!("apply {folder}/{} s/mixture.wav -o again.wav", row["filter"]));
        assert!(sandbox.si_sdr(&format!("{folder}/{}", row["audio"]), "again.wav") > 80.0);
    }
}

#[cfg(unix)]
#[test]
fn another_programs_filter_is_scored_and_kept_like_a_built_in_one() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", "id,mixture,target\none,s/mixture.wav,s/target.wav\n");
    sandbox.succeed("extract s/mixture.wav -o own.wav --method overiva --save-filter own.npz");
    let program = "'mine:label=Mine=sh -c \"cp own.npz $0\" {filter} {input}'";
    sandbox.succeed(&format!("compare items.csv --methods overiva --external {program} --metrics isinr --keep-filters -o out"));
    let rows = sandbox.rows("out/trials.csv");
    assert_eq!(
        [&rows[1]["method"], &rows[1]["isinr_from"], &rows[1]["isinr_db"]],
        ["Mine", "images", &rows[0]["isinr_db"]]
    );
    let bytes = |name: &str| std::fs::read(sandbox.path(name)).unwrap();
    assert!(bytes(&format!("out/{}", rows[1]["filter"])) == bytes("own.npz"));
}

#[test]
fn the_renderings_of_one_scene_count_as_one_observation() {
    let sandbox = Sandbox::new();
    let recipe = "mixtures = 2\nseconds = 1\nsir = { each = [-6, 0, 6, 12] }\narray = { circle = 3, radius = 0.05 }\n\
                  room = { size = [3, 3, 2.2], walls = { reflection = 0.2 }, distance = [0.6, 1.0] }";
    sandbox.write("recipe.toml", recipe);
    let [table, _] = sandbox.succeed("compare recipe.toml --methods unprocessed,das --metrics si-sdr --no-audio --group-by none -o out");
    assert!(
        table.contains("8 items from 2 scenes") && table.contains("too few to tell"),
        "{table}"
    );
    let number = |text: &String| text.parse::<f64>().unwrap();
    let scores: Vec<_> = sandbox
        .rows("out/trials.csv")
        .iter()
        .step_by(2)
        .map(|row| number(&row["si_sdr_db"]))
        .collect();
    let [first, second] = [&scores[..4], &scores[4..]].map(|own| own.iter().sum::<f64>() / 4.0);
    // Student's 97.5% point for one degree of freedom is tan(0.475 π).
    let width = (0.475 * std::f64::consts::PI).tan() * (first - second).abs();
    let means = &sandbox.rows("out/summary.csv")[0];
    assert!((number(&means["si_sdr_high"]) - number(&means["si_sdr_low"]) - width).abs() < 1e-3);
}
