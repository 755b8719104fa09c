use std::collections::BTreeMap;

use movive_metrics::Moment;
use movive_signal::Track;
use serde::{Deserialize, Serialize};

use crate::run::Sketch;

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
    /// One for each method that was due to run on it, and each talker that it was scored against.
    pub rows: Vec<Row>,
}

impl Record {
    /// The row of a method; with several talkers, its first.
    pub fn row(&self, method: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.method == method)
    }

    /// A method's row for each talker.
    pub fn rows_of(&self, method: &str) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.method == method)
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

/// One method on one talker of one trial.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Row {
    /// The method's name.
    pub method: String,
    /// Finite values by column: the metrics', `iterations`, and `seconds`, which is processor
    /// time on one thread, or wall time for another program or a function that gives audio. Of
    /// that, `preparing_seconds` went into spectra and whitening, which methods share.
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
    /// The talker, counted from 1.
    pub talker: usize,
    /// How the truth was used to pair an output with this talker, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matched: Option<Matched>,
    /// The cues that the method was given. Run folders of version 1 did not record them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cues: Option<Vec<String>>,
    /// The kept output, as a path from the run's folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub audio: Option<String>,
    /// The kept filter, likewise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    /// The method's cost after each iteration, if it reported any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub costs: Vec<f64>,
    /// Where the method found the talker to be, if it says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub track: Option<Track>,
    /// The scores along the recording, from [`Metric::OverTime`](crate::Metric::OverTime).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub over_time: Vec<Moment>,
    pub(crate) origin: Origin,
}

impl Row {
    /// The files that are kept for it, as paths from the run's folder.
    pub(crate) fn kept_files(&self) -> impl Iterator<Item = &String> {
        self.audio.iter().chain(&self.filter)
    }

    /// Its cues in words, if they were recorded.
    pub(crate) fn cue_list(&self) -> Option<String> {
        let cues = self.cues.as_ref()?;
        Some(if cues.is_empty() { "none".into() } else { cues.join(" + ") })
    }
}

impl Default for Row {
    fn default() -> Self {
        Self {
            method: String::new(),
            scores: BTreeMap::new(),
            projected: false,
            heard: None,
            error: None,
            warnings: Vec::new(),
            talker: 1,
            matched: None,
            cues: None,
            audio: None,
            filter: None,
            costs: Vec::new(),
            track: None,
            over_time: Vec::new(),
            origin: Origin::default(),
        }
    }
}

/// How an output that was made for no talker in particular found its talker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Matched {
    /// Several outputs went to the talkers in the order with the highest total SI-SDR.
    Permutation,
    /// The only output went to the talker against whom its SI-SDR is highest.
    BestFit,
}

/// What a later command must know to tell whether a row still holds, and to add scores to it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Origin {
    /// A digest of the method and its settings.
    pub method: String,
    /// The metrics that were applied, each with what it then depended on.
    pub metrics: BTreeMap<String, String>,
    /// Whether the method gave a filter, which the kept audio cannot replace.
    pub filtered: bool,
    /// The microphone at which the voice was estimated, from 1, if not the trial's reference.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ref_mic: Option<usize>,
    /// Whether the row's track was worked out from the voice only for its scores.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tracked_for_scores: bool,
    /// Whether the kept audio will do for more scores.
    pub audio: KeptAudio,
    /// The edition of each result of outside code; see [`crate::run`]'s module `trust`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub editions: BTreeMap<String, String>,
    /// Of the output, if its method needs checking.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sketch: Option<Sketch>,
    /// The metric that gave each score, but for the columns of movive's own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub scored_by: BTreeMap<String, String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum KeptAudio {
    /// There is none, or it is rounded to 16 bits, or its microphone is unknown.
    #[default]
    Unusable,
    /// Its samples have this digest.
    Digest(String),
    /// It was kept by version 1, which took no digest.
    Unchecked,
}
