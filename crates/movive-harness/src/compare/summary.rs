//! Means and paired differences, gathered in one pass over a run's records.

use std::collections::BTreeMap;
use std::path::Path;

use crate::{Cell, Error, Interval, Metric, Ratio, Record, Results, Row, Sample, Table};

/// An extraction has found the wrong source below this iSINR, in dB.
const WRONG_SOURCE: f64 = -5.0;

/// Causes of failure that the summary spells out for each method.
const CAUSES: usize = 3;

/// A column of the rows that is summarised.
#[derive(Clone, Copy)]
pub struct Column {
    pub key: &'static str,
    pub heading: &'static str,
}

impl Column {
    /// A row's part of the mean, as numerator and denominator. WER weighs items by their words.
    fn terms(self, row: &Row) -> Option<(f64, f64)> {
        let value = *row.scores.get(self.key)?;
        Some(if self.key == "word_errors" {
            (100.0 * value, *row.scores.get("words")?)
        } else {
            (value, 1.0)
        })
    }

    /// A row's own value.
    pub fn value(self, row: &Row) -> Option<f64> {
        self.terms(row).map(|(above, below)| above / below.max(1.0))
    }

    pub fn lower_is_better(self) -> bool {
        matches!(self.key, "word_errors" | "seconds")
    }

    fn name(self) -> &'static str {
        if self.key == "word_errors" { "wer" } else { self.key.trim_end_matches("_db") }
    }

    fn digits(self) -> usize {
        if matches!(self.key, "stoi" | "seconds") { 3 } else { 2 }
    }
}

pub const SECONDS: Column = Column { key: "seconds", heading: "seconds" };

/// One method over all items.
#[derive(Default)]
pub struct Tally {
    pub name: String,
    ran: usize,
    errors: usize,
    warned: usize,
    /// The first few different ones.
    warnings: Vec<String>,
    /// The first few causes, each with the first item that it struck.
    causes: Vec<(String, String)>,
    projected: bool,
    wrong: Sample,
    means: BTreeMap<&'static str, Ratio>,
    /// From the first method, on the items that both were scored on.
    differences: BTreeMap<&'static str, Ratio>,
}

impl Tally {
    pub fn mean(&self, column: Column) -> Option<Interval> {
        self.means.get(column.key)?.interval()
    }

    fn difference(&self, column: Column) -> Option<Interval> {
        self.differences.get(column.key)?.interval()
    }

    fn scored(&self, column: Column) -> usize {
        self.means.get(column.key).map_or(0, |mean| mean.numerators().count())
    }

    fn add(&mut self, record: &Record, row: &Row, baseline: Option<&Row>, columns: &[Column]) {
        if let Some(cause) = &row.error {
            self.errors += 1;
            if self.causes.len() < CAUSES && self.causes.iter().all(|(known, _)| known != cause) {
                self.causes.push((cause.clone(), record.id.clone()));
            }
            return;
        }
        self.ran += 1;
        self.warned += usize::from(!row.warnings.is_empty());
        crate::extend_unique(&mut self.warnings, row.warnings.iter().cloned());
        self.warnings.truncate(3);
        self.projected |= row.projected;
        if let Some(&isinr) = row.scores.get("isinr_db") {
            self.wrong.add(f64::from(isinr < WRONG_SOURCE));
        }
        for column in columns {
            let Some((above, below)) = column.terms(row) else { continue };
            self.means.entry(column.key).or_default().add(above, below);
            if let Some((other, _)) = baseline.and_then(|row| column.terms(row)) {
                self.differences.entry(column.key).or_default().add(above - other, below);
            }
        }
    }
}

pub struct Summary {
    pub tallies: Vec<Tally>,
    /// The columns that some row has; `seconds` is the last.
    pub columns: Vec<Column>,
    unreported: Vec<Metric>,
}

fn columns_of(metric: Metric) -> impl Iterator<Item = Column> {
    metric.columns().iter().filter_map(|&(key, heading)| Some(Column { key, heading: heading? }))
}

impl Summary {
    pub fn of(results: &Results) -> Result<Self, Error> {
        let mut columns: Vec<_> =
            results.metrics().iter().copied().flat_map(columns_of).chain([SECONDS]).collect();
        let tally = |name: &String| Tally { name: name.clone(), ..Tally::default() };
        let mut tallies: Vec<_> = results.methods().iter().map(tally).collect();
        for record in results.records() {
            let record = record?;
            for (index, tally) in tallies.iter_mut().enumerate() {
                let baseline = record.row(&results.methods()[0]).filter(|_| index > 0);
                if let Some(row) = record.row(&tally.name) {
                    tally.add(&record, row, baseline, &columns);
                }
            }
        }
        let reported = |column: &Column| tallies.iter().any(|tally| tally.scored(*column) > 0);
        let unreported = results
            .metrics()
            .iter()
            .copied()
            .filter(|&m| !columns_of(m).any(|c| reported(&c)))
            .collect();
        columns.retain(reported);
        Ok(Self { tallies, columns, unreported })
    }

