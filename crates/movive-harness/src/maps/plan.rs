//! Rooms seen from above, at equal scale, with attenuation maps under the sources and microphones.

use std::ops::Range;
use std::path::Path;

use movive_metrics::Map;
use movive_report::plot::{Figure, save_animation};
use movive_room::Role;
use movive_signal::Point;

use super::plan_drawing::{for_column, for_screen};
use crate::Error;

/// What is drawn over a room.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Layout {
    /// The room's size.
    pub room: Point,
    /// The microphones.
    pub microphones: Vec<Point>,
    /// Each source's role and the points of its path.
    pub sources: Vec<(Role, Vec<Point>)>,
    /// The seconds over which each path's points are evenly spread; 0 if that is not known.
    pub seconds: f64,
}

impl Layout {
    /// A layout from its parts.
    pub fn new(room: Point, microphones: &[Point], sources: Vec<(Role, Vec<Point>)>) -> Self {
        Self { room, microphones: microphones.to_vec(), sources, seconds: 0.0 }
    }
}

/// The background of a room's plan: what is drawn under the microphones and the sources.
#[doc(alias = "background", alias = "heatmap")]
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Ground {
    /// Nothing.
    Bare,
    /// A map over the whole room, in the sheet's colour scale.
    Map(Map),
    /// Where each of two named maps reaches its level in dB: the first green, the second grey.
    Regions([(String, Map, f64); 2]),
}

/// Panels of one room, with one colour bar and one legend. As a [`Figure`] it gives the bytes of
/// any format.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plans {
    /// The room and what is in it.
    pub layout: Layout,
    /// Each panel's title and ground, row by row.
    pub panels: Vec<(String, Ground)>,
    /// If any, the heading of each row and how many panels it has. Otherwise a screen shows three
    /// to a row, or two if there are four.
    pub rows: Vec<(String, usize)>,
    /// For each panel that is of a part of the recording, its seconds. It shows that part of each
    /// path.
    pub times: Vec<Option<Range<f64>>>,
    /// The colour scale in dB. Levels outside it get colours of their own.
    pub decibels: Range<f64>,
    /// Lines at the foot, for what the picture cannot be read without.
    pub caption: Vec<String>,
    /// Sentences on where the data came from. They go in the file's metadata, and are not drawn.
    pub provenance: Vec<String>,
}

impl Plans {
    /// Panels with a scale from the maps' highest level down to their nulls, in steps of 5 dB.
    pub fn new(layout: Layout, panels: Vec<(String, Ground)>) -> Self {
        let mut levels = Vec::<f64>::new();
        for (_, ground) in &panels {
            if let Ground::Map(map) = ground {
                levels.extend(map.decibels.iter());
            }
        }
        // The few points beside a microphone would otherwise stretch the scale.
        levels.sort_by(f64::total_cmp);
        let at = |share: f64| {
            levels.get((share * levels.len() as f64) as usize).map_or(0.0, |level| level / 5.0)
        };
        let high = 5.0 * at(0.99).ceil();
        let decibels = (5.0 * at(0.0).floor()).clamp(high - 50.0, high - 10.0)..high;
        let (rows, times, caption, provenance) = Default::default();
        Self { layout, panels, rows, times, decibels, caption, provenance }
    }

    /// Writes SVG or PDF if the path's ending says so, and otherwise PNG. A `.gif` shows the panels
    /// of each time in turn, for as long as that time lasts.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        if !path.as_ref().extension().is_some_and(|end| end.eq_ignore_ascii_case("gif")) {
            return Ok(Figure::save_as(self, path)?);
        }
        let mut starts: Vec<f64> = self.times.iter().flatten().map(|time| time.start).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        let end = self.times.iter().flatten().map(|time| time.end).fold(0.0, f64::max);
        let frame = |(index, start): (usize, &f64)| {
            (for_screen(&self.at(*start)), starts.get(index + 1).unwrap_or(&end) - start)
        };
        Ok(save_animation(path, &starts.iter().enumerate().map(frame).collect::<Vec<_>>())?)
    }

    /// Writes `STEM.png`, `STEM.svg` and `STEM.pdf`.
    pub fn save(&self, stem: impl AsRef<Path>) -> Result<(), Error> {
        Ok(Figure::save(self, stem)?)
    }

    /// The panels of one moment side by side, each titled with its row's heading too.
    fn at(&self, seconds: f64) -> Self {
        let mut headings =
            self.rows.iter().flat_map(|(name, count)| std::iter::repeat_n(name, *count));
        let mut shown = Self::new(self.layout.clone(), Vec::new());
        for ((title, ground), time) in self.panels.iter().zip(&self.times) {
            let title = headings.next().map_or(title.clone(), |row| format!("{row}, {title}"));
            if time.as_ref().is_none_or(|time| time.contains(&seconds)) {
                shown.panels.push((title, ground.clone()));
                shown.times.push(time.clone());
            }
        }
        Self { decibels: self.decibels.clone(), caption: self.caption.clone(), ..shown }
    }
}

impl Figure for Plans {
    fn svg(&self) -> Result<String, movive_report::Error> {
        for_screen(self).svg()
    }

    fn png(&self) -> Result<Vec<u8>, movive_report::Error> {
        for_screen(self).png()
    }

    fn pdf(&self) -> Result<Vec<u8>, movive_report::Error> {
        for_column(self).pdf()
    }
}
