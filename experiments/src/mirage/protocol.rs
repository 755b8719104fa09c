//! The contents of `protocols/mirage.toml`, which documents each key.

use std::collections::BTreeMap;

use movive_harness::Error;
use serde::{Deserialize, Serialize};

use crate::common::Common;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Protocol {
    #[serde(rename = "version")]
    _version: u32,
    pub seed: u64,
    pub mixtures: u32,
    pub full_mixtures: u32,
    pub settings: String,
    pub failure: f64,
    pub small_movement: f64,
    pub scene: GridScene,
    pub rows: Vec<RowSpec>,
    #[serde(default)]
    pub claims: Vec<ClaimSpec>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct GridScene {
    pub t60_ms: Vec<u32>,
    pub rate: u32,
    pub seconds: f64,
    pub array: usize,
    pub interval: f64,
    pub reach: f64,
    pub window: f64,
    pub out_of_grid: Vec<usize>,
    pub babble: usize,
    pub interferer_to_noise: f64,
    pub target_to_background: f64,
    pub direction_error: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct RowSpec {
    pub name: String,
    pub spec: String,
    pub tolerance: Option<f64>,
    #[serde(default)]
    pub gradient: bool,
    #[serde(default)]
    pub beyond: bool,
    /// By T60 in milliseconds.
    #[serde(default)]
    pub paper: BTreeMap<String, PaperFigures>,
    pub paper_seconds: Option<f64>,
}

/// One row of the paper's table at one T60. The protocol lists them in this order.
#[derive(Deserialize, Clone, Copy)]
#[serde(from = "[f64; 5]")]
pub struct PaperFigures {
    pub isinr: f64,
    pub isinr_deviation: f64,
    pub isdr: f64,
    pub isdr_deviation: f64,
    pub failed_percent: f64,
}

impl From<[f64; 5]> for PaperFigures {
    fn from([isinr, isinr_deviation, isdr, isdr_deviation, failed_percent]: [f64; 5]) -> Self {
        Self { isinr, isinr_deviation, isdr, isdr_deviation, failed_percent }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClaimSpec {
    pub statement: String,
    pub measure: Measure,
    pub pairs: Vec<Pair>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    Isinr,
    Isdr,
    Failures,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    pub better: String,
    pub than: String,
}

impl Protocol {
    pub fn check(&self, common: &Common) -> Result<(), Error> {
        let scene = &self.scene;
        common.require(
            !scene.t60_ms.is_empty() && !self.rows.is_empty(),
            "it needs a T60 and a row",
        )?;
        common.require(
            (1..=1_000_000).contains(&self.mixtures),
            "mixtures must be from 1 to 1000000",
        )?;
        common.require((1.0..=600.0).contains(&scene.seconds), "seconds must be from 1 to 600")?;
        common.require(scene.interval >= 0.01, "interval must be at least 0.01 s")?;
        common.require(scene.reach >= 0.0, "reach must not be negative")?;
        common.require(scene.out_of_grid.len() >= 2, "out-of-grid needs two positions or more")?;
        common.require((1..=100).contains(&scene.babble), "babble must be from 1 to 100")?;
        common.require(scene.direction_error.abs() <= 180.0, "direction-error must be within 180°")
    }
}
