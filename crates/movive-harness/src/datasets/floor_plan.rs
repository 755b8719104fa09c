//! Where things were in a trial's room, for pictures.

use movive_signal::Point;
use serde::{Deserialize, Serialize};

/// Points on a path: enough for a smooth line, and few enough for a page of many items.
const PATH_POINTS: usize = 120;

/// A room from above, in metres. A path's points are evenly spread over the trial's time.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FloorPlan {
    /// Measured responses do not say where the walls are.
    pub size: Option<[f64; 2]>,
    /// At the start.
    pub microphones: Vec<[f64; 2]>,
    /// The path of the array's centre.
    pub array: Vec<[f64; 2]>,
    /// The first talker's path, then the others'. One that is not known is empty.
    pub people: Vec<Vec<[f64; 2]>>,
    pub noises: Vec<[f64; 2]>,
}

impl FloorPlan {
    /// A point from above, to the millimetre.
    pub fn place(Point([x, y, _]): Point) -> [f64; 2] {
        [x, y].map(|metres| (1e3 * metres).round() / 1e3)
    }

    /// The path of something that is `at` a point at each time; one point if it stays there.
    pub fn path(seconds: f64, at: impl Fn(f64) -> Point) -> Vec<[f64; 2]> {
        let time = |step: usize| seconds * step as f64 / PATH_POINTS as f64;
        let mut path: Vec<_> = (0..=PATH_POINTS).map(|step| Self::place(at(time(step)))).collect();
        if path.iter().all(|point| *point == path[0]) {
            path.truncate(1);
        }
        path
    }
}
