//! Rooms seen from above, at equal scale, with attenuation maps under the sources and microphones.

use std::ops::Range;
use std::path::Path;

use movive_metrics::Map;
use movive_room::Role;
use movive_signal::Point;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, VPos};

use super::pen::Pen;
use super::{Drawn, Picture, Raster};
use crate::Error;

/// The longer side of a room, and the margins around it: left, top, right and bottom.
const SIDE: f64 = 340.0;
const MARGINS: [f64; 4] = [54.0, 32.0, 16.0, 44.0];
const BAR_WIDTH: f64 = 86.0;
const LINE: f64 = 18.0;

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
}

impl Layout {
    /// A layout from its parts.
    pub fn new(room: Point, microphones: &[Point], sources: Vec<(Role, Vec<Point>)>) -> Self {
        Self { room, microphones: microphones.to_vec(), sources }
    }
}

/// What is drawn under it.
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

/// Panels of one room, with one colour bar and one legend.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plans {
    /// The room and what is in it.
    pub layout: Layout,
    /// Each panel's title and ground, row by row, three to a row.
    pub panels: Vec<(String, Ground)>,
    /// The colour scale in dB.
    pub decibels: Range<f64>,
    /// Lines at the foot.
    pub caption: Vec<String>,
}

const REGION_COLOURS: [[u8; 3]; 3] = [[134, 207, 160], [185, 185, 185], [96, 140, 112]];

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
        Self { layout, panels, decibels, caption: Vec::new() }
    }

    /// Writes SVG if the path ends in `.svg`, and otherwise PNG.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        super::save(self, path.as_ref())
    }

    /// Writes `STEM.png` and `STEM.svg`.
    pub fn save(&self, stem: impl AsRef<Path>) -> Result<(), Error> {
        super::save_both(self, stem.as_ref())
    }

    /// Units per metre.
    fn zoom(&self) -> f64 {
        SIDE / self.layout.room.0[0].max(self.layout.room.0[1]).max(1e-3)
    }

    fn room_size(&self) -> [f64; 2] {
        [0, 1].map(|axis| (self.layout.room.0[axis] * self.zoom()).round().max(1.0))
    }

    fn cell_size(&self) -> [f64; 2] {
        [0, 1].map(|axis| {
            self.room_size()[axis].max([300.0, 120.0][axis]) + MARGINS[axis] + MARGINS[axis + 2]
        })
    }

    /// The width and height that all the panels take.
    fn grid_size(&self) -> [f64; 2] {
        let counts = [self.panels.len().clamp(1, 3), self.panels.len().div_ceil(3).max(1)];
        [0, 1].map(|axis| counts[axis] as f64 * self.cell_size()[axis])
    }

    /// The top left corner of a panel's room.
    fn corner(&self, panel: usize) -> [f64; 2] {
        [0, 1].map(|axis| {
            [panel % 3, panel / 3][axis] as f64 * self.cell_size()[axis] + MARGINS[axis]
        })
    }

    fn has_bar(&self) -> bool {
        self.panels.iter().any(|(_, ground)| matches!(ground, Ground::Map(_)))
    }

    fn bar(&self) -> ([f64; 2], [f64; 2]) {
        let [width, height] = self.grid_size();
        ([width + 2.0, MARGINS[1]], [16.0, height - MARGINS[1] - MARGINS[3]])
    }

    fn colour(&self, decibels: f64) -> [u8; 3] {
        let share = (decibels - self.decibels.start) / (self.decibels.end - self.decibels.start);
        colorous::VIRIDIS.eval_continuous(if share > 0.0 { share.min(1.0) } else { 0.0 }).as_array()
    }

    fn region_names(&self) -> Vec<String> {
        let names = |(_, ground): &(String, Ground)| match ground {
            Ground::Regions([first, second]) => {
                Some(vec![first.0.clone(), second.0.clone(), "both".into()])
            }
            _ => None,
        };
        self.panels.iter().find_map(names).unwrap_or_default()
    }

    fn draw_panel<B: DrawingBackend>(&self, pen: &Pen<B>, panel: usize) -> Drawn<B> {
        let ([left, top], [width, height], zoom) =
            (self.corner(panel), self.room_size(), self.zoom());
        let bottom = top + height;
        pen.frame([left, top], [width, height])?;
        pen.text(
            &self.panels[panel].0,
            16.0,
            [left + width.max(300.0) / 2.0, top - 9.0],
            HPos::Center,
            VPos::Bottom,
        )?;
        let step = tick_step(SIDE / zoom);
        for metres in ticks(0.0..self.layout.room.0[0], step) {
            pen.tick(metres, [left + metres * zoom, bottom], [0.0, 1.0])?;
        }
        for metres in ticks(0.0..self.layout.room.0[1], step) {
            pen.tick(metres, [left, bottom - metres * zoom], [-1.0, 0.0])?;
        }
        pen.text("x (m)", 14.0, [left + width / 2.0, bottom + 24.0], HPos::Center, VPos::Top)?;
        pen.upright("y (m)", 14.0, [left - 38.0, top + height / 2.0])?;
        let place = |Point([x, y, _]): &Point| [left + x * zoom, bottom - y * zoom];
        for (role, path) in &self.layout.sources {
            draw_source(pen, *role, &path.iter().map(place).collect::<Vec<_>>())?;
        }
        self.layout.microphones.iter().try_for_each(|mic| pen.dot(place(mic), 2.0, BLACK))
    }

    fn draw_legend<B: DrawingBackend>(&self, pen: &Pen<B>) -> Drawn<B> {
        let (mut x, y) = (MARGINS[0] - 30.0, self.grid_size()[1] + LINE / 2.0);
        let label = |x: &mut f64, y: f64, name: &str| {
            let drawn = pen.text(name, 14.0, [*x + 10.0, y], HPos::Left, VPos::Center);
            *x += 32.0 + 6.8 * name.chars().count() as f64;
            drawn
        };
        pen.dot([x, y], 2.0, BLACK)?;
        label(&mut x, y, "microphone")?;
        for (role, name) in
            [(Role::Target, "talker"), (Role::Interferer, "interferer"), (Role::Noise, "noise")]
        {
            if self.layout.sources.iter().any(|(own, _)| *own == role) {
                draw_source(pen, role, &[[x, y]])?;
                label(&mut x, y, name)?;
            }
        }
        x = MARGINS[0] - 30.0;
        for (name, [red, green, blue]) in self.region_names().iter().zip(REGION_COLOURS) {
            pen.dot([x, y + LINE], 6.0, RGBColor(red, green, blue))?;
            label(&mut x, y + LINE, name)?;
        }
        Ok(())
    }

    /// Where the caption starts.
    fn foot(&self) -> f64 {
        self.grid_size()[1] + LINE * if self.region_names().is_empty() { 1.3 } else { 2.3 }
    }

    fn width(&self) -> f64 {
        self.grid_size()[0] + if self.has_bar() { BAR_WIDTH } else { 0.0 }
    }
}

