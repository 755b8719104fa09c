//! What a method is given: the options and the cues, checked, and the recording, screened and
//! whitened.

pub mod blocks;
pub mod cues;
pub mod job;
pub mod options;
mod reads;
pub mod request;
pub mod roster;
pub mod screening;
pub mod tuning;
pub mod whitened;
