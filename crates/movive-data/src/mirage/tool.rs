//! Responses that the official tool has computed: its cache of MAT files, and its exported structs.
//! It has corrected their polarity and latency already.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use movive_signal::Signal;

use super::{MICROPHONES, Position, Settings, number_in, position_in, position_of};
use crate::{Error, arrays, files};

/// The tool's `mic` for a response to the excitation; its `ref_mic` is then the real microphone.
const EXCITATION: f64 = 32.0;

/// The responses of one array by T60 in milliseconds and position.
#[derive(Debug, Default)]
pub struct Index(BTreeMap<(u32, Position), [Option<Filter>; MICROPHONES]>);

#[derive(Debug)]
struct Filter {
    file: PathBuf,
    /// Held for an exported struct, which is too large to read again for each response.
    taps: Option<Vec<f32>>,
    len: f64,
    rate: f64,
    /// Samples before time zero.
    delay: f64,
}

impl Index {
    pub fn read(folder: &Path, settings: &Settings, array: usize) -> Result<Self, Error> {
        let mut index = Self::default();
        for file in files::walk_if_present(folder, usize::MAX)? {
            let within = file.strip_prefix(folder).unwrap_or(&file);
            if files::extension(&file) != "mat" {
                continue;
            } else if position_in(&file).is_none() && file.parent() == Some(folder) {
                index.add_export(&file, settings, array)?;
            } else if files::name(&file).starts_with(&settings.excitation) {
                index.add_cached(&file, within, array);
            }
        }
        index.0.retain(|_, filters| filters.iter().all(Option::is_some));
        Ok(index)
    }

    /// Adds a file of the tool's cache, whose path gives its parameters.
    fn add_cached(&mut self, file: &Path, within: &Path, array: usize) -> Option<()> {
        // The folder `ref_mic-N` lies above `mic-32`, so the search from the end meets that first.
        let number = |key| number_in(within, key);
        number("mic").filter(|&mic| mic == EXCITATION)?;
        let (len, rate, delay) = (number("length")?, number("fs")?, number("delay")?);
        let filter = Filter { file: file.into(), taps: None, len, rate, delay };
        self.add(number("t60")?, position_in(file)?, number("ref_mic")?, array, filter)
    }

    fn add_export(&mut self, file: &Path, settings: &Settings, array: usize) -> Result<(), Error> {
        let all = arrays::read_all(file)?;
        let number = |name: &str| all.get(name).and_then(|array| array.first().copied());
        let setting = |field: &str| all.keys().find(|n| n.ends_with(field)).and_then(|n| number(n));
        let cure = "keep only the official tool's output in this folder";
        let rate = setting("target_FS").ok_or_else(|| Error::missing("`target_FS`", file, cure))?;
        let delay = setting("method_params.delay").unwrap_or(settings.delay.into());
        for (name, taps) in &all {
            let mut add = || {
                let entry = name.strip_suffix(".g")?;
                let field = |field| number(&format!("{entry}.{field}"));
                field("mic").filter(|&mic| mic == EXCITATION)?;
                let key: Vec<_> = all.get(&format!("{entry}.pos"))?.iter().copied().collect();
                let (len, taps) =
                    (taps.len() as f64, Some(taps.iter().map(|&x| x as f32).collect()));
                let filter = Filter { file: file.into(), taps, len, rate, delay };
                self.add(field("t60")?, position_of(&key)?, field("ref_mic")?, array, filter)
            };
            add();
        }
        Ok(())
    }

    /// Keeps a filter if its microphone is in the array, and no longer one is known.
    fn add(
        &mut self,
        t60: f64,
        position: Position,
        mic: f64,
        array: usize,
        new: Filter,
    ) -> Option<()> {
        let channel = (mic as usize).checked_sub((array - 1) * MICROPHONES + 1)?;
        let slot = self.0.entry((t60 as u32, position)).or_default().get_mut(channel)?;
        let seconds = |filter: &Filter| (filter.len - filter.delay) / filter.rate;
        slot.as_ref().is_none_or(|old| seconds(old) < seconds(&new)).then(|| *slot = Some(new))
    }

    pub fn positions(&self, t60_ms: u32) -> impl Iterator<Item = Position> {
        self.0.keys().filter(move |key| key.0 == t60_ms).map(|key| key.1)
    }

    /// The responses at `rate` Hz, beginning `lead` samples before time zero.
    pub fn response(
        &self,
        t60_ms: u32,
        position: Position,
        lead: usize,
        rate: u32,
    ) -> Result<Option<Signal>, Error> {
        let Some(filters) = self.0.get(&(t60_ms, position)) else { return Ok(None) };
        let channels = filters.iter().flatten().map(|filter| filter.load(lead, rate));
        let mut channels = channels.collect::<Result<Vec<_>, _>>()?;
        let len = channels.iter().map(Vec::len).max().unwrap_or(0);
        channels.iter_mut().for_each(|channel| channel.resize(len, 0.0));
        Ok(Some(Signal::new(channels, rate)?))
    }
}

impl Filter {
    fn load(&self, lead: usize, rate: u32) -> Result<Vec<f32>, Error> {
        let taps = match &self.taps {
            Some(taps) => taps.clone(),
            None => arrays::read(&self.file, Some("g"))?.iter().map(|&x| x as f32).collect(),
        };
        let invalid = Error::content(&self.file);
        Signal::check_size(1, 0, self.rate as u32).map_err(invalid)?;
        let ratio = self.rate / f64::from(rate);
        let padding = std::iter::repeat_n(0.0, (lead as f64 * ratio).round() as usize);
        let taps = padding.chain(taps).skip(self.delay as usize).collect();
        // Fewer taps must each be larger to keep the filter's gain.
        let filter =
            Signal::mono(taps, self.rate as u32).and_then(|f| f.resampled(rate)?.scaled(ratio));
        Ok(filter.map_err(invalid)?.into_channels().swap_remove(0))
    }
}
