//! What a recipe says of one mixture. docs/recipes.md describes each key.

use std::path::PathBuf;

use movive_room::Walls;
use movive_signal::Point;
use serde::{Deserialize, Serialize};

use super::mishap::Mishap;
use crate::scene::ArraySpec;

pub const VERSION: u32 = 1;
const MOST_MIXTURES: usize = 10_000_000;
const MOST_SOURCES: usize = 64;
/// Seconds in a hint, by default.
pub const HINT_SECONDS: f64 = 2.0;

/// Keys that are absent stay out of the description, so that run folders of any age still grow.
#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub version: u32,
    /// Left out of the description, so that a run can be extended.
    #[serde(skip_serializing)]
    pub mixtures: usize,
    pub seed: u64,
    pub seconds: f64,
    pub rate: u32,
    pub speech: Option<PathBuf>,
    pub noise: Option<PathBuf>,
    pub interferers: usize,
    pub noise_sources: usize,
    pub sir: f64,
    pub snr: f64,
    pub sensor_snr: f64,
    pub movement: f64,
    pub separation: f64,
    pub direction_error: f64,
    pub array: Option<ArraySpec>,
    pub room: Option<RoomSettings>,
    pub responses: Option<ResponseSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Walk>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stretch: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rival_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array_turn: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub azimuths: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facing: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turns: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pause: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub absence: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sway: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seat_changes: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mishap: Option<Mishap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_field: Option<NoiseField>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cue: Option<Told>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint_start: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub half: Option<Half>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_spacing: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recording: Option<RecordingSettings>,
    #[serde(skip_serializing)]
    pub summary: String,
}

/// The shape of the talker's walk.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Walk {
    Straight,
    #[default]
    ToAndFro,
    SeatToSeat,
    Random,
    Passing,
}

/// Where the noise sources stand.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoiseField {
    /// Like the interferers, away from the talker's direction.
    #[default]
    Apart,
    Scattered,
    Diffuse,
}

/// What a method is told about the talker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Told {
    /// The array, and roughly where the talker starts
    Direction,
    /// Seconds in which the talker speaks alone
    Hint,
    /// Nothing, so that any talker will do
    None,
    /// The direction and the hint
    Both,
}

impl Told {
    /// Its name in recipes and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direction => "direction",
            Self::Hint => "hint",
            Self::None => "none",
            Self::Both => "both",
        }
    }
}

/// One of two halves of the material, which share no noise or seed, and no voice but that of the
/// one real walker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Half {
    /// For developing a method
    Tuning,
    /// For judging it
    Reporting,
}

