//! The scene generator: mixtures drawn from speech, noise and a room, as a TOML file says.
//!
//! The text becomes a table, whose varied values give each mixture its settings. From those a plan
//! is drawn, which is rendered in a venue.

mod floor;
mod material;
mod mishap;
mod mixture;
mod plan;
mod route;
mod seats;
mod settings;
mod shelf;
mod text;
mod varied;
mod venue;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use movive_data::corpus::{CorpusOptions, Reference};
use serde_json::json;
use toml::Table;

pub(super) use settings::Settings;
pub use settings::{Half, Told};
pub(super) use shelf::Shelf;
pub(super) use text::table;
pub(super) use venue::Part;

use super::Responses;
use crate::logging::logged;
use crate::scene::resolve;
use crate::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial};
use floor::Floor;
use material::Material;
use mixture::Mixture;
use plan::{Plan, Reach};
use varied::Varied;
use venue::Venue;

/// The first so many trials are planned when a recipe is opened, to refuse walks that do not fit.
const CHECKED: usize = 2000;
/// Materials, venues and mixtures that are kept for reuse.
const KEPT: usize = 8;
/// Of mixtures longer than this many seconds, only one is kept.
const LONG: f64 = 60.0;

/// A dataset that a recipe file describes.
pub struct Recipe {
    path: PathBuf,
    varied: Varied,
    /// Those of the first trial.
    pub(super) first: Settings,
    seed: u64,
    material: Arc<Material>,
    /// Responses that stand in for the recipe's own room.
    given: Option<Arc<Venue>>,
    shelf: Arc<Shelf>,
    part: Part,
    /// The microphones that the trials keep, counted from 0; all by default.
    channels: Option<Vec<usize>>,
    /// The reference microphone, by its number in the whole array.
    ref_mic: Option<usize>,
}

/// A recipe before it is checked.
pub(super) struct Draft<'a> {
    pub path: &'a Path,
    /// As it was written, for messages.
    pub text: &'a str,
    pub table: Table,
    /// Responses in place of a room.
    pub responses: Option<Arc<dyn Responses>>,
    /// Added to the recipe's own seed.
    pub seed: u64,
    pub shelf: Arc<Shelf>,
}

impl<'a> Draft<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Result<Self, Error> {
        Ok(Self {
            path,
            text,
            table: table(text, path)?,
            responses: None,
            seed: 0,
            shelf: Arc::default(),
        })
    }

    /// The recipe on the channels, the half and the rate of the `options`.
    pub fn open(mut self, options: &CorpusOptions) -> Result<Recipe, Error> {
        let path = self.path;
        if options.array.is_some() || options.direction.is_some() {
            let cause = "a recipe has its own array and directions; give neither beside it";
            return Err(Error::file(path, cause));
        }
        match (options.split.as_deref(), self.table.get_mut("half")) {
            (None, _) => {}
            (Some(split @ ("tuning" | "reporting")), Some(half)) => *half = split.into(),
            (_, Some(_)) => return Err(Error::file(path, "--split is tuning or reporting")),
            (_, None) => {
                return Err(Error::file(
                    path,
                    "a recipe has no splits; give it another seed instead",
                ));
            }
        }
        self.table.extend(options.rate.map(|rate| ("rate".into(), rate.into())));
        let part = match options
            .choose_reference(path, &[Reference::Image, Reference::Early, Reference::Dry])?
        {
            Some(Reference::Early) => Part::Early,
            Some(Reference::Dry) => Part::Direct,
            _ => Part::Whole,
        };
        let varied = Varied::new(self.table).map_err(Error::at(path))?;
        let extremes =
            varied.extremes().into_iter().map(|table| text::settings(&table, self.text, path));
        let mut extremes = extremes.collect::<Result<Vec<_>, _>>()?;
        let own = extremes[0].seed.wrapping_add(self.seed);
        let seed = extremes[0].half.map_or(own, |half| own.wrapping_mul(2) | half as u64);
        let material = self
            .shelf
            .materials
            .get(Material::key(&extremes[0]), KEPT, || Material::find(&extremes[0], path))?;
        for settings in &extremes {
            let babbles = material.noise.is_none() && settings.noise_sources > 0;
            material.speech.require(1 + settings.interferers + usize::from(babbles))?;
        }
        let mut recipe = Recipe {
            path: path.into(),
            first: extremes.swap_remove(0),
            given: self.responses.map(|responses| Arc::new(Venue::measured(responses))),
            channels: options.channels.clone(),
            ref_mic: options.ref_mic,
            shelf: self.shelf,
            varied,
            seed,
            material,
            part,
        };
        recipe.first = recipe.settings(0)?;
        recipe.check().map(|()| recipe)
    }
}

