//! Lhotse's manifests of cuts, recordings or supervisions, as JSON or JSON Lines, gzipped or not.
//!
//! The layout was read from Lhotse 1.33.

mod manifest;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};

use super::Format;
use crate::corpus::json::{self, OneOrMany};
use crate::corpus::locator::Locator;
use crate::corpus::timeline::Timeline;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::rttm::Turn;
use crate::table::words;
use crate::{Error, Loaded, files};
use manifest::{Cut, Recording, Supervision, first_record, label, records};

pub const FORMAT: Format = Format {
    name: "lhotse",
    summary: "Lhotse: a manifest of cuts, recordings or supervisions",
    recognises: |path| kind(path).is_some(),
    open,
};

/// Seconds by which a supervision may reach out of an item and still count as within it.
const ROUNDING: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Cuts,
    Recordings,
    Supervisions,
}

fn kind(path: &Path) -> Option<Kind> {
    // A pipe can be read only once.
    let record = first_record(Some(path).filter(|path| path.is_file())?)?;
    let has = |key: &str| record.keys().any(|other| other.eq_ignore_ascii_case(key));
    let is_cut = record.get("type").and_then(Value::as_str).is_some_and(|t| t.ends_with("Cut"));
    if has("mixture") || has("mix") {
        None
    } else if is_cut || has("supervisions") || has("tracks") {
        Some(Kind::Cuts)
    } else if has("sources") {
        Some(Kind::Recordings)
    } else {
        has("recording_id").then_some(Kind::Supervisions)
    }
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.check_split(path, &[])?;
    json::open(path)?;
    let cure = "name a JSON or JSON Lines manifest; `lhotse copy` converts one in YAML";
    let kind = kind(path).ok_or_else(|| Error::missing("Lhotse manifest", path, cure))?;
    let locator = Locator::new(path, options);
    let mut reader = Reader { path, locator, field: None, warnings: Vec::new() };
    if kind != Kind::Cuts {
        options.choose_reference(path, &[])?;
    }
    let entries = match kind {
        Kind::Cuts => reader.cuts(options)?,
        Kind::Recordings => reader.recordings()?,
        Kind::Supervisions => reader.supervisions()?,
    };
    let reference = format!("the custom recording `{}`", reader.field.unwrap_or_default());
    let mut warnings = reader.warnings;
    warnings.extend(reader.locator.into_warnings());
    let name = format!("Lhotse {}", files::name(path));
    Ok(Loaded { value: Corpus::new(path, name, entries, &reference, options)?, warnings })
}

struct Reader<'a> {
    path: &'a Path,
    locator: Locator<'a>,
    /// The custom field that holds the references.
    field: Option<String>,
    warnings: Vec<String>,
}

