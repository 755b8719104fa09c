//! The outputs that a run keeps under `audio/` and `filters/`.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use movive_core::Filter;
use movive_data::audio;
use movive_signal::Signal;

use super::AudioPath;
use super::journal::Owner;
use crate::record::KeptAudio;
use crate::{Error, Fingerprint, Row, file_name, save_filter};

/// How kept files are named.
#[derive(Clone, Copy)]
pub enum Naming<'a> {
    /// As [`numbered_path`], with the methods numbered in this order.
    Numbered(&'a [String]),
    Given(AudioPath<'a>),
}

/// The trial and the method of an output, each by its number from 0 and its name.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub trial: usize,
    pub id: &'a str,
    pub method: usize,
    pub name: &'a str,
    /// Counted from 1, if the trial has several.
    pub talker: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Keeper<'a> {
    pub folder: &'a Path,
    pub naming: Naming<'a>,
    pub pcm16: bool,
    pub owners: &'a HashMap<String, Owner>,
}

/// `audio/0001-METHOD/0001-ID.wav`.
pub fn numbered_path(method: usize, name: &str, trial: usize, id: &str) -> String {
    format!("audio/{}/{}.wav", file_name(method, name), file_name(trial, id))
}

impl Keeper<'_> {
    /// Writes a voice and notes it in its row, over the file that the row names if it names one.
    pub fn keep(&self, subject: Subject, voice: &Signal, row: &mut Row) -> Result<(), Error> {
        let path = row.audio.take().unwrap_or_else(|| {
            self.unless_taken(self.usual_path(subject), subject.id, subject.name)
        });
        let file = self.folder.join(&path);
        row.audio = Some(path);
        if !self.pcm16 {
            row.origin.audio = KeptAudio::Digest(digest(voice));
            return Ok(audio::write(file, voice)?);
        }
        row.origin.audio = KeptAudio::Unusable;
        let clipped = audio::write_pcm16(file, voice)?;
        let warning = format!("{clipped} samples of its 16-bit file are clipped");
        crate::extend_unique(&mut row.warnings, (clipped > 0).then_some(warning).into_iter());
        Ok(())
    }

    /// As [`keep`](Self::keep), for the filter that gave the voice.
    pub fn keep_filter(
        &self,
        subject: Subject,
        filter: &Filter,
        row: &mut Row,
    ) -> Result<(), Error> {
        let path = row.filter.get_or_insert_with(|| {
            let voice = self.usual_path(subject);
            let stem = voice.trim_start_matches("audio/").trim_end_matches(".wav");
            self.unless_taken(format!("filters/{stem}.npz"), subject.id, subject.name)
        });
        save_filter(self.folder.join(path), filter)
    }

    /// The path that an output would get in a new folder.
    pub fn usual_path(&self, subject: Subject) -> String {
        let path = match self.naming {
            Naming::Numbered(names) => {
                let number =
                    names.iter().position(|name| name == subject.name).unwrap_or(subject.method);
                numbered_path(number, subject.name, subject.trial, subject.id)
            }
            Naming::Given(path) => {
                let path = PathBuf::from("audio").join(path(subject.trial, subject.method));
                path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
            }
        };
        match subject.talker {
            Some(talker) => with_suffix(&path, &format!("-talker{talker}")),
            None => path,
        }
    }

    /// The `usual` path, or one like it if it belongs to another trial or method: numbers shift
    /// when a run grows.
    pub fn unless_taken(&self, usual: String, id: &str, method: &str) -> String {
        let is_free = |path: &String| {
            self.owners.get(path).is_none_or(|owner| owner.0 == id && owner.1 == method)
        };
        let mut others = (2..).map(|count| with_suffix(&usual, &format!("~{count}")));
        if is_free(&usual) { usual } else { others.find(is_free).unwrap_or_default() }
    }
}

/// A row's kept voice, if it is still there as it was written.
pub fn kept_voice(folder: &Path, row: &Row) -> Option<Signal> {
    let voice = audio::read(folder.join(row.audio.as_ref()?)).ok()?;
    let is_whole = match &row.origin.audio {
        KeptAudio::Unusable => false,
        KeptAudio::Digest(expected) => *expected == digest(&voice.value),
        KeptAudio::Unchecked => voice.warnings.is_empty() && voice.value.channel_count() == 1,
    };
    is_whole.then_some(voice.value)
}

/// Removes the kept files of `earlier` rows to which none of the `present` ones refers.
pub fn remove_replaced(folder: &Path, earlier: &[Row], present: &[Row]) {
    let is_replaced =
        |path: &&String| present.iter().flat_map(Row::kept_files).all(|own| own != *path);
    for path in earlier.iter().flat_map(Row::kept_files).filter(is_replaced) {
        if is_kept_path(path) {
            // It may be gone already.
            let _ = std::fs::remove_file(folder.join(path));
        }
    }
}

/// Whether a path from a journal lies where a run keeps its outputs.
pub fn is_kept_path(path: &str) -> bool {
    let path = Path::new(path);
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    is_plain && (path.starts_with("audio") || path.starts_with("filters"))
}

fn digest(voice: &Signal) -> String {
    Fingerprint::default().add_signal(voice).hex()
}

fn with_suffix(path: &str, suffix: &str) -> String {
    match path.rsplit_once('.').filter(|(_, extension)| !extension.contains('/')) {
        Some((stem, extension)) => format!("{stem}{suffix}.{extension}"),
        None => format!("{path}{suffix}"),
    }
}
