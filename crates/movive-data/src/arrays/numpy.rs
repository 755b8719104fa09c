//! NumPy's `.npy` and `.npz`, in any real type and either byte order.

use std::io::{Cursor, Read, Seek};

use super::found::{DAMAGED, Found, decode};

pub fn npy(bytes: &[u8], name: &str, found: &mut Found) -> Result<(), String> {
    let (header, data) = split(bytes).ok_or(DAMAGED)?;
    let shape = shape(&header).ok_or(DAMAGED)?;
    let descr = value(&header, "descr:", ',');
    let (order, code) = descr.and_then(|descr| descr.split_at_checked(1)).ok_or(DAMAGED)?;
    match decode(data, code.trim_end_matches(['}', '\n']), order == ">", found.reserve(&shape)?) {
        Some(values) => found.add(name, &shape, header.contains("fortran_order:True"), values),
        None => Ok(()),
    }
}

fn value<'a>(header: &'a str, key: &str, end: char) -> Option<&'a str> {
    header.split_once(key)?.1.split(end).next()
}

fn shape(header: &str) -> Option<Vec<usize>> {
    let sizes = value(header, "shape:(", ')')?.split_terminator(',');
    sizes.map(|len| len.trim_end_matches('L').parse().ok()).collect()
}

/// The header, a Python dictionary of three keys, without its spaces and quotes; and the data.
fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    let (header, data) = match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => rest.split_at_checked(u16::from_le_bytes([*a, *b]).into()),
        [2 | 3, _, a, b, c, d, rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => None,
    }?;
    Some((String::from_utf8_lossy(header).replace([' ', '\'', '"'], ""), data))
}

pub fn npz(bytes: Vec<u8>, found: &mut Found) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|_| DAMAGED)?;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|_| DAMAGED)?;
        let name = entry.name().map_err(|_| DAMAGED)?.into_owned();
        if let Some(name) = name.strip_suffix(".npy") {
            found.enter(name, 0)?;
            npy(&found.inflate(entry)?, name, found)?;
        }
    }
    Ok(())
}

/// The numbers that the arrays of an `.npz` file claim to hold, from their headers alone.
pub fn claimed_values(file: impl Read + Seek) -> Option<usize> {
    let mut archive = zip::ZipArchive::new(file).ok()?;
    (0..archive.len()).try_fold(0_usize, |sum, index| {
        let mut head = Vec::new();
        archive.by_index(index).ok()?.take(4096).read_to_end(&mut head).ok()?;
        sum.checked_add(shape(&split(&head)?.0)?.into_iter().try_fold(1, usize::checked_mul)?)
    })
}
