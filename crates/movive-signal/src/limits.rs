//! Sizes past which input is refused before anything large is allocated.

use std::ops::RangeInclusive;

/// Channels in one signal, and microphones in one array.
pub const CHANNELS: usize = 256;

/// Samples held in memory for one signal, over all channels: 4 GiB.
pub const SAMPLES: usize = 1 << 30;

/// Sample rates, in Hz.
pub const RATES: RangeInclusive<u32> = 4_000..=384_000;

/// STFT frame lengths, in samples.
pub const FFT: RangeInclusive<usize> = 16..=65_536;

/// STFT frames that overlap one sample: frame length over hop.
pub const OVERLAP: usize = 32;
