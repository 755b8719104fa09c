//! The [model](super::model) carried forwards one frame at a time, with no allocation.
//!
//! Each frame gets activations of its own, moves the walkers on, and teaches them and a
//! [stranger](super::stranger) their echoes. Here all is in the microphones' own coordinates, so
//! that a person's model outlives the fit that made it.

use std::any::Any;

use movive_signal::Complex32;
use ndarray::Array2;

use super::source::Source;
use super::stranger::{Hearing, Watch};
use crate::kernels::{Frame, Matrix, Real, Simd, Vector, lane_count};

/// Updates of a frame's activations.
const UPDATES: usize = 2;
/// μ of the other sources in the filter. A model that is carried forwards explains its talker less
/// well than a fit does, so it loses more of them than it lets through of the others.
const SUPPRESSION: f32 = 0.5;
/// Seconds between the frames from which a group learns. Nearer ones hold little that is new.
const LEARNING_STEP: f32 = 0.088;
/// Seconds that a walker's and the stranger's S remember, and in which they fade into the diffuse
/// field. The stranger's fades only while they are not believed in.
const WALKER: [f32; 2] = [1.0, 3.3];
const STRANGER: [f32; 2] = [0.4, 1.0];

/// Filters a stream's frames one by one. Only [`weights`](Self::weights) allocates.
pub trait Follow: Any + Send {
    /// voice ← the talker's spectrum, from spectra of shape (microphones, bins).
    fn next(&mut self, spectra: &[Vec<Complex32>], voice: &mut [Complex32]);

    /// The weights that the last frame got, of shape (bins, microphones).
    fn weights(&self, bins: usize) -> Array2<Complex32>;

    /// What the last frame held.
    fn hearing(&self) -> Hearing;

    /// Takes over the people whom an earlier fit of the same channels knows better. Its spectra had
    /// 1 / `gain` of the power.
    fn inherit(&mut self, earlier: &mut dyn Follow, gain: f32);
}

pub struct Forward<S: Simd> {
    pub simd: S,
    /// The stranger, the noise, and then the people. There is room for those who may be inherited.
    pub sources: Vec<Source<S>>,
    /// The talker's number in the roster.
    pub wanted: Option<usize>,
    pub reference: usize,
    /// For the lower groups, the bins that have a say in the activations.
    pub fit_weights: Vec<Real<S>>,
    /// For each group: the diffuse field, the present frame, and its filter.
    pub fields: Vec<Matrix<S>>,
    pub x: Vec<Vector<S>>,
    pub w: Vec<Vector<S>>,
    pub frame: Frame<S>,
    pub watch: Watch<S>,
    /// Seconds from one frame to the next, and the frames so far.
    pub hop: f32,
    pub count: usize,
    /// The updates that set λ free of the bases.
    pub freeing: usize,
    pub learns: bool,
}

impl<S: Simd> Forward<S> {
    /// Every source's slopes by λ, in the groups up to `end`.
    fn differentiate(&mut self, end: usize) {
        for group in 0..end {
            self.frame.set(self.sources.iter().map(|own| own.term(group)), &self.x[group]);
            for source in &mut self.sources {
                source.slopes[group] = self.frame.slope(&source.spaces[group]);
            }
        }
    }

    /// λ of every source in the present frame.
    fn find_variances(&mut self) {
        let simd = self.simd;
        self.sources.iter_mut().for_each(|source| source.begin_frame(simd, self.hop));
        for _ in 0..UPDATES {
            self.differentiate(self.fit_weights.len());
            self.sources.iter_mut().for_each(|own| own.update_activations(simd, &self.fit_weights));
        }
        self.watch.hear(simd, self.hop, &self.x, &self.sources, &self.fit_weights);
        // A stranger may be the talker, who walks further than was thought. Only a fit can tell.
        let walks = self.sources.iter().any(|own| own.is_wanted && own.walk.is_some());
        let belief = if walks { 0.0 } else { self.watch.belief };
        let (stranger, others) = self.sources.split_at_mut(1);
        stranger[0].scale(simd, if stranger[0].is_wanted { 1.0 } else { belief * belief + 1e-6 });
        others.iter_mut().for_each(|source| source.depart_as_before(simd));
        for round in 0..self.freeing {
            // The higher bins hold little of a voice, and get only one.
            let is_last = round + 1 == self.freeing;
            let end = if is_last { self.x.len() } else { self.fit_weights.len() };
            self.differentiate(end);
            self.sources.iter_mut().for_each(|source| source.set_free(simd, end));
        }
    }

