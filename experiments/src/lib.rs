//! The experiments of Janský et al., "Auxiliary Function-Based Algorithm for Blind Extraction of
//! a Moving Speaker". Each has a TOML protocol and a binary; run them with `just reproduce-…`.
//!
//! This crate exists for its binaries, and has no stable interface of its own.

#[doc(hidden)]
pub mod chime;
mod common;
mod figure_files;
#[doc(hidden)]
pub mod mirage;
#[doc(hidden)]
pub mod movement;
mod rows;
#[doc(hidden)]
pub mod simulated_room;
#[doc(hidden)]
pub mod situations;
#[doc(hidden)]
pub mod turning_arm;
