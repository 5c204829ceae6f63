//! The ordinary files of `tests/inputs`, each with its right result.

use crate::*;

/// The folder of these files, to run in.
fn run(arguments: &str) -> Output {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/inputs");
    Command::new(SWG).args(arguments.split(' ')).arg("--json").current_dir(folder).output().unwrap()
}

fn result(arguments: &str) -> Value {
    let output = run(arguments);
    assert!(output.status.success(), "{arguments}: {}", stderr(&output));
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let listed = result["warnings"].as_array().unwrap().iter();
    let listed: String =
        listed.map(|text| format!("warning: {}\n", text.as_str().unwrap())).collect();
    assert_eq!(listed, stderr(&output));
    result
}

#[test]
fn every_case_holds() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../inputs/cases.json")).unwrap();
    for case in &cases {
        let command = case["command"].as_str().unwrap();
        if let Some(word) = case["says"].as_str() {
            let output = run(command);
            let message = stderr(&output);
            assert!(matches!(output.status.code(), Some(0 | 2)), "{command}");
            if !message.is_empty() || case["tensor"].is_null() {
                assert!(!message.is_empty() && message.contains(word), "{command}: {message}");
                continue;
            }
        }
        let key = ["tensor", "inflow", "arrays"].into_iter().find(|key| case[key].is_object());
        let (key, within) = (key.unwrap(), case["within"].as_f64().unwrap_or(1e-5));
        assert_holds(&result(command)[key], &case[key], within, command);
    }
}

fn assert_holds(found: &Value, expected: &Value, within: f64, command: &str) {
    match expected.as_f64() {
        Some(expected) => assert!(
            found.as_f64().is_some_and(|found| (found - expected).abs() <= within * expected.abs()),
            "{command}: {found} is not {expected}"
        ),
        None => (expected.as_object().unwrap().iter())
            .for_each(|(key, expected)| assert_holds(&found[key], expected, within, command)),
    }
}

#[test]
fn doubts_name_their_cause() {
    for (file, part) in [
        ("slices-gap", "between s1.tif and s3.tif"),
        ("two-images.ome.tif", "2 separate series"),
        ("pages-as-channels.tif", "labelled as channels"),
        ("step.raw --shape 7x5x3", "--dtype uint16 or int16; --shape 7x5x6"),
        ("step.raw --shape 7x5x7", "--shape 7x5x6"),
        ("step.raw --shape 10x10x2", "a header of 10 bytes"),
        ("step.btf --shape 7x5x6", "states its own shape"),
    ] {
        let message = stderr(&run(&format!("effective images/{file} --phase 1=1")));
        assert!(message.contains(part), "{file}: {message}");
    }
    let left_out = result("effective images/slices-preview --phase 1=1 --axis z --rho 2");
    assert_near(&left_out["tensor"]["zz"], 0.1741016, 1e-6);
    let wall = result("effective images/wall.npy --phase 1=1 --conditions linear");
    assert!(wall["tortuosity"]["x"].is_null() && wall["tortuosity"]["y"].is_f64());
}

#[test]
fn a_problem_file_takes_the_voxels_of_its_image_unless_it_gives_others() {
    let folder = Folder::new();
    folder.write("a.tif", include_bytes!("../inputs/images/spacing-imagej.tif"));
    folder.write("a.raw", include_bytes!("../inputs/images/step.raw"));
    let rest = "\n[equation]\ndiffusion = 0\n[[region]]\nlabel = 1\ndiffusion = 1";
    for (labels, zz, warnings) in [
        ("file = 'a.tif'", 0.3126269, 0),
        ("file = 'a.tif'\nvoxel_size = 1", 0.1741016, 0),
        ("file = 'a.tif'\nvoxel_size = 'image'", 0.3126269, 0),
        ("file = 'a.raw'\nshape = [7, 5, 6]\ndtype = 'int8'\nvoxel_size = [1, 1, 5]", 0.3126269, 0),
        ("file = 'a.raw'\nshape = '7x5x6'\nvoxel_size = '2x2x10'", 0.3126269, 0),
    ] {
        let result = folder
            .write("a.toml", ["[labels]\n", labels, rest].concat())
            .json("effective a.toml --rho 2 --axis z");
        assert_near(&result["tensor"]["zz"], zz, 1e-6);
        assert_eq!(result["warnings"].as_array().unwrap().len(), warnings, "{labels}");
    }
    assert!(folder.text("effective a.tif --phase 1=1").contains("0.01 × 0.01 × 0.05 um"));
}

#[test]
fn foreign_formats_are_named_and_never_printed() {
    let folder = Folder::new();
    let noise: Vec<u8> = (0..5000u32).map(|n| (n.pow(2) % 251) as u8).collect();
    for (name, start, part) in [
        ("a.h5", &b"\x89HDF\r\n\x1a\n"[..], "HDF5"),
        ("a.tif", b"MATLAB 5.0 MAT-file", "MATLAB"),
        ("a.vtk", b"# vtk DataFile Version 3.0\n", "VTK"),
        ("a.vti", b"<?xml version=\"1.0\"?>\n<VTKFile>", "VTK"),
        ("A.DATA", b"\0\0\0\x10FILEHEAD", "EGRID"),
        ("a.jpg", b"\xff\xd8\xff\xe0", "JPEG"),
        ("a.toml", b"", "binary"),
        ("a.bin", b"", "--shape"),
    ] {
        let output = folder.write(name, [start, &noise].concat()).run(&format!("effective {name}"));
        let message = stderr(&output);
        assert!(output.status.code() == Some(2) && message.contains(part), "{message}");
        assert!(
            !message.contains("UTF-8") && !message.contains(|c: char| c.is_control() && c != '\n')
        );
    }
}

#[test]
fn every_command_prints_the_voxel_size_that_sets_its_unit() {
    let folder = Folder::new();
    let header = "NRRD0004\ntype: float\ndimension: 3\nsizes: 2 1 1\nencoding: ascii\nspacings: 2 3 5\nunits: \"mm\" \"mm\" \"mm\"";
    folder.write("k.nrrd", format!("{header}\n\n1 1\n"));
    folder.write(
        "a.toml",
        "labels.file = 'k.nrrd'\nboundary.x_min.value = 1\nboundary.x_max.value = 0",
    );
    for command in [
        "solve a.toml",
        "converge a.toml --levels 2",
        "effective k.nrrd",
        "upscale k.nrrd --cells 1x1x1 -o b.npz",
    ] {
        let text = folder.text(command);
        assert!(
            text.lines().any(|line| line.starts_with("voxels ") && line.ends_with("2 × 3 × 5 mm")),
            "{text}"
        );
    }
}
