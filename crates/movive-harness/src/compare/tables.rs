//! A summary as tables to read, and as tables with one number in each cell.

use movive_report::Table;

use super::groups::Grouping;
use super::notes;
use super::summary::{Summary, Tally};
use super::verdicts::{TOO_FEW, Test};
use super::view::View;
use crate::{Cell, Column, Interval, Sample};

/// The columns that a table shows, each with its place among the summary's.
type Shown<'a> = [(usize, &'a Column)];

/// A method's label, marked if the truth chose its talker.
pub fn row_name(tally: &Tally) -> String {
    format!("{}{}", tally.label, if tally.best_fit { " ‡" } else { "" })
}

fn identity(tally: &Tally) -> [Cell; 2] {
    [row_name(tally).into(), tally.cues().into()]
}

/// An interval, marked if it is an iSINR from the projection.
pub fn marked(tally: &Tally, column: &Column, text: Option<String>) -> Cell {
    let mark = if tally.projected && column.key == "isinr_db" { " †" } else { "" };
    Cell::figure(text.map(|text| text + mark))
}

/// Each method's cells: who it is, its counts and its means, with the best and its ties marked.
fn rows_of_means(summary: &Summary, shown: &Shown) -> Vec<Vec<Cell>> {
    let start = |tally: &Tally| {
        identity(tally).into_iter().chain([tally.ran.into(), tally.errors.into()]).collect()
    };
    let mut rows: Vec<Vec<Cell>> = summary.tallies.iter().map(start).collect();
    for &(index, column) in shown {
        for ((row, tally), standing) in
            rows.iter_mut().zip(&summary.tallies).zip(summary.standings(index))
        {
            let (series, digits) = (&tally.series[index], column.digits);
            let mean =
                series.mean().map(|mean| format!("{mean:.digits$}{}", summary.shortfall(series)));
            row.push(standing.mark(marked(tally, column, mean)));
        }
    }
    rows
}

fn headings<'a>(first: &[&'a str], shown: &Shown<'a>) -> Vec<&'a str> {
    first.iter().copied().chain(shown.iter().map(|(_, column)| column.title())).collect()
}

fn fail_percent(tally: &Tally) -> Option<f64> {
    tally.wrong.share().map(|share| 100.0 * share.value)
}

/// The tables of `summary.md` and `summary.tex`.
pub fn all(view: &View) -> Vec<Table> {
    let mut tables = vec![means(view)];
    tables.extend(differences(view));
    tables.extend(view.groupings.iter().map(|grouping| groups(&view.summary, grouping)));
    tables
}

fn means(view: &View) -> Table {
    let View { summary, results, .. } = view;
    let shown = summary.reported();
    let mut headings = headings(&["method", "cues", "n", "errors"], &shown);
    if shown.iter().any(|(_, column)| column.key == "isinr_db") {
        headings.push("iSINR < −5 dB (%)");
    }
    let mut table = Table::new("Means with 95% intervals", headings);
    for (row, tally) in rows_of_means(summary, &shown).into_iter().zip(&summary.tallies) {
        table.push(row.into_iter().chain([Cell::number(fail_percent(tally), 1)]));
    }
    table.preface = results.provenance();
    table.notes = notes::of(view);
    table
}

/// The differences from the baseline, if there are other methods.
fn differences(View { summary, baseline, .. }: &View) -> Option<Table> {
    let first = summary.tallies.get(*baseline).filter(|_| summary.tallies.len() > 1)?;
    let (title, shown) = (format!("Paired differences from {}", first.label), summary.reported());
    let mut table = Table::new(&title, headings(&["method", "cues"], &shown));
    let tests = tests_in(summary, &shown, *baseline);
    for (method, tally) in summary.tallies.iter().enumerate().filter(|(at, _)| at != baseline) {
        let cell = |((_, column), tests): (&(usize, &Column), &Vec<Option<Test>>)| {
            let text = |test: &Test| {
                let p = test
                    .p_text()
                    .map(|p| format!(" p{}{p}", if p.starts_with('<') { "" } else { "=" }));
                let (mean, digits) = (test.differences.mean()?, column.digits);
                Some(format!(
                    "{mean:+.digits$}{}{}",
                    summary.shortfall(&test.differences),
                    p.unwrap_or_default()
                ))
            };
            marked(tally, column, tests[method].as_ref().and_then(text))
        };
        table.push(identity(tally).into_iter().chain(shown.iter().zip(&tests).map(cell)));
    }
    let any = |is_tested: bool| {
        tests.iter().flatten().flatten().any(|test| test.p.is_some() == is_tested)
    };
    table.notes.extend(
        any(true).then(|| {
            "p is from a paired t-test, with Holm's correction within each column.".into()
        }),
    );
    table
        .notes
        .extend(any(false).then(|| format!("Where there is no p, the items are {TOO_FEW}.")));
    Some(table)
}

