//! The files of one figure.

use std::path::Path;

use movive_harness::{Error, Results};
use movive_report::plot::{Figure, Sheet, latex_float};

/// Writes the pictures `NAME.*`, and `NAME-float.tex`, which sets the PDF over its caption.
pub fn save(
    figure: &impl Figure,
    folder: &Path,
    name: &str,
    caption: &[String],
) -> Result<(), Error> {
    figure.save(folder.join(name))?;
    let float = latex_float(name, &caption.join(" "));
    Ok(movive_data::output::write(folder.join(format!("{name}-float.tex")), float)?)
}

/// Saves a run's charts. What they show and the grades of their data go in the caption and in the
/// pictures' metadata; the seed and the machine only in the latter.
pub fn save_charts(
    mut sheet: Sheet,
    results: &Results,
    name: &str,
    shows: &str,
) -> Result<(), Error> {
    let mut caption = [vec![shows.to_owned()], results.provenance()].concat();
    sheet.provenance.clone_from(&caption);
    caption.pop();
    save(&sheet, results.folder(), name, &caption)
}
