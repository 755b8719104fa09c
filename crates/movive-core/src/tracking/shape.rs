//! The array's shape, found from the recording.
//!
//! A far source at azimuth θ reaches microphone m at −p_m · (cos θ, sin θ) / c. So all sources'
//! delay vectors lie on an ellipse, which gives the positions p up to a turn and a mirroring.

use std::f64::consts::TAU;

use movive_signal::{Complex64, MicArray, Point, SPEED_OF_SOUND};
use ndarray::{Array1, Array2, ArrayView1, Axis, array};

use super::arrivals::Arrivals;
use super::geometry::{ELEVATIONS, Ring, diffuse_coherence, sinc};
use super::onsets::Onsets;
use crate::kernels::linalg::{Cholesky, Square, adjoint};
use crate::kernels::statistics::quantile;

/// A diffuse field with under this share of the onsets says nothing of a line's length.
const LEAST_DIFFUSE: f64 = 0.02;

/// The ring of a flat array or that of a line, whichever explains the arrivals clearly better. One
/// talker's arrivals fit both, and the recording's coherence then decides.
pub fn ring(onsets: &Onsets, arrivals: &Arrivals) -> Ring {
    let axes = principal_axes(arrivals);
    let points = arrivals.delays.dot(&axes.t());
    let line = line(onsets, axes.row(0), points.column(0), &arrivals.trust);
    if onsets.mics == 2 {
        return line;
    }
    let flat = flat_array(&axes, &points, &arrivals.trust);
    let tolerance = 0.1 * flat.radius().min(line.radius());
    match flat.support(arrivals, tolerance) - line.support(arrivals, tolerance) {
        ..-0.1 => line,
        0.1.. => flat,
        _ if misfit(onsets, &line) < misfit(onsets, &flat) => line,
        _ => flat,
    }
}

/// The negative log-likelihood of the sounds that die away, in the array's diffuse field.
fn misfit(onsets: &Onsets, ring: &Ring) -> f64 {
    const LOADING: f64 = 0.05;
    let of_bin = |(&hertz, tail): (&f64, &Square)| {
        let Cholesky { factor, inverse } =
            Cholesky::new(&diffuse_coherence(&ring.array, hertz), LOADING);
        let whitened = inverse.dot(tail).dot(&adjoint(&inverse));
        factor.diag().iter().map(|own| 2.0 * own.re.ln()).sum::<f64>() + whitened.diag().sum().re
    };
    onsets.hertz.iter().zip(&onsets.tails).step_by(4).map(of_bin).sum()
}

/// The two directions in which the trusted delay vectors reach farthest; shape (2, microphones).
fn principal_axes(arrivals: &Arrivals) -> Array2<f64> {
    let weighted = &arrivals.delays * &arrivals.trust.view().insert_axis(Axis(1)) * 1e4;
    let (scatter, mics) = (weighted.t().dot(&weighted), weighted.ncols());
    let mut axes = Array2::from_shape_fn((2, mics), |(axis, m)| {
        ((axis + 1) as f64 * (m * m + 1) as f64).cos()
    });
    for _ in 0..50 {
        axes = axes.dot(&scatter) + &axes * 1e-9;
        for axis in 0..2 {
            let mut own = axes.row(axis).to_owned();
            if axis == 1 {
                let overlap = own.dot(&axes.row(0));
                own.scaled_add(-overlap, &axes.row(0));
            }
            axes.row_mut(axis).assign(&(&own / own.dot(&own).sqrt().max(1e-100)));
        }
    }
    axes
}

