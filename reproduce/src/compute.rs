//! Our values for the tables.

use rayon::prelude::*;
use wg_core::{Errors, System};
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

fn measure(
    setup: &Setup,
    (start, bisections): (Start, u32),
    seed: u64,
    options: &Options,
) -> Result<Row> {
    let problem = setup.case.problem(start.grid(bisections, seed)?, setup.method())?;
    let (solution, _) = wg_solvers::solve_system(&System::new(&problem)?, options)
        .map_err(|error| format!("Table {setup}: {error}"))?;
    Ok(Row {
        mesh: problem.grid.shape(),
        errors: setup.case.errors(&solution)?.to_array(),
        spread: None,
    })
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
        for (row, mesh) in self
            .rows
            .iter_mut()
            .zip(self.setup.meshes())
            .filter(|(_, mesh)| matches!(mesh.0, Start::Random(_)))
        {
            let samples: Vec<Row> = (1..=SEEDS)
                .into_par_iter()
                .map(|seed| measure(&self.setup, mesh, seed, &options))
                .collect::<Result<_>>()?;
            row.spread = Some(std::array::from_fn(|n| {
                let values = || samples.iter().map(|sample| sample.errors[n]);
                let mean = values().sum::<f64>() / SEEDS as f64;
                [
                    mean,
                    (values().map(|value| (value - mean).powi(2)).sum::<f64>()
                        / (SEEDS - 1) as f64)
                        .sqrt(),
                ]
            }));
        }
        Ok(self)
    }

    /// The rates that stand after row `r`, if any do.
    pub fn rates(&self, r: usize) -> Option<[f64; 5]> {
        self.setup.rate_rows().contains(&r).then(|| {
            std::array::from_fn(|n| (self.rows[r - 1].errors[n] / self.rows[r].errors[n]).log2())
        })
    }

    /// The table in the paper's layout. `note(row, column, is_rate)` is appended to each entry.
    pub fn table(&self, note: impl Fn(usize, usize, bool) -> String) -> Table {
        let mut table = Table::new(["mesh"].into_iter().chain(Errors::NAMES));
        for (r, row) in self.rows.iter().enumerate() {
            table.row(
                Cell::shape(row.mesh),
                (0..5).map(|n| Cell::Figure(five(row.errors[n]) + &note(r, n, false))),
            );
            if let Some(rates) = self.rates(r) {
                table.row(
                    Cell::text("rate"),
                    (0..5).map(|n| Cell::Figure(format!("{:.2}{}", rates[n], note(r, n, true)))),
                );
            }
        }
        table
    }
}
