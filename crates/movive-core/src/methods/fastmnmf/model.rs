//! The model of FastMNMF2 and its updates. In each bin, one matrix with rows w_mᴴ makes the
//! spatial covariance of every source diagonal. Channel m then has the variance
//!
//! Y_m = floor + Σ_n g_nm λ_n,   λ_n = Σ_k bases_nk(bin) · activations_nk(frame),
//!
//! and the cost is Σ_m Ê[P_m / Y_m + ln Y_m] − ln |det W|², where P_m = |w_mᴴx|².

use crate::Update;
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Real, Simd, SimdBase, SimdFloat, TINY, parallel};
use crate::kernels::{
    combine_rows, map_frames, reciprocal, row_products, splat, sums_over_bins, zip_frames,
};
use crate::methods::demixing::Demixing;

/// The least that a basis, an activation or a gain may become. Their product stays a normal f32.
const LEAST_FACTOR: f32 = 1e-10;

/// Shape (rows, frames).
pub type Rows<S> = Vec<Vec<Real<S>>>;

/// What all bins share of one source.
pub struct SourceModel {
    /// Shape (bases, frames).
    pub activations: Vec<Vec<f32>>,
    /// g_m of each channel.
    pub gains: Vec<f32>,
}

/// One group of bins.
pub struct ModelGroup<S: Simd> {
    pub demixing: Demixing<S>,
    /// Shape (sources, bases).
    bases: Vec<Vec<Real<S>>>,
    /// 1 in each lane that holds a bin, and 0 past the last.
    has_bin: Real<S>,
    /// P of each channel.
    powers: Rows<S>,
    /// λ of each source.
    pub variances: Rows<S>,
    /// For each source, the falling and the rising part of the cost's derivative by λ.
    slopes: Vec<[Vec<Real<S>>; 2]>,
}

pub struct Model<S: Simd> {
    pub sources: Vec<SourceModel>,
    pub groups: Vec<ModelGroup<S>>,
    /// The floor under Y, relative to a channel's mean power.
    floor: f32,
}

impl<S: Simd> ModelGroup<S> {
    /// `bases` has shape (sources, bases).
    pub fn new(x: &Group<S>, demixing: Demixing<S>, bases: Rows<S>, has_bin: Real<S>) -> Self {
        let row = x.per_frame(0.0);
        let mut bins = Self {
            powers: vec![row.clone(); x.x.len()],
            variances: vec![row.clone(); bases.len()],
            slopes: vec![[row.clone(), row]; bases.len()],
            demixing,
            bases,
            has_bin,
        };
        bins.measure(x);
        bins
    }

    fn measure(&mut self, x: &Group<S>) {
        for (w, power) in self.demixing.w.iter().zip(&mut self.powers) {
            power.fill(splat(x.simd, 0.0));
            x.add_output_power(w, 0, power);
        }
    }

    fn synthesise(&mut self, simd: S, sources: &[SourceModel]) {
        for ((variance, bases), source) in self.variances.iter_mut().zip(&self.bases).zip(sources) {
            combine_rows(simd, bases, &source.activations, |h| splat(simd, h), 0.0, variance);
        }
    }

    /// 1 / Y of each channel.
    pub(super) fn precisions(&self, x: &Group<S>, sources: &[SourceModel], floor: f32) -> Rows<S> {
        let of_channel = |m: usize| {
            let gains: Vec<_> = sources.iter().map(|own| splat(x.simd, own.gains[m])).collect();
            let mut row = x.per_frame(0.0);
            combine_rows(x.simd, &gains, &self.variances, |variance| variance, floor, &mut row);
            map_frames(x.simd, &mut row, |_, variance| reciprocal::<S>(variance));
            row
        };
        (0..self.powers.len()).map(of_channel).collect()
    }

    /// P / Y² of each channel.
    fn excesses(&self, simd: S, precisions: &Rows<S>) -> Rows<S> {
        let of_channel = |(powers, precisions): (&Vec<_>, &Vec<_>)| {
            zip_frames(simd, powers, precisions, |power, precision| power * precision * precision)
        };
        self.powers.iter().zip(precisions).map(of_channel).collect()
    }

    /// slopes ← Σ_m g_m P_m / Y_m² and Σ_m g_m / Y_m.
    fn differentiate(&mut self, simd: S, sources: &[SourceModel], precisions: &Rows<S>) {
        let excesses = self.excesses(simd, precisions);
        for (source, [falling, rising]) in sources.iter().zip(&mut self.slopes) {
            let gains: Vec<_> = source.gains.iter().map(|&gain| splat(simd, gain)).collect();
            combine_rows(simd, &gains, &excesses, |value| value, 0.0, falling);
            combine_rows(simd, &gains, precisions, |value| value, 0.0, rising);
        }
    }

    fn update_bases(&mut self, simd: S, sources: &[SourceModel]) {
        let each = self.bases.iter_mut().zip(sources).zip(&self.slopes);
        for ((bases, source), [falling, rising]) in each {
            let widen = |activation| splat(simd, activation);
            let sums =
                row_products::<S, f32, 2, 4>(simd, [falling, rising], &source.activations, widen);
            map_frames(simd, bases, |k, basis| {
                let ratio = sums[k][0] * reciprocal::<S>(sums[k][1]);
                (basis * ratio.sqrt()).max(splat(simd, LEAST_FACTOR))
            });
        }
    }

    /// Scales the channels to a mean power of 1, and the bases with them.
    fn normalise(&mut self, simd: S) {
        let factor = self.demixing.normalise_together(simd).min(splat(simd, 1e6));
        for row in self.bases.iter_mut().chain(&mut self.variances) {
            map_frames(simd, row, |_, value| value * factor);
        }
    }
}

