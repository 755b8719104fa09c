//! Measures how well any method extracts a voice.
//!
//! Data flows one way: a [`Dataset`] gives [`Trial`]s, a [`Run`] puts each through every
//! [`Contender`] and metric, and the [`Results`] become tables and [`plot`]s. A [`Comparison`]
//! does all of that in one call.
//!
//! There are three seams, which movive's own parts use as anyone's would: [`Extractor`] for a
//! method, [`Measure`] for a metric, and [`Dataset`] with [`Layout`] for data. A [`Registry`] gives
//! them names. Warnings and progress go to the `log` crate; see [`shell::log_to_standard_error`].

mod compare;
mod compat;
mod conform;
pub mod datasets;
mod error;
mod filter_file;
mod fingerprint;
mod logging;
mod machine;
mod maps;
pub mod masks;
mod method;
mod metric;
pub mod plot;
mod program;
mod record;
mod registry;
mod run;
mod scene;
pub mod shell;
mod track_file;
mod trial;

pub use compare::{Comparison, Presentation, Report};
#[allow(deprecated, reason = "released paths")]
pub use compat::{Claim, Table};
pub use datasets::Layout;
pub use datasets::dataset::{Dataset, Description, Grade, Source};
pub use error::Error;
pub use filter_file::{FilterFile, FilterWriter, load_filter, save_filter};
pub use fingerprint::Fingerprint;
pub use machine::machine;
pub use maps::{BeamPattern, MapOptions, attenuation_maps, filter_blocks, write_maps};
pub use maps::{Blocks, FilterMaps, KeptItem};
pub use method::{
    Contender, Cue, Extractor, Function, Input, Output, Outputs, PilotSource, Settings, System,
    TrackSource,
};
pub use metric::{Case, Column, Measure, Metric, Scored, Scores, Scoring, WorkerMeasure};
pub use movive_data::corpus::RecordedTalker as Talker;
pub use movive_report::{Cell, Interval, Ratio, Sample};
pub use program::{Command, Recogniser, Worker};
pub use record::{Matched, Record, Row};
pub use registry::Registry;
pub use run::{AudioPath, KeptFilter, Results, Run, RunSettings, Shard};
pub use scene::SceneFile;
pub use shell::terminal::{Progress, note, warn, warned};
pub use track_file::{save_followed, save_track};
pub use trial::Trial;

/// Appends the items that the list does not hold yet.
fn extend_unique<T: PartialEq>(list: &mut Vec<T>, items: impl Iterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

/// A name that is safe on any file system, and unique through its number.
fn file_name(index: usize, text: &str) -> String {
    format!("{:04}-{}", index + 1, safe_name(text))
}

/// As much of a text as any file system takes in a name.
fn safe_name(text: &str) -> String {
    let safe = text.chars().map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' });
    safe.take(80).collect()
}
