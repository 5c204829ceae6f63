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

wg_core::named!(
    /// A build may lack some of the solvers.
    pub Solver, "solver": Auto "auto", Separable "separable", Multigrid "multigrid",
    Cholesky "cholesky", CgJacobi "cg-jacobi", BoomerAmg "boomeramg"
);

impl Solver {
    /// Whether this build has the variant.
    pub fn is_available(self) -> bool {
        self != Self::BoomerAmg || cfg!(feature = "hypre")
    }
}
