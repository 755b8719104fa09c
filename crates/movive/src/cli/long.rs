//! Extraction from a recording that is live, or too long to hold in memory.

use std::path::Path;

use movive::data::audio::{Reader, Writer};
use movive::harness::{Progress, note, warn};
use movive::{Cues, Options, Signal, Stream};

use super::input::Input;

/// Samples, over all channels, up to which `auto` works on the whole recording at once. That
/// takes about 600 MB.
const WHOLE_SAMPLES: usize = 18_000_000;
/// Seconds from which the talker of a long recording is enrolled.
const ENROLMENT: f64 = 40.0;
/// Frames between updates of the filter, where latency is of no concern.
const CHUNK_FRAMES: usize = 24;

/// Samples per channel past which a recording counts as long.
pub fn threshold(reader: &Reader) -> usize {
    WHOLE_SAMPLES / reader.channel_count()
}

/// A stream whose talker is enrolled from the `head` of the recording, or from around the hint.
pub fn enrolled(
    input: &Input,
    head: &Signal,
    options: &Options,
    cues: &Cues,
) -> anyhow::Result<Stream> {
    let mut options = options.clone();
    options.block_frames = Some(CHUNK_FRAMES);
    let mut stream = Stream::new(head.channel_count(), head.rate(), &options, cues)?;
    let seconds = ENROLMENT.min(head.seconds());
    let start =
        cues.hint.as_ref().map_or(0.0, |hint| ((hint.start + hint.end - seconds) / 2.0).max(0.0));
    let [first, len] = [start, seconds].map(|seconds| (seconds * f64::from(head.rate())) as usize);
    note(format_args!(
        "the recording is long: enrolling the talker from {start:.0} to {:.0} s, then following",
        start + seconds
    ));
    if first + len <= head.len() {
        stream.enrol(&head.excerpt(first, len)?, start)?;
    } else if input.paths.iter().all(|path| path.is_file()) {
        let mut reader = input.open()?;
        reader.skip(first as u64)?;
        let excerpt = reader.read(len)?;
        anyhow::ensure!(
            excerpt.seconds() >= seconds / 2.0,
            "the hint lies past the end of the recording"
        );
        stream.enrol(&excerpt, start)?;
    } else {
        warn(["a pipe cannot be read twice, so the output is unfiltered until the hint"]);
    }
    Ok(stream)
}

/// Passes the `head` that was read already, then the rest in pieces of `piece` samples.
pub fn run(
    input: &Input,
    mut reader: Reader,
    head: Signal,
    mut stream: Stream,
    piece: usize,
    output: &Path,
) -> anyhow::Result<()> {
    let mut writer = Writer::create(output, 1, reader.rate())?;
    let (progress, rate, mut done) = (Progress::new("seconds"), u64::from(reader.rate()), 0);
    let mut next = if head.is_empty() { reader.read(piece)? } else { head };
    while !next.is_empty() {
        writer.write(&stream.push(&next)?)?;
        input.warn(stream.take_warnings());
        done += next.len() as u64;
        if let Some(total) = reader.frames() {
            progress.set(done / rate, total / rate);
        }
        next = reader.read(piece)?;
    }
    warn(reader.take_warnings());
    let (rest, warnings) = stream.finish()?;
    input.warn(warnings);
    writer.write(&rest)?;
    Ok(writer.finish()?)
}
