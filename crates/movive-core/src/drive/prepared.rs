use std::ops::ControlFlow;

use movive_signal::{Complex32, FrameTransform, Signal, Stft};
use ndarray::{Array2, Array4, ArrayView3, Axis};

use super::{loudness, separation};
use crate::auto::Enrolment;
use crate::drive::iteration::{Observer, Progress, iterate};
use crate::drive::registry::AnyWhitened;
use crate::drive::stream::{Fit, FittedFilter};
use crate::input::job::Job;
use crate::input::request::{Task, doubts};
use crate::input::screening::Selection;
use crate::input::whitened::{FrameSource, Whitened};
use crate::kernels::normalisation::Normalisation;
use crate::kernels::parallel;
use crate::kernels::with_level;
use crate::methods::Algorithm;
use crate::methods::estimate::Estimate;
use crate::{Cues, Error, Extraction, Iteration, MAX_MICROPHONES, Options, Pilot, Warning};
use crate::{Filter, Method, Screening, VectorLevel};

/// A mixture that is screened, transformed and whitened: the work that all methods share.
///
/// It is always taken whole, however long; [`extract`](crate::extract) takes a long one in spans.
pub struct Prepared<'a> {
    signal: Option<&'a Signal>,
    spectra: Box<dyn AnyWhitened>,
    selection: Selection,
    settings: Settings,
    rate: u32,
    len: usize,
}

/// The options on which a preparation depends.
#[derive(Clone, Copy, PartialEq)]
struct Settings {
    stft: Stft,
    reference: usize,
    screening: Screening,
    level: VectorLevel,
}

impl Settings {
    fn of(options: &Options, rate: u32) -> Result<Self, Error> {
        options.check()?;
        Ok(Self {
            stft: options.stft(rate)?,
            reference: options.ref_mic - 1,
            // A stream screens what it has heard so far, and must not know of later faults. WPE
            // before it has the whole recording anyway.
            screening: if options.method == Method::AutoStream && !options.wpe {
                Screening::Off
            } else {
                options.screening
            },
            level: options.vector_level.unwrap_or_else(VectorLevel::best),
        })
    }

    /// Whether a recording of this size can be processed.
    fn admit(&self, microphones: usize, len: usize, rate: u32) -> Result<(), Error> {
        if !(2..=MAX_MICROPHONES).contains(&microphones) {
            return Err(Error::Microphones(microphones));
        }
        let expected = format!("from 1 to {microphones}, the number of channels");
        Error::unless(self.reference < microphones, "ref-mic", self.reference + 1, expected)?;
        // With fewer frames, a filter can single out one frame and call it a source.
        let needed = self.stft.fft().max(2 * microphones * self.stft.hop());
        if len < needed {
            let seconds = needed as f64 / f64::from(rate);
            return Err(Error::TooShort { found: len, needed, seconds, microphones });
        }
        Error::check_size("the spectra", [microphones, self.stft.frames(len), self.stft.bins()])
    }

    fn whiten(
        &self,
        mics: usize,
        len: usize,
        source: FrameSource,
    ) -> Result<Box<dyn AnyWhitened>, Error> {
        let shape = [mics, self.stft.frames(len), self.stft.bins()];
        with_level!(self.level, simd => Box::new(Whitened::new(simd, shape, source)) as Box<dyn AnyWhitened>)
            .ok_or(Error::VectorLevel(self.level))
    }
}

impl<'a> Prepared<'a> {
    /// Prepares a recording of 2 to 32 channels.
    pub fn new(mixture: &'a Signal, options: &Options) -> Result<Self, Error> {
        let (rate, len) = (mixture.rate(), mixture.len());
        let settings = Settings::of(options, rate)?;
        settings.admit(mixture.channel_count(), len, rate)?;
        let (stft, level) = (settings.stft, Normalisation::of(mixture));
        let selection = Selection::screen(mixture, &level, settings.reference, settings.screening);
        let spectra = settings.whiten(selection.kept.len(), len, &|mic, sink| {
            let samples = level.normalised(mixture, selection.kept[mic]);
            let mut transform = FrameTransform::new(stft);
            (0..stft.frames(len))
                .for_each(|n| sink(transform.analyse(&samples, stft.frame_start(n))));
        })?;
        Ok(Self { signal: Some(mixture), spectra, selection, settings, rate, len })
    }

