//! The tracker's stages on free-field scenes whose truth is known in closed form.

use std::f64::consts::{PI, TAU};

use movive_signal::{Direction, MicArray, Point, Signal, random};
use ndarray::Array2;

use super::arrivals::Arrivals;
use super::geometry::{PLACES, Ring};
use super::motion::Motion;
use super::onsets::Onsets;
use super::{Path, Paths, follow, seats};
use crate::{Cues, Tuning, Warning};

pub const RATE: u32 = 16_000;

pub fn circle(count: usize) -> MicArray {
    let position = |m: usize| Point::new(0.06, 0.0, 0.0).rotated(360.0 * m as f64 / count as f64);
    MicArray::new((0..count).map(position).collect()).unwrap()
}

/// Bursts of noise, as a plane wave from `azimuth(seconds)`. `None` is silence.
pub fn speaker(
    array: &MicArray,
    seed: u64,
    seconds: usize,
    azimuth: impl Fn(f64) -> Option<f64>,
) -> Vec<Vec<f32>> {
    let len = seconds * RATE as usize;
    let gates = random::white_noise(&mut random::stream(seed, 1), len / 1200 + 2);
    let noise = random::white_noise(&mut random::stream(seed, 0), len + 64);
    let dry: Vec<f64> =
        noise.iter().enumerate().map(|(n, &x)| f64::from(x * gates[n / 1200].max(0.0))).collect();
    let mut channels = vec![vec![0.0; len]; array.count()];
    for n in 0..len {
        let Some(azimuth) = azimuth(n as f64 / f64::from(RATE)) else { continue };
        for (channel, delay) in
            channels.iter_mut().zip(array.delays(Direction::horizontal(azimuth)))
        {
            let place = n as f64 + 32.0 - delay * f64::from(RATE);
            let tap = |k: usize| {
                let gap = k as f64 - place + 1e-9;
                dry[k] * (PI * gap).sin() / (PI * gap) * (0.5 + 0.5 * (PI * gap / 9.0).cos())
            };
            channel[n] = (place as usize - 7..place as usize + 9).map(tap).sum::<f64>() as f32;
        }
    }
    channels
}

/// The sum of the images, with faint noise of each microphone's own.
pub fn mixed(images: &[Vec<Vec<f32>>]) -> Signal {
    let channel = |m: usize| {
        let hiss = random::white_noise(&mut random::stream(99, m as u64), images[0][m].len());
        let sample = |(n, hiss): (usize, &f32)| {
            0.01 * hiss + images.iter().map(|own| own[m][n]).sum::<f32>()
        };
        hiss.iter().enumerate().map(sample).collect()
    };
    Signal::new((0..images[0].len()).map(channel).collect(), RATE).unwrap()
}

pub fn with_array(array: &MicArray) -> Cues {
    Cues { array: Some(array.clone()), ..Cues::default() }
}

fn find(mixture: &Signal, cues: &Cues) -> Paths {
    Paths::find(mixture, cues, &Tuning::default()).unwrap()
}

/// The mean degrees between the truth and the path that comes nearest to it.
fn error(paths: &Paths, truth: impl Fn(f64) -> f64) -> f64 {
    let of_path = |path: &Path| {
        let miss = |(step, &azimuth): (usize, &f64)| {
            let truth = Direction::horizontal(truth((step as f64 + 0.5) * paths.step_seconds()));
            truth.turn_to(Direction::horizontal(azimuth)).abs()
        };
        path.azimuths.iter().enumerate().map(miss).sum::<f64>() / path.azimuths.len() as f64
    };
    paths.people().iter().map(of_path).fold(f64::MAX, f64::min)
}

fn pacing(seconds: f64) -> f64 {
    100.0 + 45.0 * (TAU * seconds / 6.0).cos()
}

#[test]
fn the_arrivals_are_the_plane_waves_delays_whatever_the_microphones_gains() {
    let (array, direction) = (circle(4), Direction::horizontal(70.0));
    let mut channels = mixed(&[speaker(&array, 1, 2, |_| Some(70.0))]).into_channels();
    channels[2].iter_mut().for_each(|x| *x *= 3.0);
    let onsets = Onsets::of(&channels, RATE, &Tuning::default());
    assert!((onsets.gains[2] / onsets.gains[0] - 3.0).abs() < 0.05, "{:?}", onsets.gains);
    let Arrivals { delays, trust } = Arrivals::of(&onsets);
    let mean = trust.dot(&delays) / trust.sum();
    for (found, truth) in mean.iter().zip(array.delays(direction)) {
        assert!((found - truth).abs() < 3e-6, "{found} for {truth}");
    }
}

#[test]
fn the_shape_is_found_from_someone_who_walks_round_it() {
    let corners = [[0.07, 0.0], [0.0, 0.04], [-0.05, 0.02], [-0.02, -0.06], [0.03, -0.03]];
    let array = MicArray::new(corners.map(|[x, y]| Point::new(x, y, 0.0)).into()).unwrap();
    let paths = find(&mixed(&[speaker(&array, 2, 6, |t| Some(50.0 * t))]), &Cues::default());
    // The height cannot be known, and is taken to be the usual one.
    let scale = paths.elevation().to_radians().cos();
    let (truth, found) = (array.positions(), paths.array().positions());
    for (i, j) in (0..5).flat_map(|i| (0..i).map(move |j| (i, j))) {
        assert!((scale * found[i].distance(found[j]) - truth[i].distance(truth[j])).abs() < 0.004);
    }
}

