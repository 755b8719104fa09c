//! Mixtures drawn from speech, noise and a simulated or measured room, as a TOML file says.

use std::path::{Path, PathBuf};

use movive_data::{DataRoot, table};
use movive_room::{Walls, render_segments};
use movive_signal::random::{Random, stream};
use movive_signal::{Direction, Point};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::mixing::{scaled_below, sensor_noise, static_image};
use super::responses::{MeasuredResponses, Responses, SimulatedResponses};
use super::talkers::Talkers;
use crate::references::{ArraySpec, resolve};
use crate::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial, warned};

const VERSION: u32 = 1;
const MOST_MIXTURES: usize = 10_000_000;
const MOST_SOURCES: usize = 64;
/// Seconds that a moving talker spends at each position.
const SEGMENT: f64 = 0.25;
/// Metres that a simulated source keeps from the walls.
const CLEARANCE: f64 = 0.2;
/// The target's root-mean-square level at the first microphone.
const LEVEL: f64 = 0.03;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Settings {
    version: u32,
    /// Left out of the description, so that a run can be extended.
    #[serde(skip_serializing)]
    mixtures: usize,
    seed: u64,
    seconds: f64,
    rate: u32,
    speech: Option<PathBuf>,
    noise: Option<PathBuf>,
    interferers: usize,
    noise_sources: usize,
    sir: f64,
    snr: f64,
    sensor_snr: f64,
    movement: f64,
    separation: f64,
    direction_error: f64,
    array: Option<ArraySpec>,
    room: Option<RoomSettings>,
    responses: Option<ResponseSettings>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            mixtures: 48,
            seed: 1,
            seconds: 10.0,
            rate: 16_000,
            speech: None,
            noise: None,
            interferers: 1,
            noise_sources: 4,
            sir: 0.0,
            snr: 10.0,
            sensor_snr: 50.0,
            movement: 0.0,
            separation: 30.0,
            direction_error: 0.0,
            array: None,
            room: None,
            responses: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct RoomSettings {
    size: Point,
    walls: Walls,
    /// The least and greatest distance from the array to a source.
    distance: [f64; 2],
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ResponseSettings {
    /// A table of `file,x,y,z`.
    list: PathBuf,
    /// Where the files are, if not beside the list.
    folder: Option<PathBuf>,
    variable: Option<String>,
    rate: Option<u32>,
}

/// A dataset that a recipe file describes.
pub struct Recipe {
    path: PathBuf,
    settings: Settings,
    speech: Talkers,
    noise: Option<Talkers>,
    responses: Box<dyn Responses>,
}

impl Recipe {
    /// Reads a recipe and finds its data.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let settings: Settings = warned(movive_data::toml::load(path)?);
        Error::check_version(path, settings.version, VERSION)?;
        settings.check().map_err(Error::at(path))?;
        let folder = |folder: &PathBuf| Talkers::folder(&resolve(path, folder), settings.rate);
        let speech = match &settings.speech {
            Some(name) if name == "built-in" => Talkers::built_in(settings.rate),
            Some(speech) => folder(speech)?,
            None => Talkers::stand_in(&DataRoot::from_env(), settings.rate)?,
        };
        let noise = settings.noise.as_ref().map(folder).transpose()?;
        speech.require(
            1 + settings.interferers + usize::from(noise.is_none() && settings.noise_sources > 0),
        )?;
        Ok(Self {
            responses: settings.responses(path)?,
            path: path.into(),
            settings,
            speech,
            noise,
        })
    }

    /// A position in the room, or one that was measured, that is `acceptable`.
    fn draw(
        &self,
        random: &mut Random,
        acceptable: impl Fn(Point) -> bool,
    ) -> Result<Point, Error> {
        let centre = self.responses.array().centre();
        let mut candidate = || match (&self.settings.room, self.responses.positions()) {
            (Some(RoomSettings { distance: [near, far], .. }), _) => {
                let direction = Direction::horizontal(random.random_range(0.0..360.0));
                Some(centre + direction.unit_vector() * random.random_range(*near..=*far))
            }
            (None, positions) => positions?.choose(random).copied(),
        };
        let found = (0..1000)
            .filter_map(|_| candidate())
            .find(|&point| self.is_inside(point) && acceptable(point));
        found.ok_or_else(|| {
            Error::file(&self.path, "no place for a source; lower distance, movement or separation")
        })
    }

    fn is_inside(&self, point: Point) -> bool {
        let clear =
            |size: Point| (0..2).all(|i| (CLEARANCE..=size.0[i] - CLEARANCE).contains(&point.0[i]));
        self.settings.room.as_ref().is_none_or(|room| clear(room.size))
    }
}

impl Settings {
    fn check(&self) -> Result<(), String> {
        let ranges = [
            ("mixtures", self.mixtures as f64, 1.0, MOST_MIXTURES as f64),
            ("seconds", self.seconds, 1.0, 600.0),
            ("rate", self.rate.into(), 8e3, 96e3),
            ("interferers", self.interferers as f64, 0.0, MOST_SOURCES as f64),
            ("noise-sources", self.noise_sources as f64, 0.0, MOST_SOURCES as f64),
            ("sir", self.sir, -100.0, 100.0),
            ("snr", self.snr, -100.0, 100.0),
            ("sensor-snr", self.sensor_snr, -100.0, 200.0),
            ("movement", self.movement, 0.0, 360.0),
            ("separation", self.separation, 0.0, 180.0),
            ("direction-error", self.direction_error, 0.0, 180.0),
        ];
        let distances =
            self.room.iter().flat_map(|RoomSettings { distance: [near, far], .. }| {
                [
                    ("the least distance", *near, 0.01, *far),
                    ("the greatest distance", *far, *near, 200.0),
                ]
            });
        match ranges
            .into_iter()
            .chain(distances)
            .find(|(_, value, low, high)| !(low..=high).contains(&value))
        {
            Some((name, value, low, high)) => {
                Err(format!("{name} is {value} but must be from {low} to {high}"))
            }
            None => Ok(()),
        }
    }

    fn responses(&self, path: &Path) -> Result<Box<dyn Responses>, Error> {
        let no_array =
            || Error::file(path, "it needs `array`: an array file, or a list of [x, y, z]");
        let array = self.array.as_ref().ok_or_else(no_array)?.load(path)?;
        match (&self.room, &self.responses) {
            (Some(room), None) => {
                // The T60 is set for a typical source, towards the middle of the room's far corner.
                let centre = array.centre();
                let corner = Point(std::array::from_fn(|i| {
                    if 2.0 * centre.0[i] > room.size.0[i] { 0.0 } else { room.size.0[i] }
                }));
                let share = ((room.distance[0] + room.distance[1]) / 2.0 / centre.distance(corner))
                    .min(0.8);
                let source = centre + (corner - centre) * share;
                let responses =
                    SimulatedResponses::new(room.size, room.walls, self.rate, array, source);
                Ok(Box::new(responses.map_err(Error::at(path))?))
            }
            (None, Some(measured)) => {
                let list = resolve(path, &measured.list);
                let mut files = warned(table::positions(&list)?);
                for ((file, _), folder) in files.iter_mut().zip(measured.folder.iter().cycle()) {
                    let name = file.strip_prefix(list.parent().unwrap_or(&list)).unwrap_or(file);
                    *file = resolve(path, folder).join(name);
                }
                Ok(Box::new(MeasuredResponses::files(
                    array,
                    files,
                    measured.variable.clone(),
                    measured.rate,
                    self.rate,
                )))
            }
            _ => Err(Error::file(path, "it needs either a [room] or a [responses] section")),
        }
    }
}

impl Dataset for Recipe {
    fn count(&self) -> usize {
        self.settings.mixtures
    }

    fn id(&self, index: usize) -> String {
        format!("mixture-{:04}", index + 1)
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (settings, array) = (&self.settings, self.responses.array());
        let random = &mut stream(settings.seed, index as u64);
        let (rate, centre) = (f64::from(settings.rate), array.centre());
        let (len, segment) = ((settings.seconds * rate) as usize, (SEGMENT * rate) as usize);
        let speakers = self.speech.shuffled(random);
        let mut side = || if random.random() { 1.0 } else { -1.0 };
        let (turn, error) = (side() * settings.movement, side() * settings.direction_error);

        let stops = if turn == 0.0 { 1 } else { len.div_ceil(segment) };
        let path_from = |start: Point| {
            (0..stops).map(move |stop| {
                centre + (start - centre).rotated(turn * stop as f64 / (stops - 1).max(1) as f64)
            })
        };
        let start =
            self.draw(random, |start| path_from(start).all(|point| self.is_inside(point)))?;
        let responses = path_from(start)
            .map(|point| self.responses.at(point))
            .collect::<Result<Vec<_>, _>>()?;
        let target = render_segments(
            &self.speech.excerpt(speakers[0], len, random)?,
            &responses,
            segment,
            segment / 4,
        )?;
        let gain =
            LEVEL / (movive_signal::energy(target.channel(0)) / len as f64).sqrt().max(1e-20);
        let target = target.scaled(gain)?;

        let towards = |point| Direction::between(centre, point);
        let closest = (settings.separation - 1e-3).to_radians().cos();
        let apart = |point| {
            path_from(start)
                .all(|p| towards(p).unit_vector().dot(towards(point).unit_vector()) <= closest)
        };
        let (interferers, others) = speakers[1..].split_at(settings.interferers);
        let mut groups = [(settings.sir, Vec::new()), (settings.snr, Vec::new())];
        for &speaker in interferers {
            groups[0].1.push((
                self.speech.excerpt(speaker, len, random)?,
                self.responses.at(self.draw(random, apart)?)?,
            ));
        }
        for _ in 0..settings.noise_sources {
            let dry = match &self.noise {
                Some(noise) => noise.babble(&noise.shuffled(random), 1, len, random)?,
                None => self.speech.babble(others, 3, len, random)?,
            };
            groups[1].1.push((dry, self.responses.at(self.draw(random, apart)?)?));
        }
        let mut background = sensor_noise(&target, settings.sensor_snr, 1, random)?;
        for (ratio, sources) in groups.iter().filter(|(_, sources)| !sources.is_empty()) {
            let sources: Vec<_> =
                sources.iter().map(|(dry, responses)| (dry.clone(), responses)).collect();
            background =
                background.plus(&scaled_below(static_image(&sources)?, &target, *ratio, 1)?)?;
        }

        let mut direction = towards(start);
        let facts = vec![("azimuth".into(), direction.azimuth), ("turn".into(), turn)];
        direction.azimuth += error;
        Ok(Trial {
            array: Some(array.clone()),
            direction: Some(direction),
            facts,
            ..Trial::from_images(target, background)?
        })
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        fingerprint.add(serde_json::json!(self.responses.array()).to_string());
        self.responses.add_to(&mut fingerprint)?;
        self.noise
            .iter()
            .chain([&self.speech])
            .try_for_each(|talkers| talkers.add_to(&mut fingerprint))?;
        let noise = self.speech.noise_source(self.noise.as_ref());
        let room = match self.responses.positions() {
            Some(positions) => Source::new(
                "Room",
                Grade::Own,
                format!("responses measured at {} positions", positions.len()),
            ),
            None => Source::new("Room", Grade::BuiltIn, "simulated by the image method"),
        };
        Ok(Description::new(
            vec![self.speech.source("Speech"), noise, room],
            &self.settings,
            fingerprint.hex(),
        ))
    }
}
