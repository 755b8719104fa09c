//! Table IV at a glance, in the paper's layout: the methods down the side, the T60s across the top,
//! and the paper's figure beside each of ours.

use movive_harness::{Cell, Error, Grade, Results, Source};
use movive_report::{Claim, PaperTable};

use super::protocol::{Protocol, RowSpec};
use crate::rows::{NOT_FROM_THE_PAPER, marked};

const MEASURES: [&str; 3] = ["iSINR (dB)", "iSDR (dB)", "failed (%)"];
/// Characters for a name, and for each pair of figures. Two T60s and the time then take 99.
const NAME: usize = 22;
const PAIR: usize = 11;

/// One row's means at one T60.
pub struct Ours {
    /// In the order of the headings.
    pub scores: [Option<f64>; 3],
    pub seconds: Option<f64>,
    pub mixtures: usize,
    pub errors: usize,
}

/// Ours and the paper's, for each row.
struct Column {
    /// The heading that it shares with its neighbours.
    over: String,
    heading: &'static str,
    pairs: Vec<[String; 2]>,
}

/// The grades of the data, and how to get real speech if there is none.
pub fn data_line(sources: &[Source]) -> String {
    // What stands in for the noise and the room is always the same, and is in the files.
    let brief = |source: &Source| match source.grade {
        Grade::BuiltIn => format!("{}: built-in.", source.part),
        Grade::StandIn if source.part != "Speech" => format!("{}: stand-in.", source.part),
        _ => source.to_string(),
    };
    let mut parts: Vec<_> = sources.iter().map(brief).collect();
    parts.dedup();
    if sources.iter().any(|source| source.part == "Speech" && source.grade == Grade::BuiltIn) {
        parts.push("For real speech: just data fetch librispeech".into());
    }
    parts.join(" ")
}

/// Writes `table.tex`, and gives the table and the verdicts for the terminal.
pub fn write(
    protocol: &Protocol,
    results: &Results,
    ours: impl Fn(&RowSpec, u32) -> Ours,
    claims: &[Claim],
) -> Result<String, Error> {
    let names: Vec<_> = protocol.rows.iter().map(|row| marked(&row.name, row.beyond)).collect();
    let (columns, notes) = (columns(protocol, &ours), notes(protocol, &ours));
    let title = format!("means over {} mixtures for each T60", protocol.mixtures);

    let mut sources = results.provenance();
    sources.pop();
    let caption = format!("Our {title}, with the paper's in parentheses. {}", sources.join(" "));
    let mut table = PaperTable::new(&caption, &names);
    table.label = "tab:table4".into();
    table.notes.clone_from(&notes);
    // The time would need a band of its own in a column of a paper.
    let (scores, time) = columns.split_at(columns.len() - 1);
    for Column { over, heading, pairs } in scores {
        let cell = |[ours, papers]: &[String; 2]| match papers.is_empty() {
            true => Cell::Figure(ours.clone()),
            false => Cell::Figure(format!("{ours} ({papers})")),
        };
        table.add_column(over, heading, pairs.iter().map(cell));
    }
    movive_data::output::write(results.folder().join("table.tex"), table.latex())?;

    let mut lines = vec![
        String::new(),
        format!("Table IV: {title}, and the time for one mixture on one thread"),
    ];
    // More T60s than the paper's two go on below, and the time follows the last.
    let mut bands: Vec<Vec<_>> = scores.chunks(2 * MEASURES.len()).map(Vec::from_iter).collect();
    bands.last_mut().into_iter().for_each(|last| last.extend(time));
    lines.extend(bands.iter().flat_map(|columns| band(&names, columns)));
    lines.extend([String::new()].into_iter().chain(notes).chain(verdicts(claims)));
    lines.extend([
        String::new(),
        "Deviations, intervals and each pair are in table4.md, and the histograms in figure4.png."
            .into(),
    ]);
    Ok(lines
        .iter()
        .map(|line| line.replace(char::is_control, " ").trim_end().to_owned() + "\n")
        .collect())
}

fn columns(protocol: &Protocol, ours: &impl Fn(&RowSpec, u32) -> Ours) -> Vec<Column> {
    let mut columns = Vec::new();
    for &t60 in &protocol.scene.t60_ms {
        for (place, heading) in MEASURES.into_iter().enumerate() {
            let pair = |row: &RowSpec| {
                let papers = row.paper.get(&t60.to_string());
                let papers = papers.map(|own| [own.isinr, own.isdr, own.failed_percent][place]);
                [ours(row, t60).scores[place], papers].map(|value| short(value, 1))
            };
            let pairs = protocol.rows.iter().map(pair).collect();
            columns.push(Column { over: format!("T60 = {t60} ms"), heading, pairs });
        }
    }
    let time = |row: &RowSpec| {
        let each = protocol.scene.t60_ms.iter().filter_map(|&t60| ours(row, t60).seconds);
        let mean = each.collect::<movive_report::Sample>().mean().map(|mean| mean.value);
        [mean, row.paper_seconds].map(|value| short(value, 2))
    };
    let pairs = protocol.rows.iter().map(time).collect();
    columns.push(Column { over: String::new(), heading: "time (s)", pairs });
    columns
}

