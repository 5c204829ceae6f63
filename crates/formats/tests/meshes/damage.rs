//! No damage to a file ends in a panic, or in a part of the mesh taken for the whole.

use fastrand::Rng;
use wg_formats::read_mesh;

use crate::{gmsh, sample, vtu};

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    let of_gmsh = gmsh::files().into_iter().map(|bytes| ("a.msh", bytes));
    // Each format with each codec.
    let of_vtk =
        vtu::files().into_iter().step_by(3).chain(vtu::polyhedra().map(String::into_bytes));
    of_gmsh.chain(of_vtk.map(|bytes| ("a.vtu", bytes))).collect()
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    const WORDS: [&[u8]; 9] = [
        b"-1",
        b"0",
        b"4294967296",
        b"18446744073709551615",
        b"1e308",
        b"nan",
        b"\n",
        &[0xff; 8],
        &[0; 4],
    ];
    let at = rng.usize(..bytes.len());
    let (stretch, word) =
        (at..bytes.len().min(at + rng.usize(1..24)), WORDS[rng.usize(..WORDS.len())]);
    let digit = bytes[at..].iter().position(u8::is_ascii_digit).map_or(at, |offset| at + offset);
    match rng.u8(..7) {
        0 => bytes[at] = rng.u8(..),
        1 => bytes[at] ^= 1 << rng.u8(..8),
        2 => bytes[digit] = rng.u8(b'0'..=b'9'),
        3 => drop(bytes.splice(digit..=digit, word.iter().copied())),
        4 => bytes[at..].iter_mut().zip(word).for_each(|(byte, new)| *byte = *new),
        5 => drop(bytes.splice(at..at, bytes[stretch].to_vec())),
        _ => drop(bytes.drain(stretch)),
    }
}

#[test]
fn a_mutated_file_is_read_or_refused() {
    let (folder, mut rng, mut outcomes) =
        (tempfile::tempdir().unwrap(), Rng::with_seed(20), [0; 2]);
    let rounds = std::env::var("SWG_MUTATIONS").map_or(200, |rounds| rounds.parse().unwrap());
    for (name, valid) in samples() {
        for _ in 0..rounds {
            let (path, mut bytes) = (folder.path().join(name), valid.clone());
            (0..rng.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut rng));
            std::fs::write(&path, bytes).unwrap();
            let outcome = read_mesh(&path);
            outcomes[usize::from(outcome.is_ok())] += 1;
            match outcome {
                Ok(file) => assert!((0..file.mesh.cell_count()).all(|n| file.mesh.volume(n) > 0.0)),
                Err(error) => assert!(error.to_string().contains(name), "{error}"),
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > rounds), "{outcomes:?}");
}

#[test]
fn a_file_that_is_cut_short_is_never_taken_for_a_smaller_mesh() {
    let folder = tempfile::tempdir().unwrap();
    for (name, valid) in samples() {
        for length in (valid.len() / 4..valid.len()).step_by(11) {
            let path = folder.path().join(name);
            std::fs::write(&path, &valid[..length]).unwrap();
            match read_mesh(&path) {
                // Appended arrays that come after those of the mesh are not needed.
                Ok(file) => assert_eq!(file.mesh.corners(3), sample::mesh().corners(3)),
                Err(error) => assert!(error.message().contains("cut short"), "{length}: {error}"),
            }
        }
    }
}
