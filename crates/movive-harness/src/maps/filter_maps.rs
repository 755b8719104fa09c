//! The maps of several filters in one room, as one picture or one table.

use std::ops::Range;
use std::path::Path;

use movive_core::Filter;
use movive_room::Room;
use movive_signal::MicArray;

use super::plan::{Ground, Layout, Plans};
use super::{MapOptions, attenuation_maps, filter_blocks, write_maps};
use crate::Error;

/// The stretches of time that each get a map.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Blocks {
    /// None: the map is of the filter's form for the whole recording.
    #[default]
    Whole,
    /// The filter's own segments if they are few, and otherwise six equal blocks.
    Own,
    /// So many equal blocks.
    Equal(usize),
}

/// A map for each filter, block of time, output and band.
///
/// Filters that have one map each stand side by side. Otherwise each has a row of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FilterMaps {
    /// The picture, whose bytes [`Figure`](movive_report::plot::Figure) gives.
    pub plans: Plans,
    /// A name for each of its panels that also says which filter it is of.
    pub names: Vec<String>,
}

impl FilterMaps {
    /// Measures `filters`, each under its title, with the microphones of the `layout`. The title of
    /// a lone filter may be empty. The sources' paths are added to the options' landmarks.
    pub fn new(
        filters: &[(String, Filter)],
        room: &Room,
        layout: Layout,
        blocks: Blocks,
        options: &MapOptions,
    ) -> Result<Self, Error> {
        let (mut forms, mut rows, mut panels) = (Vec::new(), Vec::new(), Vec::new());
        for (title, filter) in filters {
            let before = panels.len();
            for (time, form) in forms_of(filter, blocks, layout.seconds)? {
                let parts = parts(&time, form.outputs(), &options.bands);
                panels.extend(parts.into_iter().map(|part| (title, part, time.clone())));
                forms.push(form);
            }
            rows.push((title.clone(), panels.len() - before));
        }
        let mut options = options.clone();
        options.landmarks.extend(layout.sources.iter().flat_map(|(_, path)| path));
        let array = MicArray::new(layout.microphones.clone())?;
        let maps = attenuation_maps(&Vec::from_iter(&forms), room, &array, &options)?;

        let names: Vec<_> = panels
            .iter()
            .map(|(title, part, time)| match (title.as_str(), part.as_str()) {
                ("", "") => "All frequencies".into(),
                ("", output) if time.is_none() && options.bands.is_empty() => {
                    format!("All frequencies, {output}")
                }
                (only, "") | ("", only) => only.into(),
                _ => format!("{title}, {part}"),
            })
            .collect();
        let has_rows = rows.len() > 1 && panels.len() > rows.len();
        let mut plans = Plans::new(
            layout,
            names.iter().cloned().zip(maps.into_iter().map(Ground::Map)).collect(),
        );
        if has_rows {
            // A band that all panels share is named once, in each row's heading.
            let shared = match &options.bands[..] {
                [only] => format!(", {}", band_name(only)),
                _ => String::new(),
            };
            for ((title, _), (_, part, _)) in plans.panels.iter_mut().zip(&panels) {
                *title = part.strip_suffix(&shared).unwrap_or(part).into();
            }
            plans.rows = rows.into_iter().map(|(title, count)| (title + &shared, count)).collect();
        }
        plans.times = panels.into_iter().map(|(.., time)| time).collect();
        Ok(Self { plans, names })
    }

    /// Writes the levels if the path ends in `.csv`, and otherwise the [picture](Plans::save_as).
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if !path.as_ref().extension().is_some_and(|end| end.eq_ignore_ascii_case("csv")) {
            return self.plans.save_as(path);
        }
        let named = self.names.iter().zip(&self.plans.panels);
        let columns = named.filter_map(|(name, (_, ground))| match ground {
            Ground::Map(map) => Some((name.as_str(), map)),
            _ => None,
        });
        write_maps(path, &columns.collect::<Vec<_>>())
    }
}

/// A fixed filter, and the seconds that it is for unless that is the whole recording.
type Form = (Option<Range<f64>>, Filter);

fn forms_of(filter: &Filter, blocks: Blocks, seconds: f64) -> Result<Vec<Form>, Error> {
    let count = match blocks {
        Blocks::Whole => return Ok(vec![(None, filter.clone())]),
        Blocks::Own => None,
        Blocks::Equal(count) => Some(count.max(1)),
    };
    let each = filter_blocks(filter, seconds, count)?.into_iter();
    Ok(each.map(|(time, form)| (Some(time), form)).collect())
}

/// What sets each of a form's maps apart, in the order in which they are measured.
fn parts(time: &Option<Range<f64>>, outputs: usize, bands: &[Range<f64>]) -> Vec<String> {
    let time = time.as_ref().map(|time| format!("{:.1} to {:.1} s", time.start, time.end));
    let mut parts = Vec::new();
    for output in 1..=outputs {
        let output = (outputs > 1).then(|| format!("output {output}"));
        for band in 0..bands.len().max(1) {
            let band = bands.get(band).map(band_name);
            let words = [time.clone(), band, output.clone()];
            parts.push(words.into_iter().flatten().collect::<Vec<_>>().join(", "));
        }
    }
    parts
}

fn band_name(band: &Range<f64>) -> String {
    format!("{} to {} Hz", band.start, band.end)
}
