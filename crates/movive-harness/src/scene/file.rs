//! Scenes as TOML files; docs/simulator.md lists the keys.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use movive_data::{audio, table, voices};
use movive_room::{
    Directivity, Mix, Rendering, Role, Room, RoomOptions, Scene, Source, Trajectory, Walls,
    Waypoint,
};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Point, Signal};
use serde::Deserialize;

use crate::Error;
use crate::logging::logged;
use crate::scene::{ArraySpec, resolve};

const VERSION: u32 = 1;
/// The length of a scene in which no source is a file, in seconds.
const DEFAULT_SECONDS: f64 = 10.0;
/// The root-mean-square level of noise and tones: about that of the built-in voices.
const LEVEL: f64 = 0.05;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Settings {
    version: Option<u32>,
    rate: Option<u32>,
    seconds: Option<f64>,
    #[serde(default)]
    seed: u64,
    sir: Option<f64>,
    snr: Option<f64>,
    sensor_snr: Option<f64>,
    ref_mic: Option<std::num::NonZeroUsize>,
    #[serde(default)]
    rendering: Rendering,
    array: ArraySpec,
    #[serde(default)]
    microphones: Vec<Directivity>,
    array_path: Option<Trajectory>,
    #[serde(default)]
    array_turn: f64,
    room: RoomSettings,
    #[serde(default)]
    sources: Vec<SourceSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct RoomSettings {
    size: Point,
    walls: Walls,
    length: Option<usize>,
    high_pass: Option<bool>,
    #[serde(default)]
    air: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct SourceSettings {
    name: Option<String>,
    role: Role,
    signal: Sound,
    #[serde(default)]
    gain: f64,
    position: Option<Point>,
    path: Option<Trajectory>,
    path_file: Option<PathBuf>,
    #[serde(default)]
    diffuse: bool,
    directivity: Option<Directivity>,
    active: Option<Vec<[f64; 2]>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Sound {
    File(PathBuf),
    Voice(u64),
    Tone(f64),
    WhiteNoise,
}

/// A scene read from a file, with its audio loaded and its room built.
#[non_exhaustive]
pub struct SceneFile {
    /// The scene.
    pub scene: Scene,
    /// Each source's name.
    pub names: Vec<String>,
    /// The scene file and those that it names.
    pub inputs: Vec<PathBuf>,
}

impl SceneFile {
    /// Reads a scene file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&logged(movive_data::toml::read(&path)?), path)
    }

    /// Reads a scene for its room and its paths. An audio file may be absent, and is then silent.
    pub fn load_without_audio(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(&logged(movive_data::toml::read(&path)?), path.as_ref(), false)
    }

    /// Reads a scene as if `text` stood in the file `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(text, path.as_ref(), true)
    }

    /// As [`parse`](Self::parse), for the room and the paths. An audio file may be absent.
    pub fn parse_without_audio(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(text, path.as_ref(), false)
    }

    fn read(text: &str, path: &Path, needs_audio: bool) -> Result<Self, Error> {
        let settings: Settings = movive_data::toml::parse(text, path)?;
        Error::check_version(path, settings.version.unwrap_or(VERSION), VERSION)?;
        settings.build(path, needs_audio).map_err(|error| match error {
            Error::Signal(_) | Error::Room(_) => Error::file(path, error),
            named => named,
        })
    }

    /// Renders the scene.
    pub fn render(&self) -> Result<Mix, Error> {
        self.scene.render().map_err(Error::at(&self.inputs[0]))
    }
}

impl Settings {
    fn build(&self, path: &Path, needs_audio: bool) -> Result<SceneFile, Error> {
        let (rate, array) =
            (self.rate.unwrap_or(16_000), self.array.load(path, Some(self.room.size))?);
        let mut inputs = vec![path.to_owned()];
        inputs.extend(self.array.file(path));
        let mut input = |file: &Path| inputs.push_mut(resolve(path, file)).clone();
        let mut recordings = Vec::new();
        for source in &self.sources {
            recordings.push(match &source.signal {
                Sound::File(file) => Some(input(file)).filter(|file| needs_audio || file.is_file()),
                _ => None,
            });
        }
        let recordings = recordings
            .iter()
            .map(|file| file.as_ref().map(|file| first_channel(file, rate)).transpose());
        let recordings = recordings.collect::<Result<Vec<_>, _>>()?;
        let longest = recordings.iter().flatten().map(Signal::seconds).reduce(f64::max);
        let seconds = self.seconds.or(longest).unwrap_or(DEFAULT_SECONDS);
        let len = (seconds * f64::from(rate)).round() as usize;
        if len == 0 {
            return Err(Error::file(path, format!("seconds is {seconds} but must be positive")));
        }
        // Every source's image is held at once, beside the three sums.
        Signal::check_size(array.count(), len.saturating_mul(self.sources.len() + 3), rate)?;

        let (mut sources, mut names) = (Vec::new(), Vec::new());
        for (index, (source, recording)) in self.sources.iter().zip(recordings).enumerate() {
            let name = source.name.clone().unwrap_or(format!("{:?}", source.role).to_lowercase());
            let highest = f64::from(rate) / 2.0;
            if let Sound::Tone(hz) = source.signal
                && !(hz > 0.0 && hz < highest)
            {
                let cause = format!(
                    "source {} is a tone of {hz} Hz, but at a rate of {rate} Hz a tone must lie \
                     between 0 and {highest} Hz; change the tone or the rate",
                    index + 1
                );
                return Err(Error::file(path, cause));
            }
            let dry = match recording {
                Some(recording) => recording.excerpt(0, len)?,
                None if needs_audio => {
                    source.signal.synthesise(self.seed, index as u64, len, rate)?.excerpt(0, len)?
                }
                None => Signal::silence(1, len, rate)?,
            };
            let mut own = match (source.position, &source.path, &source.path_file, source.diffuse) {
                (Some(position), None, None, false) => {
                    Source::new(dry, Trajectory::Still { position }, source.role)
                }
                (None, Some(trajectory), None, false) => {
                    Source::new(dry, trajectory.clone(), source.role)
                }
                (None, None, Some(file), false) => {
                    let points = logged(table::trajectory(input(file))?).into_iter();
                    let points =
                        points.map(|(time, position)| Waypoint { time, position }).collect();
                    Source::new(dry, Trajectory::Waypoints { points }, source.role)
                }
                (None, None, None, true) if source.directivity.is_none() => {
                    Source::diffuse(dry, source.role)
                }
                _ => {
                    let choices = "exactly one of position, path and path-file, or else diffuse and no directivity";
                    return Err(Error::file(path, format!("source {} needs {choices}", index + 1)));
                }
            };
            own.gain = source.gain;
            own.directivity = source.directivity.unwrap_or_default();
            own.active = source.active.iter().flatten().map(|[start, end]| *start..*end).collect();
            if source.active.as_ref().is_some_and(Vec::is_empty) {
                return Err(Error::file(
                    path,
                    format!(
                        "source {} is never active; list [start, end] or leave the key out",
                        index + 1
                    ),
                ));
            }
            sources.push(own);
            names.push(name);
        }

        let mut options = RoomOptions::default();
        options.length = self.room.length;
        options.high_pass = self.room.high_pass.unwrap_or(true);
        options.air = self.room.air;
        let placed = || sources.iter().filter(|source| !source.is_diffuse);
        if let Some(source) =
            placed().find(|source| source.role == Role::Target).or(placed().next())
        {
            let start = source.trajectory.path(seconds)?.position(0.0);
            options.calibrate_at =
                Some((start, array.clone())).filter(|_| self.array_path.is_none());
        }
        let mut scene = Scene::new(
            Room::with_options(self.room.size, self.room.walls, rate, &options)?,
            array,
            sources,
        );
        scene.sir = self.sir;
        scene.snr = self.snr;
        scene.sensor_snr = self.sensor_snr;
        scene.seed = self.seed;
        scene.rendering = self.rendering;
        scene.microphones.clone_from(&self.microphones);
        scene.array_path.clone_from(&self.array_path);
        scene.array_turn = self.array_turn;
        if let (Walls::T60(t60), Some((source, array)), false) =
            (self.room.walls, &options.calibrate_at, self.room.air)
        {
            let doubt = scene.room.t60_doubt(t60, *source, array)?;
            doubt.into_iter().for_each(|doubt| log::warn!("{}: {doubt}", path.display()));
        }
        scene.reference = self.ref_mic.map_or(0, |mic| mic.get() - 1);
        Ok(SceneFile { scene, names, inputs })
    }
}

/// A source file's first channel at `rate` Hz, with a warning if that is silent.
fn first_channel(file: &Path, rate: u32) -> Result<Signal, Error> {
    let first = logged(audio::read_channels(&[file], Some(&[0]))?);
    if first.peak() == 0.0 {
        log::warn!(
            "{}: its first channel, which a source plays, is silent; save the channel with the sound alone",
            file.display()
        );
    }
    Ok(first.resampled(rate)?)
}

impl Sound {
    /// A signal that is not a file, for source number `index`.
    fn synthesise(&self, seed: u64, index: u64, len: usize, rate: u32) -> Result<Signal, Error> {
        let tone = |hz: f64| {
            (0..len)
                .map(move |n| (2f64.sqrt() * (TAU * hz * n as f64 / f64::from(rate)).sin()) as f32)
        };
        let samples = match self {
            Self::Voice(speaker) => {
                let utterance = seed.wrapping_mul(1000).wrapping_add(index);
                return Ok(voices::speak(*speaker, utterance, len as f64 / f64::from(rate), rate)?);
            }
            Self::Tone(hz) => tone(*hz).collect(),
            // The sensor noise takes the seed's first streams.
            Self::WhiteNoise | Self::File(_) => {
                white_noise(&mut stream(seed, u64::MAX - index), len)
            }
        };
        Ok(Signal::mono(samples, rate)?.scaled(LEVEL)?)
    }
}
