//! Who of the people in a stretch has been heard before. Each takes the number of the known person
//! who fits best by place and by voice, or else a new one. All costs are negative log-likelihoods.

use movive_signal::Complex32;
use ndarray::Array2;

use super::frames::ruled_frames;
use super::participants::Participants;
use super::voiceprint;
use crate::input::job::Job;
use crate::input::roster::{Person, Place, Roster};
use crate::kernels::normalisation::Normalisation;
use crate::kernels::statistics::{first_best, mean_at};
use crate::{Tuning, Warning};

/// Whoever has under this share of the loudest person's power is a noise, and is not remembered.
const FAINT: f64 = 0.025;
/// The most people who are remembered, unless their number is given.
const MOST_PEOPLE: usize = 16;
/// The costs of being someone new, of having changed places unheard, and of being in two at once.
const NEW: f64 = 3.0;
const MOVED: f64 = 4.0;
const TWICE: f64 = 100.0;
/// To change places in under about so many seconds costs up to twice as much.
const HASTY: f64 = 10.0;
/// Degrees in a second by which a walker may have gone on unheard.
pub const WALKING: f64 = 20.0;

/// One talker's voice in a stretch.
pub struct Sound<'a> {
    /// In the job's transform.
    image: &'a Array2<Complex32>,
    /// The frames in which it rules, and its mean power there.
    pub ruled: Vec<usize>,
    power: f32,
}

impl<'a> Sound<'a> {
    /// `powers` are those of the `images` in each frame.
    pub fn of_each(images: &'a [Array2<Complex32>], powers: &[Vec<f32>]) -> Vec<Self> {
        let of_talker = |(talker, image)| {
            let ruled = ruled_frames(powers, talker);
            Self { image, power: mean_at(&powers[talker], &ruled), ruled }
        };
        images.iter().enumerate().map(of_talker).collect()
    }
}

/// Gives each talker their number, and adds them to the roster.
pub fn recognise(
    job: &Job,
    participants: &mut Participants,
    sounds: &[Sound],
    roster: &mut Roster,
) -> Vec<Warning> {
    let sighting =
        |talker| Some((talker, sighting(job, participants, talker, &sounds[talker], roster)?));
    let mut waiting: Vec<_> = (0..sounds.len()).filter_map(sighting).collect();
    waiting.sort_by(|(_, a), (_, b)| a.since.total_cmp(&b.since));
    let everyone = roster.known().map(|(_, own)| own).chain(waiting.iter().map(|(_, own)| own));
    let least = FAINT * everyone.map(|person| person.level).fold(0.0, f64::max);
    roster.forget_under(least);
    let earlier: Vec<_> = roster.known().map(|(number, _)| number).collect();
    let mut warnings = Vec::new();
    // Until a cue has named the talker, they may be the faintest of all.
    let takes_anyone = !job.separating && roster.wanted.is_none();
    let is_counted = job.separating && !job.options.find_sources && job.cues.roster.is_some();
    let most = if is_counted { job.outputs() } else { MOST_PEOPLE };

    let (tuning, radius) = (job.tuning(), participants.paths.radius());
    // For each number, the second until which it is taken in this stretch.
    let mut taken = vec![f64::MIN; most];
    while !waiting.is_empty() {
        let is_full = roster.known().count() == most;
        let mut pairs = Vec::new();
        for (place, (_, seen)) in waiting.iter().enumerate() {
            for (number, known) in roster.known().filter(|(_, own)| seen.level > FAINT * own.level)
            {
                let by_place = place_cost(seen, known, radius, &tuning);
                let clash = if seen.since < taken[number] { TWICE } else { 0.0 };
                let cost = by_place + voice_cost(seen, known, &tuning) + clash;
                pairs.extend((is_full || cost < NEW).then_some((
                    cost,
                    place,
                    number,
                    by_place >= MOVED,
                )));
            }
        }
        let best = (!pairs.is_empty()).then(|| first_best(pairs.into_iter(), |own| -own.0 as f32));
        let (talker, seen) = waiting.remove(best.map_or(0, |(_, place, ..)| place));
        let (since, until) = (seen.since, seen.trail[seen.trail.len() - 1].0);
        let number = match best {
            Some((.., number, has_moved)) => {
                if has_moved && roster.wanted == Some(number) {
                    let [from, to] = [since, until].map(|own| own - roster.start);
                    warnings.push(Warning::FoundElsewhere { from, to });
                }
                roster.people[number].iter_mut().for_each(|known| absorb(known, &seen, has_moved));
                number
            }
            None if is_full || (seen.level < least && !takes_anyone) => continue,
            None => roster.add(seen),
        };
        (participants.talkers[talker].number, taken[number]) =
            (Some(number), until.max(taken[number]));
    }
    warnings.extend(reconsider(job, participants, roster, &earlier));
    warnings
}

/// If turns are given, they say who is who, and the roster only keeps each one's place and model.
pub fn note_named(job: &Job, participants: &Participants, sounds: &[Sound], roster: &mut Roster) {
    for (talker, own) in participants.talkers.iter().enumerate() {
        let Some(name) = own.name.filter(|&name| name < roster.people.len()) else { continue };
        if let Some(seen) = sighting(job, participants, talker, &sounds[talker], roster) {
            let learnt = roster.people[name].take().and_then(|known| known.learnt);
            roster.people[name] = Some(Person { learnt, ..seen });
        }
    }
}

