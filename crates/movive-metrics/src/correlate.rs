use movive_signal::{Complex64, RealFft, fast_size};

/// References transformed once, for correlation with many signals over a few lags.
///
/// Short blocks stay in cache, and their cross-spectra add up to need only one inverse FFT.
#[derive(Clone)]
pub(crate) struct Correlator {
    lags: usize,
    size: usize,
    /// Shape (references, blocks, bins). Each block opens with the `lags` samples before it.
    spectra: Vec<Vec<Vec<Complex64>>>,
}

impl Correlator {
    pub fn new(references: &[&[f32]], lags: usize) -> Self {
        let size = fast_size(5 * lags);
        let (mut fft, mut block) = (RealFft::double(size), vec![0.0; size]);
        let transform = |reference: &&[f32]| {
            let starts = (0..reference.len() + lags).step_by(size - lags);
            let spectrum = |start| {
                copy_delayed(reference, lags, start, &mut block);
                fft.forward(block.iter().map(|&x| x.into())).to_vec()
            };
            starts.map(spectrum).collect()
        };
        Self { lags, size, spectra: references.iter().map(transform).collect() }
    }

    /// Σₙ signal[n] · reference[n − τ] for τ from −`lead` on, of shape (references, lags).
    /// `signal` is as long as the references, and `lead` is less than the number of lags.
    pub fn correlate(&self, signal: &[f32], lead: usize) -> Vec<Vec<f64>> {
        let (mut fft, mut block) = (RealFft::double(self.size), vec![0.0; self.size - self.lags]);
        let mut sums = vec![vec![Complex64::ZERO; self.size / 2 + 1]; self.spectra.len()];
        for (index, start) in (0..signal.len() + lead).step_by(block.len()).enumerate() {
            copy_delayed(signal, lead, start, &mut block);
            let spectrum = fft.forward(block.iter().map(|&x| x.into()));
            for (sum, reference) in sums.iter_mut().zip(&self.spectra) {
                for ((sum, x), r) in sum.iter_mut().zip(spectrum).zip(&reference[index]) {
                    *sum += x.conj() * r;
                }
            }
        }
        let lags = |sum| fft.inverse(sum)[1..=self.lags].iter().rev().copied().collect();
        sums.into_iter().map(lags).collect()
    }
}

/// Fills `block` from sample `start` on of `signal` delayed by `delay`, with zeros outside it.
pub(crate) fn copy_delayed(signal: &[f32], delay: usize, start: usize, block: &mut [f32]) {
    let (before, rest) = block.split_at_mut(delay.saturating_sub(start).min(block.len()));
    let source = signal.get(start.saturating_sub(delay)..).unwrap_or_default();
    let (inside, after) = rest.split_at_mut(source.len().min(rest.len()));
    before.fill(0.0);
    inside.copy_from_slice(&source[..inside.len()]);
    after.fill(0.0);
}
