//! BSS_eval for sources (Vincent, Gribonval and Févotte, 2006).
//!
//! The estimate is projected on the delayed copies of the target, and on those of all references.
//! The projections are nested, so their energies give every ratio and no signal is rebuilt.

use serde::{Deserialize, Serialize};

use crate::correlate::Correlator;
use crate::error::{Error, check_limit, checked_energy, reference_energy};
use crate::ratio::{improvement, ratio_db};
use crate::toeplitz::Cholesky;

/// References prepared for scoring any number of estimates of one target.
///
/// ```
/// use movive_metrics::BssEval;
/// use movive_signal::random::{stream, white_noise};
///
/// let [target, noise] = [0, 1].map(|purpose| white_noise(&mut stream(1, purpose), 50_000));
/// let estimate: Vec<f32> = target.iter().zip(&noise).map(|(s, n)| s + 0.1 * n).collect();
/// let scores = BssEval::new(&target, &[&noise])?.score(&estimate)?;
/// assert!((scores.sir - 20.0).abs() < 0.2);
/// # Ok::<(), movive_metrics::Error>(())
/// ```
#[derive(Clone)]
pub struct BssEval {
    len: usize,
    correlator: Correlator,
    /// The root of each reference's energy, the target's first.
    norms: Vec<f64>,
    target: Cholesky,
    /// `None` when the target is the only reference.
    all: Option<Cholesky>,
}

/// BSS_eval's three ratios, in dB.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BssScores {
    /// Target over everything else.
    pub sdr: f64,
    /// Target over interference.
    pub sir: f64,
    /// Target and interference over artefacts.
    pub sar: f64,
}

impl BssEval {
    /// The length of the filter that a reference may pass through without penalty.
    pub const TAPS: usize = 512;

    /// The most interfering references; memory grows with the square of their number.
    pub const MAX_INTERFERERS: usize = 16;

    /// Prepares the target and zero or more interfering references. Silent ones are left out.
    pub fn new(target: &[f32], interferers: &[&[f32]]) -> Result<Self, Error> {
        let cure = "add some of them together";
        check_limit("interfering references", interferers.len(), Self::MAX_INTERFERERS, cure)?;
        let (mut references, mut norms) = (vec![target], vec![reference_energy(target)?.sqrt()]);
        for &interferer in interferers {
            let energy = checked_energy("interference", interferer, target.len())?;
            if energy > 0.0 {
                references.push(interferer);
                norms.push(energy.sqrt());
            }
        }
        let correlator = Correlator::new(&references, Self::TAPS);
        let column = |(reference, &norm): (&&[f32], &f64)| {
            interleave(&correlator.correlate(reference, 0), &norms, norm)
        };
        let gram: Vec<_> = references.iter().zip(&norms).map(column).collect();
        Ok(Self {
            len: target.len(),
            target: Cholesky::of_gram(&[of_target(&gram[0])]),
            all: (gram.len() > 1).then(|| Cholesky::of_gram(&gram)),
            correlator,
            norms,
        })
    }

    /// SDR, SIR and SAR of one estimate of the target.
    pub fn score(&self, estimate: &[f32]) -> Result<BssScores, Error> {
        self.decompose("estimate", estimate, 0)
    }

    /// An estimate of iSINR in dB for a method that gives only audio: the rise in SIR from the
    /// unprocessed microphone, or in SDR if there is no interfering reference.
    ///
    /// Give the background's image at *every* microphone as the interferers, since what a spatial
    /// filter lets through is not a filtered copy of any one of them. The taps are centred on
    /// zero delay here, because such a filter is not causal.
    pub fn isinr(&self, unprocessed: &[f32], estimate: &[f32]) -> Result<f64, Error> {
        let sinr = |what, signal| {
            let scores = self.decompose(what, signal, Self::TAPS / 2);
            scores.map(|scores| if self.all.is_some() { scores.sir } else { scores.sdr })
        };
        Ok(improvement(sinr("mixture", unprocessed)?, sinr("estimate", estimate)?))
    }

    /// The ratios when `lead` of the taps come before zero delay.
    fn decompose(
        &self,
        what: &'static str,
        signal: &[f32],
        lead: usize,
    ) -> Result<BssScores, Error> {
        let total = checked_energy(what, signal, self.len)?;
        let products = interleave(&self.correlator.correlate(signal, lead), &self.norms, 1.0);
        let target = self.target.projected_energy(of_target(&products));
        let all = self.all.as_ref().map_or(target, |all| all.projected_energy(products));
        Ok(BssScores {
            sdr: ratio_db(target, total - target),
            sir: ratio_db(target, all - target),
            sar: ratio_db(all, total - all),
        })
    }
}

/// Correlations of shape (references, taps) as inner products with references of unit energy,
/// over `divisor`. They are ordered by tap first, which makes the Gram matrix block Toeplitz.
fn interleave(correlations: &[Vec<f64>], norms: &[f64], divisor: f64) -> Vec<f64> {
    let at = |tap: usize| correlations.iter().zip(norms).map(move |(c, n)| c[tap] / (n * divisor));
    (0..BssEval::TAPS).flat_map(at).collect()
}

/// The target's share of interleaved inner products.
fn of_target(products: &[f64]) -> Vec<f64> {
    products.iter().step_by(products.len() / BssEval::TAPS).copied().collect()
}
