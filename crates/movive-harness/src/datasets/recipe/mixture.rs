//! A plan rendered: each person's image, the noise, and the trial under each cue.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use movive_data::audio;
use movive_room::diffuse_field;
use movive_signal::random::Random;
use movive_signal::{Direction, Point, Signal, decibels, energy};
use rand::RngExt;

use super::floor::Floor;
use super::material::Material;
use super::mishap::Damage;
use super::plan::{Person, Plan};
use super::route::Route;
use super::settings::{RecordingSettings, Settings, Told};
use super::venue::{Part, Poses, Venue};
use crate::datasets::floor_plan::FloorPlan;
use crate::datasets::{scaled_below, sensor_noise, static_image};
use crate::logging::logged;
use crate::scene::{resolve, true_track};
use crate::{Error, Talker, Trial};

/// The target's root-mean-square level at the first microphone.
const LEVEL: f64 = 0.03;
/// Seconds over which a voice fades where it is switched on or off.
const FADE: f64 = 0.02;

pub struct Mixture {
    venue: Arc<Venue>,
    plan: Plan,
    /// What each person says.
    dry: Vec<Signal>,
    /// The talker's image, then the interferers': each one's own, or one for all.
    images: Vec<Signal>,
    /// By which the talker's image was scaled, and the interferers'.
    gains: [f64; 2],
    sensor_noise: Signal,
    noise: Option<Signal>,
    damage: Option<Damage>,
}

impl Mixture {
    /// `path` is the recipe's.
    pub fn render(
        plan: Plan,
        settings: &Settings,
        venue: Arc<Venue>,
        material: &Material,
        path: &Path,
    ) -> Result<Self, Error> {
        let (len, [mut random, mut second]) = (settings.len(), plan.random.clone());
        let hearing = Hearing { venue: &venue, settings, array: &plan.array };
        let said = |(number, person): (usize, &Person)| {
            let silences = [settings.pause, settings.absence.filter(|_| number == 0)];
            switched(material.speech.read(person.excerpt, len)?, &person.turns, &silences)
        };
        let dry = plan.people.iter().enumerate().map(said).collect::<Result<Vec<_>, _>>()?;

        let talker = match &settings.recording {
            Some(recording) => excerpt_of(recording, settings, &venue, path, &mut second)?,
            None => hearing.person(&dry[0], &plan.people[0].route, Part::Whole)?,
        };
        let talker_gain = LEVEL / (energy(talker.channel(0)) / len as f64).sqrt().max(1e-20);
        let talker = talker.scaled(talker_gain)?;
        // The talker's mean power counts the time that they are away.
        let away = settings
            .absence
            .map_or(0.0, |[from, to]| decibels(1.0 - (to - from) / settings.seconds));
        let rivals = hearing.rivals(&dry[1..], &plan.people[1..])?;
        let rival_gain = match sum(&rivals)? {
            Some(all) => gain_below(&all, &talker, settings.sir + away),
            None => 1.0,
        };

        let source = material.noise.as_ref().unwrap_or(&material.speech);
        let noises =
            plan.noises.iter().map(|(picks, place)| Ok((source.read_sum(picks, len)?, *place)));
        let noise = hearing.standing(noises.collect::<Result<_, Error>>()?)?;
        let noise =
            noise.map(|noise| scaled_below(noise, &talker, settings.snr + away, 1)).transpose()?;
        let sensor_noise = sensor_noise(&talker, settings.sensor_snr, 1, &mut random)?;
        let heard = |sound, random: &mut Random| {
            let place = Floor { settings, venue: &venue }.anywhere(random);
            Ok(hearing.standing(vec![(sound, place)])?.unwrap_or(sensor_noise.clone()))
        };
        let damage = settings
            .mishap
            .map(|mishap| Damage::draw(mishap, &talker, heard, &mut second))
            .transpose()?;

        let rivals = rivals.into_iter().map(|image| image.scaled(rival_gain));
        let images = [Ok(talker)].into_iter().chain(rivals).collect::<Result<_, _>>()?;
        Ok(Self {
            venue,
            plan,
            dry,
            images,
            gains: [talker_gain, rival_gain],
            sensor_noise,
            noise,
            damage,
        })
    }

