//! A paper's table in a terminal.

use std::fmt;
use std::ops::Range;

use super::PaperTable;
use super::layout::{Entry, Line, Medium};
use crate::Cell;
use crate::table::latex_text::Typeset;

/// Lengths are in characters.
pub const TERMINAL: Medium =
    Medium { lines, width: 100.0, gap: 2.0, name: 44.0, cell: 40.0, heading: 20.0 };

/// A cell's lines, broken between words where they can be.
fn lines(cell: &Cell, width: f64) -> Vec<Typeset> {
    let (width, mut lines) = ((width as usize).max(1), Vec::<Vec<char>>::new());
    for word in cell.plain().split_whitespace() {
        let word: Vec<_> = word.chars().collect();
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < width => line.extend([' '].iter().chain(&word)),
            _ => lines.extend(word.chunks(width).map(Vec::from)),
        }
    }
    lines.resize(lines.len().max(1), Vec::new());
    let typeset =
        |line: Vec<char>| Typeset { width: line.len() as f64, source: String::from_iter(line) };
    lines.into_iter().map(typeset).collect()
}

impl PaperTable {
    /// The bands for a medium in which each has columns of its own.
    pub(super) fn separate_bands(&self, medium: &Medium) -> Vec<Range<usize>> {
        self.bands(|bands| bands.iter().all(|band| medium.fits(&[medium.band(self, band.clone())])))
    }

    fn write_band(&self, f: &mut fmt::Formatter<'_>, columns: Range<usize>) -> fmt::Result {
        let band = TERMINAL.band(self, columns);
        let widths = TERMINAL.widths(std::slice::from_ref(&band));
        let across = |columns: &Range<usize>| TERMINAL.across(&widths[columns.clone()]) as usize;
        let padded = |line: &Line| {
            let pad = |Entry { columns, text }: &Entry| match (across(columns), &text.source) {
                (width, text) if columns.len() > 1 => format!("{text:^width$}"),
                (width, text) if band.flush_right[columns.start] => format!("{text:>width$}"),
                (width, text) => format!("{text:<width$}"),
            };
            line.iter().map(pad).collect::<Vec<_>>().join("  ")
        };
        let rule = |line: &Line| {
            let dashes = line.iter().map(|entry| "-".repeat(across(&entry.columns)));
            dashes.collect::<Vec<_>>().join("  ")
        };
        let head = band.over.iter().chain(&band.headings);
        let lines = head.clone().map(padded).chain(head.take(1).map(rule));
        writeln!(f)?;
        lines
            .chain(band.body.iter().map(padded))
            .try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}

impl fmt::Display for PaperTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paragraph = |f: &mut fmt::Formatter<'_>, text: &str| {
            let lines = lines(&text.into(), TERMINAL.width);
            lines.iter().try_for_each(|line| writeln!(f, "{}", line.source))
        };
        paragraph(f, &self.caption)?;
        if !self.columns.is_empty() {
            self.separate_bands(&TERMINAL)
                .into_iter()
                .try_for_each(|band| self.write_band(f, band))?;
        }
        let notes = self.all_notes(["* marks", "~ marks those"]);
        if !notes.is_empty() {
            writeln!(f)?;
        }
        notes.iter().try_for_each(|note| paragraph(f, note))
    }
}
