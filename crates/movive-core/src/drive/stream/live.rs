//! A stream for an audio callback.

use super::worker::Worker;
use super::{Filtering, Learner, Setup, Update};
use crate::{Cues, Error, Options, Warning};

/// The streaming form of [`Method::Auto`](crate::Method::Auto), for an audio callback.
///
/// [`process`](Self::process) works on the caller's buffers, and never allocates, locks, waits or
/// fits a model. A thread that the stream starts does the fitting. If that is late, the stream goes
/// on with the last fit; otherwise the output is that of [`Stream`](crate::Stream), delayed by the
/// latency. Make and drop the stream outside the callback.
///
/// ```
/// use movive_core::{Cues, LiveStream, Options};
///
/// let mut stream = LiveStream::new(4, 16_000, &Options::default(), &Cues::default())?;
/// // In the callback: 256 samples of each of 4 channels, interleaved.
/// let (input, mut voice) = ([0.0; 4 * 256], [0.0; 256]);
/// stream.process(&input, &mut voice)?;
/// # Ok::<(), movive_core::Error>(())
/// ```
pub struct LiveStream {
    pub(super) setup: Setup,
    pub(super) filtering: Filtering,
    worker: Worker,
    /// Samples so far, and that from which the next update is to hold.
    pub(super) heard: usize,
    takeover: usize,
}

impl LiveStream {
    /// A stream of 2 to 32 channels at `rate` Hz. It takes a direction or hints, but no pilot.
    pub fn new(channels: usize, rate: u32, options: &Options, cues: &Cues) -> Result<Self, Error> {
        let setup = Setup::new(channels, rate, options, cues)?;
        let learner = Learner::new(setup.clone(), 0);
        Ok(Self {
            filtering: Filtering::new(&setup),
            takeover: learner.next_update(),
            worker: Worker::spawn(learner, channels, rate)?,
            heard: 0,
            setup,
        })
    }

    /// The samples by which the output lags the input: 176 ms unless [`Options::latency`] is set.
    pub fn latency(&self) -> usize {
        self.setup.stft.latency()
    }

    /// Takes interleaved samples, and writes one sample of the voice for each sample of a channel.
    /// Input that is refused leaves the stream and `voice` as they were. If a fit fails, this call and
    /// every later one give an error.
    pub fn process(&mut self, input: &[f32], voice: &mut [f32]) -> Result<(), Error> {
        let channels = self.setup.channels;
        movive_signal::Error::check_equal(
            "interleaved samples",
            voice.len() * channels,
            input.len(),
        )?;
        if let Some(place) = input.iter().position(|x| !x.is_finite()) {
            let (channel, sample) = (place % channels + 1, self.heard + place / channels);
            let seconds = sample as f64 / f64::from(self.setup.rate);
            return Err(movive_signal::Error::NotFinite {
                channel,
                sample,
                seconds,
                value: input[place],
            }
            .into());
        }
        for (samples, voice) in input.chunks_exact(channels).zip(voice) {
            self.take_due_update(false, |_| ())?;
            *voice = self.exchange(samples, false);
        }
        Ok(())
    }

    /// The doubts about the fit that is in use.
    pub fn warnings(&self) -> &[Warning] {
        self.filtering.update().and_then(|update| update.warnings.as_deref()).unwrap_or_default()
    }

    /// Takes a sample of each channel, and gives the voice of one latency earlier.
    pub(super) fn exchange(&mut self, samples: &[f32], may_wait: bool) -> f32 {
        let voice = self.filtering.exchange(samples);
        self.worker.tell(samples, self.filtering.hearing(), may_wait);
        self.heard += 1;
        voice
    }

    /// Changes to the next update if its time has come, after showing it to `read`.
    pub(super) fn take_due_update(
        &mut self,
        may_wait: bool,
        read: impl FnOnce(&Update),
    ) -> Result<(), Error> {
        if self.heard >= self.takeover
            && let Some(update) = self.worker.update(may_wait)?
        {
            read(&update);
            self.adopt(update);
        }
        Ok(())
    }

    /// Goes on with another learner, from its first update.
    pub(super) fn restart(&mut self, learner: Learner, update: Box<Update>) -> Result<(), Error> {
        self.worker = Worker::spawn(learner, self.setup.channels, self.setup.rate)?;
        self.adopt(update);
        Ok(())
    }

    fn adopt(&mut self, update: Box<Update>) {
        self.takeover = update.next;
        if let Some(last) = self.filtering.adopt(update) {
            self.worker.discard(last);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_that_fails_is_an_error_for_good() {
        let mut stream = LiveStream::new(2, 8000, &Options::default(), &Cues::default()).unwrap();
        let mut setup = stream.setup.clone();
        setup.options.ref_mic = 3;
        stream.worker = Worker::spawn(Learner::new(setup, 0), 2, 8000).unwrap();
        let mut next = |n: usize| {
            stream.take_due_update(true, |_| ())?;
            Ok::<_, Error>(stream.exchange(&[(n as f32).sin(), (n as f32).cos()], true))
        };
        let error = (0..40_000).find_map(|n| next(n).err()).unwrap();
        assert!(error.to_string().contains("ref-mic"), "{error}");
        assert_eq!(next(0), Err(Error::LearnerStopped));
    }
}
