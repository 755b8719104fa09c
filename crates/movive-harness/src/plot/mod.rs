//! Pictures as PNG and SVG, with the font built in.

mod chart;
mod pen;
mod plan;

use std::path::Path;
use std::sync::Once;

use base64::Engine;
use movive_data::output;
use plotters::coord::Shift;
use plotters::prelude::*;

pub use chart::{Chart, Mark, Series, Sheet, histogram};
pub use plan::{Ground, Layout, Plans};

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

    /// Images that lie under everything drawn.
    fn rasters(&self) -> Vec<Raster> {
        Vec::new()
    }

    /// Draws with `scale` pixels to the unit.
    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, scale: u32) -> Drawn<B>;
}

/// An image stretched over a rectangle. In SVG it stays one image, not a shape per pixel.
struct Raster {
    corner: [f64; 2],
    size: [f64; 2],
    /// Columns and rows.
    shape: [usize; 2],
    pixels: Vec<[u8; 3]>,
}

impl Raster {
    fn new(
        corner: [f64; 2],
        size: [f64; 2],
        shape: [usize; 2],
        colour: impl Fn(usize, usize) -> [u8; 3],
    ) -> Self {
        let pixels = (0..shape[0] * shape[1]).map(|n| colour(n % shape[0], n / shape[0])).collect();
        Self { corner, size, shape, pixels }
    }

    fn svg(&self) -> Result<String, Error> {
        let image =
            encode_png(self.pixels.as_flattened(), (self.shape[0] as u32, self.shape[1] as u32))?;
        let ([x, y], [width, height], link) =
            (self.corner, self.size, data_uri("image/png", &image));
        Ok(format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none" href="{link}"/>"#
        ))
    }

    /// Copies the nearest pixel into each of a canvas's, which is `width` wide.
    fn paint(&self, canvas: &mut [[u8; 3]], width: usize) {
        let ([left, top], [across, down]) = [self.corner, self.size]
            .map(|v| v.map(|units| (units * f64::from(PNG_SCALE)) as usize))
            .into();
        for (x, y) in (0..down).flat_map(|y| (0..across).map(move |x| (x, y))) {
            let source = y * self.shape[1] / down * self.shape[0] + x * self.shape[0] / across;
            canvas[(top + y) * width + left + x] = self.pixels[source];
        }
    }
}

pub(crate) fn data_uri(media_type: &str, bytes: &[u8]) -> String {
    format!("data:{media_type};base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
}

/// Writes `STEM.png` and `STEM.svg`.
fn save_both(picture: &impl Picture, stem: &Path) -> Result<(), Error> {
    ["png", "svg"]
        .into_iter()
        .try_for_each(|format| save(picture, &stem.with_added_extension(format)))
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
    let mut ground = String::from(r#"<rect width="100%" height="100%" fill="white"/>"#);
    for raster in picture.rasters() {
        ground += &raster.svg()?;
    }
    // Straight after the opening tag, so that it lies under the rest.
    Ok(text.replacen('>', &format!(">{ground}"), 1))
}

fn png(picture: &impl Picture) -> Result<Vec<u8>, Error> {
    let (width, height) = picture.size();
    let size = (width * PNG_SCALE, height * PNG_SCALE);
    let mut pixels = vec![[255; 3]; size.0 as usize * size.1 as usize];
    picture.rasters().iter().for_each(|raster| raster.paint(&mut pixels, size.0 as usize));
    paint(picture, BitMapBackend::with_buffer(pixels.as_flattened_mut(), size), PNG_SCALE)?;
    encode_png(pixels.as_flattened(), size)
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
    let drawn = picture.draw(&area, scale).and_then(|()| area.present());
    drawn.map_err(|cause| Error::Plot(cause.to_string()))
}
