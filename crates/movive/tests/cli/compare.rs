//! `compare`: datasets, failures, resuming and shards.

use std::collections::BTreeMap;

use crate::sandbox::Sandbox;

const RECIPE: &str = r#"
mixtures = 8
seconds = 2
array = [[1.4, 1.5, 1], [1.5, 1.55, 1], [1.6, 1.5, 1]]
room = { size = [3, 3, 2.2], walls = { reflection = 0.3 }, distance = [0.6, 1.0] }
"#;
const RUN: &str = "compare recipe.toml --methods das,overiva:iterations=2/5 --metrics isinr,isdr";

fn with_recipe() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("recipe.toml", RECIPE);
    sandbox
}

/// The rows without their times.
fn scores(sandbox: &Sandbox, folder: &str) -> Vec<BTreeMap<String, String>> {
    let mut rows = sandbox.rows(&format!("{folder}/trials.csv"));
    rows.iter_mut().for_each(|row| row.retain(|column, _| !column.contains("seconds")));
    rows
}

#[test]
fn a_killed_run_resumes_to_the_same_rows_at_any_thread_count() {
    let sandbox = with_recipe();
    sandbox.succeed(&format!("{RUN} -o whole --threads 3"));
    let mut child = sandbox
        .command(&format!("{RUN} -o cut --threads 1"))
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !std::fs::read(sandbox.path("cut/journal/all.jsonl"))
        .is_ok_and(|bytes| bytes.contains(&b'\n'))
    {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let journal = sandbox.text("cut/journal/all.jsonl");
    sandbox.write("cut/journal/all.jsonl", journal + r#"{"index":7,"id":"mixtu"#);
    sandbox.refuse(0, &format!("{RUN} -o cut"), &["already in cut"]);
    assert_eq!(
        (scores(&sandbox, "cut").len(), scores(&sandbox, "cut")),
        (24, scores(&sandbox, "whole"))
    );
}

#[test]
fn shards_merge_to_the_unsharded_rows_without_gaps_or_duplicates() {
    let sandbox = with_recipe();
    sandbox.succeed(&format!("{RUN} -o whole"));
    for (folder, shard) in [("a", "1/3"), ("b", "2/3"), ("c", "3/3"), ("d", "1/2")] {
        sandbox.succeed(&format!("{RUN} -o {folder} --shard {shard}"));
    }
    sandbox.refuse(
        1,
        &format!("{RUN} -o m --merge a b"),
        &["2 trials are missing", "mixture-0003"],
    );
    sandbox.refuse(1, &format!("{RUN} -o m --merge a b c d"), &["is also in"]);
    let header = sandbox.text("b/run.json").replace(r#""build": ""#, r#""build": "0"#);
    sandbox.write("b/run.json", header);
    let [_, warnings] = sandbox.succeed(&format!("{RUN} -o m --merge a b c"));
    assert_eq!(warnings.matches("come from another build").count(), 1, "{warnings}");
    assert_eq!(scores(&sandbox, "m"), scores(&sandbox, "whole"));
    assert_eq!(
        sandbox.audio("m/audio/0001-das/0008-mixture-0008.wav"),
        sandbox.audio("whole/audio/0001-das/0008-mixture-0008.wav")
    );
}

#[test]
fn changed_settings_or_data_are_never_mixed_in() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", "id,mixture,target\none,s/mixture.wav,s/target.wav\n");
    let run = |rest: &str| format!("compare items.csv -o out --methods {rest}");
    sandbox.succeed(&run("overiva"));
    sandbox.refuse(1, &run("overiva:iterations=1"), &["other methods", "--restart"]);
    sandbox.save("s/target.wav", &sandbox.audio("s/background.wav"));
    sandbox.refuse(1, &run("overiva"), &["other data"]);
    sandbox.succeed(&run("overiva --restart"));
    let isinr = |folder| scores(&sandbox, folder)[0]["isinr_db"].parse::<f64>().unwrap();
    assert!((isinr("out") + isinr("out/earlier-1")).abs() < 0.01);
}

#[test]
fn truth_and_cues_that_do_not_fit_are_named_in_the_rows() {
    let sandbox = Sandbox::with_scene();
    sandbox.save("mono.wav", &sandbox.audio("s/target.wav").select(&[0]).unwrap());
    sandbox.write(
        "items.csv",
        "id;mixture;target;background;azimuth\r\n\
         sum;s/mixture.wav;s/target.wav;s/target.wav;\r\n\
         mono;s/mixture.wav;mono.wav;;\r\n\
         aimed;s/mixture.wav;s/target.wav;;90,5\r\n",
    );
    sandbox.succeed("compare items.csv --methods overiva:ref-mic=2 --metrics isdr -o out");
    let expected = ["do not add up", "estimated at another", "without an array"];
    let rows = sandbox.rows("out/trials.csv");
    assert!((0..3).all(|row| rows[row]["warnings"].contains(expected[row])), "{rows:?}");
}

#[test]
fn without_truth_there_are_still_audio_and_times() {
    let sandbox = Sandbox::with_scene();
    sandbox.save("items/kitchen/mixture.wav", &sandbox.audio("s/mixture.wav"));
    let [summary, _] = sandbox.succeed("compare items --methods block-auxive:mics=2/3 -o out");
    assert!(summary.contains("Not reported: iSINR (dB), which needs the target"), "{summary}");
    let rows = sandbox.rows("out/trials.csv");
    assert!(
        rows.len() == 2
            && rows
                .iter()
                .all(|row| row["isinr_db"].is_empty()
                    && row["seconds"].parse::<f64>().unwrap() > 0.0)
    );
    assert_eq!(sandbox.audio("out/audio/0002-block-auxive_mics_3/0001-kitchen.wav").len(), 48_000);
}

#[test]
fn odd_ids_stay_text_and_inside_the_folder() {
    let sandbox = Sandbox::with_scene();
    let rows = ["<b>x</b>", "=1+1", "../x"].map(|id| format!("{id},s/mixture.wav,s/target.wav\n"));
    sandbox
        .write("items.csv", format!("id,mixture,target\n{}a_b & c,absent.wav,\n", rows.concat()));
    sandbox.succeed("compare items.csv --methods unprocessed -o deep/out");
    let ids: Vec<_> =
        sandbox.rows("deep/out/trials.csv").into_iter().map(|row| row["id"].clone()).collect();
    assert_eq!(ids, ["<b>x</b>", "'=1+1", "../x", "a_b & c"]);
    let page = sandbox.text("deep/out/report.html");
    assert!(
        page.contains("&lt;b&gt;x&lt;/b&gt;")
            && !page.contains("<b>x</b>")
            && page.contains("a_b &amp; c")
    );
    assert!(sandbox.text("deep/out/summary.tex").contains(r"a\_b \& c"));
    assert_eq!(std::fs::read_dir(sandbox.path("deep")).unwrap().count(), 1);
    assert_eq!(
        std::fs::read_dir(sandbox.path("deep/out/audio/0001-unprocessed")).unwrap().count(),
        3
    );
}

#[cfg(unix)]
#[test]
fn other_programs_are_scored_timed_out_and_counted() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.jsonl", r#"{"id": "one", "mixture": "s/mixture.wav", "target": "s/target.wav", "transcript": "a b c d"}"#);
    let own = format!(
        "own={} extract {{input}} -o {{output}} --method overiva",
        env!("CARGO_BIN_EXE_movive")
    );
    let others = "--external 'slow=sh -c \"exec sleep 60\" {input} {output}' --external 'bad=false {input} {output}; touch hacked'";
    let recogniser = "--recogniser 'sh -c \"echo A, x C d.\" {input}'";
    let [summary, _] = sandbox.succeed(&format!("compare items.jsonl --methods overiva --external '{own}' {others} {recogniser} --time-limit 3 -o out"));
    let rows = sandbox.rows("out/trials.csv");
    let isinr = |row: usize| rows[row]["isinr_db"].parse::<f64>().unwrap();
    assert_eq!([&rows[0]["isinr_from"], &rows[1]["isinr_from"]], ["images", "projection"]);
    assert!(
        (isinr(0) - isinr(1)).abs() < 1.5 && rows[0]["isdr_db"] == rows[1]["isdr_db"],
        "{rows:?}"
    );
    assert!(rows[2]["error"].contains("time limit") && rows[3]["error"].contains("exit status: 1"));
    assert!(
        summary.contains("25.00")
            && summary.contains("slow failed, first on item “one”")
            && !sandbox.path("hacked").exists()
    );
    assert_eq!(
        sandbox
            .rows("out/summary.csv")
            .iter()
            .map(|row| row["errors"].as_str())
            .collect::<Vec<_>>(),
        ["0", "0", "1", "1"]
    );
}

#[test]
fn a_recipe_draws_from_measured_responses() {
    let sandbox = Sandbox::new();
    sandbox.write("mics.csv", "x,y,z\n1.4,1.5,1\n1.5,1.55,1\n1.6,1.5,1\n");
    let places = ["1.5,2.4,1", "2.4,1.5,1", "0.6,1.3,1"];
    for (index, place) in places.iter().enumerate() {
        sandbox.succeed(&format!("rir --room 3,3,2.2 --reflection 0.3 --source {place} --array mics.csv -o h/{index}.wav --rate 48000"));
    }
    sandbox.write(
        "h/list.csv",
        places
            .iter()
            .enumerate()
            .map(|(index, place)| format!("{index}.wav,{place}\n"))
            .collect::<String>(),
    );
    sandbox.write("recipe.toml", "mixtures = 3\nseconds = 4\nsnr = 30\narray = 'mics.csv'\nresponses = { list = 'h/list.csv' }");
    sandbox.succeed("compare recipe.toml --methods block-auxive:pilot=oracle -o out");
    assert!(
        sandbox
            .rows("out/trials.csv")
            .iter()
            .all(|row| row["isinr_db"].parse::<f64>().unwrap() > 6.0)
    );
    sandbox.refuse(2, "compare recipe.toml --methods overiva:iteratons=2 -o out", &["iterations"]);
}
