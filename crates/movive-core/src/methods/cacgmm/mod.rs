//! The complex angular central Gaussian mixture model (Ito, Araki and Nakatani, 2016), whose
//! posteriors are the masks of an MVDR beamformer. There is a class for each talker and a last
//! one for the noise, each with a prior in each bin.
//!
//! Guided source separation (Boeddeker, Heitkaemper, Schmalenstroeer, Drude, Heymann and
//! Haeb-Umbach, 2018) is the same after WPE, with each talker's prior zero where they are silent.
//!
//! ```bash
//! movive separate mixture.wav --sources 2 -o talkers --method cacgmm
//! ```

mod classes;
mod segments;

pub use classes::Classes;
use ndarray::Array2;
pub use segments::first_posteriors;

use super::masked::{self, Beamformer, FrameWeights};
use super::{Algorithm, Started, Stopping, choice};
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_frame_and_bin};
use crate::kernels::{
    Group, Real, Simd, SimdBase, map_frames, parallel, reciprocal, splat, sum_frames,
};
use crate::methods::estimate::Estimate;
use crate::methods::sweep::Sweep;
use crate::{Activity, Error};

pub struct Cacgmm<'a, S: Simd> {
    job: &'a Job<'a>,
    sweep: Sweep<'a, S, Classes<S>>,
    /// 1 where a class may be heard and 0 where not; shape (classes, frames).
    allowed: Vec<Vec<f32>>,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    Ok(Box::new(Cacgmm::new(data, job)))
}

pub fn guided<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let what = "to know who speaks when, as from an RTTM file";
    job.cues.activity.as_ref().ok_or(Error::MissingCue { user: "gss", what })?;
    start(data, job)
}

/// Shape (talkers + 1, frames). A frame counts if any part of it lies in a talker's span.
fn allowed_frames(job: &Job, activity: &Activity) -> Vec<Vec<f32>> {
    let seconds = |samples: isize| samples as f64 / f64::from(job.rate);
    let of_talker = |spans: &Vec<std::ops::Range<f64>>| {
        let speaks = |frame: usize| {
            let start = job.stft.frame_start(frame);
            let (start, end) = (seconds(start), seconds(start + job.stft.fft() as isize));
            f32::from(spans.iter().any(|span| span.start < end && start < span.end))
        };
        (0..job.frames).map(speaks).collect()
    };
    activity.talkers.iter().map(of_talker).chain([vec![1.0; job.frames]]).collect()
}

impl<'a, S: Simd> Cacgmm<'a, S> {
    /// Starts from who speaks when, else from the masks, else from groups of like segments.
    pub fn new(data: &'a Whitened<S>, job: &'a Job) -> Self {
        let allowed = match &job.cues.activity {
            Some(activity) => allowed_frames(job, activity),
            None => vec![vec![1.0; data.frames]; job.talkers() + 1],
        };
        let masks = job.cues.masks.as_ref().filter(|_| job.cues.activity.is_none());
        let shared = match job.cues.activity.is_some() || masks.is_some() {
            true => allowed.clone(),
            false => first_posteriors(data, job, job.talkers(), |x| x.per_frame(1.0)),
        };
        let of_group = |x: &Group<S>| {
            let widened = |row: &Vec<f32>| row.iter().map(|&gamma| splat(x.simd, gamma)).collect();
            let mut posteriors: Vec<Vec<_>> = shared.iter().map(widened).collect();
            if let Some(masks) = masks {
                start_from_masks(x, &masks.speech, &masks.noise, &mut posteriors);
            }
            let mut total = x.per_frame(0.0);
            posteriors.iter().for_each(|row| map_frames(x.simd, &mut total, |n, sum| sum + row[n]));
            for row in &mut posteriors {
                map_frames(x.simd, row, |n, gamma| gamma * reciprocal::<S>(total[n]));
            }
            Classes::new(x, posteriors)
        };
        Self { job, sweep: Sweep::new(data, 0, of_group), allowed }
    }

