//! Scenes as TOML files; docs/simulator.md lists the keys.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use movive_data::{audio, output, table, voices};
use movive_room::{
    Mix, Rendering, Role, Room, RoomOptions, Scene, Source, Trajectory, Walls, Waypoint,
};
use movive_signal::random::{stream, white_noise};
use movive_signal::{MicArray, Point, Signal};
use serde::Deserialize;

use crate::plot::{Ground, Layout, Plans};
use crate::references::{ArraySpec, resolve};
use crate::{Cell, Error, Table, file_name, warned};

const VERSION: u32 = 1;
/// The length of a scene in which no source is a file, in seconds.
const DEFAULT_SECONDS: f64 = 10.0;
/// The root-mean-square level of noise and tones: about that of the built-in voices.
const LEVEL: f64 = 0.05;
/// Rows a second in a trajectory file.
const TRAJECTORY_RATE: f64 = 50.0;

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
        Self::parse(&warned(movive_data::toml::read(&path)?), path)
    }

    /// Reads a scene as if `text` stood in the file `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let settings: Settings = movive_data::toml::parse(text, path)?;
        Error::check_version(path, settings.version.unwrap_or(VERSION), VERSION)?;
        settings.build(path).map_err(|error| match error {
            Error::Signal(_) | Error::Room(_) => Error::file(path, error),
            named => named,
        })
    }

    fn seconds(&self) -> f64 {
        self.scene.sources.iter().map(|source| source.dry.seconds()).fold(0.0, f64::max)
    }

    /// Each source's position fifty times a second.
    fn paths(&self) -> Result<Vec<Vec<(f64, Point)>>, Error> {
        let times =
            (0..=(self.seconds() * TRAJECTORY_RATE) as usize).map(|n| n as f64 / TRAJECTORY_RATE);
        let sampled = |source: &Source| {
            let path = source.trajectory.path(source.dry.seconds())?;
            Ok(times.clone().map(|time| (time, path.position(time))).collect())
        };
        self.scene.sources.iter().map(sampled).collect()
    }

    /// What a picture of the scene shows.
    pub fn layout(&self) -> Result<Layout, Error> {
        let Scene { room, array, sources, .. } = &self.scene;
        let points = |path: Vec<(f64, Point)>| path.into_iter().map(|(_, point)| point).collect();
        let sources =
            sources.iter().zip(self.paths()?).map(|(source, path)| (source.role, points(path)));
        Ok(Layout::new(room.size(), array.positions(), sources.collect()))
    }

    /// Renders the scene.
    pub fn render(&self) -> Result<Mix, Error> {
        self.scene.render().map_err(Error::at(&self.inputs[0]))
    }

    /// Writes a rendering's audio, the array, the trajectories and a picture into `folder`.
    pub fn write(&self, mix: &Mix, folder: &Path) -> Result<(), Error> {
        let named = |subfolder: &str, index: usize, extension: &str| {
            format!("{subfolder}/{}.{extension}", file_name(index, &self.names[index]))
        };
        let mut sounds =
            vec![("target.wav".into(), &mix.target), ("background.wav".into(), &mix.background)];
        sounds.extend(
            mix.images
                .iter()
                .enumerate()
                .map(|(index, image)| (named("images", index, "wav"), image)),
        );
        sounds.push(("mixture.wav".into(), &mix.mixture));
        let mut tables = vec![("array.csv".to_owned(), array_table(&self.scene.array))];
        let target = self.scene.sources.iter().position(|source| source.role == Role::Target);
        for (index, path) in self.paths()?.into_iter().enumerate() {
            let mut table = Table::new("", ["time", "x", "y", "z"]);
            path.into_iter().for_each(|(time, Point([x, y, z]))| {
                table.push([time, x, y, z].map(|v| Cell::rounded(Some(v), 5)))
            });
            tables
                .extend((target == Some(index)).then(|| ("trajectory.csv".into(), table.clone())));
            tables.push((named("trajectories", index, "csv"), table));
        }
        let names = sounds
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(tables.iter().map(|(name, _)| name.as_str()));
        for name in names.chain(["scene.png", "scene.svg"]) {
            output::check_not_input(folder.join(name), &self.inputs)?;
        }
        tables.iter().try_for_each(|(name, table)| table.write_csv(folder.join(name)))?;
        Plans::new(self.layout()?, vec![("The scene from above".into(), Ground::Bare)])
            .save(folder.join("scene"))?;
        Ok(sounds.iter().try_for_each(|(name, signal)| audio::write(folder.join(name), signal))?)
    }
}

/// The contents of an array file.
pub(crate) fn array_table(array: &MicArray) -> Table {
    let mut table = Table::new("", ["x_m", "y_m", "z_m"]);
    array
        .positions()
        .iter()
        .for_each(|point| table.push(point.0.map(|metres| Cell::rounded(Some(metres), 9))));
    table
}

impl Settings {
    fn build(&self, path: &Path) -> Result<SceneFile, Error> {
        let (rate, array) = (self.rate.unwrap_or(16_000), self.array.load(path)?);
        let mut inputs = vec![path.to_owned()];
        if let ArraySpec::File(file) = &self.array {
            inputs.push(resolve(path, file));
        }
        let mut input = |file: &Path| inputs.push_mut(resolve(path, file)).clone();
        let mut recordings = Vec::new();
        for source in &self.sources {
            recordings.push(match &source.signal {
                Sound::File(file) => Some(
                    warned(audio::read_channels(&[input(file)], Some(&[0]))?).resampled(rate)?,
                ),
                _ => None,
            });
        }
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
            let trajectory = match (source.position, &source.path, &source.path_file) {
                (Some(position), None, None) => Trajectory::Still { position },
                (None, Some(trajectory), None) => trajectory.clone(),
                (None, None, Some(file)) => {
                    let points = warned(table::trajectory(input(file))?).into_iter();
                    Trajectory::Waypoints {
                        points: points
                            .map(|(time, position)| Waypoint { time, position })
                            .collect(),
                    }
                }
                _ => {
                    return Err(Error::file(
                        path,
                        format!(
                            "source {} needs exactly one of position, path and path-file",
                            index + 1
                        ),
                    ));
                }
            };
            let dry = recording
                .map_or_else(|| source.signal.synthesise(self.seed, index as u64, len, rate), Ok)?;
            sources.push_mut(Source::new(dry.excerpt(0, len)?, trajectory, source.role)).gain =
                source.gain;
            names.push(name);
        }

        let mut options = RoomOptions::default();
        (options.length, options.high_pass) =
            (self.room.length, self.room.high_pass.unwrap_or(true));
        if let Some(source) =
            sources.iter().find(|source| source.role == Role::Target).or(sources.first())
        {
            options.calibrate_at =
                Some((source.trajectory.path(seconds)?.position(0.0), array.clone()));
        }
        let mut scene = Scene::new(
            Room::with_options(self.room.size, self.room.walls, rate, &options)?,
            array,
            sources,
        );
        (scene.sir, scene.snr, scene.sensor_snr) = (self.sir, self.snr, self.sensor_snr);
        (scene.seed, scene.rendering) = (self.seed, self.rendering);
        scene.reference = self.ref_mic.map_or(0, |mic| mic.get() - 1);
        Ok(SceneFile { scene, names, inputs })
    }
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
