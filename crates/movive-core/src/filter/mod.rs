//! The linear filter that every method gives.

mod apply;
mod cascade;
mod response;
mod spans;

use movive_signal::{Complex32, Signal, Stft};
use ndarray::{Array2, Array3, Array4, Array5, Axis, s};
use ndarray::{ArrayView2, ArrayView3, ArrayView4, ArrayView5};
pub use response::ImpulseResponses;
pub use spans::Splice;

use crate::Error;
use crate::kernels::linalg::narrow;
use crate::kernels::linalg::one_microphone;
use crate::kernels::linalg::spread;

/// The most frames by which a tap may look back or ahead.
const LONGEST_DELAY: usize = 256;

/// Swaps the axes of bins and microphones: weights are given in one order and stored in the other.
const SWAP_LAST: [usize; 5] = [0, 1, 2, 4, 3];

/// A linear filter from the microphones to one voice, or to several: wᴴx in each STFT bin.
///
/// The weights w hold over segments of frames and cross-fade between them; the last segment
/// never ends. Each channel's mean is removed first.
///
/// A filter that dereverberates has several *taps*, each with a delay d in frames and weights of
/// its own. Its output at frame t is Σ_d w_dᴴ x(t − d).
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "beamformer")]
pub struct Filter {
    stft: Stft,
    rate: u32,
    delays: Vec<isize>,
    /// Shape (outputs, segments, taps, microphones, bins).
    weights: Array5<Complex32>,
    starts: Vec<usize>,
    fade: usize,
    /// Shape (outputs, taps, bins, microphones).
    fixed: Array4<Complex32>,
    /// Shape (frames, bins).
    post_gains: Option<Array2<f32>>,
    /// The filters that take over in a long recording, each with its first sample.
    later: Vec<(usize, Filter)>,
    /// Samples over which each fades into the next.
    overlap: usize,
}

impl Filter {
    /// A filter that never changes, from weights of shape (bins, microphones).
    pub fn fixed(stft: Stft, rate: u32, weights: Array2<Complex32>) -> Result<Self, Error> {
        Self::from_taps(stft, rate, vec![0], weights.insert_axis(Axis(0)).insert_axis(Axis(0)))
    }

    /// A filter that never changes, from weights of shape (outputs, taps, bins, microphones) and
    /// each tap's delay in frames. The delays rise; a negative one looks ahead.
    pub fn from_taps(
        stft: Stft,
        rate: u32,
        delays: Vec<isize>,
        weights: Array4<Complex32>,
    ) -> Result<Self, Error> {
        let only = weights.clone().insert_axis(Axis(1));
        let filter = Self {
            stft,
            rate,
            delays,
            weights: Array5::default([0; 5]),
            starts: vec![],
            fade: 0,
            fixed: weights,
            post_gains: None,
            later: Vec::new(),
            overlap: 0,
        };
        filter.with_tap_segments(only, vec![0], 0)
    }

    /// The filter that passes microphone `mic` of `microphones`, counted from 1.
    pub fn microphone(rate: u32, microphones: usize, mic: usize) -> Result<Self, Error> {
        Signal::check_size(microphones, 0, rate)?;
        Error::unless(
            (1..=microphones).contains(&mic),
            "the microphone",
            mic,
            format!("from 1 to {microphones}"),
        )?;
        let stft = Stft::for_rate(rate);
        Self::fixed(stft, rate, one_microphone(stft.bins(), microphones, mic - 1).mapv(narrow))
    }

    /// The filter with weights of shape (segments, bins, microphones) that take over at the
    /// frames `starts`, through linear cross-fades of `fade` frames centred there.
    pub fn with_segments(
        self,
        weights: Array3<Complex32>,
        starts: Vec<usize>,
        fade: usize,
    ) -> Result<Self, Error> {
        self.with_tap_segments(weights.insert_axis(Axis(1)).insert_axis(Axis(0)), starts, fade)
    }

