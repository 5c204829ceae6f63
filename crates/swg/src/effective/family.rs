//! The load cases that share a matrix, and so a set-up.

use wg_core::internal::Diagonal;
use wg_core::{Problem, Warning};
use wg_solvers::internal::{AGREEMENT, Piece, Sample};
use wg_solvers::{Options, SolveError};

use super::case::{Conditions, LoadCase, volume};
use super::solve::{Engine, Solved, suits_cells};
use super::{Effective, Fields, Passage, Request, bounds};

/// The share of the volume that these pieces fill.
pub(super) fn fraction<'a>(
    problem: &Problem,
    pieces: impl Iterator<Item = &'a Piece> + Clone,
) -> f64 {
    match pieces.clone().map(|piece| piece.cells).sum::<usize>() {
        cells if cells == problem.grid.cell_count() => 1.0,
        _ => pieces.fold(0.0, |sum, piece| sum + piece.volume) / volume(problem),
    }
}

/// What is known of a load case before it is solved.
fn passage(problem: &Problem, case: &LoadCase, pieces: &[Piece]) -> Passage {
    let dropped = || pieces.iter().filter(|piece| !case.is_carried_by(piece));
    Passage {
        direction: case.direction,
        has_path: pieces.iter().any(|piece| piece.crosses(case.direction as usize)),
        connected_fraction: fraction(problem, pieces.iter().filter(|p| case.is_carried_by(p))),
        isolated_pockets: dropped().count(),
        isolated_cells: dropped().map(|piece| piece.cells).sum(),
        tortuosity: None,
        imbalance: 0.0,
        estimated_error: None,
        report: None,
        bounds: None,
        fields: None,
    }
}

/// The results of the load cases of one family.
#[derive(Default)]
struct Family {
    /// The row, the column and the value of each entry of the tensor that was solved for.
    entries: Vec<(usize, usize, f64)>,
    passages: Vec<Passage>,
    warnings: Vec<Warning>,
    active_fraction: f64,
    /// The most that the cells of any fields gain or lose, relative to the flow through the sample.
    unbalanced: f64,
}

/// What all families of a sample share.
pub(super) struct Study<'a> {
    pub problem: &'a Problem,
    pub medium: &'a Diagonal,
    pub request: &'a Request,
    pub options: &'a Options,
}

/// Solves `cases`, and adds them to `result`. Where rounding defeats the cells, the faces get a try:
/// they need more memory, but keep a remainder of u.
pub(super) fn solve(
    study: &Study,
    cases: &[LoadCase],
    result: &mut Effective,
) -> Result<(), SolveError> {
    let ranks = study.medium.slab().size();
    let mut on_cells = suits_cells(study.problem, study.options.solver, ranks);
    let mut found = attempt(study, cases, &mut on_cells);
    let is_spoilt = match &found {
        Ok(family) => family.unbalanced > AGREEMENT,
        Err(SolveError::NotConverged { needs_more_iterations, .. }) => !needs_more_iterations,
        Err(_) => false,
    };
    if is_spoilt && on_cells && ranks == 1 {
        let second = attempt(study, cases, &mut false);
        if matches!(second, Ok(_) | Err(SolveError::Cancelled)) {
            found = second;
        }
    }
    let mut family = found?;
    if family.unbalanced > AGREEMENT {
        family.warnings.push(Warning::rounded_flux(family.unbalanced));
    }
    for (d, t, k) in family.entries {
        (result.tensor[d][t], result.tensor[t][d]) = (Some(k), Some(k));
    }
    for warning in family.warnings {
        if !result.warnings.contains(&warning) {
            result.warnings.push(warning);
        }
    }
    result.active_fraction = family.active_fraction;
    result.passages.extend(family.passages);
    Ok(())
}

/// Solves on the cells if that is asked for and the sample allows it, and leaves in `on_cells` whether it did.
fn attempt(study: &Study, cases: &[LoadCase], on_cells: &mut bool) -> Result<Family, SolveError> {
    let &Study { problem, medium, request, options } = study;
    let sample =
        Sample::new(medium, cases[0].ends, &|piece| cases[0].is_carried_by(piece), options)?;
    let (pieces, volume) = (sample.pieces.clone(), volume(problem));
    *on_cells &= sample.is_usable();
    let mut result =
        Family { active_fraction: fraction(problem, pieces.iter()), ..Family::default() };
    let mut passages: Vec<_> = cases.iter().map(|case| passage(problem, case, &pieces)).collect();
    // The others give exactly 0.
    let is_due = |case: &LoadCase, passage: &Passage| match case.conditions {
        Conditions::Linear => passage.connected_fraction > 0.0,
        _ => passage.has_path,
    };
    let all = cases.iter().copied().zip(&mut passages);
    let (due, mut live): (Vec<_>, Vec<_>) = all.filter(|(c, passage)| is_due(c, passage)).unzip();
    let mut known = None;
    if let Some(first) = due.first() {
        let is_mixed =
            request.bounds && medium.rho() == Some(bounds::RHO) && sample.resolves_flows();
        let mut engine = Engine::new(problem, medium, first, sample, *on_cells, options)?;
        let mut lower = Vec::new();
        for (case, passage) in due.iter().zip(&mut live) {
            let Solved { energy, error, imbalance, unbalanced, report, couplings } =
                engine.solve(case, request.accuracy(), options.tolerance)?;
            let d = case.direction as usize;
            result.entries.push((d, d, energy / volume));
            (passage.report, passage.imbalance, passage.estimated_error) =
                (Some(report), imbalance, error);
            result.warnings.extend(error.and_then(|bound| request.missed(bound)));
            for (earlier, coupling) in due.iter().zip(couplings) {
                result.entries.push((d, earlier.direction as usize, coupling / volume));
            }
            if let (Engine::Cells(conduction, solutions), true) = (&engine, is_mixed) {
                lower.extend(solutions.last().map(|driven| conduction.lower_bound(driven)));
            }
            if request.fields {
                result.unbalanced = result.unbalanced.max(unbalanced);
                let fields = engine.fields(medium, case);
                passage.fields =
                    fields.map(|fields| Fields::new(&problem.grid, case, fields, energy));
            }
        }
        if let (Engine::Cells(conduction, _), true) = (&engine, is_mixed) {
            known = Some((conduction.sample().kept(&problem.grid), lower));
        }
    }
    let mut bounded = request.bounds;
    if bounded {
        let energies = bounds::energies(medium, &due, known, options)?;
        bounded = energies.is_some();
        live.into_iter()
            .zip(energies.into_iter().flatten())
            .for_each(|(passage, both)| passage.bounds = Some(both.map(|e| e / volume)));
        if !bounded {
            result.warnings.push(Warning::no_bounds(bounds::ROUNDING));
        }
    }
    for passage in passages.iter_mut().filter(|passage| passage.report.is_none()) {
        passage.bounds = bounded.then_some([0.0; 2]);
        passage.fields = request.fields.then(|| Fields::none(&problem.grid));
    }
    Ok(Family { passages, ..result })
}
