//! The one model of everyone in the room. In each bin and frame,
//!
//! x ~ N(0, Σ_n λ_n (g_n a_n a_nᴴ + S_n)),   λ_n = Σ_k bases_nk(bin) · activations_nk(frame).
//!
//! The direct sound a_n is a plane wave that follows the person's path. S_n holds all that does
//! not move: their echoes, and the direct sound too if they stay in one place. The last source is
//! the noise.

use movive_signal::Complex32;
use ndarray::Array2;

use crate::input::whitened::Whitened;
use crate::kernels::{
    Complex, Group, Matrix, Real, Simd, SimdBase, SimdFloat, Slope, Term, parallel,
};
use crate::kernels::{Vector, Waves, combine_rows, map_frames, reciprocal, splat};

/// The least variance. Whitened spectra have unit power.
pub const LEAST_VARIANCE: f32 = 1e-9;

/// Shape (sources, frames).
pub type Rows<S> = Vec<Vec<Real<S>>>;

pub struct Model<S: Simd> {
    pub sources: Vec<Source>,
    pub groups: Vec<Bins<S>>,
}

/// What all bins share of one source.
pub struct Source {
    /// Shape (bases, frames).
    pub activations: Vec<Vec<f32>>,
    /// μ: how much more its variance counts in the final filters of the other sources.
    pub suppression: f32,
    /// The share of a full step that its spatial model takes.
    pub novelty: f32,
}

/// One group of bins.
pub struct Bins<S: Simd> {
    pub parts: Vec<Part<S>>,
    /// 1 for a bin that has a say in the activations, and 0 for one that only follows.
    pub fit_weight: Real<S>,
    /// The reference microphone's whitened separating vector, at length 1.
    pub reference: Vector<S>,
}

/// One source in one group of bins.
pub struct Part<S: Simd> {
    pub bases: Vec<Real<S>>,
    /// S
    pub spatial: Matrix<S>,
    /// g and a, for someone who moves.
    pub direct: Option<(Real<S>, Waves<S>)>,
    /// The most power that S may bring to the reference microphone, over the microphone's mean.
    pub ceiling: Option<Real<S>>,
}

impl<S: Simd> Part<S> {
    /// Adds a plane wave as strong as S. If there is only one for all frames, it becomes part of S.
    pub fn add_direct_sound(&mut self, x: &Group<S>, waves: Waves<S>) {
        let gain = splat(x.simd, 1.0);
        if waves[0].len() > 1 {
            self.direct = Some((gain, waves));
        } else {
            let mut wave = x.vector();
            wave.entries_mut().iter_mut().zip(waves).for_each(|(entry, own)| *entry = own[0]);
            self.spatial.blend_outer(1.0, gain, &wave);
        }
    }

    /// The highest λ that the ceiling allows.
    pub fn most_variance(&self, reference: &Vector<S>) -> Option<Real<S>> {
        let at_reference = || reciprocal::<S>(self.spatial.quadratic(reference));
        self.ceiling.map(|ceiling| ceiling * at_reference() + LEAST_VARIANCE)
    }

    /// λ of each frame, whatever the ceiling.
    pub fn spectrogram(&self, x: &Group<S>, source: &Source) -> Vec<Real<S>> {
        let (mut row, widen) = (x.per_frame(0.0), |h| splat(x.simd, h));
        combine_rows(x.simd, &self.bases, &source.activations, widen, LEAST_VARIANCE, &mut row);
        row
    }
}

impl<S: Simd> Bins<S> {
    /// The sources' spectrograms, each cut off at its ceiling.
    pub fn capped(&self, simd: S, mut spectrograms: Rows<S>) -> Rows<S> {
        for (part, row) in self.parts.iter().zip(&mut spectrograms) {
            if let Some(most) = part.most_variance(&self.reference) {
                map_frames(simd, row, |_, own| own.min(most));
            }
        }
        spectrograms
    }

    pub fn spectrograms(&self, x: &Group<S>, sources: &[Source]) -> Rows<S> {
        self.parts.iter().zip(sources).map(|(part, source)| part.spectrogram(x, source)).collect()
    }

