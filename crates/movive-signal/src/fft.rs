use std::cell::RefCell;
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::FftNum;
use rustfft::num_complex::Complex;

thread_local! {
    // Planning costs more than a transform, so each thread keeps its plans.
    static PLANS_32: RefCell<RealFftPlanner<f32>> = RefCell::default();
    static PLANS_64: RefCell<RealFftPlanner<f64>> = RefCell::default();
}

/// A real FFT of one even size with its scratch space, in f32 or f64.
#[derive(Clone)]
pub struct RealFft<T> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    time: Vec<T>,
    spectrum: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl RealFft<f32> {
    /// Single precision; `size` is rounded up to an even number.
    pub fn single(size: usize) -> Self {
        PLANS_32.with_borrow_mut(|planner| Self::plan(planner, size))
    }
}

impl RealFft<f64> {
    /// Double precision; `size` is rounded up to an even number.
    pub fn double(size: usize) -> Self {
        PLANS_64.with_borrow_mut(|planner| Self::plan(planner, size))
    }
}

impl<T: FftNum> RealFft<T> {
    fn plan(planner: &mut RealFftPlanner<T>, size: usize) -> Self {
        let size = size.max(2).next_multiple_of(2);
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let zero = Complex::new(T::zero(), T::zero());
        let scratch = vec![zero; forward.get_scratch_len().max(inverse.get_scratch_len())];
        let (time, spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        Self { forward, inverse, time, spectrum, scratch }
    }

    /// The transform's length in samples.
    pub fn size(&self) -> usize {
        self.time.len()
    }

    /// The `size / 2 + 1` bins of `samples`, which are cut or padded with zeros to the size.
    pub fn forward(&mut self, samples: impl IntoIterator<Item = T>) -> &[Complex<T>] {
        fill(&mut self.time, samples, T::zero());
        self.forward
            .process_with_scratch(&mut self.time, &mut self.spectrum, &mut self.scratch)
            .expect("the buffers were made for this plan");
        &self.spectrum
    }

    /// The inverse of [`forward`](Self::forward), divided by the size. The imaginary parts at
    /// DC and Nyquist, which no real signal has, are ignored.
    pub fn inverse(&mut self, bins: impl IntoIterator<Item = Complex<T>>) -> &[T] {
        let scale = T::from_f64(1.0 / self.size() as f64).expect("T is a float");
        let zero = Complex::new(T::zero(), T::zero());
        fill(&mut self.spectrum, bins.into_iter().map(|bin| bin.scale(scale)), zero);
        let nyquist = self.spectrum.len() - 1;
        (self.spectrum[0].im, self.spectrum[nyquist].im) = (T::zero(), T::zero());
        self.inverse
            .process_with_scratch(&mut self.spectrum, &mut self.time, &mut self.scratch)
            .expect("the buffers were made for this plan");
        &self.time
    }
}

fn fill<T: Copy>(buffer: &mut [T], values: impl IntoIterator<Item = T>, padding: T) {
    let filled = buffer.iter_mut().zip(values).map(|(slot, value)| *slot = value).count();
    buffer[filled..].fill(padding);
}
