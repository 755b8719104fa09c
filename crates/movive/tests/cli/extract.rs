//! `extract`, `apply` and `methods`.

use std::fs::File;
use std::process::Stdio;

use movive::{Method, Signal};

use crate::sandbox::{SCENE, Sandbox};

const STEERED: &str = "--array s/array.csv --direction 90";

#[test]
fn with_no_flag_the_output_is_one_cleaner_aligned_voice() {
    let sandbox = Sandbox::new();
    sandbox.write("scene.toml", SCENE.replace("sir = 0", "sir = 4"));
    sandbox.succeed("simulate scene.toml -o s");
    sandbox.succeed("extract s/mixture.wav -o voice.wav");
    let voice = sandbox.audio("voice.wav");
    assert_eq!((voice.channel_count(), voice.len(), voice.rate()), (1, 48_000, 16_000));
    assert!(sandbox.si_sdr("s/target.wav", "voice.wav") > 8.0);
}

#[test]
fn a_saved_filter_gives_the_same_output_for_every_method() {
    let sandbox = Sandbox::with_scene();
    let [listed, _] = sandbox.succeed("methods");
    let methods = Method::ALL
        .iter()
        .filter(|method| ![&["masks"][..], &["activity"]].contains(&method.cues()))
        .map(|m| format!("--method {m}"));
    for flags in methods.chain(["--post-filter".into()]) {
        sandbox.succeed(&format!(
            "extract s/mixture.wav -o a.wav {STEERED} {flags} --iterations 3 --save-filter f.npz"
        ));
        sandbox.succeed("apply f.npz s/mixture.wav -o b.wav");
        assert_eq!(sandbox.audio("a.wav"), sandbox.audio("b.wav"), "{flags}");
    }
    assert_eq!(listed.lines().count(), Method::ALL.len());
}

#[test]
fn channel_files_and_picked_channels_equal_the_multichannel_file() {
    let sandbox = Sandbox::with_scene();
    let mixture = sandbox.audio("s/mixture.wav");
    for (channel, name) in ["CH1.wav", "CH2.wav", "CH10.wav"].into_iter().enumerate() {
        sandbox.save(name, &mixture.select(&[channel]).unwrap());
    }
    let padded = [vec![vec![0.0; mixture.len()]], mixture.into_channels()].concat();
    sandbox.save("four.wav", &Signal::new(padded, 16_000).unwrap());
    sandbox.succeed("extract s/mixture.wav -o a.wav --ref-mic 2");
    sandbox.succeed("extract CH1.wav CH10.wav CH2.wav -o b.wav --ref-mic 2 --threads 1");
    sandbox.succeed("extract four.wav --channels 2-4 -o c.wav --ref-mic 3");
    assert_eq!(
        [sandbox.audio("b.wav"), sandbox.audio("c.wav")],
        [(); 2].map(|()| sandbox.audio("a.wav"))
    );
    for picked in ["4,2,3", "4,3,2,1"] {
        sandbox
            .succeed(&format!("extract four.wav --channels {picked} -o d.wav --save-filter f.npz"));
        sandbox.succeed("apply f.npz four.wav -o e.wav");
        assert!(sandbox.si_sdr("d.wav", "e.wav") > 60.0, "{picked}");
    }
    sandbox.refuse(2, "extract four.wav -o d.flac", &["end its name in .wav"]);
    sandbox.refuse(0, "extract four.wav --channels 3,1,2 -o d.wav", &["channel 1 is dead"]);
}

#[test]
fn other_rates_work_with_frames_that_follow_them() {
    let sandbox = Sandbox::with_scene();
    for (rate, fft) in [(8000, 512), (44_100, 3072), (48_000, 3072), (96_000, 6144)] {
        for name in ["mixture", "target"] {
            let signal = sandbox.audio(&format!("s/{name}.wav")).resampled(rate).unwrap();
            sandbox.save(&format!("{name}.wav"), &signal);
        }
        sandbox.succeed(&format!("extract mixture.wav -o voice.wav {STEERED} --save-filter f.npz"));
        assert_eq!(sandbox.audio("voice.wav").rate(), rate);
        // Three seconds of three microphones allow frames of up to 263 ms.
        let factor = if rate == 44_100 { 3 } else { 4 };
        assert_eq!(movive::load_filter(sandbox.path("f.npz")).unwrap().stft().fft(), factor * fft);
        assert!(sandbox.si_sdr("target.wav", "voice.wav") > 6.0, "{rate} Hz");
    }
}

