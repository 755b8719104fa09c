//! The streaming form of `auto`.

use std::sync::Mutex;

use movive::{Signal, Warning};
use pyo3::prelude::*;

use crate::bridge::{Audio, AudioOut, audio, raise, signal};
use crate::extraction::{Cues, Microphones, parse_options};

#[pyclass(frozen, module = "movive._native")]
pub struct Stream {
    /// Empty once it is finished.
    stream: Mutex<Option<movive::Stream>>,
    microphones: Microphones,
}

/// A part of the voice, and the warnings that came with it.
type Piece<'py> = (AudioOut<'py>, Vec<String>);

impl Stream {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Option<movive::Stream>) -> Option<Result<T, movive::Error>> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(|| self.stream.lock().ok().and_then(|mut own| work(&mut own)));
        outcome.ok_or_else(|| raise("the stream is finished"))?.map_err(raise)
    }

    fn piece<'py>(&self, py: Python<'py>, (voice, warnings): (Signal, Vec<Warning>)) -> Piece<'py> {
        let warnings = self.microphones.renumbered(warnings);
        (audio(py, &voice), warnings.iter().map(ToString::to_string).collect())
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(channels: usize, rate: u32, options: &str, cues: &Cues) -> PyResult<Self> {
        Signal::check_size(channels, 0, rate).map_err(raise)?;
        let microphones = Microphones::of(channels, &cues.0);
        let options = microphones.options(&parse_options(options)?);
        let stream = movive::Stream::new(microphones.count(), rate, &options, &cues.0);
        Ok(Self { stream: Mutex::new(Some(stream.map_err(raise)?)), microphones })
    }

    fn latency(&self, py: Python) -> PyResult<usize> {
        self.with(py, |stream| Some(Ok(stream.as_ref()?.latency())))
    }

    fn push<'py>(&self, py: Python<'py>, piece: Audio, rate: u32) -> PyResult<Piece<'py>> {
        let piece = self.microphones.picked(signal(&piece, rate)?).map_err(raise)?;
        let given = self.with(py, |stream| {
            let stream = stream.as_mut()?;
            Some(stream.push(&piece).map(|voice| (voice, stream.take_warnings())))
        })?;
        Ok(self.piece(py, given))
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Piece<'py>> {
        Ok(self.piece(py, self.with(py, |stream| Some(stream.take()?.finish()))?))
    }
}
