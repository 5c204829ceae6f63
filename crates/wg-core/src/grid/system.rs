//! The equations of a problem on a grid, on whichever of the two paths suits its degree.

use std::sync::Arc;

use super::boundary::{self, BoundaryData};
use super::boxes::{BoxSystem, LatticeFaces};
use super::{lattice::Lattice, medium::Medium, operator::LatticeOperator};
use crate::scheme::results::{Scheme, Values};
use crate::scheme::{drive::Drive, general::Elements};
use crate::{Error, Problem};

/// A system on a grid, with what only a grid has.
#[derive(Debug, Clone)]
pub struct GridSystem {
    pub(crate) problem: Arc<Problem>,
    path: GridPath,
}

#[derive(Debug, Clone)]
enum GridPath {
    Lattice(Lattice),
    /// The general path, with the matrix and the conditions that degree 1 would have.
    Boxes(BoxSystem, Arc<LatticeOperator>, Arc<BoundaryData>),
}

impl GridSystem {
    /// The equations of `problem` on these coefficients. Above degree 1, they take the general path in any case.
    pub(crate) fn new(
        problem: Arc<Problem>,
        medium: Medium,
        is_general: bool,
    ) -> Result<Self, Error> {
        if is_general || problem.method.degree > 1 {
            return Self::of_boxes(BoxSystem::new(&problem, &medium)?, problem, medium);
        }
        Ok(Self { path: GridPath::Lattice(Lattice::new(&problem, medium, None)?), problem })
    }

    fn of_boxes(boxes: BoxSystem, problem: Arc<Problem>, medium: Medium) -> Result<Self, Error> {
        let boundary = boundary::sample(&problem, &medium, problem.method.points())?;
        let pins = boxes.general.pins().map(|face| boxes.lattice_faces[face][0]).collect();
        let operator = LatticeOperator::new(medium, &boundary, pins);
        Ok(Self { problem, path: GridPath::Boxes(boxes, operator.into(), boundary.into()) })
    }

    /// The equations of a `problem` with the same grid and medium.
    pub(crate) fn restated(&self, problem: Arc<Problem>) -> Result<Self, Error> {
        let medium = self.medium().clone();
        match &self.path {
            GridPath::Lattice(earlier) => Ok(Self {
                path: GridPath::Lattice(Lattice::new(&problem, medium, Some(earlier))?),
                problem,
            }),
            GridPath::Boxes(earlier, ..) => {
                Self::of_boxes(earlier.restated(&problem)?, problem, medium)
            }
        }
    }

    /// The equations with the fixed values of `drive`.
    pub(crate) fn driven(&self, drive: &Drive) -> Self {
        let mut driven = self.clone();
        match &mut driven.path {
            GridPath::Lattice(lattice) => *lattice = lattice.driven(drive),
            GridPath::Boxes(boxes, ..) => *boxes = boxes.driven(drive),
        }
        driven
    }

    /// The equations with the fixed values that the recovered projection takes from a solution. Only the lattice has it.
    pub(crate) fn recovered(&self, values: Values) -> Self {
        let mut recovered = self.clone();
        if let GridPath::Lattice(lattice) = &mut recovered.path {
            *lattice = lattice.recovered(values);
        }
        recovered
    }

    #[inline]
    pub(crate) fn scheme(&self) -> &dyn Scheme {
        match &self.path {
            GridPath::Lattice(lattice) => lattice,
            GridPath::Boxes(boxes, ..) => &boxes.general,
        }
    }

    /// The matrix of the lattice. Above degree 1, it is near the matrix of the face means.
    #[inline]
    pub fn operator(&self) -> &Arc<LatticeOperator> {
        match &self.path {
            GridPath::Lattice(lattice) => &lattice.operator,
            GridPath::Boxes(_, operator, _) => operator,
        }
    }

    /// On the general path: its matrix, and where its faces lie on the lattice.
    pub fn elements(&self) -> Option<(&Arc<Elements>, &LatticeFaces)> {
        let GridPath::Boxes(boxes, ..) = &self.path else { return None };
        Some((boxes.general.elements(), &boxes.lattice_faces))
    }

    /// The conditions, as degree 1 takes them.
    pub(super) fn boundary(&self) -> &BoundaryData {
        match &self.path {
            GridPath::Lattice(lattice) => &lattice.load.boundary,
            GridPath::Boxes(.., boundary) => boundary,
        }
    }

    /// The coefficients.
    #[inline]
    pub fn medium(&self) -> &Medium {
        self.operator().medium()
    }

    /// The integral of the source over a cell.
    pub fn cell_source(&self, cell: [usize; 3]) -> f64 {
        self.scheme().source(self.medium().grid().cell_index(cell))
    }

    /// The cells that are void, in all processes.
    pub(crate) fn void_cells(&self) -> usize {
        let (medium, slab) = (self.medium(), self.medium().slab());
        let planes = if medium.is_porous() { slab.owned() } else { 0..0 };
        let voids = medium.grid().cells_in(planes).filter(|&cell| !medium.is_solid(cell));
        slab.sum([voids.count() as f64])[0] as usize
    }
}
