//! The mixture's spectra, whitened per bin in f64 and packed for the f32 kernels.
//!
//! With C = L Lᴴ, the kernels see x̃ = L⁻¹x. A separating vector becomes w̃ = Lᴴw and a mixing
//! vector ã = L⁻¹a, which leaves every output wᴴx as it was.

use std::ops::Range;

use movive_signal::{Complex32, Complex64, FrameTransform, Stft};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use crate::kernels::linalg::{
    Cholesky, Column, Square, adjoint, adjoint_times, inner, mean_diagonal, ratio,
};
use crate::kernels::{
    Complex, Group, Matrix, Real, Simd, SimdBase, Vector, lane_count, map_frames, parallel,
};

/// Loading relative to a bin's own power and to the mean bin's. Directions and bands that hold
/// only rounding noise stay weak instead of being raised to unit power.
const BIN_LOADING: f64 = 1e-11;
const BAND_LOADING: f64 = 1e-13;

/// The power of f32's rounding errors, relative to that of what is rounded.
const ROUNDING: f64 = 1e-14;

/// Loading of a block's covariance: above f32 rounding, so that wᴴCw stays positive.
const BLOCK_LOADING: f32 = 1e-6;

/// Feeds `sink` each frame's spectrum for one microphone, in order.
pub type FrameSource<'a> = &'a (dyn Fn(usize, &mut dyn FnMut(&[Complex32])) + Sync);

/// What is known of one bin in the microphones' own coordinates.
#[derive(Clone)]
pub struct Bin {
    /// The mean of x xᴴ.
    pub covariance: Square,
    pub whitening: Cholesky,
}

impl Bin {
    /// Whitens one group's spectra, given all the bins.
    pub fn whiten_group<S: Simd>(bins: &[Self], group: &mut Group<S>) {
        let own = &bins[group.bins.clone()];
        group.transform(&own.iter().map(|bin| &bin.whitening.inverse).collect::<Vec<_>>());
    }

    fn whiten_separating(&self, w: ndarray::ArrayView1<Complex64>) -> Column {
        adjoint_times(&self.whitening.factor, w)
    }

    pub fn dewhiten_separating(&self, w: &Column) -> Column {
        adjoint_times(&self.whitening.inverse, w.view())
    }

    pub fn dewhiten_mixing(&self, a: &Column) -> Column {
        self.whitening.factor.dot(a)
    }

    pub fn dewhiten_covariance(&self, c: &Square) -> Square {
        self.whitening.factor.dot(c).dot(&adjoint(&self.whitening.factor))
    }
}

/// The way from one group's whitened coordinates back to the microphones', in the lanes. Each
/// bin is scaled to a total power of 1 over the microphones, which keeps it within f32's range.
pub struct Dewhitening<S: Simd> {
    simd: S,
    /// For each microphone, the whitened separating vector whose output is its signal.
    pub microphones: Vec<Vector<S>>,
    /// L⁻ᴴ
    matrix: Matrix<S>,
}

impl<S: Simd> Dewhitening<S> {
    /// A whitened separating vector in the microphones' coordinates. It must be linear in
    /// [`microphones`](Self::microphones), whose scale cancels here.
    pub fn apply(&self, whitened: &Vector<S>) -> Vector<S> {
        let mut w = Vector::zeros(self.simd, self.microphones.len());
        w.set_product(&self.matrix, whitened);
        w
    }

    /// The same for a vector in each frame, of shape (microphones, frames).
    pub fn apply_to_frames(&self, whitened: &[Vec<Complex<S>>]) -> Vec<Vec<Complex<S>>> {
        self.matrix.times_frames(whitened)
    }

    /// Writes that vector into `bins` of weights of shape (microphones, all bins).
    pub fn store(&self, whitened: &Vector<S>, bins: Range<usize>, weights: &mut [Complex32]) {
        let w = self.apply(whitened);
        let all_bins = weights.len() / self.microphones.len();
        for (entry, row) in w.entries().iter().zip(weights.chunks_mut(all_bins)) {
            for (lane, weight) in row[bins.clone()].iter_mut().enumerate() {
                *weight = Complex32::new(entry.re[lane], entry.im[lane]);
            }
        }
    }
}

