//! The published methods, and the parts that they share. A new one is a file with a start function,
//! an entry in `method.rs` and a line in `drive/registry.rs`.
//!
//! The example at the head of each file runs in the folder that `movive demo` writes.

pub mod auxiva;
pub mod beamformers;
pub mod beamformit;
pub mod block_auxive;
pub mod bogive;
pub mod cacgmm;
pub mod choice;
mod contrast;
pub mod demixing;
pub mod estimate;
pub mod fastdiva;
pub mod fastmnmf;
pub mod five;
pub mod gev;
pub mod ilrma;
pub mod masked;
pub mod moving_mvdr;
pub mod online_auxiva;
pub mod pilot;
mod scores;
pub mod start;
pub mod steering;
pub mod sweep;
pub mod wpd;
pub mod wpe;

use crate::{Error, Options};
use estimate::Estimate;

/// When a method stops, unless the options say otherwise.
#[derive(Clone, Copy)]
pub struct Stopping {
    pub max_iterations: usize,
    /// The change under which it has converged.
    pub tolerance: f64,
}

/// A method under way. One driver steps it, watches it and stops it.
pub trait Algorithm {
    fn stopping(&self) -> Stopping;

    /// One iteration. Returns the share of the output's power that changed.
    fn step(&mut self) -> f32;

    /// The result as it stands.
    fn estimate(&self) -> Estimate;

    /// What the iterations lower, as it stands: a mean over bins and frames, up to a constant.
    fn cost(&self) -> f64;
}

/// A method in closed form has nothing to iterate.
impl Algorithm for Estimate {
    fn stopping(&self) -> Stopping {
        Stopping { max_iterations: 0, tolerance: 0.0 }
    }

    fn step(&mut self) -> f32 {
        0.0
    }

    fn estimate(&self) -> Estimate {
        self.clone()
    }

    fn cost(&self) -> f64 {
        0.0
    }
}

pub type Started<'a> = Result<Box<dyn Algorithm + 'a>, Error>;

/// Iterates as the options say, unwatched.
pub fn settle(algorithm: &mut dyn Algorithm, options: &Options) {
    let Stopping { max_iterations: most, tolerance } = algorithm.stopping();
    let tolerance = options.tolerance.unwrap_or(tolerance);
    for _ in 0..options.iterations.or(options.max_iterations).unwrap_or(most) {
        if f64::from(algorithm.step()) < tolerance && options.iterations.is_none() {
            break;
        }
    }
}
