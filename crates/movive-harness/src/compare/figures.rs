//! A comparison's figures, each with a caption for a paper.

use movive_report::plot::{Chart, Group, Mark, Series, Sheet};

use super::groups::Grouping;
use super::summary::{Summary, Tally};
use super::view::{View, without_unit};
use super::{along_time, notes};
use crate::{Error, Record, Results};

/// Points on each method's distribution curve.
const QUANTILES: usize = 200;

/// The scores that get charts: the main table's first so many.
const CHARTED: usize = 2;

const MARKS: &str = "Markers are means, whiskers their 95% intervals, and pale points the items.";

pub struct Named {
    pub title: String,
    /// Of its files.
    pub stem: String,
    /// What it shows, and where the data came from.
    pub caption: String,
    pub sheet: Sheet,
}

/// The one that goes with the main table is the first.
pub fn all(view: &View) -> Result<Vec<Named>, Error> {
    let (View { summary, results, .. }, mut figures) = (view, Vec::new());
    let sources = notes::on_data(view);
    let mut add = |title: &str, stem: &str, shows: String, mut sheet: Sheet| {
        sheet.provenance = results.provenance();
        let caption = format!("{shows} {sources}").trim_end().to_owned();
        figures.push(Named { title: title.into(), stem: stem.into(), caption, sheet });
    };
    let mut scores = view.scores();
    scores.truncate(CHARTED);
    let names =
        Vec::from_iter(scores.iter().map(|(_, own)| without_unit(own.title()))).join(" and ");
    let over = notes::extent(summary);
    let sheet = |chart: &dyn Fn(usize) -> Chart| {
        let mut sheet = Sheet::new(scores.iter().map(|(index, _)| chart(*index)).collect());
        (sheet.columns, sheet.chart_size) =
            (1, if scores.len() == 1 { (480, 340) } else { (480, 270) });
        sheet
    };
    if !scores.is_empty() {
        for grouping in &view.groupings {
            let by = without_unit(grouping.title());
            let bins = if grouping.are_bins { ", in bins that stand at their means" } else { "" };
            let sheet = sheet(&|index| by_group(summary, grouping, index));
            add(
                &format!("By {by}"),
                &format!("by-{}", grouping.column),
                format!("{names} by {by}{bins}. {MARKS}"),
                sheet,
            );
        }
        add(
            "By method",
            "means",
            format!("{names} over {over}. {MARKS}"),
            sheet(&|index| by_method(summary, index)),
        );
        let shows = format!("The cumulative distribution of {names} over {over}.");
        add("Distributions", "distributions", shows, sheet(&|index| distribution(summary, index)));
        if summary.reported().len() > summary.scores().len() {
            let shows = format!("Mean {names} against the time taken, with 95% intervals.");
            let sheet = sheet(&|index| quality_against_time(summary, index));
            add("Quality against time", "quality-against-time", shows, sheet);
        }
    }
    if let Some(sheet) = along_time::mean_scores(results)? {
        add(
            "Along the recordings",
            "over-time",
            format!("Means at each moment, over {over}."),
            sheet,
        );
    }
    if let Some(sheet) = costs(results)? {
        add(
            "Cost at each iteration",
            "costs",
            "The cost at each iteration, on the first items.".into(),
            sheet,
        );
    }
    Ok(figures)
}

/// A method's name in a chart of one column.
fn legend(summary: &Summary, tally: &Tally, index: usize) -> String {
    format!("{}{}", tally.label, summary.shortfall(&tally.series[index]))
}

fn group(x: f64, tally: &Tally, index: usize) -> Option<Group> {
    let series = &tally.series[index];
    Some(Group::new(x, series.mean()?, series.values()))
}

/// The methods side by side, told apart by the legend.
fn by_method(summary: &Summary, index: usize) -> Chart {
    let own = |tally| (legend(summary, tally, index), Vec::from_iter(group(1.0, tally, index)));
    let methods: Vec<_> = summary.tallies.iter().map(own).collect();
    let mut chart =
        Chart::of_named_groups("", summary.columns[index].title(), &[String::new()], &methods);
    let places =
        || chart.series.iter().flat_map(|series| &series.points).map(|(x, _)| (x - 1.0).abs());
    let reach = 1.25 * places().fold(0.1, f64::max);
    chart.ranges[0] = Some(1.0 - reach..1.0 + reach);
    chart
}

