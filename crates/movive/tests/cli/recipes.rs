//! The scene generator: ranges, sweeps, walks and exports.

use std::collections::BTreeMap;

use movive::data::track;
use movive::signal::{decibels, energy};
use movive::{Direction, Point, Track};

use crate::sandbox::Sandbox;

/// Small, and with no echo, so that what is heard follows from the geometry alone.
pub const BASE: &str = r#"
mixtures = 1
seconds = 4
speech = "built-in"
noise-sources = 0
array = { circle = 4, radius = 0.08 }
room = { size = [6, 6, 2.5], walls = { reflection = 0 }, distance = [1.2, 1.2] }
"#;

pub type Item = BTreeMap<String, String>;

/// Exports the base with more keys into `items/`.
pub fn export(keys: &str) -> (Sandbox, Vec<Item>) {
    let sandbox = Sandbox::new();
    sandbox.write("r.toml", format!("{keys}\n{BASE}"));
    sandbox.succeed("simulate r.toml -o items");
    let items = sandbox.rows("items/items.csv");
    (sandbox, items)
}

fn track_in(sandbox: &Sandbox, name: &str) -> Track {
    track::read(sandbox.path(&format!("items/{name}"))).unwrap().value
}

fn samples(sandbox: &Sandbox, name: &str) -> Vec<f32> {
    sandbox.audio(&format!("items/{name}")).channel(0).to_vec()
}

fn turn(track: &Track, from: f64, to: f64) -> f64 {
    track.direction_at(from).turn_to(track.direction_at(to))
}

#[test]
fn a_released_recipe_gives_the_mixtures_that_it_gave() {
    let sandbox = Sandbox::new();
    let recipe = "mixtures = 2\nseconds = 2\nspeech = 'built-in'\ninterferers = 2\nmovement = 40\n\
                  direction-error = 5\narray = [[1.4, 1.5, 1], [1.5, 1.6, 1], [1.6, 1.5, 1]]\n\
                  room = { size = [3.5, 3, 2.2], walls = { reflection = 0.3 }, distance = [0.6, 1.0] }";
    sandbox.write("r.toml", recipe);
    sandbox.succeed("compare r.toml --methods das --metrics si-sdr -o out");
    let rows = sandbox.rows("out/trials.csv");
    // As commit bb2db65 gives them.
    let released = [[1.88864, 75.97609], [1.44067, 79.59708]];
    assert_eq!(rows.len(), released.len());
    for (row, expected) in rows.iter().zip(released) {
        for (column, value) in ["si_sdr_db", "azimuth"].into_iter().zip(expected) {
            assert!((row[column].parse::<f64>().unwrap() - value).abs() < 1e-3, "{row:?}");
        }
    }
}

#[test]
fn a_sweep_changes_nothing_else_and_a_drawn_value_is_its_column() {
    let (sandbox, items) = export("speed = { each = [0, 1] }\nsir = { between = [-5, 5] }");
    assert_eq!([&items[0]["id"], &items[1]["speed"]], ["mixture-0001-speed-0", "1"]);
    assert_eq!((&items[0]["sir"], &items[0]["azimuth"]), (&items[1]["sir"], &items[1]["azimuth"]));
    let [still, walking] = [0, 1].map(|n| track_in(&sandbox, &items[n]["track1"]));
    assert!(turn(&still, 0.0, 2.0) == 0.0 && turn(&walking, 0.0, 2.0).abs() > 40.0);
    for item in &items {
        let [mixture, target] = ["mixture", "target1"].map(|name| samples(&sandbox, &item[name]));
        let rest: Vec<_> = mixture.iter().zip(&target).map(|(all, own)| all - own).collect();
        let sir = decibels(energy(&target) / energy(&rest));
        assert!((sir - item["sir"].parse::<f64>().unwrap()).abs() < 0.01, "{item:?}");
    }
}

/// The middle of a leg is 1.2 m away, so the law of sines gives its length from the angles alone.
#[test]
fn a_straight_walk_covers_its_speed_times_its_seconds() {
    let (sandbox, items) = export("speed = 0.6\npath = 'straight'");
    let track = track_in(&sandbox, &items[0]["track1"]);
    let [first, second] =
        [turn(&track, 0.0, 2.0), turn(&track, 2.0, 4.0)].map(|a| a.abs().to_radians());
    let start: f64 = items[0]["distance"].parse().unwrap();
    let at = |range: f64, angle: f64| Point::new(range, 0.0, 0.0).rotated(angle.to_degrees());
    let end = start * first.sin() / second.sin();
    assert!((at(start, 0.0).distance(at(1.2, first)) - 1.2).abs() < 0.01);
    assert!((at(start, 0.0).distance(at(end, first + second)) - 2.4).abs() < 0.01);
}

