//! The `movive` command, for the script that pip installs.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Gives the exit status. `build_file` is this module's own, since the running program is the
/// interpreter.
#[pyfunction]
pub fn command(py: Python, arguments: Vec<OsString>, build_file: PathBuf) -> u8 {
    let arguments = std::iter::once("movive".into()).chain(arguments);
    py.detach(|| movive::run_command(arguments, Some(build_file)) != ExitCode::SUCCESS).into()
}
