//! Finds channels that start late, or run on another clock, by phase-transformed
//! cross-correlations with one of them.

use std::ops::RangeInclusive;

use movive_signal::{Complex32, RealFft, Signal, fast_size};

use crate::kernels::normalisation::Normalisation;

/// Seconds in a window; lags up to half of that are found.
const WINDOW: f64 = 1.0;
/// Windows from the start of the recording to its end.
const WINDOWS: usize = 5;
/// Seconds of lag that no array explains: 10 m of sound.
const LATE: f64 = 0.03;
/// The correlation at such a lag must be this many times the best at a smaller one.
const CLEARLY: f32 = 2.0;
/// Seconds of drift, from the first window to the last, that a talker who walks about a compact
/// array does not explain: 26 cm of sound.
const DRIFT: f64 = 0.75e-3;
/// A channel shows a drift, or none, if that has this share of its best evidence for any.
const SHOWS: f32 = 0.5;
/// The evidence for a drift must be this many times the mean for any. Channels that have nothing
/// in common reach 2.5 by chance.
const ABOVE_CHANCE: f32 = 3.0;

/// How a channel is out of step with the anchor.
#[derive(Clone, Copy)]
pub enum Slip {
    /// So many seconds later.
    Late(f64),
    /// Falling behind by so many parts per million.
    Drifting(f64),
}

struct Windows<'a> {
    signal: &'a Signal,
    level: &'a Normalisation,
    fft: RealFft<f32>,
}

/// The channels `among` that are out of step with `anchor`.
pub fn slips(
    signal: &Signal,
    level: &Normalisation,
    among: &[usize],
    anchor: usize,
) -> Vec<(usize, Slip)> {
    let size = fast_size((WINDOW * f64::from(signal.rate())) as usize);
    if signal.len() < 2 * size {
        return Vec::new();
    }
    let mut windows = Windows { signal, level, fft: RealFft::single(size) };
    let [first, last] = [0, WINDOWS - 1].map(|window| windows.phases(window, among, anchor));
    let mut late = Vec::new();
    for ((&channel, first), last) in among.iter().zip(&first).zip(&last) {
        let both = first.iter().zip(last).map(|(first, last)| first + last);
        late.extend(windows.far_lag(both).map(|lag| (channel, Slip::Late(lag))));
    }
    if late.is_empty() { windows.drifting(among, anchor, first, last) } else { late }
}

