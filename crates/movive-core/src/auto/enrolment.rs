//! `auto` fitted to a stretch of a stream, and turned into the model that runs
//! [forwards](super::forward).

use movive_signal::Stft;

use super::forward::{Follow, Forward};
use super::frames::{self, Frames, Recording, nearest_bin};
use super::model::Model;
use super::participants::Participants;
use super::round::{Round, bands, fitted_bins};
use super::source::Source;
use super::steering::diffuse_field;
use super::stranger::Watch;
use super::walk::Walk;
use super::{Findings, find, stops_early};
use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::input::whitened::{Whitened, per_bin};
use crate::kernels::linalg::mean_diagonal;
use crate::kernels::normalisation::Normalisation;
use crate::kernels::statistics::mean;
use crate::kernels::{Frame, Group, Matrix, Real, Simd, SimdBase, Space};
use crate::kernels::{lane_count, reciprocal, splat};
use crate::methods::fastmnmf;
use crate::{Error, Warning};

/// The most people of earlier fits who stay in the model while they are silent.
const ABSENT: usize = 3;
/// Degrees from the given direction at which someone is surely not the talker.
const ELSEWHERE: f64 = 50.0;
/// The stranger's bases, and the bins on either side over which their spectrum is smoothed.
const STRANGER_BASES: usize = 8;
const SMOOTHING: usize = 24;
/// The share of a fitted S that gives way to the diffuse field, times the seconds that were heard.
const DOUBT: f32 = 0.03;
/// The share of the noise's ceiling that stays. A short stretch has few pauses, so its floor is high.
const CEILING: f32 = 0.3;

/// A fit for a stream.
pub struct Enrolment {
    pub follower: Box<dyn Follow>,
    pub roster: Roster,
    pub anyone_moves: bool,
    pub warnings: Vec<Warning>,
}

/// Fits the stretch for a stream whose transform is `stft`.
pub fn enrol<S: Simd>(data: &Whitened<S>, job: &Job, stft: Stft) -> Result<Enrolment, Error> {
    fastmnmf::Model::admit(data, job)?;
    let job = &Job { streaming: true, ..job.clone() };
    let (options, tuning) = (job.options, job.tuning());
    let recording = Recording::new(data, job)?;
    let Findings { participants, voices, warnings, roster } = find(&recording)?;
    let factor = stft.fft() / Stft::for_rate(job.rate).fft();
    let frames = recording.frames(frames::longer(job, data.mics, factor, 2));
    let mut model = Round { frames: &frames, participants: &participants, bases: tuning.bases }
        .start_from_voices(&voices);
    let tolerance = options.tolerance.filter(|_| options.iterations.is_none()).unwrap_or(0.0);
    for _ in 0..options.iterations.or(options.max_iterations).unwrap_or(tuning.iterations) {
        if f64::from(model.step(&frames.data, tuning.pace)) < tolerance {
            break;
        }
    }
    let fit = Fit::new(&frames, &participants, &model, Job { stft, ..job.clone() });

    // While the talker has not spoken, they are whoever else may come.
    let is_awaited = warnings
        .iter()
        .any(|own| matches!(own, Warning::DirectionMissed { degrees } if *degrees > ELSEWHERE));
    let mut sources = Vec::with_capacity(2 + participants.talkers.len() + ABSENT);
    sources.extend([
        fit.stranger(),
        fit.source(participants.talkers.len(), job.len as f32 / job.rate as f32),
    ]);
    sources[0].is_wanted = is_awaited;
    for (index, talker) in participants.talkers.iter().enumerate().filter(|(_, own)| !own.is_event)
    {
        let mut source = fit.source(index, talker.experience);
        (source.number, source.is_wanted) = (talker.number, talker.output.is_some() && !is_awaited);
        sources.push(source);
    }

    // The loudest person's power, at the stretch's level and in the stream's frames.
    let gain = job.signal.map_or(1.0, |(signal, _)| Normalisation::gain_of(signal));
    let gain = (gain * stft.fft() as f64 / job.stft.fft() as f64).powi(2);
    let level = roster.known().map(|(_, own)| gain * own.level).fold(0.0, f64::max);
    let fitted = fitted_bins(&fit.stream).start..fit.stream.speech_band().end;
    let lower = fit.groups.iter().take_while(|x| x.bins.start < fitted.end);
    let vectors = vec![fit.groups[0].vector(); fit.groups.len()];
    let follower = Forward {
        simd: data.simd,
        sources,
        wanted: roster.wanted,
        reference: job.reference,
        fit_weights: lower.map(|x| per_bin(x, |bin| f32::from(fitted.contains(&bin)))).collect(),
        watch: Watch::new(data.simd, vectors.len(), tuning.stranger, level as f32),
        fields: fit.fields,
        x: vectors.clone(),
        w: vectors,
        frame: Frame::new(data.simd, data.mics),
        hop: stft.hop() as f32 / job.rate as f32,
        count: 0,
        freeing: tuning.freeing,
        learns: !stops_early(job),
    };
    Ok(Enrolment {
        follower: Box::new(follower),
        roster,
        anyone_moves: participants.anyone_moves(),
        warnings,
    })
}

