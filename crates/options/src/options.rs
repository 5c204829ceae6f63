use std::{fmt, ops::ControlFlow, str::FromStr, sync::Arc};

use wg_core::UnknownName;

use crate::SolveError;
use crate::progress::{Observer, Progress};

/// A solver variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// Chosen from the structure of the problem.
    #[default]
    Auto,
    /// Fast diagonalisation: direct where it is exact, and a preconditioner elsewhere.
    Separable,
    /// Conjugate gradients with aggregation multigrid, for rough coefficients and voids.
    Multigrid,
    /// Sparse Cholesky factorisation, a reference for small grids.
    Cholesky,
    /// Diagonally preconditioned conjugate gradients on the assembled matrix, a reference.
    CgJacobi,
    /// hypre's conjugate gradients with BoomerAMG. Needs the `hypre` feature.
    BoomerAmg,
}

impl Solver {
    /// Every variant, whether or not this build has it.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Separable,
        Self::Multigrid,
        Self::Cholesky,
        Self::CgJacobi,
        Self::BoomerAmg,
    ];

    /// Whether this build has the variant.
    pub fn is_available(self) -> bool {
        self != Self::BoomerAmg || cfg!(feature = "hypre")
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["auto", "separable", "multigrid", "cholesky", "cg-jacobi", "boomeramg"];
        f.pad(names[*self as usize])
    }
}

impl FromStr for Solver {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("solver", name, Self::ALL)
    }
}

type Iterated = dyn Fn(usize, f64) + Send + Sync;

/// How to solve.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The variant.
    pub solver: Solver,
    /// The bound on `‖b - K u‖ / ‖b‖`; 1e-10 by default. Inflow and outflow must also agree to a
    /// hundred times this.
    pub tolerance: f64,
    /// The bound on iterations; by default 5000, or 100 000 for `cg-jacobi`.
    pub max_iterations: Option<usize>,
    /// The bytes that a solve may take. One that is estimated to need more is refused.
    pub memory_limit: Option<u64>,
    pub(crate) progress: Option<Arc<Iterated>>,
    pub(crate) observer: Option<Arc<Observer>>,
}

impl Options {
    /// With this variant.
    pub fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// With this tolerance.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// With this bound on iterations.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }

    /// Calls `progress(iterations, estimated relative residual)` as an iterative solver proceeds.
    pub fn with_progress(self, progress: impl Fn(usize, f64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Calls `observer` at each stage and iteration, from any thread. If it breaks, the solve ends
    /// with [`SolveError::Cancelled`].
    pub fn with_observer(
        self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// The bound on iterations that holds for this variant.
    #[doc(hidden)]
    pub fn iteration_limit(&self) -> usize {
        self.max_iterations.unwrap_or(if self.solver == Solver::CgJacobi { 100_000 } else { 5000 })
    }

    /// Checks that the tolerance is in range and that this build has the variant.
    pub fn check(&self) -> Result<(), SolveError> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(SolveError::Tolerance(self.tolerance));
        }
        let missing = SolveError::unavailable(self.solver, NO_HYPRE);
        if self.solver.is_available() { Ok(()) } else { Err(missing) }
    }
}

const NO_HYPRE: &str = "this build has no hypre. Install hypre and MPI (Debian: libhypre-dev, libopenmpi-dev, openmpi-bin, \
    libclang-dev) and build with `--features hypre`, as in `cargo install --locked --path crates/swg --features hypre`";

impl Default for Options {
    fn default() -> Self {
        Self {
            solver: Solver::Auto,
            tolerance: 1e-10,
            max_iterations: None,
            memory_limit: None,
            progress: None,
            observer: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("solver", &self.solver)
            .field("tolerance", &self.tolerance)
            .field("max_iterations", &self.max_iterations)
            .finish_non_exhaustive()
    }
}
