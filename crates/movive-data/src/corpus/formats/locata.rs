//! The LOCATA challenge: real talkers and arrays that stand or move, with optically tracked poses,
//! at `SPLIT/taskN/recordingM/ARRAY/`.
//!
//! The array's frame is LOCATA's own. LOCATA measures azimuth from +y and elevation down from +z,
//! so its azimuth is ours less 90°, and its elevation 90° less ours.
//!
//! The layout was read from cevers/sap_locata_io.

use std::path::{Path, PathBuf};

use movive_signal::{Direction, MicArray, Point, Track};

use super::Format;
use crate::audio::Reader;
use crate::corpus::numbers::Numbers;
use crate::corpus::track_source::{Kind, TrackSource};
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "locata",
    summary: "LOCATA: its folder, or one within it; a split is such as dev/task3/eigenmike",
    recognises: |path| !array_folders(&files::resolved(path)).is_empty(),
    open,
};

/// Samples of the audio between those at which the voice activity is read.
const ACTIVITY_STEP: usize = 48;

/// One source as one array hears it.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    folder: PathBuf,
    name: String,
}

/// The folders of arrays at or below a folder.
fn array_folders(folder: &Path) -> Vec<PathBuf> {
    let is_upper = |name: &str| !name.starts_with('.');
    let is_near = |folder: &Path| {
        let is_part =
            |start: &&str| folder.iter().any(|part| part.to_string_lossy().starts_with(start));
        ["task", "recording"].iter().any(is_part)
            || ["dev", "eval"].iter().any(|own| folder.join(own).is_dir())
            || (1..=6).any(|task| folder.join(format!("task{task}")).is_dir())
    };
    match is_near(folder) || own_file(folder, "position_array", "txt").is_file() {
        true => files::find_folders(folder, 4, is_upper, |own| {
            own_file(own, "position_array", "txt").is_file()
        }),
        false => Vec::new(),
    }
}

/// A file such as `audio_array_dicit.wav` in the folder `dicit`.
fn own_file(folder: &Path, start: &str, extension: &str) -> PathBuf {
    folder.join(format!("{start}_{}.{extension}", files::name(folder)))
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    let mut folders = array_folders(&files::resolved(path));
    let split = Path::new(options.split.as_deref().unwrap_or_default());
    folders.retain(|folder| {
        split.iter().all(|part| folder.iter().rev().take(4).any(|own| own == part))
    });
    if folders.is_empty() {
        return Err(Error::missing(
            format!("recordings of `{}`", split.display()),
            path,
            FORMAT.summary,
        ));
    }
    // The sources' own signals are not aligned with the arrays', so they are never the default.
    let is_dry = options
        .choose_reference(path, &[Reference::Dry])?
        .and(options.reference.as_ref())
        .is_some();
    let mut warnings = Vec::from_iter(is_dry.then(|| {
        format!("{}: a source's signal is not aligned with the array's; score with iSDR, which seeks the delay", path.display())
    }));
    let (folders, silent): (Vec<_>, Vec<_>) =
        folders.into_iter().partition(|folder| own_file(folder, "audio_array", "wav").is_file());
    warnings.extend(silent.first().map(|first| {
        format!(
            "{} folders have no audio and are left out, such as {}",
            silent.len(),
            first.display()
        )
    }));
    let entries = folders.iter().map(|folder| entry(folder, is_dry)).collect::<Result<_, _>>()?;
    let value = Corpus::new(path, "LOCATA", entries, "each source's own signal", options)?;
    Ok(Loaded { value, warnings })
}

fn entry(folder: &Path, is_dry: bool) -> Result<Entry, Error> {
    let talker = |file: &PathBuf| {
        let name =
            files::name(file).strip_prefix("position_source_")?.strip_suffix(".txt")?.to_owned();
        Some(Talker {
            target: is_dry.then(|| Audio::file(folder.join(format!("audio_source_{name}.wav")))),
            is_image: false,
            name: Some(name.clone()),
            track: Some(TrackSource(Kind::Locata(Source { folder: folder.into(), name }))),
            ..Talker::default()
        })
    };
    let talkers = files::walk(folder, 1)?.iter().filter_map(talker).collect();
    let id = files::last_parts(folder, 4).replace(std::path::MAIN_SEPARATOR, "-");
    let mut entry = Entry::new(id, Audio::file(own_file(folder, "audio_array", "wav")), talkers);
    entry.array = Some(array(&own_file(folder, "position_array", "txt"))?);
    let task = folder.ancestors().nth(2).map(files::name).unwrap_or_default();
    Ok(entry
        .with_label("task", task.trim_start_matches("task"))
        .with_label("device", files::name(folder)))
}

