//! Upscaling.

use swg::{CellData, Conditions, Contact, Direction, Grid, Method, Options, Problem};
use swg::{Region, Request, Solver, Tensor};

use crate::*;

#[test]
fn the_direct_solver_agrees_with_the_general_one() {
    for (voids, rho, shape, blocks) in [
        (0.0, 6.0, [11, 7, 6], [2, 3, 1]),
        (0.5, 6.0, [13, 9, 5], [3, 2, 5]),
        (0.3, 2.0, [9, 8, 1], [2, 3, 1]),
    ] {
        let problem = rough(shape, voids, 5)
            .with_method(Method::default().with_rho(rho))
            .with_region(Region::new("a"))
            .with_region(Region::new("b").within(Direction::X, 0.0, 0.4))
            .with_contact(Contact::regions("a", "b", 0.01));
        for conditions in [Conditions::Fixed, Conditions::Linear] {
            let request = Request::default().with_conditions(conditions).with_accuracy(None);
            let [found, expected] = [Solver::Auto, Solver::Multigrid].map(|solver| {
                swg::upscale(&problem, blocks, &request, &Options::default().with_solver(solver))
                    .unwrap()
            });
            for (d, t) in Direction::ALL.into_iter().flat_map(|d| Direction::ALL.map(|t| (d, t))) {
                let [a, b] =
                    [&found, &expected].map(|result| result.component(d, t).unwrap_or_default());
                assert_close(&[a, &[1.0]].concat(), &[b, &[1.0]].concat(), 1e-8);
                assert!(
                    conditions != Conditions::Fixed
                        || a.iter().zip(b).all(|(a, b)| (*a == 0.0) == (*b == 0.0))
                );
            }
            assert_close(&found.active_fraction, &expected.active_fraction, 1e-12);
        }
    }
}

#[test]
fn one_block_is_the_whole_sample() {
    let problem = rough([9, 8, 7], 0.2, 6);
    for conditions in ALL_CONDITIONS {
        let request = Request::default().with_conditions(conditions).with_bounds(true);
        let coarse = swg::upscale(&problem, [1; 3], &request, &Options::default()).unwrap();
        let whole = swg::effective_with(&problem, &request, &Options::default()).unwrap();
        assert_eq!(
            coarse.component(Direction::Z, Direction::Y).map(|k| k[0]),
            whole.component(Direction::Y, Direction::Z)
        );
        assert_eq!(
            coarse.bounds(Direction::X).map(|both| both.map(|k| k[0])),
            whole.bounds(Direction::X)
        );
    }
}

#[test]
fn an_upscaled_deck_keeps_the_layers_the_barrier_and_the_pore_volume() {
    let deck = "DIMENS\n3 1 5 /\nDX\n15*10 /\nDY\n15*4 /\nDZ\n3*1 3*3 9*2 /\nTOPS\n3*900 /\nPERMX\n3*8 3*4 9*1 /\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n\
        PORO\n3*0.1 3*0.3 9*0.2 /\nEQUALS\nNTG 0.5 1 3 1 1 5 5 /\nMULTZ 0.1 1 3 1 1 2 2 /\n/\n";
    let folder = Folder::new();
    let result =
        folder.write("A.DATA", deck).json("upscale A.DATA --cells 2x1x2 -o B.grdecl --plot a.svg");
    assert_near(&result["arrays"]["xx"]["max"], 5.0, 1e-9);
    assert_near(&result["arrays"]["porosity"]["max"], 0.25, 1e-12);
    assert_near(&result["arrays"]["porosity"]["min"], 1.0 / 6.0, 1e-12);
    // The barrier lies between two blocks.
    let fine = folder.json("effective A.DATA");
    assert_diagonal(
        &folder.json("effective B.grdecl"),
        ["xx", "yy", "zz"].map(|name| fine["tensor"][name].as_f64().unwrap()),
        1e-7,
    );
    assert!(fs::read_to_string(folder.path("B.grdecl")).unwrap().contains("8*900 8*904"));
    folder.refuses("upscale A.DATA --cells 4x1x1 -o B.npz", &["4 blocks along x"]);
    folder.refuses("upscale A.DATA --cells 1x1x1 --axis x -o B.grdecl", &["all three axes"]);
}