    /// A hint needs the interferers silent in it, but keeps the noise. With no cue nobody is the
    /// wanted talker, so everyone is scored. `part` is what of each voice they are scored against.
    pub fn trial(&self, settings: &Settings, part: Part) -> Result<Trial, Error> {
        let told = settings.cue.unwrap_or(Told::Direction);
        let hint = matches!(told, Told::Hint | Told::Both).then(|| self.plan.hint.clone());
        let hushed = [hint.as_ref().map(|hint| [hint.start, hint.end])];
        let as_spoken = |(number, signal): (usize, &Signal)| {
            switched(signal.clone(), &[], if number == 0 { &[] } else { &hushed })
        };
        let mut voices =
            self.images.iter().enumerate().map(as_spoken).collect::<Result<Vec<_>, _>>()?;
        let mut floor = self.sensor_noise.clone();
        if let Some(damage) = &self.damage {
            // The noise of the room fails with its channel too.
            let all = self.noise.iter().try_fold(floor, |sum, noise| sum.plus(noise))?;
            (voices, floor) = damage.befall(voices, all)?;
        }
        let len = (settings.cut.unwrap_or(settings.seconds) * f64::from(settings.rate)) as usize;
        let rest_of = |person: usize| {
            let others = voices.iter().enumerate().filter(|(other, _)| *other != person);
            let noise = self.noise.iter().filter(|_| self.damage.is_none());
            let mut parts = others.map(|(_, voice)| voice).chain(noise);
            parts.try_fold(floor.clone(), |sum, part| sum.plus(part))?.excerpt(0, len)
        };

        let background = rest_of(0)?;
        let mixture = voices[0].excerpt(0, len)?.plus(&background)?;

        let mut tracks = Vec::new();
        for (number, person) in self.plan.people.iter().enumerate() {
            let dry = as_spoken((number, &self.dry[number]))?.excerpt(0, len)?;
            let places =
                |time| [self.plan.array.at(time), self.venue.nearest(person.route.at(time))];
            tracks.push(true_track(&dry, settings.array_turn.unwrap_or(0.0), places)?);
        }
        let bystander_tracks = tracks.split_off(if told == Told::None { tracks.len() } else { 1 });
        let mut talkers = Vec::new();
        for (number, track) in tracks.into_iter().enumerate() {
            let mut talker = Talker::default();
            talker.is_image = part == Part::Whole;
            talker.target = Some(match part {
                Part::Whole => voices[number].excerpt(0, len)?,
                _ => self.reference(number, settings, part)?.excerpt(0, len)?,
            });
            talker.background = match (part, number) {
                (Part::Whole, 0) => Some(background.clone()),
                (Part::Whole, _) => Some(rest_of(number)?),
                _ => None,
            };
            talker.track = Some(track).filter(|_| number > 0 || settings.recording.is_none());
            talkers.push(talker);
        }

        let (start, centre) = (self.plan.people[0].route.at(0.0), self.venue.array.centre());
        let direction = Direction::between(centre, start);
        let mut trial = Trial::new(mixture).with_talkers(talkers);
        trial.facts = vec![("azimuth".into(), direction.azimuth), ("turn".into(), self.plan.turn)];
        trial.facts.extend(
            settings.recording.is_none().then(|| ("distance".into(), start.distance(centre))),
        );
        if matches!(told, Told::Direction | Told::Both) {
            trial.array = Some(self.venue.array.clone());
            trial.direction =
                Some(Direction { azimuth: direction.azimuth + self.plan.error, ..direction });
        }
        let floor_plan = Some(self.floor_plan(settings, trial.mixture.seconds())?);
        Ok(Trial { hint, bystander_tracks, floor_plan, ..trial })
    }

    fn floor_plan(&self, settings: &Settings, seconds: f64) -> Result<FloorPlan, Error> {
        let Self { venue, plan, .. } = self;
        let path = |(number, person): (usize, &Person)| match (number, &settings.recording) {
            (0, Some(_)) => Vec::new(),
            _ => FloorPlan::path(seconds, |time| venue.nearest(person.route.at(time))),
        };
        let shift = plan.array.at(0.0) - venue.array.centre();
        let microphones = venue.array.positions().iter().map(|&at| FloorPlan::place(at + shift));
        Ok(FloorPlan {
            size: venue.room()?.map(|room| FloorPlan::place(room.size())),
            microphones: microphones.collect(),
            array: FloorPlan::path(seconds, |time| plan.array.at(time)),
            people: plan.people.iter().enumerate().map(path).collect(),
            noises: plan.noises.iter().filter_map(|(_, at)| at.map(FloorPlan::place)).collect(),
            simulated: venue.simulated(shift, plan.people[0].route.at(0.0))?,
        })
    }

    /// A part of one person's image, at the image's level.
    fn reference(&self, number: usize, settings: &Settings, part: Part) -> Result<Signal, Error> {
        if number == 0 && settings.recording.is_some() {
            return Err(Error::Lacking {
                user: "an early or dry reference".into(),
                what: "a simulated talker",
            });
        }
        let hearing = Hearing { venue: &self.venue, settings, array: &self.plan.array };
        let image = hearing.person(&self.dry[number], &self.plan.people[number].route, part)?;
        Ok(image.scaled(self.gains[number.min(1)])?)
    }
}

/// The array on its route, in its room.
struct Hearing<'a> {
    venue: &'a Venue,
    settings: &'a Settings,
    array: &'a Route,
}

