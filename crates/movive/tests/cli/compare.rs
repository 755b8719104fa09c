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
    let isinr = |folder| scores(&sandbox, folder)[0]["isinr_db"].parse::<f64>().unwrap();
    let first = isinr("out");
    sandbox.refuse(1, &run("overiva --ref-mic 2"), &["other protocol", "--restart"]);
    sandbox.save("s/target.wav", &sandbox.audio("s/background.wav"));
    sandbox.refuse(0, &run("overiva"), &["the input had changed"]);
    assert!((isinr("out") + first).abs() < 0.01);
    sandbox.succeed(&run("overiva --ref-mic 2 --restart"));
    assert!((isinr("out/earlier-1") + first).abs() < 0.01);
}

#[test]
fn an_option_that_a_method_never_reads_gets_a_warning() {
    let run = "compare recipe.toml --metrics isdr --no-audio -o out --shard 1/8 --methods";
    let [_, warnings] =
        with_recipe().succeed(&format!("{run} das:forgetting=0.5,overiva:iterations=2"));
    assert_eq!(warnings.matches("never reads").count(), 1, "{warnings}");
    assert!(warnings.contains("das:forgetting=0.5: this method never reads `forgetting`"));
}

#[test]
fn a_lists_own_columns_reach_the_rows_and_group_the_means() {
    let sandbox = Sandbox::with_scene();
    let row = |n: i32| {
        format!(
            "i{n},s/mixture.wav,s/target.wav,{},{},{},x\n",
            n % 3,
            n - 5,
            ["hall", "<car>"][n as usize % 2]
        )
    };
    let rows: String = (0..12).map(row).collect();
    sandbox.write("items.csv", format!("id,mixture,target,start,snr,room,method\n{rows}"));
    let run = "compare items.csv --methods unprocessed --metrics si-sdr -o out --group-by";
    let [summary, _] = sandbox.succeed(&format!("{run} room --group-by snr --details"));
    assert!(summary.contains("Means by room") && summary.contains("Means by snr"), "{summary}");
    let (trials, groups) = (sandbox.rows("out/trials.csv"), sandbox.rows("out/groups.csv"));
    assert_eq!((&*trials[0]["snr"], &*trials[0]["item_method"]), ("-5", "x"));
    let number = |text: &String| text.parse::<f64>().unwrap();
    let hall: f64 = trials.iter().step_by(2).map(|row| number(&row["si_sdr_db"]) / 6.0).sum();
    assert!(
        groups[1]["group"] == "hall" && (number(&groups[1]["si_sdr_mean"]) - hall).abs() < 1e-3
    );
    let bins: Vec<_> = groups[2..].iter().map(|group| number(&group["n"])).collect();
    assert!((2..=4).contains(&bins.len()) && bins.iter().sum::<f64>() == 12.0, "{groups:?}");
    assert!(
        ["png", "svg"]
            .iter()
            .all(|kind| sandbox.path(&format!("out/figures/by-snr.{kind}")).is_file())
    );
    assert!(sandbox.text("out/figures/by-room.svg").lines().any(|line| line == "hall"));
    sandbox.refuse(1, &format!("{run} rom"), &["no column \"rom\"", "room"]);
}

#[test]
fn channels_and_the_reference_microphone_apply_to_a_recipe() {
    let sandbox = with_recipe();
    let run = "compare recipe.toml --metrics si-sdr --no-audio --methods";
    sandbox.succeed(&format!("{run} das --channels 2,3 --ref-mic 3 -o whole"));
    sandbox.succeed(&format!("{run} das:channels=2+3:ref-mic=3 -o own"));
    let values = |folder| {
        scores(&sandbox, folder).into_iter().map(|row| row["si_sdr_db"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(values("whole"), values("own"));
}

#[test]
fn a_method_that_reports_its_cost_gets_a_plot() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", "id,mixture\none,s/mixture.wav\n");
    sandbox.succeed("compare items.csv --methods auxiva:iterations=5:report-cost=true -o out");
    assert!(sandbox.text("out/figures/costs.svg").contains("iteration"));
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
