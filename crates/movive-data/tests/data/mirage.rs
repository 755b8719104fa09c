use std::f64::consts::PI;

use movive_data::mirage::{Geometry, Mirage, Position};
use movive_data::{Dataset, catalogue};
use movive_signal::{Point, Signal, convolve, decibels, energy};

use crate::{QUIET, Scratch, noise, real_data, refused, sample};

const GRID: Position = Position::Grid([0, 0, 2]);
const OUTSIDE: Position = Position::OutOfGrid(25);

/// The latencies that the official tables give these positions at 100 ms.
const LATENCIES: &str = "x_or_pid,y,z,WN_100\n0,0,80,5447\n25,-1,-1,5400\n";

/// Sixty decaying echoes, each a pulse limited to 7 kHz, so that the response is known in closed
/// form at any rate. It begins 4 ms before time zero.
fn truth(seed: u64, rate: u32) -> Signal {
    let (draws, rate_hz) = (noise(seed, 5, 120, rate), f64::from(rate));
    let channel = |draws: &Vec<f32>| {
        let echo = |index: usize, seconds: f64| {
            let arrival = 0.007 + 0.0013 * index as f64 + 2e-4 * f64::from(draws[60 + index]);
            let (t, gain) = (seconds - arrival, f64::from(draws[index]) * (-40.0 * arrival).exp());
            gain * (2.0 * PI * 6000.0 * t).sin() / (PI * t) * (-(t / 1e-3).powi(2)).exp() / rate_hz
        };
        let tap = |n| (0..60).map(|index| echo(index, f64::from(n) / rate_hz)).sum::<f64>() as f32;
        (0..rate * 104 / 1000).map(tap).collect()
    };
    Signal::new(draws.channels().iter().map(channel).collect(), rate).unwrap()
}

/// Two recordings at 48 kHz in the database's layout: late, noisy, and with microphone 1 inverted.
/// They are WAV inside, which a reader that goes by content does not mind.
fn database() -> Scratch {
    let scratch = Scratch::new();
    for (seed, kind, place, latency) in
        [(1, "Grid", "x-0_y-0_z-80", 5447), (2, "OOG", "pid-25", 5400)]
    {
        let excitation = noise(10 + seed, 1, 48_000, 48_000).excerpt(0, 60_000).unwrap();
        let record = |(c, response): (usize, &Vec<f32>)| {
            let sound = convolve(excitation.channel(0), response).into_iter();
            let sign = if c == 0 { -1.0 } else { 1.0 };
            vec![0.0; latency - 192]
                .into_iter()
                .chain(sound.map(|x| sign * x))
                .take(61_000)
                .collect()
        };
        let channels = truth(seed, 48_000).channels().iter().enumerate().map(record).collect();
        let hiss = noise(3, 5, 61_000, 48_000).scaled(1e-3).unwrap();
        let recording = Signal::new(channels, 48_000).unwrap().plus(&hiss).unwrap();
        let folder = format!("MIRaGe/DB/WN_100/{kind}");
        scratch.put_audio(&format!("{folder}/WN_t60-100_{kind}_input_sound.flac"), &excitation);
        scratch.put_audio(&format!("{folder}/01/WN_t60-100_{place}.flac"), &recording);
    }
    scratch
}

/// The largest error of any prepared response, in dB.
fn error(scratch: &Scratch) -> f64 {
    catalogue::prepare(&scratch.root(), Dataset::Mirage, QUIET).unwrap();
    let mirage = Mirage::open(&scratch.root(), 1, 16_000).unwrap();
    assert_eq!(mirage.positions(100).unwrap(), [GRID, OUTSIDE]);
    let mut worst = f64::NEG_INFINITY;
    for (seed, position) in [(1, GRID), (2, OUTSIDE)] {
        let truth = truth(seed, 16_000);
        let error =
            mirage.response(100, position).unwrap().scaled(-1.0).unwrap().plus(&truth).unwrap();
        let ratio = |c| decibels(energy(error.channel(c)) / energy(truth.channel(c)));
        worst = (0..5).map(ratio).fold(worst, f64::max);
    }
    println!("error {worst:.1} dB");
    worst
}

