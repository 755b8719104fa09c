//! Where a mixture takes place: an array in a simulated or a measured room, and what it hears.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use movive_data::table;
use movive_room::{Directivity, Facing, Pattern, Rendering, Role, Room, RoomOptions};
use movive_room::{Scene, Source, Walls, render_segments};
use movive_signal::{Direction, MicArray, Point, SPEED_OF_SOUND, Signal};

use super::route::Route;
use super::settings::{ResponseSettings, Settings};
use crate::Error;
use crate::datasets::floor_plan::SimulatedRoom;
use crate::datasets::{MeasuredResponses, Responses};
use crate::logging::logged;
use crate::scene::resolve;

/// Seconds that a talker who moves in steps spends at each position.
const SEGMENT: f64 = 0.25;
/// Metres of a smooth walk between the responses that make its late reverberation, by default.
const RESPONSE_SPACING: f64 = 0.1;

pub struct Venue {
    pub array: MicArray,
    acoustics: Acoustics,
}

enum Acoustics {
    /// The room is made when it is first heard, since its T60 takes time to set.
    Simulated {
        size: Point,
        walls: Box<Walls>,
        rate: u32,
        options: RoomOptions,
        room: OnceLock<Box<Room>>,
    },
    Measured(Arc<dyn Responses>),
}

/// The part of the responses that is heard.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Whole,
    /// The direct sound and the next 50 ms.
    Early,
    Direct,
}

impl Part {
    /// Seconds after the direct sound.
    fn tail(self) -> Option<f64> {
        match self {
            Self::Whole => None,
            Self::Early => Some(0.05),
            Self::Direct => Some(0.0025),
        }
    }
}

/// A source and the array as they move.
pub struct Poses<'a> {
    pub source: &'a Route,
    pub array: &'a Route,
    /// Degrees by which the source faces past the array, unless it radiates evenly.
    pub facing: Option<f64>,
}

impl Venue {
    /// A text that is the same for settings with the same venue.
    pub fn key(settings: &Settings) -> String {
        serde_json::json!([settings.array, settings.room, settings.responses, settings.rate])
            .to_string()
    }

    pub fn measured(responses: Arc<dyn Responses>) -> Self {
        Self { array: responses.array().clone(), acoustics: Acoustics::Measured(responses) }
    }

    /// `path` is the recipe's.
    pub fn new(settings: &Settings, path: &Path) -> Result<Self, Error> {
        let size = settings.room.as_ref().map(|room| room.size);
        let array = settings.array.as_ref().map(|array| array.load(path, size)).transpose()?;
        let no_array =
            || Error::file(path, "it needs `array`: an array file, or a list of [x, y, z]");
        match (&settings.room, &settings.responses) {
            (
                None,
                Some(ResponseSettings {
                    sofa: Some(file),
                    list: None,
                    folder: None,
                    variable: None,
                    rate: None,
                }),
            ) => {
                let responses =
                    MeasuredResponses::sofa(&resolve(path, file), array, settings.rate)?;
                Ok(Self::measured(Arc::new(responses)))
            }
            (None, Some(measured)) => {
                let (array, files) = (array.ok_or_else(no_array)?, files(measured, path)?);
                let (variable, stored) = (measured.variable.clone(), measured.rate);
                let responses =
                    MeasuredResponses::files(array, files, variable, stored, settings.rate);
                Ok(Self::measured(Arc::new(responses)))
            }
            (Some(room), None) => {
                let array = array.ok_or_else(no_array)?;
                let mut options = RoomOptions::default();
                let source = typical_source(array.centre(), room.size, room.distance);
                options.calibrate_at = Some((source, array.clone()));
                options.air = room.air;
                let (size, walls, rate) = (room.size, room.walls.into(), settings.rate);
                let acoustics =
                    Acoustics::Simulated { size, walls, rate, options, room: OnceLock::new() };
                Ok(Self { array, acoustics })
            }
            _ if array.is_none() => Err(no_array()),
            _ => Err(Error::file(path, "it needs either a [room] or a [responses] section")),
        }
    }

    pub fn responses(&self) -> Option<&dyn Responses> {
        if let Acoustics::Measured(responses) = &self.acoustics { Some(&**responses) } else { None }
    }

