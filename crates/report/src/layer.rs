//! The cells of a corner-point grid that share one index: a layer from above, or a section from the side.

use wg_mesh::Direction;
use wg_mesh::internal::{CornerPoints, vector::bounds};

use crate::section::{CellCut, in_plane};

/// The cells of a corner-point grid that share one index, as they are drawn.
pub struct Layer {
    /// The middle of each active cell, by its index in the grid.
    pub outlines: Vec<CellCut>,
    /// The direction from which they are seen.
    pub normal: Direction,
    /// The least and the greatest value of each coordinate.
    pub extent: [[f64; 2]; 3],
}

impl Layer {
    /// The layer with this `index` along axis `d` of i, j and k, unless it has no active cell.
    pub fn new(grid: &CornerPoints, d: usize, index: usize) -> Option<Self> {
        let cells =
            (0..grid.active().len()).filter(|&n| grid.active()[n] && grid.position(n)[d] == index);
        let middles: Vec<_> = cells.map(|n| (n, grid.hexahedron(n).middle(d))).collect();
        let [low, high] = bounds(middles.iter().flat_map(|middle| middle.1));
        let normal = match d {
            2 => Direction::Z,
            _ if high[0] - low[0] >= high[1] - low[1] => Direction::Y,
            _ => Direction::X,
        };
        let outline = |(cell, corners): (usize, [[f64; 3]; 4])| CellCut {
            cell,
            rings: vec![corners.map(|p| in_plane(normal).map(|t| p[t])).into()],
        };
        let outlines: Vec<_> = middles.into_iter().map(outline).collect();
        let extent = [0, 1, 2].map(|t| [low[t], high[t]]);
        (!outlines.is_empty()).then_some(Self { outlines, normal, extent })
    }
}
