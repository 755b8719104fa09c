use movive_signal::Point;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::within;

/// Seconds and metres beyond any scene, and small enough that sums of them stay finite.
pub(crate) const FAR: f64 = 1e6;

/// Where a source is at one time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waypoint {
    /// Seconds from the start of the signal.
    pub time: f64,
    /// Metres.
    pub position: Point,
}

/// A [`Trajectory`](crate::Trajectory) laid out in time: straight legs between waypoints, and a
/// rest before the first and after the last.
#[derive(Debug, Clone, PartialEq)]
pub struct Path {
    waypoints: Vec<Waypoint>,
    /// Metres covered on reaching each waypoint.
    travelled: Vec<f64>,
}

impl Path {
    pub(crate) fn new(waypoints: Vec<Waypoint>) -> Result<Self, Error> {
        let mut previous = *waypoints.first().ok_or(Error::Missing("waypoint"))?;
        let (mut travelled, mut total) = (Vec::with_capacity(waypoints.len()), 0.0);
        for (index, &waypoint) in waypoints.iter().enumerate() {
            within("a waypoint's time in seconds", waypoint.time, 0.0..=2.0 * FAR)?;
            for coordinate in waypoint.position.0 {
                within("a coordinate of the path in metres", coordinate, -FAR..=FAR)?;
            }
            if index > 0 && waypoint.time <= previous.time {
                return Err(Error::WaypointOrder(index + 1));
            }
            total += waypoint.position.distance(previous.position);
            travelled.push(total);
            previous = waypoint;
        }
        Ok(Self { waypoints, travelled })
    }

    /// The position at `time` seconds.
    pub fn position(&self, time: f64) -> Point {
        self.state(self.waypoints.partition_point(|waypoint| waypoint.time <= time), time).0
    }

    /// The corners of the path, in order of time; at least one.
    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    /// The distance covered, in metres.
    pub fn length(&self) -> f64 {
        self.travelled[self.travelled.len() - 1]
    }

    /// The same path, at rest from `time` on.
    pub(crate) fn until(mut self, time: f64) -> Result<Self, Error> {
        let position = self.position(time);
        self.waypoints.retain(|waypoint| waypoint.time < time);
        self.waypoints.push(Waypoint { time, position });
        Self::new(self.waypoints)
    }

    /// The position after covering `metres`.
    pub(crate) fn along(&self, metres: f64) -> Point {
        let next = self.travelled.partition_point(|&travelled| travelled <= metres);
        self.between(next, |index| self.travelled[index], metres).0
    }

    /// The position and the metres covered at each sample, without end.
    pub(crate) fn samples(&self, rate: u32) -> impl Iterator<Item = (Point, f64)> {
        let (period, mut next) = (f64::from(rate).recip(), 0);
        (0_u32..).map(move |sample| {
            let time = f64::from(sample) * period;
            while self.waypoints.get(next).is_some_and(|waypoint| waypoint.time <= time) {
                next += 1;
            }
            self.state(next, time)
        })
    }

    /// The point of the path that is nearest to `point`.
    pub(crate) fn nearest(&self, point: Point) -> Point {
        let on_leg = |leg: &[Waypoint]| {
            let (from, step) = (leg[0].position, leg[1].position - leg[0].position);
            let share = (point - from).dot(step) / step.dot(step).max(f64::MIN_POSITIVE);
            from + step * share.clamp(0.0, 1.0)
        };
        let nearer = |a: Point, b: Point| if b.distance(point) < a.distance(point) { b } else { a };
        self.waypoints.windows(2).map(on_leg).fold(self.waypoints[0].position, nearer)
    }

    fn state(&self, next: usize, time: f64) -> (Point, f64) {
        self.between(next, |index| self.waypoints[index].time, time)
    }

    /// The position and the metres covered where `key` is `value`, on the leg to waypoint `next`.
    fn between(&self, next: usize, key: impl Fn(usize) -> f64, value: f64) -> (Point, f64) {
        let (from, to) = (next.saturating_sub(1), next.min(self.waypoints.len() - 1));
        let share = if from == to { 0.0 } else { (value - key(from)) / (key(to) - key(from)) };
        let (start, end) = (self.waypoints[from].position, self.waypoints[to].position);
        let leg = self.travelled[to] - self.travelled[from];
        // Rounding must not let the metres covered pass the corner and then fall back.
        let travelled = (self.travelled[from] + leg * share).min(self.travelled[to]);
        (start + (end - start) * share, travelled)
    }
}
