//! One round: the model in frames of one length, started from the paths or from earlier voices.
//!
//! The model has many local optima in each bin, so the start decides much. Starting afresh in
//! other frames mends the bins that went wrong, from their neighbours.

use std::ops::Range;

use super::floor::pauses;
use super::frames::{Frames, Voices};
use super::learnt;
use super::masks::masks;
use super::model::{Bins, Model, Part, Rows, Source};
use super::noises::SHRILL;
use super::participants::Participants;
use super::steering::{Field, Steering};
use crate::input::job::Job;
use crate::input::whitened::{per_bin, per_frame_and_bin};
use crate::kernels::statistics::quantile;
use crate::kernels::{
    Group, Matrix, Real, Simd, SimdBase, map_frames, parallel, reciprocal, splat, sum_frames,
};

/// Bins above this many Hz have no say in the activations.
const HIGHEST: f64 = 8000.0;
/// A talker's first share of the power, if only their path is known.
const FIRST_LEVEL: f32 = 0.2;
/// What each basis starts with of the others' bands, and each spatial matrix of the diffuse field.
const FAINT: f32 = 0.03;
/// The share of a first spatial matrix that is sharpened.
const SHARPENED: f32 = 0.9;
/// Rounds in which the first spectrograms are factorised.
const FACTORISING: usize = 4;

pub struct Round<'r, 'a, S: Simd> {
    pub frames: &'r Frames<'a, S>,
    pub participants: &'r Participants,
    /// Of each talker's spectrogram.
    pub bases: usize,
}

impl<S: Simd> Round<'_, '_, S> {
    /// Iterates, at first with the spatial model held for `trusting` steps.
    pub fn fit(&self, mut model: Model<S>, trusting: usize) -> Model<S> {
        let tuning = self.frames.job.tuning();
        for step in 0..tuning.iterations {
            model.step(&self.frames.data, if step < trusting { 0.0 } else { tuning.pace });
        }
        model
    }

    /// The fit that starts from these voices.
    pub fn fit_from(&self, voices: &Voices) -> Model<S> {
        self.fit(self.start_from_voices(voices), 0)
    }

    pub fn voices(&self, model: &Model<S>) -> Voices {
        let job = &self.frames.job;
        Voices { stft: job.stft, images: model.images(&self.frames.data, job.reference) }
    }

    /// The negative log-likelihood of a point in the speech band, in which each octave counts alike.
    pub fn cost(&self, model: &Model<S>) -> f64 {
        let (band, costs) = (self.frames.job.speech_band(), model.costs(&self.frames.data));
        let weights = || band.clone().map(|bin| 1.0 / (bin + 1) as f64);
        let sum: f64 = weights().zip(&costs[band.start..]).map(|(weight, own)| weight * own).sum();
        sum / weights().sum::<f64>()
    }

    /// Each talker starts as their plane wave in a diffuse field.
    pub fn start_from_paths(&self) -> Model<S> {
        let (participants, steerings) = (self.participants, self.steerings(true));
        let of_group = |x: &Group<S>| {
            let field = Field::new(self.frames, x, &participants.paths);
            let spatials = vec![field.covariance.clone(); steerings.len() + 1];
            let levels = vec![splat(x.simd, FIRST_LEVEL); steerings.len()];
            self.bins(x, &field, &steerings, spatials, levels)
        };
        let mut model = self.model(parallel::map(&self.frames.data.groups, of_group));
        self.silence(&mut model);
        model
    }

