//! The MIRaGe database: responses from a dense grid of source positions to six linear arrays.

mod geometry;

pub use geometry::{Geometry, Position};
