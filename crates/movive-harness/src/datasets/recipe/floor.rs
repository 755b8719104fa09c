//! Finds places and walks that fit the room.

use movive_signal::random::Random;
use movive_signal::{Direction, Point};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::settings::Settings;
use super::venue::Venue;

/// Metres that a simulated source keeps from the walls.
const CLEARANCE: f64 = 0.2;
/// Candidates that are tried for a place or a walk.
const TRIES: usize = 1000;
/// The most degrees by which a walk's heading differs from passing the array squarely.
const SLANT: f64 = 20.0;
/// A walk keeps this share of the least distance from the array.
const NEAREST: f64 = 0.8;
/// The points at which a leg is checked.
const CHECKS: usize = 24;
/// Metres that scattered noise keeps from the array, where the room allows.
const NOISE_DISTANCE: f64 = 1.5;

/// A straight piece of a walk.
pub type Leg = [Point; 2];

pub struct Floor<'a> {
    pub settings: &'a Settings,
    pub venue: &'a Venue,
}

impl Floor<'_> {
    pub fn centre(&self) -> Point {
        self.venue.array.centre()
    }

    /// A position in the room, or one that was measured, that is `acceptable`.
    pub fn place(&self, random: &mut Random, acceptable: impl Fn(Point) -> bool) -> Option<Point> {
        let will_do = |point: &Point| self.is_inside(*point) && acceptable(*point);
        let found = (0..TRIES).filter_map(|_| self.candidate(random)).find(will_do);
        // Among thousands of measured positions, chance may miss the few that will do.
        found.or_else(|| {
            let few: Vec<_> = self.venue.positions().iter().copied().filter(will_do).collect();
            few.choose(random).copied()
        })
    }

    /// A leg of so many metres that passes the array, with its middle at a drawn distance.
    pub fn leg(
        &self,
        length: f64,
        random: &mut Random,
        acceptable: impl Fn(Leg) -> bool,
    ) -> Option<Leg> {
        let mut candidate = || {
            let middle = self.candidate(random)?;
            let side = if random.random() { 90.0 } else { -90.0 };
            let heading =
                self.direction(middle).azimuth + side + random.random_range(-SLANT..=SLANT);
            let half = Direction::horizontal(heading).unit_vector() * (length / 2.0);
            Some([middle - half, middle + half])
        };
        (0..TRIES).filter_map(|_| candidate()).find(|&leg| self.is_walkable(leg) && acceptable(leg))
    }

    /// Whether a leg stays in the room, and clear of the array.
    pub fn is_walkable(&self, leg: Leg) -> bool {
        let least = self.settings.room.as_ref().map_or(0.0, |room| NEAREST * room.distance[0]);
        along(leg).into_iter().all(|point| self.is_inside(point) && self.range(point) >= least)
    }

    /// A position anywhere in the room, for noise.
    pub fn anywhere(&self, random: &mut Random) -> Option<Point> {
        let Some(room) = &self.settings.room else { return self.candidate(random) };
        let mut candidate =
            || Point(room.size.0.map(|side| side * random.random_range(0.08..0.92)));
        let least = NOISE_DISTANCE.min(room.distance[1]);
        (0..TRIES).map(|_| candidate()).find(|point| point.distance(self.centre()) >= least)
    }

    /// Whether the array sees all of `these` and all of `those` at least `separation` apart.
    pub fn are_apart(&self, these: &[Point], those: &[Point]) -> bool {
        let closest = (self.settings.separation - 1e-3).to_radians().cos();
        let towards = |point: &Point| self.direction(*point).unit_vector();
        these
            .iter()
            .map(towards)
            .all(|own| those.iter().all(|other| own.dot(towards(other)) <= closest))
    }

    pub fn direction(&self, point: Point) -> Direction {
        Direction::between(self.centre(), point)
    }

    /// Whether a source may stand there.
    pub fn is_inside(&self, point: Point) -> bool {
        let is_allowed = |[from, to]: [f64; 2]| {
            (self.direction(point).azimuth - from).rem_euclid(360.0) <= to - from
        };
        self.is_clear_of_walls(point) && self.settings.azimuths.is_none_or(is_allowed)
    }

    pub fn is_clear_of_walls(&self, point: Point) -> bool {
        let Some(room) = &self.settings.room else { return true };
        let is_clear =
            |axis: usize| (CLEARANCE..=room.size.0[axis] - CLEARANCE).contains(&point.0[axis]);
        is_clear(0) && is_clear(1) && (0.0..=room.size.0[2]).contains(&point.0[2])
    }

    /// Metres from the array, seen from above.
    fn range(&self, point: Point) -> f64 {
        let Point([x, y, _]) = point - self.centre();
        x.hypot(y)
    }

    fn candidate(&self, random: &mut Random) -> Option<Point> {
        let Some(room) = &self.settings.room else {
            return self.venue.positions().choose(random).copied();
        };
        let ([from, to], [near, far]) =
            (self.settings.azimuths.unwrap_or([0.0, 360.0]), room.distance);
        let direction = Direction::horizontal(random.random_range(from..to));
        let above = Point::new(0.0, 0.0, self.settings.height.unwrap_or(0.0));
        Some(self.centre() + direction.unit_vector() * random.random_range(near..=far) + above)
    }
}

/// Evenly spaced points of a leg, with both its ends.
pub fn along([from, to]: Leg) -> Vec<Point> {
    (0..=CHECKS).map(|step| from + (to - from) * (step as f64 / CHECKS as f64)).collect()
}
