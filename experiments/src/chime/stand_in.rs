//! A simulated tablet in noise, in place of the corpus.

use std::collections::BTreeSet;
use std::path::PathBuf;

use movive_data::chime4::Chime4;
use movive_data::{DataRoot, Sex, Utterance};
use movive_harness::datasets::{Responses, SimulatedResponses, Talkers};
use movive_harness::datasets::{scaled_below, sensor_noise, static_image};
use movive_harness::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial, warned};
use movive_room::{Walls, render_segments};
use movive_signal::random::{Random, stream, white_noise};
use movive_signal::{MicArray, Point, Signal};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Protocol, RATE, REFERENCE, Utterances};
use crate::common::Common;

/// Samples that the mouth stays in one place: an eighth of a second.
const SEGMENT: usize = 2000;
/// Seconds of each training mixture.
const TRAINING_SECONDS: usize = 4;
/// The mixture's root-mean-square level, which leaves room in 16 bits.
const LEVEL: f64 = 0.03;
/// Metres that noise sources keep from the walls, and from the tablet.
const FROM_WALLS: f64 = 0.3;
const FROM_TABLET: f64 = 1.2;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct TabletScene {
    /// Left out of the description, so that a run can be extended.
    #[serde(skip_serializing)]
    pub utterances: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    more_speech: Option<PathBuf>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recorded_noise: Option<PathBuf>,
    room: Point,
    t60: f64,
    tablet: Point,
    pub mouth: Point,
    spread: f64,
    drift: f64,
    noise_sources: usize,
    snr: [f64; 2],
    sensor_snr: f64,
    dead_microphone: f64,
}

impl TabletScene {
    pub fn check(&self, common: &Common) -> Result<(), Error> {
        common.require(
            (1..=100_000).contains(&self.utterances),
            "utterances must be from 1 to 100000",
        )?;
        common.require(
            (1..=64).contains(&self.noise_sources),
            "noise-sources must be from 1 to 64",
        )?;
        common.require(
            self.room.0[0].min(self.room.0[1]) >= 4.0,
            "the room must be at least 4 m wide",
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Scoring,
    Training,
}

pub struct StandIn<'a> {
    protocol: &'a Protocol,
    purpose: Purpose,
    responses: SimulatedResponses,
    /// The utterances that are scored, with the speakers in turn.
    pub scored: Vec<Utterance>,
    all: Talkers,
    /// The speakers that are not scored.
    others: Talkers,
    noise: Option<Talkers>,
}

/// A vector whose coordinates are drawn evenly within ±`reach`.
fn jitter(reach: f64, random: &mut Random) -> Point {
    Point([(); 3].map(|()| reach * (2.0 * random.random::<f64>() - 1.0)))
}

/// Noise that falls by 6 dB an octave above 130 Hz, as in a vehicle; of unit power.
fn rumble(len: usize, random: &mut Random) -> Result<Signal, Error> {
    let pole = 0.95_f32;
    let smooth = |state: &mut f32, x: f32| {
        *state = pole * *state + (1.0 - pole * pole).sqrt() * x;
        Some(*state)
    };
    Ok(Signal::mono(white_noise(random, len).into_iter().scan(0.0, smooth).collect(), RATE)?)
}

/// All the speech, and the speakers who are not scored.
fn speakers(root: &DataRoot, more: Option<PathBuf>) -> Result<(Talkers, BTreeSet<String>), Error> {
    let usual = Talkers::stand_in(root, RATE)?;
    let Some(folder) = more else {
        let of_sex = |sex| {
            usual
                .utterances()
                .filter(|own| own.sex == Some(sex))
                .map(|own| own.speaker.clone())
                .collect::<BTreeSet<_>>()
        };
        let unscored = [Sex::Female, Sex::Male]
            .into_iter()
            .flat_map(|sex| of_sex(sex).into_iter().skip(1).step_by(2))
            .collect();
        return Ok((usual, unscored));
    };
    let mut utterances = movive_data::speech::transcribed(&folder)?;
    let names: BTreeSet<_> = utterances.iter().map(|own| own.speaker.clone()).collect();
    utterances.extend(usual.utterances().filter(|own| own.transcript.is_some()).cloned());
    let what = format!(
        "LibriSpeech, with the folder {}",
        folder.file_name().unwrap_or_default().display()
    );
    Ok((
        Talkers::new(utterances, RATE, Grade::StandIn, what),
        names.into_iter().step_by(4).collect(),
    ))
}

impl<'a> StandIn<'a> {
    pub fn new(protocol: &'a Protocol, purpose: Purpose) -> Result<Self, Error> {
        let (scene, root) = (&protocol.stand_in, DataRoot::from_env());
        // As in the corpus's real recordings, microphone 2 is left out.
        let tablet = Chime4::tablet(&root)?.select(&[0, 2, 3, 4, 5])?;
        let array = MicArray::new(
            tablet.positions().iter().map(|&offset| scene.tablet + offset).collect(),
        )?;
        let far = scene.tablet + (scene.room * 0.8 - scene.tablet) * 0.7;
        let responses =
            SimulatedResponses::new(scene.room, Walls::T60(scene.t60), RATE, array, far)?;

        let folder = |name: &Option<PathBuf>| {
            name.as_ref().map(|name| root.path().join(name)).filter(|path| path.is_dir())
        };
        let (all, unscored) = speakers(&root, folder(&scene.more_speech))?;
        let others = speakers(&root, folder(&scene.more_speech))?
            .0
            .only(|utterance| unscored.contains(&utterance.speaker));
        others.require(2)?;
        let noise =
            folder(&scene.recorded_noise).map(|path| Talkers::folder(&path, RATE)).transpose()?;
        // The speakers take turns, the women first where that is known.
        let mut scored: Vec<_> =
            all.utterances().filter(|own| !unscored.contains(&own.speaker)).cloned().collect();
        scored.sort_by_key(|own| own.sex != Some(Sex::Female));
        let takes = scored
            .chunk_by(|a, b| a.speaker == b.speaker)
            .flat_map(|own| own.iter().cloned().enumerate());
        let mut scored: Vec<_> = takes.collect();
        scored.sort_by_key(|(take, _)| *take);
        let scored = scored.into_iter().map(|(_, utterance)| utterance).collect();
        Ok(Self { protocol, purpose, responses, scored, all, others, noise })
    }

