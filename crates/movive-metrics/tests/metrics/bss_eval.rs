use movive_metrics::{BssEval, isinr};
use movive_signal::{convolve, decibels};
use proptest::prelude::*;

use crate::*;

/// The energy of the estimate's projection on the delayed references, by Gram–Schmidt.
fn plain_projection(references: &[&[f32]], estimate: &[f32]) -> f64 {
    let padded = |signal: &[f32], delay: usize| {
        let mut column = ndarray::Array1::<f64>::zeros(signal.len() + BssEval::TAPS);
        column.iter_mut().skip(delay).zip(signal).for_each(|(to, &x)| *to = x.into());
        column
    };
    let mut basis: Vec<ndarray::Array1<f64>> = Vec::new();
    for (reference, delay) in references.iter().flat_map(|r| (0..512).map(move |d| (r, d))) {
        let mut column = padded(reference, delay);
        for unit in &basis {
            let along = unit.dot(&column);
            column.scaled_add(-along, unit);
        }
        basis.push(&column / column.dot(&column).sqrt());
    }
    let estimate = padded(estimate, 0);
    basis.iter().map(|unit| unit.dot(&estimate).powi(2)).sum()
}

#[test]
fn scores_equal_those_of_an_explicit_projection() {
    let target = convolve(&noise(1, 1700), &[1.0, 1.8, 0.9]);
    let len = target.len();
    let other = mix(&noise(2, len), 0.5, &delayed(&target, -7));
    let estimate = mix(&mix(&delayed(&target, 30), 0.3, &other), 0.1, &noise(3, len));
    let total = movive_signal::energy(&estimate);
    let wanted = plain_projection(&[&target], &estimate);
    let explained = plain_projection(&[&target, &other], &estimate);
    let scores = BssEval::new(&target, &[&other]).unwrap().score(&estimate).unwrap();
    assert_near(scores.sdr, decibels(wanted / (total - wanted)), 1e-6);
    assert_near(scores.sir, decibels(wanted / (explained - wanted)), 1e-6);
    assert_near(scores.sar, decibels(explained / (total - explained)), 1e-6);
}

#[test]
fn a_filter_of_512_taps_is_forgiven_and_no_longer_one() {
    let target = [noise(1, SECOND), vec![0.0; 600]].concat();
    let prepared = BssEval::new(&target, &[]).unwrap();
    let sdr = |delay| prepared.score(&delayed(&target, delay)).unwrap().sdr;
    assert_eq!(sdr(511), 100.0);
    assert!(sdr(512) < -10.0 && sdr(-1) < -10.0);
}

#[test]
fn isinr_from_audio_alone_is_near_that_from_the_images() {
    let [target, first, second] = [1, 2, 3].map(|seed| noise(seed, 10 * SECOND));
    // A filter that is not causal, and lets through what the reference microphone does not hear.
    let (passed, leaked) = (delayed(&target, -40), scaled(&delayed(&second, -9), 0.2));
    let truth = isinr(images(&target, &first), images(&passed, &leaked)).unwrap();
    let (mixture, output) = (mix(&target, 1.0, &first), mix(&passed, 1.0, &leaked));
    for interferers in [&[&first[..], &second[..]][..], &[]] {
        let found = BssEval::new(&target, interferers).unwrap().isinr(&mixture, &output).unwrap();
        assert_near(found, truth, 0.1);
    }
}

proptest! {
    #![proptest_config(cases(8))]

    #[test]
    fn order_and_levels_of_interferers_do_not_matter(len in 3000..9000_usize, scale in -10..10) {
        let [target, a, b, rest] = [1, 2, 3, 4].map(|seed| noise(seed, len));
        let estimate = mix(&mix(&mix(&target, 0.3, &a), 0.2, &b), 0.1, &rest);
        let score = |others: &[&[f32]]| BssEval::new(&target, others).unwrap().score(&estimate);
        let plain = score(&[&a, &b]).unwrap();
        let changed = score(&[&scaled(&b, 10_f32.powi(scale)), &vec![0.0; len], &a]).unwrap();
        assert_near(changed.sir, plain.sir, 1e-4);
        assert_near(changed.sar, plain.sar, 1e-4);
    }
}