    /// A run in which every trial failed is an error, although its files are written.
    pub fn check_something_ran(&self, folder: &Path) -> Result<(), Error> {
        match self.tallies.iter().flat_map(|tally| &tally.causes).next() {
            Some((cause, id)) if self.tallies.iter().all(|tally| tally.ran == 0) => {
                Err(Error::file(
                    folder.join("trials.csv"),
                    format!("every trial failed; on {id:?}: {cause}"),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The means, and the paired differences if there are several methods.
    pub fn tables(&self, provenance: Vec<String>) -> Vec<Table> {
        let headings = || self.columns.iter().map(|column| column.heading);
        let has_isinr = self.columns.iter().any(|column| column.key == "isinr_db");
        let wrong = has_isinr.then_some("iSINR < −5 dB (%)");
        let mut means = Table::new(
            "Means with 95% intervals",
            ["method", "n", "errors"].into_iter().chain(headings()).chain(wrong),
        );
        let title = format!("Paired differences from {}", self.tallies[0].name);
        let mut differences = Table::new(&title, ["method"].into_iter().chain(headings()));
        for (index, tally) in self.tallies.iter().enumerate() {
            let marked = |column: &Column, text: String| {
                if tally.projected && column.key == "isinr_db" { text + " †" } else { text }
            };
            let mean = |c: &Column| {
                Cell::figure(tally.mean(*c).map(|i| marked(c, format!("{i:.*}", c.digits()))))
            };
            let difference = |c: &Column| {
                Cell::figure(
                    tally.difference(*c).map(|i| marked(c, format!("{i:+.*}", c.digits()))),
                )
            };
            let start = [tally.name.as_str().into(), tally.ran.into(), tally.errors.into()];
            let wrong = Cell::number(tally.wrong.share().map(|share| 100.0 * share.value), 1);
            means.push(start.into_iter().chain(self.columns.iter().map(mean)).chain([wrong]));
            if index > 0 {
                differences.push(
                    [tally.name.as_str().into()]
                        .into_iter()
                        .chain(self.columns.iter().map(difference)),
                );
            }
        }
        (means.preface, means.notes) = (provenance, self.notes());
        [means, differences].into_iter().take(self.tallies.len()).collect()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = vec![
            "Seconds are per item: processor time on one thread, or wall time for another program."
                .to_owned(),
        ];
        if self.tallies.iter().any(|tally| tally.projected) {
            notes.push("† From the BSS_eval projection, since the method gives only audio.".into());
        }
        for &metric in &self.unreported {
            let names: Vec<_> = columns_of(metric).map(|column| column.heading).collect();
            notes.push(format!(
                "Not reported: {}, which needs {}.",
                names.join(" and "),
                metric.needs()
            ));
        }
        for tally in &self.tallies {
            let partial = self
                .columns
                .iter()
                .filter(|column| (1..tally.ran).contains(&tally.scored(**column)));
            notes.extend(partial.map(|c| {
                format!("{}: {} is over {} items only.", tally.name, c.heading, tally.scored(*c))
            }));
            notes.extend(tally.causes.iter().map(|(cause, id)| {
                format!("{} failed, first on item “{id}”: {cause}", tally.name)
            }));
            notes.extend((tally.warned > 0).then(|| {
                let (name, count, some) =
                    (&tally.name, tally.warned, tally.warnings.join("” and “"));
                format!("{name}: {count} items have warnings in trials.csv, such as “{some}”.")
            }));
        }
        notes
    }

    /// The same with one number in each cell.
    pub fn figures(&self) -> Table {
        let parts = ["n", "mean", "std", "low", "high", "diff", "diff_low", "diff_high"];
        let headings = self
            .columns
            .iter()
            .flat_map(|column| parts.map(|part| format!("{}_{part}", column.name())));
        let start = ["method", "n", "errors", "fail_percent", "isinr_projected"].map(String::from);
        let mut table = Table::new("", start.into_iter().chain(headings));
        for tally in &self.tallies {
            let numbers = self.columns.iter().flat_map(|&column| {
                let ([mean, low, high], [diff, diff_low, diff_high]) = (
                    Interval::parts(tally.mean(column)),
                    Interval::parts(tally.difference(column)),
                );
                let values = tally.means.get(column.key).filter(|_| column.name() != "wer");
                let deviation = values.and_then(|values| values.numerators().deviation());
                [
                    Some(tally.scored(column) as f64),
                    mean,
                    deviation,
                    low,
                    high,
                    diff,
                    diff_low,
                    diff_high,
                ]
            });
            let wrong = Cell::rounded(tally.wrong.share().map(|share| 100.0 * share.value), 4);
            let start = [
                tally.name.as_str().into(),
                tally.ran.into(),
                tally.errors.into(),
                wrong,
                tally.projected.to_string().into(),
            ];
            table.push(start.into_iter().chain(numbers.map(|number| Cell::rounded(number, 4))));
        }
        table
    }
}
