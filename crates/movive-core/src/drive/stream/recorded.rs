//! The filters that a stream applies, recorded so that they can be scored like any other's.

use std::collections::VecDeque;

use movive_signal::{Complex64, Stft};
use ndarray::{Array2, Array3, Axis};

use crate::drive::stream::{Filtering, Learner, Reports, Setup, Update};
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::methods::Started;
use crate::methods::estimate::{Estimate, Segments};
use crate::{Error, Options, Warning};

pub fn start<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let estimate = record(data.mics, job)?;
    let channels = job.normalised_channels()?.unwrap_or_default();
    let coarse = Stft::new(estimate.stft.fft(), estimate.stft.fft())?;
    let mixing =
        Whitened::of_samples(data.simd, &channels, coarse).orthogonal_mixing(&estimate.separating);
    Ok(Box::new(Estimate { mixing: mixing.insert_axis(Axis(0)), ..estimate }))
}

/// The stream's filters. The mixing vectors are yet to be found.
fn record(mics: usize, job: &Job) -> Result<Estimate, Error> {
    let signal = job.recording()?;
    let options =
        Options { ref_mic: job.reference + 1, wpe: false, dereverb: false, ..job.options.clone() };
    let setup = Setup::new(mics, job.rate, &options, &job.cues)?;
    let (stft, frames) = (setup.stft, setup.stft.frames(job.len));
    Error::check_size("a filter for every frame", [frames, stft.bins(), mics])?;
    let mut weights = Array3::zeros((frames, stft.bins(), mics));
    let mut post_gains = options.post_filter.then(|| Array2::ones((frames, stft.bins())));

    // The two halves of a stream run in turn here, on the thread that is timed.
    let (mut filtering, mut learner) = (Filtering::new(&setup), Learner::new(setup, 0));
    let (mut samples, mut reports) = (vec![0.0; mics], Reports::default());
    let mut updates = VecDeque::<Box<Update>>::new();
    for n in 0..frames * stft.hop() {
        if let Some(due) = updates.pop_front_if(|update| update.from <= n) {
            reports.note(&due);
            filtering.adopt(due);
        }
        if n < job.len {
            samples.iter_mut().zip(signal.channels()).for_each(|(x, channel)| *x = channel[n]);
            filtering.exchange(&samples);
            updates.extend(learner.hear(&samples, filtering.hearing()));
            learner.work()?;
        } else {
            filtering.exchange_silence();
        }
        if (n + 1).is_multiple_of(stft.hop()) {
            let frame = n / stft.hop();
            weights.index_axis_mut(Axis(0), frame).assign(&filtering.weights());
            post_gains
                .iter_mut()
                .for_each(|gains| gains.row_mut(frame).assign(&filtering.post_gains()));
        }
    }

    let mean = weights.mean_axis(Axis(0)).expect("a recording has frames");
    let separating = mean.mapv(|w| Complex64::new(w.re.into(), w.im.into()));
    let own = Job { stft, frames, ..job.clone() };
    let mixing = Array2::zeros(separating.dim());
    let segments = Some(Segments { weights, starts: (0..frames).collect(), fade: 0 });
    let warnings = if signal.peak() == 0.0 { vec![Warning::Silent] } else { reports.closing() };
    Ok(Estimate { segments, post_gains, warnings, ..Estimate::fixed(&own, separating, mixing) })
}
