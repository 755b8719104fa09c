//! The stages that work on the estimates of the voices, each given voices whose truth is known.

use movive_signal::{Complex32, Direction, Stft};
use ndarray::Array2;

use super::floor::NoiseFloor;
use super::frames::{Voices, spectra};
use super::participants::{Participant, Participants};
use super::tests::{on, relative_error};
use super::{Findings, echoes, noises, reverberation, voiceprint};
use crate::Cues;
use crate::input::roster::Roster;
use crate::tracking::tests::{RATE, circle, mixed, speaker, with_array};
use crate::tracking::{Path, Paths};

/// Someone who sits and speaks for 8 s, at two microphones.
fn seated(seed: u64) -> Vec<Vec<f32>> {
    speaker(&circle(2), seed, 8, |_| Some(40.0))
}

/// An image that comes `lag` samples later, times `gain`.
fn reflection(image: &[Vec<f32>], lag: usize, gain: f32) -> Vec<Vec<f32>> {
    let delayed = |samples: &Vec<f32>| {
        let heard = samples[..samples.len() - lag].iter().map(|x| gain * x);
        std::iter::repeat_n(0.0, lag).chain(heard).collect()
    };
    image.iter().map(delayed).collect()
}

fn error_of(estimate: &Array2<Complex32>, truth: &Array2<Complex32>) -> f64 {
    let parts = |(a, b): (&Complex32, &Complex32)| [(a.re, b.re), (a.im, b.im)];
    relative_error(estimate.iter().zip(truth).flat_map(parts).map(|(a, b)| (a.into(), b.into())))
}

#[test]
fn an_echo_is_merged_into_its_source_and_a_faint_rival_is_not() {
    let images = [reflection(&seated(1), 160, 0.4), seated(1), reflection(&seated(2), 0, 0.4)];
    let mixture = mixed(&images);
    on(&mixture, &with_array(&circle(2)), |recording| {
        let job = &recording.job;
        let [echo, talker, rival] = images.map(|own| spectra(job.stft, &own[0], job.frames));
        let mut findings = Findings {
            participants: Participants {
                paths: Paths::find(&mixture, &job.cues, &job.tuning()).unwrap(),
                talkers: vec![Participant::default(); 3],
                floor: NoiseFloor::of(&recording.frames(None)),
            },
            voices: Voices {
                stft: job.stft,
                images: vec![echo.clone(), talker.clone(), rival.clone()],
            },
            warnings: Vec::new(),
            roster: Roster::default(),
        };
        echoes::merge(job, &mut findings);
        assert_eq!(findings.participants.talkers.len(), 2);
        assert!(findings.voices.images == [talker + echo, rival]);
    });
}

#[test]
fn a_voice_reclaims_its_late_echo_and_leaves_a_rival() {
    let images = [seated(1), reflection(&seated(1), 2048, 0.6), reflection(&seated(2), 0, 0.6)];
    on(&mixed(&images), &Cues::default(), |recording| {
        let (job, frames) = (&recording.job, recording.frames(None));
        let [direct, echo, rival] = images.map(|own| spectra(job.stft, &own[0], job.frames));
        let whole = &direct + &echo;
        let found = reverberation::reclaimed(&frames, &(&whole + &rival), &direct);
        // Without its echo the voice has an error of 0.36 / 1.36, and as much with all the rival. Nine
        // taps that are fitted to 8 s take about a tenth of the rival by chance.
        assert!(error_of(&direct, &whole) > 0.2);
        assert!(error_of(&found, &whole) < 0.05);
    });
}

#[test]
fn a_voiceprint_heeds_the_timbre_and_not_the_level_or_the_words() {
    on(&mixed(&[seated(1)]), &Cues::default(), |recording| {
        let job = &recording.job;
        let print = |seed: u64, gain: &dyn Fn(usize) -> f32| {
            let mut image = spectra(job.stft, &mixed(&[seated(seed)]).channels()[0], job.frames);
            image.indexed_iter_mut().for_each(|((_, bin), x)| *x *= gain(bin));
            voiceprint::of(job, &image, &(0..job.frames).collect::<Vec<_>>())
        };
        let distance = |other| voiceprint::distance(&print(1, &|_| 1.0), &other);
        assert!(distance(print(1, &|_| 100.0)) < 1e-9);
        assert!(distance(print(2, &|_| 1.0)) < 0.02);
        assert!(distance(print(1, &|bin| 1.0 / (1.0 + bin as f32 / 100.0))) > 0.2);
    });
}

/// Whether a source that is silent under 1.5 kHz is taken for no voice, once the model has given it
/// this `share` of a talker's band there.
fn is_found_shrill(degrees_per_second: f64, share: f32) -> bool {
    let (array, stft) = (circle(4), Stft::for_rate(RATE));
    let low = ndarray::s![.., ..(noises::SHRILL / stft.frequency(1, RATE)) as usize];
    let talker = speaker(&array, 7, 4, |t| Some(20.0 + degrees_per_second * t));
    let chirps = |samples: &Vec<f32>| {
        let mut image = spectra(stft, samples, stft.frames(samples.len()));
        image.slice_mut(low).fill(0.0.into());
        stft.synthesise(image.view(), samples.len()).unwrap()
    };
    let bird: Vec<_> = speaker(&array, 8, 4, |_| Some(260.0)).iter().map(chirps).collect();
    let mixture = mixed(&[talker.clone(), bird.clone()]);
    on(&mixture, &with_array(&array), |recording| {
        let (job, floor) = (&recording.job, NoiseFloor::of(&recording.frames(None)));
        let paths = Paths::find(&mixture, &job.cues, &job.tuning()).unwrap();
        assert_eq!(paths.people().len(), 2);
        let is_bird = |path: &Path| {
            Direction::horizontal(260.0).turn_to(Direction::horizontal(path.azimuths[0])).abs()
                < 10.0
        };
        let birds_place = paths.people().iter().position(is_bird).unwrap();
        let [mut voice, mut sound] = [&talker, &bird].map(|own| spectra(stft, &own[0], job.frames));
        sound.slice_mut(low).scaled_add(share.into(), &voice.slice(low));
        voice.slice_mut(low).mapv_inplace(|x| x * (1.0 - share));
        let mut images = vec![voice];
        images.insert(birds_place, sound);
        let mut findings = Findings {
            participants: Participants::of_paths(paths, floor, job),
            voices: Voices { stft, images },
            warnings: Vec::new(),
            roster: Roster::default(),
        };
        noises::find(job, &mut findings);
        assert!(!findings.participants.talkers[1 - birds_place].is_shrill);
        findings.participants.talkers[birds_place].is_shrill
    })
}

#[test]
fn a_source_without_a_low_band_is_no_voice_unless_it_has_more_of_one_than_a_sitter() {
    assert!(is_found_shrill(0.0, 0.3) && !is_found_shrill(0.0, 0.7));
    assert!(is_found_shrill(30.0, 0.3) && is_found_shrill(30.0, 0.7));
}
