//! The talker's random walk on the grid.

use movive_signal::Point;
use movive_signal::random::Random;
use rand::seq::IndexedRandom;

/// The grid points that can be visited.
pub struct Grid {
    /// Each point's place in the room, and its offset along the grid's own axes.
    points: Vec<(Point, Point)>,
}

impl Grid {
    /// `rotation` is the azimuth of the grid's x axis, in degrees.
    pub fn new(points: impl Iterator<Item = Point>, rotation: f64) -> Self {
        Self { points: points.map(|point| (point, point.rotated(-rotation))).collect() }
    }

    /// `stops` positions from a random start. Each is drawn evenly from those at the same height
    /// within `reach` metres of the last along both horizontal axes; staying is one of them.
    pub fn walk(&self, stops: usize, reach: f64, random: &mut Random) -> Vec<Point> {
        let next = |here: &&(Point, Point)| {
            let within = |(_, offset): &&(Point, Point)| {
                let [x, y, z] = (*offset - here.1).0.map(|distance| distance.abs() - 1e-6);
                x <= reach && y <= reach && z <= 0.0
            };
            self.points.iter().filter(within).collect::<Vec<_>>()
        };
        let mut path = Vec::from_iter(self.points.choose(random));
        while let Some(&step) =
            path.last().filter(|_| path.len() < stops).map(next).unwrap_or_default().choose(random)
        {
            path.push(step);
        }
        path.into_iter().map(|(point, _)| *point).collect()
    }
}

/// The talker's greatest distance from the start.
pub fn excursion(path: &[Point]) -> f64 {
    path.iter().map(|point| point.distance(path[0])).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use movive_signal::random::stream;

    use super::*;

    /// The paper has 288 of its 7,680 talkers stay within 5 cm. Steps of 4 cm give a count of
    /// that order, and steps of 4 grid points next to none.
    #[test]
    fn only_steps_of_four_centimetres_leave_figure_4b_any_mixtures() {
        let points = (0..24 * 19)
            .map(|n| Point::new(f64::from(n % 24) * 0.02, f64::from(n / 24) * 0.02, 1.0));
        let grid = Grid::new(points.map(|point| point.rotated(-57.1)), -57.1);
        let staying = |reach| {
            let paths = (0..7680).map(|n| grid.walk(10, reach, &mut stream(1, n)));
            paths.filter(|path| excursion(path) <= 0.05).count()
        };
        let (centimetres, points) = (staying(0.04), staying(0.08));
        assert!((100..200).contains(&centimetres) && points < 5, "{centimetres}, {points}");
    }
}
