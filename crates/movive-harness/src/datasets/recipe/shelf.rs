//! What the mixtures of a recipe, or the recipes of a suite, can share.

use std::sync::{Arc, Mutex, PoisonError};

use super::material::Material;
use super::mixture::Mixture;
use super::venue::Venue;
use crate::Error;

#[derive(Default)]
pub struct Shelf {
    pub(super) materials: Recent<Material>,
    pub(super) venues: Recent<Venue>,
    /// Kept for their other cues.
    pub(super) mixtures: Recent<Mixture>,
}

/// The values that were made last, by a text that tells them apart.
pub struct Recent<T>(Mutex<Vec<(String, Arc<T>)>>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Recent<T> {
    /// The value of that key. If it has to be made, no more than `most` are kept.
    pub fn get(
        &self,
        key: String,
        most: usize,
        make: impl FnOnce() -> Result<T, Error>,
    ) -> Result<Arc<T>, Error> {
        let kept = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = kept().iter().find(|(own, _)| *own == key) {
            return Ok(value.clone());
        }
        let value = Arc::new(make()?);
        let mut kept = kept();
        kept.insert(0, (key, value.clone()));
        kept.truncate(most);
        Ok(value)
    }
}
