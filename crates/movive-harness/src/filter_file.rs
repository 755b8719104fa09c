//! Filters as NumPy `.npz` files.

use std::io::{Cursor, Read, Seek};
use std::path::Path;

use movive_core::Filter;
use movive_signal::Stft;
use ndarray::{Array0, Array1, Array2, arr0};
use ndarray_npy::{NpzReader, NpzWriter};

use crate::Error;

const VERSION: u32 = 1;

type Failure = Box<dyn std::error::Error>;

/// Saves a filter atomically.
pub fn save_filter(path: impl AsRef<Path>, filter: &Filter) -> Result<(), Error> {
    let bytes = encode(filter).map_err(Error::at(&path))?;
    Ok(movive_data::output::write(path, bytes)?)
}

/// Loads a filter that [`save_filter`] wrote.
pub fn load_filter(path: impl AsRef<Path>) -> Result<Filter, Error> {
    let path = path.as_ref();
    let unusable = |cause: Failure| {
        Error::file(path, format!("not a usable filter ({cause}); make one with --save-filter"))
    };
    movive_data::arrays::check_npz(path)?;
    let file = std::fs::File::open(path).map_err(Error::at(path))?;
    let mut arrays =
        NpzReader::new(std::io::BufReader::new(file)).map_err(|cause| unusable(cause.into()))?;
    Error::check_version(path, count(&mut arrays, "version").map_err(unusable)?, VERSION)?;
    decode(&mut arrays).map_err(unusable)
}

fn encode(filter: &Filter) -> Result<Vec<u8>, Failure> {
    let mut arrays = NpzWriter::new(Cursor::new(Vec::new()));
    let counts = [
        ("version", VERSION as usize),
        ("rate", filter.rate() as usize),
        ("fft", filter.stft().fft()),
        ("hop", filter.stft().hop()),
        ("fade", filter.fade_frames()),
    ];
    for (name, count) in counts {
        arrays.add_array(name, &arr0(count as i64))?;
    }
    arrays.add_array(
        "starts",
        &filter.segment_starts().iter().map(|&start| start as i64).collect::<Array1<_>>(),
    )?;
    arrays.add_array("weights", &filter.weights().as_standard_layout())?;
    arrays.add_array("fixed_weights", &filter.fixed_weights().as_standard_layout())?;
    if let Some(gains) = filter.post_gains() {
        arrays.add_array("post_gains", &gains)?;
    }
    Ok(arrays.finish()?.into_inner())
}

fn decode(arrays: &mut NpzReader<impl Read + Seek>) -> Result<Filter, Failure> {
    let stft = Stft::new(count(arrays, "fft")?, count(arrays, "hop")?)?;
    let starts: Array1<i64> = arrays.by_name("starts")?;
    let starts = starts.iter().map(|&start| start.try_into()).collect::<Result<_, _>>()?;
    let filter = Filter::fixed(stft, count(arrays, "rate")?, arrays.by_name("fixed_weights")?)?;
    let filter =
        filter.with_segments(arrays.by_name("weights")?, starts, count(arrays, "fade")?)?;
    if arrays.names()?.iter().any(|name| name == "post_gains") {
        let gains: Array2<f32> = arrays.by_name("post_gains")?;
        return Ok(filter.with_post_gains(gains)?);
    }
    Ok(filter)
}

fn count<T: TryFrom<i64>>(
    arrays: &mut NpzReader<impl Read + Seek>,
    name: &str,
) -> Result<T, Failure> {
    let value: Array0<i64> =
        arrays.by_name(name).map_err(|_| format!("it has no whole number `{name}`"))?;
    Ok(value.into_scalar().try_into().map_err(|_| format!("`{name}` is out of range"))?)
}
