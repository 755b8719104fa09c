//! RealMAN: real recordings of a loudspeaker that stands or moves, in a mono file for each of 32
//! microphones, at `SPLIT/ma_noisy_speech/SCENE/MOTION/SPEAKER/NAME_CHn.flac`.
//!
//! The layout was read from the README and the baselines of Audio-WestlakeU/RealMAN.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use movive_signal::{Direction, Point, Track};

use super::Format;
use crate::corpus::track_source::{Kind as Stored, TrackSource};
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker, mistakes};
use crate::table::{self, Column, Kind, Row, Table};
use crate::{Dataset, Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "realman",
    summary: "RealMAN: a split's folder, such as test, or a folder within its recordings",
    recognises: |path| recordings_at(path).is_some() || !splits_in(path).is_empty(),
    open,
};

/// The folders of a split's recordings, the noisy ones first.
const RECORDINGS: [&str; 2] = ["ma_noisy_speech", "ma_speech"];

const SPLITS: [&str; 5] = ["train", "val", "test", "val_raw", "test_raw"];

const MOTIONS: [&str; 2] = ["moving", "static"];

/// A moving source's azimuths in each second.
const ANGLE_RATE: f64 = 10.0;

const LOCATIONS: &[Column] = &[
    Column::required(&["filename"], Kind::Path),
    Column::required(&["angle", "angle(°)", "angle (°)"], Kind::Text),
];

/// The folder of recordings that a path lies in or holds.
fn recordings_at(path: &Path) -> Option<PathBuf> {
    let path = files::resolved(path);
    let around =
        path.ancestors().take(4).filter(|folder| RECORDINGS.contains(&&*files::name(folder)));
    let mut candidates = around.map(Path::to_owned).chain(RECORDINGS.map(|name| path.join(name)));
    candidates.find(|folder| path.is_dir() && folder.is_dir())
}

fn splits_in(root: &Path) -> Vec<String> {
    let is_there =
        |split: &&str| root.join(split).is_dir() && recordings_at(&root.join(split)).is_some();
    SPLITS.into_iter().filter(is_there).map(String::from).collect()
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    let named = files::resolved(&match recordings_at(path) {
        Some(recordings) => {
            options.check_split(path, &[files::name(recordings.parent().unwrap_or(path))])?;
            path.into()
        }
        None => path.join(options.choose_split(path, &splits_in(path))?),
    });
    let absent = || Error::missing(RECORDINGS[0], path, FORMAT.summary);
    let recordings = recordings_at(&named).ok_or_else(absent)?;
    let split = recordings.parent().unwrap_or(&recordings);
    let direct = Some(split.join("dp_speech")).filter(|folder| folder.is_dir());
    options.choose_reference(path, &Vec::from_iter(direct.as_ref().map(|_| Reference::Dry)))?;

    let mut warnings = Vec::from_iter(direct.as_ref().and(options.note_on_reference_at(1, path)));
    let tracks = tracks(split)?.noting(&mut warnings);
    let file = split.with_file_name("transcriptions.trn");
    let transcripts = file.is_file().then(|| table::transcripts(&file)).transpose()?;
    let transcripts = transcripts.map(|read| read.noting(&mut warnings)).unwrap_or_default();

    let packed = mistakes::packed(&files::walk_unsorted(&recordings, 1)?);
    warnings.extend(packed.map(|cause| format!("{}: some {cause}", path.display())));

    let mut entries = Vec::new();
    let searched = if named.starts_with(&recordings) { &named } else { &recordings };
    for (item, channels) in channel_files(searched)? {
        let relative = item.strip_prefix(&recordings).unwrap_or(&item);
        let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
        let [scene, motion, speaker, _] = &parts[..] else {
            let cause = "it is not at SCENE/MOTION/SPEAKER; keep the corpus's folders as they are";
            return Err(Error::format(&item, cause));
        };
        let id = files::stem(&item);
        let utterance = format!("S{speaker}-{}", id.rsplit('_').next().unwrap_or_default());
        let talker = Talker {
            name: Some(speaker.to_string()),
            target: direct.as_ref().map(|folder| Audio::file(folder.join(relative))),
            is_image: false,
            transcript: transcripts.get(&utterance).or(transcripts.get(&id)).cloned(),
            direction: tracks.get(&id).map(mean_direction),
            track: tracks.get(&id).map(|track| TrackSource(Stored::Annotated(track.clone()))),
            ..Talker::default()
        };
        let microphones = channels.keys().map(|&channel| usize::from(channel) + 1).collect();
        let mixture = Audio::channel_files(channels.into_values());
        let entry =
            Entry { microphones, ref_mic: Some(1), ..Entry::new(id, mixture, vec![talker]) };
        entries.push(
            entry
                .with_label("scene", scene)
                .with_label("motion", motion)
                .with_label("speaker", speaker),
        );
    }
    let options = options.with_array_of(Dataset::RealMan)?;
    let name = format!("RealMAN {}", files::last_parts(&recordings, 2));
    let reference = "the direct path at microphone 1 (CH0)";
    Ok(Loaded { value: Corpus::new(path, name, entries, reference, &options)?, warnings })
}

