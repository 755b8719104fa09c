//! Small dense algebra in f64, for work done once per bin.

use movive_signal::{Complex32, Complex64};
use ndarray::{Array, Array1, Array2, ArrayView1, Axis, RemoveAxis};

pub type Square = Array2<Complex64>;
pub type Column = Array1<Complex64>;

/// aᴴ b
pub fn inner(a: ArrayView1<Complex64>, b: ArrayView1<Complex64>) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// The conjugate transpose.
pub fn adjoint(matrix: &Square) -> Square {
    matrix.t().mapv(|entry| entry.conj())
}

/// Aᴴ v
pub fn adjoint_times(matrix: &Square, v: ArrayView1<Complex64>) -> Column {
    let entry = |j: usize| (0..v.len()).map(|i| matrix[(i, j)].conj() * v[i]).sum();
    (0..matrix.ncols()).map(entry).collect()
}

pub fn mean_diagonal(matrix: &Square) -> f64 {
    matrix.diag().sum().re / matrix.nrows() as f64
}

/// a / b, or zero where b vanishes.
pub fn ratio(a: Complex64, b: Complex64) -> Complex64 {
    if b.norm_sqr() > 1e-280 { a / b } else { Complex64::ZERO }
}

/// The lower triangular L with L Lᴴ = matrix + loading · I, and its inverse.
#[derive(Clone)]
pub struct Cholesky {
    pub factor: Square,
    pub inverse: Square,
}

impl Cholesky {
    pub fn new(matrix: &Square, loading: f64) -> Self {
        let (size, loading) = (matrix.nrows(), loading.max(1e-100));
        let (mut l, mut inverse) = (Square::zeros((size, size)), Square::zeros((size, size)));
        for i in 0..size {
            for j in 0..=i {
                let known: Complex64 = (0..j).map(|k| l[(i, k)] * l[(j, k)].conj()).sum();
                let rest = matrix[(i, j)] - known;
                l[(i, j)] = match i == j {
                    true => (rest.re.max(0.0) + loading).sqrt().into(),
                    false => rest / l[(j, j)].re,
                };
            }
            for j in 0..=i {
                let known: Complex64 = (j..i).map(|k| l[(i, k)] * inverse[(k, j)]).sum();
                inverse[(i, j)] = (f64::from(i == j) - known) / l[(i, i)].re;
            }
        }
        Self { factor: l, inverse }
    }

    /// (matrix + loading · I)⁻¹ b
    pub fn solve(&self, b: ArrayView1<Complex64>) -> Column {
        adjoint_times(&self.inverse, self.inverse.dot(&b).view())
    }
}

pub fn narrow(value: Complex64) -> Complex32 {
    Complex32::new(value.re as f32, value.im as f32)
}

/// Weights that pass one microphone.
pub fn one_microphone(bins: usize, mics: usize, mic: usize) -> Array2<Complex64> {
    Array2::from_shape_fn((bins, mics), |(_, m)| f64::from(m == mic).into())
}

/// Widens the last axis from the kept channels to all of them.
pub fn spread<T: Clone + Default, D: RemoveAxis>(
    kept: Array<T, D>,
    channels: &[usize],
    total: usize,
) -> Array<T, D> {
    if channels.iter().copied().eq(0..total) {
        return kept;
    }
    let (mut shape, mics) = (kept.raw_dim(), Axis(kept.ndim() - 1));
    shape[mics.index()] = total;
    let mut all = Array::default(shape);
    for (values, &channel) in kept.axis_iter(mics).zip(channels) {
        all.index_axis_mut(mics, channel).assign(&values);
    }
    all
}
