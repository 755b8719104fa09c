//! A paper's table on a page.

use std::ops::Range;

use super::layout::Medium;
use super::text::TERMINAL;
use super::{CORNER, PaperTable};
use crate::table::markup::{cell_html, notes_html};
use crate::{Cell, escape_html};

/// In characters. Names and headings wrap there, so they count for little.
const PHONE: Medium =
    Medium { width: 48.0, gap: 1.5, name: 14.0, cell: 20.0, heading: 7.0, ..TERMINAL };

impl PaperTable {
    /// The caption, the table and the notes as HTML that needs no style sheet.
    pub fn html(&self) -> String {
        self.captioned(&self.tables(&TERMINAL))
    }

    /// The same with a second folding, which a page's style sheet shows on a phone instead.
    pub(crate) fn html_for_any_screen(&self) -> String {
        let (roomy, narrow) = (self.tables(&TERMINAL), self.tables(&PHONE));
        if roomy == narrow {
            return self.captioned(&roomy);
        }
        self.captioned(&format!(
            "<div class=\"roomy\">{roomy}</div><div class=\"narrow\">{narrow}</div>\n"
        ))
    }

    fn captioned(&self, tables: &str) -> String {
        let notes = notes_html(&self.all_notes(["Bold:", "Underlined:"]));
        format!("<p class=\"caption\">{}</p>\n{tables}{notes}", escape_html(&self.caption))
    }

    fn tables(&self, medium: &Medium) -> String {
        let bands = self.separate_bands(medium).into_iter().filter(|band| !band.is_empty());
        bands.map(|band| self.table(band)).collect()
    }

    fn table(&self, band: Range<usize>) -> String {
        let columns = &self.columns[band.clone()];
        let class = |cell: Option<&Cell>| match cell {
            Some(Cell::Text(_)) => "",
            _ => " class=\"figure\"",
        };
        let (mut rows, mut corner) = (String::new(), CORNER);
        if columns.iter().any(|column| !column.over.is_empty()) {
            let over = |run: Range<usize>| {
                let heading = escape_html(&self.columns[run.start].over);
                format!("<th colspan=\"{}\">{heading}</th>", run.len())
            };
            let headings: String = self.runs(band).into_iter().map(over).collect();
            rows += &format!("<tr class=\"over\"><th>{CORNER}</th>{headings}</tr>\n");
            corner = &self.conditions;
        }
        rows += &format!("<tr><th>{}</th>", escape_html(corner));
        for column in columns {
            rows += &format!(
                "<th{}>{}</th>",
                class(column.cells.first()),
                escape_html(&column.heading)
            );
        }
        for (row, name) in self.rows.iter().enumerate() {
            rows += &format!("</tr>\n<tr><td>{}</td>", escape_html(name));
            for cell in columns.iter().map(|column| &column.cells[row]) {
                rows += &format!("<td{}>{}</td>", class(Some(cell)), cell_html(cell));
            }
        }
        format!("<div class=\"wide\"><table class=\"paper\">\n{rows}</tr>\n</table></div>\n")
    }
}
