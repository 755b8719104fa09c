use std::f64::consts::{PI, TAU};

use movive_room::{Rendering, Trajectory, Waypoint, render_segments};
use movive_signal::{RealFft, convolve, energy};

use crate::*;

const SEGMENTS: Rendering = Rendering::Segments { length: 0.1, fade: 0.02 };
const START: Point = Point::new(1.0, 3.0, 1.4);

fn line(metres: f64) -> Trajectory {
    Trajectory::Line { from: START, to: START + Point::new(metres, 0.0, 0.0) }
}

fn tone(hertz: f64, len: usize) -> Signal {
    let sample = |n| (TAU * hertz * n as f64 / f64::from(RATE)).sin() as f32;
    Signal::mono((0..len).map(sample).collect(), RATE).unwrap()
}

/// The power in each 1 Hz bin of the second from `start`, under a window of low leakage.
fn spectrum(samples: &[f32], start: usize) -> Vec<f64> {
    let windowed = |n| f64::from(samples[start + n]) * (PI * n as f64 / 16e3).sin().powi(4);
    let mut fft = RealFft::double(16_000);
    fft.forward((0..16_000).map(windowed)).iter().map(|bin| bin.norm_sqr()).collect()
}

#[test]
fn segments_match_windowing_and_direct_convolution() {
    let responses = [1, 2, 3].map(|seed| noise(seed, 30 + 10 * seed as usize));
    let cases = [(300, 100, 20), (300, 100, 100), (203, 100, 31), (450, 100, 0), (7, 100, 50)];
    for (len, segment, fade) in cases {
        let (dry, count) = (noise(0, len), len.div_ceil(segment).min(3));
        // The share of sample n that goes to this segment and those after it.
        let from = |index: usize, n: usize| match (n + fade / 2).checked_sub(index * segment) {
            _ if index == 0 => 1.0,
            Some(k) if index < count && k < fade => {
                let hamming = |k| 0.54 - 0.46 * (PI * (k as f64 + 0.5) / fade as f64).cos();
                hamming(k) / (hamming(k) + hamming(k + fade))
            }
            reached => f64::from(reached.is_some() && index < count),
        };
        let mut expected = vec![0.0; len];
        for (index, response) in responses.iter().enumerate() {
            for (n, &x) in dry.channel(0).iter().enumerate() {
                let share = from(index, n) - from(index + 1, n);
                for (y, &h) in expected[n..].iter_mut().zip(response.channel(0)) {
                    *y += share * f64::from(x * h);
                }
            }
        }
        let wet = render_segments(&dry, &responses, segment, fade).unwrap();
        assert!(error_db(wet.channel(0), &expected) < -110.0, "{len}, {segment}, {fade}");
    }
}

#[test]
fn segments_refuse_what_does_not_fit() {
    let (dry, mono) = (noise(0, 100), noise(1, 10));
    let stereo = mono.select(&[0, 0]).unwrap();
    assert_refused(render_segments(&dry, &[] as &[Signal], 50, 0), "no response");
    assert_refused(render_segments(&dry, &[&mono], 0, 0), "segment's length");
    assert_refused(render_segments(&dry, &[&mono], 50, 51), "cross-fade");
    assert_refused(render_segments(&dry, &[&mono, &stereo], 50, 0), "1 channels in each response");
    assert_refused(render_segments(&stereo, &[&mono], 50, 0), "dry signal but found 2");
    assert_refused(render_segments(&dry, &[mono.resampled(8000).unwrap()], 50, 0), "found 8000");
}

#[test]
fn a_room_hears_each_segment_from_its_middle() {
    let (room, array, dry) = (small_room(), array(CENTRE), noise(0, 3200));
    let responses =
        [0.25, 0.75].map(|x| room.responses(START + Point::new(x, 0.0, 0.0), &array).unwrap());
    let expected = render_segments(&dry, &responses, 1600, 320).unwrap();
    let found = room.render(&dry, &line(1.0), &array, SEGMENTS).unwrap();
    assert!(error_db(found.channel(2), expected.channel(2)) < -100.0);
}

#[test]
fn a_path_that_stands_still_equals_the_static_render() {
    let (room, array, dry) = (small_room(), array(CENTRE), noise(0, 20_000));
    let expected = convolve(dry.channel(0), room.responses(START, &array).unwrap().channel(1));
    // The nanometre forces the moving renderers, whose early pulses are not cut at time zero.
    for (trajectory, bound) in [(line(0.0), -120.0), (line(1e-9), -70.0)] {
        for rendering in [Rendering::default(), SEGMENTS] {
            let wet = room.render(&dry, &trajectory, &array, rendering).unwrap();
            let error = error_db(wet.channel(1), &expected[..20_000]);
            assert!(error < bound, "{rendering:?}: {error} dB");
        }
    }
}

