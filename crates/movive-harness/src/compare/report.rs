//! A run folder's tables, figures and page.

use std::path::Path;

use movive_report::Table;

use super::files::{Files, GROUPS};
use super::groups::Grouping;
use super::summary::Summary;
use super::{Presentation, lists, page, tables};
use crate::{Error, Results};

/// What a comparison found, as text. Its files are in the run's folder.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The main table and the tests against the baseline, as the command prints them.
    pub table: String,
    /// The same as a piece of HTML, such as a notebook shows.
    pub html: String,
    /// Every score with its interval, the cues, the times and the paired differences.
    pub summary: String,
}

impl Report {
    /// Writes the tables, figures and page of a finished run anew, from its folder alone. Where
    /// `presentation` makes no choice, that of the comparison holds. No method is run.
    pub fn make(folder: impl AsRef<Path>, presentation: &Presentation) -> Result<Self, Error> {
        let folder = folder.as_ref();
        let _lock =
            folder.join("run.json").is_file().then(|| crate::run::hold(folder)).transpose()?;
        let mut results = Results::open(folder)?;
        let mut presentation = presentation.or(Presentation::stored(folder)?);
        let before = results.names.clone();
        results.names = before.relabelled(&presentation.labels)?;
        // The baseline may be called by a label that it has just lost.
        if let Some(called) = &mut presentation.baseline {
            let place =
                results.names.find(called).or_else(|error| before.find(called).or(Err(error)))?;
            *called = results.names.given(&before.all()[place]).into();
        }
        Self::write(&results, &presentation, &Files::claim(folder, &[], &[])?)
    }

    pub(super) fn write(
        results: &Results,
        presentation: &Presentation,
        files: &Files,
    ) -> Result<Self, Error> {
        files.replace_earlier(&[])?;
        let (folder, summary) = (results.folder(), Summary::of(results)?);
        let groupings = presentation.group_by.iter().map(|column| Grouping::of(results, column));
        let groupings = groupings.collect::<Result<Vec<_>, _>>()?;
        tables::figures(&summary).write_csv(folder.join("summary.csv"))?;
        let mut written = lists::write(results)?;
        if !groupings.is_empty() {
            tables::group_figures(&summary, &groupings).write_csv(folder.join(GROUPS))?;
            written.push(folder.join(GROUPS));
        }
        let mut tables = vec![tables::means(&summary, results)];
        tables.extend(tables::differences(&summary));
        tables.extend(groupings.iter().map(|grouping| tables::groups(&summary, grouping)));
        let text = Table::write_documents(&tables, folder.join("summary"))?;
        written.extend(page::write(results, &summary, &groupings, &tables)?);
        files.replace_earlier(&written)?;
        summary.check_something_ran(folder)?;
        Ok(Self { table: text.clone(), html: tables[0].html(), summary: text })
    }
}