impl Windows<'_> {
    /// The first sample of a window.
    fn start(&self, window: usize) -> usize {
        (self.signal.len() - self.fft.size()) * window / (WINDOWS - 1)
    }

    /// Each channel's cross-spectrum with the anchor in one window, at magnitude 1.
    fn phases(&mut self, window: usize, among: &[usize], anchor: usize) -> Vec<Vec<Complex32>> {
        let (start, size, mut samples) = (self.start(window), self.fft.size(), Vec::new());
        let mut spectrum = |channel: usize| {
            self.level.normalise(
                channel,
                &self.signal.channel(channel)[start..][..size],
                &mut samples,
            );
            // The window's edges are at the same time in every channel, and must not be heard.
            let taper = |n: usize| (8.0 * n.min(size - n) as f32 / size as f32).min(1.0);
            let spectrum = self.fft.forward(samples.iter().enumerate().map(|(n, x)| x * taper(n)));
            spectrum.iter().map(|x| x / (x.norm_sqr() + 1e-20).sqrt()).collect::<Vec<_>>()
        };
        let own = spectrum(anchor);
        let cross = |&channel: &usize| {
            spectrum(channel).iter().zip(&own).map(|(x, own)| x * own.conj()).collect()
        };
        among.iter().map(cross).collect()
    }

    /// The size of a cross-spectrum's correlation at each lag, as a ring.
    fn correlation(&mut self, cross: impl Iterator<Item = Complex32>) -> Vec<f32> {
        self.fft.inverse(cross).iter().map(|value| value.abs()).collect()
    }

    /// The lags in samples that an array explains.
    fn near(&self) -> RangeInclusive<isize> {
        let most = (LATE * f64::from(self.signal.rate())) as isize;
        -most..=most
    }

    /// The lag in seconds, if it is clearly one that no array explains.
    fn far_lag(&mut self, cross: impl Iterator<Item = Complex32>) -> Option<f64> {
        let (ring, half) = (self.correlation(cross), self.fft.size() as isize / 2);
        let (near, _) = peak(self.near(), |lag| at(&ring, lag));
        let (best, lag) = peak(-half..=half, |lag| at(&ring, lag));
        (best > CLEARLY * near).then_some(lag as f64 / f64::from(self.signal.rate()))
    }

    /// The evidence for each growth of a channel's lag from one window to another. What stands
    /// still in the room cancels in the ratio of the two cross-spectra, but for that growth.
    fn growth(&mut self, from: &[Complex32], to: &[Complex32]) -> Vec<f32> {
        self.correlation(to.iter().zip(from).map(|(to, from)| to * from.conj()))
    }

    /// The channels on another clock, given the phases of the first window and of the last. They
    /// all show one steady drift, and the others none. A walker gives each microphone its own.
    fn drifting(
        &mut self,
        among: &[usize],
        anchor: usize,
        first: Vec<Vec<Complex32>>,
        last: Vec<Vec<Complex32>>,
    ) -> Vec<(usize, Slip)> {
        let near = self.near();
        let stays = |(from, to): (&Vec<_>, &Vec<_>)| {
            let ring = self.growth(from, to);
            ring[0] >= SHOWS * peak(near.clone(), |lag| at(&ring, lag)).0
        };
        if among.len() < 3 || first.iter().zip(&last).all(stays) {
            return Vec::new();
        }
        let middle = (1..WINDOWS - 1).map(|window| self.phases(window, among, anchor));
        let phases: Vec<_> = [first].into_iter().chain(middle).chain([last]).collect();
        // For each channel, the share of the recording between two windows, and their evidence.
        let mut pairs = vec![Vec::new(); among.len()];
        for (from, to) in
            (0..WINDOWS).flat_map(|from| (from + 2..WINDOWS).map(move |to| (from, to)))
        {
            for (place, pairs) in pairs.iter_mut().enumerate() {
                let share = (to - from) as f32 / (WINDOWS - 1) as f32;
                pairs.push((share, self.growth(&phases[from][place], &phases[to][place])));
            }
        }
        let evidence = |place: usize, drift: isize| -> f32 {
            let of_pair =
                |(share, ring): &(f32, Vec<f32>)| at(ring, (share * drift as f32).round() as isize);
            pairs[place].iter().map(of_pair).sum()
        };
        let shows = |place: usize, drift: isize| {
            evidence(place, drift) >= SHOWS * peak(near.clone(), |drift| evidence(place, drift)).0
        };
        let suspects: Vec<_> = (0..among.len()).filter(|&place| !shows(place, 0)).collect();
        let weakest =
            |drift| suspects.iter().map(|&place| evidence(place, drift)).fold(f32::MAX, f32::min);
        let drift = peak(near.clone(), weakest).1;
        let chance = |place: usize| {
            near.clone().map(|drift| evidence(place, drift)).sum::<f32>()
                / near.clone().count() as f32
        };
        let is_clear = |&place: &usize| {
            shows(place, drift) && evidence(place, drift) > ABOVE_CHANCE * chance(place)
        };
        let is_drift = drift.abs() as f64 >= DRIFT * f64::from(self.signal.rate())
            && suspects.iter().all(is_clear);
        let slip = Slip::Drifting(1e6 * drift as f64 / self.start(WINDOWS - 1) as f64);
        suspects.iter().filter(|_| is_drift).map(|&place| (among[place], slip)).collect()
    }
}

fn at(ring: &[f32], lag: isize) -> f32 {
    ring[if lag < 0 { ring.len() - lag.unsigned_abs() } else { lag.unsigned_abs() }]
}

/// The highest value among `lags`, and its lag.
fn peak(lags: RangeInclusive<isize>, value: impl Fn(isize) -> f32) -> (f32, isize) {
    lags.map(|lag| (value(lag), lag))
        .fold((0.0, 0), |best, own| if own.0 > best.0 { own } else { best })
}