pub struct Whitened<S: Simd> {
    pub simd: S,
    pub mics: usize,
    pub frames: usize,
    pub groups: Vec<Group<S>>,
    pub bins: Vec<Bin>,
    /// Each bin's share of the mixture's power, by group.
    pub power_shares: Vec<Real<S>>,
    /// A weight of 1 for each frame.
    ones: Vec<Real<S>>,
}

impl<S: Simd> Whitened<S> {
    pub fn new(simd: S, shape: [usize; 3], source: FrameSource) -> Self {
        Self::from_groups(pack(simd, shape, source))
    }

    /// The spectra of these channels, which are equally long.
    pub fn of_samples(simd: S, channels: &[Vec<f32>], stft: Stft) -> Self {
        let frames = stft.frames(channels[0].len());
        Self::new(simd, [channels.len(), frames, stft.bins()], &|mic, sink| {
            let mut transform = FrameTransform::new(stft);
            (0..frames).for_each(|n| sink(transform.analyse(&channels[mic], stft.frame_start(n))));
        })
    }

    /// The output of a filter that was fitted in these whitened coordinates, whitened afresh.
    ///
    /// `norm(bin)` is the sum of the squares of an output's weights in these coordinates. The filter
    /// is stored in f32, with those weights times the whitening's. Its true output differs from
    /// `groups` by that rounding, so directions weaker than that stay weak.
    pub fn rewhitened(&self, mut groups: Vec<Group<S>>, norm: impl Fn(usize) -> f64) -> Self {
        parallel::for_each(&mut groups, |y| {
            let bins = &self.bins[y.bins.clone()];
            y.transform(&bins.iter().map(|bin| &bin.whitening.factor).collect::<Vec<_>>());
        });
        let rounding = |bin: usize| {
            let Bin { covariance, whitening } = &self.bins[bin];
            let gain: f64 = whitening.inverse.iter().map(Complex64::norm_sqr).sum();
            ROUNDING * norm(bin) * gain * mean_diagonal(covariance).powi(2)
        };
        Self::loaded(groups, rounding)
    }

    /// Whitens spectra that are packed already.
    pub fn from_groups(groups: Vec<Group<S>>) -> Self {
        Self::loaded(groups, |_| 0.0)
    }

    /// The same, for spectra whose errors in each bin have the power `error(bin)`.
    fn loaded(mut groups: Vec<Group<S>>, error: impl Fn(usize) -> f64) -> Self {
        let (simd, mics, frames) = (groups[0].simd, groups[0].x.len(), groups[0].x[0].len());
        let bins = groups[groups.len() - 1].bins.end;
        let covariances: Vec<Square> =
            parallel::map(&groups, Group::precise_covariances).into_iter().flatten().collect();
        let total = covariances.iter().map(mean_diagonal).sum::<f64>().max(f64::MIN_POSITIVE);
        let floor = BAND_LOADING * total / bins as f64;
        let describe = |(bin, covariance): (usize, Square)| {
            let loading = BIN_LOADING * mean_diagonal(&covariance) + floor + error(bin);
            Bin { whitening: Cholesky::new(&covariance, loading), covariance }
        };
        let bins: Vec<Bin> = covariances.into_iter().enumerate().map(describe).collect();
        parallel::for_each(&mut groups, |group| Bin::whiten_group(&bins, group));
        let share = |bin: usize| (mean_diagonal(&bins[bin].covariance) / total) as f32;
        let power_shares = groups.iter().map(|group| per_bin(group, share)).collect();
        Self { simd, mics, frames, ones: groups[0].per_frame(1.0), groups, bins, power_shares }
    }

    /// The covariance of one group over `frames`.
    pub fn covariance(&self, group: &Group<S>, frames: Range<usize>) -> Matrix<S> {
        let mut covariance = group.matrix();
        group.covariance(frames.start, &self.ones[frames], &mut covariance);
        covariance.load_diagonal(BLOCK_LOADING);
        covariance
    }

    /// Ĉ_t of each block.
    pub fn block_covariances(&self, group: &Group<S>, blocks: &[Range<usize>]) -> Vec<Matrix<S>> {
        blocks.iter().map(|frames| self.covariance(group, frames.clone())).collect()
    }

