//! Charts in a grid with one legend, laid out for a screen or for a column of a paper.

use super::axes::{Axes, MARKER};
use super::drawing::{LINE, NUMBER};
use super::style::Style;
use super::{Anchor, Area, COLUMN_WIDTH, Chart, Drawing, Figure, Mark, text_width, wrap};
use crate::Error;

/// In the legend: its margin, the length of a sample line, and all the room that goes with a name.
const MARGIN: f64 = 8.0;
const SAMPLE: f64 = 32.0;
const ENTRY: f64 = SAMPLE + 18.0;
/// About what a title, ticks and a label take of a chart's height.
const TRIMMINGS: f64 = 64.0;

/// Charts in a grid, above their legend.
///
/// The PNG and the SVG have the grid and the size that are set here. The PDF is as wide as one
/// column of a paper, so it has one or two charts in a row.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sheet {
    /// The charts, row by row.
    pub charts: Vec<Chart>,
    /// Charts in a row.
    pub columns: usize,
    /// About the width and height of each chart, in SVG pixels.
    pub chart_size: (u32, u32),
    /// Lines at the foot, for what the picture cannot be read without.
    pub caption: Vec<String>,
    /// Sentences on where the data came from. They go in the file's metadata, and are not drawn.
    pub provenance: Vec<String>,
}

impl Sheet {
    /// The charts in one row.
    pub fn new(charts: Vec<Chart>) -> Self {
        let (columns, caption, provenance) = (charts.len(), Vec::new(), Vec::new());
        Self { charts, columns, chart_size: (520, 360), caption, provenance }
    }

    fn for_screen(&self) -> Drawing {
        let (columns, charts) = (self.columns.max(1), Vec::from_iter(&self.charts));
        let width = f64::from(self.chart_size.0) * columns as f64;
        self.drawing(&charts, columns, width, (f64::from(self.chart_size.1) - TRIMMINGS).max(20.0))
    }

    fn for_column(&self) -> Drawing {
        let (count, across) = (self.charts.len(), self.columns.max(1));
        let mut charts = Vec::from_iter(&self.charts);
        // Two long rows become two columns, so that what was side by side is still in line.
        if across > 2 && count == 2 * across {
            charts = (0..count).map(|place| charts[place / 2 + place % 2 * across]).collect();
        }
        let columns = if across == 1 || count <= 3 { 1 } else { 2 };
        let shape = f64::from(self.chart_size.1) / f64::from(self.chart_size.0.max(1));
        let height = match columns {
            1 => 0.8 * COLUMN_WIDTH * shape * if count > 1 { 0.7 } else { 1.0 },
            _ => 0.42 * COLUMN_WIDTH * shape,
        };
        self.drawing(&charts, columns, COLUMN_WIDTH, height.clamp(72.0, 260.0).round())
    }

    /// `height` is that of each plot, without its title and labels.
    fn drawing(&self, charts: &[&Chart], columns: usize, width: f64, height: f64) -> Drawing {
        let mut all: Vec<_> = charts.iter().map(|chart| Axes::new(chart)).collect();
        for place in 0..all.len() {
            let (own, below) = (&all[place], all.get(place + columns));
            let has_x_label = !below.is_some_and(|below| own.shares_x_label(below));
            all[place].has_y_axis = place % columns == 0 || !own.shares_y_axis(&all[place - 1]);
            all[place].has_x_label = has_x_label;
        }
        let margins = |column: usize| {
            let own = || all.iter().skip(column).step_by(columns);
            [most(own().map(|axes| axes.left(height))), most(own().map(Axes::right))]
        };
        let margins: Vec<_> = (0..columns.min(all.len())).map(margins).collect();
        let free = width - margins.as_flattened().iter().sum::<f64>();
        let plot_width = (free / columns as f64).floor().max(20.0);

        let (names, mut drawing) = (self.names(), Drawing::new(width, 0.0));
        let style = |name: &str| Style(names.iter().position(|own| *own == name).unwrap_or(0));
        for row in all.chunks(columns) {
            let top = drawing.height + most(row.iter().map(|axes| axes.top(plot_width)));
            let bottom = top + height + most(row.iter().map(|axes| axes.bottom(plot_width)));
            let mut x = 0.0;
            for (axes, [left, right]) in row.iter().zip(&margins) {
                let area = Area { left: x + left, top, width: plot_width, height };
                axes.draw(&mut drawing, area, [x, bottom], style);
                x = area.right() + right;
            }
            drawing.height = bottom;
        }
        self.add_legend(&mut drawing, &names);
        drawing.caption(&self.caption);
        drawing.provenance(&self.provenance);
        drawing
    }

    fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for series in self.charts.iter().flat_map(|chart| &chart.series) {
            if !series.name.is_empty() && !names.contains(&series.name.as_str()) {
                names.push(series.name.as_str());
            }
        }
        names
    }

    /// Makes the drawing taller by the names, in as many aligned columns as fit.
    fn add_legend(&self, drawing: &mut Drawing, names: &[&str]) {
        let room = drawing.width - 2.0 * MARGIN;
        let entries: Vec<_> = names.iter().map(|name| wrap(name, NUMBER, room - ENTRY)).collect();
        let widths = |columns: usize| -> Vec<f64> {
            let lines = |column| entries.iter().skip(column).step_by(columns).flatten();
            let width = |column| ENTRY + most(lines(column).map(|line| text_width(line, NUMBER)));
            (0..columns).map(width).collect()
        };
        let mut layouts = (1..=entries.len()).rev().map(widths);
        let widths = layouts.find(|own| own.iter().sum::<f64>() <= room).unwrap_or(vec![room]);
        let left = (drawing.width - widths.iter().sum::<f64>()) / 2.0 + 6.0;
        for (row, in_row) in entries.chunks(widths.len()).enumerate() {
            let (mut x, y) = (left, drawing.height + LINE / 2.0);
            for (column, lines) in in_row.iter().enumerate() {
                let place = row * widths.len() + column;
                self.draw_sample(drawing, names[place], Style(place), [x, y]);
                for (number, line) in lines.iter().enumerate() {
                    let at = [x + SAMPLE + 6.0, y + LINE * number as f64];
                    drawing.text(line, NUMBER, at, Anchor::Left);
                }
                x += widths[column];
            }
            drawing.height += most(in_row.iter().map(|lines| LINE * lines.len() as f64));
        }
    }

    /// A short piece of a series, which starts at a point.
    fn draw_sample(&self, drawing: &mut Drawing, name: &str, style: Style, [x, y]: [f64; 2]) {
        let has = |marks: &[Mark]| {
            let mut all = self.charts.iter().flat_map(|chart| &chart.series);
            all.any(|series| series.name == name && marks.contains(&series.mark))
        };
        let ends = [[x, y], [x + SAMPLE, y]];
        if has(&[Mark::Line]) {
            style.line(drawing, &ends);
        } else if has(&[Mark::Hairline]) {
            drawing.line(&ends, 1.6, style.colour());
        }
        if has(&[Mark::Dots, Mark::Cloud]) {
            style.marker(drawing, [x + SAMPLE / 2.0, y], MARKER, style.colour());
        }
    }
}

/// The largest of some lengths, in whole units so that images start on a pixel.
fn most(lengths: impl Iterator<Item = f64>) -> f64 {
    lengths.fold(0.0, f64::max).ceil()
}

impl Figure for Sheet {
    fn svg(&self) -> Result<String, Error> {
        self.for_screen().svg()
    }

    fn png(&self) -> Result<Vec<u8>, Error> {
        self.for_screen().png()
    }

    fn pdf(&self) -> Result<Vec<u8>, Error> {
        self.for_column().pdf()
    }
}
