//! `report.html`, which needs no other file and runs no script, and its figures as files.

use std::path::PathBuf;

use movive_report::plot::{Chart, Mark, Series, Sheet};
use movive_report::{Page, Table};

use super::along_time;
use super::groups::Grouping;
use super::listening::add_item;
use super::summary::{Summary, Tally};
use crate::{Column, Error, Results, Sample};

/// Points on each method's distribution curve.
const QUANTILES: usize = 200;

/// The scores that get charts: the first so many.
const CHARTED: usize = 2;

/// Gives the figures' files.
pub fn write(
    results: &Results,
    summary: &Summary,
    groupings: &[Grouping],
    tables: &[Table],
) -> Result<Vec<PathBuf>, Error> {
    let mut page = Page::new("movive comparison", results.folder().join("figures"));
    tables.iter().for_each(|table| page.table(table));
    let scores = summary.scores();
    let sheet = |chart: &dyn Fn(usize) -> Chart| {
        Sheet::new(scores.iter().take(CHARTED).map(|(index, _)| chart(*index)).collect())
    };
    if !scores.is_empty() {
        page.figure(
            "Distributions",
            "distributions",
            &sheet(&|index| distribution(summary, index)),
        )?;
        if summary.reported().len() > scores.len() {
            let against_time = sheet(&|index| quality_against_time(summary, index));
            page.figure("Quality against time", "quality-against-time", &against_time)?;
        }
        for grouping in groupings {
            let (title, stem) =
                (format!("By {}", grouping.column), format!("by-{}", grouping.column));
            let numbers = grouping.numbers();
            let mut by_group = sheet(&|index| match &numbers {
                Some(numbers) => means_by_number(summary, grouping, numbers, index),
                None => means_by_group(summary, grouping, index),
            });
            if numbers.is_none() && !names_fit(grouping) {
                by_group.caption = (1..)
                    .zip(&grouping.groups)
                    .map(|(place, (name, _))| format!("{place}: {name}."))
                    .collect();
            }
            page.figure(&title, &stem, &by_group)?;
        }
    }
    if let Some(sheet) = along_time::mean_scores(results)? {
        page.figure("Along the recordings", "over-time", &sheet)?;
    }
    if let Some(sheet) = costs(results)? {
        page.figure("Cost at each iteration", "costs", &sheet)?;
    }

    let columns: Vec<_> = scores.iter().map(|(_, column)| *column).collect();
    let items = match columns.first() {
        Some(main) => ranked_items(results, main)?,
        None => results
            .records()
            .take(3)
            .enumerate()
            .map(|(index, _)| (format!("Item {}", index + 1), index))
            .collect(),
    };
    for (title, index) in items {
        add_item(&mut page, results, &title, index, &columns)?;
    }
    page.save(results.folder().join("report.html"))?;
    Ok(page.figure_files().into())
}

/// A method's name in a chart of one column.
fn legend(summary: &Summary, tally: &Tally, index: usize) -> String {
    format!("{}{}", tally.name, summary.shortfall(&tally.series[index]))
}

/// Each method's cumulative distribution, which needs no choice of bins and shows the tails.
fn distribution(summary: &Summary, index: usize) -> Chart {
    let mut series = Vec::new();
    for tally in &summary.tallies {
        let mut values: Vec<_> = tally.series[index].values().collect();
        values.sort_by(f64::total_cmp);
        let (count, steps) = (values.len(), values.len().min(QUANTILES));
        let step = |i: usize| {
            let value = values[(2 * i + 1) * count / (2 * steps)];
            [i, i + 1].map(|edge| (value, 100.0 * edge as f64 / steps as f64))
        };
        series.push(Series::new(
            &legend(summary, tally, index),
            Mark::Line,
            (0..steps).flat_map(step),
        ));
    }
    Chart::new("", summary.columns[index].title(), "items at or below (%)", series)
}

/// A dot at a mean, and a line over its interval.
fn with_interval(name: &str, x: f64, mean: crate::Interval) -> [Series; 2] {
    let ends = mean.bounds.into_iter().flatten().map(|end| (x, end));
    [Series::new(name, Mark::Dots, [(x, mean.value)]), Series::new(name, Mark::Line, ends)]
}

fn quality_against_time(summary: &Summary, index: usize) -> Chart {
    let mut series = Vec::new();
    for tally in &summary.tallies {
        let name = legend(summary, tally, index);
        let seconds = tally.series.last().and_then(|seconds| seconds.mean());
        match seconds.zip(tally.series[index].mean()) {
            Some((seconds, mean)) => {
                series.extend(with_interval(&name, seconds.value.max(1e-3), mean))
            }
            // An empty series keeps each method's colour the same in every chart.
            None => series.push(Series::new(&name, Mark::Dots, [])),
        }
    }
    let mut chart = Chart::new("", "seconds per item", summary.columns[index].title(), series);
    chart.log_x = true;
    chart
}

