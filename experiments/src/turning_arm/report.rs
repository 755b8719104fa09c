//! Table III and the claims of section IV-B.

use movive_data::turning_arm::Take;
use movive_harness::{Cell, Error, Record, Results, Sample};
use movive_report::{Claim, Table};

use super::dataset::{Pairings, range};
use super::{Protocol, figures};
use crate::rows::{NOT_FROM_THE_PAPER, marked};

/// The paper's three measures. Attenuation is negative for a loss, so higher is better in each.
pub const MEASURES: [(&str, &str); 3] = [
    ("bss_isdr_db", "iSDR (dB)"),
    ("nsir_db", "nSIR (dB)"),
    ("attenuation_db", "attenuation (dB)"),
];

/// The records, by the talker's take and then the interferer's.
pub struct Scores<'a> {
    pub talkers: &'a [Take],
    pub interferers: &'a [Take],
    records: Vec<Record>,
}

/// Writes the files and gives the text for the terminal.
pub fn write(protocol: &Protocol, pairings: &Pairings, results: &Results) -> Result<String, Error> {
    let (arm, folder) = (&pairings.arm, results.folder());
    let scores = Scores {
        talkers: &arm.targets,
        interferers: &arm.interferers,
        records: results.records().collect::<Result<_, _>>()?,
    };
    let mut tables = vec![movements(pairings)];
    tables[0].preface = results.provenance();
    tables[0].write_csv(folder.join("table3.csv"))?;
    tables.extend(MEASURES.map(|measure| scores.by_talker(protocol, measure)));
    let mut claims = Claim::table("Claims", &scores.claims(protocol));
    claims.notes.push(
        "All mixtures share two utterances, so the intervals say nothing of other speech.".into(),
    );
    claims.write_csv(folder.join("claims.csv"))?;
    tables.push(claims);
    figures::write(protocol, &scores, results)?;
    Ok(Table::write_documents(&tables, folder.join("table3"))?)
}

fn movements(pairings: &Pairings) -> Table {
    let mut table = Table::new(
        "Table III: the movements",
        ["index", "speed", "assumed (°/s)", "talker (male)", "interferer (female)"],
    );
    let angles = |take: &Take| match range(take) {
        [low, high] if low < high => Cell::figure(Some(format!("{low}° to {high}°"))),
        [angle, _] => Cell::figure(Some(format!("{angle}°"))),
    };
    for (index, (talker, interferer)) in
        pairings.arm.targets.iter().zip(&pairings.arm.interferers).enumerate()
    {
        let (speed, assumed) = (speed(talker), Cell::rounded(pairings.assumed_speed(talker), 1));
        table.push([(index + 1).into(), speed.into(), assumed, angles(talker), angles(interferer)]);
    }
    table.notes.push("Angles are from the front of the array, with the signs of the paper's text; its table has them reversed.".into());
    table
}

/// The degrees over which a take moves.
pub fn width(take: &Take) -> f64 {
    range(take)[1] - range(take)[0]
}

/// The paper's word for a take's speed.
pub fn speed(take: &Take) -> String {
    take.speed.replace("ludicrous", "very fast")
}

impl Scores<'_> {
    pub fn at(&self, method: &str, column: &str, talker: usize, interferer: usize) -> Option<f64> {
        self.records.get(talker * self.interferers.len() + interferer)?.score(method, column)
    }

    fn by_talker(&self, protocol: &Protocol, (column, heading): (&str, &str)) -> Table {
        let headings = (1..=self.talkers.len()).map(|index| format!("talker {index}"));
        let mut table = Table::new(
            &format!("Segmental {heading}, the mean over interferers"),
            ["method".into()].into_iter().chain(headings),
        );
        for row in &protocol.rows {
            let mean = |talker| {
                (0..self.interferers.len())
                    .filter_map(|i| self.at(&row.name, column, talker, i))
                    .collect::<Sample>()
                    .mean()
            };
            let cells = (0..self.talkers.len())
                .map(|talker| Cell::number(mean(talker).map(|mean| mean.value), 1));
            table.push([marked(&row.name, row.beyond).into()].into_iter().chain(cells));
        }
        table
            .notes
            .extend(protocol.rows.iter().any(|row| row.beyond).then(|| NOT_FROM_THE_PAPER.into()));
        table
    }

    fn claims(&self, protocol: &Protocol) -> Vec<Claim> {
        let pairs = || {
            (0..self.talkers.len()).flat_map(|t| (0..self.interferers.len()).map(move |i| (t, i)))
        };
        let moving = || pairs().filter(|&(t, _)| width(&self.talkers[t]) > 0.0);
        let [(isdr, _), (nsir, _), _] = MEASURES;
        // The first take stands still.
        let loss = |method: &str, column: &str, (t, i): (usize, usize)| {
            Some(self.at(method, column, 0, i)? - self.at(method, column, t, i)?)
        };
        let hurt = |method: &String| {
            Claim::new(
                "A moving talker hurts",
                &format!("iSDR (dB), {method}: still − moving"),
                moving().filter_map(|at| loss(method, isdr, at)),
            )
        };
        let mut claims: Vec<_> = protocol.claims.hurt_by_talker.iter().map(hurt).collect();
        for [steadier, other] in &protocol.claims.steadier {
            for (column, heading) in MEASURES {
                let spared = |at| Some(loss(other, column, at)? - loss(steadier, column, at)?);
                claims.push(Claim::new(
                    &format!("It hurts {steadier} less"),
                    &format!("that loss in {heading}, against {other}"),
                    moving().filter_map(spared),
                ));
            }
        }
        for [better, other] in &protocol.claims.better {
            for (column, heading) in MEASURES {
                let differences = moving().filter_map(|(t, i)| {
                    Some(self.at(better, column, t, i)? - self.at(other, column, t, i)?)
                });
                claims.push(Claim::new(
                    "Better on a moving talker",
                    &format!("{heading}, {better} − {other}"),
                    differences,
                ));
            }
        }
        let widest = self.interferers.iter().map(width).fold(0.0, f64::max);
        let wide: Vec<_> = (0..self.interferers.len())
            .filter(|&i| width(&self.interferers[i]) == widest)
            .collect();
        for method in &protocol.claims.hurt_by_interferer {
            let (Some(&slow), Some(&fast)) = (wide.first(), wide.last()) else { break };
            let fall =
                |t, from, to| Some(self.at(method, nsir, t, from)? - self.at(method, nsir, t, to)?);
            let by_range = (0..self.talkers.len()).filter_map(|t| fall(t, 0, slow));
            claims.push(Claim::new(
                "The interferer's range hurts",
                &format!("nSIR (dB), {method}: still − wide and slow"),
                by_range,
            ));
            let beyond_speed = (0..self.talkers.len())
                .filter_map(|t| Some(fall(t, 0, slow)? - fall(t, slow, fast)?.abs()));
            claims.push(Claim::new(
                "Its speed matters less",
                &format!("nSIR (dB), {method}: effect of range − of speed"),
                beyond_speed,
            ));
        }
        claims.retain(|claim| claim.pairs > 0);
        claims
    }
}
