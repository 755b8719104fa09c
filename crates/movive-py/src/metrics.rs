//! Scores of one case or of a batch, whose cases are scored side by side.

use std::sync::atomic::Ordering::Relaxed;

use movive::harness::{Metric, Scoring};
use movive::metrics::{self, BssEval, CharacterErrors, Images, PesqBand, WordErrors};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::bridge::{Audio, Failure, raise, run, signal};

/// In a batch, an error names the first case that has one.
fn each<Case: Send + 'static, T: Send + 'static>(
    py: Python,
    cases: Vec<Case>,
    work: impl Fn(Case) -> Result<T, Failure> + Send + Sync + 'static,
) -> PyResult<Vec<T>> {
    let is_batch = cases.len() > 1;
    run(py, move |stop| {
        let unless_stopped = |case| (!stop.load(Relaxed)).then(|| work(case));
        let outcomes: Vec<_> = cases.into_par_iter().filter_map(unless_stopped).collect();
        let blamed = |(index, outcome): (usize, Result<T, Failure>)| match outcome {
            Err(cause) if is_batch => Err(format!("at index {index} of the batch: {cause}").into()),
            outcome => outcome,
        };
        outcomes.into_iter().enumerate().map(blamed).collect()
    })
}

/// The values of the measure `name` for each case, which is the signals that it takes.
#[pyfunction]
pub fn measure(
    py: Python,
    name: String,
    cases: Vec<Vec<PyReadonlyArray1<f32>>>,
    rate: u32,
) -> PyResult<Vec<Vec<f64>>> {
    let owned = |case: Vec<PyReadonlyArray1<f32>>| {
        Vec::from_iter(case.iter().map(|signal| signal.as_array().to_vec()))
    };
    each(py, cases.into_iter().map(owned).collect(), move |case| values(&name, &case, rate))
}

fn values(name: &str, signals: &[Vec<f32>], rate: u32) -> Result<Vec<f64>, Failure> {
    let value = match (name, signals) {
        ("si_sdr", [truth, estimate]) => metrics::si_sdr(truth, estimate),
        ("stoi", [truth, estimate]) => metrics::stoi(truth, estimate, rate),
        ("estoi", [truth, estimate]) => metrics::estoi(truth, estimate, rate),
        ("fw_seg_snr", [truth, estimate]) => metrics::fw_seg_snr(truth, estimate, rate),
        ("pesq_wide", [truth, estimate]) => metrics::pesq(truth, estimate, rate, PesqBand::Wide),
        ("pesq_narrow", [truth, estimate]) => {
            metrics::pesq(truth, estimate, rate, PesqBand::Narrow)
        }
        ("isinr", [target, background, passed, left]) => metrics::isinr(
            Images { target, background },
            Images { target: passed, background: left },
        ),
        ("bss_eval", [truth, estimate, interferers @ ..]) => {
            let interferers: Vec<_> = interferers.iter().map(Vec::as_slice).collect();
            let scores = BssEval::new(truth, &interferers)?.score(estimate)?;
            return Ok(vec![scores.sdr, scores.sir, scores.sar]);
        }
        _ => return Err(format!("there is no measure {name} of {} signals", signals.len()).into()),
    };
    Ok(vec![value?])
}

/// The reference, the estimate, the interference and the mixture.
type Signals<'py> = (Audio<'py>, Audio<'py>, Option<Audio<'py>>, Option<Audio<'py>>);

/// Each column's key and value, and the warnings.
type Scored = (Vec<(String, Option<f64>)>, Vec<String>);

#[pyfunction]
pub fn score(
    py: Python,
    cases: Vec<Signals>,
    rate: u32,
    metrics: Option<Vec<String>>,
    ref_mic: usize,
    align: bool,
) -> PyResult<Vec<Scored>> {
    let metrics: Option<Vec<Metric>> = serde_json::from_value(metrics.into()).map_err(raise)?;
    let owned = |(reference, estimate, interference, mixture): Signals| {
        let mut scoring = Scoring::new(signal(&reference, rate)?);
        scoring.interference = interference.map(|audio| signal(&audio, rate)).transpose()?;
        scoring.mixture = mixture.map(|audio| signal(&audio, rate)).transpose()?;
        scoring.metrics = metrics.clone().unwrap_or(scoring.metrics);
        scoring.ref_mic = ref_mic;
        scoring.align = align;
        Ok((scoring, signal(&estimate, rate)?))
    };
    let cases = cases.into_iter().map(owned).collect::<PyResult<_>>()?;
    each(py, cases, |(scoring, estimate)| {
        let scored = scoring.of_audio(&estimate)?;
        Ok((scored.values, scored.warnings))
    })
}

/// Errors, and words in the reference.
#[pyfunction]
pub fn word_errors(py: Python, reference: &str, hypothesis: &str) -> PyResult<(usize, usize)> {
    let errors = py.detach(|| WordErrors::count(reference, hypothesis)).map_err(raise)?;
    Ok((errors.errors(), errors.words))
}

/// Errors, and characters in the reference.
#[pyfunction]
pub fn character_errors(py: Python, reference: &str, hypothesis: &str) -> PyResult<(usize, usize)> {
    let errors = py.detach(|| CharacterErrors::count(reference, hypothesis)).map_err(raise)?;
    Ok((errors.errors(), errors.characters))
}