impl Hearing<'_> {
    fn person(&self, dry: &Signal, route: &Route, part: Part) -> Result<Signal, Error> {
        let poses = Poses { source: route, array: self.array, facing: self.settings.facing };
        self.venue.image(dry, &poses, part, self.settings)
    }

    /// Each one's image. Those who stand still are rendered as one, unless a cue may want each.
    fn rivals(&self, dry: &[Signal], people: &[Person]) -> Result<Vec<Signal>, Error> {
        let (settings, pairs) = (self.settings, dry.iter().zip(people));
        let may_move = settings.rival_speed.is_some() || settings.is_restless();
        if settings.cue.is_some() || settings.facing.is_some() || may_move {
            return pairs
                .map(|(dry, person)| self.person(dry, &person.route, Part::Whole))
                .collect();
        }
        let placed = pairs.map(|(dry, person)| (dry.clone(), Some(person.route.at(0.0))));
        Ok(Vec::from_iter(self.standing(placed.collect())?))
    }

    /// The summed image of sounds that stand at their places. If one has no place, all are diffuse.
    fn standing(&self, sounds: Vec<(Signal, Option<Point>)>) -> Result<Option<Signal>, Error> {
        let (dry, places): (Vec<_>, Vec<_>) = sounds.into_iter().unzip();
        let places: Option<Vec<Point>> = places.into_iter().collect();
        let Some(places) = places.filter(|places| !places.is_empty()) else {
            return Ok(sum(&dry)?.map(|all| diffuse_field(&all, &self.venue.array)).transpose()?);
        };
        if self.settings.array_moves() {
            let image = |(dry, place): (&Signal, Point)| {
                let poses = Poses { source: &Route::still(place), array: self.array, facing: None };
                self.venue.image(dry, &poses, Part::Whole, self.settings)
            };
            return sum(&dry.iter().zip(places).map(image).collect::<Result<Vec<_>, _>>()?);
        }
        let responses =
            places.into_iter().map(|place| self.venue.at(place)).collect::<Result<Vec<_>, _>>()?;
        static_image(&dry.into_iter().zip(&responses).collect::<Vec<_>>()).map(Some)
    }
}

fn sum(signals: &[Signal]) -> Result<Option<Signal>, Error> {
    let Some((first, others)) = signals.split_first() else { return Ok(None) };
    Ok(Some(others.iter().try_fold(first.clone(), |sum, other| sum.plus(other))?))
}

/// The gain at which `louder` exceeds `signal` by so many decibels at the first microphone.
fn gain_below(signal: &Signal, louder: &Signal, decibels: f64) -> f64 {
    crate::datasets::mixing::gain_between(
        [louder, signal].map(|own| energy(own.channel(0))),
        decibels,
    )
}

fn excerpt_of(
    recording: &RecordingSettings,
    settings: &Settings,
    venue: &Venue,
    path: &Path,
    random: &mut Random,
) -> Result<Signal, Error> {
    let file = resolve(path, &recording.file);
    let whole = logged(audio::read(&file)?).resampled(settings.rate)?;
    movive_signal::Error::check_equal("microphones", venue.array.count(), whole.channel_count())
        .map_err(Error::at(&file))?;
    let [first, end] = recording.span.map(|seconds| (seconds * f64::from(settings.rate)) as usize);
    let last = end.min(whole.len()).checked_sub(settings.len()).filter(|last| first <= *last);
    let last = last.ok_or_else(|| {
        Error::file(&file, "its `span` is shorter than a mixture; lower `seconds`")
    })?;
    Ok(whole.excerpt(random.random_range(first..=last), settings.len())?)
}

/// A signal that sounds only in its `turns`, if it has any, and never in the `silences`.
fn switched(
    signal: Signal,
    turns: &[Range<f64>],
    silences: &[Option<[f64; 2]>],
) -> Result<Signal, Error> {
    if turns.is_empty() && silences.iter().all(Option::is_none) {
        return Ok(signal);
    }
    // 1 within a span, and falling to 0 just outside it.
    let inside = |[from, to]: [f64; 2], time: f64| {
        (1.0 - (from - time).max(time - to) / FADE).clamp(0.0, 1.0)
    };
    let rate = signal.rate();
    let gain = |sample: usize| {
        let time = sample as f64 / f64::from(rate);
        let next = turns.partition_point(|turn| turn.end + FADE < time);
        let near = turns.iter().skip(next).take(2).map(|turn| inside([turn.start, turn.end], time));
        let own = if turns.is_empty() { 1.0 } else { near.fold(0.0, f64::max) };
        silences.iter().flatten().fold(own, |gain, &span| gain * (1.0 - inside(span, time))) as f32
    };
    let gains: Vec<_> = (0..signal.len()).map(gain).collect();
    let mut channels = signal.into_channels();
    for channel in &mut channels {
        channel.iter_mut().zip(&gains).for_each(|(sample, gain)| *sample *= gain);
    }
    Ok(Signal::new(channels, rate)?)
}