#[test]
fn a_block_of_one_layer_is_not_pinned() {
    let folder = Folder::new();
    for d in 0..3 {
        // Two equal layers across `d`, with a wall across the next axis.
        let (along, other) = ((d + 1) % 3, (d + 2) % 3);
        let write = |name: &str, layers: usize| {
            let mut shape = [8; 3];
            shape[d] = layers;
            let cells = Grid::voxels(shape).unwrap().cells().collect::<Vec<_>>();
            let value = |cell: &[usize; 3]| match cell[along] {
                4 => 1e-6,
                n => 1.0 + f64::from(n == cell[other]),
            };
            let [nx, ny, nz] = shape;
            folder.write(name, doubles(&format!("{nz}, {ny}, {nx}"), cells.iter().map(value)));
        };
        write("two.npy", 2);
        write("one.npy", 1);
        let cells = ["2x1x1", "1x2x1", "1x1x2"][d];
        for options in ["", " --refine 1", " --solver cholesky", " --bounds"] {
            let options = format!("--conditions linear{options}");
            let flat = folder.json(&format!("effective one.npy {options}"));
            let blocks = folder.json(&format!("upscale two.npy --cells {cells} {options}"));
            for name in ["xx", "yy", "zz", "xy", "xz", "yz"] {
                let expected = flat["tensor"][name].as_f64().unwrap();
                assert_near(&blocks["arrays"][name]["max"], expected, 1e-6);
            }
        }
    }
    let wall = include_bytes!("../inputs/solver/wall.npy");
    let upscaled = |cells: &str| {
        let command = format!("upscale wall.npy --cells {cells} --conditions linear");
        folder.write("wall.npy", wall).json(&command)["arrays"]["xx"]["max"].clone()
    };
    assert_near(&upscaled("1x1x2"), 0.386137476, 1e-8);
    // A single row has the harmonic mean.
    assert_near(&upscaled("1x8x2"), 8.0 / (7.0 + 1e6), 1e-13);
}

#[test]
fn refining_does_not_pin_a_sample_of_one_layer() {
    let folder = Folder::new();
    let wall = "[grid]\nx = { from = 0, to = 8, cells = 8 }\ny = [0, 3, 8]\nz = [0, 1]\n[[region]]\nx = [4, 5]\ndiffusion = 1e-6\n";
    let [flat, split] = ["", "[boundary]\nz_min = { value = 1 }"].map(|rest| {
        folder.write("a.toml", [wall, rest].concat());
        folder.json("effective a.toml --conditions linear --refine 1")
    });
    assert_eq!([&flat["cells"][2], &split["cells"][2]], [1, 2]);
    assert_diagonal(&split, ["xx", "yy", "zz"].map(|n| flat["tensor"][n].as_f64().unwrap()), 1e-6);
}

#[test]
fn a_layer_that_the_tensor_couples_keeps_its_linear_sides() {
    let grid = Grid::voxels([4, 3, 2]).unwrap();
    let upper = |k: f64| {
        CellData::new(&grid, grid.cells().map(|cell| k * cell[2] as f64).collect()).unwrap()
    };
    let wall = grid.cells().map(|cell| if cell[0] == 1 && cell[2] == 0 { 0.01 } else { 2.0 });
    let xx = CellData::new(&grid, wall.collect()).unwrap();
    let request = Request::default().with_conditions(Conditions::Linear);
    let [plain, coupled] = [0.0, 1.0].map(|xz| {
        let tensor = Tensor::full([0; 3].map(|_| xx.clone()), [0.0, xz, 0.0].map(upper));
        let problem = Problem::new(grid.clone()).with_diffusion(tensor);
        swg::upscale(&problem, [1, 1, 2], &request, &Options::default()).unwrap()
    });
    let lower = |result: &swg::Upscaled| result.component(Direction::X, Direction::X).unwrap()[0];
    assert_close(&[lower(&coupled)], &[lower(&plain)], 1e-8);
    assert_close(coupled.component(Direction::X, Direction::Z).unwrap(), &[0.0, 1.0], 1e-8);
}

#[test]
fn blocks_without_a_path_can_be_solved_again() {
    let folder = Folder::new();
    let arrays = ["xx", "yy", "zz", "xy", "xz", "yz"];
    let tensor = arrays.map(|name| format!("{name} = {{ file = 'b.npz', array = '{name}' }}\n"));
    let grid = ["x", "y", "z"].map(|axis| format!("{axis} = [0, 4, 8, 12]\n"));
    folder.write(
        "b.toml",
        format!("[grid]\n{}[equation.diffusion]\n{}", grid.concat(), tensor.concat()),
    );
    for (seed, conditions) in (0..8).zip(["periodic", "linear"].iter().cycle()) {
        let (mut rng, share) = (fastrand::Rng::with_seed(seed), 0.15 + 0.05 * seed as f64);
        let pores = (0..12 * 12 * 12).map(|_| 100.0 * f64::from(rng.f64() < share));
        folder.write("a.npy", doubles("12, 12, 12", pores));
        for output in ["b.grdecl", "b.npz"] {
            folder.text(&format!(
                "upscale a.npy --cells 3x3x3 --conditions {conditions} -o {output}"
            ));
        }
        let [deck, file] = ["b.grdecl", "b.toml --solver cholesky"].map(|input| {
            let result = folder.json(&format!("effective {input} --conditions linear"));
            arrays.map(|name| result["tensor"][name].as_f64().unwrap())
        });
        assert_close(&deck, &file, 1e-6);
    }
}

