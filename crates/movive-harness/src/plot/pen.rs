//! Drawing in a picture's own units, whatever the backend's resolution.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Drawn, FONT};

/// The caption's margin, its line height, and the width of its average letter.
const MARGIN: f64 = 20.0;
const LINE: f64 = 14.0;
const LETTER: f64 = 5.6;

pub struct Pen<'a, B: DrawingBackend> {
    area: &'a DrawingArea<B, Shift>,
    scale: f64,
}

/// A number for an axis: no trailing zeros, and a real minus sign.
pub fn axis_number(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string().replace('-', "−")
}

/// The sentences of a caption, run together and broken to fit `width`.
fn caption_lines(sentences: &[String], width: f64) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in sentences.iter().flat_map(|sentence| sentence.split_whitespace()) {
        match lines.last_mut() {
            Some(line) if (line.len() + word.len() + 1) as f64 * LETTER <= width - 2.0 * MARGIN => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

pub fn caption_height(sentences: &[String], width: f64) -> f64 {
    8.0 + LINE * caption_lines(sentences, width).len() as f64
}

impl<'a, B: DrawingBackend> Pen<'a, B> {
    pub fn new(area: &'a DrawingArea<B, Shift>, scale: u32) -> Self {
        Self { area, scale: scale.into() }
    }

    fn at(&self, [x, y]: [f64; 2]) -> (i32, i32) {
        ((x * self.scale).round() as i32, (y * self.scale).round() as i32)
    }

    fn font(&self, size: f64, across: HPos, down: VPos) -> TextStyle<'static> {
        TextStyle::from((FONT, size * self.scale)).pos(Pos::new(across, down))
    }

    pub fn text(&self, text: &str, size: f64, at: [f64; 2], across: HPos, down: VPos) -> Drawn<B> {
        self.area.draw_text(text, &self.font(size, across, down), self.at(at))
    }

    /// Text that reads upwards, centred on `at`.
    pub fn upright(&self, text: &str, size: f64, at: [f64; 2]) -> Drawn<B> {
        let font = self.font(size, HPos::Center, VPos::Center).transform(FontTransform::Rotate270);
        self.area.draw_text(text, &font, self.at(at))
    }

    pub fn line(&self, points: &[[f64; 2]], width: f64, colour: impl Color) -> Drawn<B> {
        // Segment by segment: plotters' joins spike where a path turns back on itself.
        let mut points: Vec<_> = points.iter().map(|&point| self.at(point)).collect();
        points.dedup_by(|a, b| (a.0 - b.0).abs().max((a.1 - b.1).abs()) < 3);
        let width = (width * self.scale).round() as u32;
        for pair in points.windows(2) {
            self.area.draw(&PathElement::new(pair, colour.stroke_width(width)))?;
            if width > 2 && points.len() > 2 {
                self.area.draw(&Circle::new(pair[1], width / 2, colour.filled()))?;
            }
        }
        Ok(())
    }

    /// A disc with a white rim, so that it shows on any ground.
    pub fn dot(&self, at: [f64; 2], radius: f64, colour: RGBColor) -> Drawn<B> {
        let disc = |radius: f64, colour: RGBColor| {
            Circle::new(self.at(at), (radius * self.scale).round() as u32, colour.filled())
        };
        self.area
            .draw(&disc(radius + 0.6, WHITE))
            .and_then(|()| self.area.draw(&disc(radius, colour)))
    }

    pub fn frame(&self, [left, top]: [f64; 2], [width, height]: [f64; 2]) -> Drawn<B> {
        self.area.draw(&Rectangle::new(
            [self.at([left, top]), self.at([left + width, top + height])],
            BLACK.stroke_width(1),
        ))
    }

    /// A tick at `at` that points the way of the unit vector `outward`, with its number.
    pub fn tick(&self, value: f64, [x, y]: [f64; 2], outward: [f64; 2]) -> Drawn<B> {
        let out = |length: f64| [x + length * outward[0], y + length * outward[1]];
        let (across, down) = match outward {
            [0.0, _] => (HPos::Center, VPos::Top),
            [1.0, _] => (HPos::Left, VPos::Center),
            _ => (HPos::Right, VPos::Center),
        };
        self.line(&[out(0.0), out(4.0)], 0.6, BLACK)?;
        self.text(&axis_number(value), 13.0, out(7.0), across, down)
    }

    pub fn caption(&self, sentences: &[String], top: f64, width: f64) -> Drawn<B> {
        let font = self.font(12.0, HPos::Left, VPos::Top).color(&RGBColor(90, 90, 90));
        let mut lines = caption_lines(sentences, width).into_iter().enumerate();
        lines.try_for_each(|(n, line)| {
            self.area.draw_text(&line, &font, self.at([MARGIN, top + 3.0 + LINE * n as f64]))
        })
    }
}
