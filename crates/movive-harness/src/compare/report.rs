//! A run folder's tables, figures and page.

use std::path::Path;

use movive_data::output;
use movive_report::{PaperTable, Table};

use super::files::{Files, GROUPS};
use super::view::View;
use super::{Presentation, lists, main_table, notes, page, tables};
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
        let (folder, view) = (results.folder(), View::of(results, presentation)?);
        tables::figures(&view).write_csv(folder.join("summary.csv"))?;
        let mut written = lists::write(results)?;
        if !view.groupings.is_empty() {
            tables::group_figures(&view).write_csv(folder.join(GROUPS))?;
            written.push(folder.join(GROUPS));
        }
        let tables = tables::all(&view);
        let summary = Table::write_documents(&tables, folder.join("summary"))?;

        let mut means = main_table::means(&view);
        output::write(folder.join("table.tex"), means.latex())?;
        means.notes.extend(notes::for_the_author(&view));
        let main: Vec<_> = [means].into_iter().chain(main_table::tests(&view)).collect();
        written.extend(page::write(&view, &main, &tables)?);
        files.replace_earlier(&written)?;
        view.summary.check_something_ran(folder)?;
        Ok(Self {
            table: Vec::from_iter(main.iter().map(PaperTable::to_string)).join("\n"),
            html: main.iter().map(PaperTable::html).collect(),
            summary,
        })
    }
}
