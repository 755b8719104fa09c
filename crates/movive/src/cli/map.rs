use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Context;
use movive::Filter;
use movive::data::output::Footprint;
use movive::harness::datasets::parse_span;
use movive::harness::plot::Layout;
use movive::harness::{Blocks, FilterFile, FilterMaps, KeptItem, MapOptions, SceneFile, note};
use movive::room::Room;

use super::{has_extension, misuse, require_extensions};

/// The dB by which a point may be off its neighbours before the map is measured more closely there.
const TOLERANCE: f64 = 0.4;

/// Map how much saved filters attenuate white noise from each point of a scene's room
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive map filter.npz --scene walk.toml -o map.png
  movive map static.npz block.npz --scene walk.toml --titles OverIVA,'Block AuxIVE' --range -25,0 -o both.png
  movive map results --item mixture-0003 --methods auto,Mine --blocks=4 -o maps.pdf
  movive map filter.npz --scene walk.toml --blocks -o blocks.png -o walk.gif
  movive map filter.npz --scene walk.toml -o map.svg -o map.csv --bands 100-1000,1000-4000")]
pub struct Args {
    /// Files from `movive extract --save-filter`, or one folder from `movive compare
    /// --keep-filters`; all share one colour scale
    #[arg(value_name = "FILTER.npz|RUN", required = true)]
    filters: Vec<PathBuf>,
    /// The scene whose room, array and paths to use; its audio files need not be there [default: a
    /// run's own room, if a recipe simulated it]
    #[arg(long, value_name = "SCENE.toml")]
    scene: Option<PathBuf>,
    /// The item of a run, by its id in trials.csv [default: the first]
    #[arg(long, value_name = "ID")]
    item: Option<String>,
    /// The methods of a run, by label or name [default: all that gave a filter]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Vec<String>,
    /// A .png, .svg, .pdf or .csv file to write, or with --blocks a .gif; may be repeated
    #[arg(short, long, value_name = "OUT.png", required = true)]
    output: Vec<PathBuf>,
    /// Metres between grid points
    #[arg(long, value_name = "M", default_value_t = 0.02)]
    spacing: f64,
    /// Measure every grid point, and interpolate none where the map is smooth
    #[arg(long)]
    exact: bool,
    /// The grid's height [default: the array's, or in a run's own room the talker's]
    #[arg(long, value_name = "M")]
    height: Option<f64>,
    /// A map for each of these bands, in Hz
    #[arg(long, value_name = "LOW-HIGH,...", value_delimiter = ',', value_parser = parse_band)]
    bands: Vec<Range<f64>>,
    /// A map for each block of time: N of them, or else the filter's own if they are few, or 6
    #[arg(long, value_name = "N", require_equals = true, value_parser = clap::value_parser!(u8).range(1..=48))]
    blocks: Option<Option<u8>>,
    /// A title for each filter [default: its file's name, or its method's label]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    titles: Vec<String>,
    /// The ends of the colour scale, in dB [default: to fit]
    #[arg(long, value_name = "LOW,HIGH", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<Range<f64>>,
}

/// What is mapped, and where.
#[derive(Default)]
struct Subject {
    filters: Vec<(String, Filter)>,
    /// The files that are read.
    inputs: Vec<PathBuf>,
    room: Option<(Room, Layout)>,
    /// The grid's, if not the array's.
    height: Option<f64>,
    provenance: Vec<String>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        self.check();
        let mut subject = match self.run_folder() {
            Some(folder) => self.of_run(folder)?,
            None => self.of_files()?,
        };
        if let Some(path) = &self.scene {
            let file = SceneFile::load_without_audio(path)?;
            subject.room = Some((file.scene.room.clone(), file.layout()?));
            subject.height = None;
            subject.inputs.extend(file.inputs);
        }
        let Subject { mut filters, inputs, room, height, provenance } = subject;
        let source = self.filters[0].display();
        let Some((room, layout)) = room else {
            anyhow::bail!(
                "{source}: the run does not know its items' rooms, since no recipe simulated them; \
                 describe the room with --scene"
            );
        };
        if !self.titles.is_empty() && self.titles.len() != filters.len() {
            misuse(format!(
                "--titles has {} titles for {} filters",
                self.titles.len(),
                filters.len()
            ));
        }
        filters.iter_mut().zip(&self.titles).for_each(|((own, _), title)| own.clone_from(title));
        Footprint::reading(&inputs).claim(&self.output)?;

        let mut options = MapOptions::default();
        options.spacing = self.spacing;
        options.height = self.height.or(height);
        options.bands = self.bands.clone();
        options.tolerance = if self.exact { 0.0 } else { TOLERANCE };
        let blocks = match self.blocks {
            None => Blocks::Whole,
            Some(None) => Blocks::Own,
            Some(Some(count)) => Blocks::Equal(count.into()),
        };
        if blocks == Blocks::Whole && filters.iter().any(|(_, own)| own.segment_starts().len() > 1)
        {
            note("a filter that changes with time is mapped in its form for the whole recording");
        }
        let place = self.scene.as_ref().map_or("its room".into(), |path| path.to_string_lossy());
        let mut maps = FilterMaps::new(&filters, &room, layout, blocks, &options)
            .with_context(|| format!("cannot map {source} in {place}"))?;
        maps.plans.provenance = provenance;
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
        if self.run_folder().is_some() {
            if self.filters.len() > 1 {
                misuse("a run's folder stands alone; choose among its filters with --methods");
            }
        } else if self.item.is_some() || !self.methods.is_empty() {
            misuse("--item and --methods choose from a run; name its folder instead of files");
        } else if self.scene.is_none() && self.filters.iter().all(|path| path.exists()) {
            misuse("a filter's file does not hold its room; add --scene SCENE.toml");
        }
    }

    fn run_folder(&self) -> Option<&PathBuf> {
        self.filters.iter().find(|path| path.is_dir())
    }

    fn of_files(&self) -> anyhow::Result<Subject> {
        let titled = |path: &PathBuf| {
            let name = path.file_stem().filter(|_| self.filters.len() > 1).unwrap_or_default();
            Ok((name.to_string_lossy().into(), first_span(path)?))
        };
        let filters = self.filters.iter().map(titled).collect::<anyhow::Result<_>>()?;
        Ok(Subject { filters, inputs: self.filters.clone(), ..Subject::default() })
    }

    fn of_run(&self, folder: &Path) -> anyhow::Result<Subject> {
        let item = KeptItem::open(folder, self.item.as_deref(), &self.methods)?;
        if self.item.is_none() {
            note(format_args!("this is the item {}; --item chooses another", item.id));
        }
        if !item.without_filter.is_empty() {
            note(format_args!("left out, with no filter: {}", item.without_filter.join(", ")));
        }
        let start = |(_, layout): &(Room, Layout)| Some(layout.sources.first()?.1.first()?.0[2]);
        Ok(Subject {
            height: item.room.as_ref().and_then(start),
            filters: item.filters,
            inputs: item.files,
            room: item.room,
            provenance: item.provenance,
        })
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
