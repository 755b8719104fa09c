//! Datasets, and the ingredients from which trials are mixed.

mod items;
mod mixing;
mod recipe;
mod responses;
mod talkers;

pub use items::{Items, parse_span};
pub use mixing::{scaled_below, sensor_noise, static_image};
pub use recipe::Recipe;
pub use responses::{MeasuredResponses, Responses, SimulatedResponses};
pub use talkers::Talkers;
