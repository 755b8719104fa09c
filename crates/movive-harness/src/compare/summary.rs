//! Means and paired differences over a run's rows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::{Column, Error, Interval, Matched, Ratio, Record, Results, Row, Sample};

/// An extraction has found the wrong source below this iSINR, in dB.
const WRONG_SOURCE: f64 = -5.0;

/// Causes of failure, and warnings, that the summary spells out for each method.
const EXAMPLES: usize = 3;

pub const SECONDS: &str = "seconds";

/// One row's part of a mean.
#[derive(Clone, Copy)]
struct Observation {
    scene: usize,
    item: usize,
    talker: usize,
    above: f64,
    below: f64,
}

/// One method's values in one column, in the order of items and talkers.
#[derive(Clone, Default)]
pub struct Series(Vec<Observation>);

impl Series {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().filter(|one| one.below > 0.0).map(|one| one.above / one.below)
    }

    pub fn mean(&self) -> Option<Interval> {
        self.by_scene().interval()
    }

    /// The talkers and the renderings of one scene are not independent, so its rows count as one
    /// observation.
    pub fn by_scene(&self) -> Ratio {
        let mut totals = BTreeMap::<usize, (f64, f64)>::new();
        for row in &self.0 {
            let (above, below) = totals.entry(row.scene).or_default();
            (*above, *below) = (*above + row.above, *below + row.below);
        }
        totals.into_values().collect()
    }

    /// The item and the talker of each value.
    pub fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().map(|one| (one.item, one.talker))
    }

    /// The difference from `other` in each row that both have.
    pub fn differences(&self, other: &Self) -> Self {
        let paired = |own: &Observation| {
            let place =
                other.0.binary_search_by_key(&(own.item, own.talker), |o| (o.item, o.talker));
            Some(Observation { above: own.above - other.0[place.ok()?].above, ..*own })
        };
        Self(self.0.iter().filter_map(paired).collect())
    }
}

/// One method over all items.
#[derive(Clone, Default)]
pub struct Tally {
    pub name: String,
    /// What CSV files call it, and what tables and figures do.
    pub given: String,
    pub label: String,
    /// Rows with an output, and rows with an error.
    pub ran: usize,
    pub errors: usize,
    pub warned: usize,
    /// The first few different ones.
    pub warnings: Vec<String>,
    /// The first few causes, each with the first item that it struck.
    pub causes: Vec<(String, String)>,
    pub projected: bool,
    pub wrong: Sample,
    pub best_fit: bool,
    pub permuted: bool,
    /// Each set of cues that a row had.
    cues: BTreeSet<String>,
    /// One for each of the summary's columns.
    pub series: Vec<Series>,
}

impl Tally {
    pub fn cues(&self) -> String {
        let sets: Vec<_> = self.cues.iter().map(String::as_str).collect();
        if sets.is_empty() && self.ran > 0 { "not recorded".into() } else { sets.join(" or ") }
    }

    fn add(&mut self, scene: usize, record: &Record, row: &Row, columns: &[Column]) {
        self.cues.extend(row.cue_list());
        if let Some(cause) = &row.error {
            self.errors += 1;
            if self.causes.len() < EXAMPLES && self.causes.iter().all(|(known, _)| known != cause) {
                self.causes.push((cause.clone(), record.id.clone()));
            }
            return;
        }
        self.ran += 1;
        self.warned += usize::from(!row.warnings.is_empty());
        crate::extend_unique(&mut self.warnings, row.warnings.iter().cloned());
        self.warnings.truncate(EXAMPLES);
        self.projected |= row.projected;
        self.best_fit |= row.matched == Some(Matched::BestFit);
        self.permuted |= row.matched == Some(Matched::Permutation);
        if let Some(&isinr) = row.scores.get("isinr_db") {
            self.wrong.add(f64::from(isinr < WRONG_SOURCE));
        }
        for (column, series) in columns.iter().zip(&mut self.series) {
            let observed = |(above, below)| Observation {
                scene,
                item: record.index,
                talker: row.talker,
                above,
                below,
            };
            series.0.extend(column.terms(row).map(observed));
        }
    }
}

#[derive(Clone)]
pub struct Summary {
    pub tallies: Vec<Tally>,
    /// Every column with a heading, whether or not a row has it; `seconds` is the last.
    pub columns: Vec<Column>,
    pub has_several_talkers: bool,
    /// The item and the talker of every row that any method has, with an output or an error.
    rows: BTreeSet<(usize, usize)>,
    scenes: BTreeSet<usize>,
}

impl Summary {
    /// A summary of no rows yet.
    pub fn empty(results: &Results) -> Self {
        let listed = results.measured.iter().flat_map(|measured| &measured.columns);
        let mut columns: Vec<_> =
            listed.filter(|column| column.heading.is_some()).cloned().collect();
        columns.push(Column::new(SECONDS, SECONDS).digits(3).lower_is_better());
        let series = vec![Series::default(); columns.len()];
        let tally = |name: &String| Tally {
            name: name.clone(),
            given: results.names.given(name).into(),
            label: results.names.shown(name).into(),
            series: series.clone(),
            ..Tally::default()
        };
        Self {
            tallies: results.methods().iter().map(tally).collect(),
            columns,
            has_several_talkers: false,
            rows: BTreeSet::new(),
            scenes: BTreeSet::new(),
        }
    }

    pub fn of(results: &Results) -> Result<Self, Error> {
        let mut summary = Self::empty(results);
        for record in results.records() {
            let record = record?;
            record.rows.iter().for_each(|row| summary.add(results, &record, row));
        }
        Ok(summary)
    }

    pub fn add(&mut self, results: &Results, record: &Record, row: &Row) {
        let scene = results.scene(record.index);
        self.scenes.insert(scene);
        self.has_several_talkers |= row.talker > 1;
        self.rows.insert((record.index, row.talker));
        if let Some(tally) = self.tallies.iter_mut().find(|tally| tally.name == row.method) {
            tally.add(scene, record, row, &self.columns);
        }
    }

    /// The rows for which each method is accountable.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The items that have those rows.
    pub fn items(&self) -> usize {
        BTreeSet::from_iter(self.rows.iter().map(|(item, _)| item)).len()
    }

    /// The scenes that those items render, if some share one.
    pub fn shared_scenes(&self) -> Option<usize> {
        Some(self.scenes.len()).filter(|count| *count < self.items())
    }

    /// What a test counts.
    pub fn observations(&self) -> &'static str {
        if self.shared_scenes().is_some() { "scenes" } else { "items" }
    }

    /// What to put beside a mean that is not over all rows, such as ` (2 of 3)`.
    pub fn shortfall(&self, series: &Series) -> String {
        let (count, all) = (series.count(), self.rows());
        if (1..all).contains(&count) { format!(" ({count} of {all})") } else { String::new() }
    }

    /// The columns that some row has, each with its place among all.
    pub fn reported(&self) -> Vec<(usize, &Column)> {
        let has_rows = |(index, _): &(usize, &Column)| {
            self.tallies.iter().any(|tally| tally.series[*index].count() > 0)
        };
        self.columns.iter().enumerate().filter(has_rows).collect()
    }

    /// As [`reported`](Self::reported), without the seconds.
    pub fn scores(&self) -> Vec<(usize, &Column)> {
        self.reported().into_iter().filter(|(_, column)| column.key != SECONDS).collect()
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
}
