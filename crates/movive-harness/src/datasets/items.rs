//! Recordings that the user already has: a folder of items, or a list of them.

use std::ops::Range;
use std::path::Path;

use movive_data::items::{self, Item};
use movive_data::{audio, table};
use movive_signal::{Direction, MicArray, Signal};

use crate::{Dataset, Description, Error, Fingerprint, Grade, Progress, Source, Trial, warned};

/// A folder with a subfolder for each item, or a CSV or JSON Lines list of items.
pub struct Items {
    items: Vec<Item>,
    name: String,
    array: Option<MicArray>,
    direction: Option<Direction>,
}

impl Items {
    /// Lists the items. `array` and `direction` serve those that have none of their own.
    pub fn open(
        path: &Path,
        array: Option<MicArray>,
        direction: Option<Direction>,
    ) -> Result<Self, Error> {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Ok(Self { items: warned(items::read(path)?), name, array, direction })
    }

    /// Every file that the items name.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.items.iter().flat_map(files).flatten()
    }
}

fn files(item: &Item) -> [Option<&Path>; 5] {
    let Item { mixture, target, background, array, pilot, .. } = item;
    [
        Some(mixture.as_path()),
        target.as_deref(),
        background.as_deref(),
        array.as_deref(),
        pilot.as_deref(),
    ]
}

impl Dataset for Items {
    fn count(&self) -> usize {
        self.items.len()
    }

    fn id(&self, index: usize) -> String {
        self.items[index].id.clone()
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (item, mut warnings) = (&self.items[index], Vec::new());
        let mixture = audio::read(&item.mixture)?.noting(&mut warnings);
        let mut companion = |path: &Path| {
            let signal = audio::read(path)?.noting(&mut warnings);
            let check = movive_signal::Error::check_equal;
            let channels = if signal.channel_count() == 1 { 1 } else { mixture.channel_count() };
            check("Hz, as in the mixture,", mixture.rate() as usize, signal.rate() as usize)
                .and(check("samples, as in the mixture,", mixture.len(), signal.len()))
                .and(check("channels, as in the mixture, or 1", channels, signal.channel_count()))
                .map(|()| signal)
                .map_err(Error::at(path))
        };
        let [target, background, pilot] = [&item.target, &item.background, &item.pilot]
            .map(|path| path.as_deref().map(&mut companion).transpose());
        let (target, background) = (target?, background?);
        if let Some(rest) = unexplained(&mixture, target.as_ref(), background.as_ref()) {
            warnings.push(format!(
                "target and background do not add up to the mixture ({rest:.0} dB is left), \
                 so the scores may mislead"
            ));
        }
        let array = item.array.as_ref().map(table::mic_array).transpose()?;
        let array = array.map(|array| array.noting(&mut warnings)).or(self.array.clone());
        let direction = item.direction.or(self.direction);
        if direction.is_some() && array.is_none() {
            warnings.push("built-in methods cannot use its direction without an array".into());
        }
        let hint = item.hint.as_deref().map(parse_span).transpose();
        Ok(Trial {
            background: background.clone().or_else(|| remainder(&mixture, target.as_ref()?)),
            target: target.or_else(|| remainder(&mixture, background.as_ref()?)),
            transcript: item.transcript.clone(),
            array,
            direction,
            pilot: pilot?,
            hint: hint.map_err(|cure| {
                Error::file(&self.name, format!("the hint of {:?}: {cure}", item.id))
            })?,
            warnings,
            ..Trial::new(mixture)
        })
    }

    fn description(&self) -> Result<Description, Error> {
        let (mut fingerprint, progress) =
            (Fingerprint::default(), Progress::new("checking the data"));
        for (index, item) in self.items.iter().enumerate() {
            let said = serde_json::json!([item.id, item.transcript, item.direction, item.hint]);
            fingerprint.add(said.to_string());
            for path in files(item) {
                // An unreadable file fails its own trial, and counts as changed once it is mended.
                let readable = path.map(|path| fingerprint.add_file(path).is_ok());
                fingerprint.add([readable.map_or(2, u8::from)]);
            }
            progress.set(index as u64 + 1, self.items.len() as u64);
        }
        let source = Source::new(
            "Recordings",
            Grade::Own,
            format!("{}, {} items", self.name, self.items.len()),
        );
        let protocol = serde_json::json!({ "array": self.array, "direction": self.direction });
        Ok(Description::new(vec![source], protocol, fingerprint.hex()))
    }
}

/// The mixture without one part, if that is known at every microphone.
fn remainder(mixture: &Signal, part: &Signal) -> Option<Signal> {
    part.clone().scaled(-1.0).ok()?.plus(mixture).ok()
}

/// The mixture less both parts, in dB relative to the mixture, if that is more than rounding.
fn unexplained(mixture: &Signal, target: Option<&Signal>, rest: Option<&Signal>) -> Option<f64> {
    let left = remainder(&remainder(mixture, target?)?, rest?)?.power() / mixture.power();
    (left > 0.01).then(|| movive_signal::decibels(left))
}

/// Reads `START-END` in seconds.
pub fn parse_span(text: &str) -> Result<Range<f64>, &'static str> {
    let seconds = |part: &str| part.trim().replace(',', ".").parse::<f64>().ok();
    let span =
        text.split_once(['-', '–']).and_then(|(start, end)| Some(seconds(start)?..seconds(end)?));
    span.filter(|span| span.start < span.end).ok_or("write START-END in seconds, such as 2-4.5")
}