/// A number in four characters, with at most so many decimals.
fn short(value: Option<f64>, decimals: i32) -> String {
    let Some(value) = value else { return String::new() };
    let text = |decimals: i32| {
        let unit = 10f64.powi(decimals);
        format!("{:.*}", decimals as usize, (value * unit).round() / unit + 0.0)
    };
    (1..=decimals).rev().map(text).find(|text| text.len() <= 4).unwrap_or_else(|| text(0))
}

fn notes(protocol: &Protocol, ours: &impl Fn(&RowSpec, u32) -> Ours) -> Vec<String> {
    let mut notes = vec![
        format!("Failed is iSINR under {} dB.", protocol.failure),
        "The paper had its own data, computer and iSDR, so compare the order of the rows.".into(),
    ];
    for row in &protocol.rows {
        let each = || protocol.scene.t60_ms.iter().map(|&t60| ours(row, t60));
        let errors: usize = each().map(|own| own.errors).sum();
        let tried = each().map(|own| own.mixtures + own.errors).max().unwrap_or(0);
        if errors > 0 {
            notes.push(format!(
                "{} gave no scores on {errors} mixtures; trials.csv says why.",
                row.name
            ));
        }
        if tried < protocol.mixtures as usize {
            notes.push(format!("{} ran on {tried} mixtures for each T60.", row.name));
        }
    }
    notes.extend(protocol.rows.iter().any(|row| row.beyond).then(|| NOT_FROM_THE_PAPER.into()));
    notes
}

/// The headings and the rows of some columns, as lines of text.
fn band(names: &[String], columns: &[&Column]) -> Vec<String> {
    let line = |name: &str, entry: &dyn Fn(&Column) -> String| {
        let entries = columns.iter().map(|own| format!(" {:<1$}", entry(own), PAIR - 1));
        format!("{name:<NAME$}{}", entries.collect::<String>())
    };
    let over = columns.chunk_by(|a, b| a.over == b.over).map(|run| match run[0].over.as_str() {
        "" => String::new(),
        over => format!(" {:-^1$}", format!(" {over} "), PAIR * run.len() - 1),
    });
    let mut lines = vec![
        String::new(),
        format!("{:NAME$}{}", "", over.collect::<String>()),
        line("", &|column| column.heading.into()),
        line("", &|_| "ours paper".into()),
    ];
    for (row, name) in names.iter().enumerate() {
        let mut pieces = broken(name);
        let last = pieces.pop().unwrap_or_default();
        lines.extend(pieces);
        lines.push(line(&last, &|column| {
            format!("{:>4} {}", column.pairs[row][0], column.pairs[row][1])
        }));
    }
    lines
}

/// A name's lines, of about equal length. All but the first are indented.
fn broken(name: &str) -> Vec<String> {
    let (length, mut lines) = (name.chars().count(), Vec::<String>::new());
    let room = if length > NAME { (NAME - 2).min(length / 2 + 3) } else { NAME };
    for word in name.split_whitespace().rev() {
        match lines.first_mut() {
            Some(line) if line.chars().count() + word.chars().count() < room => {
                *line = format!("{word} {line}")
            }
            _ => lines.insert(0, word.into()),
        }
    }
    lines.iter_mut().skip(1).for_each(|line| line.insert_str(0, "  "));
    lines
}

/// A line for each statement and measure, which counts its pairs of rows by their verdict.
fn verdicts(claims: &[Claim]) -> Vec<String> {
    // A measure starts with its name and unit.
    let unit = |claim: &Claim| claim.measure.split(", ").next().unwrap_or_default().to_owned();
    let line = |alike: &[Claim]| {
        let mut counts = Vec::<(&str, usize)>::new();
        for verdict in alike.iter().map(Claim::verdict) {
            match counts.iter_mut().find(|(own, _)| *own == verdict) {
                Some((_, count)) => *count += 1,
                None => counts.push((verdict, 1)),
            }
        }
        counts.sort_by_key(|(verdict, _)| (*verdict != "holds", *verdict != "fails"));
        let said = |(place, (verdict, count)): (usize, &(&str, usize))| match place {
            _ if counts.len() == 1 => verdict.to_string(),
            0 => format!("{verdict} for {count} of {} pairs", alike.len()),
            _ => format!("{verdict} for {count}"),
        };
        let verdict = counts.iter().enumerate().map(said).collect::<Vec<_>>().join(", ");
        let Claim { statement, .. } = &alike[0];
        // The measure is named only where it tells two lines apart.
        let is_other = |own: &Claim| own.statement == *statement && unit(own) != unit(&alike[0]);
        match claims.iter().any(is_other) {
            true => format!("  {statement}, in {}: {verdict}.", unit(&alike[0])),
            false => format!("  {statement}: {verdict}."),
        }
    };
    let groups = claims.chunk_by(|a, b| a.statement == b.statement && unit(a) == unit(b));
    let heading = ["", "Claims, each on pairs of rows by the 95% interval of their difference:"]
        .map(String::from);
    heading.into_iter().filter(|_| !claims.is_empty()).chain(groups.map(line)).collect()
}
