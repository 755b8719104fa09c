//! movive's own methods.

use movive_core::{Method, Options, Spans};
use movive_signal::Stft;
use serde_json::json;

use super::{Cue, Extractor, Input, Output};
use crate::Error;

pub struct BuiltIn(pub Options);

impl Extractor for BuiltIn {
    /// Defaults are left out, so that a run made before an option existed still resumes.
    fn describe(&self) -> String {
        let (mut given, defaults) = (json!(self.0), json!(Options::new(self.0.method)));
        if let Some(given) = given.as_object_mut() {
            given.retain(|key, value| key == "method" || defaults[key] != *value);
        }
        given.to_string()
    }

    fn cues(&self) -> Vec<Cue> {
        let names = self.0.method.cues();
        let mut cues: Vec<_> = Cue::ALL.into_iter().filter(|c| names.contains(&c.name())).collect();
        if self.0.method == Method::Auto {
            cues.push(Cue::Activity);
        }
        if cues.contains(&Cue::Direction) {
            cues.insert(0, Cue::Array);
        }
        cues
    }

    fn mask_frames(&self, rate: u32) -> Result<Stft, Error> {
        Ok(self.0.stft(rate)?)
    }

    fn extract(&self, input: &Input) -> Result<Output, Error> {
        let mut options = self.0.clone();
        options.ref_mic = input.ref_mic;
        // `auto` separates only when its spec asks; otherwise it is scored as `extract` runs it.
        let is_auto = options.method == Method::Auto;
        let separates = options.method.separates()
            && (!is_auto || options.sources.is_some() || options.find_sources);
        if !separates || (input.sources == 1 && !options.find_sources) {
            let mixture = input.mixture;
            let most = Spans::threshold(mixture.channel_count(), mixture.rate(), &options);
            let found = match mixture.len() > most {
                true => movive_core::extract(mixture, &options, &input.cues)?,
                false => input.prepared(&options)?.extract(&options, &input.cues)?,
            };
            return Ok(found.into());
        }
        if !options.find_sources {
            options.sources.get_or_insert(input.sources);
        }
        let found = match is_auto {
            // It chooses its own frames.
            true => movive_core::separate(input.mixture, &options, &input.cues)?,
            false => input.prepared(&options)?.separate(&options, &input.cues)?,
        };
        Ok(found.into())
    }
}
