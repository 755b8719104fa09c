//! The SPEAR challenge: conversations heard by a pair of glasses on a head that turns, a minute to
//! a file, under `Main/SET/Dataset_N/`, with references and activity under `Extra/`.
//!
//! The array's frame has x forward, y to the left and z up.
//!
//! The layout was read from ImperialCollegeLondon/spear-tools.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use movive_signal::{Direction, Track};

use super::Format;
use crate::corpus::numbers::Numbers;
use crate::corpus::track_source::{Kind as Stored, TrackSource};
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::table::{Column, Kind, Table};
use crate::{Dataset, Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "spear",
    summary: "SPEAR: the folder that holds Main and Extra; a split is Train, Dev or Eval",
    recognises: |path| !sets(path).is_empty(),
    open,
};

const AUDIO: &str = "Microphone_Array_Audio";
/// The rate in Hz at which the segments are counted.
const RATE: f64 = 48_000.0;
/// The microphone in the left ear, at which the references' first channel is.
const LEFT_EAR: usize = 5;
/// The participant who wears the glasses.
const WEARER: &str = "2";

const SEGMENTS: &[Column] = &[
    Column::required(&["file_name"], Kind::Text),
    Column::required(&["target_id"], Kind::Count),
    Column::required(&["sample_start"], Kind::Count),
    Column::required(&["sample_stop"], Kind::Count),
];

/// One participant in one minute.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    directions: PathBuf,
    activity: PathBuf,
    participant: String,
}

/// One file of the array.
struct Minute {
    /// Such as `D2_S10_M00`.
    id: String,
    audio: PathBuf,
    /// Its dataset's folders under `Main` and under `Extra`.
    main: PathBuf,
    extra: PathBuf,
    /// Such as `Session_10`.
    session: String,
}

fn sets(root: &Path) -> Vec<String> {
    let is_there =
        |set: &&str| (1..=4).any(|n| root.join(format!("Main/{set}/Dataset_{n}/{AUDIO}")).is_dir());
    ["Train", "Dev", "Eval"].into_iter().filter(is_there).map(String::from).collect()
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    let set = options.choose_split(path, &sets(path))?;
    let has_references = path.join("Extra").join(&set).is_dir();
    options.choose_reference(path, &Vec::from_iter(has_references.then_some(Reference::Dry)))?;
    let mut minutes = Vec::new();
    for dataset in (1..=4).map(|number| format!("{set}/Dataset_{number}")) {
        let [main, extra] = ["Main", "Extra"].map(|part| path.join(part).join(&dataset));
        for audio in files::walk_if_present(&main.join(AUDIO), 2)?
            .into_iter()
            .filter(|own| files::is_audio(own))
        {
            let id = files::stem(&audio).trim_start_matches("array_").to_owned();
            let session = audio.parent().map(files::name).unwrap_or_default();
            minutes.push(Minute { id, audio, main: main.clone(), extra: extra.clone(), session });
        }
    }

    let mut warnings =
        Vec::from_iter(options.note_on_reference_at(LEFT_EAR, path).filter(|_| has_references));
    let list = format!("segments_{set}.csv");
    let entries = match [path.join(&list), path.join("analysis").join(&list)]
        .iter()
        .find(|own| own.is_file())
    {
        Some(list) => segments(list, &minutes)?.noting(&mut warnings),
        None => {
            warnings.push(format!(
                "{} has no {list}, so whole minutes are scored; copy it from the challenge's tools to score its segments",
                path.display()
            ));
            minutes
                .iter()
                .map(|minute| minute.entry(minute.id.clone(), None))
                .collect::<Result<_, _>>()?
        }
    };
    let (name, options) = (format!("SPEAR {set}"), options.with_array_of(Dataset::Spear)?);
    let value = Corpus::new(path, name, entries, "the reference at the left ear", &options)?;
    Ok(Loaded { value, warnings })
}