/// Someone who was taken for new may have said enough since to be known for a person who fell silent
/// just before, and has stayed so. This stretch's talkers then take that person's number. Only
/// those with an `earlier` number can have said more.
fn reconsider(
    job: &Job,
    participants: &mut Participants,
    roster: &mut Roster,
    earlier: &[usize],
) -> Option<Warning> {
    let length = job.len as f64 / f64::from(job.rate);
    let mut pairs = Vec::new();
    for (number, known) in roster.known() {
        let until = known.trail[known.trail.len() - 1].0;
        let stayed_silent = roster.start + length > until + HASTY;
        let earliest = known.since.max(until - 2.0 * HASTY);
        let came_then =
            |(other, own): &(usize, &Person)| earlier.contains(other) && own.since > earliest;
        for (other, seen) in roster.known().filter(|own| stayed_silent && came_then(own)) {
            // The last that was heard from the old place may have been only an echo.
            let cost = voice_cost(seen, known, &job.tuning())
                + if seen.since < until { MOVED } else { 0.0 };
            pairs.extend(
                (cost < 0.0 && roster.wanted != Some(other)).then_some((cost, number, other)),
            );
        }
    }
    let (_, number, other) = pairs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let seen = roster.people[other].take()?;
    absorb(roster.people[number].as_mut()?, &seen, true);
    for talker in participants.talkers.iter_mut().filter(|own| own.number == Some(other)) {
        talker.number = Some(number);
    }
    (roster.wanted == Some(number)).then_some(Warning::FoundElsewhere { from: 0.0, to: length })
}

/// One talker as this stretch has them; `None` if they have no path, or never rule a frame.
fn sighting(
    job: &Job,
    participants: &Participants,
    talker: usize,
    sound: &Sound,
    roster: &Roster,
) -> Option<Person> {
    let is_noise = job.separating && participants.talkers[talker].is_shrill;
    let path = participants.path_of(talker).filter(|_| !is_noise)?;
    let mut steps: Vec<_> =
        sound.ruled.iter().map(|&own| participants.paths.step_at(job.seconds_at(own))).collect();
    steps.dedup();
    // A source may also take the tail of a sound that started elsewhere.
    let least = 0.15 * steps.iter().map(|&step| path.activity[step]).fold(0.0, f32::max);
    steps.retain(|&step| path.activity[step] >= least);
    let point = |step: usize| {
        let seconds = roster.start + (step as f64 + 0.5) * participants.paths.step_seconds();
        (seconds, Place::new(&roster.channels, path.delays.row(step).iter().copied()))
    };
    let trail: Vec<_> = steps.into_iter().map(point).collect();
    let gain = job.signal.map_or(1.0, |(signal, _)| Normalisation::gain_of(signal));
    Some(Person {
        since: trail.first()?.0,
        level: f64::from(sound.power) / (gain * gain),
        voice: voiceprint::of(job, sound.image, &sound.ruled),
        moves: path.moves,
        seat: None,
        learnt: None,
        trail,
    })
}

/// Of a known person's being where `seen` is. `radius` is the length in seconds of a delay vector.
fn place_cost(seen: &Person, known: &Person, radius: f64, tuning: &Tuning) -> f64 {
    let degrees = |a: &Place, b: &Place| (a.distance(b) / radius).to_degrees();
    let (doubt, cost) = (f64::from(tuning.direction_doubt), |miss: f64| 0.5 * miss * miss);
    let ((since, first), (until, last)) = (&seen.trail[0], &known.trail[known.trail.len() - 1]);
    // A stream's stretches overlap, and the two paths can then be laid side by side.
    let at_once = |(seconds, place): &(f64, Place)| {
        let (_, theirs) = known.trail.iter().find(|(own, _)| (own - seconds).abs() < 0.2)?;
        Some(degrees(place, theirs))
    };
    let shared: Vec<_> = seen.trail.iter().filter_map(at_once).collect();
    let gap = (since - until).max(0.0);
    let stayed = if shared.len() > 2 {
        cost(shared.iter().sum::<f64>() / shared.len() as f64 / doubt)
    } else {
        let walked = if seen.moves || known.moves { WALKING * (0.5 + gap.min(2.0)) } else { 0.0 };
        cost(degrees(first, last) / (doubt + walked)) + (walked / doubt).ln_1p()
    };
    // A stream's stretch may still hold their words from the last seat. Later it may be anyone's.
    let seat = known.seat.as_ref().filter(|_| since <= until);
    let before = seat.map_or(f64::MAX, |seat| cost(degrees(first, seat) / doubt));
    stayed.min(before).min(MOVED * (1.0 + (-gap / HASTY).exp()))
}

/// Of a known person's sounding as `seen` does, against someone else's. Short prints say little,
/// and differ by chance.
fn voice_cost(seen: &Person, known: &Person, tuning: &Tuning) -> f64 {
    let seconds = 1.0 / (seen.voice.seconds.recip() + known.voice.seconds.recip());
    let distance = voiceprint::distance(&seen.voice, &known.voice) - 0.05 / seconds;
    let excess = distance / f64::from(tuning.same_voice) - 1.0;
    (8.0 * excess).clamp(-8.0, NEW) * seconds / (seconds + 1.0)
}

fn absorb(known: &mut Person, seen: &Person, has_moved: bool) {
    if has_moved {
        known.seat = known.trail.last().map(|(_, place)| place.clone());
    }
    // A span with a late hint is heard before the earlier ones.
    known.since = known.since.min(seen.since);
    let share = seen.voice.seconds / (seen.voice.seconds + known.voice.seconds);
    known.level += share * (seen.level - known.level);
    voiceprint::add(&mut known.voice, &seen.voice);
    (known.trail, known.moves) = (seen.trail.clone(), seen.moves);
}
