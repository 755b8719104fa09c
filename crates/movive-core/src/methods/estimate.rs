//! What a method finds, and the least-squares scaling that makes a filter of it.

use std::ops::Range;

use movive_signal::{Complex32, Complex64, Direction, Stft};
use ndarray::{Array2, Array3, Axis, Zip};

use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::input::whitened::{Bin, Whitened, read_lanes};
use crate::kernels::linalg::narrow;
use crate::kernels::linalg::one_microphone;
use crate::kernels::{Complex, Matrix, Real, Simd, Vector, parallel, reciprocal, splat};
use crate::{Error, Filter, Scaling, Warning};

/// Frames over which one block's scale fades into the next.
pub const FADE_FRAMES: usize = 8;

/// A method's result, over the microphones in use.
#[derive(Clone)]
pub struct Estimate {
    pub stft: Stft,
    /// w_k with one scale per bin; shape (bins, microphones).
    pub separating: Array2<Complex64>,
    /// a_{k,t} with wᴴa = 1; shape (blocks, bins, microphones).
    pub mixing: Array3<Complex64>,
    pub blocks: Vec<Range<usize>>,
    /// Weights that change over time, in place of `separating`.
    pub segments: Option<Segments>,
    /// Shape (frames, bins).
    pub post_gains: Option<Array2<f32>>,
    /// The talker's direction in each block, if known.
    pub directions: Vec<Direction>,
    /// Who has been heard by the end, if the cues said who was before.
    pub roster: Option<Roster>,
    /// The microphone to which the output is aligned.
    pub reference: usize,
    pub warnings: Vec<Warning>,
    /// The method's own dereverberation, with an output for each channel, or why it failed. The
    /// weights above apply to its outputs.
    pub front: Option<Result<Filter, Error>>,
    /// The other talkers, when several are wanted. They have the same segments as this one.
    pub others: Vec<Estimate>,
}

/// As in [`Filter::with_segments`](crate::Filter::with_segments).
#[derive(Clone)]
pub struct Segments {
    pub weights: Array3<Complex32>,
    pub starts: Vec<usize>,
    pub fade: usize,
}

impl Estimate {
    /// A filter `w` that is already scaled and never changes, for a source with mixing vectors `a`.
    pub fn fixed(job: &Job, w: Array2<Complex64>, a: Array2<Complex64>) -> Self {
        let (mixing, blocks) = (a.insert_axis(Axis(0)), job.one_block());
        Self {
            stft: job.stft,
            separating: w,
            mixing,
            blocks,
            segments: None,
            post_gains: None,
            directions: Vec::new(),
            roster: None,
            reference: job.reference,
            warnings: Vec::new(),
            front: None,
            others: Vec::new(),
        }
    }

    /// The reference microphone as it is.
    pub fn unfiltered(job: &Job, mics: usize) -> Self {
        let reference = one_microphone(job.stft.bins(), mics, job.reference);
        Self::fixed(job, reference.clone(), reference)
    }

    /// The one fixed filter whose output is nearest to `image`, of shape (frames, bins).
    pub fn fitted<S: Simd>(data: &Whitened<S>, job: &Job, image: &Array2<Complex32>) -> Self {
        // The whitened covariance is the identity, so the correlation solves the least squares.
        let of_group = |x| data.correlation(x, 0..data.frames, &read_lanes(x, image));
        let w = data.dewhiten(parallel::map(&data.groups, of_group).iter());
        let a = data.orthogonal_mixing(&w);
        Self::fixed(job, w, a)
    }

    /// With the mixing vectors of `image`, of shape (frames, bins), in each of `blocks`.
    pub fn in_blocks<S: Simd>(
        self,
        data: &Whitened<S>,
        blocks: Vec<Range<usize>>,
        image: &Array2<Complex32>,
    ) -> Self {
        if blocks.len() == 1 {
            return self;
        }
        let images: Vec<_> = data.groups.iter().map(|x| read_lanes(x, image)).collect();
        let mut mixing = Array3::zeros((blocks.len(), data.bins.len(), data.mics));
        for (frames, mut a) in blocks.iter().zip(mixing.outer_iter_mut()) {
            let of_group = |(x, y): (_, &Vec<_>)| data.correlation(x, frames.clone(), y);
            let whitened: Vec<_> = data.groups.iter().zip(&images).map(of_group).collect();
            a.assign(&data.unpack(whitened.iter(), Bin::dewhiten_mixing));
            for (w, mut a) in self.separating.rows().into_iter().zip(a.rows_mut()) {
                let response = crate::kernels::linalg::inner(w, a.view());
                a.mapv_inplace(|entry| crate::kernels::linalg::ratio(entry, response));
            }
        }
        Self { mixing, blocks, ..self }
    }

