//! Figure 3 and its companions: a row for each measure, a column for each range of movement, and
//! the speed along each line.

use movive_data::turning_arm::Take;
use movive_harness::{Error, Results, Sample};
use movive_report::plot::{Chart, Group, Sheet};

use super::Protocol;
use super::report::{MEASURES, Scores, speed, width};
use crate::figure_files::save_charts;
use crate::rows::{NOT_FROM_THE_PAPER, RowSpec, marked};

/// Whose movement is along the axes. The other's takes are the points behind each mean.
#[derive(Clone, Copy)]
enum Mover {
    Talker,
    Interferer,
}

pub fn write(protocol: &Protocol, scores: &Scores, results: &Results) -> Result<(), Error> {
    let save = |name: &str, rows: &[&RowSpec], mover: Mover, remark: &str| {
        let [moves, other] = mover.names();
        let shows = format!(
            "Segmental scores against the range and speed of the {moves}'s movement. Each line joins \
             means over the {other}'s movements, which are the pale points. Attenuation is negative \
             for a loss.{remark}"
        );
        match rows.is_empty() {
            true => Ok(()),
            false => save_charts(sheet(scores, rows, mover), results, name, &shows),
        }
    };
    let (mut others, papers): (Vec<_>, Vec<_>) = protocol.rows.iter().partition(|row| row.beyond);
    save("figure3", &papers, Mover::Talker, "")?;
    save("figure3-interferer", &papers, Mover::Interferer, "")?;
    if !others.is_empty() {
        // The paper's own method comes last among its rows, and is the one to beat. In the same
        // place in the legend it keeps its look.
        let place = papers.len().saturating_sub(1).min(others.len());
        others.splice(place..place, papers.last().copied());
    }
    save("figure3-beyond", &others, Mover::Talker, &format!(" {NOT_FROM_THE_PAPER}"))
}

impl Mover {
    /// This one's name, then the other's.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Talker => ["talker", "interferer"],
            Self::Interferer => ["interferer", "talker"],
        }
    }

    fn takes<'a>(self, scores: &Scores<'a>) -> &'a [Take] {
        match self {
            Self::Talker => scores.talkers,
            Self::Interferer => scores.interferers,
        }
    }

    /// A method's scores in one of this one's takes, with each of the other's.
    fn scores(self, scores: &Scores, method: &str, column: &str, take: usize) -> Vec<f64> {
        let at = |talker, interferer| scores.at(method, column, talker, interferer);
        match self {
            Self::Talker => (0..scores.interferers.len()).filter_map(|own| at(take, own)).collect(),
            Self::Interferer => (0..scores.talkers.len()).filter_map(|own| at(own, take)).collect(),
        }
    }
}

fn sheet(scores: &Scores, rows: &[&RowSpec], mover: Mover) -> Sheet {
    let (takes, [name, _]) = (mover.takes(scores), mover.names());
    let mut ranges: Vec<_> = takes.iter().map(width).filter(|degrees| *degrees > 0.0).collect();
    ranges.sort_by(f64::total_cmp);
    ranges.dedup();
    let mut charts = Vec::new();
    for (column, heading) in MEASURES {
        let chart = |&degrees: &f64| {
            // Every line starts from the take that stands still.
            let is_shown = |take: &usize| [0.0, degrees].contains(&width(&takes[*take]));
            let shown: Vec<_> = (0..takes.len()).filter(is_shown).collect();
            let line = |row: &&RowSpec| {
                let group = |(place, &take): (u32, &usize)| {
                    let values = mover.scores(scores, &row.name, column, take);
                    let mut mean = values.iter().copied().collect::<Sample>().mean()?;
                    // The other's takes are no random sample.
                    mean.bounds = None;
                    Some(Group::new(place.into(), mean, values))
                };
                (marked(&row.name, row.beyond), (1..).zip(&shown).filter_map(group).collect())
            };
            let lines: Vec<_> = rows.iter().map(line).collect();
            let mut chart = Chart::of_numeric_groups(&format!("{name}'s speed"), heading, &lines);
            chart.x_names = shown.iter().map(|&take| speed(&takes[take])).collect();
            chart.ranges[0] = Some(0.6..shown.len() as f64 + 0.4);
            if charts.is_empty() {
                chart.title = format!("range of {degrees}°");
            }
            chart
        };
        let mut row: Vec<_> = ranges.iter().map(chart).collect();
        Chart::share_y(&mut row);
        charts.extend(row);
    }
    let mut sheet = Sheet::new(charts);
    sheet.columns = ranges.len();
    sheet.chart_size = (340, 250);
    sheet
}
