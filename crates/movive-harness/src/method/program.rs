//! A method that is another program. Items reach it as files in a scratch folder.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use movive_core::{Cues, Method, Options, Pilot};
use movive_data::{audio, output, track};
use movive_signal::{Signal, Track};
use serde_json::{Map, Value, json};

use super::{Cue, Extractor, Input, Output};
use crate::program::{Reply, scratch_folder, without_scratch};
use crate::scene::array_table;
use crate::{Command, Error, Worker, load_filter, masks};

/// The file in which a program may leave the track that it finds.
const FOUND_TRACK: &str = "found-track.csv";
/// The file in which a program that is started for each item may leave a filter instead of audio.
const FILTER: &str = "filter.npz";

pub enum Program {
    /// Started for each item, with the item in its arguments.
    Once(Command),
    /// Asked for each item, and sent these cues.
    Alive(Worker, Vec<Cue>),
}

/// A name under which a program gets a cue, and what an item then lacks if it has none.
struct Placeholder {
    name: &'static str,
    cue: Cue,
    lacking: &'static str,
}

const PLACEHOLDERS: [Placeholder; 8] = [
    Placeholder { name: "array", cue: Cue::Array, lacking: "an array" },
    Placeholder { name: "azimuth", cue: Cue::Direction, lacking: "a direction" },
    Placeholder { name: "elevation", cue: Cue::Direction, lacking: "a direction" },
    Placeholder { name: "hint", cue: Cue::Hint, lacking: "a hint" },
    Placeholder { name: "pilot", cue: Cue::Pilot, lacking: "a pilot" },
    Placeholder { name: "track", cue: Cue::Track, lacking: "a track" },
    Placeholder { name: "masks", cue: Cue::Masks, lacking: "masks" },
    Placeholder {
        name: "activity",
        cue: Cue::Activity,
        lacking: "the times at which each talker speaks",
    },
];

impl Program {
    fn command(&self) -> &Command {
        match self {
            Self::Once(command) => command,
            Self::Alive(worker, _) => worker.command(),
        }
    }

    fn run(&self, input: &Input, scratch: &Path) -> Result<Output, Error> {
        let mut request = request(input, scratch)?;
        let started = Instant::now();
        let read = |reply: &Reply| {
            // A worker's own clock leaves out its start, in which it loads its model.
            let own =
                reply.get("seconds").and_then(Value::as_f64).filter(|seconds| *seconds >= 0.0);
            let seconds = own.unwrap_or(started.elapsed().as_secs_f64());
            let mut output = self.output(reply, scratch)?.with_seconds(seconds);
            output.track = self.found_track(scratch, &mut output.warnings)?;
            Ok(output)
        };
        match self {
            Self::Once(command) => {
                let (filter, mut reply) = (scratch.join(FILTER), Reply::new());
                request.insert("filter".into(), filter.to_string_lossy().into());
                run_once(command, &request, scratch)?;
                if command.uses("filter") && (filter.is_file() || !command.uses("output")) {
                    reply.insert("filter".into(), filter.to_string_lossy().into());
                }
                read(&reply)
            }
            Self::Alive(worker, _) => worker.ask(Value::Object(request), read),
        }
    }

    fn found_track(
        &self,
        scratch: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Track>, Error> {
        let path = scratch.join(FOUND_TRACK);
        let found = path.is_file().then(|| track::read(&path)).transpose().map_err(|cause| {
            let cause = cause.to_string().replace(&*path.to_string_lossy(), "{found-track}");
            self.command().failure(format!("gave no usable track: {cause}"))
        })?;
        Ok(found.map(|loaded| loaded.noting(warnings)))
    }

    /// The filter that a reply names, or else the audio in the scratch folder.
    fn output(&self, reply: &Reply, scratch: &Path) -> Result<Output, Error> {
        let failure = |cause| self.command().failure(cause);
        Ok(match reply.get("filter").and_then(Value::as_str) {
            Some(path) => Output::filter(
                load_filter(path)
                    .map_err(|cause| failure(format!("gave no usable filter: {cause}")))?,
            ),
            None => {
                let path = scratch.join("output.wav");
                let voices = audio::read(&path).map_err(|cause| {
                    let cause = cause.to_string().replace(&*path.to_string_lossy(), "{output}");
                    failure(format!("gave no usable audio: {cause}"))
                })?;
                Output { warnings: voices.warnings, ..Output::audio(voices.value) }
            }
        })
    }
}

impl Extractor for Program {
    fn describe(&self) -> String {
        let command = self.command();
        let mut description = json!({ "command": command.line(), "files": command.fingerprint().hex(), "seconds": command.limit.as_secs_f64() });
        if let Self::Alive(_, cues) = self {
            description["cues"] = cues.iter().map(|cue| cue.name()).collect();
        }
        description.to_string()
    }

