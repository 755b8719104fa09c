//! Pictures as PNG, SVG and PDF, with the font built in.
//!
//! Every picture is laid out as a [`Drawing`], which is then written in any [`Format`].

mod animation;
mod axes;
mod chart;
mod drawing;
mod font;
mod groups;
mod raster;
mod render;
mod sheet;
mod spectrogram;
mod style;

use std::path::Path;

use movive_data::output;

pub use animation::save_animation;
pub use chart::{Chart, Mark, Series, histogram};
pub use drawing::{Anchor, Area, Drawing, Rgb, Side, tick_step};
pub use font::{text_width, wrap};
pub use groups::Group;
pub use raster::{ColourScale, Raster};
pub(crate) use render::data_uri;
pub use sheet::Sheet;
pub use spectrogram::Spectrogram;

use crate::Error;

/// The width of a [`Drawing`] whose PDF fills one column of a two-column paper, which is 3.5
/// inches. Text of size 13 is then 7 points.
pub const COLUMN_WIDTH: f64 = 400.0;

/// A kind of picture file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Pixels, laid out for a screen.
    Png,
    /// Vectors, laid out for a screen.
    Svg,
    /// Vectors with the font embedded, laid out for a column of a paper.
    Pdf,
}

impl Format {
    /// The formats that [`Figure::save`] writes.
    pub const ALL: &[Self] = &[Self::Png, Self::Svg, Self::Pdf];

    /// The ending of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Svg => "svg",
            Self::Pdf => "pdf",
        }
    }

    /// The format that a path's ending names, in either case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let ending = path.as_ref().extension()?;
        Self::ALL.iter().copied().find(|format| ending.eq_ignore_ascii_case(format.extension()))
    }
}

/// A LaTeX float that sets `STEM.pdf` in one column, over a caption of plain text.
pub fn latex_float(stem: &str, caption: &str) -> String {
    crate::table::figure_float(stem, caption)
}

/// A picture that can be had in each [`Format`].
pub trait Figure {
    /// The text of an SVG file.
    fn svg(&self) -> Result<String, Error>;

    /// The bytes of a PNG file, with two pixels for each of the SVG's.
    fn png(&self) -> Result<Vec<u8>, Error>;

    /// The bytes of a PDF file. All of movive's figures have one; by default there is none.
    fn pdf(&self) -> Result<Vec<u8>, Error> {
        Err(Error::NoPdf)
    }

    /// The bytes of a file in any format.
    fn bytes(&self, format: Format) -> Result<Vec<u8>, Error> {
        match format {
            Format::Png => self.png(),
            Format::Svg => Ok(self.svg()?.into_bytes()),
            Format::Pdf => self.pdf(),
        }
    }

    /// Writes `STEM.png`, `STEM.svg` and, if the figure has one, `STEM.pdf`.
    fn save(&self, stem: impl AsRef<Path>) -> Result<(), Error> {
        Format::ALL.iter().try_for_each(|format| {
            match self.save_as(stem.as_ref().with_added_extension(format.extension())) {
                Err(Error::NoPdf) => Ok(()),
                saved => saved,
            }
        })
    }

    /// Writes the format that the path's ending names, or else PNG.
    fn save_as(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let bytes = self.bytes(Format::of(&path).unwrap_or(Format::Png))?;
        Ok(output::write(path, bytes)?)
    }
}
