//! The matrix of the lattice, row by row.

use crate::grid::operator::LatticeOperator;
use crate::scheme::linear::Numbering;

/// The free faces that this process owns, cell by cell, which keeps the band narrow.
pub(super) fn numbering(operator: &LatticeOperator) -> Numbering {
    let (medium, grid) = (operator.medium(), operator.medium().grid());
    let [nx, ny, nz] = grid.shape();
    let nodes = (0..=nz).flat_map(|k| (0..=ny).flat_map(move |j| (0..=nx).map(move |i| [i, j, k])));
    let faces = nodes.flat_map(|at| {
        (0..3)
            .filter(move |&d| (0..3).all(|t| at[t] < grid.face_shape(d)[t]))
            .map(move |d| grid.face_index(d, at))
    });
    let (mut held, images) = (vec![false; grid.face_count()], medium.seams());
    operator.held().chain(images.map(|([_, image], _)| image)).for_each(|face| held[face] = true);
    let owned = [0, 1, 2].map(|d| medium.slab().owned_faces(d));
    let is_row = |face: &usize| {
        !held[*face] && owned.iter().any(|o| o.contains(face)) && medium.is_live(*face)
    };
    Numbering::new(grid.face_count(), faces.filter(is_row).collect()).shared(medium.slab())
}

/// Appends the faces and the values in the row of `face`.
pub(super) fn row(operator: &LatticeOperator, face: usize, terms: &mut Vec<(usize, f64)>) {
    let medium = operator.medium();
    let ((d, beside), mut diagonal) = (medium.beside(face), operator.transfer(face));
    for (side, cell) in beside.into_iter().enumerate() {
        let Some(cell) = cell else { continue };
        let column = if medium.has_contacts() {
            let mut unit = [[0.0; 2]; 3];
            unit[d][1 - side] = 1.0;
            medium.contact_cell(cell).inflow(&unit, [0.0; 4])
        } else {
            medium.element(cell).column(d, 1 - side)
        };
        let faces = medium.faces_of(cell);
        for (n, (&other, &value)) in
            faces.as_flattened().iter().zip(column.as_flattened()).enumerate()
        {
            match medium.resistance(cell, n / 2, n % 2) {
                f64::INFINITY => {}
                _ if other == face => diagonal += value,
                _ => terms.push((other, value)),
            }
        }
    }
    terms.push((face, diagonal));
}
