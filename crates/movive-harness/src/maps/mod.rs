//! What a filter does in space: attenuation maps, beam patterns, and the floor plans under them.

mod attenuation;
mod beam_pattern;
mod filter_maps;
mod kept_item;
pub(crate) mod plan;
mod plan_drawing;

pub(crate) use attenuation::weights_by_output;
pub use attenuation::{MapOptions, attenuation_maps, filter_blocks, write_maps};
pub use beam_pattern::BeamPattern;
pub use filter_maps::{Blocks, FilterMaps};
pub use kept_item::KeptItem;
