//! The model against its plain version, and the stages round it.

use fearless_simd::Fallback;
use movive_signal::{Direction, Signal, Stft};

use super::floor::NoiseFloor;
use super::frames::{Frames, Recording};
use super::participants::Participants;
use super::plain::Plain;
use super::round::Round;
use super::{clusters, find, loud};
use crate::input::job::Job;
use crate::input::roster::{Person, Place, Roster};
use crate::input::whitened::Whitened;
use crate::tracking::Paths;
use crate::tracking::tests::{RATE, circle, mixed, speaker, with_array};
use crate::{Activity, Cues, Options, Warning};

/// Calls `test` with the recording as `auto` gets it.
pub fn on<T>(mixture: &Signal, cues: &Cues, test: impl FnOnce(&Recording<Fallback>) -> T) -> T {
    let (stft, len, options) = (Stft::for_rate(RATE), mixture.len(), Options::default());
    let data = Whitened::of_samples(Fallback::new(), mixture.channels(), stft);
    let (cues, frames) = (cues.clone(), data.frames);
    let job = Job {
        options: &options,
        cues,
        stft,
        rate: RATE,
        len,
        frames,
        reference: 0,
        signal: None,
        front: None,
        separating: false,
        streaming: false,
    };
    test(&Recording::new(&data, &job).unwrap())
}

fn warnings(mixture: &Signal, cues: &Cues) -> Vec<Warning> {
    on(mixture, cues, |recording| find(recording).unwrap().warnings)
}

fn towards(azimuth: f64) -> Cues {
    Cues { direction: Some(Direction::horizontal(azimuth)), ..with_array(&circle(4)) }
}

/// The power of the difference over that of the second.
pub fn relative_error(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (error, size) = pairs.fold((0.0, 0.0), |(e, s), (a, b)| (e + (a - b).powi(2), s + b * b));
    error / size
}

#[test]
fn the_model_agrees_with_its_plain_version_and_grows_likelier() {
    let array = circle(3);
    let walker = speaker(&array, 1, 3, |t| Some(20.0 + 40.0 * t));
    let mixture = mixed(&[walker, speaker(&array, 2, 3, |_| Some(250.0))]);
    on(&mixture, &with_array(&array), |recording| {
        let frames: Frames<_> = recording.frames(Stft::new(64, 64).ok());
        let (data, job) = (&*frames.data, &frames.job);
        let paths = Paths::find(&mixture, &job.cues, &job.tuning()).unwrap();
        let participants = Participants::of_paths(paths, NoiseFloor::of(&frames), job);
        assert!(participants.anyone_moves() && participants.talkers.len() == 2);
        let mut model =
            Round { frames: &frames, participants: &participants, bases: 3 }.start_from_paths();
        let mut before = f64::MAX;
        for _ in 0..4 {
            let (mut plain, costs) = (Plain::of(&model, data), model.costs(data));
            assert!(
                costs.iter().enumerate().all(|(bin, own)| (own - plain.cost(bin)).abs() < 1e-2)
            );
            assert!(costs.iter().sum::<f64>() < before);
            before = costs.iter().sum();

            let x = &data.groups[3];
            let e = data.microphone(x, 0);
            model.sources.iter_mut().for_each(|source| source.suppression = 1.0);
            let image = x.filtered(&model.filter(x, &[0], &e, 0));
            let both = |t: usize| {
                (image[t].lane(1).re, plain.image(0, x.bins.start + 1, t, &e.lane(1)).re)
            };
            assert!(relative_error((0..data.frames).map(both)) < 1e-5);

            model.step(data, 1.2);
            plain.step(1.2);
            for (ours, theirs) in Plain::of(&model, data).sources.iter().zip(&plain.sources) {
                let [a, b] = [ours, theirs].map(|own| own.bases.dot(&own.activations));
                assert!(relative_error(a.into_iter().zip(b)) < 1e-4);
                let [a, b] = [ours, theirs].map(|own| {
                    let entries = own.spatial.iter().flatten().flat_map(|s| [s.re, s.im]);
                    entries.chain(own.gains.iter().copied())
                });
                assert!(relative_error(a.zip(b)) < 1e-4);
            }
        }
    });
}

