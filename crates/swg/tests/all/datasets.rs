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
    folder.refuses("effective data/opm_upscaling/Hummocky.grdecl", &["not rectilinear"]);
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
