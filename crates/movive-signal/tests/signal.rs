//! Transforms against their definitions.

use std::f64::consts::TAU;

use movive_signal::random::{stream, white_noise};
use movive_signal::{Complex64, Direction, MicArray, Point, Signal, Stft, convolve};
use ndarray::Axis;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn noise(seed: u64, len: usize) -> Vec<f32> {
    white_noise(&mut stream(seed, 0), len)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn stft_round_trip_is_exact(half in 8..300_usize, share in 0.04..1.0_f64, len in 0..3000_usize) {
        let stft = Stft::new(2 * half, (2.0 * half as f64 * share).ceil() as usize).unwrap();
        let signal = Signal::mono(noise(1, len), 16_000).unwrap();
        let back = stft.synthesise(stft.analyse(&signal).index_axis(Axis(0), 0), len).unwrap();
        prop_assert_eq!(back.len(), len);
        prop_assert!(back.iter().zip(signal.channel(0)).all(|(a, b)| (a - b).abs() < 5e-5));
    }

    #[test]
    fn convolution_equals_the_direct_sum(len in 1..2500_usize, taps in 1..300_usize) {
        let (x, h) = (noise(2, len), noise(3, taps));
        let mut direct = vec![0.0; len + taps - 1];
        for (n, x) in x.iter().enumerate() {
            h.iter().enumerate().for_each(|(k, h)| direct[n + k] += x * h);
        }
        let fast = convolve(&x, &h);
        prop_assert_eq!(fast.len(), direct.len());
        prop_assert!(fast.iter().zip(direct).all(|(a, b)| (a - b).abs() < 1e-3));
    }
}

#[test]
fn sources_add_up_in_each_channel() {
    let (first, second) = ([vec![1.0], vec![0.0, 2.0]], [vec![1.0, 1.0], vec![3.0]]);
    let sums = movive_signal::convolve_sum(&[(&[1.0, 2.0, 3.0], &first), (&[10.0], &second)]);
    let rounded: Vec<Vec<_>> = sums.iter().map(|s| s.iter().map(|x| x.round()).collect()).collect();
    assert_eq!(rounded, [vec![11.0, 12.0, 3.0], vec![30.0, 2.0, 4.0, 6.0]]);
}

#[test]
fn a_frame_is_the_windowed_dft() {
    let (stft, x) = (Stft::new(64, 16).unwrap(), noise(4, 200));
    let spectra = stft.analyse(&Signal::mono(x.clone(), 8000).unwrap());
    let term = |n: usize| {
        let window = 0.54 - 0.46 * (TAU * n as f64 / 64.0).cos();
        Complex64::from_polar(f64::from(x[32 + n]) * window, -TAU * 7.0 * n as f64 / 64.0)
    };
    let expected: Complex64 = (0..64).map(term).sum();
    let found = spectra[[0, 5, 7]];
    assert!((Complex64::new(found.re.into(), found.im.into()) - expected).norm() < 1e-4);
}

#[test]
fn default_frames_follow_the_rate() {
    let lengths = [8000, 16_000, 44_100, 48_000, 96_000].map(|rate| Stft::for_rate(rate).fft());
    assert_eq!(lengths, [512, 1024, 3072, 3072, 6144]);
}

#[test]
fn resampling_keeps_a_tone_in_phase() {
    let tone = |rate: u32| (0..rate).map(move |n| (TAU * 997.0 * n as f64 / rate as f64).sin());
    for (from, to) in [(48_000, 16_000), (44_100, 16_000), (8000, 16_000), (16_000, 10_000)] {
        let signal = Signal::mono(tone(from).map(|x| x as f32).collect(), from).unwrap();
        let resampled = signal.resampled(to).unwrap();
        assert_eq!(resampled.len(), to as usize);
        let errors = resampled.channel(0).iter().zip(tone(to)).map(|(&a, b)| f64::from(a) - b);
        let worst = errors.skip(2000).take(4000).map(f64::abs).fold(0.0, f64::max);
        assert!(worst < 1e-4, "{from} to {to} Hz: {worst}");
    }
}

#[test]
fn a_nan_is_named_by_channel_and_time() {
    let mut channels = vec![vec![0.0; 16_000]; 3];
    channels[1][8000] = f32::NAN;
    let message = Signal::new(channels, 16_000).unwrap_err().to_string();
    assert!(message.contains("channel 2") && message.contains("0.5000 s"), "{message}");
}

#[test]
fn the_microphone_nearest_the_talker_hears_first() {
    let array = MicArray::linear(Point::new(1.0, 2.0, 1.0), 90.0, &[-0.343, 0.343]).unwrap();
    let delays = array.delays("90,60".parse::<Direction>().unwrap());
    assert!((delays[0] - 5e-4).abs() < 1e-12 && (delays[1] + 5e-4).abs() < 1e-12);
}
