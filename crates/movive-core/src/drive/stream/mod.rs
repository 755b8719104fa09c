//! `auto` on input that is still arriving. One half filters each frame by the latest fit, and the
//! other makes the next fit from what has been heard; docs/streams.md has the details.

mod filtering;
mod learner;
mod live;
pub mod recorded;
mod setup;
mod worker;

use movive_signal::Signal;

use crate::warning::Once;
use crate::{Cues, Error, Options, Warning};
pub use filtering::{Filtering, FittedFilter};
pub use learner::{Fit, Learner, Update};
pub use live::LiveStream;
pub use setup::Setup;

/// The streaming form of [`Method::Auto`](crate::Method::Auto), for live input of any length.
///
/// The pieces that [`push`](Self::push) and [`finish`](Self::finish) return join into a voice as
/// long as the input and aligned with it, however the input is cut and however fast it comes. Until
/// the talker is enrolled, within 2 s or just after the hint, they are the reference microphone.
///
/// `push` allocates, and waits for a fit that is late. In an audio callback, use [`LiveStream`].
///
/// ```
/// use movive_core::{Cues, Options, Stream};
/// use movive_signal::Signal;
///
/// let mut stream = Stream::new(4, 16_000, &Options::default(), &Cues::default())?;
/// let first = stream.push(&Signal::silence(4, 8000, 16_000)?)?;
/// assert!(first.len() + stream.latency() >= 8000);
/// let (rest, _warnings) = stream.finish()?;
/// assert_eq!(first.len() + rest.len(), 8000);
/// # Ok::<(), movive_core::Error>(())
/// ```
pub struct Stream {
    live: LiveStream,
    reports: Reports,
}

impl Stream {
    /// A stream of 2 to 32 channels at `rate` Hz. It takes a direction or hints, but no pilot.
    pub fn new(channels: usize, rate: u32, options: &Options, cues: &Cues) -> Result<Self, Error> {
        Ok(Self {
            live: LiveStream::new(channels, rate, options, cues)?,
            reports: Reports::default(),
        })
    }

    /// The most samples by which the output lags the input: 176 ms unless [`Options::latency`] is
    /// set.
    pub fn latency(&self) -> usize {
        self.live.latency()
    }

    /// Enrols the talker now, from an excerpt that begins `start` seconds into the recording,
    /// so that the output is filtered from its first sample.
    pub fn enrol(&mut self, excerpt: &Signal, start: f64) -> Result<(), Error> {
        self.check(excerpt)?;
        let mut learner = Learner::new(self.live.setup.clone(), self.live.heard);
        let update = learner.enrol(excerpt, start)?;
        self.reports.note(&update);
        self.live.restart(learner, update)
    }

    /// Takes more input and gives the output that it completes.
    pub fn push(&mut self, piece: &Signal) -> Result<Signal, Error> {
        self.check(piece)?;
        let (mut samples, mut voice) =
            (vec![0.0; piece.channel_count()], Vec::with_capacity(piece.len()));
        for n in 0..piece.len() {
            self.live.take_due_update(true, |update| self.reports.note(update))?;
            samples.iter_mut().zip(piece.channels()).for_each(|(x, channel)| *x = channel[n]);
            let sample = self.live.exchange(&samples, true);
            if self.live.heard > self.latency() {
                voice.push(sample);
            }
        }
        Ok(Signal::mono(voice, piece.rate())?)
    }

    /// The rest of the output, and the warnings that have not been taken.
    pub fn finish(mut self) -> Result<(Signal, Vec<Warning>), Error> {
        let latency = self.latency();
        let mut rest: Vec<_> =
            (0..latency).map(|_| self.live.filtering.exchange_silence()).collect();
        rest.drain(..latency.saturating_sub(self.live.heard));
        Ok((Signal::mono(rest, self.live.setup.rate)?, self.reports.closing()))
    }

    /// The warnings that have arisen since the last call. None is given twice.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.reports.ready)
    }

    fn check(&self, piece: &Signal) -> Result<(), Error> {
        let (check, setup) = (movive_signal::Error::check_equal, &self.live.setup);
        check("channels in the stream", setup.channels, piece.channel_count())?;
        Ok(check("Hz in the stream", setup.rate as usize, piece.rate() as usize)?)
    }
}

/// The warnings of a stream's fits, as its user is to get them.
pub struct Reports {
    ready: Vec<Warning>,
    /// Those that stand only if the input ends before the next fit.
    provisional: Vec<Warning>,
    has_found_anyone: bool,
    once: Once,
}

impl Default for Reports {
    fn default() -> Self {
        let provisional = vec![Warning::NotEnrolled];
        Self { ready: Vec::new(), provisional, has_found_anyone: false, once: Once::default() }
    }
}

impl Reports {
    pub fn note(&mut self, update: &Update) {
        let Some(warnings) = &update.warnings else { return };
        self.has_found_anyone |= update.talker.is_some();
        let is_about_nothing =
            |warning: &Warning| matches!(warning, Warning::Silent | Warning::NotEnrolled);
        self.provisional.clone_from(warnings);
        if self.has_found_anyone {
            self.provisional.retain(|warning| !is_about_nothing(warning));
        }
        if !update.is_early {
            let firm = self.provisional.extract_if(.., |warning| !is_about_nothing(warning));
            self.ready.extend(firm.filter(|warning| self.once.is_new(warning)));
        }
    }

    /// The warnings that stand if the input ends here.
    pub fn closing(mut self) -> Vec<Warning> {
        self.provisional.retain(|warning| self.once.is_new(warning));
        [self.ready, self.provisional].concat()
    }
}