    /// As [`with_segments`](Self::with_segments), for weights of shape (outputs, segments, taps,
    /// bins, microphones).
    pub fn with_tap_segments(
        self,
        weights: Array5<Complex32>,
        starts: Vec<usize>,
        fade: usize,
    ) -> Result<Self, Error> {
        let (outputs, segments, taps, bins, mics) = weights.dim();
        Signal::check_size(mics, 0, self.rate)?;
        Signal::check_size(outputs, 0, self.rate)?;
        let shaped = bins == self.stft.bins() && self.fixed.dim() == (outputs, taps, bins, mics);
        let ordered = starts.first() == Some(&0) && starts.is_sorted_by(|a, b| a < b);
        let tapped = taps > 0
            && self.delays.len() == taps
            && self.delays.is_sorted_by(|a, b| a < b)
            && self.delays.iter().all(|delay| delay.unsigned_abs() <= LONGEST_DELAY);
        let faults = [
            (!shaped, "its weights do not match its FFT length or each other"),
            (!ordered || starts.len() != segments, "its segments do not start at 0 and rise"),
            (!tapped, "its taps do not each have a delay, rising and within 256 frames"),
            (!all_finite(weights.view()), "a weight is not finite"),
            (!self.fixed.iter().all(|w| w.is_finite()), "a weight is not finite"),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(found, _)| *found) {
            return Err(Error::Filter(fault));
        }
        Ok(Self { weights: stored(weights), starts, fade, ..self })
    }

    /// The filter followed by a gain from 0 to 1 for each frame and bin; 1 after the last frame.
    /// Every output has the same gains.
    pub fn with_post_gains(self, gains: Array2<f32>) -> Result<Self, Error> {
        if gains.ncols() != self.stft.bins() || !gains.iter().all(|gain| (0.0..=1.0).contains(gain))
        {
            return Err(Error::Filter("its post-filter is not a gain from 0 to 1 for each bin"));
        }
        Ok(Self { post_gains: Some(gains), ..self })
    }

    /// The filter for a recording of `total` channels, of which its own are those `picked`,
    /// counted from 0. The others get zeros.
    pub fn widened(&self, picked: &[usize], total: usize) -> Result<Self, Error> {
        Signal::check_size(total, 0, self.rate)?;
        let fits = picked.len() == self.microphones() && picked.iter().all(|&at| at < total);
        let expected = format!("{} of {total}", self.microphones());
        Error::unless(fits, "the picked channels", format!("{picked:?}"), expected)?;
        let fixed = spread(self.fixed.clone(), picked, total);
        let weights = stored(spread(self.tap_weights().to_owned(), picked, total));
        self.with_later(self.reweighted(weights, fixed), |span| span.widened(picked, total))
    }

    /// The filter that gives only the output `index`, counted from 0.
    pub fn output(&self, index: usize) -> Result<Self, Error> {
        let expected = format!("from 0 to {}", self.outputs() - 1);
        Error::unless(index < self.outputs(), "the output's index", index, expected)?;
        let weights = self.weights.slice(s![index..=index, .., .., .., ..]).to_owned();
        let fixed = self.fixed.slice(s![index..=index, .., .., ..]).to_owned();
        self.with_later(self.reweighted(weights, fixed), |span| span.output(index))
    }

    /// `first`, followed by what `change` makes of each of this filter's later spans.
    fn with_later(
        &self,
        first: Self,
        change: impl Fn(&Self) -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        let later = self.later.iter().map(|(start, span)| Ok((*start, change(span)?)));
        Ok(Self { later: later.collect::<Result<_, Error>>()?, ..first })
    }

    /// The same segments, taps and post-filter with other weights, as they are stored.
    fn reweighted(&self, weights: Array5<Complex32>, fixed: Array4<Complex32>) -> Self {
        Self {
            delays: self.delays.clone(),
            weights,
            starts: self.starts.clone(),
            fixed,
            post_gains: self.post_gains.clone(),
            later: Vec::new(),
            ..*self
        }
    }

