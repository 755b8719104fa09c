//! NumPy's `.npy` and `.npz`, in any real type and either byte order.

use std::io::Cursor;

use super::found::{DAMAGED, Found, decode};

pub fn npy(bytes: &[u8], name: &str, found: &mut Found) -> Result<(), String> {
    let (header, data) = split(bytes).ok_or(DAMAGED)?;
    // The header is a Python dictionary with three fixed keys.
    let header = String::from_utf8_lossy(header).replace([' ', '\'', '"'], "");
    let value = |key: &str, end: char| header.split_once(key)?.1.split(end).next();
    let sizes = value("shape:(", ')').ok_or(DAMAGED)?.split_terminator(',');
    let shape: Result<Vec<usize>, _> = sizes.map(|len| len.trim_end_matches('L').parse()).collect();
    let shape = shape.map_err(|_| DAMAGED)?;
    let (order, code) = value("descr:", ',').and_then(|d| d.split_at_checked(1)).ok_or(DAMAGED)?;
    match decode(data, code.trim_end_matches(['}', '\n']), order == ">", found.reserve(&shape)?) {
        Some(values) => found.add(name, &shape, header.contains("fortran_order:True"), values),
        None => Ok(()),
    }
}

fn split(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match bytes.strip_prefix(b"\x93NUMPY")? {
        [1, _, a, b, rest @ ..] => rest.split_at_checked(u16::from_le_bytes([*a, *b]).into()),
        [2 | 3, _, a, b, c, d, rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([*a, *b, *c, *d]) as usize)
        }
        _ => None,
    }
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
