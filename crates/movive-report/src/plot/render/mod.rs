//! From a drawing to the bytes of a file.

mod pdf;
mod pdf_font;
mod png;
mod svg;

use plotters::coord::Shift;
use plotters::prelude::*;

pub(super) use self::pdf::pdf;
pub(super) use self::png::{pixels, png};
pub(crate) use self::svg::data_uri;
pub(super) use self::svg::svg;
use super::drawing::Shape;
use super::{Drawing, Rgb};
use crate::Error;

/// The longest side of a picture, in units. A PDF's page may be no longer than 14,400 points.
const LONGEST_SIDE: u32 = 16_000;

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// Width and height in whole units.
fn size(drawing: &Drawing) -> Result<(u32, u32), Error> {
    let (width, height) = (drawing.width as u32, drawing.height as u32);
    if width.min(height) == 0 || width.max(height) > LONGEST_SIDE {
        return Err(Error::Plot(format!(
            "it would be {width} by {height}, but each side must be from 1 to {LONGEST_SIDE}"
        )));
    }
    Ok((width, height))
}

/// Plotters counts in whole steps, so it is given several, `scale`, to the unit.
fn steps(point: [f64; 2], scale: f64) -> (i32, i32) {
    let [x, y] = point.map(|length| (length * scale).round().clamp(-1e6, 1e6) as i32);
    (x, y)
}

fn paint([red, green, blue]: Rgb) -> RGBColor {
    RGBColor(red, green, blue)
}

/// Draws a shape if it is one of the filled ones, which are the same in SVG and in pixels.
fn fill<B: DrawingBackend>(canvas: &DrawingArea<B, Shift>, shape: &Shape, scale: f64) -> Drawn<B> {
    match shape {
        Shape::Disc { centre, radius, colour } => {
            let radius = (radius * scale).round() as u32;
            canvas.draw(&Circle::new(steps(*centre, scale), radius, paint(*colour).filled()))
        }
        Shape::Polygon { corners, colour } => {
            let corners: Vec<_> = corners.iter().map(|corner| steps(*corner, scale)).collect();
            canvas.draw(&Polygon::new(corners, paint(*colour).filled()))
        }
        Shape::Text(_) | Shape::Line { .. } => Ok(()),
    }
}
