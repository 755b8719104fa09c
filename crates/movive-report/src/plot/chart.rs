//! What a chart shows: named series on one pair of axes.

use std::ops::Range;

use super::{ColourScale, Raster};

/// How a series is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// A line through the points, with the series' own dash.
    Line,
    /// The thinnest line, as for a waveform.
    Hairline,
    /// The series' own marker at each point.
    Dots,
    /// A thin solid line with a cap at each end, as for an interval.
    Whisker,
    /// A small pale marker at each point, behind all other series.
    Cloud,
}

/// Named points. Series of one name have one colour, marker and dash throughout a sheet.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Series {
    /// Its name in the legend. An empty name is left out.
    pub name: String,
    /// Pairs of x and y.
    pub points: Vec<(f64, f64)>,
    /// How it is drawn.
    pub mark: Mark,
}

impl Series {
    /// A series from its parts.
    pub fn new(name: &str, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.into(), points: points.into_iter().collect(), mark }
    }
}

/// A histogram in per cent as a line through its bins, so that several can share a chart. The
/// bins are `width` wide over `range`; values outside it count in the first or the last.
pub fn histogram(
    name: &str,
    values: impl IntoIterator<Item = f64>,
    range: Range<f64>,
    width: f64,
) -> Series {
    let mut counts =
        vec![0.0; (((range.end - range.start) / width).round() as usize).clamp(1, 10_000)];
    let last = counts.len() - 1;
    values
        .into_iter()
        .for_each(|value| counts[(((value - range.start) / width) as usize).min(last)] += 1.0);
    let total = counts.iter().sum::<f64>().max(1.0);
    let point = |(bin, count): (usize, &f64)| {
        (range.start + (bin as f64 + 0.5) * width, 100.0 * count / total)
    };
    Series::new(name, Mark::Line, counts.iter().enumerate().map(point))
}

/// One pair of axes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Chart {
    /// Shown above it.
    pub title: String,
    /// What x and y are, with their units.
    pub labels: [String; 2],
    /// The span of each axis; by default, that of the points.
    pub ranges: [Option<Range<f64>>; 2],
    /// Whether x, which must then be positive, is on a logarithmic scale.
    pub log_x: bool,
    /// If any, the ticks of x are at 1, 2 and so on, and have these names.
    pub x_names: Vec<String>,
    /// If any, the ticks of x are at these numbers, as long as they have room.
    pub x_ticks: Vec<f64>,
    /// What is drawn.
    pub series: Vec<Series>,
    pub(super) image: Option<Image>,
}

/// Levels that fill a chart under its series, and what their colour bar says.
#[derive(Debug, Clone)]
pub(super) struct Image {
    pub raster: Raster,
    pub scale: ColourScale,
    pub label: &'static str,
}

impl Chart {
    /// A chart with linear axes that fit the series.
    pub fn new(title: &str, x_label: &str, y_label: &str, series: Vec<Series>) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            series,
            ..Self::default()
        }
    }

    /// Gives charts one y axis that fits them all.
    pub fn share_y(charts: &mut [Self]) {
        let all = Self {
            series: charts.iter().flat_map(|chart| chart.series.clone()).collect(),
            ..Self::default()
        };
        charts.iter_mut().for_each(|chart| chart.ranges[1] = Some(all.span(1)));
    }

    pub(super) fn along_x(&self, x: f64) -> f64 {
        if self.log_x { x.log10() } else { x }
    }

    /// A series' finite points, in the axes' own measure.
    pub(super) fn placed<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = [f64; 2]> + 'a {
        let points = series.points.iter().map(|&(x, y)| [self.along_x(x), y]);
        points.filter(|point| point.iter().all(|part| part.is_finite()))
    }

    pub(super) fn span(&self, axis: usize) -> Range<f64> {
        let along = |value: f64| if axis == 0 { self.along_x(value) } else { value };
        let given = self.ranges[axis].as_ref().map(|range| along(range.start)..along(range.end));
        if let Some(range) =
            given.filter(|own| own.start < own.end && (own.end - own.start).is_finite())
        {
            return range;
        }
        let values = self.series.iter().flat_map(|series| self.placed(series));
        let (low, high) = values
            .map(|point| (point[axis], point[axis]))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
            .unwrap_or((0.0, 1.0));
        let margin = if high - low > 1e-9 { 0.04 * (high - low) } else { 0.5 };
        // A curve may start on the axis at zero, but a marker there would be cut by it.
        let has_markers = self.series.iter().any(|series| series.mark == Mark::Dots);
        match (axis, self.log_x) {
            (0, true) => low.floor()..high.ceil().max(low.floor() + 1.0),
            _ => (if low == 0.0 && !has_markers { 0.0 } else { low - margin })..high + margin,
        }
    }
}