    /// One group's part of separating vectors of shape (bins, microphones), whitened.
    pub fn whiten(&self, group: &Group<S>, w: ArrayView2<Complex64>) -> Vector<S> {
        let mut packed = group.vector();
        for (lane, bin) in group.bins.clone().enumerate() {
            packed.set_lane(lane, self.bins[bin].whiten_separating(w.row(bin)).view());
        }
        packed
    }

    /// The whitened separating vector whose output is one microphone's signal.
    pub fn microphone(&self, group: &Group<S>, mic: usize) -> Vector<S> {
        let mut packed = group.vector();
        for (lane, bin) in self.bins[group.bins.clone()].iter().enumerate() {
            packed.set_lane(lane, bin.whitening.factor.row(mic).mapv(|l| l.conj()).view());
        }
        packed
    }

    pub fn dewhitening(&self, group: &Group<S>) -> Dewhitening<S> {
        let (mut microphones, mut matrix) = (vec![group.vector(); self.mics], group.matrix());
        for (lane, bin) in self.bins[group.bins.clone()].iter().enumerate() {
            let Cholesky { factor, inverse } = &bin.whitening;
            let size = factor.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            for (microphone, row) in microphones.iter_mut().zip(factor.rows()) {
                microphone.set_lane(lane, row.mapv(|entry| entry.conj() / size).view());
            }
            matrix.set_lane(lane, (adjoint(inverse) * size).view());
        }
        Dewhitening { simd: self.simd, microphones, matrix }
    }

    /// L, which takes whitened mixing vectors back to the microphones, at a total power of 1.
    pub fn colouring(&self, group: &Group<S>) -> Matrix<S> {
        let mut matrix = group.matrix();
        for (lane, bin) in self.bins[group.bins.clone()].iter().enumerate() {
            let factor = &bin.whitening.factor;
            let size = factor.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            matrix.set_lane(lane, (factor / size).view());
        }
        matrix
    }

    /// Separating vectors of shape (bins, microphones) from each group's whitened ones.
    pub fn dewhiten<'a>(&self, w: impl Iterator<Item = &'a Vector<S>>) -> Array2<Complex64> {
        self.unpack(w, Bin::dewhiten_separating)
    }

    /// An array of shape (bins, microphones) from one vector per group, through `convert`.
    pub fn unpack<'a>(
        &self,
        vectors: impl Iterator<Item = &'a Vector<S>>,
        convert: impl Fn(&Bin, &Column) -> Column,
    ) -> Array2<Complex64> {
        let mut rows = Array2::zeros((self.bins.len(), self.mics));
        for (group, vector) in self.groups.iter().zip(vectors) {
            for (lane, bin) in group.bins.clone().enumerate() {
                rows.row_mut(bin).assign(&convert(&self.bins[bin], &vector.lane(lane)));
            }
        }
        rows
    }

    /// a = C w / wᴴC w: the mixing vectors of what `w` passes, each of shape (bins, microphones).
    pub fn orthogonal_mixing(&self, w: &Array2<Complex64>) -> Array2<Complex64> {
        let mut a = w.clone();
        for (bin, mut row) in self.bins.iter().zip(a.rows_mut()) {
            let image = bin.covariance.dot(&row);
            let power = inner(row.view(), image.view());
            row.assign(&image.mapv(|entry| ratio(entry, power)));
        }
        a
    }

    /// A mean over the bins, from the sum over each group's.
    pub fn mean_over_bins(&self, sums: impl Iterator<Item = f64>) -> f64 {
        sums.sum::<f64>() / self.bins.len() as f64
    }

    /// Spectra of shape (frames, bins), from each group's frames.
    pub fn spectra(&self, groups: &[Vec<Complex<S>>]) -> Array2<Complex32> {
        let mut spectra = Array2::zeros((self.frames, self.bins.len()));
        for (x, frames) in self.groups.iter().zip(groups) {
            write_lanes::<S>(frames.iter().copied(), spectra.slice_mut(s![.., x.bins.clone()]));
        }
        spectra
    }

    /// wᴴx, of shape (frames, bins), where `beam` gives each group's whitened w.
    pub fn outputs(&self, beam: impl Fn(&Group<S>) -> Vector<S> + Sync) -> Array2<Complex32> {
        let of_group = |x: &Group<S>| {
            let mut y = vec![Complex::zero(x.simd); self.frames];
            x.add_outputs(&beam(x), 0, &self.ones, &mut y);
            y
        };
        self.spectra(&parallel::map(&self.groups, of_group))
    }

    /// The whitened Ê[x conj(y)] of one group over `frames`.
    pub fn correlation(&self, x: &Group<S>, frames: Range<usize>, y: &[Complex<S>]) -> Vector<S> {
        x.cross_correlation(frames.start, &self.ones[frames], y)
    }

    /// Σ_k ‖x̃_k‖² over `band` for each frame.
    pub fn whitened_power(&self, band: Range<usize>) -> Vec<f32> {
        let mut sums = self.groups[0].per_frame(0.0);
        for x in self.groups.iter().filter(|x| x.bins.start < band.end) {
            let (norms, inside) = (x.norms(), per_bin(x, |bin| f32::from(band.contains(&bin))));
            map_frames(x.simd, &mut sums, |n, sum| sum + inside * norms[n]);
        }
        sums.iter().map(|lanes| lanes.reduce_sum()).collect()
    }

    /// Σ_k |w_kᴴx_k|² for each frame.
    pub fn output_power(&self, w: ArrayView2<Complex64>) -> Vec<f32> {
        let mut power = self.groups[0].per_frame(0.0);
        for group in &self.groups {
            group.add_output_power(&self.whiten(group, w), 0, &mut power);
        }
        power.iter().map(|lanes| lanes.reduce_sum()).collect()
    }
}

