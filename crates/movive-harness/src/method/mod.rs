//! The seam for methods, and the kinds of method that come with movive.

mod built_in;
mod contender;
mod cues;
mod function;
mod input;
mod names;
mod oracle_wiener;
mod output;
mod outputs;
mod program;
mod spec;
mod unprocessed;

use std::sync::Arc;

use movive_signal::Stft;

pub use contender::{Contender, Function, PilotSource, System, TrackSource};
pub use cues::Cue;
pub use input::Input;
pub(crate) use input::SharedSpectra;
pub(crate) use names::Names;
pub(crate) use oracle_wiener::OracleWiener;
pub use output::Output;
pub(crate) use output::{Clock, Voices};
pub use outputs::Outputs;
pub use spec::Settings;
pub(crate) use spec::{contenders_of, options_from};

use crate::Error;

/// Something that turns a mixture into one voice or several.
///
/// ```
/// use movive_core::Filter;
/// use movive_harness::{Error, Extractor, Input, Output};
///
/// struct LastMicrophone;
///
/// impl Extractor for LastMicrophone {
///     fn describe(&self) -> String {
///         "the last microphone, version 1".into()
///     }
///
///     fn extract(&self, input: &Input) -> Result<Output, Error> {
///         let (rate, count) = (input.mixture.rate(), input.mixture.channel_count());
///         Ok(Output::filter(Filter::microphone(rate, count, count)?))
///     }
/// }
/// ```
pub trait Extractor: Send + Sync {
    /// A text that changes whenever its outputs would, at which a run computes its rows again.
    fn describe(&self) -> String;

    /// Runs on one item, from any thread. An error or a panic costs that item only.
    fn extract(&self, input: &Input) -> Result<Output, Error>;

    /// The cues that it uses. It is given no others, and tables say which it had.
    fn cues(&self) -> Vec<Cue> {
        Vec::new()
    }

    /// As [`describe`](Self::describe), for what concerns one item alone, such as a file.
    fn describe_item(&self, _id: &str) -> String {
        String::new()
    }

    /// Whether it may change without [`describe`](Self::describe) showing it, as another program
    /// may. A run then runs it again on a stored item before it reuses any of its rows.
    fn needs_checking(&self) -> bool {
        false
    }

    /// The method for a dataset with these ids, if it must know them all.
    #[doc(hidden)]
    fn among_items(&self, _ids: &[String]) -> Option<Arc<dyn Extractor>> {
        None
    }

    /// The transform in which it wants its masks.
    fn mask_frames(&self, rate: u32) -> Result<Stft, Error> {
        Ok(Stft::for_rate(rate))
    }
}
