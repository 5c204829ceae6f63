//! `solve`, `converge`, `export` and `example` on meshes.

use serde_json::json;
use swg::{Condition, Grid, Options, Problem};
use wg_cases::Family;

use crate::*;

const ON_MESH: &str = "[grid]\nfile = 'a.vtu'\n";

#[test]
fn solve_describes_the_mesh_and_writes_its_files() {
    let folder = Folder::new();
    folder
        .mesh("a.vtu", Family::Pyramids.mesh(2).unwrap())
        .write("a.toml", [ON_MESH, DRIVEN].concat());
    let result = folder.json("solve a.toml -o b.vtu --plot b.svg");
    folder.text("solve a.toml --plot top.svg --slice x=1.0000000001");
    assert!(fs::read_to_string(folder.path("top.svg")).unwrap().contains("<path"));
    assert_near(&result["inflow"]["x_min"], 1.0, 1e-9);
    assert_near(&result["mesh"]["h"], 48f64.powf(-1.0 / 3.0), 1e-12);
    assert_eq!((&result["cells"], &result["warnings"]), (&json!([48, 1, 1]), &json!([])));
    assert_eq!(swg::read_mesh(folder.path("b.vtu")).unwrap().mesh.cell_count(), 48);
    assert!(fs::read_to_string(folder.path("b.svg")).unwrap().contains("u at z = 0.5"));
    let output = folder.run("solve a.toml --refine 1");
    assert!(output.stdout.starts_with(b"mesh    192 tetrahedra + 288 pyramids, "));
    assert!(stderr(&output).contains("does not follow a curved surface"));
    assert_eq!(folder.text("export a.toml").lines().count(), 3);
    assert!(folder.write("g.toml", [GRID, DRIVEN].concat()).json("solve g.toml")["mesh"].is_null());
}

#[test]
fn what_a_mesh_cannot_do_is_refused_by_name() {
    let folder = Folder::new();
    folder
        .write("a.toml", [ON_MESH, DRIVEN].concat())
        .mesh("a.vtu", Family::Triangles.mesh(2).unwrap());
    folder.refuses("solve a.toml --plot a.svg --slice x", &["flat mesh"]);
    folder.refuses("solve a.toml --solver separable", &["needs a grid"]);
    folder.refuses("upscale a.toml --cells 1x1x1", &["upscaling", "a mesh"]);
    folder.mesh("a.vtu", Family::Cubes.mesh(2).unwrap());
    for command in ["solve", "export", "effective", "converge"] {
        folder.refuses(&format!("{command} a.toml --refine 11"), &["of memory"]);
    }
    folder.refuses("solve a.toml --plot a.svg --slice x=2", &["outside the mesh"]);
    folder.refuses("converge a.toml --meshes a.vtu absent.vtu", &["absent.vtu"]);
    folder.refuses("converge a.toml --meshes a.vtu --levels 2", &["--levels"]);
    folder
        .write("g.toml", [GRID, DRIVEN].concat())
        .refuses("converge g.toml --meshes a.vtu", &["[grid]"]);
    folder.mesh("a.vtu", Family::Voronoi.mesh(2).unwrap());
    folder.refuses("converge a.toml", &["cannot be refined", "--meshes"]);
}

/// Its inflow at x = 0 is tanh 1.
const FIN: &str = "[equation]\nreaction = 1\n[boundary]\nx_min = { value = 1 }\n";

#[test]
fn converge_splits_the_cells_and_says_so_once() {
    let folder = Folder::new();
    folder
        .mesh("a.vtu", Family::Quadrilaterals.mesh(4).unwrap())
        .write("a.toml", [ON_MESH, FIN].concat());
    let study = folder.json("converge a.toml");
    assert_eq!(study["levels"][3]["mesh"]["cells"], 1024);
    assert_near(&study["extrapolated"]["inflow"]["x_min"]["value"], 1f64.tanh(), 1e-5);
    assert_eq!(study["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn converge_takes_meshes_whose_sizes_do_not_halve() {
    let folder = Folder::new();
    for n in [5, 8, 10] {
        folder.mesh(&format!("{n}.vtu"), Family::Wedges.mesh(n).unwrap());
    }
    folder.write("a.toml", [ON_MESH, FIN].concat());
    let meshes = "--meshes 10.vtu 5.vtu 8.vtu";
    let study = folder.json(&format!("converge a.toml {meshes} --plot a.svg"));
    let limit = &study["extrapolated"]["inflow"]["x_min"];
    let error = (study["levels"][2]["inflow"]["x_min"].as_f64().unwrap() - 1f64.tanh()).abs();
    assert_near(&limit["order"], 2.0, 0.1);
    assert_near(&limit["value"], 1f64.tanh(), 0.1 * error);
    assert_eq!(study["warnings"], json!([]));
    folder.write("b.toml", [ON_MESH, "[equation]\nexact = 'sin(x + 2*y) * exp(z)'\n"].concat());
    assert_near(&folder.json(&format!("converge b.toml {meshes}"))["rates"]["l2"], 2.0, 0.1);
    let table = folder.text(&format!("converge b.toml {meshes} --format csv"));
    assert!(table.starts_with("mesh,") && table.contains("\n250 cells,"), "{table}");
    folder.write("c.toml", [ON_MESH, "[[region]]\ngroup = 'steel'\n"].concat());
    folder.refuses(&format!("converge c.toml {meshes}"), &["`steel`", "the mesh here is 10.vtu"]);
}

#[test]
fn a_study_matches_surfaces_by_name() {
    // A row of n cells, whose ends are surfaces in this order.
    let rod = |n: usize, names: &[&str]| {
        let mut builder = hexahedra(&Grid::unit_cube([n, 1, 1]).unwrap(), |_| true);
        for (number, &name) in (1..).zip(names) {
            let end = [0, 1, 3, 2].map(|row| row * (n + 1) + if name == "hot" { 0 } else { n });
            builder.add_surface(number, Some(name), [end]);
        }
        builder.build().unwrap()
    };
    let meshes =
        [rod(3, &["hot", "cold"]), rod(9, &["tip", "cold", "hot"]), rod(4, &["cold", "hot"])];
    let problem = Problem::on_mesh(meshes[0].clone())
        .with_surface("hot", Condition::value(2.0))
        .with_surface("cold", Condition::value(0.0));
    let study = swg::converge_on_meshes(&problem, &meshes, &[], &Options::default()).unwrap();
    assert_eq!(study.levels.iter().map(|level| level.cells).collect::<Vec<_>>(), [3, 4, 9]);
    let trend = |name| study.inflows.iter().find(|trend| trend.name == name);
    assert_close(&trend("hot").unwrap().values, &[2.0; 3], 1e-9);
    assert_close(&trend("cold").unwrap().values, &[-2.0; 3], 1e-9);
    assert!(trend("tip").is_none());
}

#[test]
fn an_example_brings_its_mesh_and_replaces_no_file() {
    let folder = Folder::new();
    folder.write("flange.msh", "mine").refuses("example flange -o .", &["flange.msh", "exists"]);
    assert_eq!(fs::read(folder.path("flange.msh")).unwrap(), b"mine");
    assert!(!folder.path("flange.toml").exists());
    assert_eq!(folder.text("example flange -o new/part").lines().count(), 3);
    for name in ["flange.toml", "flange.msh", "flange.geo"] {
        let written = fs::read_to_string(folder.path("new/part").join(name)).unwrap();
        assert_eq!(written, folder.text(&format!("example {name}")));
    }
}
