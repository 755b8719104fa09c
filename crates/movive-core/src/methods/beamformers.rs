//! Delay-and-sum and MPDR (Capon, 1969): unit gain for a plane wave from the given direction, with
//! the output aligned to the reference microphone. Given a track, they are steered along it; MPDR
//! keeps the whole recording's covariance.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method mpdr --array array.csv --direction 75
//! ```

use movive_signal::Complex64;
use ndarray::{Array2, Array3, Axis};

use super::Started;
use crate::Error;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::kernels::linalg::narrow;
use crate::methods::estimate::{Estimate, Segments};
use crate::methods::steering::{MPDR_LOADING, Mpdr, delay_and_sum, steering_vectors};

/// Seconds for which a beam that follows a track holds each direction.
const STEP: f64 = 0.064;

/// Of shape (bins, microphones).
type Vectors = Array2<Complex64>;

pub fn das<'a, S: Simd>(_: &Whitened<S>, job: &Job) -> Started<'a> {
    steered(job, "das", &delay_and_sum)
}

pub fn minimum_power<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let mpdr = Mpdr::new(&data.bins, MPDR_LOADING);
    steered(job, "mpdr", &|h| mpdr.weights(h))
}

/// The beam that `weights` makes of the steering vectors towards the direction or along the track.
fn steered<'a>(
    job: &Job,
    name: &'static str,
    weights: &dyn Fn(&Vectors) -> Vectors,
) -> Started<'a> {
    let Some((array, track)) = job.cues.array.as_ref().zip(job.cues.track.as_ref()) else {
        let (array, direction) = job.required_direction(name)?;
        let h = steering_vectors(job, array, direction);
        return Ok(Box::new(Estimate::fixed(job, weights(&h), h)));
    };
    let step = job.frames_in(STEP);
    let starts: Vec<_> = (0..job.frames).step_by(step).collect();
    let shape = [starts.len(), job.stft.bins(), array.count()];
    Error::check_size("a beam for every step of the track", shape)?;
    let mut all = Array3::zeros(shape);
    for (&start, mut own) in starts.iter().zip(all.axis_iter_mut(Axis(0))) {
        let samples = (job.stft.fft() + (step - 1) * job.stft.hop()) as f64;
        let middle = (job.stft.frame_start(start) as f64 + samples / 2.0) / f64::from(job.rate);
        own.assign(
            &weights(&steering_vectors(job, array, track.direction_at(middle))).mapv(narrow),
        );
    }
    let h = steering_vectors(job, array, track.start());
    let segments = Some(Segments { weights: all, starts, fade: step });
    Ok(Box::new(Estimate { segments, ..Estimate::fixed(job, weights(&h), h) }))
}
