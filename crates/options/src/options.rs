use std::{fmt, ops::ControlFlow, sync::Arc};

use crate::{Progress, SolveError, Solver, Stage};

type Observer = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// How to solve.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The solver.
    pub solver: Solver,
    /// The bound on `‖b - K u‖ / ‖b‖`; 1e-10 by default. Inflow and outflow must also agree to a
    /// hundred times this.
    pub tolerance: f64,
    /// The bound on iterations; by default 5000, or 100 000 for `cg-jacobi`.
    pub max_iterations: Option<usize>,
    /// The bytes that a solve may take. One that is estimated to need more is refused.
    pub memory_limit: Option<u64>,
    observer: Option<Arc<Observer>>,
}

impl Options {
    /// Sets the solver.
    pub fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the tolerance.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the bound on iterations.
    pub fn with_max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }

    /// Calls `observer` at each stage and iteration, from any thread. If it breaks, the solve ends
    /// with [`SolveError::Cancelled`].
    ///
    /// ```
    /// # use wg_options::Options;
    /// use std::ops::ControlFlow;
    ///
    /// let options = Options::default().with_observer(|progress| {
    ///     if let Some(residual) = progress.residual {
    ///         eprintln!("iteration {}: {residual:.1e}", progress.iterations);
    ///     }
    ///     ControlFlow::Continue(())
    /// });
    /// ```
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
    ///
    /// # Errors
    /// [`SolveError::Tolerance`] or [`SolveError::Unavailable`].
    pub fn check(&self) -> Result<(), SolveError> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(SolveError::Tolerance(self.tolerance));
        }
        let missing = SolveError::unavailable(self.solver, NO_HYPRE);
        if self.solver.is_available() { Ok(()) } else { Err(missing) }
    }

    fn tell(&self, progress: Progress) -> Result<(), SolveError> {
        let stop = self.observer.as_ref().is_some_and(|observe| observe(progress).is_break());
        if stop { Err(SolveError::Cancelled) } else { Ok(()) }
    }

    /// Tells the observer that a stage is under way.
    #[doc(hidden)]
    pub fn enter(&self, stage: Stage) -> Result<(), SolveError> {
        self.tell(Progress { stage, iterations: 0, residual: None, fraction: None })
    }

    /// Tells the observer that this share of many solves is done.
    #[doc(hidden)]
    pub fn advance(&self, share: f64) -> Result<(), SolveError> {
        let fraction = Some(share);
        self.tell(Progress { stage: Stage::Solving, iterations: 0, residual: None, fraction })
    }

    /// The options for one of many solves, whose own progress is of no interest.
    #[doc(hidden)]
    pub fn unobserved(&self) -> Self {
        Self { observer: None, ..self.clone() }
    }

    /// Tells of an iteration. `left` falls from about 1 to `wanted`.
    #[doc(hidden)]
    pub fn iterated(
        &self,
        iterations: usize,
        residual: f64,
        left: f64,
        wanted: f64,
    ) -> Result<(), SolveError> {
        let share = (left.ln() / wanted.ln()).clamp(0.0, 1.0);
        let (residual, fraction) = (Some(residual), Some(share).filter(|share| !share.is_nan()));
        self.tell(Progress { stage: Stage::Solving, iterations, residual, fraction })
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
