//! Public data sets, from the folder that `SWG_DATASETS` names. `docs/validation.md` gives their sources.

use crate::*;

/// A folder in which `data` is the data sets.
fn with_data() -> Folder {
    let folder = Folder::new();
    let data = fs::canonicalize(std::env::var_os("SWG_DATASETS").expect("SWG_DATASETS is not set"))
        .unwrap();
    std::os::unix::fs::symlink(data, folder.path("data")).unwrap();
    folder
}

/// Checks that each value rounds to the digits given.
#[track_caller]
fn assert_digits(result: &Value, expected: [&str; 3]) {
    for (name, text) in ["xx", "yy", "zz"].into_iter().zip(expected) {
        let decimals = text.split_once('.').map_or(0, |parts| parts.1.len());
        assert_eq!(format!("{:.decimals$}", result["tensor"][name].as_f64().unwrap()), text);
    }
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn decks() {
    let folder = with_data();
    for (arguments, expected) in [
        ("opm_upscaling/EightCells.grdecl", ["8.96511", "8.80634", "6.52958"]),
        ("opm_upscaling/27cellsIso.grdecl", ["10064.2", "12907.6", "203.673"]),
        ("spe1/SPE1CASE1.DATA", ["215.000000", "215.000000", "112.359551"]),
        ("spe10_model1/SPE10_MODEL1.DATA", ["123.4782", "162.8975", "2.918363"]),
        ("spe10_model1/SPE10_MODEL1.DATA --rho 2", ["119.6456", "162.8975", "2.850008"]),
    ] {
        assert_digits(&folder.json(&format!("effective data/{arguments}")), expected);
    }
    folder.refuses("effective data/spe9/SPE9.DATA", &["not rectilinear", "--ignore-tops"]);
    let reference = folder.json("effective data/spe9/SPE9.DATA --ignore-tops --solver cholesky");
    let expected = ["xx", "yy", "zz"].map(|name| reference["tensor"][name].as_f64().unwrap());
    assert_diagonal(
        &folder.json("effective data/spe9/SPE9.DATA --ignore-tops --tolerance 1e-10"),
        expected,
        1e-9,
    );
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn samples_on_corner_points() {
    let folder = with_data();
    let run = |arguments: &str| {
        folder.json(&format!("effective data/opm_upscaling/{arguments} --permeability-axes global"))
    };
    let [hummocky, tilted] = ["Hummocky.grdecl", "PeriodicTilted.grdecl"].map(run);
    // A separate implementation of the scheme, and then `upscale_perm`.
    assert_digits(&hummocky, ["146.891", "150.061", "10.082"]);
    assert_diagonal(&tilted, [409.405, 549.996, 238.578], 2.1e-6);
    assert_diagonal(&hummocky, [146.257, 149.446, 10.063], 0.01);
    assert_diagonal(&tilted, [409.268, 549.996, 238.516], 0.005);
    // Equal layers of 100 and 1000 with a slope of 1/2, but for their ends. OPM's xx, 472.996, is 0.7 % below theirs.
    let (periodic, along, across) =
        (run("PeriodicTilted.grdecl --conditions periodic"), 550.0, 2000.0 / 11.0);
    assert_diagonal(&periodic, [0.8 * along + 0.2 * across, 549.996, 254.094], 0.005);
    assert_near(&periodic["tensor"]["xx"], 0.8 * along + 0.2 * across, 0.25);
    for name in ["dome.grdecl", "40X48x1_3fatults.GRDECL"] {
        let result = folder.json(&format!("effective data/pygrdecl/{name}"));
        assert!(
            ["x", "y", "z"]
                .iter()
                .all(|d| result["directions"][d]["conductance"].as_f64() > Some(0.0))
        );
    }
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn reek() {
    let folder = with_data();
    let include = |name: &str| format!("INCLUDE\n'data/reek/include/grid/reek.{name}' /\n");
    let result =
        folder.write("a.grdecl", include("grid") + &include("perm")).json("effective a.grdecl");
    assert_eq!(result["mesh"]["cells"], 35_820);
    // The reference holds to 2 %. It lets the horizontal permeability through the tops of wedges, which adds 1 % along z.
    for (d, expected) in [("x", 24_069.0), ("y", 8274.5), ("z", 3.0014e7)] {
        assert_near(&result["directions"][d]["conductance"], expected, 0.02 * expected);
    }
    let whole = folder.json("effective data/reek/model/2_R001_REEK-0.DATA --tolerance 1e-10");
    assert!(
        ["x", "y", "z"]
            .iter()
            .all(|d| whole["directions"][d]["solver"]["iterations"].as_u64().unwrap() <= 150)
    );
    assert_eq!(whole["warnings"], serde_json::json!([]));

    // Every connection that the simulator found is a face.
    let egrid = "data/reek/model/2_R001_REEK-0.EGRID";
    let (bytes, file) = (
        fs::read(folder.path(egrid)).unwrap(),
        swg::ProblemFile::read(folder.path(egrid)).unwrap(),
    );
    let array = |name: &[u8]| {
        let rest = &bytes[bytes.windows(8).position(|word| word == name).unwrap() + 20..];
        let records =
            rest.chunks(4008).flat_map(|record| record[4..record.len() - 4].as_chunks().0);
        Vec::from_iter(records.take(3286).map(|&word| u32::from_be_bytes(word) as usize - 1))
    };
    let mesh = file.problem.mesh().unwrap();
    assert_eq!(whole["mesh"]["cells"], mesh.cell_count());
    let index = |cell| mesh.ijk(cell).map(|[i, j, k]| i + 40 * (j + 64 * k)).unwrap();
    let pairs = (0..mesh.face_count()).map(|face| mesh.cells_beside(face));
    let pairs = std::collections::HashSet::<_>::from_iter(
        pairs.filter_map(|(a, b)| Some([index(a), index(b?)])),
    );
    let connections = Vec::from_iter(array(b"NNC1    ").into_iter().zip(array(b"NNC2    ")));
    assert!(
        connections.len() == 3286
            && connections.iter().all(|&(a, b)| pairs.contains(&[a, b]) || pairs.contains(&[b, a]))
    );

    // Its blocks on faults conduct nothing along some axes, and the coarse deck must still solve.
    folder.text("upscale data/reek/model/2_R001_REEK-0.DATA --cells 20x32x7 -o coarse.grdecl");
    let coarse = folder.json("effective coarse.grdecl --max-iterations 300");
    for d in ["x", "y", "z"] {
        let fine = whole["directions"][d]["conductance"].as_f64().unwrap();
        assert_near(&coarse["directions"][d]["conductance"], fine, 0.5 * fine);
    }
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn spe10_model_2() {
    let folder = with_data();
    let grid = "[grid]\nx = { from = 0, to = 1200, cells = 60 }\ny = { from = 0, to = 2200, cells = 220 }\nz = { from = 0, to = 170, cells = 85 }\n";
    let tensor = [("xx", 'x'), ("yy", 'x'), ("zz", 'z')]
        .map(|(key, file)| format!("{key} = {{ file = 'data/spe10_model2/perm{file}.npy' }}\n"));
    folder.write("spe10.toml", [grid, DRIVEN, "[equation.diffusion]\n", &tensor.concat()].concat());
    let result = folder.json("effective spe10.toml --tolerance 1e-8");
    assert_digits(&result, ["73.30455", "63.42537", "0.05277434"]);
    assert!(
        ["x", "y", "z"]
            .iter()
            .all(|d| result["directions"][d]["solver"]["iterations"].as_u64().unwrap() <= 40)
    );
    assert_digits(
        &folder.json("effective spe10.toml --rho 2"),
        ["68.25295", "58.79842", "0.04434413"],
    );
    assert_near(
        &folder.json("solve spe10.toml")["inflow"]["x_min"],
        73.30455 * 2200.0 * 170.0 / 1200.0,
        0.002,
    );
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn electrode() {
    let result = with_data()
        .json("effective data/taufactor/electrode.tiff --phase 0=1 --rho 2 --axis y --axis z");
    assert_near(&result["active_fraction"], 0.449917, 5e-7);
    ["y", "z"].iter().for_each(|d| assert_near(&result["tortuosity"][d], 2.077, 0.002 * 2.077));
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn berea() {
    let result = with_data().json("effective data/berea/berea.tiff --phase 0=1 --rho 2 --axis z");
    assert_near(&result["active_fraction"], 0.196453, 5e-7);
    assert_near(&result["tortuosity"]["z"], 4.959801, 1e-6);
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn periodic_cells() {
    let folder = with_data();
    let result =
        folder.json("effective data/opm_upscaling/27cellsIso.grdecl --conditions periodic");
    // Two of OPM's figures are one higher in their last digit than ours, which a direct solve confirms.
    for (name, value, within) in [
        ("xx", 408.828, 5e-4),
        ("yy", 694.287, 5e-4),
        ("zz", 297.767, 1e-3),
        ("xy", 277.862, 5e-4),
        ("xz", -22.9108, 1e-4),
        ("yz", -83.306, 5e-4),
    ] {
        assert_near(&result["tensor"][name], value, within);
    }
    let image = "data/chfem/ggg40_100.raw --shape 100x100x100 --phase 87=129 --phase 182=80.4";
    let result =
        folder.json(&format!("effective {image} --conditions periodic --axis x --rho 2 --bounds"));
    assert_near(&result["tensor"]["xx"], 85.21195, 1e-5);
    assert!((85.21195..85.24927).contains(&result["bounds"]["xx"][0].as_f64().unwrap()));
}

#[test]
#[ignore = "needs SWG_DATASETS"]
fn meshes_of_scikit_fem() {
    let (folder, mut solved) = (with_data(), 0);
    let paths =
        fs::read_dir(folder.path("data/scikit_fem")).unwrap().map(|file| file.unwrap().path());
    for path in paths.filter(|path| path.extension().is_some_and(|kind| kind == "msh")) {
        for (degree, exact) in [(1, "1 + 2*x - 3*y"), (2, "x^2 - 3*x*y")] {
            let rest = format!("[equation]\nexact = '{exact}'\n[solver]\ntolerance = 1e-13");
            folder.write("a.toml", format!("[grid]\nfile = '{}'\n{rest}", path.display()));
            let result = folder.json(&format!("solve a.toml --degree {degree}"));
            let errors = result["errors"].as_object().unwrap();
            errors.values().for_each(|error| assert_near(error, 0.0, 1e-7));
        }
        solved += 1;
    }
    assert!(solved >= 6, "{solved} meshes");
}
