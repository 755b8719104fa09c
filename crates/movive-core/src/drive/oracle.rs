//! The multichannel Wiener filter that the true images give: a table's upper bound.

use std::ops::Range;

use movive_signal::{Complex64, FrameTransform, Signal, Stft};
use ndarray::{Array3, Axis};

use crate::input::blocks::blocks_of;
use crate::input::whitened::pack;
use crate::kernels::linalg::narrow;
use crate::kernels::linalg::{Cholesky, Square, mean_diagonal};
use crate::kernels::normalisation::Normalisation;
use crate::kernels::{Group, Simd, parallel, with_level};
use crate::methods::estimate::FADE_FRAMES;
use crate::{Error, Filter, Options, Prepared, VectorLevel};

/// Loading of Φ_s + Φ_n, as a share of its mean diagonal: above the rounding of f32 spectra.
const LOADING: f64 = 1e-10;

/// The moving filter's window in frames, and the times that the filter changes within it.
const WINDOW: usize = 16;
const STEPS_IN_WINDOW: usize = 4;

/// The oracle multichannel Wiener filter, w = (Φ_s + Φ_n)⁻¹ Φ_s e, where Φ_s and Φ_n are the
/// covariances of the two images and e picks the reference microphone.
///
/// Of the options it reads `fft`, `hop`, `ref-mic` and `block-frames`. Without the last, it is
/// one filter for the whole recording.
pub fn oracle_wiener(
    target: &Signal,
    background: &Signal,
    options: &Options,
) -> Result<Filter, Error> {
    wiener_in_blocks(target, background, options, options.block_frames, 1)
}

/// The same for people who move: every few frames, the filter of the covariances under a
/// triangular window around them. `block-frames` is that window's width at half its height, and
/// is 16 frames by default.
pub fn moving_oracle_wiener(
    target: &Signal,
    background: &Signal,
    options: &Options,
) -> Result<Filter, Error> {
    let step = options.block_frames.unwrap_or(WINDOW).div_ceil(STEPS_IN_WINDOW);
    wiener_in_blocks(target, background, options, Some(step), STEPS_IN_WINDOW)
}

/// A filter for each block, from the covariances of the blocks that are under `reach` blocks away.
fn wiener_in_blocks(
    target: &Signal,
    background: &Signal,
    options: &Options,
    block_frames: Option<usize>,
    reach: usize,
) -> Result<Filter, Error> {
    let (mics, len, rate) = (target.channel_count(), target.len(), target.rate());
    let check = movive_signal::Error::check_equal;
    check("channels in the background", mics, background.channel_count())?;
    check("samples in the background", len, background.len())?;
    check("Hz in the background", rate as usize, background.rate() as usize)?;
    Prepared::admit(mics, len, rate, options)?;
    let stft = options.stft(rate)?;
    let frames = stft.frames(len);
    let blocks = blocks_of(frames, block_frames.unwrap_or(frames));
    Error::check_size("the blocks' covariances", [blocks.len(), stft.bins(), 4 * mics * mics])?;

    let level = options.vector_level.unwrap_or_else(VectorLevel::best);
    let [speech, noise] = [target, background].map(|image| {
        with_level!(level, simd => covariances(simd, image, stft, &blocks))
            .ok_or(Error::VectorLevel(level))
    });
    let (speech, noise) = (speech?, noise?);
    let wiener = |speech: &Square, noise: &Square| {
        let mixture = speech + noise;
        let power = mean_diagonal(&mixture).max(f64::MIN_POSITIVE);
        let root = Cholesky::new(&(mixture / power), LOADING);
        root.solve((&speech.column(options.ref_mic - 1) / power).view()).mapv(narrow)
    };
    let overall = |each: &[Square]| {
        let mut sum = Square::zeros((mics, mics));
        for (covariance, block) in each.iter().zip(&blocks) {
            sum.scaled_add(Complex64::from(block.len() as f64), covariance);
        }
        sum
    };
    let around = |each: &[Square], block: usize| {
        let mut sum = Square::zeros((mics, mics));
        let near = each.iter().enumerate().take(block + reach);
        for (other, covariance) in near.skip(block.saturating_sub(reach - 1)) {
            sum.scaled_add(Complex64::from((reach - other.abs_diff(block)) as f64), covariance);
        }
        sum
    };
    let mut weights = Array3::zeros((blocks.len(), stft.bins(), mics));
    let mut fixed = weights.index_axis(Axis(0), 0).to_owned();
    for (bin, (speech, noise)) in speech.iter().zip(&noise).enumerate() {
        fixed.row_mut(bin).assign(&wiener(&overall(speech), &overall(noise)));
        for (block, mut weights) in weights.outer_iter_mut().enumerate() {
            weights.row_mut(bin).assign(&wiener(&around(speech, block), &around(noise, block)));
        }
    }
    let starts = blocks.iter().map(|block| block.start).collect();
    Filter::fixed(stft, rate, fixed)?.with_segments(
        weights,
        starts,
        FADE_FRAMES.min(blocks[0].len()),
    )
}

/// An image's covariances at its own level, of shape (bins, blocks).
fn covariances<S: Simd>(
    simd: S,
    image: &Signal,
    stft: Stft,
    blocks: &[Range<usize>],
) -> Vec<Vec<Square>> {
    let (level, frames) = (Normalisation::of(image), stft.frames(image.len()));
    let groups = pack(simd, [image.channel_count(), frames, stft.bins()], &|mic, sink| {
        let (samples, mut transform) = (level.normalised(image, mic), FrameTransform::new(stft));
        (0..frames).for_each(|n| sink(transform.analyse(&samples, stft.frame_start(n))));
    });
    let of_group = |x: &Group<S>| {
        let mut by_bin = vec![Vec::new(); x.bins.len()];
        for block in blocks {
            for (own, covariance) in
                by_bin.iter_mut().zip(x.precise_covariances_over(block.clone()))
            {
                own.push(covariance / level.gain().powi(2));
            }
        }
        by_bin
    };
    parallel::map(&groups, of_group).into_iter().flatten().collect()
}
