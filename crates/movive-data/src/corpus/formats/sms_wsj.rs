//! SMS-WSJ: one JSON file, of 140 MiB, that describes every item of every split.
//!
//! The layout was read from the README and `write_files.py` of fgnt/sms_wsj.

use std::fmt;
use std::path::{Path, PathBuf};

use movive_signal::{Direction, MicArray, Point};
use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::Value;

use super::Format;
use crate::corpus::json::{self, OneOrMany};
use crate::corpus::locator::Locator;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::table::words;
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "sms-wsj",
    summary: "SMS-WSJ: sms_wsj.json, of which test_eval92 is taken unless --split names another",
    recognises,
    open,
};

const USUAL_SPLIT: &str = "test_eval92";

#[derive(Deserialize)]
struct Example {
    audio_path: Paths,
    /// The x, the y and the z of every microphone, in metres.
    sensor_position: Option<[Vec<f64>; 3]>,
    /// The same of every talker.
    source_position: Option<[Vec<f64>; 3]>,
    sound_decay_time: Option<f64>,
    snr: Option<f64>,
    #[serde(default)]
    speaker_id: Vec<String>,
    #[serde(default)]
    gender: Vec<String>,
    #[serde(default)]
    kaldi_transcription: Vec<String>,
    #[serde(default)]
    num_samples: Value,
    /// The sample at which each talker begins.
    #[serde(default)]
    offset: Vec<f64>,
}

#[derive(Deserialize)]
struct Paths {
    observation: Option<OneOrMany<String>>,
    #[serde(default, rename = "speech_reverberation_early")]
    early: Vec<String>,
    #[serde(default, rename = "speech_reverberation_tail")]
    tail: Vec<String>,
    #[serde(default)]
    speech_source: Vec<String>,
    original_source: Option<IgnoredAny>,
}

impl Example {
    /// In early versions `speech_source` is WSJ's own file, not yet moved to its offset.
    fn has_aligned_sources(&self) -> bool {
        let is_original = self.audio_path.original_source.is_none()
            && self.num_samples.get("speech_source").is_some();
        let is_shifted = self.offset.iter().any(|&offset| offset != 0.0);
        !(self.audio_path.speech_source.is_empty() || is_original && is_shifted)
    }
}

fn index_file(path: &Path) -> PathBuf {
    if path.is_dir() { path.join("sms_wsj.json") } else { path.into() }
}

fn recognises(path: &Path) -> bool {
    let head = files::head(&index_file(path)).replace(char::is_whitespace, "");
    head.starts_with('{') && head.contains("\"datasets\":{")
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    let path = &index_file(path);
    let mut split = Split::read(path, options.split.as_deref().unwrap_or(USUAL_SPLIT))?;
    options.check_split(path, &split.all_names)?;
    if !split.all_names.contains(&split.name) {
        split = Split::read(path, &options.choose_split(path, &split.all_names)?)?;
    }
    let all = |has: fn(&Example) -> bool| split.examples.iter().all(|(_, example)| has(example));
    let offered = [
        (
            Reference::Image,
            all(|e| !e.audio_path.early.is_empty() && !e.audio_path.tail.is_empty()),
        ),
        (Reference::Early, all(|e| !e.audio_path.early.is_empty())),
        (Reference::Dry, all(Example::has_aligned_sources)),
    ];
    let offered: Vec<_> =
        offered.into_iter().filter_map(|(kind, has)| has.then_some(kind)).collect();
    let reference = options.choose_reference(path, &offered)?;

    let mut locator = Locator::new(path, options);
    let entries = split.examples.into_iter().map(|(id, example)| {
        entry(&id, example, reference.as_ref(), &mut locator)
            .map_err(|cause| Error::format(path, format!("item {id:?}: {cause}")))
    });
    let entries = entries.collect::<Result<Vec<_>, _>>()?;
    let mut warnings = locator.into_warnings();
    if options.array.is_some() && entries.iter().all(|entry| entry.array.is_some()) {
        warnings.push(format!(
            "{}: every item has its own array, so --array is not used",
            path.display()
        ));
    }
    let described = match reference {
        Some(Reference::Image) => "each talker's image (early + tail)",
        Some(Reference::Early) => "each talker's early part",
        _ => "each talker's dry speech_source",
    };
    let name = format!("SMS-WSJ {}", split.name);
    Ok(Loaded { value: Corpus::new(path, name, entries, described, options)?, warnings })
}