/// Fits the ellipse a u² + b v² + 2 c u v = 1 to `points` of shape (steps, 2). Few sources leave it
/// open, and it is then as round as they allow.
fn flat_array(axes: &Array2<f64>, points: &Array2<f64>, trust: &Array1<f64>) -> Ring {
    const ROUNDNESS: f64 = 0.05;
    const OUTLIER: f64 = 0.15;
    let lengths = points.map_axis(Axis(1), |point| point.dot(&point));
    let radius = (lengths.dot(trust) / trust.sum().max(1e-9)).sqrt().max(1e-5);
    let mut terms = Array2::zeros((points.nrows(), 3));
    for (mut row, point) in terms.rows_mut().into_iter().zip(points.rows()) {
        let (u, v) = (point[0] / radius, point[1] / radius);
        row.assign(&array![u * u, v * v, 2.0 * u * v]);
    }
    let (mut weights, mut conic) = (trust.clone(), array![1.0, 1.0, 0.0]);
    for _ in 0..6 {
        let normal = (&terms.t() * &weights).dot(&terms).mapv(Complex64::from);
        let wanted = terms.t().dot(&weights) + array![ROUNDNESS, ROUNDNESS, 0.0];
        let solution = Cholesky::new(&normal, ROUNDNESS).solve(wanted.mapv(Complex64::from).view());
        conic = solution.mapv(|entry| entry.re);
        weights = trust / terms.dot(&conic).mapv(|fit| 1.0 + ((fit - 1.0) / OUTLIER).powi(2));
    }
    let (middle, half_gap) = ((conic[0] + conic[1]) / 2.0, (conic[0] - conic[1]) / 2.0);
    let (spread, turn) = (half_gap.hypot(conic[2]), 0.5 * conic[2].atan2(half_gap));
    let metres = radius * SPEED_OF_SOUND / ELEVATIONS[0].to_radians().cos();
    let [short, long] = [middle + spread, middle - spread].map(|own| metres / own.max(0.05).sqrt());
    let (sin, cos) = turn.sin_cos();
    let position = |own: ArrayView1<f64>| {
        Point::new((own[0] * cos + own[1] * sin) * short, (own[1] * cos - own[0] * sin) * long, 0.0)
    };
    ring_of(axes.columns().into_iter().map(position).collect(), ELEVATIONS[0])
}

/// A line along `axis`, on which the arrivals lie at `reaches`. They only show how long it is at
/// least, so its length is the one whose diffuse field is most like the recording.
fn line(
    onsets: &Onsets,
    axis: ArrayView1<f64>,
    reaches: ArrayView1<f64>,
    trust: &Array1<f64>,
) -> Ring {
    let trusted = reaches.iter().zip(trust).filter(|(_, trust)| **trust > 0.5);
    let trusted: Vec<f32> = trusted.map(|(reach, _)| reach.abs() as f32).chain([1e-5]).collect();
    let least = f64::from(quantile(&trusted, 0.9)) * SPEED_OF_SOUND;
    let by_place = |a: &usize, b: &usize| axis[*a].total_cmp(&axis[*b]);
    let ends = [(0..axis.len()).min_by(by_place), (0..axis.len()).max_by(by_place)];
    let [first, last] = ends.map(|end| end.unwrap_or(0));
    let mut coherence = vec![(0.0, 1e-9); onsets.hertz.len()];
    for (onset, x) in onsets.steps.iter().flat_map(|step| step.points()) {
        let (sum, total) = &mut coherence[onset.bin];
        *sum += f64::from(2.0 * (x[first] * x[last].conj()).re);
        *total += f64::from(x[first].norm_sqr() + x[last].norm_sqr());
    }
    let span = (axis[last] - axis[first]).max(1e-3);
    // The direct sounds add their own coherence, which the arrivals give.
    let direct: Vec<f64> = (onsets.hertz.iter())
        .map(|hertz| reaches.mapv(|reach| (TAU * hertz * reach * span).cos()).dot(trust))
        .map(|sum| sum / trust.sum().max(1e-9))
        .collect();
    // What a line of this scale leaves unexplained, and the diffuse field's share by it.
    let fit = |scale: f64| {
        let (mut aa, mut ab, mut bb) = (0.0, 0.0, 1e-12);
        for ((&hertz, (sum, total)), direct) in onsets.hertz.iter().zip(&coherence).zip(&direct) {
            let (a, b) = (sum / total - direct, sinc(hertz, scale * span) - direct);
            let weight = 1.0 / hertz;
            (aa, ab, bb) = (aa + weight * a * a, ab + weight * a * b, bb + weight * b * b);
        }
        (aa - ab.max(0.0).powi(2) / bb, ab / bb)
    };
    let scales = (0..60).map(|n| least * 1.05_f64.powi(n + 1)).filter(|own| own * span < 0.6);
    let best = scales.min_by(|a, b| fit(*a).0.total_cmp(&fit(*b).0));
    let scale = best.filter(|&own| fit(own).1 > LEAST_DIFFUSE).unwrap_or(least);
    ring_of(axis.iter().map(|&offset| Point::new(offset * scale, 0.0, 0.0)).collect(), 0.0)
}

fn ring_of(positions: Vec<Point>, elevation: f64) -> Ring {
    let finite = |p: Point| if p.is_finite() { p } else { Point::default() };
    let array = MicArray::new(positions.into_iter().map(finite).collect());
    Ring::new(array.expect("the positions are finite, and as many as the channels"), elevation)
}
