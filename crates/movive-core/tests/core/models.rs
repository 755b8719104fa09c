//! FastMNMF2 and the angular Gaussian mixture, against plain f64 versions at each vector level.

use movive_core::{Activity, Cues, Error, Method, Options, Prepared, Update, extract};
use ndarray::{Array2, Axis};

use crate::against_plain::{Case, options, stft, strongest_first};
use crate::mixtures::*;
use crate::plain::algebra::*;
use crate::plain::models::{Fastmnmf, Mixture};

fn energy(image: &[Vector]) -> f64 {
    image.iter().flatten().map(|y| y.norm_sqr()).sum()
}

#[test]
fn fastmnmf_with_fewer_and_more_sources_than_microphones() {
    for (mics, sources, bases, rule) in
        [(2, 3, 2, Update::Iss), (4, 2, 8, Update::Ip), (7, 4, 5, Update::Iss)]
    {
        let (case, mut options) = (Case::new(mics, 1.0), options(Method::Fastmnmf, 8));
        options.sources = Some(sources);
        options.bases = bases;
        options.update = Some(rule);
        let mut model = Fastmnmf::new(&case.x, sources, bases);
        (0..8).for_each(|_| model.step(&case.x, rule));
        let images: Vec<_> = (0..sources).map(|n| model.image(&case.x, n)).collect();
        let order = strongest_first(&images.iter().map(|image| energy(image)).collect::<Vec<_>>());
        let separate = |prepared: &Prepared, options: &Options| {
            prepared.separate(options, &Cues::default()).unwrap()
        };
        for found in case.at_every_level(options, separate) {
            for (output, &n) in order.iter().enumerate() {
                let error = case.output_error_db(&found.filter, output, &images[n]);
                assert!(error < -45.0, "{mics} microphones, output {output}: {error:.1} dB");
            }
        }
    }
}

#[test]
fn the_guided_mixture_model() {
    let (case, mut cues) = (Case::new(4, 0.1), Cues::default());
    let spans = [0.0..0.2, 0.1..0.3];
    cues.activity = Some(Activity::new(spans.iter().map(|span| vec![span.clone()]).collect(), 0));
    let allowed = Array2::from_shape_fn((3, case.x[0].ncols()), |(class, frame)| {
        let [start, end] =
            [0, 36].map(|at| (stft().frame_start(frame) + at) as f64 / f64::from(RATE));
        f64::from(spans.get(class).is_none_or(|span| span.start < end && start < span.end))
    });
    let of_bin = |x: &Matrix| {
        let mut mixture = Mixture::new(x, &allowed / &allowed.sum_axis(Axis(0)));
        for _ in 0..6 {
            let priors = mixture.gamma.mean_axis(Axis(1)).unwrap();
            mixture.step(x, |class, frame| priors[class] * allowed[(class, frame)]);
        }
        mixture.gamma
    };
    let expected: Vec<_> = case.x.iter().map(of_bin).collect();
    for masks in case.at_every_level(options(Method::Gss, 6), |prepared, options| {
        prepared.cluster(options, &cues).unwrap()
    }) {
        for (class, mask) in masks.iter().enumerate() {
            let miss = |((t, f), &gamma): ((usize, usize), &f32)| {
                (f64::from(gamma) - expected[f][(class, t)]).abs()
            };
            let worst = mask.indexed_iter().map(miss).fold(0.0, f64::max);
            assert!(worst < 0.01, "class {class}: {worst}");
        }
    }
}

#[test]
fn gss_needs_to_know_who_speaks_when_and_the_others_refuse_it() {
    let mixture = two_talkers(1, 3, 16_000).mixture;
    let refusal = |method, talkers, wanted| {
        let mut cues = Cues::default();
        cues.activity = Some(Activity::new(talkers, wanted));
        extract(&mixture, &Options::new(method), &cues).unwrap_err().to_string()
    };
    let one = |span| vec![vec![span]];
    assert!(matches!(
        extract(&mixture, &Options::new(Method::Gss), &Cues::default()),
        Err(Error::MissingCue { .. })
    ));
    assert!(refusal(Method::Ilrma, one(0.0..1.0), 0).contains("who speaks when"));
    assert!(refusal(Method::Gss, one(0.0..1.0), 1).contains("from 0 to 0"));
    assert!(refusal(Method::Gss, one(5.0..6.0), 0).contains("within the recording's 2.0 s"));
    assert!(refusal(Method::Gss, one(f64::NAN..1.0), 0).contains("two rising times"));
    assert!(refusal(Method::Gss, Vec::new(), 0).contains("the number of talkers"));
}
