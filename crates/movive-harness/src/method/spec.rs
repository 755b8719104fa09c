//! Methods as users write them: `block-auxive:pilot=mpdr:block-frames=50/150`.

use std::str::FromStr;
use std::time::Duration;

use movive_core::Options;
use serde::Deserialize;

use super::program::Program;
use super::{Contender, Cue, PilotSource, System, TrackSource};
use crate::masks::MaskSource;
use crate::{Command, Error, Registry, Worker};

/// The most methods that one spec may sweep over.
const SWEEP_LIMIT: usize = 1000;

/// A key and its value.
type Setting<'a> = (&'a str, &'a str);

/// The `KEY=VALUE` settings of a spec, from which a method takes its own. Any that it leaves are
/// refused.
#[derive(Debug, Default)]
pub struct Settings(Vec<(String, String)>);

impl Settings {
    /// The value of `key`, if the spec gives one.
    pub fn take<T: FromStr<Err: std::fmt::Display>>(
        &mut self,
        key: &str,
    ) -> Result<Option<T>, Error> {
        let last = self.0.extract_if(.., |(own, _)| own == key).last();
        let parse = |(_, value): (String, String)| {
            value.parse().map_err(|cause| Error::Method(format!("{key}={value}: {cause}")))
        };
        last.map(parse).transpose()
    }
}

impl Contender {
    /// The built-in methods that a spec names; see [`Registry::contenders`].
    pub fn parse(spec: &str) -> Result<Vec<Self>, Error> {
        Registry::built_in().contenders(spec)
    }

    /// One method under its own name, with `common` settings such as `fft=512:hop=128` unless
    /// the spec has its own.
    pub fn named(name: &str, spec: &str, common: &str) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Spec { spec: spec.to_owned(), cause };
        let (method, own) = spec.split_once(':').unwrap_or((spec, ""));
        let common = if method == "unprocessed" { "" } else { common };
        let parts = common.split(':').chain(own.split(':')).filter(|part| !part.is_empty());
        let settings = parts.map(setting).collect::<Result<Vec<_>, _>>().map_err(refuse)?;
        let contender = from_settings(&Registry::built_in(), method, &settings).map_err(refuse)?;
        Self { name: name.into(), ..contender }.checked()
    }

    /// Another program, from `NAME[:KEY=VALUE]...=COMMAND`, with a time limit for each trial.
    /// The keys are `mics`, `channels`, `ref-mic`, `pilot`, `masks`, `track` and `label`.
    pub fn external(spec: &str, limit: Duration) -> Result<Self, Error> {
        let example = "'mine=python mine.py {input} {output}'";
        Self::of_program(spec, example, |line, _| {
            Ok(System::External(Command::parse(line, limit)?))
        })
    }

    /// As [`external`](Self::external), for a program that stays alive: a [`Worker`]. The key
    /// `cues`, as in `mine:cues=array+direction=COMMAND`, lists the cues that it is to be sent.
    pub fn worker(spec: &str, limit: Duration) -> Result<Self, Error> {
        Self::of_program(spec, "'mine=python mine.py'", |line, settings| {
            let names: String = settings.take("cues")?.unwrap_or_default();
            let cue = |name: &str| {
                Cue::named(name).filter(|&cue| cue != Cue::Truth).ok_or_else(|| {
                    let known = "array, direction, hint, pilot, masks, activity and track";
                    Error::Method(format!("there is no cue {name:?}; the cues are {known}"))
                })
            };
            let cues = names.split_terminator('+').map(cue).collect::<Result<_, _>>()?;
            let program = Program::Alive(Worker::new(Command::parse(line, limit)?), cues);
            Ok(System::Extractor(std::sync::Arc::new(program)))
        })
    }

    fn of_program(
        spec: &str,
        example: &str,
        system: impl FnOnce(&str, &mut Settings) -> Result<System, Error>,
    ) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Spec { spec: spec.to_owned(), cause };
        let (name, settings, line) = split_program(spec)
            .ok_or_else(|| refuse(format!("write it as NAME=COMMAND, such as {example}")))?;
        with_settings(name, &settings, |own| system(line, own)).map_err(refuse)?.checked()
    }

    fn checked(self) -> Result<Self, Error> {
        self.check().map(|()| self)
    }
}

/// The name, settings and command of `NAME[:KEY=VALUE]...=COMMAND`. A colon that no known key
/// follows is part of the name.
fn split_program(spec: &str) -> Option<(&str, Vec<Setting<'_>>, &str)> {
    const KEYS: [&str; 8] =
        ["mics", "channels", "ref-mic", "pilot", "masks", "track", "cues", "label"];
    /// The text before a final `:KEY`, and that key.
    fn before_key(text: &str) -> Option<(&str, &str)> {
        text.rsplit_once(':').filter(|(_, key)| KEYS.contains(key))
    }
    let (head, mut rest) = spec.split_once('=')?;
    let (name, mut key) = before_key(head).map_or((head, None), |(name, key)| (name, Some(key)));
    let mut settings = Vec::new();
    while let Some(current) = key {
        let (piece, after) = rest.split_once('=')?;
        let next = before_key(piece);
        settings.push((current, next.map_or(piece, |(value, _)| value)));
        key = next.map(|(_, key)| key);
        rest = after;
    }
    (!name.is_empty() && !name.contains('{')).then_some((name.trim(), settings, rest))
}

