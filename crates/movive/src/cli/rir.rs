use std::path::PathBuf;

use anyhow::Context;
use movive::Point;
use movive::data::{audio, output, table};
use movive::harness::{note, warned};
use movive::room::{Room, RoomOptions, Walls, measure_t60};

/// Simulate the impulse responses from a source to an array in a shoebox room
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  movive rir --room 6,5,2.7 --t60 0.4 --source 2,3,1.6 --array mics.csv -o rir.wav"
)]
pub struct Args {
    /// The room's size; it spans from the origin
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_point, allow_hyphen_values = true)]
    room: Point,
    #[command(flatten)]
    walls: WallArgs,
    /// The source's position
    #[arg(long, value_name = "X,Y,Z", value_parser = parse_point, allow_hyphen_values = true)]
    source: Point,
    /// A table with x,y,z in the room for each microphone
    #[arg(long, value_name = "FILE")]
    array: PathBuf,
    /// The 32-bit float WAV file to write, a channel for each microphone
    #[arg(short, long, value_name = "OUT.wav", value_parser = super::wav_path())]
    output: PathBuf,
    /// Samples in each response [default: the T60 and the time to cross the room]
    #[arg(long, value_name = "SAMPLES")]
    length: Option<usize>,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = 16_000)]
    rate: u32,
    /// Leave out the 100 Hz high-pass filter
    #[arg(long)]
    no_highpass: bool,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
#[command(allow_negative_numbers = true)]
struct WallArgs {
    /// The reverberation time as measured on the responses; 0 is anechoic
    #[arg(long, value_name = "S")]
    t60: Option<f64>,
    /// One pressure reflection coefficient for all walls
    #[arg(long, value_name = "B")]
    reflection: Option<f64>,
    /// Walls from Sabine's formula for this T60
    #[arg(long, value_name = "S")]
    sabine: Option<f64>,
    /// Walls from Eyring's formula for this T60
    #[arg(long, value_name = "S")]
    eyring: Option<f64>,
    /// The energy absorbed at x = 0, x = max, y = 0, y = max, floor and ceiling
    #[arg(long, value_name = "A,A,A,A,A,A", value_parser = parse_numbers::<6>)]
    absorption: Option<[f64; 6]>,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        output::check_not_input(&self.output, [&self.array])?;
        let WallArgs { t60, reflection, sabine, eyring, absorption } = self.walls;
        let named = [
            t60.map(Walls::T60),
            reflection.map(Walls::Reflection),
            sabine.map(Walls::Sabine),
            eyring.map(Walls::Eyring),
        ];
        let walls = named
            .into_iter()
            .flatten()
            .next()
            .or(absorption.map(Walls::Absorption))
            .context("give the walls")?;
        let array = warned(table::mic_array(&self.array)?);
        let mut options = RoomOptions::default();
        (options.length, options.high_pass) = (self.length, !self.no_highpass);
        options.calibrate_at = Some((self.source, array.clone()));
        let responses = Room::with_options(self.room, walls, self.rate, &options)?
            .responses(self.source, &array)?;
        audio::write(&self.output, &responses)?;
        if let Some(measured) =
            measure_t60(responses.channel(0), self.rate).filter(|_| t60 != Some(0.0))
        {
            note(format_args!(
                "{} samples; T60 measures {measured:.3} s at microphone 1",
                responses.len()
            ));
        }
        Ok(())
    }
}

fn parse_numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("write {N} numbers parted by commas"))
}

fn parse_point(text: &str) -> Result<Point, String> {
    parse_numbers(text).map(Point)
}
