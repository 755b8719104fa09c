//! The options of every method. Each is one entry below, with its key, default and range.

use std::fmt::Display;
use std::ops::{Bound, RangeBounds};

use movive_signal::Stft;
use serde::{Deserialize, Serialize};

use crate::{Error, MAX_MICROPHONES, Method, Tuning, VectorLevel};

macro_rules! options {
    ($($(#[$doc:meta])* $variant:ident $key:literal $field:ident: $type:ty = $default:expr $(, in $range:expr)?;)*) => {
        /// How to extract. `None` takes a default that suits the method and the sample rate.
        ///
        /// The serialised names, such as `block-frames`, are those of protocol files and method
        /// specs.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Options {
            /// The algorithm.
            pub method: Method,
            $($(#[$doc])* #[serde(rename = $key)] pub $field: $type,)*
        }

        /// One of the options.
        #[derive(Clone, Copy, PartialEq)]
        pub enum Key {
            $($variant,)*
        }

        impl Key {
            /// The name in protocol files and method specs.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $key,)* }
            }
        }

        impl Options {
            /// The key of every option but `method`.
            pub const KEYS: &[&str] = &[$($key),*];

            /// The defaults for a method.
            pub fn new(method: Method) -> Self {
                Self { method, $($field: $default,)* }
            }

            /// The keys of the options that are off their defaults.
            pub(crate) fn changed(&self) -> impl Iterator<Item = Key> {
                let defaults = Self::new(self.method);
                [$((self.$field != defaults.$field).then_some(Key::$variant)),*].into_iter().flatten()
            }

            fn check_ranges(&self) -> Result<(), Error> {
                $($(check_range($key, self.$field, $range)?;)?)*
                Ok(())
            }
        }
    };
}

options! {
    /// The STFT's frame length in samples: about 64 ms by default.
    Fft "fft" fft: Option<usize> = None;
    /// Samples between frames: a quarter of the frame by default.
    Hop "hop" hop: Option<usize> = None, in 1_usize..;
    /// Frames per block, N_b: 150 by default. Static methods always use one block, and beamformers
    /// from masks do unless this is set. For `auto`, it sets only the blocks that are reported.
    BlockFrames "block-frames" block_frames: Option<usize> = None, in 1_usize..;
    /// Run exactly this many iterations, instead of stopping at convergence.
    Iterations "iterations" iterations: Option<usize> = None;
    /// The most iterations to run while waiting for convergence.
    MaxIterations "max-iterations" max_iterations: Option<usize> = None;
    /// A method has converged when one iteration changes less than this share of the output.
    Tolerance "tolerance" tolerance: Option<f64> = None, in 0.0_f64..=1e3;
    /// The microphone at which the voice is estimated, counted from 1.
    RefMic "ref-mic" ref_mic: usize = 1, in 1_usize..;
    /// How the output's scale is restored.
    Scaling "scaling" scaling: Scaling = Scaling::Block;
    /// The first separating vector: by default delay-and-sum where there is a direction, and
    /// otherwise the reference microphone.
    Init "init" init: Option<Init> = None;
    /// η, the pilot's level relative to the output's: 1 for MPDR and 3 for a signal by default.
    PilotWeight "pilot-weight" pilot_weight: Option<f64> = None, in 0.0_f64..=1e3;
    /// What η is relative to, in Block AuxIVE and OverIVA.
    PilotScale "pilot-scale" pilot_scale: PilotScale = PilotScale::Output;
    /// μ, the step of the gradient methods.
    Step "step" step: f64 = 0.2, in 0.0_f64..=1e3;
    /// Whether the gradient methods step in whitened coordinates. `false` is Algorithm 1 as
    /// printed, which hardly moves.
    Whiten "whiten" whiten: bool = true;
    /// L, the frames in on-line AuxIVA's window. The paper has 20.
    WindowFrames "window-frames" window_frames: usize = 4, in 1_usize..=1000;
    /// α, the forgetting factor of on-line AuxIVA and of the recursive MVDR. The paper has 0.95.
    Forgetting "forgetting" forgetting: f64 = 0.98, in 0.0_f64..1.0;
    /// Whether `auto` follows its linear filter with a gain for each frame and bin.
    PostFilter "post-filter" post_filter: bool = false;
    /// A stage for `auto` to leave out, to measure what it brings.
    Without "without" without: Option<Stage> = None;
    /// How faulty channels are found and left out.
    Screening "screening" screening: Screening = Screening::Cautious;
    /// The kernels' instruction set: the fastest available by default.
    VectorLevel "vector-level" vector_level: Option<VectorLevel> = None;
    /// Whether an iterative method computes its cost after each iteration, for
    /// [`Extraction::costs`](crate::Extraction::costs).
    ReportCost "report-cost" report_cost: bool = false;
    /// Seconds by which a stream's output lags its input: 0.176 by default. More than a frame of
    /// 0.256 s brings nothing, and is not used.
    Latency "latency" latency: Option<f64> = None, in 0.016_f64..=1.0;
    /// The talkers in the recording, and the outputs of [`separate`](crate::separate): 2 by
    /// default.
    Sources "sources" sources: Option<usize> = None, in 1..=MAX_MICROPHONES;
    /// Whether `auto` finds the number of talkers itself when it separates, in place of `sources`.
    FindSources "find-sources" find_sources: bool = false;
    /// How AuxIVA, ILRMA and FastMNMF update their demixing matrix: by default the first two by
    /// projection and the last by steering.
    Update "update" update: Option<Update> = None;
    /// The bases of each source's spectrogram in FastMNMF.
    Bases "bases" bases: usize = 8, in 1_usize..=256;
    /// Whether `auto` aims at the talker's direct sound and first 50 ms, instead of all that the
    /// reference microphone hears of them.
    Dereverb "dereverb" dereverb: bool = false;
    /// Whether WPE takes the late reverberation out of every channel before the method runs.
    Wpe "wpe" wpe: bool = false;
    /// The past frames from which WPE predicts: 10 by default, or fewer in a short recording.
    WpeTaps "wpe-taps" wpe_taps: Option<usize> = None, in 1_usize..=64;
    /// Frames from the present one back to the nearest of those.
    WpeDelay "wpe-delay" wpe_delay: usize = 3, in 1_usize..=64;
    /// The iterations of WPE on a whole recording.
    WpeIterations "wpe-iterations" wpe_iterations: usize = 3, in 1_usize..=1000;
    /// Whether WPE learns from the past alone, and keeps adapting.
    WpeOnline "wpe-online" wpe_online: bool = false;
    /// The share of its statistics that on-line WPE keeps from one frame to the next.
    WpeForgetting "wpe-forgetting" wpe_forgetting: f64 = 0.999, in 0.9_f64..=1.0;
    /// Other constants for `auto` than those that it was tuned to.
    Tuning "tuning" tuning: Option<Box<Tuning>> = None;
}

impl Default for Options {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Options {
    /// These options for the method of this name. `wpe+` or `online-wpe+` before the name sets
    /// [`wpe`](Self::wpe), and `online-wpe` alone is `wpe` with [`wpe_online`](Self::wpe_online).
    ///
    /// ```
    /// use movive_core::{Method, Options};
    ///
    /// let options = Options::default().with_name("wpe+block-auxive")?;
    /// assert_eq!((options.method, options.wpe), (Method::BlockAuxive, true));
    /// assert_eq!(options.name(), "wpe+block-auxive");
    /// # Ok::<(), movive_core::Error>(())
    /// ```
    pub fn with_name(mut self, name: &str) -> Result<Self, Error> {
        let (first, second) = name.split_once('+').map_or((name, None), |(a, b)| (a, Some(b)));
        let online = first.eq_ignore_ascii_case("online-wpe");
        let first = if online { Method::Wpe } else { first.parse()? };
        self.wpe_online |= online;
        self.method = second.map_or(Ok(first), str::parse)?;
        if second.is_some() {
            Error::unless(first == Method::Wpe, "the name before `+`", first, "wpe or online-wpe")?;
            self.wpe = true;
        }
        Ok(self)
    }

    /// The method's name, as [`with_name`](Self::with_name) takes it.
    pub fn name(&self) -> String {
        let wpe = if self.wpe_online { "online-wpe" } else { "wpe" };
        match self.method {
            Method::Wpe => wpe.to_owned(),
            method if self.wpe => format!("{wpe}+{method}"),
            method => method.to_string(),
        }
    }

    /// Whether the method runs on WPE's output.
    pub(crate) fn dereverberates_first(&self) -> bool {
        match self.method {
            Method::Wpe => false,
            Method::Gss => true,
            Method::Auto => self.wpe || self.dereverb,
            _ => self.wpe,
        }
    }

    /// The transform that these options give at a sample rate.
    pub fn stft(&self, rate: u32) -> Result<Stft, Error> {
        let fft = self.fft.unwrap_or(Stft::for_rate(rate).fft());
        Ok(Stft::new(fft, self.hop.unwrap_or(fft / 4))?)
    }

    /// Checks every option that does not depend on the recording.
    pub fn check(&self) -> Result<(), Error> {
        self.check_ranges()?;
        self.tuning.as_deref().map_or(Ok(()), Tuning::check)?;
        let automatic = matches!(self.method, Method::Auto | Method::AutoStream);
        let fits = automatic || !(self.post_filter || self.without.is_some());
        Error::unless(fits, "the method", self.method, "auto for `post-filter` and `without`")?;
        let fits = !automatic || self.pilot_weight.is_none();
        Error::unless(
            fits,
            "the method",
            self.method,
            "another for `pilot-weight`, which it sets",
        )?;
        self.fft.map_or(Ok(()), |_| self.stft(0).map(drop))
    }
}

/// Refuses a value outside `range`. An option that is not set passes.
pub(super) fn check_range<T: PartialOrd + Display>(
    key: &'static str,
    value: impl Into<Option<T>>,
    range: impl RangeBounds<T>,
) -> Result<(), Error> {
    let Some(value) = value.into().filter(|value| !range.contains(value)) else {
        return Ok(());
    };
    let expected = match (range.start_bound(), range.end_bound()) {
        (Bound::Included(least), Bound::Included(most)) => format!("from {least} to {most}"),
        (Bound::Included(least), Bound::Excluded(end)) => {
            format!("at least {least} and under {end}")
        }
        (Bound::Included(least), Bound::Unbounded) => format!("at least {least}"),
        _ => "smaller".to_owned(),
    };
    Error::unless(false, key, value, expected)
}

/// How a method that separates every source updates its demixing matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Update {
    /// Iterative projection: one separating vector at a time, by a linear solve.
    Ip,
    /// Iterative source steering: one mixing vector at a time, with no solve.
    Iss,
}

/// How the arbitrary scale of a blind output is set: projection back, by least squares on the
/// reference microphone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[doc(alias = "projection_back", alias = "minimal_distortion")]
pub enum Scaling {
    /// One factor per bin and block, which follows a moving talker.
    Block,
    /// One factor per bin.
    Global,
}

/// What the pilot's weight η is relative to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PilotScale {
    /// The output as it is in each iteration, so that η means the same for any number of blocks.
    Output,
    /// One level throughout, as in the paper: that of OverIVA's output with no pilot.
    Fixed,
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
    /// The paths; without them, the model starts from clusters alone.
    Tracking,
    /// The second start, from clusters; without it, the model starts from the paths alone.
    Extraction,
    /// The Wiener filter that changes with every frame, and the later rounds; without them, the
    /// result is the fixed filter that comes nearest to the first round's.
    Wiener,
    /// The later rounds of the model; without them, the first round's filter is the result.
    Model,
    /// Giving each talker's reverberation back to them between the model's rounds.
    Reverberation,
}

/// How faulty channels are found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[doc(alias = "channel_selection")]
pub enum Screening {
    /// Leave out dead, copied, derived and badly clipped channels, any that is unrelated to others
    /// which agree well, and any that fails for a time, lags or drifts.
    Cautious,
    /// Leave out dead, copied, derived and badly clipped channels, and every one whose best
    /// correlation with another is under 0.05: the paper's rule for CHiME-4.
    Correlation,
    /// Use every channel.
    Off,
}
