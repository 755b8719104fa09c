use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use anyhow::Context;
use movive::data::audio::{self, Reader};
use movive::data::output::Footprint;
use movive::harness::datasets::parse_span;
use movive::harness::masks::MaskSource;
use movive::harness::shell::print;
use movive::harness::{FilterWriter, Progress, note, warn, warned};
use movive::tracking::Everyone;
use movive::{Cues, Direction, Error, Extraction, Masks, Options, Pilot, Prepared, Signal};
use movive::{Spans, Stream, Tracker};

use super::input::Input;
use super::long::LongRecording;
use super::tuning::{Tuning, note_iterations, parse_method};
use super::turns::Turns;
use super::voice::{Tracking, VoiceFiles, write_whole};
use super::{claim, live, misuse, require_extensions};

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
    /// One of those that `movive methods` lists, after wpe+ to dereverberate first
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = parse_method)]
    method: Options,
    /// The microphone at which to estimate the voice [default: the first]
    #[arg(long, value_name = "N")]
    ref_mic: Option<usize>,
    /// Also save the filter, for `movive apply` and `movive map`
    #[arg(long, value_name = "FILE.npz")]
    save_filter: Option<PathBuf>,
    /// Suppress what auto's filter leaves, at some cost in distortion
    #[arg(long)]
    post_filter: bool,
    /// Aim auto at the talker's direct sound and first 50 ms, without the late reverberation
    #[arg(long, conflicts_with = "stream")]
    dereverb: bool,
    /// Write the voice as the input arrives
    #[arg(long, conflicts_with_all = ["save_filter", "pilot", "masks", "method", "iterations", "scaling"])]
    stream: bool,
    /// Seconds by which the stream lags, such as 0.04; less removes less [default: 0.176]
    #[arg(long, value_name = "S", requires = "stream")]
    latency: Option<f64>,
    /// Also write where the talker is and when they speak, as .csv, .png, .svg or .pdf; may be repeated
    #[arg(long, value_name = "FILE")]
    track: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Which talker")]
    talker: CueArgs,
    #[command(flatten, next_help_heading = "Tuning")]
    tuning: Tuning,
}

#[derive(clap::Args)]
struct CueArgs {
    /// A table with x,y,z in metres for each microphone, or respeaker-usb-4, respeaker-hat-4 or
    /// chime4
    #[arg(long, value_name = "FILE")]
    array: Option<PathBuf>,
    /// Roughly where the talker starts: degrees anticlockwise from +x, and up from the xy plane
    #[arg(long, value_name = "AZ[,EL]", requires = "array", allow_hyphen_values = true)]
    direction: Option<Direction>,
    /// For das and mpdr: the talker's track, as a table of seconds,azimuth
    #[arg(long, value_name = "FILE", requires = "array", conflicts_with = "stream")]
    follow: Option<PathBuf>,
    /// Seconds in which the talker speaks alone; may be repeated
    #[arg(long, value_name = "START-END", value_delimiter = ',', value_parser = parse_span)]
    hint: Vec<Range<f64>>,
    /// A beam towards --direction, or an audio file that is loud when the talker is
    #[arg(long, value_name = "mpdr|FILE")]
    pilot: Option<PathBuf>,
    /// For gev, mvdr, mwf and wpd: a mask network, or a NumPy or MAT file with `speech` and `noise`
    /// masks
    #[arg(long, value_name = "FILE")]
    masks: Option<PathBuf>,
    /// For auto and gss: an RTTM file that says who speaks when
    #[arg(long, value_name = "FILE", requires = "speaker")]
    rttm: Option<PathBuf>,
    /// The wanted talker's name in that file
    #[arg(long, value_name = "NAME", requires = "rttm")]
    speaker: Option<String>,
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        let mut options = self.options();
        self.check_outputs()?;
        let mut reader = self.input.open()?;
        if let Some(array) = &self.talker.array {
            self.input.keep_microphones(&mut reader, array)?;
            options = self.options();
        }
        let mut cues = self.talker.cues(&self.input, &reader)?;
        let (channels, rate) = (reader.channel_count(), reader.rate());
        let tracker = Tracker::new(channels, rate, &cues).map_err(|error| self.blame(error))?;
        if self.stream {
            let stream =
                Stream::new(channels, rate, &options, &cues).map_err(|error| self.blame(error))?;
            let tracking = Tracking::Live(Box::new(tracker), Vec::new());
            let files = VoiceFiles::create(&self.output, rate, tracking, &self.track)?;
            return live::run(&self.input, reader, stream, files);
        }
        let most = Spans::threshold(channels, rate, &options);
        if let Some(len) = reader.frames().map(|len| most.min(len as usize)) {
            Prepared::admit(channels, len, rate, &options).map_err(|error| self.blame(error))?;
        }
        let (head, recorded) =
            (reader.read(most.saturating_add(1))?, reader.recorded_channel_count());
        warn(reader.take_warnings());
        let masks = self.talker.masks.as_deref().map(MaskSource::load).transpose()?;
        let network = masks.as_ref().filter(|masks| matches!(masks, MaskSource::Network(_)));
        if let Some(masks) = masks.as_ref().filter(|_| head.len() <= most || network.is_none()) {
            cues.masks = self.masks_for(masks, &head, &options)?;
        }
        if head.len() <= most {
            let found = self.extract(&head, &options, &cues)?;
            write_whole(&self.output, &self.track, [&head, &found.filter.apply(&head)?], &cues)?;
            note_iterations(&options, &found);
            self.print_directions(&found, 0.0..head.seconds())?;
            if let Some(path) = &self.save_filter {
                movive::save_filter(path, &self.input.widened(found.filter, recorded)?)?;
            }
            return Ok(());
        }

