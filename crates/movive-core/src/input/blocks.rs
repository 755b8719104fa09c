//! Frames in blocks of nearly equal length.

use std::ops::Range;

/// `0..len` as at most `count` ranges whose lengths differ by at most one; at least one range.
pub fn split_evenly(len: usize, count: usize) -> Vec<Range<usize>> {
    let count = count.min(len).max(1);
    (0..count).map(|index| index * len / count..(index + 1) * len / count).collect()
}

/// round(frames / block_frames) blocks of nearly equal length, so that no frame is left over.
pub fn blocks_of(frames: usize, block_frames: usize) -> Vec<Range<usize>> {
    split_evenly(frames, (frames as f64 / block_frames as f64).round() as usize)
}
