//! Blind extraction of one moving speaker from a microphone array.
//!
//! Implements Block AuxIVE and BOGIVEw from Janský, Koldovský, Málek, Kounovský and Čmejla,
//! "Auxiliary Function-Based Algorithm for Blind Extraction of a Moving Speaker", and the
//! [`Method`]s that they are compared with. Section and algorithm numbers refer to that paper.
//!
//! ```
//! use movive_core::{Cues, Method, Options, extract};
//! use movive_signal::{Signal, random};
//!
//! // Bursts, and steady noise that reaches the second microphone with the opposite sign.
//! let noise = |seed| random::white_noise(&mut random::stream(seed, 0), 32_000);
//! let bursts = noise(1).into_iter().enumerate().map(|(n, x)| x * (n / 4000 % 2) as f32);
//! let (left, right) = bursts.zip(noise(2)).map(|(s, v)| (s + 0.5 * v, s - 0.5 * v)).unzip();
//! let mixture = Signal::new(vec![left, right], 16_000)?;
//!
//! let extraction = extract(&mixture, &Options::new(Method::BlockAuxive), &Cues::default())?;
//! let voice = extraction.filter.apply(&mixture)?;
//! let pause = |signal: &Signal| movive_signal::energy(&signal.channel(0)[..3000]);
//! assert!(pause(&voice) < 0.1 * pause(&mixture));
//! # Ok::<(), movive_core::Error>(())
//! ```

// Each of these uses only those before it, besides the errors, warnings and methods' names.
mod kernels;

mod filter;

mod input;

mod methods;

pub mod tracking;

mod auto;

mod drive;

mod error;
mod method;
mod warning;

pub use drive::extraction::{Extraction, Iteration};
pub use drive::long::{Part, Spans, extract_observed};
pub use drive::oracle::{moving_oracle_wiener, oracle_wiener};
pub use drive::prepared::Prepared;
pub use drive::separation::separate;
pub use drive::stream::{LiveStream, Stream};
pub use error::Error;
pub use filter::{Filter, ImpulseResponses, Splice};
pub use input::cues::{Activity, Cues, Pilot};
pub use input::options::{Init, Options, PilotScale, Scaling, Screening, Stage, Update};
pub use input::tuning::Tuning;
pub use kernels::VectorLevel;
pub use method::Method;
pub use movive_signal::Masks;
pub use tracking::{TrackPoint, Tracker, track_of};
pub use warning::Warning;

/// The most microphones that a method takes.
pub const MAX_MICROPHONES: usize = 32;

/// Finds the filter that pulls one voice out of `mixture`. A long recording is taken in [`Spans`].
pub fn extract(
    mixture: &movive_signal::Signal,
    options: &Options,
    cues: &Cues,
) -> Result<Extraction, Error> {
    extract_observed(mixture, options, cues, |_| std::ops::ControlFlow::Continue(()))
}
