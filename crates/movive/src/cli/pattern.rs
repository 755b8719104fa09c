use std::path::PathBuf;

use anyhow::Context;
use movive::MicArray;
use movive::data::output::Footprint;
use movive::data::{devices, table};
use movive::harness::{BeamPattern, warned};

/// Plot a saved filter's gain for a plane wave, by azimuth and frequency
#[derive(clap::Args)]
#[command(after_help = "Example:\n  movive pattern filter.npz --array mics.csv -o pattern.png")]
pub struct Args {
    /// A file from `movive extract --save-filter`
    #[arg(value_name = "FILTER.npz")]
    filter: PathBuf,
    /// A table with x,y,z in metres for each microphone, or a device's name
    #[arg(long, value_name = "FILE")]
    array: PathBuf,
    /// A .png, .svg, .pdf or .csv file to write; may be repeated
    #[arg(short, long, value_name = "OUT.png", required = true)]
    output: Vec<PathBuf>,
    /// Degrees up from the xy plane
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_hyphen_values = true)]
    elevation: f64,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        super::require_extensions(&self.output, &["png", "svg", "pdf", "csv"]);
        if !(-90.0..=90.0).contains(&self.elevation) {
            super::misuse("--elevation must be from -90 to 90");
        }
        Footprint::reading([&self.filter, &self.array]).claim(&self.output)?;
        let (filter, mut array) =
            (super::map::first_span(&self.filter)?, warned(table::mic_array(&self.array)?));
        if let Some(device) = devices::channels_of(&array, filter.microphones()) {
            // The filter has no weight on the device's other channels, so they may be anywhere.
            let mut positions = vec![array.centre(); device.count];
            positions[device.microphones].copy_from_slice(array.positions());
            array = MicArray::new(positions)?;
        }
        let pattern = BeamPattern::of(&filter, &array, self.elevation)
            .with_context(|| self.array.display().to_string())?;
        let title = self.filter.file_stem().unwrap_or_default().to_string_lossy();
        Ok(self.output.iter().try_for_each(|path| pattern.save_as(path, &title))?)
    }
}
