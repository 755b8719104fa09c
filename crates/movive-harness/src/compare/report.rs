//! One HTML page that needs no other file and runs no script.

use super::listening::item_section;
use super::summary::{Column, SECONDS, Summary};
use crate::plot::{Chart, Mark, Series, Sheet, data_uri};
use crate::{Error, Results, Run, Table};

/// Points on each method's distribution curve.
const QUANTILES: usize = 200;

pub fn page(
    run: &Run,
    results: &Results,
    summary: &Summary,
    tables: &[Table],
) -> Result<String, Error> {
    let mut body: String = tables.iter().map(Table::html).collect();
    let scores: Vec<_> = summary.columns.iter().copied().filter(|c| c.key != SECONDS.key).collect();
    if let Some(&main) = scores.first() {
        let charts = scores.iter().take(2).map(|&column| distribution(results, column));
        body += &figure("Distributions", Sheet::new(charts.collect::<Result<_, _>>()?))?;
        let charts = scores.iter().take(2).map(|&column| quality_against_time(summary, column));
        body += &figure("Quality against time", Sheet::new(charts.collect()))?;
        for (rank, index) in ranked_items(results, main)? {
            body += &item_section(
                run,
                results,
                &format!("{rank} item by mean {}", main.heading),
                index,
                &scores,
            )?;
        }
    } else {
        for index in 0..run.dataset.count().min(3) {
            body += &item_section(run, results, &format!("Item {}", index + 1), index, &[])?;
        }
    }
    Ok(include_str!("report.html").replace("{body}", &body))
}

fn figure(title: &str, sheet: Sheet) -> Result<String, Error> {
    let source = data_uri("image/svg+xml", sheet.svg()?.as_bytes());
    Ok(format!("<h2>{title}</h2>\n<img class=\"plot\" alt=\"{title}\" src=\"{source}\">\n"))
}

/// Each method's cumulative distribution, which needs no choice of bins and shows the tails.
fn distribution(results: &Results, column: Column) -> Result<Chart, Error> {
    let mut values = vec![Vec::new(); results.methods().len()];
    for record in results.records() {
        let record = record?;
        for (values, method) in values.iter_mut().zip(results.methods()) {
            values.extend(
                record.row(method).and_then(|row| column.value(row)).map(|value| value as f32),
            );
        }
    }
    let curve = |(mut values, method): (Vec<f32>, &String)| {
        values.sort_by(f32::total_cmp);
        let (count, steps) = (values.len(), values.len().min(QUANTILES));
        let step = |i: usize| {
            [i, i + 1].map(|edge| {
                (
                    f64::from(values[(2 * i + 1) * count / (2 * steps)]),
                    100.0 * edge as f64 / steps as f64,
                )
            })
        };
        Series::new(method, Mark::Line, (0..steps).flat_map(step))
    };
    let series = values.into_iter().zip(results.methods()).map(curve).collect();
    Ok(Chart::new("", column.heading, "items at or below (%)", series))
}

/// Each method's mean, with a line over its interval.
fn quality_against_time(summary: &Summary, column: Column) -> Chart {
    let mut series = Vec::new();
    for tally in &summary.tallies {
        let point = tally
            .mean(SECONDS)
            .zip(tally.mean(column))
            .map(|(time, mean)| (time.value.max(1e-3), mean));
        series.push(Series::new(
            &tally.name,
            Mark::Dots,
            point.map(|(time, mean)| (time, mean.value)),
        ));
        let ends = point
            .into_iter()
            .flat_map(|(time, mean)| mean.bounds.into_iter().flatten().map(move |end| (time, end)));
        series.push(Series::new(&tally.name, Mark::Line, ends));
    }
    let mut chart = Chart::new("", "seconds per item", column.heading, series);
    chart.log_x = true;
    chart
}

/// The best, median and worst items by the mean over methods, without repeats.
fn ranked_items(results: &Results, column: Column) -> Result<Vec<(&'static str, usize)>, Error> {
    let mut merits = Vec::new();
    for record in results.records() {
        let record = record?;
        let values: crate::Sample =
            record.rows.iter().filter_map(|row| column.value(row)).collect();
        let sign = if column.lower_is_better() { 1.0 } else { -1.0 };
        merits.extend(values.mean().map(|mean| (sign * mean.value, record.index)));
    }
    merits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let last = merits.len().saturating_sub(1);
    let places = [("Best", 0), ("Median", last / 2), ("Worst", last)];
    let mut ranked: Vec<_> =
        places.into_iter().filter_map(|(rank, place)| Some((rank, merits.get(place)?.1))).collect();
    ranked.dedup_by_key(|(_, index)| *index);
    Ok(ranked)
}
