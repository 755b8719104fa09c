//! Where MIRaGe's sources and microphones stand.

use std::fmt;

use movive_signal::{Direction, MicArray, Point};
use serde::Deserialize;

use crate::{DataRoot, Dataset, Error};

/// A place where the loudspeaker stood.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    /// Steps along the grid's x, y and z from the corner that file names count from, from 0.
    Grid([usize; 3]),
    /// An out-of-grid position by the database's number, from 1.
    OutOfGrid(usize),
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Grid([x, y, z]) => write!(f, "grid point ({x}, {y}, {z})"),
            Self::OutOfGrid(number) => write!(f, "out-of-grid position {number}"),
        }
    }
}

/// The laboratory, in metres and degrees in the room's frame.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Geometry {
    /// The size of the room.
    pub room: Point,
    /// The middle of the grid.
    pub grid_centre: Point,
    /// Points along the grid's x, y and z.
    pub grid_points: [usize; 3],
    /// The step along each; negative where file names count against the grid's own axis.
    grid_step: [f64; 3],
    grid_rotation: f64,
    out_of_grid: Vec<Point>,
    microphone_offsets: Vec<f64>,
    arrays: Vec<Placement>,
}

/// An array that faces the centre of the grid.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Placement {
    distance: f64,
    /// Anticlockwise from the grid's +y, seen from the grid.
    angle: f64,
    height: f64,
}

impl Geometry {
    /// The geometry in the manifest. The recordings need not be present.
    pub fn load(root: &DataRoot) -> Result<Self, Error> {
        let manifest = root.manifest(Dataset::Mirage)?;
        manifest.section("geometry", &manifest.geometry).cloned()
    }

    /// Where a position lies in the room.
    pub fn point(&self, position: Position) -> Result<Point, Error> {
        let inside = |index: [usize; 3]| index.iter().zip(self.grid_points).all(|(&i, n)| i < n);
        let point = match position {
            Position::Grid(index) => inside(index).then(|| {
                let local = |axis| (index[axis] as f64 - self.middle(axis)) * self.grid_step[axis];
                self.grid_centre + Point([0, 1, 2].map(local)).rotated(self.grid_rotation)
            }),
            Position::OutOfGrid(number) => self.out_of_grid.get(number.wrapping_sub(1)).copied(),
        };
        point.ok_or_else(|| {
            let ([x, y, z], others) = (self.grid_points, self.out_of_grid.len());
            let known = format!("a grid of {x} × {y} × {z} from 0, or positions 1 to {others}");
            Error::unknown("MIRaGe", position, known)
        })
    }

    /// The index of the grid point nearest to a point in the room.
    pub fn nearest_grid_point(&self, point: Point) -> [usize; 3] {
        let Point(local) = (point - self.grid_centre).rotated(-self.grid_rotation);
        [0, 1, 2].map(|axis| {
            let index = (local[axis] / self.grid_step[axis] + self.middle(axis)).round() as usize;
            index.min(self.grid_points[axis].saturating_sub(1))
        })
    }

    /// The microphones of an array, numbered from 1 as in the database. The paper uses Array 1.
    pub fn array(&self, number: usize) -> Result<MicArray, Error> {
        let (placement, azimuth) = self.placement(number)?;
        let Point([x, y, _]) =
            self.grid_centre + Direction::horizontal(azimuth).unit_vector() * placement.distance;
        let centre = Point::new(x, y, placement.height);
        Ok(MicArray::linear(centre, azimuth - 90.0, &self.microphone_offsets)?)
    }

    /// The direction in which an array faces: broadside, towards the grid.
    pub fn front(&self, number: usize) -> Result<Direction, Error> {
        Ok(Direction::horizontal((self.placement(number)?.1 + 180.0).rem_euclid(360.0)))
    }

    fn middle(&self, axis: usize) -> f64 {
        (self.grid_points[axis] as f64 - 1.0) / 2.0
    }

    /// An array's placement, and its azimuth as seen from the grid.
    fn placement(&self, number: usize) -> Result<(Placement, f64), Error> {
        let unknown =
            || Error::unknown("MIRaGe array", number, format!("1 to {}", self.arrays.len()));
        let placement = *self.arrays.get(number.wrapping_sub(1)).ok_or_else(unknown)?;
        Ok((placement, self.grid_rotation + 90.0 + placement.angle))
    }
}
