//! How the model learns. One pass over the frames gives the slopes of the log-likelihood by every
//! parameter, each as what is heard less what is expected. Each update multiplies by their ratio.

use super::model::{Bins, Model, Part, Rows, Source, step_factor};
use crate::input::whitened::Whitened;
use crate::kernels::{Group, Matrix, Real, Select, Simd, SimdBase, SimdFloat, Slope, parallel};
use crate::kernels::{map_frames, reciprocal, row_products, splat, sums_over_bins};

/// The least that a basis or an activation may become. Their product stays a normal f32.
const LEAST_FACTOR: f32 = 1e-10;
/// Loading of a spatial matrix, which keeps rounding from making it indefinite.
const LOADING: f32 = 1e-5;

/// The slope by λ in each frame.
type FrameSlope<S> = Slope<Vec<Real<S>>>;

impl<S: Simd> Model<S> {
    /// One update of everything. At a `pace` of 0 the spatial model stays as it is. Gives the mean
    /// square change of the first source's activations, relative to their size.
    pub fn step(&mut self, data: &Whitened<S>, pace: f32) -> f32 {
        let of_group = |(x, bins): (_, &mut Bins<S>)| bins.step(x, &self.sources, pace);
        let slopes = parallel::map(data.groups.iter().zip(&mut self.groups), of_group);
        self.update_activations(data.simd, &slopes)
    }

    /// Brings each talker's λ near its target, of shape (groups, talkers, frames).
    pub fn imitate(&mut self, data: &Whitened<S>, targets: &[Rows<S>], rounds: usize) {
        for _ in 0..rounds {
            let of_group = |((x, bins), targets): ((_, &mut Bins<S>), _)| {
                bins.imitate(x, &self.sources, targets)
            };
            let each = data.groups.iter().zip(&mut self.groups).zip(targets);
            let slopes = parallel::map(each, of_group);
            self.update_activations(data.simd, &slopes);
        }
    }

    /// `slopes` has shape (groups, sources), and may lack the last sources.
    fn update_activations(&mut self, simd: S, slopes: &[Vec<FrameSlope<S>>]) -> f32 {
        let has_a_say = |(bins, _): &(&Bins<S>, _)| bins.fit_weight.reduce_sum() > 0.0;
        let fitted: Vec<_> = self.groups.iter().zip(slopes).filter(has_a_say).collect();
        let (mut change, mut size) = (0.0, f32::MIN_POSITIVE);
        for (n, source) in self.sources.iter_mut().enumerate().take(slopes[0].len()) {
            let over_groups = |k: usize| {
                let mut row: Vec<_> =
                    fitted.iter().map(|(bins, _)| bins.parts[n].bases[k]).collect();
                map_frames(simd, &mut row, |group, basis| basis * fitted[group].0.fit_weight);
                row
            };
            let bases: Vec<_> = (0..source.activations.len()).map(over_groups).collect();
            let sides: Vec<_> =
                fitted.iter().map(|(_, own)| [&own[n].heard[..], &own[n].expected[..]]).collect();
            let sums = sums_over_bins(simd, &bases, &sides);
            for (row, sums) in source.activations.iter_mut().zip(sums) {
                for (activation, [heard, expected]) in row.iter_mut().zip(sums) {
                    let ratio = ((heard + 1e-12) / (expected + 1e-12)).min(1e8);
                    let next = (*activation * (ratio * ratio.sqrt()).sqrt()).max(LEAST_FACTOR);
                    if n == 0 {
                        change += (next - *activation).powi(2);
                        size += next * next;
                    }
                    *activation = next;
                }
            }
        }
        change / size
    }
}

impl<S: Simd> Bins<S> {
    /// Updates all that is this group's own, and gives the slopes that are left.
    fn step(&mut self, x: &Group<S>, sources: &[Source], pace: f32) -> Vec<FrameSlope<S>> {
        let spectrograms = self.spectrograms(x, sources);
        let all = x.slopes(&self.terms(&self.capped(x.simd, spectrograms.clone())), pace > 0.0);
        let mut left = Vec::new();
        for (n, (slopes, spectrogram)) in all.into_iter().zip(spectrograms).enumerate() {
            let (part, mut slope) = (&mut self.parts[n], slopes.variance);
            if let Some(most) = part.most_variance(&self.reference) {
                // What has reached its ceiling gains nothing by rising.
                map_frames(x.simd, &mut slope.heard, |t, heard| {
                    spectrogram[t].simd_ge(most).select(heard.min(slope.expected[t]), heard)
                });
            }
            if pace > 0.0 {
                part.update_space(x.simd, slopes.spatial, slopes.gain, pace * sources[n].novelty);
            }
            left.push(part.update_bases(x, &sources[n], spectrogram, slope));
        }
        left
    }

