use movive_data::arrays;
use ndarray::arr2;

use crate::{Scratch, refused, sample};

#[test]
fn every_format_gives_the_same_responses() {
    for (name, array, rate) in [
        ("c.npy", None, Some(8000)),
        ("fortran-big.npy", None, Some(8000)),
        ("h.npz", None, None),
        ("v6.mat", None, None),
        ("v7.mat", Some("h"), Some(48_000)),
        ("v73.mat", None, None),
    ] {
        let responses = arrays::impulse_responses(sample(name), array, rate).expect(name).value;
        assert_eq!(responses.channels(), [[0.0, 2.0, 4.0], [1.0, 3.0, 5.0]], "{name}");
        assert_eq!(responses.rate(), 8000);
    }
    assert_eq!(
        arrays::impulse_responses(sample("tones.flac"), None, None).unwrap().value.len(),
        400
    );
    refused(arrays::impulse_responses(sample("c.npy"), None, None), &["sample rate"]);
}

#[test]
fn structs_are_named_as_matlab_names_them() {
    let position = arrays::read(sample("export.mat"), Some("out_struct.data(2).pos")).unwrap();
    assert_eq!(position, arr2(&[[260.0, 180.0, 160.0]]).into_dyn());
    assert_eq!(arrays::read(sample("v73.mat"), Some("s(2).g")).unwrap().sum(), 2.0);
    refused(arrays::read(sample("v7.mat"), Some("z")), &["real array `z`", "fs, h"]);
    refused(arrays::read(sample("export.mat"), None), &["name one of"]);
}

#[test]
fn a_false_size_is_refused_before_it_is_allocated() {
    let scratch = Scratch::new();
    for (shape, phrase) in [("99999999999, 99999999999", "more than"), ("1000,", "cut short")] {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
        let file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
        refused(arrays::read_all(scratch.put("a.npy", file)), &["a.npy", phrase]);
    }
    refused(arrays::read_all(scratch.put("a.mat", "1 2 3")), &["not a MAT"]);
}
