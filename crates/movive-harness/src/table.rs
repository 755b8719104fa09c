//! Tables for the terminal, CSV, Markdown, LaTeX and HTML. Text stays text in each.

use std::path::{Path, PathBuf};

use movive_data::output::{self, AtomicFile};

use crate::Error;

/// One entry of a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Any text, set flush left.
    Text(String),
    /// Numbers that the program formatted, set flush right; empty if there are none.
    Figure(String),
}

impl Cell {
    /// Formatted numbers, if any.
    pub fn figure(text: Option<String>) -> Self {
        Self::Figure(text.unwrap_or_default())
    }

    /// A number with exactly so many decimals, if any.
    pub fn number(value: Option<f64>, decimals: usize) -> Self {
        // Rounding first, then adding zero, avoids "-0.0".
        let unit = 10f64.powi(decimals as i32);
        Self::figure(
            value.map(|value| format!("{:.decimals$}", (value * unit).round() / unit + 0.0)),
        )
    }

    /// A number with at most so many decimals, if any.
    pub fn rounded(value: Option<f64>, decimals: i32) -> Self {
        let unit = 10f64.powi(decimals);
        Self::figure(value.map(|value| ((value * unit).round() / unit + 0.0).to_string()))
    }

    fn text(&self) -> &str {
        let (Self::Text(text) | Self::Figure(text)) = self;
        text
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Figure(count.to_string())
    }
}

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

    /// Writes the headings and rows as CSV.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = CsvFile::create(path.as_ref().to_owned())?;
        file.write(self.headings.iter().map(|heading| heading.as_str().into()))?;
        for row in &self.rows {
            let padded = row.iter().cloned().chain(std::iter::repeat(Cell::figure(None)));
            file.write(padded.take(self.headings.len()))?;
        }
        file.commit()
    }

    /// Writes tables to `STEM.md` and `STEM.tex`, and gives them as plain text.
    pub fn write_documents(tables: &[Self], stem: impl AsRef<Path>) -> Result<String, Error> {
        let all =
            |render: fn(&Self) -> String| tables.iter().map(render).collect::<Vec<_>>().join("\n");
        output::write(stem.as_ref().with_added_extension("md"), all(Self::markdown))?;
        output::write(stem.as_ref().with_added_extension("tex"), all(Self::latex))?;
        Ok(all(Self::to_string))
    }

    /// The headings, then each row, escaped; and whether each column is set flush right.
    fn lines(&self, escape: fn(&str) -> String) -> (Vec<Vec<String>>, Vec<bool>) {
        let columns = 0..self.headings.len();
        let texts = |row: &Vec<Cell>| {
            columns.clone().map(|c| escape(row.get(c).map_or("", Cell::text))).collect()
        };
        let headings = self.headings.iter().map(|heading| escape(heading)).collect();
        let is_right = |c| self.rows.iter().any(|row| matches!(row.get(c), Some(Cell::Figure(_))));
        (
            std::iter::once(headings).chain(self.rows.iter().map(texts)).collect(),
            columns.clone().map(is_right).collect(),
        )
    }

    fn markdown(&self) -> String {
        let (mut lines, right) = self.lines(escape_markdown);
        lines.insert(
            1,
            right.iter().map(|&right| if right { "--:" } else { "---" }.into()).collect(),
        );
        let body: String =
            lines.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
        let list = |lines: &[String]| {
            lines.iter().map(|line| format!("- {}\n", escape_markdown(line))).collect()
        };
        let parts = [
            format!("## {}\n", escape_markdown(&self.title)),
            list(&self.preface),
            body,
            list(&self.notes),
        ];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// A `table*` float that needs no package.
    fn latex(&self) -> String {
        let (lines, right) = self.lines(escape_latex);
        let alignment: String = right.iter().map(|&right| if right { 'r' } else { 'l' }).collect();
        let line = |cells: &Vec<String>| format!("{} \\\\\n", cells.join(" & "));
        let (head, body) = (line(&lines[0]), lines[1..].iter().map(line).collect::<String>());
        let caption = escape_latex(
            &[std::slice::from_ref(&format!("{}.", self.title)), &self.preface, &self.notes]
                .concat()
                .join(" "),
        );
        format!(
            "\\begin{{table*}}\n\\caption{{{caption}}}\n\\centering\\scriptsize\\setlength{{\\tabcolsep}}{{3pt}}\n\
             \\begin{{tabular}}{{{alignment}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\n\\end{{table*}}\n"
        )
    }

    pub(crate) fn html(&self) -> String {
        let (lines, right) = self.lines(escape_html);
        let line = |tag: &str, cells: &Vec<String>| {
            let class = |right| if right { " class=\"figure\"" } else { "" };
            let cells = cells
                .iter()
                .zip(&right)
                .map(|(text, &right)| format!("<{tag}{}>{text}</{tag}>", class(right)));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let notes = |lines: &[String]| {
            lines
                .iter()
                .map(|line| format!("<p class=\"note\">{}</p>\n", escape_html(line)))
                .collect::<String>()
        };
        let (head, body) = (
            line("th", &lines[0]),
            lines[1..].iter().map(|cells| line("td", cells)).collect::<String>(),
        );
        let (title, preface, notes) =
            (escape_html(&self.title), notes(&self.preface), notes(&self.notes));
        format!(
            "<h2>{title}</h2>\n{preface}<div class=\"wide\"><table>\n{head}{body}</table></div>\n{notes}"
        )
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (mut lines, right) = self.lines(one_line);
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

/// A CSV file written a row at a time, which appears only when committed.
pub(crate) struct CsvFile {
    path: PathBuf,
    writer: csv::Writer<AtomicFile>,
}

impl CsvFile {
    pub fn create(path: PathBuf) -> Result<Self, Error> {
        Ok(Self { writer: csv::Writer::from_writer(AtomicFile::create(&path)?), path })
    }

    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn write(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<(), Error> {
        let field = |cell| match cell {
            Cell::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            Cell::Text(text) | Cell::Figure(text) => text,
        };
        self.writer.write_record(cells.into_iter().map(field)).map_err(Error::at(&self.path))
    }

    pub fn commit(self) -> Result<(), Error> {
        Ok(self.writer.into_inner().map_err(Error::at(&self.path))?.commit()?)
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn escape(text: &str, replacement: impl Fn(char) -> Option<String>) -> String {
    one_line(text).chars().map(|c| replacement(c).unwrap_or_else(|| c.into())).collect()
}

pub(crate) fn escape_html(text: &str) -> String {
    escape(text, |c| match c {
        '<' => Some("&lt;".into()),
        '>' => Some("&gt;".into()),
        '&' => Some("&amp;".into()),
        '"' | '\'' => Some(format!("&#{};", u32::from(c))),
        _ => None,
    })
}

fn escape_markdown(text: &str) -> String {
    // Brackets alone are text, which keeps intervals readable; only `](` makes a link.
    escape(text, |c| "\\`*_|<&$~".contains(c).then(|| format!("\\{c}"))).replace("](", "]\\(")
}

fn escape_latex(text: &str) -> String {
    let escaped = escape(text, |c| {
        Some(match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '<' | '>' | '|' => format!("${c}$"),
            '−' => "$-$".into(),
            '±' => "$\\pm$".into(),
            '×' => "$\\times$".into(),
            '°' => "$^\\circ$".into(),
            'μ' => "$\\mu$".into(),
            '†' => "$^\\dagger$".into(),
            _ => return None,
        })
    });
    // After `\\`, LaTeX would take these as its options.
    if escaped.starts_with(['[', '*']) { format!("{{}}{escaped}") } else { escaped }
}