fn two_seated() -> [Vec<Vec<f32>>; 2] {
    [(3, 40.0), (4, 160.0)].map(|(seed, azimuth)| speaker(&circle(4), seed, 4, |_| Some(azimuth)))
}

#[test]
fn clusters_part_two_people_with_no_geometry() {
    let images = two_seated();
    let found = on(&mixed(&images), &Cues::default(), |own| {
        clusters::voices(own.data, &own.job, 2).samples(own.job.len)
    });
    for image in &images {
        let error = |voice: &Vec<f32>| {
            relative_error(voice.iter().zip(&image[0]).map(|(&a, &b)| (a.into(), b.into())))
        };
        assert!(found.iter().map(error).fold(f64::MAX, f64::min) < 0.2);
    }
}

#[test]
fn the_floor_is_the_share_of_what_never_pauses() {
    let floor = |level: f32| {
        let mut image = speaker(&circle(4), 5, 4, |_| Some(0.0));
        image.iter_mut().flatten().for_each(|x| *x *= level);
        let mixture = mixed(&[image]);
        let truth = 1e-4 / mixture.power() as f32;
        on(&mixture, &Cues::default(), |own| NoiseFloor::of(&own.frames(None)).share) / truth
    };
    // A low quantile of the patches lies somewhat under their mean.
    assert!([0.0, 0.03, 0.3].map(floor).iter().all(|share| (0.3..1.5).contains(share)));
}

#[test]
fn only_a_loud_event_is_turned_down() {
    let is_tamed =
        |mixture: &Signal| on(mixture, &Cues::default(), |own| loud::tamed(own).is_some());
    let mut bump = speaker(&circle(4), 6, 4, |t| (2.0..2.2).contains(&t).then_some(300.0));
    bump.iter_mut().flatten().for_each(|x| *x *= 40.0);
    let [first, second] = two_seated();
    assert!(!is_tamed(&mixed(&[first.clone(), second.clone()])));
    assert!(is_tamed(&mixed(&[first, second, bump])));
}

#[test]
fn turns_name_a_talker_who_is_never_alone() {
    let array = circle(4);
    let guest = speaker(&array, 7, 6, |t| (2.0..4.0).contains(&t).then_some(40.0));
    let mixture = mixed(&[guest, speaker(&array, 8, 6, |_| Some(160.0))]);
    for (wanted, azimuth) in [(0, 160.0), (1, 40.0)] {
        let activity =
            Some(Activity::new([0.0..6.0, 2.0..4.0].map(|turn| vec![turn]).into(), wanted));
        let found =
            on(&mixture, &Cues { activity, ..with_array(&array) }, |own| find(own).unwrap());
        assert!((found.participants.path_of(0).unwrap().azimuths[0] - azimuth).abs() < 3.0);
    }
}

#[test]
fn two_hints_join_the_places_of_a_talker_who_moved_unheard() {
    let place = |t: f64| (!(3.0..5.0).contains(&t)).then_some(if t < 4.0 { 40.0 } else { 220.0 });
    let rival = speaker(&circle(4), 12, 8, |t| (2.0..6.0).contains(&t).then_some(130.0));
    let (mixture, mut cues) =
        (mixed(&[speaker(&circle(4), 11, 8, place), rival]), with_array(&circle(4)));
    cues.set_hints([0.0..2.0, 6.0..8.0]);
    let found = on(&mixture, &cues, |own| find(own).unwrap());
    let seat = |talker| found.participants.path_of(talker).unwrap().azimuths[0];
    let mut seats: Vec<_> = found.participants.of_output(0).into_iter().map(seat).collect();
    seats.sort_by(f64::total_cmp);
    assert!(
        matches!(seats[..], [a, b] if (a - 40.0).abs() < 5.0 && (b - 220.0).abs() < 5.0),
        "{seats:?}"
    );
}

