use ndarray::{Array2, ArrayView2};

use crate::{Error, limits};

/// Finite samples of one or more channels at one rate.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    channels: Vec<Vec<f32>>,
    rate: u32,
}

impl Signal {
    /// A signal from channels of equal length; `rate` in Hz. Refuses NaN and infinity.
    pub fn new(channels: Vec<Vec<f32>>, rate: u32) -> Result<Self, Error> {
        let len = channels.first().map_or(0, Vec::len);
        Self::check_size(channels.len(), len, rate)?;
        for (index, channel) in channels.iter().enumerate() {
            Error::check_equal("samples per channel", len, channel.len())?;
            // The fold has no early exit, so the usual case vectorises.
            if !channel.iter().fold(true, |finite, x| finite & x.is_finite()) {
                let sample = channel.iter().take_while(|x| x.is_finite()).count();
                let seconds = sample as f64 / f64::from(rate);
                let value = channel[sample];
                return Err(Error::NotFinite { channel: index + 1, sample, seconds, value });
            }
        }
        Ok(Self { channels, rate })
    }

    /// A signal of one channel.
    pub fn mono(samples: Vec<f32>, rate: u32) -> Result<Self, Error> {
        Self::new(vec![samples], rate)
    }

    /// A signal from an array of shape (channels, samples).
    pub fn from_array(samples: ArrayView2<f32>, rate: u32) -> Result<Self, Error> {
        Self::check_size(samples.nrows(), samples.ncols(), rate)?;
        Self::new(samples.rows().into_iter().map(|row| row.to_vec()).collect(), rate)
    }

    /// `len` zeros on each channel.
    pub fn silence(channels: usize, len: usize, rate: u32) -> Result<Self, Error> {
        Self::check_size(channels, len, rate)?;
        Ok(Self { channels: vec![vec![0.0; len]; channels], rate })
    }

    /// Whether a signal of this size is within the [`limits`]; ask before allocating.
    pub fn check_size(channels: usize, len: usize, rate: u32) -> Result<(), Error> {
        if !(1..=limits::CHANNELS).contains(&channels) {
            Err(Error::ChannelCount(channels))
        } else if !limits::RATES.contains(&rate) {
            Err(Error::Rate(rate))
        } else if channels.saturating_mul(len) > limits::SAMPLES {
            Err(Error::TooLong(channels.saturating_mul(len)))
        } else {
            Ok(())
        }
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// Samples per channel.
    pub fn len(&self) -> usize {
        self.channels[0].len()
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The duration in seconds.
    pub fn seconds(&self) -> f64 {
        self.len() as f64 / f64::from(self.rate)
    }

    /// The number of channels; at least 1.
    pub fn channel_count(&self) -> usize {
        self.channels.len()
    }

    /// One channel, counted from 0. Like a slice index, it must be in range.
    pub fn channel(&self, index: usize) -> &[f32] {
        &self.channels[index]
    }

    /// All channels.
    pub fn channels(&self) -> &[Vec<f32>] {
        &self.channels
    }

    /// Gives up the channels without copying.
    pub fn into_channels(self) -> Vec<Vec<f32>> {
        self.channels
    }

    /// A copy of shape (channels, samples).
    pub fn to_array(&self) -> Array2<f32> {
        Array2::from_shape_fn((self.channel_count(), self.len()), |(c, n)| self.channels[c][n])
    }

    /// The given channels, counted from 0, in the given order.
    pub fn select(&self, indices: &[usize]) -> Result<Self, Error> {
        Self::check_size(indices.len(), self.len(), self.rate)?;
        Ok(Self { channels: pick(&self.channels, indices)?, rate: self.rate })
    }

    /// `len` samples from `start`, padded with zeros past the end.
    pub fn excerpt(&self, start: usize, len: usize) -> Result<Self, Error> {
        let mut excerpt = Self::silence(self.channel_count(), len, self.rate)?;
        for (to, from) in excerpt.channels.iter_mut().zip(&self.channels) {
            let from = from.get(start..).unwrap_or_default();
            let count = from.len().min(len);
            to[..count].copy_from_slice(&from[..count]);
        }
        Ok(excerpt)
    }

    /// The signal times `gain`.
    pub fn scaled(mut self, gain: f64) -> Result<Self, Error> {
        for channel in &mut self.channels {
            channel.iter_mut().for_each(|x| *x = (f64::from(*x) * gain) as f32);
        }
        Self::new(self.channels, self.rate)
    }

    /// The sum with a signal of the same shape and rate.
    pub fn plus(mut self, other: &Self) -> Result<Self, Error> {
        self.check_same_shape(other)?;
        for (sum, addend) in self.channels.iter_mut().zip(&other.channels) {
            sum.iter_mut().zip(addend).for_each(|(x, y)| *x += y);
        }
        Self::new(self.channels, self.rate)
    }

    /// Whether `other` has this signal's rate, channel count and length.
    pub fn check_same_shape(&self, other: &Self) -> Result<(), Error> {
        Error::check_equal("Hz", self.rate as usize, other.rate as usize)?;
        Error::check_equal("channels", self.channel_count(), other.channel_count())?;
        Error::check_equal("samples", self.len(), other.len())
    }

    /// The mean square over all channels and samples; 0 when empty.
    pub fn power(&self) -> f64 {
        let total: f64 = self.channels.iter().map(|channel| energy(channel)).sum();
        total / (self.channel_count() * self.len()).max(1) as f64
    }

    /// The largest magnitude of any sample.
    pub fn peak(&self) -> f32 {
        // Magnitudes of finite floats order as their bits do, and integer maxima vectorise.
        let peak = |channel: &Vec<f32>| channel.iter().fold(0, |m, x| x.abs().to_bits().max(m));
        f32::from_bits(self.channels.iter().map(peak).max().unwrap_or(0))
    }
}

/// The items at `indices`, or an error that names the first index out of range.
pub(crate) fn pick<T: Clone>(items: &[T], indices: &[usize]) -> Result<Vec<T>, Error> {
    let missing =
        |i: usize| Error::NoSuchChannel { wanted: i.saturating_add(1), available: items.len() };
    indices.iter().map(|&i| items.get(i).cloned().ok_or_else(|| missing(i))).collect()
}

/// The inner product over the shorter of two slices, summed in f64.
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    // Eight running sums let the compiler use vector registers.
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += f64::from(a[lane]) * f64::from(b[lane]);
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| f64::from(a) * f64::from(b));
    sums.into_iter().chain(rest).sum()
}

/// The sum of squares, in f64.
pub fn energy(samples: &[f32]) -> f64 {
    dot(samples, samples)
}

/// A ratio of powers in dB.
pub fn decibels(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}
