use std::process::Command;

use movive_report::plot::{Chart, Mark, Series, Sheet};
use movive_report::{Item, Link, Page, RoomView};

#[test]
fn an_items_text_stays_text_and_its_links_stay_relative() {
    let (text, mut item, mut room) = ("</template><script>", Item::default(), RoomView::default());
    (room.paths, room.caption) = (vec![(text.into(), vec![[0.0, 0.0], [1.0, 2.0]])], text.into());
    (item.name, item.notes, item.room) = (text.into(), vec![text.into()], Some(room));
    item.links.push(Link::new(text, text, "a:b/c d\"#.wav"));
    let mut page = Page::new("", "unused");
    (0..2).for_each(|_| page.item(&item).unwrap());
    let html = page.html();
    assert_eq!([html.matches("<script").count(), html.matches("</template>").count()], [1, 1]);
    assert!(html.contains("src=\"./a%3Ab/c%20d%22%23.wav\""), "{html}");
    // Two metres fill 300 pixels within a margin of 12, and y runs up.
    assert!(html.contains("points=\"12,312 162,12 \""), "{html}");
}

#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_finds_a_floats_figure_beside_it_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    let line = Series::new("a", Mark::Line, [(0.0, 0.0), (1.0, 1.0)]);
    let sheet = Sheet::new(vec![Chart::new("", "x", "y", vec![line])]);
    let mut page = Page::new("", folder.path().join("my_run/figures"));
    page.captioned_figure("", "by-t60 {s}", &sheet, "95% of a_b & \\c").unwrap();
    for (start, rest) in [("", "my_run/figures/"), ("my_run/figures", "")] {
        let paper = format!(
            "\\documentclass{{IEEEtran}}\\usepackage{{graphicx}}\n\
             \\begin{{document}}Text.\\input{{{rest}by-t60__s_.tex}}\\end{{document}}\n"
        );
        std::fs::write(folder.path().join(start).join("paper.tex"), paper).unwrap();
        let output = Command::new("pdflatex")
            .args(["-interaction=nonstopmode", "-halt-on-error", "paper.tex"])
            .current_dir(folder.path().join(start))
            .output()
            .expect("pdflatex should be installed; Debian has IEEEtran in texlive-publishers");
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && !log.contains("Overfull"), "{log}");
    }
}
