//! The process that does one [`Job`], and prints its [`Timing`] on its last line.

use std::{ops::ControlFlow, sync::mpsc, time::Instant};

use swg::Projection;
use wg_reproduce::Result;

use crate::job::{Job, SolveSettings, Timing};
use crate::machine;
use crate::problems::{Benchmark, check_value};

fn solve(benchmark: &Benchmark, settings: SolveSettings) -> Result<Timing> {
    let launch = Instant::now();
    let (mut problem, mut options) = benchmark.read()?;
    options.solver = settings.solver.map_or(Ok(options.solver), |name| name.parse())?;
    options.tolerance = settings.tolerance.unwrap_or(options.tolerance);
    problem.method.degree = settings.degree.unwrap_or(problem.method.degree);
    swg::admit(&problem, settings.refine, &options, 1)?;
    let mut problem = problem.refined(settings.refine)?;
    if settings.recovered {
        problem.method.projection = Projection::Recovered;
    }
    let (start, (record, history)) = (Instant::now(), mpsc::channel());
    let options = options.with_observer(move |progress| {
        _ = progress
            .residual
            .map(|residual| record.send((start.elapsed().as_secs_f64(), residual)));
        ControlFlow::Continue(())
    });
    let (solution, report) = swg::solve(&problem, &options)?;
    let (peak_bytes, discretizing) =
        (machine::peak_bytes(), start.elapsed().as_secs_f64() - report.seconds());
    let steps = history.try_iter().map(|(time, residual)| (time - discretizing, residual));
    if let Some(path) = settings.values {
        let bytes = solution.face_values().iter().flat_map(|u| u.to_ne_bytes());
        std::fs::write(path, bytes.collect::<Vec<_>>())?;
    }
    Ok(Timing {
        solver: report.solver.to_string(),
        cells: problem.cell_count(),
        preparing: (start - launch).as_secs_f64() + discretizing,
        setup: report.setup_seconds + if settings.whole { discretizing } else { 0.0 },
        solve: report.solve_seconds,
        iterations: report.iterations,
        residual: report.relative_residual,
        check: Some(check_value(&solution)?),
        peak_bytes,
        history: [(report.setup_seconds, 1.0)]
            .into_iter()
            .chain(steps.filter(|step| step.1.is_finite()))
            .chain([(report.seconds(), report.relative_residual)])
            .collect(),
    })
}

pub fn work(job: &str) -> Result<()> {
    let timing = match serde_json::from_str(job)? {
        Job::Solve(benchmark, settings) => Some(solve(&benchmark, settings)?),
        Job::Command(arguments) => {
            let arguments = ["swg".into()].into_iter().chain(arguments).chain(["--json".into()]);
            if swg::cli::main(arguments.map(Into::into).collect()) != 0 {
                return Err("the command failed".into());
            }
            Some(Timing { peak_bytes: machine::peak_bytes(), ..Timing::default() })
        }
        #[cfg(feature = "hypre")]
        Job::Peer(benchmark, system, crate::job::PeerSettings { threshold, aggressive_levels }) => {
            use crate::{job::PeerSystem, peer};
            let (problem, settings) =
                (benchmark.read()?.0, wg_hypre::Settings { threshold, aggressive_levels });
            match system {
                PeerSystem::Faces => peer::run(&problem, false, settings)?,
                PeerSystem::SevenPoint => peer::run(&problem, true, settings)?,
                PeerSystem::Image(conductance) => peer::on_image(&problem, settings, conductance)?,
            }
        }
        #[cfg(not(feature = "hypre"))]
        Job::Peer(..) => return Err("this build has no hypre".into()),
    };
    if let Some(timing) = timing {
        println!("{}", serde_json::to_string(&timing)?);
    }
    Ok(())
}
