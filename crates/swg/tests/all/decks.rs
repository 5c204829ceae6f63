//! Eclipse decks as engineers write them.

use crate::*;

const HEAD: &str = "DIMENS\n2 2 2 /\nGRID\nDX\n8*10 /\nDY\n8*5 /\nDZ\n4*1 4*3 /\n";
/// Layers of 8 and 2 millidarcy, 1 and 3 thick.
const PERM: &str = "PERMX\n4*8 4*2 /\n";
const LAYERED: [f64; 3] = [3.5, 3.5, 4.0 / 1.625];

fn corner_points(pillar: fn(f64, f64) -> [f64; 2], zcorn: &str) -> String {
    let pillars = (0..9).map(|n| pillar(f64::from(n % 3) * 10.0, f64::from(n / 3) * 5.0));
    let coord: String = pillars.map(|[x, y]| format!("{x} {y} 0 {x} {y} 9\n")).collect();
    format!("SPECGRID\n2 2 2 1 F /\nCOORD\n{coord}/\nZCORN\n{zcorn} /\n{PERM}")
}

#[test]
fn spellings_of_one_deck() {
    let folder = Folder::new();
    folder
        .write("sub/perm x.inc", "INCLUDE\nmore/values.inc/\n")
        .write("sub/more/values.inc", PERM);
    let flat = "16*100 32*101 16*104";
    for deck in [
        [HEAD, PERM].concat(),
        format!(
            "RUNSPEC\nTITLE\nPERMX test\n{HEAD}RPTGRID\nDX\nPERMX /\n/\nPORO\n8*0.2 /\n{PERM}/\nPROPS ===\nINCLUDE\nabsent /\n"
        ),
        format!("{HEAD}permx -- mD\n2*8.0D0, 2*0.8+1--top\n 4*20E-1/ bottom\n"),
        format!("DIMENS 2 2 2 /\nDXV\n2*10 /\nDYV\n5 5 /\nDZV\n1 3 /\nTOPS\n4*2000 /\n{PERM}"),
        "DIMENS\n2 2 2 /\nEQUALS\n'DX' 10 /\nDY 5 /\nDZ 3 /\nPERMX 2 /\nDZ 1 4* 1 1 /\n\"PERMX\" 8 /\n/\n".to_string(),
        format!(
            "{HEAD}PERMY\n8*1 /\nBOX\n1 2 1 2 1 1 /\nPERMY\n4*4 /\nENDBOX\nMULTIPLY\nPERMY 2 /\n/\nCOPY\nPERMY PERMX /\n/\n"
        ),
        format!("{HEAD}PERMX\n8*2 /\nBOX\n1 2 1 2 1 1 /\nADD\nPERMX 6 /\n/\nENDBOX\n"),
        format!("{HEAD}INCLUDE\n'sub\\perm x.inc' /\n"),
        format!(
            "PATHS\n'P' 'sub/more' /\n/\n{HEAD}SKIP\nPERMY\n8*1 /\nENDSKIP\nINCLUDE\n'$P/values.inc' /\n"
        ),
        format!("TITLE\n-- note\n\nEnd of field life\n{HEAD}{PERM}"),
        format!("TITLE on one line\n{HEAD}SKIP300\n{PERM}ENDSKIP\nSKIP100\nPERMY\n8*1 /\nENDSKIP\n"),
        format!("{HEAD}PERMX 2 layers, in mD/s\n4*4 4*1 /\nMULTIPLY by 2\nSKIP\nPERMX 3 /\nENDSKIP\nPERMX 2 /\n/\n"),
        format!("{HEAD}PERMX\n8*2 /\nBOX\n1 2 1 2 1 1 /\nBOX\n6* /\nPERMX\n4*8 /\n"),
        format!("{HEAD}CARFIN\n'L' 1 1 1 1 1 1 2 2 2 /\n{PERM}"),
        format!("{HEAD}{PERM}CARFIN\n'L' 1 1 1 1 1 1 2 2 2 /\nPERMX\n8*9 /\nENDFIN\n"),
        format!("PATHS\n'P' 'more' /\n/\n{HEAD}INCLUDE the rock\n'sub/$P/values.inc' /\n"),
        format!("{HEAD}TOPS\n8*1000 /\nPERMXX\n4*8 4*2 /\nPERMXY\n8*0 /\n"),
        [HEAD, PERM].concat().replace('\n', "\r\n"),
        corner_points(|x, y| [x, y], flat),
        corner_points(|x, y| [5e5 + 0.6 * x + 0.8 * y, 6e6 + 0.8 * x - 0.6 * y], flat),
    ] {
        assert_diagonal(&folder.write("A.DATA", &deck).json("effective A.DATA"), LAYERED, 1e-9);
    }
}

