//! A user's own dataset: a list of recordings, each with whatever is known about it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use movive_signal::Direction;
use serde_json::{Map, Value};

use crate::table::{Column, ID, Ids, Kind, Row, Table, read_composed, words};
use crate::{Error, Loaded, files};

/// One recording. Its audio and array files have not been opened, and need not exist.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Item {
    /// The user's own text, unique in the dataset. It may hold anything, so is no file name.
    pub id: String,
    /// What the microphones recorded.
    pub mixture: PathBuf,
    /// The part of the mixture that is the wanted talker.
    pub target: Option<PathBuf>,
    /// The rest of the mixture.
    pub background: Option<PathBuf>,
    /// What the talker said.
    pub transcript: Option<String>,
    /// An array file, for [`table::mic_array`](crate::table::mic_array).
    pub array: Option<PathBuf>,
    /// Where the talker is.
    pub direction: Option<Direction>,
    /// A signal that follows the talker's activity.
    pub pilot: Option<PathBuf>,
    /// The `hint` column as written.
    pub hint: Option<String>,
}

const COLUMNS: &[Column] = &[
    ID,
    Column::required(&["mixture", "mix"], Kind::Path),
    Column::optional(&["target"], Kind::Path),
    Column::optional(&["background"], Kind::Path),
    Column::optional(&["transcript", "text"], Kind::Text),
    Column::optional(&["array"], Kind::Path),
    Column::optional(&["azimuth"], Kind::Degrees),
    Column::optional(&["elevation"], Kind::Degrees),
    Column::optional(&["direction"], Kind::Text),
    Column::optional(&["pilot"], Kind::Path),
    Column::optional(&["hint"], Kind::Text),
];

/// The items of a table or a JSON Lines file in their order, or of a folder with a subfolder per
/// item in natural order. There is at least one.
pub fn read(path: impl AsRef<Path>) -> Result<Loaded<Vec<Item>>, Error> {
    let path = path.as_ref();
    let items = if path.is_dir() { folder(path) } else { list(path) }?;
    if items.value.is_empty() {
        let cure = "give each item a row with an id and a mixture, or a subfolder with mixture.wav";
        return Err(Error::missing("items", path, cure));
    }
    Ok(items)
}

fn list(path: &Path) -> Result<Loaded<Vec<Item>>, Error> {
    let Loaded { value: text, warnings } = read_composed(path)?;
    let table = Table::new(path, COLUMNS, warnings);
    let first = text.lines().map(str::trim).find(|line| !is_blank(line));
    let table = match first.is_some_and(|line| line.starts_with(['{', '['])) {
        true => json_lines(&text, path, table)?,
        false => table.parse(&text)?,
    };
    let (mut ids, mut warnings) = (Ids::default(), Vec::new());
    let mut items = table.map(|row| {
        let transcript = match row.optional("transcript", Row::text)? {
            Some(name) if files::extension(name.as_ref()) == "txt" => {
                Some(words_in(&row.path("transcript")?, &mut warnings)?)
            }
            text => text.as_deref().map(words),
        };
        Ok(Item {
            id: ids.claim(row)?,
            mixture: row.path("mixture")?,
            target: row.optional("target", Row::path)?,
            background: row.optional("background", Row::path)?,
            transcript,
            array: row.optional("array", Row::path)?,
            direction: direction(row)?,
            pilot: row.optional("pilot", Row::path)?,
            hint: row.optional("hint", Row::text)?,
        })
    })?;
    items.warnings.extend(warnings);
    Ok(items)
}

fn is_blank(line: &str) -> bool {
    line.is_empty() || ["```", "#", "//"].iter().any(|mark| line.starts_with(mark))
}

fn direction(row: Row) -> Result<Option<Direction>, Error> {
    let angles = (row.optional("azimuth", Row::number)?, row.optional("elevation", Row::number)?);
    let text = match (angles, row.cell("direction")) {
        ((None, None), "") => return Ok(None),
        ((Some(azimuth), elevation), "") => format!("{azimuth},{}", elevation.unwrap_or(0.0)),
        ((None, None), text) => {
            if row.may_have_decimal_commas() && text.contains(',') && !text.contains(['.', ' ']) {
                return Err(row.error(format!(
                    "the direction {text:?} may be one angle or two; \
                     use the columns azimuth and elevation"
                )));
            }
            text.replace('−', "-")
        }
        _ => return Err(row.error("give either a direction, or an azimuth and its elevation")),
    };
    text.parse().map(Some).map_err(|error| row.error(error))
}

