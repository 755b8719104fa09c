//! Lays out [`Plans`]: the panels in their grid, then the colour bar and the legend.

use std::ops::Range;

use movive_report::plot::{Anchor, Area, COLUMN_WIDTH, ColourScale, Drawing, Raster, Rgb, Side};
use movive_report::plot::{text_width, tick_step, wrap};
use movive_room::Role;
use movive_signal::Point;
use ndarray::{Array2, s};

use super::plan::{Ground, Plans};

/// On a screen: the longer side of a room, and the most that a row of them may take.
const SIDE: f64 = 340.0;
const WIDEST: f64 = 1300.0;
/// A longer row of panels goes on in the next.
const MOST_ACROSS: usize = 6;
/// What fits on a page above a caption.
const TALLEST_PRINT: f64 = 880.0;

/// Room for the y axis, between panels, and for the x axis.
const LEFT: f64 = 42.0;
const GAP: f64 = 10.0;
const BOTTOM: f64 = 42.0;
/// The sizes of text, and the height of a line.
const SMALL: f64 = 13.0;
const TITLE: f64 = 14.0;
const LINE: f64 = 16.0;
/// The longest colour bar, and the room under it.
const BAR: f64 = 230.0;
const UNDER_BAR: f64 = 52.0;

const BLACK: Rgb = [0; 3];
const WHITE: Rgb = [255; 3];
/// For the first region, the second, and both. They differ in lightness, for print in grey.
const REGION_COLOURS: [Rgb; 3] = [[104, 186, 136], [212, 212, 212], [40, 104, 72]];

pub fn for_screen(plans: &Plans) -> Drawing {
    let columns = match plans.panels.len() {
        _ if !plans.rows.is_empty() => across(plans, MOST_ACROSS),
        4 => 2,
        count => count.clamp(1, 3),
    };
    let width = (LEFT + (SIDE + GAP) * columns as f64).clamp(COLUMN_WIDTH, WIDEST);
    Grid::new(plans, columns, width, SIDE).drawing()
}

/// The panels are as large as a column allows, if they then fit on a page.
pub fn for_column(plans: &Plans) -> Drawing {
    let (fewest, most) = match plans.rows.is_empty() {
        true => (plans.panels.len().clamp(1, 2), plans.panels.len().min(MOST_ACROSS)),
        false => (across(plans, 4), across(plans, MOST_ACROSS)),
    };
    let (mut columns, mut tallest) = (fewest, SIDE);
    loop {
        let grid = Grid::new(plans, columns, COLUMN_WIDTH, tallest);
        let (drawing, height) = grid.drawing_and_height();
        match height <= TALLEST_PRINT || tallest < 40.0 {
            true => return drawing,
            false if columns < most => columns += 1,
            false => tallest *= 0.9,
        }
    }
}

/// Panels across, where rows of more than `most` are broken evenly.
fn across(plans: &Plans, most: usize) -> usize {
    let longest = plans.rows.iter().map(|(_, count)| *count).max().unwrap_or(0).max(1);
    longest.div_ceil(longest.div_ceil(most))
}

struct Grid<'a> {
    plans: &'a Plans,
    columns: usize,
    width: f64,
    /// The width that each panel may take, and the size of its room.
    cell: f64,
    room: [f64; 2],
}

/// One line of the grid: the heading over it, if any, and its panels.
struct Line<'a> {
    heading: &'a str,
    panels: Range<usize>,
}

impl<'a> Grid<'a> {
    /// No room is drawn taller than `tallest`.
    fn new(plans: &'a Plans, columns: usize, width: f64, tallest: f64) -> Self {
        let cell = ((width - LEFT) / columns as f64 - GAP).floor();
        let [length, breadth] = [0, 1].map(|axis| plans.layout.room.0[axis].max(1e-3));
        let zoom = (cell / length).min(tallest / breadth);
        let room = [length, breadth].map(|metres| (metres * zoom).round().max(1.0));
        Self { plans, columns, width, cell, room }
    }

