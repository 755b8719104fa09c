//! One chart in its area of a drawing: the grid, the ticks, the labels and the series.

use std::ops::Range;

use super::drawing::{INK, LABEL, LINE, NUMBER, axis_number, multiples};
use super::style::Style;
use super::{Anchor, Area, Chart, Drawing, Mark, Series, text_width, tick_step, wrap};

const GRID: [u8; 3] = [228; 3];
const TICK: f64 = 4.0;
/// From an axis to its numbers.
const GAP: f64 = 7.0;
/// What a colour bar takes, with its numbers and its label.
const BAR_ROOM: f64 = 76.0;
pub(super) const MARKER: f64 = 3.2;

/// A chart, less the labels that a neighbour already shows.
pub(super) struct Axes<'a> {
    chart: &'a Chart,
    spans: [Range<f64>; 2],
    pub has_x_label: bool,
    pub has_y_axis: bool,
}

impl<'a> Axes<'a> {
    pub fn new(chart: &'a Chart) -> Self {
        Self { chart, spans: [chart.span(0), chart.span(1)], has_x_label: true, has_y_axis: true }
    }

    pub fn shares_x_label(&self, other: &Self) -> bool {
        self.chart.labels[0] == other.chart.labels[0]
    }

    pub fn shares_y_axis(&self, other: &Self) -> bool {
        self.chart.labels[1] == other.chart.labels[1] && self.spans[1] == other.spans[1]
    }

    /// The room needed on the left of a plot of this height.
    pub fn left(&self, height: f64) -> f64 {
        match self.has_y_axis {
            true => 4.0 + LINE * self.y_label(height).len() as f64 + self.y_numbers_width(height),
            false => 8.0,
        }
    }

    pub fn right(&self) -> f64 {
        if self.chart.image.is_some() { BAR_ROOM } else { 10.0 }
    }

    /// The room needed above a plot of this width.
    pub fn top(&self, width: f64) -> f64 {
        8.0 + LINE * wrap(&self.chart.title, LABEL, width + 12.0).len() as f64
    }

    pub fn bottom(&self, width: f64) -> f64 {
        self.x_numbers_height(width) + LINE * self.x_label(width).len() as f64 + 2.0
    }

    fn x_label(&self, width: f64) -> Vec<String> {
        wrap(if self.has_x_label { &self.chart.labels[0] } else { "" }, LABEL, width + 12.0)
    }

    fn y_label(&self, height: f64) -> Vec<String> {
        wrap(&self.chart.labels[1], LABEL, height + 14.0)
    }

    fn y_numbers_width(&self, height: f64) -> f64 {
        let widths = self.y_ticks(height).into_iter().map(|y| text_width(&axis_number(y), NUMBER));
        GAP + widths.fold(0.0, f64::max) + 2.0
    }

    fn x_numbers_height(&self, width: f64) -> f64 {
        let lines = self.x_ticks(width).iter().map(|(_, lines)| lines.len()).max();
        GAP + LINE * lines.unwrap_or(1) as f64
    }

    fn y_ticks(&self, height: f64) -> Vec<f64> {
        round_numbers(&self.spans[1], height, |_| 1.1 * LINE)
    }

    /// Each tick's place, and the lines under it.
    fn x_ticks(&self, width: f64) -> Vec<(f64, Vec<String>)> {
        let (chart, span) = (self.chart, &self.spans[0]);
        let zoom = width / (span.end - span.start);
        let is_inside = |x: &f64| (span.start..=span.end).contains(x);
        if !chart.x_names.is_empty() {
            let names = (1..).map(f64::from).zip(&chart.x_names).filter(|(x, _)| is_inside(x));
            return names.map(|(x, name)| (x, wrap(name, NUMBER, zoom - 3.0))).collect();
        }
        let number = |x: f64| axis_number(if chart.log_x { 10f64.powf(x) } else { x });
        let room = |x: f64| text_width(&number(x), NUMBER) + 6.0;
        let mut ticks: Vec<_> =
            chart.x_ticks.iter().map(|&x| chart.along_x(x)).filter(is_inside).collect();
        let is_crowded = |two: &[f64]| 2.0 * (two[1] - two[0]) * zoom < room(two[0]) + room(two[1]);
        if ticks.is_empty() || ticks.windows(2).any(is_crowded) {
            ticks = round_numbers(span, width, room);
            if chart.log_x && ticks.windows(2).any(|two| two[1] - two[0] < 1.0) {
                ticks = multiples(span, 1.0);
            }
        }
        ticks.into_iter().map(|x| (x, vec![number(x)])).collect()
    }

    /// The labels go at the `outer` edges of the margins on the left and below, in line with their
    /// neighbours'. `style` gives the look of a series' name.
    pub fn draw(
        &self,
        drawing: &mut Drawing,
        area: Area,
        outer: [f64; 2],
        style: impl Fn(&str) -> Style,
    ) {
        if let Some(image) = &self.chart.image {
            drawing.raster(area, image.raster.clone());
            let bar = Area { left: area.right() + 8.0, width: 8.0, ..area };
            drawing.colour_bar(bar, &image.scale, image.label);
        }
        self.draw_x_axis(drawing, area);
        self.draw_y_axis(drawing, area);
        drawing.frame(area);
        self.draw_labels(drawing, area, outer);
        let title = wrap(&self.chart.title, LABEL, area.width + 12.0);
        let top = area.top - LINE * title.len() as f64;
        drawing.text_lines(&title, LABEL, [area.left + area.width / 2.0, top]);

        let mut in_depth: Vec<_> = self.chart.series.iter().collect();
        in_depth.sort_by_key(|series| series.mark != Mark::Cloud);
        for series in in_depth {
            self.draw_series(drawing, area, series, style(&series.name));
        }
    }

