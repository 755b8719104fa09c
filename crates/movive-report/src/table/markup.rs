//! Tables as Markdown and HTML.

use super::{Cell, Table, one_line};

/// Letters of a table's type that fit a page 1,280 pixels wide.
const SCREEN_LETTERS: f64 = 150.0;
const NO_BREAK_SPACE: &str = "\u{a0}";

impl Table {
    pub(super) fn markdown(&self) -> String {
        let unbroken = |text: &str| escape_markdown(text).replace(' ', NO_BREAK_SPACE);
        let mut lines = self.rendered(|cell| match cell {
            Cell::Text(text) => escape_markdown(text),
            Cell::Figure(text) => unbroken(text),
            Cell::Bold(text) => format!("**{}**", unbroken(text)),
            Cell::Tied(text) => format!("_{}_", unbroken(text)),
        });
        let rule = |right: bool| if right { "--:" } else { "---" }.to_owned();
        lines.insert(1, self.flush_right().into_iter().map(rule).collect());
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

    /// The title, preface, table and notes as HTML, with the classes that a
    /// [`Page`](crate::Page) styles. A table too wide for a laptop's screen is split.
    pub fn html(&self) -> String {
        let (lines, right) = (self.rendered(cell_html), self.flush_right());
        let part = |columns: Vec<usize>| {
            let row = |tag: &str, cells: &[String]| {
                let element = |&column: &usize| {
                    let class = if right[column] { " class=\"figure\"" } else { "" };
                    format!("<{tag}{class}>{}</{tag}>", cells[column])
                };
                format!("<tr>{}</tr>\n", columns.iter().map(element).collect::<String>())
            };
            let head = row("th", &lines[0]);
            let body: String = lines[1..].iter().map(|cells| row("td", cells)).collect();
            format!("<div class=\"wide\"><table>\n{head}{body}</table></div>\n")
        };
        let plain = self.rendered(Cell::plain);
        let letters = |&column: &usize| {
            let longest = plain.iter().map(|cells| cells[column].chars().count()).max();
            // Text can wrap, and each column has its margins.
            longest.unwrap_or(0).min(if right[column] { usize::MAX } else { 30 }) as f64 + 3.0
        };
        format!(
            "<h2>{}</h2>\n{}{}{}",
            escape_html(&self.title),
            notes_html(&self.preface),
            self.parts(SCREEN_LETTERS, letters).into_iter().map(part).collect::<String>(),
            notes_html(&self.notes)
        )
    }
}

pub(super) fn cell_html(cell: &Cell) -> String {
    let text = escape_html(cell.text());
    match cell {
        Cell::Bold(_) => format!("<b>{text}</b>"),
        Cell::Tied(_) => format!("<u>{text}</u>"),
        Cell::Text(_) | Cell::Figure(_) => text,
    }
}

pub(super) fn notes_html(lines: &[String]) -> String {
    lines.iter().map(|line| format!("<p class=\"note\">{}</p>\n", escape_html(line))).collect()
}

fn escape(text: &str, replacement: impl Fn(char) -> Option<String>) -> String {
    one_line(text).chars().map(|c| replacement(c).unwrap_or_else(|| c.into())).collect()
}

/// Text on one line that is safe in an HTML element or a quoted attribute.
pub fn escape_html(text: &str) -> String {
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
