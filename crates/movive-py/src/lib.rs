//! The native half of the Python package. It takes audio as (channels, samples) and options as
//! JSON; `python/movive` gives them their Python form.

mod bridge;
mod compare;
mod extraction;
mod metrics;
mod room;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::bridge::{MoviveError, set_threads};
    #[pymodule_export]
    use super::compare::compare;
    #[pymodule_export]
    use super::extraction::{Cues, Filter, Stream, extract, extract_stft, istft, methods, stft};
    #[pymodule_export]
    use super::metrics::{bss_eval, isinr, si_sdr, stoi, word_errors};
    #[pymodule_export]
    use super::room::{attenuation_maps, rir, simulate};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
