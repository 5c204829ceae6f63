//! Decks with multipliers, faults and NTG.

use crate::*;

/// Three cells of 2 × 1 × 1 along x, whose halves have the resistances 1, 0.5 and 0.25.
const ROW: &str = "RUNSPEC\nDIMENS\n3 1 1 /\nGRID\nDX\n3*2 /\nDY\n3*1 /\nDZ\n3*1 /\nTOPS\n3*0 /\nPERMX\n1 2 4 /\nCOPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n";
const FAULTS: &str = "FAULTS\n'F1' 1 1 1 1 1 1 X /\nF2 3 3 1 1 1 1 I- /\n/\n";

#[test]
fn a_multiplier_scales_the_two_point_transmissibility() {
    let folder = Folder::new();
    for (text, [first, second]) in [
        ("MULTX\n0.1 1 7 /".into(), [0.1, 1.0]),
        ("MULTX\n5 0.5 1 /\nMULTX-\n9 2 100 /".into(), [10.0, 50.0]),
        ("MULTIPLY\nMULTX 0.5 2 2 /\n/\nEDIT\nEQUALS\nMULTX 0.2 /\n/".into(), [0.2, 0.1]),
        ("MULTX\n3*0.5 /\nMULTX\n3*0.25 /\nMULTY\n3*0 /".into(), [0.25, 0.25]),
        (format!("{FAULTS}MULTFLT\nF1 0.5 /\nF1 0.1 /\n/\nMULTX\n0.5 2*1 /"), [0.05, 1.0]),
        (format!("MULTFLT\n'F*' 0.5 /\n/\n{FAULTS}EDIT\nMULTFLT\nF2 8 /\n/"), [0.5, 4.0]),
        (format!("{FAULTS}MULTFLT\nF2 0 /\n/"), [1.0, 0.0]),
        (format!("{FAULTS}MULTFLT\nF* 0.5 /\n?2* 0.1 /\n/"), [0.5, 0.1]),
        ("MULTY\n3*0.5 /\nMULTX\n3*0.1 /\nEDIT\nCOPY\nMULTY MULTX /\n/".into(), [0.5, 0.5]),
        ("MULTY\n3*0.5 /\nEDIT\nMULTX\n0.2 2*1 /\nCOPY\nMULTY MULTX /\n/".into(), [0.1, 0.5]),
    ] {
        let text: String = text;
        let expected = 6.0 / (1.25 + 1.5 / first + 0.75 / second);
        folder
            .write("A.DATA", [ROW, &text].concat())
            .write("a.toml", ["[grid]\nfile = 'A.DATA'\n", DRIVEN].concat());
        for options in ["--rho 2", "--refine 2", "--solver cholesky"] {
            let result = folder.json(&format!("effective A.DATA --axis x {options}"));
            assert_near(&result["tensor"]["xx"], expected, 1e-7 * expected);
            assert!(expected == 0.0 || result["warnings"] == Value::Array(vec![]), "{text}");
            assert_near(
                &folder.json(&format!("solve a.toml {options}"))["inflow"]["x_min"],
                expected / 6.0,
                1e-8,
            );
        }
    }
}

#[test]
fn ntg_narrows_the_horizontal_flow_and_the_resistances_with_it() {
    let result = Folder::new()
        .write("A.DATA", [ROW, "NTG\n3*0.5 /\nMULTX\n0.5 2*1 /"].concat())
        .json("effective A.DATA");
    assert_diagonal(&result, [0.6, 7.0 / 6.0, 7.0 / 3.0], 1e-7);
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::new();
    for (text, part) in [
        ("MULTZ\n1 -1 1 /", "MULTZ is -1.0 in cell (2, 1, 1)"),
        ("NTG\n1 1 -2 /", "NTG is -2.0"),
        ("FAULTS\nF 1 1 1 1 1 1 W /\n/", "the face must be"),
        ("FAULTS\nF 1 4 1 1 1 1 Y /\n/", "A.DATA:"),
        ("MULTFLT\nF -1 /\n/", "zero or positive"),
    ] {
        folder.write("A.DATA", [ROW, text].concat()).refuses("effective A.DATA", &[part]);
    }
    let result = folder
        .write("A.DATA", [ROW, FAULTS, "MULTFLT\nG 2 /\n/"].concat())
        .json("effective A.DATA");
    assert!(result["warnings"].to_string().contains("`G`, which is no fault"));
}

