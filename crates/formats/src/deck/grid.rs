//! The rectilinear grid that a deck describes, or the first cell that shows it to be another kind.

use wg_mesh::{Axis, Grid};

use super::geometry::Geometry;
use super::properties::Property::{Coord, Zcorn};

impl Geometry<'_> {
    /// x follows i, y follows j, and z is the depth. Lengths are multiplied by `scale`.
    pub fn grid(mut self, scale: f64) -> Result<Grid, String> {
        let mut axes = match [Coord, Zcorn].map(|name| self.properties.take(name)) {
            [Some(coord), Some(zcorn)] => self.corner_points(&coord, &zcorn)?,
            [None, None] => self.blocks()?,
            _ => {
                return Err(
                    "COORD and ZCORN describe the grid together, but only one is given".into()
                );
            }
        };
        for (d, axis) in axes.iter_mut().enumerate() {
            // A layer that is pinched out keeps its cells, as a void too thin to count.
            let sliver = (1e-10 * axis.widths.iter().sum::<f64>()).max(1e-12 * axis.start.abs());
            let last = axis.widths.iter().rposition(|&width| width > 0.0).unwrap_or(0);
            let mut inner =
                axis.widths[..last].iter().enumerate().skip_while(|(_, width)| **width == 0.0);
            if let Some((n, _)) = inner.find(|(_, width)| **width == 0.0) {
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
        Grid::try_from_fn(axis).map_err(|error| format!("the grid is not usable: {error}"))
    }
}
