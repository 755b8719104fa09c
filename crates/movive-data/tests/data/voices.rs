use movive_data::speech;
use movive_data::voices::{self, speak};
use movive_signal::{Signal, Stft, decibels};

use crate::real_data;

#[test]
fn a_voice_depends_on_its_arguments_alone() {
    let voice = speak(3, 1, 2.0, 16_000).unwrap();
    assert_eq!(voice, voices::utterance(3, 1, 2.0).load(16_000).unwrap().value);
    assert!(
        voice != speak(3, 2, 2.0, 16_000).unwrap() && voice != speak(5, 1, 2.0, 16_000).unwrap()
    );
    assert!((voice.power().sqrt() - 0.05).abs() < 1e-4 && voice.peak() < 1.0);
    for (seconds, rate, len) in [
        (0.5, 44_100, 22_050),
        (1e-4, 8000, 1),
        (0.0, 8000, 0),
        (-1.0, 8000, 0),
        (f64::NAN, 8000, 0),
    ] {
        assert_eq!(speak(0, 0, seconds, rate).unwrap().len(), len);
    }
    assert!(speak(0, 0, 1e12, 16_000).is_err());
}

/// In dB, the median over utterances of: the share of the power in each octave from 250 Hz to
/// 8 kHz; the frame power at its quartiles; the share of cells that hold 90% and 99% of the power.
fn statistics(utterances: impl Iterator<Item = Signal>) -> Vec<f64> {
    let sorted = |mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        values
    };
    let of = |signal: Signal| {
        let spectra = Stft::for_rate(16_000).analyse(&signal).index_axis_move(ndarray::Axis(0), 0);
        let power = spectra.mapv(|x| f64::from(x.norm_sqr()));
        let power = &power / power.sum();
        let octaves = [16, 32, 64, 128, 256]
            .map(|bin| power.slice_axis(ndarray::Axis(1), (bin..2 * bin).into()).sum());
        let frames =
            sorted(power.rows().into_iter().map(|row| row.sum() * power.nrows() as f64).collect());
        let quartiles = [1, 2, 3].map(|quarter| frames[quarter * frames.len() / 4]);
        let cells = sorted(power.iter().copied().collect());
        let sparsity = [0.9, 0.99].map(|share| {
            let sums = cells
                .iter()
                .rev()
                .scan(0.0, |sum, cell| Some(*sum + cell).inspect(|next| *sum = *next));
            sums.take_while(|&sum| sum < share).count() as f64 / cells.len() as f64
        });
        [&octaves[..], &quartiles, &sparsity].concat()
    };
    let all: Vec<_> = utterances.map(of).collect();
    (0..10)
        .map(|i| decibels(sorted(all.iter().map(|row| row[i]).collect())[all.len() / 2]))
        .collect()
}

fn built_in() -> Vec<f64> {
    statistics((0..16).map(|speaker| speak(speaker, 0, 10.0, 16_000).unwrap()))
}

#[test]
fn voices_have_pauses_a_falling_spectrum_and_sparse_cells() {
    let found = built_in();
    assert!(
        found[0] > found[4] + 6.0 && found[5] < -12.0 && found[8] < decibels(0.03),
        "{found:?}"
    );
}

#[test]
#[ignore = "needs MOVIVE_DATA"]
fn voices_resemble_librispeech() {
    let real = speech::librispeech(&real_data()).unwrap();
    let (real, ours) = (statistics(real.iter().map(|u| u.load(16_000).unwrap().value)), built_in());
    println!("LibriSpeech {real:.1?}\nbuilt-in    {ours:.1?}");
    assert!(real.iter().zip(&ours).all(|(real, ours)| (real - ours).abs() < 5.0));
}
