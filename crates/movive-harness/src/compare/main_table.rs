//! The table that a paper would print, and the tests against the baseline that go with it.

use movive_report::{FEWEST_PAIRS, PaperTable};

use super::notes;
use super::summary::{SECONDS, Summary, Tally};
use super::tables::{marked, row_name};
use super::verdicts::{Standing, TOO_FEW, Test};
use super::view::{Choice, View, without_unit};
use crate::{Cell, Column};

/// The main table, with the notes that a reader of the paper needs.
pub fn means(view: &View) -> PaperTable {
    let View { summary, presentation, .. } = view;
    let caption = presentation.caption.clone().unwrap_or_else(|| caption(view));
    let mut table = PaperTable::new(&caption, summary.tallies.iter().map(row_name));
    table.label = presentation.tex_label.as_deref().unwrap_or("tab:comparison").into();
    table.conditions = view.conditions().map_or("", |grouping| grouping.title()).into();
    let mut untested = Vec::new();
    for choice in &view.chosen {
        let each = |cell: fn(&Tally) -> Cell| summary.tallies.iter().map(cell);
        match *choice {
            Choice::Cues => table.add_column("", "cues", each(|tally| tally.cues().into())),
            Choice::Count => table.add_column("", "n", each(|tally| tally.ran.into())),
            Choice::Mean(index) if summary.columns[index].key == SECONDS => {
                table.add_column("", "time (s)", cells(view, summary, index));
            }
            Choice::Mean(index) => {
                let title = heading(&summary.columns[index]);
                for (name, group) in groups(view) {
                    let over = if name.is_some() { &*title } else { "" };
                    table.add_column(over, name.unwrap_or(&title), cells(view, group, index));
                    let is_untested = group.standings(index).contains(&Standing::Untested);
                    crate::extend_unique(&mut untested, is_untested.then_some(name).into_iter());
                }
            }
        }
    }
    if !untested.is_empty() {
        let some = Vec::from_iter(untested.iter().flatten().copied()).join(", ");
        let place = match untested.len() < groups(view).len() {
            true => format!(" at {} {some}", without_unit(&table.conditions)),
            false => String::new(),
        };
        table.notes.push(format!(
            "Under {FEWEST_PAIRS} {}{place}: {TOO_FEW} whether the methods differ.",
            observations(view)
        ));
    }
    table.notes.extend(presentation.intervals.then(|| "± is half the 95% interval.".into()));
    table.notes.extend(notes::on_marks(view));
    table.notes.extend(Some(notes::on_data(view)).filter(|note| !note.is_empty()));
    table
}

/// Each condition's name and rows; or all rows, with no name.
fn groups<'a>(view: &'a View) -> Vec<(Option<&'a str>, &'a Summary)> {
    match view.conditions() {
        Some(grouping) => {
            grouping.groups.iter().map(|(name, own)| (Some(name.as_str()), own)).collect()
        }
        None => vec![(None, &view.summary)],
    }
}

fn observations(view: &View) -> &'static str {
    let shared = groups(view).into_iter().find(|(_, group)| group.shared_scenes().is_some());
    shared.map_or("items", |(_, group)| group.observations())
}

fn heading(column: &Column) -> String {
    format!("{}{}", column.title(), if column.lower_is_better { " ↓" } else { "" })
}

fn caption(view: &View) -> String {
    let counts: Vec<_> = groups(view).iter().map(|(_, group)| group.items()).collect();
    let over = match counts[..] {
        [_] => notes::extent(&view.summary),
        [count, ..] if counts.iter().all(|own| *own == count) => {
            format!("{} each", notes::items(count))
        }
        _ => format!("{} items", Vec::from_iter(counts.iter().map(usize::to_string)).join(", ")),
    };
    let by = view.conditions().map(|grouping| format!(" by {},", without_unit(grouping.title())));
    format!("Mean scores{} over {over}.", by.unwrap_or_default())
}

fn cells(view: &View, group: &Summary, index: usize) -> Vec<Cell> {
    let (column, digits) = (&group.columns[index], group.columns[index].digits);
    let cell = |(tally, standing): (&Tally, Standing)| {
        let series = &tally.series[index];
        let Some(mean) = series.mean() else { return Cell::figure(Some("–".into())) };
        let bounds = mean.bounds.filter(|_| view.presentation.intervals);
        let half = bounds.map(|[low, high]| format!("±{:.digits$}", (high - low) / 2.0));
        let text = format!(
            "{:.digits$}{}{}",
            rounded(mean.value, digits),
            half.unwrap_or_default(),
            group.shortfall(series)
        );
        standing.mark(marked(tally, column, Some(text)))
    };
    group.tallies.iter().zip(group.standings(index)).map(cell).collect()
}

/// So that nothing is shown as −0.00.
fn rounded(value: f64, digits: usize) -> f64 {
    let unit = 10f64.powi(digits as i32);
    (value * unit).round() / unit + 0.0
}

/// The paired tests against the baseline in the first score; none if there is nothing to test. If
/// the items are too few, it is a caption alone.
pub fn tests(view: &View) -> Option<PaperTable> {
    let (&(index, column), baseline) = (view.scores().first()?, view.baseline);
    let of_group = |(name, group): (_, &Summary)| {
        let mut tests = group.tests(index, baseline);
        tests.remove(baseline);
        (name, tests)
    };
    let tested: Vec<_> = groups(view).into_iter().map(of_group).collect();
    let all = || tested.iter().flat_map(|(_, tests)| tests).flatten();
    all().next()?;
    let mut names: Vec<_> = view.summary.tallies.iter().map(row_name).collect();
    let against = format!("{} against {}", column.title(), names.remove(baseline));
    if all().all(|test| test.p.is_none()) {
        let each = if view.conditions().is_some() { " in each group" } else { "" };
        let caption = format!(
            "{against}: {TOO_FEW}, since a paired test needs {FEWEST_PAIRS} {}{each}.",
            observations(view)
        );
        return Some(PaperTable::new(&caption, names));
    }

    let mut table =
        PaperTable::new(&format!("{against}: paired t-tests, with Holm's correction."), names);
    table.conditions = view.conditions().map_or("", |grouping| grouping.title()).into();
    let mut add = |title: &str, cell: &dyn Fn(&Test) -> Cell| {
        for (name, tests) in &tested {
            let cells = tests.iter().map(|test| test.as_ref().map_or("–".into(), cell));
            table.add_column(if name.is_some() { title } else { "" }, name.unwrap_or(title), cells);
        }
    };
    let digits = column.digits;
    let mean = |test: &Test| test.differences.mean();
    if view.conditions().is_some() {
        add("difference", &|test| {
            Cell::figure(
                mean(test).map(|mean| format!("{:+.digits$}", rounded(mean.value, digits))),
            )
        });
        add("p", &|test| Cell::figure(test.p_text().or(Some(TOO_FEW.into()))));
    } else {
        add("difference [95%]", &|test| {
            Cell::figure(mean(test).map(|mean| format!("{mean:+.digits$}")))
        });
        add("p", &|test| Cell::figure(test.p_text()));
        add("verdict", &|test| test.verdict(column.lower_is_better).into());
    }
    Some(table)
}
