//! An inflow together with a transfer, and conditions on parts of a side.

use crate::*;

#[test]
fn an_inflow_adds_to_a_transfer() {
    let text =
        "[boundary]\nx_min = { transfer = 3, ambient = 2, inflow = 6 }\nx_max = { value = 0 }";
    // u(0) = 3 (2 - u(0)) + 6.
    let result = Folder::new().write("a.toml", [GRID, text].concat()).json("solve a.toml");
    assert_near(&result["inflow"]["x_min"], 3.0, 1e-9);
    assert_near(&result["surface"]["x_min"]["max"], 3.0, 1e-9);
}

#[test]
fn parts_take_their_faces_and_report_under_their_names() {
    let text = "[boundary]\nx_max = { value = 0 }\nx_min = [{ inflow = 1 }, { z = [0.4, 1], inflow = 5 }, { z = [0.4, 1], y = [0, '1/3'], inflow = 10, name = 'heater' }]";
    let result = Folder::new().write("a.toml", [GRID, text].concat()).json("solve a.toml");
    for (name, flow) in [("x_min", 0.4 + 2.0), ("heater", 2.0), ("x_max", -4.4)] {
        assert_near(&result["inflow"][name], flow, 1e-8);
    }
    assert_eq!(result["warnings"], Value::Array(vec![]));
}

#[test]
fn a_value_on_a_part_is_solved_by_every_variant() {
    let folder = Folder::new();
    folder.write(
        "a.toml",
        [GRID, "[boundary]\nx_min = { z = [0, 0.4], value = 1 }\nx_max = { value = 0 }"].concat(),
    );
    let flow = |solver: &str| {
        folder.json(&format!("solve a.toml --refine 2 --solver {solver}"))["inflow"]["x_min"]
            .clone()
    };
    let expected = flow("cholesky").as_f64().unwrap();
    assert!((0.5..0.9).contains(&expected));
    ["auto", "separable", "multigrid"]
        .iter()
        .for_each(|solver| assert_near(&flow(solver), expected, 1e-8));
}

#[test]
fn doubtful_parts_are_named() {
    let folder = Folder::new();
    let with = |side: &str| {
        folder.write("a.toml", format!("{GRID}[boundary]\nx_max = {{ value = 0 }}\nx_min = {side}"))
    };
    with("{ x = [0, 1], value = 1 }").refuses("solve a.toml", &["makes no part"]);
    with("[{ y = [0, 1], value = 1 }, { value = 2 }]").refuses("solve a.toml", &["put it first"]);
    for (side, part) in [
        ("{ y = [0, 0.4], value = 1 }", "not a grid line"),
        ("{ y = [2, 3], value = 1 }", "holds no face"),
    ] {
        assert!(with(side).json("solve a.toml")["warnings"].to_string().contains(part));
    }
}
