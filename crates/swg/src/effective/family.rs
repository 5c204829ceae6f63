//! The load cases that share a matrix, and so a set-up.

use wg_core::internal::Diagonal;
use wg_core::{Problem, Warning};
use wg_solvers::internal::{
    AGREEMENT, CellFields, Driven, Footprint, Piece, Plan, Purpose, Sample,
};
use wg_solvers::{Options, SolveError};

use super::case::{Conditions, LoadCase, length, volume};
use super::solve::{CaseSolution, Engine};
use super::{Effective, Fields, Passage, Request, bounds};

/// A mesh with more than this share of its box fills it, but for the rounding of its nodes.
pub(crate) const FULL: f64 = 1.0 - 1e-9;

/// The share of the volume that these pieces fill.
pub(super) fn fraction<'a>(
    problem: &Problem,
    pieces: impl Iterator<Item = &'a Piece> + Clone,
) -> f64 {
    let share = pieces.clone().fold(0.0, |sum, piece| sum + piece.volume) / volume(problem);
    let has_all = pieces.map(|piece| piece.cells).sum::<usize>() == problem.cell_count();
    if has_all && (problem.mesh().is_none() || share > FULL) { 1.0 } else { share }
}

/// What is known of a load case before it is solved.
fn passage(problem: &Problem, case: &LoadCase, pieces: &[Piece]) -> Passage {
    let dropped = || pieces.iter().filter(|piece| !case.is_carried_by(piece));
    Passage {
        direction: case.direction,
        has_path: pieces.iter().any(|piece| case.crosses(piece)),
        conductance: Some(0.0),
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
pub(super) struct FamilyResults {
    /// The row, the column and the value of each entry of the tensor that was solved for.
    entries: Vec<(usize, usize, f64)>,
    pub passages: Vec<Passage>,
    pub warnings: Vec<Warning>,
    active_fraction: f64,
    /// The most that the cells of any fields gain or lose, relative to the flow through the sample.
    unbalanced: f64,
}

impl FamilyResults {
    /// What is known before any of `cases` is solved.
    pub fn new(problem: &Problem, cases: &[LoadCase], pieces: &[Piece]) -> Self {
        let passages = cases.iter().map(|case| passage(problem, case, pieces)).collect();
        Self { passages, active_fraction: fraction(problem, pieces.iter()), ..Self::default() }
    }

    /// The cases that need a solve. The others give exactly 0.
    pub fn due(&self, cases: &[LoadCase]) -> Vec<LoadCase> {
        let is_due = |(case, passage): &(&LoadCase, &Passage)| match case.conditions {
            Conditions::Linear => passage.connected_fraction > 0.0,
            _ => passage.has_path,
        };
        cases.iter().zip(&self.passages).filter(is_due).map(|(case, _)| *case).collect()
    }

    /// Takes the solution for `due[n]`, and its fields if they were asked for.
    pub fn record(
        &mut self,
        problem: &Problem,
        (due, n): (&[LoadCase], usize),
        solved: CaseSolution,
        fields: Option<CellFields>,
    ) {
        let CaseSolution { energy, error, imbalance, unbalanced, report, couplings } = solved;
        let (case, volume, d) = (&due[n], volume(problem), due[n].direction as usize);
        self.entries.push((d, d, energy / volume));
        for (earlier, coupling) in due.iter().zip(couplings) {
            self.entries.push((d, earlier.direction as usize, coupling / volume));
        }
        if fields.is_some() {
            self.unbalanced = self.unbalanced.max(unbalanced);
        }
        if let Some(passage) = self.passages.iter_mut().find(|p| p.direction == case.direction) {
            (passage.report, passage.imbalance, passage.estimated_error) =
                (Some(report), imbalance, error);
            passage.conductance = Some(energy / length(problem, d).powi(2));
            passage.fields = fields.map(|fields| Fields::new(problem, case, fields, energy));
        }
    }

    /// Adds the family's results to `result`.
    pub fn add_to(mut self, result: &mut Effective, problem: &Problem, request: &Request) {
        for passage in self.passages.iter_mut().filter(|passage| passage.report.is_none()) {
            passage.fields = request.fields.then(|| Fields::none(problem));
        }
        if self.unbalanced > AGREEMENT {
            self.warnings.push(Warning::rounded_flux(self.unbalanced));
        }
        for (d, t, k) in self.entries {
            (result.tensor[d][t], result.tensor[t][d]) = (Some(k), Some(k));
        }
        for warning in self.warnings {
            if !result.warnings.contains(&warning) {
                result.warnings.push(warning);
            }
        }
        result.active_fraction = self.active_fraction;
        let is_fixed = request.conditions == Conditions::Fixed;
        result.passages.extend(
            self.passages
                .into_iter()
                .map(|p| Passage { conductance: p.conductance.filter(|_| is_fixed), ..p }),
        );
    }
}

/// What all families of a sample share.
pub(super) struct Study<'a> {
    pub problem: &'a Problem,
    pub plan: Plan<'a>,
    pub medium: &'a Diagonal,
    pub request: &'a Request,
    pub footprint: Footprint,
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
    let mut on_cells = study.plan.takes_cells();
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
    found?.add_to(result, study.problem, study.request);
    Ok(())
}

/// Solves on the cells if that is asked for and the sample allows it, and leaves in `on_cells` whether it did.
fn attempt(
    study: &Study,
    cases: &[LoadCase],
    on_cells: &mut bool,
) -> Result<FamilyResults, SolveError> {
    let &Study { problem, plan, medium, request, footprint, options } = study;
    let purpose = if request.fields { Purpose::Fields } else { Purpose::Flows };
    let carries = |piece: &_| cases[0].is_carried_by(piece);
    let sample = Sample::new(medium, cases[0].ends, &carries, purpose, footprint, options)?;
    *on_cells &= sample.is_usable();
    let mut result = FamilyResults::new(problem, cases, &sample.pieces);
    let due = result.due(cases);
    let mut known = None;
    if let Some(first) = due.first() {
        let is_mixed =
            request.bounds && medium.rho() == Some(bounds::RHO) && sample.resolves_flows();
        let mut engine = match on_cells {
            true => Engine::on_cells(sample, &options.clone().with_solver(plan.solver()))?,
            false => Engine::on_faces(problem, medium, first, sample, options)?,
        };
        for (n, case) in due.iter().enumerate() {
            let solved = engine.solve(case, request.accuracy(), options.tolerance)?;
            result.warnings.extend(solved.error.and_then(|bound| request.missed(bound)));
            let fields = request.fields.then(|| engine.fields(medium, case)).flatten();
            result.record(problem, (&due, n), solved, fields);
        }
        if let (Engine::Cells(conduction, solutions), true) = (&engine, is_mixed) {
            let lower = solutions.iter().map(Driven::lower_bound).collect();
            known = Some((conduction.sample().kept(medium.grid()), lower));
        }
    }
    if !request.bounds {
        return Ok(result);
    }
    match bounds::energies(medium, &due, known, footprint, options)? {
        Some(energies) => {
            let mut energies = energies.into_iter();
            for passage in &mut result.passages {
                let both = passage.report.and_then(|_| energies.next()).unwrap_or([0.0; 2]);
                passage.bounds = Some(both.map(|energy| energy / volume(problem)));
            }
        }
        None => result.warnings.push(Warning::no_bounds(bounds::ROUNDING)),
    }
    Ok(result)
}
