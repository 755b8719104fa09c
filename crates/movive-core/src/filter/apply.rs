//! Passes signals and spectra through a filter.

use movive_signal::{Complex32, FrameTransform, Signal};
use ndarray::{Array2, ArrayView3, Axis};
use rayon::prelude::*;

use super::Filter;
use crate::Error;
use crate::kernels::add_filtered;
use crate::kernels::normalisation::Normalisation;
use crate::kernels::parallel;

/// Frames in the pieces that are filtered in parallel.
const PIECE_FRAMES: usize = 128;

impl Filter {
    /// The filter's output: a channel for each voice, as long as the input and aligned with it.
    pub fn apply(&self, input: &Signal) -> Result<Signal, Error> {
        Ok(Self::apply_each(&[self], input)?.swap_remove(0))
    }

    /// The output of each filter. Neighbours with the same STFT share the input's analysis.
    pub fn apply_each(filters: &[&Self], input: &Signal) -> Result<Vec<Signal>, Error> {
        for filter in filters {
            let check = movive_signal::Error::check_equal;
            check("channels for this filter", filter.microphones(), input.channel_count())?;
            check("Hz for this filter", filter.rate as usize, input.rate() as usize)?;
            Signal::check_size(filter.outputs(), input.len(), input.rate())?;
        }
        if filters.iter().all(|filter| filter.later.is_empty()) {
            return Self::apply_first_spans(filters, input);
        }
        filters.iter().map(|filter| filter.apply_in_spans(input)).collect()
    }

    /// The same, for filters that suit the input, and as if none had later spans.
    pub(super) fn apply_first_spans(
        filters: &[&Self],
        input: &Signal,
    ) -> Result<Vec<Signal>, Error> {
        let (level, mut signals) = (Normalisation::of(input), Vec::new());
        for alike in filters.chunk_by(|a, b| a.stft == b.stft) {
            let mut channels = filter_in_pieces(alike, input, &level);
            channels.iter_mut().for_each(|samples| level.restore(samples));
            for filter in alike {
                let own = channels.drain(..filter.outputs()).collect();
                signals.push(Signal::new(own, input.rate())?);
            }
        }
        Ok(signals)
    }

    /// The output's spectra, of shape (frames, bins), for spectra of shape (microphones, frames,
    /// bins). Of several outputs, take one with [`output`](Self::output) first.
    pub fn apply_to_spectra(
        &self,
        spectra: ArrayView3<Complex32>,
    ) -> Result<Array2<Complex32>, Error> {
        let (microphones, frames, bins) = spectra.dim();
        let check = movive_signal::Error::check_equal;
        check("channels for this filter", self.microphones(), microphones)?;
        check("bins for this filter", self.stft.bins(), bins)?;
        check("output of a filter that is applied to spectra", 1, self.outputs())?;
        check("span of a filter that is applied to spectra", 1, 1 + self.later.len())?;
        let mut output = Array2::zeros((frames, bins));
        let rows = output.as_slice_mut().expect("a new array is contiguous");
        parallel::for_each(rows.chunks_mut(PIECE_FRAMES * bins).enumerate(), |(piece, rows)| {
            let mut window = Window::new(&[self], microphones);
            for (frame, y) in (piece * PIECE_FRAMES..).zip(rows.chunks_mut(bins)) {
                window.move_to(frame, frames, |mic, frame, x| {
                    let given = spectra.index_axis(Axis(0), mic);
                    x.iter_mut().zip(given.row(frame)).for_each(|(x, given)| *x = *given);
                });
                self.output_frame(0, frame, &window, y);
            }
        });
        let finite = output.iter().all(|y| y.is_finite());
        Error::unless(finite, "an STFT value", "not finite", "finite")?;
        Ok(output)
    }

    /// y ← one frame of one output.
    fn output_frame(&self, output: usize, frame: usize, window: &Window, y: &mut [Complex32]) {
        y.fill(Complex32::ZERO);
        for (segment, share) in self.blend(frame).into_iter().filter(|(_, share)| *share > 0.0) {
            for (tap, delay) in self.delays.iter().enumerate() {
                let x = &window.spectra[window.slot(frame as isize - delay)];
                for (w, x) in self.rows(output, segment, tap).zip(x) {
                    add_filtered(y, w, x, share);
                }
            }
        }
        if let Some(gains) = self.post_gains.as_ref().filter(|gains| frame < gains.nrows()) {
            y.iter_mut().zip(gains.row(frame)).for_each(|(y, gain)| *y *= gain);
        }
    }
}

