//! WAV files: 32-bit float for results, 16-bit for programs that read nothing else.

use std::io::Write;
use std::path::Path;

use movive_signal::{Error as SignalError, Signal};

use crate::Error;
use crate::output::{self, AtomicFile};

/// Writes a 32-bit float WAV file through an [`AtomicFile`], without rescaling.
pub fn write(path: impl AsRef<Path>, signal: &Signal) -> Result<(), Error> {
    let frames = Some(signal.len() as u64);
    let mut writer = Writer::start(path.as_ref(), signal.channel_count(), signal.rate(), frames)?;
    writer.write(signal)?;
    writer.finish()
}

/// A 32-bit float WAV file written a piece at a time through an [`AtomicFile`]. Past 4 GiB it
/// becomes RF64. On a pipe, its header says that the length is unknown.
#[derive(Debug)]
pub struct Writer {
    file: AtomicFile,
    channels: usize,
    rate: u32,
    frames: u64,
}

impl Writer {
    /// Starts the file; `rate` in Hz.
    pub fn create(path: impl AsRef<Path>, channels: usize, rate: u32) -> Result<Self, Error> {
        Self::start(path.as_ref(), channels, rate, None)
    }

    fn start(path: &Path, channels: usize, rate: u32, frames: Option<u64>) -> Result<Self, Error> {
        Signal::check_size(channels, 0, rate)?;
        let mut file = AtomicFile::create(path)?;
        file.write_all(&float_header(channels, rate, frames)).map_err(Error::writing(path))?;
        Ok(Self { file, channels, rate, frames: 0 })
    }

    /// Appends a piece, and passes it on at once.
    pub fn write(&mut self, piece: &Signal) -> Result<(), Error> {
        const BLOCK: usize = 16_384;
        SignalError::check_equal("channels", self.channels, piece.channel_count())?;
        SignalError::check_equal("Hz", self.rate as usize, piece.rate() as usize)?;
        for start in (0..piece.len()).step_by(BLOCK) {
            let bytes = interleave(piece, start, BLOCK.min(piece.len() - start), f32::to_le_bytes);
            self.file.write_all(&bytes).map_err(Error::writing(self.file.path()))?;
        }
        self.frames += piece.len() as u64;
        self.file.flush().map_err(Error::writing(self.file.path()))
    }

    /// Completes the file. Without this, no file appears.
    pub fn finish(mut self) -> Result<(), Error> {
        let header = float_header(self.channels, self.rate, Some(self.frames));
        self.file.rewrite_start(&header).map_err(Error::writing(self.file.path()))?;
        self.file.commit()
    }
}

/// A 16-bit WAV file in memory.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pcm16 {
    /// The whole file.
    pub bytes: Vec<u8>,
    /// How many samples lay beyond ±1 and were clipped.
    pub clipped: usize,
}

/// Rounds a signal to 16 bits, without rescaling.
pub fn pcm16(signal: &Signal) -> Pcm16 {
    let round = |x: f32| ((x * 32_768.0).round() as i16).to_le_bytes();
    let samples = interleave(signal, 0, signal.len(), round);
    let size = samples.len() as u32;
    let format = format_fields(1, signal.channel_count(), signal.rate(), 2);
    let (riff, data) = (chunk(b"RIFF", size + 36), chunk(b"data", size));
    let bytes = [&riff[..], b"WAVE", &chunk(b"fmt ", 16), &format, &data, &samples].concat();
    Pcm16 { bytes, clipped: signal.channels().iter().flatten().filter(|x| x.abs() > 1.0).count() }
}

/// Writes [`pcm16`] through an [`AtomicFile`], and counts the samples that were clipped.
pub fn write_pcm16(path: impl AsRef<Path>, signal: &Signal) -> Result<usize, Error> {
    let Pcm16 { bytes, clipped } = pcm16(signal);
    output::write(path, bytes).map(|()| clipped)
}

fn interleave<const N: usize>(
    signal: &Signal,
    start: usize,
    len: usize,
    encode: impl Fn(f32) -> [u8; N],
) -> Vec<u8> {
    let count = signal.channel_count();
    let mut samples = vec![[0; N]; len * count];
    for (index, channel) in signal.channels().iter().enumerate() {
        for (frame, &sample) in samples.chunks_exact_mut(count).zip(&channel[start..]) {
            frame[index] = encode(sample);
        }
    }
    samples.into_flattened()
}

fn chunk(name: &[u8; 4], size: u32) -> Vec<u8> {
    [*name, size.to_le_bytes()].concat()
}

fn format_fields(tag: u32, channels: usize, rate: u32, width: u32) -> Vec<u8> {
    let (channels, frame) = (channels as u32, channels as u32 * width);
    [tag | channels << 16, rate, rate * frame, frame | (8 * width) << 16]
        .map(u32::to_le_bytes)
        .concat()
}

/// The header is as long for RF64 as for WAV, where a JUNK chunk holds the place of the sizes.
fn float_header(channels: usize, rate: u32, frames: Option<u64>) -> Vec<u8> {
    const AFTER_RIFF_SIZE: u64 = 86;
    let data = frames.map(|frames| frames * channels as u64 * 4);
    let sizes = frames.zip(data).map(|(frames, data)| [data + AFTER_RIFF_SIZE, data, frames]);
    let long = sizes.filter(|sizes| sizes[0] >= u32::MAX.into());
    let short = sizes.filter(|_| long.is_none());
    let [riff, data, frames] = short.map_or([u32::MAX; 3], |sizes| sizes.map(|size| size as u32));
    let (kind, reserve) = if long.is_some() { (b"RF64", b"ds64") } else { (b"RIFF", b"JUNK") };
    [
        [chunk(kind, riff), b"WAVE".into()],
        [chunk(reserve, 28), long.unwrap_or_default().map(u64::to_le_bytes).concat()],
        [vec![0; 4], chunk(b"fmt ", 18)],
        [format_fields(3, channels, rate, 4), vec![0; 2]],
        [chunk(b"fact", 4), frames.to_le_bytes().into()],
        [chunk(b"data", data), Vec::new()],
    ]
    .as_flattened()
    .concat()
}

#[cfg(test)]
mod tests {
    use super::super::header;

    #[test]
    fn the_header_turns_to_rf64_past_four_gibibytes() {
        for (frames, kind) in [(1 << 26, b"RIFF"), (1 << 27, b"RF64"), (1 << 33, b"RF64")] {
            let bytes = super::float_header(8, 48_000, Some(frames));
            assert_eq!((&bytes[..4], bytes.len()), (&kind[..], 94));
            let header = header::wav(&mut bytes.as_slice(), Some(94 + frames * 32)).unwrap();
            assert_eq!(header.bytes, Some(frames * 32));
        }
    }
}
