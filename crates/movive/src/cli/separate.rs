use std::path::PathBuf;

use anyhow::Context;
use movive::data::output::Footprint;
use movive::harness::shell::print;
use movive::harness::{FilterWriter, Progress, warn};
use movive::{Cues, Error, Method, Options, Spans};

use super::input::Input;
use super::long::LongRecording;
use super::talkers::TalkerFiles;
use super::tuning::{Tuning, note_iterations, parse_method};
use super::turns::Turns;
use super::{claim, misuse};

/// The most talkers whose files are checked beforehand, if their number is to be found.
const MOST_TALKERS: usize = 32;

/// Write a file for each talker in an array recording, with their tracks and who spoke when
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive separate meeting.wav --sources auto -o talkers
  movive separate meeting.wav --sources 2 --method wpe+fastmnmf -o talkers
  movive separate meeting.wav --rttm meeting.rttm -o talkers")]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The folder for talker-1.wav, its track talker-1.csv and so on, and for talkers.rttm
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The number of talkers, or auto to find it
    #[arg(long, value_name = "N|auto", required_unless_present = "rttm", value_parser = parse_sources)]
    sources: Option<Sources>,
    /// An RTTM file that says who speaks when; the talkers come in the order in which it names them
    #[arg(long, value_name = "FILE")]
    rttm: Option<PathBuf>,
    /// One of those that `movive methods` lists as separating, after wpe+ to dereverberate first
    /// [default: auto, or gss with --rttm]
    #[arg(long, value_name = "NAME", value_parser = parse_method)]
    method: Option<Options>,
    /// A table with x,y,z in metres for each microphone, or a device such as respeaker-usb-4; the
    /// tracks then have azimuths
    #[arg(long, value_name = "FILE")]
    array: Option<PathBuf>,
    /// The microphone at which to estimate the voices [default: the first]
    #[arg(long, value_name = "N")]
    ref_mic: Option<usize>,
    /// Also save the filter, for `movive apply` and `movive map`
    #[arg(long, value_name = "FILE.npz")]
    save_filter: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Tuning")]
    tuning: Tuning,
}

#[derive(Clone, Copy, PartialEq)]
enum Sources {
    Count(usize),
    Auto,
}

fn parse_sources(text: &str) -> Result<Sources, &'static str> {
    let auto = text.eq_ignore_ascii_case("auto").then_some(Sources::Auto);
    auto.or(text.parse().ok().map(Sources::Count)).ok_or("give a whole number, or auto")
}

impl Args {
    pub fn run(mut self) -> anyhow::Result<()> {
        let turns = self.rttm.as_ref().map(|path| Turns::read(path, &self.input)).transpose()?;
        let speakers = turns.as_ref().map_or(&[][..], |turns| &turns.speakers);
        let mut reader = self.input.open()?;
        let mut cues = Cues::default();
        if let Some(array) = &self.array {
            self.input.keep_microphones(&mut reader, array)?;
            cues.array = Some(self.input.array(array, &reader)?);
        }
        cues.activity = turns.as_ref().map(|turns| turns.activity(0));
        let options = self.options(turns.as_ref());

        let mut files = TalkerFiles::new(&self.output, speakers, reader.rate());
        let mut footprint =
            Footprint::reading(self.input.paths.iter().chain(&self.rttm).chain(&self.array));
        let most = options.sources.filter(|_| !options.find_sources).unwrap_or(MOST_TALKERS);
        claim(&mut footprint, files.paths(most))?;
        claim(&mut footprint, &self.save_filter)?;

        let (channels, rate) = (reader.channel_count(), reader.rate());
        let (whole, recorded) =
            (Spans::threshold(channels, rate, &options), reader.recorded_channel_count());
        let head = reader.read(whole.saturating_add(1))?;
        warn(reader.take_warnings());
        let is_long = head.len() > whole;
        if is_long && options.find_sources && self.save_filter.is_some() {
            misuse("the filter of a long recording can be saved only with a number for --sources");
        }
        let mut recording = match is_long {
            true => LongRecording::new(&self.input, reader, head)?,
            false => LongRecording::whole(&self.input, reader, head),
        };
        let mut spans =
            self.blamed(Spans::separating(channels, recording.len, rate, &options, &cues))?;
        let in_spans = self.save_filter.as_ref().filter(|_| is_long);
        let mut filters =
            in_spans.map(|path| FilterWriter::create(path, spans.overlap())).transpose()?;
        let progress = Progress::new("seconds");
        while let Some(wanted) = spans.wanted() {
            let excerpt = recording.read(&wanted)?;
            let Some(part) = self.blamed(spans.take(&excerpt))? else { continue };
            self.input.warn(part.extraction.warnings.clone());
            if !is_long {
                note_iterations(&options, &part.extraction);
            }
            files.write(&excerpt.excerpt(0, part.voice.len())?, &part.voice, &cues)?;
            if let Some(path) = &self.save_filter {
                let filter = self.input.widened(part.extraction.filter, recorded)?;
                match &mut filters {
                    Some(filters) => filters.add(wanted.start, &filter)?,
                    None => movive::save_filter(path, &filter)?,
                }
            }
            progress
                .set((wanted.end / rate as usize) as u64, (recording.len / rate as usize) as u64);
        }
        drop(progress);
        filters.map(FilterWriter::finish).transpose()?;

        let count = files.count();
        for talker in 0..count {
            let speaker = speakers.get(talker).map(|name| format!(": {name}")).unwrap_or_default();
            print(format_args!("{}{speaker}\n", files.voice_path(talker).display()))?;
        }
        let (written, next) = (files.paths(count), files.voice_path(count));
        files.finish(&self.input.paths[0].file_stem().unwrap_or_default().to_string_lossy())?;
        footprint.replace_earlier(&self.output, "separate", &written)?;
        warn(next.exists().then(|| format!("{} is not of this separation", next.display())));
        Ok(())
    }

    fn options(&self, turns: Option<&Turns>) -> Options {
        let named = turns.map(|turns| turns.speakers.len());
        let usual = if turns.is_some() { Method::Gss } else { Method::Auto };
        let mut options = self.method.clone().unwrap_or(Options::new(usual));
        options.ref_mic = self.input.place_of(self.ref_mic);
        options.sources = named;
        match (self.sources, named) {
            (Some(Sources::Count(count)), Some(named)) if count != named => {
                misuse(format!("--sources is {count} but the RTTM file has {named} speakers"))
            }
            (Some(Sources::Count(count)), _) => options.sources = Some(count),
            (_, named) => options.find_sources = named.is_none(),
        }
        self.tuning.applied_to(options)
    }

    /// Puts an error down to the arguments or to the recording.
    fn blamed<T>(&self, result: Result<T, Error>) -> anyhow::Result<T> {
        match result {
            Err(error @ (Error::MissingCue { .. } | Error::UnusedCue { .. })) => misuse(error),
            Err(error @ Error::Option { name: "the method", .. }) => misuse(error),
            result => result.with_context(|| self.input.name()),
        }
    }
}
