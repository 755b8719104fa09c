//! Everyone's path through one recording.

use movive_signal::{MicArray, Signal};
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis};

use super::arrivals::Arrivals;
use super::evidence::{Evidence, Route};
use super::geometry::{PLACES, Ring, azimuth_of};
use super::onsets::{Onset, Onsets};
use super::search::{Known, Search, moves};
use super::{delays, likeness, shape};
use crate::input::roster::Roster;
use crate::kernels::linalg::Square;
use crate::kernels::normalisation::Normalisation;
use crate::kernels::statistics::first_best;
use crate::{Cues, Error, MAX_MICROPHONES, Tuning, Warning};

/// Under this evidence in the best steps, in nats, nobody is there.
const LEAST_EVIDENCE: f32 = 4.0;
/// The Hz under which every voice has much of its evidence.
const LOW: f64 = 1000.0;

/// One person's way through a recording, in steps of [`Paths::step_seconds`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Path {
    /// Degrees anticlockwise from +x, from 0 to 360. With no array file, +x and the sense of
    /// turning are those of [`Paths::array`], and so are arbitrary.
    pub azimuths: Vec<f64>,
    /// How well the person is heard: 0 in silence, and about 1 when they speak clearly and alone.
    pub activity: Vec<f32>,
    /// Whether the azimuth ever changes, be it that they walk or that the array turns.
    pub moves: bool,
    /// Seconds after the array's centre; shape (steps, microphones).
    pub(crate) delays: Array2<f64>,
    /// The share of the person's evidence that lies at low frequencies.
    pub(crate) low_share: f32,
}

impl Path {
    /// How far the person ranges while they are heard: the standard deviation of a microphone's
    /// delay, in seconds.
    pub(crate) fn range(&self) -> f64 {
        let heard: Array1<f64> =
            self.activity.iter().map(|&own| f64::from(own.max(1e-9))).collect();
        let weights = &heard / heard.sum();
        let squares = (&self.delays - &weights.dot(&self.delays)).pow2();
        weights.dot(&squares).mean().unwrap_or(0.0).sqrt()
    }
}

/// Everyone who is heard in a recording, with the evidence for them.
pub struct Paths {
    people: Vec<Path>,
    routes: Vec<Route>,
    onsets: Onsets,
    ring: Ring,
    evidence: Evidence,
    /// The evidence with nobody else there, of shape (steps, places), and that of a good step.
    table: Array2<f32>,
    level: f32,
    /// The ring of the given array, if the recording contradicts it.
    contradicted: Option<Ring>,
    /// An azimuth on the side of a line array on which people are taken to be.
    side: f64,
}

impl Paths {
    /// Finds everyone in a recording of 2 to 32 channels. The work grows faster than the length,
    /// so a recording of many minutes is best given in parts.
    ///
    /// Of the cues, it reads the array, and the direction: someone faint is believed in more
    /// readily there, and people are taken to be on that side of a line array.
    pub fn find(mixture: &Signal, cues: &Cues, tuning: &Tuning) -> Result<Self, Error> {
        tuning.check()?;
        let channels = mixture.channel_count();
        if !(2..=MAX_MICROPHONES).contains(&channels) {
            return Err(Error::Microphones(channels));
        }
        if let Some(array) = cues.array.as_ref().filter(|array| array.count() != channels) {
            return Err(Error::ArraySize { rows: array.count(), channels });
        }
        let level = Normalisation::of(mixture);
        let samples: Vec<_> = (0..channels).map(|own| level.normalised(mixture, own)).collect();
        Ok(Self::of_channels(&samples, mixture.rate(), cues, 1, tuning))
    }