    /// Each talker starts as what their mask gives them, and as what an earlier span learnt.
    pub fn start_from_voices(&self, voices: &Voices) -> Model<S> {
        let (data, job, steerings) = (&*self.frames.data, &self.frames.job, self.steerings(false));
        let masks = masks(self.frames, voices.as_in(job), fitted_bins(job).start);
        let leak = job.tuning().leak;
        let of_group = |x: &Group<S>| {
            let (field, power) = (Field::new(self.frames, x, &self.participants.paths), power(x));
            let mut rows: Rows<S> =
                masks.iter().map(|own| per_frame_and_bin(x, own.view())).collect();
            let mut spatials = first_spatials(x, &rows, &power, &field);
            for (spatial, talker) in spatials.iter_mut().zip(&self.participants.talkers) {
                if let Some(earlier) = &talker.learnt {
                    spatial
                        .blend(1.0 - talker.novelty(), &learnt::spatial(earlier, self.frames, x));
                }
            }
            rows.pop();
            for row in &mut rows {
                map_frames(x.simd, row, |t, mask| (mask + leak) * power[t]);
            }
            let levels = rows.iter().map(|row| mean_over_frames(x.simd, row)).collect();
            (self.bins(x, &field, &steerings, spatials, levels), rows)
        };
        let (groups, variances): (Vec<_>, Vec<_>) =
            parallel::map(&data.groups, of_group).into_iter().unzip();
        let mut model = self.model(groups);
        model.imitate(data, &variances, FACTORISING);
        self.silence(&mut model);
        model
    }

    /// Each talker's plane waves. Those of one who stays in place are only ever a start.
    fn steerings(&self, even_if_still: bool) -> Vec<Option<Steering<S>>> {
        let (frames, paths) = (self.frames, &self.participants.paths);
        let of_person = |person| Steering::new(frames.data.simd, &frames.job, paths, person);
        let is_needed = |&person: &usize| even_if_still || paths.people()[person].moves;
        self.participants
            .talkers
            .iter()
            .map(|own| own.person.filter(is_needed).map(of_person))
            .collect()
    }

    /// `spatials` has one more entry than the talkers' `levels`, for the noise.
    fn bins(
        &self,
        x: &Group<S>,
        field: &Field<S>,
        steerings: &[Option<Steering<S>>],
        spatials: Vec<Matrix<S>>,
        levels: Vec<Real<S>>,
    ) -> Bins<S> {
        let (job, tuning) = (&self.frames.job, self.frames.job.tuning());
        let floor =
            |bin: usize| self.participants.floor.share_at(job.stft.frequency(bin, job.rate));
        let mut parts = Vec::new();
        for (n, spatial) in spatials.into_iter().enumerate() {
            let (count, level, ceiling) = match self.participants.talkers.get(n) {
                Some(talker) => {
                    let most = |bin| if bin < job.bin_at(SHRILL) { 3.0 * floor(bin) } else { 1e6 };
                    (self.bases, levels[n], talker.is_shrill.then(|| per_bin(x, most)))
                }
                None => {
                    // Whoever starts higher keeps the peaks of a babble, so in much noise the noise does.
                    let noisiness = self.participants.noisiness(job);
                    let share = tuning.noise_start + noisiness * (1.0 - tuning.noise_start);
                    let level = quantile_over_frames(x.simd, &power(x), share.into());
                    let ceiling = tuning.noise_ceiling * (1.0 + noisiness * tuning.noise_peaks);
                    (tuning.noise_bases, level, Some(per_bin(x, floor) * ceiling))
                }
            };
            let bases = bands(x, job, count).into_iter().map(|band| band * level).collect();
            let mut part = Part { bases, spatial, direct: None, ceiling };
            if let Some(Some(steering)) = steerings.get(n) {
                part.add_direct_sound(x, steering.waves(x, field));
            }
            parts.push(part);
        }
        let mut reference = self.frames.data.microphone(x, job.reference);
        reference.normalise();
        let fitted = fitted_bins(job);
        Bins { parts, reference, fit_weight: per_bin(x, |bin| f32::from(fitted.contains(&bin))) }
    }

    fn model(&self, groups: Vec<Bins<S>>) -> Model<S> {
        let tuning = self.frames.job.tuning();
        let source = |bases: usize, suppression: f32, novelty: f32| Source {
            activations: vec![vec![1.0; self.frames.data.frames]; bases],
            suppression,
            novelty,
        };
        let talkers = self
            .participants
            .talkers
            .iter()
            .map(|own| source(self.bases, tuning.suppression, own.novelty()));
        let noise = source(
            tuning.noise_bases,
            1.0 + tuning.noise_suppression * self.participants.floor.share,
            1.0,
        );
        Model { sources: talkers.chain([noise]).collect(), groups }
    }

