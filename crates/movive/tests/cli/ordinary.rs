//! The default on real voices in ordinary rooms. Scores are SI-SDRs against the talker's image.

use movive::harness::SceneFile;
use movive::{Cues, Direction, Method, Options, Signal, Warning, extract};

pub const CIRCLE: &str = "[[3.06, 2.4, 1.1], [3.019, 2.457, 1.1], [2.951, 2.435, 1.1], \
                      [2.951, 2.365, 1.1], [3.019, 2.343, 1.1]]";

pub struct Room {
    mixture: Signal,
    target: Signal,
    array: movive::MicArray,
}

/// Scores after the first 3 s.
#[derive(Debug)]
pub struct Late {
    pub whole: f64,
    pub stream: f64,
    pub microphone: f64,
}

/// `place` is a position or a path.
pub fn voice(role: &str, id: &str, place: &str) -> String {
    let speaker = id.split('-').next().unwrap();
    format!(
        r#"{{ role = "{role}", signal = {{ file = "$MOVIVE_DATA/voices/{speaker}/{id}.flac" }}, {place} }},"#
    )
}

fn noise_in_the_corners() -> String {
    let sounds = [
        ("city", [0.5, 0.5, 1.8]),
        ("coffee-shop", [5.5, 0.6, 1.0]),
        ("rain", [5.4, 4.5, 2.0]),
        ("waves", [0.6, 4.4, 0.8]),
    ];
    let source = |(name, at): (&str, [f64; 3])| {
        format!(
            r#"{{ role = "noise", signal = {{ file = "$MOVIVE_DATA/noise/{name}.flac" }}, position = {at:?} }},"#
        )
    };
    sounds.map(source).concat()
}

impl Room {
    fn new(array: &str, t60: f64, level: &str, sources: &[String]) -> Self {
        Self::of(array, t60, &format!("seconds = 10\nsensor-snr = 40\n{level}"), sources)
    }

    /// `settings` are the scene's first lines.
    pub fn of(array: &str, t60: f64, settings: &str, sources: &[String]) -> Self {
        let text = format!(
            "{settings}\narray = {array}\n\
             room = {{ size = [6, 5, 2.8], walls = {{ t60 = {t60} }} }}\nsources = [{}]",
            sources.concat()
        );
        let file = SceneFile::parse(&text, "the scene").unwrap();
        let mix = file.render().unwrap();
        Self { mixture: mix.mixture, target: mix.target, array: file.scene.array }
    }

    pub fn towards(&self, azimuth: f64) -> Cues {
        let mut cues = Cues::default();
        cues.array = Some(self.array.clone());
        cues.direction = Some(Direction::horizontal(azimuth));
        cues
    }

    fn score(&self, voice: &Signal) -> f64 {
        movive::metrics::si_sdr(self.target.channel(0), voice.channel(0)).unwrap()
    }

    fn run(&self, options: &Options, cues: &Cues) -> (Signal, Vec<Warning>) {
        let found = extract(&self.mixture, options, cues).unwrap();
        (found.filter.apply(&self.mixture).unwrap(), found.warnings)
    }

    pub fn late_scores(&self, cues: &Cues) -> Late {
        let voices = [Method::Auto, Method::AutoStream]
            .map(|method| self.run(&Options::new(method), cues).0);
        let [whole, stream, microphone] = [&voices[0], &voices[1], &self.mixture].map(|voice| {
            movive::metrics::si_sdr(&self.target.channel(0)[48_000..], &voice.channel(0)[48_000..])
                .unwrap()
        });
        println!("the stream has {stream:.1} dB, and the whole file {whole:.1}");
        Late { whole, stream, microphone }
    }

