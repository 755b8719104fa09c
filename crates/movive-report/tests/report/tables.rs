use movive_report::{Cell, Claim, Table};

use crate::document;

#[test]
fn a_verdict_on_few_pairs_comes_with_a_caution() {
    let cautions = |pairs: u8| {
        let claim = Claim::new("It helps", "gain (dB)", (1..=pairs).map(f64::from));
        Claim::table("Claims", &[claim]).to_string().contains("run more")
    };
    assert!(cautions(4) && !cautions(30));
}

#[test]
fn five_pairs_give_no_verdict_however_clear_they_look() {
    let verdict =
        |pairs: u8| Claim::new("It helps", "gain", (100..100 + pairs).map(f64::from)).verdict();
    assert_eq!([verdict(5), verdict(6)], ["too few to tell", "holds"]);
}

#[test]
fn each_part_of_a_split_table_repeats_its_key_columns() {
    let scores = (0..20).map(|score| format!("score {score} (dB)"));
    let mut table =
        Table::new("By room", ["room".into(), "method".to_owned()].into_iter().chain(scores));
    table.key_columns = 2;
    table.push(["hall".into(), "ours".into()].into_iter().chain((0..20).map(Cell::from)));
    let (html, latex) = (table.html(), document(&[table], "tex"));
    for (text, part, row) in [
        (html, "<table>", "<td>hall</td><td>ours</td>"),
        (latex, "\\begin{tabular}", "hall & ours &"),
    ] {
        let parts = text.matches(part).count();
        assert!(parts > 1 && text.matches(row).count() == parts, "{text}");
    }
}

#[test]
fn a_bold_interval_stands_out_on_one_line_and_is_plain_in_csv() {
    let mut table = Table::new("Scores", ["method", "mean"]);
    table.push(["a <b>".into(), Cell::Figure("-1.0 [-2.0, 0.0]".into()).bold()]);
    table.push([Cell::from("text").bold(), Cell::figure(None).bold()]);
    let tables = [table];

    assert!(tables[0].to_string().ends_with("a <b>   *-1.0 [-2.0, 0.0]\ntext\n"));
    let html = tables[0].html();
    assert!(html.contains("<td>a &lt;b&gt;</td><td class=\"figure\"><b>-1.0 [-2.0, 0.0]</b></td>"));
    let markdown = document(&tables, "md");
    assert!(markdown.ends_with("| a \\<b> | **-1.0\u{a0}[-2.0,\u{a0}0.0]** |\n| text |  |\n"));
    assert!(document(&tables, "tex").contains(r"& \textbf{$-$1.0 [$-$2.0, 0.0]} \\"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    tables[0].write_csv(&path).unwrap();
    let csv = std::fs::read_to_string(path).unwrap();
    assert_eq!(csv, "method,mean\na <b>,\"-1.0 [-2.0, 0.0]\"\ntext,\n");
}
