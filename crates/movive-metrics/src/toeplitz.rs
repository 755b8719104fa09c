//! Cholesky factors of block Toeplitz matrices by the generalised Schur algorithm, which takes
//! O(n²) steps where a dense factorisation takes O(n³).

/// The lower factor L of a symmetric matrix T = L Lᵀ; each column from the diagonal down.
#[derive(Clone)]
pub(crate) struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// Factors the Gram matrix that has a unit diagonal and this first block of columns.
    ///
    /// It may be singular, so the diagonal is raised by the least amount that rounding allows.
    pub fn of_gram(columns: &[Vec<f64>]) -> Self {
        (-14..=0)
            .find_map(|exponent| Self::loaded(columns.to_vec(), 10_f64.powi(exponent)))
            .expect("a Gram matrix plus the identity is positive definite")
    }

    /// `None` if the loaded matrix is not positive definite.
    fn loaded(mut plus: Vec<Vec<f64>>, loading: f64) -> Option<Self> {
        let (block, size) = (plus.len(), plus[0].len());
        // With Z the shift by one block, T − Z T Zᵀ = P Pᵀ − M Mᵀ. P (`plus`) is the first block
        // of columns of L, and M (`minus`) is P without its first block of rows.
        for index in 0..block {
            let (done, rest) = plus.split_at_mut(index);
            let column = &mut rest[0];
            column[index] += loading;
            done.iter().for_each(|earlier| subtract(column, earlier, earlier[index]));
            let pivot = Some(column[index]).filter(|&pivot| pivot > 0.0)?.sqrt();
            column[..index].fill(0.0);
            column.iter_mut().for_each(|x| *x /= pivot);
        }
        let mut minus = plus.clone();
        minus.iter_mut().for_each(|column| column[..block].fill(0.0));

        let mut factor = Vec::with_capacity(size);
        for row in 0..size {
            let (p, m) = (gather(&mut plus, row), gather(&mut minus, row));
            let reflection = Some(m[0] / p[0]).filter(|r| r.abs() < 1.0)?;
            let shrink = ((1.0 - reflection) * (1.0 + reflection)).sqrt();
            let stretch = shrink.recip();
            // A hyperbolic rotation. Computing m from the new p is what keeps it stable.
            for (p, m) in p.iter_mut().zip(m) {
                *p = (*p - reflection * *m) * stretch;
                *m = shrink * *m - reflection * *p;
            }
            factor.push(p.to_vec());
            let shift = block.min(p.len());
            p.copy_within(..p.len() - shift, shift);
            p[..shift].fill(0.0);
        }
        Some(Self(factor))
    }

    /// dᵀ T⁻¹ d: the energy of a projection, from the signal's inner products d with the basis.
    pub fn projected_energy(&self, mut products: Vec<f64>) -> f64 {
        let coordinates = self.0.iter().enumerate().map(|(row, column)| {
            let coordinate = products[row] / column[0];
            subtract(&mut products[row..], column, coordinate);
            coordinate
        });
        coordinates.map(|x| x * x).sum()
    }
}

fn subtract(from: &mut [f64], column: &[f64], times: f64) {
    from.iter_mut().zip(column).for_each(|(x, y)| *x -= times * y);
}

/// Rotates the columns until only the first is nonzero in `row`, and gives it from there down.
fn gather(columns: &mut [Vec<f64>], row: usize) -> &mut [f64] {
    let (first, others) = columns.split_at_mut(1);
    let first = &mut first[0][row..];
    for other in others.iter_mut().map(|other| &mut other[row..]).filter(|other| other[0] != 0.0) {
        let length = first[0].hypot(other[0]);
        let (cos, sin) = (first[0] / length, other[0] / length);
        for (a, b) in first.iter_mut().zip(other) {
            (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
        }
    }
    first
}
