//! On-line AuxIVA (Taniguchi, Ono, Kawamura and Sagayama, 2014). At frame t, for each source n:
//!
//! V_n(t) = α V_n(t − L) + (1 − α) Ê[x xᴴ / r_n] over the last L frames,
//!
//! then w_n by iterative projection. The filter changes with every frame. A frame is weighed by the
//! filter of up to L frames before, so a long window learns slowly.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method online-auxiva --array array.csv --direction 75
//! ```

use std::ops::Range;

use movive_signal::Complex32;
use ndarray::{Array3, Axis};

use super::demixing::{Demixing, Separated};
use super::{Started, choice};
use crate::Error;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::linalg::narrow;
use crate::kernels::{Complex, Group, Matrix, Real, Simd, Vector, splat};
use crate::methods::estimate::{Estimate, Segments};
use crate::methods::pilot::laplace_weights;
use crate::methods::sweep::Sweep;

/// Updates of all sources at each frame.
const PASSES: usize = 2;
/// Added to the diagonal of V. A window that is all but silent would otherwise blow w up.
const FLOOR: f32 = 1e-9;

struct OnlineGroup<S: Simd> {
    demixing: Demixing<S>,
    /// V_n of the last L frames, of shape (L, sources), indexed by frame modulo L.
    history: Vec<Vec<Matrix<S>>>,
    v: Vec<Matrix<S>>,
    recent: Matrix<S>,
    /// Its product with a whitened mixing vector is that vector's reference entry.
    reference: Vector<S>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let (window, frames) = (job.options.window_frames, data.frames);
    let expected = format!("at most the recording's {frames} frames");
    Error::unless(window <= frames, "window-frames", window, expected)?;
    let shape = [frames, data.bins.len(), data.mics];
    job.check_determined(data.mics)?;
    Error::check_size("a filter for every frame", [frames * job.outputs(), shape[1], shape[2]])?;
    let kept = window * data.mics;
    Error::check_size("the window's covariances", [kept, data.bins.len(), data.mics.pow(2)])?;
    // Running twice, to choose and then to record, spares keeping every source's filters.
    let mut powers = vec![Vec::with_capacity(data.frames); data.mics];
    let mut shared = powers.clone();
    let last = adapt(data, job, |t, sweep| {
        let mut record = |rows: &mut [Vec<f32>], with: fn(Complex<S>, Complex<S>) -> Real<S>| {
            sweep.gather(|x, bins, sums| {
                let heard = output(x, &bins.reference, t);
                for (n, sum) in sums.iter_mut().take(data.mics).enumerate() {
                    let gain = bins.reference.dot(&bins.demixing.a[n]);
                    *sum += with(gain.times(output(x, &bins.demixing.w[n], t)), heard);
                }
            });
            rows.iter_mut().zip(sweep.totals()).for_each(|(row, &sum)| row.push(sum));
        };
        record(&mut powers, |image, _| image.norm_sqr());
        record(&mut shared, |image, heard| image.times(heard.conj()).re);
    });
    // The last frame's mixing vectors say only what a source was then.
    let wanted = choice::heard_with_the_beam(data, job, &powers, &shared)
        .unwrap_or_else(|| choice::wanted(data, job, &powers, |n| last[n].a.view()));

    let mut weights = vec![Array3::<Complex32>::zeros(shape); wanted.len()];
    let mut image = vec![data.groups[0].vector(); data.groups.len()];
    adapt(data, job, |t, sweep| {
        for (&n, weights) in wanted.iter().zip(&mut weights) {
            for (image, bins) in image.iter_mut().zip(sweep.states()) {
                image.assign(&bins.demixing.w[n]);
                image.scale(bins.reference.dot(&bins.demixing.a[n]).conj());
            }
            weights.index_axis_mut(Axis(0), t).assign(&data.dewhiten(image.iter()).mapv(narrow));
        }
    });
    let estimate = |(&n, weights): (&usize, _)| {
        let segments = Some(Segments { weights, starts: (0..data.frames).collect(), fade: 0 });
        Estimate { segments, ..last[n].estimate(job) }
    };
    Ok(Box::new(Estimate::several(wanted.iter().zip(weights).map(estimate))))
}

/// wᴴx in frame `t`.
fn output<S: Simd>(x: &Group<S>, w: &Vector<S>, t: usize) -> Complex<S> {
    let mut y = [Complex::zero(x.simd)];
    x.add_outputs(w, t, &[splat(x.simd, 1.0)], &mut y);
    y[0]
}

/// Runs through the recording, calls `after_frame` on the way, and gives the final sources.
fn adapt<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    mut after_frame: impl FnMut(usize, &mut Sweep<S, OnlineGroup<S>>),
) -> Vec<Separated> {
    let (simd, length) = (data.simd, job.options.window_frames);
    let alpha = job.options.forgetting as f32;
    let window = |t: usize| (t + 1).saturating_sub(length)..t + 1;
    let add_powers =
        |x: &Group<S>, bins: &OnlineGroup<S>, frames: Range<usize>, sums: &mut [Real<S>]| {
            for (w, power) in bins.demixing.w.iter().zip(sums.chunks_mut(length)) {
                x.add_output_power(w, frames.start, &mut power[..frames.len()]);
            }
        };
    let mut sweep = Sweep::new(data, data.mics * length, |x| OnlineGroup::new(data, x, job));
    let mut phi = vec![vec![splat(simd, 0.0); length]; data.mics];
    for t in 0..data.frames {
        let frames = window(t);
        // W stays the identity until the first window is full: before, V is close to singular.
        for pass in (0..PASSES).filter(|_| t + 1 >= length) {
            if pass == 0 {
                sweep.gather(|x, bins, sums| add_powers(x, bins, frames.clone(), sums));
            }
            for (power, phi) in sweep.totals().chunks(length).zip(&mut phi) {
                laplace_weights(simd, &power[..frames.len()], None, &mut phi[..frames.len()]);
            }
            sweep.gather(|x, bins, sums| {
                for (n, v) in bins.v.iter_mut().enumerate() {
                    x.covariance(frames.start, &phi[n][..frames.len()], &mut bins.recent);
                    v.clear();
                    v.add_scaled(splat(simd, alpha), &bins.history[t % length][n]);
                    v.add_scaled(splat(simd, 1.0 - alpha), &bins.recent);
                    (0..data.mics).for_each(|m| v[(m, m)].re += FLOOR);
                    bins.demixing.project(n, v);
                }
                match pass + 1 < PASSES {
                    true => add_powers(x, bins, frames.clone(), sums),
                    false => std::mem::swap(&mut bins.history[t % length], &mut bins.v),
                }
            });
        }
        after_frame(t, &mut sweep);
    }
    let groups: Vec<_> = sweep.states().map(|bins| &bins.demixing).collect();
    (0..data.mics).map(|n| Separated::unpack(data, &groups, n)).collect()
}

impl<S: Simd> OnlineGroup<S> {
    fn new(data: &Whitened<S>, x: &Group<S>, job: &Job) -> Self {
        let v = vec![x.matrix(); data.mics];
        Self {
            demixing: Demixing::identity(data, x),
            history: vec![v.clone(); job.options.window_frames],
            v,
            recent: x.matrix(),
            reference: data.microphone(x, job.reference),
        }
    }
}