    pub fn assert_reaches(&self, cues: &Cues, least: f64) -> Vec<Warning> {
        let (voice, warnings) = self.run(&Options::default(), cues);
        println!("{:.1} dB, from {:.1}", self.score(&voice), self.score(&self.mixture));
        assert!(self.score(&voice) >= least, "{:.1} dB, {warnings:?}", self.score(&voice));
        warnings
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_clean_talker_is_left_alone_with_no_warning() {
    let room = Room::new(
        CIRCLE,
        0.4,
        "",
        &[voice("target", "237-126133-0000", "position = [3, 3.9, 1.5]")],
    );
    for cues in [Cues::default(), room.towards(90.0)] {
        assert_eq!(room.assert_reaches(&cues, 25.0), []);
        assert!(room.score(&room.run(&Options::new(Method::AutoStream), &cues).0) > 25.0);
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_lone_walker_does_not_become_a_rival_once_they_leave_the_place_of_the_hint() {
    let path = r#"path = { kind = "line", from = [4, 3.6, 1.5], to = [2, 3.6, 1.5] }"#;
    let room = Room::new(CIRCLE, 0.3, "", &[voice("target", "237-126133-0000", path)]);
    let mut hinted = Cues::default();
    hinted.hint = Some(0.0..2.0);
    assert_eq!(room.assert_reaches(&hinted, 25.0), []);
}

fn hall() -> Room {
    let talker = voice("target", "1320-122612-0000", "position = [3, 4.4, 1.5]");
    Room::new(CIRCLE, 0.7, "snr = 15", &[talker, noise_in_the_corners()])
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_in_a_hall_comes_out_better_than_the_microphone() {
    let room = hall();
    for cues in [Cues::default(), room.towards(90.0)] {
        room.assert_reaches(&cues, room.score(&room.mixture));
    }
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn two_microphones_part_two_talkers() {
    let talkers = [
        voice("target", "121-121726-0010", "position = [2, 3.5, 1.5]"),
        voice("interferer", "1089-134686-0006", "position = [4.4, 3.2, 1.5]"),
    ];
    let room = Room::new("[[3, 2, 1.2], [3.2, 2, 1.2]]", 0.5, "sir = 0", &talkers);
    room.assert_reaches(&room.towards(126.0), 8.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_hint_that_holds_noise_serves_as_well_as_a_direction() {
    let talker = voice("target", "1995-1826-0001", "position = [3, 3.8, 1.5]");
    let (room, mut hinted) =
        (Room::new(CIRCLE, 0.35, "snr = 0", &[talker, noise_in_the_corners()]), Cues::default());
    hinted.hint = Some(0.0..2.0);
    let directed = room.score(&room.run(&Options::default(), &room.towards(90.0)).0);
    room.assert_reaches(&hinted, f64::max(7.5, directed - 1.0));
}

/// Six voices and four noises round the room.
fn babble() -> String {
    let babblers = [
        ("121-121726-0010", [0.6, 2.5, 1.5]),
        ("672-122797-0001", [5.3, 2.0, 1.6]),
        ("2961-960-0002", [2.0, 0.5, 1.4]),
        ("2300-131720-0001", [4.2, 0.6, 1.7]),
        ("1580-141083-0006", [1.8, 4.5, 1.2]),
        ("237-126133-0000", [4.4, 4.4, 1.5]),
    ];
    let babble = babblers.map(|(id, at)| voice("noise", id, &format!("position = {at:?}")));
    babble.concat() + &noise_in_the_corners()
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_rough_direction_takes_the_talker_and_not_a_voice_of_the_babble_that_lies_nearer() {
    let talker = voice("target", "1089-134686-0006", "position = [3, 3.6, 1.4]");
    let room = Room::new(CIRCLE, 0.3, "snr = 3", &[talker, babble()]);
    // The talker is at 90°, and a babbler at 120°.
    room.assert_reaches(&room.towards(110.0), 10.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_near_talker_does_not_keep_the_peaks_of_a_babble() {
    let talker = voice("target", "1089-134686-0006", "position = [3, 2.3, 1.45]");
    let tablet = "[[3, 2.305, 1.1], [2.9, 2.495, 1.1], [3.1, 2.495, 1.1], \
                  [2.9, 2.305, 1.1], [3.1, 2.305, 1.1]]";
    let sources = [talker, babble()];
    let room = Room::of(tablet, 0.3, "seconds = 6\nsensor-snr = 40\nsnr = 6", &sources);
    let block_auxive = room.run(&Options::new(Method::BlockAuxive), &Cues::default()).0;
    room.assert_reaches(&Cues::default(), room.score(&block_auxive) + 1.5);
}

fn two_still_talkers(ids: [&str; 2], level: &str) -> Room {
    let talkers = [
        voice("target", ids[0], "position = [3, 3.8, 1.5]"),
        voice("interferer", ids[1], "position = [4.4, 2.2, 1.5]"),
    ];
    Room::new(CIRCLE, 0.35, level, &talkers)
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_is_found_beside_an_equal_rival_and_a_louder_one() {
    let equal = two_still_talkers(["672-122797-0001", "2961-960-0002"], "sir = 0");
    equal.assert_reaches(&equal.towards(90.0), 10.5);
    let quiet = two_still_talkers(["2300-131720-0001", "1580-141083-0006"], "sir = -10");
    quiet.assert_reaches(&quiet.towards(90.0), 7.0);
    let late = [&equal, &quiet].map(|room| room.late_scores(&room.towards(90.0)));
    let gains = late.each_ref().map(|own| own.stream - own.microphone);
    assert!(gains[0] > 4.0 && gains[1] > 10.0, "{late:?}");
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn a_talker_is_followed_past_a_rival() {
    let path =
        r#"path = { kind = "arc", centre = [3, 2.4, 1.4], radius = 1.3, from = 100, to = -40 }"#;
    let talkers = [
        voice("target", "260-123286-0002", path),
        voice("interferer", "3570-5694-0000", "position = [4.7, 3.4, 1.5]"),
    ];
    let room = Room::new(CIRCLE, 0.3, "sir = 0", &talkers);
    let mut early = Options::default();
    early.without = Some(movive::Stage::Model);
    let first_stage = room.score(&room.run(&early, &room.towards(100.0)).0);
    room.assert_reaches(&room.towards(100.0), f64::max(7.0, first_stage));
    let late = room.late_scores(&room.towards(100.0));
    assert!(late.whole - late.stream < 3.0, "{late:?}");
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn dereverb_comes_nearer_to_the_early_sound_than_wpe_or_the_default() {
    let mut room = hall();
    let file = SceneFile::parse(
        &format!("array = {CIRCLE}\nroom = {{ size = [6, 5, 2.8], walls = {{ t60 = 0.7 }} }}\nsources = [{}]", voice("target", "1320-122612-0000", "position = [3, 4.4, 1.5]")),
        "the scene",
    )
    .unwrap();
    let responses =
        file.scene.room.responses(movive::Point::new(3.0, 4.4, 1.5), &room.array).unwrap();
    // The direct sound arrives after 2 m, or 6 ms.
    let early = responses.excerpt(0, 56 * 16).unwrap();
    let path = movive::data::DataRoot::from_env().path().join("voices/1320/1320-122612-0000.flac");
    let dry =
        movive::data::audio::read(path).unwrap().value.excerpt(0, room.mixture.len()).unwrap();
    room.target = movive::harness::datasets::static_image(&[(dry, &early)]).unwrap();
    let mut dereverb = Options::default();
    dereverb.dereverb = true;
    let [both, wpe, usual] = [dereverb, Options::new(Method::Wpe), Options::default()]
        .map(|options| room.score(&room.run(&options, &Cues::default()).0));
    println!("{both:.1} {wpe:.1} {usual:.1}");
    assert!(both > wpe.max(usual) + 0.5, "{both:.1} dB against {wpe:.1} and {usual:.1}");
}
