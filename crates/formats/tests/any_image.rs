//! Whatever bytes an image file holds, reading it gives a problem or an error, and never a panic.
//!
//! `SWG_FUZZ_CASES` sets the number of damaged files, and `SWG_FUZZ_SEEDS` names a folder of more sound ones.

use std::{env, fs, io::Write, path::Path};

use fastrand::Rng;
use wg_formats::{ProblemFile, ReadOptions};

const META: &str = "ObjectType = Image\nNDims = 3\nDimSize = 4 3 2\nElementSpacing = 1 2 3\nElementType = MET_UCHAR\n\
    TransformMatrix = 1 0 0 0 1 0 0 0 1\nHeaderSize = 0\n";
const NRRD: &str = "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 4 3 2\nspace directions: (1,0,0) (0,2,0) (0,0,3)\n\
    space units: \"mm\" \"mm\" \"um\"\nkinds: domain domain domain\nbyte skip: 0\nencoding: ";

fn sound_files() -> Vec<Vec<u8>> {
    let voxels: Vec<u8> = (0..24).map(|n| n % 3).collect();
    let mut deflated = flate2::write::ZlibEncoder::new(vec![], Default::default());
    deflated.write_all(&voxels).unwrap();
    let (deflated, mut png) = (deflated.finish().unwrap(), Vec::new());
    png::Encoder::new(&mut png, 6, 4).write_header().unwrap().write_image_data(&voxels).unwrap();
    let header =
        |bits: u32, compression| [70, 40, 4, 6, bits << 16 | 1, compression, 0, 9, 3, 4, 0];
    let bitmap = |bits, compression, stored: &[u8]| {
        let words = [&header(bits, compression)[..], &[0x7c00, 0x3e0, 0x1f, 0]].concat();
        let words: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
        [&b"BM\0\0\0\0\0\0\0\0"[..], &words, stored].concat()
    };
    let runs =
        |literal: &[u8]| [&[4, 1, 0, 0, 0, 3], literal, &[0, 0, 0, 2, 1, 2, 2, 1, 0, 1]].concat();
    let mut files = vec![
        [META.as_bytes(), b"ElementDataFile = LOCAL\n", &voxels].concat(),
        [META.as_bytes(), b"CompressedData = True\nElementDataFile = LOCAL\n", &deflated].concat(),
        [NRRD.as_bytes(), b"raw\n\n", &voxels].concat(),
        [NRRD, "text\n\n", &"1 0 ".repeat(12)].concat().into(),
        bitmap(8, 0, &voxels),
        bitmap(8, 1, &runs(&[1, 2, 1, 0])),
        bitmap(4, 2, &runs(&[0x12, 0x10])),
        bitmap(16, 3, &[0; 48]),
        [NRRD, "hex\nline skip: 1\n\nskipped\n", &"0100".repeat(12)].concat().into(),
        png,
    ];
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("../swg/tests/inputs/images");
    for folder in [kept].into_iter().chain(env::var_os("SWG_FUZZ_SEEDS").map(Into::into)) {
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        files.extend(paths.iter().filter_map(|path| fs::read(path).ok()));
    }
    files
}

fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    const WORDS: [&[u8]; 9] = [
        b"\0\0\0\0",
        b"\xff\xff\xff\xff",
        b"\xff\xff\xff\x7f",
        b"\x01\0",
        b"0",
        b"-1",
        b"99999999999",
        b"nan",
        b" ",
    ];
    // Headers come first.
    let at = rng.usize(..bytes.len().min([256, usize::MAX][rng.clone().usize(..2)]));
    let word = WORDS[rng.usize(..WORDS.len())];
    match rng.usize(..16) {
        0 => bytes.truncate(at.max(1)),
        1 | 2 => drop(bytes.splice(at..at + 1, word.iter().copied())),
        3..7 => bytes[at..].iter_mut().zip(word).for_each(|(byte, new)| *byte = *new),
        7..12 => bytes[at] = rng.u8(..18),
        _ => bytes[at] = rng.u8(..),
    }
}

#[test]
fn damaged_images() {
    let (folder, files, rng) =
        (tempfile::tempdir().unwrap(), sound_files(), &mut Rng::with_seed(1));
    let options = ReadOptions { phases: vec!["0..255=1".parse().unwrap()], ..Default::default() };
    let read = |bytes: &[u8]| {
        fs::write(folder.path().join("image"), bytes).unwrap();
        ProblemFile::read_with(folder.path().join("image"), &options)
            .map_err(|error| error.to_string())
    };
    files[..10].iter().for_each(|bytes| {
        assert_eq!(read(bytes).unwrap().problem.grid().unwrap().cell_count(), 24)
    });
    for _ in 0..env::var("SWG_FUZZ_CASES").map_or(5000, |count| count.parse().unwrap()) {
        let mut bytes = files[rng.usize(..files.len())].clone();
        (0..rng.usize(1..4)).for_each(|_| damage(rng, &mut bytes));
        if let Err(message) = read(&bytes) {
            assert!(
                !message.contains(|c: char| c.is_control() && !c.is_whitespace()),
                "{message:?}"
            );
        }
    }
}
