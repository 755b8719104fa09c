//! Finds dead, copied, derived, clipped, broken and lagging channels. Every threshold is relative
//! to the signal.

mod dependence;
mod lags;
mod pieces;

use movive_signal::Signal;

use crate::kernels::normalisation::Normalisation;
use crate::{Screening, Warning};
use lags::Slip;
use pieces::Pieces;

/// Power below this share of the loudest channel's is no signal: −80 dB.
const DEAD: f64 = 1e-8;
/// 1 − ρ² under which one channel is another, up to gain and 16-bit rounding.
const COPIED: f64 = 1e-6;
/// The share of samples on a flat top from which clipping is reported.
const CLIPPED: f64 = 1e-3;
/// The share from which the distortion costs more than the microphone brings.
const BADLY_CLIPPED: f64 = 1e-2;
/// The correlation under which a channel does not hear what the others do.
const UNRELATED: f64 = 0.05;
/// The correlation from which microphones are close enough for that test to be trusted.
const AGREEING: f64 = 0.5;
/// The share of the recording from which a channel's fault is long.
const LONG_FAULT: f64 = 0.2;

/// The channels to use, counted from 0.
#[derive(Debug, Clone)]
pub struct Selection {
    /// Channels in the recording.
    pub total: usize,
    /// Never empty.
    pub kept: Vec<usize>,
    /// An index into `kept`.
    pub reference: usize,
    pub warnings: Vec<Warning>,
}

impl Selection {
    pub fn all(total: usize, reference: usize) -> Self {
        Self { total, kept: (0..total).collect(), reference, warnings: Vec::new() }
    }

    pub fn screen(
        signal: &Signal,
        level: &Normalisation,
        reference: usize,
        rule: Screening,
    ) -> Self {
        let mut selection = Self::all(signal.channel_count(), reference);
        if rule == Screening::Off {
            return selection;
        }
        let pieces = Pieces::of(signal, level);
        let products = &pieces.products;
        let loudest = products.diag().fold(0.0, |most: f64, &power| most.max(power));
        if loudest == 0.0 {
            return Self {
                kept: vec![reference],
                reference: 0,
                warnings: vec![Warning::Silent],
                ..selection
            };
        }
        let rho =
            |i: usize, j: usize| products[(i, j)] / (products[(i, i)] * products[(j, j)]).sqrt();
        selection.leave_out(|_, c| {
            (products[(c, c)] <= DEAD * loudest).then_some(Warning::Dead { channel: c + 1 })
        });
        selection.leave_out(|kept, c| {
            let rank = |c: usize| (c != reference, c);
            let copies =
                |&&other: &&usize| rank(other) < rank(c) && 1.0 - rho(c, other).powi(2) < COPIED;
            let original = kept.iter().filter(copies).min_by_key(|&&other| rank(other))?;
            Some(Warning::Copied { channel: c + 1, original: original + 1 })
        });
        while let Some(c) = dependence::derived(signal, products, &selection.kept, reference) {
            selection.leave_out(|_, own| (own == c).then_some(Warning::Derived { channel: c + 1 }));
        }
        selection.leave_out_clipped(signal);
        if rule == Screening::Cautious {
            selection.leave_out_interrupted(&pieces, signal.seconds());
            selection.leave_out_lagging(signal, level, reference);
        }
        let best = selection.leave_out_unrelated(rho, rule);

        let most_related = |a: &usize, b: &usize| best[*a].total_cmp(&best[*b]);
        let used = match selection.kept.contains(&reference) {
            true => reference,
            false => selection.kept.iter().copied().max_by(most_related).unwrap_or(reference),
        };
        if used != reference {
            selection
                .warnings
                .push(Warning::ReferenceMoved { wanted: reference + 1, used: used + 1 });
        }
        if selection.kept.len() == 1 {
            selection.warnings.push(Warning::OneChannel { channel: used + 1 });
        }
        selection.reference = selection.kept.partition_point(|&c| c < used);
        selection
    }

    /// Leaves out each channel for which `fault(kept, channel)` gives a warning.
    fn leave_out(&mut self, fault: impl Fn(&[usize], usize) -> Option<Warning>) {
        let before = self.kept.clone();
        self.kept
            .retain(|&c| fault(&before, c).map(|warning| self.warnings.push(warning)).is_none());
    }