impl Recipe {
    /// Reads a recipe and finds its data.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_with(path, &CorpusOptions::default())
    }

    /// Whether a TOML file is a recipe, and not a scene, which lists its sources.
    pub fn is_one(path: &Path) -> bool {
        movive_data::toml::read(path).is_ok_and(|text| Self::is_text_of_one(&text.value))
    }

    /// The same of a file's text.
    pub fn is_text_of_one(text: &str) -> bool {
        let table = text.parse::<Table>().unwrap_or_default();
        let has_distance = table.get("room").is_some_and(|room| room.get("distance").is_some());
        has_distance || ["mixtures", "responses", "like"].iter().any(|key| table.contains_key(*key))
    }

    /// As [`open`](Self::open), on the channels, the half, the reference and the rate of the
    /// `options`.
    pub fn open_with(path: &Path, options: &CorpusOptions) -> Result<Self, Error> {
        Self::parse(&logged(movive_data::toml::read(path)?), path, options)
    }

    /// As [`open_with`](Self::open_with), as if `text` stood in the file `path`.
    pub fn parse(text: &str, path: &Path, options: &CorpusOptions) -> Result<Self, Error> {
        Draft::new(path, text)?.open(options)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The number of trials that each mixture has, one for each combination of swept values.
    pub(super) fn combinations(&self) -> usize {
        self.varied.combinations()
    }

    /// The values of the swept keys in a trial.
    pub(super) fn swept(&self, index: usize) -> Vec<(String, String)> {
        let swept = self.varied.swept();
        self.labels(index).into_iter().filter(|(name, _)| swept.contains(name)).collect()
    }

    /// A trial as it is scored against each of these parts of the voices.
    pub(super) fn trials<const N: usize>(
        &self,
        index: usize,
        parts: [Part; N],
    ) -> Result<[Result<Trial, Error>; N], Error> {
        let mut settings = self.settings(index)?;
        let cue = settings.cue.take();
        let key = json!([self.seed, index / self.combinations(), settings]).to_string();
        settings.cue = cue;
        let most = match self.varied.swept().contains(&"cue".into()) {
            true if settings.seconds > LONG => 1,
            true => KEPT,
            false => 0,
        };
        let mixture = self.shelf.mixtures.get(key, most, || {
            let venue = self.venue(&settings)?;
            let plan = self.plan(index, &settings, &venue, self.reach(index)?)?;
            Mixture::render(plan, &settings, venue, &self.material, &self.path)
        })?;
        Ok(parts.map(|part| {
            let mut trial = mixture.trial(&settings, part)?;
            trial.ref_mic = self
                .ref_mic
                .or(self.channels.as_ref().and_then(|all| Some(all.first()? + 1)))
                .unwrap_or(1);
            self.channels.as_ref().map(|channels| trial.select(channels)).unwrap_or(Ok(trial))
        }))
    }

    /// Adds the files that it reads to a fingerprint, but for its voices and noises.
    pub(super) fn add_venue_to(&self, fingerprint: &mut Fingerprint) -> Result<(), Error> {
        let venue = self.venue(&self.first)?;
        fingerprint.add(json!(venue.array).to_string());
        venue.responses().map(|responses| responses.add_to(fingerprint)).transpose()?;
        if let Some(recording) = &self.first.recording {
            fingerprint.add_file(&resolve(&self.path, &recording.file))?;
        }
        Ok(())
    }

    pub(super) fn add_material_to(&self, fingerprint: &mut Fingerprint) -> Result<(), Error> {
        self.material.add_to(fingerprint)
    }

    /// The sources of its speech and its noise.
    pub(super) fn sound_sources(&self) -> Vec<Source> {
        let Material { speech, noise } = &*self.material;
        vec![speech.source("Speech"), speech.noise_source(noise.as_ref())]
    }

    fn settings(&self, index: usize) -> Result<Settings, Error> {
        let (mixture, combination) = (index / self.combinations(), index % self.combinations());
        text::settings(&self.varied.table(self.seed, mixture, combination), "", &self.path)
    }

    fn venue(&self, settings: &Settings) -> Result<Arc<Venue>, Error> {
        let own = || {
            self.shelf.venues.get(Venue::key(settings), KEPT, || Venue::new(settings, &self.path))
        };
        self.given.clone().map_or_else(own, Ok)
    }

    fn reach(&self, index: usize) -> Result<Reach, Error> {
        let first = index - index % self.combinations();
        let mut alike = first..first + self.combinations();
        alike.try_fold(Reach::default(), |reach, other| Ok(reach.with(&self.settings(other)?)))
    }

    fn plan(
        &self,
        index: usize,
        settings: &Settings,
        venue: &Venue,
        reach: Reach,
    ) -> Result<Plan, Error> {
        let mixture = (index / self.combinations()) as u64;
        let refuse = |cause| Error::file(&self.path, cause);
        Plan::draw(&Floor { settings, venue }, &self.material, reach, [self.seed, mixture], refuse)
    }

    /// Refuses a room that cannot be simulated, channels that are not there, and walks that do not
    /// fit.
    fn check(&self) -> Result<(), Error> {
        self.venue(&self.first)?.room().map_err(Error::at(&self.path))?;
        let mut reach = Reach::default();
        for index in 0..self.count().min(CHECKED) {
            let settings = self.settings(index)?;
            let venue = self.venue(&settings)?;
            let all = Vec::from_iter(0..venue.array.count());
            let channels = self.channels.as_ref().unwrap_or(&all);
            venue.array.select(channels).map_err(Error::at(&self.path))?;
            if let Some(mic) = self.ref_mic.filter(|mic| !channels.contains(&mic.wrapping_sub(1))) {
                return Err(Error::file(
                    &self.path,
                    format!("--ref-mic {mic} is not among the channels"),
                ));
            }
            if index % self.combinations() == 0 {
                reach = self.reach(index)?;
            }
            self.plan(index, &settings, &venue, reach)?;
        }
        Ok(())
    }

    /// What a run folder must agree on: a recipe's settings, or its table if they vary.
    fn protocol(&self) -> serde_json::Value {
        let mut protocol = match self.varied.as_written() {
            Some(table) => json!(table),
            None => json!(self.first),
        };
        if self.channels.is_some() || self.ref_mic.is_some() {
            protocol["microphones"] = json!({ "channels": self.channels, "ref-mic": self.ref_mic });
        }
        if self.part != Part::Whole {
            protocol["reference"] = json!(if self.part == Part::Early { "early" } else { "dry" });
        }
        protocol
    }
}

