//! Table IV and its claims in full, as files.

use std::collections::BTreeMap;

use movive_harness::{Cell, Error, Interval, Record, Results, Sample};
use movive_report::{Claim, Table};

use super::histograms;
use super::overview::{self, Ours};
use super::protocol::{Measure, Pair, PaperFigures, Protocol, RowSpec};
use crate::rows::{NOT_FROM_THE_PAPER, marked};

/// One row at one T60.
#[derive(Clone, Copy, Default)]
struct Tally {
    isinr: Sample,
    isdr: Sample,
    /// The same of the mixtures that did not fail.
    good_isinr: Sample,
    good_isdr: Sample,
    failures: Sample,
    seconds: Sample,
    iterations: Sample,
    errors: usize,
}

/// What the report needs of a run, gathered in one pass.
#[derive(Default)]
struct Gathered<'a> {
    /// By T60 and row.
    tallies: BTreeMap<(String, &'a str), Tally>,
    /// One for each pair of each claim.
    differences: Vec<Sample>,
}

/// Writes the files and gives the text for the terminal.
pub fn write(protocol: &Protocol, results: &Results) -> Result<String, Error> {
    let (mut gathered, mut histograms) = (Gathered::default(), histograms::Scores::default());
    for record in results.records() {
        let record = record?;
        gathered.add(protocol, &record);
        histograms.add(protocol, &record);
    }
    let folder = results.folder();
    gathered.figures(protocol).write_csv(folder.join("table4.csv"))?;
    histograms.write(protocol, results)?;
    let claims = gathered.claims(protocol);
    let verdicts = Claim::table("Claims, over all T60s", &claims);
    verdicts.write_csv(folder.join("claims.csv"))?;
    let mut tables: Vec<_> =
        protocol.scene.t60_ms.iter().map(|&t60| gathered.table(protocol, t60)).collect();
    tables[0].preface = results.provenance();
    if !claims.is_empty() {
        tables.push(verdicts);
    }
    Table::write_documents(&tables, folder.join("table4"))?;
    overview::write(protocol, results, |row, t60| gathered.ours(row, t60), &claims)
}

fn pairs(protocol: &Protocol) -> impl Iterator<Item = (&str, Measure, &Pair)> {
    protocol.claims.iter().flat_map(|claim| {
        claim.pairs.iter().map(|pair| (claim.statement.as_str(), claim.measure, pair))
    })
}

/// A method's merit on one mixture: the higher, the better.
fn merit(protocol: &Protocol, record: &Record, method: &str, measure: Measure) -> Option<f64> {
    match measure {
        Measure::Isinr => record.score(method, "isinr_db"),
        Measure::Isdr => record.score(method, "isdr_db"),
        Measure::Failures => record
            .score(method, "isinr_db")
            .map(|isinr| -100.0 * f64::from(isinr < protocol.failure)),
    }
}

fn value(interval: Option<Interval>) -> Option<f64> {
    interval.map(|interval| interval.value)
}

/// A note if the paper's share of failures cannot go with its mean and deviation. By Cantelli's
/// inequality, at most σ² / (σ² + d²) of any sample lies d or more under its mean.
fn impossibility(protocol: &Protocol, row: &str, paper: PaperFigures) -> Option<String> {
    let (mean, deviation, failed) = (paper.isinr, paper.isinr_deviation, paper.failed_percent);
    let most = 100.0 * deviation.powi(2) / (deviation.powi(2) + (mean - protocol.failure).powi(2));
    (mean > protocol.failure && failed > most).then(|| {
        format!("The paper's {failed:.2}% of failures for {row} cannot be right: its mean and deviation allow {most:.1}% at most, unless they leave the failures out.")
    })
}

impl Tally {
    fn failure_percent(&self) -> Option<Interval> {
        self.failures.share().map(|share| share.times(100.0))
    }
}

impl<'a> Gathered<'a> {
    fn add(&mut self, protocol: &'a Protocol, record: &Record) {
        let t60 = record.label("t60_ms").unwrap_or_default();
        for row in protocol.rows.iter().filter(|row| record.row(&row.name).is_some()) {
            let tally = self.tallies.entry((t60.to_owned(), &row.name)).or_default();
            let [Some(isinr), Some(isdr), Some(seconds)] =
                ["isinr_db", "isdr_db", "seconds"].map(|c| record.score(&row.name, c))
            else {
                tally.errors += 1;
                continue;
            };
            tally.isinr.add(isinr);
            tally.isdr.add(isdr);
            if isinr >= protocol.failure {
                tally.good_isinr.add(isinr);
                tally.good_isdr.add(isdr);
            }
            tally.failures.add(f64::from(isinr < protocol.failure));
            tally.seconds.add(seconds);
            tally.iterations.add(record.score(&row.name, "iterations").unwrap_or(0.0));
        }
        self.differences.resize(pairs(protocol).count(), Sample::default());
        for ((_, measure, pair), differences) in pairs(protocol).zip(&mut self.differences) {
            if let [Some(better), Some(other)] =
                [&pair.better, &pair.than].map(|m| merit(protocol, record, m, measure))
            {
                differences.add(better - other);
            }
        }
    }

    /// Each row at one T60, with the paper's figures for it.
    fn rows(
        &self,
        protocol: &'a Protocol,
        t60: u32,
    ) -> impl Iterator<Item = (&'a RowSpec, Tally, Option<PaperFigures>)> {
        protocol.rows.iter().map(move |row| {
            let tally = self.tallies.get(&(t60.to_string(), row.name.as_str())).copied();
            (row, tally.unwrap_or_default(), row.paper.get(&t60.to_string()).copied())
        })
    }

