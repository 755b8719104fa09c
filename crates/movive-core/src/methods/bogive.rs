//! BOGIVEw: Algorithm 1 of the paper. With one block it is OGIVEw (Koldovský and Tichavský, 2019).
//!
//! Shapes are those of Block AuxIVE; the gradient Δ is a vector over microphones.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method bogive --array array.csv --direction 75
//! ```

use std::ops::Range;

use super::scores::Scored;
use super::{Algorithm, Started, Stopping, contrast};
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::linalg::adjoint;
use crate::kernels::{Group, Matrix, Real, Simd, Vector, splat};
use crate::methods::estimate::Estimate;
use crate::methods::pilot::laplace_weights;
use crate::methods::start::first_vectors;
use crate::methods::sweep::Sweep;

pub fn moving<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    Bogive::start(data, job, job.blocks())
}

pub fn fixed<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    Bogive::start(data, job, job.one_block())
}

struct Bogive<'a, S: Simd> {
    job: &'a Job<'a>,
    blocks: Vec<Range<usize>>,
    /// Sums ‖u‖² for each frame.
    sweep: Sweep<'a, S, BogiveGroup<S>>,
    inverse_norms: Vec<Real<S>>,
}

struct BogiveGroup<S: Simd> {
    scored: Scored<S>,
    gradient: Vector<S>,
    next: Vector<S>,
    unwhitened: Option<Unwhitened<S>>,
}

/// What it takes to make the steps of the printed algorithm on whitened data.
struct Unwhitened<S: Simd> {
    /// LᴴL, which turns a whitened gradient into the raw one's step.
    metric: Matrix<S>,
    /// Its product with w̃ is the reference entry of the raw w.
    reference: Vector<S>,
}

impl<S: Simd> Unwhitened<S> {
    fn new(data: &Whitened<S>, x: &Group<S>, reference: usize) -> Self {
        let mut packed = Self { metric: x.matrix(), reference: x.vector() };
        for (lane, bin) in data.bins[x.bins.clone()].iter().enumerate() {
            let l = &bin.whitening;
            packed.metric.set_lane(lane, adjoint(&l.factor).dot(&l.factor).view());
            packed.reference.set_lane(lane, l.inverse.column(reference));
        }
        packed
    }
}

impl<'a, S: Simd> Bogive<'a, S> {
    fn start(data: &'a Whitened<S>, job: &'a Job, blocks: Vec<Range<usize>>) -> Started<'a> {
        let w = first_vectors(data, job)?;
        let mut sweep = Sweep::new(data, data.frames, |x| {
            let unwhitened = (!job.options.whiten).then(|| Unwhitened::new(data, x, job.reference));
            let mut w = data.whiten(x, w.view());
            if unwhitened.is_none() {
                w.normalise();
            }
            let scored = Scored::new(data, x, w, &blocks);
            BogiveGroup { scored, gradient: x.vector(), next: x.vector(), unwhitened }
        });
        sweep.gather(|x, bins, norms| bins.scored.refresh(x, &blocks, norms));
        Ok(Box::new(Self { job, blocks, sweep, inverse_norms: data.groups[0].per_frame(0.0) }))
    }
}

impl<S: Simd> Algorithm for Bogive<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 2000, tolerance: 1e-8 * (self.job.options.step / 0.2).powi(2) }
    }

    fn step(&mut self) -> f32 {
        let (simd, blocks) = (self.sweep.data.simd, &self.blocks);
        let step = splat(simd, self.job.options.step as f32 / blocks.len() as f32);
        // φ_k(u) = conj(u_k) / ‖u‖
        laplace_weights(simd, self.sweep.totals(), None, &mut self.inverse_norms);
        self.sweep.run(|x, BogiveGroup { scored, gradient, next, unwhitened }, norms| {
            // w ← w + μΔ, with Δ = (1/T) Σ_t (a_t − ξ_t / ν_t)
            scored.gradient(x, blocks, &self.inverse_norms, gradient);
            if let Some(raw) = unwhitened {
                next.set_product(&raw.metric, gradient);
                gradient.assign(next);
            }
            next.assign(&scored.w);
            next.add_scaled(step, gradient);
            match unwhitened {
                Some(raw) => next.scale(raw.reference.dot(next).inverse()),
                None => next.normalise(),
            }
            let change = scored.w.move_to(next);
            scored.refresh(x, blocks, norms);
            change
        })
    }

    fn estimate(&self) -> Estimate {
        let groups = self.sweep.states().map(|bins| (&bins.scored.w, bins.scored.c.as_slice()));
        Estimate::scaled(self.sweep.data, self.job, &self.blocks, groups)
    }

    fn cost(&self) -> f64 {
        contrast::laplace_cost(self.sweep.data, self.sweep.totals())
    }
}
