use std::process::Command;

use movive_report::{Cell, PaperTable};
use proptest::prelude::*;

use crate::seeded;

fn figure(method: usize, score: usize, condition: usize) -> String {
    format!("{}{score}.{condition:02}", method + 1)
}

/// With no conditions, each score has one column.
fn scores(names: &[&str], scores: usize, conditions: usize) -> PaperTable {
    let mut table = PaperTable::new("Mean scores, 100% of them.", names.iter().copied());
    table.conditions = "speed (m/s)".into();
    for score in 0..scores {
        let title = format!("SI-SDR{score} (dB)");
        for condition in 0..conditions.max(1) {
            let cell = |method| match Cell::Figure(format!("-{}", figure(method, score, condition)))
            {
                best if method == 0 => best.bold(),
                second if method == 1 => second.tied(),
                other => other,
            };
            let cells = (0..names.len()).map(cell);
            match conditions {
                0 => table.add_column("", &title, cells),
                _ => table.add_column(&title, &format!("v{condition}"), cells),
            }
        }
    }
    table
}

const NAMES: [&str; 3] = ["Piloted Block AuxIVE", "overiva", "das"];

#[test]
fn conditions_stand_across_the_top() {
    let text = scores(&["ours", "b"], 2, 2).to_string();
    let expected = "\
Method         SI-SDR0 (dB)      SI-SDR1 (dB)
speed (m/s)       v0       v1       v0       v1
-----------  ----------------  ----------------
ours         *-10.00  *-10.01  *-11.00  *-11.01
b            ~-20.00  ~-20.01  ~-21.00  ~-21.01
";
    assert!(text.contains(expected), "{text}");
}

#[test]
fn a_folded_table_keeps_every_figure_once_beside_its_method() {
    let table = scores(&NAMES, 4, 11);
    let latex = table.latex();
    assert_eq!(latex.matches("\\begin{tabular}").count(), 1);
    for text in [table.to_string(), table.html().replace("<tr><td>", ""), latex] {
        for (method, name) in NAMES.iter().enumerate() {
            for figure in (0..44).map(|column| figure(method, column / 11, column % 11)) {
                let lines: Vec<_> = text.lines().filter(|line| line.contains(&figure)).collect();
                assert!(lines.len() == 1 && lines[0].starts_with(name), "{figure}: {text}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_text_stays_within_100_characters_and_is_ascii_in_latex(
        letters in prop::collection::vec(any::<char>(), 0..150),
        columns in 0..6_usize,
    ) {
        let text = String::from_iter(letters);
        let mut table = PaperTable::new(&text, [&text, "b"]);
        (table.label, table.conditions, table.notes) = (text.clone(), text.clone(), vec![text.clone()]);
        for column in 0..columns {
            table.add_column(if column == 0 { "" } else { &text }, &text, [Cell::Bold(text.clone())]);
        }
        prop_assert!(table.to_string().lines().all(|line| line.chars().count() <= 100));
        prop_assert!(table.latex().is_ascii());
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_fits_a_papers_table_in_a_column_of_ieeetran() {
    let long = "W".repeat(70);
    let awkward =
        ["[a]_b & c\\ #1 ~^", "*Janský μ 中", &long, "block-auxive:block-frames=150:mics=5"];
    let mut tables = vec![PaperTable::new("", [""; 0])];
    for names in [&NAMES[..], &awkward, &["a", "b"]] {
        tables.extend(
            [(1, 0), (6, 0), (2, 4), (2, 3), (1, 12)]
                .map(|(count, conditions)| scores(names, count, conditions)),
        );
    }
    let mut body = String::new();
    for (number, table) in tables.iter_mut().enumerate() {
        table.label = format!("tab:{number} \\}}%");
        table.notes.push(long.clone());
        body += &format!("Table \\ref{{tab:{number}----}}.\n{}\\clearpage\n", table.latex());
    }
    let folder = tempfile::tempdir().unwrap();
    for options in ["conference", "journal"] {
        let paper = format!(
            "\\documentclass[{options}]{{IEEEtran}}\n\\begin{{document}}\n{body}\\end{{document}}\n"
        );
        std::fs::write(folder.path().join("paper.tex"), paper).unwrap();
        let output = Command::new("pdflatex")
            .args(["-interaction=nonstopmode", "-halt-on-error", "paper.tex"])
            .current_dir(&folder)
            .output()
            .expect("pdflatex should be installed; Debian has IEEEtran in texlive-publishers");
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && !log.contains("Overfull"), "{options}: {log}");
        // The second run finds the labels of the first.
        assert_eq!(log.contains("undefined references"), options == "conference", "{log}");
    }
}