impl Reader<'_> {
    /// An item for each cut.
    fn cuts(&mut self, options: &CorpusOptions) -> Result<Vec<Entry>, Error> {
        let cuts: Vec<Cut> = records(self.path)?;
        let custom = cuts.iter().flat_map(|cut| cut.custom.iter().flatten());
        let fields: BTreeSet<_> = custom
            .filter(|(_, value)| value.get("sources").is_some())
            .map(|(name, _)| name)
            .collect();
        let offered: Vec<_> = fields.into_iter().cloned().map(Reference::Custom).collect();
        // Nothing says what a custom recording is, so none is taken unasked.
        match (options.choose_reference(self.path, &offered)?, &options.reference) {
            (Some(Reference::Custom(field)), Some(_)) => self.field = Some(field),
            (Some(first), _) => self.warnings.push(format!(
                "{}: to score against a custom recording, name it, as in --reference {first}",
                self.path.display()
            )),
            (None, _) => {}
        }
        cuts.iter().map(|cut| self.cut(cut).map_err(|cause| self.error(&cut.id, cause))).collect()
    }

    fn cut(&mut self, cut: &Cut) -> Result<Entry, String> {
        let kind = cut.kind.as_deref().unwrap_or("Cut");
        let cure = "write the audio out with Lhotse's save_audios";
        if !["MonoCut", "MultiCut", "Cut"].contains(&kind) {
            return Err(format!("it is a {kind}, which is not applied; {cure}"));
        }
        let recording =
            cut.recording.as_ref().ok_or("it has no recording; features are not read")?;
        let (start, duration) =
            cut.start.zip(cut.duration).ok_or("it has no start or no duration")?;
        let channels =
            cut.channel.clone().map_or_else(|| recording.channels(), OneOrMany::into_vec);
        let span = start..start + duration;
        let mut entry = self.entry(&cut.id, recording, &channels, Some(span.clone()))?;
        entry.labels = labels(&cut.custom);
        let supervisions: Vec<_> = cut.supervisions.iter().collect();
        add_talkers(&mut entry, &supervisions, duration);

        let Some((field, custom)) = self.field.clone().zip(cut.custom.as_ref()) else {
            return Ok(entry);
        };
        let Some(reference) = custom.get(&field) else { return Ok(entry) };
        let invalid = |error| format!("its custom field `{field}`: {error}");
        let reference = Recording::deserialize(reference).map_err(invalid)?;
        let channels = match custom.get(&format!("{field}_channel_selector")) {
            Some(selector) => OneOrMany::deserialize(selector).map_err(invalid)?.into_vec(),
            None if reference.channels() == recording.channels() => channels,
            None => reference.channels(),
        };
        let is_aligned = custom.get(&format!("{field}_unaligned")) != Some(&Value::Bool(true));
        let target = reference.audio(&channels, is_aligned.then_some(span), &mut self.locator)?;
        Ok(with_reference(entry, target))
    }

    /// An item for each recording, with the supervisions of the manifest beside it.
    fn recordings(&mut self) -> Result<Vec<Entry>, Error> {
        let beside = self.beside("recordings", "supervisions");
        let supervisions: Vec<Supervision> = beside.as_deref().map_or(Ok(Vec::new()), records)?;
        let mut by_recording = HashMap::<&str, Vec<_>>::new();
        for supervision in &supervisions {
            by_recording.entry(&supervision.recording_id).or_default().push(supervision);
        }
        let mut entries = Vec::new();
        for recording in records::<Recording>(self.path)? {
            let entry = self.entry(&recording.id, &recording, &recording.channels(), None);
            let mut entry = entry.map_err(|cause| self.error(&recording.id, cause))?;
            let own = by_recording.remove(recording.id.as_str()).unwrap_or_default();
            add_talkers(&mut entry, &own, recording.duration);
            entries.push(entry);
        }
        Ok(entries)
    }

    /// An item for each supervision, cut from the recordings of the manifest beside it.
    fn supervisions(&mut self) -> Result<Vec<Entry>, Error> {
        let cure = "keep it beside this file, with `recordings` for `supervisions` in its name";
        let absent = || Error::missing("manifest of recordings", self.path, cure);
        let recordings: Vec<Recording> =
            records(&self.beside("supervisions", "recordings").ok_or_else(absent)?)?;
        let recordings: HashMap<_, _> = recordings.iter().map(|one| (&one.id, one)).collect();
        let supervisions: Vec<Supervision> = records(self.path)?;
        let turn = |one: &Supervision| Turn::new(&one.recording_id, one.speaker(), one.span());
        let timelines = Timeline::by_recording(supervisions.iter().map(turn));
        let mut entries = Vec::new();
        for supervision in &supervisions {
            let Supervision { id, recording_id, channel, text, custom, .. } = supervision;
            let unknown = || self.error(id, format!("there is no recording {recording_id:?}"));
            let recording = recordings.get(recording_id).ok_or_else(unknown)?;
            let channels =
                channel.clone().map_or_else(|| recording.channels(), OneOrMany::into_vec);
            let entry = self.entry(id, recording, &channels, Some(supervision.span()));
            let mut entry = entry.map_err(|cause| self.error(id, cause))?;
            let (name, transcript) = (Some(supervision.speaker()), text.as_deref().map(words));
            entry.talkers.push(Talker { name, transcript, ..Talker::default() });
            timelines[recording_id].mark(&mut entry);
            entry.talkers[0].name.take_if(|name| name.is_empty());
            entry.labels = labels(custom);
            entries.push(
                entry
                    .with_label("recording", recording_id)
                    .with_label("speaker", supervision.speaker()),
            );
        }
        Ok(entries)
    }

    fn entry(
        &mut self,
        id: &str,
        recording: &Recording,
        channels: &[u16],
        span: Option<Range<f64>>,
    ) -> Result<Entry, String> {
        let mixture = recording.audio(channels, span, &mut self.locator)?;
        let microphones = channels.iter().map(|&channel| usize::from(channel) + 1).collect();
        Ok(Entry { microphones, ..Entry::new(id, mixture, Vec::new()) })
    }

    /// The manifest whose name has another word in place of this one's.
    fn beside(&self, word: &str, other: &str) -> Option<PathBuf> {
        let name = files::name(self.path);
        let file = self.path.with_file_name(name.replace(word, other));
        (name.contains(word) && file.is_file()).then_some(file)
    }

    fn error(&self, id: &str, cause: String) -> Error {
        Error::format(self.path, format!("{id:?}: {cause}"))
    }
}