    fn table(&self, protocol: &'a Protocol, t60: u32) -> Table {
        let headings = [
            "method",
            "n",
            "iSINR (dB)",
            "without failures",
            "sd",
            "paper",
            "iSDR (dB)",
            "without failures",
            "sd",
            "paper, not comparable",
            "failed (%)",
            "paper",
            "iterations",
            "seconds",
            "paper",
        ];
        let mut table = Table::new(&format!("Table IV, T60 = {t60} ms"), headings);
        for (row, tally, paper) in self.rows(protocol, t60) {
            let interval = |interval: Option<Interval>, digits| {
                Cell::figure(interval.map(|i| format!("{i:.digits$}")))
            };
            let spread = |mean: f64, deviation: f64| format!("{mean:.2} ± {deviation:.2}");
            table.push([
                marked(&row.name, row.beyond).into(),
                tally.isinr.count().into(),
                interval(tally.isinr.mean(), 2),
                Cell::number(value(tally.good_isinr.mean()), 2),
                Cell::number(tally.isinr.deviation(), 2),
                Cell::figure(paper.map(|p| spread(p.isinr, p.isinr_deviation))),
                interval(tally.isdr.mean(), 2),
                Cell::number(value(tally.good_isdr.mean()), 2),
                Cell::number(tally.isdr.deviation(), 2),
                Cell::figure(paper.map(|p| spread(p.isdr, p.isdr_deviation))),
                interval(tally.failure_percent(), 1),
                Cell::number(paper.map(|p| p.failed_percent), 2),
                Cell::number(value(tally.iterations.mean()), 0),
                Cell::number(value(tally.seconds.mean()), 3),
                Cell::number(row.paper_seconds, 2),
            ]);
            table.notes.extend(paper.and_then(|paper| impossibility(protocol, &row.name, paper)));
            if tally.errors > 0 {
                table.notes.push(format!(
                    "{} gave no scores on {} mixtures; trials.csv has the causes.",
                    row.name, tally.errors
                ));
            }
        }
        if protocol.scene.t60_ms.last() == Some(&t60) {
            table.notes.extend([
                format!("Means with 95% intervals; failed is iSINR under {} dB; seconds are per mixture on one thread.", protocol.failure),
                "Each \"paper\" column is the paper's own figure for the measure to its left, on its data and its computer; ± gives its sd.".into(),
                "Our iSDR is the gain in SI-SDR after one global delay. The paper does not define its own, so the two cannot be compared.".into(),
            ]);
            table.notes.extend(
                protocol.rows.iter().any(|row| row.beyond).then(|| NOT_FROM_THE_PAPER.into()),
            );
        }
        table
    }

    /// The table with one number in each cell.
    fn figures(&self, protocol: &'a Protocol) -> Table {
        let headings = "method,t60_ms,n,isinr_mean,isinr_std,isdr_mean,isdr_std,fail_percent,seconds,\
            isinr_low,isinr_high,isdr_low,isdr_high,fail_low,fail_high,errors,\
            paper_isinr_mean,paper_isinr_std,paper_isdr_mean,paper_isdr_std,paper_fail_percent,paper_seconds,\
            isinr_mean_without_failures,isdr_mean_without_failures";
        let mut table = Table::new("Table IV", headings.split(','));
        for &t60 in &protocol.scene.t60_ms {
            for (row, tally, paper) in self.rows(protocol, t60) {
                let intervals @ [isinr, isdr, failed] =
                    [tally.isinr.mean(), tally.isdr.mean(), tally.failure_percent()];
                let ours = [
                    value(isinr),
                    tally.isinr.deviation(),
                    value(isdr),
                    tally.isdr.deviation(),
                    value(failed),
                    value(tally.seconds.mean()),
                ];
                let bounds =
                    intervals.into_iter().flat_map(|i| Interval::parts(i).into_iter().skip(1));
                let theirs = [
                    paper.map(|p| p.isinr),
                    paper.map(|p| p.isinr_deviation),
                    paper.map(|p| p.isdr),
                    paper.map(|p| p.isdr_deviation),
                    paper.map(|p| p.failed_percent),
                    row.paper_seconds,
                ];
                let numbers = ours
                    .into_iter()
                    .chain(bounds)
                    .chain([Some(tally.errors as f64)])
                    .chain(theirs)
                    .chain([tally.good_isinr, tally.good_isdr].map(|own| value(own.mean())));
                let start =
                    [row.name.as_str().into(), (t60 as usize).into(), tally.isinr.count().into()];
                table.push(start.into_iter().chain(numbers.map(|number| Cell::rounded(number, 4))));
            }
        }
        table
    }

    fn claims(&self, protocol: &Protocol) -> Vec<Claim> {
        let claim = |((statement, measure, Pair { better, than }), sample): (
            (&str, Measure, &Pair),
            &Sample,
        )| {
            let what = match measure {
                Measure::Isinr => format!("iSINR (dB), {better} − {than}"),
                Measure::Isdr => format!("iSDR (dB), {better} − {than}"),
                Measure::Failures => format!("failed (%), {than} − {better}"),
            };
            Claim::with_interval(statement, &what, sample.count(), sample.mean())
        };
        pairs(protocol)
            .zip(&self.differences)
            .filter(|(_, sample)| sample.count() > 0)
            .map(claim)
            .collect()
    }

    fn ours(&self, row: &RowSpec, t60: u32) -> Ours {
        let tally =
            self.tallies.get(&(t60.to_string(), row.name.as_str())).copied().unwrap_or_default();
        Ours {
            scores: [tally.isinr.mean(), tally.isdr.mean(), tally.failure_percent()].map(value),
            seconds: value(tally.seconds.mean()),
            mixtures: tally.isinr.count(),
            errors: tally.errors,
        }
    }
}
