//! Whether a stream hears someone whom its fit did not. One source of its model is a *stranger*, who
//! starts as a diffuse field. Where sounds start, they take little of a known voice and much of a
//! new one.

use super::source::Source;
use crate::kernels::{Real, Simd, SimdBase, Vector, lane_count, reciprocal, splat};

/// Seconds against which an onset stands out, over which onsets are pooled, and in which a belief
/// fades.
const PAST: f32 = 0.15;
const POOLED: f32 = 0.2;
const FADING: f32 = 2.0;
/// The mean weight of the onsets in a frame that says half as much as it could.
const FEW_ONSETS: f32 = 0.03;
/// A frame under this share of the loudest person's power is quiet.
const QUIET: f32 = 0.03;

/// What a frame holds, as far as the fit in use can tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Hearing {
    Quiet,
    Known,
    Stranger,
}

pub struct Watch<S: Simd> {
    /// The stranger's share from which they are believed in.
    threshold: f32,
    /// The loudest person's power in a frame.
    level: f32,
    /// A running mean of each group's power.
    past: Vec<Real<S>>,
    /// Running means of the onsets' weight, and of that times the square of the stranger's share.
    onsets: f32,
    theirs: f32,
    frames: usize,
    /// How far the stranger is believed in, from 0 to 1.
    pub belief: f32,
    pub hearing: Hearing,
}

impl<S: Simd> Watch<S> {
    pub fn new(simd: S, groups: usize, threshold: f32, level: f32) -> Self {
        let (past, hearing) = (vec![splat(simd, 0.0); groups], Hearing::Known);
        Self { threshold, level, past, onsets: 0.0, theirs: 0.0, frames: 0, belief: 0.0, hearing }
    }

    /// Takes a frame that follows the last by `hop` seconds. The first source is the stranger, and
    /// the second the noise.
    pub fn hear(
        &mut self,
        simd: S,
        hop: f32,
        x: &[Vector<S>],
        sources: &[Source<S>],
        weights: &[Real<S>],
    ) {
        let [mut power, mut onsets, mut theirs] = [splat(simd, 0.0); 3];
        let (rate, noise) = ((hop / PAST).min(1.0), sources[1].ceilings.as_ref());
        simd.vectorize(
            #[inline(always)]
            || {
                for (group, (&weight, past)) in weights.iter().zip(&mut self.past).enumerate() {
                    let own = x[group].dot(&x[group]).re / x[group].entries().len() as f32;
                    let floor = noise.map_or(splat(simd, 0.0), |ceilings| ceilings[group] * 2.0);
                    let rise = own * reciprocal::<S>(own + *past);
                    let onset =
                        weight * rise * rise * rise * rise * own * reciprocal::<S>(own + floor);
                    let mut total = splat(simd, 0.0);
                    for source in sources {
                        total += source.variances[group];
                    }
                    let share = sources[0].variances[group] * reciprocal::<S>(total);
                    *past += (own - *past) * rate;
                    power += weight * own;
                    onsets += onset;
                    theirs += onset * share * share;
                }
            },
        );
        let [power, onsets, theirs] = [power, onsets, theirs].map(|own| own.reduce_sum());
        let loudness = power / (power + QUIET * self.level).max(f32::MIN_POSITIVE);
        // The first frames have no past, so all of them would be onsets.
        self.frames += 1;
        let scale =
            f32::from(self.frames > 2) * loudness / (weights.len() * lane_count::<S>()) as f32;
        let rate = (hop / POOLED).min(1.0);
        self.onsets += rate * (scale * onsets - self.onsets);
        self.theirs += rate * (scale * theirs - self.theirs);
        let excess = self.theirs / (self.onsets + FEW_ONSETS) / self.threshold;
        self.belief = (self.belief - hop / FADING).max((2.0 * excess - 1.0).clamp(0.0, 1.0));
        self.hearing = match (excess >= 1.0, loudness < 0.5) {
            (true, _) => Hearing::Stranger,
            (_, true) => Hearing::Quiet,
            _ => Hearing::Known,
        };
    }
}
