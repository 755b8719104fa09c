//! The rows of a protocol: a method, and the paper's figures for it.

use movive_harness::{Contender, Error};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RowSpec {
    pub name: String,
    pub spec: String,
    /// Not from the paper.
    #[serde(default)]
    pub beyond: bool,
    #[serde(default)]
    pub paper: Vec<f64>,
}

/// The note that explains [`marked`] names.
pub const NOT_FROM_THE_PAPER: &str = "† Not from the paper.";

/// A row's name in a table.
pub fn marked(name: &str, beyond: bool) -> String {
    format!("{name}{}", if beyond { " †" } else { "" })
}

/// The rows' methods, each with the protocol's common `settings`.
pub fn contenders(rows: &[RowSpec], settings: &str) -> Result<Vec<Contender>, Error> {
    rows.iter().map(|row| Contender::named(&row.name, &row.spec, settings)).collect()
}
