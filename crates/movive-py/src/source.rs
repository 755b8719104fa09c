//! A scene or a recipe, in each of the forms that Python may give it in.

use std::path::{Path, PathBuf};

use movive::data;
use movive::harness::datasets::{Benchmark, CorpusOptions, Recipe, Selection};
use movive::harness::{Dataset, Error, SceneFile};
use pyo3::prelude::*;

use crate::bridge::Failure;

/// What messages call a text that stands in no file. Its paths start at the working folder.
const SCENE: &str = "the scene";
const RECIPE: &str = "the recipe";

#[derive(FromPyObject)]
pub enum Source {
    File(PathBuf),
    /// TOML, and whether it was written from a dict, with a line for each key.
    Text(String, bool),
}

/// The items that a recipe or a suite draws.
pub enum Drawn {
    Recipe(Box<Recipe>),
    Suite(Box<Benchmark>),
}

impl Source {
    pub fn scene(&self) -> Result<SceneFile, Failure> {
        self.read_scene(|path| SceneFile::load(path), |text| SceneFile::parse(text, SCENE))
    }

    /// For the room and the paths alone.
    pub fn scene_without_audio(&self) -> Result<SceneFile, Failure> {
        self.read_scene(
            |path| SceneFile::load_without_audio(path),
            |text| SceneFile::parse_without_audio(text, SCENE),
        )
    }

    fn read_scene(
        &self,
        load: impl Fn(&Path) -> Result<SceneFile, Error>,
        parse: impl Fn(&str) -> Result<SceneFile, Error>,
    ) -> Result<SceneFile, Failure> {
        let cure = "this is a recipe and not a scene; `movive.Recipe` draws its items";
        match self {
            Self::File(path) if is_suite(path) || Recipe::is_one(path) => Err(cure.into()),
            Self::Text(text, _) if Recipe::is_text_of_one(text) => Err(cure.into()),
            Self::File(path) => Ok(load(path)?),
            Self::Text(text, _) => parse(text).map_err(|error| self.explained(error)),
        }
    }

    pub fn recipe(&self, options: &CorpusOptions) -> Result<Drawn, Failure> {
        let recipe = match self {
            Self::File(path) if is_suite(path) => {
                return Ok(Drawn::Suite(Benchmark::named(path, options)?.into()));
            }
            Self::File(path) => Recipe::open_with(path, options),
            Self::Text(text, _) => Recipe::parse(text, RECIPE.as_ref(), options),
        };
        Ok(Drawn::Recipe(recipe.map_err(|error| self.explained(error))?.into()))
    }

    /// Someone who wrote a dict knows its keys, but not the lines that it became.
    fn explained(&self, error: Error) -> Failure {
        let (Self::Text(text, true), Error::Data(data::Error::Line { path, line, cause })) =
            (self, &error)
        else {
            return error.into();
        };
        if ![SCENE, RECIPE].iter().any(|name| path == Path::new(name)) {
            return error.into();
        }
        let key = text.lines().nth(line.saturating_sub(1)).and_then(|own| own.split_once(" = "));
        // A key that is missing from the top is put down to the first line.
        let key = key.filter(|_| *line > 1).map(|(key, _)| format!(", under {key}"));
        let cause = cause.replace("; a key belongs to the [table] above it", "");
        format!("{}{}: {cause}", path.display(), key.unwrap_or_default()).into()
    }
}

impl Drawn {
    pub fn dataset(&self) -> &dyn Dataset {
        match self {
            Self::Recipe(recipe) => &**recipe,
            Self::Suite(suite) => &**suite,
        }
    }

    pub fn export(&self, folder: &Path) -> Result<(), Error> {
        match self {
            Self::Recipe(recipe) => recipe.export(folder),
            Self::Suite(suite) => suite.export(folder),
        }
    }
}

fn is_suite(path: &Path) -> bool {
    !path.is_file() && path.to_str().and_then(Selection::named).is_some()
}
