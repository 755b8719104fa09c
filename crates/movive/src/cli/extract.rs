use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use anyhow::Context;
use movive::data::audio::{self, Reader};
use movive::data::{output, table};
use movive::harness::datasets::parse_span;
use movive::harness::masks::MaskSource;
use movive::harness::shell::print;
use movive::harness::{Progress, note, warn, warned};
use movive::{Cues, Direction, Error, Init, Method, Options, Pilot, Prepared};
use movive::{Scaling, Screening, Signal, Stream, VectorLevel};

use super::input::Input;
use super::{by_name, long, misuse};

/// Extract one voice from an array recording
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive extract meeting.wav -o voice.wav
  movive extract meeting.wav -o voice.wav --array mics.csv --direction 90
  movive extract meeting.wav -o voice.wav --hint 12-15
  movive extract take.CH*.wav -o voice.wav --method block-auxive --init rtf --ref-mic 5
  arecord -c 4 -r 16000 -f S16_LE | movive extract - -o - --stream | aplay")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The 32-bit float WAV file to write, or - for standard output
    #[arg(short, long, value_name = "OUT.wav", value_parser = super::wav_path())]
    output: PathBuf,
    /// One of those that `movive methods` lists
    #[arg(long, value_name = "NAME", default_value_t)]
    method: Method,
    /// The microphone at which to estimate the voice [default: the first]
    #[arg(long, value_name = "N")]
    ref_mic: Option<usize>,
    /// Also save the filter, for `movive apply` and `movive map`
    #[arg(long, value_name = "FILE.npz")]
    save_filter: Option<PathBuf>,
    /// Suppress what auto's linear filter leaves, at some cost in distortion
    #[arg(long)]
    post_filter: bool,
    /// Write the voice as the input arrives, 176 ms behind it
    #[arg(long, conflicts_with_all = ["save_filter", "pilot", "masks", "method", "iterations", "scaling"])]
    stream: bool,
    #[command(flatten, next_help_heading = "Which talker")]
    talker: Talker,
    #[command(flatten, next_help_heading = "Tuning")]
    tuning: Tuning,
}

#[derive(clap::Args)]
struct Talker {
    /// A table with x,y,z in metres for each microphone
    #[arg(long, value_name = "FILE")]
    array: Option<PathBuf>,
    /// Roughly where the talker starts: degrees anticlockwise from +x, and up from the xy plane
    #[arg(long, value_name = "AZ[,EL]", requires = "array", allow_hyphen_values = true)]
    direction: Option<Direction>,
    /// Seconds in which the talker speaks alone
    #[arg(long, value_name = "START-END", value_parser = parse_span)]
    hint: Option<Range<f64>>,
    /// A beam towards --direction, or an audio file that is loud when the talker is
    #[arg(long, value_name = "mpdr|FILE")]
    pilot: Option<PathBuf>,
    /// For gev: a mask network, or a NumPy or MAT file with `speech` and `noise` masks
    #[arg(long, value_name = "FILE")]
    masks: Option<PathBuf>,
}