#[test]
fn every_kind_of_movement_is_heard_where_its_track_says() {
    for keys in [
        "speed = 1.2",
        "speed = 1.2\npath = 'seat-to-seat'",
        "speed = 1.0\npath = 'random'",
        "speed = 1.0\npath = 'passing'\nrival-speed = 1.0",
        "array-turn = 40",
        "array-speed = 0.5",
    ] {
        let (sandbox, items) = export(&format!("{keys}\nsir = 40"));
        let truth = track_in(&sandbox, &items[0]["track1"]);
        assert!((1..4).any(|time| turn(&truth, 0.0, time.into()).abs() > 3.0), "{keys}");
        sandbox.succeed("compare items --methods das:track=oracle --metrics doa -o out");
        let row = &sandbox.rows("out/trials.csv")[0];
        let error: f64 = row["ungated_azimuth_error_deg"].parse().unwrap();
        assert!(error < 10.0 && row["warnings"].is_empty(), "{keys}: {row:?}");
    }
}

#[test]
fn people_who_pass_each_other_cross_and_others_keep_apart() {
    let nearest = |keys: &str| {
        let (sandbox, items) = export(&format!("speed = 1.0\nrival-speed = 0.8\n{keys}"));
        let [own, other] =
            ["track1", "other_tracks"].map(|name| track_in(&sandbox, &items[0][name]));
        let gap = |time: f64| own.direction_at(time).turn_to(other.direction_at(time)).abs();
        (0..200).map(|step| gap(f64::from(step) / 50.0)).fold(f64::MAX, f64::min)
    };
    assert!(nearest("path = 'passing'") < 3.0 && nearest("separation = 40") >= 40.0);
}

#[test]
fn pauses_absences_and_hints_silence_whom_they_should() {
    let is_silent = |signal: &[f32]| energy(&signal[19_200..28_800]) < 1e-4 * energy(signal);
    let heard = |keys: &str| {
        let (sandbox, items) = export(keys);
        let [mixture, target] =
            ["mixture", "target1"].map(|name| samples(&sandbox, &items[0][name]));
        let rest: Vec<_> = mixture.iter().zip(&target).map(|(all, own)| all - own).collect();
        let truth = track_in(&sandbox, &items[0]["track1"]);
        let silent = [&target, &rest].map(|signal| is_silent(signal));
        assert!(!silent[0] || !truth.is_active_at(1.5));
        (silent, turn(&truth, 0.5, 3.5).abs() >= 30.0)
    };
    assert_eq!(heard("pause = [1, 2]"), ([true, true], false));
    assert_eq!(heard("absence = [1, 2]"), ([true, false], true));
    assert_eq!(heard("cue = 'hint'\nhint-start = 1\nhint-seconds = 1"), ([false, true], false));
}

#[test]
fn people_take_turns_and_with_no_cue_all_are_scored() {
    let sandbox = Sandbox::new();
    let recipe = BASE.replace("seconds = 4", "seconds = 9");
    sandbox.write("r.toml", format!("interferers = 2\nturns = [2, 3]\ncue = 'none'\n{recipe}"));
    sandbox.succeed("simulate r.toml -o items");
    let item = &sandbox.rows("items/items.csv")[0];
    assert!(item["array"].is_empty() && item["azimuth"].is_empty());
    let tracks = ["track1", "track2", "track3"].map(|name| track_in(&sandbox, &item[name]));
    let speaking =
        |step: &u32| tracks.iter().filter(|own| own.is_active_at(f64::from(*step) / 10.0)).count();
    assert!(tracks.iter().all(|own| !own.activity().is_empty()));
    assert!((0..90).filter(|step| speaking(step) > 1).count() < 18);
}

/// A lean of 0.1 m along x and y, either way, spans 14° at most from 1.2 m.
#[test]
fn people_sway_on_their_seats_and_change_them_in_silence() {
    let talker_with = |keys: &str| {
        let sandbox = Sandbox::new();
        let recipe = BASE.replace("seconds = 4", "seconds = 20");
        sandbox.write("r.toml", format!("turns = [2, 3]\n{keys}\n{recipe}"));
        sandbox.succeed("simulate r.toml -o items");
        track_in(&sandbox, &sandbox.rows("items/items.csv")[0]["track1"])
    };
    let times = || (0..200).map(|step| f64::from(step) / 10.0);
    let swaying = talker_with("sway = 0.1");
    let widest = times().map(|time| turn(&swaying, 0.0, time).abs()).fold(0.0, f64::max);
    assert!((1.0..14.0).contains(&widest), "{widest}°");

    let restless = talker_with("seat-changes = 1");
    assert!(turn(&restless, 0.0, 19.9).abs() >= 30.0);
    let is_moving = |time: &f64| turn(&restless, *time, time + 0.01).abs() > 0.1;
    assert!(times().filter(is_moving).all(|time| !restless.is_active_at(time + 0.2)));
}

