//! Sizes past which a simulation is refused before it starts.

use std::ops::RangeInclusive;

/// Each side of a room, in metres.
pub const SIDE: RangeInclusive<f64> = 0.5..=200.0;

/// The reverberation time, in seconds.
pub const T60: f64 = 20.0;

/// Samples in one response.
pub const LENGTH: usize = 1 << 22;

/// Images in one response.
pub const IMAGES: f64 = 1e9;

/// Images over all the responses of one moving source.
pub const MOVING_IMAGES: f64 = 1e12;

/// Corners of one path, and positions at which one moving source's responses are simulated.
pub const POSITIONS: usize = 1 << 22;

/// The least distance from a source to a microphone, in metres.
pub const CLEARANCE: f64 = 1e-4;
