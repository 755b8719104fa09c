//! What tells one series from another: a colour, a marker and a dash, so that print in grey works.

use std::f64::consts::TAU;

use super::drawing::Shape;
use super::{Drawing, Rgb};

/// Okabe and Ito's colours, which most colour-blind readers tell apart.
const COLOURS: [Rgb; 8] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
    [130, 130, 130],
];

/// Lengths that are drawn and left out in turn. There are more dashes and markers than colours, so
/// that a colour comes back with another of each.
const DASHES: [&[f64]; 9] = [
    &[],
    &[7.0, 4.0],
    &[1.0, 3.5],
    &[8.0, 3.5, 1.0, 3.5],
    &[14.0, 4.5],
    &[7.0, 3.5, 1.0, 3.5, 1.0, 3.5],
    &[3.5, 4.0],
    &[13.0, 4.0, 4.0, 4.0],
    &[1.0, 3.5, 1.0, 8.0],
];

/// A marker's corners, the turn of the first from straight up, its radius beside a circle's, and
/// whether it is filled.
const MARKERS: [(u32, f64, f64, bool); 10] = [
    (CIRCLE, 0.0, 1.0, true),
    (4, 0.125, 1.25, true),
    (3, 0.0, 1.45, true),
    (4, 0.0, 1.35, true),
    (3, 0.5, 1.45, true),
    (CIRCLE, 0.0, 1.15, false),
    (4, 0.125, 1.4, false),
    (3, 0.0, 1.6, false),
    (4, 0.0, 1.5, false),
    (3, 0.5, 1.6, false),
];
const CIRCLE: u32 = 0;

const LINE_WIDTH: f64 = 1.6;

/// The look of the series that has this place in the legend.
#[derive(Debug, Clone, Copy)]
pub(super) struct Style(pub usize);

impl Style {
    pub fn colour(self) -> Rgb {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// The colour mixed with white, for what stands behind.
    pub fn pale(self) -> Rgb {
        self.colour().map(|part| 255 - (0.42 * f64::from(255 - part)) as u8)
    }

    pub fn line(self, drawing: &mut Drawing, points: &[[f64; 2]]) {
        for dash in dashes(points, DASHES[self.0 % DASHES.len()]) {
            drawing.line(&dash, LINE_WIDTH, self.colour());
        }
    }

    pub fn marker(self, drawing: &mut Drawing, centre: [f64; 2], radius: f64, colour: Rgb) {
        let (corners, turn, factor, is_filled) = MARKERS[self.0 % MARKERS.len()];
        let shape = |radius: f64, colour: Rgb| {
            let corner = |index: u32| {
                let (sine, cosine) =
                    (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
                [centre[0] + radius * sine, centre[1] - radius * cosine]
            };
            match corners {
                CIRCLE => Shape::Disc { centre, radius, colour },
                _ => Shape::Polygon { corners: (0..corners).map(corner).collect(), colour },
            }
        };
        drawing.shapes.push(shape(radius * factor, colour));
        if !is_filled {
            drawing.shapes.push(shape(0.6 * radius, [255; 3]));
        }
    }
}

/// The drawn pieces of a dashed line.
fn dashes(points: &[[f64; 2]], pattern: &[f64]) -> Vec<Vec<[f64; 2]>> {
    let (Some(&first), Some(&(mut left))) = (points.first(), pattern.first()) else {
        return vec![points.to_vec()];
    };
    // Dashes and gaps in turn.
    let mut pieces = Vec::new();
    let (mut piece, mut pen) = (vec![first], first);
    for &next in &points[1..] {
        let mut distance = (next[0] - pen[0]).hypot(next[1] - pen[1]);
        while distance > left {
            pen = [0, 1].map(|axis| pen[axis] + (next[axis] - pen[axis]) * left / distance);
            piece.push(pen);
            pieces.push(std::mem::replace(&mut piece, vec![pen]));
            distance -= left;
            left = pattern[pieces.len() % pattern.len()];
        }
        left -= distance;
        pen = next;
        piece.push(next);
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}