/// An item for each segment of those minutes that are there.
fn segments(list: &Path, minutes: &[Minute]) -> Result<Loaded<Vec<Entry>>, Error> {
    let by_id: HashMap<_, _> = minutes.iter().map(|minute| (minute.id.as_str(), minute)).collect();
    let Loaded { value: entries, warnings } = Table::read(list, SEGMENTS)?.map(|row| {
        let name = files::stem(Path::new(row.cell("file_name")));
        let Some(minute) = by_id.get(name.trim_start_matches("array_")) else { return Ok(None) };
        let (first, last) = (row.number("sample_start")?, row.number("sample_stop")?);
        let participant = row.number("target_id")?.to_string();
        let id = format!("{}_ID{participant}_{first}", minute.id);
        let mut entry = minute.entry(id, Some(&participant))?;
        // The samples count from 1, and the last is included.
        let span = (first - 1.0) / RATE..last / RATE;
        entry.mixture = entry.mixture.with_span(span.clone());
        for talker in &mut entry.talkers {
            talker.target = talker.target.take().map(|audio| audio.with_span(span.clone()));
        }
        Ok(Some(entry))
    })?;
    Ok(Loaded { value: entries.into_iter().flatten().collect(), warnings })
}

impl Minute {
    /// An item whose talker is the `wanted` participant, or whose talkers are all but the wearer.
    fn entry(&self, id: String, wanted: Option<&str>) -> Result<Entry, Error> {
        let mut entry = Entry::new(id, Audio::file(&self.audio), Vec::new());
        let start = format!("doa_{}_ID", self.id);
        for directions in
            files::walk_if_present(&self.main.join("DOA_sources").join(&self.session), 1)?
        {
            let stem = files::stem(&directions);
            let Some(participant) = stem.strip_prefix(&start) else { continue };
            let activity = self.extra.join(format!("VAD/{}/vad_{}.csv", self.session, self.id));
            let source = Source { directions, activity, participant: participant.into() };
            let track = TrackSource(Stored::Spear(source));
            if wanted.map_or(participant != WEARER, |wanted| wanted == participant) {
                entry.talkers.push(Talker { track: Some(track), ..self.talker(participant) });
            } else {
                entry.others_tracks.push(track);
            }
        }
        if entry.talkers.is_empty() {
            entry.talkers.extend(wanted.map(|participant| self.talker(participant)));
        }
        entry.ref_mic = Some(LEFT_EAR);
        let dataset = files::name(&self.main);
        Ok(entry
            .with_label("dataset", dataset.trim_start_matches("Dataset_"))
            .with_label("session", self.session.trim_start_matches("Session_")))
    }

    fn talker(&self, participant: &str) -> Talker {
        let (session, id, minute) =
            (&self.session, &self.id, self.id.rsplit('M').next().unwrap_or_default());
        let file = self
            .extra
            .join(format!("Reference_Audio/{session}/{minute}/ref_{id}_ID{participant}.wav"));
        let target = file.is_file().then(|| Audio::file(file).with_channels(vec![0]));
        Talker { name: Some(participant.into()), target, is_image: false, ..Talker::default() }
    }
}

impl Source {
    /// The columns are the index, the time, the azimuth and the elevation. The activity is taken
    /// to have the same rows.
    pub fn track(&self) -> Result<Loaded<Track>, Error> {
        let table = Numbers::read(&self.directions, |_| true)?;
        let [times, azimuths, elevations] = [1, 2, 3].map(|place| table.column_at(place));
        let (azimuths, elevations) = (azimuths?, elevations?);
        let talking = format!("ID {} talking", self.participant);
        let activity = self
            .activity
            .is_file()
            .then(|| Numbers::read(&self.activity, |_| true)?.column(&talking));
        let activity = activity.transpose()?;
        let sample = |(row, seconds): (usize, f64)| {
            let direction = Direction { azimuth: azimuths[row], elevation: elevations[row] };
            let speaks =
                activity.as_ref().is_none_or(|all| all.get(row).is_some_and(|own| *own > 0.0));
            (seconds, direction.unit_vector().is_finite().then_some(direction), speaks)
        };
        let track = Track::with_gaps(times?.into_iter().enumerate().map(sample));
        track.map(Loaded::clean).map_err(Error::content(&self.directions))
    }
}