/// A vector with `value(bin)` in each of a group's lanes, and zero past the last bin.
pub fn per_bin<S: Simd>(group: &Group<S>, value: impl Fn(usize) -> f32) -> Real<S> {
    Real::<S>::from_fn(group.simd, |lane| group.bins.clone().nth(lane).map_or(0.0, &value))
}

/// One group's part of values of shape (frames, bins).
pub fn per_frame_and_bin<S: Simd>(group: &Group<S>, values: ArrayView2<f32>) -> Vec<Real<S>> {
    values.rows().into_iter().map(|row| per_bin(group, |bin| row[bin])).collect()
}

/// One group's part of spectra of shape (frames, bins).
pub fn read_lanes<S: Simd>(group: &Group<S>, spectra: &Array2<Complex32>) -> Vec<Complex<S>> {
    let all = spectra.as_slice().expect("spectra are stored frame by frame");
    let load = |frame: &[Complex32]| Complex::load(group.simd, &frame[group.bins.clone()]);
    all.chunks(spectra.ncols()).map(load).collect()
}

/// Writes one group's frames into its part, of shape (frames, lanes), of larger spectra.
pub fn write_lanes<S: Simd>(
    frames: impl Iterator<Item = Complex<S>>,
    mut part: ArrayViewMut2<Complex32>,
) {
    for (row, frame) in part.rows_mut().into_iter().zip(frames) {
        let row = row.into_slice().expect("spectra are stored frame by frame");
        for ((value, &re), &im) in row.iter_mut().zip(frame.re.as_slice()).zip(frame.im.as_slice())
        {
            *value = Complex32::new(re, im);
        }
    }
}

/// Spectra of shape (microphones, frames, bins) as groups, not yet whitened.
pub fn pack<S: Simd>(
    simd: S,
    [mics, frames, bins]: [usize; 3],
    source: FrameSource,
) -> Vec<Group<S>> {
    let lanes = lane_count::<S>();
    let pack_microphone = |mic| {
        let mut rows: Vec<_> =
            (0..bins.div_ceil(lanes)).map(|_| Vec::with_capacity(frames)).collect();
        source(mic, &mut |spectrum| {
            simd.vectorize(
                #[inline(always)]
                || {
                    for (row, values) in rows.iter_mut().zip(spectrum.chunks(lanes)) {
                        row.push(Complex::load(simd, values));
                    }
                },
            );
        });
        rows.into_iter()
    };
    let mut by_microphone = parallel::map(0..mics, pack_microphone);
    let group = |first: usize| Group {
        simd,
        bins: first..bins.min(first + lanes),
        x: by_microphone.iter_mut().flat_map(Iterator::next).collect(),
    };
    (0..bins).step_by(lanes).map(group).collect()
}
