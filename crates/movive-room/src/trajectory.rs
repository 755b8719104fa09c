use movive_signal::{Point, random};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::error::{positions, within};
use crate::path::FAR;
use crate::{Error, Path, Waypoint};

/// Degrees per straight leg of an arc; the legs stray by 0.4 µm per metre of radius.
const ARC_STEP: f64 = 0.1;

/// How a source moves. Arcs are horizontal, with azimuths in degrees anticlockwise from +x.
///
/// In TOML, `{ kind = "line", from = [1, 1, 1.5], to = [3, 1, 1.5] }`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant documents its fields")]
pub enum Trajectory {
    /// Stays at `position`.
    Still { position: Point },
    /// Goes straight `from` one point `to` another, at the speed that fills the signal.
    Line { from: Point, to: Point },
    /// Turns about `centre`, `from` one azimuth `to` another, at the speed that fills the signal.
    Arc { centre: Point, radius: f64, from: f64, to: f64 },
    /// Goes to and fro on such an arc at `speed` degrees per second.
    Sweep { centre: Point, radius: f64, from: f64, to: f64, speed: f64 },
    /// Goes straight from each of `points` to the next, and rests before and after them.
    Waypoints { points: Vec<Waypoint> },
    /// From `start`, walks every `interval` seconds to a point drawn evenly from those within
    /// `step` along each axis and inside the box from `min` to `max`.
    RandomWalk { start: Point, step: Point, interval: f64, min: Point, max: Point, seed: u64 },
}

impl Trajectory {
    /// The path taken during a signal of `seconds`.
    pub fn path(&self, seconds: f64) -> Result<Path, Error> {
        // Even an empty signal gets some time, so that the waypoints' times differ.
        let seconds = within("the duration in seconds", seconds, 0.0..=FAR)?.max(1e-9);
        let waypoints = match *self {
            Self::Still { position } => vec![Waypoint { time: 0.0, position }],
            Self::Line { from, to } => timed([from, to], seconds),
            Self::Arc { centre, radius, from, to } => {
                let points = arc(centre, radius, from, to)?;
                let interval = seconds / (points.len() - 1) as f64;
                timed(points, interval)
            }
            Self::Sweep { centre, radius, from, to, speed } => {
                within("the sweep's speed in degrees per second", speed, 1e-3..=1e4)?;
                let out = arc(centre, radius, from, to)?;
                let legs = out.len() - 1;
                let interval = if from == to { seconds } else { (to - from).abs() / speed };
                let interval = interval / legs as f64;
                let to_and_fro = out[..legs].iter().chain(out[1..].iter().rev()).cycle();
                timed(to_and_fro.copied().take(positions(seconds / interval)? + 1), interval)
            }
            Self::Waypoints { ref points } => points.clone(),
            Self::RandomWalk { start, step, interval, min, max, seed } => {
                within("the walk's interval in seconds", interval, 1e-3..=FAR)?;
                for axis in 0..3 {
                    within("the walk's step in metres", step.0[axis], 0.0..=FAR)?;
                    let low = within("a coordinate of the walk's min", min.0[axis], -FAR..=FAR)?;
                    let high = within("a coordinate of the walk's max", max.0[axis], low..=FAR)?;
                    within("a coordinate of the walk's start", start.0[axis], low..=high)?;
                }
                let mut random = random::stream(seed, 0);
                let walk = std::iter::successors(Some(start), |here| {
                    Some(Point(std::array::from_fn(|axis| {
                        let low = (here.0[axis] - step.0[axis]).max(min.0[axis]);
                        let high = (here.0[axis] + step.0[axis]).min(max.0[axis]);
                        low + (high - low) * random.random::<f64>()
                    })))
                });
                timed(walk.take(positions(seconds / interval)? + 1), interval)
            }
        };
        Path::new(waypoints)?.until(seconds)
    }
}

/// The points, reached `interval` seconds apart.
fn timed(points: impl IntoIterator<Item = Point>, interval: f64) -> Vec<Waypoint> {
    let waypoint = |(index, position)| Waypoint { time: index as f64 * interval, position };
    points.into_iter().enumerate().map(waypoint).collect()
}

/// Two or more evenly spaced points on an arc, with both its ends.
fn arc(centre: Point, radius: f64, from: f64, to: f64) -> Result<Vec<Point>, Error> {
    within("the arc's radius in metres", radius, 0.0..=FAR)?;
    for azimuth in [from, to] {
        within("an azimuth in degrees", azimuth, -FAR..=FAR)?;
    }
    let legs = positions((to - from).abs() / ARC_STEP)?.max(1);
    let azimuth = |index: usize| from + (to - from) * index as f64 / legs as f64;
    Ok((0..=legs).map(|i| centre + Point::new(radius, 0.0, 0.0).rotated(azimuth(i))).collect())
}
