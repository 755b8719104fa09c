//! Who speaks when, in NIST's Rich Transcription Time Marked files.

use std::ops::Range;
use std::path::Path;

use crate::table::read_composed;
use crate::{Error, Loaded};

/// The kinds of line that the format has besides `SPEAKER`.
const OTHER_KINDS: [&str; 13] = [
    "SPKR-INFO",
    "SEGMENT",
    "NOSCORE",
    "NO_RT_METADATA",
    "LEXEME",
    "NON-LEX",
    "NON-SPEECH",
    "FILLER",
    "EDIT",
    "IP",
    "SU",
    "CB",
    "A/P",
];

/// A stretch of one speaker's speech.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Turn {
    /// The recording's id.
    pub recording: String,
    /// The speaker's name.
    pub speaker: String,
    /// Seconds from the recording's start.
    pub span: Range<f64>,
}

impl Turn {
    /// A turn with these fields.
    pub fn new(recording: impl Into<String>, speaker: impl Into<String>, span: Range<f64>) -> Self {
        Self { recording: recording.into(), speaker: speaker.into(), span }
    }
}

/// The turns of a file in its order, from lines such as
/// `SPEAKER meeting 1 0.50 2.25 <NA> <NA> alice <NA> <NA>`, which give a start and a duration.
/// There is at least one.
pub fn read(path: impl AsRef<Path>) -> Result<Loaded<Vec<Turn>>, Error> {
    let path = path.as_ref();
    read_composed(path)?.and_then(|text| {
        let mut turns = Vec::new();
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            let is_note = line.is_empty() || [";;", "#", "```"].iter().any(|m| line.starts_with(m));
            if !is_note {
                turns.extend(turn(line).map_err(|cause| Error::line(path, number, cause))?);
            }
        }
        if turns.is_empty() {
            return Err(Error::missing("SPEAKER lines", path, FORM));
        }
        Ok(turns)
    })
}

/// Writes turns in their order, atomically. A space in a name becomes `_`, since the format has no
/// way to quote one.
pub fn write(path: impl AsRef<Path>, turns: &[Turn]) -> Result<(), Error> {
    let word = |name: &str| {
        if name.is_empty() { "_".into() } else { name.replace(char::is_whitespace, "_") }
    };
    let line = |Turn { recording, speaker, span }: &Turn| {
        let (recording, speaker, seconds) = (word(recording), word(speaker), span.end - span.start);
        format!(
            "SPEAKER {recording} 1 {:.3} {seconds:.3} <NA> <NA> {speaker} <NA> <NA>\n",
            span.start
        )
    };
    crate::output::write(path, turns.iter().map(line).collect::<String>())
}

const FORM: &str = "write SPEAKER RECORDING 1 START DURATION <NA> <NA> NAME <NA> <NA>, \
                    with no space in a name";

fn turn(line: &str) -> Result<Option<Turn>, String> {
    let fields: Vec<_> = line.split_whitespace().collect();
    let kind = fields[0].to_uppercase();
    if OTHER_KINDS.contains(&kind.as_str()) {
        return Ok(None);
    }
    let number = |field: &str| field.replace(',', ".").parse::<f64>().ok();
    let is_absent = |field: &str| field.eq_ignore_ascii_case("<NA>") || field == "NA";
    let ("SPEAKER", [_, recording, _, start, duration, _, _, speaker, scores @ ..]) =
        (kind.as_str(), fields.as_slice())
    else {
        return Err(format!("this is not a turn; {FORM}"));
    };
    // A space in a name would shift these fields.
    let is_score = |field: &&str| is_absent(field) || number(field).is_some();
    if is_absent(speaker) || scores.len() > 2 || !scores.iter().all(is_score) {
        return Err(format!("the speaker's name is not the eighth of ten fields; {FORM}"));
    }
    let seconds = |field: &str| {
        let seconds = number(field).filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
        seconds.ok_or_else(|| format!("{field:?} is not a time in seconds; {FORM}"))
    };
    let start = seconds(start)?;
    Ok(Some(Turn::new(*recording, *speaker, start..start + seconds(duration)?)))
}
