//! A benchmark of ordinary situations, on which any method can be compared. It is not from the
//! paper.

mod report;
mod suite;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use movive_harness::datasets::{Benchmark, CorpusOptions, Half, Selection, Suite, Told};
use movive_harness::{
    Contender, Dataset, Error, Measure, Metric, Outputs, Run, RunSettings, shell,
};

use crate::common;

use suite::LateSiSdr;

/// What another program may take for one item.
const TIME_LIMIT: Duration = Duration::from_secs(1800);

/// Compares methods on ordinary situations, drawn at random: with a direction that is up to 10°
/// off, with a hint, and with no cue. A repeated run computes only what is missing.
#[derive(Parser)]
#[command(name = "situations", version)]
struct Args {
    /// The parts to run; each gets a folder of its name
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        default_value = "ordinary,live,long,walks,live-walks"
    )]
    suites: Vec<Suite>,
    /// Methods, as in `movive compare` [default: auto, with the oracle or with streams]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Vec<String>,
    /// Another program that reads {input} and writes {output}
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<String>,
    /// Another program that stays alive
    #[arg(long, value_name = "NAME=COMMAND")]
    worker: Vec<String>,
    /// Audio that was made earlier from the items of --export
    #[arg(long, value_name = "NAME=DIR")]
    outputs: Vec<String>,
    /// The two halves share no noise or seed, and no voice but the one real walker's
    #[arg(long, default_value = "reporting")]
    half: Half,
    /// Scenes of each kind [default: 4 ordinary ones and walks, and 2 of the others]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    scenes: Option<u16>,
    /// Only these kinds
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = PossibleValuesParser::new([Suite::Ordinary, Suite::Long, Suite::Walks].into_iter().flat_map(Suite::kinds)))]
    kinds: Vec<String>,
    /// What the methods are told [default: each cue; on live ones and walks not none; on long ones a hint]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    cues: Vec<Told>,
    /// The seed of every random draw
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Run nothing: write the items' audio and a list of them into this folder
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// The folder for the results [default: one in results/latest]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    run: RunSettings,
    #[command(flatten)]
    threads: shell::Threads,
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.threads.run(|| args.suites.iter().try_for_each(|&suite| run(&args, suite)))
}

fn run(args: &Args, suite: Suite) -> Result<(), Error> {
    let situations = Benchmark::open(args.selection(suite))?;
    if situations.count() == 0 {
        return Ok(());
    }
    if let Some(folder) = &args.export {
        return situations.export(&folder.join(suite.name()));
    }
    let (contenders, mut settings) = (args.contenders(suite)?, args.run.clone());
    // results/latest follows the latest command; a folder that the user named is protected.
    settings.restart_if_changed = args.out.is_none() && settings.merge.is_empty();
    let folder = args.out.clone().unwrap_or("results/latest/situations".into());
    settings.merge.iter_mut().for_each(|shard| shard.push(suite.name()));
    let returned = |index| Some((situations.id(index), situations.kind(index)?.0.returns?));
    let late: [Arc<dyn Measure>; 1] =
        [Arc::new(LateSiSdr { returns: (0..situations.count()).filter_map(returned).collect() })];
    let metrics: &[Metric] = match suite {
        Suite::Walks => &[Metric::SiSdr, Metric::Doa, Metric::OverTime],
        _ => &[Metric::SiSdr],
    };
    let mut run = Run::new(&situations, &contenders, metrics);
    if suite::is_scored_late(suite) {
        run.measures = &late;
    }
    match run.execute(folder.join(suite.name()), &settings)? {
        Some(results) => common::announce(&report::write(&situations, &results)?, results.folder()),
        None => Ok(()),
    }
}

impl Args {
    fn selection(&self, suite: Suite) -> Selection {
        let mut selection = Selection::new(suite);
        selection.half = self.half;
        selection.seed = self.seed;
        selection.kinds = self.kinds.clone();
        selection.scenes = self.scenes.map_or(selection.scenes, usize::from);
        if !self.cues.is_empty() {
            selection.cues = self.cues.clone();
        }
        selection
    }

    fn contenders(&self, suite: Suite) -> Result<Vec<Contender>, Error> {
        let (mut all, given) = (Vec::new(), self.methods.iter().map(String::as_str));
        let usual = suite::methods(suite).iter().copied().filter(|_| self.methods.is_empty());
        for spec in given.chain(usual) {
            all.extend(Contender::parse(spec)?);
        }
        for spec in &self.external {
            all.push(Contender::external(spec, TIME_LIMIT)?);
        }
        for spec in &self.worker {
            all.push(Contender::worker(spec, TIME_LIMIT)?);
        }
        for spec in &self.outputs {
            let misspelt =
                || Error::Spec { spec: spec.clone(), cause: "write it as NAME=DIR".into() };
            let (name, path) = spec.split_once('=').ok_or_else(misspelt)?;
            all.push(Contender::from_extractor(
                name,
                Outputs::open(path.as_ref(), &CorpusOptions::default())?,
            ));
        }
        Ok(all)
    }
}
