//! One source of the model that runs [forwards](super::forward). A row runs over the groups of bins.

use super::learnt::is_wiser;
use super::model::Rows;
use super::walk::Walk;
use crate::kernels::{Real, Simd, SimdBase, SimdFloat, Slope, Space};
use crate::kernels::{combine_rows, map_frames, reciprocal, splat, sum_frames};

/// A frame's activations start from the last one's plus this share of the usual ones, since a
/// multiplicative update cannot raise what has fallen to zero.
const FRESH: f32 = 0.3;

pub struct Source<S: Simd> {
    /// A person's number in the roster.
    pub number: Option<usize>,
    pub is_wanted: bool,
    pub spaces: Vec<Space<S>>,
    pub walk: Option<Walk<S>>,
    /// The seconds for which the fit heard a person, and their delays as a [`Walk`] has them.
    pub experience: f32,
    pub place: Vec<f32>,
    /// The highest λ, for a noise.
    pub ceilings: Option<Vec<Real<S>>>,
    /// Shape (bases, groups).
    bases: Rows<S>,
    /// Those of the present frame, and their mean in the fit.
    activations: Vec<Real<S>>,
    usual: Vec<f32>,
    /// λ as the bases give it, and the factor by which it is set free of them.
    fitted: Vec<Real<S>>,
    departures: Vec<Real<S>>,
    /// λ, and the slope by it.
    pub variances: Vec<Real<S>>,
    pub slopes: Vec<Slope<Real<S>>>,
}

impl<S: Simd> Source<S> {
    /// A source that stays in place, and is not wanted.
    pub fn new(simd: S, spaces: Vec<Space<S>>, bases: Rows<S>, usual: Vec<f32>) -> Self {
        let (zero, one, groups) = (splat(simd, 0.0), splat(simd, 1.0), spaces.len());
        Self {
            number: None,
            is_wanted: false,
            walk: None,
            experience: 0.0,
            place: Vec::new(),
            ceilings: None,
            activations: vec![zero; usual.len()],
            fitted: vec![one; groups],
            departures: vec![one; groups],
            variances: vec![one; groups],
            slopes: vec![Slope { heard: zero, expected: zero }; groups],
            spaces,
            bases,
            usual,
        }
    }

    pub fn term(&self, group: usize) -> (Real<S>, &Space<S>) {
        (self.variances[group], &self.spaces[group])
    }

    /// Moves on by `hop` seconds, to a first guess of λ.
    pub fn begin_frame(&mut self, simd: S, hop: f32) {
        if let Some(walk) = &mut self.walk {
            walk.steer(hop, &mut self.spaces);
        }
        map_frames(simd, &mut self.departures, |group, _| {
            let ratio = self.variances[group] * reciprocal::<S>(self.fitted[group]);
            ratio.sqrt().min(splat(simd, 5.0)).max(splat(simd, 0.2))
        });
        map_frames(simd, &mut self.activations, |k, own| own + FRESH * self.usual[k]);
        self.synthesise(simd);
    }

    fn synthesise(&mut self, simd: S) {
        combine_rows(simd, &self.activations, &self.bases, |own| own, 1e-12, &mut self.variances);
        self.cap(simd);
        self.fitted.copy_from_slice(&self.variances);
    }

    fn cap(&mut self, simd: S) {
        if let Some(ceilings) = &self.ceilings {
            map_frames(simd, &mut self.variances, |group, own| own.min(ceilings[group]));
        }
    }

    /// `fit_weights` covers the groups that have a say.
    pub fn update_activations(&mut self, simd: S, fit_weights: &[Real<S>]) {
        for ((activation, basis), usual) in
            self.activations.iter_mut().zip(&self.bases).zip(&self.usual)
        {
            let (groups, slopes) = (0..fit_weights.len(), &self.slopes);
            let heard =
                sum_frames(simd, groups.clone(), |g| fit_weights[g] * basis[g] * slopes[g].heard);
            let expected =
                sum_frames(simd, groups, |g| fit_weights[g] * basis[g] * slopes[g].expected);
            let ratio = heard.reduce_sum() / expected.reduce_sum().max(f32::MIN_POSITIVE);
            *activation = splat(simd, (activation[0] * ratio).min(1e8 * usual).max(1e-10 * usual));
        }
        self.synthesise(simd);
    }

    /// Frames overlap, so λ departs from the bases half as far as it did in the last one.
    pub fn depart_as_before(&mut self, simd: S) {
        map_frames(simd, &mut self.variances, |group, own| own * self.departures[group]);
    }

    pub fn scale(&mut self, simd: S, factor: f32) {
        map_frames(simd, &mut self.variances, |_, own| own * factor);
    }

    /// λ takes a step of its own in every bin of so many groups, since the bases have not met this sound.
    pub fn set_free(&mut self, simd: S, groups: usize) {
        map_frames(simd, &mut self.variances[..groups], |group, own| {
            let Slope { heard, expected } = self.slopes[group];
            own * (heard * reciprocal::<S>(expected) * 0.9 + 0.1)
        });
        self.cap(simd);
    }

    /// Whether this model of a person is better than a new fit's.
    pub fn is_wiser_than(&self, fitted: &Self) -> bool {
        let gaps = self.place.iter().zip(&fitted.place).map(|(a, b)| (a - b).powi(2));
        let sits = self.walk.is_none() && fitted.walk.is_none();
        sits && is_wiser(self.experience, fitted.experience, gaps.sum::<f32>().sqrt())
    }

    /// For spectra that have so many times the power.
    pub fn amplify(&mut self, gain: f32) {
        self.usual.iter_mut().for_each(|own| *own *= gain);
        self.activations.iter_mut().for_each(|own| *own *= gain);
        self.ceilings.iter_mut().flatten().for_each(|own| *own *= gain);
    }
}