#[derive(clap::Args)]
struct Tuning {
    /// Samples in an STFT frame [default: 64 ms, or 1024 at 16 kHz]
    #[arg(long, value_name = "N")]
    fft: Option<usize>,
    /// Samples between frames [default: a quarter of a frame]
    #[arg(long, value_name = "N")]
    hop: Option<usize>,
    /// Frames in a block [default: 150; auto chooses]
    #[arg(long, value_name = "N")]
    block_frames: Option<usize>,
    /// Run exactly this many iterations [default: until converged]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Restore the voice's scale in each block, or once [default: block]
    #[arg(long, value_name = "block|global", value_parser = by_name::<Scaling>)]
    scaling: Option<Scaling>,
    /// The first filter [default: das with a direction, otherwise reference]
    #[arg(long, value_name = "reference|das|rtf", value_parser = by_name::<Init>)]
    init: Option<Init>,
    /// The pilot's level relative to the output's [default: 1 for mpdr, 3 for a file]
    #[arg(long, value_name = "ETA", requires = "pilot")]
    pilot_weight: Option<f64>,
    /// The step of bogive and ogive [default: 0.2]
    #[arg(long, value_name = "MU")]
    step: Option<f64>,
    /// Step bogive and ogive on unwhitened data, as the paper prints them
    #[arg(long)]
    no_whitening: bool,
    /// How faulty channels are found [default: cautious]
    #[arg(long, value_name = "cautious|correlation|off", value_parser = by_name::<Screening>)]
    screening: Option<Screening>,
    /// The kernels' instruction set [default: the fastest available]
    #[arg(long, value_name = "avx512|avx2|neon|portable", value_parser = by_name::<VectorLevel>)]
    vector_level: Option<VectorLevel>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let options = self.options();
        self.check_outputs()?;
        let mut reader = self.input.open()?;
        let mut cues = self.talker.cues(&self.input, &reader)?;
        if self.stream {
            let stream = Stream::new(reader.channel_count(), reader.rate(), &options, &cues)
                .map_err(|error| self.blame(error))?;
            note(format_args!(
                "streaming with a latency of {:.0} ms",
                1e3 * stream.latency() as f64 / f64::from(reader.rate())
            ));
            let (nothing, hop) = (reader.read(0)?, options.stft(reader.rate())?.hop());
            return long::run(&self.input, reader, nothing, stream, hop, &self.output);
        }
        let can_stream = self.method == Method::Auto
            && self.save_filter.is_none()
            && cues.pilot.is_none()
            && self.talker.masks.is_none()
            && options.iterations.is_none()
            && options.block_frames.is_none()
            && options.scaling == Scaling::Block;
        if let Some(len) = reader.frames().filter(|_| !can_stream) {
            Prepared::admit(reader.channel_count(), len as usize, reader.rate(), &options)
                .map_err(|error| self.blame(error))?;
        }
        let most = if can_stream { long::threshold(&reader) } else { usize::MAX };
        let mixture = reader.read(most)?;
        warn(reader.take_warnings());
        if mixture.len() == most {
            let stream = long::enrolled(&self.input, &mixture, &options, &cues)
                .with_context(|| self.input.name())?;
            return long::run(&self.input, reader, mixture, stream, 1 << 16, &self.output);
        }
        if let Some(path) = &self.talker.masks {
            cues.masks = MaskSource::load(path)?
                .for_mixture(&mixture, options.stft(mixture.rate())?)
                .with_context(|| path.display().to_string())?;
        }
        self.extract(&mixture, reader.recorded_channel_count(), &options, &cues)
    }

    fn options(&self) -> Options {
        let (mut options, tuning) = (Options::new(self.method), &self.tuning);
        // --ref-mic names a channel of the recording, whichever are picked.
        options.ref_mic = match (self.ref_mic, self.input.channels()) {
            (Some(mic), Some(picked)) => match picked.iter().position(|channel| channel + 1 == mic)
            {
                Some(index) => index + 1,
                None => misuse(format!("--ref-mic {mic} is not among --channels")),
            },
            (mic, _) => mic.unwrap_or(1),
        };
        (options.fft, options.hop, options.init) = (tuning.fft, tuning.hop, tuning.init);
        (options.block_frames, options.iterations) = (tuning.block_frames, tuning.iterations);
        (options.pilot_weight, options.vector_level) = (tuning.pilot_weight, tuning.vector_level);
        options.scaling = tuning.scaling.unwrap_or(options.scaling);
        options.screening = tuning.screening.unwrap_or(options.screening);
        options.step = tuning.step.unwrap_or(options.step);
        (options.whiten, options.post_filter) = (!tuning.no_whitening, self.post_filter);
        options.check().unwrap_or_else(|error| misuse(error));
        options
    }

    fn check_outputs(&self) -> anyhow::Result<()> {
        if self.save_filter.as_ref().is_some_and(|filter| output::is_same(filter, &self.output)) {
            misuse("-o and --save-filter name the same file");
        }
        let inputs = || {
            self.input
                .paths
                .iter()
                .chain(&self.talker.array)
                .chain(&self.talker.pilot)
                .chain(&self.talker.masks)
        };
        let mut outputs = self.save_filter.iter().chain([&self.output]);
        Ok(outputs.try_for_each(|path| output::check_not_input(path, inputs()))?)
    }

    /// `recorded` counts the channels before `--channels` picked any.
    fn extract(
        &self,
        mixture: &Signal,
        recorded: usize,
        options: &Options,
        cues: &Cues,
    ) -> anyhow::Result<()> {
        let progress = Progress::new("iterations");
        let found = Prepared::new(mixture, options).and_then(|prepared| {
            prepared.extract_observed(options, cues, |iteration| {
                progress.set(iteration.count() as u64, iteration.limit() as u64);
                ControlFlow::Continue(())
            })
        });
        drop(progress);
        let found = found.map_err(|error| self.blame(error))?;
        self.input.warn(found.warnings);
        audio::write(&self.output, &found.filter.apply(mixture)?)?;
        if let Some(path) = &self.save_filter {
            let whole = self.input.channels().map(|picked| found.filter.widened(picked, recorded));
            movive::save_filter(path, whole.transpose()?.as_ref().unwrap_or(&found.filter))?;
        }
        if found.iterations > 0 {
            let state = if found.converged { "converged" } else { "not converged" };
            note(format_args!("{}: {} iterations, {state}", self.method, found.iterations));
        }
        let (hop, rate) = (found.filter.stft().hop() as f64, f64::from(mixture.rate()));
        let line = |(frames, direction): (&Range<usize>, &Direction)| {
            let [start, end] = [frames.start, frames.end]
                .map(|frame| (frame as f64 * hop / rate).min(mixture.seconds()));
            format!("{start:6.1} to {end:6.1} s: azimuth {:.0}°\n", direction.azimuth)
        };
        let track: String = found.blocks.iter().zip(&found.directions).map(line).collect();
        // Standard output may be carrying the audio.
        match self.output == Path::new("-") {
            true => track.lines().for_each(note),
            false => print(track)?,
        }
        Ok(())
    }

    /// Puts an error down to the arguments, the array file or the recording.
    fn blame(&self, error: Error) -> anyhow::Error {
        let file = match (&error, &self.talker.array) {
            (Error::MissingCue { .. } | Error::UnusedCue { .. }, _) => misuse(error),
            (Error::ArraySize { .. }, Some(array)) => array.display().to_string(),
            _ => self.input.name(),
        };
        anyhow::Error::new(error).context(file)
    }
}

impl Talker {
    fn cues(&self, input: &Input, reader: &Reader) -> anyhow::Result<Cues> {
        let mut cues = Cues::default();
        (cues.direction, cues.hint) = (self.direction, self.hint.clone());
        if let Some(path) = &self.array {
            // The file may list all the recording's microphones, or only those picked.
            let array = warned(table::mic_array(path)?);
            let picked =
                input.channels().filter(|_| array.count() == reader.recorded_channel_count());
            cues.array = Some(picked.map_or(Ok(array.clone()), |picked| array.select(picked))?);
        }
        cues.pilot = match &self.pilot {
            Some(path) if path == "mpdr" => Some(Pilot::Mpdr(
                self.direction
                    .unwrap_or_else(|| misuse("--pilot mpdr needs --array and --direction")),
            )),
            Some(path) => {
                let pilot = warned(audio::read_channels(&[path], Some(&[0]))?);
                Some(Pilot::Signal(
                    pilot.resampled(reader.rate()).with_context(|| path.display().to_string())?,
                ))
            }
            None => None,
        };
        Ok(cues)
    }
}
