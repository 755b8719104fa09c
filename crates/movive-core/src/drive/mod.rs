//! Runs a method on a whole file, in spans, or live.

pub mod extraction;
mod iteration;
pub mod long;
mod loudness;
pub mod oracle;
pub mod prepared;
mod registry;
pub mod separation;
pub mod stream;
