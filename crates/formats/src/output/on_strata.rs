//! Results on a corner-point grid. NumPy gets all its cells as `[k][j][i]`, and VTK the active ones.

use std::io::Write;

use wg_mesh::Mesh;
use wg_mesh::internal::{CornerPoints, Strata};

use super::fields::{ArrayKind, CellField, MeshArray};

/// NumPy's shape for one value in each cell, followed by `more`.
pub(super) fn shape(grid: &CornerPoints, more: &[usize]) -> Vec<usize> {
    grid.shape().into_iter().rev().chain(more.iter().copied()).collect()
}

/// COORD, ZCORN and ACTNUM.
pub fn corner_arrays(grid: &CornerPoints) -> Vec<MeshArray<'_>> {
    let [nx, ny, nz] = grid.shape();
    vec![
        MeshArray::floats("coord", &[ny + 1, nx + 1, 6], || grid.coord().into()),
        MeshArray::floats("zcorn", &[2 * nz, 2 * ny, 2 * nx], || grid.zcorn()),
        MeshArray::integers("actnum", &shape(grid, &[]), || {
            grid.active().iter().map(|&a| f64::from(a)).collect()
        }),
    ]
}

/// One value or three for each cell of a corner-point grid, from those on its mesh. Any other mesh keeps them.
pub fn on_all_cells(mesh: &Mesh, name: &str, values: Vec<f64>) -> Vec<f64> {
    // As in a void of a lattice.
    let is_zero = ["region", "cell_volume"].contains(&name)
        || name.starts_with("flux_")
        || name.starts_with("energy_");
    let inactive = if is_zero { 0.0 } else { f64::NAN };
    match mesh.strata() {
        Some(strata) if values.len() == mesh.cell_count() => strata.spread(values, inactive),
        Some(strata) => {
            strata.spread(values.as_chunks().0.iter().copied(), [inactive; 3]).into_flattened()
        }
        None => values,
    }
}

/// A field on the mesh, spread over all cells of its corner-point grid as it is written.
pub(super) fn spread<'a>(mesh: &'a Mesh, field: &'a CellField) -> CellField<'a> {
    let write = move |out: &mut dyn Write| {
        let mut bytes = Vec::new();
        (field.write)(&mut bytes)?;
        let values = match field.kind {
            ArrayKind::Integer => {
                bytes.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word).into()).collect()
            }
            _ => bytes.as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)).collect(),
        };
        let values = on_all_cells(mesh, field.name, values);
        (CellField::with(field.name, field.kind, || values.iter().copied()).write)(out)
    };
    CellField { name: field.name, kind: field.kind, write: Box::new(write) }
}

/// The i, j and k of the cells of `mesh`, counted from 1 as in a deck.
pub(super) fn indices<'a>(mesh: &Mesh, strata: &'a Strata) -> [CellField<'a>; 3] {
    let cells = mesh.cell_count();
    [(0, "i"), (1, "j"), (2, "k")].map(|(d, name)| {
        let index = move |cell: usize| (strata.grid.position(strata.index(cell))[d] + 1) as f64;
        CellField::with(name, ArrayKind::Integer, move || (0..cells).map(index))
    })
}
