use movive_signal::{Complex32, FrameTransform, Signal, Stft};
use ndarray::{Array2, Array3, ArrayView2, ArrayView3, Axis};
use rayon::prelude::*;

use crate::Error;
use crate::estimate::narrow;
use crate::extraction::spread;
use crate::kernels::add_filtered;
use crate::level::Level;
use crate::start::one_microphone;

/// A linear filter from the microphones to one voice: wᴴx in each STFT bin.
///
/// The weights w hold over segments of frames and cross-fade between them; the last segment
/// never ends. Each channel's mean is removed first.
#[derive(Debug, Clone, PartialEq)]
pub struct Filter {
    stft: Stft,
    rate: u32,
    /// Shape (segments, microphones, bins).
    weights: Array3<Complex32>,
    starts: Vec<usize>,
    fade: usize,
    /// Shape (bins, microphones).
    fixed: Array2<Complex32>,
    /// Shape (frames, bins).
    post_gains: Option<Array2<f32>>,
}

impl Filter {
    /// A filter that never changes, from weights of shape (bins, microphones).
    pub fn fixed(stft: Stft, rate: u32, weights: Array2<Complex32>) -> Result<Self, Error> {
        let filter = Self {
            stft,
            rate,
            weights: Array3::default([0; 3]),
            starts: vec![],
            fade: 0,
            fixed: weights,
            post_gains: None,
        };
        let only = filter.fixed.clone().insert_axis(Axis(0));
        filter.with_segments(only, vec![0], 0)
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
        let (segments, bins, mics) = weights.dim();
        Signal::check_size(mics, 0, self.rate)?;
        let shaped = bins == self.stft.bins() && self.fixed.dim() == (bins, mics);
        let ordered = starts.first() == Some(&0) && starts.is_sorted_by(|a, b| a < b);
        let faults = [
            (!shaped, "its weights do not match its FFT length or each other"),
            (!ordered || starts.len() != segments, "its segments do not start at 0 and rise"),
            (!weights.iter().chain(&self.fixed).all(|w| w.is_finite()), "a weight is not finite"),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(found, _)| *found) {
            return Err(Error::Filter(fault));
        }
        let weights = weights.permuted_axes([0, 2, 1]).as_standard_layout().into_owned();
        Ok(Self { weights, starts, fade, ..self })
    }

