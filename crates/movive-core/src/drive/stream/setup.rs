//! A stream's checked settings.

use movive_signal::{Stft, limits};

use crate::{Cues, Error, Method, Options, Prepared};

/// The latency in seconds, unless the options say otherwise.
const LATENCY: f64 = 0.176;
/// A stream's frames, in frames of 64 ms.
const FRAME: usize = 4;
/// Under this latency in seconds, frames follow one another at half of it instead of a quarter.
const SHORT: f64 = 0.1;
const MOST_BLOCK_FRAMES: usize = 1000;

#[derive(Clone)]
pub struct Setup {
    pub channels: usize,
    pub rate: u32,
    pub stft: Stft,
    /// The most samples that one fit takes.
    pub window: usize,
    /// Those of each fit.
    pub options: Options,
    pub cues: Cues,
}

impl Setup {
    pub fn new(channels: usize, rate: u32, options: &Options, cues: &Cues) -> Result<Self, Error> {
        let (method, frames) = (options.method, options.block_frames.unwrap_or(0));
        let is_auto = matches!(method, Method::Auto | Method::AutoStream);
        Error::unless(is_auto, "a stream's method", method, "auto")?;
        let expected = format!("at most {MOST_BLOCK_FRAMES}");
        Error::unless(frames <= MOST_BLOCK_FRAMES, "a stream's block-frames", frames, expected)?;
        Error::unless(!options.wpe, "wpe", true, "off on a stream")?;
        Error::unless(!options.dereverb, "dereverb", true, "off on a stream")?;
        if cues.pilot.is_some() {
            return Err(Error::UnusedCue { method, what: "a pilot on a stream" });
        }
        let tuning = options.tuning.as_deref().copied().unwrap_or_default();
        let window = (f64::from(tuning.window) * f64::from(rate)) as usize;
        let fits = Options {
            method: Method::Auto,
            block_frames: None,
            fft: None,
            hop: None,
            ..options.clone()
        };
        Ok(Self {
            cues: Prepared::admit_cues(channels, usize::MAX / 4, rate, options, cues)?,
            stft: transform(options, rate)?,
            options: fits,
            window,
            channels,
            rate,
        })
    }

    pub fn samples(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate)) as usize
    }
}

/// Long frames, of which only the end is output.
fn transform(options: &Options, rate: u32) -> Result<Stft, Error> {
    let (given, usual) = (options.stft(rate)?, Stft::for_rate(rate).fft());
    let in_samples = |seconds: f64| (seconds * f64::from(rate)) as usize;
    let of_blocks = options.block_frames.map(|frames| given.fft() + (frames - 1) * given.hop());
    let latency = options.latency.map(in_samples).or(of_blocks).unwrap_or(in_samples(LATENCY));
    let fft = options.fft.unwrap_or((FRAME * usual).min(*limits::FFT.end()));
    let latency = latency.min(fft);
    let hop = if latency < in_samples(SHORT) { latency / 2 } else { latency / 4 };
    Ok(Stft::new(fft, options.hop.unwrap_or(hop))?.with_latency(latency)?)
}
