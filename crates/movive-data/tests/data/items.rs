use movive_data::items;
use movive_signal::Direction;

use crate::{Scratch, refused};

pub const LISTS: &[&str] = &[
    "id,mixture,target,transcript,azimuth,elevation,hint\n7,a\\m é.wav,t.wav,\"so, \"\"yes\"\"\",90.5,10,h\nb,b.wav\n",
    "Direction;Hint;ID;Mixture;Target;Transcript\n90.5,10;h;7;a/m é.wav;t.wav;words.txt\n;;b;b.wav;;\n",
    r#"{"id": 7, "mixture": "a/m é.wav", "target": "t.wav", "text": "so, \"yes\"", "direction": [90.5, 10], "hint": "h"}
       {"id": "b", "mixture": "b.wav", "target": null}"#,
];

#[test]
fn every_form_of_list_gives_the_same_items() {
    let scratch = Scratch::new();
    scratch.put("words.txt", "so,\r\n\"yes\"\r\n");
    for text in LISTS {
        let items = items::read(scratch.put("list", text)).expect(text).value;
        let [full, bare] = &items[..] else { panic!("{items:?}") };
        assert_eq!((full.id.as_str(), &full.mixture), ("7", &scratch.path("a/m é.wav")));
        assert_eq!(
            (full.transcript.as_deref(), full.hint.as_deref()),
            (Some("so, \"yes\""), Some("h"))
        );
        assert_eq!(full.direction, Some(Direction { azimuth: 90.5, elevation: 10.0 }));
        assert_eq!((&full.target, &bare.target), (&Some(scratch.path("t.wav")), &None));
    }
}

#[test]
fn ids_stay_text() {
    let (scratch, ids) =
        (Scratch::new(), ["<b>x</b>", "=1+1", "a_b & c", "../x", "007", "#3", "Total"]);
    let rows = ids.map(|id| format!("{id},m.wav\n")).concat();
    for text in [format!("id,mixture\n# a note, no more\n{rows}"), rows] {
        let items = items::read(scratch.put("list.csv", text)).unwrap().value;
        assert_eq!(Vec::from_iter(items.iter().map(|item| &item.id)), ids);
    }
}

#[test]
fn faults_in_a_list_are_named() {
    let scratch = Scratch::new();
    let read = |text: &str| items::read(scratch.put("list.csv", text));
    refused(read("id,mixture\na,1.wav\na,2.wav"), &["line 3", "line 2 too"]);
    refused(read("id,mixtur\na,1.wav"), &["no column `mixture`"]);
    refused(read("mixture,transcript,azimuth\na b.wav,so it is,3"), &["no column `id`"]);
    refused(read("id;mixture;direction\na;1.wav;90,5"), &["one angle or two"]);
    refused(read("id,mixture,azimuth,elevation\na,1.wav,0,100"), &["line 2", "not a direction"]);
    refused(read("{\"id\": \"a\", \"mixture\": \"1.wav\"}\n{\"id\": "), &["line 2", "JSON"]);
    assert!(read("id,mixture,taget\na,1.wav,t.wav").unwrap().warnings[0].contains("`target`"));
}

#[test]
fn a_folder_has_a_subfolder_per_item() {
    let scratch = Scratch::new();
    for name in [
        "take10/Mixture.FLAC",
        "take2/mixture.wav",
        "take2/pilot.wav",
        "take2/array.csv",
        "array.csv",
        "notes/a.txt",
    ] {
        scratch.put(name, "");
    }
    scratch.put("take2/transcript.txt", "two\nlines\n");
    let read = items::read(scratch.path("")).unwrap();
    let [two, ten] = &read.value[..] else { panic!("{read:?}") };
    assert_eq!((two.id.as_str(), two.transcript.as_deref()), ("take2", Some("two lines")));
    assert_eq!((&two.pilot, &ten.pilot), (&Some(scratch.path("take2/pilot.wav")), &None));
    assert_eq!(
        [&two.array, &ten.array],
        [&Some(scratch.path("take2/array.csv")), &Some(scratch.path("array.csv"))]
    );
    assert!(read.warnings.len() == 1 && read.warnings[0].contains("notes"));
    assert_eq!(items::read(scratch.path("take2")).unwrap().value[0].id, "take2");
    refused(items::read(scratch.path("notes")), &["no items"]);
}
