//! Algorithms 1 and 2. `x[k]` is bin k's (microphones, frames) and `w[k]` its separating vector.

use std::ops::Range;

use super::algebra::*;

/// Algorithm 2. `pilot` is |o|² in each frame, with its weight η.
pub fn block_auxive(
    x: &[Matrix],
    mut w: Vec<Vector>,
    blocks: &[Range<usize>],
    pilot: Option<(&[f64], f64)>,
    iterations: usize,
) -> Vec<Vector> {
    w = w.iter().map(|w| w / w[0]).collect();
    for _ in 0..iterations {
        let mut r2 = frame_power(x, &w);
        if let Some((o2, eta)) = pilot {
            let level = r2.iter().sum::<f64>() / o2.iter().sum::<f64>();
            r2.iter_mut().zip(o2).for_each(|(r2, o2)| *r2 += eta * eta * level * o2);
        }
        for (x, w) in x.iter().zip(&mut w) {
            let d = w.len();
            let (mut left, mut right) = (Matrix::zeros((d, d)), Vector::zeros(d));
            let mut v_sum = Matrix::zeros((d, d));
            for t in blocks {
                let c = covariance(x, t, |_| 1.0);
                let sigma2 = quadratic(&c, w);
                let a = c.dot(w) / real(sigma2);
                let v = covariance(x, t, |n| 1.0 / r2[n].sqrt());
                left += &(&v / real(sigma2));
                right += &(a * real(quadratic(&v, w) / sigma2));
                v_sum += &v;
            }
            *w = inverse(&left).dot(&right);
            *w /= real(quadratic(&v_sum, w).sqrt());
        }
    }
    w
}

/// Algorithm 1, with `normalise` in place of its division by the first element.
pub fn bogive(
    x: &[Matrix],
    mut w: Vec<Vector>,
    blocks: &[Range<usize>],
    iterations: usize,
    normalise: fn(&Vector) -> Vector,
) -> Vec<Vector> {
    let mu = 0.2;
    w = w.iter().map(normalise).collect();
    for _ in 0..iterations {
        let scores: Vec<_> = blocks.iter().map(|t| block_scores(x, &w, t, laplace)).collect();
        for (k, w) in w.iter_mut().enumerate() {
            let delta = scores.iter().fold(Vector::zeros(w.len()), |sum, t| sum + t[k].gradient());
            *w = normalise(&(&*w + delta * real(mu / blocks.len() as f64)));
        }
    }
    w
}

/// The score is φ_k = q(‖u‖²) conj(u_k); this is the paper's q.
pub fn laplace(norm2: f64) -> f64 {
    1.0 / norm2.sqrt()
}

/// What one block contributes to one bin's gradient.
pub struct Score {
    pub c: Matrix,
    pub sigma2: f64,
    pub a: Vector,
    /// Ê[φ_k x / σ]
    pub xi: Vector,
    /// Ê[φ_k u_k]
    pub nu: f64,
    /// Ê[q − |φ_k|²], the mean derivative of the rational score
    pub rho: f64,
}

impl Score {
    pub fn gradient(&self) -> Vector {
        &self.a - &self.xi / real(self.nu)
    }
}

pub fn block_scores(x: &[Matrix], w: &[Vector], t: &Range<usize>, q: fn(f64) -> f64) -> Vec<Score> {
    let (u, count) = (normalised_outputs(x, w, t), t.len() as f64);
    let q: Vec<f64> = (0..t.len()).map(|n| q(u.iter().map(|u| u[n].norm_sqr()).sum())).collect();
    let score = |((x, w), u): ((&Matrix, &Vector), &Vector)| {
        let c = covariance(x, t, |_| 1.0);
        let sigma2 = quadratic(&c, w);
        let phi: Vector = u.iter().zip(&q).map(|(u, q)| u.conj() * q).collect();
        Score {
            a: c.dot(w) / real(sigma2),
            xi: x.slice(ndarray::s![.., t.clone()]).dot(&phi) / real(sigma2.sqrt() * count),
            nu: phi.dot(u).re / count,
            rho: q.iter().zip(&phi).map(|(q, phi)| q - phi.norm_sqr()).sum::<f64>() / count,
            c,
            sigma2,
        }
    };
    x.iter().zip(w).zip(&u).map(score).collect()
}

/// Ê[log f(u)] in one block, for f ∝ exp(−2‖u‖): the contrast's only term with a gradient.
pub fn contrast(x: &[Matrix], w: &[Vector], t: &Range<usize>) -> f64 {
    let u = normalised_outputs(x, w, t);
    let norm = |n: usize| u.iter().map(|u| u[n].norm_sqr()).sum::<f64>().sqrt();
    -2.0 * (0..t.len()).map(norm).sum::<f64>() / t.len() as f64
}

/// u_k = s_k / σ_k over one block.
fn normalised_outputs(x: &[Matrix], w: &[Vector], t: &Range<usize>) -> Vec<Vector> {
    let normalised = |(x, w)| {
        let s = output(w, x).slice(ndarray::s![t.clone()]).to_owned();
        &s / real((inner(&s, &s).re / t.len() as f64).sqrt())
    };
    x.iter().zip(w).map(normalised).collect()
}

/// Σ_k |w_kᴴx_k|² for each frame.
pub fn frame_power(x: &[Matrix], w: &[Vector]) -> Vec<f64> {
    let y: Vec<_> = x.iter().zip(w).map(|(x, w)| output(w, x)).collect();
    (0..x[0].ncols()).map(|n| y.iter().map(|y| y[n].norm_sqr()).sum()).collect()
}

/// w scaled by least squares over `frames` onto the first microphone.
pub fn projected(x: &Matrix, w: &Vector, frames: &Range<usize>) -> Vector {
    let c = covariance(x, frames, |_| 1.0);
    w * (c.dot(w)[0].conj() / quadratic(&c, w))
}