#[test]
fn deconvolution_recovers_known_responses() {
    let scratch = database();
    refused(catalogue::prepare(&scratch.root(), Dataset::Mirage, QUIET), &["delays_WN_100.mat"]);
    scratch.put("MIRaGe/tables/delays.csv", LATENCIES);
    assert!(error(&scratch) < -40.0);
    // Each correction matters, and a changed setting never reuses the cache.
    scratch.change_manifest(Dataset::Mirage, "[1, 13,", "[13,");
    assert!(error(&scratch) > 0.0);
    scratch.change_manifest(Dataset::Mirage, "correct_latency = true", "correct_latency = false");
    assert!(error(&scratch) > -1.0);
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn the_official_tables_are_read_in_both_forms() {
    for names in [&["delays_WN_100.mat", "phase_corrections.mat"][..], &["delays.csv"]] {
        let scratch = database();
        for name in names {
            let table = std::fs::read(real_data().path().join("mirage-tables").join(name)).unwrap();
            scratch.put(&format!("MIRaGe/tables/{name}"), table);
        }
        if names.len() == 2 {
            scratch.change_manifest(Dataset::Mirage, "[1, 13,", "[13,");
        }
        assert!(error(&scratch) < -40.0);
    }
}

#[test]
fn preparing_resumes_and_goes_on_past_a_bad_recording() {
    let scratch = database();
    scratch.put("MIRaGe/tables/delays.csv", LATENCIES);
    let grid = scratch.path("MIRaGe/DB/WN_100/Grid/01/WN_t60-100_x-0_y-0_z-80.flac");
    let whole = std::fs::read(&grid).unwrap();
    let mirage = Mirage::open(&scratch.root(), 1, 16_000).unwrap();
    let prepare = || {
        let report =
            mirage.prepare(&[100, 300], &|done, all| assert!(done <= 2 && all == 2)).unwrap();
        [report.value.computed, report.value.kept, report.value.failed, report.warnings.len()]
    };
    std::fs::write(&grid, &whole[..5000]).unwrap();
    assert_eq!(prepare(), [1, 0, 1, 1]);
    assert_eq!(
        (mirage.positions(100).unwrap(), mirage.recorded(100).unwrap().len()),
        (vec![OUTSIDE], 2)
    );
    refused(mirage.response(100, GRID), &["grid point (0, 0, 2)", "prepare"]);
    std::fs::write(&grid, whole).unwrap();
    assert_eq!(prepare(), [1, 1, 0, 0]);
    let tomorrow = std::time::SystemTime::now() + std::time::Duration::from_secs(86_400);
    std::fs::File::options().write(true).open(grid).unwrap().set_modified(tomorrow).unwrap();
    assert_eq!(prepare(), [1, 1, 0, 0]);
}

#[test]
fn the_official_tools_output_is_read() {
    let scratch = Scratch::new();
    scratch.put("MIRaGe/tool/export.mat", std::fs::read(sample("export.mat")).unwrap());
    for (microphone, number) in (1..=5).map(|m| (m, 13)).chain([(1, 14)]) {
        let folder = format!(
            "WN_300/fs-48000/ref_mic-{microphone}/mic-32/length-2048/TDRTF/delay-512/reg-0.0001"
        );
        let name = format!("MIRaGe/tool/{folder}/OOG/WN_t60-300_pid-{number}.mat");
        scratch.put(&name, std::fs::read(sample("g.mat")).unwrap());
    }
    let mirage = Mirage::open(&scratch.root(), 1, 16_000).unwrap();
    assert_eq!(mirage.positions(300).unwrap(), [Position::OutOfGrid(13)]);
    // An impulse 30 samples late at 48 kHz is 10 late at 16 kHz, with the same gain.
    let cached = mirage.response(300, Position::OutOfGrid(13)).unwrap();
    assert!(
        cached.channel(4)[64 + 10] > 0.9
            && (cached.channel(4).iter().sum::<f32>() - 1.0).abs() < 0.02
    );
    let exported = mirage.response(100, Position::Grid([13, 9, 4])).unwrap();
    assert_eq!([0, 4].map(|c| exported.channel(c)[64 + c + 1]), [1.0, 5.0]);
    assert!(Mirage::open(&scratch.root(), 2, 16_000).unwrap().positions(100).unwrap().is_empty());
}

#[test]
fn the_geometry_has_the_published_measures() {
    let geometry = Geometry::load(&Scratch::new().root()).unwrap();
    let point = |index| geometry.point(Position::Grid(index)).unwrap();
    for (corner, length) in [([23, 0, 0], 0.46), ([0, 18, 0], 0.36), ([0, 0, 8], 0.32)] {
        assert!((point([0; 3]).distance(point(corner)) - length).abs() < 1e-9);
        assert_eq!(geometry.nearest_grid_point(point(corner)), corner);
    }
    let array = geometry.array(1).unwrap();
    assert!(array.centre().distance(Point::new(2.385, 2.753, 1.15)) < 1e-3);
    assert!(array.delays(geometry.front(1).unwrap()).iter().all(|delay| delay.abs() < 1e-12));
    assert!(
        (array.centre() + geometry.front(1).unwrap().unit_vector()).distance(geometry.grid_centre)
            < 1e-9
    );
    assert_eq!(geometry.point(Position::OutOfGrid(13)).unwrap(), Point::new(1.0, 4.0, 1.0));
    refused(geometry.point(Position::Grid([24, 0, 0])), &["24 × 19 × 9"]);
    refused(geometry.array(0), &["1 to 6"]);
}
