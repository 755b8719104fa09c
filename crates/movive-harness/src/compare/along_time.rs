//! Figures against time: the scores along the walk, and found tracks over the true one.

use std::collections::BTreeMap;

use movive_metrics::Moment;
use movive_report::plot::{Chart, Mark, Series, Sheet};
use movive_signal::Track;

use super::view::View;
use crate::run::SceneFacts;
use crate::{Error, Record, Results, Row, Sample};

const TIME: &str = "time (s)";

/// Each method's mean over all items at each moment.
pub fn mean_scores(results: &Results) -> Result<Option<Sheet>, Error> {
    if results.measured.iter().all(|measured| measured.name != "over-time") {
        return Ok(None);
    }
    // By the method's place, and the millisecond.
    let mut all = vec![BTreeMap::<i64, Vec<Moment>>::new(); results.methods().len()];
    for record in results.records() {
        let record = record?;
        for (method, moments) in results.methods().iter().zip(&mut all) {
            for moment in record.rows_of(method).flat_map(|row| &row.over_time) {
                moments.entry((1e3 * moment.seconds) as i64).or_default().push(*moment);
            }
        }
    }
    let chart = |label: &str, value: fn(&Moment) -> f64| {
        let point = |moments: &Vec<Moment>| {
            Some((moments[0].seconds, moments.iter().map(value).collect::<Sample>().mean()?.value))
        };
        let lines = results.methods().iter().zip(&all);
        let lines = lines.map(|(name, own)| {
            Series::new(results.names.shown(name), Mark::Line, own.values().filter_map(point))
        });
        Chart::new("", TIME, label, lines.collect())
    };
    let charts = vec![
        chart("mean SI-SDRi (dB)", |moment| moment.si_sdr_gain),
        chart("the talker's mean level (dB)", |moment| moment.attenuation),
    ];
    let mut sheet = Sheet::new(charts);
    (sheet.columns, sheet.chart_size) = (1, (480, 270));
    Ok(all.iter().any(|moments| !moments.is_empty()).then_some(sheet))
}

/// The first talker of one item: the found tracks over the true one, and the gain below them.
pub fn item(view: &View, scene: &SceneFacts, record: &Record) -> Option<Sheet> {
    let rows: Vec<_> = record.rows.iter().filter(|row| row.talker == 1).collect();
    let mut charts = Vec::new();
    if rows.iter().any(|row| row.track.is_some()) {
        charts.push(tracks(view, scene, &rows));
    }
    if rows.iter().any(|row| !row.over_time.is_empty()) {
        let gain = |row: &&Row| {
            let points = row.over_time.iter().map(|moment| (moment.seconds, moment.si_sdr_gain));
            Series::new(view.results.names.shown(&row.method), Mark::Line, points)
        };
        charts.push(Chart::new("", TIME, "SI-SDRi (dB)", rows.iter().map(gain).collect()));
    }
    charts.iter_mut().for_each(|chart| chart.ranges[0] = Some(0.0..scene.seconds));
    let mut sheet = Some(Sheet::new(charts)).filter(|sheet| !sheet.charts.is_empty())?;
    (sheet.columns, sheet.chart_size) = (1, (800, 280));
    Some(sheet)
}

fn tracks(view: &View, scene: &SceneFacts, rows: &[&Row]) -> Chart {
    // The talker's start is in the middle of the axis, so that a walk through 0° stays whole.
    let least = scene.track.as_ref().map_or(0.0, |truth| truth.start().azimuth - 180.0);
    let points = |track: &Track, whole: bool| -> Vec<_> {
        let shown = track.samples().iter().filter(|own| whole || own.is_active);
        shown
            .map(|own| (own.seconds, least + (own.direction.azimuth - least).rem_euclid(360.0)))
            .collect()
    };
    let found = |row: &&Row| {
        Series::new(
            view.results.names.shown(&row.method),
            Mark::Dots,
            row.track.iter().flat_map(|own| points(own, false)),
        )
    };
    let mut series: Vec<_> = rows.iter().map(found).collect();
    let others = scene.others_tracks.iter().map(|track| ("others, truly", track));
    for (name, track) in scene.track.iter().map(|track| ("the talker, truly", track)).chain(others)
    {
        let all = points(track, true);
        let pieces = all.chunk_by(|a, b| (a.1 - b.1).abs() < 180.0);
        series.extend(pieces.map(|piece| Series::new(name, Mark::Line, piece.iter().copied())));
    }
    let mut chart = Chart::new("", TIME, "azimuth (°)", series);
    chart.ranges[1] = Some(least..least + 360.0);
    chart
}
