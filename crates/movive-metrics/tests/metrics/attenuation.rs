use std::sync::atomic::{AtomicUsize, Ordering};

use movive_metrics::{Attenuation, Error, Grid};
use movive_signal::{Complex32, MicArray, Point, RealFft, Signal, Stft};
use movive_signal::{convolve_each, decibels, energy};
use ndarray::{Array2, Axis};
use proptest::prelude::*;

use crate::*;

/// Decaying noise at each microphone, which fades by 1/e in `decay` samples.
fn responses(seed: u64, mics: u64, taps: usize, decay: f32) -> Signal {
    let response = |mic| {
        let tail = noise(100 * seed + mic, taps).into_iter().enumerate();
        tail.map(|(n, x)| x * (-(n as f32) / decay).exp()).collect()
    };
    Signal::new((0..mics).map(response).collect(), RATE).unwrap()
}

/// Weights that cancel the responses' sum over pairs of microphones at each bin's centre.
fn null(stft: Stft, responses: &Signal) -> Array2<Complex32> {
    let mut fft = RealFft::single(stft.fft());
    let transfer = |h: &Vec<f32>| fft.forward(h.iter().copied()).to_vec();
    let h: Vec<_> = responses.channels().iter().map(transfer).collect();
    Array2::from_shape_fn((stft.bins(), h.len()), |(bin, mic)| {
        let partner = h.get(mic ^ 1).map_or(Complex32::ZERO, |h| h[bin].conj());
        partner * if mic % 2 == 0 { 0.1 } else { -0.1 }
    })
}

/// Plays the source through the responses, the STFT, the weights and the inverse STFT.
fn played(source: &[f32], responses: &Signal, stft: Stft, weights: &Array2<Complex32>) -> f64 {
    let heard = Signal::new(convolve_each(source, responses.channels()), RATE).unwrap();
    let conjugates = weights.t().mapv(|w| w.conj()).insert_axis(Axis(1));
    let spectra = (stft.analyse(&heard) * conjugates).sum_axis(Axis(0));
    let output = stft.synthesise(spectra.view(), heard.len()).unwrap();
    decibels(energy(&output) / heard.len() as f64 / heard.power())
}

/// An impulse at each phase of the hop, far enough apart for their echoes not to meet. Their
/// energy comes out as white noise's does on average, so they show no sampling error.
fn impulses(stft: Stft, taps: usize) -> Vec<f32> {
    let gap = (taps + 2 * stft.fft()).next_multiple_of(stft.hop()) + 1;
    let mut impulses = vec![0.0; (stft.hop() + 1) * gap];
    impulses.iter_mut().step_by(gap).skip(1).for_each(|x| *x = 1.0);
    impulses
}

#[test]
fn attenuation_is_that_of_playing_white_noise_also_in_a_deep_null() {
    let (stft, source) = (Stft::new(512, 128).unwrap(), noise(1, 10 * SECOND));
    let positions =
        [(1, 3.0), (2, 20.0), (3, 300.0)].map(|(n, decay)| responses(n, 5, 2000, decay));
    let filters = positions.each_ref().map(|position| null(stft, position));
    let prepared =
        Attenuation::new(stft, &filters.each_ref().map(|w| w.view()), 2000, RATE).unwrap();
    let deep = prepared.at(&positions[0]).unwrap()[0];
    assert!(deep < -60.0);
    assert_near(deep, played(&impulses(stft, 2000), &positions[0], stft, &filters[0]), 0.001);
    for position in &positions {
        for (found, weights) in prepared.at(position).unwrap().into_iter().zip(&filters) {
            // A null leaks mostly at the frames' edges, so ten seconds hold few samples of it.
            assert_near(found, played(&source, position, stft, weights), 0.2);
        }
    }
}

