use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use movive::data::devices::channels_of;
use movive::signal::{Complex32, Complex64, Signal};
use movive::{Activity, Extraction, Masks, Method, Options, Pilot, Prepared, Stft, Warning};
use ndarray::{Array3, Axis};
use numpy::{IntoPyArray, PyArray1, PyArray3, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{self, Audio, Failure, mic_array, raise, run, signal, spans};
use crate::filter::Filter;

type Mask<'py> = PyReadonlyArray2<'py, f32>;

#[pyclass(frozen, module = "movive._native")]
pub struct Cues(pub movive::Cues);

#[pymethods]
impl Cues {
    #[new]
    fn new(
        array: Option<Vec<[f64; 3]>>,
        direction: Option<[f64; 2]>,
        hints: Vec<[f64; 2]>,
        pilot: Option<(Audio, u32)>,
        mpdr: bool,
        masks: Option<[Mask; 2]>,
        start: Option<PyReadonlyArray2<Complex64>>,
    ) -> PyResult<Self> {
        let mut cues = movive::Cues::default();
        cues.array = array.map(mic_array).transpose()?;
        cues.direction = direction.map(bridge::direction);
        cues.set_hints(spans(hints));
        cues.pilot =
            pilot.map(|(pilot, rate)| signal(&pilot, rate).map(Pilot::Signal)).transpose()?;
        if mpdr {
            cues.pilot = Some(Pilot::Mpdr(
                cues.direction
                    .ok_or_else(|| raise("an MPDR pilot needs an array and a direction"))?,
            ));
        }
        cues.masks = masks
            .map(|masks| masks.map(|mask| mask.as_array().to_owned()))
            .map(|[speech, noise]| Masks { speech, noise });
        cues.start = start.map(|start| start.as_array().to_owned());
        Ok(Self(cues))
    }

    /// The same cues, with a track to follow.
    fn with_track(&self, rows: bridge::TrackRows) -> PyResult<Self> {
        let mut cues = self.0.clone();
        cues.track = Some(bridge::track(rows)?);
        Ok(Self(cues))
    }

    /// The same cues, with each talker's spans of speech and the wanted one's place among them.
    fn with_activity(&self, talkers: Vec<Vec<[f64; 2]>>, wanted: usize) -> Self {
        let mut cues = self.0.clone();
        cues.activity = Some(Activity::new(talkers.into_iter().map(spans).collect(), wanted));
        Self(cues)
    }
}

pub fn parse_options(json: &str) -> PyResult<Options> {
    let mut fields: serde_json::Map<_, _> = serde_json::from_str(json).map_err(raise)?;
    let name = fields.remove("method");
    let options: Options = serde_json::from_value(fields.into())
        .map_err(|error| raise(format!("bad option: {error}")))?;
    match name {
        Some(name) => options.with_name(name.as_str().unwrap_or_default()).map_err(raise),
        None => Ok(options),
    }
}

/// The keys of the options that are set and that the method never reads.
#[pyfunction]
pub fn unread(options: &str) -> PyResult<Vec<&'static str>> {
    Ok(parse_options(options)?.unread())
}

