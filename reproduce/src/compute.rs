//! Our values for the tables.

use std::time::Instant;

use rayon::prelude::*;
use wg_cases::Case;
use wg_core::{Errors, Problem, Solution, System};
use wg_report::{Cell, Table};
use wg_solvers::{Options, Solver};

use crate::erratum::{Amendment, Erratum};
use crate::tables::{Setup, Start};
use crate::{Result, five};

/// The solver's tolerance. The smallest errors are 1e-5 of the solution, and are wanted to seven digits.
const TOLERANCE: f64 = 1e-14;
/// The solver's tolerance for the spread, which is shown to three digits.
const SPREAD_TOLERANCE: f64 = 1e-9;
/// The number of random meshes in a spread. A table shows the first, of seed 1.
pub const SEEDS: u64 = 32;

#[derive(Debug, Clone)]
pub struct Row {
    pub mesh: [usize; 3],
    pub errors: [f64; 5],
    /// On a random mesh, the spread of each norm.
    pub spread: Option<[Spread; 5]>,
}

/// The mean and the standard deviation of a norm over the seeds.
#[derive(Debug, Clone, Copy)]
pub struct Spread {
    pub mean: f64,
    pub deviation: f64,
}

#[derive(Debug, Clone)]
pub struct Computed {
    pub setup: Setup,
    /// How the tensor of these rows differs from the printed one.
    pub amendment: Option<Amendment>,
    pub rows: Vec<Row>,
}

/// A case, solved on one grid.
pub struct SolvedCase {
    pub solution: Solution,
    pub errors: Errors,
    /// The time to discretise and solve.
    pub seconds: f64,
}

impl SolvedCase {
    /// Solves a problem that `case` gave, and measures its errors.
    pub fn of(case: Case, problem: &Problem, options: &Options) -> Result<Self> {
        let start = Instant::now();
        let (solution, _) = wg_solvers::solve_system(&System::new(problem)?, options)?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Self { errors: case.errors(&solution)?, solution, seconds })
    }
}

fn measure(
    setup: &Setup,
    amendment: Option<Amendment>,
    mesh: (Start, u32),
    seed: u64,
    options: &Options,
) -> Result<Row> {
    let grid = mesh.0.grid(mesh.1, seed)?;
    let mut problem = setup.case.problem(grid.clone(), setup.method())?;
    if let Some(amendment) = amendment {
        problem = problem.with_diffusion(amendment.tensor(setup.case)?);
    }
    let run = SolvedCase::of(setup.case, &problem, options);
    let run = run.map_err(|error| format!("Table {setup}: {error}"))?;
    Ok(Row { mesh: grid.shape(), errors: run.errors.to_array(), spread: None })
}

/// The first row of a table, under an amendment to its tensor.
pub fn first_row(setup: &Setup, amendment: Amendment) -> Result<Row> {
    let options = Options::default().with_tolerance(TOLERANCE);
    measure(setup, Some(amendment), setup.meshes()[0], 1, &options)
}

impl Computed {
    /// The rows of a table, with its erratum if it has one, and without the spread over random meshes.
    pub fn new(setup: Setup, solver: Solver, row_done: &(dyn Fn() + Sync)) -> Result<Self> {
        let amendment = Erratum::of_table(setup.number)?.map(|erratum| erratum.amendment);
        Self::amended(setup, amendment, solver, row_done)
    }

    /// The rows of a table under this amendment, or with the printed tensor if there is none.
    pub fn amended(
        setup: Setup,
        amendment: Option<Amendment>,
        solver: Solver,
        row_done: &(dyn Fn() + Sync),
    ) -> Result<Self> {
        let options = Options::default().with_solver(solver).with_tolerance(TOLERANCE);
        let rows = setup
            .meshes()
            .into_par_iter()
            .map(|mesh| measure(&setup, amendment, mesh, 1, &options).inspect(|_| row_done()));
        Ok(Self { setup, amendment, rows: rows.collect::<Result<_>>()? })
    }

    /// Adds the spread. It says nothing about a solver, so it always takes the automatic one.
    pub fn with_spread(mut self) -> Result<Self> {
        let options = Options::default().with_tolerance(SPREAD_TOLERANCE);
        let rows = self.rows.iter_mut().zip(self.setup.meshes());
        for (row, mesh) in rows.filter(|(_, mesh)| matches!(mesh.0, Start::Random(_))) {
            let sample = |seed| measure(&self.setup, self.amendment, mesh, seed, &options);
            let samples: Vec<Row> =
                (1..=SEEDS).into_par_iter().map(sample).collect::<Result<_>>()?;
            row.spread = Some(std::array::from_fn(|n| {
                let values = || samples.iter().map(|sample| sample.errors[n]);
                let mean = values().sum::<f64>() / SEEDS as f64;
                let squares: f64 = values().map(|value| (value - mean).powi(2)).sum();
                Spread { mean, deviation: (squares / (SEEDS - 1) as f64).sqrt() }
            }));
        }
        Ok(self)
    }

    /// A clause that names the amendment, such as `, with a22 = 5`. It is empty if there is none.
    pub fn amendment_clause(&self) -> String {
        self.amendment.map_or(String::new(), |amendment| format!(", with {amendment}"))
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
