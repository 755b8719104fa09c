//! A command's files: none is written over another, none is left stale, and odd ones are read or
//! refused for their true cause.

use movive::Signal;
use movive::data::audio;
use ndarray::{Array3, Axis};

use crate::sandbox::{SCENE, Sandbox};

const SEPARATE: &str = "separate s/mixture.wav --method auxiva --iterations 1";
const ITEMS: &str = "id,mixture,target\na,s/mixture.wav,s/target.wav\n";

#[test]
fn a_clash_of_files_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::with_scene();
    for filter in ["t/talker-1.wav", "t/../t/talker-2.wav", "t"] {
        sandbox.refuse(
            2,
            &format!("{SEPARATE} --sources 2 -o t --save-filter {filter}"),
            &["same file"],
        );
    }
    sandbox.refuse(
        2,
        "extract s/mixture.wav -o t/a.wav --save-filter t/b.csv --track t/b.csv",
        &["same file"],
    );
    assert!(!sandbox.path("t").exists());

    sandbox.write("items.csv", ITEMS);
    sandbox.write("e/summary.csv", sandbox.text("s/array.csv"));
    sandbox.refuse(
        1,
        "compare items.csv --methods das --array e/summary.csv -o e",
        &["is the input"],
    );
    sandbox.write("own.csv", "id,mixture,array\na,s/mixture.wav,e/summary.csv\n");
    sandbox.refuse(1, "compare own.csv --methods das -o e", &["is the input"]);
    assert_eq!(sandbox.text("e/summary.csv"), sandbox.text("s/array.csv"));
}

