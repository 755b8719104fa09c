//! The search for everyone's route. Each route is the best one on the evidence that the others
//! leave, and one more person is believed in if they explain more than they cost.

use ndarray::{Array2, Axis};

use super::evidence::{Evidence, Route};
use super::geometry::{PLACES, Ring};
use super::motion::Motion;
use super::seats;
use crate::Tuning;
use crate::kernels::statistics::first_best;

/// Degrees within which two routes may have been exchanged.
const MEETING: f32 = 50.0;
/// The share of a good step's evidence from which someone is heard.
const HEARD: f32 = 0.2;

/// Routes, with their evidence less the cost of their movement.
#[derive(Clone, Default)]
struct Crowd {
    routes: Vec<Route>,
    score: f32,
}

/// What is known before the search.
pub struct Known {
    pub mics: usize,
    /// The people who are surely there.
    pub people: usize,
    /// The places at which someone is said to start, or was last heard.
    pub places: Vec<usize>,
}

pub struct Search<'a> {
    evidence: &'a Evidence,
    /// The evidence with nobody else there; shape (steps, places).
    pub alone: Array2<f32>,
    /// The evidence of a step in which someone is heard well.
    pub level: f32,
    /// From 0 for places that sound the same to 1 for those far apart; shape (places, places).
    apartness: Array2<f32>,
    separations: Array2<f32>,
    motion: Motion,
    tuning: &'a Tuning,
}

impl<'a> Search<'a> {
    pub fn new(evidence: &'a Evidence, ring: &Ring, tuning: &'a Tuning) -> Self {
        let alone = evidence.beside(&[]);
        let peaks = alone.map_axis(Axis(1), |step| step.fold(0.0_f32, |a, &b| a.max(b)));
        // A mean in which each step counts by its own evidence, so that pauses do not lower it.
        let level = (peaks.dot(&peaks) / peaks.sum().max(1e-9)).max(1.0);
        let (separations, width) = (ring.separations(), tuning.resolution.to_radians());
        let apartness = separations.mapv(|gap| 1.0 - (-0.5 * (gap / width).powi(2)).exp());
        Self { evidence, alone, level, apartness, separations, motion: Motion::new(tuning), tuning }
    }

    /// Everyone's route; there is at least one.
    pub fn run(&self, known: &Known) -> Vec<Route> {
        let birth = self.tuning.birth * (self.evidence.steps() as f32).sqrt();
        let mut crowd = self.with_one_more(&Crowd::default());
        while crowd.routes.len() < self.tuning.most_people.max(known.people) {
            let (larger, count) = (self.with_one_more(&crowd), crowd.routes.len());
            // With more people than microphones, evidence is easily taken for someone else's.
            let doubt = if count < known.people {
                0.5
            } else if count < known.mics {
                1.0
            } else {
                4.5
            };
            if larger.score - crowd.score <= doubt * birth {
                break;
            }
            crowd = self.untangled(larger);
        }
        // Someone who was added early may have stood for a stretch of a walk that is now followed.
        while crowd.routes.len() > known.people.max(2) && crowd.routes.iter().any(moves) {
            let without =
                |index| self.settled(others(&crowd.routes, index).into_iter().cloned().collect());
            let mut smaller: Vec<_> = (0..crowd.routes.len()).map(without).collect();
            let best = first_best(0..smaller.len(), |index| smaller[index].score);
            if crowd.score - smaller[best].score > birth {
                break;
            }
            crowd = smaller.swap_remove(best);
        }
        crowd.routes = self.seated_where_heard(&crowd.routes);
        for &place in &known.places {
            let cued = self.with_someone_near(&crowd, place);
            let cued = cued.filter(|(_, gain)| *gain > self.tuning.cued_birth * birth);
            crowd.routes.extend(cued.map(|(route, _)| route));
        }
        crowd.routes
    }

