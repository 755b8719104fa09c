//! The default on people who walk at a real pace. Each is alone for the first 2 s.

use movive::Cues;

use crate::ordinary::{CIRCLE, Late, Room, voice};

const LEFT: [f64; 3] = [1.3, 3.7, 1.6];
const RIGHT: [f64; 3] = [4.8, 3.7, 1.6];

fn through(points: impl IntoIterator<Item = (f64, [f64; 3])>) -> String {
    let point = |(time, at): (f64, [f64; 3])| format!("{{ time = {time}, position = {at:?} }},");
    let points: String = points.into_iter().map(point).collect();
    format!(r#"path = {{ kind = "waypoints", points = [{points}] }}"#)
}

/// To and fro for 12 s, with so many seconds for each way.
fn pacing(ends: [[f64; 3]; 2], seconds: usize) -> String {
    through((0..=12 / seconds).map(|turn| ((turn * seconds) as f64, ends[turn % 2])))
}

fn rival(id: &str, place: &str) -> String {
    voice("interferer", id, &format!("{place}, active = [[2, 12]]"))
}

const SEAT: &str = "position = [3.8, 1.0, 1.4]";

/// From the direction in which the talker starts, and from a hint with no array. A stream must help.
fn assert_reaches(t60: f64, settings: &str, sources: &[String], azimuth: f64, least: f64) {
    let room =
        Room::of(CIRCLE, t60, &format!("seconds = 12\nsensor-snr = 35\n{settings}"), sources);
    let mut hinted = Cues::default();
    hinted.hint = Some(0.0..2.0);
    for cues in [room.towards(azimuth), hinted] {
        assert_eq!(room.assert_reaches(&cues, least), []);
        let Late { stream, microphone, .. } = room.late_scores(&cues);
        assert!(stream > microphone, "{stream:.1} dB from {microphone:.1}");
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_who_paces_is_followed() {
    let talker = voice("target", "2300-131720-0001", &pacing([LEFT, RIGHT], 3));
    assert_reaches(0.35, "sir = 0", &[talker, rival("237-126133-0000", SEAT)], 143.0, 11.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_is_followed_to_a_new_seat() {
    let talker =
        voice("target", "672-122797-0001", &through([(4.0, LEFT), (7.5, [4.8, 3.6, 1.6])]));
    assert_reaches(0.35, "sir = 0", &[talker, rival("2094-142345-0002", SEAT)], 143.0, 11.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn two_people_who_walk_are_told_apart() {
    let talker = voice("target", "1221-135766-0003", &pacing([LEFT, RIGHT], 4));
    let other = rival("2830-3979-0007", &pacing([[4.6, 1.0, 1.6], [1.4, 1.1, 1.6]], 4));
    assert_reaches(0.35, "sir = 0", &[talker, other], 143.0, 7.5);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn an_array_may_turn() {
    let sources = [
        voice("target", "2961-960-0002", "position = [2.1, 3.7, 1.4]"),
        rival("908-157963-0000", SEAT),
    ];
    assert_reaches(0.35, "sir = 0\narray-turn = 40", &sources, 125.0, 10.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_who_paces_in_noise_comes_out_cleaner() {
    let talker = voice("target", "3575-170457-0008", &pacing([LEFT, RIGHT], 3));
    let noise = r#"{ role = "noise", signal = { file = "$MOVIVE_DATA/noise/coffee-shop.flac" }, diffuse = true }"#;
    assert_reaches(0.45, "snr = 8", &[talker, noise.into()], 143.0, 11.0);
}