impl Dataset for Recipe {
    fn count(&self) -> usize {
        self.first.mixtures * self.combinations()
    }

    fn id(&self, index: usize) -> String {
        let swept = self.swept(index).into_iter().map(|(name, value)| format!("-{name}-{value}"));
        format!("mixture-{:04}{}", index / self.combinations() + 1, String::from_iter(swept))
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        self.varied.labels(self.seed, index / self.combinations(), index % self.combinations())
    }

    fn groups(&self) -> Vec<String> {
        self.varied.swept()
    }

    fn scene(&self, index: usize) -> usize {
        index / self.combinations()
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let [trial] = self.trials(index, [self.part])?;
        trial
    }

    fn input_files(&self, index: usize) -> Vec<PathBuf> {
        // They are the same for every trial.
        let array = self.first.array.as_ref().filter(|_| index == 0);
        array.and_then(|array| array.file(&self.path)).into_iter().collect()
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        self.add_venue_to(&mut fingerprint)?;
        self.add_material_to(&mut fingerprint)?;
        let mut sources = self.sound_sources();
        sources.push(match self.venue(&self.first)?.positions().len() {
            0 => Source::new("Room", Grade::BuiltIn, "simulated by the image method"),
            count => {
                Source::new("Room", Grade::Own, format!("responses measured at {count} positions"))
            }
        });
        // Other trials may read other files, so each is then checked as it is loaded.
        let data = if self.varied.varies_files() { String::new() } else { fingerprint.hex() };
        Ok(Description::new(sources, self.protocol(), data))
    }
}
