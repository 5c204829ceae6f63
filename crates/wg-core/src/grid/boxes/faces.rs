//! From the faces of a grid to those of the general path.
//!
//! A face of the grid becomes none inside a void and on the upper side of a periodic axis, two where it
//! has a resistance, and else one. Of two, that on the lower side comes first.

use std::collections::HashMap;
use std::{ops::Range, sync::Arc};

use wg_mesh::{Direction, Side};

use crate::compute::parallel;
use crate::grid::medium::Medium;
use crate::problem::interfaces::NEGLIGIBLE;
use crate::scheme::general::{FaceTable, Locals};
use crate::{Error, Problem};

/// For each face of the grid that has a contact, the number of that element.
pub(super) type ContactElements = HashMap<usize, usize>;

/// For each face, two of the lattice whose mean is near its own. Most have the same one twice.
pub type LatticeFaces = Arc<[[usize; 2]]>;

#[derive(Debug)]
pub(super) struct BoxFaces {
    pub medium: Medium,
    /// Where the numbers for each face of the grid start, and where the last ones end.
    starts: Vec<usize>,
}

/// For the solid cells below and above a face: their share of its resistance, and their own from their
/// centre to it. Both are per unit area.
fn resistances(medium: &Medium, face: usize) -> [Option<[f64; 2]>; 2] {
    let (d, cells) = medium.around(face);
    [0, 1].map(|side| {
        let cell = cells[side].filter(|&cell| medium.is_solid(cell))?;
        let own = 0.5 * medium.grid().edges(cell)[d] / medium.conductivity(cell, d);
        Some([medium.resistance(cell, d, 1 - side), own])
    })
}

impl BoxFaces {
    pub fn new(medium: &Medium) -> Self {
        let grid = medium.grid();
        let count = |face: usize| {
            let ((d, position), sides) = (grid.face_at(face), resistances(medium, face));
            let [shared, own] = [0, 1].map(|n| sides.iter().flatten().map(|r| r[n]).sum::<f64>());
            match sides.iter().flatten().count() {
                _ if medium.periodic()[d] && position[d] == grid.shape()[d] => 0,
                solid if solid == 0 || shared.is_infinite() => solid,
                _ => 1 + usize::from(shared > NEGLIGIBLE * own),
            }
        };
        let mut starts =
            parallel::collect(grid.face_count() + 1, |n| n.checked_sub(1).map_or(0, count));
        (1..starts.len()).for_each(|n| starts[n] += starts[n - 1]);
        Self { medium: medium.clone(), starts }
    }

    fn numbers(&self, face: usize) -> Range<usize> {
        self.starts[face]..self.starts[face + 1]
    }

    /// The face of the grid that has this number.
    pub fn origin(&self, number: usize) -> usize {
        self.starts.partition_point(|&start| start <= number) - 1
    }

    /// The faces of a solid cell in the order of [`Side::ALL`], as a [`FaceTable`] takes them.
    pub fn of(&self, cell: [usize; 3]) -> [(usize, Option<u8>); 6] {
        let (faces, shape) = (self.medium.faces_of(cell), self.medium.grid().shape());
        Side::ALL.map(|side| {
            let (d, numbers) = (side.normal(), self.numbers(faces[side.normal()][side.end()]));
            let wraps = self.medium.periodic()[d] && cell[d] + 1 == shape[d];
            [(numbers.end - 1, None), (numbers.start, wraps.then_some(d as u8))][side.end()]
        })
    }

    /// The shares of the resistance on a face that lie below and above it.
    fn shares(&self, face: usize) -> [f64; 2] {
        resistances(&self.medium, face).map(|side| side.map_or(0.0, |[share, _]| share))
    }

    /// Adds an element for each resistance that is not infinite. Faces have `m` coefficients.
    pub fn add_contacts(
        &self,
        table: &mut FaceTable,
        locals: &mut Locals,
        m: usize,
    ) -> Result<ContactElements, Error> {
        let doubled = || (0..self.starts.len() - 1).filter(|&face| self.numbers(face).len() == 2);
        table.reserve(doubled().count(), 2 * doubled().count())?;
        let (grid, mut known) = (self.medium.grid(), HashMap::new());
        let add = |face: usize| {
            let ((d, position), first) = (grid.face_at(face), self.starts[face]);
            let conductance = grid.area(d, position) / self.shares(face).iter().sum::<f64>();
            let local = (conductance > 0.0).then(|| {
                *known
                    .entry(conductance.to_bits())
                    .or_insert_with(|| locals.push_contact(conductance, m))
            })?;
            Some((face, table.push(local, [(first, None), (first + 1, None)])))
        };
        Ok(doubled().filter_map(add).collect())
    }

    /// The means on the faces of the grid, as the lattice has them: where two cells' shares of a resistance meet.
    pub fn means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64> {
        let mut means = parallel::collect(self.starts.len() - 1, |face| {
            let first = self.starts[face];
            match self.numbers(face).len() {
                0 => 0.0,
                1 => mean(first),
                _ => {
                    let [below, above] = self.shares(face);
                    mean(first) + below / (below + above) * (mean(first + 1) - mean(first))
                }
            }
        });
        for ([face, image], d) in self.medium.seams().filter(|seam| self.medium.is_live(seam.0[0]))
        {
            means[image] = means[face] + rises[d];
        }
        means
    }

    /// Across a flat axis the conductivity is rescaled, so the lattice may be wrong about those faces by
    /// any factor. They take two other faces of their cell.
    pub fn on_lattice(&self, problem: &Problem) -> LatticeFaces {
        let (grid, flat) = (self.medium.grid(), Direction::ALL.map(|d| problem.is_flat(d)));
        let extended = flat.iter().position(|&flat| !flat);
        let near = |face: usize| match (grid.face_at(face), extended) {
            ((d, mut cell), Some(t)) if flat[d] => {
                cell[d] = 0;
                grid.faces_of(cell)[t]
            }
            _ => [face; 2],
        };
        let faces = 0..grid.face_count();
        faces.flat_map(|face| self.numbers(face).map(move |_| near(face))).collect()
    }
}
