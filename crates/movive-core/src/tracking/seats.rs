//! One route can serve people who take turns, by running from seat to seat whenever nobody speaks.
//! Such a route is heard only while it stands, and each place at which it does is a person.

use ndarray::Array2;

use super::evidence::Route;
use crate::kernels::statistics::first_best;

/// Degrees from which a stretch in silence is a jump, and within which two seats are one.
const JUMP: f32 = 25.0;
const SEAT: f32 = 10.0;
/// A route stands if it is in the same place so many steps earlier or later.
const STANDING: usize = 5;
/// The fewest steps in which a seat is heard, and the share of all heard steps that seats must have.
const LEAST_STEPS: usize = 4;
const MOSTLY: f32 = 0.85;

/// The seats that a route stands for; `None` if it is a walk. `heard` are the steps in which it is,
/// and `separations` the radians between any two places.
pub fn of(route: &Route, heard: &[usize], separations: &Array2<f32>) -> Option<Vec<usize>> {
    let degrees = |a: usize, b: usize| separations[(a, b)].to_degrees();
    // Someone who changes seats while they speak is heard for most of the way.
    let strides = heard.windows(2).map(|pair| degrees(route[pair[0]], route[pair[1]]));
    let jumped: f32 = strides.clone().filter(|&own| own >= JUMP).sum();
    let jumps = jumped > 0.5 * strides.sum::<f32>();
    let stands = |&&step: &&usize| {
        let around =
            [step.saturating_sub(STANDING)..step, step..route.len().min(step + STANDING + 1)];
        around.into_iter().any(|steps| route[steps].iter().all(|&own| own == route[step]))
    };
    let mut places: Vec<_> = heard.iter().filter(stands).map(|&step| route[step]).collect();
    if !jumps || (places.len() as f32) < MOSTLY * heard.len() as f32 {
        return None;
    }
    let mut seats = Vec::new();
    while !places.is_empty() {
        let count = |seat: usize| places.iter().filter(|&&own| own == seat).count() as f32;
        let (seat, before) = (first_best(places.iter().copied(), count), places.len());
        places.retain(|&own| degrees(own, seat) >= SEAT);
        seats.extend((before - places.len() >= LEAST_STEPS).then_some(seat));
    }
    Some(seats).filter(|seats| !seats.is_empty())
}
