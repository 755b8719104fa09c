//! A [`Learner`] on a thread of its own, reached through queues that neither lock nor allocate.

use std::thread::{self, Thread};
use std::time::Duration;

use rtrb::{Consumer, Producer, RingBuffer};

use super::{Learner, Update};
use crate::Error;
use crate::auto::Hearing;

/// In the order in which they are declared.
const HEARINGS: [Hearing; 3] = [Hearing::Quiet, Hearing::Known, Hearing::Stranger];
/// Seconds of input that can wait for the learner.
const BACKLOG: usize = 8;
/// How long the idle learner sleeps. To wake it would take a system call in the audio callback.
const NAP: Duration = Duration::from_millis(5);
/// How long a caller who may wait sleeps between looks at a queue.
const PAUSE: Duration = Duration::from_micros(200);

/// The thread ends when this is dropped.
pub struct Worker {
    /// Each sample of every channel, then the place in `HEARINGS` of what was heard.
    audio: Producer<f32>,
    updates: Consumer<Result<Box<Update>, Error>>,
    /// Old updates go back, since freeing them may take a lock.
    spent: Producer<Box<Update>>,
    thread: Thread,
}

impl Worker {
    pub fn spawn(mut learner: Learner, channels: usize, rate: u32) -> Result<Self, Error> {
        let (audio, mut heard) = RingBuffer::new(BACKLOG * rate as usize * (channels + 1));
        let (mut taught, updates) = RingBuffer::new(8 * BACKLOG);
        let (spent, mut returned) = RingBuffer::new(16 * BACKLOG);
        let no_thread = |cause: &dyn std::error::Error| Error::Thread(cause.to_string());
        // With a pool of its own, the learner cannot wait for a thread that waits for it.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .map_err(|cause| no_thread(&cause))?;
        let work = move || {
            let mut samples = vec![0.0; channels + 1];
            while !heard.is_abandoned() {
                while returned.pop().is_ok() {}
                if heard.slots() < samples.len() {
                    thread::park_timeout(NAP);
                    continue;
                }
                let update = pool.install(|| {
                    (0..heard.slots() / samples.len()).find_map(|_| {
                        samples.fill_with(|| heard.pop().unwrap_or(0.0));
                        learner.hear(&samples[..channels], HEARINGS[samples[channels] as usize])
                    })
                });
                // The queue has room for every update of a full backlog.
                update.into_iter().for_each(|update| drop(taught.push(Ok(update))));
                if let Err(error) = pool.install(|| learner.work()) {
                    return drop(taught.push(Err(error)));
                }
            }
        };
        let handle = thread::Builder::new().name("movive-learner".into()).spawn(work);
        let thread = handle.map_err(|cause| no_thread(&cause))?.thread().clone();
        Ok(Self { audio, updates, spent, thread })
    }

    /// Passes one sample of each channel on, and what was heard. If the backlog is full, they are
    /// either waited with or lost to the learner.
    pub fn tell(&mut self, samples: &[f32], hearing: Hearing, may_wait: bool) {
        let count = samples.len() + 1;
        while may_wait && self.audio.slots() < count && !self.audio.is_abandoned() {
            self.pause();
        }
        if let Ok(chunk) = self.audio.write_chunk_uninit(count) {
            chunk.fill_from_iter(samples.iter().copied().chain([f32::from(hearing as u8)]));
        }
    }

    /// The next update, if it is ready or can be waited for.
    pub fn update(&mut self, may_wait: bool) -> Result<Option<Box<Update>>, Error> {
        while may_wait && self.updates.is_empty() && !self.updates.is_abandoned() {
            self.pause();
        }
        let has_ended = self.updates.is_abandoned();
        match self.updates.pop() {
            Ok(update) => update.map(Some),
            Err(_) if has_ended => Err(Error::LearnerStopped),
            Err(_) => Ok(None),
        }
    }

    pub fn discard(&mut self, update: Box<Update>) {
        drop(self.spent.push(update));
    }

    fn pause(&self) {
        self.thread.unpark();
        thread::sleep(PAUSE);
    }
}
