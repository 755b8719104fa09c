//! Weighted prediction error (Nakatani, Yoshioka, Kinoshita, Miyoshi and Juang, 2010; Yoshioka and
//! Nakatani, 2012): the late reverberation is what past frames predict, and it is subtracted.
//!
//! In each bin, x̄ stacks the taps' past frames into (taps · microphones) entries, and G has such
//! a column for each microphone:
//!
//! y = x − Gᴴx̄,   λ = the mean of |y|² over the microphones,   G = Ê[x̄ x̄ᴴ / λ]⁻¹ Ê[x̄ xᴴ / λ].
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method wpe
//! ```

use std::ops::Range;

use movive_signal::Complex32;
use ndarray::{Array5, Axis};

use super::{Algorithm, Started, Stopping};
use crate::input::job::Job;
use crate::input::whitened::{Dewhitening, Whitened};
use crate::kernels::{Group, Past, Real, Simd, SimdBase, System, Vector, parallel};
use crate::kernels::{map_frames, reciprocal, splat};
use crate::methods::estimate::Estimate;
use crate::methods::sweep::Sweep;
use crate::{Error, Filter};

const TAPS: usize = 10;
/// By default there are at least this many frames for each unknown. With fewer, the prediction
/// starts to fit the voice itself.
const FRAMES_PER_UNKNOWN: usize = 3;

/// The floor under λ, relative to the bin's mean power. Without it, a few silent frames outweigh
/// all the others.
const FLOOR: f32 = 1e-6;
/// Loading of Ê[x̄ x̄ᴴ / λ], above f32 rounding. Each iteration solves for the change of G, so
/// the loading slows the weakest directions but does not bias the result.
const LOADING: f32 = 2e-6;

/// Seconds between the on-line updates of G.
const RENEWAL: f64 = 0.5;
/// The on-line loading when as many frames have been heard as there are unknowns. It falls with
/// the square of the frames, and keeps the first estimates small.
const EARLY_LOADING: f32 = 0.01;

pub struct Wpe<'a, S: Simd> {
    job: &'a Job<'a>,
    taps: usize,
    /// The frames over which each G holds: all of them, unless on-line.
    segments: Vec<Range<usize>>,
    pub sweep: Sweep<'a, S, Prediction<S>>,
}

/// One group of bins.
pub struct Prediction<S: Simd> {
    /// y, in the whitened coordinates of x.
    pub residual: Group<S>,
    /// The columns of G in each segment.
    g: Vec<Vec<Vector<S>>>,
    dewhitening: Dewhitening<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    Ok(if job.options.wpe_online {
        Box::new(run(data, job)?.estimate())
    } else {
        Box::new(Wpe::new(data, job, job.one_block())?)
    })
}

/// WPE from start to end, as the stage before another method.
pub fn run<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Result<Wpe<'a, S>, Error> {
    if job.options.wpe_online {
        let renewal = job.frames_in(RENEWAL);
        let starts = (0..data.frames).step_by(renewal);
        let mut wpe =
            Wpe::new(data, job, starts.map(|t| t..data.frames.min(t + renewal)).collect())?;
        wpe.adapt();
        return Ok(wpe);
    }
    let mut wpe = Wpe::new(data, job, job.one_block())?;
    for _ in 0..job.options.wpe_iterations {
        wpe.step();
    }
    Ok(wpe)
}

impl<S: Simd> Prediction<S> {
    /// λ in `frames`, with no floor, relative to the bin's mean power.
    pub fn power(&self, frames: Range<usize>) -> Vec<Real<S>> {
        let mut power = vec![splat(self.residual.simd, 0.0); frames.len()];
        for microphone in &self.dewhitening.microphones {
            self.residual.add_output_power(microphone, frames.start, &mut power);
        }
        power
    }

