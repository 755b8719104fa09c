//! Beamformers from masks: MVDR in the form of Souden, Benesty and Affes (2010), and the
//! multichannel Wiener filter.
//!
//! In each bin and block, Φ_s and Φ_n are square matrices over microphones: the means of x xᴴ
//! under the speech and the noise mask. The vector e picks the reference microphone.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method mvdr --masks masks.npz
//! ```

use std::ops::Range;

use ndarray::{Array3, Axis};

use super::Started;
use super::block_auxive::SOLVE_LOADING;
use crate::input::job::Job;
use crate::input::whitened::{Bin, Whitened, per_frame_and_bin};
use crate::kernels::linalg::narrow;
use crate::kernels::{
    Complex, Group, Matrix, Real, Simd, SimdBase, SimdFloat, Vector, parallel, reciprocal, splat,
};
use crate::methods::estimate::{Estimate, FADE_FRAMES, Segments, orthogonal_mixing};

/// The share of the whole recording's covariance in each block's. It carries a block in which
/// a mask is nearly empty.
const POOLED: f32 = 0.1;

/// The share of Φ_s in MVDR's Φ_n, so that it can be inverted where the noise mask is empty. It
/// leaves the filter of a point source as it is.
const SPEECH_LOADING: f32 = 1e-6;

/// The floor under tr(Φ_n⁻¹Φ_s), relative to that matrix's norm. With Φ_n loaded, only rounding
/// brings the trace lower, or below zero.
const LEAST_TRACE: f32 = 1e-3;

#[derive(Clone, Copy)]
pub enum Beamformer {
    /// w = Φ_n⁻¹Φ_s e / tr(Φ_n⁻¹Φ_s)
    Mvdr,
    /// w = (Φ_s + Φ_n)⁻¹Φ_s e
    Wiener,
}

/// The weights of the frames in Φ_s and Φ_n, for one group of bins.
pub struct FrameWeights<'a, S: Simd> {
    pub speech: &'a [Real<S>],
    pub noise: &'a [Real<S>],
}

/// One group's beamformers.
pub struct Beams<S: Simd> {
    /// w for the whole recording.
    pub fixed: Vector<S>,
    /// w in each block; none if there is only one block.
    blocks: Vec<Vector<S>>,
    /// The talker's mixing vector in each block.
    mixing: Vec<Vector<S>>,
}

pub fn mvdr<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    from_masks(data, job, Beamformer::Mvdr)
}

pub fn wiener<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    from_masks(data, job, Beamformer::Wiener)
}

fn from_masks<'a, S: Simd>(data: &Whitened<S>, job: &Job, beamformer: Beamformer) -> Started<'a> {
    let masks = job.required_masks()?;
    let of_group = |x: &Group<S>| {
        let speech = &per_frame_and_bin(x, masks.speech.view());
        let noise = &per_frame_and_bin(x, masks.noise.view());
        beamformer.design(data, job, x, FrameWeights { speech, noise })
    };
    Ok(Box::new(estimate(data, job, &parallel::map(&data.groups, of_group))))
}

impl Beamformer {
    /// The beamformers for spectra `x` in the whitened coordinates of `data`.
    pub fn design<S: Simd>(
        self,
        data: &Whitened<S>,
        job: &Job,
        x: &Group<S>,
        weights: FrameWeights<S>,
    ) -> Beams<S> {
        let (blocks, reference) = (job.optional_blocks(), data.microphone(x, job.reference));
        let (speech, all_speech) = block_covariances(x, &blocks, weights.speech);
        let (noise, all_noise) = block_covariances(x, &blocks, weights.noise);
        let fixed = self.solve(x, &all_speech, &all_noise, &reference);
        let mixing_of = |speech: &Matrix<S>| {
            // Scaled to unit length first: a weak w would fall under the divisor's floor.
            let (mut unit, mut a) = (fixed.clone(), x.vector());
            unit.normalise();
            orthogonal_mixing(speech, &unit, &mut a);
            a.scale(fixed.dot(&a).inverse());
            a
        };
        let each = speech.iter().zip(&noise).filter(|_| blocks.len() > 1);
        Beams {
            blocks: each.map(|(speech, noise)| self.solve(x, speech, noise, &reference)).collect(),
            mixing: speech.iter().map(mixing_of).collect(),
            fixed,
        }
    }

    /// w from Φ_s and Φ_n. `reference` is the whitened e.
    pub fn solve<S: Simd>(
        self,
        x: &Group<S>,
        speech: &Matrix<S>,
        noise: &Matrix<S>,
        reference: &Vector<S>,
    ) -> Vector<S> {
        let share = match self {
            Self::Mvdr => SPEECH_LOADING,
            Self::Wiener => 1.0,
        };
        let mut system = noise.clone();
        system.add_scaled(splat(x.simd, share), speech);
        system.load_diagonal(SOLVE_LOADING);
        let mut w = x.vector();
        w.set_product(speech, reference);
        system.clone().solve(&mut w);
        if let Self::Mvdr = self {
            let (mut trace, mut column) = (splat(x.simd, 0.0), x.vector());
            let mut squares = splat(x.simd, 0.0);
            for m in 0..x.x.len() {
                speech.get_column(m, &mut column);
                system.clone().solve(&mut column);
                trace += column.entries()[m].re;
                squares += column.dot(&column).re;
            }
            w.scale(Complex::real(reciprocal::<S>(trace.max(squares.sqrt() * LEAST_TRACE))));
        }
        w
    }
}

/// Each block's weighted covariance with a share of the whole recording's, and that one.
fn block_covariances<S: Simd>(
    x: &Group<S>,
    blocks: &[Range<usize>],
    weights: &[Real<S>],
) -> (Vec<Matrix<S>>, Matrix<S>) {
    let (mut each, mut whole) = (vec![x.matrix(); blocks.len()], x.matrix());
    for (frames, covariance) in blocks.iter().zip(&mut each) {
        x.covariance(frames.start, &weights[frames.clone()], covariance);
        whole.add_scaled(splat(x.simd, frames.len() as f32 / weights.len() as f32), covariance);
    }
    each.iter_mut().for_each(|covariance| covariance.add_scaled(splat(x.simd, POOLED), &whole));
    (each, whole)
}

/// The estimate from every group's beamformers.
pub fn estimate<S: Simd>(data: &Whitened<S>, job: &Job, groups: &[Beams<S>]) -> Estimate {
    let blocks = job.optional_blocks();
    let shape = (blocks.len(), data.bins.len(), data.mics);
    let mut mixing = Array3::zeros(shape);
    for (t, mut a) in mixing.outer_iter_mut().enumerate() {
        a.assign(&data.unpack(groups.iter().map(|beams| &beams.mixing[t]), Bin::dewhiten_mixing));
    }
    let segments = (blocks.len() > 1).then(|| {
        let mut weights = Array3::zeros(shape);
        for (t, mut w) in weights.axis_iter_mut(Axis(0)).enumerate() {
            w.assign(&data.dewhiten(groups.iter().map(|beams| &beams.blocks[t])).mapv(narrow));
        }
        let starts = blocks.iter().map(|block| block.start).collect();
        Segments { weights, starts, fade: FADE_FRAMES.min(blocks[0].len()) }
    });
    let fixed = data.dewhiten(groups.iter().map(|beams| &beams.fixed));
    Estimate { mixing, blocks, segments, ..Estimate::fixed(job, fixed.clone(), fixed) }
}
