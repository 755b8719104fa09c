//! The part of the built-in font that one PDF uses.

use ab_glyph::Font;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;

use super::pdf::deflated;
use crate::Error;
use crate::plot::font;

const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The letters written so far. A letter's code is its place here, from 1, so that even one that
/// the font lacks can be searched for and copied.
#[derive(Default)]
pub(super) struct Letters(Vec<char>);

impl Letters {
    /// A text as two bytes for each letter.
    pub fn codes(&mut self, text: &str) -> Vec<u8> {
        let code = |letter: char| {
            let place = self.0.iter().position(|own| *own == letter).unwrap_or_else(|| {
                self.0.push(letter);
                self.0.len() - 1
            });
            u16::try_from(place + 1).unwrap_or(0).to_be_bytes()
        };
        text.chars().flat_map(code).collect()
    }

    /// Writes the font with these letters alone, and gives its reference.
    pub fn embed(&self, file: &mut Pdf, next: &mut Ref) -> Result<Ref, Error> {
        let [whole, glyphs, descriptor, program, to_glyph, to_letter] =
            [(); 6].map(|()| next.bump());
        let (font, mut kept) = (font::font()?, GlyphRemapper::new());
        let mut letters = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        let mut places = vec![0, 0];
        for (code, &letter) in (1..=u16::MAX).zip(&self.0) {
            letters.pair(code, letter);
            places.extend(kept.remap(font.glyph_id(letter).0).to_be_bytes());
        }
        let subset = subsetter::subset(font::file(), 0, &kept).map_err(Error::plot)?;
        file.stream(program, &deflated(&subset)?)
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        file.stream(to_glyph, &places);
        file.cmap(to_letter, &letters.finish());

        let name = format!("{}+DejaVuSans", self.tag());
        let name = Name(name.as_bytes());
        file.type0_font(whole)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(to_letter);
        let mut entry = file.cid_font(glyphs);
        entry.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        entry.font_descriptor(descriptor).cid_to_gid_map_stream(to_glyph);
        let width = |letter: &char| 1000.0 * font::advance(*letter) as f32;
        entry.widths().consecutive(1, self.0.iter().map(width));
        entry.finish();
        // DejaVu Sans's own measures, in thousandths of an em.
        file.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(-1021.0, -463.0, 1793.0, 1232.0))
            .italic_angle(0.0)
            .ascent(928.0)
            .descent(-236.0)
            .cap_height(729.0)
            .stem_v(90.0)
            .font_file2(program);
        Ok(whole)
    }

    /// Six capitals that tell this subset from another in the same paper.
    fn tag(&self) -> String {
        let mix = |hash: u64, letter: &char| (hash * 131 + u64::from(*letter)) % 26_u64.pow(6);
        let hash = self.0.iter().fold(0, mix);
        (0..6).map(|place| char::from(b'A' + (hash / 26_u64.pow(place) % 26) as u8)).collect()
    }
}
