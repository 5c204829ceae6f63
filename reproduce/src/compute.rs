//! Our values for the tables.

use std::time::Instant;

use rayon::prelude::*;
use wg_cases::Case;
use wg_core::{Errors, Method, Problem, Solution, System};
use wg_mesh::Grid;
use wg_report::{Cell, Table};
use wg_solvers::{Options, Solver};

use crate::tables::{Setup, Start};
use crate::{Result, five};

/// The smallest errors are 1e-5 of the solution, and are wanted to seven digits.
const TOLERANCE: f64 = 1e-14;
/// The spread is shown to three digits.
const SPREAD_TOLERANCE: f64 = 1e-9;
/// The random meshes have the seeds 1 to this. A table shows the first.
pub const SEEDS: u64 = 32;

#[derive(Debug, Clone)]
pub struct Row {
    pub mesh: [usize; 3],
    pub errors: [f64; 5],
    /// On a random mesh, each norm's mean and standard deviation over the seeds.
    pub spread: Option<[[f64; 2]; 5]>,
}

#[derive(Debug, Clone)]
pub struct Computed {
    pub setup: Setup,
    pub rows: Vec<Row>,
}

/// A case, solved on one grid.
pub struct Run {
    pub solution: Solution,
    pub errors: Errors,
    /// For discretising and solving.
    pub seconds: f64,
}

impl Run {
    pub fn new(case: Case, grid: Grid, method: Method, options: &Options) -> Result<Self> {
        Self::of(case, &case.problem(grid, method)?, options)
    }

    /// The same for a problem that `case` gave.
    pub fn of(case: Case, problem: &Problem, options: &Options) -> Result<Self> {
        let start = Instant::now();
        let (solution, _) = wg_solvers::solve_system(&System::new(problem)?, options)?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Self { errors: case.errors(&solution)?, solution, seconds })
    }
}

fn measure(setup: &Setup, mesh: (Start, u32), seed: u64, options: &Options) -> Result<Row> {
    let run = Run::new(setup.case, mesh.0.grid(mesh.1, seed)?, setup.method(), options);
    let run = run.map_err(|error| format!("Table {setup}: {error}"))?;
    Ok(Row { mesh: run.solution.grid().shape(), errors: run.errors.to_array(), spread: None })
}

impl Computed {
    /// The rows of a table, without the spread over random meshes.
    pub fn new(setup: Setup, solver: Solver, row_done: &(dyn Fn() + Sync)) -> Result<Self> {
        let options = Options::default().with_solver(solver).with_tolerance(TOLERANCE);
        let rows = setup
            .meshes()
            .into_par_iter()
            .map(|mesh| measure(&setup, mesh, 1, &options).inspect(|_| row_done()));
        Ok(Self { setup, rows: rows.collect::<Result<_>>()? })
    }

    /// Adds the spread. It says nothing about a solver, so it always takes the automatic one.
    pub fn with_spread(mut self) -> Result<Self> {
        let options = Options::default().with_tolerance(SPREAD_TOLERANCE);
        let rows = self.rows.iter_mut().zip(self.setup.meshes());
        for (row, mesh) in rows.filter(|(_, mesh)| matches!(mesh.0, Start::Random(_))) {
            let sample = |seed| measure(&self.setup, mesh, seed, &options);
            let samples: Vec<Row> =
                (1..=SEEDS).into_par_iter().map(sample).collect::<Result<_>>()?;
            row.spread = Some(std::array::from_fn(|n| {
                let values = || samples.iter().map(|sample| sample.errors[n]);
                let mean = values().sum::<f64>() / SEEDS as f64;
                let squares: f64 = values().map(|value| (value - mean).powi(2)).sum();
                [mean, (squares / (SEEDS - 1) as f64).sqrt()]
            }));
        }
        Ok(self)
    }

    /// The rates that stand after row `r`, if any do.
    pub fn rates(&self, r: usize) -> Option<[f64; 5]> {
        self.setup.ends_sequence(r).then(|| {
            std::array::from_fn(|n| (self.rows[r - 1].errors[n] / self.rows[r].errors[n]).log2())
        })
    }

    /// The table in the paper's layout. `note(row, column, is_rate)` is appended to each entry.
    pub fn table(&self, note: impl Fn(usize, usize, bool) -> String) -> Table {
        let mut table = Table::new(["mesh"].into_iter().chain(Errors::NAMES));
        for (r, row) in self.rows.iter().enumerate() {
            let error = |n: usize| Cell::Figure(five(row.errors[n]) + &note(r, n, false));
            table.row(Cell::shape(row.mesh), (0..5).map(error));
            if let Some(rates) = self.rates(r) {
                let rate = |n: usize| Cell::Figure(format!("{:.2}{}", rates[n], note(r, n, true)));
                table.row(Cell::text("rate"), (0..5).map(rate));
            }
        }
        table
    }
}
