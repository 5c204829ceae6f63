//! `cargo xtask bench FILE`.

use std::process::{Command, Output};

use serde_json::Value;

fn bench(first: &str, arguments: &str) -> (Output, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_wg-bench"));
    command
        .arg(first)
        .args(arguments.split(' '))
        .args(["--json", "--plot"])
        .arg(folder.path().join("a.svg"));
    (command.output().unwrap(), folder)
}

#[test]
fn bench_makes_a_row_of_a_variant_that_fails() {
    let text = "[grid]\nx = { from = 0, to = 1, cells = 9 }\ny = { from = 0, to = 1, cells = 8 }\nz = [0, 0.4, 1]\n\
                [boundary]\nx_min = { value = 'sin(2*pi*y) + z' }\nperiodic = ['y']";
    let file = concat!(env!("CARGO_TARGET_TMPDIR"), "/periodic.toml");
    std::fs::write(file, text).unwrap();
    let (output, folder) =
        bench(file, "--degree 2 --solver separable --solver auto --solver cholesky");
    let runs = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["runs"];
    assert!(
        output.status.success() && runs[0]["error"].as_str().unwrap().contains("periodic sides")
    );
    assert!(runs[1]["iterations"].as_u64() > Some(5) && runs[1]["chosen"] == "multigrid");
    assert!((1e-17..1e-6).contains(&runs[2]["difference"].as_f64().unwrap()), "{runs}");
    assert!(std::fs::read_to_string(folder.path().join("a.svg")).unwrap().contains("cholesky"));
}

#[test]
fn bench_makes_a_row_of_one_that_runs_out_of_time() {
    let (output, _) = bench("--case=4", "--refine 1 --timeout 0 --solver cg-jacobi");
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stdout).contains("ran out of time")
    );
}

#[test]
fn bench_ends_on_a_bad_file() {
    assert_eq!(bench("missing.toml", "--solver auto").0.status.code(), Some(2));
}
