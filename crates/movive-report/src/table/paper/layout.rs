//! A band of a paper's table as lines of known widths, for media in which we break the lines.

use std::ops::Range;

use super::{CORNER, PaperTable};
use crate::Cell;
use crate::table::latex_text::Typeset;

/// Plain text or LaTeX: how a cell is broken into lines, and the room in that medium's unit.
pub struct Medium {
    pub lines: fn(&Cell, f64) -> Vec<Typeset>,
    pub width: f64,
    pub gap: f64,
    /// The widest that a row's name, a cell and a heading of several words may be.
    pub name: f64,
    pub cell: f64,
    pub heading: f64,
}

/// One line of text that takes the room of some columns. Column 0 holds the rows' names.
pub struct Entry {
    pub columns: Range<usize>,
    pub text: Typeset,
}

pub type Line = Vec<Entry>;

pub struct Band {
    /// The shared headings.
    pub over: Vec<Line>,
    /// The columns that have one.
    pub shared: Vec<Range<usize>>,
    pub headings: Vec<Line>,
    pub body: Vec<Line>,
    pub flush_right: Vec<bool>,
}

impl Medium {
    pub fn band(&self, table: &PaperTable, band: Range<usize>) -> Band {
        let text = |text: &str, width| (self.lines)(&text.into(), width);
        let heading = |heading: &str| {
            // Words stay whole where they can.
            let words = heading.split_whitespace().flat_map(|word| text(word, self.cell));
            text(heading, words.map(|word| word.width).fold(self.heading, f64::max))
        };
        let columns = &table.columns[band.clone()];
        let places = |run: &Range<usize>| run.start + 1 - band.start..run.end + 1 - band.start;
        let singly =
            |cells: Vec<Vec<Typeset>>| lines_of((0..).map(|at| at..at + 1).zip(cells).collect());

        let runs = table.runs(band.clone());
        let is_shared = |run: &&Range<usize>| !table.columns[run.start].over.is_empty();
        let shared: Vec<_> = runs.iter().filter(is_shared).map(places).collect();
        let mut over = vec![(0..1, text(CORNER, self.name))];
        over.extend(runs.iter().map(|run| {
            let width = self
                .cell
                .max(self.heading * run.len() as f64)
                .min(self.width - self.name - 2.0 * self.gap);
            (places(run), text(&table.columns[run.start].over, width))
        }));
        let corner = if shared.is_empty() { CORNER } else { &table.conditions };
        let headings = columns.iter().map(|column| heading(&column.heading));
        let row = |(row, name): (usize, &String)| {
            let cells = columns.iter().map(|column| (self.lines)(&column.cells[row], self.cell));
            singly([text(name, self.name)].into_iter().chain(cells).collect())
        };
        let has_figures = |cells: &[Cell]| cells.iter().any(|cell| !matches!(cell, Cell::Text(_)));
        let flush_right = columns.iter().map(|column| has_figures(&column.cells));
        Band {
            over: if shared.is_empty() { Vec::new() } else { lines_of(over) },
            shared,
            headings: singly([text(corner, self.name)].into_iter().chain(headings).collect()),
            body: table.rows.iter().enumerate().flat_map(row).collect(),
            flush_right: [false].into_iter().chain(flush_right).collect(),
        }
    }

    /// The width of each column, if these bands share their columns. As in TeX, a heading that is
    /// wider than its columns widens the last of them.
    pub fn widths(&self, bands: &[Band]) -> Vec<f64> {
        let lines = bands.iter().flat_map(|band| [&band.over, &band.headings, &band.body]);
        let mut entries: Vec<_> = lines.flatten().flatten().collect();
        entries.sort_by_key(|entry| entry.columns.end);
        let mut widths = vec![0.0; entries.last().map_or(0, |entry| entry.columns.end)];
        for Entry { columns, text } in entries {
            widths[columns.end - 1] +=
                (text.width - self.across(&widths[columns.clone()])).max(0.0);
        }
        widths
    }

    /// The width of columns side by side.
    pub fn across(&self, widths: &[f64]) -> f64 {
        widths.iter().sum::<f64>() + self.gap * widths.len().saturating_sub(1) as f64
    }

    pub fn fits(&self, bands: &[Band]) -> bool {
        self.across(&self.widths(bands)) <= self.width
    }
}

/// Cells of several lines each, as lines of several cells each.
fn lines_of(cells: Vec<(Range<usize>, Vec<Typeset>)>) -> Vec<Line> {
    let height = cells.iter().map(|(_, lines)| lines.len()).max().unwrap_or(0);
    let line = |index: usize| {
        let entry = |(columns, lines): &(Range<usize>, Vec<Typeset>)| Entry {
            columns: columns.clone(),
            text: lines.get(index).cloned().unwrap_or_default(),
        };
        cells.iter().map(entry).collect()
    };
    (0..height).map(line).collect()
}