/// For each column, each method's test against the baseline.
fn tests_in(summary: &Summary, shown: &Shown, baseline: usize) -> Vec<Vec<Option<Test>>> {
    shown.iter().map(|(index, _)| summary.tests(*index, baseline)).collect()
}

/// The means of each group, in the columns of the `whole` run.
fn groups(whole: &Summary, grouping: &Grouping) -> Table {
    let (shown, title) = (whole.scores(), format!("Means by {}", grouping.column));
    let first = [&*grouping.column, "method", "cues", "n", "errors"];
    let mut table = Table::new(&title, headings(&first, &shown));
    table.key_columns = 2;
    for (name, summary) in &grouping.groups {
        for row in rows_of_means(summary, &shown) {
            table.push([Cell::from(name.as_str())].into_iter().chain(row));
        }
    }
    table
}

/// `summary.csv`.
pub fn figures(view: &View) -> Table {
    let mut table = Table::new("", figure_headings(view));
    rows_of_figures(view, &view.summary).into_iter().for_each(|row| table.push(row));
    table
}

/// `groups.csv`: the same for each group.
pub fn group_figures(view: &View) -> Table {
    let first = ["column".to_owned(), "group".into()];
    let mut table = Table::new("", first.into_iter().chain(figure_headings(view)));
    for Grouping { column, groups, .. } in &view.groupings {
        for (name, summary) in groups {
            for row in rows_of_figures(view, summary) {
                let start = [Cell::from(column.as_str()), crate::run::label_cell(name)];
                table.push(start.into_iter().chain(row));
            }
        }
    }
    table
}

/// Later releases add columns only at the end.
fn figure_headings(view: &View) -> Vec<String> {
    let shown = view.summary.reported();
    let of_each = |parts: &[&str]| -> Vec<String> {
        let named =
            |stem: &String| Vec::from_iter(parts.iter().map(|part| format!("{stem}_{part}")));
        shown.iter().flat_map(|(_, column)| named(&column.stem)).collect()
    };
    [
        ["method", "n", "errors", "fail_percent", "isinr_projected"].map(String::from).into(),
        of_each(&["n", "mean", "std", "low", "high", "diff", "diff_low", "diff_high"]),
        vec!["cues".into(), "rows".into()],
        of_each(&["p", "p_holm"]),
        vec!["spec".into()],
    ]
    .concat()
}

/// A row for each method, over all items or one group's.
fn rows_of_figures(view: &View, summary: &Summary) -> Vec<Vec<Cell>> {
    let shown = view.summary.reported();
    let tests = tests_in(summary, &shown, view.baseline);
    let row = |(method, tally): (usize, &Tally)| {
        let mut cells = vec![
            tally.given.as_str().into(),
            tally.ran.into(),
            tally.errors.into(),
            Cell::rounded(fail_percent(tally), 4),
            tally.projected.to_string().into(),
        ];
        let tests = || tests.iter().map(|all| all[method].as_ref());
        for (&(index, column), test) in shown.iter().zip(tests()) {
            let series = &tally.series[index];
            let [mean, low, high] = Interval::parts(series.mean());
            let difference = Interval::parts(test.and_then(|test| test.differences.mean()));
            // An error rate is a ratio of sums, whose rows do not weigh the same.
            let deviation = series
                .values()
                .collect::<Sample>()
                .deviation()
                .filter(|_| column.weighted_by.is_none());
            let own = [Some(series.count() as f64), mean, deviation, low, high];
            cells.extend(own.into_iter().chain(difference).map(|x| Cell::rounded(x, 4)));
        }
        cells.extend([tally.cues().into(), summary.rows().into()]);
        let p_values = tests().flat_map(|test| test.map_or([None; 2], |own| [own.p, own.adjusted]));
        cells.extend(p_values.map(|p| Cell::figure(p.map(|p| format!("{p:.5e}")))));
        cells.push(tally.name.as_str().into());
        cells
    };
    summary.tallies.iter().enumerate().map(row).collect()
}