#[test]
fn inactive_and_sealed_cells() {
    let folder = Folder::new();
    assert_diagonal(
        &folder
            .write("A.DATA", [HEAD, PERM, "ACTNUM\n4*1 4*0 /"].concat())
            .json("effective A.DATA"),
        [2.0, 2.0, 0.0],
        1e-9,
    );
    assert_diagonal(
        &folder.write("A.DATA", [HEAD, PERM, "PERMZ\n4*1 4*0 /"].concat()).json("effective A.DATA"),
        [3.5, 3.5, 0.0],
        1e-9,
    );
    folder.write("a.toml", ["[grid]\nfile = 'A.DATA'\n", DRIVEN].concat());
    assert_near(&folder.json("solve a.toml")["inflow"]["x_min"], 3.5 * 40.0 / 20.0, 1e-9);
}

#[test]
fn a_cell_without_pore_volume_is_inactive() {
    let folder = Folder::new();
    // The cells of the upper layer have a pore volume of 10, and those of the lower one of 30.
    let deck = [HEAD, PERM, "PORO\n8*0.2 /\n"].concat();
    let (upper, lower) = ([2.0, 2.0, 0.0], [1.5, 1.5, 0.0]);
    for (rest, expected) in [
        ("PORO\n4*0.2 4*0 /", upper),
        ("NTG\n4*1 4*0 /", upper),
        ("MULTPV\n4*0 4*9 /", lower),
        ("MULTIPLY\nPORO 0 4* 1 1 /\n/", lower),
        ("MINPV\n11 /", lower),
        ("MINPV\n10 /", LAYERED),
        ("MINPORV\n31 /\nMULTPV\n4*4 4*1 /", upper),
        ("MINPVV\n4*1 4*31 /", upper),
        ("MINPV\n11 /\nEQUALS\nMINPVV 1 4* 2 2 /\n/", lower),
        ("FIELD\nMINPV\n2 /", lower),
        ("EDIT\nPORV\n4*1 4*0 /", upper),
        ("EDIT\nMULTIPLY\nPORV 0 4* 1 1 /\n/", lower),
        ("EDIT\nMULTPV\n4*1 4*0 /", upper),
        ("EDIT\nPORV\n8*1 /\nMULTPV\n4*1 4*0 /", upper),
        ("EDIT\nEQUALS\nACTNUM 0 4* 1 1 /\n/", lower),
        ("ACTNUM\n4*1 4*0 /\nEDIT\nEQUALS\nACTNUM 1 /\n/", upper),
        ("PORO\n4*0.2 4*0 /\nEDIT\nPORV\n8*1 /", LAYERED),
        ("DZ\n4*1 4*0 /", [8.0, 8.0, 0.0]),
    ] {
        let result = folder.write("A.DATA", [&deck, rest].concat()).json("effective A.DATA");
        assert_diagonal(&result, expected, 1e-9);
    }
    folder.write("A.DATA", [HEAD, PERM, "NTG\n4*1 4*0 /"].concat());
    assert_diagonal(&folder.json("effective A.DATA"), upper, 1e-9);
    let corners = corner_points(|x, y| [0.6 * x + 0.8 * y, 0.8 * x - 0.6 * y], "16*0 32*1 16*4");
    folder.write("A.DATA", corners + "PORO\n8*0.2 /\nMINPV\n29 /");
    assert_diagonal(&folder.json("effective A.DATA"), lower, 1e-9);
    folder.write("A.DATA", deck + "PORO\n8*0 /").refuses("effective A.DATA", &["pore volume"]);
}

