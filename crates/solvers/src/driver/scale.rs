//! What a residual is measured against: the level of u, and the rounding of u.

use wg_core::internal::{Medium, parallel};
use wg_core::{System, internal::CHUNK};

use super::stopping::Rounding;

/// Sets `u` to the fixed or ambient value nearest to zero, and returns whether that changes it.
///
/// Measured from there, a residual does not depend on an offset such as 273 K.
pub(super) fn raise_to_level(system: &System, u: &mut [f64]) -> bool {
    let medium = system.medium();
    // A reaction draws u towards zero.
    let values =
        system.surface().filter_map(|(_, value)| value).chain(medium.has_reaction().then_some(0.0));
    let extremes =
        values.fold([f64::NEG_INFINITY; 2], |[a, b], value| [a.max(-value), b.max(value)]);
    let [negated_min, max] = medium.slab().max(extremes);
    let level = if -negated_min <= max { 0f64.clamp(-negated_min, max) } else { 0.0 };
    if level != 0.0 {
        parallel::for_each(
            u[..medium.grid().face_count()].chunks_mut(CHUNK).enumerate(),
            |(chunk, u)| {
                (chunk * CHUNK..)
                    .zip(u)
                    .for_each(|(face, u)| *u = if medium.is_live(face) { level } else { 0.0 });
            },
        );
        system.impose(u);
    }
    level != 0.0
}

/// About the size of the terms in the row of a face.
fn row_size(medium: &Medium, u: &[f64], face: usize) -> f64 {
    let (d, cells) = medium.beside(face);
    let of_cell = |cell| {
        let values = medium.faces_of(cell).into_iter().flatten().map(|face| u[face].abs());
        medium.element(cell).row_scale(d) * values.fold(0.0, f64::max)
    };
    cells.into_iter().flatten().map(of_cell).sum()
}

/// What rounding `u` to doubles can cause on its own.
pub(super) fn rounding(system: &System, u: &[f64], scratch: &mut [f64]) -> Rounding {
    let (operator, medium, owned) =
        (system.operator(), system.medium(), system.medium().slab().owned());
    let means = ..medium.grid().face_count();
    operator.magnitude(&u[means], &mut scratch[means]);
    let surface =
        system.surface().filter(|(face, _)| owned.contains(&face.cell[2])).map(|(face, _)| {
            let (inside, transfer) = (
                medium.element(face.cell).row_scale(face.side.normal()),
                operator.transfer(face.index),
            );
            // What a face loses to its cell, that cell's other faces gain. Only the transfer lets any out,
            // so if it is weak, a small imbalance means a wrong level of u.
            let scale = if transfer > 0.0 { transfer + inside.min(transfer) } else { inside };
            scale * u[face.index].abs()
        });
    // The residual of a pinned face is left out of the sum, so its rounding shows there.
    let pins: f64 = operator.pins().iter().map(|&face| row_size(medium, u, face)).sum();
    let [squares, _] = system.owned_sums(scratch);
    let [squares, surface] = medium.slab().sum([squares, surface.sum::<f64>() + pins]);
    // The entries of the matrix grow with the square of the degree.
    let unit = 2.0 * f64::EPSILON * system.problem().method.degree.pow(2) as f64;
    Rounding { norm: unit * squares.sqrt(), imbalance: unit * surface }
}