    fn needs_checking(&self) -> bool {
        true
    }

    fn cues(&self) -> Vec<Cue> {
        match self {
            Self::Alive(_, cues) => cues.clone(),
            Self::Once(command) => {
                let is_used =
                    |cue: &Cue| PLACEHOLDERS.iter().any(|p| p.cue == *cue && command.uses(p.name));
                Cue::ALL.into_iter().filter(is_used).collect()
            }
        }
    }

    fn extract(&self, input: &Input) -> Result<Output, Error> {
        let scratch = scratch_folder()?;
        self.run(input, scratch.path()).map_err(|error| without_scratch(error, &scratch))
    }
}

/// Writes an item's files, and gives all that a program may know of it.
fn request(input: &Input, scratch: &Path) -> Result<Map<String, Value>, Error> {
    let mut request = Map::new();
    let mut file = |key: &str, name: &str| -> PathBuf {
        let path = scratch.join(name);
        request.insert(key.into(), path.to_string_lossy().into());
        path
    };
    let cues = &input.cues;
    audio::write(file("input", "input.wav"), input.mixture)?;
    file("output", "output.wav");
    file("found-track", FOUND_TRACK);
    if let Some(given) = &cues.track {
        track::write(file("track", "track.csv"), given)?;
    }
    if let Some(array) = &cues.array {
        array_table(array).write_csv(file("array", "array.csv"))?;
    }
    if let Some(pilot) = &cues.pilot {
        audio::write(file("pilot", "pilot.wav"), &pilot_signal(pilot, input)?)?;
    }
    if let Some(given) = &cues.masks {
        masks::save(file("masks", "masks.npz"), given)?;
    }
    if let Some(activity) = &cues.activity {
        output::write(file("activity", "activity.rttm"), rttm(&activity.talkers))?;
    }
    request.insert("id".into(), input.id.into());
    request.insert("rate".into(), input.mixture.rate().into());
    request.insert("ref-mic".into(), input.ref_mic.into());
    request.insert("sources".into(), input.sources.into());
    if let Some(direction) = cues.direction {
        request.insert("azimuth".into(), direction.azimuth.into());
        request.insert("elevation".into(), direction.elevation.into());
    }
    if let Some(hint) = &cues.hint {
        request.insert("hint".into(), json!([hint.start, hint.end]));
    }
    Ok(request)
}

/// A pilot as audio: a beam is formed here, since a program can only be given a file.
fn pilot_signal(pilot: &Pilot, input: &Input) -> Result<Signal, Error> {
    match pilot {
        Pilot::Signal(signal) => Ok(signal.clone()),
        Pilot::Mpdr(direction) => {
            let (mut options, mut cues) = (Options::new(Method::Mpdr), Cues::default());
            options.ref_mic = input.ref_mic;
            cues.array = input.cues.array.clone();
            cues.direction = Some(*direction);
            let beam = movive_core::extract(input.mixture, &options, &cues)?;
            Ok(beam.filter.apply(input.mixture)?)
        }
        _ => Err(Error::Method("a program cannot be given this kind of pilot".into())),
    }
}

/// Who speaks when, as an RTTM file in which speaker 1 is the wanted one.
fn rttm(talkers: &[Vec<std::ops::Range<f64>>]) -> String {
    let mut text = String::new();
    for (number, spans) in (1..).zip(talkers) {
        for span in spans {
            let (start, length) = (span.start, span.end - span.start);
            text +=
                &format!("SPEAKER input 1 {start:.3} {length:.3} <NA> <NA> {number} <NA> <NA>\n");
        }
    }
    text
}

fn run_once(command: &Command, request: &Map<String, Value>, scratch: &Path) -> Result<(), Error> {
    let is_missing = |p: &&Placeholder| command.uses(p.name) && !request.contains_key(p.name);
    if let Some(missing) = PLACEHOLDERS.iter().find(is_missing) {
        return Err(Error::Lacking {
            user: format!("`{}`", command.line()),
            what: missing.lacking,
        });
    }
    let words: Vec<(&str, OsString)> =
        request.iter().map(|(name, value)| (name.as_str(), argument(value).into())).collect();
    let values: Vec<_> = words.iter().map(|(name, word)| (*name, word.as_os_str())).collect();
    command.run(&values, scratch).map(drop)
}

/// A value as an argument. A span is written `START-END`, as `--hint` takes it.
fn argument(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(ends) => ends.iter().map(argument).collect::<Vec<_>>().join("-"),
        other => other.as_f64().map_or(other.to_string(), |number| number.to_string()),
    }
}
