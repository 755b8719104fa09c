//! Which output belongs to which talker.

use ndarray::{Array2, ArrayView2};
use pathfinding::prelude::{Matrix, kuhn_munkres_min};

/// The steps into which the largest score is divided, which are finer than an f64's.
const RESOLUTION: f64 = 1e20;

/// For each talker, the output that it gets in the one-to-one matching with the highest sum of
/// `scores`, of shape (talkers, outputs). With too few outputs, some talkers get none.
///
/// NaN and −∞ are avoided wherever they can be.
///
/// ```
/// let si_sdr = ndarray::array![[9.0, 8.0], [7.0, -20.0], [-5.0, -5.0]];
/// assert_eq!(movive_metrics::best_assignment(si_sdr.view()), [Some(1), Some(0), None]);
/// ```
#[doc(alias = "permutation", alias = "hungarian")]
pub fn best_assignment(scores: ArrayView2<f64>) -> Vec<Option<usize>> {
    let (talkers, outputs) = scores.dim();
    if scores.is_empty() {
        return vec![None; talkers];
    }
    let costs = finite_costs(scores);
    if talkers <= outputs {
        return cheapest_columns(costs.view()).into_iter().map(Some).collect();
    }
    let talker_of_output = cheapest_columns(costs.t());
    (0..talkers).map(|talker| talker_of_output.iter().position(|&own| own == talker)).collect()
}

/// Minus the scores, scaled to within ±1. One that is not finite outweighs all the others together.
fn finite_costs(scores: ArrayView2<f64>) -> Array2<f64> {
    let finite = scores.iter().filter(|score| score.is_finite());
    let largest = finite.fold(f64::MIN_POSITIVE, |largest, score| largest.max(score.abs()));
    let overwhelming = 2.0 * scores.nrows() as f64 + 1.0;
    scores.mapv(|score| match score {
        f64::INFINITY => -overwhelming,
        score if score.is_finite() => -score / largest,
        _ => overwhelming,
    })
}

/// The column matched to each row, by the Hungarian method. There are no more rows than columns.
fn cheapest_columns(costs: ArrayView2<f64>) -> Vec<usize> {
    // The solver takes whole numbers. The last unit breaks ties in favour of the given order.
    let whole = Matrix::from_fn(costs.nrows(), costs.ncols(), |(row, column)| {
        (costs[(row, column)] * RESOLUTION) as i128 + i128::from(row != column)
    });
    kuhn_munkres_min(&whole).1
}
