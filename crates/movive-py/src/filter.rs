use std::path::PathBuf;
use std::sync::Arc;

use movive::Stft;
use movive::signal::Complex32;
use ndarray::Axis;
use numpy::{
    IntoPyArray, PyArray2, PyArray3, PyArray5, PyReadonlyArray3, PyReadonlyArray5, ToPyArray,
};
use pyo3::prelude::*;

use crate::bridge::{Audio, AudioOut, audio, raise, run, signal};

#[pyclass(frozen, module = "movive._native")]
pub struct Filter(pub Arc<movive::Filter>);

#[pymethods]
impl Filter {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        run(py, move |_| Ok(Self(Arc::new(movive::load_filter(path)?))))
    }

    /// `weights` has the shape (outputs, segments, taps, bins, channels).
    #[staticmethod]
    fn from_weights(
        weights: PyReadonlyArray5<Complex32>,
        rate: u32,
        hop: usize,
        delays: Vec<isize>,
        starts: Vec<usize>,
        fade: usize,
    ) -> PyResult<Self> {
        let weights = weights.as_array();
        let stft = Stft::new(2 * weights.len_of(Axis(3)).saturating_sub(1), hop).map_err(raise)?;
        let fixed =
            weights.mean_axis(Axis(1)).ok_or_else(|| raise("the weights have no segments"))?;
        let filter = movive::Filter::from_taps(stft, rate, delays, fixed).map_err(raise)?;
        let filter = filter.with_tap_segments(weights.to_owned(), starts, fade).map_err(raise)?;
        Ok(Self(Arc::new(filter)))
    }

    /// This filter up to the sample `start`, and `later` from there on.
    fn followed_by(&self, later: Vec<(usize, PyRef<Self>)>, overlap: usize) -> PyResult<Self> {
        let join = |all: movive::Filter, (start, next): &(usize, PyRef<Self>)| {
            all.followed_by((*next.0).clone(), *start, overlap)
        };
        Ok(Self(Arc::new(later.iter().try_fold((*self.0).clone(), join).map_err(raise)?)))
    }

    fn output(&self, index: usize) -> PyResult<Self> {
        Ok(Self(Arc::new(self.0.output(index).map_err(raise)?)))
    }

    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn delays(&self) -> Vec<isize> {
        self.0.delays().to_vec()
    }

    fn tap_weights<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray5<Complex32>> {
        self.0.tap_weights().to_pyarray(py)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| movive::save_filter(path, &self.0)).map_err(raise)
    }

    fn apply<'py>(&self, py: Python<'py>, input: Audio, rate: u32) -> PyResult<AudioOut<'py>> {
        let (filter, input) = (self.0.clone(), signal(&input, rate)?);
        Ok(audio(py, &run(py, move |_| Ok(filter.apply(&input)?))?))
    }

    fn apply_stft<'py>(
        &self,
        py: Python<'py>,
        spectra: PyReadonlyArray3<Complex32>,
    ) -> PyResult<Bound<'py, PyArray2<Complex32>>> {
        let spectra = spectra.as_array();
        Ok(py.detach(|| self.0.apply_to_spectra(spectra)).map_err(raise)?.into_pyarray(py))
    }

    fn weights<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray3<Complex32>> {
        self.0.weights().to_pyarray(py)
    }

    /// The rate, FFT length and hop.
    fn frame(&self) -> (u32, usize, usize) {
        (self.0.rate(), self.0.stft().fft(), self.0.stft().hop())
    }
}
