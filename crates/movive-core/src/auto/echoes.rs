//! Gives a talker back their echoes. A strong reflection has a path of its own, but unlike a person
//! it is never heard unless someone else is.

use std::ops::Range;

use super::Findings;
use super::frames::{Voices, band_power, envelope};
use crate::input::job::Job;
use crate::kernels::statistics::{correlation, mean};

/// Frames under this share of the mean power are everyone's pause, and say nothing.
const SILENT: f32 = 0.03;

/// Merges each talker who only follows a louder one into them. The voices are in the job's
/// transform.
pub fn merge(job: &Job, Findings { participants, voices, .. }: &mut Findings) {
    loop {
        let mut likeliest = None;
        let mut most = job.tuning().echo_likeness;
        for (echo, _) in
            participants.talkers.iter().enumerate().filter(|(_, own)| own.name.is_none())
        {
            for (source, likeness) in likenesses(voices, echo, job.speech_band()) {
                if likeness > most {
                    (likeliest, most) = (Some((echo, source)), likeness);
                }
            }
        }
        let Some((echo, source)) = likeliest else { return };
        voices.images[source] = &voices.images[source] + &voices.images[echo];
        voices.images.remove(echo);
        participants.talkers.remove(echo);
    }
}

/// For each voice that is louder than `echo` in a band: the correlation of their envelopes, less
/// the share of the echo's power in frames where it exceeds that voice's last three together.
fn likenesses(voices: &Voices, echo: usize, band: Range<usize>) -> Vec<(usize, f32)> {
    let powers: Vec<_> = voices.images.iter().map(|own| band_power(own, band.clone())).collect();
    let own = &powers[echo];
    let total: Vec<f32> = (0..own.len()).map(|t| powers.iter().map(|row| row[t]).sum()).collect();
    let least = SILENT * mean(&total);
    let heard = |power: &[f32]| {
        let kept = power.iter().zip(&total).filter(|(_, total)| **total > least);
        envelope(&kept.map(|(own, _)| *own).collect::<Vec<_>>())
    };
    let likeness = |(source, theirs): (usize, &Vec<f32>)| {
        let leads = |t: &usize| own[*t] > theirs[t.saturating_sub(2)..=*t].iter().sum::<f32>();
        let alone: f32 = (0..own.len()).filter(leads).map(|t| own[t]).sum();
        let share = alone / own.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        (source, correlation(&heard(own), &heard(theirs)) - share)
    };
    powers.iter().enumerate().filter(|(_, theirs)| mean(theirs) > mean(own)).map(likeness).collect()
}
