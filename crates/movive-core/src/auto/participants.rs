//! Who is in the model, besides the noise.

use std::ops::Range;
use std::sync::Arc;

use super::floor::NoiseFloor;
use crate::Activity;
use crate::input::job::Job;
use crate::input::roster::{Learnt, Place, Roster};
use crate::kernels::statistics::{correlation, first_best};
use crate::tracking::{Path, Paths};

pub struct Participants {
    pub paths: Paths,
    pub talkers: Vec<Participant>,
    pub floor: NoiseFloor,
}

/// A source that comes and goes.
#[derive(Clone, Default)]
pub struct Participant {
    /// Their place among the paths, if they have one.
    pub person: Option<usize>,
    /// Their place among the talkers whose turns are given.
    pub name: Option<usize>,
    /// Their number in the roster, if there is one.
    pub number: Option<usize>,
    /// The output that has them. Someone who changes places unheard is two talkers of one output.
    pub output: Option<usize>,
    /// Whether it is a sound without a voice's low frequencies, such as a bird's.
    pub is_shrill: bool,
    /// Whether it stands for the loud events.
    pub is_event: bool,
    /// The seconds in which their voice rules.
    pub experience: f32,
    /// An earlier span's model of them, if it has more experience.
    pub learnt: Option<Arc<Learnt>>,
}

impl Participant {
    /// Their place in the roster: given turns say who is who, and else recognition does.
    pub fn identity(&self) -> Option<usize> {
        self.name.or(self.number)
    }

    /// This stretch's share of all that their spatial model has heard.
    pub fn novelty(&self) -> f32 {
        let share =
            |earlier: &Arc<Learnt>| self.experience / (self.experience + earlier.experience);
        self.learnt.as_ref().map_or(1.0, share)
    }
}

impl Participants {
    /// A talker for each path. If the job says who speaks when, each such speaker takes the path
    /// that is heard most like their turns. Those who are wanted are there even if no path is left.
    pub fn of_paths(paths: Paths, floor: NoiseFloor, job: &Job) -> Self {
        let on_path = |person| Participant { person: Some(person), ..Participant::default() };
        let mut talkers: Vec<_> = (0..paths.people().len()).map(on_path).collect();
        if let Some(activity) = &job.cues.activity {
            name(&mut talkers, &paths, activity, job.cues.roster.as_ref());
            let wanted = activity.wanted..activity.wanted + 1;
            for name in if job.separating { 0..activity.talkers.len() } else { wanted } {
                if talkers.iter().all(|talker| talker.name != Some(name)) {
                    talkers.push(Participant { name: Some(name), ..Participant::default() });
                }
            }
        }
        if talkers.is_empty() {
            talkers.push(Participant::default());
        }
        Self { paths, talkers, floor }
    }

    pub fn path_of(&self, talker: usize) -> Option<&Path> {
        self.talkers[talker].person.map(|person| &self.paths.people()[person])
    }

    /// The talkers who make up an output.
    pub fn of_output(&self, output: usize) -> Vec<usize> {
        (0..self.talkers.len()).filter(|&own| self.talkers[own].output == Some(output)).collect()
    }

    pub fn anyone_moves(&self) -> bool {
        (0..self.talkers.len()).any(|talker| self.path_of(talker).is_some_and(|path| path.moves))
    }

    /// From 0 to 1: how far what the pauses hold is loud noise. The more people talk, the fewer
    /// true pauses there are, and the more of it is their reverberation.
    pub fn noisiness(&self, job: &Job) -> f32 {
        // A stream's stretches have few pauses, so a high floor is no sign of noise there.
        if job.streaming {
            return 0.0;
        }
        let tuning = job.tuning();
        let exceeds = |value: f32, bound: f32| 1.0 - 1.0 / (1.0 + (value / bound).powi(4));
        let loud = tuning.loud_noise * self.talkers.len().pow(2) as f32;
        // A walker's echoes change all the time, and a strong noise would take them.
        let paths = (0..self.talkers.len()).filter_map(|talker| self.path_of(talker));
        let microseconds = 1e6 * paths.map(Path::range).fold(0.0, f64::max) as f32;
        exceeds(self.floor.share, loud) * (1.0 - exceeds(microseconds, tuning.sway))
    }

    /// From 0 to 1 in each frame: whether a talker's turns have them speak. `None` if not given.
    pub fn turns_of(&self, talker: usize, job: &Job) -> Option<Vec<f32>> {
        let turns = &job.cues.activity.as_ref()?.talkers[self.talkers[talker].name?];
        // A frame holds the reverberation of what ended before it.
        let reach = job.stft.fft() as f64 / f64::from(job.rate);
        let speaks = |frame: usize| {
            let seconds = job.seconds_at(frame);
            f32::from(overlaps(turns, seconds - reach..seconds + reach / 2.0))
        };
        Some((0..job.frames).map(speaks).collect())
    }
}

/// Pairs speakers with talkers, the most alike first. Where the turns hardly tell, the place in which
/// the roster last heard a speaker does.
fn name(talkers: &mut [Participant], paths: &Paths, activity: &Activity, roster: Option<&Roster>) {
    let nearness = |(name, person): (usize, usize)| {
        let (_, last) = roster?.people.get(name)?.as_ref()?.trail.last()?;
        let first = Place::new(&roster?.channels, paths.delays_at(person, 0.0));
        Some((-first.distance(last) / paths.radius()).exp() as f32)
    };
    let likeness = |(name, person): (usize, usize)| {
        let heard: Vec<_> = paths.people()[person].activity.iter().map(|own| own.sqrt()).collect();
        let speaks = |step: usize| {
            let [start, end] = [step, step + 1].map(|own| own as f64 * paths.step_seconds());
            f32::from(overlaps(&activity.talkers[name], start..end))
        };
        let turns: Vec<_> = (0..heard.len()).map(speaks).collect();
        // Turns that never pause correlate with nothing, yet fit anyone who is heard throughout.
        if turns.iter().all(|&own| own > 0.0) { 0.3 } else { correlation(&heard, &turns) }
    };
    let names = 0..activity.talkers.len();
    let mut pairs: Vec<_> =
        names.flat_map(|name| (0..talkers.len()).map(move |person| (name, person))).collect();
    pairs.retain(|&pair| likeness(pair) > 0.0);
    while !pairs.is_empty() {
        let merit = |pair| likeness(pair) + 0.1 * nearness(pair).unwrap_or(0.0);
        let (name, person) = first_best(pairs.iter().copied(), merit);
        talkers[person].name = Some(name);
        pairs.retain(|pair| pair.0 != name && pair.1 != person);
    }
}

fn overlaps(turns: &[Range<f64>], seconds: Range<f64>) -> bool {
    turns.iter().any(|turn| turn.start < seconds.end && seconds.start < turn.end)
}
