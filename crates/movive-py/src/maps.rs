//! Attenuation maps and beam patterns, with their pictures.

use std::path::PathBuf;
use std::sync::Arc;

use movive::MicArray;
use movive::data::devices;
use movive::harness::plot::{Ground, Plans};
use movive::harness::{BeamPattern, Blocks, FilterMaps, KeptItem, MapOptions};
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

#[derive(FromPyObject)]
pub enum Mapped {
    /// A run's folder, an item's id, and the methods if not all.
    Run(PathBuf, Option<String>, Vec<String>),
    /// Each under its title.
    Filters(Vec<(String, Py<Filter>)>),
}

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
    fn measure(self, mapped: Mapped, scene: Option<Source>) -> Result<FilterMaps, Failure> {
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
        let (filters, kept_room, provenance) = match mapped {
            Mapped::Run(folder, item, methods) => {
                let kept = KeptItem::open(&folder, item.as_deref(), &methods)?;
                if !kept.without_filter.is_empty() {
                    log::info!("left out, with no filter: {}", kept.without_filter.join(", "));
                }
                (kept.filters, kept.room, kept.provenance)
            }
            Mapped::Filters(titled) => {
                let owned = |(title, own): (String, Py<Filter>)| (title, (*own.get().0).clone());
                (titled.into_iter().map(owned).collect(), None, Vec::new())
            }
        };
        if filters.iter().any(|(_, own)| !own.later_spans().is_empty()) {
            log::warn!("the filter is of a long recording; only its first span is shown");
        }
        let (room, layout) = match (scene, kept_room) {
            (Some(scene), _) => {
                let file = scene.scene_without_audio()?;
                (file.scene.room.clone(), file.layout()?)
            }
            (None, Some((room, layout))) => {
                let talker = layout.sources.first().and_then(|(_, path)| path.first());
                options.height = options.height.or(talker.map(|start| start.0[2]));
                (room, layout)
            }
            (None, None) => {
                return Err("give a scene, since only a run on a recipe knows its room".into());
            }
        };
        let mut maps = FilterMaps::new(&filters, &room, layout, blocks, &options)?;
        maps.plans.provenance = provenance;
        maps.plans.decibels = self.range.map_or(maps.plans.decibels, |[low, high]| low..high);
        Ok(maps)
    }
}

/// A map's title, the grid's x and y, its levels in dB, and a picture of it alone.
type Panel<'py> = (String, Vec<f64>, Vec<f64>, Levels<'py>, Picture);

#[pyfunction]
pub fn attenuation_maps<'py>(
    py: Python<'py>,
    mapped: Mapped,
    scene: Option<Source>,
    settings: MapSettings,
) -> PyResult<(Vec<Panel<'py>>, Picture)> {
    let formats =
        if settings.in_blocks { &["png", "svg", "pdf", "csv", "gif"] } else { WITH_TABLE };
    let maps = Arc::new(run(py, move |_| settings.measure(mapped, scene))?);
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
    one.plans.provenance = all.plans.provenance.clone();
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
