//! One timed solve, in a process of its own, so that memory is fresh and its peak is the solve's.

use std::{env, process::Command};

use serde::{Deserialize, Serialize};
use swg::{Options, Solver};

use crate::problems::{Benchmark, check_value};
use crate::timing::{TOLERANCE, Timing};
use crate::{Result, machine};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Engine {
    Own {
        solver: String,
        threads: usize,
    },
    /// BoomerAMG on two ranks, on the face matrix or on the seven-point one.
    Peer {
        seven_point: bool,
        threshold: f64,
        aggressive_levels: u8,
    },
}

impl Engine {
    pub fn own(solver: Solver, threads: usize) -> Self {
        Self::Own { solver: solver.to_string(), threads }
    }
}

/// The fastest of `repeats` runs.
pub fn time(benchmark: Benchmark, engine: &Engine, repeats: usize) -> Result<Timing> {
    eprintln!("{}: {engine:?}", benchmark.name());
    let mut command = Command::new(env::current_exe()?);
    match engine {
        Engine::Own { threads, .. } => command.env("RAYON_NUM_THREADS", threads.to_string()),
        Engine::Peer { .. } => {
            command = Command::new("mpirun");
            command.args(["-np", "2"]).arg(env::current_exe()?).env("RAYON_NUM_THREADS", "1")
        }
    };
    command.args(["--job", &serde_json::to_string(&(benchmark, engine))?]);
    let mut run = || -> Result<Timing> {
        let output = command
            .output()
            .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
        serde_json::from_slice(&output.stdout).map_err(|_| {
            format!("{} failed:\n{}", benchmark.name(), String::from_utf8_lossy(&output.stderr))
                .into()
        })
    };
    let first = run()?;
    (1..repeats).try_fold(first, |best, _| {
        run().map(|next| if next.seconds() < best.seconds() { next } else { best })
    })
}

pub fn work(job: &str) -> Result<()> {
    let (benchmark, engine): (Benchmark, Engine) = serde_json::from_str(job)?;
    let problem = benchmark.problem()?;
    let timing = match engine {
        Engine::Own { solver, .. } => {
            let (solution, report) = swg::solve(
                &problem,
                &Options::default().with_solver(solver.parse()?).with_tolerance(TOLERANCE),
            )?;
            Some(Timing {
                solver: report.solver.to_string(),
                cells: problem.grid.cell_count(),
                setup: report.setup_seconds,
                solve: report.solve_seconds,
                iterations: report.iterations,
                residual: report.relative_residual,
                check: Some(check_value(&solution)?),
                peak_bytes: machine::peak_bytes(),
            })
        }
        #[cfg(feature = "hypre")]
        Engine::Peer { seven_point, threshold, aggressive_levels } => crate::peer::run(
            &problem,
            seven_point,
            wg_hypre::Settings { threshold, aggressive_levels },
        )?,
        #[cfg(not(feature = "hypre"))]
        Engine::Peer { .. } => return Err("this build has no hypre".into()),
    };
    if let Some(timing) = timing {
        println!("{}", serde_json::to_string(&timing)?);
    }
    Ok(())
}
