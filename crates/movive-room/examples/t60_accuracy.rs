//! Prints how far measured T60s lie from the request.

use movive_room::{Error, Room, RoomOptions, Walls, measure_t60};
use movive_signal::{MicArray, Point, random};
use rand::RngExt;

const RATE: u32 = 16_000;
const SIZES: [[f64; 3]; 7] = [
    [3.0, 3.0, 2.4],
    [4.0, 7.0, 2.8],
    [6.0, 6.0, 2.4],
    [12.0, 8.0, 2.6],
    [20.0, 15.0, 3.0],
    [15.0, 2.5, 2.5],
    [30.0, 2.0, 3.0],
];

/// Each T60, and the placements of source and array tried at it.
const REQUESTS: [(f64, usize); 3] = [(0.1, 40), (0.3, 20), (1.0, 4)];

fn main() -> Result<(), Error> {
    let mut random = random::stream(7, 0);
    for size in SIZES {
        let mut place = || Point(size.map(|side| random.random_range(0.5..side - 0.5)));
        let (mut own, mut default) = (Vec::new(), Vec::new());
        for (t60, placements) in REQUESTS {
            let default_room = Room::new(Point(size), Walls::T60(t60), RATE)?;
            let (mut own_errors, mut default_errors) = (Vec::new(), Vec::new());
            for _ in 0..placements {
                let source = place();
                let array = MicArray::linear(place(), 0.0, &[-0.1, -0.05, 0.0, 0.05, 0.1])?;
                let mut options = RoomOptions::default();
                options.calibrate_at = Some((source, array.clone()));
                let own_room = Room::with_options(Point(size), Walls::T60(t60), RATE, &options)?;
                own_errors.extend(errors(&own_room, t60, source, &array)?);
                default_errors.extend(errors(&default_room, t60, source, &array)?);
            }
            own.push(summary(own_errors));
            default.push(summary(default_errors));
        }
        let [x, y, z] = size;
        println!("| {x} × {y} × {z} | {} | {} |", own.join(" | "), default.join(" | "));
    }
    Ok(())
}

/// The error at each microphone, in per cent.
fn errors(room: &Room, t60: f64, source: Point, array: &MicArray) -> Result<Vec<f64>, Error> {
    let error = |response: &Vec<f32>| {
        measure_t60(response, RATE).map_or(f64::INFINITY, |found| 100.0 * (found / t60 - 1.0).abs())
    };
    Ok(room.responses(source, array)?.channels().iter().map(error).collect())
}

fn summary(mut errors: Vec<f64>) -> String {
    errors.sort_by(f64::total_cmp);
    format!("{:.1} / {:.0}", errors[errors.len() / 2], errors[errors.len() - 1])
}
