use std::path::PathBuf;

/// Why a table, a picture or a page could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message documents it")]
pub enum Error {
    /// A file could not be written.
    #[error(transparent)]
    Output(#[from] movive_data::Error),
    /// A row could not be added to a CSV file.
    #[error("{path}: {cause}")]
    Csv { path: PathBuf, cause: String },
    #[error("cannot draw the picture: {0}")]
    Plot(String),
    #[error("this picture has no PDF form; write it as SVG or PNG")]
    NoPdf,
}

impl Error {
    pub(crate) fn plot(cause: impl ToString) -> Self {
        Self::Plot(cause.to_string())
    }
}
