//! One module for each subcommand, and what they share.

pub mod apply;
pub mod compare;
pub mod data;
pub mod demo;
pub mod extract;
mod input;
mod live;
mod long;
pub mod map;
pub mod pattern;
pub mod report;
pub mod rir;
pub mod score;
mod score_flags;
pub mod separate;
pub mod simulate;
mod talkers;
mod tuning;
mod turns;
mod voice;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::error::ErrorKind;
use movive::Method;
use movive::data::output::Footprint;
use movive::harness::shell::print;

pub fn list_methods() -> anyhow::Result<()> {
    let line = |method: &Method| {
        let default = if *method == Method::default() { " (default)" } else { "" };
        let cues = Some(method.cues().join(", "))
            .filter(|cues| !cues.is_empty())
            .map(|cues| format!(" Takes: {cues}."));
        let separates = if method.separates() { " Also separates." } else { "" };
        format!(
            "{method:<14} {}{default}.{}{separates}\n",
            method.summary(),
            cues.unwrap_or_default()
        )
    };
    Ok(print(Method::ALL.iter().map(line).collect::<String>())?)
}

/// Ends the program as for any other mistake in the arguments: with exit status 2.
fn misuse(message: impl Display) -> ! {
    crate::command::Cli::command().error(ErrorKind::ValueValidation, message).exit()
}

/// What an argument gave, or else the end of the program as for any mistake in the arguments.
fn usable<T>(parsed: Result<T, impl Display>) -> T {
    parsed.unwrap_or_else(|error| misuse(error))
}

/// Claims outputs of one kind. Two of one name are a mistake in the arguments.
fn claim(
    footprint: &mut Footprint,
    outputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> anyhow::Result<()> {
    match footprint.claim(outputs) {
        Err(error @ movive::data::Error::SameOutput { .. }) => misuse(error),
        claimed => Ok(claimed?),
    }
}

/// An error with its context, in one line. A reader that closed its pipe has merely seen enough.
pub fn explain(error: anyhow::Error) -> Result<(), String> {
    match error.downcast_ref::<movive::data::Error>() {
        Some(error) if error.is_closed_pipe() => Ok(()),
        _ => Err(format!("{error:#}")),
    }
}

/// Parses an option's value by the name that it has in protocol files.
fn by_name<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, serde_json::Error> {
    serde_json::from_value(text.into())
}

/// Parses the name of an audio output, which must not promise another format.
fn wav_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        let misnamed = ["flac", "mp3", "ogg", "opus", "m4a", "aif", "aiff", "sph"]
            .iter()
            .any(|other| has_extension(&path, other));
        if misnamed { Err("the output is WAV; end its name in .wav") } else { Ok(path) }
    })
}

/// Ends the program unless each path has one of these extensions.
fn require_extensions(paths: &[PathBuf], extensions: &[&str]) {
    let is_other = |path: &&PathBuf| !extensions.iter().any(|own| has_extension(path, own));
    if let Some((path, (last, others))) = paths.iter().find(is_other).zip(extensions.split_last()) {
        misuse(format!("{} must end in .{} or .{last}", path.display(), others.join(", .")));
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
