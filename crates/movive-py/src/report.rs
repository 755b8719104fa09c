//! A run folder's tables and kept filters.

use std::path::PathBuf;

use movive::harness::{KeptItem, Presentation, Report};
use pyo3::prelude::*;

use crate::bridge::run;
use crate::filter::Filter;

/// Keyword arguments of Python's `compare` and `report`, by their names there.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Shown {
    columns: Vec<String>,
    group_by: Vec<String>,
    baseline: Option<String>,
    labels: Vec<(String, String)>,
    intervals: bool,
    caption: Option<String>,
    tex_label: Option<String>,
    data_note: Option<String>,
}

impl Shown {
    pub fn presentation(self) -> Presentation {
        let mut own = Presentation::default();
        own.columns = self.columns;
        own.group_by = self.group_by;
        own.baseline = self.baseline;
        own.labels = self.labels;
        own.intervals = self.intervals;
        own.caption = self.caption;
        own.tex_label = self.tex_label;
        own.data_note = self.data_note;
        own
    }
}

/// The summary, the main table, and that table as HTML.
pub type Texts = (String, String, String);

pub fn texts(report: Report) -> Texts {
    (report.summary, report.table, report.html)
}

#[pyfunction]
pub fn report(py: Python, folder: PathBuf, shown: Shown) -> PyResult<Texts> {
    run(py, move |_| Ok(texts(Report::make(folder, &shown.presentation())?)))
}

/// The filters of one item of a run, each under its method's label.
#[pyfunction]
pub fn kept_filters(
    py: Python,
    folder: PathBuf,
    item: Option<String>,
) -> PyResult<Vec<(String, Filter)>> {
    let kept = run(py, move |_| Ok(KeptItem::open(&folder, item.as_deref(), &[])?))?;
    Ok(kept.filters.into_iter().map(|(label, own)| (label, Filter(own.into()))).collect())
}
