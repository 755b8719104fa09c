//! The filters that a [`Stream`] applies, recorded so that they can be scored like any other's.

use movive_signal::Complex64;
use ndarray::{Array3, Axis};

use crate::estimate::{Estimate, Segments, narrow};
use crate::job::Job;
use crate::kernels::Simd;
use crate::methods::Started;
use crate::start::one_microphone;
use crate::whitened::Whitened;
use crate::{Error, Options, Screening, Stream};

pub fn start<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let signal = job.recording()?;
    let options =
        Options { ref_mic: job.reference + 1, screening: Screening::Off, ..job.options.clone() };
    let mut stream = Stream::new(data.mics, job.rate, &options, &job.cues)?;
    let shape = [job.frames.div_ceil(stream.chunk), data.bins.len(), data.mics];
    Error::check_size("a filter for every few frames", shape)?;
    stream.record = Some(Vec::new());
    stream.push(&signal)?;

    let reference = one_microphone(shape[1], shape[2], job.reference).mapv(narrow);
    let (warnings, record) = (stream.closing_warnings(), stream.record.take().unwrap_or_default());
    let mut weights = Array3::zeros(shape);
    let mut last = &reference;
    for (chunk, mut weights) in weights.axis_iter_mut(Axis(0)).enumerate() {
        last = record
            .binary_search_by_key(&(chunk * stream.chunk), |(frame, _)| *frame)
            .map_or(last, |at| &record[at].1);
        weights.assign(last);
    }
    let last = last.mapv(|w| Complex64::new(w.re.into(), w.im.into()));
    let starts = (0..shape[0]).map(|chunk| chunk * stream.chunk).collect();
    let segments = Some(Segments { weights, starts, fade: 0 });
    Ok(Box::new(Estimate { segments, warnings, ..Estimate::fixed(job, last.clone(), last) }))
}
