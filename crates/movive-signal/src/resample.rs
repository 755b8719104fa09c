use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use crate::{Error, Signal};

impl Signal {
    /// The signal at another rate, with the same duration and no delay.
    pub fn resampled(self, rate: u32) -> Result<Self, Error> {
        let from = self.rate();
        if from == rate {
            return Ok(self);
        }
        let len = (self.len() as u64 * u64::from(rate)).div_ceil(from.into()) as usize;
        Self::check_size(self.channel_count(), len, rate)?;
        let channels = self.channels().iter().map(|channel| resample(channel, from, rate, len));
        let channels = channels.collect::<Result<_, _>>();
        let failed = |cause: Failure| Error::Resample { from, to: rate, cause: cause.to_string() };
        Self::new(channels.map_err(failed)?, rate)
    }
}

type Failure = Box<dyn std::error::Error>;

fn resample(samples: &[f32], from: u32, to: u32, len: usize) -> Result<Vec<f32>, Failure> {
    // The delay is half a chunk. It is a whole number of samples at both rates, and so removed
    // exactly, only if the chunk is an even number of periods of the two rates.
    let period = (from / greatest_common_divisor(from, to)) as usize;
    let chunk = 1024_usize.next_multiple_of(2 * period);
    let window = WindowFunction::BlackmanHarris2;
    let mut resampler =
        Fft::new_custom(from as usize, to as usize, chunk, 1, 1, window, FixedSync::Both)?;
    let mut padded = samples.to_vec();
    padded.resize(samples.len() + 2 * chunk, 0.0);
    let input = InterleavedSlice::new(&padded, 1, padded.len())?;
    let mut output = resampler.process_all(&input, padded.len(), None)?.take_data();
    output.resize(len, 0.0);
    Ok(output)
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
