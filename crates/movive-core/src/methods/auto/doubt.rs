//! Signs that the voice found may not be the one that was meant.

use movive_signal::{Direction, decibels};
use ndarray::Axis;

use super::bearing;
use super::clusters::{CLASSES, Clusters, TALKER};
use crate::Warning;
use crate::job::Job;
use crate::kernels::Simd;
use crate::pilot::mean;
use crate::whitened::Bin;

/// Decibels within which another source is a rival: with no cue, and in the same direction.
const RIVAL: [f64; 2] = [3.0, 6.0];
/// Degrees within which two directions are the same, and past which the given one was missed.
const SAME: f64 = 15.0;
const MISSED: f64 = 30.0;

/// Mean power above the lower quartile. Speech comes and goes; steady noise counts for little.
pub fn liveliness(power: &[f32]) -> f64 {
    let mut sorted = power.to_vec();
    sorted.sort_by(f32::total_cmp);
    f64::from(mean(power) - sorted[sorted.len() / 4]).max(1e-30)
}

fn degrees_between(a: Direction, b: Direction) -> f64 {
    a.unit_vector().dot(b.unit_vector()).clamp(-1.0, 1.0).acos().to_degrees()
}

pub fn check<S: Simd>(
    clusters: &Clusters<S>,
    job: &Job,
    followed: &[Direction],
) -> Option<Warning> {
    let powers = clusters.powers(job);
    let lead_over =
        |class: usize| decibels(liveliness(&powers[TALKER]) / liveliness(&powers[class]));
    let rival = (1..CLASSES).min_by(|&a, &b| lead_over(a).total_cmp(&lead_over(b)))?;
    let lead = lead_over(rival);
    if job.cues.pilot.is_some() {
        None
    } else if let Some(frames) = job.hint_frames() {
        let during = |class: usize| mean(&powers[class][frames.clone()]);
        (during(TALKER) < during(rival)).then_some(Warning::HintNotAlone)
    } else if let Some((_, given)) = job.bearing() {
        let nearest =
            |to: Direction| followed.iter().map(|&d| degrees_between(d, to)).fold(180.0, f64::min);
        if nearest(given) > MISSED {
            return Some(Warning::DirectionMissed { degrees: nearest(given) });
        }
        let mixing =
            clusters.sweep.data.unpack(clusters.mixing(job, rival).iter(), Bin::colour_mixing);
        let theirs = *bearing::of_blocks(job, mixing.view().insert_axis(Axis(0))).first()?;
        (lead < RIVAL[1] && nearest(theirs).min(degrees_between(theirs, given)) < SAME)
            .then_some(Warning::SharedDirection)
    } else {
        (lead < RIVAL[0]).then_some(Warning::NoDominantTalker { lead })
    }
}