#[test]
fn doubtful_names_and_late_multipliers_get_a_warning() {
    let folder = Folder::new();
    folder.write("late.inc", "MULTX\n3*0 /\n");
    let long = "FAULTS\nFAULT_NORTH_1 1 1 1 1 1 1 X /\nFAULT_NORTH_2 2 2 1 1 1 1 X /\n/\n";
    for (faults, rest, [first, second], part) in [
        (long, "MULTFLT\nFAULT_NORTH_2 0.1 /\n/", [0.1, 0.1], "and `FAULT_NORTH_2` are one"),
        (long, "MULTFLT\nFAULT_NOSE 0.1 /\n/", [0.1, 0.1], "takes `FAULT_NOSE` for"),
        (FAULTS, "MULTFLT\nF*2 0.1 /\n/", [0.1, 0.1], "`F*2` for `F*`"),
        (FAULTS, "MULTFLT\nF? 0.1 /\n/", [1.0, 1.0], "ends in `*`"),
        (FAULTS, "MULTFLT\nf1 0.1 /\n/", [1.0, 1.0], "capitals"),
        ("EDIT\n", FAULTS, [1.0, 1.0], "FAULTS stands in EDIT"),
        ("EDIT\n", "MULTY\n3*0.1 /\nCOPY\nMULTY MULTX /\n/", [1.0, 1.0], "as GRID left it"),
        (FAULTS, "PROPS\nSCHEDULE\nMULTFLT\nF1 0 /\n/", [1.0, 1.0], "MULTFLT in SCHEDULE"),
        ("", "SCHEDULE\nINCLUDE\n'late.inc' /\n", [1.0, 1.0], "MULTX in SCHEDULE"),
        ("", "REGIONS\nMULTIPLY\n'PERMX' 2 /\n/", [1.0, 1.0], "PERMX in REGIONS"),
    ] {
        let result = folder.write("A.DATA", [ROW, faults, rest].concat()).json("effective A.DATA");
        assert_near(&result["tensor"]["xx"], 6.0 / (1.25 + 1.5 / first + 0.75 / second), 1e-7);
        assert!(result["warnings"].to_string().contains(part), "{}", result["warnings"]);
    }
    let quiet = "SCHEDULE\nRPTSCHED\nMULTX /\nSKIP\nMULTY\n3*0 /\nENDSKIP\nEND\nMULTZ\n3*0 /\n";
    let result = folder.write("A.DATA", [ROW, quiet].concat()).json("effective A.DATA");
    assert_eq!(result["warnings"], Value::Array(vec![]));
}

/// Layers across axis `d`, 2 thick and two cells wide, with these permeabilities.
fn layers(d: usize, permeabilities: &[f64]) -> String {
    let mut shape = [2; 3];
    shape[d] = permeabilities.len();
    let ([nx, ny, nz], step) = (shape, shape[..d].iter().product::<usize>());
    let values: String =
        (0..nx * ny * nz).map(|n| format!("{} ", permeabilities[n / step % shape[d]])).collect();
    format!("DIMENS\n{nx} {ny} {nz} /\nEQUALS\nDX 2 /\nDY 2 /\nDZ 2 /\n/\nPERMX\n{values}/\n")
}

#[test]
fn a_multiplier_on_the_seam_holds_under_periodic_conditions() {
    let folder = Folder::new();
    for (d, [axis, letter]) in [["x", "X"], ["y", "Y"], ["z", "Z"]].into_iter().enumerate() {
        for permeabilities in [&[1.0, 2.0, 4.0][..], &[5.0]] {
            let (count, name) = (permeabilities.len(), axis.repeat(2));
            let [first, last] = [1, count].map(|n| {
                let range = |t: usize| if t == d { format!("{n} {n}") } else { "1 2".into() };
                [0, 1, 2].map(range).join(" ")
            });
            let open: f64 = permeabilities.iter().map(|k| 2.0 / k).sum();
            let seam = 1.0 / permeabilities[0] + 1.0 / permeabilities[count - 1];
            for (text, m) in [
                (format!("EQUALS\nMULT{letter} 0.01 {last} /\n/"), 0.01),
                (format!("EQUALS\nMULT{letter}- 8 {first} /\nMULT{letter} 0.5 {last} /\n/"), 4.0),
                (format!("FAULTS\nF {last} {letter} /\n/\nMULTFLT\nF 0 /\n/"), 0.0),
                (format!("FAULTS\nF {first} {letter}- /\n/\nMULTFLT\nF 0.2 /\n/"), 0.2),
            ] {
                folder.write("A.DATA", layers(d, permeabilities) + &text);
                let length = 2.0 * count as f64;
                let joined = length / (open + seam * (1.0 / m - 1.0));
                for (options, expected) in [
                    ("fixed", length / open),
                    ("periodic", joined),
                    ("periodic --refine 1", joined),
                    ("periodic --solver cholesky", joined),
                ] {
                    let options = format!("A.DATA --axis {axis} --conditions {options}");
                    let whole = folder.json(&format!("effective {options}"));
                    assert_near(&whole["tensor"][&name], expected, 1e-6 * expected);
                    let block = folder.json(&format!("upscale {options} --cells 1x1x1"));
                    assert_near(&block["arrays"][&name]["max"], expected, 1e-6 * expected);
                }
                // In series, the blocks have the resistance of the whole.
                let mut cells = [2; 3];
                cells[d] = count;
                let cells = cells.map(|n| n.to_string()).join("x");
                folder.text(&format!(
                    "upscale A.DATA --cells {cells} --conditions periodic -o B.grdecl"
                ));
                let coarse = folder.json(&format!("effective B.grdecl --axis {axis}"));
                assert_near(&coarse["tensor"][&name], joined, 1e-6 * joined);
            }
        }
    }
}

#[test]
fn a_multiplier_beside_an_inactive_cell_has_no_effect() {
    let folder = Folder::new();
    for rest in ["MULTX\n0 2*1 /", "MULTX\n-999 1 0 /", "MULTX-\n1 50 1 /"] {
        folder.write("A.DATA", [ROW, "PORO\n0 2*0.2 /\n", rest].concat());
        let result = folder.json("upscale A.DATA --cells 2x1x1 --conditions periodic");
        assert_near(&result["arrays"]["xx"]["max"], 4.0 / 1.5, 1e-9);
    }
}
