//! The generalised eigenvalue beamformer with blind analytic normalisation (Warsitz and
//! Haeb-Umbach, 2007), driven by masks as in Heymann, Drude and Haeb-Umbach (2016).
//!
//! In each bin, Φ_X and Φ_N are square matrices over microphones: x xᴴ summed under the speech
//! and the noise mask.
//!
//! ```bash
//! movive extract mixture.wav -o voice.wav --method gev --masks masks.npz
//! ```

use movive_signal::Complex64;
use ndarray::Array2;

use super::Started;
use crate::input::job::Job;
use crate::input::whitened::{Whitened, per_frame_and_bin};
use crate::kernels::Simd;
use crate::kernels::linalg::{Cholesky, Column, Square, adjoint, inner, mean_diagonal, ratio};
use crate::methods::estimate::Estimate;

/// Loading of Φ_N, as a share of its mean diagonal.
const LOADING: f64 = 1e-6;

pub fn start<'a, S: Simd>(data: &Whitened<S>, job: &Job) -> Started<'a> {
    let masks = job.required_masks()?;
    let shape = (data.bins.len(), data.mics);
    let (mut w, mut a) = (Array2::zeros(shape), Array2::zeros(shape));
    for x in &data.groups {
        let [speech, noise] = [&masks.speech, &masks.noise].map(|mask| {
            let weights = per_frame_and_bin(x, mask.view());
            let mut covariance = x.matrix();
            x.covariance(0, &weights, &mut covariance);
            covariance
        });
        for (lane, k) in x.bins.clone().enumerate() {
            let [speech, noise] =
                [&speech, &noise].map(|c| data.bins[k].dewhiten_covariance(&c.lane(lane)));
            let mut own = beamformer(&speech, &noise);
            // The eigenvector's phase is free. Keeping it in step with the bin below avoids
            // smearing in time; the lowest bin is put in phase with the reference microphone.
            let turn =
                if k == 0 { own[job.reference].conj() } else { inner(own.view(), w.row(k - 1)) };
            own *= Complex64::cis(turn.arg());
            let image = speech.dot(&own);
            let response = inner(own.view(), image.view());
            a.row_mut(k).assign(&image.mapv(|entry| ratio(entry, response)));
            w.row_mut(k).assign(&own);
        }
    }
    Ok(Box::new(Estimate::fixed(job, w, a)))
}

/// The principal generalised eigenvector w of (Φ_X, Φ_N), times √(wᴴΦ_NΦ_N w / M) / wᴴΦ_N w.
/// That gives a plane wave unit gain.
fn beamformer(speech: &Square, noise: &Square) -> Column {
    let level = mean_diagonal(noise).max(1e-9 * mean_diagonal(speech)).max(1e-100);
    let root = Cholesky::new(&noise.mapv(|entry| entry / level), LOADING);
    let mut power = root.inverse.dot(speech).dot(&adjoint(&root.inverse));
    // Squaring 16 times leaves only the principal eigenvector, in every column.
    for _ in 0..16 {
        power /= Complex64::from(mean_diagonal(&power).max(1e-100));
        power = power.dot(&power);
    }
    let strongest =
        (0..power.nrows()).max_by(|&i, &j| power[(i, i)].re.total_cmp(&power[(j, j)].re));
    let v = power.column(strongest.unwrap_or(0));
    let (w, noise_w) = (adjoint(&root.inverse).dot(&v), root.factor.dot(&v));
    let size = (inner(noise_w.view(), noise_w.view()).re / w.len() as f64).sqrt();
    w * ratio(size.into(), inner(v, v))
}
