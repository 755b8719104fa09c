//! Any text as LaTeX that the kernel alone can set, and the room that it takes.

use unicode_normalization::UnicodeNormalization;

use super::{Cell, one_line};

/// Bold Computer Modern is at most this much wider than the regular.
const BOLD_WIDENING: f64 = 1.16;
/// A word of a paragraph is broken here, so that it fits a column in any usual type.
const LONGEST_WORD: f64 = 150.0;

/// The letters from α to ω; those that look Latin have no command.
const GREEK: &str = "\\alpha \\beta \\gamma \\delta \\epsilon \\zeta \\eta \\theta \\iota \\kappa \
    \\lambda \\mu \\nu \\xi o \\pi \\rho \\varsigma \\sigma \\tau \\upsilon \\phi \\chi \\psi \\omega";
const GREEK_CAPITALS: &str = "A B \\Gamma \\Delta E Z H \\Theta I K \\Lambda M N \\Xi O \\Pi P \
    \\Sigma \\Sigma T \\Upsilon \\Phi X \\Psi \\Omega";

/// LaTeX source for a piece of text.
#[derive(Debug, Clone, Default)]
pub struct Typeset {
    pub source: String,
    /// In points, no less than it takes in 7 pt Computer Modern, which is wider than Times.
    pub width: f64,
}

impl Typeset {
    fn append(&mut self, other: &Self) {
        // Two hyphens would become a dash.
        if self.source.ends_with('-') && other.source.starts_with('-') {
            self.source += "{}";
        }
        self.source += &other.source;
        self.width += other.width;
    }

    fn of(letters: &[Self]) -> Self {
        let mut all = Self::default();
        letters.iter().for_each(|letter| all.append(letter));
        all
    }
}

/// A cell's lines, each at most `width` points wide.
pub fn cell_lines(cell: &Cell, width: f64) -> Vec<Typeset> {
    let with_minus_signs = |figure: &str| figure.replace('-', "−");
    let embolden = |line: Typeset| Typeset {
        source: format!("\\textbf{{{}}}", line.source),
        width: line.width * BOLD_WIDENING,
    };
    let underline =
        |line: Typeset| Typeset { source: format!("\\underline{{{}}}", line.source), ..line };
    match cell {
        Cell::Text(text) => lines(text, width),
        Cell::Figure(text) => lines(&with_minus_signs(text), width),
        Cell::Tied(text) => {
            lines(&with_minus_signs(text), width).into_iter().map(underline).collect()
        }
        Cell::Bold(text) => {
            let plain = lines(&with_minus_signs(text), width / BOLD_WIDENING);
            plain.into_iter().map(embolden).collect()
        }
    }
}

/// The text as one or more lines of at most `width` points, broken between words where it can be.
pub fn lines(text: &str, width: f64) -> Vec<Typeset> {
    let space = letter(' ');
    let (mut full, mut line) = (Vec::new(), Typeset::default());
    for word in one_line(text).split_whitespace() {
        let letters: Vec<_> = word.nfc().map(letter).collect();
        if line.width > 0.0 {
            if line.width + space.width + Typeset::of(&letters).width > width {
                full.push(std::mem::take(&mut line));
            } else {
                line.append(&space);
            }
        }
        for letter in &letters {
            if line.width > 0.0 && line.width + letter.width > width {
                full.push(std::mem::take(&mut line));
            }
            line.append(letter);
        }
    }
    full.push(line);
    for line in &mut full {
        // After `\\`, LaTeX would take these as its options.
        if line.source.starts_with(['[', '*']) {
            line.source.insert_str(0, "{}");
        }
    }
    full
}

/// Text whose lines LaTeX breaks.
pub fn paragraph(text: &str) -> String {
    let pieces = text.split_whitespace().flat_map(|word| lines(word, LONGEST_WORD));
    pieces.map(|piece| piece.source).collect::<Vec<_>>().join(" ")
}

/// The text as the key of a label.
pub fn key(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii_alphanumeric() && !":._-".contains(c), "-")
}

