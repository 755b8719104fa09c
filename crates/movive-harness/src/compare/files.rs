//! The files that a comparison writes beside its rows.

use std::path::{Path, PathBuf};

use movive_data::output::Footprint;

use crate::Error;

const COMMAND: &str = "compare";

/// Written by every comparison.
const FIXED: [&str; 7] = [
    "trials.csv",
    "summary.csv",
    "summary.md",
    "summary.tex",
    "table.tex",
    "report.html",
    "run.json",
];
pub const GROUPS: &str = "groups.csv";

/// How the names of the report's figures begin.
const FIGURES: [&str; 8] = [
    "distributions.",
    "quality-against-time.",
    "costs.",
    "by-",
    "best-0",
    "median-0",
    "worst-0",
    "item_",
];

pub struct Files<'a> {
    folder: &'a Path,
    footprint: Footprint,
}

impl<'a> Files<'a> {
    /// Refuses a folder in which the files of the `data` or the `others` would be written over.
    pub fn claim(folder: &'a Path, data: &[PathBuf], others: &[PathBuf]) -> Result<Self, Error> {
        // A list of the folder's own kept audio may be a method's outputs.
        for kept in ["audio", "filters"] {
            Footprint::reading(data).claim_folder(&folder.join(kept))?;
        }
        let footprint = Footprint::reading(data.iter().chain(others));
        footprint.clone().claim(FIXED.iter().chain([&GROUPS]).map(|name| folder.join(name)))?;
        if folder.join("run.json").exists() && !Footprint::has_record(folder, COMMAND) {
            footprint.replace_earlier(folder, COMMAND, &of_an_earlier_release(folder))?;
        }
        Ok(Self { folder, footprint })
    }

    /// Removes the groups, lists and figures of the last comparison, and notes these instead.
    pub fn replace_earlier(&self, current: &[PathBuf]) -> Result<(), Error> {
        Ok(self.footprint.replace_earlier(self.folder, COMMAND, current)?)
    }
}

/// The groups, lists and figures in a run's folder that has no record of them, by their names.
fn of_an_earlier_release(folder: &Path) -> Vec<PathBuf> {
    let named = |subfolder: &str, is_ours: fn(&str) -> bool| {
        let entries = folder.join(subfolder).read_dir().into_iter().flatten().flatten();
        entries
            .filter(move |entry| entry.file_name().to_str().is_some_and(is_ours))
            .map(|own| own.path())
    };
    let figures = named("figures", |name| {
        let is_picture = name.ends_with(".png") || name.ends_with(".svg");
        is_picture && FIGURES.iter().any(|start| name.starts_with(start))
    });
    let lists = named("audio", |name| name.starts_with('0') && name.ends_with(".scp"));
    figures.chain(lists).chain([folder.join(GROUPS)]).collect()
}
