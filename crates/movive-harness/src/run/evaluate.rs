//! One trial through every method: trial → filter → scores → rows.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use cpu_time::ThreadTime;
use movive_core::{Filter, Prepared};
use movive_data::audio;
use movive_signal::Signal;

use super::Run;
use super::external::run_external;
use crate::scoring::{Output, Scorer};
use crate::trial::at_microphone;
use crate::{Contender, Error, Record, Row, System, Trial};

/// Whatever goes wrong in a dataset or a method is recorded in the rows. Only an interruption,
/// or a failure to keep audio, stops the run.
pub fn trial(run: &Run, index: usize, folder: &Path) -> Result<Record, Error> {
    let is_due =
        |(_, contender): &(usize, &Contender)| contender.limit.is_none_or(|limit| index < limit);
    let due: Vec<_> = run.contenders.iter().enumerate().filter(is_due).collect();
    let mut rows: Vec<_> =
        due.iter().map(|(_, c)| Row { method: c.name.clone(), ..Row::default() }).collect();
    let trial = guarded(|| run.dataset.trial(index));
    let mut rest = rows.as_mut_slice();
    for group in due.chunk_by(|(_, a), (_, b)| a.microphones == b.microphones) {
        let rows;
        (rows, rest) = rest.split_at_mut(group.len());
        let subset = trial
            .as_ref()
            .ok()
            .zip(group[0].1.microphones.as_ref())
            .map(|(trial, mics)| trial.select(mics));
        match subset.as_ref().unwrap_or(&trial) {
            Ok(trial) => evaluate(run, trial, group, rows, &|method, voice| {
                keep(run, folder, index, method, voice)
            })?,
            Err(error) => rows.iter_mut().for_each(|row| row.error = Some(error.to_string())),
        }
    }
    let facts = trial.map(|trial| trial.facts).unwrap_or_default();
    Ok(Record { index, id: run.dataset.id(index), labels: run.dataset.labels(index), facts, rows })
}

/// What a method gave.
struct Outcome {
    voice: Signal,
    filter: Option<Filter>,
    ref_mic: usize,
}

/// Keeps a method's output, and gives a warning if it had to be clipped.
type Keep<'a> = &'a dyn Fn(usize, &Signal) -> Result<Option<String>, Error>;

fn evaluate(
    run: &Run,
    trial: &Trial,
    group: &[(usize, &Contender)],
    rows: &mut [Row],
    keep: Keep,
) -> Result<(), Error> {
    let (mut shared, mut outcomes) = (None, Vec::new());
    for (&(method, contender), row) in group.iter().zip(rows) {
        row.warnings = trial.warnings.clone();
        match guarded(|| perform(contender, trial, &mut shared, row)) {
            Ok(outcome) => {
                row.warnings.extend(keep(method, &outcome.voice)?);
                outcomes.push((outcome, row));
            }
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => row.error = Some(error.to_string()),
        }
    }
    drop(shared);

    // All filters go over each image together, so that it is transformed once.
    let filters: Vec<_> =
        outcomes.iter().filter_map(|(outcome, _)| outcome.filter.as_ref()).collect();
    let images = trial.images().filter(|_| !run.metrics.is_empty());
    let filtered = images.and_then(|images| {
        images
            .iter()
            .map(|image| Filter::apply_each(&filters, image).ok())
            .collect::<Option<Vec<_>>>()
    });
    let mut filtered: Vec<_> =
        filtered.unwrap_or_default().into_iter().map(Vec::into_iter).collect();
    let mut scorer = Scorer::new(trial, trial.ref_mic);
    for (Outcome { voice, filter, ref_mic }, row) in outcomes {
        let images = filter.as_ref().and_then(|_| {
            filtered.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>().try_into().ok()
        });
        let output = Output { voice, filter, images };
        row.warnings.extend(trial.mono_truth_warning().filter(|_| ref_mic != trial.ref_mic));
        if scorer.ref_mic != ref_mic {
            scorer = Scorer::new(trial, ref_mic);
        }
        for &metric in run.metrics {
            match guarded(|| scorer.measure(metric, &output, run.recogniser, row)) {
                Ok(()) => {}
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(error) => {
                    row.warnings.push(format!("no {}: {error}", serde_json::json!(metric)))
                }
            }
        }
    }
    Ok(())
}

