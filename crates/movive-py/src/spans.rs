//! A recording that Python hands over one span at a time, so that none of it is copied whole.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use movive::harness::masks::MaskSource;
use movive::tracking::{Everyone, turns};
use movive::{Signal, Spans};
use pyo3::prelude::*;

use crate::bridge::{Audio, Failure, audio, ends, run, signal};
use crate::extraction::{Cues, Microphones, fields, parse_options, until};
use crate::tracks::{Pictured, found_track};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Job {
    channels: usize,
    len: usize,
    rate: u32,
    options: String,
    cues: Py<Cues>,
    /// A file of masks or of a network.
    masks: Option<PathBuf>,
    separating: bool,
    /// A function from a span's first sample and the one past its last to its audio.
    read: Py<PyAny>,
    /// A function of a span's first sample and the fields of what was found in it.
    keep: Py<PyAny>,
}

/// The samples that each span shares with the next; and of a separation, each talker's track and
/// turns.
type Outcome = (usize, Vec<Pictured>, Vec<Vec<(f64, f64)>>);

/// One thread goes through all the spans and calls Python, as the command's does its files. With a
/// thread for each span, the allocator would keep each one's freed memory apart.
#[pyfunction]
pub fn in_spans(py: Python, job: Job) -> PyResult<Outcome> {
    run(py, move |stop| job.perform(stop))
}

impl Job {
    fn perform(&self, stop: &AtomicBool) -> Result<Outcome, Failure> {
        let (mut cues, rate) = (self.cues.get().0.clone(), self.rate);
        let microphones = Microphones::of(self.channels, &cues);
        let options = microphones.options(&parse_options(&self.options)?);
        let mut network = None;
        match self.masks.as_deref().map(MaskSource::load).transpose()? {
            Some(source @ MaskSource::Network(_)) => network = Some((source, options.stft(rate)?)),
            Some(source) => {
                // Masks in a file depend on nothing of the mixture but its channels.
                let like = Signal::silence(microphones.count(), 0, rate)?;
                cues.masks = source.for_mixture(&like, options.stft(rate)?)?;
            }
            None => {}
        }
        let plan = if self.separating { Spans::separating } else { Spans::new };
        let mut spans = plan(microphones.count(), self.len, rate, &options, &cues)?;
        let mut everyone = Everyone::default();
        while let Some(wanted) = spans.wanted() {
            let excerpt = microphones.picked(in_python(stop, |py| {
                let read = self.read.bind(py).call1((wanted.start, wanted.end))?;
                signal(&read.extract::<Audio>()?, rate)
            })?)?;
            let masks = network.as_ref().map(|(own, stft)| own.for_mixture(&excerpt, *stft));
            let part = match masks.transpose()?.flatten() {
                Some(masks) => spans.take_masked(&excerpt, masks)?,
                None => spans.take_observed(&excerpt, |_| until(stop))?,
            };
            // A span may be wanted only for its hint.
            let Some(part) = part else { continue };
            if self.separating {
                everyone.push(&excerpt.excerpt(0, part.voice.len())?, &part.voice, &cues)?;
            }
            let found = microphones.widened(part.extraction)?;
            in_python(stop, |py| {
                let fields = fields(py, found)?;
                fields.set_item("voice", audio(py, &part.voice))?;
                self.keep.call1(py, (wanted.start, fields)).map(drop)
            })?;
            let [done, total] = [wanted.end, self.len].map(|samples| samples / rate as usize);
            log::debug!(target: "movive::progress", "seconds: {done}/{total}");
        }
        let tracks = everyone.tracks();
        let turns = tracks.iter().map(|own| turns(own).iter().map(ends).collect()).collect();
        Ok((spans.overlap(), tracks.iter().cloned().map(found_track).collect(), turns))
    }
}

/// Work that was interrupted may outlive its caller and the interpreter, and must call neither.
fn in_python<T>(stop: &AtomicBool, call: impl FnOnce(Python) -> PyResult<T>) -> Result<T, Failure> {
    let outcome = if stop.load(Relaxed) { None } else { Python::try_attach(call) };
    Ok(outcome.ok_or("the work was interrupted")??)
}