/// Groups that are numbers, or bins of numbers, are joined by lines.
fn by_group(whole: &Summary, grouping: &Grouping, index: usize) -> Chart {
    let places = grouping
        .places
        .clone()
        .unwrap_or_else(|| (1..=grouping.groups.len()).map(|place| place as f64).collect());
    let line = |(method, tally): (usize, &Tally)| {
        let at = |(x, (_, own)): (&f64, &(String, Summary))| group(*x, &own.tallies[method], index);
        (legend(whole, tally, index), places.iter().zip(&grouping.groups).filter_map(at).collect())
    };
    let lines: Vec<_> = whole.tallies.iter().enumerate().map(line).collect();
    let (x_label, y_label) = (grouping.title(), whole.columns[index].title());
    if grouping.places.is_some() {
        let mut chart = Chart::of_numeric_groups(x_label, y_label, &lines);
        // A bin stands at the mean of its items, which is no number for a tick.
        chart.x_ticks.retain(|_| !grouping.are_bins);
        return chart;
    }
    let names: Vec<_> = grouping.groups.iter().map(|(name, _)| name.clone()).collect();
    Chart::of_named_groups(x_label, y_label, &names, &lines)
}

/// Each method's cumulative distribution, which needs no choice of bins and shows the tails.
fn distribution(summary: &Summary, index: usize) -> Chart {
    let curve = |tally: &Tally| {
        let mut values: Vec<_> = tally.series[index].values().collect();
        values.sort_by(f64::total_cmp);
        let (count, steps) = (values.len(), values.len().min(QUANTILES));
        let step = |i: usize| {
            let value = values[(2 * i + 1) * count / (2 * steps)];
            [i, i + 1].map(|edge| (value, 100.0 * edge as f64 / steps as f64))
        };
        Series::new(&legend(summary, tally, index), Mark::Line, (0..steps).flat_map(step))
    };
    let curves = summary.tallies.iter().map(curve).collect();
    Chart::new("", summary.columns[index].title(), "cumulative (%)", curves)
}

fn quality_against_time(summary: &Summary, index: usize) -> Chart {
    let mut series = Vec::new();
    for tally in &summary.tallies {
        let name = legend(summary, tally, index);
        let seconds = tally.series.last().and_then(|seconds| seconds.mean());
        let point = seconds.map(|seconds| seconds.value.max(1e-3)).zip(tally.series[index].mean());
        let ends = point
            .into_iter()
            .flat_map(|(x, mean)| mean.bounds.into_iter().flatten().map(move |end| (x, end)));
        // Even an empty series keeps each method's style the same in every figure.
        series.push(Series::new(&name, Mark::Whisker, ends));
        series.push(Series::new(&name, Mark::Dots, point.map(|(x, mean)| (x, mean.value))));
    }
    let mut chart = Chart::new("", "seconds per item", summary.columns[index].title(), series);
    chart.log_x = true;
    chart
}

/// A chart for each method that reports its cost, with the fall from its first iteration on the
/// first few items. Costs of different methods have no common scale.
fn costs(results: &Results) -> Result<Option<Sheet>, Error> {
    const ITEMS: usize = 5;
    let records = results.records().take(ITEMS).collect::<Result<Vec<_>, _>>()?;
    let mut charts = Vec::new();
    for method in results.methods() {
        let curve = |record: &Record| {
            let costs = &record.row(method)?.costs;
            let first = *costs.first()?;
            let points = (1..).zip(costs).map(|(count, cost)| (f64::from(count), cost - first));
            Some(Series::new(&record.id, Mark::Line, points))
        };
        let curves: Vec<_> = records.iter().filter_map(curve).collect();
        if !curves.is_empty() {
            let title = results.names.shown(method);
            charts.push(Chart::new(title, "iteration", "cost, less that after the first", curves));
        }
    }
    let mut sheet = Sheet::new(charts);
    sheet.columns = sheet.columns.min(2);
    Ok(Some(sheet).filter(|sheet| !sheet.charts.is_empty()))
}