    fn leave_out_clipped(&mut self, signal: &Signal) {
        let clipped_shares: Vec<f64> = signal.channels().iter().map(|c| clipped_share(c)).collect();
        let enough_left =
            self.kept.iter().filter(|&&c| clipped_shares[c] < BADLY_CLIPPED).count() >= 2;
        self.kept.retain(|&c| {
            let left_out = enough_left && clipped_shares[c] >= BADLY_CLIPPED;
            if clipped_shares[c] >= CLIPPED {
                let percent = 100.0 * clipped_shares[c];
                self.warnings.push(Warning::Clipped { channel: c + 1, percent, left_out });
            }
            !left_out
        });
    }

    /// Leaves out the channels that fail for a time, the longest fault first, while two remain.
    fn leave_out_interrupted(&mut self, pieces: &Pieces, seconds: f64) {
        let fault = |&channel: &usize| Some((channel, pieces.interruption(channel, &self.kept)?));
        let mut faults: Vec<_> = self.kept.iter().filter_map(fault).collect();
        faults.sort_by(|(_, a), (_, b)| (b.end - b.start).total_cmp(&(a.end - a.start)));
        for (channel, span) in faults {
            // Of a pair, one that is gone for long would leave the filter nothing to work with.
            let is_long = span.end - span.start > LONG_FAULT * seconds && self.kept.len() > 1;
            let left_out = self.kept.len() > 2 || is_long;
            self.kept.retain(|&other| !(left_out && other == channel));
            let (from, to) = (span.start, span.end.min(seconds));
            self.warnings.push(Warning::Interrupted { channel: channel + 1, from, to, left_out });
        }
    }

    /// Keeps the channels that are in step with the reference, unless it is out of step with all.
    fn leave_out_lagging(&mut self, signal: &Signal, level: &Normalisation, reference: usize) {
        let mut anchor = if self.kept.contains(&reference) { reference } else { self.kept[0] };
        let mut slips = lags::slips(signal, level, &self.kept, anchor);
        if self.kept.len() > 2 && slips.len() + 1 == self.kept.len() {
            anchor = slips[0].0;
            slips = lags::slips(signal, level, &self.kept, anchor);
        }
        self.leave_out(|_, c| {
            let (channel, anchor) = (c + 1, anchor + 1);
            slips.iter().find(|(own, _)| *own == c).map(|(_, slip)| match *slip {
                Slip::Late(seconds) => Warning::Lagging { channel, anchor, seconds },
                Slip::Drifting(ppm) => Warning::Drifting { channel, anchor, ppm },
            })
        });
    }

    /// Gives each channel's best correlation with another.
    fn leave_out_unrelated(
        &mut self,
        rho: impl Fn(usize, usize) -> f64,
        rule: Screening,
    ) -> Vec<f64> {
        let best_among = |witnesses: &[usize], related: &dyn Fn(usize, usize) -> f64| {
            let best = |c: usize| {
                witnesses.iter().filter(|&&w| w != c).map(|&w| related(c, w)).fold(0.0, f64::max)
            };
            (0..self.total).map(best).collect::<Vec<_>>()
        };
        let best = match rule {
            Screening::Correlation => best_among(&self.kept, &rho),
            // Reversed polarity is no fault, and two broken channels may resemble each other.
            _ => {
                let strength = |i, j| rho(i, j).abs();
                let overall = best_among(&self.kept, &strength);
                let agreeing: Vec<_> =
                    self.kept.iter().copied().filter(|&c| overall[c] >= AGREEING).collect();
                best_among(&agreeing, &strength)
            }
        };
        // The best pair always stays; so does every channel if none agree.
        let highest = self.kept.iter().map(|&c| best[c]).fold(0.0, f64::max);
        self.leave_out(|_, c| {
            let broken = best[c] <= UNRELATED && best[c] < highest;
            broken.then_some(Warning::Unrelated { channel: c + 1, correlation: best[c] })
        });
        best
    }
}

/// The share of samples that repeat the channel's highest or lowest value. An extreme that is
/// also the resting value, as around a lone impulse, is not a flat top.
fn clipped_share(samples: &[f32]) -> f64 {
    let range = |(low, high): (f32, f32), &x: &f32| {
        (if x < low { x } else { low }, if x > high { x } else { high })
    };
    let (low, high) = samples.iter().fold((f32::MAX, f32::MIN), range);
    let repeats = |value: f32| {
        let count =
            samples.windows(2).filter(|pair| (pair[0] == value) & (pair[1] == value)).count();
        if 2 * count < samples.len() { count } else { 0 }
    };
    (repeats(low) + repeats(high)) as f64 / samples.len().max(1) as f64
}
