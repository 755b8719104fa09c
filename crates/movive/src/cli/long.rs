//! A recording that is too long to hold in memory, read in any order.

use std::ops::Range;

use anyhow::Context;
use movive::Signal;
use movive::data::audio::{Reader, Writer};
use movive::harness::warn;
use tempfile::TempDir;

use super::input::Input;

/// Samples of each channel that are copied at a time.
const PIECE: usize = 1 << 16;

pub struct LongRecording<'a> {
    input: &'a Input,
    /// The folder with a copy, if the input cannot be read twice or does not tell its length.
    copy: Option<TempDir>,
    pub len: usize,
    reader: Reader,
    /// The last excerpt, which the next one may overlap, and its first sample.
    last: Signal,
    last_start: usize,
}

impl<'a> LongRecording<'a> {
    /// `head` is what `reader` has given so far.
    pub fn new(input: &'a Input, mut reader: Reader, head: Signal) -> anyhow::Result<Self> {
        let is_file = input.paths.iter().all(|path| path.is_file());
        if let Some(len) = reader.frames().filter(|_| is_file) {
            return Ok(Self {
                input,
                copy: None,
                len: len as usize,
                reader,
                last: head,
                last_start: 0,
            });
        }
        let cure = "cannot keep a copy of the long input; set TMPDIR to a folder with room for it";
        let copy = TempDir::new().context(cure)?;
        let path = copy.path().join("input.wav");
        let (mut writer, mut next, mut len) =
            (Writer::create(&path, head.channel_count(), head.rate())?, head, 0);
        while !next.is_empty() {
            writer.write(&next).context(cure)?;
            len += next.len();
            next = reader.read(PIECE)?;
        }
        warn(reader.take_warnings());
        writer.finish().context(cure)?;
        let reader = Reader::open(&[path], None)?;
        Ok(Self { input, copy: Some(copy), len, reader, last: next, last_start: 0 })
    }

    /// A recording that is short after all, and that `reader` has given whole.
    pub fn whole(input: &'a Input, reader: Reader, all: Signal) -> Self {
        Self { input, copy: None, len: all.len(), reader, last: all, last_start: 0 }
    }

    /// The samples that a damaged file lacks are zero.
    pub fn read(&mut self, samples: &Range<usize>) -> anyhow::Result<Signal> {
        if samples.start < self.last_start {
            self.reader = match &self.copy {
                Some(folder) => Reader::open(&[folder.path().join("input.wav")], None)?,
                None => self.input.open()?,
            };
            // Those of opening it have been shown.
            self.reader.take_warnings();
            self.last = self.reader.read(0)?;
            self.last_start = 0;
        }
        let position = self.last_start + self.last.len();
        self.reader.skip(samples.start.saturating_sub(position) as u64)?;
        let new = self.reader.read(samples.end.saturating_sub(position.max(samples.start)))?;
        warn(self.reader.take_warnings());
        let passed = (samples.start - self.last_start).min(self.last.len());
        let joined = |(kept, new): (&Vec<f32>, &Vec<f32>)| {
            let mut all = [&kept[passed..], new].concat();
            all.resize(all.len().max(samples.len()), 0.0);
            all
        };
        let channels = self.last.channels().iter().zip(new.channels()).map(joined).collect();
        self.last = Signal::new(channels, new.rate())?;
        self.last_start = samples.start;
        Ok(self.last.excerpt(0, samples.len())?)
    }
}
