//! The model in plain f64, one bin and one frame at a time, as docs/auto-definition.md states it.
//! The vector kernels are tested against it.

use movive_signal::Complex64 as C;
use ndarray::{Array1, Array2, Axis};

use super::model::Model;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::kernels::linalg::{Cholesky, Column, Square, adjoint, inner, mean_diagonal};

pub struct Plain {
    /// Shape (bins, frames).
    x: Vec<Vec<Column>>,
    has_a_say: Vec<f64>,
    references: Vec<Column>,
    pub sources: Vec<Source>,
}

pub struct Source {
    /// Shapes (bins, bases) and (bases, frames).
    pub bases: Array2<f64>,
    pub activations: Array2<f64>,
    pub spatial: Vec<Square>,
    pub gains: Vec<f64>,
    /// Shape (bins, frames); zero for a source with no direct sound of its own.
    waves: Vec<Vec<Column>>,
    ceilings: Vec<f64>,
}

fn outer(a: &Column) -> Square {
    Square::from_shape_fn((a.len(), a.len()), |(i, j)| a[i] * a[j].conj())
}

fn trace(a: &Square) -> f64 {
    a.diag().sum().re
}

fn inverse(a: &Square) -> Square {
    let root = Cholesky::new(a, 0.0).inverse;
    adjoint(&root).dot(&root)
}

impl Plain {
    pub fn of<S: Simd>(model: &Model<S>, data: &Whitened<S>) -> Self {
        let lanes = || {
            let groups = data.groups.iter().zip(&model.groups);
            groups.flat_map(|(x, bins)| (0..x.bins.len()).map(move |lane| (x, bins, lane)))
        };
        let frames = |rows: &[Vec<crate::kernels::Complex<S>>], lane: usize| -> Vec<Column> {
            (0..data.frames).map(|t| rows.iter().map(|row| row[t].lane(lane)).collect()).collect()
        };
        let source = |n: usize| {
            let parts = || lanes().map(|(_, bins, lane)| (&bins.parts[n], lane));
            let activations = &model.sources[n].activations;
            let bases =
                parts().flat_map(|(own, lane)| own.bases.iter().map(move |b| f64::from(b[lane])));
            let silent = vec![Column::zeros(data.mics); data.frames];
            Source {
                bases: Array2::from_shape_vec(
                    (data.bins.len(), activations.len()),
                    bases.collect(),
                )
                .unwrap(),
                activations: Array2::from_shape_fn((activations.len(), data.frames), |(k, t)| {
                    activations[k][t].into()
                }),
                spatial: parts().map(|(own, lane)| own.spatial.lane(lane)).collect(),
                gains: parts()
                    .map(|(own, lane)| own.direct.as_ref().map_or(0.0, |d| d.0[lane].into()))
                    .collect(),
                waves: parts()
                    .map(|(own, lane)| {
                        own.direct.as_ref().map_or(silent.clone(), |d| frames(&d.1, lane))
                    })
                    .collect(),
                ceilings: parts()
                    .map(|(own, lane)| own.ceiling.map_or(f64::MAX, |c| c[lane].into()))
                    .collect(),
            }
        };
        Self {
            x: lanes().map(|(x, _, lane)| frames(&x.x, lane)).collect(),
            has_a_say: lanes().map(|(_, bins, lane)| bins.fit_weight[lane].into()).collect(),
            references: lanes().map(|(_, bins, lane)| bins.reference.lane(lane)).collect(),
            sources: (0..model.sources.len()).map(source).collect(),
        }
    }

    /// λ, and whether the ceiling cuts it off.
    fn variance(&self, n: usize, f: usize, t: usize) -> (f64, bool) {
        let (own, e) = (&self.sources[n], &self.references[f]);
        let free = own.bases.row(f).dot(&own.activations.column(t)) + 1e-9;
        let most = own.ceilings[f] / inner(e.view(), own.spatial[f].dot(e).view()).re + 1e-9;
        (free.min(most), free >= most)
    }

    /// g a aᴴ + S
    fn shape(&self, n: usize, f: usize, t: usize) -> Square {
        let own = &self.sources[n];
        outer(&own.waves[f][t]) * own.gains[f] + &own.spatial[f]
    }

