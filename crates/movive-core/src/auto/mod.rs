//! `auto`, this project's own method; docs/auto-definition.md gives its equations.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --array array.csv --direction 75
//! ```
//!
//! 1. [`tracking`](crate::tracking) finds everyone's path.
//! 2. `starts` fits the `model` of them all from their paths, and from `clusters` too, and keeps
//!    the likelier fit.
//! 3. `recognition` says who has been heard before, and `learnt` recalls their models. `choice` picks
//!    the talker by the cues, and `doubts` says if that is unsure.
//! 4. A `round` fits the model again in longer frames. The last round's steps are the iterations,
//!    and its Wiener `filter` is the result.
//!
//! For a stream, `enrolment` hands the last round's model to `forward`, which takes it on frame by
//! frame.

mod choice;
mod clusters;
mod doubts;
mod echoes;
mod enrolment;
mod filter;
mod floor;
mod forward;
mod frames;
mod learnt;
mod loud;
mod masks;
mod model;
mod noises;
mod participants;
#[cfg(test)]
mod plain;
mod recognition;
mod reverberation;
mod round;
mod source;
mod starts;
mod steering;
mod stranger;
#[cfg(test)]
mod tests;
mod updates;
#[cfg(test)]
mod voice_tests;
mod voiceprint;
mod walk;

pub use enrolment::{Enrolment, enrol};
pub use filter::post_gain;
pub use forward::Follow;
use movive_signal::{Complex32, Direction, Stft};
use ndarray::Array2;
pub use stranger::Hearing;

use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::methods::estimate::Estimate;
use crate::methods::{Algorithm, Started, Stopping, fastmnmf};
use crate::tracking::Path;
use crate::{Error, Stage, Warning};
use frames::{Frames, Recording, Voices};
use model::Model;
use participants::{Participant, Participants};
use round::Round;

/// The lengths of the frames, as multiples of the usual 64 ms. Long frames hold more of the room's
/// response, but blur a walker's place and mix more noise into each point.
const FIRST_FRAMES: usize = 2;
const LATER_FRAMES: usize = 4;
const STILL_FRAMES: usize = 6;
/// Seconds in the blocks for which a walker's mixing vectors and direction are reported.
const BLOCK: f64 = 1.0;
/// A voice with under this share of the reference microphone's power is nobody's.
const NOTHING: f32 = 1e-4;

/// What is known before the last round. The wanted talkers come first.
struct Findings {
    participants: Participants,
    voices: Voices,
    warnings: Vec<Warning>,
    roster: Roster,
}

/// The last round.
struct Auto<'a, S: Simd> {
    frames: Frames<'a, S>,
    model: Model<S>,
    participants: Participants,
    warnings: Vec<Warning>,
    roster: Roster,
}

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    fastmnmf::Model::admit(data, job)?;
    let recording = Recording::new(data, job)?;
    let Findings { participants, voices, warnings, roster } = find(&recording)?;
    // The filter is in the last round's transform, which the user or WPE may have fixed.
    let is_free = job.signal.is_some()
        && job.front.is_none()
        && job.options.fft.or(job.options.hop).is_none();
    let is_calm =
        !participants.anyone_moves() && participants.floor.share < job.tuning().much_noise;
    let length = if stops_early(job) {
        FIRST_FRAMES
    } else if is_calm {
        STILL_FRAMES
    } else {
        LATER_FRAMES
    };
    let frames = recording.frames(frames::longer(job, data.mics, length, 4).filter(|_| is_free));
    drop(recording);
    fastmnmf::Model::admit(&frames.data, &frames.job)?;
    let bases = if stops_early(job) { job.tuning().first_bases } else { job.tuning().bases };
    let model =
        Round { frames: &frames, participants: &participants, bases }.start_from_voices(&voices);
    Ok(Box::new(Auto { frames, model, participants, warnings, roster }))
}

/// Whether the job leaves the later rounds out.
fn stops_early(job: &Job) -> bool {
    !job.separating && matches!(job.options.without, Some(Stage::Wiener | Stage::Model))
}

