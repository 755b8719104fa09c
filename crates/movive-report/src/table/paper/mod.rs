//! The one table that an author would write, folded so that it fits wherever it is shown.

mod html;
mod latex;
mod layout;
mod text;

use std::ops::Range;

use super::Cell;

/// A row for each method, and few columns. Neighbouring columns may share a heading above their
/// own, such as one score over several conditions.
///
/// It displays as plain text of at most 100 characters a line. Columns that do not fit go on in
/// another band below, which repeats the rows' names.
///
/// ```
/// use movive_report::{Cell, PaperTable};
///
/// let mut table = PaperTable::new("Mean SDR.", ["ours", "theirs"]);
/// table.conditions = "T60 (s)".into();
/// for (t60, ours, theirs) in [("0.3", 9.0, 7.5), ("0.6", 6.0, 5.9)] {
///     let cells = [Cell::number(Some(ours), 1).bold(), Cell::number(Some(theirs), 1)];
///     table.add_column("SDR (dB)", t60, cells);
/// }
/// assert!(table.to_string().contains("ours     *9.0  *6.0"));
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct PaperTable {
    /// Plain text.
    pub caption: String,
    /// Its key in LaTeX. Characters that a key cannot hold become `-`.
    pub label: String,
    /// What the columns under a shared heading stand for, such as "speed (m/s)".
    pub conditions: String,
    /// Sentences under the table. They follow those that explain bold figures and ties.
    pub notes: Vec<String>,
    rows: Vec<String>,
    columns: Vec<Column>,
}

#[derive(Debug, Clone, PartialEq)]
struct Column {
    /// The heading that it shares with its neighbours; empty if there is none.
    over: String,
    heading: String,
    cells: Vec<Cell>,
}

/// The heading of the rows' names.
const CORNER: &str = "Method";

impl PaperTable {
    /// A table with these rows and no columns.
    pub fn new(caption: &str, rows: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let rows = rows.into_iter().map(Into::into).collect();
        Self { caption: caption.into(), label: "tab:results".into(), rows, ..Self::default() }
    }

    /// Adds a column with a cell for each row; cells that it lacks are empty. `over` is the heading
    /// that it shares with its neighbours, or empty.
    pub fn add_column(&mut self, over: &str, heading: &str, cells: impl IntoIterator<Item = Cell>) {
        let cells = cells.into_iter().chain(std::iter::repeat(Cell::figure(None)));
        let cells = cells.take(self.rows.len()).collect();
        self.columns.push(Column { over: over.into(), heading: heading.into(), cells });
    }

    /// The notes, after a line for each mark that is used, under these names for bold and ties.
    fn all_notes(&self, [bold, tied]: [&str; 2]) -> Vec<String> {
        let cells = || self.columns.iter().flat_map(|column| &column.cells);
        let best = cells().any(|cell| matches!(cell, Cell::Bold(_)));
        let ties = cells().any(|cell| matches!(cell, Cell::Tied(_)));
        let test = "paired t-test with Holm's correction, p ≥ 0.05";
        let marks = [
            best.then(|| format!("{bold} the best mean.")),
            ties.then(|| format!("{tied} not significantly worse ({test}).")),
        ];
        let marks = Vec::from_iter(marks.into_iter().flatten()).join(" ");
        let marks = Some(marks).filter(|marks| !marks.is_empty());
        marks.into_iter().chain(self.notes.iter().cloned()).collect()
    }

    /// The columns of a band, in runs that share a heading. One that shares none is its own run.
    fn runs(&self, band: Range<usize>) -> Vec<Range<usize>> {
        let share = |a: &Column, b: &Column| !a.over.is_empty() && a.over == b.over;
        let mut start = band.start;
        let run = |columns: &[Column]| {
            start += columns.len();
            start - columns.len()..start
        };
        self.columns[band].chunk_by(share).map(run).collect()
    }

    /// Bands of at most so many columns. A run is split only if it is longer, and then evenly.
    fn folded(&self, most: usize) -> Vec<Range<usize>> {
        let mut bands: Vec<Range<usize>> = Vec::new();
        for run in self.runs(0..self.columns.len()) {
            let step = run.len().div_ceil(run.len().div_ceil(most));
            for start in run.clone().step_by(step) {
                let end = run.end.min(start + step);
                match bands.last_mut() {
                    Some(last) if run.len() <= most && end - last.start <= most => last.end = end,
                    _ => bands.push(start..end),
                }
            }
        }
        if bands.is_empty() {
            bands.push(0..0);
        }
        bands
    }

    /// The fewest bands that fit, and of those the most even.
    fn bands(&self, fit: impl Fn(&[Range<usize>]) -> bool) -> Vec<Range<usize>> {
        let foldings = (1..=self.columns.len()).map(|most| self.folded(most));
        let fitting = foldings.filter(|bands| fit(bands));
        fitting.min_by_key(Vec::len).unwrap_or_else(|| self.folded(1))
    }
}
