//! A drawing as pixels.

use ab_glyph::{Font, FontRef, point};
use plotters::coord::Shift;
use plotters::prelude::*;

use super::{Drawn, fill, paint, size, steps};
use crate::Error;
use crate::plot::drawing::{Shape, Text};
use crate::plot::font::{EMS_IN_SIZE, advance, font};
use crate::plot::{Drawing, Rgb};

/// Pixels of a PNG for each unit of a picture's size.
const SCALE: u32 = 2;
/// Plotters does not smooth edges, so a picture of up to so many square units is drawn at twice
/// the size and then halved.
const MOST_SMOOTHED: u32 = 4_000_000;

pub fn png(drawing: &Drawing) -> Result<Vec<u8>, Error> {
    let (pixels, width, height) = pixels(drawing)?;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    // Higher levels take far longer for files that are little smaller.
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    if !drawing.provenance.is_empty() {
        encoder
            .add_itxt_chunk("Description".into(), drawing.provenance.clone())
            .map_err(Error::plot)?;
    }
    let written =
        encoder.write_header().and_then(|mut file| file.write_image_data(pixels.as_flattened()));
    written.map(|()| bytes).map_err(Error::plot)
}

/// The picture row by row, with its width and height.
pub fn pixels(drawing: &Drawing) -> Result<(Vec<Rgb>, u32, u32), Error> {
    let ((width, height), font) = (size(drawing)?, font()?);
    let scale = if width * height <= MOST_SMOOTHED { 2 * SCALE } else { SCALE };
    let (across, down) = (width * scale, height * scale);
    let mut pixels = vec![[255; 3]; across as usize * down as usize];
    for (area, raster) in &drawing.rasters {
        raster.paint(&mut pixels, across as usize, area.scaled(scale.into()));
    }
    {
        let canvas = BitMapBackend::with_buffer(pixels.as_flattened_mut(), (across, down));
        let canvas = canvas.into_drawing_area();
        let mut shapes = drawing.shapes.iter();
        shapes
            .try_for_each(|shape| draw(&canvas, shape, font, scale.into()))
            .map_err(Error::plot)?;
    }
    let pixels = if scale > SCALE { halved(&pixels, across as usize) } else { pixels };
    Ok((pixels, width * SCALE, height * SCALE))
}

/// The mean of each square of four pixels.
fn halved(pixels: &[Rgb], width: usize) -> Vec<Rgb> {
    let mut half = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks_exact(2 * width) {
        let (upper, lower) = rows.split_at(width);
        for (&[a, b], &[c, d]) in upper.as_chunks().0.iter().zip(lower.as_chunks().0) {
            let mean = |part: usize| {
                let sum = |x: Rgb, y: Rgb| u16::from(x[part]) + u16::from(y[part]);
                ((sum(a, b) + sum(c, d)) / 4) as u8
            };
            half.push([mean(0), mean(1), mean(2)]);
        }
    }
    half
}

fn draw<B: DrawingBackend>(
    canvas: &DrawingArea<B, Shift>,
    shape: &Shape,
    font: &FontRef,
    scale: f64,
) -> Drawn<B> {
    match shape {
        Shape::Text(text) => write(canvas, text, font, scale),
        Shape::Line { points, width, colour } => {
            // Segment by segment: plotters' joins spike where a path turns back on itself.
            let mut points: Vec<_> = points.iter().map(|point| steps(*point, scale)).collect();
            points.dedup_by(|a, b| a.0.abs_diff(b.0).max(a.1.abs_diff(b.1)) < 3);
            let (width, colour) = ((width * scale).round() as u32, paint(*colour));
            for pair in points.windows(2) {
                canvas.draw(&PathElement::new(pair, colour.stroke_width(width)))?;
            }
            let mut joints = points.iter().filter(|_| width > 2);
            joints
                .try_for_each(|joint| canvas.draw(&Circle::new(*joint, width / 2, colour.filled())))
        }
        _ => fill(canvas, shape, scale),
    }
}

/// Letter by letter: plotters drops each letter's side bearing, which spaces a word unevenly.
fn write<B: DrawingBackend>(
    canvas: &DrawingArea<B, Shift>,
    text: &Text,
    font: &FontRef,
    scale: f64,
) -> Drawn<B> {
    let ((x, y), size) = (steps(text.start(), scale), text.size * scale);
    let (mut pen, mut drawn) = (0.0, Ok(()));
    for letter in text.text.chars() {
        let glyph = font.glyph_id(letter).with_scale_and_position(size as f32, point(pen, 0.0));
        pen += (advance(letter) * size / EMS_IN_SIZE) as f32;
        let Some(outline) = font.outline_glyph(glyph) else { continue };
        let corner = outline.px_bounds().min;
        outline.draw(|column, row, coverage| {
            let (along, down) = (corner.x as i32 + column as i32, corner.y as i32 + row as i32);
            let at = if text.is_upright { (x + down, y - along) } else { (x + along, y + down) };
            if coverage > 0.0 && drawn.is_ok() {
                drawn = canvas.draw_pixel(at, &BLACK.mix(coverage.min(1.0).into()));
            }
        });
    }
    drawn
}
