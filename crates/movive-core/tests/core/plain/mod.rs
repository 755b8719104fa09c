//! Every iterative method in plain f64, written to be read beside its paper.

pub mod algebra;
pub mod beamformers;
pub mod models;
pub mod others;
pub mod paper;