    /// Prepares spectra of shape (microphones, frames, bins) from any STFT of the options'
    /// frame length and hop. Channels are not screened.
    pub fn from_spectra(
        x: ArrayView3<Complex32>,
        rate: u32,
        options: &Options,
    ) -> Result<Self, Error> {
        let (mics, frames, bins) = x.dim();
        Signal::check_size(1, 0, rate)?;
        let settings = Settings::of(options, rate)?;
        movive_signal::Error::check_equal("bins", settings.stft.bins(), bins)?;
        let len = settings.stft.frame_start(frames).max(0).unsigned_abs();
        settings.admit(mics, len, rate)?;
        // Magnitudes sort as their bits do, with infinity and NaN last.
        let bits = |x: &Complex32| x.re.abs().to_bits().max(x.im.abs().to_bits());
        let largest = |mic| x.index_axis(Axis(0), mic).fold(0, |most, x| bits(x).max(most));
        let peak = f32::from_bits(parallel::map(0..mics, largest).into_iter().max().unwrap_or(0));
        Error::unless(peak.is_finite(), "an STFT value", "not finite", "finite")?;
        let peak = peak.max(f32::MIN_POSITIVE);
        let spectra = settings.whiten(mics, len, &|mic, sink| {
            for spectrum in x.index_axis(Axis(0), mic).rows() {
                sink(&spectrum.iter().map(|x| x / peak).collect::<Vec<_>>());
            }
        })?;
        let selection = Selection::all(mics, settings.reference);
        Ok(Self { signal: None, spectra, selection, settings, rate, len })
    }

    /// Refuses a recording of `len` samples a channel as [`new`](Self::new) would for its size,
    /// before it is read.
    pub fn admit(channels: usize, len: usize, rate: u32, options: &Options) -> Result<(), Error> {
        Settings::of(options, rate)?.admit(channels, len, rate)
    }

    /// Whether these options would have given the same preparation.
    pub fn suits(&self, options: &Options) -> bool {
        Settings::of(options, self.rate).is_ok_and(|settings| settings == self.settings)
    }

    /// Runs a method.
    pub fn extract(&self, options: &Options, cues: &Cues) -> Result<Extraction, Error> {
        self.extract_observed(options, cues, |_| ControlFlow::Continue(()))
    }

    /// Runs a method and calls `observer` after each iteration. If it breaks, the result is
    /// [`Error::Interrupted`].
    pub fn extract_observed(
        &self,
        options: &Options,
        cues: &Cues,
        mut observer: impl FnMut(&Iteration) -> ControlFlow<()>,
    ) -> Result<Extraction, Error> {
        let found = self.perform(Task::Extraction, options, cues, &mut observer)?;
        Ok(found.with_doubts(doubts(Task::Extraction, options, cues, self.seconds())))
    }

    /// Either task without the doubts about the options and cues, for a caller who made them.
    pub(crate) fn perform(
        &self,
        task: Task,
        options: &Options,
        cues: &Cues,
        observer: Observer,
    ) -> Result<Extraction, Error> {
        self.run(Job { separating: task == Task::Separation, ..self.job(options, cues)? }, observer)
    }

    fn seconds(&self) -> f64 {
        self.len as f64 / f64::from(self.rate)
    }

    /// Runs a method that [separates](crate::Method::separates). The filter has an output for each
    /// of [`Options::sources`] talkers, the strongest first.
    pub fn separate(&self, options: &Options, cues: &Cues) -> Result<Extraction, Error> {
        self.separate_observed(options, cues, |_| ControlFlow::Continue(()))
    }

    /// As [`separate`](Self::separate), with the observer of
    /// [`extract_observed`](Self::extract_observed).
    pub fn separate_observed(
        &self,
        options: &Options,
        cues: &Cues,
        mut observer: impl FnMut(&Iteration) -> ControlFlow<()>,
    ) -> Result<Extraction, Error> {
        separation::check(options)?;
        let found = self.perform(Task::Separation, options, cues, &mut observer)?;
        Ok(found.with_doubts(doubts(Task::Separation, options, cues, self.seconds())))
    }

    /// WPE's filter with an output for each channel, whatever the options' method. A channel that
    /// was left out as faulty is silent.
    pub fn dereverberate(&self, options: &Options) -> Result<Filter, Error> {
        let (job, Selection { total, kept, .. }) =
            (self.job(options, &Cues::default())?, &self.selection);
        let shape = (*total, 1, job.stft.bins(), kept.len());
        let routes = Array4::from_shape_fn(shape, |(output, _, _, mic)| {
            f32::from(kept[mic] == output).into()
        });
        let routing = Filter::from_taps(job.stft, self.rate, vec![0], routes)?;
        let filter = routing.after(&self.spectra.dereverberation(&job)?)?.widened(kept, *total)?;
        match self.excess(&filter)? {
            Some(_) => Err(Error::Diverged(Method::Wpe)),
            None => Ok(filter),
        }
    }

    /// The masks of the cACG mixture model, whatever the options' method: one of shape (frames,
    /// bins) for each of [`Options::sources`] talkers, and a last one for the noise. With
    /// [`Cues::activity`] the model is guided, and with [`Cues::masks`] it starts from them.
    #[doc(alias = "cACGMM")]
    pub fn cluster(&self, options: &Options, cues: &Cues) -> Result<Vec<Array2<f32>>, Error> {
        let method = if cues.activity.is_some() { Method::Gss } else { Method::Cacgmm };
        let options = Options { method, ..options.clone() };
        Ok(self.spectra.cluster(&self.job(&options, cues)?))
    }

