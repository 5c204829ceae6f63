//! Degrees above 1, from the command line.

use super::{DRIVEN, Folder, GRID, assert_near};

#[test]
fn the_file_and_the_flag_set_the_degree() {
    let folder = Folder::new();
    let rest = "[equation]\nexact = 'x^3 - 2*x*y*z + y^2'\n[probes]\np = [0.3, 0.4, 0.5]\n[method]\ndegree = 3\n";
    let cubic = folder.write("a.toml", [GRID, rest].concat()).json("solve a.toml -o a.npz");
    assert_eq!(cubic["degree"], 3);
    assert_near(&cubic["probes"]["p"], 0.027 - 0.12 + 0.16, 1e-9);
    assert_near(&cubic["inflow"]["x_max"], 3.0 - 0.5, 1e-8);
    assert_near(&cubic["errors"]["center_gradient"], 0.0, 1e-8);
    assert_near(&folder.json("converge a.toml --degree 2 --levels 3")["rates"]["l2"], 3.0, 0.2);
    assert!(
        std::fs::read(folder.path("a.npz"))
            .unwrap()
            .windows(19)
            .any(|name| name == b"center_gradient.npy")
    );
}

#[test]
fn what_needs_degree_one_is_refused_by_name() {
    let folder = Folder::new();
    let halves = "[[region]]\nname = 'a'\n[[region]]\nname = 'b'\nx = [0, 0.5]\n[[contact]]\nbetween = ['a', 'b']\nresistance = 1";
    for (command, rest, named) in [
        ("solve", "[method]\nprojection = 'perturbed'", "perturbed projection"),
        ("solve", "[method]\nprojection = 'recovered'", "recovered projection"),
        ("solve", "periodic = ['y']", "periodic sides"),
        ("converge", halves, "contacts"),
        ("solve --solver cg-jacobi", "", "cg-jacobi"),
        ("effective", "", "`effective`"),
        ("upscale --cells 1x1x1", "", "`upscale`"),
        ("export", "", "`export`"),
    ] {
        folder.write("a.toml", [GRID, DRIVEN, rest].concat());
        folder.refuses(&format!("{command} a.toml --degree 2"), &["degree", named]);
    }
    folder.refuses("solve a.toml --degree 7", &["`degree` must be from 1 to 6"]);
    folder.refuses("solve a.toml --degree 0", &["`degree` must be from 1 to 6"]);
    folder.refuses("solve a.toml --degree 4 --refine 9", &["memory"]);
}
