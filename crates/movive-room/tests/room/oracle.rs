//! The image method in plain f64, one image and one tap at a time.

use std::f64::consts::{PI, TAU};

use movive_room::Room;
use movive_signal::{Point, SPEED_OF_SOUND};

/// The delay in samples and the amplitude of each image of `source` within a response's length,
/// indexed as Allen and Berkley do.
pub fn arrivals(room: &Room, source: Point, microphone: Point) -> Vec<(f64, f64)> {
    let metres_per_sample = SPEED_OF_SOUND / f64::from(room.rate());
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let (side, walls) = (room.size().0[axis], &room.reflection()[2 * axis..]);
        let periods = (room.length() as f64 * metres_per_sample / (2.0 * side)) as i32 + 1;
        let image = |m: i32, q: i32| {
            let coordinate = f64::from(1 - 2 * q) * source.0[axis] + f64::from(2 * m) * side;
            (coordinate, walls[0].powi((m - q).abs()) * walls[1].powi(m.abs()))
        };
        (-periods..=periods).flat_map(|m| [image(m, 0), image(m, 1)]).collect::<Vec<_>>()
    });
    let mut arrivals = Vec::new();
    for x in &xs {
        for y in &ys {
            for z in &zs {
                let distance = Point::new(x.0, y.0, z.0).distance(microphone);
                let amplitude = x.1 * y.1 * z.1 / (4.0 * PI * distance);
                arrivals.push((distance / metres_per_sample, amplitude));
            }
        }
    }
    arrivals.retain(|&(delay, amplitude)| delay < room.length() as f64 && amplitude != 0.0);
    arrivals
}

/// Adds a sinc under a Hann window of 8 ms, centred on `time` in samples.
pub fn add_pulse(output: &mut [f64], rate: u32, time: f64, amplitude: f64) {
    let half = (0.004 * f64::from(rate)).round();
    let first = (time - half).ceil().max(0.0) as usize;
    for (n, sample) in output.iter_mut().enumerate().take((time + half) as usize + 1).skip(first) {
        let t = n as f64 - time;
        let sinc = if t == 0.0 { 1.0 } else { (PI * t).sin() / (PI * t) };
        *sample += amplitude * sinc * 0.5 * (1.0 + (PI * t / half).cos());
    }
}

pub fn response(room: &Room, source: Point, microphone: Point) -> Vec<f64> {
    let mut response = vec![0.0; room.length()];
    for (delay, amplitude) in arrivals(room, source, microphone) {
        add_pulse(&mut response, room.rate(), delay, amplitude);
    }
    response
}

/// Allen and Berkley's 100 Hz filter as a difference equation.
pub fn high_pass(input: &[f64], rate: u32) -> Vec<f64> {
    let omega = TAU * 100.0 / f64::from(rate);
    let r = (-omega).exp();
    let x = [&[0.0; 2], input].concat();
    let mut y = vec![0.0; x.len()];
    for n in 2..x.len() {
        y[n] = x[n] - (1.0 + r) * x[n - 1] + r * x[n - 2];
        y[n] += 2.0 * r * omega.cos() * y[n - 1] - r * r * y[n - 2];
    }
    y.split_off(2)
}
