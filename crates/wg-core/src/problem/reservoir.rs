//! What a deck says of its medium beyond the cells and their tensors.

use std::fmt::Debug;

use wg_mesh::{Mesh, Side};

/// The multipliers of a corner-point deck, as resistances. Cells go by their indices in the deck.
pub trait Multipliers: Debug + Send + Sync {
    /// A cell's share of the resistance per unit area on one of its sides, towards an `other` cell or none.
    /// It is infinite on a seal, and negative if the cell cannot follow a multiplier that large.
    fn share(&self, cell: usize, side: Side, other: Option<usize>) -> f64;

    /// The multiplier itself.
    fn factor(&self, cell: usize, side: Side, other: usize) -> f64;
}

/// The medium of a corner-point deck.
#[derive(Debug)]
pub struct Reservoir {
    /// The deck's own cells. Faces that a finer mesh adds have no resistance.
    pub mesh: Mesh,
    /// The deck's multipliers, if it has any.
    pub multipliers: Option<Box<dyn Multipliers>>,
    /// Whether the deck states the permeability in the axes of each cell's layer, or else in x, y and z.
    pub follows_layers: bool,
    /// For each of those axes, whether the deck states an entry that couples it to another.
    pub couples: [bool; 3],
}

impl Reservoir {
    /// The resistance per unit area of a face of `mesh`, which is the deck's own or was made from that. The face lies on
    /// this `side` of one cell. It leads to an `other` one, across a periodic `seam` or not, or out of the mesh.
    pub fn resistance(
        &self,
        mesh: &Mesh,
        (cell, side): (usize, Side),
        other: Option<usize>,
        seam: bool,
    ) -> f64 {
        let Some(other) = other else { return self.share(mesh, (cell, side), None) };
        let opposite = Side::ALL[side as usize ^ 1];
        let both = |joined: bool| {
            self.share(mesh, (cell, side), joined.then_some(other))
                + self.share(mesh, (other, opposite), joined.then_some(cell))
        };
        let [own, next] = [cell, other].map(|cell| mesh.ancestor(cell, &self.mesh));
        match seam {
            // A block of the deck ends where the deck does not, and no multiplier joins its ends.
            true => both(self.is_outer(own, side) && self.is_outer(next, opposite)),
            false if own == next => 0.0,
            false => both(true),
        }
    }

    /// One cell's part of the [resistance](Self::resistance) of a face.
    pub fn share(&self, mesh: &Mesh, (cell, side): (usize, Side), other: Option<usize>) -> f64 {
        let (Some(multipliers), Some(strata)) = (&self.multipliers, self.mesh.strata()) else {
            return 0.0;
        };
        let index = |cell: usize| Some(strata.index(mesh.ancestor(cell, &self.mesh)?));
        match (index(cell), other.and_then(index)) {
            (Some(cell), other) => multipliers.share(cell, side, other),
            (None, _) => 0.0,
        }
    }

    /// Whether one of the deck's cells has a face on this side that leads to no other.
    fn is_outer(&self, cell: Option<usize>, side: Side) -> bool {
        cell.zip(self.mesh.strata()).is_some_and(|(cell, strata)| {
            let is_on =
                |face| self.mesh.cells_beside(face).1.is_none() && strata.tag(face).0 == side;
            self.mesh.faces_of(cell).any(is_on)
        })
    }
}

/// A stretch of a fault: its name, its first and last cell along i, j and k, and their side.
pub type Stretch = (String, [[usize; 2]; 3], Side);

/// What a deck that is made from another one keeps of it, beside its unit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Placement {
    /// The six numbers of MAPAXES.
    pub map_axes: Option<[f64; 6]>,
    /// The unit of the numbers of MAPAXES.
    pub map_units: Option<String>,
    /// Whether GRIDUNIT says that the pillars are in the coordinates of the map already.
    pub is_on_map: bool,
    /// If a lattice was turned or mirrored: the deck's x and y of its origin, and the directions of its own x and y.
    pub frame: Option<[[f64; 2]; 3]>,
    /// The records of FAULTS.
    pub faults: Vec<Stretch>,
    /// Whether cells are joined across what has pinched out.
    pub pinches: bool,
}
