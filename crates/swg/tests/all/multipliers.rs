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
fn ntg_narrows_the_horizontal_flow_and_the_films_with_it() {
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
