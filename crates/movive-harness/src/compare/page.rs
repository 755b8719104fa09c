//! `report.html`: the answer first, then the items, the other figures and every number.

use std::path::PathBuf;

use movive_report::{Page, PaperTable, Table};

use super::figures::{self, Named};
use super::items;
use super::view::View;
use crate::Error;

/// `main` has the main table, then its tests. Gives the figures' files.
pub fn write(view: &View, main: &[PaperTable], details: &[Table]) -> Result<Vec<PathBuf>, Error> {
    let folder = view.results.folder();
    let mut page = Page::new("movive comparison", folder.join("figures"));
    let figures = figures::all(view)?;
    let (first, others) = figures.split_at(figures.len().min(1));
    let add_figures = |page: &mut Page, figures: &[Named]| {
        figures.iter().try_for_each(|Named { title, stem, caption, sheet }| {
            page.captioned_figure(title, stem, sheet, caption)
        })
    };
    page.row(|page| {
        main.iter().take(1).for_each(|table| page.paper_table(table));
        add_figures(page, first)
    })?;
    main.iter().skip(1).for_each(|table| page.paper_table(table));
    items::add(&mut page, view)?;
    page.row(|page| add_figures(page, others))?;
    page.folded("Every score, with intervals, cues and times", |page| {
        details.iter().for_each(|table| page.table(table));
    });
    page.save(folder.join("report.html"))?;
    Ok(page.figure_files().into())
}
