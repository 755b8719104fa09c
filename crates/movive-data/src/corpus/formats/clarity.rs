//! The scenes of the second and third Clarity Enhancement Challenges: one flat folder, in which
//! each of a hearing aid's three microphones has a stereo file of the left and the right ear.
//!
//! The layout was read from `scene_renderer_cec2.py` and the CEC3 baseline of
//! claritychallenge/clarity.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Format;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker, json};
use crate::{Error, Loaded, files};

pub const FORMAT: Format =
    Format { name: "clarity", summary: "Clarity CEC2 and CEC3: a scenes folder", recognises, open };

const FIRST_MIXTURE: &str = "_mix_CH1.wav";
const IMAGE: &str = "target_CH1.wav";

/// The references, by what follows the scene in a file's name.
const REFERENCES: [(Reference, &str); 3] = [
    (Reference::Image, IMAGE),
    (Reference::Dry, "target_anechoic_CH1.wav"),
    (Reference::Dry, "reference.wav"),
];

fn scenes_folder(path: &Path) -> PathBuf {
    let below = path.join("scenes");
    files::resolved(if below.is_dir() { &below } else { path })
}

fn recognises(path: &Path) -> bool {
    let mut files = std::fs::read_dir(scenes_folder(path)).into_iter().flatten().flatten();
    files.any(|file| file.file_name().to_string_lossy().ends_with(FIRST_MIXTURE))
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    options.check_split(path, &[])?;
    let folder = scenes_folder(path);
    let names: Vec<_> = files::walk(&folder, 1)?.iter().map(|file| files::name(file)).collect();
    let scenes: Vec<_> = names.iter().filter_map(|name| name.strip_suffix(FIRST_MIXTURE)).collect();
    let names: HashSet<_> = names.iter().collect();
    let has = |scene: &str, ending: &str| names.contains(&format!("{scene}_{ending}"));
    let mut offered = Vec::from(REFERENCES);
    offered.retain(|(_, ending)| scenes.iter().any(|scene| has(scene, ending)));
    let reference = options.choose_among(path, &offered)?;
    let is_image = reference == Some(IMAGE);

    let ratios = signal_to_noise_ratios(&folder)?;
    let entry = |scene: &&str| {
        let file = |ending: &str| folder.join(format!("{scene}_{ending}"));
        // CH0, at the eardrum, is no input.
        let six = |part: &str| {
            Audio::channel_files([1, 2, 3].map(|n| file(&format!("{part}_CH{n}.wav"))))
        };
        let target = reference.map(|ending| match is_image {
            true => six("target"),
            false => Audio::file(file(ending)).with_channels(vec![0]),
        });
        let talker = Talker { target, is_image, ..Talker::default() };
        let mut entry = Entry::new(*scene, six("mix"), vec![talker]);
        entry.microphones = (1..=6).collect();
        entry.ref_mic = Some(1);
        entry.labels.extend(ratios.get(*scene).map(|ratio| ("snr".into(), ratio.to_string())));
        entry
    };
    let mut warnings = Vec::new();
    let described = match reference.filter(|_| !is_image) {
        Some(ending) => {
            warnings.extend(options.note_on_reference_at(1, path));
            warnings.push(format!(
                "{}: {ending} need not be aligned with the mixtures, and SI-SDR punishes any delay",
                path.display()
            ));
            format!("the left channel of {ending}")
        }
        None => "the target's image (target_CH1 to CH3)".into(),
    };
    let name = format!("Clarity {}", files::last_parts(&folder, 2));
    let corpus = Corpus::new(path, name, scenes.iter().map(entry).collect(), &described, options)?;
    Ok(Loaded { value: corpus, warnings })
}

/// Each scene's SNR in dB, if `SET/scenes` has `metadata/scenes.SET.json` beside `SET`.
fn signal_to_noise_ratios(folder: &Path) -> Result<HashMap<String, f64>, Error> {
    #[derive(Deserialize)]
    struct Scene {
        scene: String,
        #[serde(rename = "SNR")]
        snr: Option<f64>,
    }
    let set = folder.parent().unwrap_or(folder);
    let file = set.with_file_name("metadata").join(format!("scenes.{}.json", files::name(set)));
    if !file.is_file() {
        return Ok(HashMap::new());
    }
    let scenes: Vec<Scene> =
        serde_json::from_reader(json::open(&file)?).map_err(|error| json::error(&file, &error))?;
    Ok(scenes.into_iter().filter_map(|Scene { scene, snr }| Some((scene, snr?))).collect())
}
