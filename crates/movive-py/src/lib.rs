//! The native half of the Python package. It takes audio as (channels, samples) and options as
//! JSON; `python/movive` gives them their Python form.

mod bridge;
mod compare;
mod extraction;
mod filter;
mod logging;
mod metrics;
mod room;
mod seams;
mod spans;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use super::bridge::{MoviveError, device, set_threads};
    #[pymodule_export]
    use super::compare::compare;
    #[pymodule_export]
    use super::extraction::{
        Cues, Stream, extract_stft, istft, methods, oracle_wiener, separate_stft, stft, track,
        unread,
    };
    #[pymodule_export]
    use super::filter::Filter;
    #[pymodule_export]
    use super::logging::set_progress;
    #[pymodule_export]
    use super::metrics::{
        bss_eval, character_errors, estoi, fw_seg_snr, isinr, pesq, score, si_sdr, stoi,
        word_errors,
    };
    #[pymodule_export]
    use super::room::{attenuation_maps, rir, simulate};
    #[pymodule_export]
    use super::spans::Spans;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::logging::install();
        Ok(())
    }
}
