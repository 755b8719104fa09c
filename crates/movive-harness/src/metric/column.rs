use serde::{Deserialize, Serialize};

use crate::Row;

/// A column of scores, and how summaries treat it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// Its name in `trials.csv`.
    pub key: String,
    /// Its heading in summaries. A column with none is only in `trials.csv`.
    pub heading: Option<String>,
    /// The start of its columns' names in `summary.csv`.
    pub stem: String,
    /// The decimals that tables show.
    pub digits: usize,
    /// Whether the best method has the lowest mean.
    pub lower_is_better: bool,
    /// If the values are counts of errors: the key of the count that they are a share of.
    pub weighted_by: Option<String>,
}

impl Column {
    /// A column whose mean is shown with two decimals, and in which higher is better.
    pub fn new(key: impl Into<String>, heading: impl Into<String>) -> Self {
        Self { heading: Some(heading.into()), ..Self::unlisted(key) }
    }

    /// A column that is only in `trials.csv`.
    pub fn unlisted(key: impl Into<String>) -> Self {
        let key = key.into();
        let stem = key.trim_end_matches("_db").to_owned();
        Self { key, heading: None, stem, digits: 2, lower_is_better: false, weighted_by: None }
    }

    /// The column with so many decimals in tables.
    pub fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// The column with the lowest mean as its best.
    pub fn lower_is_better(self) -> Self {
        Self { lower_is_better: true, ..self }
    }

    /// The column as an error rate called `stem`: its sum over all items, in per cent of the sum
    /// of the column `total`.
    pub fn error_rate(self, stem: &str, total: &str) -> Self {
        Self { stem: stem.into(), weighted_by: Some(total.into()), ..self.lower_is_better() }
    }

    /// A row's part of the mean, as numerator and denominator.
    pub(crate) fn terms(&self, row: &Row) -> Option<(f64, f64)> {
        let value = *row.scores.get(&self.key)?;
        match &self.weighted_by {
            Some(total) => Some((100.0 * value, *row.scores.get(total)?)),
            None => Some((value, 1.0)),
        }
    }

    /// A row's own value. An error rate has none where there was nothing to hear.
    pub(crate) fn value(&self, row: &Row) -> Option<f64> {
        self.terms(row).filter(|(_, below)| *below > 0.0).map(|(above, below)| above / below)
    }

    /// Its heading, or else its key.
    pub(crate) fn title(&self) -> &str {
        self.heading.as_deref().unwrap_or(&self.key)
    }
}