    pub fn terms<'a>(&'a self, variances: &'a Rows<S>) -> Vec<Term<'a, S>> {
        let term = |(part, variance): (&'a Part<S>, &'a Vec<Real<S>>)| {
            let direct = part.direct.as_ref().map(|(gain, waves)| (*gain, waves));
            Term { variance, spatial: &part.spatial, direct }
        };
        self.parts.iter().zip(variances).map(term).collect()
    }

    /// λ, with the talkers' set free of their bases in so many updates. Each scales it by how much
    /// more is heard than expected in its frame and the two beside it.
    fn variances(&self, x: &Group<S>, sources: &[Source], freeing: usize) -> Rows<S> {
        let mut variances = self.capped(x.simd, self.spectrograms(x, sources));
        for _ in 0..freeing {
            let slopes = x.slopes(&self.terms(&variances), false);
            for (variance, slopes) in variances.iter_mut().zip(slopes).take(sources.len() - 1) {
                let Slope { mut heard, mut expected } = slopes.variance;
                map_frames(x.simd, &mut heard, |t, own| own * variance[t]);
                map_frames(x.simd, &mut expected, |t, own| own * variance[t]);
                let last = variance.len() - 1;
                let about = |row: &[Real<S>], t: usize| {
                    row[t.saturating_sub(1)] + row[t] + row[last.min(t + 1)]
                };
                map_frames(x.simd, variance, |t, own| {
                    own * step_factor(x.simd, about(&heard, t), about(&expected, t))
                });
            }
        }
        variances
    }
}

/// The factor of a multiplicative update: (heard / expected) to the power of ¾. The safe update has
/// ½, and takes half as many steps again.
#[inline(always)]
pub fn step_factor<S: Simd>(simd: S, heard: Real<S>, expected: Real<S>) -> Real<S> {
    let ratio = ((heard + 1e-12) / (expected + 1e-12)).min(splat(simd, 1e8));
    (ratio * ratio.sqrt()).sqrt()
}

impl<S: Simd> Model<S> {
    /// The negative log-likelihood in each bin, as a mean over the frames.
    pub fn costs(&self, data: &Whitened<S>) -> Vec<f64> {
        let of_group = |(x, bins): (&Group<S>, &Bins<S>)| {
            x.gaussian_cost(&bins.terms(&bins.variances(x, &self.sources, 0)))
        };
        parallel::map(data.groups.iter().zip(&self.groups), of_group)
            .into_iter()
            .flatten()
            .collect()
    }

    /// Each talker's image at the reference microphone, of shape (frames, bins).
    pub fn images(&self, data: &Whitened<S>, reference: usize) -> Vec<Array2<Complex32>> {
        let talkers: Vec<_> = (0..self.sources.len() - 1).collect();
        let of_group = |(x, bins): (&Group<S>, &Bins<S>)| {
            let (variances, reference) =
                (bins.variances(x, &self.sources, 1), data.microphone(x, reference));
            let filters = x.wiener_filters(&bins.terms(&variances), &talkers, &reference);
            filters.iter().map(|w| x.filtered(w)).collect::<Vec<_>>().into_iter()
        };
        let mut groups = parallel::map(data.groups.iter().zip(&self.groups), of_group);
        let image =
            |_| data.spectra(&groups.iter_mut().flat_map(Iterator::next).collect::<Vec<_>>());
        talkers.iter().map(image).collect()
    }

    /// The final filter that gives the sum of some talkers in one group, whitened.
    pub fn filter(
        &self,
        x: &Group<S>,
        talkers: &[usize],
        reference: &Vector<S>,
        freeing: usize,
    ) -> Waves<S> {
        let bins = &self.groups[x.index()];
        let mut variances = bins.variances(x, &self.sources, freeing);
        for (other, row) in
            variances.iter_mut().enumerate().filter(|(own, _)| !talkers.contains(own))
        {
            map_frames(x.simd, row, |_, own| own * self.sources[other].suppression);
        }
        let sum = |mut sum: Waves<S>, own: Waves<S>| {
            let pairs = sum.iter_mut().flatten().zip(own.into_iter().flatten());
            pairs.for_each(|(total, weight)| *total = total.plus(weight));
            sum
        };
        let each = x.wiener_filters(&bins.terms(&variances), talkers, reference);
        let silence = || vec![vec![Complex::zero(x.simd); x.x[0].len()]; x.x.len()];
        each.into_iter().reduce(sum).unwrap_or_else(silence)
    }
}
