//! Upscaling corner-point grids, and where an upscaled deck lies.

use fastrand::Rng;

use crate::corners::*;
use crate::*;

fn read(folder: &Folder, name: &str) -> swg::ProblemFile {
    swg::ProblemFile::read(folder.path(name)).unwrap()
}

/// The numbers after a keyword in a file that swg wrote.
fn values(folder: &Folder, keyword: &str) -> Vec<f64> {
    let text = fs::read_to_string(folder.path("b.grdecl")).unwrap();
    let words = text
        .split(&format!("\n{keyword}\n"))
        .nth(1)
        .unwrap()
        .split('/')
        .next()
        .unwrap()
        .split_whitespace();
    let run = |word: &str| {
        let (count, value) = word.split_once('*').unwrap_or(("1", word));
        vec![value.parse().unwrap(); count.parse().unwrap()]
    };
    words.flat_map(run).collect()
}

/// Folded, thinning and leaning, with a scissor fault after i = 2.
fn field() -> String {
    let pillar = |i: usize, j: usize| {
        [1000.0, 1010.0]
            .map(|z| [20.0 * i as f64 + 0.4 * (z - 1000.0) + j as f64, 15.0 * j as f64, z])
    };
    deck([4, 4, 4], pillar, |cell, [i, j, k]| {
        1000.0
            + (i as f64).sin()
            + k as f64 * (1.0 + 0.2 * j as f64)
            + f64::from(cell[0] >= 2) * (j as f64 - 1.3)
    })
}

#[test]
fn a_uniform_medium_stays_uniform_and_keeps_its_pores() {
    let folder = Folder::new();
    folder.write(
        "a.grdecl",
        field()
            + &permeability([100.0, 30.0, 2.0])
            + &array("PORO", (0..64).map(|n| 0.1 + 0.003 * f64::from(n))),
    );
    let pores = |name: &str| {
        let file = read(&folder, name);
        let (mesh, porosity) = (file.problem.mesh().unwrap(), file.porosity.unwrap());
        porosity
            .values()
            .iter()
            .enumerate()
            .map(|(cell, share)| share * mesh.volume(cell))
            .sum::<f64>()
    };
    for (blocks, is_cut) in
        [("2x2x2", false), ("4x4x4", false), ("2x1x3 --refine 1", false), ("1x2x1", true)]
    {
        let result = folder.json(&format!("upscale a.grdecl --cells {blocks} -o b.grdecl"));
        for (name, expected) in [("xx", 100.0), ("yy", 30.0), ("zz", 2.0)] {
            // A finer cell has other axes than the one that it was cut from.
            let within = if blocks.contains("refine") { 0.03 } else { 1e-9 };
            ["min", "max"].iter().for_each(|key| {
                assert_near(&result["arrays"][name][key], expected, within * expected)
            });
        }
        assert_eq!(
            warns(&result, &["a fault offsets the layers inside 2 of the blocks", "i = 2 and 3"]),
            is_cut
        );
        assert_close(&[pores("b.grdecl")], &[pores("a.grdecl")], 1e-9);
    }
    folder.refuses(
        "upscale a.grdecl --cells 2x2x2 --conditions periodic",
        &["blocks whose opposite sides"],
    );
}

#[test]
fn a_fault_between_blocks_keeps_its_throw_its_name_and_its_seal() {
    let folder = Folder::new();
    let rest = "FAULTS\n'MAIN' 2 2 1 4 1 4 X /\n'LOST' 1 4 1 1 1 4 Y /\n/\nMULTFLT\nMAIN 1e-3 /\n/\nMAPAXES\n5 9 5 1 7 1 /\nMAPUNITS\nFEET /\n";
    let fine = folder.deck(&(field() + &permeability([100.0, 30.0, 2.0]) + rest), "");
    folder.text("upscale a.grdecl --cells 2x2x2 -o b.grdecl");
    let (zcorn, text) =
        (values(&folder, "ZCORN"), fs::read_to_string(folder.path("b.grdecl")).unwrap());
    assert_close(&[zcorn[2] - zcorn[1], zcorn[14] - zcorn[13]], &[-1.3, 2.7], 1e-12);
    assert!(
        text.contains("'MAIN' 1 1 1 2 1 2 'X' /")
            && !text.contains("LOST")
            && text.contains("MAPUNITS\n 'FEET'")
    );
    assert_eq!(values(&folder, "MAPAXES"), [5.0, 9.0, 5.0, 1.0, 7.0, 1.0]);
    // The fault's resistance is that of two fine half cells over 1e-3, and a coarse cell is twice as long.
    assert_close(
        &values(&folder, "MULTX").iter().step_by(2).copied().collect::<Vec<_>>(),
        &[2e-3; 4],
        0.02,
    );
    assert_close(
        &conductances(&folder.json("effective b.grdecl --axis x")),
        &conductances(&fine)[..1],
        0.02,
    );
}

