//! The scene of section IV-A, for several utterances and input SNRs.

use movive_data::{DataRoot, Dataset as Corpus, Sex, speech};
use movive_harness::datasets::{Talkers, scaled_below, static_image};
use movive_harness::plot::Layout;
use movive_harness::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial};
use movive_room::{Role, Room, RoomOptions, Walls, render_segments};
use movive_signal::random::{stream, white_noise};
use movive_signal::{Direction, MicArray, Point, Signal};
use serde::{Deserialize, Serialize};

use super::Protocol;
use crate::common::Common;

/// The name of the probe at the interferer.
pub const INTERFERER: &str = "interferer_db";

/// The name of the probe so many degrees along the arc.
pub fn on_path(degrees: f64) -> String {
    format!("path_{degrees}_db")
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RoomScene {
    room: Point,
    t60: f64,
    rate: u32,
    seconds: f64,
    centre: Point,
    offsets: Vec<f64>,
    radius: f64,
    arc: [f64; 2],
    stops: usize,
    fade: f64,
    interferer: Point,
    pub snrs: Vec<f64>,
    pub utterances: usize,
}

impl RoomScene {
    pub fn check(&self, common: &Common) -> Result<(), Error> {
        common.require(!self.snrs.is_empty(), "it needs an SNR")?;
        common.require(
            (1..=10_000).contains(&self.utterances),
            "utterances must be from 1 to 10000",
        )?;
        common.require((1.0..=600.0).contains(&self.seconds), "seconds must be from 1 to 600")?;
        common.require((2..=1000).contains(&self.stops), "stops must be from 2 to 1000")
    }

    /// The point so many degrees along the arc.
    fn point(&self, degrees: f64) -> Point {
        let azimuth = self.arc[0] + degrees * (self.arc[1] - self.arc[0]).signum();
        self.centre + Direction::horizontal(azimuth).unit_vector() * self.radius
    }

    fn path(&self) -> impl Iterator<Item = Point> {
        let step = (self.arc[1] - self.arc[0]).abs() / (self.stops - 1) as f64;
        (0..self.stops).map(move |stop| self.point(stop as f64 * step))
    }
}

pub struct Arcs<'a> {
    protocol: &'a Protocol,
    pub room: Room,
    pub array: MicArray,
    speech: Talkers,
}

impl<'a> Arcs<'a> {
    pub fn new(protocol: &'a Protocol) -> Result<Self, Error> {
        let (scene, root) = (&protocol.scene, DataRoot::from_env());
        let array = MicArray::linear(scene.centre, 0.0, &scene.offsets)?;
        let mut options = RoomOptions::default();
        options.calibrate_at = Some((scene.point(0.0), array.clone()));
        let room = Room::with_options(scene.room, Walls::T60(scene.t60), scene.rate, &options)?;
        let speech = match root.has(Corpus::Timit)? {
            true => Talkers::new(speech::timit(&root)?, scene.rate, Grade::Paper, "TIMIT"),
            false => Talkers::stand_in(&root, scene.rate)?,
        };
        let speech = speech.only(|utterance| utterance.sex == Some(Sex::Female));
        speech.require(1).map(|()| Self { protocol, room, array, speech })
    }

    pub fn layout(&self) -> Layout {
        let scene = &self.protocol.scene;
        let sources = vec![
            (Role::Target, scene.path().collect()),
            (Role::Interferer, vec![scene.interferer]),
        ];
        Layout::new(scene.room, self.array.positions(), sources)
    }

    /// A trial's utterance, counted from 0, and its SNR.
    fn case(&self, index: usize) -> (usize, f64) {
        let scene = &self.protocol.scene;
        (index % scene.utterances, scene.snrs[index / scene.utterances])
    }
}

impl Dataset for Arcs<'_> {
    fn count(&self) -> usize {
        self.protocol.scene.snrs.len() * self.protocol.scene.utterances
    }

    fn id(&self, index: usize) -> String {
        let (utterance, snr) = self.case(index);
        format!("utterance-{}-snr{snr:+}", utterance + 1)
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        vec![("snr".into(), format!("{} dB", self.case(index).1))]
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (scene, seed, (utterance, snr)) =
            (&self.protocol.scene, self.protocol.seed, self.case(index));
        let speakers = self.speech.shuffled(&mut stream(seed, u64::MAX));
        let (random, samples) = (&mut stream(seed, utterance as u64), |seconds| {
            (seconds * f64::from(scene.rate)) as usize
        });
        let (len, at) = (samples(scene.seconds), |point| self.room.responses(point, &self.array));
        let dry = self.speech.excerpt(speakers[utterance % speakers.len()], len, random)?;
        let responses = scene.path().map(at).collect::<Result<Vec<_>, _>>()?;
        let target =
            render_segments(&dry, &responses, len.div_ceil(scene.stops), samples(scene.fade))?;
        let noise = static_image(&[(
            Signal::mono(white_noise(random, len), scene.rate)?,
            &at(scene.interferer)?,
        )])?;
        let noise = scaled_below(noise, &target, snr, 1)?;

        let mut trial = Trial::from_images(target, noise)?;
        trial.array = Some(self.array.clone());
        trial.direction = Some(Direction::horizontal(scene.arc[0]));
        for &degrees in &self.protocol.angles {
            trial.probes.push((on_path(degrees), at(scene.point(degrees))?));
        }
        trial.probes.push((INTERFERER.into(), at(scene.interferer)?));
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        self.speech.add_to(&mut fingerprint)?;
        let sources = vec![
            self.speech.source("Speech"),
            Source::new("Noise", Grade::Paper, "white Gaussian, drawn anew"),
            Source::new("Room", Grade::Paper, "its simulated room, simulated anew"),
        ];
        let Protocol { seed, angles, scene, .. } = self.protocol;
        Ok(Description::new(
            sources,
            serde_json::json!({ "seed": seed, "angles": angles, "scene": scene }),
            fingerprint.hex(),
        ))
    }
}
