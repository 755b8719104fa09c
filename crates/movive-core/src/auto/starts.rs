//! The first round, from two starts. The paths' plane waves are the better one wherever they hold.
//! Clusters need no geometry, so they serve arrays that are not in free space, and find a person
//! whom the tracker has missed.

use super::floor::NoiseFloor;
use super::frames::{Frames, Recording, Voices, band_power, envelope};
use super::participants::{Participant, Participants};
use super::round::Round;
use super::{Findings, clusters};
use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::kernels::Simd;
use crate::kernels::statistics::correlation;
use crate::tracking::Paths;
use crate::{Stage, Warning};

/// The fit in `frames` from whichever start makes the recording likelier.
pub fn likeliest<S: Simd>(recording: &Recording<S>, frames: &Frames<S>) -> Findings {
    let (job, tuning) = (&recording.job, recording.job.tuning());
    let named = job.cues.activity.as_ref().map(|activity| activity.talkers.len());
    // Not everyone speaks in every stretch of a long recording.
    let speaking = job.cues.roster.as_ref().map_or(job.outputs(), |roster| roster.speaking.max(1));
    let expected = named.unwrap_or(speaking).min(recording.data.mics.max(speaking));
    let paths = Paths::of_channels(&recording.channels, job.rate, &job.cues, expected, &tuning);
    let mut warnings = Vec::from_iter(paths.warning());
    let mut participants =
        Participants::of_paths(paths, NoiseFloor::of(&recording.frames(None)), job);
    let without = job.options.without.filter(|_| !job.separating);

    let round = Round { frames, participants: &participants, bases: tuning.first_bases };
    let rough = round.voices(&round.fit(round.start_from_paths(), tuning.trusting));
    // Starting again from its own result also makes this fit comparable with the other.
    let model = round.fit_from(&rough);
    let voices = round.voices(&model);

    let (found, moves) = (participants.talkers.len(), participants.anyone_moves());
    let count = found.max(2).max(speaking);
    let is_forced = without == Some(Stage::Tracking);
    // Clusters cannot move, so they are no match for walkers unless someone is missing.
    let is_hopeless = (moves && count == found) || named.is_some();
    if !is_forced && (is_hopeless || without == Some(Stage::Extraction)) {
        return Findings { participants, voices, warnings, roster: Roster::default() };
    }
    let cost = round.cost(&model);
    drop(model);

    let own_talkers =
        std::mem::replace(&mut participants.talkers, vec![Participant::default(); count]);
    let round = Round { frames, participants: &participants, bases: tuning.first_bases };
    let model = round.fit_from(&clusters::voices(recording.data, job, count));
    let (their_voices, their_cost) = (round.voices(&model), round.cost(&model));
    let samples = their_voices.samples(job.len);

    // More sources always fit better, also if they are parts of one voice or of one walk.
    let lead = (cost - their_cost) as f32 / (recording.data.mics - 1) as f32 - tuning.cluster_lead;
    let adds_people = count > found;
    let are_apart = !adds_people
        || participants.paths.likeness(&samples) + synchrony(&frames.job, &their_voices)
            < tuning.same_source;
    let doubts = usize::from(adds_people && speaking < count) + 2 * usize::from(moves);
    if is_forced || (are_apart && lead > doubts as f32 * tuning.person_lead) {
        participants.paths.seat(&samples);
        participants
            .talkers
            .iter_mut()
            .enumerate()
            .for_each(|(person, own)| own.person = Some(person));
        return Findings {
            participants,
            voices: their_voices,
            warnings,
            roster: Roster::default(),
        };
    }
    if adds_people && are_apart && !moves && lead > tuning.person_lead / 2.0 {
        warnings.push(Warning::NotSeparated);
    }
    participants.talkers = own_talkers;
    Findings { participants, voices, warnings, roster: Roster::default() }
}

/// The highest correlation between two voices' envelopes. Two people's is near 0, and that of two
/// parts of one voice is not.
fn synchrony(job: &Job, voices: &Voices) -> f32 {
    let envelopes: Vec<_> =
        voices.images.iter().map(|image| envelope(&band_power(image, job.speech_band()))).collect();
    let pairs = (0..envelopes.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| correlation(&envelopes[a], &envelopes[b])).fold(-1.0, f32::max)
}
