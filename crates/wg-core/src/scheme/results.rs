//! What face values tell of a solution, whatever the cells and the degree.

use crate::scheme::linear::LinearSystem;
use crate::{Error, Problem};

/// A solved vector of a [`LinearSystem`].
#[derive(Clone, Copy)]
pub(crate) struct Values<'a> {
    pub u: &'a [f64],
    /// What rounding took from each entry, if the flows need it; else empty.
    pub remainder: &'a [f64],
}

/// A discretised problem: its equations, and the results that follow from their solution.
///
/// Cells go by their numbers, and the faces of one cell by their *local* numbers, from 0.
pub(crate) trait Scheme: LinearSystem {
    /// The number of unknowns in all processes.
    fn unknowns(&self) -> usize;
    /// The number of cells held here, void ones included.
    fn cells(&self) -> usize;
    /// The face of the mesh that an entry belongs to, and which of its coefficients it is.
    fn locate(&self, entry: usize) -> [usize; 2];
    /// The integral of the source over a cell.
    fn source(&self, cell: usize) -> f64;
    /// Whether the equation leaves the level of some piece open.
    fn floats(&self) -> bool;
    /// Gives the floating pieces zero mean.
    fn center_floating(&self, u: &mut [f64]);

    /// The means over a cell, unless it is void.
    fn means(&self, values: Values, cell: usize) -> Option<CellSolution>;
    /// `u_0` and the weak gradient at the centre of a cell.
    fn center(&self, values: Values, cell: usize) -> Option<(f64, [f64; 3])> {
        self.means(values, cell).map(|means| (means.u, means.gradient))
    }
    /// The value at a point of a solid cell.
    fn value(&self, values: Values, cell: usize, point: [f64; 3]) -> f64;
    /// The mean on a face of a solid cell, on that cell's side of any contact.
    fn trace(&self, values: Values, cell: usize, local_face: usize) -> f64;
    /// The flow into a solid cell through one of its faces.
    fn inflow(&self, values: Values, cell: usize, local_face: usize) -> f64;
    /// The means on all faces of the mesh, unless those are the vector itself.
    fn face_means(&self, _u: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The flows through the surface, the source and the reaction.
    fn balance(&self, values: Values) -> Balance;
    /// The sum of the sizes of the sources, and of the flows through the surface and the periodic sides.
    fn turnover(&self, values: Values) -> f64;
    /// The least and the greatest value over the cell centres and the face means.
    fn extremes(&self, values: Values) -> [f64; 2];
    /// The bilinear form of two solutions without source, reaction or transfer.
    fn energy(&self, u: Values, v: Values) -> f64;
    /// The bilinear form of a solution with itself in a solid cell, without its contacts.
    fn cell_energy(&self, values: Values, cell: usize) -> f64;
    /// The errors against the exact solution of `problem`, if it has one throughout the solid.
    fn errors(&self, values: Values, problem: &Problem) -> Result<Option<Errors>, Error>;
}

/// The solution in one solid cell: its means there, or its values at the centre.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CellSolution {
    /// The interior part `u_0`.
    pub u: f64,
    /// The weak gradient.
    pub gradient: [f64; 3],
    /// `-A` times the weak gradient.
    pub flux: [f64; 3],
}

/// The surface on one side of the box or a named part of it, a surface of a mesh, or the one around one void region.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// The name of the side or of the region.
    pub name: String,
    /// The total flow into the solid.
    pub inflow: f64,
    /// The least and the greatest face value, unless the solid does not reach here.
    pub range: Option<[f64; 2]>,
}

/// What enters and leaves the solid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// The six sides in the order of [`Side::ALL`](wg_mesh::Side::ALL), their named parts, the surfaces of a
    /// mesh and the rest of its boundary as `default`, then the void regions. Those of one name count as one.
    pub surfaces: Vec<Surface>,
    /// The integral of the source.
    pub source: f64,
    /// The integral of reaction times u.
    pub absorbed: f64,
}

impl Balance {
    /// The balance from the flow through each patch, and the [span](crate::scheme::linear::span) of its face values.
    /// Patches without a name are left out.
    pub(crate) fn new(
        patches: impl Iterator<Item = (Option<impl AsRef<str>>, f64, [f64; 2])>,
        source: f64,
        absorbed: f64,
    ) -> Self {
        let mut surfaces: Vec<Surface> = Vec::new();
        for (name, flow, [negated_min, max]) in patches {
            let Some(name) = name.as_ref().map(AsRef::as_ref) else { continue };
            let found =
                surfaces.iter().position(|surface| surface.name == name).unwrap_or_else(|| {
                    surfaces.push(Surface { name: name.to_owned(), inflow: 0.0, range: None });
                    surfaces.len() - 1
                });
            let Surface { inflow, range, .. } = &mut surfaces[found];
            let [low, high] = range.unwrap_or([-negated_min, max]);
            let [low, high] = [low.min(-negated_min), high.max(max)];
            (*inflow, *range) = (*inflow + flow, (low <= high).then_some([low, high]));
        }
        // Adding zero clears the sign of an empty sum.
        Self { surfaces, source: source + 0.0, absorbed: absorbed + 0.0 }
    }

    /// Inflow plus source minus what is absorbed: zero but for the solver's residual.
    pub fn imbalance(&self) -> f64 {
        self.surfaces.iter().map(|surface| surface.inflow).sum::<f64>() + self.source
            - self.absorbed
    }

    /// The total flow into the solid through the side or void region with this name.
    pub fn inflow(&self, name: &str) -> Option<f64> {
        self.surfaces.iter().find(|surface| surface.name == name).map(|surface| surface.inflow)
    }
}

/// The errors of the extension `S(u_b)` and of the weak gradient against the exact solution u.
///
/// Above degree 1, `u_0` takes the place of `S(u_b)`, and the projections are those of that degree.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// The largest `|u - S(u_b)|` at a cell centre.
    pub center_max: f64,
    /// `‖Q_0 u - S(u_b)‖`, where `Q_0` projects onto linear functions in each cell.
    pub l2: f64,
    /// `‖∇_d (Q_b u - u_b)‖`, where `Q_b` takes face means.
    pub weak_gradient: f64,
    /// `‖∇_d u_b - ∇u(centre)‖`.
    pub center_gradient: f64,
    /// `‖∇(Q_0 u - S(u_b))‖`.
    pub h1: f64,
}

impl Errors {
    /// Takes the largest error at a centre of two parts, and adds their four squared norms.
    pub(crate) fn join(a: [f64; 5], b: [f64; 5]) -> [f64; 5] {
        std::array::from_fn(|n| if n == 0 { a[0].max(b[0]) } else { a[n] + b[n] })
    }

    /// The errors from all parts of the solid, as `join` takes them.
    pub(crate) fn total(parts: impl IntoIterator<Item = [f64; 5]>) -> Self {
        let totals = parts.into_iter().fold([0.0; 5], Self::join);
        let [_, l2, weak_gradient, center_gradient, h1] = totals.map(f64::sqrt);
        Self { center_max: totals[0], l2, weak_gradient, center_gradient, h1 }
    }

    /// The names of the norms, in the paper's order.
    pub const NAMES: [&str; 5] = ["center_max", "l2", "weak_gradient", "center_gradient", "h1"];

    /// The norms, in the paper's order.
    pub fn to_array(&self) -> [f64; 5] {
        [self.center_max, self.l2, self.weak_gradient, self.center_gradient, self.h1]
    }
}
