//! The official tool's tables of playback latency and microphone polarity.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Position, Settings, position_of};
use crate::table::{Column, Kind, Table};
use crate::{Error, arrays};

pub struct Corrections {
    /// Samples at the recordings' rate; none if the manifest turns the correction off.
    latencies: Option<(PathBuf, HashMap<Position, usize>)>,
    /// Numbered from 1 over all arrays.
    pub inverted: Vec<usize>,
    /// The tables that were read.
    pub files: Vec<PathBuf>,
}

impl Corrections {
    pub fn read(folder: &Path, settings: &Settings, t60_ms: u32) -> Result<Self, Error> {
        let set = format!("{}_{t60_ms}", settings.excitation);
        let latencies = settings.correct_latency.then(|| latencies(folder, &set)).transpose()?;
        let mut files = Vec::from_iter(latencies.as_ref().map(|(file, _)| file.clone()));
        let mut inverted = settings.inverted_microphones.clone();
        let polarity = folder.join("phase_corrections.mat");
        if polarity.is_file() {
            let signs = arrays::read(&polarity, None)?;
            inverted = (1..).zip(signs).filter(|&(_, sign)| sign < 0.0).map(|(m, _)| m).collect();
            files.push(polarity);
        }
        Ok(Self { latencies, inverted, files })
    }

    pub fn latency(&self, position: Position) -> Result<usize, Error> {
        let Some((file, table)) = &self.latencies else { return Ok(0) };
        let absent =
            || Error::missing(format!("latency for {position}"), file, "copy the table again");
        table.get(&position).copied().ok_or_else(absent)
    }
}

fn latencies(folder: &Path, set: &str) -> Result<(PathBuf, HashMap<Position, usize>), Error> {
    let (mat, csv) = (folder.join(format!("delays_{set}.mat")), folder.join("delays.csv"));
    let (rows, file) = if mat.is_file() {
        (mat_rows(&mat)?, mat)
    } else if csv.is_file() {
        (csv_rows(&csv, &set.to_lowercase())?, csv)
    } else {
        let cure = "copy it from the Tools folder of JarCme/MIRaGe_Utils, \
                    or set correct_latency = false in the manifest";
        return Err(Error::missing(format!("delays_{set}.mat"), folder, cure));
    };
    let entry = |row: &[f64; 4]| {
        let cause = || format!("{row:?} is not a position and a latency; copy the table again");
        let position = position_of(&row[..3]).filter(|_| row[3] >= 0.0);
        Ok((position.ok_or_else(|| Error::format(&file, cause()))?, row[3].round() as usize))
    };
    let table = rows.iter().map(entry).collect::<Result<_, Error>>()?;
    Ok((file, table))
}

fn mat_rows(file: &Path) -> Result<Vec<[f64; 4]>, Error> {
    let (keys, delays) = (arrays::read(file, Some("coords"))?, arrays::read(file, Some("delays"))?);
    if keys.shape() != [delays.len(), 3] {
        return Err(Error::format(file, "`coords` needs three columns and a row for each delay"));
    }
    Ok(keys
        .rows()
        .into_iter()
        .zip(delays)
        .map(|(key, delay)| [key[0], key[1], key[2], delay])
        .collect())
}

fn csv_rows(file: &Path, set: &str) -> Result<Vec<[f64; 4]>, Error> {
    const COLUMNS: &[Column] = &[
        Column::required(&["x_or_pid", "x"], Kind::Count),
        Column::required(&["y"], Kind::Count),
        Column::required(&["z"], Kind::Count),
        Column::optional(&["wn_100"], Kind::Count),
        Column::optional(&["wn_300"], Kind::Count),
        Column::optional(&["wn_600"], Kind::Count),
        Column::optional(&["chirp_100"], Kind::Count),
        Column::optional(&["chirp_300"], Kind::Count),
        Column::optional(&["chirp_600"], Kind::Count),
    ];
    let table = Table::read(file, COLUMNS)?;
    if !table.has(set) {
        return Err(Error::missing(
            format!("column `{set}`"),
            file,
            "add it, or use the MAT table",
        ));
    }
    let rows =
        table.map(|r| Ok([r.number("x_or_pid")?, r.number("y")?, r.number("z")?, r.number(set)?]));
    Ok(rows?.value)
}
