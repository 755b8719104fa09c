//! A data folder of Kaldi or ESPnet: `wav.scp`, and beside it files of `ID VALUE`.
//!
//! The layout was read from ESPnet's recipes `whamr`, `wham` and `wsj0_2mix_spatialized`.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::Format;
use crate::corpus::locator::Locator;
use crate::corpus::scp::{read_keyed, read_signals};
use crate::corpus::timeline::Timeline;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::rttm::Turn;
use crate::table::words;
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "kaldi",
    summary: "Kaldi and ESPnet: a data folder, or its wav.scp",
    recognises: |path| {
        files::extension(&mixtures_file(path)) == "scp" && mixtures_file(path).is_file()
    },
    open,
};

/// An item: a whole recording, or a line of `segments`.
struct Utterance {
    id: String,
    recording: String,
    span: Option<Range<f64>>,
}

impl Utterance {
    /// Its part of its recording's signal in a list, or else a signal listed under its own id.
    fn signal_in(&self, signals: &HashMap<String, Audio>) -> Option<Audio> {
        let part =
            |whole: &Audio| self.span.clone().into_iter().fold(whole.clone(), Audio::with_span);
        signals.get(&self.recording).map(part).or_else(|| signals.get(&self.id).cloned())
    }
}

/// The files beside `wav.scp`.
struct Folder<'a> {
    mixtures: &'a Path,
    utterances: Vec<Utterance>,
    locator: Locator<'a>,
    warnings: Vec<String>,
}

fn mixtures_file(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("wav.scp") } else { path.into() }
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.check_split(path, &[])?;
    let mixtures = &mixtures_file(path);
    let locator = Locator::new(mixtures, options);
    let mut folder = Folder { mixtures, utterances: Vec::new(), locator, warnings: Vec::new() };
    let mut entries = folder.entries()?;

    let (images, dry) = (folder.numbered("spk#.scp"), folder.numbered("dereverb#.scp"));
    let mut texts = folder.numbered("text_spk#");
    let talkers = images.len().max(texts.len()).max(1);
    if texts.is_empty() && talkers == 1 {
        texts.extend(folder.file("text"));
    }
    // A lone dereverb1.scp among several talkers is their anechoic mixture, and no reference.
    // Those lists hold the early part in some recipes, such as SMS-WSJ's.
    let mut offered =
        vec![(Reference::Image, &images[..]), (Reference::Dry, &dry), (Reference::Early, &dry)];
    offered
        .retain(|(kind, lists)| lists.len() >= if *kind == Reference::Image { 1 } else { talkers });
    let references = options.choose_among(path, &offered)?.unwrap_or_default();
    let blank = Talker { is_image: references == images, ..Talker::default() };
    for entry in &mut entries {
        entry.talkers = vec![blank.clone(); talkers.max(references.len())];
    }
    for (index, file) in references.iter().enumerate() {
        for (entry, target) in entries.iter_mut().zip(folder.signals(file)?) {
            entry.talkers[index].target = target;
        }
    }
    for (index, file) in texts.iter().enumerate() {
        for (entry, text) in entries.iter_mut().zip(folder.values(file)?) {
            entry.talkers[index].transcript = text;
        }
    }
    folder.label(&mut entries)?;
    folder.note_unused(&texts, references, &entries[0]);

    let mut warnings = folder.warnings;
    warnings.extend(folder.locator.into_warnings());
    let home = files::resolved(mixtures);
    let name = format!("Kaldi folder {}", files::name(home.parent().unwrap_or(&home)));
    let reference =
        references.iter().map(|file| files::name(file)).collect::<Vec<_>>().join(" and ");
    Ok(Loaded { value: Corpus::new(path, name, entries, &reference, options)?, warnings })
}