#[test]
fn each_doubt_about_a_cue_has_its_warning() {
    let mixture = mixed(&two_seated());
    assert_eq!(warnings(&mixture, &towards(45.0)), []);
    let missed = warnings(&mixture, &towards(-20.0));
    let [Warning::DirectionMissed { degrees }, Warning::HeardElsewhere { azimuth }] = missed[..]
    else {
        panic!("{missed:?}");
    };
    assert!((degrees - 60.0).abs() < 3.0 && (azimuth - 40.0).abs() < 3.0);
    assert_eq!(
        warnings(&mixture, &Cues { hint: Some(0.0..4.0), ..Cues::default() }),
        [Warning::HintNotAlone]
    );
    assert!(matches!(warnings(&mixture, &Cues::default())[..], [Warning::NoDominantTalker { .. }]));
    let [mut faint, loud] = two_seated();
    faint.iter_mut().flatten().for_each(|x| *x *= 0.1);
    assert!(matches!(
        warnings(&mixed(&[faint, loud]), &towards(40.0))[..],
        [Warning::Faint { .. }]
    ));
    let hiss = mixed(&[speaker(&circle(4), 0, 3, |_| None)]);
    assert_eq!(warnings(&hiss, &towards(40.0)), [Warning::NobodyHeard]);
}

#[test]
fn people_who_are_close_are_doubted() {
    let beside = |other: &dyn Fn(f64) -> f64| {
        mixed(&[
            speaker(&circle(4), 9, 8, |t| Some(other(t))),
            speaker(&circle(4), 10, 8, |_| Some(100.0)),
        ])
    };
    assert_eq!(warnings(&beside(&|_| 76.0), &towards(88.0)), [Warning::SharedDirection]);
    let lingering = beside(&|t| 30.0 + 16.0 * t.min(4.0));
    assert!(matches!(warnings(&lingering, &towards(30.0))[..], [Warning::PathsMeet { .. }]));
}

#[test]
fn a_newcomer_who_turns_out_to_be_the_talker_is_theirs_in_the_same_stretch() {
    let mixture = mixed(&[speaker(&circle(4), 13, 4, |_| Some(220.0))]);
    let heard = on(&mixture, &with_array(&circle(4)), |own| find(own).unwrap().roster);
    let newcomer = Person { since: 38.0, ..heard.people[0].clone().unwrap() };
    // The same voice fell silent at second 30, on the other side.
    let delays = circle(4).delays(Direction::horizontal(40.0));
    let trail = vec![(30.0, Place::new(&heard.channels, delays))];
    let talker = Person { since: 0.0, trail, ..newcomer.clone() };
    let people = vec![Some(talker), Some(newcomer)];
    // A span starts after the newcomer's first words, and a stream's stretch before them.
    for start in [40.0, 37.0] {
        let roster =
            Some(Roster { people: people.clone(), wanted: Some(0), start, ..heard.clone() });
        let found =
            on(&mixture, &Cues { roster, ..with_array(&circle(4)) }, |own| find(own).unwrap());
        assert_eq!(found.participants.of_output(0), [0]);
        assert_eq!(found.roster.known().count(), 1);
    }
}

#[test]
fn another_voice_in_a_seat_that_the_talker_has_left_is_not_theirs() {
    let mixture = mixed(&[speaker(&circle(4), 13, 4, |_| Some(220.0))]);
    let heard = on(&mixture, &with_array(&circle(4)), |own| find(own).unwrap().roster);
    let is_taken = |shift: f64| {
        let mut talker = heard.people[0].clone().unwrap();
        // This many standard deviations are added to each feature of the voice.
        for [sum, squares] in &mut talker.voice.sums {
            let seconds = talker.voice.seconds;
            let step = shift * (*squares / seconds - (*sum / seconds).powi(2)).sqrt();
            *squares += step * (2.0 * *sum + step * seconds);
            *sum += step * seconds;
        }
        let delays = circle(4).delays(Direction::horizontal(40.0));
        talker.seat = Some(talker.trail[0].1.clone());
        talker.trail = vec![(30.0, Place::new(&heard.channels, delays))];
        let people = vec![Some(talker)];
        let roster = Some(Roster { people, wanted: Some(0), start: 80.0, ..heard.clone() });
        let cues = Cues { roster, ..with_array(&circle(4)) };
        !on(&mixture, &cues, |own| find(own).unwrap()).participants.of_output(0).is_empty()
    };
    assert_eq!([0.0, 2.0].map(is_taken), [true, false]);
}
