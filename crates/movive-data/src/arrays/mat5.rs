//! MAT files of level 5, which MATLAB writes for `-v6` and `-v7`: nested elements, each tagged
//! with a type and a size.

use flate2::read::ZlibDecoder;

use super::found::{DAMAGED, Found, decode, field_name};

const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

/// The NumPy code of each element type that holds numbers.
const CODES: [&str; 14] =
    ["", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "", "f8", "", "", "i8", "u8"];

pub fn read(bytes: Vec<u8>, found: &mut Found) -> Result<(), String> {
    let mut file = Elements { bytes: &bytes[128..], big_endian: bytes[126] == b'M' };
    while !file.bytes.is_empty() {
        match file.next()? {
            (MATRIX, body) => matrix(body, None, 0, found)?,
            (COMPRESSED, body) => {
                let bytes = found.inflate(ZlibDecoder::new(body.bytes))?;
                matrix(Elements { bytes: &bytes, ..body }.next()?.1, None, 0, found)?;
            }
            _ => return Err(DAMAGED.into()),
        }
    }
    Ok(())
}

/// A variable, or a part of one that has the given name.
fn matrix(
    mut body: Elements,
    name: Option<String>,
    depth: usize,
    found: &mut Found,
) -> Result<(), String> {
    const COMPLEX: usize = 0x800;
    found.enter(name.as_deref().unwrap_or_default(), depth)?;
    // An empty field has no content at all.
    if body.bytes.is_empty() {
        return Ok(());
    }
    let flags = body.next()?.1.word(0)?;
    let class = flags & 0xFF;
    if !matches!(class, 1 | 2 | 6..=15) || flags & COMPLEX != 0 {
        return Ok(());
    }
    let sizes = body.next()?.1;
    let shape = (0..sizes.bytes.len() / 4).take(33).map(|index| sizes.word(index));
    let shape = shape.collect::<Result<Vec<_>, _>>()?;
    let own_name = text(body.next()?.1.bytes);
    let (name, count) = (name.unwrap_or(own_name), found.reserve(&shape)?);
    match class {
        // MATLAB keeps its objects' storage in a variable with no name.
        _ if name.is_empty() => Ok(()),
        1 => (1..=count).try_for_each(|cell| {
            matrix(body.next()?.1, Some(format!("{name}{{{cell}}}")), depth + 1, found)
        }),
        2 => {
            let width = body.next()?.1.word(0)?.max(1);
            let fields = body.next()?.1.bytes.chunks(width);
            for index in 0..if fields.len() == 0 { 0 } else { count } {
                for field in fields.clone() {
                    let name = field_name(&name, index, count, &text(field));
                    matrix(body.next()?.1, Some(name), depth + 1, found)?;
                }
            }
            Ok(())
        }
        _ => {
            // Numbers are stored in the smallest type that holds them, whatever their class.
            let (kind, data) = body.next()?;
            let code = CODES.get(kind).ok_or(DAMAGED)?;
            let values = decode(data.bytes, code, data.big_endian, count).ok_or(DAMAGED)?;
            found.add(&name, &shape, true, values)
        }
    }
}

fn text(bytes: &[u8]) -> String {
    bytes.iter().take_while(|&&byte| byte != 0).take(128).map(|&byte| char::from(byte)).collect()
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Elements<'_> {
    fn word(self, index: usize) -> Result<usize, &'static str> {
        let word = *self.bytes.as_chunks().0.get(index).ok_or(DAMAGED)?;
        Ok(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
            as usize)
    }

    /// The type and the content of the next element.
    fn next(&mut self) -> Result<(usize, Self), &'static str> {
        // Up to four bytes of content share eight with their tag.
        let (kind, start, size) = match self.word(0)? {
            kind @ ..=0xFFFF => (kind, 8, self.word(1)?),
            small => (small & 0xFFFF, 4, small >> 16),
        };
        let content = self.bytes[start..].get(..size).ok_or(DAMAGED)?;
        let end =
            if kind == COMPRESSED { start + size } else { (start + size).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, Self { bytes: content, ..*self }))
    }
}
