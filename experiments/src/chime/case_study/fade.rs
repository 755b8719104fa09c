//! How much of the voice is lost while the talker is away.

use movive_harness::{Case, Column, Error, Measure, Scores};
use movive_signal::{decibels, dot, energy};

pub const COLUMN: &str = "away_gain_db";

/// The output's least-squares gain on the true image while `away`, over that at other times.
pub struct Fade {
    pub away: [f64; 2],
}

impl Fade {
    fn gain(&self, voice: &[f32], target: &[f32], rate: u32) -> Option<f64> {
        let [from, to] = self.away.map(|seconds| (seconds * f64::from(rate)) as usize);
        let (voice_away, target_away) = (voice.get(from..to)?, target.get(from..to)?);
        let (shared, own) = (dot(voice_away, target_away), energy(target_away));
        let ratio = (shared / own) / ((dot(voice, target) - shared) / (energy(target) - own));
        Some(decibels(ratio * ratio)).filter(|gain| gain.is_finite())
    }
}

impl Measure for Fade {
    fn name(&self) -> &str {
        "away-gain"
    }

    fn columns(&self) -> Vec<Column> {
        vec![Column::new(COLUMN, "voice while away (dB)")]
    }

    fn needs(&self) -> &str {
        "a talker who speaks while away"
    }

    fn score(&self, case: &Case) -> Result<Scores, Error> {
        let gain = case.target.and_then(|target| self.gain(case.voice, target, case.rate));
        Ok(gain.map_or(Scores::none(), |gain| Scores::none().with(COLUMN, gain)))
    }
}
