//! Takes the offset and the level out of a signal, so that nothing after depends on either.

use movive_signal::Signal;

/// A channel's mean is compared with the means of at most so many pieces, of so many samples at
/// least.
const PIECES: usize = 16;
const SHORTEST_PIECE: usize = 2048;
/// A piece holds a passing offset if its mean lies this many median deviations, and this share of
/// the channel's standard deviation, from the median piece's.
const OUTLYING: f64 = 20.0;
const AUDIBLE: f64 = 0.25;

/// Each channel's offset, and a power of two that brings the peak near 1.
pub struct Normalisation {
    offsets: Vec<f64>,
    gain: f64,
}

impl Normalisation {
    pub fn of(signal: &Signal) -> Self {
        let gain = Self::gain_of(signal);
        Self { offsets: signal.channels().iter().map(|channel| offset(channel)).collect(), gain }
    }

    /// The [`gain`](Self::gain) alone.
    pub fn gain_of(signal: &Signal) -> f64 {
        let peak = f64::from(signal.peak());
        if peak > 0.0 { (-peak.log2().ceil()).exp2() } else { 1.0 }
    }

    /// The factor by which the samples are scaled.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// Without the offsets under 1% of the peak. In a short stretch, those are only chance.
    pub fn without_small_offsets(mut self) -> Self {
        self.offsets
            .iter_mut()
            .filter(|own| own.abs() * self.gain < 0.01)
            .for_each(|own| *own = 0.0);
        self
    }

    pub fn offset(&self, channel: usize) -> f32 {
        self.offsets[channel] as f32
    }

    /// out ← samples of one channel, without offset and level.
    pub fn normalise(&self, channel: usize, samples: &[f32], out: &mut Vec<f32>) {
        let offset = self.offsets[channel];
        out.clear();
        out.extend(samples.iter().map(|&x| ((f64::from(x) - offset) * self.gain) as f32));
    }

    /// One whole channel, without offset and level.
    pub fn normalised(&self, signal: &Signal, channel: usize) -> Vec<f32> {
        let mut samples = Vec::new();
        self.normalise(channel, signal.channel(channel), &mut samples);
        samples
    }

    /// Puts the level back, saturating at the ends of f32's range.
    pub fn restore(&self, samples: &mut [f32]) {
        let (factor, most) = (self.gain.recip(), f64::from(f32::MAX));
        samples.iter_mut().for_each(|x| *x = (f64::from(*x) * factor).clamp(-most, most) as f32);
    }
}

/// The mean, unless an offset comes and goes, as when a recorder settles. Taking that mean out
/// would put an offset into all the rest, so the median of the pieces' means is taken instead.
fn offset(samples: &[f32]) -> f64 {
    let whole = mean(samples);
    let count = (samples.len() / SHORTEST_PIECE).min(PIECES);
    if count < 5 {
        return whole;
    }
    let median = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    let means: Vec<_> = samples.chunks(samples.len().div_ceil(count)).map(mean).collect();
    let usual = median(means.clone());
    let deviations: Vec<_> = means.iter().map(|own| (own - usual).abs()).collect();
    let largest = deviations.iter().copied().fold(0.0, f64::max);
    let spread = || {
        let squares = samples.iter().map(|&x| (f64::from(x) - whole).powi(2));
        (squares.sum::<f64>() / samples.len() as f64).sqrt()
    };
    let passes = largest > OUTLYING * median(deviations) && largest > AUDIBLE * spread();
    if passes { usual } else { whole }
}

fn mean(samples: &[f32]) -> f64 {
    let ones = [1.0; 1024];
    let sum: f64 = samples.chunks(ones.len()).map(|piece| movive_signal::dot(piece, &ones)).sum();
    sum / samples.len().max(1) as f64
}