/// The input's spectra at the frames that some filters' taps reach from the present one.
struct Window {
    frames_back: isize,
    frames_ahead: isize,
    /// Shape (frames, microphones, bins), as a ring.
    spectra: Vec<Vec<Vec<Complex32>>>,
    /// The first frame that has not been read.
    unread: isize,
}

impl Window {
    fn new(filters: &[&Filter], microphones: usize) -> Self {
        let delays = || filters.iter().flat_map(|filter| filter.delays.iter().copied());
        let (frames_back, frames_ahead) =
            (delays().fold(0, isize::max), -delays().fold(0, isize::min));
        let silence = vec![vec![Complex32::ZERO; filters[0].stft.bins()]; microphones];
        let spectra = vec![silence; (frames_back + frames_ahead + 1).unsigned_abs()];
        Self { frames_back, frames_ahead, spectra, unread: isize::MIN }
    }

    fn slot(&self, frame: isize) -> usize {
        frame.rem_euclid(self.spectra.len() as isize).unsigned_abs()
    }

    /// Moves forward to `present`, calling `read(microphone, frame, spectrum)` for what comes
    /// into reach. Outside the input's `frames` there is silence.
    fn move_to(
        &mut self,
        present: usize,
        frames: usize,
        mut read: impl FnMut(usize, usize, &mut [Complex32]),
    ) {
        let first = self.unread.max(present as isize - self.frames_back);
        self.unread = present as isize + self.frames_ahead + 1;
        for frame in first..self.unread {
            let slot = self.slot(frame);
            for (mic, spectrum) in self.spectra[slot].iter_mut().enumerate() {
                match usize::try_from(frame) {
                    Ok(frame) if frame < frames => read(mic, frame, spectrum),
                    _ => spectrum.fill(Complex32::ZERO),
                }
            }
        }
    }
}

/// Every output of filters of one STFT, computed over pieces of the input in parallel. Each piece
/// computes every frame that touches it, so the pieces need not be joined.
fn filter_in_pieces(filters: &[&Filter], input: &Signal, level: &Normalisation) -> Vec<Vec<f32>> {
    let stft = filters[0].stft;
    let piece = PIECE_FRAMES * stft.hop();
    let wanted: Vec<(&Filter, usize)> = filters
        .iter()
        .flat_map(|&filter| (0..filter.outputs()).map(move |output| (filter, output)))
        .collect();
    let mut channels = vec![vec![0.0; input.len()]; wanted.len()];
    let mut cursors: Vec<_> =
        channels.iter_mut().map(|channel| channel.chunks_mut(piece)).collect();
    let pieces: Vec<(usize, Vec<&mut [f32]>)> = (0..input.len())
        .step_by(piece)
        .map(|first| (first, cursors.iter_mut().flat_map(Iterator::next).collect()))
        .collect();
    let transform = FrameTransform::new(stft);
    pieces.into_par_iter().for_each_with(transform, |transform, (first, mut outputs)| {
        let end = first + outputs[0].len();
        let mut window = Window::new(filters, input.channel_count());
        let reach = |frames: isize| stft.fft() + frames.unsigned_abs() * stft.hop();
        let heard = first.saturating_sub(reach(window.frames_back))
            ..input.len().min(end + reach(window.frames_ahead));
        let mut samples = vec![Vec::new(); input.channel_count()];
        for (channel, samples) in samples.iter_mut().enumerate() {
            level.normalise(channel, &input.channel(channel)[heard.clone()], samples);
        }
        let mut y = vec![Complex32::ZERO; stft.bins()];
        for frame in first / stft.hop()..stft.frames(end) {
            window.move_to(frame, stft.frames(input.len()), |mic, frame, x| {
                let start = stft.frame_start(frame) - heard.start as isize;
                x.copy_from_slice(transform.analyse(&samples[mic], start));
            });
            for (&(filter, output), samples) in wanted.iter().zip(&mut outputs) {
                filter.output_frame(output, frame, &window, &mut y);
                let start = stft.frame_start(frame) - first as isize;
                transform.overlap_add(y.iter().copied(), samples, start);
            }
        }
    });
    channels
}