/// The microphones in the array's own frame, from its first pose that is whole.
fn array(file: &Path) -> Result<MicArray, Error> {
    let table = Numbers::read_first(file, 1200, |_| true)?;
    let poses = Poses::of(&table)?;
    let numbers = (1..).take_while(|number| table.has(&format!("mic{number}_x")));
    let microphones: Vec<_> =
        numbers.map(|number| points(&table, &format!("mic{number}_"))).collect::<Result<_, _>>()?;
    let at = |row: usize| {
        MicArray::new(microphones.iter().map(|own| poses.seen(row, own[row])).collect())
    };
    (0..table.rows.len())
        .find_map(|row| at(row).ok())
        .map_or_else(|| at(0), Ok)
        .map_err(Error::content(file))
}

/// The columns `PREFIXx`, `PREFIXy` and `PREFIXz`.
fn points(table: &Numbers, prefix: &str) -> Result<Vec<Point>, Error> {
    vectors(table, ["x", "y", "z"].map(|axis| format!("{prefix}{axis}")))
}

/// Three columns as a vector in each row.
fn vectors(table: &Numbers, names: [String; 3]) -> Result<Vec<Point>, Error> {
    let [x, y, z] = names.map(|name| table.column(&name));
    Ok(x?.into_iter().zip(y?).zip(z?).map(|((x, y), z)| Point::new(x, y, z)).collect())
}

/// Seconds from the start of the month.
fn times(table: &Numbers) -> Result<Vec<f64>, Error> {
    let mut sums = vec![0.0; table.rows.len()];
    for (name, seconds) in [("day", 86_400.0), ("hour", 3600.0), ("minute", 60.0), ("second", 1.0)]
    {
        sums.iter_mut().zip(table.column(name)?).for_each(|(sum, count)| *sum += seconds * count);
    }
    Ok(sums)
}

/// The place of the time nearest to `time` among rising ones.
fn nearest(times: &[f64], time: f64) -> usize {
    let next = times.partition_point(|own| *own < time).min(times.len() - 1);
    if next > 0 && time - times[next - 1] < times[next] - time { next - 1 } else { next }
}

/// An array's position p and rotation R in each row.
struct Poses {
    positions: Vec<Point>,
    /// The columns of R, which are the array's own axes in the world.
    axes: Vec<Vec<Point>>,
}

impl Poses {
    fn of(table: &Numbers) -> Result<Self, Error> {
        let axis =
            |column: usize| vectors(table, [1, 2, 3].map(|row| format!("rotation_{row}{column}")));
        Ok(Self {
            positions: points(table, "")?,
            axes: (1..=3).map(axis).collect::<Result<_, _>>()?,
        })
    }

    /// Rᵀ(h − p) for a point h in the world.
    fn seen(&self, row: usize, point: Point) -> Point {
        Point(std::array::from_fn(|axis| self.axes[axis][row].dot(point - self.positions[row])))
    }
}

impl Source {
    fn activity_file(&self) -> PathBuf {
        self.folder.join(format!("VAD_{}_{}.txt", files::name(&self.folder), self.name))
    }

    /// The release of 2018 has no voice activity.
    pub fn has_activity(&self) -> bool {
        self.activity_file().is_file()
    }

    /// The direction at each of the times that LOCATA scores. At one that it marks as invalid, the
    /// source counts as silent.
    pub fn track(&self) -> Result<Loaded<Track>, Error> {
        let read = |file: PathBuf| Numbers::read(&file, |_| true);
        let file = self.folder.join(format!("position_source_{}.txt", self.name));
        let (array, source) =
            (read(own_file(&self.folder, "position_array", "txt"))?, read(file.clone())?);
        let (poses, places) = (Poses::of(&array)?, points(&source, "")?);
        let (array_times, source_times) = (times(&array)?, times(&source)?);
        let required = read(self.folder.join("required_time.txt"))?;
        let mut moments: Vec<_> =
            times(&required)?.into_iter().zip(required.column("valid_flag")?).collect();
        moments.dedup_by(|later, earlier| later.0 <= earlier.0);

        // The audio has a clock of its own.
        let stamps = own_file(&self.folder, "audio_array_timestamps", "txt");
        let start = match stamps.is_file() {
            true => times(&Numbers::read_first(&stamps, 1, |_| true)?)?[0],
            false => moments[0].0,
        };
        let rate = Reader::open(&[own_file(&self.folder, "audio_array", "wav")], None)?.rate();
        let activity = self.has_activity().then(|| {
            Numbers::read(&self.activity_file(), |sample| sample % ACTIVITY_STEP == 0)?
                .column("VAD")
        });
        let activity = activity.transpose()?;
        let sample = |(time, flag): (f64, f64)| {
            let offset =
                poses.seen(nearest(&array_times, time), places[nearest(&source_times, time)]);
            let step = ((time - start) * f64::from(rate) / ACTIVITY_STEP as f64).round() as usize;
            let speaks =
                activity.as_ref().is_none_or(|all| all.get(step).is_some_and(|own| *own > 0.0));
            let direction =
                offset.is_finite().then(|| Direction::between(Point::default(), offset));
            (time - start, direction, speaks && flag > 0.0)
        };
        Track::with_gaps(moments.into_iter().map(sample))
            .map(Loaded::clean)
            .map_err(Error::content(&file))
    }
}
