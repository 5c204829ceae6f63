//! The rectilinear grid that a deck describes, or the first cell that shows it to be another kind.

use wg_mesh::{Axis, Grid};

use super::geometry::Geometry;

/// The cells of a deck as boxes.
pub(super) struct BoxCells {
    /// x follows i, y follows j, and z is the depth.
    pub grid: Grid,
    /// The thickness of each layer. A layer that has pinched out has none.
    pub thicknesses: Vec<f64>,
    /// The frame of the grid, as a [`Placement`](wg_core::internal::Placement) has it.
    pub frame: Option<[[f64; 2]; 3]>,
}

impl BoxCells {
    pub fn of_cubes(shape: [usize; 3]) -> Result<Self, String> {
        let grid = Grid::voxels(shape).map_err(|error| error.to_string())?;
        Ok(Self { grid, thicknesses: vec![1.0; shape[2]], frame: None })
    }
}

impl Geometry<'_> {
    /// The boxes, from COORD and ZCORN if the deck has those `corners`. Lengths are multiplied by `scale`.
    pub fn grid(
        mut self,
        corners: Option<&[Vec<f64>; 2]>,
        scale: f64,
        pinches: bool,
    ) -> Result<BoxCells, String> {
        let (mut axes, frame) = match corners {
            Some([coord, zcorn]) => {
                let ([x, y], frame) = self.pillars(coord)?;
                ([x, y, self.layers(zcorn)?], frame)
            }
            None => (self.blocks()?, None),
        };
        let thicknesses = axes[2].widths.iter().map(|width| scale * width).collect();
        for (d, axis) in axes.iter_mut().enumerate() {
            // A layer that is pinched out keeps its cells, as a void too thin to count.
            let sliver = (1e-10 * axis.widths.iter().sum::<f64>()).max(1e-12 * axis.start.abs());
            let last = axis.widths.iter().rposition(|&width| width > 0.0).unwrap_or(0);
            let mut inner =
                axis.widths[..last].iter().enumerate().skip_while(|(_, width)| **width == 0.0);
            if let Some((n, _)) = inner.find(|(_, width)| **width == 0.0 && !(pinches && d == 2)) {
                self.warnings.push(format!(
                    "the cells with {} = {} are inactive and have no thickness; nothing flows across them, as in a simulator without PINCH",
                    ["i", "j", "k"][d],
                    n + 1
                ));
            }
            axis.widths.iter_mut().filter(|width| **width == 0.0).for_each(|width| *width = sliver);
        }
        let axis =
            |d: usize| Axis::new(axes[d].nodes().iter().map(|x| scale * x).collect::<Vec<_>>());
        let grid =
            Grid::try_from_fn(axis).map_err(|error| format!("the grid is not usable: {error}"))?;
        Ok(BoxCells {
            grid,
            thicknesses,
            frame: frame.map(|[origin, u, v]| [origin.map(|x| scale * x), u, v]),
        })
    }
}
