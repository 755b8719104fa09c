//! The `movive` command's subcommands, and its entry point.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use movive::harness::shell::{Threads, print};

use crate::cli;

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
pub struct Cli {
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
    fn run(self, build_file: Option<PathBuf>) -> anyhow::Result<()> {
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
            Self::Compare(args) => args.run(build_file),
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

/// Runs the `movive` command, for the program and for the script that pip installs. A mistake in
/// the `arguments`, which start with the program's name, ends the process.
///
/// `build_file` is as in [`RunSettings`](crate::harness::RunSettings).
#[doc(hidden)]
pub fn run_command(
    arguments: impl IntoIterator<Item = OsString>,
    build_file: Option<PathBuf>,
) -> ExitCode {
    let Cli { command, threads } = Cli::parse_from(arguments);
    threads.run(|| command.run(build_file).or_else(cli::explain))
}