    fn covariance(&self, f: usize, t: usize) -> Square {
        let terms = (0..self.sources.len()).map(|n| self.shape(n, f, t) * self.variance(n, f, t).0);
        let sum = terms.reduce(|a, b| a + b).unwrap();
        Square::eye(sum.nrows()) * (2e-5 * mean_diagonal(&sum) + 1e-7) + sum
    }

    /// The negative log-likelihood in one bin, as a mean over the frames.
    pub fn cost(&self, f: usize) -> f64 {
        let of_frame = |(t, x): (usize, &Column)| {
            let root = Cholesky::new(&self.covariance(f, t), 0.0);
            let logarithm: f64 = root.factor.diag().iter().map(|l| 2.0 * l.re.ln()).sum();
            inner(x.view(), root.solve(x.view()).view()).re + logarithm
        };
        self.x[f].iter().enumerate().map(of_frame).sum::<f64>() / self.x[f].len() as f64
    }

    /// One source's Wiener estimate at the reference microphone's vector `e`.
    pub fn image(&self, n: usize, f: usize, t: usize, e: &Column) -> C {
        let z = inverse(&self.covariance(f, t)).dot(&self.x[f][t]);
        inner(e.view(), self.shape(n, f, t).dot(&z).view()) * self.variance(n, f, t).0
    }

    pub fn step(&mut self, pace: f64) {
        self.sources = (0..self.sources.len()).map(|n| self.updated(n, pace)).collect();
    }

    fn updated(&self, n: usize, pace: f64) -> Source {
        let (old, shape) = (&self.sources[n], (self.x.len(), self.x[0].len()));
        let (mut heard, mut expected) = (Array2::zeros(shape), Array2::zeros(shape));
        let (mut spatial, mut gains) = (old.spatial.clone(), old.gains.clone());
        for f in 0..shape.0 {
            let zero = Square::zeros(old.spatial[f].dim());
            let (mut a, mut b, mut gain_a, mut gain_b) = (zero.clone(), zero, 0.0, 0.0);
            for t in 0..shape.1 {
                let p = inverse(&self.covariance(f, t));
                let (zz, wave) = (outer(&p.dot(&self.x[f][t])), outer(&old.waves[f][t]));
                let ((variance, is_capped), r) = (self.variance(n, f, t), self.shape(n, f, t));
                expected[(f, t)] = trace(&p.dot(&r));
                heard[(f, t)] =
                    trace(&zz.dot(&r)).min(if is_capped { expected[(f, t)] } else { f64::MAX });
                gain_a += variance * trace(&p.dot(&wave));
                gain_b += variance * trace(&zz.dot(&wave));
                (a, b) = (a + p * variance, b + zz * variance);
            }
            let (s, g, c) = (&old.spatial[f], old.gains[f], (2.0 - pace) / (2.0 + pace));
            let level = (trace(&a.dot(s)) + g * gain_a) / (trace(&b.dot(s)) + g * gain_b);
            let (b, gain_b) = (b * level, gain_b * level);
            let turn = inverse(&(&a + &b * c)).dot(&(&a * c + &b));
            spatial[f] = turn.dot(s).dot(&adjoint(&turn));
            gains[f] = g * ((c * gain_a + gain_b + 1e-12) / (gain_a + c * gain_b + 1e-12)).powi(2);
        }
        let factor = |heard: Array2<f64>, expected: Array2<f64>| {
            ((heard + 1e-12) / (expected + 1e-12)).mapv(|own| own.powf(0.75))
        };
        let h = &old.activations;
        let bases = &old.bases * factor(heard.dot(&h.t()), expected.dot(&h.t()));
        let change = (old.bases.dot(h) + 1e-9) / (bases.dot(h) + 1e-9);
        let voting = &bases * Array1::from(self.has_a_say.clone()).insert_axis(Axis(1));
        let (heard, expected) = (heard * &change * &change, expected * &change);
        let activations = h * factor(voting.t().dot(&heard), voting.t().dot(&expected));
        Source {
            bases,
            activations,
            spatial,
            gains,
            waves: old.waves.clone(),
            ceilings: old.ceilings.clone(),
        }
    }
}