    /// A fixed filter, followed by the gains that bring its output nearest to `image`.
    pub fn with_gains_towards<S: Simd>(
        self,
        data: &Whitened<S>,
        image: &Array2<Complex32>,
    ) -> Self {
        let outputs = data.outputs(|x| data.whiten(x, self.separating.view()));
        let gain = |y: &Complex32, wanted: &Complex32| {
            ((wanted * y.conj()).re / y.norm_sqr().max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
        };
        Self { post_gains: Some(Zip::from(&outputs).and(image).map_collect(gain)), ..self }
    }

    /// The first of one or more talkers, with the others.
    pub fn several(mut talkers: impl Iterator<Item = Self>) -> Self {
        let first = talkers.next().expect("a job has at least one output");
        Self { others: talkers.collect(), ..first }
    }

    /// The filter, with an output for each talker. Its weights are moved out of the estimate.
    pub fn take_filter(&mut self, rate: u32) -> Result<Filter, Error> {
        let mut own = Filter::fixed(self.stft, rate, self.separating.mapv(narrow))?;
        if let Some(Segments { weights, starts, fade }) = self.segments.take() {
            own = own.with_segments(weights, starts, fade)?;
        }
        if let Some(gains) = self.post_gains.take() {
            own = own.with_post_gains(gains)?;
        }
        let others = self.others.iter_mut().map(|other| other.take_filter(rate));
        let all =
            Filter::stacked(std::iter::once(Ok(own)).chain(others).collect::<Result<_, _>>()?)?;
        match self.front.take() {
            Some(front) => all.after(&front?),
            None => Ok(all),
        }
    }

    /// Scales each group's whitened separating vector, given with its block covariances, so
    /// that the output is the talker's image at the reference microphone.
    pub fn scaled<'a, S: Simd>(
        data: &Whitened<S>,
        job: &Job,
        blocks: &[Range<usize>],
        groups: impl Iterator<Item = (&'a Vector<S>, &'a [Matrix<S>])>,
    ) -> Self {
        let groups: Vec<_> = groups.collect();
        let mixing_from = |covariance: &dyn Fn(&[Matrix<S>]) -> Matrix<S>| {
            let of_group = |&(w, c): &(&Vector<S>, &[Matrix<S>])| {
                let mut a = w.clone();
                orthogonal_mixing(&covariance(c), w, &mut a);
                a
            };
            data.unpack(
                groups.iter().map(of_group).collect::<Vec<_>>().iter(),
                Bin::dewhiten_mixing,
            )
        };
        let overall = mixing_from(&|covariances| {
            let mut sum = data.groups[0].matrix();
            for (c, frames) in covariances.iter().zip(blocks) {
                sum.add_scaled(splat(data.simd, frames.len() as f32 / data.frames as f32), c);
            }
            sum
        });
        let w = data.dewhiten(groups.iter().map(|(w, _)| *w));
        let shape = (blocks.len(), w.nrows(), w.ncols());
        let (mut mixing, mut weights) = (Array3::zeros(shape), Array3::zeros(shape));
        let scale = overall.column(job.reference).insert_axis(Axis(1));
        for t in 0..blocks.len() {
            let a = mixing_from(&|covariances| covariances[t].clone());
            weights
                .index_axis_mut(Axis(0), t)
                .assign(&project_back(&w, &a, job.reference).mapv(narrow));
            let relative = |((k, m), slot): ((usize, usize), &mut Complex64)| {
                *slot = crate::kernels::linalg::ratio(a[(k, m)], scale[(k, 0)]);
            };
            mixing.index_axis_mut(Axis(0), t).indexed_iter_mut().for_each(relative);
        }
        let starts = blocks.iter().map(|block| block.start).collect();
        let fade = FADE_FRAMES.min(blocks[0].len());
        let per_block = job.options.scaling == Scaling::Block && blocks.len() > 1;
        Self {
            mixing,
            blocks: blocks.to_vec(),
            segments: per_block.then_some(Segments { weights, starts, fade }),
            ..Self::fixed(job, project_back(&w, &overall, job.reference), overall)
        }
    }
}

/// a ← C w / σ², the orthogonal constraint. Returns 1 / σ², where σ² = wᴴC w.
pub fn orthogonal_mixing<S: Simd>(c: &Matrix<S>, w: &Vector<S>, a: &mut Vector<S>) -> Real<S> {
    a.set_product(c, w);
    let precision = reciprocal::<S>(w.dot(a).re);
    a.scale(Complex::real(precision));
    precision
}

/// Projection back, w · conj(a_ref): the weights whose output is the source's image at the
/// reference.
pub fn project_back(
    w: &Array2<Complex64>,
    a: &Array2<Complex64>,
    reference: usize,
) -> Array2<Complex64> {
    w * &a.column(reference).mapv(|entry| entry.conj()).insert_axis(Axis(1))
}
