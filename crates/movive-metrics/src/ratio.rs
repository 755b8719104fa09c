use movive_signal::decibels;

use crate::error::{Error, checked_energy, reference_energy};

/// Every score in dB lies between minus this and this, so that it can be stored and averaged.
pub const CAP_DB: f64 = 100.0;

/// A ratio of energies in dB, capped. Nothing wanted is the worst score, whatever the rest is.
pub(crate) fn ratio_db(wanted: f64, rest: f64) -> f64 {
    match (wanted > 0.0, rest > 0.0) {
        (false, _) => -CAP_DB,
        (true, false) => CAP_DB,
        (true, true) => decibels(wanted / rest).clamp(-CAP_DB, CAP_DB),
    }
}

/// The rise from one score to another, capped. The worst score stays the worst.
pub(crate) fn improvement(before: f64, after: f64) -> f64 {
    if after <= -CAP_DB { -CAP_DB } else { (after - before).clamp(-CAP_DB, CAP_DB) }
}

/// The two parts of one channel, whose sum is what is heard.
#[derive(Debug, Clone, Copy)]
pub struct Images<'a> {
    /// The wanted talker alone.
    pub target: &'a [f32],
    /// Interference and noise alone.
    pub background: &'a [f32],
}

/// The improvement in signal-to-interference-and-noise ratio, in dB, from the images at the
/// reference microphone to the images that have each passed through the filter.
pub fn isinr(before: Images, after: Images) -> Result<f64, Error> {
    let len = before.target.len();
    let input = ratio_db(
        reference_energy(before.target)?,
        checked_energy("background", before.background, len)?,
    );
    let output = ratio_db(
        checked_energy("filtered target", after.target, len)?,
        checked_energy("filtered background", after.background, len)?,
    );
    Ok(improvement(input, output))
}
