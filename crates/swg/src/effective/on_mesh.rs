//! The effective conductivity of a mesh that fills a box, or of a corner-point grid. Its load cases are solved on the faces.

use std::sync::Arc;

use wg_core::internal::{MeshSystem, Team, parallel, union_find::ABSENT};
use wg_core::{Error, Problem, System, Warning};
use wg_mesh::{Direction, Mesh, Side};
use wg_solvers::internal::{Ends, FaceTree, Piece};
use wg_solvers::{Options, Prepared, SolveError, Stage};

use super::case::LoadCase;
use super::family::{FamilyResults, fraction};
use super::{Effective, Request, fields::of_faces, solve::on_faces};

const SUBJECT: &str = "the effective conductivity";

/// A pore that reaches the surface cannot be told from a notch in the shape. But a side without any face shows
/// that the mesh is not a sample cut from a larger medium.
fn check_sides(mesh: &Mesh) -> Result<(), Error> {
    let has_face =
        |side: &Side| mesh.topology().outer_faces().any(|face| mesh.side_of(face) == Some(*side));
    if mesh.strata().is_some() || Side::ALL[..2 * mesh.dimension()].iter().all(has_face) {
        return Ok(());
    }
    let with = "a mesh that does not fill a box: it needs faces on every side of the box around it";
    Err(Error::unsupported(SUBJECT, with))
}

/// The piece of each cell, and those pieces. No conditions change them.
fn pieces(system: &MeshSystem) -> (Vec<usize>, Vec<Piece>) {
    let (of_cell, winds) = system.pieces();
    let mut pieces: Vec<_> =
        winds.into_iter().map(|winds| Piece { winds, ..Piece::default() }).collect();
    for (cell, &n) in of_cell.iter().enumerate().filter(|(_, n)| **n != ABSENT) {
        pieces[n].cells += 1;
        pieces[n].volume += system.mesh().volume(cell);
    }
    for (cell, side) in system.sides() {
        pieces[of_cell[cell]].touches[side.normal()][side.end()] = true;
    }
    (of_cell, pieces)
}

/// The pieces, as they touch only the sides that these `ends` fix.
fn between(pieces: &[Piece], ends: [Ends; 3]) -> Vec<Piece> {
    let touches =
        |piece: &Piece| [0, 1, 2].map(|d| piece.touches[d].map(|t| t && ends[d] == Ends::Fixed));
    pieces.iter().map(|piece| Piece { touches: touches(piece), ..*piece }).collect()
}

/// The diagonal of A, if all solid cells have the same tensor.
fn single_phase(system: &MeshSystem) -> Option<[f64; 3]> {
    let mut tensors = (0..system.mesh().cell_count()).filter_map(|cell| system.tensor(cell));
    let first = tensors.next()?;
    tensors.all(|other| other == first).then_some([first[0], first[1], first[2]])
}

/// The effective conductivity of `problem`, which states only a medium on `mesh`.
pub(super) fn compute(
    problem: &Problem,
    mesh: &Mesh,
    team: Option<Arc<dyn Team>>,
    request: &Request,
    options: &Options,
) -> Result<Effective, SolveError> {
    check_sides(mesh)?;
    let (problem, (mut request, refusal)) = (&problem.fitted()?, request.feasible(problem));
    if mesh.dimension() == 2 {
        if !request.directions.is_empty() && request.directions.iter().all(|&d| d == Direction::Z) {
            return Err(Error::unsupported("a flow along z", "a mesh of polygons").into());
        }
        request.directions.retain(|&d| d != Direction::Z);
    }
    let options = &request.admit(problem, options, team.as_ref().map_or(1, |team| team.size()))?;
    let (families, mut result) =
        (request.families(problem), Effective::blank(&request, refusal.into_iter().collect()));
    options.enter(Stage::Discretizing)?;
    let first = families.first().map_or(problem.clone(), |cases| cases[0].problem(problem));
    let on_mesh = match MeshSystem::new(&first, mesh, team) {
        Err(Error::NoSolid) => {
            families.iter().for_each(|cases| {
                FamilyResults::new(problem, cases, &[]).add_to(&mut result, problem, &request)
            });
            return Ok(result.completed(None));
        }
        system => system?,
    };

    let (of_cell, pieces) = pieces(&on_mesh);
    let single_phase = mesh.strata().map_or_else(|| single_phase(&on_mesh), |_| None);
    let mut system = System::from(on_mesh);
    result.active_fraction = fraction(problem, pieces.iter());
    // The conditions are ours, and the passages say which sides the solid reaches.
    result.warnings.extend(
        system
            .warnings()
            .into_iter()
            .filter(|warning| !matches!(warning, Warning::UnusedSurface { .. })),
    );
    for (n, cases) in families.iter().enumerate() {
        if n > 0 {
            options.enter(Stage::Discretizing)?;
            system = system.restated(&cases[0].problem(problem))?;
        }
        let family =
            solve(&system, (&of_cell, &between(&pieces, cases[0].ends)), cases, &request, options)?;
        family.add_to(&mut result, problem, &request);
    }
    Ok(result.completed(single_phase))
}

/// Solves the cases that share `system`. Its pockets take a constant u, and are left out of the fields.
fn solve(
    system: &System,
    (of_cell, pieces): (&[usize], &[Piece]),
    cases: &[LoadCase],
    request: &Request,
    options: &Options,
) -> Result<FamilyResults, SolveError> {
    let problem = system.problem();
    let mut family = FamilyResults::new(problem, cases, pieces);
    let due = family.due(cases);
    if due.is_empty() {
        return Ok(family);
    }
    let (accuracy, mut tree) = (request.accuracy.filter(|_| !request.fields), None);
    let prepared = parallel::beside(
        || tree = accuracy.and_then(|_| FaceTree::new(system)),
        || Prepared::new(system, options),
    )?;
    let (mut set_up, mut solutions) = ((system.clone(), prepared), vec![]);
    for (n, case) in due.iter().enumerate() {
        let solved = on_faces(
            &mut set_up,
            &mut solutions,
            case,
            options.tolerance,
            tree.as_ref().zip(accuracy),
        )?;
        let is_kept =
            |cell: usize| pieces.get(of_cell[cell]).is_some_and(|p| case.is_carried_by(p));
        let fields = request.fields.then(|| of_faces(&solutions[n], case, is_kept));
        family.record(problem, (&due, n), solved, fields);
    }
    Ok(family)
}
