//! Upscaling.

use swg::{Conditions, Contact, Direction, Method, Options, Region, Request, Solver};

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
