//! What is written of a scene: its audio, its geometry and a picture.

use std::path::Path;

use movive_data::audio;
use movive_data::output::Footprint;
use movive_report::Table;
use movive_room::{Mix, Role, Scene, Source};
use movive_signal::{MicArray, Point, Track};

use super::true_track;
use crate::plot::{Ground, Layout, Plans};
use crate::{Cell, Error, SceneFile, file_name};

/// Rows a second in a trajectory file.
const TRAJECTORY_RATE: f64 = 50.0;

impl SceneFile {
    /// The scene's length.
    pub fn seconds(&self) -> f64 {
        self.scene.sources.iter().map(|source| source.dry.seconds()).fold(0.0, f64::max)
    }

    /// Each source's seconds and position, fifty times a second.
    pub fn paths(&self) -> Result<Vec<Vec<(f64, Point)>>, Error> {
        let times =
            (0..=(self.seconds() * TRAJECTORY_RATE) as usize).map(|n| n as f64 / TRAJECTORY_RATE);
        let sampled = |source: &Source| {
            let path = source.trajectory.path(source.dry.seconds())?;
            Ok(times.clone().map(|time| (time, path.position(time))).collect())
        };
        self.scene.sources.iter().map(sampled).collect()
    }

    /// The true track of a source, counted from 0, unless it has no place.
    pub fn track(&self, source: usize) -> Result<Option<Track>, Error> {
        let Scene { array, sources, array_path, array_turn, .. } = &self.scene;
        let Some(source) = sources.get(source).filter(|own| !own.is_diffuse) else {
            return Ok(None);
        };
        let path = source.trajectory.path(source.dry.seconds())?;
        let carried = array_path.as_ref().map(|path| path.path(self.seconds())).transpose()?;
        let dry =
            source.dry.excerpt(0, (self.seconds() * f64::from(source.dry.rate())) as usize)?;
        let track = true_track(&dry, *array_turn, |time| {
            let centre = carried.as_ref().map_or(array.centre(), |path| path.position(time));
            [centre, path.position(time)]
        })?;
        let mut samples = track.samples().to_vec();
        for sample in samples.iter_mut().filter(|_| !source.active.is_empty()) {
            sample.is_active &= source.active.iter().any(|span| span.contains(&sample.seconds));
        }
        Ok(Some(Track::new(samples)?))
    }

    /// What a picture of the scene shows.
    pub fn layout(&self) -> Result<Layout, Error> {
        let Scene { room, array, sources, .. } = &self.scene;
        let points = |path: Vec<(f64, Point)>| path.into_iter().map(|(_, point)| point).collect();
        let placed = sources.iter().zip(self.paths()?).filter(|(source, _)| !source.is_diffuse);
        let sources = placed.map(|(source, path)| (source.role, points(path))).collect();
        let start =
            self.scene.array_path.as_ref().map(|path| path.path(self.seconds())).transpose()?;
        let shift = start.map_or(Point::default(), |path| path.position(0.0) - array.centre());
        let microphones: Vec<_> =
            array.positions().iter().map(|&position| position + shift).collect();
        Ok(Layout { seconds: self.seconds(), ..Layout::new(room.size(), &microphones, sources) })
    }

    /// Writes a rendering's audio, the array, the trajectories, the target's track and a picture into `folder`.
    pub fn write(&self, mix: &Mix, folder: &Path) -> Result<(), Error> {
        let named = |subfolder: &str, index: usize, extension: &str| {
            format!("{subfolder}/{}.{extension}", file_name(index, &self.names[index]))
        };
        let mut sounds =
            vec![("target.wav".into(), &mix.target), ("background.wav".into(), &mix.background)];
        sounds.extend(
            mix.images
                .iter()
                .enumerate()
                .map(|(index, image)| (named("images", index, "wav"), image)),
        );
        sounds.push(("mixture.wav".into(), &mix.mixture));
        let mut tables = vec![("array.csv".to_owned(), array_table(&self.scene.array))];
        let target = self.scene.sources.iter().position(|source| source.role == Role::Target);
        for (index, path) in self.paths()?.into_iter().enumerate() {
            if self.scene.sources[index].is_diffuse {
                continue;
            }
            let mut table = Table::new("", ["time", "x", "y", "z"]);
            path.into_iter().for_each(|(time, Point([x, y, z]))| {
                table.push([time, x, y, z].map(|v| Cell::rounded(Some(v), 5)))
            });
            tables
                .extend((target == Some(index)).then(|| ("trajectory.csv".into(), table.clone())));
            tables.push((named("trajectories", index, "csv"), table));
        }
        let names = sounds
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(tables.iter().map(|(name, _)| name.as_str()));
        let track = target.map(|source| self.track(source)).transpose()?.flatten();
        let names = names.chain(track.as_ref().map(|_| "track.csv"));
        let files: Vec<_> = names
            .chain(["scene.png", "scene.svg", "scene.pdf"])
            .map(|name| folder.join(name))
            .collect();
        let mut footprint = Footprint::reading(&self.inputs);
        footprint.claim(&files)?;
        tables.iter().try_for_each(|(name, table)| table.write_csv(folder.join(name)))?;
        if let Some(track) = &track {
            movive_data::track::write(folder.join("track.csv"), track)?;
        }
        Plans::new(self.layout()?, vec![("The scene from above".into(), Ground::Bare)])
            .save(folder.join("scene"))?;
        sounds.iter().try_for_each(|(name, signal)| audio::write(folder.join(name), signal))?;
        Ok(footprint.replace_earlier(folder, "simulate", &files)?)
    }
}

/// The contents of an array file.
pub(crate) fn array_table(array: &MicArray) -> Table {
    let mut table = Table::new("", ["x_m", "y_m", "z_m"]);
    array
        .positions()
        .iter()
        .for_each(|point| table.push(point.0.map(|metres| Cell::rounded(Some(metres), 9))));
    table
}
