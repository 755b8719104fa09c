//! A moving source as cross-faded segments, each heard through one response (section IV).

use std::borrow::Borrow;
use std::f64::consts::PI;

use movive_signal::{Signal, convolve_each};

use crate::Error;
use crate::delay::add_at;
use crate::error::within;

/// Plays each `segment` samples of the mono signal `dry` through the next of `responses`.
///
/// Neighbouring segments cross-fade over `fade` samples centred on their boundary, under the
/// halves of a Hamming window of `2 · fade` samples, scaled to sum to 1. The dry signal is what
/// fades, so each segment's reverberation rings on. The last response holds to the end, and those
/// that the signal does not reach are unused. The output is as long as `dry`.
///
/// Table IV moves each second under a window of `rate / 16`: `segment` is `rate`, and `fade` is
/// `rate / 32`.
pub fn render_segments(
    dry: &Signal,
    responses: &[impl Borrow<Signal>],
    segment: usize,
    fade: usize,
) -> Result<Signal, Error> {
    let channels = responses.first().ok_or(Error::Missing("response"))?.borrow().channel_count();
    cross_fade(dry, channels, responses.len(), segment, fade, |index| Ok(responses[index].borrow()))
}

/// [`render_segments`] with `count` responses that are asked for one at a time.
pub(crate) fn cross_fade<R: Borrow<Signal>>(
    dry: &Signal,
    channels: usize,
    count: usize,
    segment: usize,
    fade: usize,
    response: impl Fn(usize) -> Result<R, Error>,
) -> Result<Signal, Error> {
    let agree = movive_signal::Error::check_equal;
    agree("channel in the dry signal", 1, dry.channel_count())?;
    let longest = movive_signal::limits::SAMPLES as f64;
    within("the segment's length in samples", segment as f64, 1.0..=longest)?;
    within("the cross-fade's length in samples", fade as f64, 0.0..=segment as f64)?;
    let mut output = Signal::silence(channels, dry.len(), dry.rate())?.into_channels();
    let count = count.min(dry.len().div_ceil(segment));
    let hamming = |n: usize| 0.54 - 0.46 * (PI * (n as f64 + 0.5) / fade as f64).cos();
    let rise: Vec<f32> = (0..fade.min(dry.len())).map(|n| (hamming(n) / 1.08) as f32).collect();
    let fade_start = |index: usize| index * segment - fade / 2;

    for index in 0..count {
        let response = response(index)?;
        let response: &Signal = response.borrow();
        agree("Hz in each response", dry.rate() as usize, response.rate() as usize)?;
        agree("channels in each response", channels, response.channel_count())?;
        let (first, last) = (index == 0, index + 1 == count);
        let start = if first { 0 } else { fade_start(index) };
        let end = if last { dry.len() } else { dry.len().min(fade_start(index + 1) + fade) };
        let mut piece = dry.channel(0)[start..end].to_vec();
        if !first {
            piece.iter_mut().zip(&rise).for_each(|(x, w)| *x *= w);
        }
        if !last {
            let tail = &mut piece[fade_start(index + 1) - start..];
            tail.iter_mut().zip(&rise).for_each(|(x, w)| *x *= 1.0 - w);
        }
        for (channel, wet) in output.iter_mut().zip(convolve_each(&piece, response.channels())) {
            add_at(channel, start, &wet);
        }
    }
    Ok(Signal::new(output, dry.rate())?)
}