    /// The same for checked input. The caller knows of `expected` people.
    pub(crate) fn of_channels(
        channels: &[Vec<f32>],
        rate: u32,
        cues: &Cues,
        expected: usize,
        tuning: &Tuning,
    ) -> Self {
        let onsets = Onsets::of(channels, rate, tuning);
        let arrivals = Arrivals::of(&onsets);
        let found = shape::ring(&onsets, &arrivals);
        let mut given = cues.array.as_ref().map(|array| Ring::of_array(array, &arrivals));
        let ring = given.take_if(|ring| !contradicts(&arrivals, ring, &found)).unwrap_or(found);
        let direction = cues.direction.filter(|_| cues.array.is_some() && given.is_none());
        let place = direction.map(|own| {
            (own.azimuth / azimuth_of(1.0)).round().rem_euclid(PLACES as f64) as usize % PLACES
        });
        let seats = cues.roster.iter().flat_map(Roster::seats);
        let places =
            seats.filter_map(|delays| ring.place_near(delays.view())).chain(place).collect();
        let known = Known { mics: channels.len(), people: expected, places };
        let evidence = Evidence::new(&onsets, &ring, tuning);
        let search = Search::new(&evidence, &ring, tuning);
        let routes = if search.level < LEAST_EVIDENCE { Vec::new() } else { search.run(&known) };
        let (table, level) = (search.alone, search.level);
        let side = cues.direction.map_or(90.0, |direction| direction.azimuth);
        let people = Vec::new();
        let mut paths = Self {
            people,
            routes,
            onsets,
            ring,
            evidence,
            table,
            level,
            contradicted: given,
            side,
        };
        paths.describe_people();
        paths
    }

    /// Everyone who is heard; nobody in silence or in steady noise.
    pub fn people(&self) -> &[Path] {
        &self.people
    }

    /// Seconds from one step to the next. Step n is about the time (n + ½) times that.
    pub fn step_seconds(&self) -> f64 {
        self.onsets.step_seconds
    }

