//! A run's rows in groups, by any column of `trials.csv`.

use std::collections::BTreeSet;

use movive_report::Bins;

use super::summary::Summary;
use crate::{Error, Record, Results, Row, Sample};

/// A column of numbers with more different values than this is put in bins.
const MOST_VALUES: usize = 8;
const BINS: usize = 4;

/// The group of the rows that have no value.
const UNKNOWN: &str = "(none)";

pub struct Grouping {
    pub column: String,
    /// Each group's name and summary, in natural order.
    pub groups: Vec<(String, Summary)>,
    /// If the groups are numbers or bins, each one's number or mean. The last group has none if it
    /// holds the rows with no value.
    pub places: Option<Vec<f64>>,
    pub are_bins: bool,
}

impl Grouping {
    pub fn of(results: &Results, column: &str) -> Result<Self, Error> {
        let (mut values, mut known) =
            (Vec::new(), BTreeSet::from(["id".to_owned(), "talker".into()]));
        for record in results.records() {
            let record = record?;
            values.extend(record.rows.iter().filter_map(|row| value(&record, row, column)));
            known.extend(record.labels.into_iter().map(|(name, _)| name));
            known.extend(record.facts.into_iter().map(|(name, _)| name));
            known.extend(record.rows.into_iter().flat_map(|row| row.scores.into_keys()));
        }
        if values.is_empty() {
            let known = Vec::from_iter(known).join(", ");
            let cause = format!(
                "it has no column {column:?} to group by; there are {known}. \
                 The rows are kept, so repeating the command costs little"
            );
            return Err(Error::file(results.folder().join("trials.csv"), cause));
        }
        let (mut names, bins) = group_names(values);
        names.push(UNKNOWN.into());

        let mut summaries = vec![(Summary::empty(results), Sample::default()); names.len()];
        for record in results.records() {
            let record = record?;
            for row in &record.rows {
                let text = value(&record, row, column);
                let group = text.as_ref().and_then(|text| match &bins {
                    Some(bins) => bins.index(number(text)?),
                    None => names.iter().position(|name| name == text),
                });
                let (summary, numbers) = &mut summaries[group.unwrap_or(names.len() - 1)];
                summary.add(results, &record, row);
                text.as_deref().and_then(number).into_iter().for_each(|own| numbers.add(own));
            }
        }
        let has_rows = |summary: &Summary| summary.tallies.iter().any(|t| t.ran + t.errors > 0);
        let groups: Vec<_> =
            names.into_iter().zip(summaries).filter(|(_, (own, _))| has_rows(own)).collect();
        let known = groups.iter().filter(|(name, _)| name != UNKNOWN);
        let places: Option<Vec<_>> =
            known.map(|(_, (_, numbers))| Some(numbers.mean()?.value)).collect();
        Ok(Self {
            column: column.into(),
            places: places.filter(|places| places.len() > 1),
            are_bins: bins.is_some(),
            groups: groups.into_iter().map(|(name, (summary, _))| (name, summary)).collect(),
        })
    }

    /// The column's name, with its unit if it is one of a recipe's.
    pub fn title(&self) -> &str {
        match self.column.as_str() {
            "speed" => "speed (m/s)",
            "snr" => "SNR (dB)",
            "sir" => "SIR (dB)",
            other => other,
        }
    }
}

/// A row's value in a column. A score is the first method's for that talker, so that every method
/// has the same items in a group.
fn value(record: &Record, row: &Row, column: &str) -> Option<String> {
    let of_item = |name: &str| {
        let label = record.label(name).map(str::to_owned);
        label.or_else(|| record.fact(name).map(|fact| fact.to_string()))
    };
    let own = match column {
        "id" => Some(record.id.clone()),
        "talker" => Some(row.talker.to_string()),
        _ => None,
    };
    let score = || {
        let mut first = record.rows_of(&record.rows.first()?.method);
        Some(first.find(|other| other.talker == row.talker)?.scores.get(column)?.to_string())
    };
    let renamed = || of_item(column.strip_prefix("item_")?);
    own.or_else(|| of_item(column)).or_else(renamed).or_else(score).filter(|text| !text.is_empty())
}

/// A number, with a decimal point or a decimal comma.
fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

/// The groups' names in order, and their bins if the values are many numbers.
fn group_names(values: Vec<String>) -> (Vec<String>, Option<Bins>) {
    let numbers: Option<Vec<f64>> = values.iter().map(|text| number(text)).collect();
    let mut names = Vec::from_iter(BTreeSet::from_iter(values));
    match numbers {
        Some(numbers) if names.len() > MOST_VALUES => {
            let bins = Bins::new(numbers, BINS);
            return (bins.labels().to_vec(), Some(bins));
        }
        Some(_) => {
            names.sort_by(|a, b| number(a).unwrap_or(0.0).total_cmp(&number(b).unwrap_or(0.0)))
        }
        None => names.sort_by(|a, b| natord::compare(a, b)),
    }
    (names, None)
}
