//! Pictures as PNG and SVG, with the font built in.

mod chart;

use std::path::Path;
use std::sync::Once;

use movive_data::output;
use plotters::coord::Shift;
use plotters::prelude::*;

pub use chart::{Chart, Mark, Series, Sheet, histogram};

use crate::Error;

/// The family under which the built-in font is registered.
const FONT: &str = "sans-serif";

/// Pixels of a PNG for each unit of a picture's size.
const PNG_SCALE: u32 = 2;

/// Okabe and Ito's colours, which most colour-blind readers tell apart.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(130, 130, 130),
];

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// Something that draws itself on any backend.
trait Picture {
    /// Width and height, in units of one SVG pixel.
    fn size(&self) -> (u32, u32);

    /// Draws with `scale` pixels to the unit.
    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, scale: u32) -> Drawn<B>;
}

/// Writes a picture as SVG if the path ends in `.svg`, and otherwise as PNG.
fn save(picture: &impl Picture, path: &Path) -> Result<(), Error> {
    let is_svg = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    let bytes = if is_svg { svg(picture)?.into_bytes() } else { png(picture)? };
    Ok(output::write(path, bytes)?)
}

fn svg(picture: &impl Picture) -> Result<String, Error> {
    let mut text = String::new();
    paint(picture, SVGBackend::with_string(&mut text, picture.size()), 1)?;
    Ok(text)
}

fn png(picture: &impl Picture) -> Result<Vec<u8>, Error> {
    let (width, height) = picture.size();
    let size = (width * PNG_SCALE, height * PNG_SCALE);
    let mut pixels = vec![0; 3 * size.0 as usize * size.1 as usize];
    paint(picture, BitMapBackend::with_buffer(&mut pixels, size), PNG_SCALE)?;
    encode_png(&pixels, size)
}

/// A PNG file from rows of red, green and blue bytes.
pub(crate) fn encode_png(pixels: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels));
    written.map(|()| bytes).map_err(|cause| Error::Plot(cause.to_string()))
}

fn paint<B: DrawingBackend>(picture: &impl Picture, backend: B, scale: u32) -> Result<(), Error> {
    static REGISTER: Once = Once::new();
    // Were the font refused, drawing the first label would report it.
    REGISTER.call_once(|| {
        _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
    });
    let area = backend.into_drawing_area();
    let drawn =
        area.fill(&WHITE).and_then(|()| picture.draw(&area, scale)).and_then(|()| area.present());
    drawn.map_err(|cause| Error::Plot(cause.to_string()))
}
