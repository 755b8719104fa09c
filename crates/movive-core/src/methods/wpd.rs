//! The weighted power minimisation distortionless response beamformer (Nakatani and Kinoshita,
//! 2019) from masks, in its factorised form (Boeddeker, Nakatani, Kinoshita and Haeb-Umbach, 2020):
//! one step of WPE, then MVDR on its output y with Ê[y yᴴ / λ] in place of Φ_n.
//!
//! λ, the talker's power in each frame and bin, is the speech mask times the microphones' mean
//! power. Shapes are those of WPE and MVDR.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method wpd --masks masks.npz
//! ```

use super::Started;
use super::masked::{self, Beamformer, FrameWeights};
use super::wpe::{Prediction, Wpe};
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_frame_and_bin};
use crate::kernels::{Group, Real, Simd, SimdBase, map_frames, parallel, reciprocal, splat};
use crate::methods::estimate::Estimate;

/// The floor under λ, relative to the bin's mean power. A mask can be zero.
const FLOOR: f32 = 1e-2;

pub fn start<'a, S: Simd>(data: &'a Whitened<S>, job: &'a Job) -> Started<'a> {
    let mask = job.required_masks()?.speech.view();
    let mut wpe = Wpe::new(data, job, job.one_block())?;
    let predictions: Vec<_> = wpe.sweep.groups().collect();
    let inverse_power = |&(x, unfitted): &(&Group<S>, &Prediction<S>)| {
        let (speech, mut weights) = (per_frame_and_bin(x, mask), unfitted.power(0..data.frames));
        let floor = splat(x.simd, FLOOR);
        map_frames(x.simd, &mut weights, |n, power| {
            reciprocal::<S>((speech[n] * power).max(floor))
        });
        weights
    };
    let weights: Vec<Vec<Real<S>>> = parallel::map(&predictions, inverse_power);
    wpe.update(|past, x, prediction| prediction.fit(past, &weights[x.index()]));

    let design = |(prediction, noise): (&&Prediction<S>, &Vec<Real<S>>)| {
        let y = &prediction.residual;
        let speech = &per_frame_and_bin(y, mask);
        Beamformer::Mvdr.design(data, job, y, FrameWeights { speech, noise })
    };
    let predictions: Vec<_> = wpe.sweep.states().collect();
    let beams = parallel::map(predictions.iter().zip(&weights), design);
    Ok(Box::new(Estimate { front: Some(wpe.filter()), ..masked::estimate(data, job, &beams) }))
}