    /// The posteriors, each of shape (frames, bins).
    pub fn masks(&self) -> Vec<Array2<f32>> {
        let of_class = |class: usize| {
            let mut mask = Array2::zeros((self.sweep.data.frames, self.sweep.data.bins.len()));
            for (x, classes) in self.sweep.groups() {
                for (mut row, gamma) in mask.rows_mut().into_iter().zip(&classes.posteriors[class])
                {
                    x.bins
                        .clone()
                        .enumerate()
                        .for_each(|(lane, bin)| row[bin] = gamma[lane].min(1.0));
                }
            }
            mask
        };
        (0..self.allowed.len()).map(of_class).collect()
    }

    fn beamformer(&self, class: usize) -> Estimate {
        let data = self.sweep.data;
        let of_group = |&(x, classes): &(&Group<S>, &Classes<S>)| {
            let (speech, mut noise) = (&classes.posteriors[class], x.per_frame(0.0));
            for (_, other) in classes.posteriors.iter().enumerate().filter(|(c, _)| *c != class) {
                map_frames(x.simd, &mut noise, |n, sum| sum + other[n]);
            }
            Beamformer::Mvdr.design(data, self.job, x, FrameWeights { speech, noise: &noise })
        };
        let groups: Vec<_> = self.sweep.groups().collect();
        masked::estimate(data, self.job, &parallel::map(&groups, of_group))
    }
}

/// The first class starts as the speech and the last as the noise. Any others share the rest.
fn start_from_masks<S: Simd>(
    x: &Group<S>,
    speech: &Array2<f32>,
    noise: &Array2<f32>,
    posteriors: &mut [Vec<Real<S>>],
) {
    let [speech, noise] = [speech, noise].map(|mask| per_frame_and_bin(x, mask.view()));
    let last = posteriors.len() - 1;
    for row in &mut posteriors[1..last] {
        let rest = |n: usize| (-speech[n] - noise[n] + 1.0).max(splat(x.simd, 0.0));
        map_frames(x.simd, row, |n, _| rest(n) / (last - 1) as f32);
    }
    (posteriors[0], posteriors[last]) = (speech, noise);
}

/// π of each class: its mean posterior, kept above zero.
fn priors<S: Simd>(x: &Group<S>, classes: &Classes<S>) -> Vec<Real<S>> {
    let mean = |row: &Vec<Real<S>>| sum_frames(x.simd, 0..row.len(), |n| row[n]) / row.len() as f32;
    classes.posteriors.iter().map(|row| mean(row) + 1e-6).collect()
}

impl<S: Simd> Algorithm for Cacgmm<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 20, tolerance: 1e-6 }
    }

    fn step(&mut self) -> f32 {
        let allowed = &self.allowed;
        self.sweep.run(|x, classes, _| {
            let priors = priors(x, classes);
            let weights: Vec<_> =
                (0..priors.len()).map(|class| classes.weights(x, class)).collect();
            classes.fit(x, 0, &weights);
            classes.assign(x, |class, n| priors[class] * allowed[class][n])
        })
    }

    fn estimate(&self) -> Estimate {
        let (data, job, talkers) = (self.sweep.data, self.job, self.allowed.len() - 1);
        match &job.cues.activity {
            Some(_) if job.separating => {
                Estimate::several((0..talkers).map(|c| self.beamformer(c)))
            }
            Some(activity) => self.beamformer(activity.wanted),
            None if job.cues.masks.is_some() && !job.separating => self.beamformer(0),
            None => {
                let all: Vec<_> = (0..talkers).map(|class| self.beamformer(class)).collect();
                let power = |estimate: &Estimate| data.output_power(estimate.separating.view());
                let powers: Vec<_> = all.iter().map(power).collect();
                let mixing = |class: usize| all[class].mixing.index_axis(ndarray::Axis(0), 0);
                let wanted = choice::wanted(data, job, &powers, mixing);
                Estimate::several(wanted.into_iter().map(|class| all[class].clone()))
            }
        }
    }

    fn cost(&self) -> f64 {
        let of_group = |(x, classes): (&Group<S>, &Classes<S>)| {
            let priors = priors(x, classes);
            classes.cost(x, |class, n| priors[class] * self.allowed[class][n])
        };
        self.sweep.data.mean_over_bins(self.sweep.groups().map(of_group))
    }
}
