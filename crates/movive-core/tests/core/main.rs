//! The tuned methods against plain f64 versions, and on hostile input.

mod against_plain;
mod auto;
mod mixtures;
mod plain;
mod properties;
mod robustness;