/// The result of a command on `deck`, and its warnings.
fn warned(deck: &str, command: &str) -> (Value, String) {
    let result = Folder::new().write("A.DATA", deck).json(command);
    let warnings = result["warnings"].to_string();
    (result, warnings)
}

#[test]
fn a_cell_without_poro_is_inactive_if_others_have_one() {
    let (upper, lower) = ([2.0, 2.0, 0.0], [1.5, 1.5, 0.0]);
    for (rest, expected, warning) in [
        (
            "EQUALS\nPORO 0.2 4* 2 2 /\n/",
            lower,
            Some("(1, 1, 1) and 3 more; such cells are inactive"),
        ),
        ("EQUALS\nPORO 0.2 4* 1 1 /\n/", upper, Some("(1, 1, 2) and 3 more")),
        ("PORO\n4*0.2 4* /", upper, Some("(1, 1, 2) and 3 more")),
        ("PORO\n4*0.2 4* /\nACTNUM\n4*1 4*0 /", upper, None),
        ("PORO\n4*0.2 4* /\nMINVALUE\nPORO 0.1 /\n/", LAYERED, None),
        ("PORO\n8*0.3 /\nPORO\n4*0.2 4* /", LAYERED, None),
        ("BOX\n1 2 1 2 1 1 /\nPORO\n4*0.2 /", LAYERED, None),
        ("PORO\n4*0.2 4* /\nEDIT\nPORV\n8*1 /", LAYERED, None),
        ("EQUALREG\nPORO 0.2 1 /\n/\nEQUALS\nPORO 0.1 4* 1 1 /\n/", LAYERED, Some("stay active")),
    ] {
        let (result, warnings) = warned(&[HEAD, PERM, rest].concat(), "effective A.DATA");
        assert_diagonal(&result, expected, 1e-9);
        assert_eq!(warnings.contains("PORO has no value"), warning.is_some(), "{rest}");
        assert!(warning.is_none_or(|part| warnings.contains(part)), "{warnings}");
    }
    let deck = [HEAD, PERM, "EQUALS\nPORO 0.2 4* 2 2 /\n/"].concat();
    let (result, _) = warned(&deck, "upscale A.DATA --cells 1x1x1");
    assert_near(&result["arrays"]["porosity"]["mean"], 0.15, 1e-12);
}

#[test]
fn a_deck_that_swg_wrote_keeps_its_actnum() {
    let header = "-- Upscaled by swg, in the units of its input.\n\n";
    let own = |poro| format!("{header}{HEAD}ACTNUM\n8*1 /\n{PERM}PORO\n{poro} /\n");
    for poro in ["4*0.2 4*0", "8*0"] {
        let (result, warnings) = warned(&own(poro), "effective A.DATA");
        assert_diagonal(&result, LAYERED, 1e-9);
        assert!(warnings.contains("a simulator would drop them"), "{warnings}");
    }
    // What the including deck does to the pore volumes still counts.
    let folder = Folder::new();
    folder.write("B.grdecl", own("4*0.2 4*0"));
    for (rest, expected) in [
        ("", LAYERED),
        ("EQUALS\nPORO 0 4* 1 1 /\n/", [1.5, 1.5, 0.0]),
        ("MINPV\n1 /", [2.0, 2.0, 0.0]),
    ] {
        folder.write("A.DATA", ["INCLUDE\nB.grdecl /\n", rest].concat());
        assert_diagonal(&folder.json("effective A.DATA"), expected, 1e-9);
    }
}

