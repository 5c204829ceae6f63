//! Seals, shales and multipliers of a deck, where they meet held regions, wedges and the cuts between blocks.

use crate::corners::*;
use crate::*;

/// Four cells in a row, each 10 × 10 × 1, on a lattice or on a slight slope.
fn row(dip: f64) -> String {
    deck([4, 1, 1], upright, |_, [i, _, k]| k as f64 + dip * i as f64) + &permeability([1.0; 3])
}

/// Three layers in four columns, with a throw of half a layer in the middle.
fn thrown() -> String {
    deck([4, 1, 3], upright, |cell, [_, _, k]| k as f64 + 0.5 * f64::from(cell[0] >= 2))
        + &permeability([100.0; 3])
}

#[test]
fn a_multiplier_stands_between_a_held_region_and_the_rock() {
    let folder = Folder::new();
    for (dip, m) in [0.0, 1e-4].into_iter().flat_map(|dip| [0.0, 0.1, 1.0, 5.0].map(|m| (dip, m))) {
        for (range, side, face) in [("[0, 10]", "x_max", 0), ("[30, 40]", "x_min", 2)] {
            let factors = array("MULTX", (0..4).map(|i| if i == face { m } else { 1.0 }));
            let problem = format!(
                "[grid]\nfile = 'a.grdecl'\n[boundary]\n{side} = {{ value = 0 }}\n\
                 [[region]]\nname = 'well'\nx = {range}\nvoid = {{ value = 1 }}\n"
            );
            folder.write("a.grdecl", row(dip) + &factors).write("a.toml", problem);
            // The half of a cell that the multiplier acts on, and two and a half more.
            let expected = 10.0 / (5.0 / m + 25.0);
            assert_near(&folder.json("solve a.toml")["inflow"]["well"], expected, 1e-7);
        }
    }
}

#[test]
fn a_shale_of_wedges_is_as_tight_as_its_permz() {
    // The middle layer is 0.5 and 1.5 thick in turn, so each of its cells is 1 thick on average.
    let thickness = |i: usize| 0.5 + (i % 2) as f64;
    let geometry = deck([4, 1, 3], upright, |_, [i, _, k]| {
        [0.0, 5.0 - 0.5 * thickness(i), 5.0 + 0.5 * thickness(i), 10.0][k]
    });
    for permz in [1e-3, 1e-5, 1e-8] {
        let rock = array("PERMZ", (0..12).map(|n| if n / 4 == 1 { permz } else { 100.0 }));
        let text = geometry.clone() + &permeability([100.0; 3]) + &rock;
        for options in ["--axis z", "--axis z --refine 1"] {
            let found = conductances(&Folder::new().deck(&text, options))[0];
            assert_close(&[found], &[400.0 * permz], 0.01);
        }
    }
}

#[test]
fn a_multiplier_above_one_stays_out_of_the_permeability() {
    let (folder, factors) = (Folder::new(), |count: usize| {
        array("MULTX", (0..count).map(|n| [1.0, 20.0, 1.0, 1.0][n % 4]))
    });
    let fine = folder.deck(&(thrown() + &factors(12)), "--axis x");
    let result = folder.json("upscale a.grdecl --cells 4x1x3 -o b.grdecl");
    ["min", "max"].iter().for_each(|key| assert_near(&result["arrays"]["xx"][key], 100.0, 1e-7));
    let coarse = folder.json("effective b.grdecl --axis x");
    assert_close(&conductances(&coarse), &conductances(&fine), 1e-8);
}

#[test]
fn upscaling_says_which_blocks_it_closes_and_which_seals_it_opens() {
    let folder = Folder::new();
    let upscale = |text: String, cells: &str| {
        folder
            .write("a.grdecl", thrown() + &text)
            .json(&format!("upscale a.grdecl --cells {cells}"))
    };
    assert_eq!(upscale(String::new(), "2x1x3")["warnings"], serde_json::json!([]));
    let border = array("ACTNUM", (0..12).map(|n| f64::from(n % 4 > 0)));
    assert!(warns(
        &upscale(border, "2x1x3"),
        &["3 of the blocks", "(1, 1, 1) along i", "no active cell"]
    ));
    let zones = array("MULTNUM", (0..12).map(|n| f64::from(1 + n / 4)))
        + "MULTREGT\n1 2 0 XYZ ALL M /\n/\n";
    assert!(warns(
        &upscale(zones, "2x1x3"),
        &["(1, 1, 2) and (2, 1, 1)", "sealed from each other"]
    ));
}
