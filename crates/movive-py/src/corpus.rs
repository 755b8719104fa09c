//! The choices that apply to every item of a dataset.

use std::path::PathBuf;
use std::time::Duration;

use movive::harness::datasets::CorpusOptions;
use pyo3::prelude::*;

use crate::bridge::{Failure, direction, mic_array};

/// What a recogniser, or a command in a data file, may take for one item.
pub const TIME_LIMIT: Duration = Duration::from_secs(600);

/// Keyword arguments of Python's `compare` and `Recipe`, by their names there.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Choices {
    array: Option<Vec<[f64; 3]>>,
    direction: Option<[f64; 2]>,
    split: Option<String>,
    reference: Option<String>,
    channels: Option<Vec<usize>>,
    ref_mic: Option<usize>,
    rate: Option<u32>,
    reroot: Vec<(PathBuf, PathBuf)>,
    allow_commands: bool,
}

impl Choices {
    pub fn options(self) -> Result<CorpusOptions, Failure> {
        let mut options = CorpusOptions::default();
        options.array = self.array.map(mic_array).transpose()?;
        options.direction = self.direction.map(direction);
        options.split = self.split;
        options.reference = self.reference.as_deref().map(str::parse).transpose()?;
        let index = |number: &usize| number.checked_sub(1).ok_or("channels count from 1");
        options.channels = self.channels.map(|all| all.iter().map(index).collect()).transpose()?;
        options.ref_mic = self.ref_mic;
        options.rate = self.rate;
        options.reroot = self.reroot;
        options.allow_commands = self.allow_commands;
        options.time_limit = Some(TIME_LIMIT);
        Ok(options)
    }
}
