//! The recording and the estimates of the voices, as they pass from one frame length to another.

use std::ops::{Deref, Range};

use movive_signal::{Complex32, FrameTransform, Stft};
use ndarray::{Array2, ArrayView1, Axis, s};

use crate::Error;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::kernels::parallel;

/// The recording as the job has it, and as samples.
pub struct Recording<'a, S: Simd> {
    pub data: &'a Whitened<S>,
    pub job: Job<'a>,
    pub channels: Vec<Vec<f32>>,
}

/// The recording in one transform, with the job as it reads there.
pub struct Frames<'a, S: Simd> {
    pub data: Held<'a, Whitened<S>>,
    pub job: Job<'a>,
}

/// A value that is either borrowed or owned.
pub enum Held<'a, T> {
    Borrowed(&'a T),
    Owned(T),
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        match self {
            Self::Borrowed(value) => value,
            Self::Owned(value) => value,
        }
    }
}

impl<'a, S: Simd> Recording<'a, S> {
    pub fn new(data: &'a Whitened<S>, job: &Job<'a>) -> Result<Self, Error> {
        match job.normalised_channels()? {
            Some(channels) => Ok(Self { data, job: job.clone(), channels }),
            None => Self::of_spectra(data, job),
        }
    }

    /// With the samples that come nearest to the spectra.
    pub fn of_spectra(data: &'a Whitened<S>, job: &Job<'a>) -> Result<Self, Error> {
        let channel =
            |mic| job.stft.synthesise(data.outputs(|x| data.microphone(x, mic)).view(), job.len);
        let channels = (0..data.mics).map(channel).collect::<Result<_, _>>()?;
        Ok(Self { data, job: job.clone(), channels })
    }

    /// In `stft` if there is one, and else as given.
    pub fn frames(&self, stft: Option<Stft>) -> Frames<'a, S> {
        let Some(stft) = stft.filter(|stft| *stft != self.job.stft) else {
            return Frames { data: Held::Borrowed(self.data), job: self.job.clone() };
        };
        let data = Whitened::of_samples(self.data.simd, &self.channels, stft);
        Frames {
            job: Job { stft, frames: data.frames, ..self.job.clone() },
            data: Held::Owned(data),
        }
    }
}

impl<S: Simd> Frames<'_, S> {
    /// The reference microphone, of shape (frames, bins).
    pub fn reference(&self) -> Array2<Complex32> {
        self.data.outputs(|x| self.data.microphone(x, self.job.reference))
    }
}

/// Frames of up to `factor` times the usual 64 ms, `overlap` of which cover each sample. There must
/// be enough of them.
pub fn longer(job: &Job, mics: usize, factor: usize, overlap: usize) -> Option<Stft> {
    let usual = Stft::for_rate(job.rate).fft();
    let most = job.len as f32 / (job.tuning().frames_per_microphone * mics as f32);
    let lengths = [6, 4, 3, 2, 1].into_iter().filter(|own| *own <= factor).map(|own| own * usual);
    lengths.filter(|&fft| fft as f32 <= most).find_map(|fft| Stft::new(fft, fft / overlap).ok())
}

/// Images at the reference microphone, each of shape (frames, bins).
pub struct Voices {
    pub stft: Stft,
    pub images: Vec<Array2<Complex32>>,
}

impl Voices {
    /// Each voice's first `len` samples.
    pub fn samples(&self, len: usize) -> Vec<Vec<f32>> {
        let of_image = |image: &Array2<Complex32>| {
            let (mut samples, mut transform) = (vec![0.0; len], FrameTransform::new(self.stft));
            for (n, frame) in image.rows().into_iter().enumerate() {
                transform.overlap_add(
                    frame.iter().copied(),
                    &mut samples,
                    self.stft.frame_start(n),
                );
            }
            samples
        };
        parallel::map(&self.images, of_image)
    }

    /// The images in the job's transform.
    pub fn as_in(&self, job: &Job) -> Vec<Array2<Complex32>> {
        if job.stft == self.stft {
            return self.images.clone();
        }
        parallel::map(&self.samples(job.len), |own| spectra(job.stft, own, job.frames))
    }

    /// Adds a voice that is given as samples.
    pub fn add(&mut self, samples: &[f32]) {
        self.images.push(spectra(self.stft, samples, self.images[0].nrows()));
    }
}

pub fn spectra(stft: Stft, samples: &[f32], frames: usize) -> Array2<Complex32> {
    let (mut spectra, mut transform) =
        (Array2::zeros((frames, stft.bins())), FrameTransform::new(stft));
    for (n, mut frame) in spectra.rows_mut().into_iter().enumerate() {
        frame.assign(&ArrayView1::from(transform.analyse(samples, stft.frame_start(n))));
    }
    spectra
}

/// Of a transform with `to` bins, the one nearest in frequency to a bin of one with `from`.
pub fn nearest_bin(bin: usize, from: usize, to: usize) -> usize {
    (bin * (to - 1) + (from - 1) / 2) / (from - 1)
}

/// The power in each frame over some bins, of an image of shape (frames, bins).
pub fn band_power(image: &Array2<Complex32>, bins: Range<usize>) -> Vec<f32> {
    let band = image.slice(s![.., bins]);
    band.map_axis(Axis(1), |frame| frame.iter().map(Complex32::norm_sqr).sum()).to_vec()
}

/// Powers on about the scale of loudness, on which no few frames rule a correlation.
pub fn envelope(power: &[f32]) -> Vec<f32> {
    power.iter().map(|own| own.sqrt().sqrt()).collect()
}

/// A mean in which each frame counts by its own power, so that pauses do not lower it.
pub fn speaking_level(power: &[f32]) -> f32 {
    movive_signal::dot(power, power) as f32 / power.iter().sum::<f32>().max(f32::MIN_POSITIVE)
}

/// The frames in which a voice is loud, and has most of all the voices' `powers`.
pub fn ruled_frames(powers: &[Vec<f32>], voice: usize) -> Vec<usize> {
    let own = &powers[voice];
    let loud = 0.03 * speaking_level(own);
    let total = |frame: usize| powers.iter().map(|power| power[frame]).sum::<f32>();
    (0..own.len()).filter(|&frame| own[frame] > loud && own[frame] > 0.5 * total(frame)).collect()
}