#[test]
fn a_path_that_the_pore_volume_cuts_is_explained() {
    let deck = |rest| [HEAD, PERM, "PORO\n8*0.2 /\n", rest].concat();
    for (rest, cause) in [
        ("PORO\n4*0.2 4*0 /", "a PORO of zero in cell (1, 1, 2) and 3 more"),
        ("NTG\n4*1 4*0 /", "an NTG of zero"),
        ("MINPV\n11 /", "below MINPV in cell (1, 1, 1)"),
    ] {
        assert!(warned(&deck(rest), "effective A.DATA").1.contains(cause), "{rest}");
    }
    for rest in ["NTG\n7*1 0 /", "ACTNUM\n4*1 4*0 /"] {
        assert!(!warned(&deck(rest), "effective A.DATA").1.contains("pore volume"), "{rest}");
    }
    Folder::new()
        .write("A.DATA", deck("MINPV\n99 /"))
        .refuses("effective A.DATA", &["below MINPV"]);
}

#[test]
fn upscaling_names_an_impossible_porosity() {
    let warnings = |rest| warned(&[HEAD, PERM, rest].concat(), "upscale A.DATA --cells 1x1x1").1;
    assert!(warnings("PORO\n0.2 -999 6*0.2 /").contains("porosity is -999 in cell (2, 1, 1),"));
    assert!(warnings("PORO\n8*0.2 /\nMULTPV\n8*1000 /").contains("porosity is 200"));
    assert!(!warnings("PORO\n1 -999 6*1 /\nACTNUM\n1 0 6*1 /").contains("porosity"));
}

#[test]
fn messages_say_what_happens() {
    let deck = |rest: &str| [HEAD, PERM, rest].concat();
    let warnings = |rest: &str| warned(&deck(rest), "effective A.DATA").1;
    assert!(!warnings("PROPS\nCOPY\nPERMX SWL /\n/").contains("in PROPS"));
    assert!(warnings("PROPS\nCOPY\nPERMX SWL /\nSWL PERMY /\n/").contains("PERMY in PROPS"));
    assert!(warnings("PROPS\nCOPY\nPERMX SWL /\n/\nMULTX\n8*0 /").contains("MULTX in PROPS"));

    let faults =
        "FAULTS\nFAULT_NORTH_1 1 1 1 2 1 2 X /\nFAULT_NORTH_2 1 2 1 1 1 2 Y /\n/\nMULTFLT\n";
    let found = warnings(&[faults, "'FAULT_NORTH_2*' 0.1 /\n/"].concat());
    assert!(found.contains("has no effect") && !found.contains("share"), "{found}");
    let folder = Folder::new();
    folder.write("A.DATA", deck(&[faults, "F1 1* /\n/"].concat()));
    folder.refuses("effective A.DATA", &["gives `F1` no multiplier"]);

    let bar = "DIMENS\n3 1 1 /\nEQUALS\nDX 1 /\nDY 1 /\nDZ 1 /\n/\nPERMX\n1 0 1 /";
    assert!(warned(bar, "effective A.DATA --conditions linear").1.contains("so xx is 0"));

    let upscale = "upscale A.DATA --cells 2x2x2 --conditions linear -o B.grdecl";
    assert!(warned(&deck(""), upscale).1.contains("can simply be deleted"));
    assert!(warned(&deck("PERMXY\n8*1 /"), upscale).1.contains("under fixed conditions"));
}

#[test]
fn edit_changes_a_permeability_only_by_an_operation() {
    let folder = Folder::new();
    for (edit, factor) in [("PERMX\n8*7 /", 1.0), ("MULTIPLY\nPERMX 2 /\n/", 2.0)] {
        let result =
            folder.write("A.DATA", [HEAD, PERM, "EDIT\n", edit].concat()).json("effective A.DATA");
        assert_diagonal(&result, LAYERED.map(|k| factor * k), 1e-9);
    }
}

