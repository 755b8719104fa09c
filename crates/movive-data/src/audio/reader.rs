//! A recording in one file or several, read a piece at a time.

use std::path::Path;

use movive_signal::{Error as SignalError, Signal};

use super::source::Source;
use crate::{Error, Loaded, files};

/// Frames decoded at a time: few enough to stay in the cache.
const BLOCK: usize = 8192;

/// An open recording. It waits for no more input than it is asked for, so it can follow a live
/// pipe, and its memory does not grow with the length of the recording.
pub struct Reader {
    sources: Vec<Source>,
    /// The source, and the channel within it, of each channel given out.
    picks: Vec<(usize, usize)>,
    position: u64,
    warnings: Vec<String>,
}

impl Reader {
    /// Opens one multichannel file, or several files whose channels follow one another.
    ///
    /// Files in the order of a shell glob (`CH1 CH10 CH2`) are put in natural order, with a
    /// warning; any other order is kept. `channels` then picks from them, counting from 0.
    pub fn open(paths: &[impl AsRef<Path>], channels: Option<&[usize]>) -> Result<Self, Error> {
        let mut paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
        if !(1..=movive_signal::limits::CHANNELS).contains(&paths.len()) {
            return Err(SignalError::ChannelCount(paths.len()).into());
        }
        let mut warnings = Vec::from_iter(mend_glob_order(&mut paths));
        let sources = paths.iter().map(|path| Source::open(path, &mut warnings));
        let sources = sources.collect::<Result<Vec<_>, _>>()?;
        let first = &sources[0];
        for other in &sources[1..] {
            check_equal("Hz", (first, first.rate.into()), (other, other.rate.into()))?;
            if let (Some(expected), Some(found)) = (first.frames, other.frames) {
                check_equal("samples", (first, expected), (other, found))?;
            }
        }
        let channels_of = |(s, source): (_, &Source)| (0..source.block.len()).map(move |c| (s, c));
        let all: Vec<_> = sources.iter().enumerate().flat_map(channels_of).collect();
        let pick = |&index: &usize| {
            let (wanted, available) = (index.saturating_add(1), all.len());
            all.get(index).copied().ok_or(SignalError::NoSuchChannel { wanted, available })
        };
        let picks = channels.map_or(Ok(all.clone()), |picks| picks.iter().map(pick).collect());
        let picks = picks.map_err(Error::content(&first.path))?;
        Signal::check_size(picks.len(), 0, first.rate).map_err(Error::content(&first.path))?;
        Ok(Self { sources, picks, position: 0, warnings })
    }

    /// The sample rate in Hz.
    pub fn rate(&self) -> u32 {
        self.sources[0].rate
    }

    /// The number of channels given out.
    pub fn channel_count(&self) -> usize {
        self.picks.len()
    }

    /// The number of channels in the files, picked or not.
    pub fn recorded_channel_count(&self) -> usize {
        self.sources.iter().map(|source| source.block.len()).sum()
    }

    /// Samples per channel in the whole recording, where known in advance. A damaged FLAC or
    /// AIFF file may give fewer.
    pub fn frames(&self) -> Option<u64> {
        self.sources[0].frames
    }

    /// The warnings that have arisen since the last call. Ask again at the end.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// The next `frames` samples of each channel: fewer at the end, and after that none.
    pub fn read(&mut self, frames: usize) -> Result<Signal, Error> {
        let left = self.frames().map_or(0, |all| all.saturating_sub(self.position));
        let expected = left.min(frames as u64) as usize;
        self.check_size(expected)?;
        let capacity = if self.sources[0].is_plain_file() { expected } else { 0 };
        let mut channels: Vec<_> =
            self.picks.iter().map(|_| Vec::with_capacity(capacity)).collect();
        while channels[0].len() < frames {
            let (start, wanted) = (self.position, BLOCK.min(frames - channels[0].len()));
            let count = self.advance(wanted)?;
            self.check_size(channels[0].len() + count)?;
            for (channel, &(source, index)) in channels.iter_mut().zip(&self.picks) {
                check_finite(&self.sources[source], index, start)?;
                channel.extend_from_slice(&self.sources[source].block[index]);
            }
            if count < wanted {
                break;
            }
        }
        Ok(Signal::new(channels, self.rate())?)
    }

