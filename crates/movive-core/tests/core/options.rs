//! Which options each method reads, and how methods are named.

use movive_core::{Activity, Cues, Error, Init, Masks, Method, Options, Scaling, Stage, Update};
use movive_core::{Extraction, Warning, extract, separate};
use movive_signal::{MicArray, Point};
use ndarray::s;

use crate::mixtures::*;

/// Sets one option off its default. `false` for those that every method takes.
fn change(options: &mut Options, key: &str) -> bool {
    match key {
        "fft" | "hop" | "ref-mic" | "screening" | "vector-level" | "report-cost" | "wpe" => {
            return false;
        }
        "block-frames" => options.block_frames = Some(70),
        "iterations" => options.iterations = Some(1),
        "max-iterations" => options.max_iterations = Some(1),
        "tolerance" => options.tolerance = Some(1000.0),
        "scaling" => options.scaling = Scaling::Global,
        "init" => options.init = Some(Init::Rtf),
        "pilot-weight" => options.pilot_weight = Some(0.3),
        "pilot-scale" => options.pilot_scale = movive_core::PilotScale::Fixed,
        "step" => options.step = 0.1,
        "whiten" => options.whiten = false,
        "window-frames" => options.window_frames = 12,
        "forgetting" => options.forgetting = 0.5,
        "post-filter" => options.post_filter = true,
        "without" => options.without = Some(Stage::Wiener),
        // gss counts the talkers whose turns it is given.
        "sources" if options.method == Method::Gss => return false,
        "sources" if options.method == Method::Fastmnmf => options.sources = Some(4),
        "sources" => options.sources = Some(3),
        // It finds the two talkers that are the default too.
        "find-sources" => return false,
        "update" if options.method == Method::Fastmnmf => options.update = Some(Update::Ip),
        "update" => options.update = Some(Update::Iss),
        "latency" => options.latency = Some(0.04),
        "bases" => options.bases = 3,
        "dereverb" => options.dereverb = true,
        "wpe-taps" => options.wpe_taps = Some(2),
        "wpe-delay" => options.wpe_delay = 5,
        "wpe-iterations" => options.wpe_iterations = 1,
        "wpe-online" => options.wpe_online = true,
        "wpe-forgetting" => options.wpe_forgetting = 0.95,
        "tuning" => options.tuning.get_or_insert_default().leak = 0.2,
        _ => panic!("{key} has no case here"),
    }
    true
}

