//! NRRD and MetaImage.

use std::io::Write;

use crate::*;

const VALUES: [u8; 12] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
const VOLUME: &str = "dimension: 3\nsizes: 3 2 2\n";

fn nrrd(fields: &str, data: &[u8]) -> Outcome {
    read([format!("NRRD0005\ntype: uchar\nencoding: raw\n{fields}\n\n").as_bytes(), data].concat())
}

fn meta(fields: &str, data: &[u8]) -> Outcome {
    let start = "NDims = 3\nDimSize = 3 2 2\nElementType = MET_UCHAR";
    read([format!("{start}\n{fields}\nElementDataFile = LOCAL\n").as_bytes(), data].concat())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(vec![], Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_nrrd_axis_keeps_its_spacing() {
    for fields in [
        "dimension: 3\nsizes:\t3\t2\t2\nspacings:\t2\t-3\t5",
        "dimension: 3\nsizes: 3 2 2\nspace directions: (2,0,0)\t(0,\t3,0)\t(0,0,5)",
        "dimension: 3\nsizes: 3 2 2\nspacings: 2 3 5000\nunits: \"mm\" \"mm\" \"um\"",
        "dimension: 3\nsizes: 3 2 2\nspacings: 2 3e3 5\nunits: \"microns\" \"nanometres\" \"um\"",
        "dimension: 3\nsizes: 3 2 2\nspacings: 2 3 5\nkinds: domain domain time",
        "dimension: 4\nsizes: 1 3 2 2\nspacings: NaN 2 3 5",
        "dimension: 4\nsizes: 1 3 2 2\nspacings: 1 2 3 5",
        "dimension: 4\nsizes: 3 2 2 1\nspacings: 2 3 5 nan",
        "dimension: 4\nsizes: 3 2 1 2\nspacings: 2 3 7 5\nkinds: space space list space",
        "dimension: 4\nsizes: 1 3 2 2\nspace directions: none (2,0,0) (0,3,0) (0,0,5)",
        "dimension: 4\nsizes: 3 2 2 1\nspace directions: (2,0,0) (0,3,0) (0,0,5) (nan,nan,nan)",
    ] {
        let found = nrrd(fields, &VALUES).unwrap().holds(&VALUES).measures([2.0, 3.0, 5.0]);
        assert_eq!((found.shape, &*found.warnings), ([3, 2, 2], ""), "{fields}");
    }
    for fields in [
        "dimension: 3\nsizes: 4 3 1\nspacings: 2 3 nan",
        "dimension: 3\nsizes: 1 4 3\nspacings: 1 2 3\nkinds: scalar domain domain",
        "dimension: 3\nsizes: 1 4 3\nspace directions: none (2,0) (0,3)",
    ] {
        let found = nrrd(fields, &VALUES).unwrap().measures([2.0, 3.0, 2.0]);
        assert_eq!((found.shape, &*found.warnings), ([4, 3, 1], ""), "{fields}");
    }
    let volume = |fields: &str| nrrd(&[VOLUME, fields].concat(), &VALUES);
    volume("spacings: nan 3 5").unwrap().measures([3.0, 3.0, 5.0]).warns("no spacing");
    assert_eq!(volume("spacings: nan nan nan").unwrap().edges, None);
    volume("thicknesses: 1 1 5").unwrap().warns("`thicknesses`");
    assert_refused(volume("kinds: RGB-color domain domain"), "one channel");
}

#[test]
fn metaimage_spacings_and_matrices() {
    for fields in [
        "ElementSpacing: 2 3 5",
        "ElementSpacing\t=\t-2\t3\t-5",
        "ElementSize = 2 3 5",
        "ElementSpacing = 2 3 5 mm",
        "ElementSpacing = 2 3 5\nElementSize = 1 1 1",
        "ElementSpacing = 2 3 5\nRotation = 0 1 0 -1 0 0 0 0 1\nAnatomicalOrientation = RAI",
    ] {
        meta(fields, &VALUES).unwrap().holds(&VALUES).measures([2.0, 3.0, 5.0]).is_quiet();
    }
    for key in ["TransformMatrix", "Rotation", "Orientation"] {
        assert_refused(meta(&format!("{key} = 1 0 0 0.6 0.8 0 0 0 1"), &VALUES), "sheared");
    }
    assert_refused(meta("ElementSpacing = 0,5 0,5 2", &VALUES), "decimal points");
    meta("Element Spacings = 2 3 5", &VALUES).unwrap().warns("not read as a voxel size");
}

#[test]
fn what_stands_before_the_values_is_skipped() {
    let hex: String = VALUES.iter().map(|value| format!("{value:02X} ")).collect();
    let after = |start: &str, data: &[u8]| [start.as_bytes(), data].concat();
    for (fields, data) in [
        ("line skip: 2", after("one\r\ntwo\n", &VALUES)),
        ("lineskip: 1\nbyteskip: 3", after("one\ntwo", &VALUES)),
        ("byte skip: -1", after("any", &VALUES)),
        (
            "encoding: gzip\nline skip: 1\nbyte skip: 3",
            after("one\n", &gzip(&after("two", &VALUES))),
        ),
        ("encoding: gzip\nbyte skip: -1", gzip(&after("any", &VALUES))),
        ("encoding: text\nline skip: 1", after("7 7\n", b"0 1 2 3 4 5 6 7 8 9 10 11")),
        ("encoding: hex", hex.into()),
    ] {
        nrrd(&[VOLUME, fields].concat(), &data).unwrap().holds(&VALUES).is_quiet();
    }
    assert_refused(nrrd(&[VOLUME, "line skip: 5"].concat(), &VALUES), "truncated");
}

#[test]
fn bytes_after_the_values_hide_no_wrong_header() {
    let followed = |rest: &[u8]| [&VALUES, rest].concat();
    for end in [&b"\n"[..], b"\r\n"] {
        nrrd(VOLUME.trim(), &followed(end)).unwrap().holds(&VALUES).is_quiet();
    }
    let packed = [VOLUME, "encoding: gz"].concat();
    nrrd(&packed, &[gzip(&VALUES), vec![0; 9]].concat()).unwrap().holds(&VALUES).is_quiet();
    nrrd(&packed, &gzip(&followed(&[1; 6]))).unwrap().holds(&VALUES).warns("last 6 bytes");
    let text = |numbers: &str| meta("BinaryData = False", numbers.as_bytes());
    text(&"1 ".repeat(14)).unwrap().holds(&[1; 12]).warns("last 2 numbers");
    assert_refused(text(&"1,5 ".repeat(12)), "24 values for 12 voxels");
    meta("", &followed(&[0; 5])).unwrap().holds(&VALUES).warns("last 5 bytes");
    meta("", &followed(&VALUES)).unwrap().holds(&VALUES).warns("type is probably too small");
}

#[test]
fn values_in_several_files() {
    let meta = "NDims = 3\nDimSize = 3 2 2\nElementType = MET_UCHAR\nElementDataFile =";
    let nrrd = format!("NRRD0005\ntype: uchar\nencoding: raw\n{VOLUME}data file:");
    let named = |start: &str, files: &str| {
        let header = format!("{start} {files}\n");
        let (first, second) = VALUES.split_at(6);
        read_among("a", &[("a", header.as_bytes()), ("s01.raw", first), ("s03.raw", second)])
    };
    for start in [meta, &nrrd] {
        named(start, "LIST\ns01.raw\ns03.raw").unwrap().holds(&VALUES).is_quiet();
        named(start, "s%02d.raw 1 3 2").unwrap().holds(&VALUES).is_quiet();
        assert_refused(named(start, "s%02d.raw 1 5 1"), "names 5 files");
    }
}