impl Folder<'_> {
    fn file(&self, name: &str) -> Option<PathBuf> {
        Some(self.mixtures.with_file_name(name)).filter(|file| file.is_file())
    }

    /// The files that have 1, 2 and so on in place of the `#`.
    fn numbered(&self, pattern: &str) -> Vec<PathBuf> {
        (1_usize..)
            .map_while(|number| self.file(&pattern.replace('#', &number.to_string())))
            .collect()
    }

    /// Reads `wav.scp` and `segments`.
    fn entries(&mut self) -> Result<Vec<Entry>, Error> {
        let listed = read_signals(self.mixtures, &mut self.locator)?.noting(&mut self.warnings);
        let whole =
            |(id, _): &(String, _)| Utterance { id: id.clone(), recording: id.clone(), span: None };
        self.utterances = listed.iter().map(whole).collect();
        let recordings: HashMap<_, _> = listed.into_iter().collect();
        if let Some(file) = self.file("segments") {
            let segments = read_keyed(&file, |value| segment(value, &recordings))?;
            let part = |(id, (recording, span))| Utterance { id, recording, span: Some(span) };
            self.utterances = segments.noting(&mut self.warnings).into_iter().map(part).collect();
        }
        let entry = |utterance: &Utterance| {
            let entry = Entry::new(&utterance.id, utterance.signal_in(&recordings)?, Vec::new());
            let is_part = utterance.span.is_some();
            Some(if is_part { entry.with_label("recording", &utterance.recording) } else { entry })
        };
        Ok(self.utterances.iter().filter_map(entry).collect())
    }

    /// Each utterance's signal in a file such as `spk1.scp`.
    fn signals(&mut self, file: &Path) -> Result<Vec<Option<Audio>>, Error> {
        let signals = read_signals(file, &mut self.locator)?.noting(&mut self.warnings);
        let signals = HashMap::from_iter(signals);
        Ok(self.for_each_utterance(file, |utterance| utterance.signal_in(&signals)))
    }

    /// Each utterance's words in a file such as `text`.
    fn values(&mut self, file: &Path) -> Result<Vec<Option<String>>, Error> {
        let values = read_keyed(file, |value| Ok(words(value).nfc().collect::<String>()))?;
        let values: HashMap<_, _> = values.noting(&mut self.warnings).into_iter().collect();
        Ok(self.for_each_utterance(file, |utterance| values.get(&utterance.id).cloned()))
    }

    /// What a file has for each utterance, with a warning if it lacks any.
    fn for_each_utterance<T>(
        &mut self,
        file: &Path,
        find: impl Fn(&Utterance) -> Option<T>,
    ) -> Vec<Option<T>> {
        let found: Vec<_> = self.utterances.iter().map(find).collect();
        if let Some(first) = found.iter().position(Option::is_none) {
            let (file, id) = (file.display(), &self.utterances[first].id);
            let (lacking, all) = (found.iter().filter(|one| one.is_none()).count(), found.len());
            self.warnings.push(format!(
                "{file} has no line for {lacking} of the {all} items, such as {id:?}"
            ));
        }
        found
    }

    /// Makes a label of each `utt2NAME` file, and tells who speaks when.
    fn label(&mut self, entries: &mut [Entry]) -> Result<(), Error> {
        let home = files::resolved(self.mixtures);
        for file in files::walk(home.parent().unwrap_or(&home), 1)? {
            let name = files::name(&file);
            let Some(name) = name.strip_prefix("utt2").filter(|name| !name.contains(['.', '~']))
            else {
                continue;
            };
            let values = self.values(&file)?;
            if name == "spk" {
                self.mark_speakers(entries, &values);
            }
            for (entry, value) in entries.iter_mut().zip(values) {
                let name = if name == "spk" { "speaker" } else { name };
                entry.labels.push((name.into(), value.unwrap_or_default()));
            }
        }
        Ok(())
    }

    fn mark_speakers(&self, entries: &mut [Entry], speakers: &[Option<String>]) {
        let turn = |(utterance, speaker): (&Utterance, &Option<String>)| {
            Some(Turn::new(&utterance.recording, speaker.as_ref()?, utterance.span.clone()?))
        };
        let timelines =
            Timeline::by_recording(self.utterances.iter().zip(speakers).filter_map(turn));
        for ((entry, utterance), speaker) in entries.iter_mut().zip(&self.utterances).zip(speakers)
        {
            // With several talkers, the name is that of the group.
            let [talker] = &mut entry.talkers[..] else { continue };
            talker.name.clone_from(speaker);
            if let Some(timeline) = timelines.get(&utterance.recording) {
                timeline.mark(entry);
            }
        }
    }

    /// Warns of the files that a user may think are applied.
    fn note_unused(&mut self, texts: &[PathBuf], references: &[PathBuf], first: &Entry) {
        let unused = [
            ("enroll_spk1.scp", "no method takes an enrolment"),
            ("dereverb.scp", "it holds mixtures, and no talker's reference"),
            ("text", "with several talkers, each needs its own text_spk1, text_spk2 and so on"),
        ];
        for (name, cause) in
            unused.into_iter().filter(|(name, _)| *name != "text" || texts.is_empty())
        {
            self.warnings.extend(
                self.file(name).map(|file| format!("{} is not used: {cause}", file.display())),
            );
        }
        let target = first.talkers[0].target.as_ref().map(Audio::name).unwrap_or_default();
        if target.iter().any(|part| part == "mix_single_anechoic") {
            let file = references[0].display();
            self.warnings.push(format!(
                "{file} names WHAMR!'s anechoic mixtures, which still hold the noise"
            ));
        }
    }
}

/// The recording and the span in `RECORDING START END`.
fn segment(
    value: &str,
    recordings: &HashMap<String, Audio>,
) -> Result<(String, Range<f64>), String> {
    let form = "write UTTERANCE RECORDING START END, in seconds";
    let (recording, start, end) = match value.split_whitespace().collect::<Vec<_>>()[..] {
        [recording, start, end] => (recording.nfc().collect::<String>(), start, end),
        [_, _, _, _] => return Err(format!("a fifth field, the channel, is not applied; {form}")),
        _ => return Err(format!("this is not a segment; {form}")),
    };
    if !recordings.contains_key(&recording) {
        return Err(format!("wav.scp has no recording {recording:?}; add it, or remove this line"));
    }
    let seconds = |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|s| s.is_finite());
    match (seconds(start), seconds(end)) {
        // Kaldi's way to say "to the end".
        (Some(start @ 0.0..), Some(-1.0)) => Ok((recording, start..f64::INFINITY)),
        (Some(start @ 0.0..), Some(end)) if end > start => Ok((recording, start..end)),
        _ => Err(format!("{start} to {end} is not a span; {form}")),
    }
}
