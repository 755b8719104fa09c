//! The attenuation of white noise by STFT-domain filters (the paper's section IV-A).
//!
//! Analysis, weights and synthesis make a linear filter that repeats with the hop. At phase p of
//! the hop, microphone m passes through
//!
//! ```text
//! k_m(p, τ) = f_m(τ mod N) · Σ_{n ≡ p} g(n) a(n − τ),    |τ| < N,
//! ```
//!
//! with f_m the inverse DFT of conj(w_m), and a and g the analysis and synthesis windows. White
//! noise through responses H_m then comes out with the mean power
//!
//! ```text
//! ∫ Σ_mm' Q_mm' conj(H_m) H_m' dω,    Q_mm' = mean over p of conj(K_m) K_m'.
//! ```
//!
//! With several taps, k_m is the sum of each tap's own, delayed by its frames.
//!
//! Q belongs to the filter and conj(H_m) H_m' to the position, so each pair costs one inner
//! product. The integrand is a trigonometric polynomial, which a fine enough DFT sums exactly.
//!
//! Of a hop over 256 samples, 32 evenly spaced phases are taken. A band's edges are resolved to
//! about rate / (taps + 2 · fft).

use std::ops::Range;

use movive_signal::{Complex32, Complex64, RealFft, Signal, Stft, fast_size};
use ndarray::{Array1, Array2, ArrayView2, ArrayView3, Axis, Slice};
use rayon::prelude::*;

use crate::error::{Error, check_limit};
use crate::ratio::ratio_db;

/// The most f64 values prepared for all filters together: 1 GiB.
const MAX_VALUES: usize = 1 << 27;

/// The longest hop whose every phase is taken. Of a longer one, so many are: the windows are
/// smooth.
const EVERY_PHASE: usize = 256;
const PHASES: usize = 32;

/// Filters prepared for measuring their attenuation at many positions.
///
/// ```
/// use movive_signal::{Complex32, Signal, Stft};
///
/// let stft = Stft::new(512, 128)?;
/// let tenth = ndarray::Array2::from_elem((stft.bins(), 1), Complex32::new(0.1, 0.0));
/// let attenuation = movive_metrics::Attenuation::new(stft, &[tenth.view()], 3, 16_000)?;
/// let decibels = attenuation.at(&Signal::mono(vec![0.0, 1.0, 0.5], 16_000)?)?;
/// assert!((decibels[0] + 20.0).abs() < 1e-4);
/// # Ok::<(), movive_metrics::Error>(())
/// ```
#[derive(Clone)]
pub struct Attenuation {
    mics: usize,
    taps: usize,
    rate: u32,
    size: usize,
    /// Each filter's Q, laid out by [`add_products`], with the pairs m < m' doubled.
    forms: Vec<Array2<f64>>,
    /// For each band, the width of each frequency's cell that lies within it.
    bands: Vec<Array1<f64>>,
}

impl Attenuation {
    /// Prepares filters of shape (bins, microphones), whose output is wᴴx in each bin, for
    /// responses of at most `taps` samples at `rate` Hz.
    pub fn new(
        stft: Stft,
        filters: &[ArrayView2<Complex32>],
        taps: usize,
        rate: u32,
    ) -> Result<Self, Error> {
        let one_tap = filters.iter().map(|filter| (&[0][..], filter.view().insert_axis(Axis(0))));
        Self::with_delays(stft, &one_tap.collect::<Vec<_>>(), taps, rate)
    }

