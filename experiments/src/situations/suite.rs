//! How each suite is run and scored.

use std::collections::HashMap;

use movive_harness::datasets::Suite;
use movive_harness::{Case, Column, Error, Measure, Scores};
use movive_metrics::si_sdr;

/// The seconds that a stream has to settle, from the start and from the end of a hint.
const SETTLING: f64 = 3.0;
const SETTLING_AFTER_HINT: f64 = 1.0;

const WHOLE: [&str; 2] = ["si_sdr_db", "si_sdri_db"];
const LATE: [&str; 2] = ["late_si_sdr_db", "late_si_sdri_db"];

/// The methods that are run unless others are named.
pub fn methods(suite: Suite) -> &'static [&'static str] {
    match suite {
        Suite::Live => &["auto", "auto-stream", "auto-stream:latency=0.04"],
        Suite::Long | Suite::LiveWalks => &["auto", "auto-stream"],
        Suite::Walks => &["auto", "oracle-wiener", "oracle-moving-wiener"],
        _ => &["auto", "oracle-wiener"],
    }
}

/// Whether a recording's start is left out of its score.
pub fn is_scored_late(suite: Suite) -> bool {
    matches!(suite, Suite::Live | Suite::LiveWalks | Suite::Long)
}

/// The columns of the SI-SDR and of its gain.
pub fn columns(suite: Suite) -> [&'static str; 2] {
    if is_scored_late(suite) { LATE } else { WHOLE }
}

/// SI-SDR once a stream has had time to settle, or once the talker has returned.
pub struct LateSiSdr {
    /// The second at which the talker returns, by the item's id.
    pub returns: HashMap<String, f64>,
}

impl Measure for LateSiSdr {
    fn name(&self) -> &str {
        "late-si-sdr"
    }

    fn columns(&self) -> Vec<Column> {
        let [score, gain] = LATE;
        vec![Column::new(score, "late SI-SDR (dB)"), Column::new(gain, "late SI-SDRi (dB)")]
    }

    fn needs(&self) -> &str {
        "the target"
    }

    fn score(&self, case: &Case) -> Result<Scores, Error> {
        let Some((target, microphone)) = case.target.zip(case.microphone) else {
            return Ok(Scores::none());
        };
        let hinted = case.trial.hint.as_ref().map_or(0.0, |hint| hint.end + SETTLING_AFTER_HINT);
        let seconds = self.returns.get(case.id).copied().unwrap_or(hinted.max(SETTLING));
        let first = ((seconds * f64::from(case.rate)) as usize).min(target.len());
        let late = |signal: &[f32]| si_sdr(&target[first..], &signal[first..]);
        let ([score, gain], output) = (LATE, late(case.voice)?);
        Ok(Scores::none().with(score, output).with(gain, output - late(microphone)?))
    }
}