    /// The routes, with each one that only runs from seat to seat replaced by those [`seats`].
    fn seated_where_heard(&self, routes: &[Route]) -> Vec<Route> {
        let mut all: Vec<Route> = routes.iter().filter(|own| !moves(own)).cloned().collect();
        for (index, route) in routes.iter().enumerate().filter(|(_, own)| moves(own)) {
            let is_heard = |&step: &usize| {
                let places: Vec<_> = routes.iter().map(|own| own[step]).collect();
                self.evidence.owned(step, &places)[index] > HEARD * self.level
            };
            let heard: Vec<_> = (0..route.len()).filter(is_heard).collect();
            let Some(seats) = seats::of(route, &heard, &self.separations) else {
                all.push(route.clone());
                continue;
            };
            for seat in seats {
                let is_taken = |own: &Route| !moves(own) && self.apartness[(own[0], seat)] < 0.5;
                if !all.iter().any(is_taken) {
                    all.push(vec![seat; route.len()]);
                }
            }
        }
        all
    }

    /// The best seat near a place and what it adds to the score, if nobody comes near there yet.
    fn with_someone_near(&self, crowd: &Crowd, place: usize) -> Option<(Route, f32)> {
        let doubt = self.tuning.direction_doubt.to_radians();
        let gap = |other: usize| self.separations[(place, other)];
        if crowd.routes.iter().flatten().any(|&other| gap(other) < 2.0 * doubt) {
            return None;
        }
        let totals = self.table(&crowd.routes.iter().collect::<Vec<_>>()).sum_axis(Axis(0));
        let seat = first_best((0..PLACES).filter(|&own| gap(own) <= doubt), |own| totals[own]);
        Some((vec![seat; self.evidence.steps()], totals[seat]))
    }

    /// The best of several ways to add a person. One route may have served two people, so each is
    /// also tried as someone who stays where it was heard most, and so are all together.
    fn with_one_more(&self, crowd: &Crowd) -> Crowd {
        let mut starts = vec![crowd.routes.clone()];
        for (index, route) in crowd.routes.iter().enumerate().filter(|(_, own)| moves(own)) {
            let (table, mut totals) = (self.table(&others(&crowd.routes, index)), [0.0; PLACES]);
            route
                .iter()
                .enumerate()
                .for_each(|(step, &place)| totals[place] += table[(step, place)]);
            let mut routes = crowd.routes.clone();
            routes[index].fill(first_best(0..PLACES, |place| totals[place]));
            starts.push(routes);
        }
        if starts.len() > 1 {
            starts.push(self.seated(crowd.routes.len()));
        }
        let completed = |mut routes: Vec<Route>| {
            let (route, _) =
                self.motion.best_route(&self.table(&routes.iter().collect::<Vec<_>>()));
            routes.push(route);
            self.settled(routes)
        };
        let mut found: Vec<_> = starts.into_iter().map(completed).collect();
        let best = first_best(0..found.len(), |index| found[index].score);
        found.swap_remove(best)
    }

    /// The best places for so many people who do not move, one after the other.
    fn seated(&self, count: usize) -> Vec<Route> {
        let mut routes = Vec::new();
        for _ in 0..count {
            let totals = self.table(&routes.iter().collect::<Vec<_>>()).sum_axis(Axis(0));
            routes.push(vec![first_best(0..PLACES, |place| totals[place]); self.evidence.steps()]);
        }
        routes
    }

    /// Finds each route again beside the others, until none changes.
    fn settled(&self, mut routes: Vec<Route>) -> Crowd {
        let (count, mut unchanged) = (routes.len(), 0);
        let mut costs = vec![0.0; count];
        for index in (0..count).cycle().take(3 * count) {
            let (route, cost) = self.motion.best_route(&self.table(&others(&routes, index)));
            unchanged = if route == routes[index] { unchanged + 1 } else { 1 };
            (routes[index], costs[index]) = (route, cost);
            if unchanged == count {
                break;
            }
        }
        let heard: f32 = self
            .together(&routes.iter().collect::<Vec<_>>())
            .into_iter()
            .map(self.compression())
            .sum();
        Crowd { routes, score: heard - costs.iter().sum::<f32>() }
    }

