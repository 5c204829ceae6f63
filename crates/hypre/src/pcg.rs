//! Owned hypre objects.

use std::ptr::{null, null_mut};

use mpi::{raw::AsRaw, topology::SimpleCommunicator};
use sprs::CsMat;
use wg_core::internal::Team;

use crate::World;
use crate::ffi::{HYPRE_BigInt as BigInt, HYPRE_Int as Int, *};

/// Why hypre gave no answer.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum Error {
    #[error(
        "the matrix is too large for this hypre's integers: use more ranks, or a build with 64-bit indices"
    )]
    TooLarge,
    #[error("the rows do not make up a square matrix with every entry of its diagonal")]
    Malformed,
    #[error("another rank failed")]
    OtherRank,
    #[error("hypre returned error code {0}")]
    Code(Int),
}

/// The settings of BoomerAMG that matter most in 3D.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The strength threshold.
    pub threshold: f64,
    /// The levels of aggressive coarsening.
    pub aggressive_levels: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self { threshold: 0.5, aggressive_levels: 1 }
    }
}

/// A hypre object and the function that frees it.
struct Owned<T>(*mut T, unsafe extern "C" fn(*mut T) -> Int);

// SAFETY: hypre objects are tied to no thread, and every use holds the world's lock.
unsafe impl<T> Send for Owned<T> {}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // Once MPI has ended, the object can only be left.
        if let Some(_guard) = World::get().try_lock().filter(|_| !self.0.is_null()) {
            // SAFETY: the handle came from the matching constructor and is freed only here.
            unsafe { self.1(self.0) };
        }
    }
}

/// Runs hypre calls under the lock, on all ranks or on this one alone, and checks hypre's error flag.
fn call(distributed: bool, calls: impl FnOnce(mpi::ffi::MPI_Comm)) -> Result<(), Error> {
    let world = World::get();
    if distributed && world.vote(0).is_some() {
        return Err(Error::OtherRank);
    }
    let _guard = world.lock();
    let ranks = if distributed { SimpleCommunicator::world } else { SimpleCommunicator::self_comm };
    calls(ranks().as_raw());
    // SAFETY: these only read and reset a flag. The caller judges convergence from the true residual.
    let code = unsafe { (HYPRE_GetError(), HYPRE_ClearAllErrors()).0 } & !(HYPRE_ERROR_CONV as Int);
    if code == 0 { Ok(()) } else { Err(Error::Code(code)) }
}

/// This rank's rows of a square matrix, in hypre's form.
pub struct Matrix {
    ij: Owned<hypre_IJMatrix_struct>,
    /// The first and the last row.
    range: [BigInt; 2],
    distributed: bool,
}

/// Checks that the rows of all ranks follow each other, and make up a square matrix.
fn check_partition(rows: &CsMat<f64>, first: usize, distributed: bool) -> Result<(), Error> {
    let (own, world) = ([first, rows.rows(), rows.cols()].map(|n| n as f64).to_vec(), World::get());
    let parts = if distributed { world.exchange(vec![own; world.size()]) } else { vec![own] };
    let (total, mut end) = (rows.cols() as f64, 0.0);
    for part in parts {
        let [first, count, columns] = part.try_into().map_err(|_| Error::OtherRank)?;
        if first != end || columns != total {
            return Err(Error::Malformed);
        }
        end += count;
    }
    if end == total && total > 0.0 { Ok(()) } else { Err(Error::Malformed) }
}

