//! Everything that is drawn for a mixture, before any audio is read or rendered.

use std::ops::Range;

use movive_signal::random::{Random, stream};
use movive_signal::{Direction, Point};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::floor::{Floor, Leg, along};
use super::material::Material;
use super::route::Route;
use super::seats;
use super::settings::{HINT_SECONDS, NoiseField, Settings, Walk};
use super::venue::stop_times;
use crate::Error;
use crate::datasets::talkers::Pick;

/// Metres in a walk to and fro, or from seat to seat, by default.
const STRETCH: f64 = 2.5;
/// Metres between two people who pass each other.
const PASSING_GAP: f64 = 0.6;
/// The most seconds by which turns overlap or leave a gap.
const OVERLAP: f64 = 0.4;
/// Seconds that a hint keeps from the ends of a turn.
const HINT_MARGIN: f64 = 0.5;
/// Voices in each source of babble.
const BABBLE_VOICES: usize = 3;
/// Marks the stream of the draws that a mixture with nothing but `movement` does not make.
const SECOND_STREAM: u64 = 1 << 62;

const NO_PLACE: &str = "no place for a source; lower distance, movement or separation";

/// The furthest that any combination of a sweep takes people. Routes are laid out for that, so
/// that all combinations share them.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    speed: f64,
    movement: f64,
}

impl Reach {
    pub fn with(self, settings: &Settings) -> Self {
        Self {
            speed: self.speed.max(settings.speed.unwrap_or(0.0)),
            movement: self.movement.max(settings.movement),
        }
    }
}

pub struct Plan {
    /// The talker, then the interferers.
    pub people: Vec<Person>,
    /// Each noise source's excerpts, and its place unless the field is diffuse.
    pub noises: Vec<(Vec<Pick>, Option<Point>)>,
    /// The array's centre.
    pub array: Route,
    /// Degrees that the talker turns about the array, for `movement`.
    pub turn: f64,
    /// Degrees by which the given direction is off.
    pub error: f64,
    pub hint: Range<f64>,
    /// For the sensor noise, and for anything else that rendering draws.
    pub random: [Random; 2],
}

pub struct Person {
    pub excerpt: Pick,
    pub route: Route,
    /// The seconds in which they have the floor; all the time if there are none.
    pub turns: Vec<Range<f64>>,
}

/// A route, and the points that others must keep their separation from.
struct Claimed {
    route: Route,
    points: Vec<Point>,
}

impl Claimed {
    fn still(point: Point) -> Self {
        Self { route: Route::still(point), points: vec![point] }
    }

    fn to_and_fro(leg: Leg, speed: f64, seconds: f64) -> Self {
        let corners = [leg[1], leg[0]].into_iter().cycle();
        Self { route: Route::walked(leg[0], corners, speed, [0.0, seconds]), points: along(leg) }
    }
}

