//! A deck whose cells are boxes.

use wg_core::{CellData, Problem};

use super::grid::BoxCells;
use super::pinch::{self, Column};
use super::{Rock, multipliers, permeability};

/// The lattice joins only neighbours. So the cells that PINCH passes conduct along z, with this share of the
/// resistance of the two that it joins.
const BRIDGE: f64 = 1e-8;

impl Rock<'_> {
    /// The problem on a grid of boxes, and its porosity. `as_arrays` keeps the permeabilities as they are stated.
    pub fn on_lattice(
        mut self,
        BoxCells { grid, thicknesses, .. }: BoxCells,
        as_arrays: bool,
    ) -> Result<(Problem, Option<CellData>), String> {
        let (active, layer) = (&self.pores.active, grid.cell_count() / thicknesses.len());
        let permz = permeability::vertical(self.properties, self.pinch.is_some());
        let mut components = permeability::net_components(self.properties, active, self.warnings)?;
        let gap = |upper: usize, lower: usize| {
            [thicknesses[upper / layer + 1..lower / layer].iter().sum(); 2]
        };
        let column = Column {
            layer,
            thickness: &|n| thicknesses[n / layer],
            gap: &gap,
            is_small: &self.pores.is_small,
            permz: &permz,
        };
        let mut products = multipliers::products(&self.factors, active);
        if as_arrays && std::mem::take(&mut products).iter().any(|along| !along.is_empty()) {
            self.warnings.push("the array leaves out the deck's multipliers".into());
        }
        for pair @ [upper, lower] in self.pinch.iter().flat_map(|_| pinch::pairs(active, layer)) {
            if lower == upper + layer
                || !self.pinch.is_some_and(|pinch| pinch.joins(pair, &column, &mut self.factors))
            {
                continue;
            }
            let (z, factor) = (&grid.axes()[2], self.factors.between(upper, lower, 2));
            let ends: f64 =
                pair.iter().map(|&n| 0.5 * z.widths()[n / layer] / components[2][n]).sum();
            let height = z.nodes()[lower / layer] - z.nodes()[upper / layer + 1];
            (upper + layer..lower)
                .step_by(layer)
                .for_each(|n| components[2][n] = height / (BRIDGE * ends));
            if factor != 1.0 {
                products[2].resize(grid.cell_count(), 1.0);
                (products[2][upper], products[2][lower - layer]) = (factor, factor);
            }
        }
        let (diffusion, resistances) = permeability::tensor(components, &grid, &products)?;
        let porosity = self.pores.porosity.and_then(|values| CellData::new(&grid, values).ok());
        let mut problem = Problem::new(grid).with_diffusion(diffusion);
        problem.face_resistances = resistances.map(Into::into);
        Ok((problem, porosity))
    }
}
