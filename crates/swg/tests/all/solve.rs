//! `solve` and `converge` against published and exact values.

use crate::*;

#[test]
fn the_manufactured_example_gives_table_23() {
    let table = Folder::new()
        .example("manufactured")
        .text("converge manufactured.toml --levels 4 --format csv");
    assert_eq!(
        table,
        "\
grid,center_max,l2,weak_gradient,center_gradient,h1
3x4x5,4.8515e-03,9.3955e-04,8.4062e-03,8.8736e-03,8.3704e-03
6x8x10,1.3571e-03,3.1310e-04,3.7875e-03,3.8168e-03,3.7760e-03
12x16x20,3.9676e-04,9.4737e-05,1.1738e-03,1.1752e-03,1.1707e-03
24x32x40,1.1258e-04,2.5404e-05,3.1457e-04,3.1448e-04,3.1379e-04
rate,1.82,1.90,1.90,1.90,1.90
"
    );
}

#[test]
fn iso_10211_case_4() {
    let result = Folder::new().example("iron-bar").json("solve iron-bar.toml --refine 2");
    // The standard's values, which it allows to differ by 1 % and by 0.005 °C.
    assert_near(&result["inflow"]["y_min"], -0.540, 0.0054);
    assert_near(&result["surface"]["y_min"]["max"], 0.805, 0.005);
    assert_near(&result["balance"]["imbalance"], 0.0, 1e-8);
}

#[test]
fn nafems_t4() {
    let result =
        Folder::new().example("cooled-plate").json("converge cooled-plate.toml --levels 3");
    assert_near(&result["levels"][0]["probes"]["edge"], 18.25, 0.05);
    assert_near(&result["extrapolated"]["probes"]["edge"]["value"], 18.25, 0.01);
    assert_near(&result["extrapolated"]["inflow"]["y_max"]["order"], 2.0, 0.05);
    assert_eq!(result["levels"][2]["cells"], serde_json::json!([192, 320, 1]));
}

#[test]
fn every_example_solves_without_a_warning() {
    let folder = Folder::new();
    let list = folder.text("example");
    assert_eq!(list.lines().count(), 5);
    for name in list.lines().filter_map(|line| line.split(' ').next()) {
        folder.text(&format!("example {name} -o ."));
        let output = folder.run(&format!("solve {name}.toml"));
        assert!(output.status.success() && output.stderr.is_empty(), "{name}: {}", stderr(&output));
    }
    folder.refuses("example bar", &["iron-bar", "cooled-plate"]);
}

#[test]
fn a_wall_with_every_kind_of_condition() {
    // 5 units flow through resistances of 1/4, 1/2 and 1/10, into surroundings at 20.
    let wall = "[grid]\nx = [0, 0.5, 1, 2]\ny = [0, 2]\nz = [0, 1]\n[equation]\ndiffusion = 2\n\
        [[region]]\nx = [0.5, 1]\ndiffusion = 1\n[[region]]\nname = 'air'\nx = [1, 2]\nvoid = { transfer = 10, ambient = 20 }\n\
        [boundary]\nx_min = { inflow = 5 }\n[probes]\ninner = [0, 0, 0]\njoint = [0.5, 1, 1]\nouter = [1, 2, 0.3]\n";
    let result = Folder::new().write("wall.toml", wall).json("solve wall.toml");
    for (probe, expected) in [("outer", 20.5), ("joint", 23.0), ("inner", 24.25)] {
        assert_near(&result["probes"][probe], expected, 1e-9);
    }
    assert_near(&result["inflow"]["air"], -10.0, 1e-9);
}

#[test]
fn a_flat_problem_with_an_exact_solution_stays_flat() {
    let text = "[grid]\nx = { from = 0, to = 1, cells = 8 }\ny = [0, 1]\nz = { from = 0, to = 2, cells = 8, grading = 2 }\n[equation]\nexact = 'exp(x) * sin(2*z)'";
    let result = Folder::new().write("a.toml", text).json("converge a.toml");
    assert_eq!(result["levels"][3]["cells"], serde_json::json!([64, 1, 64]));
    assert_near(&result["rates"]["weak_gradient"], 2.0, 0.05);
}

#[test]
fn the_ways_of_saving_a_file_give_one_result() {
    let clean = format!(
        "# Wärme\n{GRID}[equation]\nsource = \"-sin(pi*x)\"\n[boundary]\nx_min = {{ value = -1.0 }}\n"
    );
    let utf16 = |unit: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let folder = Folder::new();
    let result =
        |bytes: Vec<u8>| folder.write("a.toml", bytes).json("solve a.toml")["surface"].clone();
    let expected = result(clean.clone().into());
    for variant in [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace("-1.0", "-1").into(),
        clean.replace('-', "−").replace("pi", "π").replace(" = ", "\u{a0}= ").into(),
        utf16(u16::to_le_bytes, &format!("\u{feff}{clean}")),
        utf16(u16::to_be_bytes, &format!("\u{feff}{clean}")),
        clean.chars().map(|c| c as u8).collect(),
    ] {
        assert_eq!(result(variant), expected);
    }
}