impl Plan {
    /// `refuse` turns a cause into the recipe's error. The order of the draws from the first
    /// stream is part of the format: a recipe gives the same mixtures in every release.
    pub fn draw(
        floor: &Floor,
        material: &Material,
        reach: Reach,
        [seed, mixture]: [u64; 2],
        refuse: impl Fn(String) -> Error,
    ) -> Result<Self, Error> {
        let (settings, speech) = (floor.settings, &material.speech);
        let (mut random, mut second) =
            (stream(seed, mixture), stream(seed, SECOND_STREAM | mixture));
        let speakers = speech.shuffled(&mut random);
        let [side, error_side] = [(); 2].map(|()| if random.random() { 1.0 } else { -1.0 });
        let mut talker = talker(floor, reach, side, &mut random).map_err(&refuse)?;
        let mut excerpts = vec![speech.pick(speakers[0], &mut random)?];

        let (interferers, idle) = speakers[1..].split_at(settings.interferers);
        let (mut taken, mut routes) = (talker.points.clone(), Vec::new());
        for (number, &speaker) in interferers.iter().enumerate() {
            excerpts.push(speech.pick(speaker, &mut random)?);
            let passed =
                (number == 0 && settings.path == Some(Walk::Passing)).then_some(&talker.points[..]);
            let rival = rival(floor, &taken, passed, &mut random).map_err(&refuse)?;
            // Those who take turns can be told apart only by their places.
            if settings.turns.is_some() {
                taken.extend(rival.points);
            }
            routes.push(rival.route);
        }
        let mut noises = Vec::new();
        for _ in 0..settings.noise_sources {
            let picks = match &material.noise {
                Some(noise) => noise.pick_among(&noise.shuffled(&mut random), 1, &mut random)?,
                None => speech.pick_among(idle, BABBLE_VOICES, &mut random)?,
            };
            let place = match settings.noise_field.unwrap_or_default() {
                NoiseField::Apart => Some(
                    floor.place(&mut random, |point| floor.are_apart(&talker.points, &[point])),
                ),
                NoiseField::Scattered => Some(floor.anywhere(&mut random)),
                NoiseField::Diffuse => None,
            };
            noises.push((
                picks,
                place.map(|place| place.ok_or_else(|| refuse(NO_PLACE.into()))).transpose()?,
            ));
        }
        if let Some([from, to]) = settings.absence {
            taken.extend(routes.iter().flat_map(Route::corners));
            let seat = talker.route.at(0.0);
            let will_do = |point| {
                floor.are_apart(&taken, &[point])
                    && (settings.room.is_none() || floor.is_walkable([seat, point]))
            };
            let other = floor.place(&mut second, will_do).ok_or_else(|| refuse(NO_PLACE.into()))?;
            talker.route = Route::timed([(from, seat), (to, other)]);
        }
        routes.insert(0, talker.route);

        let turns = turns(settings, &mut second);
        let hint = hint(settings, &turns[0]);
        let people = excerpts.into_iter().zip(routes).zip(turns);
        let mut people: Vec<_> =
            people.map(|((excerpt, route), turns)| Person { excerpt, route, turns }).collect();
        if settings.is_restless() {
            seats::unsettle(floor, &mut people, &mut second)
                .ok_or_else(|| refuse(NO_PLACE.into()))?;
        }
        Ok(Self {
            people,
            array: carried(floor, &mut second).map_err(&refuse)?,
            turn: side * settings.movement,
            error: error_side * settings.direction_error,
            random: [random, second],
            noises,
            hint,
        })
    }
}

fn talker(floor: &Floor, reach: Reach, side: f64, random: &mut Random) -> Result<Claimed, String> {
    let settings = floor.settings;
    if let Some(recording) = &settings.recording {
        return Ok(Claimed::still(
            floor.centre() + Direction::horizontal(recording.azimuth).unit_vector(),
        ));
    }
    let Some(speed) = settings.speed else { return arc(floor, reach, side, random) };
    let (seconds, stretch) = (settings.seconds, settings.stretch.unwrap_or(STRETCH));
    let walk = settings.path.unwrap_or_default();
    if walk == Walk::Random {
        return wander(floor, speed, reach.speed * seconds, random);
    }
    let length = if walk == Walk::Straight { reach.speed * seconds } else { stretch };
    let has_room_to_pass = |leg| walk != Walk::Passing || floor.is_walkable(beyond(floor, leg));
    let leg = floor.leg(length, random, has_room_to_pass).ok_or_else(|| {
        let cure = match walk {
            Walk::Straight => "lower `speed` or `seconds`, or let the talker walk \"to-and-fro\"",
            _ => "lower `stretch` or `distance`",
        };
        format!("a straight walk of {length:.1} m does not fit the room; {cure}")
    })?;
    let sets_off = match walk {
        Walk::Straight => 0.0,
        Walk::SeatToSeat if speed > 0.0 => ((seconds - length / speed) / 2.0).max(0.0),
        _ => return Ok(Claimed::to_and_fro(leg, speed, seconds)),
    };
    Ok(Claimed {
        route: Route::walked(leg[0], [leg[1]], speed, [sets_off, seconds]),
        points: along(leg),
    })
}

/// The talker turns about the array by `movement`, which may be 0.
fn arc(floor: &Floor, reach: Reach, side: f64, random: &mut Random) -> Result<Claimed, String> {
    let (centre, times) = (floor.centre(), stop_times(floor.settings));
    let stops = |start: Point, degrees: f64| -> Vec<Point> {
        let count = if degrees == 0.0 { 1 } else { times.len() };
        let turned = |stop: usize| side * degrees * stop as f64 / (count - 1).max(1) as f64;
        (0..count).map(|stop| centre + (start - centre).rotated(turned(stop))).collect()
    };
    let fits = |start| stops(start, reach.movement).into_iter().all(|point| floor.is_inside(point));
    let start = floor.place(random, fits).ok_or(NO_PLACE)?;
    let route = Route::timed(times.iter().copied().zip(stops(start, floor.settings.movement)));
    Ok(Claimed { route, points: stops(start, reach.movement) })
}

