//! Paths from Windows, and names in a code page, work or get a message with the cause.

use std::{fs, path::PathBuf};

use wg_formats::{ProblemFile, ReadOptions};

const GRID: &[u8] = b"DIMENS\n2 1 1 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n2*1 /\n";
const MESH: &[u8] =
    b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n3 1 \"D\xe4mmung\"\n\
    $EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n\
    $Elements\n1\n1 4 2 1 1 1 2 3 4\n$EndElements\n";

/// Reads `bytes` as the file `name`, and gives the other files that this opened.
fn read(name: &str, bytes: &[u8]) -> Result<Vec<PathBuf>, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("Data")).unwrap();
    for (name, bytes) in [
        (name, bytes),
        ("Data/new.msh", MESH),
        ("Data/new.raw", &[1]),
        ("Data/new.inc", b"PERMX\n2*1 /"),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut options = ReadOptions::default();
    if name.ends_with("hd") || name.ends_with("hdr") {
        options = options.with_phase("1=1".parse().unwrap());
    }
    let file = ProblemFile::read_with(folder.path().join(name), &options);
    let inputs = file.map_err(|error| error.to_string())?.inputs;
    Ok(inputs.into_iter().filter(|path| !path.ends_with(name)).collect())
}

/// The outcome in each place where a file names another, with the extension of that other.
fn naming(stem: &str) -> [(Result<Vec<PathBuf>, String>, &'static str); 6] {
    let meta = "NDims = 3\nDimSize = 1 1 1\nElementType = MET_UCHAR\nElementDataFile =";
    let nrrd = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 1 1 1\nencoding: raw\ndata file:";
    let (grid, deck) =
        ("grid = { x = [0, 1], y = [0, 1], z = [0, 1] }", str::from_utf8(GRID).unwrap());
    [
        ("a.toml", format!("grid.file = '{stem}.msh'"), "msh"),
        ("a.toml", format!("labels = {{ file = '{stem}.raw', shape = [1, 1, 1] }}"), "raw"),
        ("a.toml", format!("{grid}\nequation.source.file = '{stem}.raw'"), "raw"),
        ("a.data", format!("{deck}INCLUDE\n'{stem}.inc' /\n"), "inc"),
        ("a.mhd", format!("{meta} {stem}.raw\n"), "raw"),
        ("a.nhdr", format!("{nrrd} {stem}.raw\n"), "raw"),
    ]
    .map(|(name, text, extension)| (read(name, text.as_bytes()), extension))
}

#[track_caller]
fn assert_refused(outcome: Result<Vec<PathBuf>, String>, part: &str) {
    let message = outcome.unwrap_err().replace('\\', "/");
    assert!(message.contains(part), "no `{part}` in `{message}`");
}

#[test]
fn backslashes_and_another_case_lead_to_the_file() {
    for stem in [r".\Data\new", "DATA/NEW", r"data\..\data\New"] {
        for (outcome, extension) in naming(stem) {
            let name = outcome.unwrap()[0].file_name().unwrap().to_ascii_lowercase();
            assert_eq!(name.to_str(), Some(&*format!("new.{extension}")));
        }
    }
}

#[test]
fn a_path_from_another_machine_is_refused_with_the_file_that_was_meant() {
    for stem in [r"Q:\Users\me\data\new", "Q:/data/new", "/no/such/Data/new"] {
        for (outcome, extension) in naming(stem) {
            assert_refused(outcome, &format!("write 'Data/new.{extension}'"));
        }
    }
    assert_refused(read("a.toml", br#"grid.file = "Data\new.msh""#), "write 'Data/new.msh'");
}

#[test]
#[cfg(target_os = "linux")]
fn of_two_files_that_differ_in_case_one_must_be_named_exactly() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["ab.msh", "Ab.msh"] {
        fs::write(folder.path().join(name), MESH).unwrap();
    }
    let parse = |text| ProblemFile::parse(text, folder.path().join("a.toml"));
    assert_eq!(parse("grid.file = 'Ab.msh'").unwrap().inputs, [folder.path().join("Ab.msh")]);
    assert!(parse("grid.file = 'AB.msh'").unwrap_err().to_string().contains("write one exactly"));
}

#[test]
fn text_that_is_not_utf8_is_named_where_it_matters() {
    let deck = |rest: &[u8]| [GRID, b"PERMX\n2*1 /\n", rest].concat();
    let region = |group: &str| format!("grid.file = 'Data/new.msh'\n[[region]]\ngroup = {group}");
    let wide = |text: &[u8]| text.iter().flat_map(|&byte| [byte, 0]).collect::<Vec<_>>();
    let faults = b"FAULTS\n'\xd8ST' 1 1 1 1 1 1 X /\n/\n";
    read("a.toml", region("1").as_bytes()).unwrap();
    read("a.data", &deck(&[b"-- W\xe4rme\n", &faults[..]].concat())).unwrap();
    for (name, bytes) in [
        ("a.toml", region("'Dämmung'").into_bytes()),
        ("a.toml", b"grid.file = 'W\xe4rme.msh'".into()),
        ("a.toml", wide(region("1").as_bytes())),
        ("a.msh", wide(MESH)),
        ("a.vtu", b"<VTKFile type='UnstructuredGrid'><!-- W\xe4rme --><UnstructuredGrid>".into()),
        ("a.data", wide(GRID)),
        ("a.data", deck(b"INCLUDE\n'W\xe4rme.inc' /\n")),
        ("a.data", deck(b"MULTX\xa0\n2*0.5 /\n")),
        ("a.data", deck(b"MULTX\n1\xa01 /\n")),
        ("a.data", deck(&[&faults[..], b"MULTFLT\n'\xc6ST' 0 /\n/\n"].concat())),
        (
            "a.mhd",
            b"NDims = 2\nDimSize = 1 1\nElementType = MET_UCHAR\nElementDataFile = \xe4\n".into(),
        ),
    ] {
        assert_refused(read(name, &bytes), "as UTF-8");
    }
}
