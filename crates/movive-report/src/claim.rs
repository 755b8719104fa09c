use crate::{Cell, FEWEST_PAIRS, Interval, Table};

/// A statement that some paired difference is positive, and what a run measured.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// What is claimed.
    pub statement: String,
    /// The difference that it rests on, with its unit.
    pub measure: String,
    /// The number of pairs.
    pub pairs: usize,
    /// The mean difference.
    pub difference: Option<Interval>,
}

impl Claim {
    /// A claim that `differences`, one for each pair, are positive on average.
    pub fn new(statement: &str, measure: &str, differences: impl IntoIterator<Item = f64>) -> Self {
        let sample: crate::Sample = differences.into_iter().collect();
        Self::with_interval(statement, measure, sample.count(), sample.mean())
    }

    /// A claim that a difference estimated in some other way is positive.
    pub fn with_interval(
        statement: &str,
        measure: &str,
        pairs: usize,
        difference: Option<Interval>,
    ) -> Self {
        Self { statement: statement.into(), measure: measure.into(), pairs, difference }
    }

    /// "holds" or "fails" if the whole interval lies on one side of zero, else "undecided"; or "too
    /// few to tell" below [`FEWEST_PAIRS`].
    pub fn verdict(&self) -> &'static str {
        match self.difference.and_then(|difference| difference.bounds) {
            _ if self.pairs < FEWEST_PAIRS => "too few to tell",
            Some([low, _]) if low > 0.0 => "holds",
            Some([_, high]) if high < 0.0 => "fails",
            _ => "undecided",
        }
    }

    /// The claims as a table.
    pub fn table(title: &str, claims: &[Self]) -> Table {
        let mut table = Table::new(
            title,
            ["claim", "paired difference", "pairs", "mean [95% interval]", "here"],
        );
        for claim in claims {
            let difference =
                Cell::figure(claim.difference.map(|difference| format!("{difference:+.2}")));
            let (statement, measure) =
                (claim.statement.as_str().into(), claim.measure.as_str().into());
            table.push([
                statement,
                measure,
                claim.pairs.into(),
                difference,
                claim.verdict().into(),
            ]);
        }
        table.notes.push("A claim holds if the interval is above zero, fails if it is below, and is otherwise undecided.".into());
        if claims.iter().any(|claim| claim.pairs < FEWEST_PAIRS) {
            let caution = format!("A verdict needs {FEWEST_PAIRS} pairs; run more.");
            table.notes.push(caution);
        }
        table
    }
}
