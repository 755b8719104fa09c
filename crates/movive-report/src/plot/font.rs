//! The built-in font, and how much room a text takes in it.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};

use crate::Error;

/// A text's size is the height of a line of this font, which is so many ems.
pub(super) const EMS_IN_SIZE: f64 = 1.164;

pub(super) fn file() -> &'static [u8] {
    dejavu::sans::regular()
}

pub(super) fn font() -> Result<&'static FontRef<'static>, Error> {
    static FONT: LazyLock<Option<FontRef>> = LazyLock::new(|| FontRef::try_from_slice(file()).ok());
    FONT.as_ref().ok_or_else(|| Error::plot("the built-in font is damaged"))
}

/// How far a letter moves the pen, in ems.
pub(super) fn advance(letter: char) -> f64 {
    let ems = |font: &FontRef| {
        Some(font.h_advance_unscaled(font.glyph_id(letter)) / font.units_per_em()?)
    };
    font().ok().and_then(ems).map_or(0.0, f64::from)
}

/// The width of one line of text of this size.
pub fn text_width(text: &str, size: f64) -> f64 {
    text.chars().map(advance).sum::<f64>() * size / EMS_IN_SIZE
}

/// A text broken into lines no wider than `width`: at spaces, and within a word that is too long.
pub fn wrap(text: &str, size: f64, width: f64) -> Vec<String> {
    let fits = |line: &str| text_width(line, size) <= width;
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        if let Some(line) = lines.last_mut().filter(|line| fits(&format!("{line} {word}"))) {
            *line += &format!(" {word}");
            continue;
        }
        let mut line = String::new();
        for letter in word.chars() {
            if !line.is_empty() && !fits(&format!("{line}{letter}")) {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
        lines.push(line);
    }
    lines
}