/// One character. What the kernel's fonts lack is shown by its code point, as `[U+4E2D]`.
fn letter(c: char) -> Typeset {
    if let Some(source) = symbol(c) {
        return Typeset { source, width: if c == '−' { 6.3 } else { 8.3 } };
    }
    if c.is_ascii() {
        return Typeset { source: c.into(), width: ascii_width(c) };
    }
    accented(c).unwrap_or_else(|| {
        let source = format!("[U+{:04X}]", u32::from(c));
        Typeset { width: source.chars().map(ascii_width).sum(), source }
    })
}

fn ascii_width(c: char) -> f64 {
    match c {
        '.' | ',' | ':' | ';' | '!' | '\'' | '[' | ']' | 'i' | 'l' => 2.3,
        ' ' | '-' | 'f' | 'j' => 2.7,
        '(' | ')' | 'I' | 'r' | 's' | 't' => 3.2,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'z' | '/' | '*' => 4.0,
        // These are kerned away from a round letter that follows.
        'o' => 4.3,
        'b' | 'p' => 4.7,
        'm' | 'w' => 6.6,
        'a'..='z' => 4.5,
        'M' | 'W' => 8.1,
        _ => 6.3,
    }
}

/// A Latin letter with one accent.
fn accented(c: char) -> Option<Typeset> {
    let [base, mark] = std::iter::once(c).nfd().collect::<Vec<_>>()[..] else { return None };
    let command = match mark {
        '\u{300}' => '`',
        '\u{301}' => '\'',
        '\u{302}' => '^',
        '\u{303}' => '~',
        '\u{304}' => '=',
        '\u{306}' => 'u',
        '\u{307}' => '.',
        '\u{308}' => '"',
        '\u{30a}' => 'r',
        '\u{30b}' => 'H',
        '\u{30c}' => 'v',
        '\u{323}' => 'd',
        '\u{327}' => 'c',
        _ => return None,
    };
    let source = format!("\\{command}{{{base}}}");
    base.is_ascii_alphabetic().then(|| Typeset { source, width: ascii_width(base).max(4.0) })
}

/// The command for a character that cannot stand for itself.
fn symbol(c: char) -> Option<String> {
    let greek = |names: &'static str, first: char| {
        let name = names.split(' ').nth(c as usize - first as usize)?;
        Some(format!("$\\mathrm{{{name}}}$"))
    };
    let command = match c {
        '&' | '%' | '#' | '_' => return Some(format!("\\{c}")),
        '$' | '{' | '}' => return Some(format!("$\\{c}$")),
        '<' | '>' | '|' => return Some(format!("${c}$")),
        'α'..='ω' => return greek(GREEK, 'α'),
        'Α'..='Ω' => return greek(GREEK_CAPITALS, 'Α'),
        '\\' => "$\\backslash$",
        '~' => "\\textasciitilde{}",
        '^' => "\\textasciicircum{}",
        '"' => "\\texttt{\\char34}",
        '`' | '‘' => "{}`{}",
        '’' => "{}'{}",
        '“' => "{}``{}",
        '”' => "{}''{}",
        '–' => "\\textendash{}",
        '—' => "\\textemdash{}",
        '…' => "...",
        '−' => "$-$",
        '±' => "$\\pm$",
        '×' => "$\\times$",
        '·' => "$\\cdot$",
        '≤' => "$\\leq$",
        '≥' => "$\\geq$",
        '≈' => "$\\approx$",
        '∞' => "$\\infty$",
        '→' => "$\\rightarrow$",
        '↑' => "$\\uparrow$",
        '↓' => "$\\downarrow$",
        '°' => "$^\\circ$",
        '²' => "$^2$",
        '³' => "$^3$",
        '†' => "$^\\dagger$",
        '‡' => "$^\\ddagger$",
        'µ' => "$\\mu$",
        'ß' => "\\ss{}",
        'æ' => "\\ae{}",
        'Æ' => "\\AE{}",
        'œ' => "\\oe{}",
        'Œ' => "\\OE{}",
        'ø' => "\\o{}",
        'Ø' => "\\O{}",
        'ł' => "\\l{}",
        'Ł' => "\\L{}",
        'ı' => "\\i{}",
        _ => return None,
    };
    Some(command.into())
}
