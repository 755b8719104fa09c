//! Levels over time and frequency, with axes and a colour bar.

use std::ops::Range;

use ndarray::Array2;

use super::chart::Image;
use super::{Area, Chart, ColourScale, Drawing, Figure, Sheet, Side, tick_step};
use crate::Error;

const TIME: &str = "time (s)";
const FREQUENCY: &str = "frequency (kHz)";
const IMAGE: Area = Area { left: 50.0, top: 10.0, width: 320.0, height: 160.0 };
const BAR: Area = Area { left: IMAGE.left + IMAGE.width + 12.0, width: 10.0, ..IMAGE };

/// A picture with time across and frequency up.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spectrogram {
    /// In dB, of shape (frames, bins), with the lowest frequency first.
    pub levels: Array2<f64>,
    /// The time that the frames span.
    pub seconds: f64,
    /// The frequency of the last bin.
    pub top_hertz: f64,
    /// The levels of the darkest and the brightest colour.
    pub decibels: Range<f64>,
}

impl Spectrogram {
    /// A spectrogram from its parts.
    pub fn new(levels: Array2<f64>, seconds: f64, top_hertz: f64, decibels: Range<f64>) -> Self {
        Self { levels, seconds, top_hertz, decibels }
    }

    /// The levels as an image no finer than the PNG. A pixel takes the highest level that it
    /// covers, so that no click or tone drops out.
    fn pixels(&self) -> Array2<f64> {
        let (frames, bins) = self.levels.dim();
        let columns = frames.min(2 * IMAGE.width as usize);
        let rows = bins.min(2 * IMAGE.height as usize);
        let mut pixels = Array2::from_elem((rows, columns), f64::NEG_INFINITY);
        for column in 0..columns {
            for frame in column * frames / columns..(column + 1) * frames / columns {
                let spectrum = self.levels.row(frame).to_vec();
                for (band, pixel) in pixels.column_mut(column).iter_mut().rev().enumerate() {
                    for &level in &spectrum[band * bins / rows..(band + 1) * bins / rows] {
                        *pixel = pixel.max(level);
                    }
                }
            }
        }
        pixels
    }

    /// The spectrogram as a chart, so that a [`Sheet`] can show several, with series over them.
    pub fn chart(&self, title: &str) -> Result<Chart, Error> {
        let mut chart = Chart::new(title, TIME, FREQUENCY, Vec::new());
        chart.ranges = [Some(0.0..self.seconds), Some(0.0..self.top_hertz / 1e3)];
        chart.image = Some(self.image()?);
        Ok(chart)
    }

    fn image(&self) -> Result<Image, Error> {
        let spans = [self.seconds, self.top_hertz, self.decibels.end - self.decibels.start];
        if !spans.iter().all(|span| span.is_finite() && *span > 0.0) {
            return Err(Error::Plot(format!(
                "a spectrogram needs a positive duration and top frequency and a rising range of \
                 levels, not {} s, {} Hz and {:?} dB",
                self.seconds, self.top_hertz, self.decibels
            )));
        }
        let scale = ColourScale::magma(self.decibels.clone());
        Ok(Image { raster: scale.raster(self.pixels().view()), scale, label: "level (dB)" })
    }

    /// The small form for a page of many, whose image has a pixel for each of the PNG's.
    fn drawing(&self) -> Result<Drawing, Error> {
        let (Image { raster, scale, label }, kilohertz) = (self.image()?, self.top_hertz / 1e3);
        let mut drawing = Drawing::new(BAR.right() + 62.0, IMAGE.bottom() + 42.0);
        drawing.raster(IMAGE, raster);
        drawing.frame(IMAGE);
        drawing.axis(IMAGE, Side::Bottom, TIME, 0.0..self.seconds, tick_step(self.seconds));
        drawing.axis(IMAGE, Side::Left, FREQUENCY, 0.0..kilohertz, tick_step(kilohertz));
        drawing.colour_bar(BAR, &scale, label);
        Ok(drawing)
    }
}

impl Figure for Spectrogram {
    fn svg(&self) -> Result<String, Error> {
        self.drawing()?.svg()
    }

    fn png(&self) -> Result<Vec<u8>, Error> {
        self.drawing()?.png()
    }

    fn pdf(&self) -> Result<Vec<u8>, Error> {
        Sheet { chart_size: (520, 260), ..Sheet::new(vec![self.chart("")?]) }.pdf()
    }
}