/// Runs one method. `shared` holds the last preparation and its time, which counts in full for
/// every method that uses it.
fn perform<'a>(
    contender: &Contender,
    trial: &'a Trial,
    shared: &mut Option<(Prepared<'a>, f64)>,
    row: &mut Row,
) -> Result<Outcome, Error> {
    let (mixture, ref_mic) = (&trial.mixture, trial.ref_mic);
    let (outcome, seconds) = match &contender.system {
        System::BuiltIn(options) => {
            let mut options = options.clone();
            if options.ref_mic == 1 {
                options.ref_mic = ref_mic;
            }
            let (prepared, preparing) =
                match shared.take().filter(|(prepared, _)| prepared.suits(&options)) {
                    Some(same) => shared.insert(same),
                    None => shared.insert(timed(|| Ok(Prepared::new(mixture, &options)?))?),
                };
            let ((found, voice), seconds) = timed(|| {
                let found = prepared.extract(&options, &contender.cues(trial, options.ref_mic)?)?;
                Ok(found.filter.apply(mixture).map(|voice| (found, voice))?)
            })?;
            let picked: Vec<_> =
                trial.channel_numbers.iter().map(|number| number.saturating_sub(1)).collect();
            row.warnings.extend(
                found.warnings.into_iter().map(|warning| warning.renumbered(&picked).to_string()),
            );
            row.scores.insert("iterations".into(), found.iterations as f64);
            row.scores.insert("preparing_seconds".into(), *preparing);
            (
                Outcome { voice, filter: Some(found.filter), ref_mic: found.ref_mic },
                *preparing + seconds,
            )
        }
        System::Unprocessed => {
            let voice = Signal::mono(at_microphone(mixture, ref_mic)?.to_vec(), mixture.rate())?;
            let filter = Filter::microphone(mixture.rate(), mixture.channel_count(), ref_mic)?;
            (Outcome { voice, filter: Some(filter), ref_mic }, 0.0)
        }
        System::External(command) => {
            let (voice, seconds) = run_external(command, trial)?;
            (conformed(voice, trial, row)?, seconds)
        }
        System::Function(function, _) => {
            let (cues, started) = (contender.cues(trial, ref_mic)?, std::time::Instant::now());
            let voice = function(mixture, &cues, ref_mic)?;
            let seconds = started.elapsed().as_secs_f64();
            (conformed(voice, trial, row)?, seconds)
        }
    };
    row.scores.insert("seconds".into(), seconds);
    Ok(outcome)
}

/// Audio from outside, brought to the mixture's rate and length.
fn conformed(voice: Signal, trial: &Trial, row: &mut Row) -> Result<Outcome, Error> {
    if voice.channel_count() != 1 || voice.is_empty() {
        let (channels, len) = (voice.channel_count(), voice.len());
        return Err(Error::Method(format!(
            "its output has {channels} channels of {len} samples; write the one voice"
        )));
    }
    let (voice, len) = (voice.resampled(trial.mixture.rate())?, trial.mixture.len());
    if voice.len() != len {
        row.warnings.push(format!(
            "its output of {} samples was cut or padded to the mixture's {len}",
            voice.len()
        ));
    }
    Ok(Outcome { voice: voice.excerpt(0, len)?, filter: None, ref_mic: trial.ref_mic })
}

fn keep(
    run: &Run,
    folder: &Path,
    index: usize,
    method: usize,
    voice: &Signal,
) -> Result<Option<String>, Error> {
    let Some(path) = run.audio.map(|name| folder.join("audio").join(name(index, method))) else {
        return Ok(None);
    };
    let clipped = if run.pcm16 {
        audio::write_pcm16(path, voice)?
    } else {
        audio::write(path, voice).map(|()| 0)?
    };
    Ok((clipped > 0).then(|| format!("{clipped} samples of its 16-bit file are clipped")))
}

/// The result, and this thread's processor time in seconds.
fn timed<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<(T, f64), Error> {
    let started = ThreadTime::now();
    work().map(|result| (result, started.elapsed().as_secs_f64()))
}

/// Turns a panic, say in a user's new method, into that trial's error.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::Method(format!("it panicked: {}", text.unwrap_or("no message"))))
    })
}