#[test]
fn a_band_is_noise_confined_to_it() {
    let (stft, position) = (Stft::new(512, 128).unwrap(), responses(1, 4, 400, 30.0));
    let filters = [null(stft, &position), null(stft, &responses(2, 4, 400, 3.0))];
    let bands = [0.0..700.0, 1234.5..3000.0, 6000.0..8000.0];
    let prepared = Attenuation::new(stft, &[filters[0].view(), filters[1].view()], 400, RATE);
    let found = prepared.unwrap().in_bands(&bands).unwrap().at(&position).unwrap();
    let mut fft = RealFft::single(16 * SECOND);
    let white = fft.forward(noise(1, 16 * SECOND)).to_vec();
    for (index, band) in bands.iter().enumerate() {
        let keep =
            |(bin, &x)| if band.contains(&(bin as f64 / 16.0)) { x } else { Complex32::ZERO };
        let source = fft.inverse(white.iter().enumerate().map(keep));
        for (filter, weights) in filters.iter().enumerate() {
            assert_near(found[3 * filter + index], played(source, &position, stft, weights), 0.1);
        }
    }
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn attenuation_is_exact_for_any_frame_and_hop(
        half in 8..40_usize, share in 0.05..1.0_f64, mics in 1..5_u64, taps in 1..200_usize,
    ) {
        let stft = Stft::new(2 * half, (2.0 * half as f64 * share).ceil() as usize).unwrap();
        let [re, im] = [1, 2].map(|seed| noise(seed, stft.bins() * mics as usize));
        let weights = re.into_iter().zip(im).map(|(re, im)| Complex32::new(re, im)).collect();
        let weights = Array2::from_shape_vec((stft.bins(), mics as usize), weights).unwrap();
        let (position, impulses) = (responses(3, mics, taps, 100.0), impulses(stft, taps));
        let found = Attenuation::new(stft, &[weights.view()], taps, RATE).unwrap().at(&position);
        assert_near(found.unwrap()[0], played(&impulses, &position, stft, &weights), 1e-4);
    }
}

/// Two filters, each of which passes one of two microphones.
fn selectors() -> Attenuation {
    let select = |mic| Array2::from_shape_fn((9, 2), |(_, m)| Complex32::from(f32::from(m == mic)));
    Attenuation::new(Stft::new(16, 4).unwrap(), &[select(0).view(), select(1).view()], 1, RATE)
        .unwrap()
}

#[test]
fn maps_hold_each_position_also_one_on_a_microphone() {
    let mics = [Point::new(0.25, 0.75, 1.0), Point::new(1.6, 0.1, 1.0)];
    let grid = Grid::new(0.0..2.0, 0.0..1.5, 1.0, 0.5).unwrap();
    assert_eq!((grid.x(), grid.y()), (&[0.25, 0.75, 1.25, 1.75][..], &[0.25, 0.75, 1.25][..]));
    let free_field = |source: Point| {
        let gains = mics.map(|mic| vec![mic.distance(source).recip() as f32]);
        Signal::new(gains.to_vec(), RATE).map_err(Error::from)
    };
    let (array, told) = (MicArray::new(mics.to_vec()).unwrap(), AtomicUsize::new(0));
    let progress = |done, total| {
        assert_eq!(total, 12);
        told.fetch_add(done, Ordering::Relaxed);
    };
    let maps = selectors().maps(&grid, &array, free_field, progress).unwrap();
    assert_eq!((told.into_inner(), maps.len()), ((1..=12).sum(), 2));
    for (mic, map) in maps.iter().enumerate() {
        for ((row, column), &found) in map.decibels.indexed_iter() {
            let aside = if (row, column) == (1, 0) { 0.005 } else { 0.0 };
            let source = Point::new(grid.x()[column], grid.y()[row] + aside, 1.0);
            let powers = mics.map(|mic| mic.distance(source).powi(-2));
            assert_near(found, decibels(2.0 * powers[mic] / (powers[0] + powers[1])), 1e-4);
        }
    }
    let failed = selectors().maps(&grid, &array, |_| Err(Error::Grid), |_, _| ());
    assert_eq!(failed, Err(Error::Grid));
}

#[test]
fn what_cannot_be_mapped_is_refused() {
    let grid = |spacing| Grid::new(0.0..4.0, 0.0..4.0, 1.0, spacing);
    assert_eq!(grid(0.02).unwrap().x().len(), 200);
    assert!(matches!(grid(1e-300), Err(Error::TooMany { .. })));
    assert_eq!([grid(0.0), grid(f64::NAN)], [Err(Error::Grid), Err(Error::Grid)]);
    let at = |mics, taps| selectors().at(&responses(1, mics, taps, 1.0));
    assert!(matches!((at(3, 1), at(2, 2)), (Err(Error::Signal(_)), Err(Error::TooMany { .. }))));
    assert!(matches!(selectors().at(&Signal::silence(2, 1, RATE).unwrap()), Err(Error::Silent(_))));
    assert!(matches!(selectors().in_bands(&[0.0..9.0, 9.0..8001.0]), Err(Error::Band { .. })));
    let broken = Array2::from_elem((9, 2), Complex32::from(f32::NAN));
    let prepared = Attenuation::new(Stft::new(16, 4).unwrap(), &[broken.view()], 1, RATE);
    assert!(matches!(prepared, Err(Error::NotFinite { .. })));
}
