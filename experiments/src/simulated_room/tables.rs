//! Tables I and II, and the claims that the paper draws from the second.

use std::path::Path;

use movive_core::Method;
use movive_harness::{Cell, Error, Record, Results, Sample};
use movive_report::{Claim, Table};

use super::dataset::{INTERFERER, on_path};
use super::{Protocol, Showcase};

/// Table I, from the options that ran and what the runs report.
pub fn parameters(showcase: &Showcase, folder: &Path) -> Result<String, Error> {
    let headings =
        ["method", "iterations", "step μ", "block size (frames)", "blocks", "FFT", "hop"];
    let mut table = Table::new("Table I: the parameters that ran in the simulated room", headings);
    for (name, options, found) in
        showcase.methods.iter().filter(|(_, _, found)| found.iterations > 0)
    {
        let step = matches!(options.method, Method::Ogive | Method::Bogive).then_some(options.step);
        let (block, stft) =
            (options.block_frames.filter(|_| found.blocks.len() > 1), found.filter.stft());
        let start = [
            name.as_str().into(),
            found.iterations.into(),
            Cell::rounded(step, 6),
            Cell::figure(block.map(|b| b.to_string())),
        ];
        table.push(
            start.into_iter().chain([found.blocks.len(), stft.fft(), stft.hop()].map(Cell::from)),
        );
    }
    table.preface = showcase.provenance.clone();
    table.write_csv(folder.join("table1.csv"))?;
    Ok(Table::write_documents(&[table], folder.join("table1"))?)
}

/// Table II at each SNR, and its claims.
pub fn attenuation(protocol: &Protocol, results: &Results) -> Result<String, Error> {
    let records = results.records().collect::<Result<Vec<_>, _>>()?;
    let path: Vec<_> = protocol.angles.iter().map(|&degrees| on_path(degrees)).collect();
    let probes: Vec<_> = path.iter().map(String::as_str).chain([INTERFERER]).collect();
    let places: Vec<_> = protocol
        .angles
        .iter()
        .map(|degrees| format!("{degrees}°"))
        .chain(["interferer".into()])
        .collect();
    let mut figures = Table::new(
        "",
        ["method", "snr_db", "place", "n", "mean_db", "low_db", "high_db", "paper_db"],
    );
    let (mut tables, mut claims) = (Vec::new(), Vec::new());
    for (&snr, records) in protocol.scene.snrs.iter().zip(records.chunks(protocol.scene.utterances))
    {
        // The paper's figures are for an unknown SNR, so they stand once.
        let with_paper = tables.is_empty();
        let headings = places.iter().flat_map(|place| {
            [place.as_str(), "paper"].into_iter().take(1 + usize::from(with_paper))
        });
        let title = format!("Table II: attenuation (dB) at an input SNR of {snr} dB");
        let mut table = Table::new(&title, ["method"].into_iter().chain(headings));
        for row in &protocol.rows {
            let mut cells = vec![row.name.as_str().into()];
            for (index, (probe, place)) in probes.iter().zip(&places).enumerate() {
                let sample: Sample =
                    records.iter().filter_map(|record| record.score(&row.name, probe)).collect();
                let (mean, paper) = (sample.mean(), row.paper.get(index).copied());
                let [value, low, high] = movive_harness::Interval::parts(mean);
                let half = value
                    .zip(high)
                    .map(|(value, high)| format!(" ± {:.1}", high - value))
                    .unwrap_or_default();
                cells.push(Cell::figure(value.map(|value| format!("{value:.1}{half}"))));
                cells.extend(with_paper.then(|| Cell::number(paper, 2)));
                let start = [
                    row.name.as_str().into(),
                    Cell::rounded(Some(snr), 3),
                    place.as_str().into(),
                    sample.count().into(),
                ];
                figures.push(
                    start
                        .into_iter()
                        .chain([value, low, high, paper].map(|number| Cell::rounded(number, 3))),
                );
            }
            table.push(cells);
        }
        tables.push(table);
        claims.extend(claims_at(protocol, records, &path, snr));
    }
    tables[0].preface = results.provenance();
    tables[0].notes = vec![
        format!("Means over {} utterances ± their 95% intervals; negative is a loss.", protocol.scene.utterances),
        "Each \"paper\" column is the paper's own figure, for one TIMIT utterance at an SNR that it does not state.".into(),
    ];
    let (claims, folder) = (Claim::table("Claims", &claims), results.folder());
    figures.write_csv(folder.join("table2.csv"))?;
    claims.write_csv(folder.join("claims.csv"))?;
    tables.push(claims);
    Ok(Table::write_documents(&tables, folder.join("table2"))?)
}

/// A wider beam varies less along the path; a deeper null passes less of the interferer.
fn claims_at(protocol: &Protocol, records: &[Record], path: &[String], snr: f64) -> Vec<Claim> {
    let spread = |record: &Record, method: &str| {
        let gains = || path.iter().filter_map(|probe| record.score(method, probe));
        Some(gains().reduce(f64::max)? - gains().reduce(f64::min)?)
    };
    let claim = |statement: &str,
                 what: &str,
                 measure: &dyn Fn(&Record, &str) -> Option<f64>,
                 [favoured, other]: &[String; 2]| {
        let differences = records
            .iter()
            .filter_map(|record| Some(measure(record, other)? - measure(record, favoured)?));
        Claim::new(
            &format!("{statement}, {snr} dB SNR"),
            &format!("{what} (dB), {other} − {favoured}"),
            differences,
        )
    };
    let wider =
        protocol.claims.wider_beam.iter().map(|pair| {
            claim("Block methods have a wider beam", "spread on the path", &spread, pair)
        });
    let null = |record: &Record, method: &str| record.score(method, INTERFERER);
    let deeper = protocol.claims.deeper_null.iter().map(|pair| {
        claim("Auxiliary-function nulls are deeper", "gain at the interferer", &null, pair)
    });
    wider.chain(deeper).collect()
}
