//! Recordings that are taken in spans, and the track.

use movive_core::{Activity, Cues, Method, Options, Pilot, Spans, Tracker, extract};
use movive_signal::{Signal, decibels, energy};

use crate::mixtures::*;

/// The talker is silent from 30 to 150 s, while the rival goes on but for the seconds `alone`.
fn absence(alone: std::ops::Range<usize>) -> Talkers {
    let Talkers { first, second, mixture } = two_talkers(41, 2, seconds(190));
    let hiss = mixture.plus(&first.clone().plus(&second).unwrap().scaled(-1.0).unwrap()).unwrap();
    let first = silenced(&first, seconds(30)..seconds(150));
    let second = silenced(&second, seconds(alone.start)..seconds(alone.end));
    Talkers { mixture: hiss.plus(&first).unwrap().plus(&second).unwrap(), first, second }
}

#[test]
fn every_cue_carries_the_talker_through_two_minutes_of_silence() {
    let Talkers { first, second, mixture } = absence(170..174);
    let [mut late_hint, mut turns, mut piloted] = [(); 3].map(|()| Cues::default());
    late_hint.set_hints([170.0..171.5, 172.0..174.0]);
    turns.activity =
        Some(Activity::new(vec![vec![0.0..170.0, 174.0..190.0], vec![0.0..30.0, 150.0..190.0]], 1));
    piloted.pilot = Some(Pilot::Signal(first.select(&[0]).unwrap()));
    for (name, cues) in [
        ("direction", towards(2, 180.0)),
        ("hints", late_hint),
        ("turns", turns),
        ("pilot", piloted),
    ] {
        let found = extract(&mixture, &Options::default(), &cues).unwrap();
        assert_eq!(found.filter.later_spans().len(), 4);
        let voice = found.filter.apply(&mixture).unwrap().into_channels().remove(0);
        // Each second on its own, so that a seam would show.
        for second in (0..30).chain(150..190) {
            let own = seconds(second)..seconds(second + 1);
            let error = error_db(&voice[own.clone()], &first.channel(0)[own]);
            assert!(error < -6.0, "{name}, second {second}: {error:.1} dB");
        }
        let away = seconds(31)..seconds(149);
        let leak = decibels(energy(&voice[away.clone()]) / energy(&second.channel(0)[away]));
        assert!(leak < -15.0, "{name}: {leak:.1} dB");
    }
}

#[test]
fn other_methods_keep_their_talker_from_span_to_span() {
    // With 32 channels, of which 29 are dead, a short recording is long.
    let Talkers { first, mixture, .. } = two_talkers(42, 3, seconds(75));
    let mut channels = mixture.into_channels();
    channels.resize(32, vec![0.0; first.len()]);
    let mixture = Signal::new(channels, RATE).unwrap();
    let mut turns = Cues::default();
    turns.activity = Some(Activity::new(vec![vec![0.0..20.0], vec![10.0..75.0]], 0));
    for method in [Method::BlockAuxive, Method::Fastdiva, Method::Auxiva, Method::Gss] {
        let options = Options::new(method);
        assert!(mixture.len() > Spans::threshold(32, RATE, &options));
        let cues = if method == Method::Gss { turns.clone() } else { towards(32, 180.0) };
        let found = extract(&mixture, &options, &cues).unwrap();
        let voice = found.filter.apply(&mixture).unwrap();
        let late = seconds(45)..seconds(75);
        if method == Method::Gss {
            assert_eq!(energy(&voice.channel(0)[late]), 0.0);
        } else {
            let error = error_db(&voice.channel(0)[late.clone()], &first.channel(0)[late]);
            assert!(error < -10.0, "{method}: {error:.1} dB");
            assert_eq!(found.warnings.len(), 29, "each dead channel is named once");
        }
    }
}

