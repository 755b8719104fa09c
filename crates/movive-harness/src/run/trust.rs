//! Which stored results of outside code still hold.
//!
//! A program or a Python function can change in ways that no fingerprint sees. So each of its
//! results is stamped with an *edition*: the version that the user vouched for, or else a token
//! that stays in use for as long as [spot checks](super::spot_check) find the code unchanged.
//! Results of an edition that is not trusted are computed again, whenever they are next asked for.

use std::collections::{BTreeMap, BTreeSet};

use super::plan::ReadyMethod;
use crate::{Error, Fingerprint, Measure, Recogniser, Row};

/// The name by which the recogniser is vouched for.
const RECOGNISER: &str = "recogniser";
const VOUCHED: &str = "version ";

/// Code whose results a run stores.
#[derive(Clone, Copy)]
pub enum Author<'a> {
    Method(&'a ReadyMethod<'a>),
    Metric(&'a dyn Measure),
    /// With the run's metrics, of which some use it.
    Recogniser(&'a [&'a dyn Measure]),
}

impl<'a> Author<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Self::Method(ready) => &ready.contender.name,
            Self::Metric(measure) => measure.name(),
            Self::Recogniser(_) => RECOGNISER,
        }
    }

    /// The metrics whose scores are its results.
    pub fn metrics(self) -> Vec<&'a dyn Measure> {
        match self {
            Self::Method(_) => Vec::new(),
            Self::Metric(measure) => vec![measure],
            Self::Recogniser(all) => {
                all.iter().copied().filter(|own| own.uses_recogniser()).collect()
            }
        }
    }

    /// The keys of a row's editions that are its own: one for each of its results there.
    fn stamps(self, row: &Row) -> Vec<String> {
        let applied = self.metrics().into_iter().map(Measure::name);
        let applied = applied.filter(|name| row.origin.metrics.contains_key(*name));
        match self {
            _ if row.error.is_some() => Vec::new(),
            Self::Method(_) => Vec::from_iter((row.method == self.name()).then(|| "method".into())),
            Self::Metric(_) => applied.map(|name| format!("metric {name}")).collect(),
            Self::Recogniser(_) => applied.map(|name| format!("{RECOGNISER} in {name}")).collect(),
        }
    }

    /// The editions of its results in a row. Those from before there were editions have "".
    pub fn editions_in(self, row: &Row) -> impl Iterator<Item = String> {
        let edition = |stamp: String| row.origin.editions.get(&stamp).cloned().unwrap_or_default();
        self.stamps(row).into_iter().map(edition)
    }

    fn needs_checking(self) -> bool {
        match self {
            Self::Method(ready) => ready.extractor.needs_checking(),
            Self::Metric(measure) => measure.needs_checking(),
            Self::Recogniser(_) => true,
        }
    }
}

/// What is known of one author's editions.
pub struct Standing<'a> {
    pub author: Author<'a>,
    /// The edition that the user vouches for.
    vouched: Option<String>,
    /// The editions that passed a spot check, in the order in which they did.
    passed: Vec<String>,
    /// For new results, if there is neither.
    fresh: String,
}

impl Standing<'_> {
    /// The edition of the results that are computed now.
    fn current(&self) -> &str {
        self.vouched.as_ref().or(self.passed.first()).unwrap_or(&self.fresh)
    }

    fn trusts(&self, edition: &str) -> bool {
        edition == self.current() || self.passed.iter().any(|own| own == edition)
    }

    /// Whether only a spot check can tell if an edition holds. The user's word settles it if they
    /// vouch for this one, or have changed the version since.
    pub fn doubts(&self, edition: &str) -> bool {
        self.vouched.is_none() || !edition.starts_with(VOUCHED)
    }

    pub fn pass(&mut self, edition: String) {
        self.passed.push(edition);
    }
}

/// The standing of every author that needs checking, or is vouched for.
pub struct Trust<'a>(pub Vec<Standing<'a>>);

impl<'a> Trust<'a> {
    /// No stored edition is trusted yet, but those in `versions`, which are by name.
    pub fn new(
        authors: Vec<Author<'a>>,
        versions: &BTreeMap<String, String>,
    ) -> Result<Self, Error> {
        // A method's settings may be left out of its name.
        let is_called = |author: Author, name: &str| {
            author
                .name()
                .strip_prefix(name)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
        };
        let is_unknown = |name: &&String| !authors.iter().any(|&author| is_called(author, name));
        if let Some(name) = versions.keys().find(is_unknown) {
            let known = BTreeSet::from_iter(authors.iter().map(|author| author.name()));
            let cause = format!(
                "it has a version, but is no method, metric or recogniser of this run; they are {}",
                Vec::from_iter(known).join(", ")
            );
            return Err(Error::Spec { spec: name.clone(), cause });
        }
        let standing = |author: Author<'a>| {
            let version = versions.iter().rfind(|(name, _)| is_called(author, name));
            let vouched = version.map(|(_, version)| format!("{VOUCHED}{version}"));
            (vouched.is_some() || author.needs_checking()).then(|| Standing {
                author,
                vouched,
                passed: Vec::new(),
                fresh: Fingerprint::unique(),
            })
        };
        Ok(Self(authors.iter().copied().filter_map(standing).collect()))
    }

    /// Marks the results in stored rows that do not hold, so that they are computed again.
    pub fn review(&self, rows: &mut [Row]) {
        for row in rows {
            for standing in &self.0 {
                if standing.author.editions_in(row).all(|edition| standing.trusts(&edition)) {
                    continue;
                }
                if let Author::Method(_) = standing.author {
                    row.origin.method.clear();
                }
                for measure in standing.author.metrics() {
                    row.origin.metrics.remove(measure.name());
                }
            }
        }
    }

    /// Stamps a row whose results all hold, or are new.
    pub fn stamp(&self, row: &mut Row) {
        for standing in &self.0 {
            for stamp in standing.author.stamps(row) {
                match standing.current() {
                    "" => row.origin.editions.remove(&stamp),
                    edition => row.origin.editions.insert(stamp, edition.into()),
                };
            }
        }
    }

    /// The recogniser with the cached transcripts that hold.
    pub fn recogniser(&self, given: &Recogniser) -> Recogniser {
        let standing = self.0.iter().find(|own| matches!(own.author, Author::Recogniser(_)));
        standing.map_or(given.clone(), |standing| given.in_edition(standing.current()))
    }
}
