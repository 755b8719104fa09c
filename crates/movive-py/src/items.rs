//! Items in Python's memory as a dataset. Each is copied only while it is worked on.

use std::ops::Range;

use movive::Signal;
use movive::data::devices::channels_of;
use movive::harness::datasets::{CorpusOptions, track_doubt};
use movive::harness::{Dataset, Description, Error, Grade, Source, Talker, Trial};
use pyo3::prelude::*;

use crate::bridge::{Audio, Failure, TrackRows, direction, mic_array, signal, spans, track};

/// What Python knows of the items before any is loaded.
#[derive(FromPyObject)]
pub struct Listing {
    ids: Vec<String>,
    labels: Vec<Vec<(String, String)>>,
    /// A function from an item's place to an [`Item`].
    load: Py<PyAny>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Item<'py> {
    mixture: Audio<'py>,
    rate: u32,
    array: Option<Vec<[f64; 3]>>,
    ref_mic: Option<usize>,
    talkers: Vec<ItemTalker<'py>>,
    other_activity: Vec<Vec<[f64; 2]>>,
    other_tracks: Vec<TrackRows>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct ItemTalker<'py> {
    target: Option<Audio<'py>>,
    background: Option<Audio<'py>>,
    pilot: Option<Audio<'py>>,
    transcript: Option<String>,
    direction: Option<[f64; 2]>,
    hint: Option<[f64; 2]>,
    activity: Vec<[f64; 2]>,
    track: Option<TrackRows>,
}

pub struct InMemory {
    listing: Listing,
    options: CorpusOptions,
}

impl InMemory {
    pub fn new(listing: Listing, options: CorpusOptions) -> Result<Self, Failure> {
        if options.split.is_some() || options.reference.is_some() {
            return Err("items in memory have no split and only one reference; give neither".into());
        }
        Ok(Self { listing, options })
    }

    fn load(&self, py: Python, index: usize) -> Result<Trial, Failure> {
        let item: Item = self.listing.load.bind(py).call1((index,))?.extract()?;
        let rate = self.options.rate.unwrap_or(item.rate);
        let sound = |audio: &Audio| -> Result<Signal, Failure> {
            Ok(signal(audio, item.rate)?.resampled(rate)?)
        };
        let talker = |given: ItemTalker| -> Result<Talker, Failure> {
            let mut talker = Talker::default();
            talker.target = given.target.as_ref().map(sound).transpose()?;
            talker.background = given.background.as_ref().map(sound).transpose()?;
            talker.pilot = given.pilot.as_ref().map(sound).transpose()?;
            talker.transcript = given.transcript;
            talker.direction = given.direction.map(direction);
            talker.hint = given.hint.map(|[start, end]| Range { start, end });
            talker.activity = spans(given.activity);
            talker.track = given.track.map(track).transpose()?;
            Ok(talker)
        };
        let talkers = item.talkers.into_iter().map(talker).collect::<Result<Vec<_>, _>>()?;
        let mut trial = Trial::new(sound(&item.mixture)?).with_talkers(talkers);
        trial.direction = trial.direction.or(self.options.direction);
        trial.array = item.array.map(mic_array).transpose()?.or(self.options.array.clone());
        trial.bystanders = item.other_activity.into_iter().map(spans).collect();
        trial.bystander_tracks =
            item.other_tracks.into_iter().map(track).collect::<Result<_, _>>()?;
        self.on_the_microphones(trial, self.options.ref_mic.or(item.ref_mic))
    }

    /// The trial on the channels that were asked for, or else on those that are microphones.
    fn on_the_microphones(
        &self,
        mut trial: Trial,
        ref_mic: Option<usize>,
    ) -> Result<Trial, Failure> {
        let recorded = trial.mixture.channel_count();
        let device = trial.array.as_ref().and_then(|array| channels_of(array, recorded));
        let picked = self.options.channels.clone().or(device.map(|own| own.microphones.collect()));
        let used = picked.clone().unwrap_or((0..recorded).collect());
        if let Some(mic) = ref_mic.filter(|mic| !used.contains(&mic.wrapping_sub(1))) {
            return Err(format!("ref_mic is {mic}, which is not among the channels").into());
        }
        trial.ref_mic = ref_mic.or(used.first().map(|first| first + 1)).unwrap_or(1);
        let Some(picked) = picked else { return Ok(trial) };
        // An array may list every channel, or only the picked ones.
        let of_picked = trial.array.take_if(|array| array.count() != recorded);
        let mut trial = trial.select(&picked)?;
        trial.array = trial.array.or(of_picked);
        Ok(trial)
    }
}

impl Dataset for InMemory {
    fn count(&self) -> usize {
        self.listing.ids.len()
    }

    fn id(&self, index: usize) -> String {
        self.listing.ids[index].clone()
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        self.listing.labels.get(index).cloned().unwrap_or_default()
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        // A row's error reads as it would for a file, without the name of Python's exception.
        let plain = |cause: Failure| cause.to_string().trim_start_matches("MoviveError: ").into();
        let mut trial =
            Python::attach(|py| self.load(py, index).map_err(plain)).map_err(Error::Method)?;
        trial.warnings.extend(track_doubt(&trial));
        Ok(trial)
    }

    /// With no fingerprint of the data, a repeated run checks each trial as it loads it.
    fn description(&self) -> Result<Description, Error> {
        let source = Source::new("Recordings", Grade::Own, "arrays that were given in Python");
        Ok(Description::new(vec![source], "items in memory", String::new()))
    }
}
