//! WHAMR!, WHAM! and wsj0-2mix: a folder of mixtures beside a folder for each talker, in which an
//! item's files all have the same name.
//!
//! The layout was read from ESPnet's recipes `whamr`, `wham` and `wsj0_2mix_spatialized`.

use std::path::{Path, PathBuf};

use super::Format;
use crate::corpus::{Audio, Corpus, CorpusOptions, Entry, Reference, Talker};
use crate::{Error, Loaded, files};

pub const FORMAT: Format = Format {
    name: "wham",
    summary: "WHAMR!, WHAM! and wsj0-2mix: a folder of mixtures, such as tt/mix_both_reverb",
    recognises: |path| !sets(&files::resolved(path)).is_empty(),
    open,
};

/// How the names of the folders above the mixtures begin.
const UPPER_FOLDERS: [&str; 11] =
    ["2speakers", "3speakers", "wav", "min", "max", "tr", "cv", "tt", "dev", "test", "Libri"];

/// The folders of mixtures at or below a folder.
fn sets(folder: &Path) -> Vec<PathBuf> {
    let is_upper = |name: &str| UPPER_FOLDERS.iter().any(|start| name.starts_with(start));
    files::find_folders(folder, 5, is_upper, |folder| {
        let name = files::name(folder);
        let has_talker = |talker: &&str| folder.with_file_name(talker).is_dir();
        (name == "mix" || name.starts_with("mix_"))
            && ["s1", "s1_anechoic", "s1_reverb"].iter().any(has_talker)
    })
}

/// The one folder of mixtures whose path holds every part of the split, as in `tt/mix_both`.
fn choose_set(path: &Path, options: &CorpusOptions) -> Result<PathBuf, Error> {
    let root = files::resolved(path);
    let all = sets(&root);
    let split = Path::new(options.split.as_deref().unwrap_or_default());
    let matches =
        |set: &&PathBuf| split.iter().all(|part| set.iter().rev().take(5).any(|p| p == part));
    let chosen: Vec<_> = all.iter().filter(matches).collect();
    if let [set] = chosen[..] {
        return Ok(set.clone());
    }
    let name = |set: &PathBuf| match set.strip_prefix(&root) {
        Ok(rest) if rest != "" => rest.display().to_string(),
        _ => files::last_parts(set, 2),
    };
    let Some(&first) = chosen.first() else {
        options.check_split(path, &all.iter().map(name).collect::<Vec<_>>())?;
        return Err(Error::missing("folder of mixtures beside s1", path, FORMAT.summary));
    };
    let (count, first, last) = (chosen.len(), name(first), name(chosen[chosen.len() - 1]));
    let cause = format!(
        "it holds {count} sets of mixtures, from {first} to {last}; name one of those folders, \
         or give it as --split"
    );
    Err(Error::format(path, cause))
}

fn open(path: &Path, options: &CorpusOptions) -> Result<Loaded<Corpus>, Error> {
    let set = choose_set(path, options)?;
    let kind = files::name(&set);
    let (corpus, references): (_, &[_]) = if kind.ends_with("_reverb") {
        ("WHAMR!", &[(Reference::Image, "_reverb"), (Reference::Dry, "_anechoic")])
    } else if kind.ends_with("_anechoic") {
        ("WHAMR!", &[(Reference::Image, "_anechoic"), (Reference::Dry, "_anechoic")])
    } else if set.iter().any(|part| part == "Libri2Mix" || part == "Libri3Mix") {
        ("LibriMix", &[(Reference::Image, "")])
    } else {
        (if kind == "mix" { "wsj0-2mix" } else { "WHAM!" }, &[(Reference::Image, "")])
    };
    let ending = options.choose_among(path, references)?.unwrap_or_default();
    let is_image = ending == references[0].1;

    let talker_folder = |number: usize| set.with_file_name(format!("s{number}{ending}"));
    let present = (1..).take_while(|&number| talker_folder(number).is_dir()).count();
    let talkers = if kind.starts_with("mix_single") { 1 } else { present.max(2) };
    if present < talkers {
        let absent = format!("folder {}", files::name(&talker_folder(present + 1)));
        return Err(Error::missing(
            absent,
            set.parent().unwrap_or(&set),
            "copy it from the corpus",
        ));
    }
    let folders: Vec<_> = (1..=talkers).map(talker_folder).collect();
    let entry = |mixture: PathBuf| {
        let talker = |folder: &PathBuf| {
            let target = Audio::file(folder.join(mixture.file_name().unwrap_or_default()));
            Talker { target: Some(target), is_image, ..Talker::default() }
        };
        Entry::new(
            files::stem(&mixture),
            Audio::file(&mixture),
            folders.iter().map(talker).collect(),
        )
    };
    let mixtures = files::walk(&set, 1)?.into_iter().filter(|file| files::is_audio(file));
    let name = format!("{corpus} {}", files::last_parts(&set, 2));
    let mut reference =
        folders.iter().map(|folder| files::name(folder)).collect::<Vec<_>>().join(" and ");
    if ending == "_reverb" {
        reference += " (WHAMR!'s own paper scores against s1_anechoic, which is --reference dry)";
    }
    Corpus::new(&set, name, mixtures.map(entry).collect(), &reference, options).map(Loaded::clean)
}
