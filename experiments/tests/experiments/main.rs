//! Each experiment end to end, on a shortened protocol and built-in voices.

mod figure5;
mod formats;
mod mirage;
mod others;
mod situations;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

/// A scratch folder with `data/` as the data root, `protocol.toml` and `out/`.
struct Lab(tempfile::TempDir);

impl Lab {
    /// Starts from a built-in protocol, with each pair's first text replaced by its second.
    fn new(protocol: &str, changes: &[(&str, &str)]) -> Self {
        let change = |text: String, (from, to): &(&str, &str)| {
            assert!(text.contains(from), "{from}");
            text.replace(from, to)
        };
        let lab = Self(tempfile::tempdir().unwrap());
        std::fs::write(lab.path("protocol.toml"), changes.iter().fold(protocol.into(), change))
            .unwrap();
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs a binary and gives what it printed.
    fn run(&self, binary: &str, arguments: &[&str]) -> String {
        let mut command = Command::new(binary);
        command
            .current_dir(&self.0)
            .env("MOVIVE_DATA", "data")
            .env_remove("MOVIVE_RECOGNISER")
            .env_remove("MOVIVE_RECOGNISER_WORKER");
        let output = command
            .args(arguments)
            .args(["--protocol", "protocol.toml", "--out", "out"])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// A column of a CSV file, over the rows of one method.
    fn column(&self, name: &str, method: &str, column: &str) -> Vec<f64> {
        self.rows(name)
            .iter()
            .filter(|row| row["method"] == method)
            .map(|row| row[column].parse().unwrap())
            .collect()
    }
}
