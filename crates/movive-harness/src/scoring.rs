//! The registry of metrics. A new one is a variant, and an arm in each `match` on it.

use std::cell::OnceCell;

use movive_core::Filter;
use movive_metrics::{
    Aligned, AlignedSdr, Attenuation, BssEval, Images, WordErrors, isinr, segmental, stoi,
};
use movive_signal::Signal;
use serde::{Deserialize, Serialize};

use crate::trial::at_microphone;
use crate::{Error, Recogniser, Row, Trial};

/// A way to score a method's output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Metric {
    /// Improvement in signal to interference and noise
    Isinr,
    /// Improvement in scale-invariant SDR, after one global delay
    Isdr,
    /// BSS_eval's SDR, SIR and SAR
    BssEval,
    /// Short-time objective intelligibility
    Stoi,
    /// nSIR, BSS_eval iSDR and attenuation on 1 s segments
    Segmental,
    /// Word error rate
    Wer,
    /// Attenuation of white noise from each of the trial's probes, under the probe's name
    #[value(skip)]
    Probes,
}

impl Metric {
    /// Its columns in the rows, each with its heading in summaries if it has one there.
    pub fn columns(self) -> &'static [(&'static str, Option<&'static str>)] {
        match self {
            Self::Isinr => &[("isinr_db", Some("iSINR (dB)"))],
            Self::Isdr => &[("isdr_db", Some("iSDR (dB)")), ("aligned_si_sdr_db", None)],
            Self::BssEval => {
                &[("sdr_db", Some("SDR (dB)")), ("sir_db", Some("SIR (dB)")), ("sar_db", None)]
            }
            Self::Stoi => &[("stoi", Some("STOI"))],
            Self::Segmental => &[
                ("nsir_db", Some("nSIR (dB)")),
                ("bss_isdr_db", Some("segmental iSDR (dB)")),
                ("attenuation_db", Some("attenuation (dB)")),
                ("skipped_segments", None),
            ],
            Self::Wer => &[("word_errors", Some("WER (%)")), ("words", None)],
            Self::Probes => &[],
        }
    }

    /// What it cannot do without.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Isinr => "the target at every microphone",
            Self::Isdr | Self::BssEval | Self::Stoi => "the target",
            Self::Segmental => "the target at every microphone, and a method that gives a filter",
            Self::Wer => "a transcript and a recogniser",
            Self::Probes => "probes, and a method that gives a filter",
        }
    }
}

/// What a method made of a trial.
pub(crate) struct Output {
    pub voice: Signal,
    pub filter: Option<Filter>,
    /// The target and the background through the same filter.
    pub images: Option<[Signal; 2]>,
}

/// One trial's truth at one microphone, with the work that all methods' scores share.
pub(crate) struct Scorer<'a> {
    trial: &'a Trial,
    pub ref_mic: usize,
    aligned: OnceCell<(AlignedSdr, Aligned)>,
    bss: OnceCell<BssEval>,
    projection: OnceCell<BssEval>,
}

impl<'a> Scorer<'a> {
    pub fn new(trial: &'a Trial, ref_mic: usize) -> Self {
        let (aligned, bss, projection) = Default::default();
        Self { trial, ref_mic, aligned, bss, projection }
    }

    /// Adds one metric to a row, if the truth allows it.
    pub fn measure(
        &self,
        metric: Metric,
        output: &Output,
        recogniser: Option<&Recogniser>,
        row: &mut Row,
    ) -> Result<(), Error> {
        let here =
            |signal: &'a Option<Signal>| signal.as_ref().map(|s| at_microphone(s, self.ref_mic));
        let (target, background) =
            (here(&self.trial.target).transpose()?, here(&self.trial.background).transpose()?);
        let (microphone, rate) =
            (at_microphone(&self.trial.mixture, self.ref_mic)?, output.voice.rate());
        let voice = output.voice.channel(0);
        let before =
            target.zip(background).map(|(target, background)| Images { target, background });
        let after = output
            .images
            .as_ref()
            .map(|[t, b]| Images { target: t.channel(0), background: b.channel(0) });
        let values = match (metric, target, before.zip(after)) {
            (Metric::Isinr, _, Some((before, after))) => vec![isinr(before, after)?],
            (Metric::Isinr, Some(target), None) => {
                let Some([_, background]) = self.trial.images() else { return Ok(()) };
                let others = background.channels().iter().take(BssEval::MAX_INTERFERERS);
                let others: Vec<_> = others.map(Vec::as_slice).collect();
                row.projected = true;
                vec![
                    once(&self.projection, || BssEval::new(target, &others))?
                        .isinr(microphone, voice)?,
                ]
            }
            (Metric::Isdr, Some(target), _) => {
                let (sdr, unprocessed) = once(&self.aligned, || {
                    let sdr = AlignedSdr::new(target, rate)?;
                    sdr.score(microphone).map(|unprocessed| (sdr, unprocessed))
                })?;
                let processed = sdr.score(voice)?;
                vec![processed.improvement_on(*unprocessed), processed.si_sdr]
            }
            (Metric::BssEval, Some(target), _) => {
                let scores = once(&self.bss, || BssEval::new(target, background.as_slice()))?
                    .score(voice)?;
                [scores.sdr, scores.sir, scores.sar][..if background.is_some() { 3 } else { 1 }]
                    .to_vec()
            }
            (Metric::Stoi, Some(target), _) => vec![stoi(target, voice, rate)?],
            (Metric::Segmental, _, Some((before, after))) => {
                let scores = segmental(before, after, rate)?;
                vec![scores.nsir, scores.bss_isdr, scores.attenuation, scores.skipped as f64]
            }
            (Metric::Wer, ..) => {
                let Some((said, recogniser)) = self.trial.transcript.as_ref().zip(recogniser)
                else {
                    return Ok(());
                };
                let errors = WordErrors::count(
                    said,
                    row.heard.insert(recogniser.transcribe(&output.voice)?),
                )?;
                vec![errors.errors() as f64, errors.words as f64]
            }
            (Metric::Probes, ..) => {
                let taps = self.trial.probes.iter().map(|(_, responses)| responses.len()).max();
                let Some((filter, taps)) = output.filter.as_ref().zip(taps) else { return Ok(()) };
                let attenuation =
                    Attenuation::new(filter.stft(), &[filter.fixed_weights()], taps, rate)?;
                for (name, responses) in &self.trial.probes {
                    row.scores.insert(name.clone(), attenuation.at(responses)?[0]);
                }
                Vec::new()
            }
            _ => Vec::new(),
        };
        row.scores.extend(metric.columns().iter().map(|(name, _)| (*name).to_owned()).zip(values));
        Ok(())
    }
}

fn once<T, E>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