/// A fitted model, and the stream's bins into which it is taken.
struct Fit<'a, S: Simd> {
    frames: &'a Frames<'a, S>,
    participants: &'a Participants,
    model: &'a Model<S>,
    /// For each of the fit's groups: the way back to the microphones, and the mean power of one of
    /// them in the stream's frames.
    colourings: Vec<Matrix<S>>,
    powers: Vec<Real<S>>,
    stream: Job<'a>,
    /// The stream's groups, which hold no frames, and the diffuse field in each.
    groups: Vec<Group<S>>,
    fields: Vec<Matrix<S>>,
}

impl<'a, S: Simd> Fit<'a, S> {
    fn new(
        frames: &'a Frames<'a, S>,
        participants: &'a Participants,
        model: &'a Model<S>,
        stream: Job<'a>,
    ) -> Self {
        let (data, bins) = (&*frames.data, stream.stft.bins());
        let group = |first: usize| Group {
            simd: data.simd,
            bins: first..bins.min(first + lane_count::<S>()),
            x: vec![Vec::new(); data.mics],
        };
        let groups: Vec<_> = (0..bins).step_by(lane_count::<S>()).map(group).collect();
        let gain = stream.stft.fft() as f64 / frames.job.stft.fft() as f64;
        let power = |bin: usize| (gain * mean_diagonal(&data.bins[bin].covariance)) as f32;
        Self {
            colourings: data.groups.iter().map(|x| data.colouring(x)).collect(),
            powers: data.groups.iter().map(|x| per_bin(x, power)).collect(),
            fields: groups.iter().map(|x| diffuse_field(&stream, x, &participants.paths)).collect(),
            frames,
            participants,
            model,
            stream,
            groups,
        }
    }

    /// The fit's group and lane that lie nearest to a bin of the stream.
    fn nearest(&self, bin: usize) -> (usize, usize) {
        let nearest = nearest_bin(bin, self.stream.stft.bins(), self.frames.job.stft.bins());
        (nearest / lane_count::<S>(), nearest % lane_count::<S>())
    }

    /// A value for each of the stream's groups, from one for each of the fit's.
    fn resampled(&self, value: impl Fn(usize) -> Real<S>) -> Vec<Real<S>> {
        let row: Vec<_> = (0..self.powers.len()).map(value).collect();
        let of_bin = |bin| {
            let (group, lane) = self.nearest(bin);
            row[group][lane]
        };
        self.groups.iter().map(|x| per_bin(x, of_bin)).collect()
    }