#[test]
fn a_second_run_removes_its_own_stale_files_and_no_others() {
    let sandbox = Sandbox::with_scene();
    let exist =
        |names: &[&str]| Vec::from_iter(names.iter().map(|name| sandbox.path(name).exists()));
    sandbox.succeed(&format!("{SEPARATE} --sources 3 -o t"));
    sandbox.write("t/talker-2.wav", "edited");
    sandbox.write("t/talker-4.wav", "mine");
    let [_, said] = sandbox.succeed(&format!("{SEPARATE} --sources 1 -o t"));
    assert_eq!(exist(&["t/talker-2.wav", "t/talker-3.wav", "t/talker-4.wav"]), [true, false, true]);
    assert!(said.contains("talker-2.wav is not of this separation"), "{said}");

    sandbox.write("items.csv", ITEMS);
    let stale = ["out/groups.csv", "out/figures/by-id.png", "out/audio/0002-wpe.scp"];
    for is_of_an_earlier_release in [false, true] {
        sandbox.succeed("compare items.csv --methods unprocessed,wpe --group-by id -o out");
        sandbox.write("out/figures/mine.png", "mine");
        assert_eq!(exist(&stale), [true; 3]);
        if is_of_an_earlier_release {
            std::fs::remove_file(sandbox.path("out/.movive-compare.json")).unwrap();
        }
        sandbox.succeed("compare items.csv --methods unprocessed -o out");
        assert_eq!(
            (exist(&stale), sandbox.text("out/figures/mine.png")),
            (vec![false; 3], "mine".into())
        );
    }

    sandbox.write("scene.toml", SCENE.replace("\"interferer\"", "\"noise\"").replace("sir", "snr"));
    sandbox.succeed("simulate scene.toml -o s");
    assert_eq!(exist(&["s/images/0002-interferer.wav", "s/images/0002-noise.wav"]), [false, true]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_recording_that_memory_cannot_hold_is_separated_in_spans() {
    let sandbox = Sandbox::new();
    let file = std::fs::File::create(sandbox.path("long.raw")).unwrap();
    file.set_len(20 * 60 * 16_000 * 8 * 2).unwrap();
    let line = "ulimit -v 1000000; exec \"$0\" separate long.raw --raw s16le,16000,8 --sources 2 -o t --threads 2";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", line, env!("CARGO_BIN_EXE_movive")]).current_dir(sandbox.path(""));
    let output = shell.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{said}");
    assert_eq!(sandbox.audio("t/talker-2.wav").len(), 20 * 60 * 16_000);
}

#[test]
fn raw_samples_are_read_from_a_file_or_a_pipe() {
    let sandbox = Sandbox::with_scene();
    let mixture = sandbox.audio("s/mixture.wav");
    let wav = audio::pcm16(&mixture).bytes;
    sandbox.write("in.wav", &wav);
    sandbox.write("in.raw", &wav[wav.len() - 6 * mixture.len()..]);
    let extract =
        |input: &str, output: &str| format!("extract {input} -o {output} --method overiva");
    sandbox.succeed(&extract("in.wav", "a.wav"));
    sandbox.succeed(&extract("in.raw --raw s16le,16000,3", "b.wav"));
    let mut cat = sandbox.command(&extract("- --raw S16LE,16000,3", "c.wav"));
    let mut child = cat.stdin(std::process::Stdio::piped()).spawn().unwrap();
    std::io::copy(
        &mut std::fs::File::open(sandbox.path("in.raw")).unwrap(),
        &mut child.stdin.take().unwrap(),
    )
    .unwrap();
    assert!(child.wait().unwrap().success());
    assert!(["b.wav", "c.wav"].iter().all(|name| sandbox.audio(name) == sandbox.audio("a.wav")));
    sandbox.refuse(1, &extract("in.raw", "d.wav"), &["--raw s16le"]);
    sandbox.refuse(1, &extract("in.wav --raw s16le,16000,3", "d.wav"), &["has a header"]);
    sandbox.refuse(2, &extract("in.raw --raw s17,16000,3", "d.wav"), &["s16le, s16be"]);
}

#[test]
fn what_only_looks_like_a_corpus_is_refused_for_its_true_cause() {
    let sandbox = Sandbox::new();
    let cut = r#"{"id": "a", "supervisions": [], "type": "MonoCut"}"#;
    let recipe = "mixture_ID,source_1_path,source_1_gain,noise_path\na,b.flac,0.5,n.wav\n";
    let cases = [
        (
            "cuts.jsonl",
            "cuts.jsonl",
            &*format!("# the test set\n{cut}\n"),
            "Lhotse manifest, but begins",
        ),
        ("sms_wsj.json", "sms_wsj.json", "```json\n{\"datasets\": {}}\n```\n", "Markdown fence"),
        ("libri2mix_test.csv", "libri2mix_test.csv", recipe, "generate_librimix.sh"),
        ("scenes/S00001_mixed_CH1.wav", "scenes", "", "CEC1"),
        ("RealMAN/test/ma_noisy_speech/Park.rar", "RealMAN/test", "", "unrar"),
    ];
    for (file, named, text, cause) in cases {
        sandbox.write(file, text);
        sandbox.refuse(1, &format!("compare {named} --methods unprocessed -o out"), &[cause]);
    }
}

#[test]
fn a_target_that_the_output_cannot_match_is_pointed_out() {
    let sandbox = Sandbox::with_scene();
    let target = sandbox.audio("s/target.wav").select(&[0]).unwrap();
    sandbox.save("mono.wav", &target);
    sandbox.save("dry.wav", &target.excerpt(300, target.len()).unwrap());
    let mut runs = 0;
    let mut warnings = |list: &str, flags: &str| {
        runs += 1;
        sandbox.write("data/wav.scp", "a s/mixture.wav\n");
        sandbox.write("data/spk1.scp", format!("a {list}\n"));
        sandbox.write("data/dereverb1.scp", "a dry.wav\n");
        sandbox.succeed(&format!(
            "compare data --methods unprocessed --metrics si-sdr {flags} -o {runs}"
        ));
        sandbox.rows(&format!("{runs}/trials.csv"))[0]["warnings"].clone()
    };
    for flags in ["--channels 2,3", "--ref-mic 3", "--channels 3"] {
        assert!(
            warnings("mono.wav", flags).contains("at the reference microphone only"),
            "{flags}"
        );
        assert_eq!(warnings("s/target.wav", flags), "");
    }
    assert_eq!(warnings("mono.wav", "--channels 1,3"), "");
    assert!(warnings("dry.wav", "").contains("no part of the mixture"));
    assert_eq!(warnings("dry.wav", "--reference early"), "");
}

#[test]
fn two_talkers_masks_are_not_taken_for_channels() {
    let sandbox = Sandbox::with_scene();
    let power = |name: &str| {
        let spectra = movive::Stft::for_rate(16_000).analyse(&sandbox.audio(name));
        spectra.mapv(|x| x.norm_sqr())
    };
    let (target, rest) = (power("s/target.wav"), power("s/background.wav"));
    let by_channel = &target / (&target + &rest + 1e-20);
    let own = by_channel.index_axis(Axis(0), 0);
    let by_talker = ndarray::stack![Axis(0), own, 1.0 - &own];
    let run = |masks: &Array3<f32>, flags: &str, status| {
        ndarray_npy::write_npy(sandbox.path("m.npy"), masks).unwrap();
        let line = format!("extract s/mixture.wav -o v.wav --method mvdr --masks m.npy {flags}");
        sandbox.expect(status, &line)[1].contains("only the wanted talker's")
    };
    for flags in ["", "--channels 1,2"] {
        assert!(run(&by_talker, flags, 1) && !run(&by_channel, flags, 0));
    }
}

#[test]
fn a_device_is_known_by_name_to_every_command() {
    let sandbox = Sandbox::new();
    let array = "array = [[1.4, 1, 1], [1.5, 1, 1], [1.6, 1, 1]]";
    for (device, folder) in [("respeaker-hat-4", "hat"), ("respeaker-usb-4", "usb")] {
        let scene =
            SCENE.replace(array, &format!("array = '{device}'")).replace("2.4, 1.3", "1.5, 0.6");
        sandbox.write("scenes/scene.toml", scene);
        sandbox.succeed(&format!("simulate scenes/scene.toml -o {folder}"));
    }
    // The second microphone of the hat is at +y, where that of the USB array is at −y.
    assert_eq!(sandbox.rows("hat/array.csv")[1]["y_m"], "1.3405");
    let extract = "extract hat/mixture.wav -o v.wav --method mpdr --direction 90 --array";
    sandbox.succeed(&format!("{extract} respeaker-hat-4"));
    let right = sandbox.si_sdr("hat/target.wav", "v.wav");
    assert!(sandbox.succeed(&format!("{extract} respeaker-4"))[1].contains("means the USB array"));
    assert!(right > sandbox.si_sdr("hat/target.wav", "v.wav") + 6.0);

    for name in ["mixture", "target"] {
        let four = sandbox.audio(&format!("usb/{name}.wav")).into_channels();
        let six = [&four[..1], &four, &[vec![0.0; four[0].len()]]].concat();
        sandbox.save(&format!("{name}.wav"), &Signal::new(six, 16_000).unwrap());
    }
    let usb = "--array respeaker-usb-4";
    sandbox.succeed(&format!(
        "separate mixture.wav {usb} --sources 2 --method auxiva -o t --save-filter f.npz"
    ));
    sandbox.succeed(&format!(
        "extract mixture.wav {usb} --method das --direction 90 -o v.wav --save-filter f.npz"
    ));
    sandbox.succeed(&format!("pattern f.npz {usb} -o p.csv"));
    sandbox.succeed(&format!("rir --room 3,3,2 --reflection 0.2 --source 1,1,1 {usb} -o h.wav"));
    sandbox.write(
        "lists/items.csv",
        "id,mixture,target,array\na,../mixture.wav,../target.wav,respeaker-usb-4\n",
    );
    sandbox.succeed("compare lists/items.csv --methods das --direction 90 --metrics si-sdr -o out");
    let score: f64 = sandbox.rows("out/trials.csv")[0]["si_sdr_db"].parse().unwrap();
    assert!((score - sandbox.si_sdr("usb/target.wav", "v.wav")).abs() < 1e-3);
}

#[test]
fn what_cannot_be_done_as_asked_is_said() {
    let sandbox = Sandbox::with_scene();
    sandbox.write(
        "t.rttm",
        "SPEAKER m 1 0 2 <NA> <NA> a <NA> <NA>\nSPEAKER m 1 1 2 <NA> <NA> b <NA> <NA>\n",
    );
    let said = |line: &str| sandbox.succeed(&format!("{line} --iterations 1"))[1].clone();
    assert!(!said("separate s/mixture.wav -o t --rttm t.rttm --method auto").contains("warning"));
    assert!(!said("separate s/mixture.wav -o t --rttm t.rttm").contains("warning"));
    assert!(
        said("separate s/mixture.wav -o t --sources 2 --set post-filter=true")
            .contains("`post-filter` has no effect")
    );
    assert!(
        said("extract s/mixture.wav -o v.wav --set sources=4").contains("`sources` has no effect")
    );
    sandbox.write("tone.toml", SCENE.replace("voice = 1", "tone = 9000"));
    sandbox.refuse(1, "simulate tone.toml -o tone", &["9000 Hz", "between 0 and 8000"]);
}

#[cfg(target_os = "linux")]
#[test]
fn the_threads_follow_slurm() {
    let sandbox = Sandbox::with_scene();
    sandbox.write("items.csv", ITEMS);
    let threads = |allotted: &str| {
        let count = r#"'m=sh -c "ls /proc/$PPID/task > tasks; cp $0 $1" {input} {output}'"#;
        let mut command =
            sandbox.command(&format!("compare items.csv --external {count} -o {allotted}"));
        assert!(command.env("SLURM_CPUS_PER_TASK", allotted).output().unwrap().status.success());
        sandbox.text("tasks").lines().count()
    };
    assert_eq!(threads("9") - threads("1"), 8);
}