#[test]
fn a_stream_goes_from_standard_input_to_standard_output() {
    let sandbox = Sandbox::new();
    sandbox.write("scene.toml", SCENE.replace("seconds = 3", "seconds = 10"));
    sandbox.succeed("simulate scene.toml -o s");
    let mut command = sandbox.command(&format!("extract - -o - --stream {STEERED}"));
    let output =
        command.stdin(File::open(sandbox.path("s/mixture.wav")).unwrap()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("latency of 176 ms"));
    sandbox.write("voice.wav", output.stdout);
    // Scored from the second enrolment, at 6 s.
    for name in ["voice.wav", "s/target.wav"] {
        assert_eq!(sandbox.audio(name).len(), 160_000);
        sandbox.save(name, &sandbox.audio(name).excerpt(100_000, 60_000).unwrap());
    }
    assert!(sandbox.si_sdr("s/target.wav", "voice.wav") > 5.0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_past_the_limit_is_refused_within_a_memory_cap() {
    let sandbox = Sandbox::with_scene();
    let mut bytes = std::fs::read(sandbox.path("s/mixture.wav")).unwrap();
    let size = bytes.windows(4).position(|tag| tag == b"data").unwrap() + 4;
    bytes[size..][..4].fill(0xFF);
    sandbox.write("huge.wav", bytes);
    // A sparse file: it takes no room on the disk.
    File::options().write(true).open(sandbox.path("huge.wav")).unwrap().set_len(3 << 30).unwrap();
    let script =
        "ulimit -v 500000; exec \"$0\" extract \"$1\" -o - --method auto-stream --threads 1";
    let mut shell = std::process::Command::new("sh");
    let shell =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_movive")]).arg(sandbox.path("huge.wav"));
    let output = shell.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains("the spectra"), "{message}");
}

#[test]
fn bad_data_ends_with_1_and_bad_usage_with_2() {
    let sandbox = Sandbox::with_scene();
    let mixture = sandbox.audio("s/mixture.wav");
    sandbox.save("mono.wav", &mixture.select(&[0]).unwrap());
    sandbox.save("short.wav", &mixture.excerpt(0, 255).unwrap());
    sandbox.save("half.wav", &mixture.select(&[1]).unwrap().excerpt(0, 24_000).unwrap());
    sandbox.write("text.wav", "not audio");
    sandbox.write("two.csv", "x,y,z\n0,0,0\n0.1,0,0\n");
    sandbox.write("mixed.csv", "x,y,z (cm)\n0,0,0\n10,0,0\n20,0,0\n");
    sandbox.write("cm.csv", "x,y,z\n0,0,0\n10,0,0\n20,0,0\n");
    let mut damaged = std::fs::read(sandbox.path("s/mixture.wav")).unwrap();
    let second_channel_at_two_seconds = damaged.len() - 16_000 * 12 + 4;
    damaged[second_channel_at_two_seconds..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    sandbox.write("nan.wav", damaged);
    let cases: [(i32, &str, &[&str]); 16] = [
        (1, "mono.wav", &["mono.wav", "1 channel", "2 to 32"]),
        (1, "text.wav", &["text.wav"]),
        (1, "absent.wav", &["absent.wav"]),
        (1, "short.wav", &["short.wav", "255 samples", "at least 1536"]),
        (1, "nan.wav", &["nan.wav", "channel 2", "2.0000 s"]),
        (1, "mono.wav half.wav", &["48000", "24000"]),
        (1, "s/mixture.wav --array two.csv", &["two.csv", "2 microphones", "3 channels"]),
        (1, "s/mixture.wav --array cm.csv", &["cm.csv", "centimetres"]),
        (1, "s/mixture.wav --array mixed.csv", &["mixed.csv", "`x` has no unit"]),
        (2, "s/mixture.wav --save-filter ./s/../out.wav", &["the same file"]),
        (2, "s/mixture.wav --pilot s/target.wav --pilot-weight 2", &["pilot-weight"]),
        (1, "s/mixture.wav --hint 5-6", &["hint", "3.0 s"]),
        (2, "s/mixture.wav --method magic", &["block-auxive"]),
        (2, "s/mixture.wav --method das", &["direction"]),
        (2, "s/mixture.wav --direction 90", &["--array"]),
        (2, "s/mixture.wav --fft 1023", &["1023"]),
    ];
    for (status, arguments, words) in cases {
        sandbox.refuse(status, &format!("extract {arguments} -o out.wav"), words);
    }
    assert!(!sandbox.path("out.wav").exists());
}

#[test]
fn an_input_is_never_overwritten_and_a_closed_pipe_is_quiet() {
    let sandbox = Sandbox::with_scene();
    let before = sandbox.audio("s/mixture.wav");
    sandbox.refuse(1, "extract s/mixture.wav -o ./s/../s/mixture.wav", &["is the input"]);
    assert_eq!(sandbox.audio("s/mixture.wav"), before);
    let mut command = sandbox.command("extract s/mixture.wav -o - --method beamformit");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
    #[cfg(target_os = "linux")]
    sandbox.refuse(1, "extract s/mixture.wav -o /dev/full", &["No space left"]);
}

#[test]
fn a_device_by_name_gives_only_its_microphones() {
    let sandbox = Sandbox::with_scene();
    let mixture = sandbox.audio("s/mixture.wav");
    let channel = |index: usize| {
        let samples = mixture.channel(index % mixture.channel_count());
        [vec![0.0; index], samples[index..].to_vec()].concat()
    };
    let six = Signal::new((0..6).map(channel).collect(), mixture.rate()).unwrap();
    sandbox.save("six.wav", &six);
    let command = "extract six.wav --array respeaker-4 --direction 90 --method das";
    sandbox.refuse(0, &format!("{command} -o a.wav"), &["processed audio", "playback"]);
    sandbox.succeed(&format!("{command} -o b.wav --channels 2-5"));
    assert_eq!(sandbox.audio("a.wav"), sandbox.audio("b.wav"));
}

#[test]
fn a_tuned_constant_is_set_by_its_key_and_checked() {
    let sandbox = Sandbox::with_scene();
    let extract = |flags: &str| format!("extract s/mixture.wav {flags}");
    sandbox.succeed(&extract("-o usual.wav"));
    sandbox.succeed(&extract("-o other.wav --set tuning.bases=8 --set tuning.leak=0.1"));
    assert!(sandbox.audio("usual.wav") != sandbox.audio("other.wav"));
    sandbox.refuse(2, &extract("-o x.wav --set tuning.leak=7"), &["tuning.leak is 7"]);
    sandbox.refuse(2, &extract("-o x.wav --set tuning.leek=0.1"), &["unknown field `leek`"]);
}