/// A recording of the talker on the recipe's array, in place of a simulated one.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RecordingSettings {
    pub file: PathBuf,
    /// The seconds from which excerpts are drawn.
    pub span: [f64; 2],
    /// Roughly where the person is at its start.
    pub azimuth: f64,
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
            speed: None,
            path: None,
            stretch: None,
            rival_speed: None,
            array_turn: None,
            array_speed: None,
            height: None,
            azimuths: None,
            facing: None,
            turns: None,
            pause: None,
            absence: None,
            sway: None,
            seat_changes: None,
            mishap: None,
            noise_field: None,
            cue: None,
            hint_start: None,
            hint_seconds: None,
            cut: None,
            half: None,
            response_spacing: None,
            recording: None,
            summary: String::new(),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoomSettings {
    pub size: Point,
    pub walls: Walls,
    /// The least and greatest distance from the array to a source.
    pub distance: [f64; 2],
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub air: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResponseSettings {
    /// A table of `file,x,y,z`.
    pub list: Option<PathBuf>,
    /// In place of that, a SOFA file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sofa: Option<PathBuf>,
    /// Where the files are, if not beside the list. With no list, their names give their places.
    pub folder: Option<PathBuf>,
    pub variable: Option<String>,
    pub rate: Option<u32>,
}

impl Settings {
    pub fn check(&self) -> Result<(), String> {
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
        let optional = [
            ("speed", self.speed, 0.0, 10.0),
            ("rival-speed", self.rival_speed, 0.0, 10.0),
            ("array-speed", self.array_speed, 0.0, 10.0),
            ("sway", self.sway, 0.0, 0.5),
            ("seat-changes", self.seat_changes.map(|own| own as f64), 0.0, self.seconds / 10.0),
            ("stretch", self.stretch, 0.1, 200.0),
            ("array-turn", self.array_turn, -720.0, 720.0),
            ("height", self.height, -50.0, 50.0),
            ("facing", self.facing, -180.0, 180.0),
            ("hint-start", self.hint_start, 0.0, self.seconds),
            ("hint-seconds", self.hint_seconds, 0.1, self.seconds),
            ("cut", self.cut, 1.0, self.seconds),
            ("response-spacing", self.response_spacing, 1e-3, 0.5),
        ];
        let given = optional
            .into_iter()
            .filter_map(|(name, value, low, high)| Some((name, value?, low, high)));
        let distances =
            self.room.iter().flat_map(|RoomSettings { distance: [near, far], .. }| {
                [
                    ("the least distance", *near, 0.01, *far),
                    ("the greatest distance", *far, *near, 200.0),
                ]
            });
        match ranges
            .into_iter()
            .chain(given)
            .chain(distances)
            .find(|(_, value, low, high)| !(low..=high).contains(&value))
        {
            Some((name, value, low, high)) => {
                Err(format!("{name} is {value} but must be from {low} to {high}"))
            }
            None => Ok(self.check_together()?),
        }
    }

    /// Whether people who sit shift on their seats, or take other ones.
    pub fn is_restless(&self) -> bool {
        self.sway.is_some() || self.seat_changes.is_some()
    }

    /// Whether the array turns or is carried.
    pub fn array_moves(&self) -> bool {
        self.array_turn.unwrap_or(0.0) != 0.0 || self.array_speed.unwrap_or(0.0) != 0.0
    }

    /// Samples in a mixture, before any `cut`.
    pub fn len(&self) -> usize {
        (self.seconds * f64::from(self.rate)) as usize
    }

    /// Refuses keys that contradict each other, or that would change nothing.
    fn check_together(&self) -> Result<(), &'static str> {
        let walks = self.speed.is_some();
        let is_measured = self.room.is_none();
        let is_hinted = matches!(self.cue, Some(Told::Hint | Told::Both));
        let is_within = |span: Option<[f64; 2]>| {
            span.is_none_or(|[from, to]| 0.0 <= from && from < to && to < self.seconds)
        };
        let hint_end = self.hint_start.unwrap_or(0.0) + self.hint_seconds.unwrap_or(HINT_SECONDS);
        let faults = [
            (walks && self.movement != 0.0, "give `speed` or `movement`, not both"),
            (!walks && self.path.is_some(), "`path` needs a `speed` in m/s"),
            (
                self.absence.is_some() && (walks || self.movement != 0.0),
                "a talker with an `absence` sits still before and after it; leave out `speed` and `movement`",
            ),
            (
                self.is_restless()
                    && (walks
                        || self.rival_speed.is_some()
                        || self.movement != 0.0
                        || self.absence.is_some()
                        || self.recording.is_some()),
                "`sway` and `seat-changes` are for people who sit; leave out the speeds, `movement`, `absence` and [recording]",
            ),
            (
                self.seat_changes.is_some() && self.turns.is_none(),
                "people change seats between their `turns`, so give those too",
            ),
            (
                self.path == Some(Walk::Passing) && self.interferers == 0,
                "the path \"passing\" needs an interferer to pass",
            ),
            (
                self.rival_speed.is_some() && self.interferers == 0,
                "`rival-speed` needs an interferer",
            ),
            (
                is_measured && (walks || self.rival_speed.is_some()),
                "people can walk at a `speed` only in a simulated [room]; among measured responses, use `movement`",
            ),
            (
                is_measured
                    && (self.array_moves() || self.facing.is_some() || self.height.is_some()),
                "`array-turn`, `array-speed`, `facing` and `height` need a simulated [room]",
            ),
            (
                self.recording.is_some() && (walks || self.absence.is_some() || self.array_moves()),
                "a [recording] moves as it was recorded; leave out `speed`, `absence` and the array's movement",
            ),
            (
                !is_within(self.pause) || !is_within(self.absence),
                "`pause` and `absence` are [from, to] in seconds, and end before the mixture does",
            ),
            (
                is_hinted && self.turns.is_none() && hint_end > self.cut.unwrap_or(self.seconds),
                "the hint ends after the mixture; lower `hint-start` or `hint-seconds`",
            ),
            (
                self.azimuths.is_some_and(|[from, to]| {
                    !(from < to && to <= from + 360.0 && from.abs() <= 360.0)
                }),
                "`azimuths` is [from, to] in degrees, the lower first and at most 360 apart",
            ),
            (
                self.turns
                    .is_some_and(|[least, most]| !(1.5 <= least && least <= most && most <= 600.0)),
                "`turns` is the [least, most] seconds in a turn, from 1.5 to 600",
            ),
            (
                self.turns
                    .is_some_and(|[_, most]| most * self.interferers as f64 + 2.0 > self.seconds),
                "not everyone would get a turn; shorten `turns`, or raise `seconds`",
            ),
        ];
        faults.into_iter().find(|(holds, _)| *holds).map_or(Ok(()), |(_, cause)| Err(cause))
    }
}
