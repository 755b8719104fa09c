//! Section IV-A: what the filters pass, in a simulated room. Tables I and II, Figures 1 and 2.

mod convergence;
mod dataset;
mod figures;
mod tables;

use std::process::ExitCode;

use clap::Parser;
use movive_core::{Cues, Extraction, Options};
use movive_harness::{Dataset, Error, Metric, Run, System, Trial, shell};
use serde::Deserialize;

use crate::common::{Common, point_to};
use crate::rows::{RowSpec, contenders};
use dataset::{Arcs, RoomScene};

/// Regenerates the tables and figures of the simulated room.
#[derive(Parser)]
#[command(name = "reproduce-simulated-room", version)]
struct Args {
    /// What to make
    #[arg(required = true)]
    parts: Vec<Part>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Part {
    /// The methods' parameters
    Table1,
    /// Attenuation on the path and at the interferer, its claims, and the convergence plot
    Table2,
    /// The narrow focus of the static model and the wide focus of the block model
    Figure1,
    /// The attenuation maps
    Figure2,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Protocol {
    #[serde(rename = "version")]
    _version: u32,
    seed: u64,
    settings: String,
    angles: Vec<f64>,
    spacing: f64,
    scene: RoomScene,
    rows: Vec<RowSpec>,
    claims: Claims,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Claims {
    wider_beam: Vec<[String; 2]>,
    deeper_null: Vec<[String; 2]>,
}

/// The first mixture, which the figures show, and what each method made of it.
struct Showcase {
    trial: Trial,
    cues: Cues,
    methods: Vec<(String, Options, Extraction)>,
    provenance: Vec<String>,
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.common.threads.run(|| run(&args))
}

fn run(Args { parts, common }: &Args) -> Result<(), Error> {
    let mut protocol: Protocol =
        common.protocol(include_str!("../../protocols/simulated-room.toml"))?;
    protocol.seed = common.seed.unwrap_or(protocol.seed);
    protocol.scene.check(common)?;
    let named = protocol.claims.wider_beam.iter().chain(&protocol.claims.deeper_null).flatten();
    common.require_rows(protocol.rows.iter().map(|row| &row.name), named)?;
    let (arcs, folder) = (Arcs::new(&protocol)?, common.folder("simulated-room"));
    let contenders = contenders(&protocol.rows, &protocol.settings)?;

    let (trial, mut cues, mut methods) = (arcs.trial(0)?, Cues::default(), Vec::new());
    cues.array = trial.array.clone();
    cues.direction = trial.direction;
    for contender in &contenders {
        if let System::BuiltIn(options) = &contender.system {
            methods.push((
                contender.name.clone(),
                options.clone(),
                movive_core::extract(&trial.mixture, options, &cues)?,
            ));
        }
    }
    let mut provenance: Vec<_> =
        arcs.description()?.sources.iter().map(ToString::to_string).collect();
    provenance.push(format!("Input SNR {} dB; seed {}.", protocol.scene.snrs[0], protocol.seed));
    let showcase = Showcase { trial, cues, methods, provenance };

    let mut maps = None;
    for part in parts {
        let report = match part {
            Part::Table1 => tables::parameters(&showcase, &folder)?,
            Part::Table2 => {
                let run =
                    Run::new(&arcs, &contenders, &[Metric::Isinr, Metric::Isdr, Metric::Probes]);
                let Some(results) = run.execute(&folder, &common.settings())? else { continue };
                convergence::plot(&showcase, &folder)?;
                tables::attenuation(&protocol, &results)?
            }
            Part::Figure1 | Part::Figure2 => {
                let maps = match &mut maps {
                    Some(maps) => maps,
                    None => maps.insert(figures::Maps::new(&protocol, &arcs, &showcase)?),
                };
                if matches!(part, Part::Figure1) {
                    maps.focus(&protocol, &folder)?
                } else {
                    maps.sheet(&folder)?
                }
            }
        };
        shell::print(report + "\n")?;
    }
    point_to(&folder);
    Ok(())
}