    /// Turns each talker down in the frames where their turns have them silent, and all but off in
    /// pauses. A talker would otherwise learn the room's faint noise there, however faint it is.
    fn silence(&self, model: &mut Model<S>) {
        let (job, pauses) = (&self.frames.job, pauses(self.frames));
        for (talker, source) in
            model.sources.iter_mut().enumerate().take(self.participants.talkers.len())
        {
            let presence = self.participants.turns_of(talker, job).unwrap_or(vec![1.0; job.frames]);
            for row in &mut source.activations {
                for ((own, there), &is_pause) in row.iter_mut().zip(&presence).zip(&pauses) {
                    *own *= if is_pause { 1e-6 } else { there.max(job.tuning().silence) };
                }
            }
        }
    }
}

/// The mean whitened power of a microphone in each frame.
pub fn power<S: Simd>(x: &Group<S>) -> Vec<Real<S>> {
    let mut power = x.norms();
    map_frames(x.simd, &mut power, |_, norm| norm / x.x.len() as f32 + 1e-6);
    power
}

pub fn mean_over_frames<S: Simd>(simd: S, row: &[Real<S>]) -> Real<S> {
    sum_frames(simd, 0..row.len(), |t| row[t]) / row.len() as f32
}

pub fn quantile_over_frames<S: Simd>(simd: S, row: &[Real<S>], share: f64) -> Real<S> {
    Real::<S>::from_fn(simd, |lane| {
        quantile(&row.iter().map(|own| own[lane]).collect::<Vec<_>>(), share)
    })
}

/// The covariance of the points that each mask rules, each point at one level. The others leak into
/// it, so a talker's is then sharpened: S ← S (Σ_n S_n)⁻¹ S squares its share of each direction.
fn first_spatials<S: Simd>(
    x: &Group<S>,
    masks: &Rows<S>,
    power: &[Real<S>],
    field: &Field<S>,
) -> Vec<Matrix<S>> {
    let to_unit_power =
        |own: &mut Matrix<S>| own.scale(reciprocal::<S>(own.trace()) * x.x.len() as f32);
    let mut weights = masks.clone();
    for row in &mut weights {
        map_frames(x.simd, row, |t, mask| {
            let square = (mask * mask).max(splat(x.simd, 1e-6));
            square * square * reciprocal::<S>(power[t])
        });
    }
    let (mut spatials, mut total) = (x.covariances(&weights), x.matrix());
    for spatial in &mut spatials {
        to_unit_power(spatial);
        spatial.blend(FAINT, &field.covariance);
        total.add_scaled(splat(x.simd, 1.0), spatial);
    }
    total.load_diagonal(1e-3);
    for spatial in &mut spatials[..masks.len() - 1] {
        let mut sharp = spatial.squared_over(&total);
        to_unit_power(&mut sharp);
        spatial.blend(SHARPENED, &sharp);
    }
    spatials
}

/// The bins that have a say in the activations; never fewer than two.
pub fn fitted_bins(job: &Job) -> Range<usize> {
    let first = job.bin_at(job.tuning().lowest.into()).min(job.stft.bins() - 2);
    first..job.bin_at(HIGHEST).clamp(first + 2, job.stft.bins())
}

/// The first bases: triangles that are evenly spaced in log frequency. Bins under the fitted ones
/// take from the lower half of them alike.
pub fn bands<S: Simd>(x: &Group<S>, job: &Job, count: usize) -> Vec<Real<S>> {
    let fitted = fitted_bins(job);
    let height = |bin: usize| (bin.min(fitted.end - 1) as f32 / fitted.start as f32).ln();
    let places = per_bin(x, |bin| height(bin.max(1)) / height(fitted.end) * (count - 1) as f32);
    let band = |k: usize| {
        per_bin(x, |bin| match bin < fitted.start {
            true => f32::from(2 * k < count) / count.div_ceil(2) as f32,
            false => (1.0 - (places[bin - x.bins.start] - k as f32).abs()).max(0.0),
        })
    };
    (0..count).map(|k| band(k) + FAINT / 2.0 / count as f32).collect()
}