    /// Where two routes meet, either may go on as the other. This tries it at each meeting.
    fn untangled(&self, mut crowd: Crowd) -> Crowd {
        let count = crowd.routes.len();
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            for step in self.meetings(&crowd.routes[a], &crowd.routes[b]) {
                let mut routes = crowd.routes.clone();
                routes[a][step..].copy_from_slice(&crowd.routes[b][step..]);
                routes[b][step..].copy_from_slice(&crowd.routes[a][step..]);
                let exchanged = self.settled(routes);
                if exchanged.score > crowd.score {
                    crowd = exchanged;
                }
            }
        }
        crowd
    }

    /// The steps at which two routes are close, and closer than in the second before and after.
    fn meetings(&self, a: &Route, b: &Route) -> Vec<usize> {
        const SECOND: usize = 8;
        let apart = |step: usize| self.separations[(a[step], b[step])];
        let near = MEETING.to_radians();
        let is_meeting = |&step: &usize| {
            apart(step) < near
                && (step.saturating_sub(SECOND)..step).all(|before| apart(before) > apart(step))
                && (step..a.len().min(step + SECOND)).all(|after| apart(after) >= apart(step))
        };
        (1..a.len()).filter(is_meeting).collect()
    }

    /// The evidence for all these routes together in each step, over the level.
    fn together(&self, routes: &[&Route]) -> Vec<f32> {
        let of_step = |step: usize| {
            let mut places: Vec<_> = routes.iter().map(|route| route[step]).collect();
            places.sort_by(|&a, &b| self.alone[(step, b)].total_cmp(&self.alone[(step, a)]));
            let mut total = 0.0;
            for (rank, &place) in places.iter().enumerate() {
                let earlier = &places[..rank];
                let added = match rank {
                    0 => self.alone[(step, place)],
                    _ => self.evidence.added(step, earlier, place),
                };
                let apart: f32 =
                    earlier.iter().map(|&other| self.apartness[(other, place)]).product();
                total += self.believed(added * apart, total);
            }
            total
        };
        (0..self.evidence.steps()).map(of_step).collect()
    }

    /// What is left of one person's evidence, over the level, once chance is taken off, and the
    /// echoes of others who have the evidence `theirs`.
    fn believed(&self, evidence: f32, theirs: f32) -> f32 {
        (evidence / self.level - self.tuning.echo * theirs - self.tuning.chance).max(0.0)
    }

    /// A step's evidence counts less than in proportion. So a person is believed in most for the
    /// moments at which nobody else speaks, which an echo never has.
    fn compression(&self) -> impl Fn(f32) -> f32 {
        let (scale, knee) = (self.tuning.step_score, self.tuning.compression);
        move |evidence| scale * (1.0 + knee * evidence).ln() / (1.0 + knee).ln()
    }

    /// What one more person at each place would add to the score; shape (steps, places).
    fn table(&self, others: &[&Route]) -> Array2<f32> {
        let mut table =
            if others.is_empty() { self.alone.clone() } else { self.evidence.beside(others) };
        let compressed = self.compression();
        for ((step, mut row), theirs) in
            table.rows_mut().into_iter().enumerate().zip(self.together(others))
        {
            others.iter().for_each(|route| row *= &self.apartness.row(route[step]));
            let before = compressed(theirs);
            row.mapv_inplace(|added| match self.believed(added, theirs) {
                0.0 => 0.0,
                own => compressed(theirs + own) - before,
            });
        }
        table
    }
}

fn others(routes: &[Route], index: usize) -> Vec<&Route> {
    routes.iter().enumerate().filter(|(own, _)| *own != index).map(|(_, route)| route).collect()
}

pub fn moves(route: &Route) -> bool {
    route.iter().any(|&place| place != route[0])
}
