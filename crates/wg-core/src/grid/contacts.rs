//! Where the resistances on faces lie, whether a contact or a deck's multiplier gave them.
//!
//! The two cells beside a face each take a share of its resistance, and equal ones for a contact. A sealed
//! face belongs to the cell below it. The cell above has an infinite share, so that the face keeps a value.

use std::sync::Arc;

use wg_mesh::Grid;

use crate::compute::{machine::zeros, parallel, slab::Slab};
use crate::grid::materials::Materials;
use crate::problem::contact::FaceResistances;
use crate::problem::interfaces::{CellIdentity, Interfaces};
use crate::{CellData, Error, Problem};

/// Along one axis, for each cell: the cell of another grid under it, and which faces they have in common.
type Overlay = Vec<(usize, [bool; 2])>;

fn overlays(grid: &Grid, under: &Grid) -> [Overlay; 3] {
    [0, 1, 2].map(|d| {
        let (own, under) = (&grid.axes()[d], &under.axes()[d]);
        let cell = |(i, center): (usize, f64)| {
            let n = under.locate(center);
            let gap = |end: usize| (own.nodes()[i + end] - under.nodes()[n + end]).abs();
            (n, [0, 1].map(|end| gap(end) < 0.25 * own.widths()[i]))
        };
        own.centers().into_iter().enumerate().map(cell).collect()
    })
}

#[derive(Debug)]
pub(crate) struct Contacts {
    shape: [usize; 3],
    periodic: [bool; 3],
    materials: Materials,
    /// Whether each material is a void with a condition.
    held: Vec<bool>,
    labels: Option<(CellData, Grid, [Overlay; 3])>,
    stated: Interfaces,
    given: Option<(Arc<FaceResistances>, [Overlay; 3])>,
    /// For each cell, bit d says whether it has any along `d`. Most have none, and finding out is slow.
    present: Vec<u8>,
}

impl Contacts {
    /// The resistances of `problem` on `slab`, if it has any.
    pub fn new(
        problem: &Problem,
        slab: &Slab,
        materials: &Materials,
    ) -> Result<Option<Arc<Self>>, Error> {
        if !problem.has_contacts() {
            return Ok(None);
        }
        let (grid, stated) = (slab.grid(), Interfaces::new(problem, &|holds| slab.any(holds))?);
        let labels = problem.labels_on_grid().filter(|_| stated.is_by_label());
        let given = problem.face_resistances.as_ref();
        let mut contacts = Self {
            present: vec![],
            shape: grid.shape(),
            periodic: problem.periodic,
            materials: materials.clone(),
            held: (0..=problem.regions.len())
                .map(|m| problem.void_condition(m).is_some())
                .collect(),
            labels: labels
                .map(|(image, voxels)| (image.clone(), voxels.clone(), overlays(grid, voxels))),
            stated,
            given: given.map(|given| (given.clone(), overlays(grid, &given.grid))),
        };
        let (mut present, [nx, ny, _]) = (zeros(grid.cell_count()), grid.shape());
        parallel::for_each(present.chunks_mut(nx * ny).enumerate(), |(k, plane)| {
            for (bits, cell) in plane.iter_mut().zip(grid.cells_in(k..k + 1)) {
                *bits = (0..3).map(|d| u8::from(contacts.find(cell, d) != [0.0; 2]) << d).sum();
            }
        });
        contacts.present = present;
        Ok(Some(Arc::new(contacts)))
    }

    #[inline]
    fn kind(&self, cell: [usize; 3]) -> CellIdentity {
        let label = self.labels.as_ref().map_or(0.0, |(image, voxels, under)| {
            image.numbers.get(voxels.cell_index([0, 1, 2].map(|d| under[d][cell[d]].0)))
        });
        (self.materials.at(cell), label)
    }

    /// The last contact that lies between these two cells.
    #[inline]
    pub fn contact(&self, cells: [[usize; 3]; 2]) -> Option<usize> {
        self.stated.between(self.kind(cells[0]), self.kind(cells[1]))
    }

    /// A cell's resistances on its lower and its upper face along `d`, per unit area.
    #[inline]
    pub fn at(&self, cell @ [i, j, k]: [usize; 3], d: usize) -> [f64; 2] {
        let bits = self.present[i + self.shape[0] * (j + self.shape[1] * k)];
        if bits >> d & 1 == 0 { [0.0; 2] } else { self.find(cell, d) }
    }

    fn find(&self, cell: [usize; 3], d: usize) -> [f64; 2] {
        let [lower, upper] = self.shares(cell, d);
        // A void above cannot take the seal, which must still keep its condition away.
        let is_sealed = self.held.contains(&true)
            && neighbor(self.shape, self.periodic, cell, d, 1).is_some_and(|above| {
                self.held[self.materials.at(above)] && self.shares(above, d)[0].is_infinite()
            });
        [lower, if is_sealed { 1e300 } else { upper }]
    }

    fn shares(&self, cell: [usize; 3], d: usize) -> [f64; 2] {
        let mut contacts = [0.0; 2];
        if let Some((given, under)) = &self.given
            && let shares @ [_, ..] = given.along(d, self.periodic[d])
        {
            let shares = shares[given.grid.cell_index([0, 1, 2].map(|t| under[t][cell[t]].0))];
            contacts = [0, 1].map(|end| if under[d][cell[d]].1[end] { shares[end] } else { 0.0 });
        }
        for end in (0..2).filter(|_| !self.stated.is_empty()) {
            let other = neighbor(self.shape, self.periodic, cell, d, end);
            let stated = other.and_then(|other| self.contact([cell, other]));
            let whole = stated.map_or(0.0, |n| self.stated.resistance(n));
            contacts[end] += if end == 1 && whole.is_infinite() { 0.0 } else { 0.5 * whole };
        }
        contacts
    }
}

/// The next cell along `d`, below for `end` 0 and above for 1, across the seam if `d` is periodic.
#[inline]
pub(crate) fn neighbor(
    shape: [usize; 3],
    periodic: [bool; 3],
    mut cell: [usize; 3],
    d: usize,
    end: usize,
) -> Option<[usize; 3]> {
    let last = shape[d] - 1;
    cell[d] = match cell[d] == end * last {
        true if periodic[d] => last - cell[d],
        true => return None,
        false => cell[d] + 2 * end - 1,
    };
    Some(cell)
}
