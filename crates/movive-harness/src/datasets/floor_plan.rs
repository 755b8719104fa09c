//! Where things were in a trial's room, for pictures.

use movive_room::Walls;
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
    #[serde(default)]
    pub simulated: Option<SimulatedRoom>,
}

/// What it takes to simulate a trial's room again, for maps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SimulatedRoom {
    pub size: Point,
    /// Already calibrated, where the recipe gave a T60.
    pub walls: Walls,
    pub rate: u32,
    /// Samples in a response.
    pub length: usize,
    pub air: bool,
    /// One for each channel of the trial, at the start.
    pub microphones: Vec<Point>,
    pub talker_height: f64,
}

impl FloorPlan {
    /// The same with only some microphones, counted from 0.
    pub fn select(&self, microphones: &[usize]) -> Self {
        fn chosen<T: Copy>(all: &[T], microphones: &[usize]) -> Vec<T> {
            microphones.iter().filter_map(|&mic| all.get(mic).copied()).collect()
        }
        let mut plan = Self { microphones: chosen(&self.microphones, microphones), ..self.clone() };
        if let Some(room) = &mut plan.simulated {
            room.microphones = chosen(&room.microphones, microphones);
        }
        plan
    }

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
