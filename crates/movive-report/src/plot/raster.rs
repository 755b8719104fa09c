//! Images in few colours, and the scales that turn levels into colours.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::{Area, Rgb};
use crate::Error;

/// An image of up to 256 colours. In SVG it stays one image, not a shape for each pixel.
#[derive(Debug, Clone)]
pub struct Raster {
    /// Places in the palette, of shape (rows from the top, columns).
    pub(super) pixels: Array2<u8>,
    pub(super) palette: Vec<Rgb>,
}

impl Raster {
    /// From places in `palette`, of shape (rows from the top, columns). A place beyond the palette
    /// is white, and so is an image with no pixels.
    pub fn new(pixels: Array2<u8>, palette: &[Rgb]) -> Self {
        if pixels.is_empty() {
            return Self::new(Array2::zeros((1, 1)), &[]);
        }
        let mut palette = palette.to_vec();
        palette.resize(256, [255; 3]);
        Self { pixels, palette }
    }

    pub(super) fn png(&self) -> Result<Vec<u8>, Error> {
        let (rows, columns) = self.pixels.dim();
        let pixels: Vec<u8> = self.pixels.iter().copied().collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, columns as u32, rows as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.as_flattened());
        let written = encoder.write_header().and_then(|mut file| file.write_image_data(&pixels));
        written.map(|()| bytes).map_err(Error::plot)
    }

    /// Copies the nearest pixel into each that `area` covers on a canvas `canvas_width` wide.
    pub(super) fn paint(&self, canvas: &mut [Rgb], canvas_width: usize, area: Area) {
        let (rows, columns) = self.pixels.dim();
        let (width, height) = (area.width as usize, area.height as usize);
        let lines = canvas.chunks_mut(canvas_width).skip(area.top as usize).take(height);
        for (y, line) in lines.enumerate() {
            for (x, pixel) in line.iter_mut().skip(area.left as usize).take(width).enumerate() {
                let place = self.pixels[(y * rows / height, x * columns / width)];
                *pixel = self.palette[usize::from(place)];
            }
        }
    }
}

/// Colours for a range of levels. Levels outside it take the colour of the nearer end.
#[derive(Debug, Clone)]
pub struct ColourScale {
    pub(super) levels: Range<f64>,
    palette: Vec<Rgb>,
}

impl ColourScale {
    /// From dark blue through green to yellow.
    pub fn viridis(levels: Range<f64>) -> Self {
        Self::new(colorous::VIRIDIS, levels)
    }

    /// From black through red to pale yellow.
    pub fn magma(levels: Range<f64>) -> Self {
        Self::new(colorous::MAGMA, levels)
    }

    fn new(gradient: colorous::Gradient, levels: Range<f64>) -> Self {
        let colour = |place| gradient.eval_rational(place, 256).as_array();
        Self { levels, palette: (0..256).map(colour).collect() }
    }

    /// The image of levels of shape (rows from the top, columns). NaN takes the lowest colour.
    pub fn raster(&self, levels: ArrayView2<f64>) -> Raster {
        let Range { start, end } = self.levels;
        // The cast saturates at 0 and 255.
        let place = |level: f64| (255.0 * (level - start) / (end - start)).round() as u8;
        Raster::new(levels.mapv(place), &self.palette)
    }

    /// The same with NaN white.
    pub fn raster_with_gaps(&self, levels: ArrayView2<f64>) -> Raster {
        self.with_extra_colours(levels, |level| level.is_nan().then_some(0), &[[255; 3]])
    }

    /// The same with the levels under the range in the first of [`CLIPPED`](Self::CLIPPED), and
    /// those over it in the second.
    pub fn raster_with_clipping(&self, levels: ArrayView2<f64>) -> Raster {
        let side = |level: f64| {
            (!(self.levels.start..=self.levels.end).contains(&level))
                .then(|| u8::from(level > self.levels.end))
        };
        self.with_extra_colours(levels, side, &Self::CLIPPED)
    }

    /// Black and a pale pink, which neither scale has near those ends.
    pub const CLIPPED: [Rgb; 2] = [[0; 3], [255, 214, 235]];

    /// `extra` gives a level's place among `colours`, if it has one.
    fn with_extra_colours(
        &self,
        levels: ArrayView2<f64>,
        extra: impl Fn(f64) -> Option<u8>,
        colours: &[Rgb],
    ) -> Raster {
        let (Range { start, end }, own) = (self.levels.clone(), 256 - colours.len());
        let place = |level: f64| match extra(level) {
            Some(place) => own as u8 + place,
            None => ((own - 1) as f64 * ((level - start) / (end - start)).min(1.0)).round() as u8,
        };
        let palette = (0..own).map(|place| self.palette[place * 255 / (own - 1)]);
        Raster::new(levels.mapv(place), &palette.chain(colours.iter().copied()).collect::<Vec<_>>())
    }

    /// Every colour, with the highest at the top, or on the right of a flat bar.
    pub(super) fn bar(&self, is_flat: bool) -> Raster {
        let pixels = match is_flat {
            true => Array2::from_shape_fn((1, 256), |(_, column)| column as u8),
            false => Array2::from_shape_fn((256, 1), |(row, _)| 255 - row as u8),
        };
        Raster::new(pixels, &self.palette)
    }
}