    /// The post-filter's gains, of shape (frames, bins), if there is one.
    pub fn post_gains(&self) -> Option<ArrayView2<'_, f32>> {
        self.post_gains.as_ref().map(|gains| gains.view())
    }

    /// The transform in which the filter works.
    pub fn stft(&self) -> Stft {
        self.stft
    }

    /// The sample rate in Hz that the filter is for.
    pub fn rate(&self) -> u32 {
        self.rate
    }

    /// The channels that the filter takes. Those left out as faulty have zero weights.
    pub fn microphones(&self) -> usize {
        self.fixed.len_of(Axis(3))
    }

    /// The channels that the filter gives.
    pub fn outputs(&self) -> usize {
        self.fixed.len_of(Axis(0))
    }

    /// Each tap's delay in frames: `[0]` unless the filter dereverberates.
    pub fn delays(&self) -> &[isize] {
        &self.delays
    }

    /// The weights, of shape (segments, bins, microphones). Of several outputs or taps, these
    /// are the first; [`tap_weights`](Self::tap_weights) has them all.
    pub fn weights(&self) -> ArrayView3<'_, Complex32> {
        self.tap_weights().slice_move(s![0, .., 0, .., ..])
    }

    /// All the weights, of shape (outputs, segments, taps, bins, microphones).
    pub fn tap_weights(&self) -> ArrayView5<'_, Complex32> {
        self.weights.view().permuted_axes(SWAP_LAST)
    }

    /// The first frame of each segment.
    pub fn segment_starts(&self) -> &[usize] {
        &self.starts
    }

    /// Frames over which one segment fades into the next.
    pub fn fade_frames(&self) -> usize {
        self.fade
    }

    /// One set of weights for the whole recording, of shape (bins, microphones): the
    /// separating vectors with one scale per bin. Attenuation maps show these. Of several outputs
    /// or taps, they are the first; [`fixed_tap_weights`](Self::fixed_tap_weights) has them all.
    pub fn fixed_weights(&self) -> ArrayView2<'_, Complex32> {
        self.fixed.slice(s![0, 0, .., ..])
    }

    /// One set of weights for the whole recording, of shape (outputs, taps, bins, microphones).
    pub fn fixed_tap_weights(&self) -> ArrayView4<'_, Complex32> {
        self.fixed.view()
    }

    /// The frame's own segment and its nearer neighbour, each with its share.
    fn blend(&self, frame: usize) -> [(usize, f32); 2] {
        let own = self.starts.partition_point(|&start| start <= frame) - 1;
        let behind = (own > 0).then(|| (frame - self.starts[own], own - 1));
        let ahead = self.starts.get(own + 1).map(|next| (next - 1 - frame, own + 1));
        let Some((distance, other)) = behind.into_iter().chain(ahead).min() else {
            return [(own, 1.0), (own, 0.0)];
        };
        let share = (0.5 - (distance as f32 + 0.5) / self.fade.max(1) as f32).max(0.0);
        [(own, 1.0 - share), (other, share)]
    }

    /// One tap's weights for each microphone in turn, bin by bin.
    fn rows(
        &self,
        output: usize,
        segment: usize,
        tap: usize,
    ) -> impl Iterator<Item = &[Complex32]> {
        let (_, segments, taps, mics, bins) = self.weights.dim();
        let all = self.weights.as_slice().expect("the weights are stored in order");
        all[((output * segments + segment) * taps + tap) * mics * bins..].chunks(bins).take(mics)
    }
}

/// Weights in the order in which they are stored. Those that lie so in memory are not copied.
fn stored(weights: Array5<Complex32>) -> Array5<Complex32> {
    let swapped = weights.permuted_axes(SWAP_LAST);
    if swapped.is_standard_layout() {
        return swapped;
    }
    let mut ordered = Array5::zeros(swapped.raw_dim());
    ordered.assign(&swapped);
    ordered
}

fn all_finite(weights: ArrayView5<Complex32>) -> bool {
    weights.fold(true, |finite, w| finite & w.is_finite())
}