    /// For each bin, the sum of the squares of the weights from x to y, for the strongest column of
    /// G. It is large where the past frames depend on each other, as a tone's do.
    fn norms(&self) -> Vec<f64> {
        let squares: Vec<_> = self.g.iter().flatten().map(|g| g.dot(g).re).collect();
        let largest = |lane: usize| squares.iter().map(|own| own[lane]).fold(0.0, f32::max);
        (0..self.residual.bins.len()).map(|lane| 1.0 + f64::from(largest(lane))).collect()
    }

    /// 1 / λ in `frames`.
    fn weights(&self, frames: Range<usize>) -> Vec<Real<S>> {
        let (simd, mut weights) = (self.residual.simd, self.power(frames));
        map_frames(simd, &mut weights, |_, power| reciprocal::<S>(power.max(splat(simd, FLOOR))));
        weights
    }

    /// Moves G to the least-squares fit under `weights`. Returns the mean square change of y.
    pub fn fit(&mut self, past: &Past<S>, weights: &[Real<S>]) -> Real<S> {
        let simd = self.residual.simd;
        let (mut scatter, mut step) = (System::zeros(simd, past.unknowns()), past.vectors());
        past.add_scatter(0, weights, &mut scatter);
        past.add_correlations(0, weights, &self.residual, &mut step);
        scatter.solve(LOADING, &mut step);
        self.g[0].iter_mut().zip(&step).for_each(|(g, step)| g.add_scaled(splat(simd, 1.0), step));
        let energy = past.subtract_prediction(&step, 0..weights.len(), &mut self.residual);
        energy / (weights.len() * step.len()) as f32
    }
}

impl<'a, S: Simd> Wpe<'a, S> {
    /// Starts from G = 0.
    pub fn new(
        data: &'a Whitened<S>,
        job: &'a Job,
        segments: Vec<Range<usize>>,
    ) -> Result<Self, Error> {
        let (most, mics) = (data.frames / data.mics, data.mics);
        let taps = job.options.wpe_taps.unwrap_or((most / FRAMES_PER_UNKNOWN).clamp(1, TAPS));
        let expected = format!("at most {most} for {} frames of {mics} channels", data.frames);
        Error::unless(taps <= most, "wpe-taps", taps, expected)?;
        let shape = [segments.len(), data.bins.len(), (taps + 1) * mics * mics];
        Error::check_size("WPE's filter", shape)?;
        let sweep = Sweep::new(data, 0, |x| Prediction {
            residual: x.clone(),
            g: vec![vec![Vector::zeros(x.simd, taps * mics); mics]; segments.len()],
            dewhitening: data.dewhitening(x),
        });
        Ok(Self { job, taps, segments, sweep })
    }

    /// Calls `update(x̄, x, prediction)` for each group. Returns the mean of what it gives.
    pub fn update(
        &mut self,
        update: impl Fn(&Past<S>, &Group<S>, &mut Prediction<S>) -> Real<S> + Sync,
    ) -> f32 {
        let (taps, delay) = (self.taps, self.job.options.wpe_delay);
        self.sweep.run(|x, prediction, _| update(&Past::new(x, taps, delay), x, prediction))
    }

    /// On-line WPE: each segment's G is the recursive least-squares fit to the frames before it.
    fn adapt(&mut self) {
        let (segments, forgetting) = (self.segments.clone(), self.job.options.wpe_forgetting);
        self.update(|past, x, prediction| {
            let (mut scatter, mut sums) = (System::zeros(x.simd, past.unknowns()), past.vectors());
            for (index, pair) in segments.windows(2).enumerate() {
                let (heard, next) = (pair[0].clone(), pair[1].clone());
                let kept = |frames: usize| forgetting.powi(frames as i32) as f32;
                let mut weights = prediction.weights(heard.clone());
                map_frames(x.simd, &mut weights, |n, weight| weight * kept(heard.len() - 1 - n));
                scatter.scale(splat(x.simd, kept(heard.len())));
                sums.iter_mut()
                    .for_each(|sum| sum.scale_power(splat(x.simd, kept(2 * heard.len()))));
                past.add_scatter(heard.start, &weights, &mut scatter);
                past.add_correlations(heard.start, &weights, x, &mut sums);

                let scarcity = past.unknowns() as f32 / heard.end as f32;
                let g = &mut prediction.g[index + 1];
                g.clone_from(&sums);
                scatter.clone().solve(LOADING + EARLY_LOADING * scarcity * scarcity, g);
                past.subtract_prediction(g, next, &mut prediction.residual);
            }
            splat(x.simd, 0.0)
        });
    }

