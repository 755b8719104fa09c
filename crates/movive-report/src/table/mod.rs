//! Tables for the terminal, CSV, Markdown, LaTeX and HTML. Text stays text in each.

mod cell;
mod csv_file;
mod figure_float;
mod latex;
mod latex_text;
mod markup;
mod packing;
mod paper;

use std::path::Path;

use movive_data::output;

pub use cell::Cell;
pub use csv_file::CsvFile;
pub(crate) use figure_float::figure_float;
pub use markup::escape_html;
pub use paper::PaperTable;

use crate::Error;

/// A titled table. It displays as aligned plain text.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The caption.
    pub title: String,
    /// Lines between the title and the table.
    pub preface: Vec<String>,
    /// The columns' names.
    pub headings: Vec<String>,
    /// Lines under the table.
    pub notes: Vec<String>,
    /// The leading columns that say whose a row is, and that each part of a split table repeats.
    /// The first always is.
    pub key_columns: usize,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows.
    pub fn new(title: &str, headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let headings = headings.into_iter().map(Into::into).collect();
        Self { title: title.into(), headings, ..Self::default() }
    }

    /// Adds a row; cells that it lacks are empty.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// The rows, as they were added.
    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// Writes the headings and rows as CSV.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = CsvFile::create(path.as_ref())?;
        for row in self.grid() {
            file.write(row)?;
        }
        file.commit()
    }

    /// Writes tables to `STEM.md` and `STEM.tex`, and gives them as plain text.
    ///
    /// The LaTeX needs no package. A table too wide or too long for a two-column page is split.
    pub fn write_documents(tables: &[Self], stem: impl AsRef<Path>) -> Result<String, Error> {
        let all =
            |render: fn(&Self) -> String| tables.iter().map(render).collect::<Vec<_>>().join("\n");
        output::write(stem.as_ref().with_added_extension("md"), all(Self::markdown))?;
        output::write(stem.as_ref().with_added_extension("tex"), latex::floats(tables))?;
        Ok(all(Self::to_string))
    }

    /// The headings, then each row, all with one cell for each heading.
    fn grid(&self) -> Vec<Vec<Cell>> {
        let fit = |row: &Vec<Cell>| {
            let mut cells = row.clone();
            cells.resize(self.headings.len(), Cell::figure(None));
            cells
        };
        let headings = self.headings.iter().cloned().map(Cell::Text).collect();
        std::iter::once(headings).chain(self.rows.iter().map(fit)).collect()
    }

    /// The grid with each cell turned into text.
    fn rendered(&self, render: impl Fn(&Cell) -> String) -> Vec<Vec<String>> {
        self.grid().iter().map(|row| row.iter().map(&render).collect()).collect()
    }

    /// The columns of each part, when the table is split to fit a `room`.
    fn parts(&self, room: f64, width: impl Fn(&usize) -> f64) -> Vec<Vec<usize>> {
        let mut keys = Vec::from_iter(0..self.headings.len());
        let others = keys.split_off(self.key_columns.max(1).min(keys.len()));
        let left = room - keys.iter().map(&width).sum::<f64>();
        let parts = packing::pack_evenly(others, left, width);
        parts.into_iter().map(|others| [keys.clone(), others].concat()).collect()
    }

    /// For each column, whether it holds figures, and so is set flush right.
    fn flush_right(&self) -> Vec<bool> {
        let has_figures = |column: usize| {
            let mut cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.any(|cell| !matches!(cell, Cell::Text(_)))
        };
        (0..self.headings.len()).map(has_figures).collect()
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut lines = self.rendered(Cell::plain);
        let right = self.flush_right();
        let width =
            |c: usize| lines.iter().map(|cells| cells[c].chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..right.len()).map(width).collect();
        lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        std::iter::once(&self.title)
            .chain(&self.preface)
            .try_for_each(|line| writeln!(f, "{}", one_line(line)))?;
        writeln!(f)?;
        for cells in lines {
            let pad = |c: usize| match (right[c], widths[c].min(999)) {
                (true, width) => format!("{:>width$}", cells[c]),
                (false, width) => format!("{:<width$}", cells[c]),
            };
            writeln!(f, "{}", (0..right.len()).map(pad).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        self.notes.iter().try_for_each(|line| writeln!(f, "{}", one_line(line)))
    }
}

/// The text with a space for each control character.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
