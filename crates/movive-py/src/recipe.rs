//! A recipe or a suite, whose items Python draws one at a time.

use std::path::PathBuf;
use std::sync::Arc;

use movive::Signal;
use movive::harness::Talker;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{audio, ends, positions, run};
use crate::corpus::Choices;
use crate::source::{Drawn, Source};
use crate::tracks::true_track;

#[pyclass(frozen, module = "movive._native")]
pub struct Recipe(Arc<Drawn>);

#[pymethods]
impl Recipe {
    #[new]
    fn new(py: Python, source: Source, choices: Choices) -> PyResult<Self> {
        run(py, move |_| Ok(Self(Arc::new(source.recipe(&choices.options()?)?))))
    }

    fn count(&self) -> usize {
        self.0.dataset().count()
    }

    /// Audio has the shape (channels, samples). `index` must be below the count.
    fn item<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyDict>> {
        let (drawn, item) = (self.0.clone(), PyDict::new(py));
        let trial = run(py, move |_| Ok(drawn.dataset().trial(index)?))?;
        item.set_item("id", self.0.dataset().id(index))?;
        item.set_item("mixture", audio(py, &trial.mixture))?;
        item.set_item("rate", trial.mixture.rate())?;
        item.set_item("array", trial.array.as_ref().map(positions))?;
        item.set_item("ref_mic", trial.ref_mic)?;
        let talkers = trial.talkers().into_iter().map(|own| talker(py, own));
        item.set_item("talkers", talkers.collect::<PyResult<Vec<_>>>()?)?;
        let others = trial.bystanders.iter().map(|own| Vec::from_iter(own.iter().map(ends)));
        item.set_item("other_activity", Vec::from_iter(others))?;
        let others = trial.bystander_tracks.into_iter().map(true_track);
        item.set_item("other_tracks", Vec::from_iter(others))?;
        item.set_item("labels", self.0.dataset().labels(index))?;
        item.set_item("facts", trial.facts)?;
        item.set_item("warnings", trial.warnings)?;
        Ok(item)
    }

    fn export(&self, py: Python, folder: PathBuf) -> PyResult<()> {
        let drawn = self.0.clone();
        run(py, move |_| Ok(drawn.export(&folder)?))
    }
}

fn talker(py: Python<'_>, talker: Talker) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    let sound = |signal: &Option<Signal>| signal.as_ref().map(|signal| audio(py, signal));
    fields.set_item("target", sound(&talker.target))?;
    fields.set_item("background", sound(&talker.background))?;
    fields.set_item("pilot", sound(&talker.pilot))?;
    fields.set_item("transcript", talker.transcript)?;
    fields.set_item("direction", talker.direction.map(|own| (own.azimuth, own.elevation)))?;
    fields.set_item("hint", talker.hint.as_ref().map(ends))?;
    fields.set_item("activity", Vec::from_iter(talker.activity.iter().map(ends)))?;
    fields.set_item("track", talker.track.map(true_track))?;
    Ok(fields)
}