    /// The same towards `targets`, under the divergence that lies halfway between Itakura and
    /// Saito's and Kullback and Leibler's.
    fn imitate(
        &mut self,
        x: &Group<S>,
        sources: &[Source],
        targets: &Rows<S>,
    ) -> Vec<FrameSlope<S>> {
        let of_source = |((part, source), target): ((&mut Part<S>, _), &Vec<Real<S>>)| {
            let spectrogram = part.spectrogram(x, source);
            let (mut heard, mut expected) = (target.clone(), spectrogram.clone());
            map_frames(x.simd, &mut expected, |_, own| reciprocal::<S>(own).sqrt());
            map_frames(x.simd, &mut heard, |t, own| own * expected[t] * expected[t] * expected[t]);
            part.update_bases(x, source, spectrogram, Slope { heard, expected })
        };
        self.parts.iter_mut().zip(sources).zip(targets).map(of_source).collect()
    }
}

impl<S: Simd> Part<S> {
    /// S ← T S Tᴴ with T = (A + c B)⁻¹ (c A + B), where A is expected, B is heard, and
    /// c = (2 − pace) / (2 + pace). For one microphone that is about S (B / A)^pace. It needs no
    /// matrix root, and S stays positive. The level is the bases' to change, so it is taken out of B.
    fn update_space(
        &mut self,
        simd: S,
        spatial: Slope<Matrix<S>>,
        gain: Slope<Real<S>>,
        pace: f32,
    ) {
        let Slope { mut heard, expected } = spatial;
        let direct = self.direct.as_ref().map_or(splat(simd, 0.0), |(own, _)| *own);
        let level = (expected.trace_with(&self.spatial) + direct * gain.expected + 1e-9)
            / (heard.trace_with(&self.spatial) + direct * gain.heard).max(splat(simd, 1e-9));
        heard.scale(level);
        let c = splat(simd, (2.0 - pace) / (2.0 + pace));
        let (mut system, mut turn) = (expected.clone(), heard.clone());
        system.add_scaled(c, &heard);
        turn.add_scaled(c, &expected);
        let floor = system.trace() * 1e-6 + 1e-12;
        for m in 0..system.size() {
            system[(m, m)].re += floor;
            turn[(m, m)].re += floor;
        }
        system.solve_columns(&mut turn);
        self.spatial = self.spatial.transformed(&turn);
        self.spatial.load_diagonal(LOADING);
        if let Some((own, _)) = &mut self.direct {
            let (heard, expected) = (gain.heard * level + 1e-12, gain.expected + 1e-12);
            let factor = (c * expected + heard) * reciprocal::<S>(expected + c * heard);
            *own *= factor * factor;
        }
    }

    /// Updates the bases, which gave the spectrogram `before`. Gives the slope as it would be now if
    /// the source were alone, which is what the activations still have to explain.
    fn update_bases(
        &mut self,
        x: &Group<S>,
        source: &Source,
        mut before: Vec<Real<S>>,
        slope: FrameSlope<S>,
    ) -> FrameSlope<S> {
        let (simd, Slope { mut heard, mut expected }) = (x.simd, slope);
        let sums =
            row_products::<S, _, 2, 4>(simd, [&heard, &expected], &source.activations, |h| {
                splat(simd, h)
            });
        map_frames(simd, &mut self.bases, |k, basis| {
            (basis * step_factor(simd, sums[k][0], sums[k][1])).max(splat(simd, LEAST_FACTOR))
        });
        let after = self.spectrogram(x, source);
        map_frames(simd, &mut before, |t, old| old / after[t]);
        map_frames(simd, &mut heard, |t, own| own * before[t] * before[t]);
        map_frames(simd, &mut expected, |t, own| own * before[t]);
        Slope { heard, expected }
    }
}