fn labels(custom: &Option<Map<String, Value>>) -> Vec<(String, String)> {
    custom
        .iter()
        .flatten()
        .filter_map(|(name, value)| Some((name.clone(), label(value)?)))
        .collect()
}

/// Makes talkers of the speakers who say something whole within an item of this duration. Those
/// who only reach into it are its other speakers.
fn add_talkers(entry: &mut Entry, supervisions: &[&Supervision], duration: f64) {
    let mut heard = supervisions.to_vec();
    heard.retain(|one| one.span().end > ROUNDING && one.start < duration - ROUNDING);
    heard.sort_by(|a, b| a.start.total_cmp(&b.start));
    let is_whole =
        |one: &&Supervision| one.start > -ROUNDING && one.span().end < duration + ROUNDING;
    // A cut that was trimmed to a supervision has its id, and is about that one alone.
    let mut wanted: Vec<_> = heard.iter().copied().filter(|one| one.id == entry.id).collect();
    if wanted.is_empty() {
        wanted = heard.iter().copied().filter(is_whole).collect();
    }
    for first in if wanted.is_empty() { &heard } else { &wanted } {
        let name = Some(first.speaker());
        if entry.talkers.iter().all(|talker| talker.name != name) {
            // The words of a supervision that is cut off are not all there to be heard.
            let own = heard.iter().filter(|one| one.speaker() == first.speaker());
            let texts: Option<Vec<_>> =
                own.map(|one| one.text.as_deref().filter(|_| is_whole(one))).collect();
            let transcript = texts.map(|texts| words(&texts.join(" ")));
            entry.talkers.push(Talker { name, transcript, ..Talker::default() });
        }
    }
    let start = entry.mixture.span().map_or(0.0, |span| span.start);
    let turn = |one: &&Supervision| {
        Turn::new("", one.speaker(), start + one.start..start + one.span().end)
    };
    for timeline in Timeline::by_recording(heard.iter().map(turn)).values() {
        timeline.mark(entry);
    }
    for talker in &mut entry.talkers {
        talker.name.take_if(|name| name.is_empty());
    }
}

/// The entry with one talker, whose reference this is. It is not known to be an image.
fn with_reference(mut entry: Entry, target: Audio) -> Entry {
    // Nothing says which of several speakers a custom recording holds.
    if entry.talkers.len() != 1 {
        entry.talkers = vec![Talker::default()];
        entry.others_activity.clear();
    }
    entry.talkers[0].target = Some(target);
    entry.talkers[0].is_image = false;
    entry
}
