//! How people move, and the likeliest route of one person: Viterbi's algorithm over place and speed.

use ndarray::{Array2, Array3, ArrayView2, Axis};

use super::evidence::Route;
use super::geometry::PLACES;
use crate::Tuning;
use crate::kernels::statistics::first_best;

/// Places in a step. One place in a step is 31° a second.
const SPEEDS: [f32; 13] = [0.0, -0.25, 0.25, -0.5, 0.5, -1.0, 1.0, -1.5, 1.5, -2.0, 2.0, -3.0, 3.0];
const COUNT: usize = SPEEDS.len();

/// The prior on routes, as costs in the units of the evidence.
pub struct Motion {
    /// Of moving at all, over the root of the number of steps.
    mover: f32,
    /// Of a step at each speed.
    moving: [f32; COUNT],
    /// Of going from one speed to another.
    changing: [[f32; COUNT]; COUNT],
}

impl Motion {
    pub fn new(tuning: &Tuning) -> Self {
        let Tuning { walking, haste, acceleration, mover, .. } = *tuning;
        let step = |speed: f32| if speed == 0.0 { 0.0 } else { walking + haste * speed * speed };
        let change = |gap: f32| if gap == 0.0 { 0.0 } else { acceleration * (1.0 + gap) };
        Self {
            mover,
            moving: SPEEDS.map(step),
            changing: SPEEDS.map(|to| SPEEDS.map(|from| change((to - from).abs()))),
        }
    }

    /// The route with the most evidence less its cost, and that cost. `evidence` has shape
    /// (steps, places).
    pub fn best_route(&self, evidence: &Array2<f32>) -> (Route, f32) {
        let totals = evidence.sum_axis(Axis(0));
        let seat = first_best(0..PLACES, |place| totals[place]);
        let (route, score) = self.viterbi(evidence);
        let score = score - self.mover * (evidence.nrows() as f32).sqrt();
        if score <= totals[seat] {
            return (vec![seat; evidence.nrows()], 0.0);
        }
        let heard: f32 =
            route.iter().enumerate().map(|(step, &place)| evidence[(step, place)]).sum();
        (route, heard - score)
    }

    /// The best route of someone who may move, and its score.
    fn viterbi(&self, evidence: &Array2<f32>) -> (Route, f32) {
        let steps = evidence.nrows();
        let first: [f32; PLACES] = std::array::from_fn(|place| evidence[(0, place)]);
        // Every step's scores are kept, and the way back is worked out from them.
        let mut scores = Array3::zeros((steps, COUNT, PLACES));
        let mut last = [first; COUNT];
        for (step, mut kept) in scores.outer_iter_mut().enumerate() {
            if step > 0 {
                let (before, heard) = (last, evidence.row(step).to_vec());
                for (speed, row) in last.iter_mut().enumerate() {
                    row.fill(f32::MIN);
                    for (earlier, cost) in before.iter().zip(self.changing[speed]) {
                        for (best, earlier) in row.iter_mut().zip(earlier) {
                            *best = if earlier - cost > *best { earlier - cost } else { *best };
                        }
                    }
                    row.rotate_right(shift(speed, step));
                    for (sum, own) in row.iter_mut().zip(&heard) {
                        *sum += own - self.moving[speed];
                    }
                }
            }
            kept.assign(&ArrayView2::from(&last[..]));
        }
        let ends = (0..COUNT).flat_map(|speed| (0..PLACES).map(move |place| (speed, place)));
        let (mut speed, mut place) = first_best(ends, |(speed, place)| last[speed][place]);
        let (score, mut route) = (last[speed][place], vec![place; steps]);
        for step in (1..steps).rev() {
            place = (place + PLACES - shift(speed, step)) % PLACES;
            let cost = self.changing[speed];
            speed = first_best(0..COUNT, |from| scores[(step - 1, from, place)] - cost[from]);
            route[step - 1] = place;
        }
        (route, score)
    }
}

/// The places, anticlockwise, by which a speed moves on in one step. A fraction of a place comes
/// out as a whole one in some of the steps.
fn shift(speed: usize, step: usize) -> usize {
    let reached = |step: usize| (f64::from(SPEEDS[speed]) * step as f64 + 0.125).floor() as isize;
    (reached(step) - reached(step - 1)).rem_euclid(PLACES as isize) as usize
}
