//! Figure 5's numbers, worked out again from the audio that it keeps.

use movive_data::audio;

use crate::Lab;

const BINARY: &str = env!("CARGO_BIN_EXE_chime");

#[test]
fn the_claims_are_over_all_utterances_and_the_median_case_is_drawn() {
    let lab = Lab::new(include_str!("../../protocols/chime.toml"), &[]);
    let printed = lab.run(BINARY, &["figure5", "--utterances", "7"]);
    let column = |method, name| lab.column("out/trials.csv", method, name);
    let lengths = column("OverIVA", "length_s");
    assert!(lengths.len() == 7 && lengths.iter().all(|seconds| (3.5..=8.5).contains(seconds)));
    assert!((lengths.iter().sum::<f64>() / 7.0 - 6.1).abs() < 0.5, "{lengths:?}");

    let [fixed, block] = ["OverIVA", "Block AuxIVE"].map(|method| column(method, "away_gain_db"));
    let leads: Vec<_> = block.iter().zip(&fixed).map(|(block, fixed)| block - fixed).collect();
    let claims = lab.rows("out/claims.csv");
    let claim = claims.iter().find(|row| row["claim"].contains("loses less")).unwrap();
    let mean: f64 = claim["mean [95% interval]"].split(' ').next().unwrap().parse().unwrap();
    assert!(claim["pairs"] == "7" && (mean - leads.iter().sum::<f64>() / 7.0).abs() < 0.01);

    let has_three_below = |lead: &f64| leads.iter().filter(|other| *other < lead).count() == 3;
    let median = leads.iter().position(has_three_below).unwrap();
    assert!(printed.contains(&format!("is drawn: {:04}-", median + 1)), "{printed}");
    let [target, voice] = ["target", "overiva"]
        .map(|name| audio::read(lab.path(&format!("out/audio/{name}.wav"))).unwrap().value);
    let gain = |is_away: bool| {
        let pairs = target.channel(0).iter().zip(voice.channel(0)).enumerate();
        let own = pairs.filter(|(sample, _)| (28_000..48_000).contains(sample) == is_away);
        let (shared, power) = own.fold((0.0, 0.0), |(shared, power), (_, (&clean, &heard))| {
            (shared + f64::from(clean * heard), power + f64::from(clean * clean))
        });
        20.0 * (shared / power).abs().log10()
    };
    assert!((gain(true) - gain(false) - fixed[median]).abs() < 0.01);
    // Four spectrograms, each with its colour bar.
    assert_eq!(lab.text("out/figure5.svg").matches("<image").count(), 8);
}

#[test]
fn a_protocol_of_version_1_gives_the_figure() {
    let lab = Lab::new(include_str!("samples/chime-1.toml"), &[]);
    let printed = lab.run(BINARY, &["figure5", "--utterances", "2"]);
    assert!(printed.contains("Block loses less of it") && printed.contains("too few to tell"));
    assert!(lab.path("out/audio/one-microphone.wav").exists());
}
