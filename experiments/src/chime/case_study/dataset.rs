//! Utterances of CHiME-4's lengths, in each of which the mouth moves away and comes back.

use movive_data::Utterance;
use movive_harness::{Dataset, Description, Error, Trial, warned};
use movive_signal::random::stream;

use crate::chime::stand_in::{Purpose, StandIn};
use crate::chime::{Protocol, RATE};

/// Seconds that the mouth takes to get there, and back.
const TRAVEL: f64 = 0.25;

pub struct Absences<'a> {
    protocol: &'a Protocol,
    stand_in: StandIn<'a>,
    /// If there are too few, they are spoken again in other noise.
    pub takes: Vec<Take>,
}

pub struct Take {
    utterance: Utterance,
    pub seconds: f64,
    /// Whether it is only the start of an utterance, whose transcript then does not apply.
    pub is_cut: bool,
}

impl<'a> Absences<'a> {
    /// Whole utterances of the right lengths come first, with the speakers in turn.
    pub fn new(protocol: &'a Protocol) -> Result<Self, Error> {
        let (scene, stand_in) = (&protocol.case_study, StandIn::new(protocol, Purpose::Scoring)?);
        let ([shortest, longest], mut takes, mut cut) = (scene.seconds(), Vec::new(), Vec::new());
        for utterance in stand_in.scored.iter().cloned() {
            let seconds = utterance.seconds()?;
            if seconds > longest {
                // Steps of the golden ratio spread the lengths evenly, however many there are.
                let share = (0.5 + 0.618_034 * cut.len() as f64).fract();
                let seconds = (100.0 * (shortest + share * (longest - shortest))).round() / 100.0;
                cut.push(Take { utterance, seconds, is_cut: true });
            } else if seconds >= shortest {
                takes.push(Take { utterance, seconds, is_cut: false });
            }
            if takes.len() == scene.utterances {
                break;
            }
        }
        takes.extend(cut);
        takes.truncate(scene.utterances);
        if takes.is_empty() {
            let what = "an utterance as long as case-study's `seconds`";
            return Err(Error::Lacking { user: "Figure 5".into(), what });
        }
        Ok(Self { protocol, stand_in, takes })
    }

    pub fn take(&self, index: usize) -> &Take {
        &self.takes[index % self.takes.len()]
    }
}

impl Dataset for Absences<'_> {
    fn count(&self) -> usize {
        self.protocol.case_study.utterances
    }

    fn id(&self, index: usize) -> String {
        let Take { utterance, seconds, is_cut } = self.take(index);
        let part = if *is_cut { format!("-first-{:.0}ms", 1e3 * seconds) } else { String::new() };
        format!("{:04}-{}{part}", index + 1, utterance.id)
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (scene, Take { utterance, seconds, is_cut }) =
            (&self.protocol.case_study, self.take(index));
        let ([from, to], random) = (scene.away, &mut stream(self.protocol.seed, index as u64));
        let mouth = |time: f64| {
            self.protocol.stand_in.mouth
                + scene.offset * ((time - from).min(to - time) / TRAVEL + 0.5).clamp(0.0, 1.0)
        };
        let dry = warned(utterance.load_part(0.0, *seconds, RATE)?);
        let babblers = self.stand_in.babblers(random);
        let mut trial = self.stand_in.record(&dry, mouth, scene.snr, &babblers, random)?;
        trial.transcript = utterance.transcript.clone().filter(|_| !is_cut);
        trial.facts.push(("length_s".into(), dry.seconds()));
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let mut description = self.stand_in.description()?;
        description.protocol["case-study"] = serde_json::json!(self.protocol.case_study);
        Ok(description)
    }
}