#[test]
fn very_short_signals_keep_their_length() {
    for (len, rendering) in
        [0, 1, 2].into_iter().flat_map(|n| [(n, SEGMENTS), (n, Rendering::default())])
    {
        let wet = small_room().render(&noise(0, len), &line(1.0), &array(CENTRE), rendering);
        assert_eq!(wet.unwrap().len(), len);
    }
}

#[test]
fn smooth_rendering_is_near_moving_every_image_at_every_sample() {
    let room = cut_room(SMALL, Walls::Reflection(0.8), 600, false).unwrap();
    let (dry, trajectory) = (tone(1000.0, 1600), line(0.1));
    let (path, mut expected) = (trajectory.path(0.1).unwrap(), vec![0.0; 1600]);
    for (n, &x) in dry.channel(0).iter().enumerate() {
        for (delay, gain) in oracle::arrivals(&room, path.position(n as f64 / 16e3), CENTRE) {
            oracle::add_pulse(&mut expected, RATE, n as f64 + delay, gain * f64::from(x));
        }
    }
    let wet = room.render(&dry, &trajectory, &microphone(CENTRE), Rendering::default()).unwrap();
    let error = error_db(wet.channel(0), &expected);
    assert!(error < -30.0, "{error} dB");
}

#[test]
fn an_approaching_tone_rises_by_the_doppler_shift() {
    let room = Room::new(Point::new(20.0, 4.0, 2.5), Walls::T60(0.0), RATE).unwrap();
    // At a hundredth of the speed of sound, 990 Hz is heard as 1000 Hz.
    let trajectory =
        Trajectory::Line { from: Point::new(16.86, 2.0, 1.0), to: Point::new(10.0, 2.0, 1.0) };
    let wet = room.render(&tone(990.0, 32_000), &trajectory, &array(CENTRE), Rendering::default());
    let power = spectrum(wet.unwrap().channel(0), 8000);
    assert_eq!((0..8000).max_by(|&a, &b| power[a].total_cmp(&power[b])), Some(1000));
}

#[test]
fn a_tone_moved_five_metres_does_not_splatter() {
    let room = Room::new(Point::new(7.0, 4.0, 2.5), Walls::Eyring(0.2), RATE).unwrap();
    let splatter = |rendering| {
        let wet = room.render(&tone(1000.0, 80_000), &line(5.0), &microphone(CENTRE), rendering);
        let wet = wet.unwrap();
        let second = |index: usize| {
            let power = spectrum(wet.channel(0), index * 8000);
            decibels(1.0 - power[800..1200].iter().sum::<f64>() / power.iter().sum::<f64>())
        };
        (1..=8).map(second).fold(f64::MIN, f64::max)
    };
    let (smooth, cut) = (Rendering::default(), Rendering::Segments { length: 0.1, fade: 0.0 });
    assert!(splatter(smooth) < -60.0, "{} dB", splatter(smooth));
    assert!(splatter(cut) > -30.0, "hard cuts must show: {} dB", splatter(cut));
}

#[test]
fn high_frequencies_keep_their_level_between_stations() {
    let at = |metres: f64| START + Point::new(metres, 0.0, 0.0);
    let stop = |(time, metres)| Waypoint { time, position: at(metres) };
    // The stations are at the two ends, and the source waits halfway between them.
    let points = [(0.0, 0.0), (0.01, 0.0095), (1.99, 0.0095), (2.0, 0.019)].map(stop).to_vec();
    let (trajectory, dry) = (Trajectory::Waypoints { points }, noise(0, 32_000));
    let listener = microphone(Point::new(3.2, 2.6, 1.1));
    let level = |wet: Signal| decibels(spectrum(wet.channel(0), 8000)[5000..7500].iter().sum());
    for walls in [Walls::T60(0.0), Walls::Eyring(0.1), Walls::Eyring(0.5)] {
        let room = Room::new(SMALL, walls, RATE).unwrap();
        let render = |path| room.render(&dry, path, &listener, Rendering::default()).unwrap();
        let halfway = Trajectory::Still { position: at(0.0095) };
        let truth = level(render(&halfway));
        let change = level(render(&trajectory)) - truth;
        assert!(change.abs() < 0.5, "{walls:?}: {change} dB");

        let ends = [0.0, 0.019].map(|metres| room.responses(at(metres), &listener).unwrap());
        let mean = ends[0].clone().plus(&ends[1]).unwrap().scaled(0.5).unwrap();
        let combed = level(render_segments(&dry, &[mean], 1, 0).unwrap()) - truth;
        assert!(combed < -1.5, "a plain cross-fade must show: {combed} dB");
    }
}

#[test]
fn smooth_rendering_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (room, dry) = (small_room(), noise(0, 4000));
        pool.install(|| room.render(&dry, &line(0.2), &array(CENTRE), Rendering::default()))
            .unwrap()
    });
    assert!(one == three && energy(one.channel(0)) > 0.0);
}