    fn utterance(&self, index: usize) -> &Utterance {
        &self.scored[index % self.scored.len()]
    }

    /// The tablet's recording of `dry`, spoken from `mouth(seconds)` relative to the tablet.
    /// `babblers` are indices among the speakers that are not scored.
    pub fn record(
        &self,
        dry: &Signal,
        mut mouth: impl FnMut(f64) -> Point,
        snr: f64,
        babblers: &[usize],
        random: &mut Random,
    ) -> Result<Trial, Error> {
        // Without microphone 2, the reference's channel number is one lower.
        let (scene, len, reference) = (&self.protocol.stand_in, dry.len(), REFERENCE - 1);
        let time = |segment: usize| (segment as f64 + 0.5) * SEGMENT as f64 / f64::from(RATE);
        let mut path = Vec::<(Point, Signal)>::new();
        for place in (0..len.div_ceil(SEGMENT)).map(|segment| scene.tablet + mouth(time(segment))) {
            let known = path
                .last()
                .filter(|(last, _)| *last == place)
                .map(|(_, responses)| responses.clone());
            path.push((place, known.map_or_else(|| self.responses.at(place), Ok)?));
        }
        let target = render_segments(
            dry,
            &path.iter().map(|(_, responses)| responses).collect::<Vec<_>>(),
            SEGMENT,
            SEGMENT / 4,
        )?;
        let target = target.clone().scaled(LEVEL / target.power().sqrt().max(1e-20))?;
        let mut sources = Vec::new();
        while sources.len() < scene.noise_sources {
            let place = Point(
                scene
                    .room
                    .0
                    .map(|side| FROM_WALLS + (side - 2.0 * FROM_WALLS) * random.random::<f64>()),
            );
            if place.distance(scene.tablet) >= FROM_TABLET {
                let dry = if sources.len() % 2 == 0 {
                    self.others.babble(babblers, 2, len, random)?
                } else if let Some(noise) = &self.noise {
                    noise.babble(&noise.shuffled(random), 1, len, random)?
                } else {
                    rumble(len, random)?
                };
                sources.push((dry, self.responses.at(place)?));
            }
        }
        let noise = static_image(
            &sources.iter().map(|(dry, responses)| (dry.clone(), responses)).collect::<Vec<_>>(),
        )?;
        let noise = scaled_below(noise, &target, snr, reference)?.plus(&sensor_noise(
            &target,
            scene.sensor_snr,
            reference,
            random,
        )?)?;
        let mut trial = Trial::from_images(target, noise)?;
        trial.ref_mic = reference;
        trial.channel_numbers = vec![1, 3, 4, 5, 6];
        trial.facts = vec![("snr_db".into(), snr)];
        Ok(trial)
    }

