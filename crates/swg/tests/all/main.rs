//! The command, as its users run it.

mod accuracy;
mod arrays;
mod bad_input;
mod bounds;
mod contacts;
mod corner_barriers;
mod corner_geometry;
mod corner_keywords;
mod corner_upscale;
mod corners;
#[cfg(unix)]
mod datasets;
mod decks;
mod degree;
mod effective;
mod fields;
#[cfg(unix)]
mod guards;
mod hard;
mod inputs;
mod library;
mod mesh_commands;
mod mesh_effective;
#[cfg(feature = "hypre")]
mod mpi;
mod multigrid;
mod multipliers;
mod outputs;
mod pairs;
mod parts;
mod periodic;
mod pores;
mod released;
mod released_tutorial;
mod sections;
mod solve;
mod upscale;

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use serde_json::Value;

const SWG: &str = env!("CARGO_BIN_EXE_swg");

/// A grid for files whose other sections matter.
const GRID: &str = "[grid]\nx = { from = 0, to = 1, cells = 4 }\ny = { from = 0, to = 1, cells = 3 }\nz = [0, 0.4, 1]\n";
const DRIVEN: &str = "[boundary]\nx_min = { value = 1 }\nx_max = { value = 0 }\n";

/// An empty folder to run in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn example(&self, name: &str) -> &Self {
        self.write(&format!("{name}.toml"), self.text(&format!("example {name}")))
    }

    /// Writes `mesh` as a `.vtu`.
    fn mesh(&self, name: &str, mesh: swg::Mesh) -> &Self {
        let problem = swg::Problem::on_mesh(mesh).with_reaction(1.0);
        let (solution, _) = swg::solve(&problem, &swg::Options::default()).unwrap();
        swg::write_solution(&solution, self.path(name)).unwrap();
        self
    }

    fn run(&self, arguments: &str) -> Output {
        Command::new(SWG).args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap()
    }

    fn text(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", stderr(&output));
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// Checks for exit code 2, no result, and a message with all of `parts`.
    #[track_caller]
    fn refuses(&self, arguments: &str, parts: &[&str]) {
        let output = self.run(arguments);
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty(),
            "{parts:?}: {:?} {message}",
            output.status
        );
        parts.iter().for_each(|part| assert!(message.contains(part), "no `{part}` in:\n{message}"));
    }
}

fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, within: f64) {
    assert!(
        found.as_f64().is_some_and(|found| (found - expected).abs() <= within),
        "{found} is not {expected} ± {within}"
    );
}

#[track_caller]
fn assert_diagonal(result: &Value, expected: [f64; 3], relative: f64) {
    for (name, expected) in ["xx", "yy", "zz"].into_iter().zip(expected) {
        assert_near(&result["tensor"][name], expected, relative * expected);
    }
}

/// An anisotropic medium over two decades on an uneven grid, with this share of void cells.
fn rough(shape: [usize; 3], voids: f64, seed: u64) -> swg::Problem {
    let mut rng = fastrand::Rng::with_seed(seed);
    let grid = swg::Grid::try_from_fn(|d| {
        swg::Axis::graded(0.0, 1.0 + d as f64, shape[d], 1.5 + rng.f64())
    })
    .unwrap();
    let solid: Vec<bool> = grid.cells().map(|_| rng.f64() >= voids).collect();
    let component = |_| {
        swg::CellData::new(
            &grid,
            solid.iter().map(|&solid| f64::from(solid) * 100f64.powf(rng.f64())).collect(),
        )
        .unwrap()
    };
    swg::Problem::new(grid.clone()).with_diffusion(swg::Tensor::diagonal([0; 3].map(component)))
}

/// The cells of `grid` that are kept, as hexahedra in the same order.
fn hexahedra(grid: &swg::Grid, is_kept: impl Fn([usize; 3]) -> bool) -> swg::MeshBuilder {
    let [x, y, z] = grid.axes().each_ref().map(|axis| axis.nodes());
    let points =
        z.iter().flat_map(|&z| y.iter().flat_map(move |&y| x.iter().map(move |&x| [x, y, z])));
    let (mut builder, row) = (swg::MeshBuilder::new(points.collect()), x.len());
    for [i, j, k] in grid.cells().filter(|&cell| is_kept(cell)) {
        let layer = |k| [0, 1, row + 1, row].map(|step| i + row * (j + y.len() * k) + step);
        builder.add_cell(swg::Shape::Hexahedron, &[layer(k), layer(k + 1)].concat()).unwrap();
    }
    builder
}

const ALL_CONDITIONS: [swg::Conditions; 3] =
    [swg::Conditions::Fixed, swg::Conditions::Linear, swg::Conditions::Periodic];

/// xx, xy, xz, yx and so on, with 0 for those that are not determined.
fn tensor_of(problem: &swg::Problem, conditions: swg::Conditions, solver: swg::Solver) -> Vec<f64> {
    let options = swg::Options::default().with_solver(solver).with_tolerance(1e-11);
    let (all, result) = (
        swg::Direction::ALL,
        swg::effective(problem, conditions, &swg::Direction::ALL, &options).unwrap(),
    );
    all.into_iter().flat_map(|d| all.map(|t| result.component(d, t).unwrap_or(0.0))).collect()
}

/// Compares to a share of the largest expected value. NaN must match NaN.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], relative: f64) {
    let within = relative * expected.iter().fold(1e-12, |most: f64, value| most.max(value.abs()));
    assert_eq!(found.len(), expected.len());
    for (n, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= within || a.is_nan() && b.is_nan(), "entry {n} is {a}, not {b}");
    }
}

/// A `.npy` file with this header and these bytes.
fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': ({shape}), }}\n",
        if fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

fn doubles(shape: &str, values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    npy("<f8", false, shape, values.into_iter().flat_map(f64::to_le_bytes))
}
