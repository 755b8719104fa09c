//! The mixtures of section IV-C, from the best data that is present.

use std::path::Path;

use movive_data::chime4::Chime4;
use movive_data::mirage::{Geometry, Mirage, Position};
use movive_data::{DataRoot, Dataset as Corpus};
use movive_harness::datasets::{MeasuredResponses, Responses, SimulatedResponses, Talkers};
use movive_harness::datasets::{scaled_below, static_image};
use movive_harness::{Dataset, Description, Error, Fingerprint, Grade, Source, Trial, warn};
use movive_room::{Walls, render_segments};
use movive_signal::random::stream;
use movive_signal::{Direction, Point, Signal};
use rand::RngExt;

use super::protocol::{GridScene, Protocol};
use super::walk::{Grid, excursion};

/// Speakers in the paper: fewer means a partial copy of CHiME-4.
const PAPER_SPEAKERS: usize = 8;

pub struct Mixtures {
    seed: u64,
    per_t60: usize,
    scene: GridScene,
    speech: Talkers,
    noise: Option<Talkers>,
    rooms: Vec<Laboratory>,
    front: Direction,
}

/// The room at one T60.
struct Laboratory {
    responses: Box<dyn Responses>,
    grid: Grid,
    out_of_grid: Vec<Signal>,
    source: Source,
}

impl Mixtures {
    pub fn new(
        protocol: &Protocol,
        speech: Option<&Path>,
        noise: Option<&Path>,
    ) -> Result<Self, Error> {
        let (root, scene) = (DataRoot::from_env(), protocol.scene.clone());
        let (booth, cafeteria) = chime_audio(&root, scene.rate)?;
        let speech = match (speech, booth) {
            (Some(folder), _) => Talkers::folder(folder, scene.rate)?,
            (None, Some(booth)) => booth,
            (None, None) => Talkers::stand_in(&root, scene.rate)?,
        };
        let noise =
            noise.map(|folder| Talkers::folder(folder, scene.rate)).transpose()?.or(cafeteria);
        speech.require(if noise.is_some() { 2 } else { 3 })?;
        let geometry = Geometry::load(&root)?;
        let along_x = |x| geometry.point(Position::Grid([x, 0, 0]));
        let rotation = Direction::between(along_x(0)?, along_x(1)?).azimuth;
        let room = |&t60_ms: &u32| Laboratory::new(&root, &geometry, rotation, &scene, t60_ms);
        let rooms = scene.t60_ms.iter().map(room).collect::<Result<_, _>>()?;
        let front = geometry.front(scene.array)?;
        Ok(Self {
            seed: protocol.seed,
            per_t60: protocol.mixtures as usize,
            scene,
            speech,
            noise,
            rooms,
            front,
        })
    }

    /// The T60s alternate, so that a longer run starts with the same trials as a shorter one.
    fn t60_ms(&self, index: usize) -> u32 {
        self.scene.t60_ms[index % self.rooms.len()]
    }
}

/// CHiME-4's booth speech and cafeteria noise, each if it is there.
fn chime_audio(root: &DataRoot, rate: u32) -> Result<(Option<Talkers>, Option<Talkers>), Error> {
    if !root.has(Corpus::Chime4)? {
        return Ok((None, None));
    }
    let corpus = Chime4::open(root)?;
    let booth =
        Talkers::new(corpus.booth_speech()?, rate, Grade::Paper, "CHiME-4 booth recordings");
    let cafeteria =
        Talkers::new(corpus.backgrounds("CAF")?, rate, Grade::Paper, "CHiME-4 cafeteria");
    let with = |talkers: Talkers, speakers| talkers.require(speakers).ok().map(|()| talkers);
    Ok((with(booth, PAPER_SPEAKERS), with(cafeteria, 1)))
}

impl Laboratory {
    fn new(
        root: &DataRoot,
        geometry: &Geometry,
        rotation: f64,
        scene: &GridScene,
        t60_ms: u32,
    ) -> Result<Self, Error> {
        let [nx, ny, nz] = geometry.grid_points;
        let mut grid: Vec<_> =
            (0..nx * ny * nz).map(|n| Position::Grid([n % nx, n / nx % ny, n / nx / ny])).collect();
        let out_of_grid: Vec<_> =
            scene.out_of_grid.iter().map(|&number| Position::OutOfGrid(number)).collect();
        let (responses, source): (Box<dyn Responses>, _) =
            match prepared(root, scene, t60_ms, &out_of_grid)? {
                Some((mirage, present)) => {
                    let whole = grid.len();
                    grid.retain(|point| present.binary_search(point).is_ok());
                    let what = format!("MIRaGe, {} of {whole} grid points", grid.len());
                    (
                        Box::new(MeasuredResponses::mirage(mirage, t60_ms)?),
                        Source::new("Room", Grade::Paper, what),
                    )
                }
                None => {
                    let (walls, array) =
                        (Walls::T60(f64::from(t60_ms) / 1000.0), geometry.array(scene.array)?);
                    let simulated = SimulatedResponses::new(
                        geometry.room,
                        walls,
                        scene.rate,
                        array,
                        geometry.grid_centre,
                    )?;
                    (
                        Box::new(simulated),
                        Source::new("Room", Grade::StandIn, "image method with MIRaGe's geometry"),
                    )
                }
            };
        let points = |positions: Vec<Position>| {
            positions.into_iter().map(|p| geometry.point(p)).collect::<Result<Vec<Point>, _>>()
        };
        let out_of_grid = points(out_of_grid)?
            .into_iter()
            .map(|point| responses.at(point))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            grid: Grid::new(points(grid)?.into_iter(), rotation),
            responses,
            out_of_grid,
            source,
        })
    }
}

