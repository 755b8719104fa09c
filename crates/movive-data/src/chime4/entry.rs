//! The corpus's sets, and its utterances as annotations and file names describe them.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::{Error, read_text};

/// A part of the corpus.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Set {
    /// `tr05`.
    Training,
    /// `dt05`.
    Development,
    /// `et05`.
    Evaluation,
}

impl Set {
    /// Every set.
    pub const ALL: [Self; 3] = [Self::Training, Self::Development, Self::Evaluation];

    /// The corpus's name for it.
    pub fn name(self) -> &'static str {
        ["tr05", "dt05", "et05"][self as usize]
    }
}

/// How an utterance was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// `real`: spoken in noise.
    Real,
    /// `simu`: mixed with noise.
    Simulated,
    /// `bth`: spoken in a quiet booth.
    Booth,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 3] = [Self::Real, Self::Simulated, Self::Booth];

    /// The corpus's name for it.
    pub fn name(self) -> &'static str {
        ["real", "simu", "bth"][self as usize]
    }
}

/// One utterance of the corpus.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// Such as `F04_421C0207_BUS`. A real and a simulated utterance may share one.
    pub id: String,
    /// The set that it is in.
    pub set: Set,
    /// How it was made.
    pub kind: Kind,
    /// Such as `F04`.
    pub speaker: String,
    /// `BUS`, `CAF`, `PED`, `STR` or `BTH`.
    pub environment: String,
    /// What was said, in upper case; none if the annotations are absent.
    pub transcript: Option<String>,
    /// Its place in the embedded audio.
    pub(super) segment: Option<Segment>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Segment {
    pub session: String,
    pub start: f64,
    pub end: f64,
}

impl Entry {
    /// The id in Kaldi's transcripts and hypotheses, which ends in `_REAL` or `_SIMU`.
    pub fn kaldi_id(&self) -> String {
        format!("{}_{}", self.id, self.kind.name().to_uppercase())
    }

    /// Where the Kaldi baseline looks for this utterance, enhanced, within `folder`.
    pub fn kaldi_path(&self, folder: impl AsRef<Path>) -> PathBuf {
        folder.as_ref().join(self.subfolder()).join(format!("{}.wav", self.id))
    }

    pub(super) fn subfolder(&self) -> String {
        subfolder(self.set, self.kind, &self.environment)
    }

    /// The entry of an id, which is safe in a path because it holds only letters, digits and `_`.
    pub(super) fn from_id(id: &str, set: Set, kind: Kind) -> Option<Self> {
        let plain = id.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let [speaker, _, environment] = id.split('_').collect::<Vec<_>>()[..] else { return None };
        let (id, speaker, environment) = (id.into(), speaker.into(), environment.into());
        plain.then_some(Self {
            id,
            set,
            kind,
            speaker,
            environment,
            transcript: None,
            segment: None,
        })
    }
}

pub(super) fn subfolder(set: Set, kind: Kind, environment: &str) -> String {
    match kind {
        Kind::Booth => format!("{}_bth", set.name()),
        _ => format!("{}_{}_{}", set.name(), environment.to_lowercase(), kind.name()),
    }
}

#[derive(Deserialize)]
struct Annotation {
    speaker: String,
    wsj_name: String,
    environment: String,
    dot: Option<String>,
    wavfile: Option<String>,
    start: Option<f64>,
    end: Option<f64>,
}

/// The entries of an annotation file.
pub(super) fn annotated(path: &Path, set: Set, kind: Kind) -> Result<Vec<Entry>, Error> {
    let annotations: Vec<Annotation> = serde_json::from_str(&read_text(path)?.value)
        .map_err(|error| Error::format(path, format!("{error}; copy the annotations again")))?;
    let entry = |a: Annotation| {
        let id = format!("{}_{}_{}", a.speaker, a.wsj_name, a.environment);
        let invalid = || Error::format(path, format!("{id:?} is not an id like F04_421C0207_BUS"));
        let entry = Entry::from_id(&id, set, kind).ok_or_else(invalid)?;
        // A simulated utterance's times are those of the clean speech that it was made from.
        let segment = match (a.wavfile, a.start, a.end) {
            (Some(session), Some(start), Some(end)) if kind != Kind::Simulated => {
                Some(Segment { session, start, end })
            }
            _ => None,
        };
        Ok(Entry { transcript: a.dot.as_deref().map(words), segment, ..entry })
    };
    annotations.into_iter().map(entry).collect()
}

/// The words of a `dot` transcription, without its escapes, noise tags and lone marks.
fn words(dot: &str) -> String {
    let text = dot.to_uppercase().replace('\\', "");
    let spoken = |word: &&str| !matches!(*word, "." | "~") && !word.starts_with('[');
    let words = text.split_whitespace().filter(spoken).map(|word| word.trim_matches(['<', '>']));
    words.collect::<Vec<_>>().join(" ")
}
