//! A source's image at the reference microphone, by the model's Wiener filter:
//!
//! y_n = Σ_m a_m,ref · g_nm λ_n / (g_nm λ_n + Σ_{j≠n} μ_j g_jm λ_j) · w_mᴴx,
//!
//! where a_m is column m of W⁻¹. The filter changes with every frame.

use movive_signal::Complex32;
use ndarray::{Array2, Array3, Axis, s};

use super::model::{Model, ModelGroup, Rows};
use crate::input::job::Job;
use crate::input::whitened::{Whitened, write_lanes};
use crate::kernels::linalg::narrow;
use crate::kernels::{Complex, Group, Simd, Vector, combine_rows, map_frames, parallel};
use crate::methods::estimate::{Estimate, Segments};
use crate::{Error, Scaling};

impl<S: Simd> Model<S> {
    /// Refuses a recording whose filter would be too large.
    pub fn admit(data: &Whitened<S>, job: &Job) -> Result<(), Error> {
        let shape = [(data.frames + 1) * job.outputs(), data.bins.len(), data.mics];
        Error::check_size("a filter for every frame", shape)
    }

    /// One source's share of each channel. The floor is left out, so that the images add up to the
    /// mixture.
    fn wiener_gains(&self, x: &Group<S>, bins: &ModelGroup<S>, source: usize) -> Rows<S> {
        let (variance, mut rows) =
            (&bins.variances[source], bins.precisions(x, &self.sources, 0.0));
        for (row, &gain) in rows.iter_mut().zip(&self.sources[source].gains) {
            map_frames(x.simd, row, |t, precision| precision * variance[t] * gain);
        }
        rows
    }

    /// One source's image, of shape (frames, bins).
    pub fn image(&self, data: &Whitened<S>, reference: usize, source: usize) -> Array2<Complex32> {
        let of_group = |(x, bins): (&Group<S>, &ModelGroup<S>)| {
            let mut image = vec![Complex::zero(x.simd); data.frames];
            let beams = channel_beams(bins, &data.microphone(x, reference));
            for (beam, wiener_gains) in beams.iter().zip(self.wiener_gains(x, bins, source)) {
                x.add_outputs(beam, 0, &wiener_gains, &mut image);
            }
            image
        };
        data.spectra(&parallel::map(data.groups.iter().zip(&self.groups), of_group))
    }

    /// The filter that gives one source's `image`. After the last frame, and under
    /// [`Scaling::Global`], it is the one fixed filter that comes nearest.
    pub fn estimate(
        &self,
        data: &Whitened<S>,
        job: &Job,
        source: usize,
        image: &Array2<Complex32>,
    ) -> Estimate {
        let fixed = Estimate::fitted(data, job, image);
        if job.options.scaling == Scaling::Global {
            return fixed;
        }
        if job.front.is_some() {
            // A filter with taps for every frame would be ten times as large.
            return if job.separating { fixed } else { fixed.with_gains_towards(data, image) };
        }
        // In the order in which a filter stores them: (segments, microphones, bins).
        let mut weights = Array3::zeros((data.frames + 1, data.mics, data.bins.len()));
        let lanes = data.groups[0].bins.len();
        let mut frames = weights.slice_mut(s![..data.frames, .., ..]);
        let parts = frames.axis_chunks_iter_mut(Axis(2), lanes);
        parallel::for_each(parts.zip(&data.groups).zip(&self.groups), |((mut part, x), bins)| {
            let (dewhitening, wiener_gains) =
                (data.dewhitening(x), self.wiener_gains(x, bins, source));
            let beams = channel_beams(bins, &dewhitening.microphones[job.reference]);
            let beams: Vec<_> = beams.iter().map(|beam| dewhitening.apply(beam)).collect();
            for (mic, weights) in part.axis_iter_mut(Axis(1)).enumerate() {
                let entries = beams.iter().map(|beam| beam.entries()[mic]);
                let (re, im): (Vec<_>, Vec<_>) = entries.map(|entry| (entry.re, entry.im)).unzip();
                let [re, im] = [re, im].map(|factors| {
                    let mut row = x.per_frame(0.0);
                    combine_rows(x.simd, &factors, &wiener_gains, |share| share, 0.0, &mut row);
                    row
                });
                write_lanes::<S>(
                    re.into_iter().zip(im).map(|(re, im)| Complex { re, im }),
                    weights,
                );
            }
        });
        weights.index_axis_mut(Axis(0), data.frames).assign(&fixed.separating.t().mapv(narrow));
        let (weights, starts) = (weights.permuted_axes([0, 2, 1]), (0..=data.frames).collect());
        Estimate { segments: Some(Segments { weights, starts, fade: 0 }), ..fixed }
    }
}

/// For each channel, the separating vector whose output is its part of the reference microphone.
fn channel_beams<S: Simd>(bins: &ModelGroup<S>, reference: &Vector<S>) -> Vec<Vector<S>> {
    let mut beams = bins.demixing.w.clone();
    for (beam, a) in beams.iter_mut().zip(&bins.demixing.a) {
        beam.scale(a.dot(reference));
    }
    beams
}
