//! Which function starts each method, at whichever vector level was chosen.

use movive_signal::{Complex32, Stft};
use ndarray::{Array2, Array3};

use super::stream::recorded;
use crate::auto::{self, Enrolment};
use crate::input::job::Job;
use crate::input::whitened::{Bin, Whitened};
use crate::kernels::Simd;
use crate::methods::{Started, auxiva, beamformers, beamformit, block_auxive, bogive, cacgmm};
use crate::methods::{fastdiva, fastmnmf, five, gev, ilrma, masked, moving_mvdr, online_auxiva};
use crate::methods::{settle, wpd, wpe};
use crate::{Error, Filter, Method};

/// Whitened spectra at whichever vector level was chosen.
pub trait AnyWhitened: Send + Sync {
    fn start<'a>(&'a self, job: &'a Job) -> Started<'a>;

    fn bins(&self) -> &[Bin];

    /// The spectra before whitening, of shape (microphones, frames, bins).
    fn microphones(&self) -> Array3<Complex32>;

    /// Enrols the talker for a stream whose transform is `stft`.
    fn enrol(&self, job: &Job, stft: Stft) -> Result<Enrolment, Error>;

    /// The posteriors of the job's mixture model, each of shape (frames, bins).
    fn cluster(&self, job: &Job) -> Vec<Array2<f32>>;

    /// WPE's filter, with an output for each channel.
    fn dereverberation(&self, job: &Job) -> Result<Filter, Error>;

    /// The same, and the spectra that it gives.
    fn dereverberated(&self, job: &Job) -> Result<(Filter, Box<dyn AnyWhitened>), Error>;
}

impl<S: Simd> AnyWhitened for Whitened<S> {
    fn start<'a>(&'a self, job: &'a Job) -> Started<'a> {
        match job.options.method {
            Method::Auto => auto::start(self, job),
            Method::AutoStream => recorded::start(self, job),
            Method::BlockAuxive => block_auxive::moving(self, job),
            Method::Overiva => block_auxive::fixed(self, job),
            Method::Bogive => bogive::moving(self, job),
            Method::Ogive => bogive::fixed(self, job),
            Method::Auxiva => auxiva::start(self, job),
            Method::OnlineAuxiva => online_auxiva::start(self, job),
            Method::Das => beamformers::das(self, job),
            Method::Mpdr => beamformers::minimum_power(self, job),
            Method::Beamformit => beamformit::start(self, job),
            Method::Gev => gev::start(self, job),
            Method::Five => five::start(self, job),
            Method::Fastdiva => fastdiva::start(self, job),
            Method::Ilrma => ilrma::start(self, job),
            Method::Wpe => wpe::start(self, job),
            Method::Mvdr => masked::mvdr(self, job),
            Method::Mwf => masked::wiener(self, job),
            Method::Wpd => wpd::start(self, job),
            Method::Fastmnmf => fastmnmf::start(self, job),
            Method::Cacgmm => cacgmm::start(self, job),
            Method::Gss => cacgmm::guided(self, job),
            Method::SlidingMvdr => moving_mvdr::sliding(self, job),
            Method::RecursiveMvdr => moving_mvdr::recursive(self, job),
        }
    }

    fn bins(&self) -> &[Bin] {
        &self.bins
    }

    fn microphones(&self) -> Array3<Complex32> {
        let mut all = Array3::zeros((self.mics, self.frames, self.bins.len()));
        for (mic, mut spectra) in all.outer_iter_mut().enumerate() {
            spectra.assign(&self.outputs(|x| self.microphone(x, mic)));
        }
        all
    }

    fn enrol(&self, job: &Job, stft: Stft) -> Result<Enrolment, Error> {
        auto::enrol(self, job, stft)
    }

    fn cluster(&self, job: &Job) -> Vec<Array2<f32>> {
        let mut mixture = cacgmm::Cacgmm::new(self, job);
        settle(&mut mixture, job.options);
        mixture.masks()
    }

    fn dereverberation(&self, job: &Job) -> Result<Filter, Error> {
        wpe::run(self, job)?.filter()
    }

    fn dereverberated(&self, job: &Job) -> Result<(Filter, Box<dyn AnyWhitened>), Error> {
        let wpe = wpe::run(self, job)?;
        Ok((wpe.filter()?, Box::new(wpe.into_spectra())))
    }
}
