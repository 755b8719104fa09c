//! A drawing as SVG, in which text stays text.

use base64::Engine;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Drawn, fill, paint, size, steps};
use crate::plot::drawing::{Shape, Text};
use crate::plot::{Area, Drawing};
use crate::{Error, escape_html};

const SCALE: f64 = 10.0;
/// How far under its top plotters puts a text's baseline, as a share of the size.
const ASCENT: f64 = 0.76 / 1.24;

pub fn data_uri(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

pub fn svg(drawing: &Drawing) -> Result<String, Error> {
    let (width, height) = size(drawing)?;
    let (across, down) = (width * SCALE as u32, height * SCALE as u32);
    let mut shapes = String::new();
    {
        let canvas = SVGBackend::with_string(&mut shapes, (across, down)).into_drawing_area();
        let drawn = drawing.shapes.iter().try_for_each(|shape| draw(&canvas, shape));
        drawn.and_then(|()| canvas.present()).map_err(Error::plot)?;
    }
    // Plotters' own opening tag would show the picture at the size of its steps.
    let mut text = format!(
        r#"<svg width="{width}" height="{height}" viewBox="0 0 {across} {down}" stroke-linecap="round" stroke-linejoin="round" xmlns="http://www.w3.org/2000/svg">"#
    );
    if !drawing.provenance.is_empty() {
        text += &format!("<desc>{}</desc>", escape_html(&drawing.provenance));
    }
    text += r#"<rect width="100%" height="100%" fill="white"/>"#;
    for (area, raster) in &drawing.rasters {
        let Area { left, top, width, height } = area.scaled(SCALE);
        let link = data_uri("image/png", &raster.png()?);
        text += &format!(
            r#"<image x="{left}" y="{top}" width="{width}" height="{height}" preserveAspectRatio="none" href="{link}"/>"#
        );
    }
    Ok(text + shapes.split_once('>').map_or("</svg>", |(_, rest)| rest))
}

fn draw<B: DrawingBackend>(canvas: &DrawingArea<B, Shift>, shape: &Shape) -> Drawn<B> {
    match shape {
        Shape::Text(Text { text, size, at: [x, y], before, is_upright }) => {
            let across = [HPos::Left, HPos::Center, HPos::Right][(2.0 * before) as usize];
            let (top, turn) = match is_upright {
                true => ([x - ASCENT * size, *y], FontTransform::Rotate270),
                false => ([*x, y - ASCENT * size], FontTransform::None),
            };
            let font = TextStyle::from(("sans-serif", size * SCALE)).transform(turn);
            canvas.draw_text(text, &font.pos(Pos::new(across, VPos::Top)), steps(top, SCALE))
        }
        Shape::Line { points, width, colour } => {
            let points: Vec<_> = points.iter().map(|point| steps(*point, SCALE)).collect();
            let pen = paint(*colour).stroke_width((width * SCALE).round() as u32);
            canvas.draw(&PathElement::new(points, pen))
        }
        _ => fill(canvas, shape, SCALE),
    }
}
