//! What tables say under their rows: how to read them, and all that was not scored.

use movive_report::FEWEST_PAIRS;

use super::summary::{SECONDS, Summary, Tally};
use super::verdicts::{Standing, TOO_FEW};
use super::view::{Choice, View, without_unit};
use crate::{Column, Contender, Results};

const PARTIAL: &str = "A mean with a count such as (2 of 3) is over those rows only. It cannot be \
                       compared with a mean over other rows, and is never in bold beside one.";
const PROJECTED: &str = "† From the BSS_eval projection, since the method gives only audio.";
const BEST_FIT: &str = "‡ One output and no cue: it is scored against the talker that it fits \
                        best, which favours it.";

/// For the summary's table of means.
pub fn of(view: &View) -> Vec<String> {
    let View { summary, results, .. } = view;
    let scores = summary.scores();
    let standings: Vec<_> =
        scores.iter().flat_map(|(index, _)| summary.standings(*index)).collect();
    let too_few = format!(
        "Under {FEWEST_PAIRS} {} are {TOO_FEW} whether the methods differ.",
        summary.observations()
    );
    let legend = [
        (
            true,
            "Seconds are per item: processor time on one thread, or wall time for another program.",
        ),
        (
            standings.contains(&Standing::Best),
            "The best mean in a column is in bold (or after a *). Those that a paired t-test with \
             Holm's correction cannot tell from it are underlined (or italic, or after a ~). \
             Oracles do not compete.",
        ),
        (standings.contains(&Standing::Untested), &too_few),
        (
            results.measured.iter().any(|measured| measured.uses_recogniser),
            "Unless the recogniser normalises both texts itself, other spellings such as colour and \
             color count as errors, which Whisper's normaliser would forgive.",
        ),
        (summary.has_several_talkers, "n counts a row for each talker; intervals are over items."),
        (
            summary.shared_scenes().is_some(),
            "In intervals and tests, the items of one scene count as one.",
        ),
    ];
    let notes = [applying(legend), marks(summary, &summary.reported()), full_names(summary)];
    notes.into_iter().flatten().chain(unscored(summary, results)).collect()
}

/// What the signs in the main table mean.
pub fn on_marks(view: &View) -> Vec<String> {
    let mut shown = view.summary.reported();
    shown.retain(|(index, _)| view.chosen.contains(&Choice::Mean(*index)));
    let has_oracle =
        view.summary.tallies.iter().any(|tally| Contender::names_an_oracle(&tally.label));
    [
        applying([(has_oracle, "Oracles see the truth, and do not compete.")]),
        marks(&view.summary, &shown),
    ]
    .concat()
}

/// What a caption says of the data: the author's own words, or else their grades.
pub fn on_data(view: &View) -> String {
    let grades = || Vec::from_iter(view.results.sources()).join(" ").replace('`', "");
    view.presentation.data_note.clone().unwrap_or_else(grades)
}

/// What whoever ran the comparison should know beside the main table, and a paper need not say.
pub fn for_the_author(view: &View) -> Vec<String> {
    let View { summary, results, .. } = view;
    let mut notes = full_names(summary);
    notes.extend(unscored(summary, results));
    if let Some(grouping) = view.groupings.first().filter(|_| view.conditions().is_none()) {
        let (column, count) = (&grouping.column, grouping.groups.len());
        notes.push(format!("The {count} groups by {column} are too many to go across this table."));
    }
    let left_out =
        summary.scores().into_iter().filter(|(at, _)| !view.chosen.contains(&Choice::Mean(*at)));
    let left_out: String =
        left_out.map(|(_, column)| format!("{}, ", without_unit(column.title()))).collect();
    notes.push(format!("See summary.md or --details for {left_out}intervals, cues and times."));
    notes
}

fn applying<const N: usize>(notes: [(bool, &str); N]) -> Vec<String> {
    notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.into()).collect()
}

fn marks(summary: &Summary, shown: &[(usize, &Column)]) -> Vec<String> {
    let any = |has: &dyn Fn(&Tally) -> bool| summary.tallies.iter().any(has);
    let is_partial = |tally: &Tally| {
        shown.iter().any(|(at, _)| !summary.shortfall(&tally.series[*at]).is_empty())
    };
    let has_isinr = shown.iter().any(|(_, column)| column.key == "isinr_db");
    applying([
        (any(&is_partial), PARTIAL),
        (has_isinr && any(&|tally| tally.projected), PROJECTED),
        (any(&|tally| tally.best_fit), BEST_FIT),
    ])
}

fn full_names(summary: &Summary) -> Vec<String> {
    let renamed = summary.tallies.iter().filter(|tally| tally.label != tally.name);
    let each: Vec<_> = renamed.map(|tally| format!("{} is {}", tally.label, tally.name)).collect();
    Vec::from_iter((!each.is_empty()).then(|| format!("In full, {}.", each.join("; "))))
}

/// Every score that is missing, and why.
fn unscored(summary: &Summary, results: &Results) -> Vec<String> {
    let mut notes = Vec::new();
    let reported = summary.reported();
    for measured in &results.measured {
        let listed = measured.columns.iter().filter(|column| column.heading.is_some());
        let missing = listed.filter(|column| reported.iter().all(|(_, own)| own.key != column.key));
        let names: Vec<_> = missing.map(Column::title).collect();
        if !names.is_empty() {
            notes.push(format!(
                "Not reported: {}, which needs {}.",
                names.join(" and "),
                measured.needs
            ));
        }
    }
    for tally in &summary.tallies {
        notes.extend(gaps(tally, &reported, results));
        notes.extend(troubles(tally));
    }
    notes
}

/// The columns that other methods have in full, and this one in part or not at all.
fn gaps(tally: &Tally, reported: &[(usize, &Column)], results: &Results) -> Vec<String> {
    let (name, mut notes) = (&tally.label, Vec::new());
    for &(index, column) in reported {
        let (title, count) = (column.title(), tally.series[index].count());
        let metric = results.measured.iter().find(|measured| measured.columns.contains(column));
        if count == tally.ran {
            continue;
        }
        notes.push(match metric {
            _ if count > 0 => format!("{name}: {title} is over {} only.", items(count)),
            Some(metric) => format!("{name}: no {title}, which needs {}.", metric.needs),
            None => format!("{name}: no {SECONDS}, since its outputs were made earlier."),
        });
    }
    notes
}

fn troubles(tally: &Tally) -> Vec<String> {
    let (name, mut notes) = (&tally.label, Vec::new());
    if tally.permuted {
        notes.push(format!(
            "{name}: its outputs go to the talkers in the order with the highest SI-SDR."
        ));
    }
    for (cause, id) in &tally.causes {
        notes.push(format!("{name} failed, first on item “{id}”: {cause}"));
    }
    if tally.warned > 0 {
        let (count, some) = (tally.warned, tally.warnings.join("” and “"));
        notes.push(format!(
            "{name}: trials.csv has warnings on {}, such as “{some}”.",
            items(count)
        ));
    }
    notes
}

pub fn items(count: usize) -> String {
    if count == 1 { "1 item".into() } else { format!("{count} items") }
}

/// What means are over, such as "12 items from 4 scenes".
pub fn extent(summary: &Summary) -> String {
    match summary.shared_scenes() {
        None => items(summary.items()),
        Some(1) => format!("{} from 1 scene", items(summary.items())),
        Some(count) => format!("{} from {count} scenes", items(summary.items())),
    }
}
