//! The tuned methods against plain f64 versions, and on hostile input.

#[allow(dead_code, unused_imports, reason = "the kernels are private; only some are called")]
#[path = "../../src/kernels/mod.rs"]
mod kernels;

mod against_plain;
mod angular;
mod auto;
mod baselines;
mod every_method;
mod filters;
mod layout;
mod levels;
mod long;
mod mixtures;
mod models;
mod options;
mod plain;
mod properties;
mod robustness;
mod streams;
