//! Audio files, tables, manifests, datasets and built-in voices.
//!
//! Nothing here prints: warnings come back in a [`Loaded`], and progress goes to a callback.
//! Channels count from 0 in code and from 1 in messages.
//!
//! ```
//! use movive_data::{audio, voices};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("voice.wav");
//! let voice = voices::speak(0, 0, 1.0, 16_000)?;
//! audio::write(&path, &voice)?;
//! assert_eq!(audio::read(&path)?.value, voice);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod audio;
mod error;
mod files;
pub mod limits;
pub mod manifest;
pub mod mirage;
pub mod output;
pub mod speech;
mod text;
pub mod toml;
pub mod voices;

pub use error::{Error, Loaded};
pub use manifest::{DataRoot, Dataset};
pub use speech::{Sex, Utterance};
pub use text::read_text;
