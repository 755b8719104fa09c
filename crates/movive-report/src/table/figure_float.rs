//! The LaTeX that sets a figure in a paper.

use super::latex_text::{key, paragraph};

/// A float for `STEM.pdf`, which is in the same folder as this text's own file. LaTeX has known
/// that folder since 2020; before, `\graphicspath` must name it.
pub fn figure_float(stem: &str, caption: &str) -> String {
    format!(
        "% For \\input in a document that uses the package graphicx.\n\
         \\begin{{figure}}[!t]\n\\centering\n\
         \\providecommand{{\\CurrentFilePath}}{{}}%\n\
         \\edef\\figurefolder{{\\if\\relax\\CurrentFilePath\\relax\\else\\CurrentFilePath/\\fi}}%\n\
         \\includegraphics[width=\\columnwidth]{{\\figurefolder {stem}.pdf}}\n\
         \\caption{{{}}}\n\\label{{fig:{}}}\n\\end{{figure}}\n",
        paragraph(caption),
        key(stem)
    )
}
