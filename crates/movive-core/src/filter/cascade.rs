//! Filters made of other filters.

use movive_signal::Complex32;
use ndarray::{Array5, Axis, concatenate};

use super::{Filter, SWAP_LAST};
use crate::Error;
use crate::kernels::add_filtered;
use crate::kernels::parallel;

/// What the weights of a cascade are made of while it does not change.
#[derive(PartialEq)]
struct Parts {
    /// The second filter's segments, with their shares.
    blend: Vec<(usize, f32)>,
    /// The first filter's segment at the frame that each tap of the second reads.
    front_segments: Vec<usize>,
}

impl Filter {
    /// One filter with the outputs of all, which have the same taps and segments.
    pub(crate) fn stacked(mut filters: Vec<Self>) -> Result<Self, Error> {
        if filters.len() == 1 {
            return Ok(filters.swap_remove(0));
        }
        let unlike = |_| Error::Filter("its outputs differ in their taps or segments");
        let weights: Vec<_> = filters.iter().map(|filter| filter.weights.view()).collect();
        let fixed: Vec<_> = filters.iter().map(|filter| filter.fixed.view()).collect();
        let weights = concatenate(Axis(0), &weights).map_err(unlike)?;
        let fixed = concatenate(Axis(0), &fixed).map_err(unlike)?;
        Ok(filters[0].reweighted(super::stored(weights.permuted_axes(SWAP_LAST)), fixed))
    }

    /// The one filter that does what `front` and then this one do. `front` has the same STFT, an
    /// output for each channel that this one takes, and neither fades nor a post-filter.
    pub(crate) fn after(&self, front: &Self) -> Result<Self, Error> {
        let sums = self.delays.iter().flat_map(|own| front.delays.iter().map(move |d| own + d));
        let mut delays: Vec<isize> = sums.collect();
        delays.sort_unstable();
        delays.dedup();

        let (own_fixed, front_fixed) = (self.unchanging()?, front.unchanging()?);
        let fixed = own_fixed.convolved(&front_fixed, &delays, &[self.whole_segment(0)])?;
        let (starts, parts, fade) = if front.starts.len() == 1 {
            let parts = (0..self.starts.len()).map(|segment| self.whole_segment(segment));
            (self.starts.clone(), parts.collect(), self.fade)
        } else {
            let (starts, parts) = self.changes(front);
            (starts, parts, 0)
        };
        let weights = self.convolved(front, &delays, &parts)?;
        let filter = Self::from_taps(self.stft, self.rate, delays, fixed.remove_axis(Axis(1)))?;
        Ok(Self {
            post_gains: self.post_gains.clone(),
            ..filter.with_tap_segments(weights, starts, fade)?
        })
    }

    fn whole_segment(&self, segment: usize) -> Parts {
        Parts { blend: vec![(segment, 1.0)], front_segments: vec![0; self.delays.len()] }
    }

    /// The frames at which either filter changes, with what holds from each on. A fade becomes
    /// a segment for each of its frames.
    fn changes(&self, front: &Self) -> (Vec<usize>, Vec<Parts>) {
        let last_start = self.starts.iter().chain(&front.starts).copied().max().unwrap_or(0);
        let settled = last_start + self.fade + super::LONGEST_DELAY;
        let (mut starts, mut all_parts) = (Vec::new(), Vec::new());
        for frame in 0..=settled {
            let read = |delay: &isize| front.blend(frame.saturating_add_signed(-delay))[0].0;
            let parts = Parts {
                blend: self.blend(frame).into_iter().filter(|(_, share)| *share > 0.0).collect(),
                front_segments: self.delays.iter().map(read).collect(),
            };
            if all_parts.last() != Some(&parts) {
                starts.push(frame);
                all_parts.push(parts);
            }
        }
        (starts, all_parts)
    }

    /// The cascade's weights, of shape (outputs, segments, taps, bins, microphones): for each
    /// pair of taps, the front's weights of each channel times this filter's for that channel.
    fn convolved(
        &self,
        front: &Self,
        delays: &[isize],
        parts: &[Parts],
    ) -> Result<Array5<Complex32>, Error> {
        let (mics, bins) = (front.microphones(), self.stft.bins());
        let per_segment = delays.len() * mics * bins;
        Error::check_size("the filter's taps", [self.outputs(), parts.len(), per_segment])?;
        let mut weights = Array5::zeros((self.outputs(), parts.len(), delays.len(), mics, bins));
        let all = weights.as_slice_mut().expect("a new array is contiguous");
        parallel::for_each(all.chunks_mut(per_segment).enumerate(), |(index, sums)| {
            let (output, parts) = (index / parts.len(), &parts[index % parts.len()]);
            let mut add = |own_delay: isize, channel, front_segment, w: &[Complex32], share| {
                let conjugate: Vec<_> = w.iter().map(Complex32::conj).collect();
                for (tap, delay) in front.delays.iter().enumerate() {
                    let joint = delays.partition_point(|&joint| joint < own_delay + delay);
                    let sums = sums[joint * mics * bins..].chunks_mut(bins);
                    for (sum, row) in sums.zip(front.rows(channel, front_segment, tap)) {
                        add_filtered(sum, &conjugate, row, share);
                    }
                }
            };
            for &(segment, share) in &parts.blend {
                for (tap, &delay) in self.delays.iter().enumerate() {
                    for (channel, w) in self.rows(output, segment, tap).enumerate() {
                        add(delay, channel, parts.front_segments[tap], w, share);
                    }
                }
            }
        });
        Ok(weights.permuted_axes(SWAP_LAST))
    }
}
