//! A drawing as one page of PDF. It has no transparency and no date, so every LaTeX takes it and
//! the same picture is the same file.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

use super::pdf_font::Letters;
use super::size;
use crate::Error;
use crate::plot::drawing::{INK, Shape};
use crate::plot::font::EMS_IN_SIZE;
use crate::plot::{COLUMN_WIDTH, Drawing, Raster, Rgb};

/// IEEEtran's column is 252 of TeX's points, which are a little smaller than PDF's.
const POINTS_IN_UNIT: f32 = 251.0 / COLUMN_WIDTH as f32;
const FONT: Name = Name(b"F");

pub fn pdf(drawing: &Drawing) -> Result<Vec<u8>, Error> {
    let (width, height) = size(drawing)?;
    let [width, height] = [width, height].map(|units| units as f32 * POINTS_IN_UNIT);
    let (mut file, mut next) = (Pdf::new(), Ref::new(1));
    file.set_version(1, 4);
    let [catalogue, tree, page, stream, info] = [(); 5].map(|()| next.bump());

    // From here on, y runs downwards and lengths are the drawing's.
    let mut content = Content::new();
    content.transform([POINTS_IN_UNIT, 0.0, 0.0, -POINTS_IN_UNIT, 0.0, height]);
    content.set_line_cap(LineCapStyle::RoundCap).set_line_join(LineJoinStyle::RoundJoin);
    let mut images = Vec::new();
    for (area, raster) in &drawing.rasters {
        let (name, id) = (format!("I{}", images.len()), next.bump());
        embed(&mut file, id, raster)?;
        let place = [area.width, 0.0, 0.0, -area.height, area.left, area.bottom()].map(short);
        content.save_state().transform(place).x_object(Name(name.as_bytes())).restore_state();
        images.push((name, id));
    }
    let mut letters = Letters::default();
    drawing.shapes.iter().for_each(|shape| draw(&mut content, shape, &mut letters));
    file.stream(stream, &deflated(&content.finish())?).filter(Filter::FlateDecode);
    let font = letters.embed(&mut file, &mut next)?;

    file.catalog(catalogue).pages(tree);
    file.pages(tree).kids([page]).count(1);
    let mut sheet = file.page(page);
    sheet.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(stream);
    let mut resources = sheet.resources();
    resources.fonts().pair(FONT, font);
    resources.x_objects().pairs(images.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
    resources.finish();
    sheet.finish();
    file.document_info(info).creator(TextStr("movive")).subject(TextStr(&drawing.provenance));
    Ok(file.finish())
}

fn draw(content: &mut Content, shape: &Shape, letters: &mut Letters) {
    let parts = |colour: &Rgb| colour.map(|part| short(f64::from(part) / 255.0));
    let trace = |content: &mut Content, points: &[[f64; 2]]| {
        for (index, [x, y]) in points.iter().map(|point| point.map(short)).enumerate() {
            _ = if index == 0 { content.move_to(x, y) } else { content.line_to(x, y) };
        }
    };
    let set_fill = |content: &mut Content, colour: &Rgb| {
        let [red, green, blue] = parts(colour);
        content.set_fill_rgb(red, green, blue);
    };
    match shape {
        Shape::Text(text) => {
            let [x, y] = text.start().map(short);
            let place = match text.is_upright {
                true => [0.0, -1.0, -1.0, 0.0, x, y],
                false => [1.0, 0.0, 0.0, -1.0, x, y],
            };
            set_fill(content, &INK);
            content.begin_text().set_font(FONT, short(text.size / EMS_IN_SIZE));
            content.set_text_matrix(place).show(Str(&letters.codes(&text.text))).end_text();
        }
        Shape::Line { points, width, colour } => {
            let [red, green, blue] = parts(colour);
            content.set_stroke_rgb(red, green, blue).set_line_width(short(*width));
            trace(content, points);
            content.stroke();
        }
        Shape::Disc { centre, radius, colour } => {
            set_fill(content, colour);
            trace_circle(content, *centre, *radius);
            content.fill_nonzero();
        }
        Shape::Polygon { corners, colour } => {
            set_fill(content, colour);
            trace(content, corners);
            content.fill_nonzero();
        }
    }
}

/// PDF has no circles, but four Bézier curves come within 0.03% of one.
fn trace_circle(content: &mut Content, [x, y]: [f64; 2], radius: f64) {
    const HANDLE: f64 = 0.5523;
    content.move_to(short(x + radius), short(y));
    for [cosine, sine] in [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]] {
        let turned = |[a, b]: [f64; 2]| {
            [x + radius * (a * cosine - b * sine), y + radius * (a * sine + b * cosine)].map(short)
        };
        let [[x1, y1], [x2, y2], [x3, y3]] = [[1.0, HANDLE], [HANDLE, 1.0], [0.0, 1.0]].map(turned);
        content.cubic_to(x1, y1, x2, y2, x3, y3);
    }
}

fn embed(file: &mut Pdf, id: Ref, raster: &Raster) -> Result<(), Error> {
    let (rows, columns) = raster.pixels.dim();
    let pixels = deflated(&raster.pixels.iter().copied().collect::<Vec<_>>())?;
    let mut image = file.image_xobject(id, &pixels);
    image.filter(Filter::FlateDecode);
    image.width(columns as i32).height(rows as i32).bits_per_component(8);
    image.color_space().indexed(Name(b"DeviceRGB"), 255, raster.palette.as_flattened());
    Ok(())
}

/// A finite number with two decimals, which is finer than any printer.
fn short(number: f64) -> f32 {
    (number * 100.0).round() as i32 as f32 / 100.0
}

pub(super) fn deflated(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).map_err(Error::plot)
}
