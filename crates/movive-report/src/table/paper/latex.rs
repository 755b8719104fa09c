//! A paper's table as one `tabular` in a float of one column.

use std::ops::Range;

use super::PaperTable;
use super::layout::{Band, Entry, Line, Medium};
use crate::table::latex_text::{cell_lines, key, paragraph};

/// In points. A column of IEEEtran has 252, less the table's outer margins and some slack: widths
/// are reckoned in 7 pt Computer Modern, which is about as wide as that class's 8 pt Times.
const COLUMN: Medium =
    Medium { lines: cell_lines, width: 238.0, gap: 6.0, name: 110.0, cell: 90.0, heading: 38.0 };
/// The most space on each side of a column, which a narrow table gets.
const WIDEST_MARGIN: f64 = 6.0;
/// A table of more lines is set tighter, so that it stays within a column's height.
const AIRY_LINES: usize = 36;

impl PaperTable {
    /// A `table` float with its caption and label, which fits a column of IEEEtran and needs no
    /// package.
    pub fn latex(&self) -> String {
        let laid_out = |bands: &[Range<usize>]| -> Vec<_> {
            bands.iter().map(|band| COLUMN.band(self, band.clone())).collect()
        };
        let bands = laid_out(&self.bands(|bands| COLUMN.fits(&laid_out(bands))));
        let widths = COLUMN.widths(&bands);
        let spare = (COLUMN.width - COLUMN.across(&widths)).max(0.0) / widths.len() as f64;
        let margin = ((COLUMN.gap + spare) / 2.0).floor().min(WIDEST_MARGIN);
        let height =
            bands.iter().map(|band| band.over.len() + band.headings.len() + band.body.len());
        let stretch = if height.sum::<usize>() <= AIRY_LINES { 1.25 } else { 1.0 };
        let alignment = "r".repeat(widths.len() - 1);
        let body: String = bands.iter().map(|band| rows(band, widths.len())).collect();

        let (caption, label) = (paragraph(&self.caption), key(&self.label));
        let notes = paragraph(&self.all_notes(["Bold:", "Underlined:"]).join(" "));
        format!(
            "% For \\input in a document with one column or two. It needs no package.\n\
             \\begin{{table}}[!t]\n\\caption{{{caption}}}\n\\label{{{label}}}\n\
             \\centering\\fontsize{{8}}{{10}}\\selectfont\\frenchspacing\
             \\setlength{{\\tabcolsep}}{{{margin}pt}}\\renewcommand{{\\arraystretch}}{{{stretch}}}\n\
             \\begin{{tabular}}{{l{alignment}}}\n\\hline\n{body}\\end{{tabular}}\\par\n\
             \\medskip{{\\fontsize{{7}}{{8}}\\selectfont\\raggedright\\noindent\n{notes}\\par}}\n\
             \\end{{table}}\n"
        )
    }
}

/// A band's rows in a tabular of so many columns.
fn rows(band: &Band, count: usize) -> String {
    let row = |line: &Line| {
        let cell = |Entry { columns, text }: &Entry| match (columns.len(), &text.source) {
            (1, text) if columns.start == 0 || band.flush_right[columns.start] => text.clone(),
            (1, text) => format!("\\multicolumn{{1}}{{l}}{{{text}}}"),
            (span, text) => format!("\\multicolumn{{{span}}}{{c}}{{{text}}}"),
        };
        let unused = " &".repeat(count - band.flush_right.len());
        format!("{}{unused} \\\\\n", line.iter().map(cell).collect::<Vec<_>>().join(" & "))
    };
    let all = |lines: &[Line]| lines.iter().map(row).collect::<String>();
    let rule =
        |columns: &Range<usize>| format!("\\cline{{{}-{}}}\n", columns.start + 1, columns.end);
    let rules: String = band.shared.iter().map(rule).collect();
    format!(
        "{}{rules}{}\\hline\n{}\\hline\n",
        all(&band.over),
        all(&band.headings),
        all(&band.body)
    )
}