#[test]
fn the_track_has_the_talkers_azimuth_and_pauses_however_it_is_cut() {
    let (mics, dry) = (4, bursts(43, seconds(9)));
    let before = silenced(&plane_wave(&dry, mics, 0), seconds(3)..seconds(9));
    let talker = before.plus(&silenced(&plane_wave(&dry, mics, 1), 0..seconds(6))).unwrap();
    let mixture = plane_wave(&bursts(44, seconds(9)), mics, -1).plus(&talker).unwrap();
    let (voice, cues) = (talker.select(&[0]).unwrap(), towards(mics, 80.0));
    let track = Tracker::new(mics, RATE, &cues).unwrap().push(&mixture, &voice).unwrap();
    for (times, azimuth) in [(0.5..2.8, 90.0), (6.8..9.0, 180.0)] {
        let found: Vec<_> = track
            .iter()
            .filter(|point| times.contains(&point.seconds))
            .filter_map(|point| point.azimuth)
            .collect();
        // A line is least sharp along its own axis.
        assert!(
            found.len() > 4 && found.iter().all(|own| (own - azimuth).abs() <= azimuth / 15.0),
            "{found:?}"
        );
    }
    assert!(
        track
            .iter()
            .filter(|point| (3.2..5.8).contains(&point.seconds))
            .all(|point| !point.is_active)
    );

    let (mut tracker, mut pieces) = (Tracker::new(mics, RATE, &cues).unwrap(), Vec::new());
    for start in (0..mixture.len()).step_by(1000) {
        let [mixture, voice] =
            [&mixture, &voice].map(|signal| signal.excerpt(start, 1000).unwrap());
        pieces.extend(tracker.push(&mixture, &voice).unwrap());
    }
    assert_eq!(pieces, track);
}

#[test]
fn everyone_keeps_their_output_through_a_long_separation() {
    let Talkers { first, second, mixture } = absence(0..5);
    let mut counting = Options::default();
    counting.find_sources = true;
    let mut turns = Cues::default();
    turns.activity = Some(Activity::new(vec![vec![0.0..30.0, 150.0..190.0], vec![5.0..190.0]], 0));
    for (options, cues) in [(counting, Cues::default()), (Options::default(), turns)] {
        let mut spans = Spans::separating(2, mixture.len(), RATE, &options, &cues).unwrap();
        let mut voices = Vec::<Vec<f32>>::new();
        while let Some(wanted) = spans.wanted() {
            let part =
                spans.take(&mixture.excerpt(wanted.start, wanted.len()).unwrap()).unwrap().unwrap();
            voices.resize(part.voice.channel_count(), vec![0.0; wanted.start]);
            voices.iter_mut().zip(part.voice.channels()).for_each(|(all, new)| all.extend(new));
        }
        let error = |(voice, talker): (&Vec<f32>, &Signal)| error_db(voice, talker.channel(0));
        let errors: Vec<_> = voices.iter().zip([&first, &second]).map(error).collect();
        assert!(voices.len() == 2 && errors.iter().all(|own| *own < -10.0), "{errors:.1?}");
    }
}

#[test]
fn a_brief_remark_gains_from_what_an_earlier_span_learnt() {
    let len = seconds(64);
    let remark = seconds(50)..seconds(51);
    let mut dry = bursts(51, len);
    dry[seconds(28)..remark.start].fill(0.0);
    dry[remark.end..].fill(0.0);
    let (_, talker) = reverberant(&dry, 3, 1);
    let mixture = reverberant(&bursts(52, len), 3, 0).1.plus(&talker).unwrap();
    // The remark's error if the recording starts at this second.
    let error = |start: usize| {
        let (first, mut cues) = (seconds(start), Cues::default());
        let turns = [0.0..28.0, 50.0..51.0].into_iter().filter(|own| own.end > start as f64);
        let shifted = turns.map(|own| own.start - start as f64..own.end - start as f64).collect();
        let throughout = 0.0..(64 - start) as f64;
        cues.activity = Some(Activity::new(vec![shifted, vec![throughout]], 0));
        let voice =
            voice(&mixture.excerpt(first, len - first).unwrap(), &Options::default(), &cues);
        error_db(
            &voice[remark.start - first..remark.end - first],
            &talker.channel(0)[remark.clone()],
        )
    };
    let (carried, fresh) = (error(0), error(32));
    assert!(carried < fresh - 1.0, "{carried:.1} dB against {fresh:.1}");
}
