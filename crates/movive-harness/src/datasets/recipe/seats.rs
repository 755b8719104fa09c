//! People in a meeting, who sway on their seats and take other ones between their turns.

use movive_signal::Point;
use movive_signal::random::Random;
use rand::RngExt;

use super::floor::Floor;
use super::plan::Person;
use super::route::Route;

/// The least and the most seconds for which a posture is held, and those of going to the next.
const HELD: [f64; 2] = [2.0, 6.0];
const SHIFT: f64 = 0.5;

/// Gives each person the route that `seat-changes` and `sway` ask for. `None` if there is no free
/// seat.
pub fn unsettle(floor: &Floor, people: &mut [Person], random: &mut Random) -> Option<()> {
    let settings = floor.settings;
    let changes = settings.seat_changes.unwrap_or(0);
    // Each person's seats, with the second from which they sit there.
    let mut seats: Vec<_> = people.iter().map(|own| vec![(0.0, own.route.at(0.0))]).collect();
    for change in 0..changes {
        let (mover, due) =
            (change % people.len(), settings.seconds * (change + 1) as f64 / (changes + 1) as f64);
        let Some(turn) = people[mover].turns.iter().find(|turn| turn.end > due) else { continue };
        let taken: Vec<_> = seats.iter().filter_map(|own| Some(own.last()?.1)).collect();
        let seat = floor.place(random, |point| floor.are_apart(&taken, &[point]))?;
        seats[mover].push((turn.end + SHIFT, seat));
    }
    for (person, seats) in people.iter_mut().zip(seats) {
        let ends = seats[1..].iter().map(|(from, _)| *from).chain([f64::INFINITY]);
        let mut points = Vec::new();
        for (&(mut time, seat), end) in seats.iter().zip(ends) {
            while time < end.min(settings.seconds) {
                let reach = settings.sway.unwrap_or(0.0);
                let [x, y] = [(); 2].map(|()| reach * random.random_range(-1.0..=1.0));
                let leaning =
                    Some(seat + Point::new(x, y, 0.0)).filter(|own| floor.is_inside(*own));
                let until = (time + random.random_range(HELD[0]..HELD[1])).min(end - SHIFT);
                if until > time {
                    points.extend([time, until].map(|own| (own, leaning.unwrap_or(seat))));
                }
                time = until.max(time) + SHIFT;
            }
        }
        person.route = Route::timed(points);
    }
    Some(())
}