/// From one drawn place to the next, for `metres`. Others keep apart only from its start.
fn wander(floor: &Floor, speed: f64, metres: f64, random: &mut Random) -> Result<Claimed, String> {
    const LEAST_LEG: f64 = 0.5;
    let start = floor.place(random, |_| true).ok_or(NO_PLACE)?;
    let (mut corners, mut here, mut covered) = (Vec::new(), start, 0.0);
    while covered < metres {
        let next = floor.place(random, |next| {
            next.distance(here) >= LEAST_LEG && floor.is_walkable([here, next])
        });
        let next = next.ok_or("the room has no space for a random walk; widen `distance`")?;
        covered += next.distance(here);
        corners.push(next);
        here = next;
    }
    let route = Route::walked(start, corners, speed, [0.0, floor.settings.seconds]);
    Ok(Claimed { route, points: vec![start] })
}

/// An interferer who keeps apart from the points that are `taken`, or whom the talker has `passed`.
fn rival(
    floor: &Floor,
    taken: &[Point],
    passed: Option<&[Point]>,
    random: &mut Random,
) -> Result<Claimed, String> {
    let settings = floor.settings;
    let leg = match (passed, settings.rival_speed) {
        (Some(&[first, .., last]), speed) => {
            let [from, to] = beyond(floor, [first, last]);
            if speed.is_none() {
                return Ok(Claimed::still((from + to) * 0.5));
            }
            Some([to, from])
        }
        (_, Some(_)) => floor.leg(settings.stretch.unwrap_or(STRETCH), random, |leg| {
            floor.are_apart(taken, &along(leg))
        }),
        (_, None) => {
            let place = floor.place(random, |point| floor.are_apart(taken, &[point]));
            return Ok(Claimed::still(place.ok_or(NO_PLACE)?));
        }
    };
    let leg =
        leg.ok_or("an interferer's walk does not fit the room; lower `stretch` or `separation`")?;
    Ok(Claimed::to_and_fro(leg, settings.rival_speed.unwrap_or(0.0), settings.seconds))
}

/// The leg beside this one, further from the array.
fn beyond(floor: &Floor, leg: Leg) -> Leg {
    let away = Direction::horizontal(floor.direction((leg[0] + leg[1]) * 0.5).azimuth);
    leg.map(|end| end + away.unit_vector() * PASSING_GAP)
}

/// The array goes to and fro through its own place, over the least distance to a source.
fn carried(floor: &Floor, random: &mut Random) -> Result<Route, String> {
    let (settings, centre) = (floor.settings, floor.centre());
    let Some((speed, room)) = settings.array_speed.zip(settings.room.as_ref()) else {
        return Ok(Route::still(centre));
    };
    let half = Direction::horizontal(random.random_range(0.0..360.0)).unit_vector()
        * (room.distance[0] / 2.0);
    let ends = [centre + half, centre - half];
    if !ends.iter().all(|&end| floor.is_clear_of_walls(end)) {
        return Err("the array would be carried into a wall; place it nearer the middle".into());
    }
    Ok(Route::walked(centre, ends.into_iter().cycle(), speed, [0.0, settings.seconds]))
}

/// Each person's turns. Everyone speaks once in each round, and turns overlap a little.
fn turns(settings: &Settings, random: &mut Random) -> Vec<Vec<Range<f64>>> {
    let mut turns = vec![Vec::new(); 1 + settings.interferers];
    let Some([least, most]) = settings.turns else { return turns };
    let (mut time, mut order) = (0.0, Vec::from_iter(0..turns.len()));
    while time < settings.seconds {
        order.shuffle(random);
        for &person in &order {
            let end = time + random.random_range(least..=most);
            turns[person].push(time..end);
            time = end + random.random_range(-OVERLAP..OVERLAP);
        }
    }
    turns
}

fn hint(settings: &Settings, turns: &[Range<f64>]) -> Range<f64> {
    let start = settings.hint_start.unwrap_or(0.0);
    match turns.first() {
        Some(turn) => turn.start + HINT_MARGIN..turn.end.min(settings.seconds) - HINT_MARGIN,
        None => start..start + settings.hint_seconds.unwrap_or(HINT_SECONDS),
    }
}
