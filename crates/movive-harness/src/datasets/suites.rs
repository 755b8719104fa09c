//! The recipes that ship inside the program, and the suites that they form.

/// Each name with the text of its file.
macro_rules! recipes {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../recipes/", $name, ".toml")))),*]
    };
}

type Recipes = &'static [(&'static str, &'static str)];

/// What the others are `like`.
const BASES: Recipes = recipes!["usual"];
const ORDINARY: Recipes = recipes![
    "clean",
    "clean-walking",
    "noise",
    "hall",
    "reverberant",
    "pair",
    "puck",
    "line",
    "eight",
    "loud-rival",
    "walking-rival",
    "long-walk",
    "crossing",
    "turns",
    "short",
    "8-khz",
    "48-khz",
    "measured",
    "real-walker",
    "mishap",
    "furnished",
    "pause",
    "lone-live"
];
const LONG: Recipes =
    recipes!["meeting", "meeting-start", "restless", "restless-start", "return", "return-start"];
const WALKS: Recipes = recipes![
    "seated",
    "speeds",
    "stroll",
    "pacing",
    "pacing-four",
    "new-seat",
    "both-walk",
    "turning-array",
    "pacing-in-noise",
    "passing",
    "pair-walk",
    "wandering",
    "carried"
];

/// A part of the benchmark.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Suite {
    /// Recordings of 3 to 45 s
    Ordinary,
    /// The same for streams, with the hint at the start
    Live,
    /// Recordings of several minutes
    Long,
    /// People who walk at a real pace, and arrays that move
    Walks,
    /// The walks for streams
    LiveWalks,
}

impl Suite {
    /// Every suite.
    pub const ALL: &[Self] =
        &[Self::Ordinary, Self::Live, Self::Long, Self::Walks, Self::LiveWalks];

    /// Its name, as `movive compare` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ordinary => "ordinary",
            Self::Live => "live",
            Self::Long => "long",
            Self::Walks => "walks",
            Self::LiveWalks => "live-walks",
        }
    }

    /// The names of its kinds of situation.
    pub fn kinds(self) -> Vec<&'static str> {
        let recipes = match self {
            Self::Ordinary | Self::Live => ORDINARY,
            Self::Long => LONG,
            Self::Walks | Self::LiveWalks => WALKS,
        };
        // A stream has not settled by the end of a short clip.
        recipes
            .iter()
            .map(|(name, _)| *name)
            .filter(|name| (self, *name) != (Self::Live, "short"))
            .collect()
    }
}

fn all() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    [BASES, ORDINARY, LONG, WALKS].into_iter().flatten()
}

pub fn recipe(name: &str) -> Option<&'static str> {
    all().find(|(own, _)| *own == name).map(|(_, text)| *text)
}

pub fn recipe_names() -> Vec<&'static str> {
    all().map(|(name, _)| *name).collect()
}
