//! TOML files read into any serde type.
//!
//! Give the type `#[serde(deny_unknown_fields)]`, and a misspelt key is an error that names the
//! file, the line and the nearest valid key.

use std::path::Path;

use serde::de::DeserializeOwned;

use crate::{Error, Loaded, limits, text};

/// Reads a file, decoded as by [`read_text`](crate::read_text).
pub fn load<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<Loaded<T>, Error> {
    let path = path.as_ref();
    read(path)?.and_then(|text| parse(&text, path))
}

/// A file's text, for a caller that parses it more than once.
pub fn read(path: impl AsRef<Path>) -> Result<Loaded<String>, Error> {
    text::read_within(path.as_ref(), limits::TOML_BYTES)
}

/// Parses text that is already in memory; messages call it `name`.
pub fn parse<T: DeserializeOwned>(text: &str, name: impl AsRef<Path>) -> Result<T, Error> {
    ::toml::from_str(text).map_err(|error| {
        let mut start = error.span().map_or(0, |span| span.start);
        let mut cause = error.message().trim().replace('\n', "; ");
        let line_at = |start| text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        if let Some((word, advice)) = misspelling(&cause) {
            // Inside a tagged enum, serde knows only where the table begins.
            start += text.get(start..).and_then(|rest| find_word(rest, &word)).unwrap_or(0);
            cause = advice;
        } else if let Some(line) = text.lines().nth(line_at(start)) {
            if line.contains(['“', '”', '‘', '’']) {
                cause += "; write straight quotes";
            } else if line.contains('\u{a0}') {
                cause += "; replace the no-break space with an ordinary one";
            } else if line.contains('\\') {
                cause += "; write a path with backslashes in 'single quotes'";
            }
        }
        Error::line(name.as_ref(), line_at(start) + 1, cause)
    })
}

/// The unknown word in one of serde's messages, and a message that suggests the nearest.
fn misspelling(message: &str) -> Option<(String, String)> {
    let kind = match message.split('`').next()? {
        "unknown field " => "key",
        "unknown variant " => "value",
        _ => return None,
    };
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let (word, valid) = quoted.split_first().filter(|(_, valid)| !valid.is_empty())?;
    let guess = match text::nearest(word, valid.iter().copied()) {
        Some(nearest) => format!("; did you mean `{nearest}`?"),
        None if kind == "key" => "; a key belongs to the [table] above it".into(),
        None => String::new(),
    };
    let advice = format!("unknown {kind} `{word}`{guess} (valid: {})", valid.join(", "));
    Some((word.to_string(), advice))
}

/// Where `word` first stands on its own, outside a comment.
fn find_word(text: &str, word: &str) -> Option<usize> {
    let joins = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    text.match_indices(word).map(|(at, _)| at).find(|&at| {
        let before = text[..at].rsplit('\n').next().unwrap_or_default();
        !before.ends_with(joins)
            && !text[at + word.len()..].starts_with(joins)
            && !before.contains('#')
    })
}
