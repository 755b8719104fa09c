use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Context;
use movive::Filter;
use movive::data::output::Footprint;
use movive::harness::datasets::parse_span;
use movive::harness::{Blocks, FilterFile, FilterMaps, MapOptions, SceneFile, note};

use super::{has_extension, misuse, require_extensions};

/// The dB by which a point may be off its neighbours before the map is measured more closely there.
const TOLERANCE: f64 = 0.4;

/// Map how much saved filters attenuate white noise from each point of a scene's room
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive map filter.npz --scene walk.toml -o map.png
  movive map static.npz block.npz --scene walk.toml --titles OverIVA,'Block AuxIVE' --range -25,0 -o both.png
  movive map filter.npz --scene walk.toml --blocks -o blocks.png -o walk.gif
  movive map filter.npz --scene walk.toml -o map.svg -o map.csv --bands 100-1000,1000-4000")]
pub struct Args {
    /// Files from `movive extract --save-filter`, shown side by side on one colour scale
    #[arg(value_name = "FILTER.npz", required = true)]
    filters: Vec<PathBuf>,
    /// The scene whose room, array and paths to use; its audio files need not be there
    #[arg(long, value_name = "SCENE.toml")]
    scene: PathBuf,
    /// A .png, .svg, .pdf or .csv file to write, or with --blocks a .gif; may be repeated
    #[arg(short, long, value_name = "OUT.png", required = true)]
    output: Vec<PathBuf>,
    /// Metres between grid points
    #[arg(long, value_name = "M", default_value_t = 0.02)]
    spacing: f64,
    /// Measure every grid point, and interpolate none where the map is smooth
    #[arg(long)]
    exact: bool,
    /// The grid's height [default: the array's]
    #[arg(long, value_name = "M")]
    height: Option<f64>,
    /// A map for each of these bands, in Hz
    #[arg(long, value_name = "LOW-HIGH,...", value_delimiter = ',', value_parser = parse_band)]
    bands: Vec<Range<f64>>,
    /// A map for each block of time: N of them, or else the filter's own if they are few, or 6
    #[arg(long, value_name = "N", require_equals = true, value_parser = clap::value_parser!(u8).range(1..=48))]
    blocks: Option<Option<u8>>,
    /// A title for each filter [default: its file's name]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    titles: Vec<String>,
    /// The ends of the colour scale, in dB [default: to fit]
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<Range<f64>>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.check();
        let file = SceneFile::load_without_audio(&self.scene)?;
        Footprint::reading(file.inputs.iter().chain(&self.filters)).claim(&self.output)?;
        let mut options = MapOptions::default();
        options.spacing = self.spacing;
        options.height = self.height;
        options.bands = self.bands.clone();
        options.tolerance = if self.exact { 0.0 } else { TOLERANCE };
        let blocks = match self.blocks {
            None => Blocks::Whole,
            Some(None) => Blocks::Own,
            Some(Some(count)) => Blocks::Equal(count.into()),
        };
        let filters = self.titled()?;
        let is_changing = |(_, filter): &(String, Filter)| filter.segment_starts().len() > 1;
        if blocks == Blocks::Whole && filters.iter().any(is_changing) {
            note("this filter changes with time; the map is of its form for the whole recording");
        }
        let mut maps =
            FilterMaps::new(&filters, &file.scene.room, file.layout()?, blocks, &options)
                .with_context(|| {
                    format!("cannot map {} in {}", self.filters[0].display(), self.scene.display())
                })?;
        maps.plans.decibels = self.range.clone().unwrap_or(maps.plans.decibels);
        Ok(self.output.iter().try_for_each(|path| maps.save_as(path))?)
    }

    fn check(&self) {
        require_extensions(&self.output, &["png", "svg", "pdf", "csv", "gif"]);
        if self.blocks.is_none() && self.output.iter().any(|path| has_extension(path, "gif")) {
            misuse("a .gif shows one block after another; add --blocks");
        }
        let is_count = |path: &&PathBuf| path.to_string_lossy().parse::<u8>().is_ok();
        let stray = self.filters.iter().filter(|path| !path.exists()).find(is_count);
        if let (Some(None), Some(count)) = (self.blocks, stray) {
            misuse(format!("write the number of blocks as --blocks={}", count.display()));
        }
        if !self.titles.is_empty() && self.titles.len() != self.filters.len() {
            misuse(format!(
                "--titles has {} titles for {} filters",
                self.titles.len(),
                self.filters.len()
            ));
        }
    }

    fn titled(&self) -> anyhow::Result<Vec<(String, Filter)>> {
        let titled = |(index, path): (usize, &PathBuf)| {
            let name = path.file_stem().filter(|_| self.filters.len() > 1).unwrap_or_default();
            let title = self.titles.get(index).cloned().unwrap_or(name.to_string_lossy().into());
            Ok((title, first_span(path)?))
        };
        self.filters.iter().enumerate().map(titled).collect()
    }
}

/// A saved filter; of a long recording's, only the first span.
pub fn first_span(path: &Path) -> anyhow::Result<Filter> {
    let file = FilterFile::open(path)?;
    if file.starts().len() > 1 {
        note(format_args!(
            "{} is of a long recording; only its first span is shown",
            path.display()
        ));
    }
    Ok(file.span(0)?)
}

fn parse_band(text: &str) -> Result<Range<f64>, &'static str> {
    parse_span(text).map_err(|_| "write LOW-HIGH in Hz, such as 100-1000")
}

fn parse_range(text: &str) -> Result<Range<f64>, &'static str> {
    let number = |text: &str| text.trim().parse().ok().filter(|level: &f64| level.abs() <= 1000.0);
    let ends = text.split_once(',').and_then(|(low, high)| Some(number(low)?..number(high)?));
    ends.filter(|ends| ends.end - ends.start >= 0.1).ok_or("write LOW,HIGH in dB, such as -25,0")
}
