//! Python functions as a method and as a metric. An exception in either costs that row alone.

use std::sync::Arc;
use std::time::Instant;

use movive::harness::{Case, Column, Cue, Error, Extractor, Input, Measure, Output, Scores};
use movive::{Filter, Pilot};
use numpy::ToPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{Audio, TrackRows, audio, ends, positions, signal, track, track_rows};

/// A function of a dict with the item and its cues, which returns a filter or audio, and a
/// track or `None`.
#[derive(Clone)]
pub struct Method {
    pub function: Arc<Py<PyAny>>,
    /// Changes when the function does.
    pub version: String,
    pub cues: Vec<Cue>,
}

impl Method {
    fn call(&self, py: Python, input: &Input) -> PyResult<Output> {
        let item = item(py, input)?;
        let started = Instant::now();
        let (result, found): (Bound<PyAny>, Option<TrackRows>) =
            self.function.bind(py).call1((item,))?.extract()?;
        // A network's threads or its GPU do not show in this thread's processor time.
        let seconds = started.elapsed().as_secs_f64();
        let mut output = match result.cast::<crate::filter::Filter>() {
            Ok(filter) => Output::filter(Filter::clone(&filter.get().0)),
            Err(_) => Output::audio(signal(&result.extract::<Audio>()?, input.mixture.rate())?)
                .with_seconds(seconds),
        };
        output.track = found.map(track).transpose()?;
        Ok(output)
    }
}

fn item<'py>(py: Python<'py>, input: &Input) -> PyResult<Bound<'py, PyDict>> {
    let (item, cues) = (PyDict::new(py), &input.cues);
    let angles = |direction: movive::Direction| (direction.azimuth, direction.elevation);
    item.set_item("audio", audio(py, input.mixture))?;
    item.set_item("rate", input.mixture.rate())?;
    item.set_item("id", input.id)?;
    item.set_item("ref_mic", input.ref_mic)?;
    item.set_item("sources", input.sources)?;
    item.set_item("array", cues.array.as_ref().map(positions))?;
    item.set_item("direction", cues.direction.map(angles))?;
    item.set_item("hint", cues.hint.as_ref().map(ends))?;
    match &cues.pilot {
        Some(Pilot::Signal(pilot)) => item.set_item("pilot", pilot.channel(0).to_pyarray(py))?,
        Some(_) => item.set_item("pilot", "mpdr")?,
        None => item.set_item("pilot", py.None())?,
    }
    let masks =
        cues.masks.as_ref().map(|masks| (masks.speech.to_pyarray(py), masks.noise.to_pyarray(py)));
    item.set_item("masks", masks)?;
    let spans_of = |talker: &Vec<_>| Vec::from_iter(talker.iter().map(ends));
    let activity = cues
        .activity
        .as_ref()
        .map(|activity| Vec::from_iter(activity.talkers.iter().map(spans_of)));
    item.set_item("activity", activity)?;
    item.set_item("track", cues.track.as_ref().map(track_rows))?;
    Ok(item)
}

impl Extractor for Method {
    fn describe(&self) -> String {
        serde_json::json!({ "function": self.version }).to_string()
    }

    fn needs_checking(&self) -> bool {
        true
    }

    fn cues(&self) -> Vec<Cue> {
        self.cues.clone()
    }

    fn extract(&self, input: &Input) -> Result<Output, Error> {
        Python::attach(|py| self.call(py, input).map_err(|error| Error::Method(error.to_string())))
    }
}

/// A function of a dict with the output and the truth, which returns a number or `None`.
#[derive(FromPyObject)]
pub struct Metric {
    name: String,
    call: Py<PyAny>,
    version: String,
    needs: String,
    digits: usize,
    lower_is_better: bool,
}

impl Metric {
    fn value(&self, py: Python, case: &Case) -> PyResult<Option<f64>> {
        let known = PyDict::new(py);
        known.set_item("id", case.id)?;
        known.set_item("rate", case.rate)?;
        known.set_item("transcript", &case.trial.transcript)?;
        let signals = [
            ("estimate", Some(case.voice)),
            ("reference", case.target),
            ("background", case.background),
            ("mixture", case.microphone),
        ];
        for (name, samples) in signals {
            known.set_item(name, samples.map(|samples| samples.to_pyarray(py)))?;
        }
        self.call.bind(py).call1((known,))?.extract()
    }
}

impl Measure for Metric {
    fn name(&self) -> &str {
        &self.name
    }

    fn columns(&self) -> Vec<Column> {
        let mut column = Column::new(&self.name, &self.name).digits(self.digits);
        column.lower_is_better = self.lower_is_better;
        vec![column]
    }

    fn needs(&self) -> &str {
        &self.needs
    }

    fn describe(&self) -> String {
        self.version.clone()
    }

    fn needs_checking(&self) -> bool {
        true
    }

    fn score(&self, case: &Case) -> Result<Scores, Error> {
        let value = Python::attach(|py| {
            self.value(py, case).map_err(|error| Error::Method(error.to_string()))
        })?;
        Ok(value.map_or(Scores::none(), |value| Scores::none().with(&self.name, value)))
    }
}
