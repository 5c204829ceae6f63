//! Regions: parts of the grid with their own equation, or with none.

use wg_expr::Expr;
use wg_mesh::Direction;

use crate::{CellData, Condition, Equation, Field, Tensor};

/// A box, a set of labels, a group of a mesh, or what these have in common, with its own equation or none at all.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Region {
    /// The name in messages and results.
    pub name: String,
    /// The closed range of each coordinate, where it is limited.
    pub bounds: [Option<[f64; 2]>; 3],
    /// The closed range of labels, if the region selects by label.
    pub labels: Option<[i64; 2]>,
    /// The closed range of values in the image of labels, for limits that are not whole numbers.
    pub levels: Option<[f64; 2]>,
    /// The name or the number of a group of cells in a mesh, if the region selects one.
    pub group: Option<String>,
    /// The terms that differ from the problem's equation.
    pub equation: Equation,
    /// If set, the cells are removed, and this holds on the faces that they expose.
    pub void: Option<Condition>,
}

impl Region {
    /// A region that holds every cell and changes nothing.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            bounds: [None; 3],
            labels: None,
            levels: None,
            group: None,
            equation: Equation::default(),
            void: None,
        }
    }

    /// Limits the region to a closed range of one coordinate.
    pub fn within(mut self, direction: Direction, low: f64, high: f64) -> Self {
        self.bounds[direction as usize] = Some([low, high]);
        self
    }

    /// Limits the region to the group of cells in a mesh that has this name or number.
    pub fn in_group(self, group: impl ToString) -> Self {
        Self { group: Some(group.to_string()), ..self }
    }

    /// The range of the image that `labels` and `levels` both allow, if either is set.
    #[doc(hidden)]
    pub fn selection(&self, image: &CellData) -> Option<[f64; 2]> {
        let stored = |limit| image.stored(limit);
        let ranges = [self.labels.map(|l| l.map(|n| n as f64)), self.levels.map(|l| l.map(stored))];
        ranges.into_iter().flatten().reduce(|a, b| [a[0].max(b[0]), a[1].min(b[1])])
    }

    /// Gives the region its own diffusion coefficient or tensor.
    pub fn with_diffusion(mut self, diffusion: impl Into<Tensor>) -> Self {
        self.equation.diffusion = Some(diffusion.into());
        self
    }

    /// Gives the region its own reaction coefficient.
    pub fn with_reaction(mut self, reaction: impl Into<Field>) -> Self {
        self.equation.reaction = Some(reaction.into());
        self
    }

    /// Gives the region its own source.
    pub fn with_source(mut self, source: impl Into<Field>) -> Self {
        self.equation.source = Some(source.into());
        self
    }

    /// Gives the region its own exact solution.
    pub fn with_exact(mut self, exact: Expr) -> Self {
        self.equation.exact = Some(exact);
        self
    }

    /// Removes the region from the solid. `condition` holds on the faces that it exposes.
    pub fn with_void(mut self, condition: Condition) -> Self {
        self.void = Some(condition);
        self
    }
}
