//! A picture as a list of shapes, from which every format is written.

use std::ops::Range;

use super::{ColourScale, Figure, Raster, render, text_width, wrap};
use crate::Error;

/// The sizes of an axis's numbers and of its label, and the height of a line of either.
pub(super) const NUMBER: f64 = 13.0;
pub(super) const LABEL: f64 = 14.0;
pub(super) const LINE: f64 = 16.0;
pub(super) const INK: Rgb = [0, 0, 0];
const CAPTION_MARGIN: f64 = 12.0;

/// Red, green and blue.
pub type Rgb = [u8; 3];

/// A rectangle in a [`Drawing`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the names say it all")]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    /// The x of the right edge.
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    /// The y of the lower edge.
    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        let [left, top, width, height] =
            [self.left, self.top, self.width, self.height].map(|length| length * factor);
        Self { left, top, width, height }
    }
}

/// The side of an [`Area`] that an axis runs along.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Side {
    Left,
    Right,
    Bottom,
}

/// The point of a text that is put at a given place: the middle of one of its edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Anchor {
    Left,
    Right,
    Top,
    Bottom,
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    Text(Text),
    Line { points: Vec<[f64; 2]>, width: f64, colour: Rgb },
    Disc { centre: [f64; 2], radius: f64, colour: Rgb },
    Polygon { corners: Vec<[f64; 2]>, colour: Rgb },
}

/// One line of black text.
#[derive(Debug, Clone)]
pub(super) struct Text {
    pub text: String,
    pub size: f64,
    /// A point on the baseline.
    pub at: [f64; 2],
    /// The share of the text that comes before that point: 0, a half or 1.
    pub before: f64,
    /// Whether it reads from the bottom up.
    pub is_upright: bool,
}

impl Text {
    /// Where the baseline starts.
    pub fn start(&self) -> [f64; 2] {
        let ([x, y], back) = (self.at, self.before * text_width(&self.text, self.size));
        if self.is_upright { [x, y + back] } else { [x - back, y] }
    }
}

/// Half the height of a capital letter, as a share of the text's size.
const HALF_CAPITAL: f64 = 0.31;

/// A picture made of text, lines, dots and images. Lengths are in SVG pixels, and a point is
/// `[x, y]` from the top left corner. In a PDF, [`COLUMN_WIDTH`](super::COLUMN_WIDTH) of them are
/// 3.5 inches.
#[derive(Debug, Clone)]
pub struct Drawing {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) rasters: Vec<(Area, Raster)>,
    pub(super) shapes: Vec<Shape>,
    pub(super) provenance: String,
}

