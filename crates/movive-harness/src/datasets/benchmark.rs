//! A suite's recipes under each cue, as one dataset.

use std::path::Path;
use std::sync::Arc;

use movive_data::corpus::CorpusOptions;
use serde_json::json;
use toml::Table;

use super::recipe::{Draft, Shelf};
use super::{Half, Recipe, Suite, Told, suites};
use crate::scene::resolve;
use crate::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial};

/// The step between the recipes' own seeds for one seed of the benchmark and the next.
const SEED_STEP: u64 = 1000;

/// Which scenes of a suite to draw.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Selection {
    /// The suite.
    pub suite: Suite,
    /// By default the reporting half.
    pub half: Half,
    /// Only these kinds, if any are named. Names of other suites are passed over.
    pub kinds: Vec<String>,
    /// Each scene is run with each.
    pub cues: Vec<Told>,
    /// Scenes of each kind.
    pub scenes: usize,
    /// The seed of every draw.
    pub seed: u64,
    /// The channels, the rate and the reference.
    pub corpus: CorpusOptions,
}

impl Selection {
    /// The whole suite, as it is reported.
    pub fn new(suite: Suite) -> Self {
        let (cues, scenes) = match suite {
            Suite::Ordinary => (vec![Told::Direction, Told::Hint, Told::None], 4),
            Suite::Live | Suite::LiveWalks => (vec![Told::Direction, Told::Hint], 2),
            Suite::Long => (vec![Told::Hint], 2),
            Suite::Walks => (vec![Told::Direction, Told::Hint], 4),
        };
        Self {
            suite,
            half: Half::Reporting,
            kinds: Vec::new(),
            cues,
            scenes,
            seed: 1,
            corpus: CorpusOptions::default(),
        }
    }

    /// What a name such as `walks` or `walks/pacing` selects.
    pub fn named(name: &str) -> Option<Self> {
        let (suite, kind) =
            name.split_once('/').map_or((name, None), |(suite, kind)| (suite, Some(kind)));
        let suite = *Suite::ALL.iter().find(|own| own.name() == suite)?;
        Some(Self { kinds: Vec::from_iter(kind.map(String::from)), ..Self::new(suite) })
    }

    /// A shipped recipe's table with this selection's own keys.
    fn applied_to(&self, table: &mut Table) {
        let cues: Vec<_> = self.cues.iter().map(|told| told.name()).collect();
        table.insert("cue".into(), Table::from_iter([("each".into(), cues.into())]).into());
        table.insert("mixtures".into(), i64::try_from(self.scenes).unwrap_or(i64::MAX).into());
        table.insert(
            "half".into(),
            if self.half == Half::Tuning { "tuning" } else { "reporting" }.into(),
        );
        if matches!(self.suite, Suite::Live | Suite::Long) {
            table.insert("hint-start".into(), 0.into());
            table.insert("hint-seconds".into(), 2.into());
        }
    }
}

/// One kind of situation.
#[non_exhaustive]
pub struct Kind {
    /// Its name in the column `kind`.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: String,
    /// The length of its recordings.
    pub seconds: f64,
    /// Whether there is nothing to remove.
    pub is_clean: bool,
    /// The second at which the talker is back, if they leave.
    pub returns: Option<f64>,
    recipe: Recipe,
}

/// The benchmark that ships with movive. Scenes follow one another kind by kind, so that more of
/// each extend a run.
pub struct Benchmark {
    selection: Selection,
    kinds: Vec<Kind>,
    /// The trials of one scene of every kind: the kind's place, and the combination in its recipe.
    round: Vec<(usize, usize)>,
}

impl Benchmark {
    /// Finds the material. A kind whose data is absent is left out, with a warning.
    pub fn open(mut selection: Selection) -> Result<Self, Error> {
        let asked = std::mem::take(&mut selection.cues);
        crate::extend_unique(&mut selection.cues, asked.into_iter());
        let (shelf, mut kinds) = (Arc::<Shelf>::default(), Vec::new());
        let is_wanted = |name: &&str| {
            selection.kinds.is_empty() || selection.kinds.iter().any(|own| own == name)
        };
        for name in selection.suite.kinds().into_iter().filter(is_wanted) {
            let path = Path::new(name);
            let mut draft = Draft::new(path, suites::recipe(name).unwrap_or_default())?;
            if let Some(absent) = absent_data(&draft.table) {
                log::warn!("the kind {name} is left out, since there is no {absent}");
                continue;
            }
            selection.applied_to(&mut draft.table);
            draft.seed = selection.seed.wrapping_mul(SEED_STEP);
            draft.shelf = shelf.clone();
            let recipe = draft.open(&selection.corpus)?;
            let first = &recipe.first;
            let seconds = first.cut.unwrap_or(first.seconds);
            kinds.push(Kind {
                summary: first.summary.clone(),
                is_clean: first.interferers == 0 && first.noise_sources == 0,
                returns: first.absence.map(|[_, back]| back).filter(|back| *back < seconds),
                name,
                seconds,
                recipe,
            });
        }
        let trials = |(place, kind): (usize, &Kind)| {
            (0..kind.recipe.combinations()).map(move |own| (place, own))
        };
        let round = kinds.iter().enumerate().flat_map(trials).collect();
        Ok(Self { selection, kinds, round })
    }

