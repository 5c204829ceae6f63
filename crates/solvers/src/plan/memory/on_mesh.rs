//! The memory of a solve on a mesh. Under MPI every rank holds all of it, but for hypre's share.

use wg_core::Problem;
use wg_core::internal::parallel;
use wg_mesh::{Mesh, internal::Census};

use super::FIXED_BYTES;
use crate::Solver;

/// The coefficients on a face, and in a cell.
fn sizes(problem: &Problem, census: Census) -> [f64; 2] {
    let k = problem.method.degree as f64;
    let in_plane = |k: f64| (k + 1.0) * (k + 2.0) / 2.0;
    if census.dimension == 2 {
        [k, in_plane(k)]
    } else {
        [in_plane(k - 1.0), in_plane(k) * (k + 3.0) / 3.0]
    }
}

/// The faces that may have a condition, and those that may have a contact. Either may follow any interface,
/// but a mesh needs some cells between two of those.
fn special_faces(problem: &Problem, census: Census) -> [f64; 2] {
    let interfaces = if problem.labels.is_some() { 0.5 } else { 0.1 } * census.faces();
    let has_voids = problem.regions.iter().any(|region| region.void.is_some());
    [
        census.outer_faces + f64::from(has_voids) * interfaces,
        f64::from(problem.has_contacts()) * interfaces,
    ]
}

/// The bytes of the system, and of the mesh too if that `is_to_come`.
pub(crate) fn system(problem: &Problem, census: Census, is_to_come: bool) -> f64 {
    let (Census { cells, slots, pairs, .. }, [m, n]) = (census, sizes(problem, census));
    let (outline, [surface, contacts]) = (problem.outline(), special_faces(problem, census));
    // A corner-point grid keeps its depths, and a periodic one or a higher degree makes a second mesh.
    let is_fitted = problem.periodic != [false; 3] || m > 1.0;
    let mesh = match problem.mesh().and_then(Mesh::strata) {
        Some(_) => (f64::from(is_to_come) + f64::from(is_fitted)) * (250.0 * cells + 40.0 * slots),
        None => f64::from(is_to_come) * (60.0 * cells + 24.0 * slots),
    };
    let table = 12.0 * cells + 4.5 * slots + 16.0 * census.faces();
    let matrices = if m > 1.0 { m * m * pairs } else { 0.5 * (pairs - slots) };
    let locals = 16.0 * cells + 8.0 * (matrices + (1.0 + f64::from(outline.reacts) * m) * slots);
    let data = 8.0 * outline.coefficients as f64 * cells
        + f64::from(outline.loads > 0) * 8.0 * (n * cells + m * slots);
    // Their matrices are padded to eight rows.
    let interiors =
        f64::from(m > 1.0) * 8.0 * ((n + 10.0) * (m * slots + (n + 14.0) * cells) + 80.0 * cells);
    let floating =
        f64::from(outline.may_float || outline.may_have_voids || contacts > 0.0) * 8.0 * cells;
    let work = (parallel::threads() + 1) as f64 * FIXED_BYTES * if m > 1.0 { 8.0 } else { 2.0 };
    let special = (220.0 + 8.0 * m * (m + 12.0)) * surface + (100.0 + 32.0 * m * m) * contacts;
    mesh + table + locals + data + interiors + floating + special + work
}

/// The bytes of a solve, without the system's own arrays. `cholesky` checks its factor once it knows its size.
pub(crate) fn solving(problem: &Problem, census: Census, solver: Solver, ranks: usize) -> f64 {
    let (Census { cells, slots, pairs, .. }, [m, _]) = (census, sizes(problem, census));
    let [surface, contacts] = special_faces(problem, census);
    let (faces, elements) = (census.faces() + contacts, cells + contacts + surface);
    let (entries, terms) = (m * faces, m * m * (pairs + 4.0 * contacts));
    // The solution, its residual, and what the elements give each face.
    let driver = 16.0 * entries + 8.0 * m * slots;
    driver
        + match solver {
            Solver::Cholesky => 100.0 * entries + 56.0 * terms,
            Solver::CgJacobi => 100.0 * entries + 20.0 * terms + (40.0 * terms).min(5e7 * m),
            Solver::BoomerAmg => 50.0 * entries + (200.0 * entries + 40.0 * terms) / ranks as f64,
            _ => {
                let (sweeps, star) = (
                    20.0 * entries + 6.0 * (terms - m * slots),
                    12.0 * faces + 60.0 * elements + 16.0 * slots,
                );
                let chains = f64::from(m > 1.0) * (48.0 * faces + 32.0 * entries + 8.0 * m * slots);
                24.0 * entries + sweeps + star + chains
            }
        }
}
