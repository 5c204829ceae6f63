//! Which cells and faces are linked: across the seam of a periodic axis too, and not through a seal.
//!
//! A face on the upper side of a periodic axis is the *image* of that on the lower side. In a vector
//! of values it holds a copy, and in a vector of flows zero.

use crate::grid::contact_cell::ContactCell;
use crate::grid::contacts::neighbor;
use crate::grid::medium::Medium;

impl Medium {
    /// Whether each axis is periodic.
    pub fn periodic(&self) -> [bool; 3] {
        self.periodic
    }

    /// Whether some face may have a resistance.
    #[inline]
    pub fn has_contacts(&self) -> bool {
        self.contacts.is_some()
    }

    /// Whether grid lines are plain: no resistance interrupts them, and no seam closes them.
    pub fn has_plain_lines(&self) -> bool {
        !self.has_contacts() && self.periodic == [false; 3]
    }

    /// A cell's element with its resistances.
    pub(crate) fn contact_cell(&self, cell: [usize; 3]) -> ContactCell {
        let along = |d: usize| match &self.contacts {
            Some(contacts) if self.conducts(cell, d) => {
                contacts.at(cell, d).map(|resistance| resistance / self.grid().area(d, cell))
            }
            _ => [0.0; 2],
        };
        ContactCell { element: self.element(cell), resistances: [0, 1, 2].map(along) }
    }

    /// Whether a cell has a resistance on any face.
    pub(crate) fn has_contact(&self, cell: [usize; 3]) -> bool {
        self.contacts.as_ref().is_some_and(|contacts| {
            (0..3).any(|d| self.conducts(cell, d) && contacts.at(cell, d) != [0.0; 2])
        })
    }

    /// A cell's share of the resistance on one face, per unit area.
    #[inline]
    pub(crate) fn resistance(&self, cell: [usize; 3], d: usize, end: usize) -> f64 {
        self.contacts.as_ref().map_or(0.0, |contacts| contacts.at(cell, d)[end])
    }

    /// Whether anything can flow between a cell and one of its faces.
    #[inline]
    pub fn reaches(&self, cell: [usize; 3], d: usize, end: usize) -> bool {
        self.conducts(cell, d) && self.resistance(cell, d, end).is_finite()
    }

    /// The next cell along `d`, below for `end` 0 and above for 1.
    #[inline]
    pub fn neighbor(&self, cell: [usize; 3], d: usize, end: usize) -> Option<[usize; 3]> {
        neighbor(self.grid().shape(), self.periodic, cell, d, end)
    }

    /// The next cell along `d`, if a flow can pass between the two.
    #[inline]
    pub(crate) fn linked(&self, cell: [usize; 3], d: usize, end: usize) -> Option<[usize; 3]> {
        self.neighbor(cell, d, end)
            .filter(|&other| self.reaches(cell, d, end) && self.reaches(other, d, 1 - end))
    }

    /// The normal direction of a face, and the cells below and above it.
    #[inline]
    pub(crate) fn around(&self, face: usize) -> (usize, [Option<[usize; 3]>; 2]) {
        let (d, position) = self.grid().face_at(face);
        let [below, above] = self.grid().cells_beside(d, position);
        let below = below.or_else(|| self.neighbor(above?, d, 0));
        (d, [below, above.or_else(|| self.neighbor(below?, d, 1))])
    }

    /// The normal direction of a face, and the cells below and above it that reach it.
    #[inline]
    pub fn beside(&self, face: usize) -> (usize, [Option<[usize; 3]>; 2]) {
        let (d, [below, above]) = self.around(face);
        let below = below.filter(|&cell| self.reaches(cell, d, 1));
        (d, [below, above.filter(|&cell| self.reaches(cell, d, 0))])
    }

    /// The cell that tells the flow through the face normal to `d` at `position`, and which of its
    /// ends that face is. There is none if nothing can flow.
    pub(crate) fn flow_side(&self, d: usize, position: [usize; 3]) -> Option<([usize; 3], usize)> {
        let (beside, mut best) = (self.beside(self.grid().face_index(d, position)).1, None);
        for (side, cell) in self.grid().cells_beside(d, position).into_iter().enumerate() {
            let Some(cell) = beside[side].or(cell).filter(|&cell| self.conducts(cell, d)) else {
                continue;
            };
            beside[side]?;
            // Both cells give the same flow, but the poorer conductor gives it with less rounding.
            let conductance = self.element(cell).conductance[d];
            if best.is_none_or(|(least, _)| conductance < least) {
                best = Some((conductance, (cell, 1 - side)));
            }
        }
        best.map(|best| best.1)
    }

    /// Whether a cell reaches the face with this number.
    #[inline]
    pub fn is_live(&self, face: usize) -> bool {
        !self.is_porous() && !self.has_contacts() || self.beside(face).1 != [None; 2]
    }

    /// The numbers of a cell's faces, none of which is an image.
    #[inline]
    pub fn faces_of(&self, cell: [usize; 3]) -> [[usize; 2]; 3] {
        let (grid, mut faces) = (self.grid(), self.grid().faces_of(cell));
        for d in (0..3).filter(|&d| self.periodic[d] && cell[d] + 1 == grid.shape()[d]) {
            faces[d][1] = faces[d][0] - cell[d] * (faces[d][1] - faces[d][0]);
        }
        faces
    }

    /// Each face on a seam, with its image and its normal direction.
    pub fn seams(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        let grid = self.grid();
        (0..3).filter(|&d| self.periodic[d]).flat_map(move |d| {
            let (p, q) = ((d + 1) % 3, (d + 2) % 3);
            (0..grid.cell_count() / grid.shape()[d]).map(move |n| {
                let mut at = [0; 3];
                (at[p], at[q]) = (n % grid.shape()[p], n / grid.shape()[p]);
                let first = grid.face_index(d, at);
                at[d] = grid.shape()[d];
                ([first, grid.face_index(d, at)], d)
            })
        })
    }
}
