//! Whether the scale of the pilot explains the paper's "block beats static".
//!
//! Algorithm 2's normalisation makes the output smaller the more blocks there are. One fixed
//! weight, as in the paper, therefore pilots the block method harder than the static one.

use movive_harness::{Cell, Contender, Error, Interval, Record, Results, Sample};
use movive_report::Table;
use movive_report::plot::{Chart, Mark, Series, Sheet};

use super::protocol::Protocol;
use crate::figure_files::save_charts;

/// Each value of `pilot-scale`, and the weights η that are tried with it.
const SCALES: [(&str, &[f64]); 2] =
    [("fixed", &[0.1, 0.3, 1.0, 3.0, 10.0]), ("output", &[0.1, 0.3, 1.0, 3.0])];
/// The static and the block method, with the rows of Table IV's settings.
const METHODS: [(&str, &str); 2] =
    [("OverIVA", "overiva"), ("Block AuxIVE", "block-auxive:block-frames=150")];
const STOPPING: &str = "max-iterations=150:tolerance=3e-6";

fn name(method: &str, scale: &str, weight: f64) -> String {
    format!("Oracle {method}, {scale} {weight}")
}

pub fn contenders(protocol: &Protocol) -> Result<Vec<Contender>, Error> {
    let mut all = Vec::new();
    for (scale, weights) in SCALES {
        for (&weight, (method, spec)) in
            weights.iter().flat_map(|weight| METHODS.map(|method| (weight, method)))
        {
            let spec =
                format!("{spec}:{STOPPING}:pilot=oracle:pilot-scale={scale}:pilot-weight={weight}");
            all.push(Contender::named(&name(method, scale, weight), &spec, &protocol.settings)?);
        }
    }
    Ok(all)
}

/// The mean iSINR of the static and the block method, and their paired difference.
fn means(records: &[Record], scale: &str, weight: f64) -> [Option<Interval>; 3] {
    let pair = |record: &Record| {
        let [fixed, block] =
            METHODS.map(|(method, _)| record.score(&name(method, scale, weight), "isinr_db"));
        fixed.zip(block).map(|(fixed, block)| [fixed, block, block - fixed])
    };
    [0, 1, 2]
        .map(|part| records.iter().filter_map(pair).map(|own| own[part]).collect::<Sample>().mean())
}

/// A line through the means, with a whisker for each interval.
fn with_intervals(name: &str, points: &[(f64, Interval)]) -> Vec<Series> {
    let whisker = |&(x, mean): &(f64, Interval)| {
        mean.bounds.map(|ends| Series::new(name, Mark::Whisker, ends.map(|y| (x, y))))
    };
    let means = |mark| Series::new(name, mark, points.iter().map(|(x, mean)| (*x, mean.value)));
    points.iter().filter_map(whisker).chain([Mark::Line, Mark::Dots].map(means)).collect()
}

/// Writes `pilot-sweep` as tables and pictures, and gives the text for the terminal.
pub fn write(results: &Results) -> Result<String, Error> {
    let records = results.records().collect::<Result<Vec<_>, _>>()?;
    let headings =
        ["pilot's scale", "η", "OverIVA (dB)", "Block AuxIVE (dB)", "block − static (dB)"];
    let mut table = Table::new("iSINR against the weight of an oracle pilot", headings);
    let (mut levels, mut differences) = (Vec::new(), Vec::new());
    for (scale, weights) in SCALES {
        let rows: Vec<_> =
            weights.iter().map(|&weight| (weight, means(&records, scale, weight))).collect();
        for (weight, means) in &rows {
            let figures = means.map(|mean| Cell::figure(mean.map(|mean| format!("{mean:.2}"))));
            table.push([scale.into(), Cell::rounded(Some(*weight), 2)].into_iter().chain(figures));
        }
        let points = |part: usize| {
            rows.iter()
                .filter_map(|(weight, means)| Some((*weight, means[part]?)))
                .collect::<Vec<_>>()
        };
        for (part, (method, _)) in METHODS.iter().enumerate() {
            levels.extend(with_intervals(&format!("{method}, {scale}"), &points(part)));
        }
        differences.extend(with_intervals(&format!("difference, {scale}"), &points(2)));
    }
    table.preface = results.provenance();
    table.notes = vec![
        format!("Means with 95% intervals over {} mixtures of Table IV, at all its T60s.", records.len()),
        "A fixed pilot is the paper's. The other is rescaled to η times the output in every iteration.".into(),
    ];
    let mut charts = vec![
        Chart::new("Each method", "pilot weight η", "iSINR (dB)", levels),
        Chart::new(
            "Block AuxIVE − OverIVA",
            "pilot weight η",
            "difference in iSINR (dB)",
            differences,
        ),
    ];
    for chart in &mut charts {
        chart.log_x = true;
        chart.x_ticks = SCALES[0].1.into();
        chart.ranges[0] = Some(0.08..12.5);
    }
    let shows = format!("{}. {}", table.title, table.notes.join(" "));
    save_charts(Sheet::new(charts), results, "pilot-sweep", &shows)?;
    let stem = results.folder().join("pilot-sweep");
    table.write_csv(stem.with_extension("csv"))?;
    Ok(Table::write_documents(&[table], stem)?)
}
