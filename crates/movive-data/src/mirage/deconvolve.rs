//! Least-squares estimation of impulse responses from a known excitation.

use movive_signal::{RealFft, fast_size};

/// For each recording y, the `taps` values of g that solve (R + λ r(0) I) g = p. R is the Toeplitz
/// matrix of r(t) = Σ u(n + t) u(n), and p(t) = Σ y(n + t − delay) u(n).
///
/// None if the excitation u is silent.
pub fn deconvolve(
    excitation: &[f32],
    recordings: &[Vec<f32>],
    taps: usize,
    delay: usize,
    lambda: f64,
) -> Option<Vec<Vec<f32>>> {
    let longest = recordings.iter().map(Vec::len).fold(excitation.len(), usize::max);
    let mut fft = RealFft::double(fast_size(longest + taps + delay));
    let spectrum = fft.forward(excitation.iter().map(|&x| x.into())).to_vec();
    let mut correlate = |signal: &[f32], delay: usize| {
        let delayed = std::iter::repeat_n(0.0, delay).chain(signal.iter().map(|&x| x.into()));
        let bins = fft.forward(delayed).iter().zip(&spectrum);
        let product: Vec<_> = bins.map(|(y, u)| y * u.conj()).collect();
        fft.inverse(product)[..taps].to_vec()
    };
    let mut r = correlate(excitation, 0);
    r[0] *= 1.0 + lambda;
    let p: Vec<_> = recordings.iter().map(|recording| correlate(recording, delay)).collect();
    let solutions = levinson(&r, &p)?;
    Some(solutions.iter().map(|g| g.iter().map(|&x| x as f32).collect()).collect())
}

/// Solves Toeplitz(r) g = p for several p, unless the matrix is not positive definite.
fn levinson(r: &[f64], sides: &[Vec<f64>]) -> Option<Vec<Vec<f64>>> {
    let taps = r.len();
    let reversed: Vec<_> = r.iter().rev().copied().collect();
    // The backward predictor of the current order, and the power of its error.
    let (mut predictor, mut power) = (vec![1.0], r[0]);
    let mut solutions = vec![vec![0.0; taps]; sides.len()];
    for order in 0..taps {
        if order > 0 {
            let reflection = -dot(&predictor, &r[1..=order]) / power;
            predictor.insert(0, 0.0);
            let forward: Vec<_> = predictor.iter().rev().copied().collect();
            add_scaled(&mut predictor, reflection, &forward);
            power *= 1.0 - reflection * reflection;
        }
        if !(power > 0.0 && power.is_finite()) {
            return None;
        }
        // r(order), …, r(1): the new last row of the matrix, without its diagonal.
        let row = &reversed[taps - 1 - order..taps - 1];
        for (g, p) in solutions.iter_mut().zip(sides) {
            let step = (p[order] - dot(row, &g[..order])) / power;
            add_scaled(g, step, &predictor);
        }
    }
    Some(solutions)
}

fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    sum.iter_mut().zip(addend).for_each(|(x, y)| *x += factor * y);
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}
