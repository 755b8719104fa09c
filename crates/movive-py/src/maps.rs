//! Attenuation maps and beam patterns, with their pictures.

use std::sync::Arc;

use movive::MicArray;
use movive::data::devices;
use movive::harness::plot::{Ground, Plans};
use movive::harness::{BeamPattern, Blocks, FilterMaps, MapOptions};
use numpy::{PyArray2, ToPyArray};
use pyo3::prelude::*;

use crate::bridge::{Failure, mic_array, raise, run, spans};
use crate::filter::Filter;
use crate::picture::{Picture, WITH_TABLE};
use crate::source::Source;

/// As in `movive map`: the dB by which a point may be off its neighbours before the map is measured
/// more closely there, and the most blocks.
const TOLERANCE: f64 = 0.4;
const MOST_BLOCKS: usize = 48;

type Levels<'py> = Bound<'py, PyArray2<f64>>;

/// The keyword arguments of Python's `attenuation_maps`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct MapSettings {
    spacing: f64,
    height: Option<f64>,
    bands: Vec<[f64; 2]>,
    in_blocks: bool,
    blocks: Option<usize>,
    exact: bool,
    range: Option<[f64; 2]>,
}

impl MapSettings {
    fn measure(
        self,
        filters: &[(String, movive::Filter)],
        scene: &Source,
    ) -> Result<FilterMaps, Failure> {
        let blocks = match self.blocks {
            _ if !self.in_blocks => Blocks::Whole,
            None => Blocks::Own,
            Some(count @ 1..=MOST_BLOCKS) => Blocks::Equal(count),
            Some(count) => {
                return Err(format!("blocks is {count} but must be from 1 to {MOST_BLOCKS}").into());
            }
        };
        let is_usable =
            |[low, high]: [f64; 2]| low >= -1000.0 && high <= 1000.0 && high - low >= 0.1;
        if !self.range.is_none_or(is_usable) {
            return Err("give the range as (low, high) in dB, such as (-25, 0)".into());
        }
        let mut options = MapOptions::default();
        options.spacing = self.spacing;
        options.height = self.height;
        options.bands = spans(self.bands);
        options.tolerance = if self.exact { 0.0 } else { TOLERANCE };
        let file = scene.scene_without_audio()?;
        let mut maps =
            FilterMaps::new(filters, &file.scene.room, file.layout()?, blocks, &options)?;
        maps.plans.decibels = self.range.map_or(maps.plans.decibels, |[low, high]| low..high);
        Ok(maps)
    }
}

/// A map's title, the grid's x and y, its levels in dB, and a picture of it alone.
type Panel<'py> = (String, Vec<f64>, Vec<f64>, Levels<'py>, Picture);

#[pyfunction]
pub fn attenuation_maps<'py>(
    py: Python<'py>,
    filters: Vec<(String, PyRef<Filter>)>,
    scene: Source,
    settings: MapSettings,
) -> PyResult<(Vec<Panel<'py>>, Picture)> {
    let filters = Vec::from_iter(filters.into_iter().map(|(title, own)| (title, own.0.clone())));
    let formats =
        if settings.in_blocks { &["png", "svg", "pdf", "csv", "gif"] } else { WITH_TABLE };
    let maps = Arc::new(run(py, move |_| {
        if filters.iter().any(|(_, own)| !own.later_spans().is_empty()) {
            log::warn!("the filter is of a long recording; only its first span is shown");
        }
        let owned = filters.into_iter().map(|(title, own)| (title, Arc::unwrap_or_clone(own)));
        settings.measure(&Vec::from_iter(owned), &scene)
    })?);
    let panel = |(index, (_, ground)): (usize, &(String, Ground))| {
        let Ground::Map(map) = ground else { return None };
        let all = maps.clone();
        let picture = Picture::new(WITH_TABLE, move |path| Ok(alone(&all, index).save_as(path)?));
        let (x, y) = (map.grid.x().to_vec(), map.grid.y().to_vec());
        Some((maps.names[index].clone(), x, y, map.decibels.to_pyarray(py), picture))
    };
    let panels = maps.plans.panels.iter().enumerate().filter_map(panel).collect();
    Ok((panels, Picture::new(formats, move |path| Ok(maps.save_as(path)?))))
}

/// One of the maps, on the colour scale of all.
fn alone(all: &FilterMaps, index: usize) -> FilterMaps {
    let (mut one, name) = (all.clone(), all.names[index].clone());
    let panel = (name.clone(), all.plans.panels[index].1.clone());
    one.plans = Plans::new(all.plans.layout.clone(), vec![panel]);
    one.plans.decibels = all.plans.decibels.clone();
    one.plans.times = Vec::from_iter(all.plans.times.get(index).cloned());
    one.names = vec![name];
    one
}

/// The bands' Hz, the gains of shape (bands, azimuths), and the picture.
#[pyfunction]
pub fn beam_pattern<'py>(
    py: Python<'py>,
    filter: &Filter,
    array: Vec<[f64; 3]>,
    elevation: f64,
    title: String,
) -> PyResult<(Vec<f64>, Levels<'py>, Picture)> {
    if !(-90.0..=90.0).contains(&elevation) {
        return Err(raise(format!("the elevation is {elevation} but must be from -90 to 90")));
    }
    let (filter, mut array) = (filter.0.clone(), mic_array(array)?);
    let pattern = run(py, move |_| {
        if let Some(device) = devices::channels_of(&array, filter.microphones()) {
            // The filter has no weight on the device's other channels, so they may be anywhere.
            let mut positions = vec![array.centre(); device.count];
            positions[device.microphones].copy_from_slice(array.positions());
            array = MicArray::new(positions)?;
        }
        Ok(BeamPattern::of(&filter, &array, elevation)?)
    })?;
    let (frequencies, decibels) = (pattern.frequencies.clone(), pattern.decibels.to_pyarray(py));
    let picture = Picture::new(WITH_TABLE, move |path| Ok(pattern.save_as(path, &title)?));
    Ok((frequencies, decibels, picture))
}
