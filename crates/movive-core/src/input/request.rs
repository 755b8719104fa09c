//! What a caller is told about their options and cues: those that are accepted, but cannot do what
//! they seem to. [`Options::unread`] has the options that a method never reads.

use movive_signal::{MicArray, Track};

use super::options::Key;
use crate::{Cues, Method, Options, Warning};

/// Metres under which microphones are in one place.
pub const SAME_PLACE: f64 = 1e-4;

/// Whether one talker is wanted, or all.
#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Extraction,
    Separation,
}

/// The warnings that a request earns, whatever its recording of so many seconds holds.
pub fn doubts(task: Task, options: &Options, cues: &Cues, seconds: f64) -> Vec<Warning> {
    let mut doubts = Vec::new();
    for key in options.changed().filter(|&key| options.reads(key)) {
        let name = key.name();
        doubts.extend(
            idle_option(key, task, options, cues).map(|when| Warning::Unused { name, when }),
        );
    }
    for name in cues.given() {
        doubts.extend(
            idle_cue(name, task, options.method).map(|when| Warning::Unused { name, when }),
        );
    }
    doubts.extend(cues.activity.as_ref().and_then(|activity| activity.overrun(seconds)));
    if cues.direction.is_some() && cues.array.as_ref().is_some_and(is_upright) {
        doubts.push(Warning::NoAzimuth);
    }
    if cues.track.as_ref().is_some_and(Track::seems_in_radians) {
        doubts.push(Warning::TrackInRadians);
    }
    doubts
}

const IN_SEPARATION: &str = "when every talker is separated";

/// When an option has no effect, if that is so now.
fn idle_option(key: Key, task: Task, options: &Options, cues: &Cues) -> Option<&'static str> {
    let (separates, method) = (task == Task::Separation, options.method);
    let counts_sources = matches!(method, Method::Fastmnmf | Method::Cacgmm | Method::Gss);
    match key {
        Key::BlockFrames | Key::PostFilter | Key::Without
            if separates && method == Method::Auto =>
        {
            Some(IN_SEPARATION)
        }
        Key::Sources if !separates && !counts_sources => {
            Some("when this method extracts one talker")
        }
        Key::Sources if options.find_sources => Some("when their number is to be found"),
        Key::FindSources if !separates => Some("when one talker is extracted"),
        Key::FindSources if cues.activity.is_some() => Some("when the talkers' turns are given"),
        Key::PilotWeight | Key::PilotScale if cues.pilot.is_none() => Some("without a pilot"),
        Key::Init if cues.start.is_some() => Some("when a start is given"),
        Key::MaxIterations | Key::Tolerance if options.iterations.is_some() => {
            Some("when `iterations` is set")
        }
        _ => None,
    }
}

/// The same for a cue. Most cues that a method cannot use are refused instead.
fn idle_cue(name: &str, task: Task, method: Method) -> Option<&'static str> {
    match name {
        _ if task == Task::Separation => Some(IN_SEPARATION),
        "direction" if !method.cues().contains(&name) => Some("on this method"),
        "start" if !method.has_option(Key::Init) => Some("on this method"),
        _ => None,
    }
}

/// Whether the microphones lie on one vertical line.
fn is_upright(array: &MicArray) -> bool {
    let centre = array.centre();
    array
        .positions()
        .iter()
        .all(|mic| (mic.0[0] - centre.0[0]).hypot(mic.0[1] - centre.0[1]) < SAME_PLACE)
}