    /// Runs the job's method. Every result leaves through here.
    fn run(&self, job: Job, observer: Observer) -> Result<Extraction, Error> {
        let found = self.run_unchecked(job.clone(), &mut *observer)?;
        let Some(decibels) = self.excess(&found.filter)? else { return Ok(found) };
        let mut unfiltered = self.unfiltered(&job, observer)?;
        unfiltered.warnings.push(Warning::TooLoud { method: job.options.method, decibels });
        Ok(Extraction { converged: false, ..unfiltered })
    }

    /// By how many dB a filter's output is above the recording, if that is too many.
    fn excess(&self, filter: &Filter) -> Result<Option<f64>, Error> {
        let is_quiet = filter.stft() == self.settings.stft
            && loudness::is_plainly_quiet(filter, self.spectra.bins(), &self.selection.kept);
        match self.signal {
            _ if is_quiet => Ok(None),
            Some(signal) => loudness::excess(filter, signal),
            None => loudness::excess_in_spectra(filter, self.spectra.microphones().view()),
        }
    }

    /// The reference microphone as the first output, and silence as any other.
    fn unfiltered(&self, job: &Job, observer: Observer) -> Result<Extraction, Error> {
        let only = Estimate::unfiltered(job, self.selection.kept.len());
        let silent = Estimate { separating: Array2::zeros(only.separating.dim()), ..only.clone() };
        let mut estimate = Estimate { others: vec![silent; job.outputs() - 1], ..only };
        self.conclude(&mut estimate, job, observer)
    }

    /// Runs the job's method, after WPE if it asks for that.
    fn run_unchecked(&self, job: Job, observer: Observer) -> Result<Extraction, Error> {
        if self.selection.kept.len() == 1 {
            self.unfiltered(&job, observer)
        } else if job.options.dereverberates_first() {
            let (front, spectra) = self.spectra.dereverberated(&job)?;
            let job = Job { front: Some(&front), ..job };
            self.conclude(&mut *spectra.start(&job)?, &job, observer)
        } else {
            self.conclude(&mut *self.spectra.start(&job)?, &job, observer)
        }
    }

    /// Iterates to the end, and spreads the result over the recording's channels.
    fn conclude(
        &self,
        algorithm: &mut dyn Algorithm,
        job: &Job,
        observer: Observer,
    ) -> Result<Extraction, Error> {
        let result =
            |algorithm: &dyn Algorithm| Extraction::new(algorithm.estimate(), &self.selection, job);
        let Progress { iterations, converged, costs } =
            iterate(algorithm, job.options, &result, observer)?;
        let mut extraction = Extraction { iterations, converged, costs, ..result(algorithm)? };
        if matches!(&job.cues.pilot, Some(Pilot::Signal(pilot)) if pilot.peak() == 0.0) {
            extraction.warnings.push(Warning::SilentPilot);
        }
        Ok(extraction)
    }

    /// Checks the settings and cues of a recording that is never held whole, and gives the cues.
    pub(crate) fn admit_cues(
        channels: usize,
        len: usize,
        rate: u32,
        options: &Options,
        cues: &Cues,
    ) -> Result<Cues, Error> {
        Signal::check_size(1, 0, rate)?;
        let settings = Settings::of(options, rate)?;
        settings.admit(channels, len.min(64 * settings.stft.fft()), rate)?;
        cues.checked(
            options,
            &Selection::all(channels, settings.reference),
            settings.stft,
            rate,
            len,
        )
    }

    /// Fits a stream's model in the transform `stft`.
    pub(crate) fn enrol(&self, options: &Options, cues: &Cues, stft: Stft) -> Result<Fit, Error> {
        let (job, Selection { kept, reference, warnings, .. }) =
            (self.job(options, cues)?, &self.selection);
        let Some(signal) = self.signal.filter(|_| kept.len() > 1) else {
            return Ok(Fit { warnings: warnings.clone(), ..Fit::default() });
        };
        let Enrolment { follower, roster, anyone_moves, warnings: doubts } =
            self.spectra.enrol(&job, stft)?;
        let level = Normalisation::of(signal).without_small_offsets();
        let talker = roster
            .known()
            .next()
            .map(|_| FittedFilter::new(follower, level, kept, *reference, stft));
        Ok(Fit {
            talker,
            roster: Some(roster),
            anyone_moves,
            warnings: [warnings.clone(), doubts].concat(),
        })
    }

    fn job<'b>(&'b self, options: &'b Options, cues: &Cues) -> Result<Job<'b>, Error> {
        if Settings::of(options, self.rate)? != self.settings {
            return Err(Error::OtherPreparation);
        }
        let (stft, rate, selection) = (self.settings.stft, self.rate, &self.selection);
        let job = Job {
            options,
            cues: cues.checked(options, selection, stft, rate, self.len)?,
            stft,
            rate,
            len: self.len,
            frames: stft.frames(self.len),
            reference: selection.reference,
            signal: self.signal.map(|signal| (signal, selection.kept.as_slice())),
            front: None,
            separating: false,
            streaming: false,
        };
        let entries = selection.kept.len() * (selection.kept.len() + 4);
        Error::check_size("the blocks' covariances", [job.blocks().len(), stft.bins(), entries])?;
        Ok(job)
    }
}
