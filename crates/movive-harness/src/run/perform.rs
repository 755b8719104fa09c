//! One method on one trial: its cues, its time, and which output goes to which talker.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cpu_time::ThreadTime;
use movive_core::Filter;
use movive_metrics::{CAP_DB, best_assignment, si_sdr};
use movive_signal::{Direction, Signal, Track};

use crate::error::guarded;
use crate::method::{Clock, SharedSpectra, Voices};
use crate::metric::Estimate;
use crate::trial::at_microphone;
use crate::{Contender, Cue, Error, Extractor, Input, Matched, Row, TrackSource, Trial, conform};

/// A trial as a group of methods hears it.
pub struct SharedTrial<'a> {
    pub id: &'a str,
    /// The trial as each talker's own.
    pub talkers: &'a [Cow<'a, Trial>],
    pub spectra: SharedSpectra<'a>,
    /// Whether to remove the lag of audio that is late or early.
    pub align: bool,
}

/// A row before it is scored, with the estimate to score unless the method failed.
pub struct Outcome {
    pub row: Row,
    pub estimate: Option<Estimate>,
}

/// All that one call of a method gave.
struct Call {
    voices: Vec<(Signal, Option<Filter>)>,
    serves_every_talker: bool,
    ref_mic: usize,
    /// What is missing, if some of its voices are known to be.
    lacking: Option<String>,
}

impl SharedTrial<'_> {
    /// Runs a method once for each talker if a cue names each of them, and otherwise once.
    pub fn perform(
        &self,
        contender: &Contender,
        extractor: &dyn Extractor,
    ) -> Result<Vec<Outcome>, Error> {
        let mut cues: Vec<_> =
            self.talkers.iter().map(|trial| contender.cues_for(extractor, trial)).collect();
        let is_named = |cues: &Vec<Cue>| cues.iter().any(|&cue| contender.names_the_talker(cue));
        let everyone: Vec<_> = (0..self.talkers.len()).collect();
        if everyone.len() > 1 && !cues.iter().all(is_named) {
            cues[0].retain(|&cue| !contender.names_the_talker(cue));
            return self.outcomes(contender, extractor, &cues[0], &everyone);
        }
        let mut outcomes = Vec::new();
        for (talker, cues) in cues.iter().enumerate() {
            outcomes.extend(self.outcomes(contender, extractor, cues, &[talker])?);
        }
        Ok(outcomes)
    }

    /// One call, on behalf of the talkers `wanted`. A failure is in the rows.
    fn outcomes(
        &self,
        contender: &Contender,
        extractor: &dyn Extractor,
        cues: &[Cue],
        wanted: &[usize],
    ) -> Result<Vec<Outcome>, Error> {
        let mut row = Row {
            method: contender.name.clone(),
            cues: Some(cues.iter().map(|&cue| contender.cue_label(cue)).collect()),
            warnings: self.talkers[0].warnings.clone(),
            ..Row::default()
        };
        let outcomes = guarded(|| {
            let call = self.call(contender, extractor, cues, wanted, &mut row)?;
            self.assign(&call, wanted, &row)
        });
        match outcomes {
            Err(Error::Interrupted) | Ok(_) => outcomes,
            Err(error) => {
                row.scores.clear();
                row.error = Some(error.to_string());
                let failed = |talker: &usize| Outcome {
                    row: Row { talker: talker + 1, ..row.clone() },
                    estimate: None,
                };
                Ok(wanted.iter().map(failed).collect())
            }
        }
    }

    fn call(
        &self,
        contender: &Contender,
        extractor: &dyn Extractor,
        cues: &[Cue],
        wanted: &[usize],
        row: &mut Row,
    ) -> Result<Call, Error> {
        let trial = &*self.talkers[wanted[0]];
        let ref_mic = contender.reference_in(trial, &mut row.warnings);
        let started = ThreadTime::now();
        let mut input = Input::new(self.id, &self.spectra, ref_mic);
        input.cues = contender.cue_values(extractor, cues, trial, ref_mic)?;
        input.sources = wanted.len();
        input.truth = cues.contains(&Cue::Truth).then(|| contender.truth_of(trial)).transpose()?;
        let output = extractor.extract(&input)?;
        let serves_every_talker = matches!(output.voices, Voices::Microphone(..));
        let voices = separate_voices(output.voices, &trial.mixture, &mut row.warnings)?;

        let preparing = input.preparing_time();
        let seconds = match output.clock {
            Clock::Processor => Some(started.elapsed().as_secs_f64() + preparing.reused),
            Clock::Given(seconds) => Some(seconds).filter(|seconds| seconds.is_finite()),
            Clock::Unknown => None,
        };
        let counts = [
            ("seconds", seconds),
            ("preparing_seconds", Some(preparing.total).filter(|seconds| *seconds > 0.0)),
            ("iterations", output.iterations.map(|count| count as f64)),
        ];
        row.scores.extend(counts.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
        row.costs = output.costs.into_iter().take_while(|cost| cost.is_finite()).collect();

        let picked: Vec<_> =
            trial.channel_numbers.iter().map(|number| number.saturating_sub(1)).collect();
        row.warnings
            .extend(output.findings.into_iter().map(|found| found.renumbered(&picked).to_string()));
        row.warnings.extend(output.warnings);
        let followed =
            input.cues.track.take().filter(|_| contender.track == Some(TrackSource::Found));
        if let Some(track) = output.track.or(followed) {
            match usable(&track, voices.len(), trial) {
                Ok(()) => row.track = Some(track),
                Err(fault) => row.warnings.push(format!("its track was left out: {fault}")),
            }
        }
        if row.track.as_ref().zip(trial.track.as_ref()).is_some_and(is_in_other_units) {
            row.warnings.push("its track seems to be in radians; give degrees".into());
        }
        let ref_mic = output.ref_mic.unwrap_or(ref_mic);
        at_microphone(&trial.mixture, ref_mic)?;
        if ref_mic != trial.ref_mic {
            row.origin.ref_mic = Some(ref_mic);
            crate::extend_unique(&mut row.warnings, trial.mono_truth_warning().into_iter());
        }
        Ok(Call { voices, serves_every_talker, ref_mic, lacking: output.lacking })
    }

    /// A row for each wanted talker, with an error if no voice is left for them. Only a method
    /// that gives one voice by design answers for one talker.
    fn assign(&self, call: &Call, wanted: &[usize], shared: &Row) -> Result<Vec<Outcome>, Error> {
        let target_of = |talker: usize| {
            let target = self.talkers[talker].target.as_ref();
            target.map(|target| at_microphone(target, call.ref_mic)).transpose()
        };
        let targets: Option<Vec<_>> = wanted
            .iter()
            .map(|&talker| target_of(talker))
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .collect();
        let (count, mut shared) = (call.voices.len(), shared.clone());
        let lacking = call.lacking.as_ref().filter(|_| count < wanted.len());
        let is_one_by_design = count == 1 && lacking.is_none();
        if let Some(lacking) = lacking.filter(|_| targets.is_none()) {
            return Err(Error::Method(lacking.clone()));
        }
        let voice_of_each: Vec<Option<usize>> = match targets {
            _ if call.serves_every_talker || (count, wanted.len()) == (1, 1) => {
                vec![Some(0); wanted.len()]
            }
            Some(targets) => {
                shared.matched =
                    Some(if is_one_by_design { Matched::BestFit } else { Matched::Permutation });
                best_fitting(&targets, call)?
            }
            None => {
                shared.warnings.push(
                    "with no reference to match them by, its voices went to the talkers in order"
                        .into(),
                );
                (0..wanted.len()).map(|voice| (voice < count).then_some(voice)).collect()
            }
        };

        let mut outcomes = Vec::new();
        for (&talker, voice) in wanted.iter().zip(voice_of_each) {
            let Some(index) = voice else {
                let few = || format!("it gave {count} voices for {} talkers", wanted.len());
                let error = Some(lacking.cloned().unwrap_or_else(few));
                let row =
                    Row { talker: talker + 1, error, scores: BTreeMap::new(), ..shared.clone() };
                outcomes.extend((!is_one_by_design).then_some(Outcome { row, estimate: None }));
                continue;
            };
            let (mut voice, filter) = call.voices[index].clone();
            let mut row = Row { talker: talker + 1, ..shared.clone() };
            if count > wanted.len() {
                row.warnings.push(format!(
                    "its output has {count} channels; channel {} was scored",
                    index + 1
                ));
            }
            // A filter cannot be late.
            if let Some(target) = target_of(talker)?.filter(|_| filter.is_none()) {
                voice = conform::in_time(voice, target, self.align, &mut row.warnings)?;
            }
            row.origin.filtered = filter.is_some();
            let estimate = Estimate { voice, filter, images: None, ref_mic: call.ref_mic };
            outcomes.push(Outcome { row, estimate: Some(estimate) });
        }
        Ok(outcomes)
    }
}

