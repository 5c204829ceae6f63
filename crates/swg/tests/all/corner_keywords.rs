//! The keywords of real fields. `crates/python/tests/test_flow.py` holds them against OPM Flow itself.

use fastrand::Rng;

use crate::corners::*;
use crate::*;

/// Boxes that are mirrored. They take the lattice, but polyhedra in global axes.
fn mirrored(shape: [usize; 3]) -> String {
    deck(
        shape,
        |i, j| upright(i, j).map(|[x, y, z]| [x + 0.02 * x * x, -y, z]),
        |_, node| 100.0 + (node[2] as f64).powf(1.3),
    )
}

#[test]
fn polyhedra_have_the_multipliers_of_the_lattice() {
    let folder = Folder::new();
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        let (shape, conditions) = (
            [rng.usize(2..5), rng.usize(2..4), rng.usize(2..6)],
            ["fixed", "linear", "periodic"][seed as usize % 3],
        );
        let count = shape.iter().product();
        let mut text = mirrored(shape) + &rough_rock(count, &mut rng);
        // Polyhedra refuse a multiplier above 1 on a periodic side.
        let large = if conditions == "periodic" { 0.5 } else { 7.0 };
        let mut some = |name: &str, values: &[f64]| {
            text += &array(name, (0..count).map(|_| values[rng.usize(..values.len())]))
        };
        ["MULTX", "MULTY-", "MULTZ"]
            .iter()
            .for_each(|name| some(name, &[1.0, 1.0, 1.0, 0.01, 0.3, large, 0.0]));
        some("ACTNUM", &[1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
        some("NTG", &[1.0, 0.4]);
        some("FLUXNUM", &[1.0, 2.0, 3.0]);
        text += "MULTREGT\n1 2 0.1 XZ 1* F /\n3 3 0.5 /\n/\nEQUALS\nPERMZ 0 1 1 1 2 1 1 /\nPERMX 0 2 2 1 1 2 2 /\n/\n";
        text += ["", "PINCH\n2 /\n", "PINCH\n9 GAP 1* ALL ALL /\n"]
            [if conditions == "fixed" { seed as usize / 3 % 3 } else { 0 }];
        let options = format!("--conditions {conditions} --solver cholesky --permeability-axes");
        let [lattice, polyhedra] =
            ["layers", "global"].map(|axes| folder.deck(&text, &format!("{options} {axes}")));
        assert!(lattice["mesh"].is_null() && polyhedra["mesh"].is_object());
        println!("seed {seed}");
        assert_close(&diagonal(&polyhedra), &diagonal(&lattice), 1e-6);
    }
    let text = mirrored([2; 3]) + &permeability([1.0; 3]) + "MULTX\n1 3 1 1 4*1 /\n";
    folder.write("a.grdecl", text).refuses(
        "effective a.grdecl --conditions periodic --permeability-axes global",
        &["above 1 on a periodic side"],
    );
}

#[test]
fn multipliers_act_on_every_part_of_a_faulted_side() {
    // Two columns of 10 × 10 × 2, one half a layer below the other.
    let text = deck([2, 1, 2], upright, |cell, node| node[2] as f64 + 0.5 * cell[0] as f64)
        + &permeability([100.0, 100.0, 1e4]);
    let flow =
        |more: &str| conductances(&Folder::new().deck(&(text.clone() + more), "--axis x"))[0];
    // The resistance of the fault is that of the two half cells, times 1/m - 1, over the area that they share.
    let fault = |m: f64, area: f64| area / (0.1 * (1.0 / m - 1.0));
    let (faults, regions) =
        ("FAULTS\nF 2 2 1 1 1 2 X- /\n/\nMULTFLT\nF 1e-6 /\n/\n", "MULTNUM\n1 2 1 2 /\nMULTREGT\n");
    for (more, area) in [
        ("MULTX\n1e-6 1 1e-6 1 /\n", 15.0),
        (faults, 15.0),
        (&format!("{regions}2 1 1e-6 /\n/\n"), 15.0),
        (&format!("{regions}1 2 0 /\n1* 2 1e-6 X /\n/\n"), 15.0),
        (&format!("{faults}{regions}1 2 0 X NNC /\n/\n"), 10.0),
        (&format!("{faults}{regions}1 2 0 1* NONNC /\n/\n"), 5.0),
    ] {
        assert_close(&[flow(more)], &[fault(1e-6, area)], 1e-5);
    }
    assert_eq!(flow("MULTX\n0 1 0 1 /\n"), 0.0);
    assert_eq!(flow(&format!("{regions}1 2 0 YZ /\n/\n")), flow(""));
    for unknown in ["", "FLUXNUM\n1 2 /\n", "FLUXNUM\n4*1 /\nEQUALREG\nFLUXNUM 2 1 /\n/\n"] {
        let result =
            Folder::new().deck(&format!("{text}{unknown}MULTREGT\n1 2 0 1* 1* F /\n/\n"), "");
        assert!(warns(&result, &["MULTREGT is ignored", "FLUXNUM"]), "{result}");
    }
}

#[test]
fn pinch_joins_what_it_should() {
    let folder = Folder::new();
    // Layers of 1 and 1 with a third between, whose area is 100. With a throw, they are polyhedra.
    for throw in [0.0, 0.25] {
        let run = |head: &str, middle: f64, more: &str| {
            let depth = |cell: [usize; 3], node: [usize; 3]| {
                [0.0, 1.0, 1.0 + middle, 2.0 + middle][node[2]] + throw * cell[0] as f64
            };
            let rest = "EQUALS\nMULTX 0 /\nPORO 0.2 /\nPERMZ 0.5 1 2 1 1 2 2 /\n/\n";
            folder.deck(
                &[head, &deck([2, 1, 3], upright, depth), &permeability([2.0; 3]), rest, more]
                    .concat(),
                "--axis z",
            )
        };
        let (inactive, whole) = ("ACTNUM\n2*1 2*0 2*1 /\n", "RUNSPEC\nGRID\n");
        for (middle, more, resistance) in [
            (0.0, "PINCH\n/\n".into(), 1.0),
            (0.0, String::new(), f64::INFINITY),
            (0.1, format!("{inactive}PINCH\n0.2 /\n"), 1.0),
            (0.1, format!("{inactive}PINCH\n0.05 /\n"), f64::INFINITY),
            (0.1, format!("{inactive}PINCH\n0.2 1* 0.05 /\n"), f64::INFINITY),
            (0.1, format!("{inactive}PINCH\n0.2 2* ALL /\n"), 1.2),
            (0.1, "MINPV\n5 /\nPINCH\n/\n".into(), 1.0),
            (0.1, "MINPV\n5 /\nPINCH\n0.05 NOGAP /\n".into(), f64::INFINITY),
            (0.1, "MINPV\n5 /\n".into(), f64::INFINITY),
            (0.1, "MINPV\n5 /\nPINCH\n/\nMULTZ\n2*0.5 2*0.1 2*1 /\n".into(), 1.5),
            (0.1, "MINPV\n5 /\nPINCH\n4* ALL /\nMULTZ\n2*0.5 2*0.1 2*1 /\n".into(), 5.5),
        ] {
            let result = run(whole, middle, &more);
            assert!(
                (conductances(&result)[0] - 200.0 / resistance).abs() < 1e-4,
                "{throw}, {more}: {result}"
            );
        }
        assert!(warns(&run(whole, 0.0, ""), &["without PINCH"]));
        if throw > 0.0 {
            assert_close(&conductances(&run("", 0.0, "")), &[200.0], 1e-9);
            run(whole, 0.1, "MINPV\n5 /\nPINCH\n/\n");
            assert_close(
                &conductances(&folder.json("effective a.grdecl --axis z --refine 1")),
                &[200.0],
                1e-9,
            );
            folder.refuses("effective a.grdecl --degree 2", &["PINCH"]);
        }
    }
}

#[test]
fn operate_has_the_functions_of_a_simulator() {
    let head = "DIMENS\n1 1 1 /\nEQUALS\nDX 1 /\nDY 1 /\nDZ 1 /\nPERMX 7 /\nPERMY 100 /\nPERMZ 1 /\n/\nOPERATE\nPERMX 6*";
    for (record, expected) in [
        ("MULTA PERMY 2 3", 203.0),
        ("POLY PERMY 2 0.5", 27.0),
        ("SLOG PERMY 1 0.02", 1000.0),
        ("LOG10 PERMY", 2.0),
        ("LOGE PERMY", 100f64.ln()),
        ("INV PERMY", 0.01),
        ("MULTX PERMY 3", 300.0),
        ("ADDX PERMY 3", 103.0),
        ("COPY NTG", 1.0),
        ("MAXLIM PERMY 30", 30.0),
        ("MINLIM PERMY 30", 100.0),
        ("MULTP PERMY 3 0.5", 30.0),
        ("ABS PERMY", 100.0),
        ("MULTIPLY PERMY", 700.0),
    ] {
        assert_near(
            &Folder::new().deck(&format!("{head} {record} /\n/\n"), "")["tensor"]["xx"],
            expected,
            1e-12 * expected,
        );
    }
    assert!(warns(
        &Folder::new().deck(&format!("{head} COPY WORK1 /\n/\n"), ""),
        &["OPERATE", "WORK1", "ignored"]
    ));
}

/// The arrays as an EGRID file has them.
fn egrid(arrays: &[(&str, &str, Vec<[u8; 4]>)]) -> Vec<u8> {
    let record = |bytes: &[u8]| {
        [&(bytes.len() as u32).to_be_bytes(), bytes, &(bytes.len() as u32).to_be_bytes()].concat()
    };
    let array = |(name, kind, words): &(&str, &str, Vec<[u8; 4]>)| {
        let count = words.len() as u32 / if *kind == "CHAR" { 2 } else { 1 };
        let header =
            [format!("{name:8}").as_bytes(), &count.to_be_bytes(), kind.as_bytes()].concat();
        [
            record(&header),
            words.chunks(1000).flat_map(|words| record(words.as_flattened())).collect(),
        ]
        .concat()
    };
    arrays.iter().flat_map(array).collect()
}

#[test]
fn an_egrid_file_is_the_deck_that_says_the_same() {
    let (folder, shape) = (Folder::new(), [6, 5, 5]);
    let text = deck(shape, upright, |cell, node| {
        900.0 + node[2] as f64 + 0.25 * node[0] as f64 + 1.5 * f64::from(cell[1] > 2)
    });
    let reals = |name: &str| {
        Vec::from_iter(
            text.split(name)
                .nth(1)
                .unwrap()
                .split_whitespace()
                .map_while(|word| word.parse().ok().map(f32::to_be_bytes)),
        )
    };
    let integers = |values: &[i32]| Vec::from_iter(values.iter().map(|value| value.to_be_bytes()));
    let active = Vec::from_iter((0..150).map(|n| i32::from(n % 17 > 0)));
    let bytes = egrid(&[
        ("FILEHEAD", "INTE", integers(&[0; 100])),
        ("GRIDUNIT", "CHAR", b"FEET            ".as_chunks().0.into()),
        ("GRIDHEAD", "INTE", integers(&[1, 6, 5, 5])),
        ("COORD", "REAL", reals("COORD")),
        ("ZCORN", "REAL", reals("ZCORN")),
        ("ACTNUM", "INTE", integers(&active)),
        ("ENDGRID", "INTE", vec![]),
    ]);
    let (text, rock) = (
        text + "GRIDUNIT\nFEET /\n" + &array("ACTNUM", active.iter().map(|&a| a.into())),
        rough_rock(150, &mut Rng::with_seed(3)),
    );
    let (expected, uniform) = (
        folder.deck(&(text.clone() + &rock), ""),
        folder.deck(&(text + &permeability([1.0; 3])), ""),
    );
    folder.write("G.EGRID", &bytes);
    for name in ["'G.EGRID' /", "G U /"] {
        assert_eq!(
            conductances(&folder.deck(&format!("DIMENS\n6 5 5 /\nGDFILE\n{name}\n{rock}"), "")),
            conductances(&expected)
        );
    }
    let alone = folder.json("effective G.EGRID");
    assert!(warns(&alone, &["no permeability"]));
    assert_close(&conductances(&alone), &conductances(&uniform), 1e-9);
    folder
        .write("a.toml", format!("[grid]\nfile = 'G.EGRID'\n[equation]\ndiffusion = 3\n{DRIVEN}"));
    assert_near(
        &folder.json("solve a.toml")["inflow"]["x_min"],
        3.0 * conductances(&uniform)[0],
        1e-7,
    );
    folder
        .write("a.grdecl", "DIMENS\n6 5 4 /\nGDFILE\nG /\n")
        .refuses("effective a.grdecl", &["already given as 6 × 5 × 4"]);
    folder
        .write("a.grdecl", "DIMENS\n6 5 5 /\nINCLUDE\nG.EGRID /\n")
        .refuses("effective a.grdecl", &["GDFILE"]);
    let mut rng = Rng::with_seed(4);
    for length in (20..bytes.len()).step_by(397) {
        let error =
            swg::ProblemFile::read(folder.write("B.EGRID", &bytes[..length]).path("B.EGRID"))
                .unwrap_err();
        assert!(error.message().contains("truncated"), "{error}");
    }
    // Whatever the damage, it is refused or solved.
    for _ in 0..300 {
        let mut damaged = bytes.clone();
        (0..3).for_each(|_| damaged[rng.usize(12..bytes.len())] = rng.u8(..));
        if let Ok(file) = swg::ProblemFile::read(folder.write("B.EGRID", damaged).path("B.EGRID")) {
            let mesh = file.problem.mesh().unwrap();
            assert!((0..mesh.cell_count()).all(|cell| mesh.volume(cell) > 0.0));
            drop(swg::System::new(&file.problem));
        }
    }
}
