//! The files that `separate` writes, span by span: each talker's voice and track, and who spoke when.

use std::path::{Path, PathBuf};

use movive::data::audio::Writer;
use movive::data::rttm::{self, Turn};
use movive::harness::save_track;
use movive::tracking::{Everyone, turns};
use movive::{Cues, Signal};

/// Samples of silence that are written at a time.
const PIECE: usize = 1 << 16;

pub struct TalkerFiles<'a> {
    folder: &'a Path,
    /// The talkers' names, if they are known.
    names: &'a [String],
    rate: u32,
    writers: Vec<Writer>,
    everyone: Everyone,
    /// The samples of each voice so far.
    len: usize,
}

impl<'a> TalkerFiles<'a> {
    pub fn new(folder: &'a Path, names: &'a [String], rate: u32) -> Self {
        Self { folder, names, rate, writers: Vec::new(), everyone: Everyone::default(), len: 0 }
    }

    pub fn count(&self) -> usize {
        self.writers.len()
    }

    /// `talker` counts from 0.
    pub fn voice_path(&self, talker: usize) -> PathBuf {
        self.folder.join(format!("talker-{}.wav", talker + 1))
    }

    fn turns_path(&self) -> PathBuf {
        self.folder.join("talkers.rttm")
    }

    /// All the files of so many talkers.
    pub fn paths(&self, count: usize) -> Vec<PathBuf> {
        let voices = (0..count).map(|talker| self.voice_path(talker));
        let both = voices.flat_map(|voice| [voice.with_extension("csv"), voice]);
        both.chain([self.turns_path()]).collect()
    }

    /// Takes the next samples of the recording and of the voices. A talker who is new has been silent
    /// until now.
    pub fn write(&mut self, mixture: &Signal, voices: &Signal, cues: &Cues) -> anyhow::Result<()> {
        for talker in self.count()..voices.channel_count() {
            let mut writer = Writer::create(self.voice_path(talker), 1, self.rate)?;
            for start in (0..self.len).step_by(PIECE) {
                writer.write(&Signal::silence(1, PIECE.min(self.len - start), self.rate)?)?;
            }
            self.writers.push(writer);
        }
        for (talker, writer) in self.writers.iter_mut().enumerate() {
            writer.write(&voices.select(&[talker])?)?;
        }
        self.len += voices.len();
        Ok(self.everyone.push(mixture, voices, cues)?)
    }

    /// `recording` is the name under which the turns are listed.
    pub fn finish(mut self, recording: &str) -> anyhow::Result<()> {
        std::mem::take(&mut self.writers).into_iter().try_for_each(Writer::finish)?;
        let mut all = Vec::new();
        for (talker, track) in self.everyone.tracks().iter().enumerate() {
            save_track(self.voice_path(talker).with_extension("csv"), track)?;
            let name = self.names.get(talker).cloned().unwrap_or(format!("talker-{}", talker + 1));
            all.extend(turns(track).into_iter().map(|span| Turn::new(recording, &name, span)));
        }
        all.sort_by(|a, b| a.span.start.total_cmp(&b.span.start));
        Ok(rttm::write(self.turns_path(), &all)?)
    }
}
