//! Text as editors, spreadsheets and shells save it.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Loaded, files, limits};

/// A text file in UTF-8 or UTF-16, with every line ending turned into `\n`. Anything else is read
/// as Windows-1252, with a warning.
pub fn read_text(path: impl AsRef<Path>) -> Result<Loaded<String>, Error> {
    read_within(path.as_ref(), limits::TEXT_BYTES)
}

pub(crate) fn read_within(path: &Path, limit: u64) -> Result<Loaded<String>, Error> {
    let bytes = files::read(path, limit)?;
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked(&bytes), 0));
    let (text, damaged) = match encoding == WINDOWS_1252 {
        true => (legacy(&bytes).into(), false),
        false => encoding.decode_without_bom_handling(&bytes[mark..]),
    };
    // Old DOS programs end a file with Ctrl-Z, and joining files leaves marks in the middle.
    let text = text.trim_end_matches(['\x1a', '\0']).replace('\u{feff}', "");
    if damaged || text.contains('\0') {
        let cause = "this is not text in UTF-8 or UTF-16; from a spreadsheet, save as CSV UTF-8";
        return Err(Error::format(path, cause));
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let mut loaded = Loaded::clean(text);
    if encoding == WINDOWS_1252 {
        let line = loaded.value.lines().take_while(|line| line.is_ascii()).count() + 1;
        loaded.warnings.push(format!(
            "{}, line {line}: not UTF-8, so read as Windows-1252; \
             if letters come out wrong, save the file as UTF-8",
            path.display()
        ));
    }
    Ok(loaded)
}

/// Windows-1252, except for what is valid UTF-8: a file edited in two programs holds both.
fn legacy(bytes: &[u8]) -> String {
    bytes.utf8_chunks().fold(String::new(), |text, chunk| {
        text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
    })
}

/// The encoding of text with no byte-order mark. In UTF-16, every other byte of ASCII is zero.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let zeros = |from| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && odd > bytes.len() / 8 => UTF_16LE,
        (even, odd) if even > 4 * odd && even > bytes.len() / 8 => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The candidate that takes the fewest edits to reach from `word`, if any resembles it.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(100).collect();
    let distance = |other: &&str| {
        let likeness = strsim::jaro_winkler(&word, other);
        (strsim::osa_distance(&word, other).min(3), (1e6 * (1.0 - likeness)) as u32)
    };
    let resembles = |other: &&str| {
        strsim::osa_distance(&word, other) <= word.len().div_ceil(4)
            || strsim::jaro_winkler(&word, other) > 0.8
    };
    candidates.into_iter().filter(resembles).min_by_key(distance)
}
