//! Every pairing of the talker's and the interferer's takes, recorded or simulated.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use movive_data::turning_arm::{Take, TurningArm};
use movive_data::{DataRoot, Sex};
use movive_harness::datasets::{Talkers, scaled_below, sensor_noise};
use movive_harness::{
    Dataset, Description, Error, Fingerprint, Grade, Source, Trial, warn, warned,
};
use movive_room::{Rendering, Room, RoomOptions, Trajectory, Walls};
use movive_signal::random::stream;
use movive_signal::{Direction, MicArray, Point, Signal};
use serde::{Deserialize, Serialize};

use super::Protocol;
use crate::common::Common;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ArmScene {
    rate: u32,
    sir: f64,
    stand_in: StandIn,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct StandIn {
    room: Point,
    t60: f64,
    seconds: f64,
    pivot: Point,
    radius: f64,
    speeds: BTreeMap<String, f64>,
    sensor_snr: f64,
    spacing: f64,
}

struct Simulation {
    room: Room,
    array: MicArray,
    /// The male talker, then the female interferer.
    voices: [Talkers; 2],
}

pub struct Pairings<'a> {
    protocol: &'a Protocol,
    pub arm: TurningArm,
    simulation: Option<Simulation>,
    /// The talker's takes and the interferer's, each made when first needed.
    images: [Vec<OnceLock<Result<Signal, String>>>; 2],
}

/// The azimuth of an angle from the front of the array, which is +y.
fn azimuth(angle: f64) -> f64 {
    90.0 - angle
}

/// The least and the greatest angle of a take.
pub fn range(take: &Take) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| take.angles.iter().copied().reduce(pick).unwrap_or(0.0))
}

fn start(take: &Take) -> f64 {
    take.angles.first().copied().unwrap_or(0.0)
}

impl<'a> Pairings<'a> {
    pub fn new(protocol: &'a Protocol, common: &Common) -> Result<Self, Error> {
        let (root, scene) = (DataRoot::from_env(), &protocol.scene);
        let arm = TurningArm::open(&root)?;
        let (takes, absent) = (arm.targets.len() + arm.interferers.len(), arm.absent().len());
        if (1..takes).contains(&absent) {
            warn([format!(
                "{absent} of the turning arm's {takes} recordings are absent, so all are simulated"
            )]);
        }
        let has_speed = |take: &Take| scene.stand_in.speeds.contains_key(&take.speed);
        common.require(
            arm.targets.iter().chain(&arm.interferers).all(has_speed),
            "speeds needs the word of every take",
        )?;
        let simulation = (absent > 0).then(|| Simulation::new(scene, &arm, &root)).transpose()?;
        let images =
            [&arm.targets, &arm.interferers].map(|takes| vec![OnceLock::new(); takes.len()]);
        Ok(Self { protocol, arm, simulation, images })
    }

    /// The degrees a second that are assumed for a take, if it is simulated.
    pub fn assumed_speed(&self, take: &Take) -> Option<f64> {
        self.simulation.as_ref().map(|_| self.protocol.scene.stand_in.speeds[&take.speed])
    }

    /// The indices of a trial's talker and interferer.
    fn takes(&self, index: usize) -> [usize; 2] {
        [index / self.arm.interferers.len(), index % self.arm.interferers.len()]
    }

    fn image(&self, side: usize, index: usize) -> Result<&Signal, Error> {
        let take = &[&self.arm.targets, &self.arm.interferers][side][index];
        let make = || match &self.simulation {
            Some(simulation) => simulation.render(self.protocol, side, take),
            None => Ok(warned(self.arm.load(take, self.protocol.scene.rate)?)),
        };
        let image =
            self.images[side][index].get_or_init(|| make().map_err(|error| error.to_string()));
        image.as_ref().map_err(Error::at(&take.file))
    }
}