    /// As [`new`](Self::new), for filters that also weigh other frames. Each is its delays in
    /// frames, and weights of shape (delays, bins, microphones).
    pub fn with_delays(
        stft: Stft,
        filters: &[(&[isize], ArrayView3<Complex32>)],
        taps: usize,
        rate: u32,
    ) -> Result<Self, Error> {
        let mics = filters.first().ok_or(Error::Silent("list of filters"))?.1.len_of(Axis(2));
        let mut reach = 0;
        for (delays, filter) in filters {
            let (count, bins, microphones) = filter.dim();
            movive_signal::Error::check_equal("delays", count, delays.len())?;
            movive_signal::Error::check_equal("bins", stft.bins(), bins)?;
            movive_signal::Error::check_equal("microphones", mics, microphones)?;
            reach = offsets(stft, delays).into_iter().fold(reach, usize::max);
            if let Some(index) = filter.iter().position(|w| !w.is_finite()) {
                return Err(Error::NotFinite { what: "filter", index });
            }
        }
        Signal::check_size(mics, taps, rate)?;
        Signal::check_size(mics, reach, rate)?;
        let exact = fast_size(taps + reach + 2 * stft.fft());
        let size = exact.min(fast_size(2 * taps));
        let values = (mics * mics * filters.len()).saturating_mul(exact / 2 + 1);
        let cure = "use fewer filters at once, or shorter responses";
        check_limit("values for the attenuation", values, MAX_VALUES, cure)?;
        let forms = filters
            .par_iter()
            .map(|(delays, weights)| {
                shortened(power_form(stft, delays, weights.view(), exact), taps, size)
            })
            .collect();
        let whole = 0.0..f64::from(rate) / 2.0;
        Self { mics, taps, rate, size, forms, bands: Vec::new() }.in_bands(&[whole])
    }

    /// Measures noise confined to each of these bands, in Hz, in place of the whole spectrum.
    pub fn in_bands(self, bands: &[Range<f64>]) -> Result<Self, Error> {
        let (nyquist, step) = (f64::from(self.rate) / 2.0, f64::from(self.rate) / self.size as f64);
        let widths = |&Range { start: low, end: high }: &Range<f64>| {
            if !(0.0 <= low && low < high && high <= nyquist) {
                return Err(Error::Band { low, high, nyquist });
            }
            let edge = |bin: usize| ((bin as f64 - 0.5) * step).clamp(low, high);
            Ok(Array1::from_shape_fn(self.size / 2 + 1, |bin| edge(bin + 1) - edge(bin)))
        };
        if bands.is_empty() {
            return Err(Error::Silent("list of bands"));
        }
        Ok(Self { bands: bands.iter().map(widths).collect::<Result<_, _>>()?, ..self })
    }

    /// Output power over the microphones' mean power, in dB, for white noise that reaches them
    /// through `responses`. There is a value for each filter, or with bands, for each band of
    /// the first filter, then of the second, and so on.
    pub fn at(&self, responses: &Signal) -> Result<Vec<f64>, Error> {
        movive_signal::Error::check_equal("Hz", self.rate as usize, responses.rate() as usize)?;
        movive_signal::Error::check_equal("microphones", self.mics, responses.channel_count())?;
        check_limit("taps", responses.len(), self.taps, "prepare the filters for more taps")?;
        if responses.peak() == 0.0 {
            return Err(Error::Silent("impulse response"));
        }
        let mut fft = RealFft::double(self.size);
        let transfer = |h: &Vec<f32>| fft.forward(h.iter().map(|&x| x.into())).to_vec();
        let transfers: Vec<_> = responses.channels().iter().map(transfer).collect();
        let mut products = Array2::zeros(self.forms[0].raw_dim());
        add_products(&transfers, &mut products);

        let diagonal = Slice::new(0, None, self.mics as isize + 1);
        let input = products.slice_axis(Axis(0), diagonal).sum_axis(Axis(0)) / self.mics as f64;
        let mut decibels = Vec::with_capacity(self.count());
        for form in &self.forms {
            let mut output = Array1::<f64>::zeros(input.len());
            for (q, h) in form.rows().into_iter().zip(products.rows()) {
                ndarray::azip!((sum in &mut output, q in q, h in h) *sum += q * h);
            }
            decibels.extend(self.bands.iter().map(|b| ratio_db(output.dot(b), input.dot(b))));
        }
        Ok(decibels)
    }

    /// The number of values at each position.
    pub(crate) fn count(&self) -> usize {
        self.forms.len() * self.bands.len()
    }
}

/// The samples by which each tap is later than the earliest. A common delay changes no power.
fn offsets(stft: Stft, delays: &[isize]) -> Vec<usize> {
    let earliest = delays.iter().min().copied().unwrap_or(0);
    delays.iter().map(|delay| delay.abs_diff(earliest).saturating_mul(stft.hop())).collect()
}

