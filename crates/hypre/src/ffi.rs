//! The few functions of hypre's C interface that we call.

use std::ffi::c_void;

use mpi::ffi::MPI_Comm;

#[cfg(hypre_wide_int)]
pub type Int = i64;
#[cfg(not(hypre_wide_int))]
pub type Int = i32;
#[cfg(hypre_wide_big_int)]
pub type BigInt = i64;
#[cfg(not(hypre_wide_big_int))]
pub type BigInt = i32;

pub type Handle = *mut c_void;
pub type SolverFunction = unsafe extern "C" fn(Handle, Handle, Handle, Handle) -> Int;

pub const PARCSR: Int = 5555;
pub const ERROR_CONVERGENCE: Int = 256;

unsafe extern "C" {
    // From 2.29 on, the old name is only a macro.
    #[cfg_attr(hypre_initialize, link_name = "HYPRE_Initialize")]
    pub fn HYPRE_Init() -> Int;
    pub fn HYPRE_GetError() -> Int;
    pub fn HYPRE_ClearAllErrors() -> Int;

    pub fn HYPRE_IJMatrixCreate(
        comm: MPI_Comm,
        ilower: BigInt,
        iupper: BigInt,
        jlower: BigInt,
        jupper: BigInt,
        matrix: *mut Handle,
    ) -> Int;
    pub fn HYPRE_IJMatrixSetObjectType(matrix: Handle, kind: Int) -> Int;
    pub fn HYPRE_IJMatrixSetDiagOffdSizes(
        matrix: Handle,
        diag: *const Int,
        offd: *const Int,
    ) -> Int;
    pub fn HYPRE_IJMatrixInitialize(matrix: Handle) -> Int;
    pub fn HYPRE_IJMatrixSetValues(
        matrix: Handle,
        count: Int,
        lengths: *mut Int,
        rows: *const BigInt,
        columns: *const BigInt,
        values: *const f64,
    ) -> Int;
    pub fn HYPRE_IJMatrixAssemble(matrix: Handle) -> Int;
    pub fn HYPRE_IJMatrixGetObject(matrix: Handle, object: *mut Handle) -> Int;
    pub fn HYPRE_IJMatrixDestroy(matrix: Handle) -> Int;

    pub fn HYPRE_IJVectorCreate(
        comm: MPI_Comm,
        lower: BigInt,
        upper: BigInt,
        vector: *mut Handle,
    ) -> Int;
    pub fn HYPRE_IJVectorSetObjectType(vector: Handle, kind: Int) -> Int;
    pub fn HYPRE_IJVectorInitialize(vector: Handle) -> Int;
    pub fn HYPRE_IJVectorSetValues(
        vector: Handle,
        count: Int,
        indices: *const BigInt,
        values: *const f64,
    ) -> Int;
    pub fn HYPRE_IJVectorGetValues(
        vector: Handle,
        count: Int,
        indices: *const BigInt,
        values: *mut f64,
    ) -> Int;
    pub fn HYPRE_IJVectorAssemble(vector: Handle) -> Int;
    pub fn HYPRE_IJVectorGetObject(vector: Handle, object: *mut Handle) -> Int;
    pub fn HYPRE_IJVectorDestroy(vector: Handle) -> Int;
    pub fn HYPRE_ParVectorSetConstantValues(vector: Handle, value: f64) -> Int;

    pub fn HYPRE_BoomerAMGCreate(solver: *mut Handle) -> Int;
    pub fn HYPRE_BoomerAMGSetMaxIter(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetTol(solver: Handle, tolerance: f64) -> Int;
    pub fn HYPRE_BoomerAMGSetCoarsenType(solver: Handle, kind: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetInterpType(solver: Handle, kind: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetRelaxType(solver: Handle, kind: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetCycleRelaxType(solver: Handle, kind: Int, leg: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetPMaxElmts(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetStrongThreshold(solver: Handle, threshold: f64) -> Int;
    pub fn HYPRE_BoomerAMGSetAggNumLevels(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_BoomerAMGSetup(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> Int;
    pub fn HYPRE_BoomerAMGSolve(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> Int;
    pub fn HYPRE_BoomerAMGDestroy(solver: Handle) -> Int;

    pub fn HYPRE_ParCSRPCGCreate(comm: MPI_Comm, solver: *mut Handle) -> Int;
    pub fn HYPRE_PCGSetTol(solver: Handle, tolerance: f64) -> Int;
    pub fn HYPRE_PCGSetAbsoluteTol(solver: Handle, tolerance: f64) -> Int;
    pub fn HYPRE_PCGSetMaxIter(solver: Handle, count: Int) -> Int;
    pub fn HYPRE_PCGSetTwoNorm(solver: Handle, on: Int) -> Int;
    pub fn HYPRE_PCGSetPrecond(
        solver: Handle,
        solve: SolverFunction,
        setup: SolverFunction,
        preconditioner: Handle,
    ) -> Int;
    pub fn HYPRE_PCGGetNumIterations(solver: Handle, count: *mut Int) -> Int;
    pub fn HYPRE_ParCSRPCGSetup(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> Int;
    pub fn HYPRE_ParCSRPCGSolve(solver: Handle, matrix: Handle, b: Handle, x: Handle) -> Int;
    pub fn HYPRE_ParCSRPCGDestroy(solver: Handle) -> Int;
}
