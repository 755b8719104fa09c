//! Section IV-D: enhancement for speech recognition on CHiME-4. Table V and Figure 5.

mod case_study;
mod corpus;
mod report;
mod stand_in;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use movive_core::Method;
use movive_harness::masks::{MaskNetwork, MaskSource};
use movive_harness::{
    Command, Contender, Dataset, Error, Fingerprint, Metric, Recogniser, Run, System,
};
use movive_harness::{Worker, note};
use serde::Deserialize;

use crate::common::{Common, announce};
use crate::rows::{RowSpec, contenders};
use corpus::Corpus;
use stand_in::{Purpose, StandIn};

/// The microphone whose image is estimated, counted from 1.
const REFERENCE: usize = 5;
const RATE: u32 = 16_000;
const RECOGNISER_LIMIT: Duration = Duration::from_secs(600);

/// Regenerates Table V and Figure 5, on CHiME-4 where it is present and otherwise on a stand-in.
/// A stopped run resumes.
#[derive(Parser)]
#[command(name = "reproduce-chime", version)]
struct Args {
    /// What to make; several get a subfolder each
    #[arg(required = true)]
    parts: Vec<Part>,
    /// A program that prints the words in {input}
    #[arg(long, value_name = "COMMAND", env = "MOVIVE_RECOGNISER")]
    recogniser: Option<String>,
    /// A recogniser that stays alive; --recogniser overrules it
    #[arg(long, value_name = "COMMAND", env = "MOVIVE_RECOGNISER_WORKER")]
    recogniser_worker: Option<String>,
    /// Also enhance the training set, tr05, which Kaldi's recipe wants by default
    #[arg(long, conflicts_with = "stand_in")]
    training_set: bool,
    /// Score a row from a file of hypotheses, such as Kaldi's, instead; may be repeated
    #[arg(long, value_name = "ROW=FILE")]
    hypotheses: Vec<String>,
    /// GEV's masks: a network's file, or a folder with ID.npz for each utterance [default: train a
    /// network]
    #[arg(long, value_name = "PATH")]
    masks: Option<PathBuf>,
    /// Use the stand-in even if the corpus is present
    #[arg(long)]
    stand_in: bool,
    /// Utterances of the stand-in [default: 150 for the table, 60 for the figure]
    #[arg(long, value_name = "N")]
    utterances: Option<usize>,
    /// Add the methods that are not from the paper
    #[arg(long)]
    beyond: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Part {
    /// Word error rates of all rows, and enhanced audio in Kaldi's layout
    Table5,
    /// A talker who moves away for a moment
    Figure5,
    /// Only GEV's mask network
    Masks,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Protocol {
    #[serde(rename = "version")]
    _version: u32,
    seed: u64,
    settings: String,
    stand_in: stand_in::TabletScene,
    training: Training,
    case_study: case_study::AbsenceScene,
    rows: Vec<RowSpec>,
    claims: BTreeMap<String, Vec<[String; 2]>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Training {
    mixtures: usize,
    epochs: usize,
}

/// Utterances to be recognised.
trait Utterances: Dataset {
    /// Where an enhanced utterance goes, within its row's folder.
    fn path(&self, index: usize) -> PathBuf;

    /// What was said, where that is known.
    fn transcript(&self, index: usize) -> Option<&str>;
}

impl Args {
    fn recogniser(&self, cache: PathBuf) -> Result<Option<Recogniser>, Error> {
        let command = |line: &Option<String>| {
            let line = line.as_ref().filter(|line| !line.is_empty());
            line.map(|line| Command::parse(line, RECOGNISER_LIMIT)).transpose()
        };
        Ok(match (command(&self.recogniser)?, command(&self.recogniser_worker)?) {
            (Some(once), _) => Some(Recogniser::new(once, cache)?),
            (None, worker) => worker.map(|own| Recogniser::from_worker(Worker::new(own), cache)),
        })
    }
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.common.threads.run(|| run(&args))
}

fn run(args: &Args) -> Result<(), Error> {
    let common = &args.common;
    let mut protocol: Protocol = common.protocol(include_str!("../../protocols/chime.toml"))?;
    protocol.seed = common.seed.unwrap_or(protocol.seed);
    protocol.stand_in.utterances = args.utterances.unwrap_or(protocol.stand_in.utterances);
    protocol.case_study.utterances = args.utterances.unwrap_or(protocol.case_study.utterances);
    protocol.stand_in.check(common)?;
    common.require(
        protocol.training.mixtures > 0 && protocol.training.epochs > 0,
        "training needs mixtures and epochs",
    )?;
    let named = protocol.claims.values().flatten().flatten();
    common.require_rows(protocol.rows.iter().map(|row| &row.name), named)?;
    protocol.rows.retain(|row| args.beyond || !row.beyond);
    for part in &args.parts {
        let name = if matches!(part, Part::Figure5) { "figure5" } else { "table5" };
        let folder =
            if args.parts.len() > 1 { common.subfolder(name) } else { common.folder(name) };
        let recogniser = args.recogniser(folder.join("transcripts"))?;
        let report = match part {
            Part::Table5 => table(args, &protocol, recogniser.as_ref(), &folder)?,
            Part::Figure5 => case_study::run(&protocol, recogniser.as_ref(), &folder, common)?,
            Part::Masks => {
                Some(format!("The mask network is {}\n", network(&protocol, &folder)?.display()))
            }
        };
        announce(&report.unwrap_or_default(), &folder)?;
    }
    Ok(())
}

fn table(
    args: &Args,
    protocol: &Protocol,
    recogniser: Option<&Recogniser>,
    folder: &Path,
) -> Result<Option<String>, Error> {
    let hypotheses = report::read_hypotheses(protocol, &args.hypotheses)?;
    let mask_folder = args.masks.clone().filter(|path| path.is_dir());
    let utterances: Box<dyn Utterances> =
        match Corpus::scored(mask_folder.clone(), args.training_set)?.filter(|_| !args.stand_in) {
            Some(corpus) => Box::new(corpus),
            None if args.training_set => {
                return Err(Error::Lacking {
                    user: "--training-set".into(),
                    what: "CHiME-4 under $MOVIVE_DATA",
                });
            }
            None => Box::new(StandIn::new(protocol, Purpose::Scoring)?),
        };
    let mut contenders = contenders(&protocol.rows, &protocol.settings)?;
    let lacks_masks = |c: &&mut Contender| {
        c.masks.is_none()
            && matches!(&c.system, System::BuiltIn(o) if [Method::Gev, Method::Mvdr, Method::Mwf, Method::Wpd].contains(&o.method))
    };
    for contender in contenders.iter_mut().filter(lacks_masks) {
        contender.masks = Some(match (&mask_folder, &args.masks) {
            (Some(_), _) => MaskSource::Item,
            (None, Some(file)) => MaskSource::load(file)?,
            (None, None) => MaskSource::load(&network(protocol, folder)?)?,
        });
    }
    let audio = |trial, method: usize| {
        Path::new(&folder_name(&contenders[method].name)).join(utterances.path(trial))
    };
    let mut run = Run::new(
        &*utterances,
        &contenders,
        &[Metric::Isinr, Metric::Isdr, Metric::Stoi, Metric::Wer],
    );
    run.recogniser = recogniser;
    run.pcm16 = true;
    run.audio = Some(&audio);
    let results = run.execute(folder, &args.common.settings())?;
    results.map(|results| report::write(protocol, &*utterances, &results, &hypotheses)).transpose()
}

/// A row's name as the name of a folder or file.
fn folder_name(row: &str) -> String {
    row.to_lowercase()
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-")
}

/// The file of a network trained on CHiME-4's training pairs if there are any, and otherwise on
/// simulated mixtures of the speakers that are not scored. It is trained only once.
fn network(protocol: &Protocol, folder: &Path) -> Result<PathBuf, Error> {
    let examples: Box<dyn Dataset> = match Corpus::training(protocol.training.mixtures)? {
        Some(corpus) => Box::new(corpus),
        None => Box::new(StandIn::new(protocol, Purpose::Training)?),
    };
    let System::BuiltIn(options) = Contender::named("GEV", "gev", &protocol.settings)?.system
    else {
        return Err(Error::Lacking { user: "training".into(), what: "GEV's settings" });
    };
    let (stft, description) = (options.stft(RATE)?, examples.description()?);
    let recipe = serde_json::json!([
        description,
        examples.count(),
        protocol.training.epochs,
        stft.fft(),
        stft.hop()
    ]);
    let path = folder
        .join(format!("masks-{}.npz", &Fingerprint::default().add(recipe.to_string()).hex()[..8]));
    if !path.exists() {
        note(format_args!(
            "training GEV's mask network on {} mixtures. {}",
            examples.count(),
            description.sources[0]
        ));
        MaskNetwork::train(&*examples, stft, protocol.training.epochs, protocol.seed)?
            .save(&path)?;
    }
    Ok(path)
}
