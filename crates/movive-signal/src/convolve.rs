use crate::{Complex32, RealFft};

/// The full linear convolution: `a.len() + b.len() - 1` samples, or none if either is empty.
pub fn convolve(a: &[f32], b: &[f32]) -> Vec<f32> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    convolve_each(long, &[short]).swap_remove(0)
}

/// The full convolution of `signal` with each response, by overlap-add. The signal is
/// transformed once for all of them.
pub fn convolve_each(signal: &[f32], responses: &[impl AsRef<[f32]>]) -> Vec<Vec<f32>> {
    let full_length = |taps: usize| match (signal.len(), taps) {
        (0, _) | (_, 0) => 0,
        (len, taps) => len + taps - 1,
    };
    let mut outputs: Vec<_> =
        responses.iter().map(|response| vec![0.0; full_length(response.as_ref().len())]).collect();
    let taps = responses.iter().map(|response| response.as_ref().len()).max().unwrap_or(0);
    if full_length(taps) == 0 {
        return outputs;
    }
    let mut fft = RealFft::single(fast_size(full_length(taps).min((4 * taps).max(1024))));
    let step = fft.size() - taps + 1;
    let transfers: Vec<Vec<Complex32>> =
        responses.iter().map(|r| fft.forward(r.as_ref().iter().copied()).to_vec()).collect();
    let mut spectrum = Vec::new();
    for (index, piece) in signal.chunks(step).enumerate() {
        fft.forward(piece.iter().copied()).clone_into(&mut spectrum);
        for (output, transfer) in outputs.iter_mut().zip(&transfers) {
            let filtered = fft.inverse(spectrum.iter().zip(transfer).map(|(x, h)| x * h));
            let output = output.get_mut(index * step..).unwrap_or_default();
            output.iter_mut().zip(filtered).for_each(|(sum, y)| *sum += y);
        }
    }
    outputs
}

/// The least of 2ⁿ and 3·2ⁿ that is at least `len`: FFT sizes that are quick, and few to plan.
pub fn fast_size(len: usize) -> usize {
    let power = len.max(8).next_power_of_two();
    if power / 4 * 3 >= len { power / 4 * 3 } else { power }
}
