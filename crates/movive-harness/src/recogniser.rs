use std::path::PathBuf;

use movive_data::{audio, output};
use movive_signal::Signal;

use crate::command::scratch_folder;
use crate::{Command, Error};

/// The rate in Hz and the peak at which a recogniser gets its audio.
const RATE: u32 = 16_000;
const PEAK: f32 = 0.5;

/// A speech recogniser that is another program, with a cache of its transcripts.
#[derive(Debug, Clone)]
pub struct Recogniser {
    pub(crate) command: Command,
    cache: PathBuf,
}

impl Recogniser {
    /// `command` gets a mono 16-bit WAV file at 16 kHz as `{input}`, and prints the words.
    /// Transcripts are kept in the folder `cache`, by command and audio.
    pub fn new(command: Command, cache: impl Into<PathBuf>) -> Result<Self, Error> {
        command.require("input")?;
        Ok(Self { command, cache: cache.into() })
    }

    /// The words in a mono signal.
    pub fn transcribe(&self, speech: &Signal) -> Result<String, Error> {
        let speech = speech.clone().resampled(RATE)?;
        let gain = f64::from(PEAK) / f64::from(speech.peak().max(f32::MIN_POSITIVE));
        let wav = audio::pcm16(&speech.scaled(gain)?).bytes;
        let cached = self.cache.join(self.command.fingerprint().add(&wav).hex() + ".txt");
        if let Ok(words) = std::fs::read_to_string(&cached) {
            return Ok(words);
        }
        let scratch = scratch_folder()?;
        let input = scratch.path().join("input.wav");
        output::write(&input, wav)?;
        let printed = self.command.run(&[("input", input.as_os_str())], scratch.path())?;
        let words = printed.split_whitespace().collect::<Vec<_>>().join(" ");
        output::write(cached, &words)?;
        Ok(words)
    }
}
