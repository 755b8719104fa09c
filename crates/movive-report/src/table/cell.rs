/// One entry of a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Any text, set flush left.
    Text(String),
    /// Numbers that the program formatted, set flush right on one line; empty if there are none.
    Figure(String),
    /// A figure that stands out: bold in HTML, Markdown and LaTeX, after a `*` in plain text, and
    /// like any other in CSV.
    Bold(String),
    /// A figure that cannot be told from the bold one: underlined in HTML and LaTeX, italic in
    /// Markdown, and after a `~` in plain text.
    Tied(String),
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

    /// The same figure in bold. Text and empty figures stay as they are.
    pub fn bold(self) -> Self {
        match self {
            Self::Figure(text) if !text.is_empty() => Self::Bold(text),
            other => other,
        }
    }

    /// The same figure, marked as a tie. Text and empty figures stay as they are.
    pub fn tied(self) -> Self {
        match self {
            Self::Figure(text) if !text.is_empty() => Self::Tied(text),
            other => other,
        }
    }

    pub(super) fn text(&self) -> &str {
        let (Self::Text(text) | Self::Figure(text) | Self::Bold(text) | Self::Tied(text)) = self;
        text
    }

    /// As one line of plain text, with its mark.
    pub(super) fn plain(&self) -> String {
        let mark = match self {
            Self::Bold(_) => "*",
            Self::Tied(_) => "~",
            Self::Text(_) | Self::Figure(_) => "",
        };
        format!("{mark}{}", super::one_line(self.text()))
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
