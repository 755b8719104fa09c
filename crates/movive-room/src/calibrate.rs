//! The search for walls whose responses measure a given T60.
//!
//! The walls' loss is scaled until the longest and the shortest measured T60 lie evenly about the
//! request. If equal walls miss it, walls whose loss grows with the distance between them are tried
//! too.

use movive_signal::{MicArray, Point};
use rayon::prelude::*;

use crate::decay::schroeder_t60;
use crate::directivity::Pose;
use crate::{Error, Room};

/// Errors in the logarithm of the T60: where a search stops, where equal walls are given up,
/// and where the request is refused.
const CLOSE: f64 = 0.01;
const ACCEPTABLE: f64 = 0.07;
const REFUSED: f64 = 0.095;

/// Responses are long where there are many images, and then vary little with position. So the
/// probes of one trial are cut down to about this many images.
const IMAGES_PER_TRIAL: f64 = 5e7;

/// A source and a microphone.
type Probe = (Point, Point);

/// Some walls, and how their responses miss the T60, in natural logarithms.
#[derive(Clone, Copy)]
struct Trial {
    reflection: [f64; 6],
    /// The signed error that the search brings to zero.
    bias: f64,
    /// The largest error at any probe.
    worst: f64,
}

/// The reflection coefficients that give `room` a measured `t60`, starting from those it has.
pub(crate) fn calibrate(
    room: &Room,
    t60: f64,
    at: Option<&(Point, MicArray)>,
) -> Result<[f64; 6], Error> {
    let mut probes = match at {
        Some((source, array)) => {
            room.check(*source, array)?;
            array.positions().iter().map(|&microphone| (*source, microphone)).collect()
        }
        None => spread_probes(room.size()),
    };
    let affordable = (IMAGES_PER_TRIAL / room.image_count()).max(3.0) as usize;
    probes = probes.iter().copied().step_by(probes.len().div_ceil(affordable)).collect();

    let loss = -room.reflection()[0].max(1e-3).ln();
    let mut best = search(room, t60, &probes, [loss; 6]);
    if best.worst > ACCEPTABLE {
        // Between equal walls the longest side rings on in sparse echoes, and the T60 jumps from
        // place to place. Losses in proportion to the sides make all axes decay alike.
        let sides = room.size().0;
        let mean_side = 3.0 / sides.iter().map(|side| side.recip()).sum::<f64>();
        let losses = std::array::from_fn(|wall| loss * sides[wall / 2] / mean_side);
        let balanced = search(room, t60, &probes, losses);
        if balanced.worst < best.worst {
            best = balanced;
        }
    }
    if best.bias.abs() > REFUSED {
        return Err(Error::T60OutOfReach { t60, nearest: t60 * best.bias.exp() });
    }
    Ok(best.reflection)
}

/// Pairs spread through the middle of the room by an additive recurrence, which avoids the
/// symmetric places where images coincide.
fn spread_probes(size: Point) -> Vec<Probe> {
    let point = |index: u32, steps: [f64; 3]| {
        let fraction = |axis: usize| (f64::from(index) * steps[axis].sqrt()).fract();
        Point(std::array::from_fn(|axis| size.0[axis] * (0.15 + 0.7 * fraction(axis))))
    };
    (1..=12).map(|i| (point(i, [2.0, 3.0, 5.0]), point(i, [7.0, 11.0, 13.0]))).collect()
}

/// Scales `losses`, the walls' -ln(reflection), until the probes' T60s centre on `t60`.
fn search(room: &Room, t60: f64, probes: &[Probe], losses: [f64; 6]) -> Trial {
    let mut room = room.clone();
    let mut attempt = |log_scale: f64| {
        let reflection = losses.map(|loss| (-loss * log_scale.exp()).exp());
        room.lattice.reflection = reflection;
        let error = |&(source, microphone): &Probe| {
            let measured = schroeder_t60(
                &room.response(Pose::omni(source), Pose::omni(microphone), &[]),
                room.rate(),
            );
            (measured.unwrap_or(2.0 * t60).max(1e-4) / t60).ln()
        };
        let mut errors: Vec<f64> = probes.par_iter().map(error).collect();
        errors.sort_by(f64::total_cmp);
        let (low, high) = (errors[0], errors[errors.len() - 1]);
        Trial { reflection, bias: (low + high) / 2.0, worst: high.max(-low) }
    };
    // T60 is nearly inverse to the loss, so adding the bias is close to Newton's step. Sparse
    // echoes make the T60 jump, so the step is kept well inside a bracket.
    let (mut too_long, mut too_short, mut log_scale) = (-4.0, 4.0, 0.0);
    let mut latest = attempt(log_scale);
    let mut best = latest;
    for round in 0..20 {
        if latest.bias.abs() < CLOSE {
            break;
        }
        *(if latest.bias > 0.0 { &mut too_long } else { &mut too_short }) = log_scale;
        log_scale += latest.bias;
        if round >= 5 || !(too_long..too_short).contains(&log_scale) {
            log_scale = (too_long + too_short) / 2.0;
        }
        latest = attempt(log_scale);
        if latest.bias.abs() < best.bias.abs() {
            best = latest;
        }
    }
    best
}
