//! Degrees above 1, from the command line.

use super::{DRIVEN, Folder, GRID, assert_close, assert_near};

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
    for projection in ["perturbed", "recovered"] {
        folder.write("a.toml", format!("{GRID}{DRIVEN}[method]\nprojection = '{projection}'"));
        folder.refuses("solve a.toml --degree 2", &["degree", &format!("{projection} projection")]);
    }
    folder.write("a.toml", [GRID, DRIVEN].concat());
    folder.refuses("solve a.toml --degree 7", &["`degree` must be from 1 to 6"]);
    folder.refuses("solve a.toml --degree 0", &["`degree` must be from 1 to 6"]);
    folder.refuses("solve a.toml --degree 4 --refine 9", &["memory"]);
}

#[test]
fn a_weak_transfer_gives_the_flow_of_resistances_in_series() {
    let folder = Folder::new();
    for (transfer, ambient) in [(1e-4, 300.0), (1e-8, 300.0), (1e-12, 300.0), (1e-14, -1e3)] {
        let side = |name: &str, ambient: f64| {
            format!("{name} = {{ transfer = {transfer:e}, ambient = {ambient} }}\n")
        };
        let both = [side("x_min", ambient + 1.0), side("x_max", ambient)].concat();
        let one = format!("{}x_max = {{ value = {ambient} }}", side("x_min", ambient + 1.0));
        for (sides, contacts) in [(both, 2.0), (one, 1.0)] {
            folder.write("a.toml", [GRID, "[boundary]\n", &sides].concat());
            for options in ["2", "3", "4 --solver multigrid", "1", "2 --solver cholesky"] {
                let command = format!("solve a.toml --degree {options}");
                // The factor has lost the transfer altogether, and must not pretend otherwise.
                if transfer < 1e-13 && contacts == 2.0 && options.contains("cholesky") {
                    assert_eq!(folder.run(&command).status.code(), Some(1));
                    continue;
                }
                let (result, flow) = (folder.json(&command), 1.0 / (1.0 + contacts / transfer));
                assert_near(&result["inflow"]["x_min"], flow, 1e-6 * flow);
                assert_near(&result["inflow"]["x_max"], -flow, 1e-6 * flow);
            }
        }
    }
}

#[test]
fn the_extent_of_a_flat_axis_only_scales_the_flows() {
    let folder = Folder::new();
    let floating = "source = 1e16\n[boundary]\nA_min = { inflow = -1e8 }";
    let held = "source = 1e16\ndiffusion = '1 + 1e8*B'\n[boundary]\nA_min = { value = 0 }\nB_max = { transfer = 1e8, ambient = 1 }";
    for ([a, b, flat], rest) in [["x", "y", "z"], ["y", "z", "x"], ["z", "x", "y"]]
        .into_iter()
        .flat_map(|axes| [(axes, floating), (axes, held)])
    {
        for options in ["1", "2", "3 --solver multigrid"] {
            let [expected, thick, thin] = [1e-8, 1.0, 1e-14].map(|extent: f64| {
                let axis = "= { from = 0, to = 1e-8, cells = 5, grading = 2 }";
                let rest = rest.replace('A', a).replace('B', b);
                folder.write("a.toml", format!("[grid]\n{a} {axis}\n{b} {axis}\n{flat} = [0, {extent:e}]\n[equation]\n{rest}"));
                println!("{flat} = {extent:e}, {options}: {rest}");
                let result = folder.json(&format!("solve a.toml --degree {options}"));
                [result["inflow"][format!("{a}_min")].as_f64().unwrap() / extent, result["extremes"]["max"].as_f64().unwrap()]
            });
            [thick, thin].iter().for_each(|found| assert_close(found, &expected, 1e-7));
        }
    }
}
