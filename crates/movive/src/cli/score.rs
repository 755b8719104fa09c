use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use movive::Signal;
use movive::data::audio;
use movive::harness::shell::print;
use movive::harness::{warn, warned};
use movive::metrics::{AlignedSdr, BssEval, si_sdr, stoi};

/// Score an estimate of a voice against the true voice
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  movive score --reference target.wav --estimate voice.wav --interference background.wav --json")]
pub struct Args {
    /// The true voice
    #[arg(long, value_name = "FILE")]
    reference: PathBuf,
    /// A method's output
    #[arg(long, value_name = "FILE")]
    estimate: PathBuf,
    /// The rest of the mixture, which SIR and SAR need
    #[arg(long, value_name = "FILE")]
    interference: Option<PathBuf>,
    /// The mixture, for the improvements over it
    #[arg(long, value_name = "FILE")]
    mixture: Option<PathBuf>,
    /// The channel to take from files that have several
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    ref_mic: u16,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let reference = self.read(&self.reference, None)?;
        let read = |path: &PathBuf| self.read(path, Some(&reference));
        let estimate = read(&self.estimate)?;
        let interference = self.interference.as_ref().map(read).transpose()?;
        let mixture = self.mixture.as_ref().map(read).transpose()?;
        let (target, voice, rate) =
            (self.channel(&reference), self.channel(&estimate), reference.rate());

        let others = Vec::from_iter(interference.as_ref().map(|signal| self.channel(signal)));
        let bss =
            BssEval::new(target, &others).with_context(|| self.reference.display().to_string())?;
        let ratios = bss.score(voice)?;
        let intelligibility =
            stoi(target, voice, rate).map_err(|error| warn([format!("no STOI: {error}")]));
        let mut scores = vec![
            ("sdr", Some(ratios.sdr)),
            ("sir", Some(ratios.sir)),
            ("sar", Some(ratios.sar)),
            ("si_sdr", Some(si_sdr(target, voice)?)),
            ("stoi", intelligibility.ok()),
        ];
        if let Some(microphone) = mixture.as_ref().map(|signal| self.channel(signal)) {
            let (aligned, before) = (AlignedSdr::new(target, rate)?, bss.score(microphone)?);
            let isdr = aligned.score(voice)?.improvement_on(aligned.score(microphone)?);
            scores.push(("isdr", Some(isdr)));
            scores.push(("sdr_improvement", Some(ratios.sdr - before.sdr)));
            scores
                .push(("sir_improvement", interference.as_ref().map(|_| ratios.sir - before.sir)));
        }
        if self.json {
            let object = scores.into_iter().map(|(name, value)| (name.to_owned(), value.into()));
            return Ok(print(format_args!("{}\n", serde_json::Value::Object(object.collect())))?);
        }
        let line = |(name, value): (&str, Option<f64>)| match (name, value?) {
            ("sir" | "sar", _) if interference.is_none() => None,
            ("stoi", value) => Some(format!("{name:<16}{value:8.3}\n")),
            (_, value) => Some(format!("{name:<16}{value:7.2} dB\n")),
        };
        Ok(print(scores.into_iter().filter_map(line).collect::<String>())?)
    }

    /// A file that has the reference microphone, and the length and rate of `like`.
    fn read(&self, path: &Path, like: Option<&Signal>) -> anyhow::Result<Signal> {
        let (signal, name) = (warned(audio::read(path)?), path.display());
        let (channels, mic) = (signal.channel_count(), usize::from(self.ref_mic));
        ensure!(
            channels == 1 || mic <= channels,
            "{name} has {channels} channels, so --ref-mic cannot be {mic}"
        );
        let size = |signal: &Signal| format!("{} samples at {} Hz", signal.len(), signal.rate());
        let (own, expected) = (size(&signal), size(like.unwrap_or(&signal)));
        ensure!(
            own == expected,
            "{name} has {own} but the reference has {expected}; trim or resample one of them"
        );
        Ok(signal)
    }

    fn channel<'a>(&self, signal: &'a Signal) -> &'a [f32] {
        signal.channel(usize::from(self.ref_mic).min(signal.channel_count()) - 1)
    }
}
