//! Each folder of the source uses only those before it.

use std::path::Path;

const ORDER: [&str; 7] = ["kernels", "filter", "input", "methods", "tracking", "auto", "drive"];

fn source_of(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source_of(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn there_is_no_circle_of_imports() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let exports = source_of(&root.join("lib.rs"));
    for (place, folder) in ORDER.iter().enumerate() {
        // The later folders, and the names that the crate's root takes from them.
        let mut later = ORDER[place + 1..].to_vec();
        for path in exports.lines().filter_map(|line| line.strip_prefix("pub use ")) {
            if ORDER[place + 1..].iter().any(|folder| path.starts_with(folder)) {
                later.extend(words(path.rsplit("::").next().unwrap()));
            }
        }
        let source = source_of(&root.join(folder));
        let code: String = source.lines().filter(|line| !line.trim().starts_with("//")).collect();
        for path in code.split("crate::").skip(1) {
            let names = match path.strip_prefix('{') {
                Some(list) => words(list.split('}').next().unwrap()).collect(),
                None => Vec::from_iter(words(path).next()),
            };
            assert!(names.iter().all(|name| !later.contains(name)), "{folder} uses {names:?}");
        }
    }
}
