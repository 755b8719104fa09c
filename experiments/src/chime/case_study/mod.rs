//! Figure 5: a talker who moves away for a moment, on many utterances in the stand-in scene.

mod dataset;
mod fade;
mod figure;
mod report;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use movive_harness::{Dataset, Error, Measure, Metric, Recogniser, Run};
use movive_signal::Point;
use serde::{Deserialize, Serialize};

use super::{Protocol, folder_name};
use crate::common::Common;
use crate::rows::contenders;
use dataset::Absences;
use fade::Fade;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AbsenceScene {
    /// This and `seconds` are left out of the description, so that a run can be extended.
    #[serde(skip_serializing, default = "usual_utterances")]
    pub utterances: usize,
    #[serde(skip_serializing)]
    seconds: Option<[f64; 2]>,
    away: [f64; 2],
    offset: Point,
    snr: f64,
    rows: Vec<String>,
}

fn usual_utterances() -> usize {
    60
}

impl AbsenceScene {
    /// The shortest and the longest utterance. By default they last until the talker is well back.
    fn seconds(&self) -> [f64; 2] {
        self.seconds.unwrap_or([0.5, 5.5].map(|more| self.away[1] + more))
    }

    fn check(&self, common: &Common) -> Result<(), Error> {
        let ([from, to], [shortest, longest]) = (self.away, self.seconds());
        common.require(
            (1..=100_000).contains(&self.utterances),
            "utterances must be from 1 to 100000",
        )?;
        common.require(
            0.0 <= from && from < to && to < shortest && shortest <= longest,
            "in case-study, `away` and `seconds` must each rise, and `away` must end first",
        )
    }
}

/// Writes the figure, the audio and the tables, and gives the text for the terminal.
pub fn run(
    protocol: &Protocol,
    recogniser: Option<&Recogniser>,
    folder: &Path,
    common: &Common,
) -> Result<Option<String>, Error> {
    let scene = &protocol.case_study;
    scene.check(common)?;
    let absences = Absences::new(protocol)?;
    let mut contenders = contenders(&protocol.rows, &protocol.settings)?;
    contenders.retain(|contender| scene.rows.contains(&contender.name));
    common.require(!contenders.is_empty(), "case-study's `rows` name none of the rows")?;
    contenders.sort_by_key(|contender| scene.rows.iter().position(|row| *row == contender.name));
    let file = |trial, method: usize| {
        PathBuf::from(folder_name(&contenders[method].name)).join(absences.id(trial) + ".wav")
    };
    let measures: [Arc<dyn Measure>; 1] = [Arc::new(Fade { away: scene.away })];
    let mut run = Run::new(&absences, &contenders, &[Metric::Isinr, Metric::Isdr, Metric::Wer]);
    run.measures = &measures;
    run.recogniser = recogniser;
    run.audio = Some(&file);
    let results = run.execute(folder, &common.settings())?;
    results.map(|results| report::write(scene, &absences, &results)).transpose()
}
