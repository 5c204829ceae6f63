//! The connected pieces of the solid on a mesh.

use wg_mesh::Side;
use wg_mesh::internal::Place;

use super::system::MeshSystem;
use super::{Polyhedra, images::FaceImage};
use crate::compute::union_find::ABSENT;

impl Polyhedra {
    /// The solid cells that a flow can reach from `place`, each with the periods that lie between.
    fn links(&self, place: Place) -> impl Iterator<Item = (Place, [i32; 3])> {
        let open = self.mesh.topology().faces(place).filter(|&face| !self.faces.is_sealed(face));
        open.filter_map(move |face| {
            let (first, second) = self.faces.beside(face);
            let other = if first == place { second? } else { first };
            let mut periods = [0; 3];
            if let Some(FaceImage { period: Some(d), is_lower, .. }) = self.faces.image(face) {
                periods[usize::from(d)] = if is_lower { 1 } else { -1 };
            }
            self.medium.is_solid(other).then_some((other, periods))
        })
    }
}

impl MeshSystem {
    /// The number of each cell's piece, or [`ABSENT`] for a void; and for each piece, whether it
    /// joins its own image in another period along x, y and z.
    pub fn pieces(&self) -> (Vec<usize>, Vec<[bool; 3]>) {
        let polyhedra = &self.polyhedra;
        let (count, mut winds, mut pending) = (polyhedra.mesh.cell_count(), vec![], vec![]);
        let (mut pieces, mut periods) = (vec![ABSENT; count], vec![[0; 3]; count]);
        for root in Place::all(0..count).filter(|&place| polyhedra.medium.is_solid(place)) {
            if pieces[root.0] != ABSENT {
                continue;
            }
            let (piece, mut wound) = (winds.len(), [false; 3]);
            pieces[root.0] = piece;
            pending.push(root);
            while let Some(place) = pending.pop() {
                for (other, step) in polyhedra.links(place) {
                    let period = [0, 1, 2].map(|d| periods[place.0][d] + step[d]);
                    if pieces[other.0] == ABSENT {
                        (pieces[other.0], periods[other.0]) = (piece, period);
                        pending.push(other);
                    }
                    (0..3).for_each(|d| wound[d] |= periods[other.0][d] != period[d]);
                }
            }
            winds.push(wound);
        }
        ((0..count).map(|cell| pieces[self.mesh().topology().place(cell).0]).collect(), winds)
    }

    /// Each solid cell that is open to a side, with that side.
    pub fn sides(&self) -> Vec<(usize, Side)> {
        let mesh = self.mesh();
        self.exposed
            .iter()
            .filter_map(|on| Some((mesh.topology().cell(on.place), mesh.side_of(on.face)?)))
            .collect()
    }
}
