//! The choices that shape a comparison's tables and figures, and change no row.

use std::fs;
use std::path::{Path, PathBuf};

use movive_data::output;
use serde::{Deserialize, Serialize};

use crate::Error;

/// How to show a comparison.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[command(about = None, long_about = None)]
#[serde(default)]
#[non_exhaustive]
pub struct Presentation {
    /// The main table's columns: scores, such as si-sdr or stoi, and seconds, cues or n [default:
    /// one score of each metric; with groups, one or two]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// Give the means by this column of trials.csv, in bins if it has many numbers, or `none`; the
    /// first goes across the top of the main table [default: what a recipe sweeps]
    #[arg(long, value_name = "COLUMN")]
    pub group_by: Vec<String>,
    /// The method against which the others are tested [default: the first]
    #[arg(long, value_name = "LABEL")]
    pub baseline: Option<String>,
    /// Call a method by another name; may be repeated
    #[arg(long = "label", value_name = "METHOD=LABEL", value_parser = parse_label)]
    pub labels: Vec<(String, String)>,
    /// Follow each mean in the main table by ± half its 95% interval
    #[arg(long)]
    pub intervals: bool,
    /// The main table's caption, as plain text
    #[arg(long, value_name = "TEXT")]
    pub caption: Option<String>,
    /// The key by which LaTeX refers to the main table [default: tab:comparison]
    #[arg(long, value_name = "KEY")]
    pub tex_label: Option<String>,
    /// What the main table's note and the figures' captions say of the data, or '' for nothing
    /// [default: where the speech, the noise and the room came from]
    #[arg(long, value_name = "TEXT")]
    pub data_note: Option<String>,
}

impl Presentation {
    /// These choices, and `usual` ones where none is made.
    pub(super) fn or(&self, usual: Self) -> Self {
        let either = |own: &Vec<String>, usual| if own.is_empty() { usual } else { own.clone() };
        Self {
            columns: either(&self.columns, usual.columns),
            group_by: either(&self.group_by, usual.group_by),
            baseline: self.baseline.clone().or(usual.baseline),
            labels: [usual.labels, self.labels.clone()].concat(),
            intervals: self.intervals || usual.intervals,
            caption: self.caption.clone().or(usual.caption),
            tex_label: self.tex_label.clone().or(usual.tex_label),
            data_note: self.data_note.clone().or(usual.data_note),
        }
    }

    /// The choices of the comparison that made a folder. Earlier releases noted none.
    pub(super) fn stored(folder: &Path) -> Result<Self, Error> {
        let path = file(folder);
        let Ok(bytes) = fs::read(&path) else { return Ok(Self::default()) };
        let damaged = |cause| Error::file(&path, format!("it is damaged ({cause}); delete it"));
        serde_json::from_slice(&bytes).map_err(damaged)
    }

    pub(super) fn store(&self, folder: &Path) -> Result<(), Error> {
        let text = serde_json::to_string_pretty(self).map_err(Error::at(folder))?;
        Ok(output::write(file(folder), text + "\n")?)
    }
}

fn file(folder: &Path) -> PathBuf {
    folder.join("journal/presentation.json")
}

/// The method's name ends at the first `=` that follows no `:KEY`, so both sides may hold one.
fn parse_label(text: &str) -> Result<(String, String), &'static str> {
    let mut piece = 0;
    for (at, _) in text.match_indices('=') {
        if !text[piece..at].contains(':') {
            return Ok((text[..at].into(), text[at + 1..].into()));
        }
        piece = at;
    }
    let last = text.rsplit_once('=').map(|(method, label)| (method.into(), label.into()));
    last.ok_or("write METHOD=LABEL")
}
