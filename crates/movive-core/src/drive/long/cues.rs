//! A recording's cues as they read in one of its spans.

use std::ops::Range;

use ndarray::s;

use crate::input::cues::times_within;
use crate::input::request::Task;
use crate::{Activity, Cues, Error, Masks, Options, Pilot};

/// What holds in one span.
pub struct Within {
    pub options: Options,
    pub cues: Cues,
    /// If turns are given, each talker's place among those who speak in the span.
    pub speaking: Vec<Option<usize>>,
}

/// `None` if the turns or the pilot say that nobody who is wanted speaks in the span.
pub fn within(
    task: Task,
    options: &Options,
    cues: &Cues,
    span: &Range<usize>,
    rate: u32,
) -> Result<Option<Within>, Error> {
    let (stft, mut options) = (options.stft(rate)?, options.clone());
    let frames = span.start / stft.hop()..span.start / stft.hop() + stft.frames(span.len());
    let seconds = |sample: usize| sample as f64 / f64::from(rate);
    let mut own = Cues {
        array: cues.array.clone(),
        direction: cues.direction,
        start: cues.start.clone(),
        track: cues.track.as_ref().map(|track| track.part(seconds(span.start)..seconds(span.end))),
        pilot: match &cues.pilot {
            Some(Pilot::Signal(pilot)) => {
                Some(Pilot::Signal(pilot.excerpt(span.start, span.len())?))
            }
            other => other.clone(),
        },
        masks: cues.masks.as_ref().map(|masks| Masks {
            speech: masks.speech.slice(s![frames.clone(), ..]).to_owned(),
            noise: masks.noise.slice(s![frames.clone(), ..]).to_owned(),
        }),
        ..Cues::default()
    };
    let is_silent =
        |cues: &Cues| matches!(&cues.pilot, Some(Pilot::Signal(own)) if own.peak() == 0.0);
    if task == Task::Extraction && is_silent(&own) && !is_silent(cues) {
        return Ok(None);
    }
    own.set_hints(cues.hints_within(span, rate));
    let mut speaking = Vec::new();
    if let Some(Activity { talkers, wanted }) = &cues.activity {
        let mut heard = Vec::new();
        for turns in talkers.iter().map(|turns| times_within(turns.iter(), span, rate)) {
            speaking.push((!turns.is_empty()).then_some(heard.len()));
            heard.extend((!turns.is_empty()).then_some(turns));
        }
        let anyone = (task == Task::Separation && !heard.is_empty()).then_some(0);
        let Some(wanted) = speaking[*wanted].or(anyone) else { return Ok(None) };
        options.sources = None;
        own.activity = Some(Activity::new(heard, wanted));
    }
    Ok(Some(Within { options, cues: own, speaking }))
}
