//! The measures of the paper's section IV-B, on segments of one second.

use movive_signal::{Signal, energy};
use serde::{Deserialize, Serialize};

use crate::error::{Error, checked_energy};
use crate::ratio::{improvement, ratio_db};
use crate::{BssEval, Images, isinr};

/// A segment whose target has less than this share of the loudest one's power is silent: −60 dB.
const SILENCE: f64 = 1e-6;

/// Scores over the segments in which the target sounds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SegmentalScores {
    /// Target over background in the output, in dB, once each output segment has unit power.
    pub nsir: f64,
    /// The mean rise in BSS_eval's SDR, in dB. Not Table IV's iSDR.
    pub bss_isdr: f64,
    /// The mean of the target's output power over its input power, in dB: negative for a loss.
    pub attenuation: f64,
    /// Segments that were scored; at least 1.
    pub scored: usize,
    /// Segments left out because the target is silent at the reference microphone.
    pub skipped: usize,
}

/// Scores a filter from the images at the reference microphone and those that have each passed
/// through it. What is left after the last whole second joins the last segment.
pub fn segmental(before: Images, after: Images, rate: u32) -> Result<SegmentalScores, Error> {
    let (len, second) = (before.target.len(), rate as usize);
    Signal::check_size(1, len, rate)?;
    // What iSINR refuses is refused here.
    isinr(before, after)?;
    let count = len / second;
    if count == 0 {
        let found = len as f64 / f64::from(rate);
        return Err(Error::TooShort { metric: "a segmental score", needed: 1.0, found });
    }
    let span = |j: usize| j * second..if j + 1 == count { len } else { (j + 1) * second };
    let power = |j: usize| energy(&before.target[span(j)]) / span(j).len() as f64;
    let loudest = (0..count).map(power).fold(0.0, f64::max);
    let sounding: Vec<_> = (0..count).filter(|&j| power(j) > SILENCE * loudest).map(span).collect();

    let (mut target_share, mut background_share, mut isdr, mut gain) = (0.0, 0.0, 0.0, 0.0);
    for span in &sounding {
        let [input, output] = [before, after].map(|images| -> Vec<f32> {
            span.clone().map(|n| images.target[n] + images.background[n]).collect()
        });
        let [reference, target, background] =
            [before.target, after.target, after.background].map(|signal| &signal[span.clone()]);
        let total = checked_energy("output", &output, span.len())?;
        if total > 0.0 {
            target_share += energy(target) / total;
            background_share += energy(background) / total;
        } else {
            // Muting a hard segment must not pay, so it counts as all background.
            background_share += 1.0;
        }
        let bss_eval = BssEval::new(reference, &[])?;
        isdr += improvement(bss_eval.score(&input)?.sdr, bss_eval.score(&output)?.sdr);
        gain += ratio_db(energy(target), energy(reference));
    }
    let scored = sounding.len();
    Ok(SegmentalScores {
        nsir: ratio_db(target_share, background_share),
        bss_isdr: isdr / scored as f64,
        attenuation: gain / scored as f64,
        scored,
        skipped: count - scored,
    })
}