    /// The log-likelihood ratio of "someone speaks there" to "nobody does", of shape (steps,
    /// azimuths). The azimuths are those of [`array`](Self::array), evenly spaced from 0°.
    pub fn evidence(&self) -> ArrayView2<'_, f32> {
        self.table.view()
    }

    /// The given array, or else the shape that was found, up to a turn and a mirroring. People in
    /// only one or two places show little of the shape.
    pub fn array(&self) -> &MicArray {
        &self.ring.array
    }

    /// The elevation in degrees from which most sound comes, as far as the array can tell.
    pub fn elevation(&self) -> f64 {
        self.ring.elevation
    }

    /// [`Warning::ArrayContradicted`], if that is so.
    pub fn warning(&self) -> Option<Warning> {
        let can_tell = |given: &&Ring| given.radius() > 1e-7 && !self.people.is_empty();
        self.contradicted.as_ref().filter(can_tell).map(|_| Warning::ArrayContradicted)
    }

    /// Each microphone's sensitivity, relative to their mean.
    pub(crate) fn gains(&self) -> &[f32] {
        &self.onsets.gains
    }

    /// The coherence between the microphones where sounds of so many Hz die away, if it was measured.
    pub(crate) fn tail_at(&self, hertz: f64) -> Option<&Square> {
        let Onsets { hertz: all, tails, .. } = &self.onsets;
        let above = all.partition_point(|&own| own < hertz);
        tails.get(above).filter(|_| above > 0)
    }

    /// The length in seconds of a usual delay vector.
    pub(crate) fn radius(&self) -> f64 {
        self.ring.radius()
    }

    /// The step in which a time lies, or the nearest.
    pub(crate) fn step_at(&self, seconds: f64) -> usize {
        ((seconds / self.step_seconds()) as usize).min(self.onsets.steps.len() - 1)
    }

    /// A person's delays at a time, between those of the steps.
    pub(crate) fn delays_at(&self, person: usize, seconds: f64) -> Array1<f64> {
        let delays = &self.people[person].delays;
        let place = (seconds / self.step_seconds() - 0.5).clamp(0.0, (delays.nrows() - 1) as f64);
        let (before, after) = (delays.row(place as usize), delays.row(place.ceil() as usize));
        &before + (&after - &before) * place.fract()
    }

    /// How far apart two people sound in a step: on a circle, their angle in degrees.
    pub(crate) fn separation(&self, [a, b]: [usize; 2], step: usize) -> f64 {
        let gap = &self.people[a].delays.row(step) - &self.people[b].delays.row(step);
        (gap.dot(&gap).sqrt() / self.ring.radius()).to_degrees()
    }

    /// The person whose path best explains the onsets that a voice rules. `voices` are the samples
    /// of that voice and of what it must stand out from.
    pub(crate) fn speaker_of(&self, voices: &[Vec<f32>; 2]) -> Option<usize> {
        let (powers, routes) = (self.onsets.powers_of(voices), &self.routes);
        let table = self.evidence.of_some(&self.onsets, |onset| loudest(&powers, onset) == 0);
        let along = |person: usize| {
            routes[person].iter().enumerate().map(|(step, &place)| table[(step, place)]).sum()
        };
        (!routes.is_empty()).then(|| first_best(0..routes.len(), along))
    }

    /// The likeness of the two most alike among voices that were found by other means: about 1 if
    /// they come from one place, and about 0 if not.
    pub(crate) fn likeness(&self, voices: &[Vec<f32>]) -> f32 {
        let powers = self.onsets.powers_of(voices);
        let of_pair = |pair: [usize; 2]| {
            likeness::likeness(&self.onsets, |onset| {
                pair.iter().position(|&own| own == loudest(&powers, onset))
            })
        };
        (0..voices.len())
            .flat_map(|a| (0..a).map(move |b| [a, b]))
            .map(of_pair)
            .fold(-1.0, f32::max)
    }

    /// Takes such voices for the people, each in the one place from which their onsets come.
    pub(crate) fn seat(&mut self, voices: &[Vec<f32>]) {
        let powers = self.onsets.powers_of(voices);
        let route = |voice: usize| {
            let table =
                self.evidence.of_some(&self.onsets, |onset| loudest(&powers, onset) == voice);
            let totals = table.sum_axis(Axis(0));
            vec![first_best(0..PLACES, |place| totals[place]); table.nrows()]
        };
        self.routes = (0..voices.len()).map(route).collect();
        self.describe_people();
    }

    fn describe_people(&mut self) {
        let Self { ring, evidence, routes, level, .. } = &*self;
        let owned = |step: usize| {
            evidence.owned(step, &routes.iter().map(|route| route[step]).collect::<Vec<_>>())
        };
        let steps: Vec<_> = (0..evidence.steps()).map(owned).collect();
        let path = |(index, route): (usize, &Route)| {
            let delays = delays::refined(&self.onsets, evidence, ring, routes, index);
            let azimuths: Vec<_> = match &self.contradicted {
                Some(given) => {
                    delays.rows().into_iter().map(|own| given.azimuth_like(own)).collect()
                }
                None => delays::smoothed_places(route).into_iter().map(azimuth_of).collect(),
            };
            Path {
                azimuths: azimuths.into_iter().map(|own| self.on_our_side(own)).collect(),
                activity: steps.iter().map(|step| step[index] / level).collect(),
                moves: moves(route),
                delays,
                low_share: evidence.share_under(&self.onsets, routes, index, LOW),
            }
        };
        self.people = routes.iter().enumerate().map(path).collect();
    }

    /// An azimuth from 0 to 360. A line hears it as it does its mirror image.
    fn on_our_side(&self, azimuth: f64) -> f64 {
        let axis = self.contradicted.as_ref().unwrap_or(&self.ring).axis();
        let is_behind = |axis: &f64| {
            (azimuth - axis).to_radians().sin() * (self.side - axis).to_radians().sin() < 0.0
        };
        axis.filter(is_behind).map_or(azimuth, |axis| 2.0 * axis - azimuth).rem_euclid(360.0)
    }
}

/// Whether the arrivals lie on the ring that was found, and far less so on the given one.
fn contradicts(arrivals: &Arrivals, given: &Ring, found: &Ring) -> bool {
    let tolerance = 0.3 * found.radius().max(given.radius() / 2.0).min(2.0 * found.radius());
    let [given, found] = [given, found].map(|ring| ring.support(arrivals, tolerance));
    found > 0.7 && given < found / 2.0
}

/// The voice that is loudest at an onset, by `powers` of shape (voices, frames, bins).
fn loudest(powers: &Array3<f32>, onset: &Onset) -> usize {
    first_best(0..powers.dim().0, |voice| powers[(voice, onset.frame, onset.bin)])
}
