//! What rows hold against time, as files: each found track, and `over-time.csv`.

use movive_data::output::Footprint;
use movive_report::CsvFile;

use super::Results;
use crate::{Cell, Error, Metric, Record, Row, file_name};

/// The name under which the folder lists these files.
const RECORD: &str = "curves";

/// The file of a row's track, as a path from the run's folder.
pub fn track_path(results: &Results, record: &Record, row: &Row) -> Option<String> {
    row.track.as_ref()?;
    let number = results.methods().iter().position(|name| *name == row.method)?;
    let talker = if row.talker > 1 { format!("-talker{}", row.talker) } else { String::new() };
    let (method, item) = (file_name(number, &row.method), file_name(record.index, &record.id));
    Some(format!("tracks/{method}/{item}{talker}.csv"))
}

/// Writes the files, and removes those of an earlier command that no row has now.
pub fn write(results: &Results) -> Result<(), Error> {
    let (folder, mut written) = (results.folder(), Vec::new());
    for record in results.records() {
        let record = record?;
        for row in &record.rows {
            if let Some((path, track)) = track_path(results, &record, row).zip(row.track.as_ref()) {
                movive_data::track::write(folder.join(&path), track)?;
                written.push(folder.join(path));
            }
        }
    }
    if results.metrics().contains(&Metric::OverTime) {
        written.push(folder.join("over-time.csv"));
        write_moments(results, CsvFile::create(folder.join("over-time.csv"))?)?;
    }
    if !written.is_empty() || Footprint::has_record(folder, RECORD) {
        Footprint::default().replace_earlier(folder, RECORD, &written)?;
    }
    Ok(())
}

fn write_moments(results: &Results, mut file: CsvFile) -> Result<(), Error> {
    let headings =
        ["id", "method", "talker", "seconds", "si_sdr_db", "si_sdri_db", "attenuation_db"];
    file.write(headings.map(Cell::from))?;
    for record in results.records() {
        let record = record?;
        for row in &record.rows {
            for moment in &row.over_time {
                let names = [
                    record.id.as_str().into(),
                    results.names.given(&row.method).into(),
                    row.talker.into(),
                ];
                let values =
                    [moment.seconds, moment.si_sdr, moment.si_sdr_gain, moment.attenuation];
                file.write(
                    names.into_iter().chain(values.map(|value| Cell::rounded(Some(value), 3))),
                )?;
            }
        }
    }
    Ok(file.commit()?)
}
