//! A start for a mixture model that needs no geometry. Speech is sparse in time, so most short
//! segments are ruled by one source, and segments with like spatial covariances are grouped.
//! All bins start from the same groups, so they agree on which class is which.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis};

use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Real, Simd, map_frames, reciprocal, splat};

/// Seconds in a segment.
const SEGMENT: f64 = 0.128;
/// The share of the segments, the quietest, that start in the class of the noise.
const QUIET: f64 = 0.25;
/// Frames with this share of a bin's mean power count half as much as loud ones.
const KNEE: f32 = 0.3;
/// The part of each frame that starts evenly spread over all classes.
const DOUBT: f32 = 0.05;
/// Rounds of the power method, and of k-means.
const ROUNDS: usize = 12;

/// Posteriors of shape (sources + 1, frames), with the noise last. `weights(x)` says how much
/// each frame of a group counts.
pub fn first_posteriors<S: Simd>(
    data: &Whitened<S>,
    job: &Job,
    sources: usize,
    weights: impl Fn(&Group<S>) -> Vec<Real<S>>,
) -> Vec<Vec<f32>> {
    let segments = job.blocks_of(job.frames_in(SEGMENT));
    let band = job.speech_band();
    let heard = data.groups.iter().filter(|x| x.bins.start < band.end && x.bins.end > band.start);
    let (mut features, mut levels) = (vec![Vec::new(); segments.len()], vec![0.0; segments.len()]);
    for x in heard {
        let (mut weights, norms, mut c) = (weights(x), x.norms(), x.matrix());
        let knee = KNEE * data.mics as f32;
        map_frames(x.simd, &mut weights, |n, weight| weight * reciprocal::<S>(norms[n] + knee));
        // Every fourth bin is enough, as neighbours are much alike.
        let lanes: Vec<_> = (0..x.bins.len())
            .filter(|lane| band.contains(&(x.bins.start + lane)) && lane % 4 == 0)
            .collect();
        for ((frames, feature), level) in segments.iter().zip(&mut features).zip(&mut levels) {
            x.covariance(frames.start, &weights[frames.clone()], &mut c);
            let mean_power = c.trace() * splat(x.simd, 1.0 / data.mics as f32);
            for &lane in &lanes {
                *level += mean_power[lane];
                for i in 0..data.mics {
                    // An entry off the diagonal stands for its mirror image too.
                    feature.push((c[(i, i)].re[lane] - mean_power[lane]) / 2_f32.sqrt());
                    feature.extend((0..i).flat_map(|j| [c[(i, j)].re[lane], c[(i, j)].im[lane]]));
                }
            }
        }
    }
    posteriors_of(&features, &levels, segments, sources)
}

/// The posteriors that follow from each segment's features and level.
fn posteriors_of(
    features: &[Vec<f32>],
    levels: &[f32],
    segments: Vec<Range<usize>>,
    sources: usize,
) -> Vec<Vec<f32>> {
    let frames = segments.last().map_or(0, |last| last.end);
    let threshold = crate::kernels::statistics::quantile(levels, QUIET);
    let loud: Vec<_> = (0..segments.len()).filter(|&s| levels[s] > threshold).collect();
    let shape = (loud.len(), features[0].len());
    let mut features = Array2::from_shape_fn(shape, |(row, column)| features[loud[row]][column]);
    for mut row in features.rows_mut() {
        row /= length(row.view());
    }
    let mut classes = vec![sources; segments.len()];
    for (&segment, class) in loud.iter().zip(k_means(&leading_components(&features, sources))) {
        classes[segment] = class;
    }
    let mut posteriors = vec![vec![DOUBT / (sources + 1) as f32; frames]; sources + 1];
    for (frames, class) in segments.into_iter().zip(classes) {
        posteriors[class][frames].iter_mut().for_each(|gamma| *gamma += 1.0 - DOUBT);
    }
    posteriors
}

fn length(vector: ArrayView1<f32>) -> f32 {
    vector.dot(&vector).sqrt().max(1e-20)
}

/// Each row's coordinates on the leading eigenvectors of the rows' inner products, of shape
/// (rows, count). Most of what is particular to one segment lies in the other eigenvectors.
fn leading_components(features: &Array2<f32>, count: usize) -> Array2<f32> {
    let rows = features.nrows();
    // A segment's similarity to the next is mostly that of one syllable, and is left out.
    let to_next: Vec<_> =
        (1..rows).map(|row| features.row(row - 1).dot(&features.row(row))).collect();
    let mut vectors = Array2::from_shape_fn((count, rows), |(c, row)| {
        ((c + 1) as f32 * (row * row) as f32).cos()
    });
    let mut values = Array1::zeros(count);
    for _ in 0..ROUNDS {
        let mut next = vectors.dot(features).dot(&features.t());
        for (row, &similarity) in to_next.iter().enumerate() {
            next.column_mut(row).scaled_add(-similarity, &vectors.column(row + 1));
            next.column_mut(row + 1).scaled_add(-similarity, &vectors.column(row));
        }
        for (c, mut vector) in next.rows_mut().into_iter().enumerate() {
            for earlier in vectors.rows().into_iter().take(c) {
                let overlap = earlier.dot(&vector);
                vector.scaled_add(-overlap, &earlier);
            }
            values[c] = length(vector.view());
            vectors.row_mut(c).assign(&(&vector / values[c]));
        }
    }
    // Each row's similarity to itself adds 1 to every eigenvalue.
    vectors.reversed_axes() * values.mapv(|value| (value - 1.0).max(1e-3).sqrt())
}

/// Groups the rows by their directions, into as many classes as there are columns. The centres
/// start at long rows that lie far apart.
fn k_means(points: &Array2<f32>) -> Vec<usize> {
    let (lengths, count) = (points.map_axis(Axis(1), length), points.ncols());
    let directions = points / &lengths.view().insert_axis(Axis(1));
    let largest = |values: ArrayView1<f32>| {
        (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b]))
    };
    let (mut centres, mut merits) = (Array2::zeros((count, count)), &lengths * 2.0);
    for mut centre in centres.rows_mut() {
        let Some(farthest) = largest(merits.view()) else { return Vec::new() };
        centre.assign(&directions.row(farthest));
        let apart = &lengths * (1.0 - directions.dot(&centre));
        merits.zip_mut_with(&apart, |merit, apart| *merit = merit.min(*apart));
    }
    let mut classes = Vec::new();
    for _ in 0..ROUNDS {
        classes = directions.dot(&centres.t()).rows().into_iter().filter_map(largest).collect();
        centres.fill(0.0);
        for (point, &class) in points.rows().into_iter().zip(&classes) {
            centres.row_mut(class).scaled_add(1.0, &point);
        }
        for mut centre in centres.rows_mut() {
            centre /= length(centre.view());
        }
    }
    classes
}