impl Drawing {
    /// A white picture.
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, rasters: Vec::new(), shapes: Vec::new(), provenance: String::new() }
    }

    /// Makes the picture taller, for one whose height is known only once it has been drawn.
    pub fn lengthen(&mut self, height: f64) {
        self.height += height;
    }

    /// Says in the file's metadata where the picture's data came from. Nothing is drawn.
    pub fn provenance(&mut self, sentences: &[String]) {
        self.provenance = printable(&sentences.join(" "));
    }

    /// Stretches an image over an area, under everything else.
    pub fn raster(&mut self, area: Area, raster: Raster) {
        self.rasters.push((area, raster));
    }

    /// One line of black text.
    pub fn text(&mut self, text: &str, size: f64, [x, y]: [f64; 2], anchor: Anchor) {
        let (before, drop) = match anchor {
            Anchor::Left => (0.0, HALF_CAPITAL),
            Anchor::Right => (1.0, HALF_CAPITAL),
            Anchor::Top => (0.5, 2.0 * HALF_CAPITAL),
            Anchor::Bottom => (0.5, 0.0),
        };
        let (text, at) = (printable(text), [x, y + drop * size]);
        self.shapes.push(Shape::Text(Text { text, size, at, before, is_upright: false }));
    }

    /// Centred lines of text, as [`wrap`] gives them, from a point downwards and 16 apart.
    pub fn text_lines(&mut self, lines: &[String], size: f64, [x, top]: [f64; 2]) {
        for (number, line) in lines.iter().enumerate() {
            self.text(line, size, [x, top + LINE * number as f64], Anchor::Top);
        }
    }

    /// One line of text that reads from the bottom up, about its centre.
    pub fn upright_text(&mut self, text: &str, size: f64, [x, y]: [f64; 2]) {
        let (text, at) = (printable(text), [x + HALF_CAPITAL * size, y]);
        self.shapes.push(Shape::Text(Text { text, size, at, before: 0.5, is_upright: true }));
    }

    /// A line through the points.
    pub fn line(&mut self, points: &[[f64; 2]], width: f64, colour: Rgb) {
        let points: Vec<_> = points.iter().copied().filter(|[x, y]| (x - y).is_finite()).collect();
        if points.len() > 1 {
            self.shapes.push(Shape::Line { points, width, colour });
        }
    }

    /// A disc with a white rim, so that it shows on any ground.
    pub fn dot(&mut self, centre: [f64; 2], radius: f64, colour: Rgb) {
        self.shapes.push(Shape::Disc { centre, radius: radius + 0.6, colour: [255; 3] });
        self.shapes.push(Shape::Disc { centre, radius, colour });
    }

    /// A thin black outline.
    pub fn frame(&mut self, area: Area) {
        let (left, top, right, bottom) = (area.left, area.top, area.right(), area.bottom());
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
        self.line(&corners, 0.6, INK);
    }

    /// An axis along one side of an area, rising to the right or upwards over `values`, with a
    /// numbered tick at each multiple of `step`.
    pub fn axis(&mut self, area: Area, side: Side, label: &str, values: Range<f64>, step: f64) {
        let mut widest = 0.0_f64;
        for value in multiples(&values, step) {
            let share = (value - values.start) / (values.end - values.start);
            let (x, y) = (area.left + share * area.width, area.bottom() - share * area.height);
            let outward = |length: f64| match side {
                Side::Left => ([area.left - length, y], Anchor::Right),
                Side::Right => ([area.right() + length, y], Anchor::Left),
                Side::Bottom => ([x, area.bottom() + length], Anchor::Top),
            };
            self.line(&[outward(0.0).0, outward(4.0).0], 0.6, INK);
            let ((at, anchor), number) = (outward(7.0), axis_number(value));
            self.text(&number, NUMBER, at, anchor);
            widest = widest.max(text_width(&number, NUMBER));
        }
        let (away, middle) = (widest + 18.0, area.top + area.height / 2.0);
        match side {
            _ if label.is_empty() => {}
            Side::Left => self.upright_text(label, LABEL, [area.left - away, middle]),
            Side::Right => self.upright_text(label, LABEL, [area.right() + away, middle]),
            Side::Bottom => {
                let at = [area.left + area.width / 2.0, area.bottom() + 23.0];
                self.text(label, LABEL, at, Anchor::Top);
            }
        }
    }

    /// A circle that is not filled.
    pub fn ring(&mut self, [x, y]: [f64; 2], radius: f64, width: f64, colour: Rgb) {
        let point = |degrees: i32| {
            let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
            [x + radius * cosine, y + radius * sine]
        };
        self.line(&(0..=360).step_by(5).map(point).collect::<Vec<_>>(), width, colour);
    }

    /// A scale's colours in an area, with its axis on the right, or below a bar that lies flat.
    pub fn colour_bar(&mut self, area: Area, scale: &ColourScale, label: &str) {
        let (levels, is_flat) = (scale.levels.clone(), area.width > area.height);
        self.raster(area, scale.bar(is_flat));
        self.frame(area);
        let coarseness = (120.0 / area.width.max(area.height)).max(1.0);
        let step = tick_step(coarseness * (levels.end - levels.start));
        self.axis(area, if is_flat { Side::Bottom } else { Side::Right }, label, levels, step);
    }

    /// Makes the picture taller by a caption: the sentences run together, broken to fit.
    pub fn caption(&mut self, sentences: &[String]) {
        for line in wrap(&sentences.join(" "), NUMBER, self.width - 2.0 * CAPTION_MARGIN) {
            self.text(&line, NUMBER, [CAPTION_MARGIN, self.height + LINE / 2.0], Anchor::Left);
            self.height += LINE;
        }
        self.height += 4.0;
    }
}

/// A step for an axis: 1, 2 or 5 times a power of ten, giving at most six steps over `span`.
pub fn tick_step(span: f64) -> f64 {
    let decade = 10f64.powf((span / 6.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|step| step * decade);
    steps.find(|step| span / step <= 6.01).unwrap_or(10.0 * decade)
}

/// The multiples of `step` among `values`, ends included.
pub(super) fn multiples(values: &Range<f64>, step: f64) -> Vec<f64> {
    let first = (values.start / step - 1e-9).ceil();
    let ticks = (0..50).map(|index| (first + f64::from(index)) * step);
    ticks.take_while(|value| value.is_finite() && *value <= values.end + 1e-9 * step).collect()
}

/// A number for an axis: no trailing zeros, and a real minus sign.
pub(super) fn axis_number(value: f64) -> String {
    let text = match value.abs() < 1e7 {
        true => ((value * 1e9).round() / 1e9 + 0.0).to_string(),
        false => format!("{:e}", value as f32),
    };
    text.replace('-', "−")
}

/// XML forbids control characters, which a user's label may hold.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl Figure for Drawing {
    fn svg(&self) -> Result<String, Error> {
        render::svg(self)
    }

    fn png(&self) -> Result<Vec<u8>, Error> {
        render::png(self)
    }

    fn pdf(&self) -> Result<Vec<u8>, Error> {
        render::pdf(self)
    }
}
