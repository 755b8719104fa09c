//! `compare --outputs`: audio that was made earlier.

use crate::sandbox::Sandbox;

const RUN: &str = "compare items.csv --metrics si-sdr -o out --outputs";

fn column(sandbox: &Sandbox, name: &str) -> Vec<String> {
    sandbox.rows("out/trials.csv").into_iter().map(|row| row[name].clone()).collect()
}

#[test]
fn files_are_matched_by_id_and_a_missing_one_is_counted_until_it_is_there() {
    let sandbox = Sandbox::with_scene();
    let row = |id| format!("{id},s/mixture.wav,s/target.wav\n");
    sandbox.write(
        "items.csv",
        format!("id,mixture,target\n{}", ["a.1_-2", "b", "../c"].map(row).concat()),
    );
    let target = sandbox.audio("s/target.wav").select(&[0]).unwrap();
    for name in ["net/a.1_-2.wav", "net/b_1.wav", "c.wav"] {
        sandbox.save(name, &target);
    }
    let [summary, _] = sandbox.succeed(&format!("{RUN} net=net"));
    assert_eq!(column(&sandbox, "si_sdr_db"), ["100", "", ""]);
    assert!(
        summary.contains("it has no file b.wav")
            && sandbox.rows("out/summary.csv")[0]["errors"] == "2"
    );

    sandbox.save("net/b.wav", &target);
    sandbox.save("net/a.1_-2.wav", &sandbox.audio("s/mixture.wav").select(&[0]).unwrap());
    sandbox.succeed(&format!("{RUN} net=net"));
    let scores = column(&sandbox, "si_sdr_db");
    assert!(scores[0].parse::<f64>().unwrap().abs() < 1.0 && scores[1] == "100", "{scores:?}");
}

#[test]
fn several_voices_are_found_in_each_usual_place() {
    let sandbox = Sandbox::with_scene();
    sandbox.write(
        "items.csv",
        "id,mixture,target1,target2\nx,s/mixture.wav,s/target.wav,s/background.wav\n",
    );
    let [first, second] = ["target", "background"]
        .map(|name| sandbox.audio(&format!("s/{name}.wav")).select(&[0]).unwrap());
    for [one, two] in [["p/x_1", "p/x_2"], ["q/x_0", "q/x_1"], ["r/s1/x", "r/s2/x"]] {
        sandbox.save(&format!("{one}.wav"), &second);
        sandbox.save(&format!("{two}.wav"), &first);
    }
    sandbox.write("spk1.scp", "x p/x_1.wav\n");
    sandbox.write("spk2.scp", "x p/x_2.wav\n");
    sandbox.succeed(&format!("{RUN} p=p --outputs q=q --outputs r=r --outputs list=spk1.scp"));
    assert_eq!(column(&sandbox, "si_sdr_db"), ["100"; 8]);

    // What a run keeps can be paired by id again.
    sandbox.succeed(&format!("{RUN} kept=out/audio/0001-p.spk1.scp"));
    assert_eq!(column(&sandbox, "si_sdr_db"), ["100"; 2]);
}

#[test]
fn a_talker_with_no_voice_has_an_error_and_the_mean_says_so() {
    let sandbox = Sandbox::with_scene();
    let row = |id| format!("{id},s/mixture.wav,s/target.wav,s/background.wav,s/target.wav\n");
    sandbox.write("three.csv", format!("id,mixture,target1,target2,target3\n{}", row("x")));
    let row = |id| format!("{id},s/mixture.wav,s/target.wav,s/background.wav\n");
    sandbox.write("items.csv", format!("id,mixture,target1,target2\n{}{}", row("x"), row("y")));
    for (file, image) in [("s1/x", "target"), ("s2/x", "background"), ("s1/y", "background")] {
        let voice = sandbox.audio(&format!("s/{image}.wav")).select(&[0]).unwrap();
        sandbox.save(&format!("net/{file}.wav"), &voice);
    }
    sandbox.write("spk1.scp", "x net/s1/x.wav\n");
    sandbox.write("spk2.scp", "x net/s2/x.wav\ny net/s1/y.wav\n");
    for (outputs, cause) in [("net", "no file s2/y.wav"), ("spk1.scp", "no line for y")] {
        let [summary, _] =
            sandbox.succeed(&format!("{RUN} net={outputs} --methods unprocessed --details"));
        let errors = column(&sandbox, "error");
        assert!(errors.len() == 8 && errors[6].contains(cause), "{errors:?}");
        assert_eq!(column(&sandbox, "si_sdr_db")[7], "100");
        assert!(summary.contains("100.00] (3 of 4)") && !summary.contains("* 100"), "{summary}");
    }
    sandbox.succeed("compare three.csv --metrics si-sdr -o out --outputs net=net");
    let errors = column(&sandbox, "error");
    assert_eq!(errors.iter().filter(|error| *error == "it gave 2 voices for 3 talkers").count(), 1);
}

#[test]
fn an_item_is_scored_on_its_own_file_in_either_form_of_unicode() {
    let sandbox = Sandbox::with_scene();
    let ids = ["take", "take_1", "take_2", "caf\u{e9}", "nai\u{308}ve"];
    let rows = ids.map(|id| format!("{id},s/mixture.wav,s/target.wav\n")).concat();
    sandbox.write("items.csv", format!("id,mixture,target\n{rows}"));
    for name in ["take_1", "take_2", "cafe\u{301}", "na\u{ef}ve"] {
        sandbox
            .save(&format!("net/{name}.wav"), &sandbox.audio("s/target.wav").select(&[0]).unwrap());
    }
    sandbox.succeed(&format!("{RUN} net=net"));
    assert_eq!(column(&sandbox, "si_sdr_db"), ["", "100", "100", "100", "100"]);
    assert!(column(&sandbox, "error")[0].contains("no file take.wav"));
}
