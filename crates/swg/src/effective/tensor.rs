//! From the load cases to the tensor.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Slab, Team};
use wg_core::{Error, Problem};
use wg_mesh::Direction;
use wg_solvers::internal::{
    Accuracy, Piece, Sample, check_memory, estimate_memory, estimate_on_cells,
};
use wg_solvers::{Options, SolveError, Solver, Stage};

use super::case::LoadCase;
use super::solve::{Engine, Potential, Solved, suits_cells};
use super::{Conditions, Effective, Passage, Request};

impl Request {
    fn accuracy(&self) -> Accuracy {
        self.accuracy.map_or(Accuracy::Residual, Accuracy::Energy)
    }

    fn cases(&self, problem: &Problem) -> Vec<LoadCase> {
        let asked =
            Direction::ALL.into_iter().filter(|direction| self.directions.contains(direction));
        asked.map(|direction| LoadCase::new(problem, self.conditions, direction)).collect()
    }

    /// `options` with this machine's memory as their limit, if one of `ranks` shares of the work fits in it.
    pub(super) fn admit(
        &self,
        problem: &Problem,
        options: &Options,
        ranks: usize,
    ) -> Result<Options, SolveError> {
        options.check()?;
        let (mut options, cases) = (options.clone(), self.cases(problem));
        options.memory_limit = options.memory_limit.or_else(wg_formats::internal::available_memory);
        let (shape, cells) =
            (problem.grid.shape().map(|n| n as f64), problem.grid.cell_count() as f64);
        let kept =
            if self.conditions == Conditions::Fixed { 0 } else { cases.len().saturating_sub(1) };
        let needed = if suits_cells(problem, options.solver, ranks) {
            let solver = if ranks > 1 { Solver::BoomerAmg } else { options.solver };
            estimate_on_cells(problem, shape, self.accuracy.is_none(), kept, solver)
        } else {
            let system = cases
                .iter()
                .map(|case| estimate_memory(&case.problem(problem), shape, options.solver));
            // The medium without its pockets, a guess, and the solutions for other directions.
            system.fold(0.0, f64::max)
                + cells * (8 * problem.outline().coefficients + 25 * (1 + kept)) as f64
        };
        check_memory(needed / ranks as f64, cells, options.memory_limit)?;
        Ok(options)
    }
}

/// The load cases that share a matrix, as far as they are solved.
struct Family {
    pieces: Vec<Piece>,
    /// None if no piece can carry a flow.
    engine: Option<Engine>,
    solved: Vec<(usize, Potential)>,
}

impl Family {
    fn new(
        problem: &Problem,
        medium: &Diagonal,
        case: &LoadCase,
        options: &Options,
    ) -> Result<Self, SolveError> {
        let sample = Sample::new(medium, case.ends, &|piece| case.is_carried_by(piece), options)?;
        let pieces = sample.pieces.clone();
        let carries = pieces.iter().any(|piece| case.is_carried_by(piece));
        let engine =
            carries.then(|| Engine::new(problem, medium, case, sample, options)).transpose()?;
        Ok(Self { pieces, engine, solved: vec![] })
    }

    /// The share of `volume` that the pieces which pass `wanted` fill.
    fn fraction(&self, problem: &Problem, wanted: impl Fn(&Piece) -> bool) -> f64 {
        let pieces = || self.pieces.iter().filter(|piece| wanted(piece));
        match pieces().map(|piece| piece.cells).sum::<usize>() {
            cells if cells == problem.grid.cell_count() => 1.0,
            _ => pieces().fold(0.0, |sum, piece| sum + piece.volume) / volume(problem),
        }
    }

    /// What is known of a load case before it is solved.
    fn passage(&self, problem: &Problem, case: &LoadCase) -> Passage {
        let dropped = || self.pieces.iter().filter(|piece| !case.is_carried_by(piece));
        Passage {
            direction: case.direction,
            has_path: self.pieces.iter().any(|piece| piece.crosses(case.direction as usize)),
            connected_fraction: self.fraction(problem, |piece| case.is_carried_by(piece)),
            isolated_pockets: dropped().count(),
            isolated_cells: dropped().map(|piece| piece.cells).sum(),
            tortuosity: None,
            imbalance: 0.0,
            estimated_error: None,
            report: None,
        }
    }
}

fn volume(problem: &Problem) -> f64 {
    problem.grid.axes().iter().map(|axis| axis.length()).product()
}

/// The effective conductivity of `problem`, which states only a medium.
pub(super) fn compute(
    problem: &Problem,
    request: &Request,
    options: &Options,
    team: Option<Arc<dyn Team>>,
) -> Result<Effective, SolveError> {
    let slab = Slab::new(&problem.grid, team)?;
    let options = &request.admit(problem, options, slab.size())?;
    options.enter(Stage::Discretizing)?;
    let (medium, volume) = (Diagonal::new(problem, slab)?, volume(problem));
    let (phase, cases) = (medium.single_phase(), request.cases(problem));
    let mut result = Effective {
        conditions: request.conditions,
        active_fraction: 0.0,
        passages: vec![],
        warnings: medium.warnings(problem),
        tensor: [[None; 3]; 3],
    };
    for [d, t] in cases
        .iter()
        .flat_map(|a| cases.iter().map(move |b| [a, b].map(|case| case.direction as usize)))
    {
        result.tensor[d][t] = (d == t || request.conditions != Conditions::Fixed).then_some(0.0);
    }
    let mut families: Vec<Vec<LoadCase>> = Vec::new();
    for case in cases {
        match families
            .iter_mut()
            .find(|family| family[0].ends == case.ends && family[0].conditions == case.conditions)
        {
            Some(family) => family.push(case),
            None => families.push(vec![case]),
        }
    }
    if families.is_empty() {
        let case = LoadCase::new(problem, Conditions::Fixed, Direction::X);
        let pieces = Sample::new(&medium, case.ends, &|_| true, options)?.pieces;
        result.active_fraction =
            Family { pieces, engine: None, solved: vec![] }.fraction(problem, |_| true);
    }
    for cases in families {
        let mut family = Family::new(problem, &medium, &cases[0], options)?;
        result.active_fraction = family.fraction(problem, |_| true);
        for case in &cases {
            let (d, mut passage) = (case.direction as usize, family.passage(problem, case));
            if let Some(engine) = &mut family.engine {
                let Solved { energy, error, imbalance, report, mut potential } =
                    engine.solve(case, request.accuracy(), options.tolerance)?;
                let k = energy / volume;
                result.tensor[d][d] = Some(k);
                (passage.report, passage.imbalance, passage.estimated_error) =
                    (Some(report), imbalance, error);
                passage.tortuosity = phase
                    .filter(|_| k > 0.0 && passage.has_path)
                    .map(|a| result.active_fraction * a[d] / k);
                for (t, earlier) in &family.solved {
                    let k = Some(engine.coupling(&potential, earlier) / volume);
                    (result.tensor[d][*t], result.tensor[*t][d]) = (k, k);
                }
                if let Potential::Cells(driven) = &mut potential {
                    driven.release();
                }
                family.solved.push((d, potential));
            }
            result.passages.push(passage);
        }
    }
    result.passages.sort_by_key(|passage| passage.direction);
    Ok(result)
}

impl Request {
    pub(super) fn check(&self) -> Result<(), Error> {
        match self.accuracy {
            Some(accuracy) if !(1e-13..1.0).contains(&accuracy) => {
                Err(Error::setting("accuracy", accuracy, "from 1e-13 to 1"))
            }
            _ => Ok(()),
        }
    }
}
