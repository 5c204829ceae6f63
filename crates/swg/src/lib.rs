#![doc = include_str!("../TUTORIAL.md")]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod command;
mod converge;
mod effective;
mod extrapolate;
mod solve;
mod summary;
mod upscale;

pub use converge::{Convergence, Trend, converge, converge_on_meshes};
pub use effective::{Conditions, Effective, Fields, Passage, Request, effective, effective_with};
pub use extrapolate::Limit;
#[doc(hidden)]
pub use solve::admit;
pub use solve::solve;
pub use summary::Summary;
pub use upscale::{Upscaled, upscale};
/// The crate whose matrix [`System::assemble`] gives.
pub use wg_core::sprs;
pub use wg_core::{
    Assembled, Balance, CellData, CellSolution, Condition, Contact, Domain, Equation,
    Error as ProblemError, Errors, Field, GridSolution, Material, MeshSolution, Method, Owner,
    Problem, Projection, Region, SidePart, Solution, Stabilizer, Surface, System, Tensor,
    UnknownName, Warning,
};
pub use wg_expr::{Expr, ParseError};
pub use wg_formats::{Dtype, ImageShape, PermeabilityAxes, Phase, ReadOptions};
pub use wg_formats::{InputError, MeshFile, OutputError, Probe, ProblemFile, VoxelSize};
pub use wg_formats::{read_mesh, write_solution};
pub use wg_mesh::{
    Axis, CellFault, Direction, Facet, Grid, Group, Mesh, MeshBuilder, MeshError, MeshWarning,
    Shape, Side,
};
pub use wg_solvers::{
    Options, Prepared, Progress, Report, SolveError, Solver, Stage, solve_system,
};