    /// Passes over the next `frames` samples of each channel; at once in WAV and SPHERE files.
    pub fn skip(&mut self, mut frames: u64) -> Result<(), Error> {
        if self.sources.iter().all(Source::is_plain_file) {
            for source in &mut self.sources {
                frames = source.seek_forward(frames)?;
            }
            self.position += frames;
            return Ok(());
        }
        while let count @ 1.. = self.advance(frames.min(BLOCK as u64) as usize)? {
            frames -= count as u64;
        }
        Ok(())
    }

    /// One last read, with the warnings.
    pub(crate) fn finish(mut self, frames: usize) -> Result<Loaded<Signal>, Error> {
        Ok(Loaded { value: self.read(frames)?, warnings: self.warnings })
    }

    fn check_size(&self, frames: usize) -> Result<(), Error> {
        Signal::check_size(self.picks.len(), frames, self.rate())
            .map_err(Error::content(&self.sources[0].path))
    }

    /// Reads the next block of every source, and counts its frames.
    fn advance(&mut self, frames: usize) -> Result<usize, Error> {
        let count = self.sources[0].read(frames, &mut self.warnings)?;
        for other in 1..self.sources.len() {
            let found = self.sources[other].read(frames, &mut self.warnings)?;
            if found != count {
                let expected = self.length_of(0, count)?;
                let found = self.length_of(other, found)?;
                check_equal(
                    "samples",
                    (&self.sources[0], expected),
                    (&self.sources[other], found),
                )?;
            }
        }
        self.position += count as u64;
        Ok(count)
    }

    /// The whole length of a source whose last block held `count` frames, found by reading on.
    fn length_of(&mut self, source: usize, count: usize) -> Result<u64, Error> {
        let mut length = self.position + count as u64;
        while let count @ 1.. = self.sources[source].read(BLOCK, &mut self.warnings)? {
            length += count as u64;
        }
        Ok(length)
    }
}

fn check_equal(
    what: &'static str,
    (first, expected): (&Source, u64),
    (other, found): (&Source, u64),
) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    let (first, other) = (first.path.clone(), other.path.clone());
    Err(Error::Unequal { what, first, expected, other, found })
}

/// Refuses NaN and infinity in one channel of the block that began at frame `start`.
fn check_finite(source: &Source, index: usize, start: u64) -> Result<(), Error> {
    let samples = &source.block[index];
    if samples.iter().fold(true, |finite, x| finite & x.is_finite()) {
        return Ok(());
    }
    let offset = samples.iter().take_while(|x| x.is_finite()).count();
    let sample = start as usize + offset;
    let (seconds, value) = (sample as f64 / f64::from(source.rate), samples[offset]);
    let cause = SignalError::NotFinite { channel: index + 1, sample, seconds, value };
    Err(Error::content(&source.path)(cause))
}

/// Puts paths that a shell has sorted in natural order, and says so if that moved any.
fn mend_glob_order(paths: &mut [&Path]) -> Option<String> {
    // Shells sort by bytes in the C locale; most other locales ignore punctuation and case.
    let collated = |path: &&Path| {
        path.to_string_lossy().to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
    };
    let globbed = paths.is_sorted() || paths.is_sorted_by_key(collated);
    let shape = |path: &Path| path.to_string_lossy().replace(|c: char| c.is_ascii_digit(), "");
    let numbered = paths.iter().all(|path| shape(path) == shape(paths[0]));
    let natural = paths.is_sorted_by(|a, b| files::natural(a, b).is_le());
    if !globbed || !numbered || natural {
        return None;
    }
    paths.sort_by(|a, b| files::natural(a, b));
    let names: Vec<_> = paths.iter().map(|path| files::name(path)).collect();
    Some(format!("the channel files are taken in natural order: {}", names.join(", ")))
}
