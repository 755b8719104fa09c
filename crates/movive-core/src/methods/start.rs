//! First separating vectors, of shape (bins, microphones).

use movive_signal::Complex64;
use ndarray::{Array1, Array2};

use crate::input::blocks::split_evenly;
use crate::input::job::Job;
use crate::input::whitened::Whitened;
use crate::kernels::Simd;
use crate::kernels::linalg::one_microphone;
use crate::kernels::linalg::{Column, mean_diagonal};
use crate::methods::steering::{MPDR_LOADING, delay_and_sum, mpdr, steering_vectors};
use crate::{Error, Init};

/// Sub-blocks over which the RTF estimator compares the speech's power.
const RTF_SUB_BLOCKS: usize = 10;

/// The start that the job asks for, divided by its reference entry as in Algorithms 1 and 2.
pub fn first_vectors<S: Simd>(data: &Whitened<S>, job: &Job) -> Result<Array2<Complex64>, Error> {
    let fallback = if job.given_direction().is_some() { Init::Das } else { Init::Reference };
    let mut w = match (&job.cues.start, job.options.init.unwrap_or(fallback)) {
        (Some(start), _) => start.clone(),
        (None, Init::Reference) => one_microphone(data.bins.len(), data.mics, job.reference),
        (None, Init::Rtf) => {
            mpdr(&data.bins, &relative_transfer(data, job.reference), MPDR_LOADING)
        }
        (None, Init::Das) => {
            let (array, direction) = job.required_direction("a delay-and-sum start")?;
            delay_and_sum(&steering_vectors(job, array, direction))
        }
    };
    for mut w in w.rows_mut() {
        let largest = w.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
        if largest < 1e-100 {
            w[job.reference] = Complex64::ONE;
        } else {
            let entry = w[job.reference] / largest;
            let divisor = if entry.norm() > 1e-3 { entry } else { Complex64::ONE };
            w.mapv_inplace(|w| w / largest / divisor);
        }
    }
    Ok(w)
}

/// The estimator of Gannot, Burshtein and Weinstein (2001). Over sub-blocks j it fits
/// Q_j = h P_j + b, where P_j is the reference's power, Q_j its cross-power with each
/// microphone, and b absorbs the stationary noise.
fn relative_transfer<S: Simd>(data: &Whitened<S>, reference: usize) -> Array2<Complex64> {
    let sub_blocks = split_evenly(data.frames, RTF_SUB_BLOCKS);
    let mut h = one_microphone(data.bins.len(), data.mics, reference);
    for group in &data.groups {
        let covariances = data.block_covariances(group, &sub_blocks);
        for (lane, k) in group.bins.clone().enumerate() {
            let bin = &data.bins[k];
            let towards = bin.whitening.factor.row(reference).mapv(|entry| entry.conj());
            let q: Vec<Column> = covariances
                .iter()
                .map(|c| bin.dewhiten_mixing(&c.lane(lane).dot(&towards)))
                .collect();
            let p: Array1<f64> = q.iter().map(|q| q[reference].re).collect();
            let deviation = &p - p.sum() / p.len() as f64;
            let spread = deviation.dot(&deviation);
            if spread.sqrt() > 1e-9 * mean_diagonal(&bin.covariance) {
                let mut slope = h.row_mut(k);
                slope.fill(Complex64::ZERO);
                q.iter().zip(deviation).for_each(|(q, d)| slope.scaled_add((d / spread).into(), q));
            }
        }
    }
    h
}
