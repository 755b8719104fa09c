//! The track of one voice, which any method may have found: the path that explains it best.

use movive_signal::{Direction, Signal, Track};
use ndarray::{Array2, Axis};

use super::geometry::PLACES;
use super::{Paths, TrackPoint, Tracker};
use crate::input::blocks::blocks_of;
use crate::kernels::normalisation::Normalisation;
use crate::kernels::parallel;
use crate::{Cues, Error, Tuning};

/// A long recording is taken in parts of about so many seconds.
const PART: usize = 30;

/// One voice's track, with what lies behind it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Followed {
    /// The voice's track.
    pub points: Vec<TrackPoint>,
    /// Seconds and azimuths at which other people speak.
    pub others: Vec<(f64, f64)>,
    /// As [`Paths::evidence`]; it has no steps if the array is not known, or is contradicted.
    pub evidence: Array2<f32>,
    /// The length of the recording.
    pub seconds: f64,
}

/// Follows a mono `voice` that was found in `mixture`. The cues are read as by [`Paths::find`].
/// Without the array, the points say only when the voice speaks.
pub fn follow(mixture: &Signal, voice: &Signal, cues: &Cues) -> Result<Followed, Error> {
    movive_signal::Error::check_equal("channel in the track's voice", 1, voice.channel_count())?;
    Ok(follow_each(mixture, voice, cues)?.remove(0))
}

/// The same for each channel of `voices`.
pub(super) fn follow_each(
    mixture: &Signal,
    voices: &Signal,
    cues: &Cues,
) -> Result<Vec<Followed>, Error> {
    let (channels, rate) = (mixture.channel_count(), mixture.rate());
    if let Some(array) = cues.array.as_ref().filter(|array| array.count() != channels) {
        return Err(Error::ArraySize { rows: array.count(), channels });
    }
    let heard = |voice: usize| {
        let points = Tracker::new(channels, rate, &Cues::default())?
            .push(mixture, &voices.select(&[voice])?)?;
        let (evidence, seconds) = (Array2::zeros((0, PLACES)), mixture.seconds());
        Ok(Followed { points, others: Vec::new(), evidence, seconds })
    };
    let mut each = parallel::map(0..voices.channel_count(), heard)
        .into_iter()
        .collect::<Result<Vec<_>, Error>>()?;
    if cues.array.is_none() || channels == 1 || each[0].points.is_empty() {
        return Ok(each);
    }
    let mut is_drawable = true;
    for part in blocks_of(mixture.len().min(voices.len()), PART * rate as usize) {
        let [mixture, voices] = [mixture, voices].map(|own| own.excerpt(part.start, part.len()));
        let (mixture, voices, start) = (mixture?, voices?, part.start as f64 / f64::from(rate));
        let paths = Paths::find(&mixture, cues, &Tuning::default())?;
        for (voice, followed) in each.iter_mut().enumerate() {
            let speaker =
                paths.speaker_of(&voice_and_microphone(&mixture, &voices.select(&[voice])?));
            followed.add(&paths, speaker, start..start + mixture.seconds());
        }
        is_drawable &= paths.warning().is_none();
    }
    if !is_drawable {
        each.iter_mut().for_each(|followed| followed.evidence = Array2::zeros((0, PLACES)));
    }
    Ok(each)
}

impl Followed {
    /// Adds the paths of the part that covers these seconds.
    fn add(&mut self, paths: &Paths, speaker: Option<usize>, seconds: std::ops::Range<f64>) {
        /// The activity from which someone else is shown.
        const HEARD: f32 = 0.15;
        let inside = |point: &&mut TrackPoint| point.is_active && seconds.contains(&point.seconds);
        for point in self.points.iter_mut().filter(inside) {
            let step = paths.step_at(point.seconds - seconds.start);
            point.azimuth = speaker.map(|person| paths.people()[person].azimuths[step]);
        }
        let others =
            paths.people().iter().enumerate().filter(|(person, _)| Some(*person) != speaker);
        for (_, path) in others {
            let heard =
                path.azimuths.iter().enumerate().filter(|(step, _)| path.activity[*step] > HEARD);
            let time = |step: usize| seconds.start + (step as f64 + 0.5) * paths.step_seconds();
            self.others.extend(heard.map(|(step, &azimuth)| (time(step), azimuth)));
        }
        self.evidence.append(Axis(0), paths.evidence()).expect("all parts have the same azimuths");
    }
}

/// The voice and the first microphone, at one power. A method's scale is not known, so its voice is
/// taken to rule where it stands out more than the microphone does.
fn voice_and_microphone(mixture: &Signal, voice: &Signal) -> [Vec<f32>; 2] {
    let [mut voice, microphone] =
        [voice, mixture].map(|own| Normalisation::of(own).normalised(own, 0));
    let [own, theirs] = [&voice, &microphone].map(|samples| movive_signal::energy(samples));
    let gain = (theirs / own.max(1e-30)).sqrt() as f32;
    voice.iter_mut().for_each(|sample| *sample *= gain);
    [voice, microphone]
}

/// The whole track of a mono `voice` that was found in `mixture`, as [`follow`] gives it. The cues
/// must have the array.
pub fn track_of(mixture: &Signal, voice: &Signal, cues: &Cues) -> Result<Track, Error> {
    let missing = Error::MissingCue { user: "a track", what: "the array's geometry" };
    cues.array.as_ref().ok_or(missing)?;
    let elevation = cues.direction.unwrap_or_default().elevation;
    let sample = |point: TrackPoint| {
        let direction = point.azimuth.map(|azimuth| Direction { azimuth, elevation });
        (point.seconds, direction, point.is_active)
    };
    // Until the talker is heard, they are where they were said to be.
    let points = follow(mixture, voice, cues)?.points.into_iter().map(sample);
    Ok(Track::with_gaps([(0.0, cues.direction, false)].into_iter().chain(points))?)
}