        let recording = LongRecording::new(&self.input, reader, head)?;
        let spans = Spans::new(channels, recording.len, rate, &options, &cues)
            .map_err(|error| self.blame(error))?;
        // The spans have their own copy of the long cues.
        (cues.pilot, cues.masks) = (None, None);
        let tracking = Tracking::BySpan(Everyone::default(), Box::new(cues));
        let files = VoiceFiles::create(&self.output, rate, tracking, &self.track)?;
        self.extract_in_spans(recording, spans, network.zip(Some(&options)), files, recorded)
    }

    /// `network` makes each span's masks, and `recorded` counts the channels before `--channels`.
    fn extract_in_spans(
        &self,
        mut recording: LongRecording,
        mut spans: Spans,
        network: Option<(&MaskSource, &Options)>,
        mut files: VoiceFiles,
        recorded: usize,
    ) -> anyhow::Result<()> {
        note("the recording is long, and is taken in overlapping spans");
        let writer = |path| FilterWriter::create(path, spans.overlap());
        let mut filters = self.save_filter.as_ref().map(writer).transpose()?;
        let progress = Progress::new("seconds");
        while let Some(wanted) = spans.wanted() {
            let excerpt = recording.read(&wanted)?;
            let masks =
                network.map(|(network, options)| self.masks_for(network, &excerpt, options));
            let part = match masks.transpose()?.flatten() {
                Some(masks) => spans.take_masked(&excerpt, masks),
                None => spans.take(&excerpt),
            };
            let Some(part) = part.map_err(|error| self.blame(error))? else { continue };
            files.write(&excerpt.excerpt(0, part.voice.len())?, &part.voice)?;
            self.input.warn(part.extraction.warnings.clone());
            let rate = excerpt.rate();
            let start = wanted.start as f64 / f64::from(rate);
            self.print_directions(&part.extraction, start..start + part.voice.seconds())?;
            if let Some(filters) = &mut filters {
                filters
                    .add(wanted.start, &self.input.widened(part.extraction.filter, recorded)?)?;
            }
            progress
                .set((wanted.end / rate as usize) as u64, (recording.len / rate as usize) as u64);
        }
        files.finish()?;
        Ok(filters.map_or(Ok(()), FilterWriter::finish)?)
    }

    fn masks_for(
        &self,
        source: &MaskSource,
        mixture: &Signal,
        options: &Options,
    ) -> anyhow::Result<Option<Masks>> {
        let path = self.talker.masks.clone().unwrap_or_default();
        source
            .for_mixture(mixture, options.stft(mixture.rate())?)
            .with_context(|| path.display().to_string())
    }

    fn options(&self) -> Options {
        if self.tuning.pilot_weight.is_some() && self.talker.pilot.is_none() {
            misuse("--pilot-weight needs --pilot");
        }
        let mut options = self.method.clone();
        options.ref_mic = self.input.place_of(self.ref_mic);
        options.post_filter = self.post_filter;
        options.dereverb = self.dereverb;
        if self.stream {
            options.method = movive::Method::AutoStream;
            options.latency = self.latency;
        }
        self.tuning.applied_to(options)
    }

    fn check_outputs(&self) -> anyhow::Result<()> {
        require_extensions(&self.track, &["csv", "png", "svg", "pdf"]);
        let CueArgs { array, pilot, masks, rttm, follow, .. } = &self.talker;
        let cues = [array, pilot, masks, rttm, follow].into_iter().flatten();
        let mut footprint = Footprint::reading(self.input.paths.iter().chain(cues));
        claim(&mut footprint, [&self.output])?;
        claim(&mut footprint, &self.save_filter)?;
        claim(&mut footprint, &self.track)
    }

    fn extract(
        &self,
        mixture: &Signal,
        options: &Options,
        cues: &Cues,
    ) -> anyhow::Result<Extraction> {
        let progress = Progress::new("iterations");
        let found = movive::extract_observed(mixture, options, cues, |iteration| {
            progress.set(iteration.count() as u64, iteration.limit() as u64);
            ControlFlow::Continue(())
        });
        drop(progress);
        let found = found.map_err(|error| self.blame(error))?;
        self.input.warn(found.warnings.clone());
        Ok(found)
    }

    /// Prints the azimuth in each block of an extraction that covers these seconds.
    fn print_directions(&self, found: &Extraction, seconds: Range<f64>) -> anyhow::Result<()> {
        let hop = found.filter.stft().hop() as f64 / f64::from(found.filter.rate());
        let line = |(frames, direction): (&Range<usize>, &Direction)| {
            let [start, end] = [frames.start, frames.end]
                .map(|frame| (seconds.start + frame as f64 * hop).min(seconds.end));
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
            (Error::Signal(movive::signal::Error::Track(_)), _) => {
                self.talker.follow.clone().unwrap_or_default().display().to_string()
            }
            _ => self.input.name(),
        };
        anyhow::Error::new(error).context(file)
    }
}

impl CueArgs {
    fn cues(&self, input: &Input, reader: &Reader) -> anyhow::Result<Cues> {
        let mut cues = Cues::default();
        cues.direction = self.direction;
        cues.track = self.follow.as_ref().map(movive::data::track::read).transpose()?.map(warned);
        cues.set_hints(self.hint.iter().cloned());
        cues.array = self.array.as_ref().map(|path| input.array(path, reader)).transpose()?;
        if let Some((path, speaker)) = self.rttm.as_ref().zip(self.speaker.as_ref()) {
            let turns = Turns::read(path, input)?;
            cues.activity = Some(turns.activity(turns.place_of(speaker)?));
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
