//! Recordings turned into cached responses.

use std::path::{Path, PathBuf};

use movive_signal::Signal;
use rayon::prelude::*;

use super::corrections::Corrections;
use super::deconvolve::deconvolve;
use super::{MICROPHONES, Mirage, Position};
use crate::{Error, Loaded, Progress, audio};

/// What [`Mirage::prepare`] did, in positions.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prepared {
    /// Deconvolved now.
    pub computed: usize,
    /// Up to date already.
    pub kept: usize,
    /// Not usable; a warning gives the cause of each.
    pub failed: usize,
}

struct Job {
    position: Position,
    recording: PathBuf,
    cached: PathBuf,
}

impl Mirage {
    /// Deconvolves, in parallel, every recording at these reverberation times whose response is
    /// absent or older than its sources. It can be stopped at any time and run again.
    pub fn prepare(&self, t60s_ms: &[u32], progress: Progress) -> Result<Loaded<Prepared>, Error> {
        let recorded = t60s_ms.iter().map(|&t60_ms| Ok((t60_ms, self.recorded(t60_ms)?)));
        let recorded = recorded.collect::<Result<Vec<_>, Error>>()?;
        let total = recorded.iter().map(|(_, positions)| positions.len()).sum();
        let step = crate::counter(total, progress);
        let mut report = Loaded::clean(Prepared::default());
        for (t60_ms, positions) in &recorded {
            for group in positions.chunk_by(|&a, &b| kind(a) == kind(b)) {
                self.prepare_group(*t60_ms, group, &step, &mut report)?;
            }
        }
        Ok(report)
    }

    /// Prepares positions of one kind, which share an excitation.
    fn prepare_group(
        &self,
        t60_ms: u32,
        positions: &[Position],
        step: &(dyn Fn() + Sync),
        report: &mut Loaded<Prepared>,
    ) -> Result<(), Error> {
        let (settings, kind) = (&self.settings, kind(positions[0]));
        let corrections = Corrections::read(&self.folder.join(&settings.tables), settings, t60_ms)?;
        let folder = self.recordings(t60_ms, kind);
        let source =
            folder.join(format!("{}_t60-{t60_ms}_{kind}_input_sound.flac", settings.excitation));
        let excitation = audio::read_channels(&[&source], Some(&[0]))?.noting(&mut report.warnings);
        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let shared = corrections.files.iter().chain([&source]).map(|file| modified(file)).max();
        let outcomes = positions.par_iter().map(|&position| {
            let name = format!("{:02}/{}.flac", self.array, self.stem(t60_ms, position));
            let job = Job {
                position,
                recording: folder.join(name),
                cached: self.cached(t60_ms, position),
            };
            let made = modified(&job.cached);
            let outcome =
                if made.is_some() && made >= modified(&job.recording).max(shared.flatten()) {
                    None
                } else {
                    // A bad recording is only reported; a failure to write would recur.
                    Some(match self.measure(&job, t60_ms, &excitation, &corrections) {
                        Ok(response) => Ok(audio::write(&job.cached, &response)?),
                        Err(error) => Err(error),
                    })
                };
            step();
            Ok(outcome)
        });
        for outcome in outcomes.collect::<Result<Vec<_>, Error>>()? {
            match outcome {
                None => report.value.kept += 1,
                Some(Ok(())) => report.value.computed += 1,
                Some(Err(error)) => {
                    report.value.failed += 1;
                    report.warnings.push(error.to_string());
                }
            }
        }
        Ok(())
    }

    fn measure(
        &self,
        job: &Job,
        t60_ms: u32,
        excitation: &Signal,
        corrections: &Corrections,
    ) -> Result<Signal, Error> {
        let Loaded { value: recording, warnings } = audio::read(&job.recording)?;
        let (invalid, native) = (Error::content(&job.recording), recording.rate());
        if !warnings.is_empty() || recording.is_empty() {
            return Err(Error::format(&job.recording, "it is cut short; unpack it again"));
        }
        let check = movive_signal::Error::check_equal;
        check("channels", MICROPHONES, recording.channel_count()).map_err(invalid)?;
        check("Hz", excitation.rate() as usize, native as usize).map_err(invalid)?;

        // The official tool rotates the excitation by the latency, then fits it to the recording.
        let mut played = excitation.channel(0).to_vec();
        played.rotate_right(corrections.latency(job.position)? % excitation.len().max(1));
        played.resize(recording.len(), 0.0);
        let played = Signal::mono(played, native)?.resampled(self.rate)?;
        let recording = recording.resampled(self.rate)?;

        let lead = usize::from(self.settings.lead);
        let delay = usize::from(self.settings.delay).max(lead);
        let taps = delay + (u64::from(t60_ms) * u64::from(self.rate) / 1000).max(1) as usize;
        let lambda = self.settings.regularisation;
        let singular = "its excitation is silent, or the manifest's regularisation is too small";
        let mut responses =
            deconvolve(played.channel(0), recording.channels(), taps, delay, lambda)
                .ok_or_else(|| Error::format(&job.recording, singular))?;
        for (response, inverted) in responses.iter_mut().zip(self.inverted(&corrections.inverted)) {
            response.drain(..delay - lead);
            if inverted {
                response.iter_mut().for_each(|tap| *tap = -*tap);
            }
        }
        Signal::new(responses, self.rate).map_err(invalid)
    }
}

/// The database's name for the kind of a position.
fn kind(position: Position) -> &'static str {
    match position {
        Position::Grid(_) => "Grid",
        Position::OutOfGrid(_) => "OOG",
    }
}
