//! A talker's track as a table and as a picture.

use std::path::Path;

use movive_core::TrackPoint;
use movive_core::tracking::Followed;
use movive_report::plot::{Anchor, Area, Chart, ColourScale, Drawing, Figure, Mark, Series, Sheet};
use movive_report::plot::{COLUMN_WIDTH, Format, Side, tick_step};
use movive_report::{Cell, CsvFile};
use ndarray::{Array2, s};

use crate::Error;

/// Writes a track as CSV if the path ends in `.csv`, and otherwise as a picture.
///
/// The columns are `seconds`, `azimuth`, which is empty where unknown, and `active`, 1 or 0.
pub fn save_track(path: impl AsRef<Path>, track: &[TrackPoint]) -> Result<(), Error> {
    let path = path.as_ref();
    if !is_csv(path) {
        return Ok(picture(track).save_as(path)?);
    }
    let mut file = CsvFile::create(path.to_owned())?;
    file.write(["seconds", "azimuth", "active"].map(Cell::from))?;
    for point in track {
        let active = usize::from(point.is_active).into();
        file.write([
            Cell::rounded(Some(point.seconds), 3),
            Cell::rounded(point.azimuth, 0),
            active,
        ])?;
    }
    Ok(file.commit()?)
}

/// As [`save_track`]. A picture also shows the other people and the evidence, if there is any.
pub fn save_followed(path: impl AsRef<Path>, followed: &Followed) -> Result<(), Error> {
    match is_csv(path.as_ref()) || followed.evidence.is_empty() || followed.points.is_empty() {
        true => save_track(path, &followed.points),
        false if Format::of(&path) == Some(Format::Pdf) => {
            Ok(over_the_evidence(followed, COLUMN_WIDTH, 220.0).save_as(path)?)
        }
        false => Ok(over_the_evidence(followed, 820.0, 300.0).save_as(path)?),
    }
}

fn is_csv(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("csv"))
}

/// `width` is the picture's, and `height` that of the plot in it.
fn over_the_evidence(followed: &Followed, width: f64, height: f64) -> Drawing {
    let plot = Area { left: 56.0, top: 30.0, width: width - 132.0, height };
    let bar = Area { left: plot.right() + 12.0, width: 10.0, ..plot };
    let Followed { points, others, evidence, seconds, .. } = followed;
    // Each pixel takes the strongest of the steps that it covers, with 360° at the top.
    let (steps, azimuths) = evidence.dim();
    let columns = steps.min(2 * plot.width as usize);
    let most = evidence.fold(f32::MIN_POSITIVE, |most, &own| most.max(own));
    let pixels = Array2::from_shape_fn((azimuths, columns), |(row, column)| {
        let covered = column * steps / columns..(column + 1) * steps / columns;
        let strongest =
            evidence.slice(s![covered, azimuths - 1 - row]).fold(0.0, |a: f32, &b| a.max(b));
        f64::from(strongest / most).sqrt()
    });
    let scale = ColourScale::viridis(0.0..1.0);
    let mut drawing = Drawing::new(width, plot.bottom() + 42.0);
    let title = "Where the talker (red) and other people (black) speak";
    drawing.text(title, 14.0, [width / 2.0, plot.top - 8.0], Anchor::Bottom);
    drawing.raster(plot, scale.raster(pixels.view()));
    // A row of pixels is centred on its azimuth.
    let lowest = -180.0 / azimuths as f64;
    let at = |(time, azimuth): (f64, f64)| {
        let height = (azimuth - lowest).rem_euclid(360.0) / 360.0;
        [plot.left + plot.width * time / seconds, plot.bottom() - plot.height * height]
    };
    others.iter().for_each(|&point| drawing.dot(at(point), 1.0, [0; 3]));
    for point in points.iter().filter_map(|point| Some((point.seconds, point.azimuth?))) {
        drawing.dot(at(point), 2.2, [220, 30, 30]);
    }
    drawing.frame(plot);
    drawing.axis(plot, Side::Bottom, "time (s)", 0.0..*seconds, tick_step(*seconds));
    drawing.axis(plot, Side::Left, "azimuth (°)", lowest..lowest + 360.0, 90.0);
    drawing.colour_bar(bar, &scale, "root of the relative evidence");
    drawing
}

fn picture(track: &[TrackPoint]) -> Sheet {
    let azimuths = track.iter().filter_map(|point| Some((point.seconds, point.azimuth?)));
    let azimuths = Series::new("talker", Mark::Dots, azimuths);
    // A point stands in the middle of its step, and the first step starts at 0.
    let half_step = track.first().map_or(0.0, |point| point.seconds);
    let activity = track.chunk_by(|a, b| a.is_active == b.is_active).flat_map(|run| {
        let level = f64::from(u8::from(run[0].is_active));
        [(run[0].seconds - half_step, level), (run[run.len() - 1].seconds + half_step, level)]
    });
    let activity = Series::new("talker", Mark::Line, activity);
    let mut charts = Vec::new();
    if !azimuths.points.is_empty() {
        charts.push(Chart::new("Where the talker is", "time (s)", "azimuth (°)", vec![azimuths]));
        charts[0].ranges[1] = Some(0.0..360.0);
    }
    let mut when =
        Chart::new("When the talker speaks", "time (s)", "no (0) or yes (1)", vec![activity]);
    when.ranges[1] = Some(-0.1..1.1);
    charts.push(when);
    let end = track.last().map(|point| point.seconds + half_step);
    charts.iter_mut().for_each(|chart| chart.ranges[0] = end.map(|end| 0.0..end));
    let mut sheet = Sheet::new(charts);
    sheet.columns = 1;
    sheet.chart_size = (800, 280);
    sheet
}
