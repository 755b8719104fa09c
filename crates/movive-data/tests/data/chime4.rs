use movive_data::Sex;
use movive_data::chime4::{Chime4, Kind, Set};
use movive_signal::Signal;

use crate::{Scratch, noise, real_data, refused};

const ANNOTATIONS: &str = r#"[
    {"speaker": "F04", "wsj_name": "A", "environment": "BUS", "dot": "That\\'s [tap] it", "wrong": false,
     "wavfile": "F04_1_BUS", "start": 0.05, "end": 0.0750312},
    {"speaker": "F04", "wsj_name": "B", "environment": "BUS", "wavfile": "F04_1_BUS", "start": 0.1, "end": 9},
    {"speaker": "F04", "wsj_name": "C", "environment": "BUS", "wavfile": "absent", "start": 0, "end": 1}]"#;

/// Writes channel n of the signal as CHn.
fn put(scratch: &Scratch, pattern: &str, numbers: &[usize]) -> Signal {
    let signal = noise(5, 7, 2000, 16_000);
    for &n in numbers {
        let name =
            format!("CHiME4/data/audio/16kHz/{}.wav", pattern.replace('#', &format!(".CH{n}")));
        scratch.put_audio(&name, &signal.select(&[n]).unwrap());
    }
    signal
}

#[test]
fn embedded_audio_is_cut_by_the_annotations() {
    let scratch = Scratch::new();
    let session = put(&scratch, "embedded/F04_1_BUS#", &[0, 1, 2, 3, 4, 5, 6]);
    scratch.put("CHiME4/data/annotations/dt05_real.json", ANNOTATIONS);
    let corpus = Chime4::open(&scratch.root()).unwrap();
    let entries = corpus.entries(Set::Development, Kind::Real).unwrap();
    assert!(entries.warnings[0].contains("1 of its 3"));
    let [entry, overlong] = &entries.value[..] else { panic!("{entries:?}") };
    assert_eq!(
        (entry.kaldi_id().as_str(), entry.transcript.as_deref()),
        ("F04_A_BUS_REAL", Some("THAT'S IT"))
    );
    assert_eq!(entry.kaldi_path("out"), *"out/dt05_bus_real/F04_A_BUS.wav");

    let part = |channels: &[usize], start, len| {
        session.select(channels).unwrap().excerpt(start, len).unwrap()
    };
    let recording = corpus.load(entry).unwrap().value;
    assert_eq!((recording.signal, recording.reference), (part(&[1, 3, 4, 5, 6], 800, 400), 3));
    assert_eq!(recording.array.positions()[3].0, [0.0, -0.095, 0.0]);
    let early = corpus.load_with_lead_in(entry, 5.0).unwrap().value;
    assert_eq!((early.signal, early.lead_in), (part(&[1, 3, 4, 5, 6], 0, 1200), 800));
    assert_eq!(corpus.close_talk(entry).unwrap().value, part(&[0], 800, 400));
    refused(corpus.load(overlong), &["does not hold F04_B_BUS"]);

    scratch
        .put("CHiME4/data/annotations/dt05_real.json", ANNOTATIONS.replace("\"A\"", "\"/../x\""));
    refused(corpus.entries(Set::Development, Kind::Real), &["not an id"]);
}

#[test]
fn a_partial_copy_gives_what_it_has() {
    let scratch = Scratch::new();
    let signal = put(&scratch, "isolated/tr05_caf_simu/011_A_CAF#", &[1, 2, 3, 5, 6]);
    put(&scratch, "isolated/et05_bth/M05_A_BTH#", &[0, 1]);
    put(&scratch, "backgrounds/BGD_1_CAF#", &[1, 5, 6]);
    put(&scratch, "backgrounds/BGD_2_BUS#", &[5]);
    let corpus = Chime4::open(&scratch.root()).unwrap();
    let entry = &corpus.entries(Set::Training, Kind::Simulated).unwrap().value[0];
    let loaded = corpus.load(entry).unwrap();
    assert_eq!(loaded.value.signal, signal.select(&[1, 2, 3, 5, 6]).unwrap());
    assert_eq!(loaded.warnings, ["011_A_CAF has no file for CH4"]);

    assert_eq!(corpus.training_pair(entry).unwrap(), None);
    put(&scratch, "isolated_ext/tr05_caf_simu/011_A_CAF#.Clean", &[1, 2, 3, 4, 5, 6]);
    put(&scratch, "isolated_ext/tr05_caf_simu/011_A_CAF#.Noise", &[1, 2, 3, 4, 5, 6]);
    assert_eq!(
        corpus.training_pair(entry).unwrap().unwrap().value[1].channel(5),
        signal.channel(6)
    );

    let (booth, cafeteria) = (corpus.booth_speech().unwrap(), corpus.backgrounds("caf").unwrap());
    assert_eq!((booth.len(), booth[0].sex, cafeteria.len()), (1, Some(Sex::Male), 1));
    assert_eq!(booth[0].load(16_000).unwrap().value.channel(0), signal.channel(0));
    assert_eq!(cafeteria[0].load(16_000).unwrap().value.channel(0), signal.channel(5));
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn real_utterances_load_on_five_microphones() {
    let corpus = Chime4::open(&real_data()).unwrap();
    let entries = [Set::Development, Set::Evaluation]
        .map(|set| corpus.entries(set, Kind::Real).unwrap().value)
        .concat();
    for entry in &entries {
        assert_eq!(corpus.load(entry).unwrap().value.microphones, [1, 3, 4, 5, 6]);
    }
    let entry = entries.iter().find(|entry| entry.id == "F04_421C0207_BUS").unwrap();
    assert_eq!(entry.transcript.as_deref(), Some("THAT'S ANOTHER STORY"));
}
