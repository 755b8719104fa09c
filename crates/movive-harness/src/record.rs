use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// All that a run keeps of one trial.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The trial's number in its dataset, from 0.
    pub index: usize,
    /// The trial's name.
    pub id: String,
    /// How the trial is grouped.
    pub labels: Vec<(String, String)>,
    /// Measures of the trial itself.
    pub facts: Vec<(String, f64)>,
    /// One for each method that was due to run on it.
    pub rows: Vec<Row>,
}

impl Record {
    /// The row of a method.
    pub fn row(&self, method: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.method == method)
    }

    /// A method's value in a column, if it has one.
    pub fn score(&self, method: &str, column: &str) -> Option<f64> {
        self.row(method)?.scores.get(column).copied()
    }

    /// The value of a label.
    pub fn label(&self, name: &str) -> Option<&str> {
        self.labels.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// The value of a fact.
    pub fn fact(&self, name: &str) -> Option<f64> {
        self.facts.iter().find(|(key, _)| key == name).map(|(_, value)| *value)
    }
}

/// One method on one trial.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Row {
    /// The method's name.
    pub method: String,
    /// Finite values by column: the metrics', `iterations`, and `seconds`, which is processor
    /// time on one thread, or wall time for another program or a function. Of that,
    /// `preparing_seconds` went into spectra and whitening, which methods share.
    pub scores: BTreeMap<String, f64>,
    /// Whether iSINR comes from the BSS_eval projection rather than from the filtered images.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub projected: bool,
    /// What the recogniser heard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heard: Option<String>,
    /// Why the method gave no output.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// Faulty channels, and metrics that could not be computed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}