impl Matrix {
    /// Takes the rows from `first` on, with all columns. If `distributed`, every rank must call this.
    pub fn new(rows: CsMat<f64>, first: usize, distributed: bool) -> Result<Self, Error> {
        check_partition(&rows, first, distributed)?;
        if BigInt::try_from(rows.cols()).is_err() || Int::try_from(rows.nnz()).is_err() {
            return Err(Error::TooLarge);
        }
        // hypre checks no index, and takes every row to hold its diagonal.
        if !rows.is_csr()
            || rows.check_compressed_structure().is_err()
            || (0..rows.rows()).any(|i| rows.get(i, first + i).is_none())
        {
            return Err(Error::Malformed);
        }
        let owned = first..first + rows.rows();
        let range @ [lower, upper] = [owned.start as BigInt, owned.end as BigInt - 1];
        let sizes = |own: bool| -> Vec<Int> {
            let count = |row: &[usize]| row.iter().filter(|j| owned.contains(j) == own).count();
            rows.outer_iterator().map(|row| count(row.indices()) as Int).collect()
        };
        let (diag, offd) = (sizes(true), sizes(false));
        let mut ij = Owned(null_mut(), HYPRE_IJMatrixDestroy);
        // SAFETY: each array has the length that the call states, and outlives the call that reads it.
        // The columns are distinct and in range, and the ranks own each row once.
        call(distributed, |comm| unsafe {
            HYPRE_IJMatrixCreate(comm, lower, upper, lower, upper, &mut ij.0);
            HYPRE_IJMatrixSetObjectType(ij.0, HYPRE_PARCSR as Int);
            HYPRE_IJMatrixSetDiagOffdSizes(ij.0, diag.as_ptr(), offd.as_ptr());
            HYPRE_IJMatrixInitialize(ij.0);
            let mut columns = Vec::new();
            for (number, row) in (lower..).zip(rows.outer_iterator()) {
                columns.clear();
                columns.extend(row.indices().iter().map(|&j| j as BigInt));
                let (mut len, values) = (columns.len() as Int, row.data().as_ptr());
                HYPRE_IJMatrixSetValues(ij.0, 1, &mut len, &number, columns.as_ptr(), values);
            }
            HYPRE_IJMatrixAssemble(ij.0);
        })?;
        Ok(Self { ij, range, distributed })
    }
}

/// The matrix, the right-hand side and the solution, as the solvers take them.
type Objects = (HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector);

/// Conjugate gradients with one V-cycle of BoomerAMG, set up for one matrix.
pub struct Pcg {
    solver: Owned<hypre_Solver_struct>,
    amg: Owned<hypre_Solver_struct>,
    /// The right-hand side and the solution.
    vectors: [Owned<hypre_IJVector_struct>; 2],
    matrix: Matrix,
}

impl Pcg {
    /// Builds the hierarchy: HMIS coarsening, extended+i interpolation with four entries a row, and
    /// forward and backward l1 Gauss–Seidel.
    pub fn new(matrix: Matrix, settings: Settings) -> Result<Self, Error> {
        let vectors = [(); 2].map(|()| Owned(null_mut(), HYPRE_IJVectorDestroy));
        let (solver, amg) =
            (Owned(null_mut(), HYPRE_ParCSRPCGDestroy), Owned(null_mut(), HYPRE_BoomerAMGDestroy));
        let mut pcg = Self { solver, amg, vectors, matrix };
        // SAFETY: every handle is created before its first use, and lives as long as `pcg`.
        call(pcg.matrix.distributed, |comm| unsafe {
            for vector in &mut pcg.vectors {
                HYPRE_IJVectorCreate(comm, pcg.matrix.range[0], pcg.matrix.range[1], &mut vector.0);
                HYPRE_IJVectorSetObjectType(vector.0, HYPRE_PARCSR as Int);
                HYPRE_IJVectorInitialize(vector.0);
                HYPRE_IJVectorAssemble(vector.0);
            }
            HYPRE_BoomerAMGCreate(&mut pcg.amg.0);
            HYPRE_ParCSRPCGCreate(comm, &mut pcg.solver.0);
            let (amg, solver, (a, b, x)) = (pcg.amg.0, pcg.solver.0, pcg.objects());
            HYPRE_BoomerAMGSetMaxIter(amg, 1);
            HYPRE_BoomerAMGSetTol(amg, 0.0);
            HYPRE_BoomerAMGSetCoarsenType(amg, 10);
            HYPRE_BoomerAMGSetInterpType(amg, 6);
            HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
            // Where coarsening stops early, the last level takes the first type, which CG needs symmetric.
            HYPRE_BoomerAMGSetRelaxType(amg, 8);
            HYPRE_BoomerAMGSetCycleRelaxType(amg, 13, 1);
            HYPRE_BoomerAMGSetCycleRelaxType(amg, 14, 2);
            HYPRE_BoomerAMGSetStrongThreshold(amg, settings.threshold);
            HYPRE_BoomerAMGSetAggNumLevels(amg, settings.aggressive_levels.into());
            HYPRE_ParCSRPCGSetTwoNorm(solver, 1);
            HYPRE_ParCSRPCGSetTol(solver, 0.0);
            HYPRE_ParCSRPCGSetPrecond(
                solver,
                Some(HYPRE_BoomerAMGSolve),
                Some(HYPRE_BoomerAMGSetup),
                amg,
            );
            HYPRE_ParCSRPCGSetup(solver, a, b, x);
        })?;
        Ok(pcg)
    }

