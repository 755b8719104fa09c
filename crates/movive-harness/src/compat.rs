//! Released names that something else has replaced, and nothing else.

#![allow(deprecated, reason = "this file defines the deprecated names")]

use std::path::Path;

use movive_data::corpus::{CorpusOptions, Format};
use movive_report::plot::{self, Chart, Figure};
use movive_signal::{Direction, MicArray};

use crate::datasets::Items;
use crate::{Cell, Error, Interval};

/// A titled table. It displays as aligned plain text.
///
/// It is written by the [`movive_report::Table`] that it converts into, and differs from that only
/// in failing with this crate's [`Error`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
#[deprecated(note = "use `movive_report::Table`, which `movive::report` also has")]
pub struct Table {
    /// The caption.
    pub title: String,
    /// Lines between the title and the table.
    pub preface: Vec<String>,
    /// The columns' names.
    pub headings: Vec<String>,
    /// Lines under the table.
    pub notes: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows.
    pub fn new(title: &str, headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        movive_report::Table::new(title, headings).into()
    }

    /// Adds a row; cells that it lacks are empty.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// Writes the headings and rows as CSV.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(movive_report::Table::from(self).write_csv(path)?)
    }

    /// Writes tables to `STEM.md` and `STEM.tex`, and gives them as plain text.
    pub fn write_documents(tables: &[Self], stem: impl AsRef<Path>) -> Result<String, Error> {
        let tables: Vec<_> = tables.iter().map(movive_report::Table::from).collect();
        Ok(movive_report::Table::write_documents(&tables, stem)?)
    }
}

impl From<&Table> for movive_report::Table {
    fn from(table: &Table) -> Self {
        let mut converted = Self::new(&table.title, &table.headings);
        converted.preface.clone_from(&table.preface);
        converted.notes.clone_from(&table.notes);
        table.rows.iter().for_each(|row| converted.push(row.iter().cloned()));
        converted
    }
}

impl From<movive_report::Table> for Table {
    fn from(table: movive_report::Table) -> Self {
        let rows = table.rows().to_vec();
        let movive_report::Table { title, preface, headings, notes, .. } = table;
        Self { title, preface, headings, notes, rows }
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        movive_report::Table::from(self).fmt(f)
    }
}

/// A statement that some paired difference is positive, and what a run measured.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[deprecated(note = "use `movive_report::Claim`, which `movive::report` also has")]
pub struct Claim {
    /// What is claimed.
    pub statement: String,
    /// The difference that it rests on, with its unit.
    pub measure: String,
    /// The number of pairs.
    pub pairs: usize,
    /// The mean difference.
    pub difference: Option<Interval>,
}

impl Claim {
    /// A claim that `differences`, one for each pair, are positive on average.
    pub fn new(statement: &str, measure: &str, differences: impl IntoIterator<Item = f64>) -> Self {
        let claim = movive_report::Claim::new(statement, measure, differences);
        Self::with_interval(statement, measure, claim.pairs, claim.difference)
    }

    /// A claim that a difference estimated in some other way is positive.
    pub fn with_interval(
        statement: &str,
        measure: &str,
        pairs: usize,
        difference: Option<Interval>,
    ) -> Self {
        Self { statement: statement.into(), measure: measure.into(), pairs, difference }
    }

    /// The claims as a table, with a verdict on each: see [`movive_report::Claim::table`].
    pub fn table(title: &str, claims: &[Self]) -> Table {
        let convert = |Self { statement, measure, pairs, difference }: &Self| {
            movive_report::Claim::with_interval(statement, measure, *pairs, *difference)
        };
        movive_report::Claim::table(title, &claims.iter().map(convert).collect::<Vec<_>>()).into()
    }
}

/// Charts in a grid, above their legend and a caption.
///
/// It is drawn as a [`movive_report::plot::Sheet`], but fails with this crate's [`Error`].
#[derive(Debug, Clone)]
#[non_exhaustive]
#[deprecated(note = "use `movive_report::plot::Sheet`, which `movive::report` also has")]
pub struct Sheet {
    /// The charts, row by row.
    pub charts: Vec<Chart>,
    /// Charts in a row.
    pub columns: usize,
    /// Width and height of each chart, in SVG pixels.
    pub chart_size: (u32, u32),
    /// Lines at the foot, such as the grades of data.
    pub caption: Vec<String>,
}

impl Sheet {
    /// The charts in one row.
    pub fn new(charts: Vec<Chart>) -> Self {
        let plot::Sheet { charts, columns, chart_size, caption, .. } = plot::Sheet::new(charts);
        Self { charts, columns, chart_size, caption }
    }

    /// Writes `STEM.png`, `STEM.svg` and `STEM.pdf`.
    pub fn save(&self, stem: impl AsRef<Path>) -> Result<(), Error> {
        Ok(plot::Sheet::from(self).save(stem)?)
    }
}

impl From<&Sheet> for plot::Sheet {
    fn from(sheet: &Sheet) -> Self {
        let mut converted = Self::new(sheet.charts.clone());
        converted.columns = sheet.columns;
        converted.chart_size = sheet.chart_size;
        converted.caption.clone_from(&sheet.caption);
        converted
    }
}

impl Items {
    /// Lists the items. `array` and `direction` serve those that have none of their own.
    #[deprecated(note = "use `Registry::open`, which takes every option")]
    pub fn open(
        path: &Path,
        array: Option<MicArray>,
        direction: Option<Direction>,
    ) -> Result<Self, Error> {
        let mut options = CorpusOptions::default();
        options.array = array;
        options.direction = direction;
        Self::in_format(Format::of(path), path, &options)
    }
}
