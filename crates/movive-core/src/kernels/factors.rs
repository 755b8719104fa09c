//! The products of a nonnegative factorisation. A row holds either one number for each
//! column, which all bins share, or a vector of them; `widen` makes a vector of an entry.

use fearless_simd::prelude::*;

use super::{Real, drain_lanes, parallel, splat};

/// Columns whose sums are held in registers at once.
const TILE: usize = 8;

/// Frames that are gathered from all groups at once: enough to read each group in long runs.
const GATHERED: usize = 16;

/// out ← floor + Σ_j factors[j] · rows[j]
pub fn combine_rows<S: Simd, T: Copy>(
    simd: S,
    factors: &[Real<S>],
    rows: &[Vec<T>],
    widen: impl Fn(T) -> Real<S>,
    floor: f32,
    out: &mut [Real<S>],
) {
    vectorised!(simd, {
        let (tiles, rest) = out.as_chunks_mut::<TILE>();
        for (index, tile) in tiles.iter_mut().enumerate() {
            let mut sums = [splat(simd, floor); TILE];
            for (factor, row) in factors.iter().zip(rows) {
                let entries = &row[index * TILE..][..TILE];
                for column in 0..TILE {
                    sums[column] = factor.mul_add(widen(entries[column]), sums[column]);
                }
            }
            *tile = sums;
        }
        for (column, sum) in (TILE * tiles.len()..).zip(rest) {
            *sum = splat(simd, floor);
            for (factor, row) in factors.iter().zip(rows) {
                *sum = factor.mul_add(widen(row[column]), *sum);
            }
        }
    });
}

/// For each of `rows`, its inner product with each of `probes`. `R` rows are taken at once, so
/// `P · R` sums must fit in the registers.
pub fn row_products<S: Simd, T: Copy, const P: usize, const R: usize>(
    simd: S,
    probes: [&[Real<S>]; P],
    rows: &[Vec<T>],
    widen: impl Fn(T) -> Real<S>,
) -> Vec<[Real<S>; P]> {
    let (len, mut products) = (probes[0].len(), Vec::with_capacity(rows.len()));
    vectorised!(simd, {
        // Equal lengths spare the loop its bounds checks.
        let mut probes = probes;
        for probe in &mut probes {
            *probe = &probe[..len];
        }
        for some in rows.chunks(R) {
            let mut taken = [&some[0][..len]; R];
            for r in 0..R {
                taken[r] = &some[r.min(some.len() - 1)][..len];
            }
            let mut sums = [[splat(simd, 0.0); P]; R];
            for column in 0..len {
                for r in 0..R {
                    let entry = widen(taken[r][column]);
                    for p in 0..P {
                        sums[r][p] = entry.mul_add(probes[p][column], sums[r][p]);
                    }
                }
            }
            let sums = sums;
            products.extend_from_slice(&sums[..some.len()]);
        }
    });
    products
}

/// Σ basis · side over all bins, for both `sides` of a slope, which have shape (groups, 2, frames).
/// `bases` has shape (bases, groups), and the result (bases, frames, 2).
pub fn sums_over_bins<S: Simd>(
    simd: S,
    bases: &[Vec<Real<S>>],
    sides: &[[&[Real<S>]; 2]],
) -> Vec<Vec<[f32; 2]>> {
    let (groups, frames) = (sides.len(), sides.first().map_or(0, |[side, _]| side.len()));
    let of_frames = |first: usize| {
        let count = GATHERED.min(frames - first);
        // Shape (frames, 2, groups).
        let mut gathered = vec![splat(simd, 0.0); count * 2 * groups];
        vectorised!(simd, {
            for (group, own) in sides.iter().enumerate() {
                for (side, row) in own.iter().enumerate() {
                    for (frame, &value) in row[first..first + count].iter().enumerate() {
                        gathered[(2 * frame + side) * groups + group] = value;
                    }
                }
            }
        });
        let mut totals = vec![[0.0; 2]; count * bases.len()];
        for (frame, totals) in gathered.chunks(2 * groups).zip(totals.chunks_mut(bases.len())) {
            let sums =
                row_products::<S, _, 2, 4>(simd, frame.split_at(groups).into(), bases, |b| b);
            drain_lanes(simd, &mut sums.into_flattened(), totals.as_flattened_mut());
        }
        totals
    };
    let by_frame = parallel::map((0..frames).step_by(GATHERED), of_frames).concat();
    (0..bases.len())
        .map(|k| by_frame.iter().skip(k).step_by(bases.len()).copied().collect())
        .collect()
}
