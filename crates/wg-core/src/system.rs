//! A problem, discretised by the scheme that suits it.

use std::sync::Arc;

use sprs::CsMat;
use wg_mesh::Direction;

use crate::compute::{parallel, slab::Slab, slab::Team};
use crate::grid::boxes;
use crate::grid::lattice::Lattice;
use crate::grid::{boundary::BoundaryData, medium::Medium, operator::Operator};
use crate::mesh::Polyhedra;
use crate::scheme::general::{Elements, General};
use crate::scheme::linear::LinearSystem;
use crate::scheme::results::Scheme;
use crate::{Error, Problem, Projection};

/// A problem on its grid or its mesh: checked coefficients, loads and boundary data. Cheap to clone.
#[derive(Debug, Clone)]
pub struct System {
    pub(crate) problem: Arc<Problem>,
    pub(crate) scheme: Arc<dyn Scheme>,
    structure: Structure,
    cells: Cells,
}

/// What places the results.
#[derive(Debug, Clone)]
enum Cells {
    /// The matrix and the conditions at degree 1, whatever the degree.
    Grid(Arc<Operator>, Arc<BoundaryData>),
    /// With the processes that share the solve. Each of them holds the whole mesh.
    Mesh(Arc<Polyhedra>, Arc<General>, Option<Arc<dyn Team>>),
}

/// How the matrix of a system is built. The fast solvers make use of that.
#[derive(Debug, Clone)]
pub enum Structure {
    /// It is the [operator](System::operator) of the lattice.
    Lattice,
    /// It is a sum of local matrices.
    General {
        /// Those matrices, and where they add.
        elements: Arc<Elements>,
        /// Where their faces lie on the lattice.
        lattice_faces: boxes::LatticeFaces,
    },
    /// It is such a sum on a mesh, whose faces are numbered so that neighbours lie close together.
    Mesh(Arc<Elements>),
}

/// The equations `K u = b` of a [`System`] for its unknowns, with K stored.
///
/// Fixed faces are eliminated. One face of each [floating piece](System::has_floating_piece) is held at
/// zero and left out.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assembled {
    /// K in compressed rows, with both triangles. It is symmetric and positive definite.
    pub matrix: CsMat<f64>,
    /// The right-hand side b.
    pub rhs: Vec<f64>,
    /// The face of each row, as the grid or the mesh numbers them. Above degree 1 and on a mesh, a face with a
    /// resistance comes twice: first for the side that its normal leaves, then for the other.
    pub faces: Vec<usize>,
    /// Which coefficient of the polynomial on that face each row is. The first, 0, is its mean.
    pub coefficients: Vec<usize>,
}

