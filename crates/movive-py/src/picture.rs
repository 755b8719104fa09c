//! Whatever can be drawn, behind one type that Python saves and shows.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use crate::bridge::{Failure, raise, run};

/// The formats of a picture that also has its numbers as a table.
pub const WITH_TABLE: &[&str] = &["png", "svg", "pdf", "csv"];

type Save = dyn Fn(&Path) -> Result<(), Failure> + Send + Sync;

#[pyclass(frozen, module = "movive._native")]
pub struct Picture {
    formats: &'static [&'static str],
    save: Arc<Save>,
}

impl Picture {
    /// `save` is given only paths whose extension is among the `formats`.
    pub fn new(
        formats: &'static [&'static str],
        save: impl Fn(&Path) -> Result<(), Failure> + Send + Sync + 'static,
    ) -> Self {
        Self { formats, save: Arc::new(save) }
    }
}

#[pymethods]
impl Picture {
    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        if !self.formats.iter().any(|format| has_extension(&path, format)) {
            let formats = self.formats.join(", .");
            return Err(raise(format!("{} must end in one of .{formats}", path.display())));
        }
        let save = self.save.clone();
        run(py, move |_| save(&path))
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
