//! What a kind of cell gives the general path, before any condition is known.

use std::{fmt::Debug, sync::Arc};

use super::{FaceTable, Locals, Weak};
use crate::{Error, Errors, Problem};

/// What the local matrices do not tell of the cells. Faces go by their numbers in the [`FaceTable`].
pub(crate) trait Shapes: Debug + Send + Sync {
    /// The coefficients of `u_b` on a face, and those of `u_0` in a cell.
    fn sizes(&self) -> [usize; 2];
    /// The volume of a cell.
    fn volume(&self, cell: usize) -> f64;
    /// Adds the moments of the flows that a load drives out of a solid cell, where `u_b` is zero.
    fn spread(&self, cell: usize, load: &[f64], out: &mut [f64]);
    /// The solution on a solid cell, for `u_b = level + faces`. An empty load is none.
    fn solve(&self, cell: usize, level: f64, faces: &[f64], load: &[f64]) -> Weak;
    /// The centre of a cell.
    fn center(&self, cell: usize) -> [f64; 3];
    /// `u_0` at a point.
    fn value(&self, cell: usize, weak: &Weak, point: [f64; 3]) -> f64;
    /// The coefficients of the coordinate `d` on a face.
    fn coordinate(&self, face: usize, d: usize) -> Vec<f64>;
    /// The number that a face has in the mesh.
    fn origin(&self, face: usize) -> usize;
    /// The means on the faces of the mesh, from those on the faces here and the rise over each period.
    fn face_means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64>;
    /// The errors of the solution `on` each solid cell, if `problem` has an exact one throughout.
    fn errors(
        &self,
        on: &(dyn Fn(usize) -> Option<Weak> + Sync),
        problem: &Problem,
    ) -> Result<Option<Errors>, Error>;
}

/// The local matrices of the cells and of their contacts. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Discretization {
    pub shapes: Arc<dyn Shapes>,
    /// The number of cells, which are the first elements.
    pub cells: usize,
    pub table: Arc<FaceTable>,
    pub locals: Arc<Locals>,
}
