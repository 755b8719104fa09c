//! The spatial models that go from span to span. Someone who says little in a span starts from what
//! an earlier one learnt of them in the same seat.

use std::sync::Arc;

use super::frames::{Frames, nearest_bin};
use super::model::Model;
use super::participants::Participants;
use crate::input::roster::{Learnt, Place, Roster};
use crate::kernels::linalg::{adjoint, mean_diagonal};
use crate::kernels::{Group, Matrix, Simd, parallel};

/// A model of someone who sits gives way to a new fit's unless it has heard this many times as much
/// of them, within so many radians of the same place.
const WISER: f32 = 1.5;
const SAME_SEAT: f32 = 0.15;

/// Whether an earlier model of someone who sits is better than a new one, by the seconds that each
/// has heard and the radians between their places. Streams go by it too.
pub fn is_wiser(earlier: f32, new: f32, radians: f32) -> bool {
    radians < SAME_SEAT && earlier > WISER * new
}

/// Where a talker sits; `None` if they walk or have no path.
fn seat(participants: &Participants, talker: usize, roster: &Roster) -> Option<Place> {
    let path = participants.path_of(talker).filter(|path| !path.moves)?;
    Some(Place::new(&roster.channels, path.delays.row(0).iter().copied()))
}

/// Gives each talker the roster's model of them, if it is wiser than this span's would be. A speaker
/// who has turns but no path is taken to have stayed in their seat.
pub fn recall(participants: &mut Participants, roster: &Roster) {
    for talker in 0..participants.talkers.len() {
        let (place, radius) = (seat(participants, talker, roster), participants.paths.radius());
        let own = &mut participants.talkers[talker];
        let person = own.identity().and_then(|number| roster.people.get(number)?.as_ref());
        let holds = |learnt: &Arc<Learnt>| {
            let radians = match (&place, own.person) {
                (Some(place), _) => (learnt.place.distance(place) / radius) as f32,
                (None, Some(_)) => return false,
                (None, None) => 0.0,
            };
            learnt.channels == roster.channels
                && is_wiser(learnt.experience, own.experience, radians)
        };
        own.learnt = person.and_then(|person| person.learnt.clone()).filter(holds);
    }
}

/// Puts the fitted model of everyone else who sits into the roster.
pub fn remember<S: Simd>(
    frames: &Frames<S>,
    model: &Model<S>,
    participants: &Participants,
    roster: &mut Roster,
) {
    for (talker, own) in participants.talkers.iter().enumerate() {
        let place = seat(participants, talker, roster).filter(|_| own.learnt.is_none());
        let person = own.identity().and_then(|own| roster.people.get_mut(own)?.as_mut());
        let (Some(person), Some(place)) = (person, place) else { continue };
        let of_group = |x: &Group<S>| {
            let whitened = &model.groups[x.index()].parts[talker].spatial;
            let spatial = whitened.transformed(&frames.data.colouring(x));
            (0..x.bins.len()).map(|lane| spatial.lane(lane)).collect::<Vec<_>>()
        };
        let spatials = parallel::map(&frames.data.groups, of_group).concat();
        let (channels, experience) = (roster.channels.clone(), own.experience);
        person.learnt = Some(Arc::new(Learnt { spatials, channels, place, experience }));
    }
}

/// The learnt S of one group, whitened and at unit power.
pub fn spatial<S: Simd>(learnt: &Learnt, frames: &Frames<S>, x: &Group<S>) -> Matrix<S> {
    let (mut spatial, bins) = (x.matrix(), &frames.data.bins);
    for (lane, bin) in x.bins.clone().enumerate() {
        let nearest = nearest_bin(bin, bins.len(), learnt.spatials.len());
        let inverse = &bins[bin].whitening.inverse;
        let whitened = inverse.dot(&learnt.spatials[nearest]).dot(&adjoint(inverse));
        let power = mean_diagonal(&whitened).max(f64::MIN_POSITIVE);
        spatial.set_lane(lane, (whitened / power).view());
    }
    spatial
}