#[test]
fn a_poor_conductor_is_not_taken_for_rounding() {
    let poor = Region::new("poor").within(Direction::X, 0.0, 2.0).with_diffusion(1e-30);
    let problem = Problem::new(Grid::voxels([4, 2, 2]).unwrap()).with_region(poor);
    let request = Request::default().with_conditions(Conditions::Periodic);
    let coarse = swg::upscale(&problem, [2, 1, 1], &request, &Options::default()).unwrap();
    assert_close(&[1e30 * coarse.component(Direction::Y, Direction::Y).unwrap()[0]], &[1.0], 1e-9);
}

#[test]
fn a_deck_keeps_its_unit_of_length() {
    let (folder, feet) = (Folder::new(), include_str!("../inputs/decks/feet.GRDECL"));
    let silent = feet.replace("GRIDUNIT\n 'FEET' /", "");
    for (deck, unit) in [
        (feet.into(), Some("FEET")),
        (feet.replace("FEET", "CM"), Some("CM")),
        (format!("RUNSPEC\nFIELD\nGRID\n{feet}"), Some("FEET")),
        (format!("RUNSPEC\nFIELD\nGRID\n{}", feet.replace("FEET", "METRES")), Some("METRES")),
        (format!("RUNSPEC\nFIELD\nGRID\n{silent}"), None),
    ] {
        folder.write("A.DATA", deck).write("a.toml", "[grid]\nfile = 'A.DATA'\n");
        for input in ["A.DATA", "a.toml --refine 1"] {
            let result = folder.json(&format!("upscale {input} --cells 1x1x1 -o B.grdecl"));
            assert_eq!(result["grid_unit"]["name"].as_str(), unit);
            let text = fs::read_to_string(folder.path("B.grdecl")).unwrap();
            assert!(text.contains("200 100 1020") && text.contains("4*1000 4*1020"), "{text}");
            assert_eq!(text.split('\'').nth(1), unit);
        }
    }
    // Flows depend on the unit, so a problem file tells of a conversion that nothing asked for.
    folder.write("a.toml", ["[grid]\nfile = 'A.DATA'\n", DRIVEN].concat());
    for (start, foot, warnings) in [("", 0.3048, 1), ("FIELD\n", 1.0, 0)] {
        let result = folder.write("A.DATA", [start, feet].concat()).json("solve a.toml");
        assert_near(&result["inflow"]["x_min"], 1000.0 * foot, 1e-6);
        assert_eq!(result["warnings"].as_array().unwrap().len(), warnings);
    }
}

#[test]
fn a_deck_that_opm_flow_refuses_gets_a_warning() {
    let folder = Folder::new();
    folder.write("A.DATA", include_str!("../inputs/decks/feet.GRDECL"));
    for (options, warns) in [
        ("linear -o B.grdecl", true),
        ("periodic -o B.GRDECL", true),
        ("fixed -o B.grdecl", false),
        ("linear -o B.npz", false),
    ] {
        let result = folder.json(&format!("upscale A.DATA --cells 1x1x1 --conditions {options}"));
        assert_eq!(result["warnings"].to_string().contains("OPM Flow refuses"), warns, "{options}");
    }
}

#[test]
fn a_full_tensor_that_is_sealed_along_an_axis_is_the_limit_of_a_definite_one() {
    let grid = rough([4, 3, 5], 0.0, 1).grid().unwrap().clone();
    let [sealed, tight] = [0.0, 1e-9].map(|least| {
        let field = |value: &dyn Fn(usize) -> f64| {
            CellData::new(&grid, (0..grid.cell_count()).map(value).collect()).unwrap()
        };
        // Every third cell is sealed along one axis, and couples the other two.
        let is_sealed = |n: usize, d: usize| n % 9 == 3 * d;
        let diagonal = [0, 1, 2]
            .map(|d| field(&|n| if is_sealed(n, d) { least } else { (2 + (n + d) % 5) as f64 }));
        let couplings = [[0, 1], [0, 2], [1, 2]]
            .map(|axes| field(&|n| 0.7 * f64::from(!axes.iter().any(|&d| is_sealed(n, d)))));
        Problem::new(grid.clone()).with_diffusion(Tensor::full(diagonal, couplings))
    });
    for conditions in ALL_CONDITIONS {
        let expected = tensor_of(&tight, conditions, Solver::Cholesky);
        assert_close(&tensor_of(&sealed, conditions, Solver::Auto), &expected, 1e-6);
    }
}