    /// The source positions that were measured; none in a simulated room.
    pub fn positions(&self) -> &[Point] {
        self.responses().and_then(Responses::positions).unwrap_or_default()
    }

    /// Where a source at this point is heard from.
    pub fn nearest(&self, point: Point) -> Point {
        let positions = self.positions().iter().copied();
        positions.min_by(|a, b| a.distance(point).total_cmp(&b.distance(point))).unwrap_or(point)
    }

    /// The simulated room, if it is one.
    pub fn room(&self) -> Result<Option<&Room>, Error> {
        let Acoustics::Simulated { size, walls, rate, options, room } = &self.acoustics else {
            return Ok(None);
        };
        if room.get().is_none() {
            let made = Room::with_options(*size, **walls, *rate, options)?;
            room.get_or_init(|| made.into());
        }
        Ok(room.get().map(|room| &**room))
    }

    /// The simulated room in numbers, with the array moved by `shift` and a talker who starts here.
    pub fn simulated(&self, shift: Point, talker: Point) -> Result<Option<SimulatedRoom>, Error> {
        let (Acoustics::Simulated { walls, options, .. }, Some(room)) =
            (&self.acoustics, self.room()?)
        else {
            return Ok(None);
        };
        Ok(Some(SimulatedRoom {
            size: room.size(),
            walls: calibrated(**walls, room),
            rate: room.rate(),
            length: room.length(),
            air: options.air,
            microphones: self.array.positions().iter().map(|&at| at + shift).collect(),
            talker_height: talker.0[2],
        }))
    }

    /// The responses from a source that stands still.
    pub fn at(&self, source: Point) -> Result<Signal, Error> {
        match (self.room()?, self.responses()) {
            (Some(room), _) => Ok(room.responses(source, &self.array)?),
            (None, responses) => responses
                .ok_or(Error::Lacking { user: "a mixture".into(), what: "a room" })?
                .at(source),
        }
    }

    /// What the microphones hear of one source.
    pub fn image(
        &self,
        dry: &Signal,
        poses: &Poses,
        part: Part,
        settings: &Settings,
    ) -> Result<Signal, Error> {
        let in_steps = poses.source.is_still()
            || settings.is_restless()
            || (settings.movement != 0.0 && settings.response_spacing.is_none());
        let is_plain = !settings.array_moves() && poses.facing.is_none();
        let Some(whole) = self.room()? else {
            return stepped(dry, poses.source, settings, |point| shortened(self.at(point)?, part));
        };
        let room = self.room_of(whole, part, poses)?;
        if in_steps && is_plain {
            return stepped(dry, poses.source, settings, |point| {
                Ok(room.responses(point, &self.array)?)
            });
        }
        let mut source = Source::new(dry.clone(), poses.source.trajectory(), Role::Target);
        if let Some(aside) = poses.facing {
            let to_array = Direction::between(poses.source.at(0.0), self.array.centre());
            let front = Direction::horizontal(to_array.azimuth + aside);
            source.directivity = Directivity::new(Pattern::Cardioid, Facing::Towards(front));
        }
        let mut scene = Scene::new(room, self.array.clone(), vec![source]);
        scene.rendering =
            Rendering::Smooth { spacing: settings.response_spacing.unwrap_or(RESPONSE_SPACING) };
        scene.array_turn = settings.array_turn.unwrap_or(0.0);
        scene.array_path = (!poses.array.is_still()).then(|| poses.array.trajectory());
        Ok(scene.render()?.target)
    }

    /// The room as far as it is heard in a part of its responses.
    fn room_of(&self, room: &Room, part: Part, poses: &Poses) -> Result<Room, Error> {
        let (Acoustics::Simulated { walls, options, .. }, Some(tail)) =
            (&self.acoustics, part.tail())
        else {
            return Ok(room.clone());
        };
        let walls = match part {
            Part::Direct => Walls::Reflection(0.0),
            _ => calibrated(**walls, room),
        };
        let mut options = options.clone();
        if part == Part::Early {
            let distances = poses.source.corners().map(|point| point.distance(self.array.centre()));
            let arrival = distances.fold(0.0, f64::max) / SPEED_OF_SOUND;
            options.length = Some(((arrival + tail) * f64::from(room.rate())) as usize);
        }
        Ok(Room::with_options(room.size(), walls, room.rate(), &options)?)
    }
}

