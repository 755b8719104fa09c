use crate::{MAX_MICROPHONES, Method, VectorLevel};

/// Why an extraction was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message documents it")]
pub enum Error {
    #[error(transparent)]
    Signal(#[from] movive_signal::Error),
    #[error(
        "the recording has {0} channel(s) but extraction needs 2 to {MAX_MICROPHONES}; give a \
         multichannel recording or one file per microphone, or select fewer channels"
    )]
    Microphones(usize),
    #[error(
        "the array has {rows} microphones but the recording has {channels} channels; \
         list one position per channel, in channel order"
    )]
    ArraySize { rows: usize, channels: usize },
    #[error(
        "the recording has {found} samples but {microphones} microphones need at least {needed} \
         ({seconds:.3} s); give a longer recording or a shorter FFT"
    )]
    TooShort { found: usize, needed: usize, seconds: f64, microphones: usize },
    #[error(
        "{what} would take {gibibytes:.1} GiB, over the limit of {limit} GiB; \
         process the recording in spans, as `extract` does, or with fewer channels"
    )]
    TooLarge { what: &'static str, gibibytes: f64, limit: usize },
    #[error("{name} is {value} but must be {expected}")]
    Option { name: &'static str, value: String, expected: String },
    #[error("{user} needs {what}")]
    MissingCue { user: &'static str, what: &'static str },
    #[error("{method} cannot use {what}; leave it out or choose another method")]
    UnusedCue { method: Method, what: &'static str },
    #[error("there is no method {0:?}; the methods are {names}", names = Method::names())]
    UnknownMethod(String),
    #[error("this processor cannot run the {0} kernels; leave the vector level unset")]
    VectorLevel(VectorLevel),
    #[error("the mixture was prepared with other frames, channels or vector level; prepare again")]
    OtherPreparation,
    #[error("the filter is not usable: {0}")]
    Filter(&'static str),
    #[error("{0} diverged; try a smaller step or another method")]
    Diverged(Method),
    #[error("the extraction was stopped by its observer")]
    Interrupted,
    #[error("the stream could not start its thread ({0}); end other programs, or raise the limit")]
    Thread(String),
    #[error(
        "the stream's learner has stopped, so the talker is no longer followed; start a new stream"
    )]
    LearnerStopped,
    #[error(
        "the masks have {found} frames but the recording has {expected}, or {centred} centred ones \
         as PyTorch makes them; make the masks from this recording, with the method's `fft` and `hop`"
    )]
    MaskFrames { found: usize, expected: usize, centred: usize },
}

impl Error {
    /// `Ok` if `valid`, otherwise an error that says what the option must be.
    pub(crate) fn unless(
        valid: bool,
        name: &'static str,
        value: impl ToString,
        expected: impl ToString,
    ) -> Result<(), Self> {
        let error =
            || Self::Option { name, value: value.to_string(), expected: expected.to_string() };
        valid.then_some(()).ok_or_else(error)
    }

    /// Refuses to hold more than 8 GiB of complex values of this shape.
    pub(crate) fn check_size(what: &'static str, shape: [usize; 3]) -> Result<(), Self> {
        const LIMIT: usize = 8;
        let gibibytes = shape.iter().map(|&n| n as f64).product::<f64>() * 8.0 / 2f64.powi(30);
        let fits = gibibytes <= LIMIT as f64;
        fits.then_some(()).ok_or(Self::TooLarge { what, gibibytes, limit: LIMIT })
    }
}
