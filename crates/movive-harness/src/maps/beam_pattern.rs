//! What a filter passes of a plane wave, by azimuth and frequency.

use std::f64::consts::TAU;
use std::path::Path;

use movive_core::Filter;
use movive_report::CsvFile;
use movive_report::plot::{
    Anchor, Area, COLUMN_WIDTH, ColourScale, Drawing, Figure, text_width, tick_step, wrap,
};
use movive_signal::{Complex64, Direction, MicArray, decibels};
use ndarray::{Array2, Axis};

use crate::{Cell, Error};

/// The bands that the bins are averaged into, and the highest Hz of any.
const BANDS: usize = 128;
const HIGHEST: f64 = 8000.0;
/// The picture's radius and margin, which fill a column of a paper, and the dB that it spans.
const RADIUS: f64 = COLUMN_WIDTH / 2.0 - MARGIN;
const MARGIN: f64 = 44.0;
const LEVELS: std::ops::Range<f64> = -30.0..10.0;

/// The gain of a filter's fixed weights for a plane wave in free space.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BeamPattern {
    /// The middle of each band, in Hz.
    pub frequencies: Vec<f64>,
    /// The gain in dB, of shape (bands, azimuths from 0° to 359°).
    pub decibels: Array2<f64>,
}

impl BeamPattern {
    /// The pattern of the filter's first output, for waves from this elevation in degrees.
    pub fn of(filter: &Filter, array: &MicArray, elevation: f64) -> Result<Self, Error> {
        movive_signal::Error::check_equal(
            "microphones, as in the filter,",
            filter.microphones(),
            array.count(),
        )?;
        let (stft, rate) = (filter.stft(), filter.rate());
        let weights = filter.fixed_tap_weights().index_axis_move(Axis(0), 0);
        let bins: Vec<_> =
            (1..stft.bins()).filter(|&bin| stft.frequency(bin, rate) <= HIGHEST).collect();
        let bands: Vec<_> = bins.chunks(bins.len().div_ceil(BANDS).max(1)).collect();
        let delays: Vec<_> = (0..360)
            .map(|degrees| array.delays(Direction { azimuth: f64::from(degrees), elevation }))
            .collect();
        let power = |bin: usize, delays: &[f64]| {
            let mut response = Complex64::ZERO;
            for (tap, frames) in weights.outer_iter().zip(filter.delays()) {
                let lag = *frames as f64 * stft.hop() as f64 / f64::from(rate);
                for (w, delay) in tap.row(bin).iter().zip(delays) {
                    let wave = Complex64::cis(-TAU * stft.frequency(bin, rate) * (delay + lag));
                    response += Complex64::new(w.re.into(), (-w.im).into()) * wave;
                }
            }
            response.norm_sqr()
        };
        let mean = |band: &[usize], value: &dyn Fn(usize) -> f64| {
            band.iter().map(|&bin| value(bin)).sum::<f64>() / band.len() as f64
        };
        Ok(Self {
            frequencies: bands
                .iter()
                .map(|band| mean(band, &|bin| stft.frequency(bin, rate)))
                .collect(),
            decibels: Array2::from_shape_fn((bands.len(), 360), |(band, degrees)| {
                decibels(mean(bands[band], &|bin| power(bin, &delays[degrees])).max(1e-20))
            }),
        })
    }

    /// Writes `hz,azimuth,gain_db` if the path ends in `.csv`, and otherwise the picture.
    pub fn save_as(&self, path: impl AsRef<Path>, title: &str) -> Result<(), Error> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv")) {
            return Ok(self.drawing(title).save_as(path)?);
        }
        let mut file = CsvFile::create(path.to_owned())?;
        file.write(["hz", "azimuth", "gain_db"].map(Cell::from))?;
        for ((band, degrees), &gain) in self.decibels.indexed_iter() {
            file.write([
                Cell::rounded(Some(self.frequencies[band]), 1),
                degrees.into(),
                Cell::rounded(Some(gain), 2),
            ])?;
        }
        Ok(file.commit()?)
    }

    /// The picture, whose bytes [`Figure`] gives. The azimuth goes round, and the frequency rises
    /// from the centre.
    pub fn drawing(&self, title: &str) -> Drawing {
        let title = wrap(title, 14.0, COLUMN_WIDTH - MARGIN);
        let above = 36.0 + 16.0 * title.len() as f64;
        let area = Area { left: MARGIN, top: above, width: 2.0 * RADIUS, height: 2.0 * RADIUS };
        let bar = Area { left: 85.0, top: area.bottom() + 36.0, width: 230.0, height: 10.0 };
        let mut drawing = Drawing::new(COLUMN_WIDTH, bar.bottom() + 42.0);
        let (centre, scale) = ([MARGIN + RADIUS, above + RADIUS], ColourScale::viridis(LEVELS));
        let (pixels, bands) = (4 * RADIUS as usize, self.frequencies.len());
        let levels = Array2::from_shape_fn((pixels, pixels), |(row, column)| {
            let [y, x] =
                [row, column].map(|index| 2.0 * (index as f64 + 0.5) / pixels as f64 - 1.0);
            let degrees = ((-y).atan2(x).to_degrees().round() + 360.0) as usize % 360;
            self.decibels
                .get(((x.hypot(y) * bands as f64) as usize, degrees))
                .copied()
                .unwrap_or(f64::NAN)
        });
        drawing.raster(area, scale.raster_with_gaps(levels.view()));
        let at = |radius: f64, degrees: f64| {
            [
                centre[0] + radius * degrees.to_radians().cos(),
                centre[1] - radius * degrees.to_radians().sin(),
            ]
        };
        let top = self.frequencies.last().map_or(1.0, |last| last + self.frequencies[0]);
        let step = tick_step(top);
        for hz in (1..).map(|count| f64::from(count) * step).take_while(|hz| *hz < 0.95 * top) {
            drawing.ring(centre, RADIUS * hz / top, 0.5, [255; 3]);
            // On a white ground, since the colours under it may be dark.
            let (label, [x, y]) = (format!("{} kHz", hz / 1000.0), at(RADIUS * hz / top, 270.0));
            let half = text_width(&label, 13.0) / 2.0 - 3.0;
            drawing.line(&[[x - half, y], [x + half, y]], 13.0, [255; 3]);
            drawing.text(&label, 13.0, [x, y - 4.0], Anchor::Top);
        }
        for degrees in (0..360).step_by(30).map(f64::from) {
            drawing.line(&[at(RADIUS, degrees), at(RADIUS + 5.0, degrees)], 1.0, [0; 3]);
            let [x, y] = at(RADIUS + 22.0, degrees);
            drawing.text(&format!("{degrees}°"), 13.0, [x, y - 4.0], Anchor::Top);
        }
        drawing.text_lines(&title, 14.0, [centre[0], 6.0]);
        drawing.colour_bar(bar, &scale, "gain (dB)");
        drawing
    }
}
