//! The people who have been heard so far. A long recording and a stream carry them from one stretch
//! to the next, and `auto` reads them as one more cue.

use std::sync::Arc;

use ndarray::Array1;

use crate::kernels::linalg::Square;

/// Everyone who is known. A person keeps their number, which is their place in `people`.
#[derive(Debug, Clone, Default)]
pub struct Roster {
    /// A number is free again if its owner turns out to have been only a faint noise.
    pub people: Vec<Option<Person>>,
    /// The talker's number, once a cue has named them.
    pub wanted: Option<usize>,
    /// Whether that cue was a hint, which holds however faint they are.
    pub is_hinted: bool,
    /// The second of the recording at which the present stretch starts.
    pub start: f64,
    /// The people who surely speak in that stretch.
    pub speaking: usize,
    /// The channels in use in that stretch.
    pub channels: Vec<usize>,
}

/// What has been heard of one person.
#[derive(Debug, Clone)]
pub struct Person {
    /// The seconds at which they spoke in their latest stretch, each with its place; never empty.
    pub trail: Vec<(f64, Place)>,
    /// Where they were before they last changed places unheard.
    pub seat: Option<Place>,
    pub moves: bool,
    pub voice: Voiceprint,
    /// Their power while they speak, at the recording's own level.
    pub level: f64,
    /// The second at which they were first heard.
    pub since: f64,
    pub learnt: Option<Arc<Learnt>>,
}

/// The spatial model that a span has learnt of someone who sits.
#[derive(Debug)]
pub struct Learnt {
    /// S at these channels, in each bin up to half the sample rate.
    pub spatials: Vec<Square>,
    pub channels: Vec<usize>,
    pub place: Place,
    /// The seconds for which the span heard them.
    pub experience: f32,
}

/// Sums over the frames in which a voice rules.
#[derive(Debug, Clone, Default)]
pub struct Voiceprint {
    pub seconds: f64,
    /// For each feature, its sum and that of its square, with a frame counted as its seconds.
    pub sums: Vec<[f64; 2]>,
}

/// The seconds at which a sound reaches each channel of the recording that was in use.
#[derive(Debug, Clone)]
pub struct Place(Vec<(usize, f64)>);

impl Place {
    pub fn new(channels: &[usize], delays: impl IntoIterator<Item = f64>) -> Self {
        Self(channels.iter().copied().zip(delays).collect())
    }

    fn delay(&self, channel: usize) -> Option<f64> {
        self.0.iter().find(|(own, _)| *own == channel).map(|(_, delay)| *delay)
    }

    /// The delays after the centre of these channels, if all are known.
    pub fn delays(&self, channels: &[usize]) -> Option<Array1<f64>> {
        let delays: Array1<f64> =
            channels.iter().map(|&channel| self.delay(channel)).collect::<Option<_>>()?;
        Some(&delays - delays.mean()?)
    }

    /// The length in seconds of the difference, over the channels that both know.
    pub fn distance(&self, other: &Self) -> f64 {
        let gap = |&(channel, delay): &(usize, f64)| Some(delay - other.delay(channel)?);
        let gaps: Array1<f64> = self.0.iter().filter_map(gap).collect();
        gaps.mean().map_or(f64::MAX, |mean| (gaps - mean).pow2().sum().sqrt())
    }
}

impl Roster {
    pub fn known(&self) -> impl Iterator<Item = (usize, &Person)> {
        self.people.iter().enumerate().filter_map(|(number, own)| Some((number, own.as_ref()?)))
    }

    /// Gives a newcomer the lowest free number.
    pub fn add(&mut self, person: Person) -> usize {
        let number = self.people.iter().position(Option::is_none).unwrap_or(self.people.len());
        self.people.resize(self.people.len().max(number + 1), None);
        self.people[number] = Some(person);
        number
    }

    /// Forgets whoever is fainter than `level`, unless a hint named them.
    pub fn forget_under(&mut self, level: f64) {
        for (number, slot) in self.people.iter_mut().enumerate() {
            let is_hinted = self.is_hinted && self.wanted == Some(number);
            if slot.take_if(|person| person.level < level && !is_hinted).is_some() {
                self.wanted.take_if(|wanted| *wanted == number);
            }
        }
    }

    pub fn talker(&self) -> Option<&Person> {
        self.people[self.wanted?].as_ref()
    }

    /// The delays of the places where someone may well be heard again.
    pub fn seats(&self) -> Vec<Array1<f64>> {
        let last = self.known().filter_map(|(_, person)| person.trail.last());
        last.filter_map(|(_, place)| place.delays(&self.channels)).collect()
    }
}
