//! `trials.csv`: a row for each trial, talker and method.

use movive_report::CsvFile;

use super::Results;
use super::curves::track_path;
use crate::{Cell, Error, Matched, Record, Row, extend_unique};

/// The columns that are not a metric's.
pub const RESERVED: [&str; 13] = [
    "id",
    "method",
    "talker",
    "seconds",
    "iterations",
    "preparing_seconds",
    "isinr_from",
    "heard",
    "error",
    "warnings",
    "matched",
    "cues",
    "audio",
];

/// The scores that every file has, first and in this order.
const FIRST_SCORES: [&str; 4] = ["isinr_db", "isdr_db", "seconds", "iterations"];

const DECIMALS: i32 = 5;

/// A column of the file.
#[derive(PartialEq)]
enum Field {
    Own(Own),
    Score(String),
    Label(String),
    Fact(String),
}

/// The columns that are neither a score nor the dataset's.
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
enum Own {
    Id,
    Method,
    Talker,
    IsinrFrom,
    Heard,
    Error,
    Warnings,
    Matched,
    Cues,
    Audio,
    Track,
    Filter,
    Spec,
}

impl Own {
    fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().into()
    }
}

pub fn write(results: &Results) -> Result<(), Error> {
    let fields = fields(results)?;
    let mut file = CsvFile::create(results.folder().join("trials.csv"))?;
    let mut headings: Vec<String> = Vec::new();
    for field in &fields {
        headings.push(match field {
            Field::Own(own) => own.name(),
            Field::Score(key) => key.clone(),
            // A list's own column may have any name, ours included.
            Field::Label(name) | Field::Fact(name)
                if RESERVED.contains(&&**name)
                    || headings.contains(name)
                    || fields
                        .iter()
                        .any(|field| matches!(field, Field::Own(own) if own.name() == *name)) =>
            {
                format!("item_{name}")
            }
            Field::Label(name) | Field::Fact(name) => name.clone(),
        });
    }
    file.write(headings.into_iter().map(Cell::from))?;
    for record in results.records() {
        let record = record?;
        for row in &record.rows {
            file.write(fields.iter().map(|field| cell(field, results, &record, row)))?;
        }
    }
    Ok(file.commit()?)
}

fn fields(results: &Results) -> Result<Vec<Field>, Error> {
    let mut scores: Vec<_> = FIRST_SCORES.map(|key| Field::Score(key.into())).into();
    let columns = results.measured.iter().flat_map(|measured| &measured.columns);
    extend_unique(&mut scores, columns.map(|column| Field::Score(column.key.clone())));
    let (mut labels, mut facts, mut has_several_talkers) = (Vec::new(), Vec::new(), false);
    let (mut has_tracks, mut has_filters) = (false, false);
    for record in results.records() {
        let record = record?;
        has_tracks |= record.rows.iter().any(|row| row.track.is_some());
        has_filters |= record.rows.iter().any(|row| row.filter.is_some());
        has_several_talkers |= record.rows.iter().any(|row| row.talker > 1);
        let keys = record.rows.into_iter().flat_map(|row| row.scores.into_keys());
        extend_unique(&mut scores, keys.map(Field::Score));
        extend_unique(&mut labels, record.labels.into_iter().map(|(name, _)| Field::Label(name)));
        extend_unique(&mut facts, record.facts.into_iter().map(|(name, _)| Field::Fact(name)));
    }

    let mut fields = vec![Field::Own(Own::Id), Field::Own(Own::Method)];
    if has_several_talkers {
        fields.push(Field::Own(Own::Talker));
    }
    fields.extend(scores.into_iter().chain(labels).chain(facts));
    fields.push(Field::Own(Own::IsinrFrom));
    if results.measured.iter().any(|measured| measured.uses_recogniser) {
        fields.push(Field::Own(Own::Heard));
    }
    let last = [Own::Error, Own::Warnings, Own::Talker, Own::Matched, Own::Cues, Own::Audio];
    extend_unique(&mut fields, last.into_iter().map(Field::Own));
    fields.extend(has_tracks.then_some(Field::Own(Own::Track)));
    fields.extend(has_filters.then_some(Field::Own(Own::Filter)));
    fields.extend((!results.names.labels().is_empty()).then_some(Field::Own(Own::Spec)));
    Ok(fields)
}

fn cell(field: &Field, results: &Results, record: &Record, row: &Row) -> Cell {
    let text = |text: Option<&str>| Cell::from(text.unwrap_or_default());
    match field {
        Field::Score(key) => Cell::rounded(row.scores.get(key).copied(), DECIMALS),
        Field::Fact(name) => Cell::rounded(record.fact(name), DECIMALS),
        Field::Label(name) => label_cell(record.label(name).unwrap_or_default()),
        Field::Own(Own::Id) => text(Some(&record.id)),
        Field::Own(Own::Method) => text(Some(results.names.given(&row.method))),
        Field::Own(Own::Spec) => text(Some(&row.method)),
        Field::Own(Own::Filter) => text(row.filter.as_deref()),
        Field::Own(Own::Talker) => row.talker.into(),
        Field::Own(Own::IsinrFrom) => {
            let origin = if row.projected { "projection" } else { "images" };
            text(row.scores.contains_key("isinr_db").then_some(origin))
        }
        Field::Own(Own::Heard) => text(row.heard.as_deref()),
        Field::Own(Own::Error) => text(row.error.as_deref()),
        Field::Own(Own::Warnings) => row.warnings.join("; ").into(),
        Field::Own(Own::Matched) => text(row.matched.map(|matched| match matched {
            Matched::Permutation => "permutation",
            Matched::BestFit => "best fit",
        })),
        Field::Own(Own::Cues) => text(row.cue_list().as_deref()),
        Field::Own(Own::Audio) => text(row.audio.as_deref()),
        Field::Own(Own::Track) => text(track_path(results, record, row).as_deref()),
    }
}

/// A user's value in CSV. Text that starts with a minus gets an apostrophe, but a number must not.
pub fn label_cell(value: &str) -> Cell {
    if value.parse().is_ok_and(f64::is_finite) {
        Cell::figure(Some(value.into()))
    } else {
        value.into()
    }
}