fn entry(
    id: &str,
    example: Example,
    reference: Option<&Reference>,
    locator: &mut Locator,
) -> Result<Entry, String> {
    let paths = example.audio_path;
    let observation = paths.observation.ok_or(
        "it has no `observation`, and none is mixed here; name the index that lists the written files",
    )?;
    let observation = observation
        .into_vec()
        .iter()
        .map(|path| locator.file(path))
        .collect::<Result<Vec<_>, _>>()?;
    let array = example
        .sensor_position
        .map(|axes| MicArray::new(points(&axes)?).map_err(|e| e.to_string()))
        .transpose()?;
    let sources = example.source_position.as_ref().map(points).transpose()?.unwrap_or_default();
    let counts = [&paths.early, &paths.speech_source, &example.kaldi_transcription].map(Vec::len);
    let mut talkers = Vec::new();
    for index in 0..counts.into_iter().max().unwrap_or(0) {
        let mut file = |list: &[String]| {
            locator.file(list.get(index).ok_or("its lists of talkers' files differ in length")?)
        };
        let target = match reference {
            Some(Reference::Image) => {
                Some(Audio::file(file(&paths.early)?).plus([file(&paths.tail)?]))
            }
            Some(Reference::Early) => Some(Audio::file(file(&paths.early)?)),
            Some(_) => Some(Audio::file(file(&paths.speech_source)?)),
            None => None,
        };
        let seen = array.as_ref().zip(sources.get(index));
        talkers.push(Talker {
            name: example.speaker_id.get(index).cloned(),
            target,
            is_image: reference == Some(&Reference::Image),
            transcript: example.kaldi_transcription.get(index).map(|text| words(text)),
            direction: seen.map(|(array, &source)| Direction::between(array.centre(), source)),
            ..Talker::default()
        });
    }
    let mut entry = Entry { array, ..Entry::new(id, Audio::channel_files(observation), talkers) };
    let numbers = [("sound_decay_time", example.sound_decay_time), ("snr", example.snr)];
    for (name, value) in numbers {
        entry.labels.extend(value.map(|value| (name.into(), value.to_string())));
    }
    let mut genders = example.gender;
    genders.sort();
    Ok(if genders.is_empty() { entry } else { entry.with_label("gender", genders.join("+")) })
}

fn points([x, y, z]: &[Vec<f64>; 3]) -> Result<Vec<Point>, String> {
    if x.len() != y.len() || x.len() != z.len() {
        return Err("its positions do not all have an x, a y and a z".into());
    }
    Ok((0..x.len()).map(|index| Point::new(x[index], y[index], z[index])).collect())
}

/// One split of the index. The others are passed over as they stream by.
struct Split {
    name: String,
    examples: Vec<(String, Example)>,
    all_names: Vec<String>,
}

impl Split {
    fn read(path: &Path, name: &str) -> Result<Self, Error> {
        let mut split = Self { name: name.into(), examples: Vec::new(), all_names: Vec::new() };
        let mut input = serde_json::Deserializer::from_reader(json::open(path)?);
        let read = Object { split: &mut split, level: Depth::File }.deserialize(&mut input);
        read.and_then(|()| input.end()).map_err(|error| json::error(path, &error))?;
        Ok(split)
    }
}

/// The objects of `{"datasets": {SPLIT: {ID: example}}}`, from the outside in.
#[derive(Clone, Copy)]
enum Depth {
    File,
    Datasets,
    Examples,
}

struct Object<'a> {
    split: &'a mut Split,
    level: Depth,
}

impl<'de> DeserializeSeed<'de> for Object<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of SMS-WSJ's index")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let Self { split, level } = self;
        while let Some(key) = map.next_key::<String>()? {
            if let Depth::Datasets = level {
                split.all_names.push(key.clone());
            }
            match level {
                Depth::File if key == "datasets" => {
                    map.next_value_seed(Object { split, level: Depth::Datasets })?;
                }
                Depth::Datasets if key == split.name => {
                    map.next_value_seed(Object { split, level: Depth::Examples })?;
                }
                Depth::Examples => split.examples.push((key, map.next_value()?)),
                _ => {
                    map.next_value::<IgnoredAny>()?;
                }
            }
        }
        Ok(())
    }
}
