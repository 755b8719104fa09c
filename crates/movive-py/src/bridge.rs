//! Errors, threads and arrays across the boundary.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use movive::data::{devices, table};
use movive::{Direction, MicArray, Point, Signal, Track, TrackSample};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(movive, MoviveError, PyValueError, "Input that movive cannot use.");

/// How often Python may handle Ctrl-C while work goes on.
const POLL: Duration = Duration::from_millis(50);
/// How long interrupted work is given to stop before it is left to finish alone.
const GRACE: Duration = Duration::from_secs(1);

static THREADS: AtomicUsize = AtomicUsize::new(0);

/// Audio of shape (channels, samples).
pub type Audio<'py> = PyReadonlyArray2<'py, f32>;
pub type AudioOut<'py> = Bound<'py, PyArray2<f32>>;

/// Any of the workspace's errors.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

pub fn raise(error: impl ToString) -> PyErr {
    MoviveError::new_err(error.to_string())
}

pub fn signal(audio: &Audio, rate: u32) -> PyResult<Signal> {
    Signal::from_array(audio.as_array(), rate).map_err(raise)
}

pub fn audio<'py>(py: Python<'py>, signal: &Signal) -> AudioOut<'py> {
    signal.to_array().into_pyarray(py)
}

pub fn mic_array(positions: Vec<[f64; 3]>) -> PyResult<MicArray> {
    MicArray::new(positions.into_iter().map(Point).collect()).map_err(raise)
}

pub fn positions(array: &MicArray) -> Vec<[f64; 3]> {
    array.positions().iter().map(|point| point.0).collect()
}

pub fn direction([azimuth, elevation]: [f64; 2]) -> Direction {
    Direction { azimuth, elevation }
}

pub fn spans(ends: Vec<[f64; 2]>) -> Vec<Range<f64>> {
    ends.into_iter().map(|[start, end]| start..end).collect()
}

pub fn ends(span: &Range<f64>) -> (f64, f64) {
    (span.start, span.end)
}

/// Rows of seconds, azimuth, elevation and activity.
pub type TrackRows = Vec<[f64; 4]>;

/// The talker is silent where the azimuth is NaN.
pub fn track(rows: TrackRows) -> PyResult<Track> {
    let sample = |[seconds, azimuth, elevation, active]: [f64; 4]| {
        (seconds, (!azimuth.is_nan()).then_some(Direction { azimuth, elevation }), active != 0.0)
    };
    Track::with_gaps(rows.into_iter().map(sample)).map_err(raise)
}

pub fn track_rows(track: &Track) -> TrackRows {
    let row = |own: &TrackSample| {
        [own.seconds, own.direction.azimuth, own.direction.elevation, own.is_active.into()]
    };
    track.samples().iter().map(row).collect()
}

/// The positions in an array file or of a device that is known by name, and any warnings.
#[pyfunction]
pub fn named_array(name: PathBuf) -> PyResult<(Vec<[f64; 3]>, Vec<String>)> {
    if devices::name(&name).is_none() && !name.exists() {
        let known = devices::ALL.join(", ");
        return Err(raise(format!(
            "there is no device or file {name:?}; give positions, an array file, or one of {known}"
        )));
    }
    let array = table::mic_array(name).map_err(raise)?;
    Ok((positions(&array.value), array.warnings))
}

#[pyfunction]
pub fn set_threads(count: usize) {
    THREADS.store(count, Relaxed);
}

/// Runs `work` without the GIL. On Ctrl-C it sets the flag that `work` is given, and raises.
///
/// Each call has a thread pool of its own, since a shared one would hang after a fork.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&AtomicBool) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    // Not done on import, since the command has a logger of its own.
    crate::logging::install();
    let (stop, (sender, mut receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    let (flag, pool) =
        (stop.clone(), rayon::ThreadPoolBuilder::new().num_threads(THREADS.load(Relaxed)));
    let pool = pool.build().map_err(raise)?;
    std::thread::Builder::new().spawn(move || sender.send(pool.install(|| work(&flag))).is_ok())?;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(POLL)) {
            Ok(outcome) => {
                // An exception of Python's own comes back as it was raised.
                return outcome
                    .map_err(|error| error.downcast::<PyErr>().map_or_else(raise, |own| *own));
            }
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("movive panicked"));
            }
            Err(mpsc::RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals() {
            stop.store(true, Relaxed);
            py.detach(move || receiver.recv_timeout(GRACE).is_ok());
            return Err(interrupt);
        }
    }
}
