use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use movive::harness::{Comparison, Contender, Error, Function, System};
use movive::{Cues, Direction, Signal};
use pyo3::prelude::*;

use crate::bridge::{Audio, audio, mic_array, raise, run, signal};

/// A spec, or a name with a Python function and a text that changes when the function does.
#[derive(FromPyObject)]
pub enum Entry {
    Spec(String),
    Function(String, Py<PyAny>, String),
}

/// An exception in the function fails that trial alone.
fn as_method(function: Py<PyAny>) -> Function {
    Arc::new(move |mixture: &Signal, cues: &Cues, ref_mic: usize| {
        let array = cues
            .array
            .as_ref()
            .map(|array| array.positions().iter().map(|point| point.0).collect::<Vec<_>>());
        let direction = cues.direction.map(|direction| (direction.azimuth, direction.elevation));
        let call = |py: Python| {
            let voice = function.bind(py).call1((
                audio(py, mixture),
                mixture.rate(),
                array,
                direction,
                ref_mic,
            ))?;
            signal(&voice.extract::<Audio>()?, mixture.rate())
        };
        Python::attach(|py| call(py).map_err(|error| Error::Method(error.to_string())))
    })
}

/// `cues` are the array and direction of items that have none; `flags` whether to keep the
/// audio, and whether to restart.
#[pyfunction]
pub fn compare(
    py: Python,
    dataset: PathBuf,
    entries: Vec<Entry>,
    folder: PathBuf,
    metrics: Option<Vec<String>>,
    cues: (Option<Vec<[f64; 3]>>, Option<[f64; 2]>),
    flags: (bool, bool),
) -> PyResult<Option<String>> {
    let mut contenders = Vec::new();
    for entry in entries {
        match entry {
            Entry::Spec(spec) => contenders.extend(Contender::parse(&spec).map_err(raise)?),
            Entry::Function(name, function, version) => contenders
                .push(Contender::new(name, System::Function(as_method(function), version))),
        }
    }
    let metrics =
        metrics.map(|names| serde_json::from_value(names.into())).transpose().map_err(raise)?;
    let array = cues.0.map(mic_array).transpose()?;
    run(py, move |stop| {
        let (mut comparison, interrupted) = (Comparison::new(contenders), || stop.load(Relaxed));
        comparison.metrics = metrics.unwrap_or(comparison.metrics);
        (comparison.array, comparison.direction) =
            (array, cues.1.map(|[azimuth, elevation]| Direction { azimuth, elevation }));
        (comparison.keep_audio, comparison.settings.restart) = flags;
        comparison.interrupted = Some(&interrupted);
        Ok(comparison.run(&dataset, &folder)?)
    })
}
