//! LibriMix and its multichannel forks: a metadata table that names each item's files.
//!
//! The layout was read from `create_librimix_from_metadata.py` of JorisCos/LibriMix.

use std::path::Path;

use super::Format;
use crate::corpus::locator::Locator;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::table::{Column, Ids, Kind, Row, Table};
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "librimix",
    summary: "LibriMix: a metadata file, such as metadata/mixture_test_mix_both.csv",
    recognises,
    open,
};

const COLUMNS: &[Column] = &[
    Column::required(&["id", "mixture_id", "mixture id"], Kind::Text),
    Column::required(&["mixture_path", "mixture path"], Kind::Path),
    // The number stands in the middle, as in `source_1_path`.
    Column::per_talker(&["source_path", "source path"], Kind::Path),
    // The background is the mixture less the talker, so the noise is not read.
    Column::optional(&["noise_path", "noise path"], Kind::Path),
];

fn recognises(path: &Path) -> bool {
    let head = files::head(path).to_lowercase().replace(' ', "_");
    ["mixture_id", "mixture_path", "source_1_path"].iter().all(|heading| head.contains(heading))
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.check_split(path, &[])?;
    options.choose_reference(path, &[Reference::Image])?;
    let table = Table::read(path, COLUMNS)?;
    let talkers = table.header.places.iter().filter(|place| place.talker.is_some()).count();
    let sources: Vec<_> = (1..=talkers.max(1)).map(|n| format!("source_path_{n}")).collect();
    if let Some(index) = sources.iter().position(|column| !table.has(column)) {
        return Err(Error::missing(
            format!("column source_{}_path", index + 1),
            path,
            FORMAT.summary,
        ));
    }
    let (mut locator, mut ids) = (Locator::new(path, options), Ids::default());
    let mut audio = |row: Row, column: &str| -> Result<Audio, Error> {
        locator.file(&row.text(column)?).map(Audio::file).map_err(|cause| row.error(cause))
    };
    let Loaded { value: entries, mut warnings } = table.map(|row| {
        let (id, mixture) = (ids.claim(row)?, audio(row, "mixture_path")?);
        let mut entry = Entry { labels: row.others(), ..Entry::new(id, mixture, Vec::new()) };
        // A table that pandas has saved twice names its old index so.
        entry.labels.retain(|(name, _)| !name.starts_with("Unnamed: "));
        for column in &sources {
            entry.talkers.push(Talker { target: Some(audio(row, column)?), ..Talker::default() });
        }
        Ok(entry)
    })?;
    warnings.extend(locator.into_warnings());
    let name = format!("LibriMix {}", files::stem(path).trim_start_matches("mixture_"));
    let reference: Vec<_> = (1..=talkers).map(|n| format!("source_{n}_path")).collect();
    Ok(Loaded {
        value: Corpus::new(path, name, entries, &reference.join(" and "), options)?,
        warnings,
    })
}
