//! The speakers of given turns, from span to span. Turns that never pause in a span cannot tell two
//! speakers apart, and the places where they were last heard then do.

use crate::input::roster::{Person, Roster};

/// What has been heard of each speaker, in the order of the turns.
#[derive(Default)]
pub struct Named(Vec<Option<Person>>);

impl Named {
    /// The roster for a span that begins at second `start`. `speaking` has each speaker's place
    /// among those who speak in it, which is their number there.
    pub fn roster(&self, speaking: &[Option<usize>], start: f64) -> Roster {
        let names = (0..speaking.len()).filter(|&name| speaking[name].is_some());
        let people = names.map(|name| self.0.get(name).cloned().flatten()).collect();
        Roster { people, start, ..Roster::default() }
    }

    /// Remembers the roster as that span left it.
    pub fn note(&mut self, speaking: &[Option<usize>], roster: &Roster) {
        self.0.resize(speaking.len(), None);
        for (known, number) in self.0.iter_mut().zip(speaking) {
            if let Some(heard) = number.and_then(|own| roster.people.get(own)) {
                known.clone_from(heard);
            }
        }
    }
}
