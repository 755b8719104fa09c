//! Section IV-C: small movements on MIRaGe's grid. Table IV and Figure 4.

mod dataset;
mod histograms;
mod overview;
mod protocol;
mod report;
mod sweep;
mod walk;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use movive_harness::{Contender, Dataset, Error, Metric, Run, System, shell};

use crate::common::{Common, announce};
use dataset::Mixtures;
use protocol::{Protocol, RowSpec};

/// Regenerates Table IV and Figure 4: eight methods on a talker who moves a little, with an
/// interferer and noise. A stopped run resumes.
#[derive(Parser)]
#[command(name = "reproduce-table4", version)]
struct Args {
    /// Mixtures for each T60 [default: 48]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    mixtures: Option<u32>,
    /// Run the paper's 3,840 mixtures for each T60
    #[arg(long, conflicts_with = "mixtures")]
    full: bool,
    /// Run the two slow gradient rows on only the first N mixtures of each T60
    #[arg(long, value_name = "N")]
    gradient_mixtures: Option<u32>,
    /// Run all the paper's iterations, even after a method has converged
    #[arg(long)]
    exact: bool,
    /// Add the methods that are not from the paper
    #[arg(long)]
    beyond: bool,
    /// Run only the row of this name, from the paper or not; may be repeated
    #[arg(long = "row", value_name = "NAME", conflicts_with = "beyond")]
    rows: Vec<String>,
    /// Instead of the table, plot iSINR against the weight of a fixed and of a rescaled pilot
    #[arg(long, conflicts_with_all = ["beyond", "rows", "exact", "gradient_mixtures"])]
    pilot_sweep: bool,
    /// Tell the methods a direction that is this many degrees off
    #[arg(long, value_name = "DEGREES")]
    direction_error: Option<f64>,
    /// A folder of speech, with a subfolder for each speaker
    #[arg(long, value_name = "DIR")]
    speech: Option<PathBuf>,
    /// A folder of noise
    #[arg(long, value_name = "DIR")]
    noise: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.common.threads.run(|| run(&args))
}

fn run(args: &Args) -> Result<(), Error> {
    let mut protocol: Protocol =
        args.common.protocol(include_str!("../../protocols/mirage.toml"))?;
    protocol.seed = args.common.seed.unwrap_or(protocol.seed);
    protocol.mixtures =
        args.mixtures.unwrap_or(if args.full { protocol.full_mixtures } else { protocol.mixtures });
    protocol.scene.direction_error = args.direction_error.unwrap_or(protocol.scene.direction_error);
    let pairs = protocol.claims.iter().flat_map(|claim| &claim.pairs);
    let named = pairs.flat_map(|pair| [&pair.better, &pair.than]).chain(&args.rows);
    args.common.require_rows(protocol.rows.iter().map(|row| &row.name), named)?;
    protocol.rows.retain(|row| {
        if args.rows.is_empty() {
            args.beyond || !row.beyond
        } else {
            args.rows.contains(&row.name)
        }
    });
    protocol.check(&args.common)?;

    let contender = |row: &RowSpec| -> Result<Contender, Error> {
        let mut contender = Contender::named(&row.name, &row.spec, &protocol.settings)?;
        if let (false, Some(_), System::BuiltIn(options)) =
            (args.exact, row.tolerance, &mut contender.system)
        {
            options.max_iterations = options.iterations.take();
            options.tolerance = row.tolerance;
        }
        let limit = args.gradient_mixtures.filter(|_| row.gradient);
        contender.limit = limit.map(|mixtures| mixtures as usize * protocol.scene.t60_ms.len());
        Ok(contender)
    };
    let (contenders, name) = match args.pilot_sweep {
        true => (sweep::contenders(&protocol)?, "pilot-sweep"),
        false => (protocol.rows.iter().map(contender).collect::<Result<_, _>>()?, "table4"),
    };
    let mixtures = Mixtures::new(&protocol, args.speech.as_deref(), args.noise.as_deref())?;
    if !args.pilot_sweep {
        shell::print(overview::data_line(&mixtures.description()?.sources) + "\n")?;
    }
    let metrics =
        if args.pilot_sweep { &[Metric::Isinr][..] } else { &[Metric::Isinr, Metric::Isdr] };
    let run = Run::new(&mixtures, &contenders, metrics);
    match run.execute(args.common.folder(name), &args.common.settings())? {
        Some(results) if args.pilot_sweep => announce(&sweep::write(&results)?, results.folder()),
        Some(results) => announce(&report::write(&protocol, &results)?, results.folder()),
        None => Ok(()),
    }
}