/// A multiplicative update. With this exponent of ½, it cannot raise the cost.
fn multiply(value: &mut f32, falling: f32, rising: f32) {
    *value = (*value * (falling / rising.max(TINY)).sqrt()).max(LEAST_FACTOR);
}

impl<S: Simd> Model<S> {
    pub fn new(
        data: &Whitened<S>,
        sources: Vec<SourceModel>,
        groups: Vec<ModelGroup<S>>,
        floor: f32,
    ) -> Self {
        let mut model = Self { sources, groups, floor };
        model.each_group(data, |x, bins, sources| bins.synthesise(x.simd, sources));
        model.differentiate(data);
        model
    }

    /// Updates the bases and activations from the same slopes, then the gains, then W. Returns
    /// how far W turned.
    pub fn step(&mut self, data: &Whitened<S>, rule: Update) -> f32 {
        self.each_group(data, |x, bins, sources| bins.update_bases(x.simd, sources));
        self.update_activations(data);
        self.update_gains(data);
        let floor = self.floor;
        let turns = self.each_group(data, |x, bins, sources| {
            let mut covariances = x.covariances(&bins.precisions(x, sources, floor));
            let turn = bins.demixing.update(x.simd, rule, &mut covariances);
            bins.normalise(x.simd);
            bins.measure(x);
            bins.differentiate(x.simd, sources, &bins.precisions(x, sources, floor));
            (turn * data.power_shares[x.index()]).reduce_sum()
        });
        turns.iter().sum()
    }

    /// The cost, as a mean over the bins that are fitted.
    pub fn cost(&self, data: &Whitened<S>) -> f64 {
        let of_group = |(x, bins): (&Group<S>, &ModelGroup<S>)| {
            let precisions = bins.precisions(x, &self.sources, self.floor);
            let of_bin = |lane: usize| {
                let pairs = bins.powers.iter().flatten().zip(precisions.iter().flatten());
                let misfits = pairs.map(|(power, precision)| {
                    f64::from(power[lane] * precision[lane]) - f64::from(precision[lane]).ln()
                });
                misfits.sum::<f64>() / data.frames as f64 - bins.demixing.log_volume(lane)
            };
            x.sum_bins(|lane| if bins.has_bin[lane] > 0.0 { of_bin(lane) } else { 0.0 })
        };
        let sums: Vec<f64> = parallel::map(data.groups.iter().zip(&self.groups), of_group);
        let fitted_bins: f32 = self.groups.iter().map(|bins| bins.has_bin.reduce_sum()).sum();
        sums.iter().sum::<f64>() / f64::from(fitted_bins.max(1.0))
    }

    fn each_group<T: Send>(
        &mut self,
        data: &Whitened<S>,
        work: impl Fn(&Group<S>, &mut ModelGroup<S>, &[SourceModel]) -> T + Sync,
    ) -> Vec<T> {
        let groups = data.groups.iter().zip(&mut self.groups);
        parallel::map(groups, |(x, bins)| work(x, bins, &self.sources))
    }

    fn differentiate(&mut self, data: &Whitened<S>) {
        let floor = self.floor;
        self.each_group(data, |x, bins, sources| {
            bins.differentiate(x.simd, sources, &bins.precisions(x, sources, floor));
        });
    }

    fn update_activations(&mut self, data: &Whitened<S>) {
        let simd = data.simd;
        let fitted_bins: Vec<_> =
            self.groups.iter().filter(|bins| bins.has_bin.reduce_sum() > 0.0).collect();
        for (n, source) in self.sources.iter_mut().enumerate() {
            // Here the sums run over the groups: shape (bases, groups).
            let basis =
                |k: usize| fitted_bins.iter().map(|bins| bins.bases[n][k] * bins.has_bin).collect();
            let bases: Rows<S> = (0..source.activations.len()).map(basis).collect();
            let slopes: Vec<_> = fitted_bins
                .iter()
                .map(|bins| bins.slopes[n].each_ref().map(Vec::as_slice))
                .collect();
            let sums = sums_over_bins(simd, &bases, &slopes);
            for (activations, sums) in source.activations.iter_mut().zip(sums) {
                for (activation, [falling, rising]) in activations.iter_mut().zip(sums) {
                    multiply(activation, falling, rising);
                }
            }
        }
    }

    /// g_nm ← g_nm √(Σ λ_n P_m / Y_m² ÷ Σ λ_n / Y_m), with λ from the present factors.
    fn update_gains(&mut self, data: &Whitened<S>) {
        let floor = self.floor;
        // Shape (groups, channels, sources, 2).
        let parts = self.each_group(data, |x, bins, sources| {
            bins.synthesise(x.simd, sources);
            let precisions = bins.precisions(x, sources, floor);
            let of_channel = |(excess, precision): (&Vec<_>, &Vec<_>)| {
                let probes = [&excess[..], &precision[..]];
                let sums = row_products::<S, _, 2, 3>(x.simd, probes, &bins.variances, |v| v);
                sums.iter().map(|sums| sums.map(|sum| (sum * bins.has_bin).reduce_sum())).collect()
            };
            let excesses = bins.excesses(x.simd, &precisions);
            excesses.iter().zip(&precisions).map(of_channel).collect::<Vec<Vec<_>>>()
        });
        for (n, source) in self.sources.iter_mut().enumerate() {
            for (m, gain) in source.gains.iter_mut().enumerate() {
                let total = |side: usize| parts.iter().map(|part| part[m][n][side]).sum();
                multiply(gain, total(0), total(1));
            }
        }
    }
}