    pub fn babblers(&self, random: &mut Random) -> Vec<usize> {
        self.others.shuffled(random)
    }
}

/// Microphone `dead`, counted from 0, hears nothing but its own faint hiss.
fn kill(trial: &mut Trial, dead: usize, random: &mut Random) -> Result<(), Error> {
    let hiss: Vec<f32> =
        white_noise(random, trial.mixture.len()).into_iter().map(|x| 1e-4 * x).collect();
    let silence = vec![0.0; hiss.len()];
    let parts = trial
        .target
        .iter_mut()
        .zip([&silence])
        .chain(trial.background.iter_mut().chain([&mut trial.mixture]).zip([&hiss; 2]));
    for (signal, samples) in parts {
        let mut channels = signal.channels().to_vec();
        channels[dead].clone_from(samples);
        *signal = Signal::new(channels, RATE)?;
    }
    trial.facts.push(("dead_microphone".into(), trial.channel_numbers[dead] as f64));
    Ok(())
}

impl Dataset for StandIn<'_> {
    fn count(&self) -> usize {
        if self.purpose == Purpose::Scoring {
            self.protocol.stand_in.utterances
        } else {
            self.protocol.training.mixtures
        }
    }

    fn id(&self, index: usize) -> String {
        format!("{:04}-{}", index + 1, self.utterance(index).id)
    }

    fn labels(&self, _: usize) -> Vec<(String, String)> {
        vec![("set".into(), "stand-in".into())]
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (scene, is_scored) = (&self.protocol.stand_in, self.purpose == Purpose::Scoring);
        let random = &mut stream(self.protocol.seed, 2 * index as u64 + u64::from(!is_scored));
        let mut babblers = self.babblers(random);
        let dry = match is_scored {
            true => warned(self.utterance(index).load(RATE)?),
            false => {
                self.others.excerpt(babblers.remove(0), TRAINING_SECONDS * RATE as usize, random)?
            }
        };
        let start = scene.mouth + jitter(scene.spread, random);
        let steps =
            std::iter::successors(Some(start), |&mouth| Some(mouth + jitter(scene.drift, random)));
        let places: Vec<_> = steps.take(2 * dry.seconds() as usize + 4).collect();
        let snr = scene.snr[0] + (scene.snr[1] - scene.snr[0]) * random.random::<f64>();
        let mut trial =
            self.record(&dry, |seconds| places[(2.0 * seconds) as usize], snr, &babblers, random)?;
        if is_scored && random.random::<f64>() < scene.dead_microphone {
            // Any but the reference, which the unprocessed row needs.
            let dead = (trial.ref_mic + random.random_range(0..4)) % 5;
            kill(&mut trial, dead, random)?;
        }
        trial.transcript = self.utterance(index).transcript.clone().filter(|_| is_scored);
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        self.all.add_to(fingerprint.add(serde_json::json!(self.responses.array()).to_string()))?;
        let mut noise = self.all.noise_source(None);
        noise.what +=
            if self.noise.is_some() { ", and recorded noise" } else { ", and synthetic rumble" };
        self.noise.iter().try_for_each(|noise| noise.add_to(&mut fingerprint))?;
        let sources = vec![
            self.all.source("Speech"),
            noise,
            Source::new("Room", Grade::StandIn, "image method with the tablet's geometry"),
        ];
        let protocol =
            serde_json::json!({ "seed": self.protocol.seed, "scene": self.protocol.stand_in });
        Ok(Description::new(sources, protocol, fingerprint.hex()))
    }
}

impl Utterances for StandIn<'_> {
    fn path(&self, index: usize) -> PathBuf {
        (self.id(index) + ".wav").into()
    }

    fn transcript(&self, index: usize) -> Option<&str> {
        self.utterance(index).transcript.as_deref()
    }
}