impl System {
    /// Discretises `problem`, or says what is wrong with it.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        parallel::sized(problem.work(), || Self::shared(problem, None))
    }

    /// The same for one process of a team, if there is one.
    #[doc(hidden)]
    pub fn shared(problem: &Problem, team: Option<Arc<dyn Team>>) -> Result<Self, Error> {
        let problem = &problem.fitted()?;
        let Some(mesh) = problem.mesh() else {
            return Self::on(problem, Medium::new(problem, Slab::new(&problem.grid, team)?)?);
        };
        Ok(Self::of_polyhedra(problem, crate::mesh::discretize(problem, mesh)?, team))
    }

    fn of_polyhedra(
        problem: &Problem,
        (general, polyhedra): (General, Arc<Polyhedra>),
        team: Option<Arc<dyn Team>>,
    ) -> Self {
        let general = Arc::new(general);
        Self {
            problem: Arc::new(problem.clone()),
            structure: Structure::Mesh(general.elements().clone()),
            scheme: general.clone(),
            cells: Cells::Mesh(polyhedra, general, team),
        }
    }

    /// The system of a `problem` that differs from its own only in which faces are fixed. On a mesh it takes over
    /// the matrices of the cells, unless something else still holds them. Neither may have a transfer.
    #[doc(hidden)]
    pub fn refixed(self, problem: &Problem) -> Result<Self, Error> {
        let team = self.team().cloned();
        drop(self.scheme);
        let parts = match (self.structure, self.cells) {
            (Structure::Mesh(elements), Cells::Mesh(polyhedra, ..)) => Some((polyhedra, elements)),
            _ => None,
        };
        match parts.and_then(|(polyhedra, elements)| {
            Arc::into_inner(polyhedra).zip(Arc::into_inner(elements))
        }) {
            Some((polyhedra, elements)) => {
                let problem = &problem.fitted()?;
                Ok(Self::of_polyhedra(
                    problem,
                    crate::mesh::with_conditions(problem, polyhedra, elements.into_parts())?,
                    team,
                ))
            }
            None => Self::shared(problem, team),
        }
    }

    /// Discretises `problem` on coefficients that are already sampled.
    #[doc(hidden)]
    pub fn on(problem: &Problem, medium: Medium) -> Result<Self, Error> {
        if problem.method.degree > 1 {
            return Self::on_general_path(problem, medium);
        }
        let problem = Arc::new(problem.clone());
        let lattice = Lattice::new(&problem, medium)?;
        let cells = Cells::Grid(lattice.operator.clone(), lattice.boundary.clone());
        let (scheme, structure) = (Arc::new(lattice), Structure::Lattice);
        Ok(Self { problem, scheme, structure, cells })
    }

    /// The same on the general path, which degree 1 does not need.
    #[doc(hidden)]
    pub fn on_general_path(problem: &Problem, medium: Medium) -> Result<Self, Error> {
        let problem = Arc::new(problem.clone());
        let boundary = crate::grid::boundary::sample(&problem, &medium, problem.method.points())?;
        let (general, lattice_faces) = boxes::discretize(&problem, &medium)?;
        let pins = general.pins().map(|face| lattice_faces[face][0]).collect();
        Ok(Self {
            problem,
            cells: Cells::Grid(
                Arc::new(Operator::new(medium, &boundary, pins)),
                Arc::new(boundary),
            ),
            structure: Structure::General { elements: general.elements().clone(), lattice_faces },
            scheme: Arc::new(general),
        })
    }

    /// The problem. On a corner-point grid with periodic sides or a degree above 1, its mesh has more faces than was stated.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The number of faces of the solid whose value is not fixed, times the coefficients on each.
    pub fn unknowns(&self) -> usize {
        self.scheme.unknowns()
    }

    /// Whether some piece of the solid has no fixed value, transfer or reaction, and gets zero mean.
    pub fn has_floating_piece(&self) -> bool {
        self.scheme.floats()
    }

    /// The matrix and the right-hand side, for a solver of your own. No built-in one needs this.
    ///
    /// Under the recovered projection, they are those of the first solve.
    pub fn assemble(&self) -> Assembled {
        let (system, numbering) = (self.linear(), self.scheme.numbering().sorted(|entry| entry));
        let [mut u, mut b] = [(); 2].map(|()| vec![0.0; system.size()]);
        system.impose(&mut u);
        system.residual(&u, &mut b);
        let rhs = numbering.gather(&b);
        drop((u, b));
        let places = numbering.entries().iter().map(|&entry| self.scheme.locate(entry).into());
        let (faces, coefficients) = places.unzip();
        Assembled { matrix: numbering.assemble(system), rhs, faces, coefficients }
    }

    /// The equations, as a solver sees them.
    #[doc(hidden)]
    pub fn linear(&self) -> &dyn LinearSystem {
        &*self.scheme
    }

    /// The face of the grid or the mesh that an entry of their vectors belongs to.
    #[doc(hidden)]
    pub fn face_of(&self, entry: usize) -> usize {
        self.scheme.locate(entry)[0]
    }

    /// How their matrix is built.
    #[doc(hidden)]
    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    #[inline]
    fn on_grid(&self) -> (&Arc<Operator>, &BoundaryData) {
        let Cells::Grid(operator, boundary) = &self.cells else {
            unreachable!("a mesh has no lattice")
        };
        (operator, boundary)
    }

    /// The matrix of the lattice, which only a grid has. Above degree 1, it is near that of the face means.
    #[doc(hidden)]
    #[inline]
    pub fn operator(&self) -> &Arc<Operator> {
        self.on_grid().0
    }

    /// The conditions on a grid.
    pub(crate) fn boundary(&self) -> &BoundaryData {
        self.on_grid().1
    }

    /// The problem as it is sampled on its mesh, if it has one.
    #[inline]
    pub(crate) fn polyhedra(&self) -> Option<&Polyhedra> {
        self.on_mesh().map(|parts| parts.0)
    }

    /// With its equations, as the problem states them.
    #[inline]
    pub(crate) fn on_mesh(&self) -> Option<(&Polyhedra, &General)> {
        if let Cells::Mesh(polyhedra, general, _) = &self.cells {
            Some((polyhedra, general))
        } else {
            None
        }
    }

    /// The number that the scheme has for a cell.
    #[inline]
    pub(crate) fn place(&self, cell: usize) -> usize {
        self.problem.mesh().map_or(cell, |mesh| mesh.topology().place(cell))
    }

    /// The processes that share the solve, unless this one is alone.
    #[doc(hidden)]
    pub fn team(&self) -> Option<&Arc<dyn Team>> {
        match &self.cells {
            Cells::Grid(operator, _) => operator.medium().slab().team(),
            Cells::Mesh(.., team) => team.as_ref(),
        }
    }

    /// This one's index among them.
    #[doc(hidden)]
    pub fn rank(&self) -> usize {
        self.team().map_or(0, |team| team.rank())
    }

    /// Their number.
    #[doc(hidden)]
    pub fn ranks(&self) -> usize {
        self.team().map_or(1, |team| team.size())
    }

    /// The cells that are void, in all processes.
    #[doc(hidden)]
    pub fn void_cells(&self) -> usize {
        if let Some(Polyhedra { mesh, medium, .. }) = self.polyhedra() {
            return (0..mesh.cell_count()).filter(|&place| !medium.is_solid(place)).count();
        }
        let (medium, slab) = (self.medium(), self.medium().slab());
        let planes = if medium.is_porous() { slab.owned() } else { 0..0 };
        let voids = medium.grid().cells_in(planes).filter(|&cell| !medium.is_solid(cell));
        slab.sum([voids.count() as f64])[0] as usize
    }

    /// The coefficients on a grid.
    #[doc(hidden)]
    #[inline]
    pub fn medium(&self) -> &Medium {
        self.operator().medium()
    }

    /// The integral of the source over a cell.
    #[doc(hidden)]
    pub fn cell_source(&self, cell: [usize; 3]) -> f64 {
        self.scheme.source(self.medium().grid().cell_index(cell))
    }

    /// The system with the same matrix, for a potential that falls by 1 per unit length along
    /// `direction`, to zero on the upper side. That sets the fixed values, and the change over each period.
    #[doc(hidden)]
    pub fn driven(&self, direction: Direction) -> Self {
        let d = direction as usize;
        Self { scheme: self.scheme.driven(d, self.problem.grid.axes()[d].ends()), ..self.clone() }
    }

    /// How often the fixed values are to be recovered from a solution.
    ///
    /// On an uneven grid, the first solution's gradient is only of first order in the cells on the
    /// surface, which is where it is differenced.
    #[doc(hidden)]
    pub fn recoveries(&self) -> usize {
        let axes = self.problem.grid.axes();
        match self.problem.method.projection {
            Projection::Recovered if axes.iter().all(|axis| axis.is_uniform()) => 1,
            Projection::Recovered => 2,
            _ => 0,
        }
    }

    pub(crate) fn with_scheme(&self, scheme: Arc<dyn Scheme>) -> Self {
        Self { scheme, ..self.clone() }
    }
}
