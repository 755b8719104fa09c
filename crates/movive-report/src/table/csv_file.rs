use std::path::{Path, PathBuf};

use movive_data::output::AtomicFile;

use crate::{Cell, Error};

/// A CSV file written a row at a time, which appears only when committed.
#[derive(Debug)]
pub struct CsvFile {
    path: PathBuf,
    writer: csv::Writer<AtomicFile>,
}

impl CsvFile {
    /// Starts the file.
    pub fn create(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        Ok(Self { writer: csv::Writer::from_writer(AtomicFile::create(&path)?), path })
    }

    /// Adds a row. Text that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn write(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<(), Error> {
        let field = |cell| match cell {
            Cell::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            Cell::Text(text) | Cell::Figure(text) | Cell::Bold(text) | Cell::Tied(text) => text,
        };
        let written = self.writer.write_record(cells.into_iter().map(field));
        written.map_err(|cause| failure(&self.path, cause))
    }

    /// Gives the file its name, replacing any older one.
    pub fn commit(self) -> Result<(), Error> {
        let file = self.writer.into_inner().map_err(|cause| failure(&self.path, cause))?;
        Ok(file.commit()?)
    }
}

fn failure(path: &Path, cause: impl ToString) -> Error {
    Error::Csv { path: path.to_owned(), cause: cause.to_string() }
}