    fn lines(&self) -> Vec<Line<'a>> {
        let (all, mut lines, mut start) = (self.plans.panels.len(), Vec::new(), 0);
        let rows = self.plans.rows.iter().map(|(heading, count)| (heading.as_str(), *count));
        for (mut heading, count) in rows.chain([("", all)]) {
            let end = all.min(count.saturating_add(start));
            for first in (start..end).step_by(self.columns) {
                let panels = first..end.min(first + self.columns);
                lines.push(Line { heading: std::mem::take(&mut heading), panels });
            }
            start = end;
        }
        lines
    }

    fn drawing(&self) -> Drawing {
        self.drawing_and_height().0
    }

    /// The height leaves out the caption.
    fn drawing_and_height(&self) -> (Drawing, f64) {
        let (plans, lines) = (self.plans, self.lines());
        let scale = ColourScale::viridis(plans.decibels.clone());
        let (mut drawing, mut top) = (Drawing::new(self.width, 0.0), 6.0);
        for (number, line) in lines.iter().enumerate() {
            for text in wrap(line.heading, TITLE, self.width - LEFT - GAP) {
                drawing.text(&text, TITLE, [LEFT, top + LINE / 2.0], Anchor::Left);
                top += LINE + 2.0;
            }
            let size = if plans.rows.is_empty() { TITLE } else { SMALL };
            let title = |panel: usize| wrap(&plans.panels[panel].0, size, self.cell + GAP / 2.0);
            let mut titles: Vec<_> = line.panels.clone().map(title).collect();
            // Where the rows are alike, the first one's titles head the columns.
            let is_alike = |own: &Line| own.panels.clone().map(title).eq(titles.iter().cloned());
            if number > 0 && !plans.rows.is_empty() && lines.iter().all(is_alike) {
                titles.fill(Vec::new());
            }
            top += LINE * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
            for (column, (panel, title)) in line.panels.clone().zip(&titles).enumerate() {
                let middle = LEFT + column as f64 * (self.cell + GAP) + self.cell / 2.0;
                let [width, height] = self.room;
                let area = Area { left: (middle - width / 2.0).round(), top, width, height };
                drawing.text_lines(title, size, [middle, top - LINE * title.len() as f64]);
                if let Some(raster) = plans.panels[panel].1.raster(&scale) {
                    drawing.raster(area, raster);
                }
                self.draw_axes(&mut drawing, area, column == 0, number + 1 == lines.len());
                self.draw_contents(&mut drawing, area, plans.times.get(panel).cloned().flatten());
            }
            top += self.room[1] + if number + 1 == lines.len() { BOTTOM } else { GAP };
        }
        if plans.panels.iter().any(|(_, ground)| matches!(ground, Ground::Map(_))) {
            let bar =
                Area { left: (self.width - BAR) / 2.0, top: top + 2.0, width: BAR, height: 10.0 };
            drawing.colour_bar(bar, &scale, "gain (dB)");
            self.draw_clipping(&mut drawing, bar);
            top += UNDER_BAR;
        }
        top = self.draw_legend(&mut drawing, top);
        drawing.lengthen(top);
        drawing.caption(&plans.caption);
        drawing.provenance(&plans.provenance);
        (drawing, top)
    }

    /// Only the panels at the edges have numbers, since all show the same room.
    fn draw_axes(&self, drawing: &mut Drawing, area: Area, is_leftmost: bool, is_lowest: bool) {
        let Point([length, breadth, _]) = self.plans.layout.room;
        let step = tick_step(length.max(breadth) * (150.0 / area.width.max(area.height)).max(1.0));
        drawing.frame(area);
        if is_leftmost {
            drawing.axis(area, Side::Left, "y (m)", 0.0..breadth, step);
        }
        if is_lowest {
            // A number at the very end would run into the next panel's zero.
            let end = if self.columns > 1 { length * (1.0 - 6.0 / area.width) } else { length };
            let part = Area { width: area.width * end / length, ..area };
            drawing.axis(part, Side::Bottom, "x (m)", 0.0..end, step);
        }
    }

    /// The microphones, and the part of each path that belongs to `time`.
    fn draw_contents(&self, drawing: &mut Drawing, area: Area, time: Option<Range<f64>>) {
        let layout = &self.plans.layout;
        let zoom = area.width / layout.room.0[0];
        let place = |Point([x, y, _]): &Point| [area.left + x * zoom, area.bottom() - y * zoom];
        // Marks of full size would hide a small map.
        let size = (area.width.max(area.height) / SIDE).sqrt().clamp(0.5, 1.0);
        for (role, path) in &layout.sources {
            let index = |seconds: f64| {
                ((seconds / layout.seconds * path.len() as f64) as usize)
                    .min(path.len().saturating_sub(1))
            };
            let part = time
                .as_ref()
                .filter(|_| layout.seconds > 0.0)
                .and_then(|time| path.get(index(time.start)..=index(time.end)));
            let mut points: Vec<_> = part.unwrap_or(path).iter().map(place).collect();
            points.dedup();
            draw_source(drawing, *role, &points, size);
        }
        for microphone in &layout.microphones {
            drawing.dot(place(microphone), 2.0 * size, BLACK);
        }
    }

    /// Shows, past each end of the bar, the colour of any levels that lie beyond it.
    fn draw_clipping(&self, drawing: &mut Drawing, bar: Area) {
        let Plans { panels, decibels, .. } = self.plans;
        let any = |holds: &dyn Fn(&f64) -> bool| {
            let mut grounds = panels.iter().map(|(_, ground)| ground);
            grounds.any(|own| matches!(own, Ground::Map(map) if map.decibels.iter().any(holds)))
        };
        let ends = [
            (any(&|level| *level < decibels.start), bar.left - 46.0, "lower"),
            (any(&|level| *level > decibels.end), bar.right() + 32.0, "higher"),
        ];
        for ((is_clipped, left, name), colour) in ends.into_iter().zip(ColourScale::CLIPPED) {
            if is_clipped {
                let area = Area { left, width: 14.0, ..bar };
                drawing.raster(area, Raster::new(Array2::zeros((1, 1)), &[colour]));
                drawing.frame(area);
                drawing.text(name, SMALL, [left + 7.0, bar.bottom() + 7.0], Anchor::Top);
            }
        }
    }

    /// Draws the legend from `top` down, and gives where it ends.
    fn draw_legend(&self, drawing: &mut Drawing, top: f64) -> f64 {
        let (start, mut at) = (LEFT / 2.0, [LEFT / 2.0, top + LINE / 2.0 + 2.0]);
        // Writes a name, and gives the place for its mark.
        let mut name = |drawing: &mut Drawing, name: &str, starts_line: bool| {
            let width = 36.0 + text_width(name, SMALL);
            if at[0] > start && (starts_line || at[0] + width - 20.0 > self.width) {
                at = [start, at[1] + LINE + 2.0];
            }
            drawing.text(name, SMALL, [at[0] + 12.0, at[1]], Anchor::Left);
            at[0] += width;
            [at[0] - width, at[1]]
        };
        let mark = name(drawing, "microphone", false);
        drawing.dot(mark, 2.0, BLACK);
        for (role, text) in
            [(Role::Target, "talker"), (Role::Interferer, "interferer"), (Role::Noise, "noise")]
        {
            if self.plans.layout.sources.iter().any(|(own, _)| *own == role) {
                let mark = name(drawing, text, false);
                draw_source(drawing, role, &[mark], 0.7);
            }
        }
        let regions = self.plans.panels.iter().find_map(|(_, ground)| match ground {
            Ground::Regions([first, second]) => Some([first.0.as_str(), &second.0, "both"]),
            _ => None,
        });
        for (place, (text, colour)) in regions.into_iter().flatten().zip(REGION_COLOURS).enumerate()
        {
            let mark = name(drawing, text, place == 0);
            drawing.dot(mark, 6.0, colour);
        }
        at[1] + LINE / 2.0 + 2.0
    }
}