/// A path as a line, with a dot where it starts.
fn draw_source<B: DrawingBackend>(pen: &Pen<B>, role: Role, path: &[[f64; 2]]) -> Drawn<B> {
    let colour = match role {
        Role::Target => RGBColor(0, 90, 200),
        Role::Interferer => RGBColor(220, 40, 30),
        _ => RGBColor(230, 159, 0),
    };
    pen.line(path, 4.5, WHITE)?;
    pen.line(path, 2.5, colour)?;
    path.first().map_or(Ok(()), |&start| pen.dot(start, 4.0, colour))
}

/// 1, 2 or 5 times a power of ten, giving at most six steps over `span`.
fn tick_step(span: f64) -> f64 {
    let decade = 10f64.powf((span / 6.0).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|step| step * decade)
        .find(|step| span / step <= 6.01)
        .unwrap_or(10.0 * decade)
}

fn ticks(range: Range<f64>, step: f64) -> impl Iterator<Item = f64> {
    let first = (range.start / step).ceil();
    (0..50)
        .map(move |i| (first + f64::from(i)) * step)
        .take_while(move |tick| *tick <= range.end + 1e-9)
}

impl Picture for Plans {
    fn size(&self) -> (u32, u32) {
        (
            self.width() as u32,
            (self.foot() + super::pen::caption_height(&self.caption, self.width())) as u32,
        )
    }

    fn rasters(&self) -> Vec<Raster> {
        // A map's rows rise in y, and a picture's fall.
        let raster = |panel: usize, map: &Map, colour: &dyn Fn((usize, usize)) -> [u8; 3]| {
            let (rows, columns) = map.decibels.dim();
            Raster::new(self.corner(panel), self.room_size(), [columns, rows], |x, y| {
                colour((rows - 1 - y, x))
            })
        };
        let of_panel = |(panel, (_, ground)): (usize, &(String, Ground))| match ground {
            Ground::Bare => None,
            Ground::Map(map) => Some(raster(panel, map, &|at| self.colour(map.decibels[at]))),
            Ground::Regions(regions) => Some(raster(panel, &regions[0].1, &|at| match regions
                .each_ref()
                .map(|(_, map, level)| map.decibels.get(at).is_some_and(|gain| gain >= level))
            {
                [true, false] => REGION_COLOURS[0],
                [false, true] => REGION_COLOURS[1],
                [true, true] => REGION_COLOURS[2],
                [false, false] => [255; 3],
            })),
        };
        let (Range { start, end }, (corner, size)) = (self.decibels.clone(), self.bar());
        let bar = Raster::new(corner, size, [1, 256], |_, y| {
            self.colour(end + (start - end) * y as f64 / 255.0)
        });
        self.panels
            .iter()
            .enumerate()
            .filter_map(of_panel)
            .chain(self.has_bar().then_some(bar))
            .collect()
    }

    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, scale: u32) -> Drawn<B> {
        let pen = Pen::new(area, scale);
        (0..self.panels.len()).try_for_each(|panel| self.draw_panel(&pen, panel))?;
        if self.has_bar() {
            let (([left, top], [width, height]), Range { start, end }) =
                (self.bar(), self.decibels.clone());
            pen.frame([left, top], [width, height])?;
            for level in ticks(start..end, tick_step(end - start)) {
                pen.tick(
                    level,
                    [left + width, top + height * (end - level) / (end - start)],
                    [1.0, 0.0],
                )?;
            }
            pen.upright("attenuation (dB)", 14.0, [left + width + 50.0, top + height / 2.0])?;
        }
        self.draw_legend(&pen)?;
        pen.caption(&self.caption, self.foot(), self.width())
    }
}