/// Refuses a found track that cannot be scored.
fn usable(track: &Track, voices: usize, trial: &Trial) -> Result<(), Error> {
    if voices > 1 {
        return Err(Error::Method("it came with several voices".into()));
    }
    Ok(track.check_covers(trial.mixture.seconds())?)
}

fn is_in_other_units((found, truth): (&Track, &Track)) -> bool {
    let is_near_zero = truth.start().turn_to(Direction::default()).abs() < 15.0;
    found.seems_in_radians() && !is_near_zero
}

/// Each voice as mono audio like the mixture, with its filter if it has one.
fn separate_voices(
    voices: Voices,
    mixture: &Signal,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Signal, Option<Filter>)>, Error> {
    let (audio, filter) = match voices {
        Voices::Microphone(samples, filter) => (samples, Some(filter)),
        Voices::Filter(filter) => (filter.apply(mixture)?, Some(filter)),
        Voices::Audio(audio) => (conform::like_mixture(audio, mixture, warnings)?, None),
    };
    let voice = |(index, samples)| {
        let own = filter.as_ref().map(|filter| filter.output(index)).transpose()?;
        Ok((Signal::mono(samples, mixture.rate())?, own))
    };
    audio.into_channels().into_iter().enumerate().map(voice).collect()
}

/// The voice for each target that gives the highest total SI-SDR. Audio is compared in time with
/// each target, since a late voice would otherwise fit nobody.
fn best_fitting(targets: &[&[f32]], call: &Call) -> Result<Vec<Option<usize>>, Error> {
    let mut fits = ndarray::Array2::zeros((targets.len(), call.voices.len()));
    for ((talker, index), fit) in fits.indexed_iter_mut() {
        let (mut voice, filter) = (call.voices[index].0.clone(), &call.voices[index].1);
        if filter.is_none() {
            voice = conform::in_time(voice, targets[talker], true, &mut Vec::new())?;
        }
        *fit = si_sdr(targets[talker], voice.channel(0)).unwrap_or(-CAP_DB);
    }
    Ok(best_assignment(fits.view()))
}
