//! LibriCSS: long recordings of meetings at `for_release/OVERLAP/SESSION`, with the times and the
//! words of each utterance. Each utterance is an item.
//!
//! The layout was read from Lhotse's `libricss` recipe.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Format;
use crate::corpus::timeline::Timeline;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Talker};
use crate::rttm::Turn;
use crate::table::{read_composed, words};
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "libricss",
    summary: "LibriCSS: for_release, one of its overlap conditions, or a session",
    recognises: |path| !sessions(path).is_empty(),
    open,
};

const RECORDING: &str = "record/raw_recording.wav";

const UTTERANCES: &str = "transcription/meeting_info.txt";

fn sessions(path: &Path) -> Vec<PathBuf> {
    let is_upper =
        |name: &str| ["for_release", "0L", "0S"].contains(&name) || name.starts_with("OV");
    files::find_folders(&files::resolved(path), 3, is_upper, |folder| {
        folder.join(UTTERANCES).is_file()
    })
}

/// A session's overlap condition, such as `OV20`.
fn overlap(session: &Path) -> String {
    files::name(session.parent().unwrap_or(session))
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.choose_reference(path, &[])?;
    let mut sessions = sessions(path);
    let conditions: BTreeSet<_> = sessions.iter().map(|session| overlap(session)).collect();
    options.check_split(path, &Vec::from_iter(conditions))?;
    sessions
        .retain(|session| options.split.as_ref().is_none_or(|split| *split == overlap(session)));
    let (mut entries, mut warnings) = (Vec::new(), Vec::new());
    for session in &sessions {
        entries.extend(utterances(session)?.noting(&mut warnings));
    }
    let part = options.split.clone().unwrap_or_else(|| files::name(&files::resolved(path)));
    Ok(Loaded {
        value: Corpus::new(path, format!("LibriCSS {part}"), entries, "", options)?,
        warnings,
    })
}

fn utterances(session: &Path) -> Result<Loaded<Vec<Entry>>, Error> {
    let (file, folder, overlap) =
        (session.join(UTTERANCES), files::name(session), overlap(session));
    // A folder's name is like overlap_ratio_20.0_sil0.1_1.0_session3_actual20.1.
    let name = folder.split('_').find(|part| part.starts_with("session")).unwrap_or(&folder);
    read_composed(&file)?.and_then(|text| {
        let (mut entries, mut turns) = (Vec::new(), Vec::new());
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            if entries.is_empty() && !line.contains(|c: char| c.is_ascii_digit()) {
                continue;
            }
            let form = "write the start and the end in seconds, the speaker, the utterance's id \
                        and its words, parted by tabs";
            let (turn, id, text) =
                utterance(line).ok_or_else(|| Error::line(&file, number, form))?;
            let talker = Talker {
                name: Some(turn.speaker.clone()),
                transcript: Some(words(text)),
                ..Talker::default()
            };
            let mixture = Audio::file(session.join(RECORDING)).with_span(turn.span.clone());
            let entry = Entry::new(format!("{overlap}_{name}_{id}"), mixture, vec![talker]);
            entries.push(
                entry
                    .with_label("overlap", &overlap)
                    .with_label("session", name)
                    .with_label("speaker", &turn.speaker),
            );
            turns.push(turn);
        }
        for timeline in Timeline::by_recording(turns).values() {
            entries.iter_mut().for_each(|entry| timeline.mark(entry));
        }
        Ok(entries)
    })
}

/// The turn, the id and the words of one line.
fn utterance(line: &str) -> Option<(Turn, &str, &str)> {
    let cells: Vec<_> =
        line.trim_end().split('\t').map(|cell| cell.trim().trim_matches('"')).collect();
    let [start, end, speaker, id, text] = cells[..] else { return None };
    let seconds = |cell: &str| cell.replace(',', ".").parse::<f64>().ok().filter(|s| s.is_finite());
    let span = seconds(start)?..seconds(end)?;
    (span.start >= 0.0 && !span.is_empty()).then(|| (Turn::new("", speaker, span), id, text))
}
