use std::io::Write;

use movive_data::output::{self, AtomicFile};

use crate::{Scratch, refused};

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let scratch = Scratch::new();
    let path = scratch.path("new/folder/a.txt");
    output::write(&path, "old").unwrap();
    let mut file = AtomicFile::create(&path).unwrap();
    file.write_all(b"half").unwrap();
    assert!(scratch.names("new/folder")[0].starts_with('.'));
    drop(file);
    assert_eq!(scratch.names("new/folder"), ["a.txt"]);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    let permissions = |path: &std::path::Path| path.metadata().unwrap().permissions();
    assert_eq!(permissions(&path), permissions(&scratch.put("ordinary", "")));
    refused(output::write(scratch.path("new"), ""), &["folder"]);
}

#[test]
fn an_input_is_recognised_under_any_name() {
    let scratch = Scratch::new();
    let inputs = [scratch.put("other.wav", "a"), scratch.put("in.wav", "a")];
    std::fs::hard_link(&inputs[1], scratch.path("hard.wav")).unwrap();
    for name in ["in.wav", "./in.wav", "absent/../in.wav", "hard.wav"] {
        refused(output::check_not_input(scratch.path(name), &inputs), &["is the input", "in.wav"]);
    }
    output::check_not_input(scratch.put("copy.wav", "a"), &inputs).unwrap();
    output::check_not_input(scratch.path("new.wav"), &inputs).unwrap();
}

#[cfg(unix)]
#[test]
fn links_and_pipes_are_written_through() {
    let scratch = Scratch::new();
    let (target, link, pipe) =
        (scratch.put("target", "old"), scratch.path("link"), scratch.path("pipe"));
    std::os::unix::fs::symlink(&target, &link).unwrap();
    refused(output::check_not_input(&link, [&target]), &["is the input"]);
    output::write(&link, "new").unwrap();
    assert!(link.is_symlink() && std::fs::read(&target).unwrap() == b"new");

    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        scope.spawn(|| output::write(&pipe, "piped").unwrap());
        assert_eq!(std::fs::read(&pipe).unwrap(), b"piped");
    });
    assert!(pipe.exists() && !pipe.is_file());
}
