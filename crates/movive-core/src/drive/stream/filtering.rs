//! The half of a stream that filters. Nothing here allocates, locks or waits, but `new` and the two
//! functions that record the filter.

use movive_signal::{Complex32, FrameTransform, Stft};
use ndarray::{Array1, Array2};

use super::{Setup, Update};
use crate::auto::{Follow, Hearing, post_gain};
use crate::drive::loudness::MOST_POWER;
use crate::kernels::normalisation::Normalisation;

/// Input this far above the fit's peak is clipped, so that no sum overflows.
const LOUDEST: f32 = 1e4;

/// A fit, ready to filter.
pub struct FittedFilter {
    follower: Box<dyn Follow>,
    level: Normalisation,
    /// The channels in use, and the reference microphone's place among them.
    channels: Vec<usize>,
    reference: usize,
    transform: FrameTransform,
    samples: Vec<f32>,
    /// Shape (channels in use, bins).
    spectra: Vec<Vec<Complex32>>,
    /// Whether its numbers have overflowed. It then waits for the next fit.
    has_failed: bool,
}

impl FittedFilter {
    pub fn new(
        follower: Box<dyn Follow>,
        level: Normalisation,
        channels: &[usize],
        reference: usize,
        stft: Stft,
    ) -> Self {
        Self {
            transform: FrameTransform::new(stft),
            samples: Vec::with_capacity(stft.fft()),
            spectra: vec![vec![Complex32::ZERO; stft.bins()]; channels.len()],
            channels: channels.to_vec(),
            has_failed: false,
            follower,
            level,
            reference,
        }
    }

    /// Takes over the people whom the last fit knows better.
    fn inherit(&mut self, last: &mut Self) {
        if last.channels == self.channels && !last.has_failed {
            let gain = (self.level.gain() / last.level.gain()).powi(2);
            self.follower.inherit(&mut *last.follower, gain as f32);
        }
    }

    /// The voice's spectrum at the fit's level, from the frame that `frame` gives of each channel.
    /// `false` if there is none, or if it is far louder than the frame.
    pub fn filter<'a>(
        &mut self,
        frame: impl Fn(usize) -> &'a [f32],
        voice: &mut [Complex32],
    ) -> bool {
        let mut is_silent = true;
        for (&channel, spectrum) in self.channels.iter().zip(&mut self.spectra) {
            let heard = frame(channel);
            is_silent &= heard.iter().all(|x| *x == heard[0]);
            self.level.normalise(channel, heard, &mut self.samples);
            self.samples.iter_mut().for_each(|x| *x = x.clamp(-LOUDEST, LOUDEST));
            spectrum.copy_from_slice(self.transform.analyse(&self.samples, 0));
        }
        // Digital silence would only wipe the model's memory.
        if is_silent || self.has_failed {
            return false;
        }
        self.follower.next(&self.spectra, voice);
        self.has_failed = !voice.iter().all(|y| y.is_finite());
        let power = |spectrum: &[Complex32]| spectrum.iter().map(Complex32::norm_sqr).sum::<f32>();
        let heard = self.spectra.iter().map(|x| power(x)).fold(0.0, f32::max);
        !self.has_failed && f64::from(power(voice)) <= MOST_POWER * f64::from(heard)
    }
}

pub struct Filtering {
    stft: Stft,
    reference: usize,
    post_filter: bool,
    /// The present frame of each channel, whose last hop has been filled up to `filled`.
    input: Vec<Vec<f32>>,
    filled: usize,
    /// The output from the first sample that the present frame reaches. Its first hop is complete.
    output: Vec<f32>,
    update: Option<Box<Update>>,
    /// Whether the last frame was filtered, and not the reference microphone's.
    was_filtered: bool,
    transform: FrameTransform,
    voice: Vec<Complex32>,
    gains: Vec<f32>,
    samples: Vec<f32>,
}

impl Filtering {
    pub fn new(setup: &Setup) -> Self {
        let stft = setup.stft;
        Self {
            reference: setup.options.ref_mic - 1,
            post_filter: setup.options.post_filter,
            input: vec![vec![0.0; stft.fft()]; setup.channels],
            filled: 0,
            output: vec![0.0; stft.latency()],
            update: None,
            was_filtered: false,
            transform: FrameTransform::new(stft),
            voice: vec![Complex32::ZERO; stft.bins()],
            gains: vec![1.0; stft.bins()],
            samples: vec![0.0; stft.fft()],
            stft,
        }
    }

    pub fn update(&self) -> Option<&Update> {
        self.update.as_deref()
    }

    /// What the last frame held. If a fit's numbers have overflowed, all is strange to it.
    pub fn hearing(&self) -> Hearing {
        match self.update().and_then(|update| update.talker.as_ref()) {
            Some(talker) if talker.has_failed => Hearing::Stranger,
            Some(talker) if self.was_filtered => talker.follower.hearing(),
            _ => Hearing::Known,
        }
    }

