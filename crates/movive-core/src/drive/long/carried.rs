//! How a method that has no paths keeps its talkers from span to span: by the fixed filter that last
//! gave each of them.

use movive_signal::{Signal, dot, energy};

use crate::{Error, Filter};

/// Two estimates are of one voice up to this distance, which is 0 if they are equal and 1 if they
/// are unrelated.
const SAME_VOICE: f64 = 0.8;
/// A span with under this share of another's power holds only the room's noise.
const FAINT: f64 = 0.03;

/// Each output's filter, with the power that it gave.
#[derive(Default)]
pub struct Carried(Vec<(Filter, f64)>);

impl Carried {
    /// What each filter gives of a span; nothing if they were all learnt on mere noise.
    pub fn voices(&mut self, mixture: &Signal) -> Result<Vec<Signal>, Error> {
        if self.0.iter().all(|(_, power)| *power <= FAINT * FAINT * mixture.power()) {
            self.0.clear();
        }
        self.0.iter().map(|(filter, _)| filter.apply(mixture)).collect()
    }

    /// Puts a span's outputs in the order of the `earlier` filters' voices. If the only output is
    /// someone else, the talker is silent, and the earlier filter stays.
    pub fn match_up(
        &mut self,
        found: Filter,
        mixture: &Signal,
        earlier: &[Signal],
    ) -> Result<Filter, Error> {
        let voices = found.apply(mixture)?;
        let distance = |&(place, output): &(usize, usize)| {
            let (a, b) = (earlier[place].channel(0), voices.channel(output));
            1.0 - 2.0 * dot(a, b) / (energy(a) + energy(b)).max(f64::MIN_POSITIVE)
        };
        let (count, known) = (found.outputs(), earlier.len().min(found.outputs()));
        let mut pairs: Vec<_> = (0..known)
            .flat_map(|a| (0..count).map(move |b| (a, b)))
            .map(|pair| (distance(&pair), pair))
            .collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut order: Vec<_> = (0..count).map(|own| (known < count).then_some(own)).collect();
        for (distance, (place, output)) in pairs {
            if order[place].is_some() || order.contains(&Some(output)) {
                continue;
            }
            order[place] = Some(output);
            let power = energy(voices.channel(output)) / voices.len() as f64;
            if distance < SAME_VOICE && power > FAINT * self.0[place].1 {
                self.0[place] = (found.output(output)?.unchanging()?, power);
            } else if count == 1 {
                return Ok(self.0[0].0.clone());
            }
        }
        if known < count {
            let power = |output| energy(voices.channel(output)) / voices.len() as f64;
            let learnt = |output| Ok((found.output(output)?.unchanging()?, power(output)));
            self.0 = (0..count).map(learnt).collect::<Result<_, Error>>()?;
        }
        Ok(if count == 1 { found } else { found.rearranged(&order) })
    }
}