#[test]
fn a_mishap_befalls_the_same_scene() {
    let (sandbox, items) = export("mishap = { each = ['none', 'clap', 'dead-channel'] }");
    let [plain, clap, dead] =
        [0, 1, 2].map(|n| sandbox.audio(&format!("items/{}", items[n]["mixture"])));
    assert!(clap.peak() > 2.0 * plain.peak() && plain.channel(0) == dead.channel(0));
    let is_dead = |channel: &&Vec<f32>| energy(&channel[48_000..]) == 0.0;
    assert_eq!(dead.channels().iter().filter(is_dead).count(), 1);
}

#[test]
fn an_export_scores_as_its_recipe_does_against_every_reference() {
    let sandbox = Sandbox::new();
    let recipe =
        BASE.replace("reflection = 0 ", "eyring = 0.25 ").replace("seconds = 4", "seconds = 2");
    sandbox.write("r.toml", format!("speed = {{ each = [0, 1] }}\nsir = 30\n{recipe}"));
    sandbox.succeed("simulate r.toml -o items");
    let scores = |dataset: &str, reference: &str| -> Vec<f64> {
        let out = format!("{dataset}-{reference}");
        sandbox.succeed(&format!(
            "compare {dataset} --methods unprocessed --metrics si-sdr --reference {reference} -o {out}"
        ));
        let rows = sandbox.rows(&format!("{out}/trials.csv"));
        rows.iter().map(|row| row["si_sdr_db"].parse().unwrap()).collect()
    };
    let [image, early, dry] = ["image", "early", "dry"].map(|reference| {
        let own = scores("r.toml", reference);
        assert_eq!(own, scores("items", reference));
        own
    });
    // The less of the room that a reference has, the less of the mixture it explains.
    for speed in 0..2 {
        assert!(
            image[speed] > early[speed] + 5.0
                && early[speed] > dry[speed] + 3.0
                && dry[speed] > -8.0
        );
    }
    assert!(sandbox.path("r.toml-image/figures/by-speed.svg").is_file());
}

#[test]
fn a_recipe_that_cannot_be_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    for (keys, words) in [
        ("speed = { each = [0, 3] }\npath = 'straight'", "12.0 m does not fit the room"),
        ("speed = 1\nstretch = 9", "lower `stretch`"),
        ("speed = 1\nmovement = 20", "not both"),
        ("path = 'random'", "needs a `speed`"),
        ("speed = { between = [1, 50] }", "speed is 50"),
        ("snr = { between = [20, 0] }", "the lower first"),
        ("snr = { each = [1, 1.0] }", "a value twice"),
        ("rate = { each = [8000, 16000] }", "the whole recipe"),
        ("sped = { each = [0, 1] }", "did you mean `speed`"),
        ("pause = [3, 9]", "end before the mixture"),
        ("like = 'dancing'", "pacing"),
        ("sway = 0.1\nspeed = 1", "people who sit"),
        ("sway = 2", "sway is 2"),
        ("seat-changes = 0", "`turns`"),
    ] {
        sandbox.write("r.toml", format!("{keys}\n{BASE}"));
        sandbox.refuse(1, "simulate r.toml -o items", &["r.toml", words]);
        assert!(!sandbox.path("items").exists());
    }
}

#[test]
fn a_suite_runs_by_its_name() {
    let sandbox = Sandbox::new();
    sandbox.succeed(
        "compare ordinary/short --methods unprocessed --metrics si-sdr --split tuning -o out",
    );
    let rows = sandbox.rows("out/trials.csv");
    assert_eq!(
        [&rows[0]["id"], &rows[0]["kind"], &rows[1]["cue"]],
        ["short-1-direction", "short", "hint"]
    );
    sandbox.write("walks/run.json", "{}");
    sandbox.refuse(1, "compare walks --methods das --split dev -o walks", &["tuning or reporting"]);
    sandbox.refuse(1, "compare walks/flying --methods das -o other", &["pacing"]);
}

#[test]
fn every_shipped_recipe_fits_its_rooms_in_both_halves() {
    use movive::harness::Dataset;
    use movive::harness::datasets::{Benchmark, Half, Selection, Suite};
    for (&suite, half) in
        Suite::ALL.iter().flat_map(|suite| [(suite, Half::Tuning), (suite, Half::Reporting)])
    {
        let mut selection = Selection::new(suite);
        (selection.half, selection.scenes) = (half, 25);
        selection.cues.truncate(1);
        assert!(Benchmark::open(selection).unwrap().count() >= 100);
    }
}

#[test]
fn a_scene_gives_compare_its_direction_and_its_track() {
    let sandbox = Sandbox::with_scene();
    sandbox.succeed("compare . --methods das --metrics doa -o out");
    let truth = track::read(sandbox.path("s/track.csv")).unwrap().value;
    assert_eq!(truth.start(), Direction::horizontal(90.0));
    let row = &sandbox.rows("out/trials.csv")[0];
    assert!(row["cues"] == "array + direction" && !row["azimuth_error_deg"].is_empty(), "{row:?}");
}