    /// Filters by this update from now on, and gives back the last one to be freed elsewhere. What
    /// the update lacks is kept from the last.
    pub fn adopt(&mut self, mut update: Box<Update>) -> Option<Box<Update>> {
        let mut last = self.update.take();
        if let Some(last) = &mut last {
            match (&mut update.talker, &mut last.talker) {
                (None, earlier) => update.talker = earlier.take(),
                (Some(new), Some(earlier)) if update.carries_on => new.inherit(earlier),
                _ => {}
            }
            if update.warnings.is_none() {
                update.warnings = last.warnings.take();
            }
        }
        self.update = Some(update);
        last
    }

    /// Takes a sample of each channel, and gives the voice of one latency earlier.
    pub fn exchange(&mut self, samples: &[f32]) -> f32 {
        let place = self.stft.fft() - self.stft.hop() + self.filled;
        self.input.iter_mut().zip(samples).for_each(|(frame, sample)| frame[place] = *sample);
        self.advance()
    }

    /// The same after the end of the input, where each channel rests at its offset.
    pub fn exchange_silence(&mut self) -> f32 {
        let place = self.stft.fft() - self.stft.hop() + self.filled;
        let talker = self.update.as_ref().and_then(|update| update.talker.as_ref());
        for (channel, frame) in self.input.iter_mut().enumerate() {
            frame[place] = talker.map_or(0.0, |talker| talker.level.offset(channel));
        }
        self.advance()
    }

    fn advance(&mut self) -> f32 {
        let (voice, hop) = (self.output[self.filled], self.stft.hop());
        self.filled += 1;
        if self.filled == hop {
            self.filter_frame();
            let unused = self.stft.fft() - self.stft.latency();
            self.output.copy_within(hop.., 0);
            self.output[self.stft.latency() - hop..].fill(0.0);
            for (sum, new) in self.output.iter_mut().zip(&self.samples[unused..]) {
                *sum = (*sum + new).clamp(f32::MIN, f32::MAX);
            }
            self.input.iter_mut().for_each(|frame| frame.copy_within(hop.., 0));
            self.filled = 0;
        }
        voice
    }

    /// samples ← the present frame's part of the output.
    fn filter_frame(&mut self) {
        let Self { input, voice, gains, samples, transform, .. } = self;
        let talker = self.update.as_mut().and_then(|update| update.talker.as_mut());
        let talker = talker
            .and_then(|talker| talker.filter(|channel| &input[channel], voice).then_some(talker));
        self.was_filtered = talker.is_some();
        gains.fill(1.0);
        match &talker {
            Some(talker) if self.post_filter => {
                for ((y, x), gain) in
                    voice.iter_mut().zip(&talker.spectra[talker.reference]).zip(gains)
                {
                    *gain = post_gain(
                        y.norm_sqr() / (y.norm_sqr() + (x - *y).norm_sqr()).max(f32::MIN_POSITIVE),
                    );
                    *y *= *gain;
                }
            }
            Some(_) => {}
            None => {
                without_offset(&input[self.reference], samples);
                voice.copy_from_slice(transform.analyse(samples, 0));
            }
        }
        samples.fill(0.0);
        transform.overlap_add(voice.iter().copied(), samples, 0);
        talker.into_iter().for_each(|talker| talker.level.restore(samples));
    }

    /// The last frame's filter, of shape (bins, channels).
    pub fn weights(&self) -> Array2<Complex32> {
        let (bins, channels) = (self.stft.bins(), self.input.len());
        match self.update().and_then(|update| update.talker.as_ref()) {
            Some(talker) if self.was_filtered => crate::kernels::linalg::spread(
                talker.follower.weights(bins),
                &talker.channels,
                channels,
            ),
            _ => crate::kernels::linalg::one_microphone(bins, channels, self.reference)
                .mapv(crate::kernels::linalg::narrow),
        }
    }

    /// The last frame's post-filter.
    pub fn post_gains(&self) -> Array1<f32> {
        self.gains.iter().copied().collect()
    }
}

/// out ← a frame, less an offset that outweighs its sound. A fit removes every offset, and a large
/// one would then end in a step.
fn without_offset(frame: &[f32], out: &mut [f32]) {
    // The end of the frame, since its start may lie before the input's.
    let recent = &frame[frame.len() - frame.len() / 8..];
    let mean = recent.iter().map(|&x| f64::from(x)).sum::<f64>() / recent.len() as f64;
    let is_large = 2.0 * mean * mean > movive_signal::energy(recent) / recent.len() as f64;
    let offset = if is_large { mean as f32 } else { 0.0 };
    for (out, &x) in out.iter_mut().zip(frame) {
        // Samples near the end of f32's range would overflow the FFT.
        *out = if x == 0.0 { 0.0 } else { (x - offset).clamp(-1e30, 1e30) };
    }
}
