//! Datasets, the layouts in which they lie on disk, and the ingredients of simulated trials.

mod benchmark;
pub(crate) mod dataset;
mod export;
pub(crate) mod floor_plan;
mod items;
mod layout;
mod mirage;
mod mixing;
mod recipe;
mod responses;
mod suites;
mod talkers;
mod track_check;

pub use benchmark::{Benchmark, Kind, Selection};
pub use items::Items;
pub use layout::Layout;
pub(crate) use layout::built_in_layouts;
pub use mixing::{scaled_below, sensor_noise, static_image};
pub use movive_data::corpus::CorpusOptions;
pub use recipe::{Half, Recipe, Told};
pub use responses::{MeasuredResponses, Responses, SimulatedResponses};
pub use suites::Suite;
pub use talkers::Talkers;
pub use track_check::doubt as track_doubt;

/// Reads `START-END` in seconds.
pub fn parse_span(text: &str) -> Result<std::ops::Range<f64>, &'static str> {
    movive_data::corpus::parse_span(text)
}