    /// Learns one group's S from the present frame, after so many seconds.
    fn learn(&mut self, group: usize, step: f32) {
        let belief = self.watch.belief;
        for (index, source) in self.sources.iter_mut().enumerate() {
            let ([memory, fading], trust, doubt) = match (index, &source.walk) {
                (0, _) => (STRANGER, belief, 1.0 - belief),
                (_, Some(_)) if source.is_wanted => (WALKER, 1.0 - belief, 1.0),
                (_, Some(_)) => (WALKER, 1.0, 1.0),
                _ => continue,
            };
            let (space, rate) = (&mut source.spaces[group], trust * (step / memory).min(1.0));
            if rate > 0.0 {
                self.frame.teach(space, source.variances[group], rate);
            }
            space.tidy(&self.fields[group], doubt * (step / fading).min(1.0));
        }
    }
}

impl<S: Simd> Follow for Forward<S> {
    fn next(&mut self, spectra: &[Vec<Complex32>], voice: &mut [Complex32]) {
        for (group, x) in self.x.iter_mut().enumerate() {
            x.load(spectra, group * lane_count::<S>());
        }
        self.find_variances();
        let stride = (LEARNING_STEP / self.hop).round().max(1.0);
        self.count += 1;
        for (group, voice) in voice.chunks_mut(lane_count::<S>()).enumerate() {
            let terms = self.sources.iter().map(|source| {
                let (variance, space) = source.term(group);
                (if source.is_wanted { variance } else { variance * SUPPRESSION }, space)
            });
            self.frame.set(terms, &self.x[group]);
            self.w[group].clear();
            for Source { is_wanted, walk, variances, spaces, .. } in &mut self.sources {
                let (variance, space) = (variances[group], &spaces[group]);
                if *is_wanted {
                    self.frame.add_filter(variance, space, self.reference, &mut self.w[group]);
                }
                walk.iter_mut().for_each(|walk| walk.hear(group, &self.frame, variance, space));
            }
            let y = self.w[group].dot(&self.x[group]);
            for (lane, bin) in voice.iter_mut().enumerate() {
                *bin = Complex32::new(y.re[lane], y.im[lane]);
            }
            // Neighbours take turns, so that every frame costs the same.
            if self.learns && (group + self.count).is_multiple_of(stride as usize) {
                self.learn(group, stride * self.hop);
            }
        }
        let walks = self.sources.iter_mut().filter_map(|source| source.walk.as_mut());
        walks.for_each(|walk| walk.correct(self.hop));
    }

    fn weights(&self, bins: usize) -> Array2<Complex32> {
        Array2::from_shape_fn((bins, self.w[0].entries().len()), |(bin, mic)| {
            let (group, lane) = (bin / lane_count::<S>(), bin % lane_count::<S>());
            let entry = self.w[group].entries()[mic];
            Complex32::new(entry.re[lane], entry.im[lane])
        })
    }

    fn hearing(&self) -> Hearing {
        self.watch.hearing
    }

    fn inherit(&mut self, earlier: &mut dyn Follow, gain: f32) {
        let Some(earlier) = (earlier as &mut dyn Any).downcast_mut::<Self>() else { return };
        // The talker comes first, in case there is no room for all.
        earlier.sources.sort_unstable_by_key(|own| own.number == self.wanted);
        for place in (0..earlier.sources.len()).rev() {
            let theirs = &mut earlier.sources[place];
            let Some(number) = theirs.number else { continue };
            theirs.is_wanted = self.wanted == Some(number);
            theirs.amplify(gain);
            let has_room = self.sources.len() < self.sources.capacity();
            match self.sources.iter_mut().find(|own| own.number == Some(number)) {
                Some(own) if theirs.is_wiser_than(own) => std::mem::swap(own, theirs),
                None if has_room => self.sources.push(earlier.sources.remove(place)),
                _ => {}
            }
        }
    }
}