    /// The filter followed by a gain from 0 to 1 for each frame and bin; 1 after the last frame.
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
        let weights = spread(self.weights().to_owned(), picked, total);
        Self { fixed, ..self.clone() }.with_segments(weights, self.starts.clone(), self.fade)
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
        self.fixed.ncols()
    }

    /// The weights, of shape (segments, bins, microphones).
    pub fn weights(&self) -> ArrayView3<'_, Complex32> {
        self.weights.view().permuted_axes([0, 2, 1])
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
    /// separating vectors with one scale per bin. Attenuation maps show these.
    pub fn fixed_weights(&self) -> ArrayView2<'_, Complex32> {
        self.fixed.view()
    }

    /// The filter's output: one channel, as long as the input and aligned with it.
    pub fn apply(&self, input: &Signal) -> Result<Signal, Error> {
        Ok(Self::apply_each(&[self], input)?.swap_remove(0))
    }

    /// The output of each filter. Neighbours with the same STFT share the input's analysis.
    pub fn apply_each(filters: &[&Self], input: &Signal) -> Result<Vec<Signal>, Error> {
        for filter in filters {
            let check = movive_signal::Error::check_equal;
            check("channels for this filter", filter.microphones(), input.channel_count())?;
            check("Hz for this filter", filter.rate as usize, input.rate() as usize)?;
        }
        let level = Level::of(input);
        let mut outputs = vec![vec![0.0; input.len()]; filters.len()];
        let mut rest = outputs.as_mut_slice();
        for alike in filters.chunk_by(|a, b| a.stft == b.stft) {
            let own;
            (own, rest) = rest.split_at_mut(alike.len());
            filter_in_pieces(alike, input, &level, own);
        }
        let finish = |mut samples: Vec<f32>| {
            level.restore(&mut samples);
            Ok(Signal::mono(samples, input.rate())?)
        };
        outputs.into_iter().map(finish).collect()
    }

    /// The output's spectra, of shape (frames, bins), for spectra of shape (microphones, frames, bins).
    pub fn apply_to_spectra(
        &self,
        spectra: ArrayView3<Complex32>,
    ) -> Result<Array2<Complex32>, Error> {
        let (microphones, frames, bins) = spectra.dim();
        movive_signal::Error::check_equal(
            "channels for this filter",
            self.microphones(),
            microphones,
        )?;
        movive_signal::Error::check_equal("bins for this filter", self.stft.bins(), bins)?;
        let mut output = Array2::zeros((frames, bins));
        let rows = output.as_slice_mut().expect("a new array is contiguous").par_chunks_mut(bins);
        rows.enumerate().for_each(|(frame, y)| {
            let x = spectra.index_axis(Axis(1), frame);
            self.output_frame(frame, &x.outer_iter().map(|x| x.to_vec()).collect::<Vec<_>>(), y);
        });
        Error::unless(
            output.iter().all(|y| y.is_finite()),
            "an STFT value",
            "not finite",
            "finite",
        )?;
        Ok(output)
    }

    /// y ← one frame of the output, from that frame's spectrum at each microphone.
    fn output_frame(&self, frame: usize, x: &[Vec<Complex32>], y: &mut [Complex32]) {
        y.fill(Complex32::ZERO);
        for (segment, share) in self.blend(frame).into_iter().filter(|(_, share)| *share > 0.0) {
            for (w, x) in self.weights.index_axis(Axis(0), segment).outer_iter().zip(x) {
                let w = w.as_slice().expect("the weights are stored bin by bin");
                add_filtered(y, w, x, share);
            }
        }
        if let Some(gains) = self.post_gains.as_ref().filter(|gains| frame < gains.nrows()) {
            y.iter_mut().zip(gains.row(frame)).for_each(|(y, gain)| *y *= gain);
        }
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
}

/// Runs filters of one STFT over pieces of the input in parallel. Each piece computes every
/// frame that touches it, so the pieces need not be joined.
fn filter_in_pieces(filters: &[&Filter], input: &Signal, level: &Level, outputs: &mut [Vec<f32>]) {
    let stft = filters[0].stft;
    let piece = 128 * stft.hop();
    let mut cursors: Vec<_> = outputs.iter_mut().map(|output| output.chunks_mut(piece)).collect();
    let pieces: Vec<(usize, Vec<&mut [f32]>)> = (0..input.len())
        .step_by(piece)
        .map(|first| (first, cursors.iter_mut().flat_map(Iterator::next).collect()))
        .collect();
    let transform = FrameTransform::new(stft);
    pieces.into_par_iter().for_each_with(transform, |transform, (first, mut outputs)| {
        let end = first + outputs[0].len();
        let heard = first.saturating_sub(stft.fft())..input.len().min(end + stft.fft());
        let mut samples = vec![Vec::new(); input.channel_count()];
        for (channel, samples) in samples.iter_mut().enumerate() {
            level.normalise(channel, &input.channel(channel)[heard.clone()], samples);
        }
        let mut y = vec![Complex32::ZERO; stft.bins()];
        let mut x = vec![y.clone(); samples.len()];
        for frame in first / stft.hop()..stft.frames(end) {
            let start = stft.frame_start(frame);
            for (x, samples) in x.iter_mut().zip(&samples) {
                x.copy_from_slice(transform.analyse(samples, start - heard.start as isize));
            }
            for (filter, output) in filters.iter().zip(&mut outputs) {
                filter.output_frame(frame, &x, &mut y);
                transform.overlap_add(y.iter().copied(), output, start - first as isize);
            }
        }
    });
}
