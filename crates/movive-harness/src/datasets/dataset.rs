//! What a dataset gives: trials, and an account of where their data comes from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Error, Trial};

/// Numbered trials that can be made in any order, on any thread.
pub trait Dataset: Sync {
    /// The number of trials.
    fn count(&self) -> usize;

    /// A trial's name: any text, unique in the dataset. A run finds its earlier rows by it.
    fn id(&self, index: usize) -> String;

    /// The names and values by which a trial is grouped, such as its T60.
    fn labels(&self, _index: usize) -> Vec<(String, String)> {
        Vec::new()
    }

    /// The labels by which a comparison gives its means, unless it is told others.
    fn groups(&self) -> Vec<String> {
        Vec::new()
    }

    /// A number that trials share if they render one scene, as at several speeds. Such trials are
    /// not independent, so intervals and tests count them as one observation.
    fn scene(&self, index: usize) -> usize {
        index
    }

    /// Loads or simulates a trial.
    fn trial(&self, index: usize) -> Result<Trial, Error>;

    /// What the trials are made of.
    fn description(&self) -> Result<Description, Error>;

    /// The files that a trial reads, which a run must not write over.
    fn input_files(&self, _index: usize) -> Vec<PathBuf> {
        Vec::new()
    }

    /// What a run folder of version 1 recorded as [`Description::data`] for a dataset of just
    /// these trials, if that is not what `description` gives now.
    #[doc(hidden)]
    fn data_in_version_1(&self, _trials: &[usize]) -> Option<String> {
        None
    }
}

/// Everything that a dataset's trials depend on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description {
    /// Where speech, noise and room come from.
    pub sources: Vec<Source>,
    /// The seed and settings. A run refuses a folder that holds rows of another protocol.
    pub protocol: serde_json::Value,
    /// A [`Fingerprint`](crate::Fingerprint) of the files that are read. If it is empty or has
    /// changed, a run loads each trial to see whether its rows still hold.
    pub data: String,
}

impl Description {
    /// A description from its parts.
    pub fn new(sources: Vec<Source>, protocol: impl Serialize, data: String) -> Self {
        Self { sources, protocol: serde_json::to_value(protocol).unwrap_or_default(), data }
    }
}

/// Where one ingredient of the trials comes from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// Such as "Speech", "Noise" or "Room".
    pub part: String,
    /// How close it is to the paper's data.
    pub grade: Grade,
    /// What it is, in a few words.
    pub what: String,
}

impl Source {
    /// A source from its parts.
    pub fn new(part: &str, grade: Grade, what: impl Into<String>) -> Self {
        Self { part: part.into(), grade, what: what.into() }
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let grade = match self.grade {
            Grade::Paper => "the paper's data",
            Grade::StandIn => "stand-in",
            Grade::BuiltIn => "built-in",
            Grade::Own => "your data",
        };
        write!(f, "{}: {grade} ({}).", self.part, self.what)
    }
}

/// How close data is to the paper's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Grade {
    /// The paper's own data: the only grade that makes a reproduction.
    Paper,
    /// Real speech or a simulated room in its place.
    StandIn,
    /// Synthesised by the program.
    BuiltIn,
    /// Files that the user named.
    Own,
}