    /// The objects behind the matrix and the two vectors.
    ///
    /// # Safety
    /// The vectors must exist, and the world's lock be held.
    unsafe fn objects(&self) -> Objects {
        let mut objects = [null_mut(); 3];
        // SAFETY: as the caller promises.
        unsafe {
            HYPRE_IJMatrixGetObject(self.matrix.ij.0, &mut objects[0]);
            HYPRE_IJVectorGetObject(self.vectors[0].0, &mut objects[1]);
            HYPRE_IJVectorGetObject(self.vectors[1].0, &mut objects[2]);
        }
        (objects[0].cast(), objects[1].cast(), objects[2].cast())
    }

    /// Replaces the right-hand side in `values` by what `solver` makes of it, starting from zero.
    fn with_values(
        &mut self,
        values: &mut [f64],
        solver: impl FnOnce(Objects),
    ) -> Result<(), Error> {
        let [lower, upper] = self.matrix.range;
        let count = values.len().min((upper + 1 - lower) as usize) as Int;
        // SAFETY: `count` exceeds neither `values` nor the owned rows; null indices mean the first rows.
        call(self.matrix.distributed, |_| unsafe {
            let objects = self.objects();
            HYPRE_IJVectorSetValues(self.vectors[0].0, count, null(), values.as_ptr());
            HYPRE_ParVectorSetConstantValues(objects.2, 0.0);
            solver(objects);
            HYPRE_IJVectorGetValues(self.vectors[1].0, count, null(), values.as_mut_ptr());
        })
    }

    /// Replaces the right-hand side in `values` by the result of one V-cycle.
    pub fn cycle(&mut self, values: &mut [f64]) -> Result<(), Error> {
        let amg = self.amg.0;
        // SAFETY: it was set up for these objects, and the lock is held.
        self.with_values(values, |(a, b, x)| _ = unsafe { HYPRE_BoomerAMGSolve(amg, a, b, x) })
    }

    /// Replaces the right-hand side in `values` by a solution whose residual has a norm of at most
    /// `target`, if `budget` iterations suffice. Returns the iterations.
    pub fn solve(
        &mut self,
        values: &mut [f64],
        target: f64,
        budget: usize,
    ) -> Result<usize, Error> {
        let (solver, mut iterations) = (self.solver.0, 0);
        // SAFETY: as in `cycle`. hypre adds 1 to the budget.
        self.with_values(values, |(a, b, x)| unsafe {
            HYPRE_ParCSRPCGSetAbsoluteTol(solver, target);
            HYPRE_ParCSRPCGSetMaxIter(solver, budget.min(Int::MAX as usize - 1) as Int);
            HYPRE_ParCSRPCGSolve(solver, a, b, x);
            HYPRE_ParCSRPCGGetNumIterations(solver, &mut iterations);
        })?;
        Ok(iterations as usize)
    }
}
