use std::ops::Range;

use movive_signal::{Complex64, Direction};
use ndarray::{Array2, Array3};

use crate::input::job::Job;
use crate::input::roster::Roster;
use crate::input::screening::Selection;
use crate::kernels::linalg::spread;
use crate::methods::estimate::Estimate;
use crate::{Error, Filter, Warning};

/// What a method found. Channels that were left out have zeros in every vector.
///
/// Of several talkers, the vectors are the first one's. After WPE, they apply to its output. Of a
/// recording that was taken in [spans](crate::Spans), all but the filter and the warnings are the
/// first span's.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Extraction {
    /// Gives the voice when applied to the mixture.
    pub filter: Filter,
    /// The separating (demixing) vectors w_k, of shape (bins, microphones), with one least-squares
    /// scale per bin.
    #[doc(alias = "demixing", alias = "beamformer")]
    pub separating: Array2<Complex64>,
    /// The mixing (steering) vectors a_{k,t}, of shape (blocks, bins, microphones), with wᴴa = 1.
    #[doc(alias = "steering", alias = "RTF")]
    pub mixing: Array3<Complex64>,
    /// The frames of each block.
    pub blocks: Vec<Range<usize>>,
    /// The direction that `auto` followed in each block, where the array is known.
    pub directions: Vec<Direction>,
    /// The microphone at which the voice was estimated, counted from 1.
    pub ref_mic: usize,
    /// The iterations that were run.
    pub iterations: usize,
    /// Whether the last iteration changed the output by less than the tolerance.
    pub converged: bool,
    /// Faulty channels and other doubts.
    pub warnings: Vec<Warning>,
    /// The method's cost after each iteration, if [`Options::report_cost`] is set: a mean over
    /// bins and frames, up to a constant. Each method has a cost of its own.
    ///
    /// [`Options::report_cost`]: crate::Options::report_cost
    pub costs: Vec<f64>,
    /// Who has been heard by the end, in a stretch of a longer recording.
    pub(crate) roster: Option<Roster>,
}

impl Extraction {
    /// Spreads an estimate over all the recording's channels.
    pub(crate) fn new(
        mut estimate: Estimate,
        selection: &Selection,
        job: &Job,
    ) -> Result<Self, Error> {
        let (kept, total) = (&selection.kept, selection.total);
        let mut filter = estimate.take_filter(job.rate);
        if let Some(front) = job.front {
            filter = filter.and_then(|filter| filter.after(front));
        }
        if kept.len() < total {
            filter = filter.and_then(|filter| filter.widened(kept, total));
        }
        Ok(Self {
            filter: filter.map_err(|error| match error {
                Error::Filter(_) => Error::Diverged(job.options.method),
                other => other,
            })?,
            separating: spread(estimate.separating, kept, total),
            mixing: spread(estimate.mixing, kept, total),
            blocks: estimate.blocks,
            directions: estimate.directions,
            ref_mic: selection.kept[estimate.reference] + 1,
            iterations: 0,
            converged: true,
            warnings: [selection.warnings.clone(), estimate.warnings].concat(),
            costs: Vec::new(),
            roster: estimate.roster,
        })
    }

    /// With the warnings about its options and cues after the others.
    pub(crate) fn with_doubts(mut self, doubts: Vec<Warning>) -> Self {
        self.warnings.extend(doubts);
        self
    }
}

/// What an observer sees after each iteration.
pub struct Iteration<'a> {
    pub(crate) count: usize,
    pub(crate) limit: usize,
    pub(crate) change: f64,
    pub(crate) snapshot: &'a dyn Fn() -> Result<Extraction, Error>,
}

impl Iteration<'_> {
    /// The iterations run so far.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The most iterations that will be run.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// The share of the output's power that this iteration changed.
    pub fn change(&self) -> f64 {
        self.change
    }

    /// The filter as it is now, computed on request.
    pub fn filter(&self) -> Result<Filter, Error> {
        Ok((self.snapshot)()?.filter)
    }
}
