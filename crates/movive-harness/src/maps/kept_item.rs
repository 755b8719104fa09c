//! One item of a run, as far as a map needs it: the methods' filters, and the room.

use std::path::{Path, PathBuf};

use movive_core::Filter;
use movive_room::{Role, Room, RoomOptions};
use movive_signal::Point;

use super::plan::Layout;
use crate::run::SceneFacts;
use crate::{Error, KeptFilter, Results, load_filter};

/// The filters that a run kept of one item, ready for [`FilterMaps`](crate::FilterMaps).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct KeptItem {
    /// The item's id.
    pub id: String,
    /// Each filter under its method's label, and its talker's number if there are several.
    pub filters: Vec<(String, Filter)>,
    /// The files that those were read from.
    pub files: Vec<PathBuf>,
    /// The labels of the methods that have no filter for it, and so are left out.
    pub without_filter: Vec<String>,
    /// The room and what was in it, if a recipe simulated the item. The sources are at the height
    /// at which the talker starts.
    pub room: Option<(Room, Layout)>,
    /// Sentences on where the item came from.
    pub provenance: Vec<String>,
}

impl KeptItem {
    /// The item with this id, or else the first that has a filter. `methods` are labels or names,
    /// in the order wanted; if there are none, all are taken.
    pub fn open(run: &Path, item: Option<&str>, methods: &[String]) -> Result<Self, Error> {
        let results = Results::open(run)?;
        let mut kept = results.kept_filters()?;
        let Some(first) = kept.first() else {
            let cause = "it holds no filters; repeat its `movive compare` with --keep-filters. \
                         A method that gives only audio has none";
            return Err(Error::file(run, cause));
        };
        let id = item.unwrap_or(&first.item).to_owned();
        let Some(index) = kept.iter().find(|own| own.item == id).map(|own| own.index) else {
            let cause = format!(
                "it holds no filter for the item {id:?}; trials.csv has the ids, such as {:?}",
                first.item
            );
            return Err(Error::file(run, cause));
        };
        kept.retain(|own| own.item == id);

        let wanted: Vec<&str> = match methods.is_empty() {
            true => results.methods().iter().map(String::as_str).collect(),
            false => methods.iter().map(|label| results.method(label)).collect::<Result<_, _>>()?,
        };
        let (mut chosen, mut without_filter) = (Vec::new(), Vec::<String>::new());
        for method in wanted {
            chosen.extend(kept.iter().filter(|own| own.method == method));
            if kept.iter().all(|own| own.method != method) {
                without_filter.push(results.names.shown(method).into());
            }
        }
        if let Some(label) = without_filter.first().filter(|_| !methods.is_empty()) {
            let cause = format!("{label} failed on {id:?} or gave only audio; name other methods");
            return Err(Error::file(run, cause));
        }
        let has_several_talkers = kept.iter().any(|own| own.talker > 1);
        let titled = |KeptFilter { label, talker, path, .. }: &KeptFilter| {
            let title = match has_several_talkers {
                true => format!("{label}, talker {talker}"),
                false => label.clone(),
            };
            Ok((title, load_filter(path)?))
        };
        let scene = results.input(index)?.and_then(|input| input.scene());
        Ok(Self {
            filters: chosen.iter().copied().map(titled).collect::<Result<_, Error>>()?,
            files: chosen.iter().map(|own| own.path.clone()).collect(),
            room: scene.as_ref().map(room_of).transpose()?.flatten(),
            provenance: [vec![format!("Item {id}.")], results.provenance()].concat(),
            without_filter,
            id,
        })
    }
}

fn room_of(scene: &SceneFacts) -> Result<Option<(Room, Layout)>, Error> {
    let Some(plan) = &scene.floor_plan else { return Ok(None) };
    let Some(simulated) = &plan.simulated else { return Ok(None) };
    let mut options = RoomOptions::default();
    options.length = Some(simulated.length);
    options.air = simulated.air;
    let room = Room::with_options(simulated.size, simulated.walls, simulated.rate, &options)?;

    let raised = |&[x, y]: &[f64; 2]| Point::new(x, y, simulated.talker_height);
    let people = plan.people.iter().enumerate().map(|(number, path)| {
        let role = if number < scene.talkers { Role::Target } else { Role::Interferer };
        (role, path.iter().map(raised).collect())
    });
    let noises = plan.noises.iter().map(|place| (Role::Noise, vec![raised(place)]));
    let mut layout =
        Layout::new(room.size(), &simulated.microphones, people.chain(noises).collect());
    layout.seconds = scene.seconds;
    Ok(Some((room, layout)))
}
