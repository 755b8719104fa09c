//! Tracks with their pictures, and who speaks when.

use std::path::PathBuf;

use movive::data::rttm::{self, Turn};
use movive::harness::{save_followed, save_track};
use movive::report::plot::{Chart, Figure, Mark, Series, Sheet};
use movive::{Track, TrackPoint};
use pyo3::prelude::*;

use crate::bridge::{Audio, TrackRows, ends, raise, run, signal, track_rows};
use crate::extraction::{Cues, Microphones};
use crate::picture::{Picture, WITH_TABLE, has_extension};

pub type Pictured = (TrackRows, Picture);

/// The azimuth is NaN where it is not known, and a track that was found has no elevation.
fn rows(points: &[TrackPoint]) -> TrackRows {
    let row = |own: &TrackPoint| {
        [own.seconds, own.azimuth.unwrap_or(f64::NAN), 0.0, own.is_active.into()]
    };
    points.iter().map(row).collect()
}

pub fn found_track(points: Vec<TrackPoint>) -> Pictured {
    (rows(&points), Picture::new(WITH_TABLE, move |path| Ok(save_track(path, &points)?)))
}

/// The track of a simulated source.
pub fn true_track(track: Track) -> Pictured {
    let rows = track_rows(&track);
    let picture = Picture::new(WITH_TABLE, move |path| match has_extension(path, "csv") {
        true => Ok(movive::data::track::write(path, &track)?),
        false => Ok(Sheet::new(vec![chart(&track)]).save_as(path)?),
    });
    (rows, picture)
}

fn chart(track: &Track) -> Chart {
    let speaking = track.samples().iter().filter(|own| own.is_active);
    let points = speaking.map(|own| (own.seconds, own.direction.azimuth));
    let series = vec![Series::new("talker", Mark::Dots, points)];
    let mut chart = Chart::new("Where the talker speaks", "time (s)", "azimuth (°)", series);
    chart.ranges[1] = Some(0.0..360.0);
    chart
}

#[pyfunction]
pub fn track(
    py: Python,
    mixture: Audio,
    voice: Audio,
    rate: u32,
    cues: &Cues,
) -> PyResult<Pictured> {
    let (mixture, voice, cues) = (signal(&mixture, rate)?, signal(&voice, rate)?, cues.0.clone());
    let followed = run(py, move |_| {
        let mixture = Microphones::of(mixture.channel_count(), &cues).picked(mixture)?;
        Ok(movive::tracking::follow(&mixture, &voice, &cues)?)
    })?;
    let rows = rows(&followed.points);
    Ok((rows, Picture::new(WITH_TABLE, move |path| Ok(save_followed(path, &followed)?))))
}

/// A turn's recording, its speaker, and its start and end in seconds.
type TurnRow = (String, String, (f64, f64));

/// The turns, and any warnings.
#[pyfunction]
pub fn read_rttm(path: PathBuf) -> PyResult<(Vec<TurnRow>, Vec<String>)> {
    let turns = rttm::read(path).map_err(raise)?;
    let row = |own: Turn| (own.recording, own.speaker, ends(&own.span));
    Ok((turns.value.into_iter().map(row).collect(), turns.warnings))
}

#[pyfunction]
pub fn write_rttm(path: PathBuf, turns: Vec<TurnRow>) -> PyResult<()> {
    let turn = |(recording, speaker, (start, end))| Turn::new(recording, speaker, start..end);
    rttm::write(path, &Vec::from_iter(turns.into_iter().map(turn))).map_err(raise)
}