fn json_lines(text: &str, path: &Path, mut table: Table) -> Result<Table, Error> {
    for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|(_, l)| !is_blank(l)) {
        let object: Map<String, Value> =
            serde_json::from_str(line.trim_end_matches(',')).map_err(|error| {
                let cause = error.to_string().replace("line 1 ", "");
                Error::line(path, number, format!("{cause}; write one JSON object on each line"))
            })?;
        let mut cells = vec![String::new(); COLUMNS.len()];
        for (key, value) in &object {
            let name = key.trim().to_lowercase();
            match COLUMNS.iter().position(|column| column.names.contains(&name.as_str())) {
                Some(at) if cells[at].is_empty() || name == COLUMNS[at].name() => {
                    let cause = format!("`{key}` is {value}; write one string or number");
                    let cell = json_cell(value, COLUMNS[at].kind == Kind::Text && at > 0);
                    cells[at] = cell.ok_or_else(|| Error::line(path, number, cause))?;
                }
                Some(_) => {}
                None => table.check_spelling(key, number),
            }
        }
        table.push(number, cells)?;
    }
    Ok(table)
}

/// A value as a cell. Where `numbers` allows a list of them, as in a direction, commas join it.
fn json_cell(value: &Value, numbers: bool) -> Option<String> {
    match value {
        Value::Null => Some(String::new()),
        Value::String(text) => Some(text.trim().into()),
        Value::Number(number) => Some(number.to_string()),
        Value::Array(list) if numbers && list.iter().all(Value::is_number) => {
            Some(list.iter().map(Value::to_string).collect::<Vec<_>>().join(","))
        }
        _ => None,
    }
}

fn words_in(path: &Path, warnings: &mut Vec<String>) -> Result<String, Error> {
    Ok(words(&read_composed(path)?.noting(warnings)))
}

fn folder(root: &Path) -> Result<Loaded<Vec<Item>>, Error> {
    let mut folders = BTreeMap::<_, Vec<_>>::new();
    let all = files::walk(root, 2)?;
    for file in &all {
        folders.entry(file.parent().unwrap_or(root)).or_default().push(file);
    }
    let mut loaded = Loaded::clean(Vec::new());
    let find = |folder: &Path, stem: &str, fits: fn(&Path) -> bool| {
        let named = |file: &&&PathBuf| files::stem(file).eq_ignore_ascii_case(stem) && fits(file);
        let mut found = folders.get(folder).into_iter().flatten().filter(named);
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => {
                let (one, other) = (files::name(one), files::name(other));
                Err(Error::format(folder, format!("it holds both {one} and {other}; remove one")))
            }
            (file, _) => Ok(file.map(|file| file.to_path_buf())),
        }
    };
    let text: fn(&Path) -> bool = |file| ["txt", "csv", "tsv"].contains(&&*files::extension(file));
    let shared_array = find(root, "array", text)?;
    let mut names: Vec<_> = folders.keys().copied().collect();
    names.sort_by(|a, b| files::natural(a, b));
    for folder in names {
        let Some(mixture) = find(folder, "mixture", files::is_audio)? else {
            let note = || format!("{} has no mixture.wav, so it is left out", folder.display());
            loaded.warnings.extend((folder != root).then(note));
            continue;
        };
        // The root is an item too if it holds a mixture, and `.` has no name of its own.
        let named = if folder == root { root.canonicalize().ok() } else { None };
        let transcript = find(folder, "transcript", text)?;
        loaded.value.push(Item {
            id: files::name(named.as_deref().unwrap_or(folder)),
            mixture,
            target: find(folder, "target", files::is_audio)?,
            background: find(folder, "background", files::is_audio)?,
            transcript: transcript.map(|file| words_in(&file, &mut loaded.warnings)).transpose()?,
            array: find(folder, "array", text)?.or(shared_array.clone()),
            pilot: find(folder, "pilot", files::is_audio)?,
            ..Item::default()
        });
    }
    let mut ids = std::collections::HashSet::new();
    match loaded.value.iter().find(|item| !ids.insert(&item.id)) {
        Some(item) => {
            Err(Error::format(root, format!("two items are named {:?}; rename one", item.id)))
        }
        None => Ok(loaded),
    }
}
