//! An item's room for the report, as far as it is known.

use movive_report::RoomView;
use movive_signal::{Point, Track};

use crate::datasets::floor_plan::FloorPlan;
use crate::run::SceneFacts;

/// The floor plan; without one, the true directions on circles about the array.
pub fn view(scene: &SceneFacts) -> Option<RoomView> {
    let mut view = RoomView::default();
    view.seconds = scene.seconds;
    let people = match &scene.floor_plan {
        Some(plan) => {
            (view.walls, view.microphones, view.noises) =
                (plan.size, plan.microphones.clone(), plan.noises.clone());
            view.caption = match plan.size {
                Some([x, y]) => format!("The room from above, {x} m by {y} m."),
                None => "The measured positions from above.".into(),
            };
            plan.people.clone()
        }
        None => {
            let tracks =
                [scene.track.as_ref()].into_iter().chain(scene.others_tracks.iter().map(Some));
            let on_circle = |(person, track): (usize, Option<&Track>)| {
                let radius = 1.0 + 0.15 * person as f64;
                let at = |track: &Track, time| {
                    Point::new(radius, 0.0, 0.0).rotated(track.direction_at(time).azimuth)
                };
                track
                    .map(|track| FloorPlan::path(scene.seconds, |time| at(track, time)))
                    .unwrap_or_default()
            };
            (view.microphones, view.ring) = (vec![[0.0; 2]], Some(1.0));
            view.caption =
                "The true directions, with 0° to the right. The data has no room or distances."
                    .into();
            tracks.enumerate().map(on_circle).collect()
        }
    };
    let name = |person: usize| match (person < scene.talkers, scene.talkers) {
        (true, 1) => "talker".to_owned(),
        (true, _) => format!("talker {}", person + 1),
        (false, _) => format!("interferer {}", person + 1 - scene.talkers),
    };
    view.paths = (0..).map(name).zip(people).collect();
    let carried = scene.floor_plan.as_ref().filter(|plan| plan.array.len() > 1);
    view.paths.extend(carried.map(|plan| ("the array's way".into(), plan.array.clone())));
    view.paths.iter().any(|(_, path)| !path.is_empty()).then_some(view)
}