    /// The filter from x to y in the microphones' own coordinates, with an output for each.
    pub fn filter(&self) -> Result<Filter, Error> {
        let (data, taps) = (self.sweep.data, self.taps);
        let (mics, bins) = (data.mics, data.bins.len());
        let mut weights = Array5::zeros((mics, self.segments.len(), taps + 1, mics, bins));
        let all = weights.as_slice_mut().expect("a new array is contiguous");
        let predictions: Vec<_> = self.sweep.states().collect();
        parallel::for_each(
            all.chunks_mut((taps + 1) * mics * bins).enumerate(),
            |(index, rows)| {
                let (output, segment) = (index / self.segments.len(), index % self.segments.len());
                let (present, past) = rows.split_at_mut(mics * bins);
                present[output * bins..][..bins].fill(Complex32::ONE);
                for Prediction { residual, g, dewhitening } in predictions.iter().copied() {
                    let mut column = Vector::zeros(data.simd, taps * mics);
                    for (share, g) in
                        dewhitening.microphones[output].entries().iter().zip(&g[segment])
                    {
                        column.add(share.negated(), g);
                    }
                    // x̄ has the oldest frame first, and the filter has it last.
                    let mut whitened = residual.vector();
                    for (tap, rows) in
                        column.entries().rchunks(mics).zip(past.chunks_mut(mics * bins))
                    {
                        whitened.entries_mut().copy_from_slice(tap);
                        dewhitening.store(&whitened, residual.bins.clone(), rows);
                    }
                }
            },
        );
        let weights = weights.permuted_axes([0, 1, 2, 4, 3]);
        let last = weights.index_axis(Axis(1), self.segments.len() - 1).to_owned();
        let first_delay = self.job.options.wpe_delay as isize;
        let delays = std::iter::once(0).chain((first_delay..).take(taps)).collect();
        let starts = self.segments.iter().map(|frames| frames.start).collect();
        Filter::from_taps(self.job.stft, self.job.rate, delays, last)?
            .with_tap_segments(weights, starts, 0)
    }

    /// y, whitened afresh for the method that follows.
    pub fn into_spectra(self) -> Whitened<S> {
        let data = self.sweep.data;
        let norms: Vec<_> = self.sweep.states().flat_map(Prediction::norms).collect();
        let residuals = self.sweep.into_states().map(|state| state.residual).collect();
        data.rewhitened(residuals, |bin| norms[bin])
    }
}

impl<S: Simd> Algorithm for Wpe<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: self.job.options.wpe_iterations, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let frames = self.sweep.data.frames;
        self.update(|past, _, prediction| prediction.fit(past, &prediction.weights(0..frames)))
    }

    fn estimate(&self) -> Estimate {
        Estimate {
            front: Some(self.filter()),
            ..Estimate::unfiltered(self.job, self.sweep.data.mics)
        }
    }

    fn cost(&self) -> f64 {
        // Ê[|y|² / λ + ln λ]
        let data = self.sweep.data;
        let misfit =
            |power: f32| f64::from(power / power.max(FLOOR)) + f64::from(power.max(FLOOR)).ln();
        let of_group = |(x, prediction): (&Group<S>, &Prediction<S>)| {
            let powers = prediction.power(0..data.frames);
            powers.iter().map(|power| x.sum_bins(|lane| misfit(power[lane]))).sum::<f64>()
        };
        data.mean_over_bins(self.sweep.groups().map(of_group)) / data.frames as f64
    }
}
