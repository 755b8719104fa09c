//! Vector kernels, written once for every instruction set.
//!
//! A vector's lanes hold neighbouring frequency bins, with real and imaginary parts apart. Each
//! lane is then an independent small problem, so even the solves need no shuffles.

/// Compiles `$body` for the instruction set of `$simd`.
macro_rules! vectorised {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

mod algebra;
mod angular;
mod factors;
mod few;
mod frame;
mod frames;
mod full_rank;
mod group;
mod lanes;
mod level;
pub mod linalg;
mod many;
mod matrices;
pub mod normalisation;
pub mod parallel;
mod pointwise;
mod precise;
mod precision;
mod prediction;
mod products;
pub mod statistics;
mod system;

pub(crate) use algebra::{Matrix, Vector};
pub(crate) use angular::{InverseRoot, angular_cost, assign_posteriors};
pub(crate) use factors::{combine_rows, row_products, sums_over_bins};
pub(crate) use fearless_simd::prelude::*;
pub(crate) use frame::{Frame, Space};
pub(crate) use full_rank::{Slope, Term, Waves};
pub(crate) use group::Group;
pub(crate) use lanes::{Complex, Real, TINY, lane_count, reciprocal, splat};
pub use level::VectorLevel;
pub(crate) use level::with_level;
pub(crate) use pointwise::{add_filtered, drain_lanes, map_frames, sum_frames, zip_frames};
pub(crate) use prediction::Past;
pub(crate) use system::System;
