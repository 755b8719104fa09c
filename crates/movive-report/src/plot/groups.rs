//! Charts of means by group, with their intervals, over the items that they are the means of.

use super::{Chart, Mark, Series};
use crate::Interval;

/// More items than this in one group would be a smear, and a large file.
const MOST_ITEMS: usize = 100;

/// One series' values at one place along x.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// The group's number, or its place from 1 among named groups.
    pub x: f64,
    /// Drawn as a marker with a whisker.
    pub mean: Interval,
    /// Each item's own value. Of more than 100, that many evenly spaced quantiles are drawn.
    pub items: Vec<f64>,
}

impl Group {
    /// A group from its parts.
    pub fn new(x: f64, mean: Interval, items: impl IntoIterator<Item = f64>) -> Self {
        Self { x, mean, items: items.into_iter().collect() }
    }

    /// The items' points, spread over `width` about `x` so that equal values all show.
    fn cloud(&self, x: f64, width: f64) -> Vec<(f64, f64)> {
        let mut items = self.items.clone();
        items.sort_by(f64::total_cmp);
        let shown = items.len().min(MOST_ITEMS);
        let point = |rank: usize| {
            // Steps of the golden ratio fill the width evenly, and are the same in every run.
            let across = (0.5 + 0.618_034 * rank as f64).fract() - 0.5;
            (x + width * across, items[rank * (items.len() - 1) / (shown - 1).max(1)])
        };
        (0..shown).map(point).collect()
    }
}

impl Chart {
    /// A line for each name through its means, over the items' points, for groups that are numbers.
    ///
    /// ```
    /// use movive_report::Sample;
    /// use movive_report::plot::{Chart, Figure, Group, Sheet};
    ///
    /// let group = |speed, scores: [f64; 3]| {
    ///     Some(Group::new(speed, scores.into_iter().collect::<Sample>().mean()?, scores))
    /// };
    /// let ours = [group(0.0, [9.0, 11.0, 12.0]), group(1.2, [6.0, 8.0, 8.5])];
    /// let lines = [("ours".into(), ours.into_iter().flatten().collect())];
    /// let chart = Chart::of_numeric_groups("speed (m/s)", "SI-SDRi (dB)", &lines);
    /// assert!(Sheet::new(vec![chart]).pdf()?.starts_with(b"%PDF"));
    /// # Ok::<(), movive_report::Error>(())
    /// ```
    pub fn of_numeric_groups(x_label: &str, y_label: &str, lines: &[(String, Vec<Group>)]) -> Self {
        let mut places: Vec<_> = lines.iter().flat_map(|(_, own)| own).map(|own| own.x).collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        let span = places.last().zip(places.first()).map_or(0.0, |(last, first)| last - first);
        let nearest = places.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min);
        let room = nearest.map_or(0.1, |gap| (0.4 * gap).min(0.022 * span * lines.len() as f64));
        let mut chart = Self::new("", x_label, y_label, side_by_side(lines, room, true));
        if let [only] = places[..] {
            chart.ranges[0] = Some(only - 0.2..only + 0.2);
        }
        chart.x_ticks = places;
        chart
    }

    /// The same with no lines, for groups that have `names` and no order.
    pub fn of_named_groups(
        x_label: &str,
        y_label: &str,
        names: &[String],
        series: &[(String, Vec<Group>)],
    ) -> Self {
        let room = (0.15 * series.len() as f64).min(0.7);
        let mut chart = Self::new("", x_label, y_label, side_by_side(series, room, false));
        chart.x_names = names.into();
        chart.ranges[0] = Some(0.5..names.len() as f64 + 0.5);
        chart
    }
}

/// The names share `room` about each group's x, so that their intervals stay apart.
fn side_by_side(named: &[(String, Vec<Group>)], room: f64, is_joined: bool) -> Vec<Series> {
    let (lane, mut series) = (room / named.len() as f64, Vec::new());
    for (place, (name, groups)) in named.iter().enumerate() {
        let shift = lane * (place as f64 + 0.5) - room / 2.0;
        let mut means: Vec<_> = groups.iter().map(|own| (own.x + shift, own.mean.value)).collect();
        means.sort_by(|a, b| a.0.total_cmp(&b.0));
        for group in groups {
            let x = group.x + shift;
            series.push(Series::new(name, Mark::Cloud, group.cloud(x, 0.6 * lane)));
            let ends = group.mean.bounds.into_iter().flatten();
            series.push(Series::new(name, Mark::Whisker, ends.map(|end| (x, end))));
        }
        if is_joined {
            series.push(Series::new(name, Mark::Line, means.clone()));
        }
        series.push(Series::new(name, Mark::Dots, means));
    }
    series
}
