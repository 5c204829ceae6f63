//! Every mistake exits 2, and shows its place and what would be right.

use crate::*;

#[test]
fn mistakes_after_the_grid() {
    let folder = Folder::new();
    for (text, line, parts) in [
        ("[equaton]", 5, &["did you mean `equation`"][..]),
        ("[equation]\ndifusion = 1", 6, &["difusion = 1", "did you mean `diffusion`"]),
        ("[equation]\nsource = \"2x\"", 6, &["2*x"]),
        ("[equation]\nsource = \"sinn(x)\"", 6, &["unknown name `sinn`", "`sin`"]),
        ("[equation]\nsource = sin(x)", 6, &["quotes"]),
        ("[equation]\nsource = nan", 6, &["finite"]),
        ("[equation]\nsource = 'log(x - 0.5)'", 6, &["NaN", "(0.125, 0.166667, 0.2)"]),
        ("[equation]\nexact = 'sqrt(x - 0.5)'", 6, &["finite"]),
        (
            "[equation]\ndiffusion = { xx = 1, yy = 1, zz = 1, xy = '2*x' }",
            6,
            &["not positive definite", "(0.625,"],
        ),
        ("[equation]\ndiffusion = { xx = 1, yy = 0, zz = 1 }", 6, &["not positive definite"]),
        ("[equation]\ndiffusion = -1", 6, &["not positive definite"]),
        ("[equation]\ndiffusion = 0", 6, &["nothing to solve"]),
        ("[equation]\ndiffusion = { yx = 1 }", 6, &["`xy`"]),
        ("[equation]\nreaction = -2", 6, &["-2", "zero or positive"]),
        ("[equation]\nsource = 3", 6, &["imbalance of 3"]),
        ("[[region]]\nname = 'a'\nx = [0.5, 1]\nreaction = -1", 8, &["region `a`"]),
        ("[[region]]\nx = [1, 0]", 6, &["[low, high]"]),
        ("[[region]]\nlabel = 1", 6, &["labels"]),
        ("[region]\nx = [0, 1]", 5, &["[[region]]"]),
        ("[boundary]\nxmin = { value = 1 }", 6, &["`x_min`"]),
        ("[boundary]\nx_min = 1", 6, &["{ value"]),
        ("[boundary]\nx_min = { value = 1, inflow = 2 }", 6, &["one of"]),
        ("[boundary]\nx_min = { value = 'exact' }", 6, &["no exact solution"]),
        ("[boundary]\ndefault = { transfer = -1, ambient = 0 }", 6, &["zero or positive"]),
        ("[method]\nstabilizer = 'global'", 6, &["global-max"]),
        ("[method]\nrho = 0", 6, &["positive"]),
        ("[solver]\ntolerance = -1", 6, &["between 0 and 1"]),
        ("[probes]\nfar = [2, 0, 0]", 6, &["outside the solid"]),
        (
            "[probes]\nin = [0.1, 0, 0]\n[[region]]\nx = [0, 0.5]\nvoid = true",
            6,
            &["outside the solid"],
        ),
        ("[probes]\nflat = [0, 0]", 6, &["[x, y, z]"]),
    ] {
        let place = format!("a.toml:{line}:");
        folder
            .write("a.toml", [GRID, text].concat())
            .refuses("solve a.toml", &[parts, &[place.as_str()]].concat());
    }
}

#[test]
fn mistakes_in_an_axis() {
    let folder = Folder::new();
    for (axis, part) in [
        ("[0, 0.5, 0.4]", "0.4 follows 0.5"),
        ("[0]", "at least one cell"),
        ("{ from = 1, to = 0, cells = 2 }", "greater than"),
        ("{ from = 0, to = 1, cells = 2.5 }", "whole number"),
        ("{ from = 0, to = 1, cells = 2, grading = 0 }", "positive"),
        ("{ breaks = [0, 1, 2], cells = [2] }", "expected 2"),
        ("{ from = 0, to = 1, cells = 1e15 }", "GB of memory"),
    ] {
        folder
            .write("a.toml", format!("[grid]\nx = {axis}\ny = [0, 1]\nz = [0, 1]"))
            .refuses("solve a.toml", &["a.toml:2:", part]);
    }
}

#[test]
fn limits_and_arguments() {
    let folder = Folder::new();
    folder
        .write("deep.toml", format!("a = {}", "[".repeat(100_000)))
        .refuses("solve deep.toml", &["80 deep"]);
    folder.write("large.toml", vec![b' '; 17 << 20]).refuses("solve large.toml", &["16 MiB"]);
    folder.write("empty.toml", "").refuses("solve empty.toml", &["no [grid]"]);
    folder.write("a.toml", [GRID, DRIVEN].concat());
    for (arguments, part) in [
        ("solve missing.toml", "missing.toml"),
        ("solve a.toml --refine 20", "GB of memory"),
        ("solve a.toml --refine 4000000000", "GB of memory"),
        ("converge a.toml --levels 30", "GB of memory"),
        ("solve a.toml --solver lu", "multigrid"),
        ("solve a.toml --rho -1", "positive"),
        ("solve a.toml --tolerance nan", "between 0 and 1"),
        ("solve a.toml -o a.txt", ".vtr or .npz"),
        ("solve a.toml -o nowhere/a.vtr", "does not exist"),
        ("solve a.toml --plot a.svg --slice z=7", "outside the grid"),
        ("effective a.toml --phase 1=1", "[labels]"),
    ] {
        folder.refuses(arguments, &[part]);
    }
}
