//! Charts as a paper gets them. Poppler, which shares no code with us, reads the PDFs.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use movive_report::Sample;
use movive_report::plot::{Chart, Figure, Group, Mark, Series, Sheet};
use proptest::prelude::*;

const SOURCE: &str = "Speech: stand-in (Janský & <co>).";
const SPEEDS: [f64; 4] = [0.0, 0.5, 1.2, 2.0];

/// Two charts of so many methods, with 12 items at each speed.
fn by_speed(names: &[&str]) -> Sheet {
    let line = |(place, name): (usize, &&str)| {
        let group = |speed: f64| {
            let items =
                (0..12).map(|item| 9.0 - place as f64 * (1.0 + speed) + f64::from(item).sin());
            Group::new(speed, items.clone().collect::<Sample>().mean().unwrap(), items)
        };
        (name.to_string(), SPEEDS.map(group).into())
    };
    let lines: Vec<_> = names.iter().enumerate().map(line).collect();
    let chart = |label| Chart::of_numeric_groups("speed (m/s)", label, &lines);
    let mut sheet = Sheet::new(vec![chart("SI-SDRi (dB)"), chart("iSINR (dB)")]);
    sheet.provenance = vec![SOURCE.into()];
    sheet
}

/// The SVG's elements of one kind, each from after its name to its end.
fn elements(svg: &str, name: &str) -> Vec<String> {
    let start = format!("<{name} ");
    svg.lines().filter_map(|line| Some(line.strip_prefix(&start)?.to_owned())).collect()
}

#[test]
fn series_differ_in_grey_and_groups_are_joined_over_their_items() {
    // Each series in turn is the only one with points.
    let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
    for mark in [Mark::Line, Mark::Dots] {
        let look = |count: usize| {
            let series = |(place, name): (usize, &&str)| {
                let points = [(0.0, 0.0), (1.0, 1.0)].into_iter().filter(|_| place + 1 == count);
                Series::new(name, mark, points)
            };
            let series = names.iter().enumerate().map(series).collect();
            let svg = Sheet::new(vec![Chart::new("", "x", "y", series)]).svg().unwrap();
            // What is left without the colours is what print in grey keeps.
            svg.split('#').map(|part| part[6..].to_owned()).collect::<String>()
        };
        assert_eq!((1..=names.len()).map(look).collect::<BTreeSet<_>>().len(), names.len());
    }

    let svg = by_speed(&["ours"]).svg().unwrap();
    let circles = elements(&svg, "circle");
    let is_mean = |circle: &String| circle.contains("#0072B2");
    // In each of two charts 48 pale items, then four means; and one marker in the legend.
    assert_eq!(circles.len(), 2 * (48 + 4) + 1);
    assert!(!circles[..48].iter().any(is_mean) && circles[48..52].iter().all(is_mean));
    let place = |circle: &String| {
        let numbers: Vec<_> = circle.split('"').collect();
        format!("{},{} ", numbers[1], numbers[3])
    };
    let through_the_means: String = circles[48..52].iter().map(place).collect();
    assert!(elements(&svg, "polyline").iter().any(|line| line.contains(&through_the_means)));
    assert!(["\n0.5\n", "\n1.2\n"].iter().all(|tick| svg.contains(tick)));
}

#[test]
fn provenance_is_in_the_metadata_and_not_in_the_picture() {
    let sheet = by_speed(&["ours"]);
    let mut bare = sheet.clone();
    bare.provenance.clear();
    let note = "<desc>Speech: stand-in (Janský &amp; &lt;co&gt;).</desc>";
    assert_eq!(sheet.svg().unwrap().split(note).count(), 2);
    assert_eq!(sheet.svg().unwrap().replace(note, ""), bare.svg().unwrap());
    let file = png::Decoder::new(std::io::Cursor::new(sheet.png().unwrap())).read_info().unwrap();
    assert_eq!(file.info().utf8_text[0].get_text().unwrap(), SOURCE);
}

