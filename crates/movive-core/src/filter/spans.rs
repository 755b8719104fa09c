//! The filter of a long recording: one filter for each of its spans, which fade into one another.

use movive_signal::{Complex32, Signal};
use ndarray::Axis;

use super::Filter;
use crate::Error;

/// Joins the outputs of overlapping spans by cross-fades.
#[derive(Debug, Clone)]
pub struct Splice {
    overlap: usize,
    /// Each channel's end of the last span, which the next one overlaps.
    tails: Vec<Vec<f32>>,
}

impl Splice {
    /// For spans that each share `overlap` samples with the next.
    pub fn new(overlap: usize) -> Self {
        Self { overlap, tails: Vec::new() }
    }

    /// The samples that each span shares with the next.
    pub fn overlap(&self) -> usize {
        self.overlap
    }

    /// Takes a span's output, and gives the result from its start to the next span's.
    pub fn join(&mut self, output: Signal, is_last: bool) -> Result<Signal, Error> {
        let (rate, mut channels) = (output.rate(), output.into_channels());
        for (channel, tail) in channels.iter_mut().zip(&self.tails) {
            for (n, (sample, before)) in channel.iter_mut().zip(tail).enumerate() {
                // A span's first and last frames are its worst, so the fade starts and ends gently.
                let angle = std::f32::consts::FRAC_PI_2 * (n as f32 + 0.5) / self.overlap as f32;
                *sample = angle.sin().powi(2) * *sample + angle.cos().powi(2) * before;
            }
        }
        let held = if is_last { 0 } else { self.overlap };
        let tail = |channel: &mut Vec<f32>| channel.split_off(channel.len().saturating_sub(held));
        self.tails = channels.iter_mut().map(tail).collect();
        Ok(Signal::new(channels, rate)?)
    }
}

impl Filter {
    /// This filter up to the sample `start`, and `next` from there on, with a cross-fade over
    /// `overlap` samples. The frames of `next` count from `start`.
    pub fn followed_by(mut self, next: Self, start: usize, overlap: usize) -> Result<Self, Error> {
        let shape = |filter: &Self| (filter.rate, filter.microphones(), filter.outputs());
        let last = self.later.last().map_or(0, |(start, _)| *start);
        if shape(&next) != shape(&self) || !next.later.is_empty() {
            return Err(Error::Filter("its spans differ in their rates, channels or outputs"));
        }
        let overlaps_alike = self.later.is_empty() || overlap == self.overlap;
        if start <= last.saturating_add(overlap) || !overlaps_alike {
            return Err(Error::Filter("its spans do not rise by more than one overlap each"));
        }
        self.later.push((start, next));
        Ok(Self { overlap, ..self })
    }

    /// The filters that take over in a long recording, each with its first sample. The weights,
    /// segments and frames that this filter gives are those of the first span.
    pub fn later_spans(&self) -> &[(usize, Self)] {
        &self.later
    }

    /// The samples over which one span fades into the next.
    pub fn span_overlap(&self) -> usize {
        self.overlap
    }

    /// The output of a filter with later spans.
    pub(super) fn apply_in_spans(&self, input: &Signal) -> Result<Signal, Error> {
        let later = self.later.iter().map(|(start, filter)| (*start, filter));
        let spans: Vec<_> = std::iter::once((0, self)).chain(later).collect();
        let (mut splice, mut channels) =
            (Splice::new(self.overlap), vec![Vec::new(); self.outputs()]);
        for (index, &(start, filter)) in spans.iter().enumerate() {
            let end = spans.get(index + 1).map(|(next, _)| next.saturating_add(self.overlap));
            let end = end.filter(|end| *end < input.len());
            let excerpt = input.excerpt(start, end.unwrap_or(input.len()) - start)?;
            let output = Self::apply_first_spans(&[filter], &excerpt)?.swap_remove(0);
            let joined = splice.join(output, end.is_none())?;
            channels.iter_mut().zip(joined.channels()).for_each(|(all, new)| all.extend(new));
            if end.is_none() {
                break;
            }
        }
        Ok(Signal::new(channels, input.rate())?)
    }

    /// The one fixed filter of each output, for other stretches of the recording.
    pub(crate) fn unchanging(&self) -> Result<Self, Error> {
        Self::from_taps(self.stft, self.rate, self.delays.clone(), self.fixed.clone())
    }

    /// The filter whose outputs are these of this one's; `None` is silence.
    pub(crate) fn rearranged(&self, outputs: &[Option<usize>]) -> Self {
        let taken: Vec<_> = outputs.iter().map(|own| own.unwrap_or(0)).collect();
        let (mut weights, mut fixed) =
            (self.weights.select(Axis(0), &taken), self.fixed.select(Axis(0), &taken));
        for (place, _) in outputs.iter().enumerate().filter(|(_, own)| own.is_none()) {
            weights.index_axis_mut(Axis(0), place).fill(Complex32::ZERO);
            fixed.index_axis_mut(Axis(0), place).fill(Complex32::ZERO);
        }
        self.reweighted(weights.as_standard_layout().into_owned(), fixed)
    }
}
