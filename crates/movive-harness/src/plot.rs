//! Pictures as PNG, SVG and PDF: floor plans, and the charts of [`movive_report::plot`].

pub use movive_report::plot::{Chart, Figure, Format, Mark, Series, histogram};

#[allow(deprecated, reason = "released paths")]
pub use crate::compat::Sheet;
pub use crate::maps::plan::{Ground, Layout, Plans};