#[test]
fn a_route_keeps_its_speed_through_a_pause_and_round_the_ring() {
    let truth = |step: usize| (70 + step) % PLACES;
    let heard = |(step, place)| 30.0 * f32::from(place == truth(step) && !(15..25).contains(&step));
    let (route, _) =
        Motion::new(&Tuning::default()).best_route(&Array2::from_shape_fn((40, PLACES), heard));
    assert_eq!(route, (0..40).map(truth).collect::<Vec<_>>());
}

#[test]
fn people_keep_their_paths_where_they_cross() {
    let array = circle(5);
    let images =
        [speaker(&array, 3, 9, |t| Some(pacing(t))), speaker(&array, 4, 9, |_| Some(100.0))];
    let paths = find(&mixed(&images), &with_array(&array));
    assert_eq!(paths.people().iter().filter(|path| path.moves).count(), 1);
    assert_eq!(paths.people().len(), 2);
    assert!(error(&paths, pacing) < 4.0 && error(&paths, |_| 100.0) < 1.0);
    let voice = Signal::mono(images[0][0].clone(), RATE).unwrap();
    let followed = follow(&mixed(&images), &voice, &with_array(&array)).unwrap();
    let misses: Vec<_> = followed
        .points
        .iter()
        .filter_map(|own| Some((own.azimuth? - pacing(own.seconds)).abs()))
        .collect();
    assert!(misses.len() > 20 && misses.iter().all(|miss| *miss < 12.0), "{misses:?}");
}

#[test]
fn people_who_take_turns_each_get_a_path_that_is_active_in_their_turns() {
    let (array, seats) = (circle(4), [20.0, 112.0, 200.0, 292.0]);
    let turn = |seconds: f64| (seconds / 1.5) as usize % seats.len();
    let image = |who: usize| {
        speaker(&array, 5 + who as u64, 12, |t| (turn(t) == who).then_some(seats[who]))
    };
    let paths = find(&mixed(&[0, 1, 2, 3].map(image)), &with_array(&array));
    assert_eq!(paths.people().len(), 4);
    for path in paths.people() {
        let is_theirs =
            |step: usize| seats[turn((step as f64 + 0.5) * 0.128)] == path.azimuths[step].round();
        let theirs: f32 = path
            .activity
            .iter()
            .enumerate()
            .filter(|(step, _)| is_theirs(*step))
            .map(|(_, own)| own)
            .sum();
        assert!(!path.moves && theirs > 0.8 * path.activity.iter().sum::<f32>());
    }
}

#[test]
fn a_line_has_people_on_the_side_of_the_given_direction() {
    let array = MicArray::linear(Point::default(), 0.0, &[0.0, 0.05, 0.1]).unwrap();
    let (mixture, mut cues) =
        (mixed(&[speaker(&array, 9, 6, |t| Some(pacing(t)))]), with_array(&array));
    assert!(error(&find(&mixture, &cues), pacing) < 4.0);
    cues.direction = Some(Direction::horizontal(-140.0));
    assert!(error(&find(&mixture, &cues), |t| -pacing(t)) < 4.0);
}

#[test]
fn an_array_in_the_wrong_order_or_units_is_contradicted() {
    let array = circle(6);
    let mixture =
        mixed(&[speaker(&array, 10, 4, |_| Some(30.0)), speaker(&array, 11, 4, |_| Some(160.0))]);
    assert_eq!(find(&mixture, &with_array(&array)).warning(), None);
    let in_centimetres =
        MicArray::new(array.positions().iter().map(|&p| p * 100.0).collect()).unwrap();
    for wrong in [array.select(&[0, 3, 2, 1, 5, 4]).unwrap(), in_centimetres] {
        let paths = find(&mixture, &with_array(&wrong));
        assert_eq!((paths.warning(), paths.people().len()), (Some(Warning::ArrayContradicted), 2));
    }
}

#[test]
fn nobody_is_heard_in_hiss_or_silence() {
    for mixture in
        [mixed(&[speaker(&circle(4), 0, 3, |_| None)]), Signal::silence(4, 10, RATE).unwrap()]
    {
        assert!(find(&mixture, &Cues::default()).people().is_empty());
    }
}

#[test]
fn a_route_that_moves_only_in_silence_is_the_seats_at_which_it_is_heard() {
    let separations = Ring::new(circle(4), 0.0).separations();
    let (sprint, walk): (Vec<_>, Vec<_>) =
        (0..40).map(|step: usize| (10 + 3 * step.clamp(15, 25) - 45, step)).unzip();
    let heard: Vec<_> = (0..15).chain(25..40).collect();
    assert_eq!(seats::of(&sprint, &heard, &separations), Some(vec![10, 40]));
    assert_eq!(seats::of(&sprint, &Vec::from_iter(0..40), &separations), None);
    // After a long stay, the walk is heard but for its last steps.
    let late = [vec![10; 60], sprint].concat();
    assert_eq!(seats::of(&late, &Vec::from_iter((0..82).chain(85..100)), &separations), None);
    assert_eq!(seats::of(&walk, &heard, &separations), None);
}

#[test]
fn the_range_of_a_path_is_the_deviation_of_its_delays() {
    let range = |speed: f64| {
        let image = speaker(&circle(4), 3, 8, |t| Some(20.0 + speed * t));
        find(&mixed(&[image]), &with_array(&circle(4))).people()[0].range()
    };
    // Once round the array, each delay is a sine.
    let expected = 0.06 / movive_signal::SPEED_OF_SOUND / 2_f64.sqrt();
    assert!((range(45.0) / expected - 1.0).abs() < 0.1, "{}", range(45.0));
    assert!(range(0.0) < 1e-12);
}