/// A room's walls in a form that needs no calibration.
fn calibrated(walls: Walls, room: &Room) -> Walls {
    match walls {
        Walls::T60(_) => Walls::Absorption(room.reflection().map(|wall| 1.0 - wall * wall)),
        walls => walls,
    }
}

/// The image of a source that is heard from one place in each segment.
fn stepped(
    dry: &Signal,
    route: &Route,
    settings: &Settings,
    responses: impl Fn(Point) -> Result<Signal, Error>,
) -> Result<Signal, Error> {
    let times = if route.is_still() { vec![0.0] } else { stop_times(settings) };
    let places: Vec<_> = times.into_iter().map(|time| route.at(time)).collect();
    let stays = places.chunk_by(|a, b| a == b).map(|stay| Ok((responses(stay[0])?, stay.len())));
    let stays = stays.collect::<Result<Vec<_>, Error>>()?;
    let each: Vec<_> =
        stays.iter().flat_map(|(own, segments)| std::iter::repeat_n(own, *segments)).collect();
    let segment = segment(settings);
    Ok(render_segments(dry, &each, segment, segment / 4)?)
}

fn segment(settings: &Settings) -> usize {
    (SEGMENT * f64::from(settings.rate)) as usize
}

/// The moments of a route at which a talker who moves in steps is heard, one for each segment.
pub fn stop_times(settings: &Settings) -> Vec<f64> {
    let stops = settings.len().div_ceil(segment(settings));
    (0..stops).map(|stop| settings.seconds * (stop as f64 / (stops - 1).max(1) as f64)).collect()
}

/// Measured responses up to the end of a part. Their peak is taken for the direct sound.
fn shortened(responses: Signal, part: Part) -> Result<Signal, Error> {
    let Some(tail) = part.tail() else { return Ok(responses) };
    let samples = responses.channel(0).iter().enumerate();
    let peak = samples.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map_or(0, |(index, _)| index);
    Ok(responses.excerpt(0, peak + (tail * f64::from(responses.rate())) as usize)?)
}

/// Where the T60 is set: at the middle distance, towards the room's far corner.
fn typical_source(centre: Point, size: Point, [near, far]: [f64; 2]) -> Point {
    let corner =
        Point(std::array::from_fn(|i| if 2.0 * centre.0[i] > size.0[i] { 0.0 } else { size.0[i] }));
    let share = ((near + far) / 2.0 / centre.distance(corner)).min(0.8);
    centre + (corner - centre) * share
}

/// The measured files, each with its source's position.
fn files(measured: &ResponseSettings, path: &Path) -> Result<Vec<(PathBuf, Point)>, Error> {
    let folder = measured.folder.as_ref().map(|folder| resolve(path, folder));
    let list = match (&measured.list, &folder, &measured.sofa) {
        (Some(list), _, None) => resolve(path, list),
        (None, Some(folder), None) => return named_by_place(folder),
        _ => {
            return Err(Error::file(
                path,
                "[responses] needs either `list`, or `sofa` and no other key",
            ));
        }
    };
    let mut files = logged(table::positions(&list)?);
    if let Some(folder) = folder {
        for (file, _) in &mut files {
            *file = folder.join(file.strip_prefix(list.parent().unwrap_or(&list)).unwrap_or(file));
        }
    }
    Ok(files)
}

/// The files that are called as `az030_r150cm.wav` is, for 30° and 1.5 m.
fn named_by_place(folder: &Path) -> Result<Vec<(PathBuf, Point)>, Error> {
    let placed = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.strip_prefix("az")?.strip_suffix("cm.wav")?;
        let (azimuth, centimetres) = name.split_once("_r")?;
        let [azimuth, centimetres] = [azimuth, centimetres].map(|text| text.parse::<u16>().ok());
        let point = Point::new(f64::from(centimetres?) / 100.0, 0.0, 0.0).rotated(azimuth?.into());
        Some((path, point))
    };
    let entries = folder.read_dir().map_err(Error::at(folder))?.flatten();
    let mut files: Vec<_> = entries.filter_map(|entry| placed(entry.path())).collect();
    files.sort_by(|a, b| a.0.cmp(&b.0));
    let cure = "no file is named as az030_r150cm.wav is; give [responses] a `list` of file,x,y,z";
    if files.is_empty() { Err(Error::file(folder, cure)) } else { Ok(files) }
}
