//! The medium of a corner-point grid: each cell's tensor in x, y and z, and the resistances on its faces.
//!
//! As on the [lattice](super::multipliers), a multiplier m divides each cell's half of the two-point resistance.
//! For m > 1 the cell's permeability is raised, and resistances on its other faces take that back.

use std::sync::Arc;

use wg_core::internal::{Multipliers, Reservoir, parallel};
use wg_core::{CellData, Field, Tensor};
use wg_mesh::internal::vector::{self, Vector, add, scale, turned};
use wg_mesh::internal::{CornerPoints, Strata};
use wg_mesh::{Mesh, Side};

use super::PermeabilityAxes;
use super::factors::FaceFactors;

/// The scheme needs a definite tensor, and one that is far from that stalls the solver in a skewed cell. So a
/// permeability below this share of the cell's greatest is replaced, and resistances on its faces make up the difference.
const LEAST: f64 = 1e-6;
/// A top that crosses the layer at an angle θ lets sin²θ of the horizontal permeability through, whatever PERMZ is. So
/// the tensor gets a PERMZ of which that is at most this share, and resistances on the faces make up the difference.
const LEAK: f64 = 0.04;
/// A greater multiplier would change no flow by more than the inverse of this, and would spoil the tensor.
const GREATEST_FACTOR: f64 = 1e6;
/// The row and the column of xx, yy, zz, xy, xz and yz.
const ENTRIES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

#[derive(Debug)]
struct HalfCells {
    grid: Arc<CornerPoints>,
    factors: FaceFactors,
    /// The permeability along each axis of each cell: as it was stated, and as the tensor has it.
    along: Vec<[[f64; 2]; 3]>,
}

fn factor(factors: &FaceFactors, cell: usize, side: Side, other: usize) -> f64 {
    let [before, after] = if side.end() == 1 { [cell, other] } else { [other, cell] };
    factors.between(before, after, side.normal()).min(GREATEST_FACTOR)
}

impl Multipliers for HalfCells {
    fn share(&self, cell: usize, side: Side, other: Option<usize>) -> f64 {
        let [stated, used] = self.along[cell][side.normal()];
        let wanted = stated * other.map_or(1.0, |other| factor(&self.factors, cell, side, other));
        if wanted == used {
            return 0.0;
        }
        self.grid.hexahedron(cell).half_length(side) * (1.0 / wanted - 1.0 / used)
    }

    fn factor(&self, cell: usize, side: Side, other: usize) -> f64 {
        factor(&self.factors, cell, side, other)
    }
}

/// The greatest multiplier along each axis of each cell of `mesh`; empty if none exceeds 1.
fn raises(mesh: &Mesh, strata: &Strata, factors: &FaceFactors) -> Vec<[f64; 3]> {
    if !(0..3).any(|d| factors.any(d, |factor| factor > 1.0)) {
        return vec![];
    }
    let mut raises = vec![[1.0f64; 3]; mesh.cell_count()];
    let shared = (0..mesh.face_count()).filter_map(|face| Some((face, mesh.cells_beside(face).1?)));
    let bridged =
        strata.joints.iter().map(|joint| (joint.faces[0], mesh.cells_beside(joint.faces[1]).0));
    for (face, other) in shared.chain(bridged) {
        let (own, (side, _)) = (mesh.cells_beside(face).0, strata.tag(face));
        let factor = factor(factors, strata.index(own), side, strata.index(other));
        [own, other].iter().for_each(|&cell| {
            raises[cell][side.normal()] = raises[cell][side.normal()].max(factor)
        });
    }
    raises
}

/// A cell's tensor in x, y and z, and what [`HalfCells::along`] has of it.
fn of_cell(
    stated: [f64; 6],
    (layer, crossing): ([Vector; 3], f64),
    axes: PermeabilityAxes,
    raise: [f64; 3],
) -> ([f64; 6], [[f64; 2]; 3]) {
    let [xx, yy, zz, xy, xz, yz] = stated;
    let (least, diagonal) = (LEAST * xx.max(yy).max(zz), [xx, yy, zz]);
    // Only the faces of the layer can make up for a large change.
    let others = diagonal.into_iter().filter(|&k| k >= least).fold(f64::INFINITY, f64::min);
    let mut kept = diagonal.map(|k| {
        if k >= least {
            k
        } else if axes == PermeabilityAxes::Layers {
            others
        } else {
            least
        }
    });
    if axes == PermeabilityAxes::Layers {
        kept[2] = kept[2].max(xx.max(yy) * (crossing / LEAK).min(1.0));
    }
    let mut tensor = [[kept[0], xy, xz], [xy, kept[1], yz], [xz, yz, kept[2]]];
    let mut along = [0, 1, 2].map(|d| [diagonal[d], kept[d]]);
    match axes {
        PermeabilityAxes::Layers => tensor = turned(&tensor, &layer),
        PermeabilityAxes::Global => {
            along = layer.map(|axis| {
                [stated, ENTRIES.map(|[d, t]| tensor[d][t])]
                    .map(|k| vector::along(k, axis).max(0.0))
            })
        }
    }
    for (([stated, used], axis), raise) in along.iter_mut().zip(layer).zip(raise) {
        let more = (*stated * raise - *used).max(0.0);
        (0..3).for_each(|d| tensor[d] = add(tensor[d], scale(more * axis[d], axis)));
        *used = used.max(*stated * raise);
    }
    (ENTRIES.map(|[d, t]| tensor[d][t]), along)
}

/// The medium with these `components` in the cells of the grid behind `mesh`.
/// Components that are not given are empty.
pub(super) fn medium(
    (mesh, strata): (&Mesh, &Strata),
    components: [Vec<f64>; 6],
    factors: FaceFactors,
    axes: PermeabilityAxes,
) -> Result<(Tensor, Reservoir), wg_core::Error> {
    let raises = raises(mesh, strata, &factors);
    let cells = parallel::collect(mesh.cell_count(), |cell| {
        let (n, raise) = (strata.index(cell), raises.get(cell).copied().unwrap_or([1.0; 3]));
        of_cell(
            components.each_ref().map(|values| values.get(n).copied().unwrap_or(0.0)),
            (strata.grid.axes(n), strata.grid.hexahedron(n).crossing()),
            axes,
            raise,
        )
    });
    let is_coupled =
        |n: usize, d: usize| ENTRIES[n].contains(&d) && components[n].iter().any(|&k| k != 0.0);
    let couples = [0, 1, 2].map(|d| (3..6).any(|n| is_coupled(n, d)));
    drop((components, raises));
    let field = |n: usize| match cells.iter().all(|cell| cell.0[n] == 0.0) {
        true => Ok(Field::from(0.0)),
        false => {
            CellData::on_mesh(mesh, cells.iter().map(|cell| cell.0[n]).collect()).map(Field::from)
        }
    };
    let tensor = Tensor::full([field(0)?, field(1)?, field(2)?], [field(3)?, field(4)?, field(5)?]);
    let differs = cells.iter().flat_map(|cell| cell.1).any(|[stated, used]| stated != used);
    let multipliers =
        (differs || (0..3).any(|d| factors.any(d, |factor| factor != 1.0))).then(|| {
            let along = strata.spread(cells.iter().map(|cell| cell.1), [[0.0; 2]; 3]);
            Box::new(HalfCells { grid: strata.grid.clone(), factors, along }) as _
        });
    Ok((
        tensor,
        Reservoir {
            mesh: mesh.clone(),
            multipliers,
            follows_layers: axes == PermeabilityAxes::Layers,
            couples,
        },
    ))
}
