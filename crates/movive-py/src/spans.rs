//! A recording that Python hands over one span at a time, so that none of it is copied whole.

use std::sync::{Arc, Mutex};

use movive::tracking::{Everyone, turns};
use movive::{Cues, Signal};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{Audio, Failure, audio, raise, run, signal};
use crate::extraction::{self, Microphones, Point, fields, parse_options, points, until};

struct State {
    spans: movive::Spans,
    cues: Cues,
    microphones: Microphones,
    /// `None` in an extraction.
    everyone: Option<Everyone>,
}

#[pyclass(frozen, module = "movive._native")]
pub struct Spans {
    state: Arc<Mutex<State>>,
    rate: u32,
}

impl Spans {
    fn with<T>(&self, read: impl FnOnce(&State) -> T) -> PyResult<T> {
        self.state
            .try_lock()
            .map(|state| read(&state))
            .map_err(|_| raise("the work was interrupted"))
    }
}

#[pymethods]
impl Spans {
    /// `shape` is the recording's channels and samples.
    #[new]
    fn new(
        shape: [usize; 2],
        rate: u32,
        options: &str,
        cues: &extraction::Cues,
        separating: bool,
    ) -> PyResult<Self> {
        let (cues, microphones) = (cues.0.clone(), Microphones::of(shape[0], &cues.0));
        let options = microphones.options(&parse_options(options)?);
        let plan = if separating { movive::Spans::separating } else { movive::Spans::new };
        let spans = plan(microphones.count(), shape[1], rate, &options, &cues).map_err(raise)?;
        let state =
            State { spans, cues, microphones, everyone: separating.then(Everyone::default) };
        Ok(Self { state: Arc::new(Mutex::new(state)), rate })
    }

    fn wanted(&self) -> PyResult<Option<(usize, usize)>> {
        self.with(|state| state.spans.wanted().map(|samples| (samples.start, samples.end)))
    }

    fn overlap(&self) -> PyResult<usize> {
        self.with(|state| state.spans.overlap())
    }

    /// The fields of what was found in the wanted samples, with the voices; `None` for a span that
    /// was wanted only for its hint.
    fn take<'py>(&self, py: Python<'py>, excerpt: Audio) -> PyResult<Option<Bound<'py, PyDict>>> {
        let (excerpt, state) = (signal(&excerpt, self.rate)?, self.state.clone());
        let found = run(py, move |stop| -> Result<Option<(_, Signal)>, Failure> {
            let mut state = state.lock().map_err(|_| "movive panicked")?;
            let State { spans, cues, microphones, everyone } = &mut *state;
            let excerpt = microphones.picked(excerpt)?;
            let Some(part) = spans.take_observed(&excerpt, |_| until(stop))? else {
                return Ok(None);
            };
            if let Some(everyone) = everyone {
                everyone.push(&excerpt.excerpt(0, part.voice.len())?, &part.voice, cues)?;
            }
            Ok(Some((microphones.widened(part.extraction)?, part.voice)))
        })?;
        let Some((extraction, voice)) = found else { return Ok(None) };
        let fields = fields(py, extraction)?;
        fields.set_item("voice", audio(py, &voice))?;
        Ok(Some(fields))
    }

    /// Each talker's track.
    fn tracks(&self) -> PyResult<Vec<Vec<Point>>> {
        self.with(|state| {
            state.everyone.iter().flat_map(Everyone::tracks).map(|own| points(own)).collect()
        })
    }

    /// Each talker's turns.
    fn turns(&self) -> PyResult<Vec<Vec<(f64, f64)>>> {
        let spans = |track: &Vec<_>| turns(track).iter().map(|own| (own.start, own.end)).collect();
        self.with(|state| state.everyone.iter().flat_map(Everyone::tracks).map(spans).collect())
    }
}