impl Ground {
    /// A map's rows rise in y and a picture's fall, so they are taken in reverse.
    fn raster(&self, scale: &ColourScale) -> Option<Raster> {
        match self {
            Self::Bare => None,
            Self::Map(map) => Some(scale.raster_with_clipping(map.decibels.slice(s![..;-1, ..]))),
            Self::Regions(regions) => {
                let (rows, columns) = regions[0].1.decibels.dim();
                let pixels = Array2::from_shape_fn((rows, columns), |(row, column)| {
                    let [in_first, in_second] = regions.each_ref().map(|(_, map, level)| {
                        map.decibels.get((rows - 1 - row, column)).is_some_and(|gain| gain >= level)
                    });
                    u8::from(in_first) + 2 * u8::from(in_second)
                });
                let [first, second, both] = REGION_COLOURS;
                Some(Raster::new(pixels, &[WHITE, first, second, both]))
            }
        }
    }
}

/// A path as a thin line, with an outline about its start, so that a null there stays in sight.
/// The outline is a ring for a talker, a square for an interferer and a triangle for noise.
fn draw_source(drawing: &mut Drawing, role: Role, path: &[[f64; 2]], size: f64) {
    let (colour, corners, turn, radius) = match role {
        Role::Target => ([0, 90, 200], 36, 0.0, 8.0),
        Role::Interferer => ([220, 40, 30], 4, 45.0, 10.5),
        _ => ([230, 159, 0], 3, 0.0, 10.5),
    };
    let Some(&[x, y]) = path.first() else { return };
    let corner = |index: i32| {
        let (sine, cosine) =
            (turn + 360.0 * f64::from(index) / f64::from(corners)).to_radians().sin_cos();
        [x + size * radius * sine, y - size * radius * cosine]
    };
    let outline: Vec<_> = (0..=corners).map(corner).collect();
    for (points, width) in [(path, 1.0), (&outline, 1.5)] {
        drawing.line(points, size * (width + 1.4), WHITE);
        drawing.line(points, size * width, colour);
    }
}
