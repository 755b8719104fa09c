//! Pulls one moving speaker's voice out of a microphone-array recording.
//!
//! ```
//! use movive::room::{Role, Room, Scene, Source, Trajectory, Walls};
//! use movive::{Cues, Direction, MicArray, Options, Point, data::voices, metrics::si_sdr};
//!
//! // A talker walks past four microphones while another stands at the side.
//! let array = MicArray::linear(Point::new(2.5, 1.0, 1.2), 0.0, &[-0.12, -0.04, 0.04, 0.12])?;
//! let walk = Trajectory::Line { from: Point::new(2.5, 2.2, 1.2), to: Point::new(1.9, 2.2, 1.2) };
//! let stand = Trajectory::Still { position: Point::new(4.2, 1.5, 1.2) };
//! let sources = vec![
//!     Source::new(voices::speak(0, 0, 6.0, 16_000)?, walk, Role::Target),
//!     Source::new(voices::speak(1, 0, 6.0, 16_000)?, stand, Role::Interferer),
//! ];
//! let room = Room::new(Point::new(5.0, 4.0, 2.6), Walls::Sabine(0.15), 16_000)?;
//! let mix = Scene::new(room, array.clone(), sources).render()?;
//!
//! let mut cues = Cues::default();
//! (cues.array, cues.direction) = (Some(array), Some(Direction::horizontal(90.0)));
//! let found = movive::extract(&mix.mixture, &Options::default(), &cues)?;
//! let voice = found.filter.apply(&mix.mixture)?;
//!
//! let score = |signal: &movive::Signal| si_sdr(mix.target.channel(0), signal.channel(0));
//! assert!(score(&voice)? > score(&mix.mixture)? + 5.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! With `default-features = false`, a program that only extracts builds without the harness, the
//! plots, the command line and the downloader. The features `harness`, `fetch` and `cli` add them.

// The command uses this library by the same paths as any other program.
#[cfg(feature = "cli")]
extern crate self as movive;

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod command;

#[cfg(feature = "cli")]
pub use command::run_command;
pub use movive_core::*;
#[cfg(feature = "harness")]
pub use movive_harness::{load_filter, save_filter};
pub use movive_signal::{Direction, MicArray, Point, Signal, Stft, Track, TrackSample};
pub use {
    movive_data as data, movive_metrics as metrics, movive_room as room, movive_signal as signal,
};
#[cfg(feature = "harness")]
pub use {movive_harness as harness, movive_report as report};