/// Q of one filter at the frequencies of a DFT of `size` points.
fn power_form(
    stft: Stft,
    delays: &[isize],
    filter: ArrayView3<Complex32>,
    size: usize,
) -> Array2<f64> {
    let (frame, mics) = (stft.fft(), filter.len_of(Axis(2)));
    let offsets = offsets(stft, delays);
    let (analysis, synthesis) = (stft.window(), stft.synthesis_window());
    let (mut short, mut long) = (RealFft::double(frame), RealFft::double(size));
    let conjugate = |w: &Complex32| Complex64::new(w.re.into(), (-w.im).into());
    // f for each microphone and tap.
    let mut circular = Vec::new();
    for of_microphone in filter.axis_iter(Axis(2)) {
        let taps = of_microphone.rows().into_iter();
        circular
            .push(Vec::from_iter(taps.map(|w| short.inverse(w.iter().map(conjugate)).to_vec())));
    }

    let mut form = Array2::zeros((mics * mics, size / 2 + 1));
    let phases = (0..stft.hop()).step_by(if stft.hop() > EVERY_PHASE {
        stft.hop().div_ceil(PHASES)
    } else {
        1
    });
    for phase in phases.clone() {
        // Indexed by τ + N; a delay common to all microphones changes no power.
        let mut overlap = vec![0.0; 2 * frame];
        for n in (phase..frame).step_by(stft.hop()) {
            for (sum, &a) in overlap[n + 1..].iter_mut().zip(analysis.iter().rev()) {
                *sum += f64::from(synthesis[n]) * f64::from(a);
            }
        }
        let kernel = |taps: &Vec<Vec<f64>>| {
            let mut kernel = vec![0.0; size];
            for (f, &offset) in taps.iter().zip(&offsets) {
                let terms = overlap.iter().zip(f.iter().cycle());
                kernel[offset..].iter_mut().zip(terms).for_each(|(sum, (c, f))| *sum += c * f);
            }
            long.forward(kernel).to_vec()
        };
        add_products(&circular.iter().map(kernel).collect::<Vec<_>>(), &mut form);
    }
    // A pair and its mirror image together give 2 (Re Q Re P − Im Q Im P).
    for (index, mut row) in form.rows_mut().into_iter().enumerate() {
        let weight = match (index / mics).cmp(&(index % mics)) {
            std::cmp::Ordering::Less => 2.0,
            std::cmp::Ordering::Equal => 1.0,
            std::cmp::Ordering::Greater => -2.0,
        };
        row *= weight / phases.len() as f64;
    }
    form
}

/// The form at the frequencies of a shorter DFT. Responses of `taps` samples have no longer lags,
/// so the form's longer ones never count.
fn shortened(form: Array2<f64>, taps: usize, size: usize) -> Array2<f64> {
    let (long, mics) = (2 * (form.ncols() - 1), form.nrows().isqrt());
    if size == long {
        return form;
    }
    let (mut from, mut to) = (RealFft::double(long), RealFft::double(size));
    let mut short = Array2::zeros((form.nrows(), size / 2 + 1));
    for (index, (row, mut own)) in form.rows().into_iter().zip(short.rows_mut()).enumerate() {
        // A row holds real parts or imaginary ones, as in `add_products`.
        let unit = if index / mics <= index % mics { Complex64::ONE } else { Complex64::I };
        let lags = from.inverse(row.iter().map(|value| unit * value));
        let mut kept = vec![0.0; size];
        kept[..taps].copy_from_slice(&lags[..taps]);
        kept[size - (taps - 1)..].copy_from_slice(&lags[long - (taps - 1)..]);
        own.iter_mut().zip(to.forward(kept)).for_each(|(own, value)| *own = (value / unit).re);
    }
    short
}

/// Adds the Hermitian matrix conj(X_m) X_m' at each frequency to `sums`, of shape (M², bins):
/// row m·M + m' takes its real part if m ≤ m', and otherwise its imaginary part.
fn add_products(spectra: &[Vec<Complex64>], sums: &mut Array2<f64>) {
    for (index, row) in sums.rows_mut().into_iter().enumerate() {
        let (first, second) = (index / spectra.len(), index % spectra.len());
        let row = row.into_slice().expect("a new array's rows are contiguous");
        let terms = row.iter_mut().zip(spectra[first].iter().zip(&spectra[second]));
        if first <= second {
            terms.for_each(|(sum, (a, b))| *sum += (a.conj() * b).re);
        } else {
            terms.for_each(|(sum, (a, b))| *sum += (a.conj() * b).im);
        }
    }
}
