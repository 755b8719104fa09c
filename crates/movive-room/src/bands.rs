//! A room that absorbs by frequency, as a room of flat walls for each octave band.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{Level, dispatch};
use movive_signal::{Complex32, RealFft, Signal, fast_size};
use rayon::prelude::*;

use crate::delay::Cell;
use crate::directivity::Pose;
use crate::{Error, OCTAVES, Room};

/// Seconds of padding, in which the lowest band's filter rings out.
const RINGING: f64 = 0.06;

impl Room {
    /// What `work` gives for a flat room: for this one, or else for each band's, filtered and
    /// summed.
    pub(crate) fn by_band(
        &self,
        work: impl Fn(&Room) -> Result<Signal, Error>,
    ) -> Result<Signal, Error> {
        if self.bands.is_empty() {
            return work(self);
        }
        self.join_bands(|band| work(&self.bands[band]))
    }

    /// The response of each band's room. They have the same images, which are visited only once.
    pub(crate) fn band_responses(&self, source: Pose, microphone: Pose) -> Vec<Vec<f32>> {
        let mut walls = [[0.0; 6]; OCTAVES.len()];
        for (own, room) in walls.iter_mut().zip(&self.bands) {
            *own = room.lattice.reflection;
        }
        // An image counts if any band can hear it.
        let mut lattice = self.lattice.clone();
        lattice.reflection =
            std::array::from_fn(|wall| walls.iter().map(|own| own[wall].abs()).fold(0.0, f64::max));
        let mut cells = vec![[Cell::default(); OCTAVES.len()]; self.length()];
        dispatch!(Level::new(), simd => {
            lattice.deposit_directed(simd, (source, microphone), &walls, &mut cells);
        });
        let response = |(band, room): (usize, &Room)| {
            room.sampled(&cells.iter().map(|own| own[band]).collect::<Vec<_>>())
        };
        self.bands.iter().enumerate().map(response).collect()
    }

    /// The sum of what is heard in each band, filtered to that band.
    pub(crate) fn join_bands(
        &self,
        heard_in: impl Fn(usize) -> Result<Signal, Error>,
    ) -> Result<Signal, Error> {
        let (rate, mut sums, mut len) = (self.rate(), Vec::new(), 0);
        let size = |len: usize| fast_size(len + (RINGING * f64::from(rate)) as usize);
        for band in 0..self.bands.len() {
            let heard = heard_in(band)?;
            len = heard.len();
            let spacing = f64::from(rate) / size(len) as f64;
            let gain = |bin: usize| share(band, self.bands.len(), bin as f64 * spacing);
            let gains: Vec<f32> = (0..=size(len) / 2).map(gain).collect();
            sums.resize(heard.channel_count(), vec![Complex32::ZERO; gains.len()]);
            sums.par_iter_mut().zip(heard.channels()).for_each(|(sum, samples)| {
                let mut fft = RealFft::single(size(len));
                let spectrum = fft.forward(samples.iter().copied());
                sum.iter_mut()
                    .zip(spectrum)
                    .zip(&gains)
                    .for_each(|((sum, x), gain)| *sum += x * gain);
            });
        }
        let samples = |sum: Vec<_>| RealFft::single(size(len)).inverse(sum)[..len].to_vec();
        Ok(Signal::new(sums.into_par_iter().map(samples).collect(), rate)?)
    }
}

/// A band's share of a frequency: 1 at its centre, and falling as cos² to 0 at its neighbours'. The
/// first and the last band reach to the ends, so the shares add up to 1.
fn share(band: usize, count: usize, hz: f64) -> f32 {
    let ratio = hz.clamp(OCTAVES[0], OCTAVES[count - 1]) / OCTAVES[band];
    if (0.5..2.0).contains(&ratio) { (FRAC_PI_2 * ratio.log2()).cos().powi(2) as f32 } else { 0.0 }
}