/// A contender for each combination of a spec's swept values.
pub fn contenders_of(registry: &Registry, spec: &str) -> Result<Vec<Contender>, Error> {
    let refuse = |cause: String| Error::Spec { spec: spec.to_owned(), cause };
    let mut parts = spec.split(':').map(str::trim);
    let name = parts.next().unwrap_or_default();
    let mut combinations: Vec<Vec<Setting>> = vec![Vec::new()];
    let mut swept = Vec::new();
    for part in parts {
        let (key, values) = setting(part).map_err(refuse)?;
        let sweeps = !["masks", "label"].contains(&key);
        let values: Vec<_> = values.split(|c| c == '/' && sweeps).map(str::trim).collect();
        swept.extend((values.len() > 1).then_some(key));
        if combinations.len() * values.len() > SWEEP_LIMIT {
            return Err(refuse(format!("it sweeps over more than {SWEEP_LIMIT} settings")));
        }
        let mut longer = Vec::new();
        for settings in &combinations {
            longer.extend(values.iter().map(|&value| [&settings[..], &[(key, value)]].concat()));
        }
        combinations = longer;
    }
    let contender = |settings: &Vec<Setting>| {
        let mut contender = from_settings(registry, name, settings).map_err(refuse)?;
        if let Some(label) = &mut contender.label {
            let own = settings.iter().filter(|(key, _)| swept.contains(key));
            label.extend(own.map(|(key, value)| format!(", {key}={value}")));
        }
        contender.checked()
    };
    combinations.iter().map(contender).collect()
}

fn setting(part: &str) -> Result<Setting<'_>, String> {
    let (key, value) = part.split_once('=').ok_or(format!("write {part} as {part}=VALUE"))?;
    Ok((key.trim(), value.trim()))
}

fn from_settings(
    registry: &Registry,
    name: &str,
    settings: &[Setting],
) -> Result<Contender, String> {
    with_settings(name, settings, |own| registry.system(name, own))
}

/// Takes the settings that any method may have, and leaves the rest to `system`.
fn with_settings(
    name: &str,
    settings: &[Setting],
    system: impl FnOnce(&mut Settings) -> Result<System, Error>,
) -> Result<Contender, String> {
    let mut contender = Contender::new(name, System::Unprocessed);
    let mut own = Settings::default();
    for &(key, value) in settings {
        if key == "label" {
            contender.label = Some(value.into());
            continue;
        }
        contender.name += &format!(":{key}={value}");
        let count = |text: &str| {
            let usable =
                text.parse().ok().filter(|n| (1..=movive_signal::limits::CHANNELS).contains(n));
            usable.ok_or(format!("{key}={value}: microphones count from 1"))
        };
        match key.replace('_', "-").as_str() {
            "mics" => contender.microphones = Some((0..count(value)?).collect()),
            "channels" => {
                let indices = value.split('+').map(|number| count(number).map(|n| n - 1));
                contender.microphones = Some(indices.collect::<Result<_, _>>()?);
            }
            "ref-mic" => contender.ref_mic = Some(count(value)?),
            "masks" if value == "oracle" => contender.masks = Some(MaskSource::Oracle),
            "masks" => {
                contender.masks = Some(MaskSource::load(value.as_ref()).map_err(|e| e.to_string())?)
            }
            "pilot" => {
                let source = PilotSource::deserialize(toml::Value::from(value));
                contender.pilot = source.map_err(|_| "pilot is none, mpdr, item or oracle")?;
            }
            "track" if value == "found" => contender.track = Some(TrackSource::Found),
            "track" if value == "oracle" => contender.track = Some(TrackSource::Oracle),
            key => own.0.push((key.into(), value.into())),
        }
    }
    let has_other_track = own.0.iter().any(|(key, _)| key == "track");
    let made = system(&mut own);
    // A user's own method may have an option of that name.
    if has_other_track && (made.is_err() || own.0.iter().any(|(key, _)| key == "track")) {
        return Err("track is found or oracle".into());
    }
    contender.system = made.map_err(|error| error.to_string())?;
    if let Some((key, _)) = own.0.first() {
        return Err(format!("{name} has no option `{key}`"));
    }
    if let (System::BuiltIn(options), Some(mic)) = (&mut contender.system, contender.ref_mic) {
        options.ref_mic = mic;
    }
    Ok(contender)
}

/// `options` with all the settings that are left. The value `default` undoes an earlier setting.
pub fn options_from(options: &Options, settings: &mut Settings) -> Result<Options, Error> {
    let mut table =
        toml::Table::try_from(options).map_err(|cause| Error::Method(cause.to_string()))?;
    for (key, value) in settings.0.drain(..) {
        if value == "default" && Options::KEYS.contains(&key.as_str()) {
            table.remove(&key);
        } else if let Some(constant) = key.strip_prefix("tuning.") {
            let tuning = table.entry("tuning").or_insert(toml::Table::new().into());
            if let Some(constants) = tuning.as_table_mut() {
                constants.insert(constant.into(), value.parse().unwrap_or(value.into()));
            }
        } else {
            table.insert(key, value.parse().unwrap_or(value.into()));
        }
    }
    movive_data::toml::parse(&table.to_string(), "").map_err(|error| match error {
        movive_data::Error::Line { cause, .. } => Error::Method(cause),
        other => other.into(),
    })
}
