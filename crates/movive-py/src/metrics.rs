use movive::metrics::{self, BssEval, Images, WordErrors};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::bridge::{raise, run};

type Mono<'py> = PyReadonlyArray1<'py, f32>;

fn owned<const N: usize>(signals: [Mono; N]) -> [Vec<f32>; N] {
    signals.map(|signal| signal.as_array().to_vec())
}

#[pyfunction]
pub fn si_sdr(py: Python, reference: Mono, estimate: Mono) -> PyResult<f64> {
    let [reference, estimate] = owned([reference, estimate]);
    run(py, move |_| Ok(metrics::si_sdr(&reference, &estimate)?))
}

#[pyfunction]
pub fn stoi(py: Python, reference: Mono, estimate: Mono, rate: u32) -> PyResult<f64> {
    let [reference, estimate] = owned([reference, estimate]);
    run(py, move |_| Ok(metrics::stoi(&reference, &estimate, rate)?))
}

#[pyfunction]
pub fn bss_eval(
    py: Python,
    reference: Mono,
    estimate: Mono,
    interferers: Vec<Mono>,
) -> PyResult<[f64; 3]> {
    let [reference, estimate] = owned([reference, estimate]);
    let interferers: Vec<_> = interferers.into_iter().flat_map(|signal| owned([signal])).collect();
    run(py, move |_| {
        let interferers: Vec<_> = interferers.iter().map(Vec::as_slice).collect();
        let scores = BssEval::new(&reference, &interferers)?.score(&estimate)?;
        Ok([scores.sdr, scores.sir, scores.sar])
    })
}

/// The target and the background before a filter, then after it.
#[pyfunction]
pub fn isinr(py: Python, images: [Mono; 4]) -> PyResult<f64> {
    let [target, background, passed, left] = owned(images);
    run(py, move |_| {
        Ok(metrics::isinr(
            Images { target: &target, background: &background },
            Images { target: &passed, background: &left },
        )?)
    })
}

/// Errors, and words in the reference.
#[pyfunction]
pub fn word_errors(py: Python, reference: &str, hypothesis: &str) -> PyResult<(usize, usize)> {
    let errors = py.detach(|| WordErrors::count(reference, hypothesis)).map_err(raise)?;
    Ok((errors.errors(), errors.words))
}
