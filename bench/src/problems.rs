//! The benchmark problems.

use std::{env, path::PathBuf};

use serde::{Deserialize, Serialize};
use swg::{
    CellData, Condition, Direction, Grid, Method, Problem, ProblemFile, Solution, Stabilizer,
};
use wg_cases::Case;

use crate::Result;

const SPE10: &str = r#"
[grid]
x = { from = 0, to = 1200, cells = 60 }
y = { from = 0, to = 2200, cells = 220 }
z = { from = 0, to = 170, cells = 85 }

[equation.diffusion]
xx = { file = "permx.npy" }
yy = { file = "permx.npy" }
zz = { file = "permz.npy" }
"#;

/// A problem, with its cells along each axis or, for SPE10, the direction of the flow.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Benchmark {
    Separable(usize),
    Tensor(usize),
    TestCase3(usize),
    /// Independent cells whose logarithm is uniform over four decades.
    Rough(usize),
    /// Independent cells, 32 % of which conduct a million times better.
    Percolation(usize),
    Spe10(usize),
}

pub fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

pub fn spe10_folder() -> Option<PathBuf> {
    Some(PathBuf::from(env::var_os("SWG_DATASETS")?).join("spe10_model2"))
        .filter(|folder| folder.is_dir())
}

/// The text of a file in `data/problems`, with `cells` along each axis.
pub fn text(name: &str, cells: usize) -> Result<String> {
    let text = std::fs::read_to_string(root().join("data/problems").join(name))?;
    Ok(text.replace("cells = 128", &format!("cells = {cells}")))
}

fn driven(problem: Problem, d: usize) -> Problem {
    let [inlet, outlet] = Direction::ALL[d].sides();
    problem.with_boundary(inlet, Condition::value(1.0)).with_boundary(outlet, Condition::value(0.0))
}

impl Benchmark {
    pub fn name(self) -> String {
        match self {
            Self::Separable(n) => format!("bench-separable, {n}³"),
            Self::Tensor(n) => format!("bench-tensor, {n}³"),
            Self::TestCase3(n) => format!("Test Case 3, {n}³"),
            Self::Rough(n) => format!("rough, {n}³"),
            Self::Percolation(n) => format!("percolation, {n}³"),
            Self::Spe10(d) => format!("SPE10 along {}", Direction::ALL[d]),
        }
    }

    pub fn problem(self) -> Result<Problem> {
        let file = |name: &str, n| Ok(ProblemFile::parse(&text(name, n)?, name)?.problem);
        let field = |n: usize, value: fn(f64) -> f64| {
            let (grid, mut rng) = (Grid::voxels([n; 3])?, fastrand::Rng::with_seed(1));
            let data =
                CellData::new(&grid, (0..grid.cell_count()).map(|_| value(rng.f64())).collect())?;
            Ok(driven(Problem::new(grid).with_diffusion(data), 0))
        };
        match self {
            Self::Separable(n) => file("bench-separable.toml", n),
            Self::Tensor(n) => file("bench-tensor.toml", n),
            Self::TestCase3(n) => Ok(Case::ALL[2]
                .problem(Grid::unit_cube([n; 3])?, Method::new(Stabilizer::GlobalMax))?),
            Self::Rough(n) => field(n, |r| 1e4f64.powf(r)),
            Self::Percolation(n) => field(n, |r| if r < 0.32 { 1e6 } else { 1.0 }),
            Self::Spe10(d) => Ok(driven(
                ProblemFile::parse(
                    SPE10,
                    spe10_folder().ok_or("SPE10 is not in SWG_DATASETS")?.join("spe10.toml"),
                )?
                .problem,
                d,
            )),
        }
    }
}

/// A number that shows how accurate a solution is: its weak_gradient error, or else its inflow.
pub fn check_value(solution: &Solution) -> Result<f64> {
    let inflow = || solution.balance().surfaces.iter().map(|surface| surface.inflow.max(0.0)).sum();
    Ok(solution.errors()?.map_or_else(inflow, |errors| errors.weak_gradient))
}
