//! Methods as users write them: `block-auxive:pilot=mpdr:block-frames=50/150`.

use std::time::Duration;

use movive_core::{Method, Options};
use serde::Deserialize;

use crate::masks::MaskSource;
use crate::{Command, Contender, Error, PilotSource, System};

/// The most methods that one spec may sweep over.
const SWEEP_LIMIT: usize = 1000;

impl Contender {
    /// The methods that a spec names: `NAME[:KEY=VALUE]...`, where values parted by `/` are
    /// swept. The keys are those of [`Options`], `pilot`, `masks`, `mics` (the first so many) and
    /// `channels` (such as `1+3+5`). `unprocessed` is the reference microphone.
    pub fn parse(spec: &str) -> Result<Vec<Self>, Error> {
        let refuse = |cause: String| Error::Spec { spec: spec.to_owned(), cause };
        let mut parts = spec.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let mut combinations: Vec<Vec<(&str, &str)>> = vec![Vec::new()];
        for part in parts {
            let (key, values) = setting(part).map_err(refuse)?;
            // A path's slashes are no sweep.
            let values: Vec<_> =
                values.split(|c| c == '/' && key != "masks").map(str::trim).collect();
            if combinations.len() * values.len() > SWEEP_LIMIT {
                return Err(refuse(format!("it sweeps over more than {SWEEP_LIMIT} settings")));
            }
            let extend = |settings: &Vec<_>| {
                values
                    .iter()
                    .map(|&value| [settings.clone(), vec![(key, value)]].concat())
                    .collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extend).collect();
        }
        let contenders =
            combinations.iter().map(|settings| from_settings(name, settings).map_err(refuse));
        contenders.map(|contender| contender.and_then(|c| c.check().map(|()| c))).collect()
    }

    /// One method under its own name, with `common` settings such as `fft=512:hop=128` unless
    /// the spec has its own.
    pub fn named(name: &str, spec: &str, common: &str) -> Result<Self, Error> {
        let refuse = |cause: String| Error::Spec { spec: spec.to_owned(), cause };
        let (method, own) = spec.split_once(':').unwrap_or((spec, ""));
        let common = if method == "unprocessed" { "" } else { common };
        let parts = common.split(':').chain(own.split(':')).filter(|part| !part.is_empty());
        let settings = parts.map(setting).collect::<Result<Vec<_>, _>>().map_err(refuse)?;
        let contender =
            Self { name: name.into(), ..from_settings(method, &settings).map_err(refuse)? };
        contender.check().map(|()| contender)
    }

    /// Another program, from `NAME=COMMAND`, with a time limit for each trial.
    pub fn external(spec: &str, limit: Duration) -> Result<Self, Error> {
        let cause =
            "write it as NAME=COMMAND, such as 'mine=python mine.py {input} {output}'".into();
        let named =
            spec.split_once('=').filter(|(name, _)| !name.is_empty() && !name.contains('{'));
        let (name, line) = named.ok_or(Error::Spec { spec: spec.to_owned(), cause })?;
        let contender = Self::new(name.trim(), System::External(Command::parse(line, limit)?));
        contender.check().map(|()| contender)
    }
}

fn setting(part: &str) -> Result<(&str, &str), String> {
    let (key, value) = part.split_once('=').ok_or(format!("write {part} as {part}=VALUE"))?;
    Ok((key.trim(), value.trim()))
}

fn from_settings(name: &str, settings: &[(&str, &str)]) -> Result<Contender, String> {
    let label = settings
        .iter()
        .fold(name.to_owned(), |label, (key, value)| format!("{label}:{key}={value}"));
    let (mut contender, mut options) =
        (Contender::new(label, System::Unprocessed), toml::Table::new());
    for &(key, value) in settings {
        let count = |text: &str| {
            let usable =
                text.parse().ok().filter(|n| (1..=movive_signal::limits::CHANNELS).contains(n));
            usable.ok_or(format!("{key}={value}: microphones count from 1"))
        };
        match key {
            "mics" => contender.microphones = Some((0..count(value)?).collect()),
            "channels" => {
                let indices = value.split('+').map(|number| count(number).map(|n| n - 1));
                contender.microphones = Some(indices.collect::<Result<_, _>>()?);
            }
            "masks" if value == "oracle" => contender.masks = Some(MaskSource::Oracle),
            "masks" => {
                contender.masks = Some(MaskSource::load(value.as_ref()).map_err(|e| e.to_string())?)
            }
            "pilot" => {
                let source = PilotSource::deserialize(toml::Value::from(value));
                contender.pilot = source.map_err(|_| "pilot is none, mpdr, item or oracle")?;
            }
            _ => drop(options.insert(key.replace('_', "-"), value.parse().unwrap_or(value.into()))),
        }
    }
    if name != "unprocessed" || !options.is_empty() {
        let method: Method = name.parse().map_err(|cause| format!("{cause}, unprocessed"))?;
        options.insert("method".into(), method.name().into());
        let parsed = movive_data::toml::parse::<Options>(&options.to_string(), "");
        contender.system = System::BuiltIn(parsed.map_err(|error| match error {
            movive_data::Error::Line { cause, .. } => cause,
            other => other.to_string(),
        })?);
    }
    Ok(contender)
}
