//! Tells sounds such as birds from voices. They have a path but no low frequencies, so the model
//! would give them a part of a talker's there.

use movive_signal::Complex32;
use ndarray::s;

use super::Findings;
use super::frames::{band_power, envelope};
use super::participants::Participants;
use crate::input::job::Job;
use crate::kernels::statistics::{correlation, first_best, mean};

/// The Hz under which a shrill sound is no louder than the noise.
pub const SHRILL: f64 = 1500.0;
/// Someone who walks is a person if this share of their evidence lies low, whatever a rival's does.
const VOICED: f32 = 0.1;

/// Marks each talker whose evidence lies higher than someone else's, and whose low band follows
/// that person's path about as well as their own. That band goes to the other person. If both
/// their high bands follow one path, they are one person. The voices are in the job's transform.
pub fn find(job: &Job, Findings { participants, voices, .. }: &mut Findings) {
    // Two microphones have too little evidence at low frequencies to judge by.
    let can_tell = participants.paths.array().count() > 2;
    let end = job.bin_at(SHRILL).min(job.stft.bins());
    for talker in (0..participants.talkers.len()).rev().filter(|_| can_tell) {
        let all: Vec<_> = (0..participants.talkers.len())
            .filter_map(|own| Heard::of(job, participants, own))
            .collect();
        let Some(own) = all.iter().find(|own| own.talker == talker) else { continue };
        if all.len() == 1
            || (own.walks && own.low_share > VOICED)
            || participants.talkers[talker].name.is_some()
        {
            continue;
        }
        let bands = [job.speech_band().start.min(end)..end, end..job.stft.bins()];
        let [low, high] =
            bands.clone().map(|band| envelope(&band_power(&voices.images[talker], band)));
        let others = all.iter().filter(|other| other.talker != talker);
        let other = first_best(others, |other| correlation(&low, &other.activity));
        let loyalty =
            |band: &[f32]| correlation(band, &own.activity) - correlation(band, &other.activity);
        let shrillness = job.tuning().shrillness * (other.low_share / own.low_share).ln();
        if shrillness <= loyalty(&low).max(0.0) + 0.05 {
            continue;
        }
        let their_high = envelope(&band_power(&voices.images[other.talker], end..job.stft.bins()));
        let has_their_consonants = loyalty(&their_high) > 0.0;
        let is_a_part = has_their_consonants || loyalty(&high) < 0.0;
        // A voice from overhead also has little evidence in its low band, but it has most of that band.
        // Beside a walker, whose model fits less well, anything that stands still may have most of it.
        let low_power = |own: usize| mean(&band_power(&voices.images[own], bands[0].clone()));
        if !is_a_part && !other.walks && low_power(talker) > low_power(other.talker) {
            continue;
        }
        if has_their_consonants {
            // High frequencies tell a direction best.
            participants.talkers[other.talker].person = participants.talkers[talker].person;
        }
        let bins = s![.., ..if is_a_part { job.stft.bins() } else { end }];
        let taken = voices.images[talker].slice(bins).to_owned();
        voices.images[other.talker].slice_mut(bins).scaled_add(Complex32::ONE, &taken);
        voices.images[talker].slice_mut(bins).fill(Complex32::ZERO);
        participants.talkers[talker].is_shrill = true;
        if is_a_part {
            voices.images.remove(talker);
            participants.talkers.remove(talker);
        }
    }
}

/// What the tracker heard of a talker.
struct Heard {
    talker: usize,
    /// In each frame, with some of the last step's for the reverberation.
    activity: Vec<f32>,
    low_share: f32,
    walks: bool,
}

impl Heard {
    fn of(job: &Job, participants: &Participants, talker: usize) -> Option<Self> {
        let path = participants.path_of(talker)?;
        let of_frame = |frame: usize| {
            let step = participants.paths.step_at(job.seconds_at(frame));
            (path.activity[step] + 0.5 * path.activity[step.saturating_sub(1)]).sqrt()
        };
        let activity = (0..job.frames).map(of_frame).collect();
        Some(Self { talker, activity, low_share: path.low_share + 0.02, walks: path.moves })
    }
}