#[test]
fn regions_that_the_grid_misses_get_a_warning() {
    let regions =
        "[[region]]\nname = 'off'\nx = [0.3, 1]\n[[region]]\nname = 'thin'\ny = [0.01, 0.02]\n";
    let output =
        Folder::new().write("a.toml", [GRID, DRIVEN, regions].concat()).run("solve a.toml");
    assert!(output.status.success());
    assert!(
        stderr(&output).contains("`off` has an edge at x = 0.3")
            && stderr(&output).contains("`thin` holds no cell")
    );
}

#[test]
fn what_has_no_effect_or_is_not_resolved_gets_a_warning() {
    for (text, part) in [
        ("[[region]]\nx = [0.25, 0.5]\ndiffusion = 0\nsource = 1", "its source has no effect"),
        ("[[region]]\nx = [0, 0.25]\nvoid = true", "x_min has no effect"),
        ("[equation]\nreaction = 1e6", "layers 0.001 thick"),
        ("[[region]]\nx = [0.25, 0.5]\ndiffusion = 1e-40", "rounding u spoils them"),
    ] {
        let output =
            Folder::new().write("a.toml", [GRID, DRIVEN, text].concat()).run("solve a.toml");
        assert!(
            output.status.success() && stderr(&output).contains(part),
            "{part}: {}",
            stderr(&output)
        );
    }
}

#[test]
fn a_flow_below_the_rounding_of_u_is_right_on_both_sides() {
    let folder = Folder::new();
    for (poor, options) in [(1e-15, ""), (1e-20, " --solver multigrid"), (1e-13, " --degree 2")] {
        let layer = format!("[[region]]\nx = [0.25, 0.5]\ndiffusion = {poor:e}");
        let result = folder
            .write("a.toml", [GRID, DRIVEN, &layer].concat())
            .json(&format!("solve a.toml{options}"));
        let flow = 1.0 / (0.75 + 0.25 / poor);
        assert_near(&result["inflow"]["x_min"], flow, 1e-7 * flow);
        assert_near(&result["inflow"]["x_max"], -flow, 1e-7 * flow);
        assert_eq!(result["warnings"].as_array().unwrap().len(), 0);
    }
}

#[test]
fn an_offset_in_the_boundary_values_does_not_change_the_flows() {
    let flow = |offset: f64, rise: f64| {
        let sides = format!(
            "x_min = {{ value = {offset} }}\nx_max = {{ transfer = 5, ambient = {} }}",
            offset + rise
        );
        let text = format!("{GRID}[equation]\ndiffusion = '1 + 9*x*y*z'\n[boundary]\n{sides}");
        Folder::new().write("a.toml", text).json("solve a.toml --refine 2 --solver multigrid")["inflow"]["x_max"].clone()
    };
    for offset in [2e7, -2e7] {
        assert_near(&flow(offset, 1.0), flow(0.0, 1.0).as_f64().unwrap(), 1e-6);
    }
    assert_near(&flow(293.15, 0.0), 0.0, 1e-10);
}

#[test]
fn a_failed_solve_exits_1_and_leaves_the_old_file() {
    let folder = Folder::new();
    let output = folder
        .example("iron-bar")
        .write("old.vtr", "old")
        .run("solve iron-bar.toml --max-iterations 2 -o old.vtr");
    assert!(output.status.code() == Some(1) && stderr(&output).contains("relative residual"));
    assert_eq!(fs::read_to_string(folder.path("old.vtr")).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn names_stay_text_in_plots() {
    let folder = Folder::new();
    folder.write("a&b.toml", [GRID, DRIVEN, "[probes]\n'<b>' = [0.5, 0.5, 0.5]"].concat());
    folder.text("converge a&b.toml --levels 3 --plot c.svg");
    folder.text("solve a&b.toml --plot s.svg --slice y=0.2");
    let [curves, slice] =
        ["c.svg", "s.svg"].map(|name| fs::read_to_string(folder.path(name)).unwrap());
    assert!(
        curves.contains("&lt;b&gt;")
            && !curves.contains("<b>")
            && slice.contains("a&amp;b: u at y = 0.166667")
    );
}

#[cfg(not(feature = "hypre"))]
#[test]
fn a_build_without_hypre_says_how_to_get_it() {
    Folder::new()
        .example("iron-bar")
        .refuses("solve iron-bar.toml --solver boomeramg", &["--features hypre", "libhypre-dev"]);
}