#[test]
fn an_option_changes_the_filter_unless_the_caller_is_told() {
    let first = reverberant(&bursts(50, 17_000), 3, 1).1;
    let second = reverberant(&bursts(51, 17_000), 3, -1).1;
    let mixture = first.clone().plus(&second).unwrap();
    let mut wrong = Vec::new();
    for mut base in
        every_setup().filter(|options| !options.wpe || options.method == Method::BlockAuxive)
    {
        base.hop = Some(64);
        if base.method == Method::AutoStream {
            // A stream's latency is at most its frame, so in short frames no setting changes it.
            base.fft = Some(2048);
            base.hop = Some(128);
        }
        base.max_iterations = (base.method != Method::Wpe).then_some(3);
        base.block_frames = (base.method == Method::Auto).then_some(100);
        let plain = cues_for(&base, &first, &second);
        let mut piloted = plain.clone();
        piloted.pilot = Some(movive_core::Pilot::Signal(first.select(&[0]).unwrap()));
        let mut requests = vec![(extract as fn(&_, &_, &_) -> Result<Extraction, Error>, &plain)];
        requests.extend(base.method.cues().contains(&"pilot").then_some((extract as _, &piloted)));
        requests.extend(base.method.separates().then_some((separate as _, &plain)));
        for (request, (run, cues)) in requests.into_iter().enumerate() {
            let usual = run(&mixture, &base, cues).unwrap();
            for &key in Options::KEYS {
                let mut options = base.clone();
                if change(&mut options, key) && options != base && options.check().is_ok() {
                    let found = run(&mixture, &options, cues).unwrap();
                    let is_idle =
                        |own: &Warning| matches!(own, Warning::Unused { name, .. } if *name == key);
                    let is_told =
                        options.unread().contains(&key) || found.warnings.iter().any(is_idle);
                    if is_told != (found.filter == usual.filter && found.blocks == usual.blocks) {
                        wrong.push(format!("{}, request {request}: {key}, {is_told}", base.name()));
                    }
                }
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
    assert!(every_setup().all(|options| options.unread().is_empty()));
}

#[test]
fn names_with_wpe_are_read_and_written() {
    for name in ["auto", "wpe", "online-wpe", "wpe+block-auxive", "online-wpe+mvdr"] {
        assert_eq!(Options::default().with_name(&name.to_uppercase()).unwrap().name(), name);
    }
    let cited = Options::default().with_name("wpe+CSV-AuxIVE").unwrap();
    assert_eq!(cited.name(), "wpe+block-auxive");
    let refusal = |name| Options::default().with_name(name).unwrap_err();
    assert_eq!(refusal("wpe+nothing"), Error::UnknownMethod("nothing".into()));
    assert_eq!(refusal("wpe+"), Error::UnknownMethod(String::new()));
    assert!(refusal("das+wpe").to_string().contains("must be wpe or online-wpe"));
}

#[test]
fn a_value_out_of_range_is_told_its_range() {
    let refusal = |edit: fn(&mut Options)| {
        let mut options = Options::default();
        edit(&mut options);
        options.check().unwrap_err().to_string()
    };
    assert_eq!(refusal(|o| o.ref_mic = 0), "ref-mic is 0 but must be at least 1");
    assert_eq!(refusal(|o| o.step = f64::NAN), "step is NaN but must be from 0 to 1000");
    assert_eq!(
        refusal(|o| o.forgetting = 1.0),
        "forgetting is 1 but must be at least 0 and under 1"
    );
    assert_eq!(refusal(|o| o.sources = Some(0)), "sources is 0 but must be from 1 to 32");
}

#[test]
fn a_cue_that_can_do_nothing_is_named() {
    let Talkers { mixture, .. } = two_talkers(52, 3, 17_000);
    let warnings = |method, cues: &Cues| {
        extract(&mixture, &Options::new(method), cues).map(|own| own.warnings)
    };
    let mut cues = towards(3, 180.0);
    let idle = Warning::Unused { name: "direction", when: "on this method" };
    assert_eq!(warnings(Method::Beamformit, &cues), Ok(vec![idle]));
    let at_heights =
        |heights: [f64; 3]| MicArray::new(heights.map(|z| Point::new(1.0, 1.0, z)).into()).ok();
    cues.array = at_heights([0.0, 0.1, 0.2]);
    assert_eq!(warnings(Method::Das, &cues), Ok(vec![Warning::NoAzimuth]));
    cues.array = at_heights([0.0; 3]);
    assert!(warnings(Method::Auto, &cues).unwrap_err().to_string().contains("all in one"));

    let mut turns = Cues::default();
    turns.activity = Some(Activity::new(vec![vec![0.0..1.0, 50.0..51.0], vec![900.0..905.0]], 0));
    let late = Warning::TurnsPastEnd { turns: 2, absent: 1, seconds: 2.125 };
    let found = separate(&mixture, &Options::default(), &turns).unwrap();
    assert_eq!((found.warnings, found.filter.outputs()), (vec![late], 2));
}

#[test]
fn masks_may_be_on_centred_frames_and_transposed() {
    let Talkers { first, second, mixture } = two_talkers(53, 3, 16_000);
    let options = Options::new(Method::Mvdr);
    let mut cues = cues_for(&options, &first, &second);
    let expected = voice(&mixture, &options, &cues);
    // Our first frame ends one hop into the recording, so our second is centred on its start.
    let (ours, centred) = (cues.masks.take().unwrap(), 1 + 16_000 / 128);
    let as_torch =
        |mask: &ndarray::Array2<f32>, frames: usize| mask.slice(s![1..=frames, ..]).t().to_owned();
    let masks = |frames| Masks {
        speech: as_torch(&ours.speech, frames),
        noise: as_torch(&ours.noise, frames),
    };
    cues.masks = Some(masks(centred));
    assert!(error_db(&voice(&mixture, &options, &cues), &expected) < -30.0);
    cues.masks = Some(masks(centred - 4));
    let refusal = extract(&mixture, &options, &cues).unwrap_err().to_string();
    assert!(refusal.contains("122 frames") && refusal.contains("126 centred"), "{refusal}");
}
