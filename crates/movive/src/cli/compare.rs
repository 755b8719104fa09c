use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser};
use movive::Direction;
use movive::data::corpus::{CorpusOptions, Reference};
use movive::data::table;
use movive::harness::{Comparison, Contender, Outputs, Registry, RunSettings, warned};

use super::input::{Channels, parse_channels};
use super::report::TableFlags;
use super::score_flags::ScoreFlags;
use super::{misuse, usable};

/// Compare methods on a dataset, with a table and figures for a paper, and an HTML report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive compare recordings/ --methods unprocessed,overiva,auto -o out
  movive compare whamr/wav16k/min/tt/mix_both_reverb --outputs mine=separated/ --metrics si-sdr,pesq -o out
  movive compare recipe.toml --methods block-auxive:block-frames=50/150:mics=3/5 -o out
  movive compare items.csv --methods auto --external 'mine=python mine.py {input} {output}' -o out")]
pub struct Args {
    /// A corpus, a folder with a subfolder per item, a CSV or JSON Lines list, a TOML recipe, or a
    /// suite: ordinary, live, long or walks
    dataset: PathBuf,
    /// The folder for the results; a command that is repeated there computes only what is missing
    #[arg(short, long, visible_alias = "out", value_name = "DIR")]
    output: PathBuf,
    /// Do not keep the methods' outputs
    #[arg(long)]
    no_audio: bool,
    /// Keep the methods' filters, for `movive map` and `movive apply`
    #[arg(long)]
    keep_filters: bool,
    /// Vouch that a method, a metric or the `recogniser` stays the same until VERSION changes, so
    /// that its stored results are reused unchecked; may be repeated
    #[arg(long, value_name = "NAME=VERSION", value_parser = parse_version)]
    vouch: Vec<(String, String)>,
    #[command(flatten)]
    settings: RunSettings,
    #[command(flatten, next_help_heading = "Methods")]
    methods: Methods,
    #[command(flatten, next_help_heading = "Scores")]
    scores: ScoreFlags,
    #[command(flatten, next_help_heading = "Tables")]
    tables: TableFlags,
    #[command(flatten, next_help_heading = "Data")]
    data: Data,
}

#[derive(clap::Args)]
#[group(id = "some-method", required = true, multiple = true)]
struct Methods {
    /// Methods as NAME[:KEY=VALUE]..., where values parted by / are swept; :label=NAME
    /// names one in tables
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Vec<String>,
    /// Another program that reads {input} and writes {output}; it is run without a shell
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<String>,
    /// Another program that stays alive, and answers a line of JSON for each item
    #[arg(long, value_name = "NAME=COMMAND")]
    worker: Vec<String>,
    /// Audio that was made earlier, matched to the items by id
    #[arg(long, value_name = "NAME=DIR|FILE.scp", value_parser = parse_made)]
    outputs: Vec<Made>,
}

/// Audio that was made earlier.
#[derive(Clone)]
struct Made {
    name: String,
    label: Option<String>,
    path: PathBuf,
}

#[derive(clap::Args)]
struct Data {
    /// The dataset's layout [default: the one that is recognised]
    #[arg(long, value_name = "NAME", value_parser = layouts(), ignore_case = true)]
    layout: Option<String>,
    /// The part of the corpus, by the corpus's own name for it
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    /// The version of the talker's speech to score against [default: the layout's]
    #[arg(long, value_name = "image|early|dry|custom:FIELD")]
    reference: Option<Reference>,
    /// The microphones to use, such as 1,3-6
    #[arg(long, value_name = "LIST", value_parser = parse_channels)]
    channels: Option<Channels>,
    /// The microphone at which to estimate and score the voice, by the recording's own number
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    ref_mic: Option<u16>,
    /// Resample all audio to this rate
    #[arg(long, value_name = "HZ")]
    rate: Option<u32>,
    /// The array of items that name none, as a file or a device's name
    #[arg(long, value_name = "FILE")]
    array: Option<PathBuf>,
    /// The talker's direction in items that give none
    #[arg(long, value_name = "AZ[,EL]", allow_hyphen_values = true)]
    direction: Option<Direction>,
    /// Read the paths that start with OLD, from another machine, as starting with NEW
    #[arg(long, value_name = "OLD=NEW", value_parser = parse_pair)]
    reroot: Vec<(String, String)>,
    /// Run the commands that data files hold, such as Kaldi's pipes; only for files that you trust
    #[arg(long)]
    allow_commands: bool,
}

