//! Section IV-B: talkers on a turning arm. Table III and Figure 3.

mod dataset;
mod figures;
mod report;

use std::process::ExitCode;

use clap::Parser;
use movive_harness::{Error, Metric, Run};
use serde::Deserialize;

use crate::common::{Common, announce};
use crate::rows::{RowSpec, contenders};
use dataset::{ArmScene, Pairings};

/// Regenerates Table III and Figure 3: three methods on all 36 pairings of a talker and an
/// interferer who move. A stopped run resumes.
#[derive(Parser)]
#[command(name = "reproduce-turning-arm", version)]
struct Args {
    /// Add the methods that are not from the paper
    #[arg(long)]
    beyond: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Protocol {
    #[serde(rename = "version")]
    _version: u32,
    seed: u64,
    settings: String,
    scene: ArmScene,
    rows: Vec<RowSpec>,
    claims: Claims,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Claims {
    hurt_by_talker: Vec<String>,
    hurt_by_interferer: Vec<String>,
    steadier: Vec<[String; 2]>,
    better: Vec<[String; 2]>,
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.common.threads.run(|| run(&args))
}

fn run(Args { beyond, common }: &Args) -> Result<(), Error> {
    let mut protocol: Protocol =
        common.protocol(include_str!("../../protocols/turning-arm.toml"))?;
    protocol.seed = common.seed.unwrap_or(protocol.seed);
    let Claims { hurt_by_talker, hurt_by_interferer, steadier, better } = &protocol.claims;
    let pairs = steadier.iter().chain(better).flatten();
    let named = hurt_by_talker.iter().chain(hurt_by_interferer).chain(pairs);
    common.require_rows(protocol.rows.iter().map(|row| &row.name), named)?;
    protocol.rows.retain(|row| *beyond || !row.beyond);
    let (pairings, contenders) =
        (Pairings::new(&protocol, common)?, contenders(&protocol.rows, &protocol.settings)?);
    let run = Run::new(&pairings, &contenders, &[Metric::Segmental, Metric::Isinr, Metric::Isdr]);
    match run.execute(common.folder("turning-arm"), &common.settings())? {
        Some(results) => {
            announce(&report::write(&protocol, &pairings, &results)?, results.folder())
        }
        None => Ok(()),
    }
}