/// All but the last round.
fn find<S: Simd>(recording: &Recording<S>) -> Result<Findings, Error> {
    let (job, mics) = (&recording.job, recording.data.mics);
    let tamed = loud::tamed(recording);
    let calm = tamed.as_ref().map(|data| Recording::of_spectra(data, job)).transpose()?;
    let heard = calm.as_ref().unwrap_or(recording);

    let first = heard.frames(frames::longer(job, mics, FIRST_FRAMES, 2));
    let mut findings = starts::likeliest(heard, &first);
    echoes::merge(&first.job, &mut findings);
    noises::find(&first.job, &mut findings);
    drop(first);
    choice::assign_outputs(&heard.frames(None), &mut findings);
    learnt::recall(&mut findings.participants, &findings.roster);

    // A walker's reverberation fits no better in a third round.
    if !findings.participants.anyone_moves() && !stops_early(job) {
        let frames = heard.frames(frames::longer(job, mics, LATER_FRAMES, 2));
        let round = Round {
            frames: &frames,
            participants: &findings.participants,
            bases: job.tuning().bases,
        };
        findings.voices = round.voices(&round.fit_from(&findings.voices));
    }
    if let Some(calm) = &calm {
        // What was turned down is one more source.
        let [loud, quiet] = [recording, calm].map(|own| &own.channels[job.reference]);
        let events: Vec<_> = loud.iter().zip(quiet).map(|(loud, quiet)| loud - quiet).collect();
        findings.voices.add(&events);
        findings
            .participants
            .talkers
            .push(Participant { is_event: true, ..Participant::default() });
    }
    Ok(findings)
}

impl<S: Simd> Auto<'_, S> {
    fn extraction(&self) -> Estimate {
        let (data, job) = (&*self.frames.data, &self.frames.job);
        let talkers = self.participants.of_output(0);
        let (mut estimate, mut image) = filter::of_talkers(&self.model, &self.frames, &talkers);
        if self.has_only_noise(&image) {
            let everything: Vec<_> = (0..self.model.sources.len()).collect();
            (estimate, image) = filter::of_talkers(&self.model, &self.frames, &everything);
            if !self.warnings.iter().any(Warning::means_nobody) {
                estimate.warnings.push(Warning::NobodyHeard);
            }
        }
        let own: Vec<_> =
            talkers.iter().filter_map(|&talker| self.participants.path_of(talker)).collect();
        let moves = own.len() > 1 || own.iter().any(|path| path.moves);
        let blocks = match job.options.block_frames {
            // The option counts frames of the usual length.
            Some(frames) => {
                let usual = job.options.stft(job.rate).map_or(job.stft.hop(), Stft::hop);
                job.blocks_of((frames.saturating_mul(usual) / job.stft.hop()).max(1))
            }
            None if moves => job.blocks_of(job.frames_in(BLOCK)),
            None => job.one_block(),
        };
        let paths = &self.participants.paths;
        let direction = |frames: &std::ops::Range<usize>| {
            let step = |frame: usize| paths.step_at(job.seconds_at(frame));
            let heard = |path: &Path| {
                path.activity[step(frames.start)..=step(frames.end)].iter().sum::<f32>()
            };
            let path = own.iter().max_by(|a, b| heard(a).total_cmp(&heard(b)));
            let azimuth = path?.azimuths[step(frames.start.midpoint(frames.end))];
            job.cues.array.as_ref().map(|_| Direction { azimuth, elevation: paths.elevation() })
        };
        let directions = blocks.iter().filter_map(direction).collect();
        Estimate { directions, ..estimate.in_blocks(data, blocks, &image) }
    }

    /// Whether the model holds no rival, and next to nothing in the talker's `image`. It has then
    /// taken whatever was recorded for noise, and the input is the safer answer.
    fn has_only_noise(&self, image: &Array2<Complex32>) -> bool {
        let power =
            |spectra: &Array2<Complex32>| spectra.iter().map(Complex32::norm_sqr).sum::<f32>();
        self.participants.talkers.iter().all(|own| own.output.is_some() || own.is_event)
            && power(image) < NOTHING * power(&self.frames.reference())
    }

    fn separation(&self) -> Estimate {
        let heard = self.participants.talkers.iter().filter_map(|talker| Some(talker.output? + 1));
        let known = self.frames.job.cues.roster.iter().map(|_| self.roster.people.len());
        let outputs = heard.chain(known).fold(self.frames.job.outputs(), usize::max);
        let of_output = |own| {
            filter::of_talkers(&self.model, &self.frames, &self.participants.of_output(own)).0
        };
        Estimate::several((0..outputs).map(of_output))
    }
}

impl<S: Simd> Algorithm for Auto<'_, S> {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: self.frames.job.tuning().iterations, tolerance: 1e-5 }
    }

    fn step(&mut self) -> f32 {
        self.model.step(&self.frames.data, self.frames.job.tuning().pace)
    }

    fn estimate(&self) -> Estimate {
        let estimate =
            if self.frames.job.separating { self.separation() } else { self.extraction() };
        let mut roster = self.frames.job.cues.roster.as_ref().map(|_| self.roster.clone());
        if let Some(roster) = &mut roster {
            learnt::remember(&self.frames, &self.model, &self.participants, roster);
        }
        let warnings = [&self.warnings[..], &estimate.warnings].concat();
        Estimate { warnings, roster, ..estimate }
    }

    fn cost(&self) -> f64 {
        self.frames.data.mean_over_bins(self.model.costs(&self.frames.data).into_iter())
    }
}
