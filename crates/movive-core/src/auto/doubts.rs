//! Signs that the output is not the talker who was meant, or not theirs alone.

use movive_signal::decibels;

use super::choice::{Cue, Miss, modulated_power};
use super::participants::{Participant, Participants};
use crate::Warning;
use crate::input::job::Job;
use crate::kernels::statistics::mean_at;

/// Decibels by which the talker must lead a rival: with no cue, and if both fit the direction.
const LEAD_WITHOUT_CUE: f64 = 3.0;
const LEAD_IN_ONE_DIRECTION: f64 = 6.0;
/// Decibels under a rival from which a voice may be their echo.
const FAINT: f64 = 14.0;
/// The given direction was missed from this many times its doubt.
const MISSED: f64 = 2.5;
/// Two people are close within so many degrees, which matters from this share of the speech.
const CLOSE: f64 = 15.0;
const OFTEN: f64 = 0.4;

/// The warnings about the first talker. `powers` holds everyone's power in each frame.
pub fn of(job: &Job, participants: &Participants, cue: &Cue, powers: &[Vec<f32>]) -> Vec<Warning> {
    if participants.of_output(0).is_empty() {
        return Vec::new();
    }
    let is_rival = |talker: &Participant| !talker.is_shrill && talker.output.is_none();
    let rivals = || (1..powers.len()).filter(|&rival| is_rival(&participants.talkers[rival]));
    let lead = |rival: usize| {
        decibels(f64::from(modulated_power(&powers[0]) / modulated_power(&powers[rival])))
    };
    let warning = match cue {
        Cue::Turns(_) | Cue::Pilot(_) | Cue::Known(_) => None,
        Cue::Hint(frames) => {
            let others: f32 = rivals().map(|rival| mean_at(&powers[rival], frames)).sum();
            (others > 0.5 * mean_at(&powers[0], frames)).then_some(Warning::HintNotAlone)
        }
        Cue::Direction(direction) => {
            let Some(path) = participants.path_of(0) else { return vec![Warning::NobodyHeard] };
            let miss = |talker| Miss::of(job, participants, talker, *direction);
            let Miss { degrees, doubt } = miss(0);
            if degrees
                > (MISSED * doubt).min(2.0 * MISSED * f64::from(job.tuning().direction_doubt))
            {
                let heard = Warning::HeardElsewhere { azimuth: path.azimuths[0] };
                return vec![Warning::DirectionMissed { degrees }, heard];
            }
            let decibels = -rivals().map(lead).fold(0.0, f64::min);
            if decibels > FAINT {
                return vec![Warning::Faint { decibels }];
            }
            let fits_too =
                |rival| miss(rival).degrees < CLOSE && lead(rival) < LEAD_IN_ONE_DIRECTION;
            rivals().any(fits_too).then_some(Warning::SharedDirection)
        }
        Cue::None => {
            let lead = rivals().map(lead).fold(f64::MAX, f64::min);
            (lead < LEAD_WITHOUT_CUE).then_some(Warning::NoDominantTalker { lead })
        }
    };
    let percent = 100.0 * rivals().map(|rival| closeness(participants, rival)).fold(0.0, f64::max);
    Vec::from_iter(warning.or((percent > 100.0 * OFTEN).then_some(Warning::PathsMeet { percent })))
}

/// The share of the first talker's speech during which a rival is close, if either of them moves.
/// People who stay in place are told apart by their echoes, even in one direction.
fn closeness(participants: &Participants, rival: usize) -> f64 {
    let (Some(own), Some(theirs)) =
        (participants.talkers[0].person, participants.talkers[rival].person)
    else {
        return 0.0;
    };
    let [path, other] = [own, theirs].map(|person| &participants.paths.people()[person]);
    let (mut close, mut all) = (0.0, 1e-9);
    for step in (0..path.activity.len()).filter(|_| path.moves || other.moves) {
        let weight = f64::from(path.activity[step].sqrt());
        close += weight * f64::from(participants.paths.separation([own, theirs], step) < CLOSE);
        all += weight;
    }
    close / all
}
