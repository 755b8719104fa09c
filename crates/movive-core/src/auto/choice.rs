//! Which talker was meant. Everyone is separated alike, and a cue only chooses among them.

use movive_signal::Direction;

use super::frames::{Frames, band_power, envelope};
use super::participants::Participants;
use super::recognition::{Sound, WALKING};
use super::{Findings, doubts, recognition};
use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::kernels::Simd;
use crate::kernels::statistics::{correlation, mean, quantile};
use crate::methods::pilot::pilot_power;
use crate::{Pilot, Warning};

/// Someone is alone if they have this share of the talkers' power.
const ALONE: f32 = 0.85;
/// A voice is like a pilot if their envelopes correlate by more than this.
const ALIKE: f32 = 0.3;

/// The cue that counts: the first of these that is given.
pub enum Cue {
    /// The wanted place among the talkers whose turns are given.
    Turns(usize),
    /// The pilot's power in each frame.
    Pilot(Vec<f32>),
    /// The hints' frames.
    Hint(Vec<usize>),
    /// The number of the talker who was named in an earlier stretch.
    Known(usize),
    Direction(Direction),
    None,
}

impl Cue {
    fn of<S: Simd>(
        frames: &Frames<S>,
        participants: &Participants,
        powers: &[Vec<f32>],
        roster: &Roster,
    ) -> Self {
        let job = &frames.job;
        // Once the talker is known, a pilot that is like nobody here means that they are silent.
        let names_someone = |pilot: &Vec<f32>| {
            let is_like = |own: &Vec<f32>| correlation(&envelope(own), &envelope(pilot)) > ALIKE;
            mean(pilot) > 0.0 && (roster.wanted.is_none() || powers.iter().any(is_like))
        };
        let wanted = job.cues.activity.as_ref().map(|activity| activity.wanted);
        if job.separating {
            Self::None
        } else if let Some(pilot) = pilot_power(&frames.data, job).filter(names_someone) {
            Self::Pilot(pilot)
        } else if let Some(name) =
            wanted.filter(|_| participants.talkers.iter().any(|own| own.name == wanted))
        {
            Self::Turns(name)
        } else if let Some(hint) = job.hint_frames() {
            Self::Hint(hint)
        } else if let Some(number) = roster.wanted {
            Self::Known(number)
        } else {
            job.given_direction().map_or(Self::None, |(_, direction)| Self::Direction(direction))
        }
    }

    /// About the logarithm of the chance that this talker, with this power in each frame, is meant.
    fn merit(&self, job: &Job, participants: &Participants, talker: usize, power: &[f32]) -> f32 {
        let (tuning, level) = (job.tuning(), modulated_power(power).ln());
        match self {
            Self::Turns(name) => f32::from(participants.talkers[talker].name == Some(*name)),
            Self::Known(number) => f32::from(participants.talkers[talker].number == Some(*number)),
            Self::Pilot(pilot) => {
                10.0 * correlation(&envelope(power), &envelope(pilot)) + tuning.loudness * level
            }
            Self::Hint(frames) => {
                let within: Vec<_> = frames.iter().map(|&frame| power[frame]).collect();
                (modulated_power(&within) + 0.05 * mean(&within)).ln() - tuning.loudness * level
            }
            Self::Direction(direction) => {
                let Miss { degrees, doubt } = Miss::of(job, participants, talker, *direction);
                let fit = (-0.5 * ((degrees / doubt).powi(2) + doubt.ln())) as f32;
                // In babble, some faint voice lies nearer to a rough direction than the talker.
                let in_babble = (participants.floor.power / modulated_power(power)).ln_1p();
                fit + tuning.loudness * level - tuning.babble * in_babble
            }
            Self::None => level,
        }
    }

    /// Whether the cue says that `other` is the first talker too, heard from another place.
    fn also_names(&self, job: &Job, powers: &[Vec<f32>], other: usize) -> bool {
        let total = |frame: usize| powers.iter().map(|own| own[frame]).sum::<f32>();
        match self {
            // While each of the two is alone, the pilot must be about as strong for one as for
            // the other.
            Self::Pilot(pilot) if matches!(job.cues.pilot, Some(Pilot::Signal(_))) => {
                let gain = |talker: usize| {
                    let is_alone = |&frame: &usize| powers[talker][frame] > ALONE * total(frame);
                    let frames: Vec<_> = (0..job.frames).filter(is_alone).collect();
                    let gains: Vec<_> = frames.iter().map(|&own| pilot[own] / total(own)).collect();
                    (frames.len() >= job.frames_in(0.5)).then(|| quantile(&gains, 0.5))
                };
                gain(0).zip(gain(other)).is_some_and(|(own, theirs)| theirs > 0.5 * own)
            }
            Self::Hint(_) => job.cues.hints().any(|hint| {
                let frames = (0..job.frames).filter(|&own| hint.contains(&job.seconds_at(own)));
                let (own, all) = frames
                    .fold((0.0, 0.0), |(own, all), t| (own + powers[other][t], all + total(t)));
                hint.end - hint.start >= 1.0 && own > ALONE * all
            }),
            _ => false,
        }
    }
}