impl Simulation {
    fn new(scene: &ArmScene, arm: &TurningArm, root: &DataRoot) -> Result<Self, Error> {
        let StandIn { room, t60, pivot, radius, .. } = scene.stand_in;
        let array = MicArray::new(
            arm.microphones.positions().iter().map(|&offset| pivot + offset).collect(),
        )?;
        let mut options = RoomOptions::default();
        options.calibrate_at =
            Some((pivot + Direction::horizontal(45.0).unit_vector() * radius, array.clone()));
        let voice = |sex| {
            Talkers::stand_in(root, scene.rate)
                .map(|all| all.only(|utterance| utterance.sex == Some(sex)))
        };
        let voices = [voice(Sex::Male)?, voice(Sex::Female)?];
        Ok(Self {
            room: Room::with_options(room, Walls::T60(t60), scene.rate, &options)?,
            array,
            voices,
        })
    }

    /// As in the recordings, all of one side's takes play the same speech.
    fn render(&self, protocol: &Protocol, side: usize, take: &Take) -> Result<Signal, Error> {
        let (stand_in, random) =
            (&protocol.scene.stand_in, &mut stream(protocol.seed, side as u64));
        let (voices, len) =
            (&self.voices[side], (stand_in.seconds * f64::from(protocol.scene.rate)) as usize);
        let dry =
            voices.excerpt(voices.shuffled(random).first().copied().unwrap_or(0), len, random)?;
        let ([low, high], from) = (range(take), azimuth(start(take)));
        let (centre, radius, speed) =
            (stand_in.pivot, stand_in.radius, stand_in.speeds[&take.speed]);
        let trajectory = match low < high {
            true => Trajectory::Sweep {
                centre,
                radius,
                from,
                to: azimuth(low + high - start(take)),
                speed,
            },
            false => Trajectory::Still {
                position: centre + Direction::horizontal(from).unit_vector() * radius,
            },
        };
        Ok(self.room.render(
            &dry,
            &trajectory,
            &self.array,
            Rendering::Smooth { spacing: stand_in.spacing },
        )?)
    }
}

impl Dataset for Pairings<'_> {
    fn count(&self) -> usize {
        self.arm.targets.len() * self.arm.interferers.len()
    }

    fn id(&self, index: usize) -> String {
        let [talker, interferer] = self.takes(index).map(|take| take + 1);
        format!("talker-{talker}-interferer-{interferer}")
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        ["talker", "interferer"]
            .into_iter()
            .zip(self.takes(index))
            .map(|(side, take)| (side.into(), (take + 1).to_string()))
            .collect()
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let ([talker, interferer], scene) = (self.takes(index), &self.protocol.scene);
        let (background, target) = (self.image(1, interferer)?, self.image(0, talker)?);
        let len = target.len().min(background.len());
        let target = target.excerpt(0, len)?;
        let mut background = scaled_below(background.excerpt(0, len)?, &target, scene.sir, 1)?;
        if self.simulation.is_some() {
            let random = &mut stream(self.protocol.seed, 2 + index as u64);
            background =
                background.plus(&sensor_noise(&target, scene.stand_in.sensor_snr, 1, random)?)?;
        }
        let mut trial = Trial::from_images(target, background)?;
        trial.array = Some(self.arm.microphones.clone());
        trial.direction = Some(Direction::horizontal(azimuth(start(&self.arm.targets[talker]))));
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let (mut fingerprint, takes) =
            (Fingerprint::default(), self.arm.targets.iter().chain(&self.arm.interferers));
        fingerprint.add(serde_json::json!(self.arm.microphones).to_string());
        for take in takes {
            fingerprint.add(format!("{:?} {}", take.angles, take.speed));
            self.simulation.is_none().then(|| fingerprint.add_file(&take.file)).transpose()?;
        }
        let sources = match &self.simulation {
            Some(Simulation { voices, .. }) => {
                voices.iter().try_for_each(|voices| voices.add_to(&mut fingerprint))?;
                let room =
                    Source::new("Room", Grade::StandIn, "a simulated copy, with assumed speeds");
                vec![
                    voices[0].source("Speech"),
                    Source::new("Noise", Grade::BuiltIn, "white sensor noise"),
                    room,
                ]
            }
            None => vec![Source::new(
                "Speech, noise and room",
                Grade::Paper,
                "the turning-arm recordings",
            )],
        };
        let protocol =
            serde_json::json!({ "seed": self.protocol.seed, "scene": self.protocol.scene });
        Ok(Description::new(sources, protocol, fingerprint.hex()))
    }
}
