//! Turns down short loud events, such as a clap or a bump, so that they do not steer the early
//! rounds. The last round hears the recording as it is, with the events as one more source.

use super::frames::Recording;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::statistics::quantile;
use crate::kernels::{Group, Simd, parallel, splat};

/// The voices' level is the one that is exceeded for so many seconds in all. Events are shorter.
const SUSTAINED: f64 = 0.6;
/// It is also taken over so many seconds on either side, since someone who speaks only once in a
/// long recording is no event.
const AROUND: f64 = 2.0;
/// An event hides in the covariance by which it was whitened, so the test is repeated.
const ROUNDS: usize = 3;

/// The spectra with every event at the voices' level; `None` if there is no event.
pub fn tamed<S: Simd>(Recording { data, job, channels }: &Recording<S>) -> Option<Whitened<S>> {
    // A lone sound in digital silence has no voices to stand out from.
    let changes = channels[job.reference].windows(2).filter(|pair| pair[0] != pair[1]).count();
    if (changes as f64) < SUSTAINED * f64::from(job.rate) {
        return None;
    }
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
        tamed = Some(present.rewhitened(parallel::map(&present.groups, turned_down), |_| 1.0));
    }
    tamed
}

/// A gain for each frame. Whitened power also shows an event that is loud only where the voices
/// are not, in frequency or in space.
fn gains<S: Simd>(data: &Whitened<S>, job: &Job) -> Option<Vec<f32>> {
    let powers = data.whitened_power(0..job.speech_band().end);
    let (sustained, reach) = (job.frames_in(SUSTAINED) as f64, job.frames_in(AROUND));
    let level_of =
        |powers: &[f32]| quantile(powers, 1.0 - (sustained / powers.len() as f64).clamp(0.03, 0.5));
    let overall = level_of(&powers);
    let excess = |frame: usize| {
        if powers[frame] <= overall {
            return 1.0;
        }
        let around = &powers[frame.saturating_sub(reach)..powers.len().min(frame + reach + 1)];
        (powers[frame] / overall.max(level_of(around))).max(1.0)
    };
    let excesses: Vec<_> = (0..powers.len()).map(excess).collect();
    let has_event = overall > 0.0 && excesses.iter().any(|&own| own > job.tuning().event);
    has_event.then(|| excesses.iter().map(|own| own.sqrt().recip()).collect())
}
