//! Impulse responses and simulated scenes.

use std::path::PathBuf;

use movive::Point;
use movive::harness::plot::{Ground, Plans};
use movive::room::{Role, Room, RoomOptions};
use pyo3::prelude::*;

use crate::bridge::{AudioOut, audio, mic_array, positions, raise, run};
use crate::picture::Picture;
use crate::source::Source;
use crate::tracks::{Pictured, true_track};

/// The keys of the dict that says how a response is rendered.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ResponseSettings {
    rate: u32,
    length: Option<usize>,
    high_pass: bool,
    air: bool,
}

/// `walls` is JSON.
#[pyfunction]
pub fn rir<'py>(
    py: Python<'py>,
    room: [f64; 3],
    source: [f64; 3],
    array: Vec<[f64; 3]>,
    walls: &str,
    settings: ResponseSettings,
) -> PyResult<AudioOut<'py>> {
    let (array, walls, mut options) =
        (mic_array(array)?, serde_json::from_str(walls).map_err(raise)?, RoomOptions::default());
    options.length = settings.length;
    options.high_pass = settings.high_pass;
    options.air = settings.air;
    options.calibrate_at = Some((Point(source), array.clone()));
    let responses = run(py, move |_| {
        Ok(Room::with_options(Point(room), walls, settings.rate, &options)?
            .responses(Point(source), &array)?)
    })?;
    Ok(audio(py, &responses))
}

/// The lists have an entry for each source.
#[derive(IntoPyObject)]
pub struct Simulation<'py> {
    /// The mixture, the target, the background, and each source's image.
    signals: Vec<AudioOut<'py>>,
    rate: u32,
    array: Vec<[f64; 3]>,
    names: Vec<String>,
    /// The place of the first target.
    target: Option<usize>,
    /// A diffuse source has neither a track nor a trajectory.
    tracks: Vec<Option<Pictured>>,
    /// Rows of seconds, x, y and z.
    trajectories: Vec<Option<Vec<[f64; 4]>>>,
    picture: Picture,
}

/// Also writes the command's files, if there is a `folder`.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    scene: Source,
    folder: Option<PathBuf>,
) -> PyResult<Simulation<'_>> {
    let (file, mix) = run(py, move |_| {
        let file = scene.scene()?;
        let mix = file.render()?;
        folder.map(|folder| file.write(&mix, &folder)).transpose()?;
        Ok((file, mix))
    })?;
    let sources = &file.scene.sources;
    let tracks = (0..sources.len()).map(|source| Ok(file.track(source)?.map(true_track)));
    let row = |(seconds, Point([x, y, z]))| [seconds, x, y, z];
    let paths = file.paths().map_err(raise)?.into_iter().zip(sources);
    let plans = Plans::new(
        file.layout().map_err(raise)?,
        vec![("The scene from above".into(), Ground::Bare)],
    );
    let signals = [&mix.mixture, &mix.target, &mix.background].into_iter().chain(&mix.images);
    Ok(Simulation {
        signals: signals.map(|signal| audio(py, signal)).collect(),
        rate: mix.mixture.rate(),
        array: positions(&file.scene.array),
        names: file.names.clone(),
        target: sources.iter().position(|source| source.role == Role::Target),
        tracks: tracks.collect::<Result<_, movive::harness::Error>>().map_err(raise)?,
        trajectories: paths
            .map(|(path, source)| (!source.is_diffuse).then(|| path.into_iter().map(row).collect()))
            .collect(),
        picture: Picture::new(&["png"], move |path| Ok(plans.save_as(path)?)),
    })
}
