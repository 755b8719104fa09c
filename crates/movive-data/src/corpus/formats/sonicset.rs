//! SonicSet: simulated talkers who walk, with a folder of images for each item at
//! `SPLIT/SCENE/SPEAKER-SPEAKER-SPEAKER/`. It holds no mixtures, and no paths as numbers.
//!
//! The layout was read from JusperLee/SonicSim.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Format;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker, json};
use crate::table::words;
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "sonicset",
    summary: "SonicSet: a split's folder, or a scene's; the mixtures are the sums of its images",
    recognises,
    open,
};

const FIRST_IMAGE: &str = "moving_audio_1.wav";
const BACKGROUNDS: [&str; 2] = ["noise_audio.wav", "music_audio.wav"];
/// The rate in Hz at which the utterances' ends are counted.
const RATE: f64 = 16_000.0;

/// What one talker says, utterance by utterance.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Speech {
    start_end_points: Vec<[f64; 2]>,
    words: Vec<String>,
}

/// Every item has the same files, so only the first few folders at each level are looked into.
fn recognises(path: &Path) -> bool {
    fn holds_item(folder: &Path, depth: usize) -> bool {
        let entries = folder.read_dir().into_iter().flatten().flatten().take(8);
        folder.join(FIRST_IMAGE).is_file()
            || (depth > 0
                && entries.map(|entry| entry.path()).any(|own| holds_item(&own, depth - 1)))
    }
    holds_item(path, 3)
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.choose_reference(path, &[Reference::Image])?;
    let root = files::resolved(path);
    let mut folders =
        files::find_folders(&root, 3, |_| true, |own| own.join(FIRST_IMAGE).is_file());
    let split_of =
        |folder: &PathBuf| folder.ancestors().nth(2).map(files::name).unwrap_or_default();
    let mut splits: Vec<_> = folders.iter().map(split_of).collect();
    splits.dedup();
    let split = options.choose_split(path, &splits)?;
    folders.retain(|folder| split_of(folder) == split);
    let entries = folders.iter().map(|folder| entry(folder)).collect::<Result<_, _>>()?;
    Corpus::new(path, format!("SonicSet {split}"), entries, "each talker's image", options)
        .map(Loaded::clean)
}

fn entry(folder: &Path) -> Result<Entry, Error> {
    let file = folder.join("json_data.json");
    let mut sources: HashMap<String, serde_json::Value> = match file.is_file() {
        true => serde_json::from_reader(json::open(&file)?)
            .map_err(|error| json::error(&file, &error))?,
        false => HashMap::new(),
    };
    let images = (1..).map(|number| folder.join(format!("moving_audio_{number}.wav")));
    let images: Vec<_> = images.take_while(|image| image.is_file()).collect();
    let (name, mut talkers) = (files::name(folder), Vec::new());
    for (place, image) in images.iter().enumerate() {
        let speech = sources.remove(&format!("source{}", place + 1)).map(serde_json::from_value);
        let speech: Speech =
            speech.transpose().map_err(|error| json::error(&file, &error))?.unwrap_or_default();
        talkers.push(Talker {
            name: name.split('-').nth(place).map(String::from),
            target: Some(Audio::file(image)),
            transcript: (!speech.words.is_empty()).then(|| words(&speech.words.join(" "))),
            activity: speech
                .start_end_points
                .iter()
                .map(|[start, end]| start / RATE..end / RATE)
                .collect(),
            ..Talker::default()
        });
    }
    let backgrounds =
        BACKGROUNDS.map(|name| folder.join(name)).into_iter().filter(|own| own.is_file());
    let others = images.into_iter().skip(1).chain(backgrounds);
    let mixture = others.fold(Audio::file(folder.join(FIRST_IMAGE)), |sum, file| sum.plus([file]));
    let scene = folder.parent().map(files::name).unwrap_or_default();
    Ok(Entry::new(format!("{scene}-{name}"), mixture, talkers).with_label("scene", scene))
}