/// Whether the groups' names have room along an axis. Otherwise a caption numbers them.
fn names_fit(grouping: &Grouping) -> bool {
    const LETTERS_ALONG_AXIS: usize = 56;
    let groups = &grouping.groups;
    groups.iter().all(|(name, _)| (name.chars().count() + 1) * groups.len() <= LETTERS_ALONG_AXIS)
}

/// A line for each method through its means, at the groups' own `numbers`.
fn means_by_number(whole: &Summary, grouping: &Grouping, numbers: &[f64], index: usize) -> Chart {
    let (count, mut series) = (whole.tallies.len() as f64, Vec::new());
    let span = numbers[numbers.len() - 1] - numbers[0];
    for (method, tally) in whole.tallies.iter().enumerate() {
        // A small shift keeps the intervals apart.
        let offset = 0.04 * span * ((method as f64 + 0.5) / count - 0.5);
        let name = legend(whole, tally, index);
        let mean_at = |(x, (_, summary)): (&f64, &(String, Summary))| {
            Some((x + offset, summary.tallies[method].series[index].mean()?))
        };
        let means: Vec<_> = numbers.iter().zip(&grouping.groups).filter_map(mean_at).collect();
        series.push(Series::new(&name, Mark::Line, means.iter().map(|(x, mean)| (*x, mean.value))));
        series.extend(means.into_iter().flat_map(|(x, mean)| with_interval(&name, x, mean)));
    }
    let label = match grouping.column.as_str() {
        "speed" => "speed (m/s)",
        other => other,
    };
    Chart::new("", label, whole.columns[index].title(), series)
}

/// The methods side by side at each group's place, which counts from 1.
fn means_by_group(whole: &Summary, grouping: &Grouping, index: usize) -> Chart {
    let (count, mut series) = (whole.tallies.len() as f64, Vec::new());
    for (method, tally) in whole.tallies.iter().enumerate() {
        let offset = 0.5 * ((method as f64 + 0.5) / count - 0.5);
        let name = legend(whole, tally, index);
        series.push(Series::new(&name, Mark::Dots, []));
        for (place, (_, summary)) in (1..).zip(&grouping.groups) {
            let mean = summary.tallies[method].series[index].mean();
            series.extend(
                mean.into_iter()
                    .flat_map(|mean| with_interval(&name, f64::from(place) + offset, mean)),
            );
        }
    }
    let mut chart = Chart::new("", &grouping.column, whole.columns[index].title(), series);
    let tick = |(place, (name, _)): (usize, &(String, Summary))| match names_fit(grouping) {
        true => name.clone(),
        false => place.to_string(),
    };
    chart.x_names = (1..).zip(&grouping.groups).map(tick).collect();
    chart.ranges[0] = Some(0.5..grouping.groups.len() as f64 + 0.5);
    chart
}

/// A chart for each method that reports its cost, with the fall from its first iteration on the
/// first few items. Costs of different methods have no common scale.
fn costs(results: &Results) -> Result<Option<Sheet>, Error> {
    const ITEMS: usize = 5;
    let records = results.records().take(ITEMS).collect::<Result<Vec<_>, _>>()?;
    let mut charts = Vec::new();
    for method in results.methods() {
        let curve = |record: &crate::Record| {
            let costs = &record.row(method)?.costs;
            let first = *costs.first()?;
            let points = (1..).zip(costs).map(|(count, cost)| (f64::from(count), cost - first));
            Some(Series::new(&record.id, Mark::Line, points))
        };
        let curves: Vec<_> = records.iter().filter_map(curve).collect();
        if !curves.is_empty() {
            charts.push(Chart::new(method, "iteration", "cost, less that after the first", curves));
        }
    }
    Ok((!charts.is_empty()).then(|| Sheet::new(charts)))
}

/// The best, median and worst items by the mean over methods, without repeats, each with a title.
fn ranked_items(results: &Results, column: &Column) -> Result<Vec<(String, usize)>, Error> {
    let (sign, mut merits) = (if column.lower_is_better { 1.0 } else { -1.0 }, Vec::new());
    for record in results.records() {
        let record = record?;
        let values: Sample = record.rows.iter().filter_map(|row| column.value(row)).collect();
        merits.extend(values.mean().map(|mean| (sign * mean.value, record.index)));
    }
    merits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let last = merits.len().saturating_sub(1);
    let titled = |(rank, place): (&str, usize)| {
        Some((format!("{rank} item by mean {}", column.title()), merits.get(place)?.1))
    };
    let mut ranked: Vec<_> = [("Best", 0), ("Median", last / 2), ("Worst", last)]
        .into_iter()
        .filter_map(titled)
        .collect();
    ranked.dedup_by_key(|(_, index)| *index);
    Ok(ranked)
}
