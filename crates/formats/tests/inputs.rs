//! A read lists every file that it opened, so that no output replaces one.

use std::{fs, path::Path};

use wg_formats::{ImageShape, ProblemFile, ReadOptions};

const MESH: &[u8] = b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n\
    4 0 0 1\n$EndNodes\n$Elements\n1\n1 4 2 1 1 1 2 3 4\n$EndElements\n";
const GRID: &str = "DIMENS\n1 1 1 /\nDX\n1 /\nDY\n1 /\nDZ\n1 /\n";

/// Writes the files, reads `name`, and checks that just those files are the inputs.
#[track_caller]
fn assert_lists(name: &str, files: &[(&str, &[u8])], options: impl Fn(&Path) -> ReadOptions) {
    let folder = tempfile::tempdir().unwrap();
    let mut paths = vec![];
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        paths.push(path);
    }
    paths.sort();
    fs::write(folder.path().join("notes.txt"), "not read").unwrap();
    let file = ProblemFile::read_with(folder.path().join(name), &options(folder.path()));
    assert_eq!(file.unwrap().inputs, paths);
}

fn plain(_: &Path) -> ReadOptions {
    ReadOptions::default()
}

fn labelled(_: &Path) -> ReadOptions {
    ReadOptions::default().with_phase("1=1".parse().unwrap())
}

#[test]
fn a_problem_file_lists_its_mesh_and_arrays() {
    let text = b"grid.file = 'a.msh'\nequation.source = { file = 'f.raw', shape = [1, 1, 1] }";
    assert_lists("a.toml", &[("a.toml", text), ("a.msh", MESH), ("f.raw", &[1])], plain);
    let other = |folder: &Path| ReadOptions::default().with_mesh(folder.join("b.msh"));
    assert_lists("a.toml", &[("a.toml", text), ("b.msh", MESH), ("f.raw", &[1])], other);
    assert_lists("a.msh", &[("a.msh", MESH)], plain);
    let text = b"labels = { file = 'l.raw', shape = [1, 1, 1] }\nequation.source.file = 'f.raw'";
    assert_lists("a.toml", &[("a.toml", text), ("l.raw", &[1]), ("f.raw", &[1])], plain);
}

#[test]
fn an_image_lists_its_slices_and_data_files() {
    let shaped = |folder: &Path| labelled(folder).with_shape(ImageShape([1, 1, 2]));
    assert_lists("a.raw", &[("a.raw", &[1, 1])], shaped);
    let mut slice = vec![];
    png::Encoder::new(&mut slice, 1, 1).write_header().unwrap().write_image_data(&[1]).unwrap();
    assert_lists("scan", &[("scan/s1.png", &slice), ("scan/s2.png", &slice)], labelled);
    let meta = b"NDims = 3\nDimSize = 1 1 2\nElementType = MET_UCHAR\nElementDataFile = d/a.raw\n";
    assert_lists("a.mhd", &[("a.mhd", meta), ("d/a.raw", &[1, 1])], labelled);
    let nrrd = b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1 1 2\nencoding: raw\n\
        data file: s%d.raw 1 2 1\n";
    assert_lists("a.nhdr", &[("a.nhdr", nrrd), ("s1.raw", &[1]), ("s2.raw", &[1])], labelled);
}

#[test]
fn a_deck_lists_its_includes_in_every_section() {
    let deck = format!("{GRID}INCLUDE\n'in/a.inc' /\nPROPS\nINCLUDE\n'pvt.inc' /\n");
    let files = [
        ("a.data", deck.as_bytes()),
        ("in/a.inc", b"INCLUDE\n'b.inc' /\n"),
        ("in/b.inc", b"PERMX\n1 /\n"),
        ("pvt.inc", b"DENSITY\n1 1 1 /\n"),
        ("a.toml", b"grid.file = 'a.data'"),
    ];
    assert_lists("a.data", &files[..4], plain);
    assert_lists("a.toml", &files, plain);
}

#[test]
fn a_deck_lists_its_binary_grid() {
    let record = |bytes: &[u8]| {
        let length = (bytes.len() as u32).to_be_bytes();
        [&length, bytes, &length].concat()
    };
    let array = |name: &str, kind: &str, values: &[[u8; 4]]| {
        let count = (values.len() as u32).to_be_bytes();
        let header = record(&[format!("{name:8}").as_bytes(), &count, kind.as_bytes()].concat());
        [header, if values.is_empty() { vec![] } else { record(values.as_flattened()) }].concat()
    };
    let pillar = |[x, y]: [f32; 2]| [x, y, 0.0, x, y, 1.0].map(f32::to_be_bytes);
    let pillars = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(pillar);
    let depths = [[0f32.to_be_bytes(); 4], [1f32.to_be_bytes(); 4]];
    let egrid = [
        array("FILEHEAD", "INTE", &[[0; 4]]),
        array("GRIDHEAD", "INTE", &[1i32.to_be_bytes(); 4]),
        array("COORD", "REAL", pillars.as_flattened()),
        array("ZCORN", "REAL", depths.as_flattened()),
        array("ENDGRID", "INTE", &[]),
    ]
    .concat();
    let deck = b"GDFILE\n'a' /\nPERMX\n1 /\n";
    assert_lists("a.data", &[("a.data", deck), ("a.EGRID", &egrid)], plain);
}

/// A reader that opened a file on its own would leave it off the list.
#[test]
fn readers_open_files_in_one_place() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let exempt = ["input.rs", "memory.rs", "output"].map(|name| source.join(name));
    let mut waiting = vec![source];
    while let Some(path) = waiting.pop() {
        if exempt.contains(&path) {
            continue;
        } else if path.is_dir() {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let code = fs::read_to_string(&path).unwrap();
        for call in ["File::open", "File::options", "OpenOptions", "fs::read"] {
            assert!(!code.contains(call), "{}: use InputPath::open, not {call}", path.display());
        }
    }
}