    /// Opens what `path` names, such as `walks` or `walks/pacing`. The split is the half.
    pub fn named(path: &Path, options: &CorpusOptions) -> Result<Self, Error> {
        let names: Vec<_> = Suite::ALL.iter().map(|suite| suite.name()).collect();
        let unknown = || Error::file(path, format!("the suites are {}", names.join(", ")));
        let mut selection = path.to_str().and_then(Selection::named).ok_or_else(unknown)?;
        selection.corpus = options.clone();
        selection.half = match selection.corpus.split.take().as_deref() {
            Some("tuning") => Half::Tuning,
            None | Some("reporting") => Half::Reporting,
            Some(_) => return Err(Error::file(path, "--split is tuning or reporting")),
        };
        let benchmark = Self::open(selection)?;
        if benchmark.kinds.is_empty() {
            let kinds = benchmark.selection.suite.kinds().join(", ");
            return Err(Error::file(
                path,
                format!("it has nothing to run; the suite's kinds are {kinds}"),
            ));
        }
        Ok(benchmark)
    }

    /// What was selected.
    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    /// A trial's kind, and the values that it sweeps besides the cue.
    pub fn kind(&self, index: usize) -> Option<(&Kind, Vec<(String, String)>)> {
        let (kind, own) = (index < self.count()).then(|| self.locate(index))?;
        Some((kind, kind.recipe.swept(own).into_iter().filter(|(name, _)| name != "cue").collect()))
    }

    /// As [`Recipe::export`].
    pub fn export(&self, folder: &Path) -> Result<(), Error> {
        let source = |index| {
            let (kind, own) = self.locate(index);
            (&kind.recipe, own)
        };
        super::export::export(self, &[], source, folder)
    }

    /// A trial's kind, and its number in that kind's recipe.
    fn locate(&self, index: usize) -> (&Kind, usize) {
        let (place, combination) = self.round[index % self.round.len()];
        let kind = &self.kinds[place];
        (kind, index / self.round.len() * kind.recipe.combinations() + combination)
    }
}

/// The file or folder that a shipped recipe needs and that is not there.
fn absent_data(table: &Table) -> Option<&str> {
    let needed = [("responses", "folder"), ("recording", "file")].into_iter();
    let mut needed = needed.filter_map(|(section, key)| table.get(section)?.get(key)?.as_str());
    needed.find(|path| !resolve(Path::new(""), Path::new(path)).exists())
}

impl Dataset for Benchmark {
    fn count(&self) -> usize {
        self.selection.scenes * self.round.len()
    }

    fn id(&self, index: usize) -> String {
        let (kind, own) = self.locate(index);
        let swept = kind.recipe.swept(own).into_iter().map(|(_, value)| format!("-{value}"));
        format!("{}-{}{}", kind.name, index / self.round.len() + 1, String::from_iter(swept))
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        let (kind, own) = self.locate(index);
        let mut labels = kind.recipe.labels(own);
        labels.sort_by_key(|(name, _)| name != "cue");
        labels.insert(0, ("kind".into(), kind.name.into()));
        labels
    }

    fn groups(&self) -> Vec<String> {
        let mut groups = vec!["kind".to_owned()];
        crate::extend_unique(&mut groups, self.kinds.iter().flat_map(|kind| kind.recipe.groups()));
        groups
    }

    fn scene(&self, index: usize) -> usize {
        let (_, combination) = self.round[index % self.round.len()];
        index - combination
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (kind, own) = self.locate(index);
        kind.recipe.trial(own)
    }

    fn description(&self) -> Result<Description, Error> {
        let Selection { suite, half, seed, corpus, .. } = &self.selection;
        let mut protocol = json!({ "version": 1, "seed": seed, "half": half, "suite": suite });
        if (&corpus.channels, corpus.ref_mic, corpus.rate, &corpus.reference)
            != (&None, None, None, &None)
        {
            let reference = corpus.reference.as_ref().map(ToString::to_string);
            protocol["options"] = json!([corpus.channels, corpus.ref_mic, corpus.rate, reference]);
        }
        // A recipe that changes with a release changes this, and its rows are then replaced.
        let mut fingerprint = Fingerprint::default();
        suites::recipe_names()
            .into_iter()
            .filter_map(suites::recipe)
            .for_each(|text| _ = fingerprint.add(text));
        let mut rooms = vec!["simulated by the image method"];
        for Kind { recipe, .. } in &self.kinds {
            recipe.add_venue_to(&mut fingerprint)?;
            let measured = recipe.first.responses.as_ref().map(|_| "R3VIVAL's responses");
            let recorded = recipe.first.recording.as_ref().map(|_| "a recording of AV16.3");
            crate::extend_unique(&mut rooms, measured.into_iter().chain(recorded));
        }
        // All kinds draw on the same folders, though babble needs no noise.
        let fullest =
            self.kinds.iter().map(|kind| &kind.recipe).min_by_key(|own| own.first.noise.is_some());
        fullest.map(|recipe| recipe.add_material_to(&mut fingerprint)).transpose()?;
        let mut sources = fullest.map(Recipe::sound_sources).unwrap_or_default();
        sources.push(Source::new("Room", Grade::StandIn, rooms.join(", ")));
        Ok(Description::new(sources, protocol, fingerprint.hex()))
    }
}