    fn draw_x_axis(&self, drawing: &mut Drawing, area: Area) {
        for (value, lines) in self.x_ticks(area.width) {
            let x = area.left + area.width * self.share(0, value);
            if self.chart.image.is_none() && self.chart.x_names.is_empty() {
                drawing.line(&[[x, area.top], [x, area.bottom()]], 0.6, GRID);
            }
            drawing.line(&[[x, area.bottom()], [x, area.bottom() + TICK]], 0.6, INK);
            // The last number moves in rather than off the picture's edge.
            let half = lines.iter().map(|line| text_width(line, NUMBER) / 2.0).fold(0.0, f64::max);
            let middle = x.min(area.right() + self.right() - 1.0 - half);
            drawing.text_lines(&lines, NUMBER, [middle, area.bottom() + GAP]);
        }
    }

    fn draw_y_axis(&self, drawing: &mut Drawing, area: Area) {
        for value in self.y_ticks(area.height) {
            let y = area.bottom() - area.height * self.share(1, value);
            if self.chart.image.is_none() {
                drawing.line(&[[area.left, y], [area.right(), y]], 0.6, GRID);
            }
            drawing.line(&[[area.left - TICK, y], [area.left, y]], 0.6, INK);
            if self.has_y_axis {
                drawing.text(&axis_number(value), NUMBER, [area.left - GAP, y], Anchor::Right);
            }
        }
    }

    fn draw_labels(&self, drawing: &mut Drawing, area: Area, [left, bottom]: [f64; 2]) {
        let lines = self.x_label(area.width);
        let top = bottom - 2.0 - LINE * lines.len() as f64;
        drawing.text_lines(&lines, LABEL, [area.left + area.width / 2.0, top]);
        for (number, line) in
            self.y_label(area.height).iter().enumerate().filter(|_| self.has_y_axis)
        {
            let x = left + 4.0 + LINE * (number as f64 + 0.5);
            drawing.upright_text(line, LABEL, [x, area.top + area.height / 2.0]);
        }
    }

    /// How far along an axis a value is, from 0 to 1.
    fn share(&self, axis: usize, value: f64) -> f64 {
        (value - self.spans[axis].start) / (self.spans[axis].end - self.spans[axis].start)
    }

    fn draw_series(&self, drawing: &mut Drawing, area: Area, series: &Series, style: Style) {
        let shares = self.chart.placed(series).map(|[x, y]| [self.share(0, x), self.share(1, y)]);
        let shares: Vec<_> = shares.filter(|[x, y]| (x - y).is_finite()).collect();
        let place =
            |[x, y]: [f64; 2]| [area.left + x * area.width, area.bottom() - y * area.height];
        let points = shares.iter().copied().filter(is_inside).map(place);
        let pieces = || {
            clipped(&shares).into_iter().map(|own| own.into_iter().map(place).collect::<Vec<_>>())
        };
        let colour = style.colour();
        match series.mark {
            Mark::Line => pieces().for_each(|piece| style.line(drawing, &piece)),
            Mark::Hairline => pieces().for_each(|piece| drawing.line(&piece, 0.5, colour)),
            Mark::Whisker => {
                pieces().for_each(|piece| drawing.line(&piece, 1.0, colour));
                points.for_each(|[x, y]| drawing.line(&[[x - 2.0, y], [x + 2.0, y]], 1.0, colour));
            }
            Mark::Dots => {
                // Many markers of full size would run together.
                let radius = if shares.len() > 30 { 0.6 * MARKER } else { MARKER };
                points.for_each(|point| style.marker(drawing, point, radius, colour));
            }
            Mark::Cloud => {
                let radius = if shares.len() > 30 { 1.4 } else { 1.8 };
                points.for_each(|point| style.marker(drawing, point, radius, style.pale()));
            }
        }
    }
}

/// Round numbers over a span that is `length` long, of which each needs its `room`.
fn round_numbers(span: &Range<f64>, length: f64, room: impl Fn(f64) -> f64) -> Vec<f64> {
    let extent = span.end - span.start;
    let fitting = [0.75, 1.0, 1.5, 2.0, 3.0].into_iter().find_map(|coarseness| {
        let step = tick_step(coarseness * extent);
        let ticks = multiples(span, step);
        ticks.iter().all(|&tick| room(tick) <= length * step / extent).then_some(ticks)
    });
    fitting.unwrap_or_else(|| multiples(span, tick_step(4.0 * extent)))
}

fn is_inside(point: &[f64; 2]) -> bool {
    point.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share))
}

/// The pieces of a line that lie in the unit square (Liang and Barsky's clipping).
fn clipped(points: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let mut pieces = Vec::<Vec<[f64; 2]>>::new();
    let mut is_unbroken = false;
    for pair in points.windows(2) {
        let (from, step) = (pair[0], [0, 1].map(|axis| pair[1][axis] - pair[0][axis]));
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for axis in (0..2).filter(|&axis| step[axis] != 0.0) {
            let [at_0, at_1] = [0.0, 1.0].map(|edge| (edge - from[axis]) / step[axis]);
            enters = enters.max(at_0.min(at_1));
            leaves = leaves.min(at_0.max(at_1));
        }
        let ends = [enters, leaves].map(|part| [0, 1].map(|axis| from[axis] + part * step[axis]));
        let is_seen = enters <= leaves && ends.iter().all(is_inside);
        match pieces.last_mut() {
            Some(piece) if is_seen && is_unbroken => piece.push(ends[1]),
            _ if is_seen => pieces.push(ends.into()),
            _ => {}
        }
        is_unbroken = is_seen && leaves == 1.0;
    }
    pieces
}
