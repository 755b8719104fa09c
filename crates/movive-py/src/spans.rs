//! A recording that Python hands over one span at a time, so that none of it is copied whole.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use movive::harness::masks::MaskSource;
use movive::tracking::{Everyone, turns};
use movive::{Cues, Signal, Stft};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{Audio, Failure, audio, ends, raise, run, signal};
use crate::extraction::{self, Microphones, fields, parse_options, until};
use crate::tracks::{Pictured, found_track};

struct State {
    spans: movive::Spans,
    cues: Cues,
    microphones: Microphones,
    /// Makes the masks of each span, in these frames.
    network: Option<(MaskSource, Stft)>,
    /// `None` in an extraction.
    everyone: Option<Everyone>,
}

#[pyclass(frozen, module = "movive._native")]
pub struct Spans {
    state: Arc<Mutex<State>>,
    rate: u32,
    len: usize,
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
    /// `shape` is the recording's channels and samples, and `masks` a file of masks or a network.
    #[new]
    fn new(
        shape: [usize; 2],
        rate: u32,
        options: &str,
        cues: &extraction::Cues,
        masks: Option<PathBuf>,
        separating: bool,
    ) -> PyResult<Self> {
        let (mut cues, microphones) = (cues.0.clone(), Microphones::of(shape[0], &cues.0));
        let options = microphones.options(&parse_options(options)?);
        let stft = options.stft(rate).map_err(raise)?;
        let mut network = None;
        match masks.map(|path| MaskSource::load(&path)).transpose().map_err(raise)? {
            Some(source @ MaskSource::Network(_)) => network = Some((source, stft)),
            Some(source) => {
                // Masks in a file depend on nothing of the mixture but its channels.
                let like = Signal::silence(microphones.count(), 0, rate).map_err(raise)?;
                cues.masks = source.for_mixture(&like, stft).map_err(raise)?;
            }
            None => {}
        }
        let plan = if separating { movive::Spans::separating } else { movive::Spans::new };
        let spans = plan(microphones.count(), shape[1], rate, &options, &cues).map_err(raise)?;
        let everyone = separating.then(Everyone::default);
        let state = State { spans, cues, microphones, network, everyone };
        Ok(Self { state: Arc::new(Mutex::new(state)), rate, len: shape[1] })
    }

    fn wanted(&self) -> PyResult<Option<(usize, usize)>> {
        self.with(|state| state.spans.wanted().map(|samples| (samples.start, samples.end)))
    }

    fn overlap(&self) -> PyResult<usize> {
        self.with(|state| state.spans.overlap())
    }

    /// The fields of what was found in the wanted samples, with the voices; `None` for a span that
    /// was wanted only for its hint. They come from a function, so that Python's copy of them is
    /// freed before the work starts.
    fn take<'py>(
        &self,
        py: Python<'py>,
        read: Bound<PyAny>,
    ) -> PyResult<Option<Bound<'py, PyDict>>> {
        let excerpt = signal(&read.call0()?.extract::<Audio>()?, self.rate)?;
        let state = self.state.clone();
        let (rate, len) = (self.rate as usize, self.len);
        let found = run(py, move |stop| -> Result<Option<(_, Signal)>, Failure> {
            let mut state = state.lock().map_err(|_| "movive panicked")?;
            let State { spans, cues, microphones, network, everyone } = &mut *state;
            let excerpt = microphones.picked(excerpt)?;
            let masks =
                network.as_ref().map(|(network, stft)| network.for_mixture(&excerpt, *stft));
            let part = match masks.transpose()?.flatten() {
                Some(masks) => spans.take_masked(&excerpt, masks)?,
                None => spans.take_observed(&excerpt, |_| until(stop))?,
            };
            let Some(part) = part else { return Ok(None) };
            if let Some(everyone) = everyone {
                everyone.push(&excerpt.excerpt(0, part.voice.len())?, &part.voice, cues)?;
            }
            log::debug!(target: "movive::progress", "seconds: {}/{}", part.samples.end / rate, len / rate);
            Ok(Some((microphones.widened(part.extraction)?, part.voice)))
        })?;
        let Some((extraction, voice)) = found else { return Ok(None) };
        let fields = fields(py, extraction)?;
        fields.set_item("voice", audio(py, &voice))?;
        Ok(Some(fields))
    }

    /// Each talker's track.
    fn tracks(&self) -> PyResult<Vec<Pictured>> {
        self.with(|state| {
            state.everyone.iter().flat_map(Everyone::tracks).cloned().map(found_track).collect()
        })
    }

    /// Each talker's turns.
    fn turns(&self) -> PyResult<Vec<Vec<(f64, f64)>>> {
        let spans = |track: &Vec<_>| turns(track).iter().map(ends).collect();
        self.with(|state| state.everyone.iter().flat_map(Everyone::tracks).map(spans).collect())
    }
}