#[test]
fn a_tensor_that_is_singular_but_for_rounding_is_read() {
    let folder = Folder::new();
    let deck = |values: &str| {
        let records = ["X", "Y", "Z", "XY", "ZX", "YZ"].iter().zip(values.split(' '));
        let records: String = records.map(|(name, k)| format!("PERM{name} {k} /\n")).collect();
        folder.write("A.DATA", format!("{HEAD}EQUALS\n{records}/\n"))
    };
    for (values, expected) in [
        ("5 4 0 2 0 0", [5.0, 4.0, 0.0, 2.0]),
        ("5 4 -1e-17 2 3e-16 -2e-16", [5.0, 4.0, 0.0, 2.0]),
        ("5 4 1e-31 2 7e-16 0", [5.0, 4.0, 0.0, 2.0]),
        ("4 1 3 2.0000001 0 0", [4.0, 1.0, 3.0, 2.0]),
        ("1 1 1 1 1 1", [1.0; 4]),
    ] {
        let result = deck(values).json("effective A.DATA --conditions periodic");
        for (name, expected) in ["xx", "yy", "zz", "xy"].into_iter().zip(expected) {
            assert_near(&result["tensor"][name], expected, 2e-6 * expected);
        }
    }
    for values in ["4 1 3 2.1 0 0", "5 4 0 2 0.1 0", "1 1 1 0.9 0.9 -0.9"] {
        deck(values).refuses("effective A.DATA", &["not positive definite in cell (1, 1, 1)"]);
    }
}

#[test]
fn what_would_change_the_answer_is_named() {
    let extra = "TRANX\n8*0.5 /\nEQUALS\nTRANZ 0.1 /\nPERMZZZ 1 /\nDEPTH 0 /\n/\nOPERATE\nPERMX 1 1 1 2 1 2 X /\n/\n";
    let output =
        Folder::new().write("A.DATA", [HEAD, PERM, extra].concat()).run("effective A.DATA");
    assert!(output.status.success());
    ["TRANX", "TRANZ", "OPERATE", "PERMZZZ", "DEPTH"]
        .iter()
        .for_each(|name| assert!(stderr(&output).contains(&format!("{name} is not supported"))));
}

#[test]
fn only_harmless_keywords_pass_silently() {
    let folder = Folder::new();
    let warnings = |runspec: &str, grid: &str| {
        let deck =
            format!("RUNSPEC\n{runspec}{HEAD}{PERM}COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n{grid}");
        folder.write("A.DATA", deck).json("effective A.DATA")["warnings"]
            .as_array()
            .unwrap()
            .clone()
    };
    let harmless =
        "INIT\nMAPUNITS\nMETRES /\nGRIDFILE\n0 1 /\nFLUXNUM\n4*1\n4*2 /\nEQUALS\nSATNUM 1 /\n/\n";
    assert_eq!(warnings("OIL\nCO2STORE\nSTART\n1 JAN 2000 /\n", harmless), [0; 0]);
    for (grid, part) in [
        ("NEWFANGLED\nSOME 1 /\n/\n", "NEWFANGLED is not"),
        ("INIT\nTRANY 8*0 /\n", "TRANY is not"),
        ("PORV\n8*0 /\n", "PORV stands in GRID"),
        ("EDIT\nPERMX\n8*7 /\n", "PERMX stands in EDIT"),
        ("EDIT\nNTG\n8*0 /\n", "NTG stands in EDIT"),
        ("EDIT\nACTNUM\n8*0 /\n", "ACTNUM stands in EDIT"),
        ("EQUALS\nPERMQ 1 /\n/\n", "PERMQ is not"),
        ("1 2 3 /\n", "follows no keyword"),
        ("TOPS\n4*0 4*7 /\n", "TOPS is 7 in cell (1, 1, 2)"),
    ] {
        let found = warnings("", grid);
        assert!(found.len() == 1 && found[0].as_str().unwrap().contains(part), "{grid}: {found:?}");
    }
    folder.write("A.DATA", [HEAD, "IMPORT\n'K.BIN' /\n"].concat());
    folder.refuses("effective A.DATA", &["warning: A.DATA: IMPORT", "binary file"]);
}