#[test]
fn blocks_of_boxes_are_those_of_the_lattice() {
    let (folder, shape) = (Folder::new(), [4, 4, 6]);
    let geometry = deck(
        shape,
        |i, j| upright(i, j).map(|[x, y, z]| [x, -y, z]),
        |_, node| (node[2] * node[2]) as f64,
    );
    let rest = array("ACTNUM", (0..96).map(|n| f64::from(n % 7 > 0)))
        + "EQUALS\nMULTZ 0.1 1 4 1 4 1 1 /\n/\n";
    folder.write("a.grdecl", geometry + &rough_rock(96, &mut Rng::with_seed(1)) + &rest);
    for options in [
        "2x1x2",
        "2x2x2 --conditions linear",
        "1x2x2 --conditions periodic",
        "2x4x1 --conditions linear --refine 1",
    ] {
        let [lattice, polyhedra] = ["layers", "global"].map(|axes| {
            folder.text(&format!("upscale a.grdecl --cells {options} --permeability-axes {axes} -o b.grdecl --tolerance 1e-12"));
            ["PERMX", "PERMY", "PERMZ", "ZCORN"].map(|keyword| values(&folder, keyword))
        });
        println!("{options}");
        lattice.iter().zip(&polyhedra).for_each(|(a, b)| assert_close(a, b, 1e-9));
    }
}

#[test]
fn linear_conditions_give_the_tensor_in_the_axes_that_it_is_read_in() {
    let folder = Folder::new();
    let depth = |cell: [usize; 3], [i, j, k]: [usize; 3]| {
        k as f64 + 2.0 * i as f64 - j as f64 + 0.3 * cell[0] as f64
    };
    folder.write("a.grdecl", deck([4; 3], upright, depth) + &permeability([100.0, 30.0, 2.0]));
    for axes in ["layers", "global"] {
        let options = format!("--conditions linear --permeability-axes {axes}");
        let result = folder.json(&format!("upscale a.grdecl --cells 2x2x2 -o b.grdecl {options}"));
        // The throw inside each block tilts its coarse cell against the layers.
        assert_eq!(result["arrays"]["xz"]["mean"].as_f64().unwrap().abs() > 1.0, axes == "layers");
        let tensors = ["a.grdecl", "b.grdecl"].map(|name| {
            folder
                .write("a.toml", format!("[grid]\nfile = '{name}'\npermeability_axes = '{axes}'"));
            let problem = read(&folder, "a.toml").problem;
            wg_core::internal::mean_tensors(&problem, problem.mesh().unwrap()).unwrap()[0]
        });
        assert_close(&tensors[1], &tensors[0], 1e-8);
    }
}

#[test]
fn a_turned_lattice_goes_back_to_its_place() {
    let folder = Folder::new();
    for (angle, mirror) in [(0.5f64, 1.0), (2.0, -1.0), (0.0, -1.0), (0.0, 1.0)] {
        let (sine, cosine) = angle.sin_cos();
        let pillar = |i, j| {
            upright(i, j).map(|[x, y, z]| {
                [4.5e5 + cosine * x - sine * y * mirror, 6.7e6 + sine * x + cosine * y * mirror, z]
            })
        };
        let text = deck([4, 2, 2], pillar, |_, node| 50.0 + node[2] as f64)
            + &permeability([1.0; 3])
            + "GRIDUNIT\nFEET MAP /\n";
        assert!(folder.deck(&text, "")["mesh"].is_null());
        folder.text("upscale a.grdecl --cells 2x1x1 -o b.grdecl");
        let expected = cells([3, 2, 1]).flat_map(|[i, j, _]| pillar(2 * i, 2 * j)[0][..2].to_vec());
        let found = Vec::from_iter(
            values(&folder, "COORD").chunks(6).flat_map(|pillar| pillar[..2].to_vec()),
        );
        assert_close(&found, &Vec::from_iter(expected), 1e-13);
        assert!(fs::read_to_string(folder.path("b.grdecl")).unwrap().contains("'FEET' 'MAP' /"));
    }
}

#[test]
fn blocks_stay_joined_across_a_pinch_out() {
    let folder = Folder::new();
    let depth =
        |cell: [usize; 3], node: [usize; 3]| [0.0, 1.0, 1.1, 2.1][node[2]] + 0.25 * cell[0] as f64;
    let rest = "ACTNUM\n2*1 2*0 2*1 /\nPINCH\n0.2 /\nMULTZ\n6*0.5 /\nMULTX\n6*0 /\n";
    let fine = folder.deck(
        &["RUNSPEC\nGRID\n", &deck([2, 1, 3], upright, depth), &permeability([2.0; 3]), rest]
            .concat(),
        "--axis z",
    );
    for layers in 1..=3 {
        folder.text(&format!("upscale a.grdecl --cells 2x1x{layers} -o b.grdecl"));
        let coarse = folder
            .write("c.DATA", "RUNSPEC\nGRID\nINCLUDE\nb.grdecl /\n")
            .json("effective c.DATA --axis z");
        println!("{layers}");
        assert_close(&conductances(&coarse), &conductances(&fine), 1e-9);
    }
}
