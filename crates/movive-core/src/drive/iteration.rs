//! The loop that steps an iterative method, watches it and stops it.

use std::ops::ControlFlow;

use crate::methods::{Algorithm, Stopping};
use crate::{Error, Extraction, Iteration, Options};

pub type Observer<'a> = &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>;

/// How the iterations went.
pub struct Progress {
    pub iterations: usize,
    pub converged: bool,
    pub costs: Vec<f64>,
}

/// Iterates as the options say. `result` gives the observer its view of the method's state.
pub fn iterate(
    algorithm: &mut dyn Algorithm,
    options: &Options,
    result: &dyn Fn(&dyn Algorithm) -> Result<Extraction, Error>,
    observer: Observer,
) -> Result<Progress, Error> {
    let Stopping { max_iterations: most, tolerance } = algorithm.stopping();
    let tolerance = options.tolerance.unwrap_or(tolerance);
    let limit =
        if most == 0 { 0 } else { options.iterations.or(options.max_iterations).unwrap_or(most) };
    let (mut count, mut converged, mut costs) = (0, most == 0, Vec::new());
    while count < limit && !(converged && options.iterations.is_none()) {
        let change = f64::from(algorithm.step());
        count += 1;
        converged = change < tolerance;
        if options.report_cost {
            costs.push(algorithm.cost());
        }
        let snapshot = &|| result(algorithm);
        if observer(&Iteration { count, limit, change, snapshot }).is_break() {
            return Err(Error::Interrupted);
        }
    }
    Ok(Progress { iterations: count, converged, costs })
}