    /// Source `index` of the fit, which has been heard for so many seconds.
    fn source(&self, index: usize, experience: f32) -> Source<S> {
        let (simd, mics) = (self.frames.data.simd, self.frames.data.mics as f32);
        let part = |group: usize| &self.model.groups[group].parts[index];
        // S at the microphones, and the powers there of the direct sound and of both together.
        let (mut spatials, mut directs, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        for (group, colouring) in self.colourings.iter().enumerate() {
            let direct = part(group).direct.as_ref().map_or(splat(simd, 0.0), |(gain, waves)| {
                let first: Vec<_> = waves.iter().map(|own| vec![own[0]]).collect();
                colouring
                    .times_frames(&first)
                    .iter()
                    .fold(splat(simd, 0.0), |sum, own| sum + *gain * own[0].norm_sqr())
            });
            spatials.push(part(group).spatial.transformed(colouring));
            sizes.push(spatials[group].trace() + direct);
            directs.push(direct * reciprocal::<S>(sizes[group]));
        }
        let person = self.participants.talkers.get(index).and_then(|talker| talker.person);
        let (walk, gains) =
            (person.and_then(|own| self.walk(own)), self.resampled(|group| directs[group]));
        let space = |(x, &gain): (&Group<S>, &Real<S>)| {
            let mut spatial = x.matrix();
            for (lane, (group, theirs)) in x.bins.clone().map(|bin| self.nearest(bin)).enumerate() {
                spatial.copy_lane(lane, &spatials[group], theirs);
            }
            spatial.scale(reciprocal::<S>(spatial.trace()) * (splat(simd, 1.0) - gain) * mics);
            let mut space = Space { spatial, direct: walk.as_ref().map(|_| (gain, x.vector())) };
            space.tidy(&self.fields[x.index()], DOUBT / (experience + 0.3));
            space
        };
        let usual: Vec<_> =
            self.model.sources[index].activations.iter().map(|row| mean(row)).collect();
        let basis =
            |k| self.resampled(|group| part(group).bases[k] * sizes[group] * self.powers[group]);
        let ceiling = |group: usize| {
            part(group).ceiling.map_or(splat(simd, 0.0), |own| own * self.powers[group] * CEILING)
        };
        let spaces = self.groups.iter().zip(&gains).map(space).collect();
        let mut source = Source::new(simd, spaces, (0..usual.len()).map(basis).collect(), usual);
        source.ceilings = part(0).ceiling.map(|_| self.resampled(ceiling));
        source.place = person.map(|own| self.delays(own, 0.0)).unwrap_or_default();
        (source.walk, source.experience) = (walk, experience);
        source
    }

    /// A diffuse field whose bases are bands of the recording's spectrum, without its harmonics.
    fn stranger(&self) -> Source<S> {
        let (powers, reach) =
            (self.resampled(|group| self.powers[group]), SMOOTHING / lane_count::<S>());
        let mut bases = vec![Vec::new(); STRANGER_BASES];
        for (group, x) in self.groups.iter().enumerate() {
            let near = &powers[group.saturating_sub(reach)..powers.len().min(group + reach + 1)];
            let power = mean(&near.iter().map(|own| own.reduce_sum()).collect::<Vec<_>>())
                / lane_count::<S>() as f32;
            bases
                .iter_mut()
                .zip(bands(x, &self.stream, STRANGER_BASES))
                .for_each(|(row, band)| row.push(band * power));
        }
        let spaces = self.fields.iter().map(|field| Space { spatial: field.clone(), direct: None });
        Source::new(self.frames.data.simd, spaces.collect(), bases, vec![0.3; STRANGER_BASES])
    }

    /// A person's delays at a time, as a [`Walk`] has them.
    fn delays(&self, person: usize, seconds: f64) -> Vec<f32> {
        let (delays, radius) =
            (self.participants.paths.delays_at(person, seconds), self.participants.paths.radius());
        delays.iter().map(|delay| (delay / radius) as f32).collect()
    }

    /// Where a walker is shortly before the stretch ends, and their speed over the last half second.
    fn walk(&self, person: usize) -> Option<Walk<S>> {
        let (paths, job) = (&self.participants.paths, &self.stream);
        let end = job.len as f64 / f64::from(job.rate) - 0.3;
        let [before, now] = [end - 0.5, end].map(|seconds| self.delays(person, seconds));
        let speeds = now.iter().zip(before).map(|(now, before)| (now - before) / 0.5).collect();
        let (parts, spacing) =
            ([now, speeds, paths.gains().to_vec()], job.stft.frequency(1, job.rate));
        let walk =
            || Walk::new(self.frames.data.simd, parts, paths.radius() as f32, spacing as f32);
        paths.people()[person].moves.then(walk)
    }
}
