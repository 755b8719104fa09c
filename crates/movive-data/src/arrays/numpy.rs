//! NumPy's `.npy` and `.npz`, in any real type and either byte order.
//!
//! ndarray-npy only writes here. It reads one type that the caller must know, and no half precision.

use std::io::{Cursor, Read, Seek};

use super::found::{DAMAGED, Found, decode};

/// One `.npy` file, with its numbers still as bytes.
pub struct Stored<'a> {
    pub shape: Vec<usize>,
    /// NumPy's code for the type, such as `f4`.
    pub code: String,
    pub big_endian: bool,
    pub fortran: bool,
    pub data: &'a [u8],
}

impl<'a> Stored<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (header, data) = split(bytes)?;
        let (order, code) = value(&header, "descr:", ',')?.split_at_checked(1)?;
        Some(Self {
            shape: shape(&header)?,
            code: code.trim_end_matches(['}', '\n']).into(),
            big_endian: order == ">",
            fortran: header.contains("fortran_order:True"),
            data,
        })
    }
}

pub fn npy(bytes: &[u8], name: &str, found: &mut Found) -> Result<(), String> {
    let Stored { shape, code, big_endian, fortran, data } = Stored::parse(bytes).ok_or(DAMAGED)?;
    match decode(data, &code, big_endian, found.reserve(&shape)?) {
        Some(values) => found.add(name, &shape, fortran, values),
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
    for_each_member(bytes, found, |name, member, found| npy(&member, name, found))
}

/// Unpacks the `.npy` files of an `.npz` file, and hands each over with its array's name.
pub fn for_each_member(
    bytes: Vec<u8>,
    found: &mut Found,
    take: impl FnMut(&str, Vec<u8>, &mut Found) -> Result<(), String>,
) -> Result<(), String> {
    for_some_members(Cursor::new(bytes), found, |_| true, take)
}

/// The same for those whose names are wanted.
pub fn for_some_members(
    file: impl Read + Seek,
    found: &mut Found,
    is_wanted: impl Fn(&str) -> bool,
    mut take: impl FnMut(&str, Vec<u8>, &mut Found) -> Result<(), String>,
) -> Result<(), String> {
    let mut archive = zip::ZipArchive::new(file).map_err(|_| DAMAGED)?;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|_| DAMAGED)?;
        let name = entry.name().map_err(|_| DAMAGED)?.into_owned();
        if let Some(name) = name.strip_suffix(".npy").filter(|name| is_wanted(name)) {
            found.enter(name, 0)?;
            let member = found.inflate(entry)?;
            take(name, member, found)?;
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
