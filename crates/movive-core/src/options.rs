use movive_signal::Stft;
use serde::{Deserialize, Serialize};

use crate::{Error, Method, VectorLevel};

/// How to extract. `None` takes a default that suits the method and the sample rate.
///
/// The serialised names, such as `block-frames`, are those of protocol files and method specs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub method: Method,
    /// The STFT's frame length in samples: about 64 ms by default.
    pub fft: Option<usize>,
    /// Samples between frames: a quarter of the frame by default.
    pub hop: Option<usize>,
    /// Frames per block, N_b: 150 by default, and chosen from the data by `auto`.
    /// Static methods always use one block.
    pub block_frames: Option<usize>,
    /// Run exactly this many iterations, instead of stopping at convergence.
    pub iterations: Option<usize>,
    /// The most iterations to run while waiting for convergence.
    pub max_iterations: Option<usize>,
    /// A method has converged when one iteration changes less than this share of the output.
    pub tolerance: Option<f64>,
    /// The microphone at which the voice is estimated, counted from 1.
    pub ref_mic: usize,
    /// How the output's scale is restored.
    pub scaling: Scaling,
    /// The first separating vector: by default delay-and-sum where there is a direction, and
    /// otherwise the reference microphone.
    pub init: Option<Init>,
    /// η, the pilot's level relative to the output's: 1 for MPDR and 3 for a signal by default.
    pub pilot_weight: Option<f64>,
    /// μ, the step of the gradient methods.
    pub step: f64,
    /// Whether the gradient methods step in whitened coordinates. `false` is Algorithm 1 as
    /// printed, which hardly moves.
    pub whiten: bool,
    /// L, the frames in on-line AuxIVA's window.
    pub window_frames: usize,
    /// α, on-line AuxIVA's forgetting factor.
    pub forgetting: f64,
    /// Whether `auto` follows its linear filter with a gain for each frame and bin.
    pub post_filter: bool,
    /// A stage for `auto` to leave out, to measure what it brings.
    pub without: Option<Stage>,
    /// How faulty channels are found and left out.
    pub screening: Screening,
    /// The kernels' instruction set: the fastest available by default.
    pub vector_level: Option<VectorLevel>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Options {
    /// The defaults for a method.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            fft: None,
            hop: None,
            block_frames: None,
            iterations: None,
            max_iterations: None,
            tolerance: None,
            ref_mic: 1,
            scaling: Scaling::Block,
            init: None,
            pilot_weight: None,
            step: 0.2,
            whiten: true,
            window_frames: 20,
            forgetting: 0.95,
            post_filter: false,
            without: None,
            screening: Screening::Cautious,
            vector_level: None,
        }
    }

    /// The transform that these options give at a sample rate.
    pub fn stft(&self, rate: u32) -> Result<Stft, Error> {
        let fft = self.fft.unwrap_or(Stft::for_rate(rate).fft());
        Ok(Stft::new(fft, self.hop.unwrap_or(fft / 4))?)
    }

    /// Checks every option that does not depend on the recording.
    pub fn check(&self) -> Result<(), Error> {
        let counts = [
            ("ref-mic", Some(self.ref_mic)),
            ("hop", self.hop),
            ("block-frames", self.block_frames),
        ];
        for (name, count) in counts {
            Error::unless(count != Some(0), name, 0, "at least 1")?;
        }
        let (window, alpha) = (self.window_frames, self.forgetting);
        Error::unless((1..=1000).contains(&window), "window-frames", window, "from 1 to 1000")?;
        Error::unless((0.0..1.0).contains(&alpha), "forgetting", alpha, "at least 0 and under 1")?;
        let fits = self.method == Method::Auto || !(self.post_filter || self.without.is_some());
        Error::unless(fits, "the method", self.method, "auto for `post-filter` and `without`")?;
        let automatic = matches!(self.method, Method::Auto | Method::AutoStream);
        let fits = !automatic || self.pilot_weight.is_none();
        Error::unless(
            fits,
            "the method",
            self.method,
            "another for `pilot-weight`, which it sets",
        )?;
        let amounts = [
            ("step", Some(self.step)),
            ("pilot-weight", self.pilot_weight),
            ("tolerance", self.tolerance),
        ];
        for (name, amount) in amounts {
            let amount = amount.unwrap_or_default();
            Error::unless((0.0..=1e3).contains(&amount), name, amount, "from 0 to 1000")?;
        }
        self.fft.map_or(Ok(()), |_| self.stft(0).map(drop))
    }
}

/// How the arbitrary scale of a blind output is set, by least squares on the reference microphone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scaling {
    /// One factor per bin and block, which follows a moving talker.
    Block,
    /// One factor per bin.
    Global,
}

/// The first separating vector.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Init {
    /// The reference microphone alone.
    Reference,
    /// Delay-and-sum towards the given direction.
    Das,
    /// MPDR on the relative transfer function that the speech's nonstationarity reveals.
    Rtf,
}

/// A stage of `auto`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stage {
    /// Correcting and following the given direction.
    Tracking,
    /// Block AuxIVE; without it, the first mask comes from the starting beam.
    Extraction,
    /// The clustering and the Wiener filter; without them, Block AuxIVE's filter is the result.
    Wiener,
}

/// How faulty channels are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Screening {
    /// Leave out dead, copied and badly clipped channels, and any that is unrelated to others
    /// which agree well.
    Cautious,
    /// As `Cautious`, but leave out every channel whose best correlation with another is under
    /// 0.05: the paper's rule for CHiME-4.
    Correlation,
    /// Use every channel.
    Off,
}
