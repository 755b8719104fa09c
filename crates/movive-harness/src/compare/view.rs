//! A run's rows as a presentation asks for them: summed up, grouped, and with the columns chosen.

use super::Presentation;
use super::groups::Grouping;
use super::summary::{SECONDS, Summary};
use crate::{Column, Error, Metric, Results};

/// More groups than this are no conditions to put across a table.
const MOST_CONDITIONS: usize = 12;

pub struct View<'a> {
    pub results: &'a Results,
    pub presentation: &'a Presentation,
    pub summary: Summary,
    pub groupings: Vec<Grouping>,
    /// The method's place.
    pub baseline: usize,
    /// The main table's columns.
    pub chosen: Vec<Choice>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// A column's place among the summary's.
    Mean(usize),
    Cues,
    Count,
}

impl<'a> View<'a> {
    pub fn of(results: &'a Results, presentation: &'a Presentation) -> Result<Self, Error> {
        let baseline = presentation.baseline.as_deref().map(|called| results.names.find(called));
        let mut columns = Vec::new();
        crate::extend_unique(
            &mut columns,
            presentation.group_by.iter().filter(|column| *column != "none"),
        );
        let groupings = columns.into_iter().map(|column| Grouping::of(results, column));
        let mut view = Self {
            results,
            presentation,
            baseline: baseline.transpose()?.unwrap_or(0),
            summary: Summary::of(results)?,
            groupings: groupings.collect::<Result<_, _>>()?,
            chosen: Vec::new(),
        };
        for name in &presentation.columns {
            let named = view.named(name)?;
            crate::extend_unique(&mut view.chosen, named.into_iter());
        }
        if view.chosen.is_empty() {
            view.chosen = view.usual_columns();
        }
        Ok(view)
    }

    /// The groups that go across the top of the main table.
    pub fn conditions(&self) -> Option<&Grouping> {
        self.groupings.first().filter(|grouping| grouping.groups.len() <= MOST_CONDITIONS)
    }

    /// The main table's scores, or the run's if it has none, each with its place.
    pub fn scores(&self) -> Vec<(usize, &Column)> {
        let all = self.summary.scores();
        let score = |choice: &Choice| all.iter().find(|(index, _)| *choice == Choice::Mean(*index));
        let chosen: Vec<_> = self.chosen.iter().filter_map(score).copied().collect();
        if chosen.is_empty() { all } else { chosen }
    }

    /// The first score of each of movive's metrics and every score of the others; else the time.
    fn usual_columns(&self) -> Vec<Choice> {
        let mut places = Vec::new();
        for measured in &self.results.measured {
            let most = if Metric::named(&measured.name).is_some() { 1 } else { usize::MAX };
            places.extend(self.reported_among(&measured.columns).take(most));
        }
        if places.is_empty() {
            places.extend(self.summary.reported().iter().map(|(index, _)| Choice::Mean(*index)));
        }
        // Each score takes a column for each condition.
        places.truncate(match self.conditions().map(|grouping| grouping.groups.len()) {
            None => 6,
            Some(..=5) => 2,
            Some(_) => 1,
        });
        if places.is_empty() { vec![Choice::Count] } else { places }
    }

    fn reported_among(&self, columns: &[Column]) -> impl Iterator<Item = Choice> {
        let reported = self.summary.reported().into_iter();
        reported.filter(|(_, own)| columns.contains(own)).map(|(index, _)| Choice::Mean(index))
    }

    /// A column by its name in any file or table, or a metric's columns by the metric's name.
    fn named(&self, name: &str) -> Result<Vec<Choice>, Error> {
        let plain = |text: &str| text.trim().to_lowercase().replace('_', "-");
        let reported = self.summary.reported();
        let is_it = |(_, column): &&(usize, &Column)| {
            let names = [&*column.key, &column.stem, column.title(), without_unit(column.title())];
            names.map(plain).contains(&plain(name))
        };
        let metric = self.results.measured.iter().find(|own| plain(&own.name) == plain(name));
        let found: Vec<_> = match (reported.iter().find(is_it), plain(name).as_str()) {
            (Some((index, _)), _) => vec![Choice::Mean(*index)],
            (_, "cues") => vec![Choice::Cues],
            (_, "n") => vec![Choice::Count],
            _ => self.reported_among(metric.map_or(&[], |own| &own.columns)).collect(),
        };
        if !found.is_empty() {
            return Ok(found);
        }
        let known: Vec<_> =
            reported.iter().map(|(_, column)| column.stem.replace('_', "-")).collect();
        let cure = match name {
            SECONDS => "No method of this run was timed",
            _ => {
                "For another score, repeat the comparison with it among --metrics; the rows are kept"
            }
        };
        let known = [known, vec!["cues and n".into()]].concat().join(", ");
        let cause = format!("it has no column {name:?} to show; there are {known}. {cure}");
        Err(Error::file(self.results.folder(), cause))
    }
}

/// "SDR" for "SDR (dB)".
pub fn without_unit(title: &str) -> &str {
    title.rsplit_once(" (").map_or(title, |(name, _)| name)
}
