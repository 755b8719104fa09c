//! A room from above, drawn in the page itself so that its script can move the people.

use crate::escape_html;

/// The picture's longer side and its margin, in pixels.
const SIDE: f64 = 300.0;
const MARGIN: f64 = 12.0;
const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
const DASHES: [&str; 3] = ["none", "6 3", "2 3"];

/// Where everything was in an [`Item`](super::Item). x runs to the right, and y up.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RoomView {
    /// The far corner of walls that start at the origin, if they are known.
    pub walls: Option<[f64; 2]>,
    /// The radius of a faint circle about the origin, on which directions can be read.
    pub ring: Option<f64>,
    /// The microphones.
    pub microphones: Vec<[f64; 2]>,
    /// Each named path, with its points evenly spread over `seconds`.
    pub paths: Vec<(String, Vec<[f64; 2]>)>,
    /// Sources of noise.
    pub noises: Vec<[f64; 2]>,
    /// The recording's length.
    pub seconds: f64,
    /// A line under the picture.
    pub caption: String,
}

impl RoomView {
    pub(super) fn html(&self) -> String {
        let corners = self.walls.into_iter().flat_map(|far| [[0.0; 2], far]);
        let corners = corners.chain(self.ring.into_iter().flat_map(|far| [[-far; 2], [far; 2]]));
        let people = self.paths.iter().flat_map(|(_, path)| path);
        let things = self.microphones.iter().chain(&self.noises).chain(people).copied();
        let all: Vec<_> = corners.chain(things).collect();
        let end = |axis: usize, pick: fn(f64, f64) -> f64| {
            all.iter().map(|point| point[axis]).reduce(pick).unwrap_or(0.0)
        };
        let (left, top) = (end(0, f64::min), end(1, f64::max));
        let (length, breadth) = (end(0, f64::max) - left, top - end(1, f64::min));
        let zoom = SIDE / length.max(breadth).max(1e-3);
        let place = |[x, y]: [f64; 2]| {
            [x - left, top - y].map(|away| (10.0 * (MARGIN + zoom * away)).round() / 10.0)
        };

        let (width, height) = ((zoom * length).round(), (zoom * breadth).round());
        let mut marks = String::new();
        let mut legend = vec!["● array".to_owned()];
        if self.walls.is_some() {
            marks += &format!(
                "<rect x=\"{MARGIN}\" y=\"{MARGIN}\" width=\"{width}\" height=\"{height}\" fill=\"#f7f7f4\" stroke=\"#555\"/>"
            );
        }
        if let Some(radius) = self.ring {
            let ([x, y], radius) = (place([0.0; 2]), zoom * radius);
            marks += &format!(
                "<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius:.1}\" fill=\"#f7f7f4\" stroke=\"#ccc\"/>"
            );
        }
        for [x, y] in self.noises.iter().copied().map(place) {
            marks += &format!(
                "<path d=\"M{x} {y}m-4-4 8 8m0-8-8 8\" stroke=\"#777\" stroke-width=\"1.5\"/>"
            );
        }
        legend.extend((!self.noises.is_empty()).then(|| "× noise".into()));
        for (index, (name, path)) in self.paths.iter().enumerate() {
            let Some([x, y]) = path.first().copied().map(place) else { continue };
            let colour = COLOURS[index % COLOURS.len()];
            let stroke = format!(
                "stroke=\"{colour}\" stroke-width=\"2\" stroke-dasharray=\"{}\"",
                DASHES[index % DASHES.len()]
            );
            let points = path.iter().copied().map(place).map(|[x, y]| format!("{x},{y} "));
            marks += &format!(
                "<g class=\"walker\"><polyline points=\"{}\" fill=\"none\" {stroke}/>\
                 <circle cx=\"{x}\" cy=\"{y}\" r=\"6\" fill=\"{colour}\" stroke=\"#fff\"/></g>",
                points.collect::<String>()
            );
            legend.push(format!(
                "<svg width=\"22\" height=\"8\"><path d=\"M0 4h22\" {stroke}/></svg> {}",
                escape_html(name)
            ));
        }
        for [x, y] in self.microphones.iter().copied().map(place) {
            marks += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"2\"/>");
        }
        let (width, height) = (width + 2.0 * MARGIN, height + 2.0 * MARGIN);
        format!(
            "<figure class=\"room\" data-seconds=\"{}\"><svg role=\"img\" aria-label=\"The room from above\" \
             width=\"{width}\" viewBox=\"0 0 {width} {height}\">{marks}</svg>\
             <figcaption class=\"note\"><span>{}</span><br>{}</figcaption></figure>\n",
            self.seconds,
            legend.join("</span> <span>"),
            escape_html(&self.caption)
        )
    }
}
