//! The native half of the Python package. It takes audio as (channels, samples) and options as
//! JSON; `python/movive` gives them their Python form.

mod bridge;
mod command;
mod compare;
mod corpus;
mod extraction;
mod filter;
mod items;
mod logging;
mod maps;
mod metrics;
mod picture;
mod recipe;
mod report;
mod room;
mod seams;
mod source;
mod spans;
mod stream;
mod tracks;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::bridge::{MoviveError, named_array, set_threads};
    #[pymodule_export]
    use super::command::command;
    #[pymodule_export]
    use super::compare::compare;
    #[pymodule_export]
    use super::extraction::{Cues, fit_stft, istft, methods, oracle_wiener, stft, unread};
    #[pymodule_export]
    use super::filter::Filter;
    #[pymodule_export]
    use super::logging::set_progress;
    #[pymodule_export]
    use super::maps::{attenuation_maps, beam_pattern};
    #[pymodule_export]
    use super::metrics::{character_errors, measure, score, word_errors};
    #[pymodule_export]
    use super::picture::Picture;
    #[pymodule_export]
    use super::recipe::Recipe;
    #[pymodule_export]
    use super::report::{kept_filters, report};
    #[pymodule_export]
    use super::room::{rir, simulate};
    #[pymodule_export]
    use super::spans::in_spans;
    #[pymodule_export]
    use super::stream::Stream;
    #[pymodule_export]
    use super::tracks::{read_rttm, track, write_rttm};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
