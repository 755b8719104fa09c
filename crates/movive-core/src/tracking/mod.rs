//! Where everyone is, and when they speak.
//!
//! [`Paths::find`] needs nothing but the recording. It finds the array's shape if no file gives it,
//! weighs the evidence for each direction at each moment, and gives a path for each person.
//! [`follow`] gives the track of one voice that any method has found.
//!
//! ```
//! use movive_core::tracking::Paths;
//! use movive_core::{Cues, Tuning};
//! use movive_signal::{MicArray, Point, Signal, random};
//!
//! // Bursts that reach the second microphone two samples late, which is 4.3 cm.
//! let noise = random::white_noise(&mut random::stream(1, 0), 32_002);
//! let bursts: Vec<_> = noise.iter().enumerate().map(|(n, x)| x * (n / 2000 % 2) as f32).collect();
//! let mixture = Signal::new(vec![bursts[2..].to_vec(), bursts[..32_000].to_vec()], 16_000)?;
//! let mut cues = Cues::default();
//! cues.array = Some(MicArray::new(vec![Point::new(0.086, 0.0, 0.0), Point::default()])?);
//!
//! let paths = Paths::find(&mixture, &cues, &Tuning::default())?;
//! let [person] = paths.people() else { panic!("one person speaks") };
//! assert!(!person.moves && (person.azimuths[0] - 60.0).abs() < 3.0);
//! # Ok::<(), movive_core::Error>(())
//! ```

mod arrivals;
mod causal;
mod delays;
mod everyone;
mod evidence;
mod geometry;
mod likeness;
mod motion;
mod onsets;
mod paths;
mod search;
mod seats;
mod shape;
#[cfg(test)]
pub(crate) mod tests;
mod voice;

pub use causal::{TrackPoint, Tracker};
pub use everyone::{Everyone, turns};
pub(crate) use geometry::diffuse_coherence;
pub use paths::{Path, Paths};
pub use voice::{Followed, follow, track_of};
