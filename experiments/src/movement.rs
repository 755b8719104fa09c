//! The block method's gain over the static one, against the size of the talker's movement and the
//! length of a block. It is not from the paper.

use std::process::ExitCode;

use clap::Parser;
use movive_data::DataRoot;
use movive_harness::datasets::Talkers;
use movive_harness::{Cell, Contender, Dataset, Description, Error, Fingerprint, Grade};
use movive_harness::{Metric, Record, Results, Run, Sample, Trial};
use movive_report::Table;
use movive_report::plot::{Chart, Group, Sheet};
use movive_room::{Rendering, Role, Room, Source, Trajectory, Walls};
use movive_signal::random::stream;
use movive_signal::{Direction, MicArray, Point};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::common::{Common, announce};
use crate::figure_files::save_charts;

const RATE: u32 = 16_000;
const STATIC: &str = "Oracle OverIVA";
/// Metres from the array to the interferer, and between the responses of a walk's reverberation.
const INTERFERER_DISTANCE: f64 = 1.5;
const RESPONSE_SPACING: f64 = 0.04;
const MEASURES: [(&str, &str); 2] = [("isinr_db", "iSINR"), ("isdr_db", "iSDR")];

/// Plots how far a talker must move before Block AuxIVE beats OverIVA. A stopped run resumes.
#[derive(Parser)]
#[command(name = "movement", version)]
struct Args {
    /// Mixtures for each movement [default: 24]
    #[arg(long, value_name = "N")]
    mixtures: Option<usize>,
    #[command(flatten)]
    common: Common,
}

/// The contents of `protocols/movement.toml`, which documents each key.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Protocol {
    #[serde(rename = "version")]
    _version: u32,
    seed: u64,
    mixtures: usize,
    settings: String,
    block_frames: Vec<usize>,
    scene: WalkScene,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct WalkScene {
    seconds: f64,
    room: Point,
    t60: f64,
    centre: Point,
    offsets: Vec<f64>,
    degrees: Vec<f64>,
    distance: f64,
    interferer_spread: f64,
    sir: f64,
    sensor_snr: f64,
}

pub fn main() -> ExitCode {
    let args = Args::parse();
    args.common.threads.run(|| run(&args))
}

fn block_name(frames: usize) -> String {
    format!("Oracle Block AuxIVE, {frames} frames")
}

fn run(Args { mixtures, common }: &Args) -> Result<(), Error> {
    let mut protocol: Protocol = common.protocol(include_str!("../protocols/movement.toml"))?;
    protocol.seed = common.seed.unwrap_or(protocol.seed);
    protocol.mixtures = mixtures.unwrap_or(protocol.mixtures);
    let scene = &protocol.scene;
    common
        .require((1..=100_000).contains(&protocol.mixtures), "mixtures must be from 1 to 100000")?;
    common.require(!scene.degrees.is_empty(), "degrees needs a value")?;
    common.require((1.0..=600.0).contains(&scene.seconds), "seconds must be from 1 to 600")?;

    let mut contenders = vec![Contender::named(STATIC, "overiva", &protocol.settings)?];
    for &frames in &protocol.block_frames {
        let spec = format!("block-auxive:block-frames={frames}");
        contenders.push(Contender::named(&block_name(frames), &spec, &protocol.settings)?);
    }
    let walks = Walks {
        speech: Talkers::stand_in(&DataRoot::from_env(), RATE)?,
        room: Room::new(scene.room, Walls::T60(scene.t60), RATE)?,
        array: MicArray::linear(scene.centre, 0.0, &scene.offsets)?,
        protocol: &protocol,
    };
    walks.speech.require(2)?;
    let run = Run::new(&walks, &contenders, &[Metric::Isinr, Metric::Isdr]);
    match run.execute(common.folder("movement"), &common.settings())? {
        Some(results) => announce(&write(&protocol, &results)?, results.folder()),
        None => Ok(()),
    }
}

/// Each mixture under every movement in turn.
struct Walks<'a> {
    protocol: &'a Protocol,
    speech: Talkers,
    room: Room,
    array: MicArray,
}

impl Walks<'_> {
    /// The mixture, counted from 0, and the degrees walked.
    fn case(&self, index: usize) -> (usize, f64) {
        let degrees = &self.protocol.scene.degrees;
        (index / degrees.len(), degrees[index % degrees.len()])
    }
}