/// The file of each channel, by the path that an item would have without `_CHn`.
fn channel_files(folder: &Path) -> Result<BTreeMap<PathBuf, BTreeMap<u8, PathBuf>>, Error> {
    let mut items = BTreeMap::<_, BTreeMap<_, _>>::new();
    for file in files::walk_unsorted(folder, 4)?.into_iter().filter(|file| files::is_audio(file)) {
        if let Some((name, channel)) = files::stem(&file).rsplit_once("_CH")
            && let Ok(channel) = channel.parse()
        {
            let item = file.with_file_name(format!("{name}.{}", files::extension(&file)));
            items.entry(item).or_default().insert(channel, file);
        }
    }
    Ok(items)
}

/// Each item's track, by its id.
fn tracks(split: &Path) -> Result<Loaded<HashMap<String, Track>>, Error> {
    let mut tracks = Loaded::clean(HashMap::new());
    for motion in MOTIONS {
        let ending = format!("_{motion}_source_location.csv");
        for file in
            files::walk(split, 1)?.iter().filter(|file| files::name(file).ends_with(&ending))
        {
            let rows = Table::read(file, LOCATIONS)?.map(|row| {
                let id = files::stem(&row.path("filename")?);
                Ok(track(row, motion)?.map(|track| (id, track)))
            })?;
            tracks.value.extend(rows.noting(&mut tracks.warnings).into_iter().flatten());
        }
    }
    Ok(tracks)
}

/// A row's azimuths, unless none is known.
fn track(row: Row, motion: &str) -> Result<Option<Track>, Error> {
    let cell = row.cell("angle");
    let cell = if motion == "static" { cell.replace(',', ".") } else { cell.into() };
    let mut samples = Vec::new();
    for angle in cell.split(',').map(str::trim).filter(|angle| !angle.is_empty()) {
        let invalid = |_| row.error(format!("the angle {angle:?} is not a number of degrees"));
        let azimuth: f64 = angle.replace('−', "-").parse().map_err(invalid)?;
        // NaN, or a number that is no angle, is taken for a gap in the annotation.
        let direction = (azimuth.abs() <= 360.0).then(|| Direction::horizontal(azimuth));
        samples.push((samples.len() as f64 / ANGLE_RATE, direction, true));
    }
    let is_known = samples.iter().any(|(_, direction, _)| direction.is_some());
    is_known.then(|| Track::with_gaps(samples).map_err(|cause| row.error(cause))).transpose()
}

fn mean_direction(track: &Track) -> Direction {
    let known = track.samples().iter().filter(|sample| sample.is_active);
    let sum = known.fold(Point::default(), |sum, sample| sum + sample.direction.unit_vector());
    Direction::between(Point::default(), sum)
}