/// MIRaGe and its positions, if it has all those `needed` and a grid point at this T60.
fn prepared(
    root: &DataRoot,
    scene: &GridScene,
    t60_ms: u32,
    needed: &[Position],
) -> Result<Option<(Mirage, Vec<Position>)>, Error> {
    if !root.has(Corpus::Mirage)? {
        return Ok(None);
    }
    let mirage = Mirage::open(root, scene.array, scene.rate)?;
    let present = mirage.positions(t60_ms)?;
    let has_grid = present.iter().any(|position| matches!(position, Position::Grid(_)));
    if has_grid && needed.iter().all(|position| present.contains(position)) {
        return Ok(Some((mirage, present)));
    }
    warn([format!(
        "MIRaGe lacks responses at {t60_ms} ms, so that room is simulated; see `movive data prepare mirage`"
    )]);
    Ok(None)
}

impl Dataset for Mixtures {
    fn count(&self) -> usize {
        self.per_t60 * self.rooms.len()
    }

    fn id(&self, index: usize) -> String {
        format!("{}ms-{:04}", self.t60_ms(index), index / self.rooms.len() + 1)
    }

    fn labels(&self, index: usize) -> Vec<(String, String)> {
        vec![("t60_ms".into(), self.t60_ms(index).to_string())]
    }

    fn trial(&self, index: usize) -> Result<Trial, Error> {
        let (scene, room) = (&self.scene, &self.rooms[index % self.rooms.len()]);
        let random = &mut stream(self.seed, index as u64);
        let samples = |seconds: f64| (seconds * f64::from(scene.rate)).round() as usize;
        let (len, segment) = (samples(scene.seconds), samples(scene.interval));
        let speakers = self.speech.shuffled(random);

        let path = room.grid.walk(len.div_ceil(segment), scene.reach, random);
        let responses =
            path.iter().map(|&point| room.responses.at(point)).collect::<Result<Vec<_>, _>>()?;
        let dry = self.speech.excerpt(speakers[0], len, random)?;
        let target = render_segments(&dry, &responses, segment, samples(scene.window / 2.0))?;

        let place = random.random_range(0..room.out_of_grid.len());
        let interferer = static_image(&[(
            self.speech.excerpt(speakers[1], len, random)?,
            &room.out_of_grid[place],
        )])?;
        let mut noises = Vec::new();
        for (_, responses) in
            room.out_of_grid.iter().enumerate().filter(|(other, _)| *other != place)
        {
            let dry = match &self.noise {
                Some(noise) => noise.babble(&noise.shuffled(random), 1, len, random)?,
                None => self.speech.babble(&speakers[2..], scene.babble, len, random)?,
            };
            noises.push((dry, responses));
        }
        let noise =
            scaled_below(static_image(&noises)?, &interferer, scene.interferer_to_noise, 1)?;
        let background =
            scaled_below(noise.plus(&interferer)?, &target, scene.target_to_background, 1)?;

        let array = room.responses.array();
        let middle = path.iter().fold(Point::default(), |sum, &point| sum + point)
            * (1.0 / path.len() as f64);
        let error = if random.random() { scene.direction_error } else { -scene.direction_error };
        let mut trial = Trial::from_images(target, background)?;
        trial.array = Some(array.clone());
        trial.direction = Some(Direction { azimuth: self.front.azimuth + error, ..self.front });
        trial.pilot_direction = Some(Direction::between(array.centre(), middle));
        trial.facts = vec![
            ("moved_m".into(), excursion(&path)),
            ("interferer_position".into(), scene.out_of_grid[place] as f64),
        ];
        Ok(trial)
    }

    fn description(&self) -> Result<Description, Error> {
        let mut fingerprint = Fingerprint::default();
        self.noise
            .iter()
            .chain([&self.speech])
            .try_for_each(|talkers| talkers.add_to(&mut fingerprint))?;
        let mut sources =
            vec![self.speech.source("Speech"), self.speech.noise_source(self.noise.as_ref())];
        for room in &self.rooms {
            fingerprint.add(serde_json::json!(room.responses.array()).to_string());
            room.responses.add_to(&mut fingerprint)?;
            sources.push(room.source.clone());
        }
        sources.dedup();
        let protocol = serde_json::json!({ "seed": self.seed, "scene": self.scene });
        Ok(Description::new(sources, protocol, fingerprint.hex()))
    }
}
