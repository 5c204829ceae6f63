//! A problem, discretised on its kind of cells.

use std::sync::Arc;

use sprs::CsMat;

use crate::compute::{parallel, slab::Slab, slab::Team};
use crate::grid::{medium::Medium, system::GridSystem};
use crate::mesh::system::MeshSystem;
use crate::scheme::results::{Scheme, Values};
use crate::scheme::{drive::Drive, general::Elements, linear::LinearSystem};
use crate::{Domain, Error, Problem, Projection, Warning};

/// The equations `K u = b` of a problem. Cheap to clone.
///
/// A system has three layers. The *discretisation* follows from the cells, the coefficients and the method. The
/// *operator* K adds which faces are fixed, and the transfers. The *load* b has the source and the values in the
/// conditions. [`System::restated`] shares as many of them as it can with another problem.
#[derive(Debug, Clone)]
pub struct System {
    equations: Arc<Equations>,
    /// The cells as the problem stated them, before they were [fitted](Problem::fitted).
    stated: Domain,
    /// How often the fixed values are still to be recovered from a solution.
    recoveries: usize,
}

/// A system on one kind of cells.
#[derive(Debug)]
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Equations {
    Grid(GridSystem),
    Mesh(MeshSystem),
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

/// How often the recovered projection takes the fixed values of `problem` from a solution.
///
/// On an uneven grid, the first solution's gradient is only of first order in the cells on the
/// surface, which is where it is differenced.
fn recoveries(problem: &Problem) -> usize {
    match problem.grid().filter(|_| problem.method.projection == Projection::Recovered) {
        Some(grid) if grid.axes().iter().all(|axis| axis.is_uniform()) => 1,
        Some(_) => 2,
        None => 0,
    }
}

#[doc(hidden)]
impl From<MeshSystem> for System {
    fn from(system: MeshSystem) -> Self {
        Self::of(&system.problem.clone(), Equations::Mesh(system))
    }
}

impl System {
    /// Discretises `problem`.
    ///
    /// # Errors
    ///
    /// Whatever is wrong with the problem: a value out of range, a name that the mesh lacks, features that do not
    /// combine, or data that allow no steady state. The [`Error`] names the part that states it.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        parallel::sized(problem.work(), || Self::for_team(problem, None))
    }

    /// Discretises `problem` for one process of a team, if there is one.
    #[doc(hidden)]
    pub fn for_team(problem: &Problem, team: Option<Arc<dyn Team>>) -> Result<Self, Error> {
        match &problem.domain {
            Domain::Grid(grid) => Self::on(problem, Medium::new(problem, Slab::new(grid, team)?)?),
            Domain::Mesh(mesh) => {
                Ok(Self::of(problem, Equations::Mesh(MeshSystem::new(problem, mesh, team)?)))
            }
        }
    }

    /// Discretises `problem` on coefficients that are already sampled on its grid.
    #[doc(hidden)]
    pub fn on(problem: &Problem, medium: Medium) -> Result<Self, Error> {
        Ok(Self::of(
            problem,
            Equations::Grid(GridSystem::new(problem.clone().into(), medium, false)?),
        ))
    }

    /// Discretises `problem` on such coefficients by the general path, which degree 1 does not need.
    #[doc(hidden)]
    pub fn on_general_path(problem: &Problem, medium: Medium) -> Result<Self, Error> {
        Ok(Self::of(
            problem,
            Equations::Grid(GridSystem::new(problem.clone().into(), medium, true)?),
        ))
    }

    fn of(problem: &Problem, equations: Equations) -> Self {
        Self {
            equations: equations.into(),
            stated: problem.domain.clone(),
            recoveries: recoveries(problem),
        }
    }

    /// The system of another `problem`, as [`System::new`] gives it, but sharing with this one what the two have in common.
    ///
    /// | What `problem` changes | What is shared |
    /// |---|---|
    /// | sources, fixed values, inflows, ambient values | the discretisation and the operator |
    /// | which faces are fixed, or a transfer coefficient | the discretisation |
    /// | the cells, the regions, a coefficient, a contact or the method | nothing |
    ///
    /// Meshes, arrays and closures count as unchanged only if they are clones, so make `problem` from a clone of the first one.
    /// Above degree 1, nothing is shared either if the change makes an axis [flat](Problem::is_flat), or ends that.
    ///
    /// ```
    /// use wg_core::{Condition, Problem, System};
    /// use wg_mesh::{Grid, Side};
    ///
    /// let problem = Problem::new(Grid::unit_cube([4, 4, 4])?).with_boundary(Side::XMin, Condition::value(0.0));
    /// let system = System::new(&problem)?;
    /// assert!(system.restated(&problem.clone().with_source(5.0))?.shares_operator(&system));
    /// assert!(!system.restated(&problem.with_reaction(5.0))?.shares_operator(&system));
    /// # Ok::<(), wg_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`System::new`].
    pub fn restated(&self, problem: &Problem) -> Result<Self, Error> {
        let own = self.problem();
        let has_cells = self.stated.same(&problem.domain) || own.domain.same(&problem.domain);
        // MPI is called from the thread that started it.
        parallel::sized(if self.team().is_some() { 0 } else { problem.work() }, || {
            if !(has_cells && own.has_medium_of(problem)) {
                return Self::for_team(problem, self.team().cloned());
            }
            let mut fitted = problem.clone();
            fitted.domain = own.domain.clone();
            fitted.check(self.on_grid().map_or(1, |_| self.ranks()))?;
            let equations = match self.equations() {
                Equations::Grid(system) => Equations::Grid(system.restated(fitted.into())?),
                Equations::Mesh(system) => Equations::Mesh(system.restated(fitted.into())?),
            };
            Ok(Self { stated: self.stated.clone(), ..Self::of(problem, equations) })
        })
    }

    /// Whether both systems have one and the same matrix, because one was [restated](Self::restated) from the other.
    pub fn shares_operator(&self, other: &Self) -> bool {
        match (self.elements(), other.elements()) {
            (Some(a), Some(b)) => Arc::ptr_eq(a, b),
            _ => self
                .on_grid()
                .zip(other.on_grid())
                .is_some_and(|(a, b)| Arc::ptr_eq(a.operator(), b.operator())),
        }
    }

    /// The system with the same operator, and with the fixed values and the falls of `drive`.
    #[doc(hidden)]
    pub fn driven(&self, drive: &Drive) -> Self {
        let equations = match self.equations() {
            Equations::Grid(system) => Equations::Grid(system.driven(drive)),
            Equations::Mesh(system) => Equations::Mesh(system.driven(drive)),
        };
        Self { equations: equations.into(), ..self.clone() }
    }

    /// How often the recovered projection has still to take the fixed values from a solution.
    #[doc(hidden)]
    pub fn recoveries(&self) -> usize {
        self.recoveries
    }

    /// The system with the same operator, and with the perturbation that `values` imply added to its fixed values.
    pub(crate) fn recovered(&self, values: Values) -> Self {
        let Some(system) = self.on_grid() else { return self.clone() };
        let equations = Equations::Grid(system.recovered(values)).into();
        Self { equations, recoveries: 0, ..self.clone() }
    }

    /// The problem. On a corner-point grid with periodic sides or a degree above 1, its mesh has more faces than was stated.
    pub fn problem(&self) -> &Problem {
        match self.equations() {
            Equations::Grid(system) => &system.problem,
            Equations::Mesh(system) => &system.problem,
        }
    }

    /// The number of faces of the solid whose value is not fixed, times the coefficients on each.
    pub fn unknowns(&self) -> usize {
        self.scheme().unknowns()
    }

    /// Whether some piece of the solid has no fixed value, transfer or reaction, and gets zero mean.
    pub fn has_floating_piece(&self) -> bool {
        self.scheme().floats()
    }

    /// What the problem states and its grid or its mesh does not represent.
    pub fn warnings(&self) -> Vec<Warning> {
        match self.equations() {
            Equations::Grid(system) => system.warnings(),
            Equations::Mesh(system) => system.warnings(),
        }
    }

    /// Checks that `point` lies in the closed solid.
    ///
    /// # Errors
    ///
    /// [`Error::Outside`] if it does not.
    pub fn check_point(&self, point: [f64; 3]) -> Result<(), Error> {
        match self.equations() {
            Equations::Grid(system) => system.check_point(point),
            Equations::Mesh(system) => system.cells_at(point).map(drop),
        }
    }

    /// The matrix and the right-hand side, for a solver of your own. No built-in one needs this.
    ///
    /// Under the recovered projection, they are those of the first solve.
    pub fn assemble(&self) -> Assembled {
        let (system, numbering) = (self.linear(), self.scheme().numbering().sorted(|entry| entry));
        let [mut u, mut b] = [(); 2].map(|()| vec![0.0; system.size()]);
        system.impose(&mut u);
        system.residual(&u, &mut b);
        let rhs = numbering.gather(&b);
        drop((u, b));
        let places = numbering.entries().iter().map(|&entry| self.scheme().locate(entry).into());
        let (faces, coefficients) = places.unzip();
        Assembled { matrix: numbering.assemble(system), rhs, faces, coefficients }
    }

    /// The equations, as a solver sees them.
    #[doc(hidden)]
    pub fn linear(&self) -> &dyn LinearSystem {
        self.scheme()
    }

    /// The face of the grid or the mesh that an entry of a solver's vectors belongs to.
    #[doc(hidden)]
    pub fn face_of(&self, entry: usize) -> usize {
        self.scheme().locate(entry)[0]
    }

    /// The system on its kind of cells.
    #[doc(hidden)]
    #[inline]
    pub fn equations(&self) -> &Equations {
        &self.equations
    }

    /// The system on its grid, unless it has a mesh.
    #[doc(hidden)]
    #[inline]
    pub fn on_grid(&self) -> Option<&GridSystem> {
        if let Equations::Grid(system) = self.equations() { Some(system) } else { None }
    }

    /// The system on its mesh, unless it has a grid.
    #[doc(hidden)]
    #[inline]
    pub fn on_mesh(&self) -> Option<&MeshSystem> {
        if let Equations::Mesh(system) = self.equations() { Some(system) } else { None }
    }

    /// The matrix as a sum of local ones, unless it is that of the lattice.
    #[doc(hidden)]
    pub fn elements(&self) -> Option<&Arc<Elements>> {
        match self.equations() {
            Equations::Grid(system) => system.elements().map(|(elements, _)| elements),
            Equations::Mesh(system) => Some(system.elements()),
        }
    }

    #[inline]
    pub(crate) fn scheme(&self) -> &dyn Scheme {
        match self.equations() {
            Equations::Grid(system) => system.scheme(),
            Equations::Mesh(system) => &system.general,
        }
    }

    /// The number that the scheme has for a cell.
    #[inline]
    pub(crate) fn element_of(&self, cell: usize) -> usize {
        self.on_mesh().map_or(cell, |system| system.mesh().topology().place(cell).0)
    }

    /// The processes that share the solve, unless this one is alone.
    #[doc(hidden)]
    pub fn team(&self) -> Option<&Arc<dyn Team>> {
        match self.equations() {
            Equations::Grid(system) => system.medium().slab().team(),
            Equations::Mesh(system) => system.team.as_ref(),
        }
    }

    /// The index of this process in its team.
    #[doc(hidden)]
    pub fn rank(&self) -> usize {
        self.team().map_or(0, |team| team.rank())
    }

    /// The number of processes that share the solve.
    #[doc(hidden)]
    pub fn ranks(&self) -> usize {
        self.team().map_or(1, |team| team.size())
    }

    /// The cells that are void, in all processes.
    #[doc(hidden)]
    pub fn void_cells(&self) -> usize {
        match self.equations() {
            Equations::Grid(system) => system.void_cells(),
            Equations::Mesh(system) => system.void_cells(),
        }
    }
}