pub fn until(stop: &AtomicBool) -> ControlFlow<()> {
    if stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

pub fn fields(py: Python<'_>, found: Extraction) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("filter", Filter(Arc::new(found.filter)))?;
    fields.set_item("separating", found.separating.into_pyarray(py))?;
    fields.set_item("mixing", found.mixing.into_pyarray(py))?;
    fields.set_item(
        "blocks",
        found.blocks.iter().map(|block| (block.start, block.end)).collect::<Vec<_>>(),
    )?;
    fields.set_item(
        "azimuths",
        found.directions.iter().map(|direction| direction.azimuth).collect::<Vec<_>>(),
    )?;
    fields.set_item("ref_mic", found.ref_mic)?;
    fields.set_item("iterations", found.iterations)?;
    fields.set_item("costs", found.costs)?;
    fields.set_item("converged", found.converged)?;
    fields
        .set_item("warnings", found.warnings.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    Ok(fields)
}

/// The channels that are microphones. A device may record other channels too.
pub struct Microphones {
    picked: Vec<usize>,
    recorded: usize,
}

impl Microphones {
    pub fn of(recorded: usize, cues: &movive::Cues) -> Self {
        let device = cues.array.as_ref().and_then(|array| channels_of(array, recorded));
        Self { picked: device.map_or(0..recorded, |own| own.microphones).collect(), recorded }
    }

    pub fn count(&self) -> usize {
        self.picked.len()
    }

    pub fn options(&self, given: &Options) -> Options {
        let mut options = given.clone();
        if self.count() < self.recorded {
            options.ref_mic = options.ref_mic.saturating_sub(self.picked[0]).max(1);
        }
        options
    }

    pub fn picked(&self, all: Signal) -> Result<Signal, Failure> {
        if self.count() == self.recorded {
            return Ok(all);
        }
        movive::signal::Error::check_equal("channels", self.recorded, all.channel_count())?;
        Ok(all.select(&self.picked)?)
    }

    /// The same of spectra of shape (channels, frames, bins).
    fn picked_spectra(&self, all: &PyReadonlyArray3<Complex32>) -> Array3<Complex32> {
        all.as_array().select(Axis(0), &self.picked)
    }

    /// Warnings about the microphones, with the channels' numbers in the recording.
    pub fn renumbered(&self, warnings: Vec<Warning>) -> Vec<Warning> {
        warnings.into_iter().map(|own| own.renumbered(&self.picked)).collect()
    }

    /// What was found on the microphones, for all the channels.
    pub fn widened(&self, mut found: Extraction) -> Result<Extraction, Failure> {
        if self.count() < self.recorded {
            found.filter = found.filter.widened(&self.picked, self.recorded)?;
            found.ref_mic += self.picked[0];
            found.warnings = self.renumbered(found.warnings);
        }
        Ok(found)
    }
}

/// Extraction or separation in spectra of shape (channels, frames, bins).
#[pyfunction]
pub fn fit_stft<'py>(
    py: Python<'py>,
    spectra: PyReadonlyArray3<Complex32>,
    rate: u32,
    options: &str,
    cues: &Cues,
    separating: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (cues, microphones) =
        (cues.0.clone(), Microphones::of(spectra.as_array().dim().0, &cues.0));
    let spectra = microphones.picked_spectra(&spectra);
    let options = microphones.options(&parse_options(options)?);
    let fit = move |stop: &AtomicBool| {
        let prepared = Prepared::from_spectra(spectra.view(), rate, &options)?;
        microphones.widened(match separating {
            true => prepared.separate_observed(&options, &cues, |_| until(stop))?,
            false => prepared.extract_observed(&options, &cues, |_| until(stop))?,
        })
    };
    fields(py, run(py, fit)?)
}

#[pyfunction]
pub fn oracle_wiener(
    py: Python,
    target: Audio,
    background: Audio,
    rate: u32,
    options: &str,
) -> PyResult<Filter> {
    let (target, background, options) =
        (signal(&target, rate)?, signal(&background, rate)?, parse_options(options)?);
    run(py, move |_| Ok(Filter(Arc::new(movive::oracle_wiener(&target, &background, &options)?))))
}

#[pyfunction]
pub fn stft<'py>(
    py: Python<'py>,
    input: Audio,
    fft: usize,
    hop: usize,
) -> PyResult<Bound<'py, PyArray3<Complex32>>> {
    // The transform does not depend on the rate.
    let (input, stft) = (signal(&input, 16_000)?, Stft::new(fft, hop).map_err(raise)?);
    Ok(run(py, move |_| Ok(stft.analyse(&input)))?.into_pyarray(py))
}

#[pyfunction]
pub fn istft<'py>(
    py: Python<'py>,
    spectra: PyReadonlyArray2<Complex32>,
    fft: usize,
    hop: usize,
    len: usize,
) -> PyResult<Bound<'py, PyArray1<f32>>> {
    let spectra = spectra.as_array();
    Ok(py.detach(|| Stft::new(fft, hop)?.synthesise(spectra, len)).map_err(raise)?.into_pyarray(py))
}

#[pyfunction]
pub fn methods() -> Vec<(&'static str, &'static str)> {
    Method::ALL.iter().map(|method| (method.name(), method.summary())).collect()
}
