use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use movive::data::devices::channels_of;
use movive::signal::{Complex32, Complex64, Signal};
use movive::{Activity, Direction, Extraction, Masks, Method, Options, Pilot, Prepared, Stft};
use numpy::{IntoPyArray, PyArray1, PyArray3, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::bridge::{Audio, AudioOut, Failure, audio, mic_array, raise, run, signal};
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
        cues.direction = direction.map(|[azimuth, elevation]| Direction { azimuth, elevation });
        cues.set_hints(hints.into_iter().map(|[start, end]| start..end));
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
    fn with_track(&self, rows: crate::bridge::TrackRows) -> PyResult<Self> {
        let mut cues = self.0.clone();
        cues.track = Some(crate::bridge::track(rows)?);
        Ok(Self(cues))
    }

    /// The same cues, with each talker's spans of speech and the wanted one's place among them.
    fn with_activity(&self, talkers: Vec<Vec<[f64; 2]>>, wanted: usize) -> Self {
        let spans =
            |talker: Vec<[f64; 2]>| talker.into_iter().map(|[start, end]| start..end).collect();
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
        Ok(if self.count() < self.recorded { all.select(&self.picked)? } else { all })
    }

    /// What was found on the microphones, for all the channels.
    pub fn widened(&self, mut found: Extraction) -> Result<Extraction, Failure> {
        if self.count() < self.recorded {
            found.filter = found.filter.widened(&self.picked, self.recorded)?;
            found.ref_mic += self.picked[0];
            found.warnings =
                found.warnings.into_iter().map(|own| own.renumbered(&self.picked)).collect();
        }
        Ok(found)
    }
}

#[pyfunction]
pub fn extract_stft<'py>(
    py: Python<'py>,
    spectra: PyReadonlyArray3<Complex32>,
    rate: u32,
    options: &str,
    cues: &Cues,
) -> PyResult<Bound<'py, PyDict>> {
    let (spectra, options, cues) =
        (spectra.as_array().to_owned(), parse_options(options)?, cues.0.clone());
    fields(
        py,
        run(py, move |stop| {
            let prepared = Prepared::from_spectra(spectra.view(), rate, &options)?;
            Ok(prepared.extract_observed(&options, &cues, |_| until(stop))?)
        })?,
    )
}

#[pyfunction]
pub fn separate_stft<'py>(
    py: Python<'py>,
    spectra: PyReadonlyArray3<Complex32>,
    rate: u32,
    options: &str,
    cues: &Cues,
) -> PyResult<Bound<'py, PyDict>> {
    let (spectra, options, cues) =
        (spectra.as_array().to_owned(), parse_options(options)?, cues.0.clone());
    let separate = move |stop: &AtomicBool| {
        let prepared = Prepared::from_spectra(spectra.view(), rate, &options)?;
        Ok(prepared.separate_observed(&options, &cues, |_| until(stop))?)
    };
    fields(py, run(py, separate)?)
}

/// The seconds, the azimuth and the activity of a point of a track.
pub type Point = (f64, Option<f64>, bool);

pub fn points(track: &[movive::TrackPoint]) -> Vec<Point> {
    track.iter().map(|point| (point.seconds, point.azimuth, point.is_active)).collect()
}

#[pyfunction]
pub fn track(
    py: Python,
    mixture: Audio,
    voice: Audio,
    rate: u32,
    cues: &Cues,
) -> PyResult<Vec<Point>> {
    let (mixture, voice, cues) = (signal(&mixture, rate)?, signal(&voice, rate)?, cues.0.clone());
    run(py, move |_| Ok(points(&movive::tracking::follow(&mixture, &voice, &cues)?.points)))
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

/// Empty once it is finished.
#[pyclass(frozen, module = "movive._native")]
pub struct Stream(Mutex<Option<movive::Stream>>);

impl Stream {
    fn with<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Option<movive::Stream>) -> Option<Result<T, movive::Error>> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(|| self.0.lock().ok().and_then(|mut stream| work(&mut stream)));
        outcome.ok_or_else(|| raise("the stream is finished"))?.map_err(raise)
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(channels: usize, rate: u32, options: &str, cues: &Cues) -> PyResult<Self> {
        let stream = movive::Stream::new(channels, rate, &parse_options(options)?, &cues.0);
        Ok(Self(Mutex::new(Some(stream.map_err(raise)?))))
    }

    fn latency(&self, py: Python) -> PyResult<usize> {
        self.with(py, |stream| Some(Ok(stream.as_ref()?.latency())))
    }

    fn push<'py>(
        &self,
        py: Python<'py>,
        piece: Audio,
        rate: u32,
    ) -> PyResult<(AudioOut<'py>, Vec<String>)> {
        let piece = signal(&piece, rate)?;
        let (voice, warnings) = self.with(py, |stream| {
            let stream = stream.as_mut()?;
            Some(stream.push(&piece).map(|voice| (voice, stream.take_warnings())))
        })?;
        Ok((audio(py, &voice), warnings.iter().map(ToString::to_string).collect()))
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<(AudioOut<'py>, Vec<String>)> {
        let (voice, warnings) = self.with(py, |stream| Some(stream.take()?.finish()))?;
        Ok((audio(py, &voice), warnings.iter().map(ToString::to_string).collect()))
    }
}