impl Args {
    pub fn run(self, build_file: Option<PathBuf>) -> anyhow::Result<()> {
        let (mut corpus, limit) = (self.data.options()?, self.scores.time_limit);
        corpus.time_limit = Some(limit);
        let mut comparison = Comparison::new(self.methods.contenders(limit, &corpus)?);
        if let Some(metrics) = &self.scores.metrics {
            comparison.metrics = metrics.clone();
        }
        comparison.measures = self.scores.measures();
        comparison.recogniser = self.scores.recogniser(self.output.join("transcripts"));
        comparison.align = self.scores.align;
        comparison.versions = self.vouch.into_iter().collect();
        let lists = self.methods.outputs.iter().map(|made| made.path.clone());
        comparison.other_inputs = lists.chain(self.data.array).collect();
        comparison.layout = self.data.layout;
        comparison.corpus = corpus;
        comparison.presentation = self.tables.presentation.clone();
        comparison.keep_filters = self.keep_filters;
        comparison.keep_audio = !self.no_audio;
        comparison.settings = self.settings;
        comparison.settings.build_file = build_file;
        match comparison.report(&self.dataset, &self.output)? {
            Some(report) => self.tables.print(report, &self.output),
            None => Ok(()),
        }
    }
}

impl Methods {
    fn contenders(
        &self,
        limit: Duration,
        corpus: &CorpusOptions,
    ) -> anyhow::Result<Vec<Contender>> {
        let mut all: Vec<_> =
            self.methods.iter().flat_map(|spec| usable(Contender::parse(spec))).collect();
        all.extend(self.external.iter().map(|spec| usable(Contender::external(spec, limit))));
        all.extend(self.worker.iter().map(|spec| usable(Contender::worker(spec, limit))));
        for Made { name, label, path } in &self.outputs {
            let mut contender = Contender::from_extractor(name, Outputs::open(path, corpus)?);
            contender.label = label.clone();
            all.push(contender);
        }
        Ok(all)
    }
}

impl Data {
    fn options(&self) -> anyhow::Result<CorpusOptions> {
        let mut options = CorpusOptions::default();
        options.split = self.split.clone();
        options.reference = self.reference.clone();
        options.channels = self.channels.clone().map(|channels| channels.0);
        options.ref_mic = self.ref_mic.map(usize::from);
        options.rate = self.rate;
        options.array = self.array.as_ref().map(table::mic_array).transpose()?.map(warned);
        options.direction = self.direction;
        options.reroot = self.reroot.iter().map(|(old, new)| (old.into(), new.into())).collect();
        options.allow_commands = self.allow_commands;
        if let Some((mic, channels)) = options.ref_mic.zip(options.channels.as_ref())
            && !channels.contains(&(mic - 1))
        {
            misuse(format!("--ref-mic {mic} is not among --channels"));
        }
        Ok(options)
    }
}

fn layouts() -> PossibleValuesParser {
    let registry = Registry::built_in();
    // clap keeps names for the life of the program.
    let value = |layout: &Arc<dyn movive::harness::Layout>| {
        PossibleValue::new(&*layout.name().to_owned().leak()).help(layout.summary().to_owned())
    };
    PossibleValuesParser::new(registry.layouts().iter().map(value))
}

/// A method's name may hold an `=` of its own.
fn parse_version(text: &str) -> Result<(String, String), &'static str> {
    let pair =
        text.rsplit_once('=').filter(|(name, version)| !name.is_empty() && !version.is_empty());
    pair.map(|(name, version)| (name.into(), version.into())).ok_or("write NAME=VERSION")
}

/// `NAME=PATH`, or `NAME:label=LABEL=PATH`.
fn parse_made(text: &str) -> Result<Made, &'static str> {
    let (name, rest) = parse_pair(text)?;
    let Some(name) = name.strip_suffix(":label") else {
        return Ok(Made { name, label: None, path: rest.into() });
    };
    let (label, path) = parse_pair(&rest)?;
    Ok(Made { name: name.into(), label: Some(label), path: path.into() })
}

fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(left, right)| !left.is_empty() && !right.is_empty());
    pair.map(|(left, right)| (left.into(), right.into()))
        .ok_or("write two parts with = between them")
}