impl Dataset for Walks<'_> {
    fn count(&self) -> usize {
        self.protocol.mixtures * self.protocol.scene.degrees.len()
    }

    fn id(&self, index: usize) -> String {
        let (mixture, degrees) = self.case(index);
        format!("{:04}-{degrees}", mixture + 1)
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        vec![("degrees".into(), self.case(index).1.to_string())]
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (settings, (mixture, degrees)) = (&self.protocol.scene, self.case(index));
        let random = &mut stream(self.protocol.seed, mixture as u64);
        let (speakers, len) =
            (self.speech.shuffled(random), (settings.seconds * f64::from(RATE)) as usize);
        let (centre, radius) = (settings.centre, settings.distance);
        let walk = Trajectory::Arc {
            centre,
            radius,
            from: 90.0 - degrees / 2.0,
            to: 90.0 + degrees / 2.0,
        };
        let side = if random.random() { 0.0 } else { 180.0 };
        let azimuth = side + settings.interferer_spread * (2.0 * random.random::<f64>() - 1.0);
        let position = centre + Point::new(INTERFERER_DISTANCE, 0.0, 0.0).rotated(azimuth);
        let sources = vec![
            Source::new(self.speech.excerpt(speakers[0], len, random)?, walk, Role::Target),
            Source::new(
                self.speech.excerpt(speakers[1], len, random)?,
                Trajectory::Still { position },
                Role::Interferer,
            ),
        ];
        let mut scene = movive_room::Scene::new(self.room.clone(), self.array.clone(), sources);
        scene.sir = Some(settings.sir);
        scene.sensor_snr = Some(settings.sensor_snr);
        scene.seed = random.random();
        scene.rendering = Rendering::Smooth { spacing: RESPONSE_SPACING };
        let mix = scene.render()?;
        let mut trial = Trial::from_images(mix.target, mix.background)?;
        trial.array = Some(self.array.clone());
        trial.direction = Some(Direction::horizontal(90.0));
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        self.speech.add_to(&mut fingerprint)?;
        let room = movive_harness::Source::new("Room", Grade::StandIn, "image method");
        let protocol =
            serde_json::json!({ "seed": self.protocol.seed, "scene": self.protocol.scene });
        Ok(Description::new(vec![self.speech.source("Speech"), room], protocol, fingerprint.hex()))
    }
}

/// The block method's gain over the static one in one column, on the mixtures of one movement.
fn gain(records: &[Record], column: &str, frames: usize, degrees: f64) -> Option<Group> {
    let own = records.iter().filter(|record| record.label("degrees") == Some(&degrees.to_string()));
    let difference = |record: &Record| {
        Some(record.score(&block_name(frames), column)? - record.score(STATIC, column)?)
    };
    let gains: Vec<_> = own.filter_map(difference).collect();
    Some(Group::new(degrees, gains.iter().copied().collect::<Sample>().mean()?, gains))
}

/// Writes `movement` as tables and pictures, and gives the text for the terminal.
fn write(protocol: &Protocol, results: &Results) -> Result<String, Error> {
    let records = results.records().collect::<Result<Vec<_>, _>>()?;
    let names: Vec<_> =
        protocol.block_frames.iter().map(|frames| format!("blocks of {frames} frames")).collect();
    let headings = ["measure", "degrees"].into_iter().chain(names.iter().map(String::as_str));
    let (mut table, mut charts) =
        (Table::new("Block AuxIVE − OverIVA, in dB", headings), Vec::new());
    for (column, measure) in MEASURES {
        for &degrees in &protocol.scene.degrees {
            let cell = |&frames: &usize| {
                Cell::figure(
                    gain(&records, column, frames, degrees).map(|own| format!("{:+.2}", own.mean)),
                )
            };
            let start = [measure.into(), Cell::rounded(Some(degrees), 1)];
            table.push(start.into_iter().chain(protocol.block_frames.iter().map(cell)));
        }
        let line = |(&frames, name): (&usize, &String)| {
            let group = |&degrees: &f64| gain(&records, column, frames, degrees);
            (name.clone(), protocol.scene.degrees.iter().filter_map(group).collect())
        };
        let lines: Vec<_> = protocol.block_frames.iter().zip(&names).map(line).collect();
        let y_label = format!("gain in {measure} (dB)");
        charts.push(Chart::of_numeric_groups("the talker's movement (°)", &y_label, &lines));
    }
    table.preface = results.provenance();
    table.notes.push(format!(
        "Paired means with 95% intervals over {} mixtures. Both methods have an oracle pilot.",
        protocol.mixtures
    ));
    let shows = format!("The gain of Block AuxIVE over OverIVA. {}", table.notes.join(" "));
    save_charts(Sheet::new(charts), results, "movement", &shows)?;
    let stem = results.folder().join("movement");
    table.write_csv(stem.with_extension("csv"))?;
    Ok(Table::write_documents(&[table], stem)?)
}