#[test]
fn a_full_tensor_is_read() {
    let deck = [HEAD, "EQUALS\nPERMXX 5 /\nPERMYY 4 /\nPERMZZ 3 /\nPERMZX -1 /\n/\n"].concat();
    let result = Folder::new().write("A.DATA", deck).json("effective A.DATA --conditions linear");
    assert_diagonal(&result, [5.0, 4.0, 3.0], 1e-9);
    assert_near(&result["tensor"]["xz"], -1.0, 1e-9);
}

#[test]
fn inactive_corner_points_need_no_depth() {
    let folder = Folder::new();
    for (zcorn, actnum, xx) in
        [("16*100 16*101 32*0", "4*1 4*0", 8.0), ("32*0 16*2001 16*2004", "4*0 4*1", 2.0)]
    {
        let deck = corner_points(|x, y| [x, y], zcorn) + &format!("ACTNUM\n{actnum} /\n");
        assert_near(
            &folder.write("A.DATA", deck).json("effective A.DATA")["tensor"]["xx"],
            xx,
            1e-7,
        );
    }
}

#[test]
fn ignore_tops_flattens_dipping_layers() {
    let folder = Folder::new();
    folder.write("A.DATA", [HEAD, PERM, "TOPS\n0 0 0 1 /"].concat()).refuses(
        "effective A.DATA",
        &["not rectilinear", "(2, 2, 1)", "off by 1,", "--ignore-tops"],
    );
    for deck in [
        [HEAD, PERM, "TOPS\n0 0 0 1 /"].concat(),
        corner_points(|x, y| [x, y], "15*0 1 15*1 2 15*1 2 15*4 5"),
    ] {
        folder.write("A.DATA", deck);
        assert_diagonal(&folder.json("effective A.DATA --ignore-tops"), LAYERED, 1e-9);
    }
}

#[test]
fn damaged_decks() {
    let folder = Folder::new();
    folder.write("loop.inc", "INCLUDE\n./A.DATA /");
    for (rest, parts) in [
        ("PERMX\n7*1 /", &["A.DATA:10", "7 values, but needs 8"][..]),
        ("PERMX\n4*1\n99999999999999*1 /", &["A.DATA:12", "takes 8 values"]),
        ("PERMX\n999999999999999999999999*1 /", &["A.DATA:11", "repeat count"]),
        ("PERMX\n4*1", &["A.DATA:10", "truncated"]),
        ("PERMX\n8*1\nPERMY\n8*1 /", &["A.DATA:12", "`/` before it"]),
        ("PERMX\n7*1 NaN /", &["A.DATA:11", "finite"]),
        ("PERMX\n7*1 -3 /", &["PERMX is -3.0 in cell (2, 2, 2)"]),
        ("PERMX\n1 7* /", &["no value in cell (2, 1, 1)"]),
        ("", &["no PERMX"]),
        ("SKIP\nPERMX\n8*1 /", &["A.DATA:10", "no ENDSKIP"]),
        ("INCLUDE\nabsent.inc /", &["A.DATA:11", "absent.inc does not exist"]),
        ("INCLUDE\nloop.inc /", &["loop.inc:2", "circular"]),
        ("BOX\n1 3 1 1 1 1 /", &["A.DATA:11", "from 1 to 2"]),
        ("COPY\nPERMY PERMX /\n/", &["A.DATA:11", "PERMY has no values"]),
        ("PERMX\n8*1 /\nEQUALS\nDX 12 2 2 2 2 1 1 /\n/", &["not rectilinear", "(2, 2, 1)"]),
    ] {
        folder.write("A.DATA", [HEAD, rest].concat()).refuses("effective A.DATA", parts);
    }
    folder
        .write("A.DATA", "DIMENS\n100000 100000 100000 /")
        .refuses("effective A.DATA", &["A.DATA:2", "GB of memory"]);
    folder
        .write("A.DATA", corner_points(|x, y| [x + 0.1 * y, y], "16*0 32*1 16*4"))
        .refuses("effective A.DATA --ignore-tops", &["(1, 1, 1)", "pillar"]);
}
