//! Turns down short loud events, such as a clap or a bump, so that they do not steer the early
//! rounds. The last round hears the recording as it is, with the events as one more source.

use rayon::prelude::*;

use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::statistics::quantile;
use crate::kernels::{Group, Simd, splat};

/// The voices' level is the one that is exceeded for so many seconds in all. Events are shorter.
const SUSTAINED: f64 = 0.6;
/// An event hides in the covariance by which it was whitened, so the test is repeated.
const ROUNDS: usize = 3;

/// The spectra with every event at the voices' level; `None` if there is no event.
pub fn tamed<S: Simd>(data: &Whitened<S>, job: &Job) -> Option<Whitened<S>> {
    let mut tamed: Option<Whitened<S>> = None;
    for _ in 0..ROUNDS {
        let present = tamed.as_ref().unwrap_or(data);
        let Some(gains) = gains(present, job) else { break };
        let turned_down = |x: &Group<S>| {
            let mut y = x.clone();
            for row in &mut y.x {
                row.iter_mut()
                    .zip(&gains)
                    .for_each(|(y, &gain)| *y = y.scaled(splat(x.simd, gain)));
            }
            y
        };
        tamed = Some(present.rewhitened(present.groups.par_iter().map(turned_down).collect()));
    }
    tamed
}

/// A gain for each frame. Whitened power also shows an event that is loud only where the voices
/// are not, in frequency or in space.
fn gains<S: Simd>(data: &Whitened<S>, job: &Job) -> Option<Vec<f32>> {
    let powers = data.whitened_power(0..job.speech_band().end);
    let share = (job.frames_in(SUSTAINED) as f64 / data.frames as f64).clamp(0.03, 0.5);
    let level = quantile(&powers, 1.0 - share);
    let has_event = level > 0.0 && powers.iter().any(|&power| power > job.tuning().event * level);
    has_event.then(|| powers.iter().map(|&power| (level / power.max(level)).sqrt()).collect())
}