/// How far a talker starts from a direction, and how far the right one may well be.
pub struct Miss {
    pub degrees: f64,
    pub doubt: f64,
}

impl Miss {
    pub fn of(job: &Job, participants: &Participants, talker: usize, direction: Direction) -> Self {
        let mut doubt = f64::from(job.tuning().direction_doubt);
        let Some(path) = participants.path_of(talker) else {
            return Self { degrees: 180.0, doubt };
        };
        let loud = 0.2 * quantile(&path.activity, 0.9);
        let first = path.activity.iter().position(|&own| own > loud).unwrap_or(0);
        if path.moves {
            doubt += WALKING * (0.75 + (first as f64 * participants.paths.step_seconds()).min(2.0));
        }
        // A stream's direction may hold only from when the talker was first heard.
        let miss =
            |step: usize| direction.turn_to(Direction::horizontal(path.azimuths[step])).abs();
        Self { degrees: miss(0).min(miss(first)), doubt }
    }
}

/// Mean power above the lower quartile. Speech comes and goes; steady noise counts for little.
pub fn modulated_power(power: &[f32]) -> f32 {
    (mean(power) - quantile(power, 0.25)).max(1e-30)
}

/// Sorts the talkers by how well they fit the cue, gives each wanted one their output, and adds the
/// doubts.
pub fn assign_outputs<S: Simd>(frames: &Frames<S>, findings: &mut Findings) {
    let (job, Findings { participants, voices, warnings, roster }) = (&frames.job, findings);
    let images = voices.as_in(job);
    let powers: Vec<_> = images.iter().map(|own| band_power(own, job.speech_band())).collect();
    let sounds = Sound::of_each(&images, &powers);
    for (talker, sound) in participants.talkers.iter_mut().zip(&sounds) {
        talker.experience = (sound.ruled.len() * job.stft.hop()) as f32 / job.rate as f32;
    }
    let alone = || Roster { channels: (0..frames.data.mics).collect(), ..Roster::default() };
    *roster = job.cues.roster.clone().unwrap_or_else(alone);
    if job.cues.activity.is_none() {
        warnings.extend(recognition::recognise(job, participants, &sounds, roster));
    } else {
        recognition::note_named(job, participants, &sounds, roster);
    }
    let cue = Cue::of(frames, participants, &powers, roster);
    let merits: Vec<_> =
        (0..powers.len()).map(|own| cue.merit(job, participants, own, &powers[own])).collect();
    let mut order: Vec<_> = (0..powers.len()).collect();
    order.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
    participants.talkers = order.iter().map(|&own| participants.talkers[own].clone()).collect();
    voices.images = order.iter().map(|&own| std::mem::take(&mut voices.images[own])).collect();
    let powers: Vec<_> = order.iter().map(|&own| powers[own].clone()).collect();
    if job.separating {
        return warnings.extend(number_everyone(job, participants));
    }
    let number =
        if let Cue::Known(number) = cue { Some(number) } else { participants.talkers[0].number };
    for (place, talker) in participants.talkers.iter_mut().enumerate() {
        let is_named = match cue {
            Cue::Known(_) => false,
            _ => place == 0 || cue.also_names(job, &powers, place),
        };
        talker.output = (is_named || (number.is_some() && talker.number == number)).then_some(0);
    }
    let doubts = doubts::of(job, participants, &cue, &powers);
    if !doubts.iter().any(Warning::means_nobody) {
        roster.wanted = number.or(roster.wanted);
        roster.is_hinted |= matches!(cue, Cue::Hint(_));
    }
    warnings.extend(doubts);
}

/// The outputs of a separation follow the given turns, or else the roster of a longer recording, or
/// else the talkers' order.
fn number_everyone(job: &Job, participants: &mut Participants) -> Option<Warning> {
    let most = if job.options.find_sources { usize::MAX } else { job.outputs() };
    // The roster's number of each output.
    let mut numbers = Vec::new();
    for talker in &mut participants.talkers {
        if job.cues.activity.is_some() || job.cues.roster.is_some() {
            talker.output = talker.identity();
            continue;
        }
        talker.output =
            numbers.iter().position(|own: &Option<_>| own.is_some() && *own == talker.number);
        let counts = talker.number.is_some() || !job.options.find_sources || numbers.is_empty();
        if talker.output.is_none() && counts && numbers.len() < most {
            talker.output = Some(numbers.len());
            numbers.push(talker.number);
        }
    }
    let (found, wanted) = (numbers.len(), job.outputs());
    (1..wanted).contains(&found).then_some(Warning::FewerTalkers { found, wanted })
}