#[test]
fn a_figure_of_ones_own_needs_no_pdf() {
    struct Own;
    impl Figure for Own {
        fn svg(&self) -> Result<String, movive_report::Error> {
            Ok("<svg/>".into())
        }

        fn png(&self) -> Result<Vec<u8>, movive_report::Error> {
            Ok(Vec::new())
        }
    }
    let folder = tempfile::tempdir().unwrap();
    Own.save(folder.path().join("own")).unwrap();
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);
    let error = Own.save_as(folder.path().join("own.pdf")).unwrap_err();
    assert!(error.to_string().contains("no PDF"));
}

fn printed(folder: &Path, command: &str) -> String {
    let words: Vec<_> = command.split(' ').collect();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(folder).output().unwrap();
    let [text, complaint] =
        [output.stdout, output.stderr].map(|own| String::from_utf8_lossy(&own).into_owned());
    assert!(output.status.success() && complaint.is_empty(), "{command}: {text} {complaint}");
    text
}

#[test]
#[ignore = "needs pdflatex and Poppler's tools"]
fn pdflatex_sets_a_figure_in_a_column_with_readable_type() {
    let folder = tempfile::tempdir().unwrap();
    let names = [
        "Janský's (a) 100%",
        "\\η & 方法",
        "Proposed:cues=array+direction:iterations=150:block-frames=150",
    ];
    let sheet = by_speed(&names);
    sheet.save(folder.path().join("figure")).unwrap();
    assert_eq!(std::fs::read(folder.path().join("figure.pdf")).unwrap(), sheet.pdf().unwrap());
    let run = |command| printed(folder.path(), command);
    let facts = run("pdfinfo figure.pdf");
    assert!(facts.contains(SOURCE) && facts.contains(" 251 x "), "{facts}");
    assert_eq!(run("pdfimages -list figure.pdf").lines().count(), 2, "it has only vectors");

    let paper = "\\documentclass{article}\\usepackage{graphicx}\\textwidth=252pt\
                 \\begin{document}\\noindent\\includegraphics{figure}\\end{document}";
    std::fs::write(folder.path().join("paper.tex"), paper).unwrap();
    let log = run("pdflatex -halt-on-error -interaction=nonstopmode paper.tex");
    assert!(!log.contains("pdfTeX warning") && !log.contains("Overfull"), "{log}");
    let fonts = run("pdffonts paper.pdf");
    assert!(fonts.lines().any(|font| font.contains("+DejaVuSans") && font.contains("yes yes yes")));
    let text = run("pdftotext paper.pdf -");
    assert!(
        text.contains(names[0]) && text.contains(names[1]) && !text.contains("stand-in"),
        "{text}"
    );
    for word in run("pdftotext -bbox figure.pdf -").lines().filter(|line| line.contains("<word")) {
        let edges = word.split('"').skip(1).step_by(2).map(|edge| edge.parse::<f64>().unwrap());
        let [left, top, right, bottom] = edges.collect::<Vec<_>>()[..] else { panic!("{word}") };
        // Numbers are the smallest type. A line of this font is 1.164 times its size in points.
        let is_number =
            word.trim_end_matches("</word>").ends_with(|last: char| last.is_ascii_digit());
        let points = (bottom - top) / 1.164;
        assert!(
            left >= 0.0 && right <= 251.0 && top >= 0.0 && (!is_number || points >= 7.0),
            "{word}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn any_numbers_make_a_figure(
        points in prop::collection::vec((any::<f64>(), prop::num::f64::ANY), 0..6),
        range in prop::option::of((prop::num::f64::ANY, prop::num::f64::ANY)),
        log_x: bool,
        name in ".{0,80}",
    ) {
        let marks = [Mark::Dots, Mark::Whisker, Mark::Cloud, Mark::Line];
        let mut series = vec![Series::new("first", Mark::Line, [])];
        series.extend(marks.map(|mark| Series::new(&name, mark, points.clone())));
        let mut chart = Chart::new(&name, &name, &name, series);
        chart.log_x = log_x;
        chart.ranges[1] = range.map(|(low, high)| low..high);
        let sheet = Sheet::new(vec![chart]);
        prop_assert!(sheet.svg().unwrap().len() < 100_000 && sheet.pdf().unwrap().starts_with(b"%PDF"));
    }
}
