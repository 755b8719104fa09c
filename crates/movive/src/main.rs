//! The `movive` command.

mod cli;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use movive::harness::shell::{Threads, print};

/// Pulls one moving speaker's voice out of a microphone-array recording.
///
/// Units are metres, seconds and degrees, and microphones count from 1.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Examples:
  movive demo
  movive extract meeting.wav -o voice.wav
  movive extract meeting.wav -o voice.wav --array mics.csv --direction 90
  movive separate meeting.wav --sources 3 -o talkers
  movive compare recordings/ --methods overiva,block-auxive,auto -o comparison"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Subcommand)]
enum Command {
    Extract(Box<cli::extract::Args>),
    Separate(Box<cli::separate::Args>),
    Apply(cli::apply::Args),
    Score(Box<cli::score::Args>),
    Rir(Box<cli::rir::Args>),
    Simulate(cli::simulate::Args),
    Map(cli::map::Args),
    Pattern(cli::pattern::Args),
    Demo(cli::demo::Args),
    Compare(Box<cli::compare::Args>),
    Report(Box<cli::report::Args>),
    Data(cli::data::Args),
    /// List the extraction methods
    Methods,
    /// Print a script that completes movive's arguments in a shell
    #[command(after_help = "Example:\n  source <(movive completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Extract(args) => args.run(),
            Self::Separate(args) => args.run(),
            Self::Apply(args) => args.run(),
            Self::Score(args) => args.run(),
            Self::Rir(args) => args.run(),
            Self::Simulate(args) => args.run(),
            Self::Map(args) => args.run(),
            Self::Pattern(args) => args.run(),
            Self::Demo(args) => args.run(),
            Self::Compare(args) => args.run(),
            Self::Report(args) => args.run(),
            Self::Data(args) => args.run(),
            Self::Methods => cli::list_methods(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "movive", &mut script);
                Ok(print(String::from_utf8_lossy(&script))?)
            }
        }
    }
}

fn main() -> ExitCode {
    let Cli { command, threads } = Cli::parse();
    threads.run(|| command.run().or_else(cli::explain))
}
