//! Which method is the best in a column, and which differ from the baseline.

use std::collections::BTreeSet;

use movive_report::holm;

use super::summary::{SECONDS, Series, Summary, Tally};
use crate::{Cell, Contender};

/// An adjusted p-value below this tells two methods apart.
const LEVEL: f64 = 0.05;

pub const TOO_FEW: &str = "too few to tell";

/// Where a method stands in one column.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Best,
    /// A test could not tell it from the best.
    Tied,
    /// It shares too few items with the best for a test.
    Untested,
    /// It is worse, or does not compete.
    Other,
}

impl Standing {
    pub fn mark(self, cell: Cell) -> Cell {
        match self {
            Self::Best => cell.bold(),
            Self::Tied => cell.tied(),
            Self::Untested | Self::Other => cell,
        }
    }
}

/// One method against another, over the rows that both have.
pub struct Test {
    pub differences: Series,
    /// Before and after Holm's correction; none if the items are too few.
    pub p: Option<f64>,
    pub adjusted: Option<f64>,
}

impl Test {
    /// The adjusted p-value as papers give it. It is rounded down, so that it stays on its side of
    /// the level.
    pub fn p_text(&self) -> Option<String> {
        let text = |p: f64| {
            if p < 1e-3 { "<0.001".into() } else { format!("{:.3}", (1e3 * p).floor() / 1e3) }
        };
        self.adjusted.map(text)
    }

    pub fn verdict(&self, lower_is_better: bool) -> &'static str {
        match self.adjusted.zip(self.differences.mean()) {
            None => TOO_FEW,
            Some((p, _)) if p >= LEVEL => "no clear difference",
            Some((_, mean)) if (mean.value < 0.0) == lower_is_better => "better",
            Some(_) => "worse",
        }
    }
}

impl Summary {
    /// Each method's test against the `baseline` in a column, unless they share no row.
    pub fn tests(&self, column: usize, baseline: usize) -> Vec<Option<Test>> {
        self.tests_among(column, baseline, |method| method != baseline)
    }

    /// The tests are corrected as one family.
    fn tests_among(
        &self,
        column: usize,
        against: usize,
        is_tested: impl Fn(usize) -> bool,
    ) -> Vec<Option<Test>> {
        let test = |(method, tally): (usize, &Tally)| {
            let differences =
                tally.series[column].differences(&self.tallies[against].series[column]);
            let p = differences.by_scene().p_value();
            (is_tested(method) && differences.count() > 0).then_some(Test {
                differences,
                p,
                adjusted: None,
            })
        };
        let tests: Vec<_> = self.tallies.iter().enumerate().map(test).collect();
        let adjusted = holm(&Vec::from_iter(tests.iter().map(|test| test.as_ref()?.p)));
        tests
            .into_iter()
            .zip(adjusted)
            .map(|(test, adjusted)| Some(Test { adjusted, ..test? }))
            .collect()
    }

    /// Oracles do not compete, nor do methods that lack a row which another has: leaving out a hard
    /// one would raise their mean.
    pub fn standings(&self, index: usize) -> Vec<Standing> {
        let column = &self.columns[index];
        let sign = if column.lower_is_better { -1.0 } else { 1.0 };
        let is_blind = |tally: &&Tally| {
            ![&tally.name, &tally.label].iter().any(|own| Contender::names_an_oracle(own))
        };
        let rows =
            self.tallies.iter().filter(is_blind).flat_map(|tally| tally.series[index].rows());
        let scored = BTreeSet::from_iter(rows).len();
        let merit = |tally: &Tally| {
            let competes = is_blind(&tally) && tally.series[index].count() == scored;
            tally.series[index].mean().filter(|_| competes).map(|mean| sign * mean.value)
        };
        let merits: Vec<_> = self.tallies.iter().map(merit).collect();
        let is_contest = merits.iter().flatten().count() > 1 && column.key != SECONDS;
        let highest = merits.iter().flatten().copied().reduce(f64::max).filter(|_| is_contest);
        let Some(best) = merits.iter().position(|merit| merit.is_some() && *merit == highest)
        else {
            return vec![Standing::Other; merits.len()];
        };
        let tests = self.tests_among(index, best, |method| {
            merits[method].is_some() && merits[method] != highest
        });
        let standing =
            |(merit, test): (&Option<f64>, Option<Test>)| match test.map(|own| own.adjusted) {
                _ if *merit == highest => Standing::Best,
                Some(Some(p)) if p >= LEVEL => Standing::Tied,
                Some(None) => Standing::Untested,
                _ => Standing::Other,
            };
        merits.iter().zip(tests).map(standing).collect()
    }
}
