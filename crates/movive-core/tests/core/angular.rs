//! The kernels of the angular Gaussian mixture at each vector level, against plain f64.

use movive_signal::Complex64;
use movive_signal::random::stream;
use rand::RngExt;

use crate::kernels::{self, Group, InverseRoot, Simd, VectorLevel, lane_count, splat, with_level};
use crate::plain::algebra::*;

const FRAMES: usize = 37;

#[test]
fn distances_posteriors_and_cost_at_every_level() {
    for level in VectorLevel::available() {
        for mics in [2, 3, 5, 8] {
            with_level!(level, simd => compare(simd, mics)).unwrap();
        }
    }
}

fn compare<S: Simd>(simd: S, mics: usize) {
    let (lanes, mut random) = (lane_count::<S>(), stream(1, mics as u64));
    let mut draw = || {
        let mut entry =
            || Complex64::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0));
        Matrix::from_shape_simple_fn((mics, FRAMES), &mut entry)
    };
    let x: Vec<_> = (0..lanes).map(|_| draw()).collect();
    let mut group =
        Group { simd, bins: 0..lanes, x: vec![vec![kernels::Complex::zero(simd); FRAMES]; mics] };
    for (lane, x) in x.iter().enumerate() {
        x.indexed_iter().for_each(|((m, n), &x)| group.x[m][n].set_lane(lane, x));
    }
    let shapes: [Vec<Matrix>; 3] = [(); 3]
        .map(|()| (0..lanes).map(|_| covariance(&draw(), &(0..3 * mics), |_| 7.0)).collect());
    let distances = shapes.each_ref().map(|shapes| {
        let (mut shape, mut root, mut q) =
            (group.matrix(), InverseRoot::new(simd, mics), group.per_frame(0.0));
        shapes.iter().enumerate().for_each(|(lane, b)| shape.set_lane(lane, b.view()));
        root.set(&shape);
        root.distances(&group, 0, &mut q);
        q
    });
    let priors: Vec<f32> = (0..3 * FRAMES).map(|_| random.random_range(0.1..1.0)).collect();
    let mut posteriors = [(); 3].map(|()| group.per_frame(0.0));
    let prior = |class: usize, n: usize| splat(simd, priors[class * FRAMES + n]);
    kernels::assign_posteriors(simd, mics, prior, &distances, &mut posteriors);

    let mut cost = 0.0;
    for (lane, n) in ndarray::indices((lanes, FRAMES)) {
        let frame = x[lane].column(n).to_owned();
        let densities = [0, 1, 2].map(|class| {
            let b = &shapes[class][lane];
            let q = quadratic(&inverse(b), &frame) * (log_determinant(b) / mics as f64).exp();
            assert!((f64::from(distances[class][n][lane]) / q - 1.0).abs() < 1e-3);
            f64::from(priors[class * FRAMES + n]) * (inner(&frame, &frame).re / q).powi(mics as i32)
        });
        let total: f64 = densities.iter().sum();
        for (gamma, density) in posteriors.iter().zip(densities) {
            assert!((f64::from(gamma[n][lane]) - density / total).abs() < 1e-3);
        }
        cost -= total.ln() / FRAMES as f64;
    }
    let found = kernels::angular_cost(&group, &distances, prior);
    assert!((found - cost).abs() < 1e-3 * lanes as f64, "{found} against {cost}");
}
