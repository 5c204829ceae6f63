//! `.npy` arrays. Python's `test_images.py` reads what NumPy and tifffile themselves write.

use crate::*;

/// Layers of 1 and 3 across z, in a grid of 4 × 3 × 2 voxels.
const LAYERED: [f64; 3] = [2.0, 2.0, 1.5];

fn layers() -> impl Iterator<Item = u8> {
    (0..24).map(|n| if n < 12 { 1 } else { 3 })
}

fn problem(file: &str) -> String {
    format!(
        "[grid]\nx = [0, 1, 2, 3, 4]\ny = [0, 1, 2, 3]\nz = [0, 1, 2]\n[equation]\ndiffusion = {{ {file} }}\n"
    )
}

#[test]
fn types_and_orders() {
    let folder = Folder::new();
    let interleaved = || (0..24).map(|n| if n % 2 == 0 { 1 } else { 3 });
    for (bytes, axes) in [
        (npy("|u1", false, "2, 3, 4", layers()), "zyx"),
        (npy(">i2", false, "2, 3, 4", layers().flat_map(|v| [0, v])), "zyx"),
        (
            npy(
                "<f2",
                false,
                "2, 3, 4",
                layers().flat_map(|v| [0, if v == 1 { 0x3c } else { 0x42 }]),
            ),
            "zyx",
        ),
        (npy(">f4", false, "2, 3, 4", layers().flat_map(|v| f32::from(v).to_be_bytes())), "zyx"),
        (npy("|i1", true, "2, 3, 4", interleaved()), "zyx"),
        (npy("|u1", false, "4, 3, 2", interleaved()), "xyz"),
        (npy("|u1", true, "4, 3, 2", layers()), "xyz"),
    ] {
        folder
            .write("k.npy", bytes)
            .write("a.toml", problem(&format!("file = 'k.npy', axes = '{axes}'")));
        assert_diagonal(&folder.json("effective a.toml --tolerance 1e-10"), LAYERED, 1e-12);
    }
    assert_diagonal(&folder.json("effective a.toml --refine 1 --tolerance 1e-10"), LAYERED, 1e-12);
}

#[test]
fn labels_select_regions_and_phases() {
    let folder = Folder::new();
    folder.write("l.npy", npy("|u1", false, "2, 3, 4", layers()));
    assert_diagonal(
        &folder.json("effective l.npy --phase 0..1=1 --phase 3=3 --tolerance 1e-10"),
        LAYERED,
        1e-12,
    );
    folder.write("a.toml", "[labels]\nfile = 'l.npy'\n[[region]]\nlabel = [2, 9]\ndiffusion = 3");
    assert_diagonal(&folder.json("effective a.toml --tolerance 1e-10"), LAYERED, 1e-12);
    folder.refuses("effective l.npy", &["1 (50.0 %), 3 (50.0 %)", "--phase"]);
    let without_pores = folder.json("effective l.npy --phase 2=1");
    assert_diagonal(&without_pores, [0.0; 3], 0.0);
    assert!(without_pores["warnings"][0].as_str().unwrap().contains("1 (50.0 %)"));
    folder.refuses("effective l.npy --phase 1=1 --rho -1", &["'--rho'", "positive"]);
    folder.refuses("upscale l.npy --phase 1=1 --cells 9x1x1", &["'--cells'", "9 blocks"]);
}

#[test]
fn damaged_arrays() {
    let folder = Folder::new();
    folder.write("a.toml", problem("file = 'k.npy'"));
    let with = |bad: f64| doubles("2, 3, 4", (0..24).map(|n| if n == 17 { bad } else { 1.0 }));
    for (bytes, part) in [
        (npy("|u1", false, "4, 3, 2", layers()), "fits when transposed"),
        (npy("|u1", false, "2, 3, 5", 0..30), "[z][y][x] = [2, 3, 4]"),
        (npy("|u1", false, "2, 3, 4", layers().take(20)), "truncated"),
        (npy("|u1", false, "99999999999, 99999999999, 9", []), "truncated"),
        (npy("<c16", false, "2, 3, 4", []), "<c16"),
        (npy("|u1", false, "2, 3, 4", [])[..20].to_vec(), "header"),
        (b"1, 2, 3".to_vec(), "numpy.save"),
        (with(f64::NAN), "[z][y][x] = [1][1][1]"),
        (with(-2.0), "[z][y][x] = [1][1][1]"),
    ] {
        folder.write("k.npy", bytes).refuses("effective a.toml", &["k.npy", part]);
    }
}
