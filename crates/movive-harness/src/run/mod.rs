//! The runner that every experiment and comparison goes through.

mod evaluate;
mod external;
mod journal;
mod results;
mod settings;

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serde_json::json;

pub use results::Results;
pub use settings::{RunSettings, Shard};

use crate::{Contender, Dataset, Error, Metric, Progress, Recogniser, Record, note};
use journal::{Header, Journal};

/// Where a method's output for a trial is kept, given their indices.
pub type AudioPath<'a> = &'a (dyn Fn(usize, usize) -> PathBuf + Sync);

/// Methods to run on a dataset, and how to score them.
#[non_exhaustive]
pub struct Run<'a> {
    /// The trials.
    pub dataset: &'a dyn Dataset,
    /// The methods.
    pub contenders: &'a [Contender],
    /// The metrics; those that a trial's truth does not allow are left out of its rows.
    pub metrics: &'a [Metric],
    /// For [`Metric::Wer`].
    pub recogniser: Option<&'a Recogniser>,
    /// Where, within the run's folder `audio/`, to keep each output.
    pub audio: Option<AudioPath<'a>>,
    /// Whether to keep it as 16-bit PCM rather than as 32-bit float.
    pub pcm16: bool,
    /// Asked a few times a second, on the calling thread, whether to stop.
    pub interrupted: Option<&'a (dyn Fn() -> bool + Sync)>,
}

impl<'a> Run<'a> {
    /// A run that keeps no audio.
    pub fn new(
        dataset: &'a dyn Dataset,
        contenders: &'a [Contender],
        metrics: &'a [Metric],
    ) -> Self {
        Self {
            dataset,
            contenders,
            metrics,
            recogniser: None,
            audio: None,
            pcm16: false,
            interrupted: None,
        }
    }

    /// Runs the trials that `folder` does not hold yet, and writes `trials.csv` there. A shard
    /// runs its part and gives `None`; a merge runs nothing.
    pub fn execute(
        &self,
        folder: impl Into<PathBuf>,
        settings: &RunSettings,
    ) -> Result<Option<Results>, Error> {
        let (folder, header) = (folder.into(), self.header()?);
        let mut journal = Journal::open(&folder, &header, settings)?;
        if settings.merge.is_empty() {
            let places = journal::scan(&folder, self.dataset, false)?;
            let own = (0..self.dataset.count())
                .filter(|&index| settings.shard.is_none_or(|s| s.owns(index)));
            let (done, due): (Vec<_>, Vec<_>) = own.partition(|&index| places.holds(index));
            if !done.is_empty() {
                note(format_args!("{} trials are already in {}", done.len(), folder.display()));
            }
            self.work(&due, &folder, &mut journal)?;
        } else {
            journal.gather(&settings.merge, &header, self.dataset)?;
        }
        if let Some(shard) = settings.shard {
            note(format_args!("shard {shard} is done; run again with --merge when all are"));
            return Ok(None);
        }
        let places = journal::scan(&folder, self.dataset, false)?;
        let results = Results::new(self, folder, header, places);
        results.write_trials()?;
        Ok(Some(results))
    }

    fn header(&self) -> Result<Header, Error> {
        for (index, contender) in self.contenders.iter().enumerate() {
            contender.check()?;
            if self.contenders[..index].iter().any(|other| other.name == contender.name) {
                return Err(Error::Spec {
                    spec: contender.name.clone(),
                    cause: "it is named twice".into(),
                });
            }
        }
        let methods = self.contenders.iter().map(Contender::description).collect();
        let recogniser = self.recogniser.map(|r| r.command.fingerprint().hex());
        let scoring = json!({ "metrics": self.metrics, "recogniser": recogniser, "audio": self.audio.is_some() });
        Ok(Header::new(self.dataset.description()?, methods, scoring))
    }

    /// Trials run side by side, each on a pool of one thread: no work is stolen into a timed
    /// stretch, so each method's time is its own.
    fn work(
        &self,
        due: &[usize],
        folder: &std::path::Path,
        journal: &mut Journal,
    ) -> Result<(), Error> {
        let (next, stop, failure) = (AtomicUsize::new(0), AtomicBool::new(false), Mutex::new(None));
        let fail = |error: Error| {
            stop.store(true, Relaxed);
            failure.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).get_or_insert(error);
        };
        let worker = |records: mpsc::SyncSender<Record>| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
            let pool = pool.map_err(Error::at(folder))?;
            while let Some(&index) =
                due.get(next.fetch_add(1, Relaxed)).filter(|_| !stop.load(Relaxed))
            {
                let _ = records.send(pool.install(|| evaluate::trial(self, index, folder))?);
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let (sender, records) = mpsc::sync_channel(16);
            for _ in 0..rayon::current_num_threads().min(due.len()) {
                let (sender, worker, fail) = (sender.clone(), &worker, &fail);
                scope.spawn(move || worker(sender).unwrap_or_else(fail));
            }
            drop(sender);
            let (progress, mut done) = (Progress::new("trials"), 0);
            loop {
                match records.recv_timeout(Duration::from_millis(200)) {
                    Ok(record) => done += journal.append(&record).map_err(&fail).map_or(0, |()| 1),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                progress.set(done, due.len() as u64);
                if self.interrupted.is_some_and(|interrupted| interrupted()) {
                    fail(Error::Interrupted);
                }
            }
        });
        failure.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).map_or(Ok(()), Err)
    }
}
