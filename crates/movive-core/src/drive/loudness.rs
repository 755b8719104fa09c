//! The check that every method's filter passes before it leaves: its output is not far louder than
//! the recording. Only a numerical failure makes it so.

use movive_signal::{Complex32, Complex64, Signal, decibels, energy};
use ndarray::{ArrayView1, ArrayView3, Axis, s};

use crate::input::whitened::Bin;
use crate::{Error, Filter};

/// How many times the loudest channel's power an output may have.
pub const MOST_POWER: f64 = 10.0;
/// How many times the recording's peak its own may be.
const MOST_PEAK: f64 = 8.0;

/// A filter with more sets of weights than this is quicker to apply than to bound.
const MOST_SETS: usize = 64;
/// The power of f32's rounding errors in a spectrum, relative to the spectrum's own.
const ROUNDING: f64 = 1e-13;

/// By how many dB the filter's output is above `recording`, if that is too many.
pub fn excess(filter: &Filter, recording: &Signal) -> Result<Option<f64>, Error> {
    let output = match filter.apply(recording) {
        Err(Error::Signal(movive_signal::Error::NotFinite { .. })) => {
            return Ok(Some(f64::INFINITY));
        }
        output => output?,
    };
    let loudest = |signal: &Signal| signal.channels().iter().map(|x| energy(x)).fold(0.0, f64::max);
    let power = loudest(&output) / loudest(recording);
    let peak = f64::from(output.peak()) / f64::from(recording.peak());
    Ok((power > MOST_POWER || peak > MOST_PEAK).then(|| decibels(power.max(peak * peak))))
}

/// The same for a recording that is known by its spectra, of shape (microphones, frames, bins).
pub fn excess_in_spectra(filter: &Filter, x: ArrayView3<Complex32>) -> Result<Option<f64>, Error> {
    let squared = |value: &Complex32| f64::from(value.re).powi(2) + f64::from(value.im).powi(2);
    let input = x.outer_iter().map(|mic| mic.iter().map(squared).sum()).fold(0.0, f64::max);
    let mut loudest = 0.0_f64;
    for index in 0..filter.outputs() {
        let output = filter.output(index)?.apply_to_spectra(x);
        loudest = loudest.max(output.map_or(f64::INFINITY, |y| y.iter().map(squared).sum()));
    }
    Ok((loudest > MOST_POWER * input).then(|| decibels(loudest / input)))
}

/// Whether the covariances of the channels `kept`, in the filter's own transform, already show
/// that no bin comes out much louder than it went in. That spares applying most filters.
pub fn is_plainly_quiet(filter: &Filter, bins: &[Bin], kept: &[usize]) -> bool {
    let weights = filter.tap_weights();
    let (outputs, segments, taps, ..) = weights.dim();
    if taps > 1 || outputs * segments > MOST_SETS {
        return false;
    }
    let (mut input, mut surplus) = (0.0, 0.0);
    for (bin, all) in bins.iter().zip(weights.slice(s![.., .., 0, .., ..]).axis_iter(Axis(2))) {
        let own = bin.covariance.diag().iter().map(|power| power.re).fold(0.0, f64::max);
        let output = all.rows().into_iter().map(|w| output_power(bin, w, kept, own));
        surplus += (output.fold(0.0, f64::max) - 2.0 * own).max(0.0);
        input += own;
    }
    surplus <= 0.1 * input
}

/// wᴴC w, and the rounding errors that w raises, in a bin whose loudest channel has `power`.
fn output_power(bin: &Bin, w: ArrayView1<Complex32>, kept: &[usize], power: f64) -> f64 {
    let weight = |place: usize| Complex64::new(w[kept[place]].re.into(), w[kept[place]].im.into());
    let term = |((i, j), c): ((usize, usize), &Complex64)| (weight(i).conj() * c * weight(j)).re;
    let length: f64 = (0..kept.len()).map(|place| weight(place).norm_sqr()).sum();
    bin.covariance.indexed_iter().map(term).sum::<f64>() + ROUNDING * power * length
}
