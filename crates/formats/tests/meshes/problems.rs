use std::{path::Path, sync::Arc};

use tempfile::TempDir;
use wg_core::{Condition, System};
use wg_formats::internal::{Document, HeldGroup, HeldMesh, Tree, Value, WrittenAt};
use wg_formats::{InputError, ProblemFile, ReadOptions};
use wg_mesh::Side;

use crate::{assert_refused, edited, gmsh, sample, vtu};

fn npy(shape: &str, values: &[f64]) -> Vec<u8> {
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}\n");
    let values = values.iter().flat_map(|value| value.to_le_bytes());
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &Vec::from_iter(values)]
        .concat()
}

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let square = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 3\n2 1 0 3\n3 1 1 3\n4 0 1 3\n\
                  $EndNodes\n$Elements\n1\n1 3 0 1 2 3 4\n$EndElements\n";
    for (name, bytes) in [
        ("house.msh", gmsh::text("4.1").into_bytes()),
        ("sided.msh", edited(&gmsh::text("4.1"), "floor", "x_min").into_bytes()),
        ("house.vtu", vtu::text().into_bytes()),
        ("other.vtu", edited(&vtu::text(), "2.5 3.5<", "2.5 9<").into_bytes()),
        ("square.msh", square.into()),
        ("k.npy", npy("4,", &[1.0, 2.0, -3.0, 4.0])),
        ("short.npy", npy("3,", &[1.0; 3])),
        ("square.npy", npy("2, 2", &[1.0; 4])),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

/// The problem on a mesh with these further lines.
fn on(mesh: &str, rest: &str) -> Result<ProblemFile, InputError> {
    ProblemFile::parse(&format!("[grid]\nfile = '{mesh}'\n{rest}"), folder().path().join("p.toml"))
}

#[test]
fn a_file_states_regions_surfaces_and_the_rest() {
    let text = "scale = 0.5\n[[region]]\ngroup = 'roof'\n[[region]]\ngroup = 1\nx = [0, 1]\n[boundary]\n\
                floor = { value = 1 }\n7 = { inflow = 0 }\nx_min = { value = 2 }\ndefault = { value = 'exact' }";
    let problem = on("house.msh", text).unwrap().problem;
    assert_eq!(problem.mesh().unwrap().points()[9], [1.0, 0.25, 0.0]);
    let regions: Vec<_> = problem.regions.iter().map(|r| (&*r.name, r.group.as_deref())).collect();
    assert_eq!(regions, [("roof", Some("roof")), ("brick wall", Some("1"))]);
    assert_eq!(Vec::from_iter(problem.surfaces.iter().map(|surface| &surface.0)), ["floor", "7"]);
    assert_eq!(
        problem.boundary.each_ref().map(Option::is_some),
        Side::ALL.map(|s| s.name() == "x_min")
    );
    assert!(matches!(problem.remaining, Some(Condition::Exact)));
}

#[test]
fn a_surface_that_is_named_like_a_side_takes_its_key() {
    let problem = on("sided.msh", "[boundary]\nx_min = { value = 2 }").unwrap().problem;
    assert_eq!((&*problem.surfaces[0].0, problem.boundary[0].is_none()), ("x_min", true));
}

#[test]
fn arrays_follow_the_cells_of_the_highest_dimension() {
    let labels =
        |table: &str| on("house.msh", table).unwrap().problem.labels.unwrap().values().to_vec();
    assert_eq!(labels("[labels]\nfile = 'k.npy'"), [1.0, 2.0, -3.0, 4.0]);
    assert_eq!(labels("[labels]\nfile = 'house.vtu'\narray = 'k'"), [0.5, 1.5, 2.5, 3.5]);
    let file = on("house.vtu", "[equation]\nsource = { file = 'house.vtu', array = 'k' }").unwrap();
    assert_eq!(file.problem.equation.source.unwrap().eval([1.3, 0.5, 0.5]), 1.5);
}

#[test]
fn a_flat_mesh_needs_no_z() {
    let file =
        on("square.msh", "[equation]\ndiffusion = { xx = 1, yy = 2 }\n[probes]\na = [0.5, 0.25]")
            .unwrap();
    assert_eq!((file.probes[0].point, file.warnings), ([0.5, 0.25, 3.0], vec![]));
}

#[test]
fn a_mistake_is_marked_on_its_line() {
    for (mesh, rest, line, words) in [
        (
            "house.msh",
            "[[region]]\ngroup = 'rof'",
            4,
            "no group of cells `rof`; it has brick wall (1), roof (2)",
        ),
        ("house.msh", "[[region]]\ngroup = 1.5", 4, "a name or a whole number"),
        ("house.msh", "[boundary]\nroof = { value = 1 }", 4, "no surface `roof`; it has floor (7)"),
        ("square.msh", "[boundary]\nrim = { value = 1 }", 4, "it has none at all"),
        ("house.msh", "[[region]]\nname = 'floor'\nvoid = true", 4, "a surface has this one too"),
        ("house.msh", "scale = 0", 3, "must be positive"),
        ("house.msh", "groups = 'k'", 3, "a cell array of a .vtu"),
        ("house.msh", "[probes]\na = [0, 0]", 4, "a point [x, y, z]"),
    ] {
        assert_eq!(assert_refused(on(mesh, rest), words).line(), Some(line));
    }
    for (rest, words) in [
        ("groups = 'kind'", "no cell array `kind`; it has gmsh:physical, k"),
        ("groups = 'k'", "must hold whole numbers"),
        ("[labels]\nfile = 'short.npy'", "3 values, but the mesh has 4 cells"),
        ("[labels]\nfile = 'square.npy'", "the shape is [2, 2]"),
        ("[labels]\nfile = 'house.vtu'", "with `array`"),
    ] {
        assert_refused(on("house.vtu", rest), words);
    }
    let grid = "[grid]\nx = [0, 1]\ny = [0, 1]\nz = [0, 1]\n";
    assert_refused(ProblemFile::parse(&format!("{grid}scale = 2"), "p.toml"), "is for a mesh");
    assert_refused(
        ProblemFile::parse(&format!("{grid}[[region]]\ngroup = 1"), "p.toml"),
        "has a grid",
    );
}

#[test]
fn what_only_discretising_finds_is_located() {
    for (rest, line, words) in [
        ("[equation]\ndiffusion = { file = 'k.npy' }", 4, "at [2], for element 105 of the mesh"),
        ("[boundary]\n\nfloor = { value = 'log(x - 9)' }", 5, "surface `floor`"),
        ("[boundary]\nperiodic = ['x']", 4, "Periodic Surface"),
        ("[method]\nprojection = 'perturbed'", 4, "cannot be combined with a mesh"),
    ] {
        let file = on("house.msh", rest).unwrap();
        let located = System::new(&file.problem).map(drop).map_err(|error| file.locate(&error));
        assert_eq!(assert_refused(located, words).line(), Some(line));
    }
}

#[test]
fn another_mesh_takes_the_place_of_the_file_and_of_its_arrays() {
    let folder = folder();
    let (path, mesh) = (folder.path().join("p.toml"), Some(folder.path().join("other.vtu")));
    let options = ReadOptions { mesh, ..ReadOptions::default() };
    std::fs::write(&path, "[grid]\nfile = 'house.vtu'\n[labels]\nfile = 'house.vtu'\narray = 'k'")
        .unwrap();
    assert_eq!(
        ProblemFile::read_with(&path, &options).unwrap().problem.labels.unwrap().values()[3],
        9.0
    );
    std::fs::write(&path, "[grid]\nx = [0, 1]\ny = [0, 1]\nz = [0, 1]").unwrap();
    assert_refused(ProblemFile::read_with(&path, &options), "`file` in [grid]");
}

#[test]
fn a_mesh_on_its_own_is_a_medium_whose_groups_are_phases() {
    let (folder, mut options) = (folder(), ReadOptions::default());
    let read = |name: &str, options: &_| ProblemFile::read_with(folder.path().join(name), options);
    let plain = read("house.msh", &options).unwrap();
    assert_eq!((plain.problem.mesh(), plain.states_conditions()), (Some(&sample::mesh()), false));
    options.phases = vec!["2=5".parse().unwrap()];
    assert_eq!(
        read("house.msh", &options).unwrap().problem.labels.unwrap().values(),
        [1.0, 1.0, 2.0, 2.0]
    );
    assert_refused(read("square.msh", &options), "this one has none");
    (options.phases, options.hints.array) = (vec![], Some("k".into()));
    assert!(read("house.vtu", &options).unwrap().problem.equation.diffusion.is_some());
}

#[test]
fn a_held_mesh_is_read_like_a_file() {
    let read = |held: &HeldMesh| {
        let tree = |name: &str, value| Tree {
            name: name.into(),
            value,
            place: WrittenAt::Argument(name.into()),
        };
        let file = tree("file", Value::Mesh(Arc::new(held.clone())));
        let root = tree("problem", Value::Table(vec![tree("grid", Value::Table(vec![file]))]));
        let document =
            Document { path: "<dict>".into(), text: String::new(), root, functions: vec![] };
        let options = ReadOptions { document: Some(document), ..ReadOptions::default() };
        ProblemFile::read_with(Path::new("<dict>"), &options)
    };
    let mut held = HeldMesh { points: sample::POINTS.into(), ..HeldMesh::default() };
    for element in &sample::ELEMENTS {
        held.types.push(element.types[1]);
        held.connectivity.extend(element.corners.iter().map(|&node| node as i64));
        held.offsets.push(held.connectivity.len() as i64);
    }
    for (_, number, name) in sample::NAMES {
        let cells = (0..6).filter(|&n| sample::ELEMENTS[n].group == number).collect();
        held.groups.push(HeldGroup { number, name: Some(name.into()), cells });
    }
    assert_eq!(read(&held).unwrap().problem.mesh(), Some(&sample::mesh()));
    held.connectivity[4] = 40;
    assert_eq!(assert_refused(read(&held), "cell 1 has node 40").argument(), Some("file"));
}
