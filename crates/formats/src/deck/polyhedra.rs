//! A deck whose cells are polyhedra.

use wg_core::internal::{Reservoir, Short};
use wg_core::{CellData, Problem};
use wg_mesh::internal::{CornerPoints, Mended, Repair};
use wg_mesh::{CellFault, MeshError, Side};

use super::pinch::{self, Column};
use super::pores::CellTally;
use super::{PermeabilityAxes, Rock, permeability, reservoir};
use crate::memory;

fn refusal(error: MeshError) -> String {
    match error {
        MeshError::NoCells => "no active cell has a volume".into(),
        MeshError::CornerPoint { fault: CellFault::CrossingPillars, .. } => {
            format!("{error}; mend COORD, or set ACTNUM to 0 there")
        }
        _ => error.to_string(),
    }
}

fn repairs(mended: Mended) -> impl Iterator<Item = String> {
    let kinds = [
        (mended.inverted, "its top below its bottom", "the bottom is moved down to the top"),
        (
            mended.overlapping,
            "its top inside the active cell above",
            "the top is moved down to that cell's bottom",
        ),
    ];
    kinds.into_iter().filter_map(|(repair, fault, outcome)| {
        let Repair { first, cells, distance } = repair?;
        let more = if cells > 1 { &format!(", and so have {} more", cells - 1) } else { "" };
        Some(format!(
            "cell {first} has {fault}{more}, by up to {}; {outcome}, as in OPM Flow",
            Short(distance)
        ))
    })
}

impl Rock<'_> {
    /// Settles where a flow passes between cells of a column that are not neighbours, or do not touch.
    fn bridge(&mut self, grid: &mut CornerPoints, permz: &[f64]) {
        let gap = |upper: usize, lower: usize| match grid.touch(upper, lower) {
            true => [0.0; 2],
            false => [f64::min, f64::max]
                .map(|pick| grid.gaps(upper, lower).into_iter().reduce(pick).unwrap_or(0.0)),
        };
        let (layer, is_small) = (grid.columns(), &self.pores.is_small);
        let column =
            Column { layer, thickness: &|n| grid.thickness(n), gap: &gap, is_small, permz };
        let (mut bridges, [mut sealed, mut apart]) = (vec![], <[CellTally; 2]>::default());
        for pair @ [upper, lower] in pinch::pairs(grid.active(), layer) {
            match (grid.touch(upper, lower), lower == upper + layer) {
                (true, true) => {}
                _ if self
                    .pinch
                    .is_some_and(|pinch| pinch.joins(pair, &column, &mut self.factors)) =>
                {
                    bridges.push(pair)
                }
                (true, false) if self.is_whole_deck => {
                    self.factors.set(upper, Side::ZMax, 0.0);
                    sealed.add(upper);
                }
                (false, true) => apart.add(upper),
                _ => {}
            }
        }
        bridges.into_iter().for_each(|[upper, lower]| grid.bridge(upper, lower));
        for (cells, fault) in [(sealed, "lie cells without thickness"), (apart, "lies a gap")] {
            let advice = if self.pinch.is_some() { "under this PINCH" } else { "without PINCH" };
            let warning = |cells| {
                format!(
                    "below {cells} {fault}, across which nothing flows, as in OPM Flow {advice}"
                )
            };
            self.warnings.extend(cells.name(self.properties).map(warning));
        }
    }

    /// The problem on the cells of COORD and ZCORN, and their porosity. Without `axes` it has no permeability.
    pub fn on_polyhedra(
        mut self,
        [coord, zcorn]: [Vec<f64>; 2],
        axes: Option<PermeabilityAxes>,
    ) -> Result<(Problem, Option<CellData>), String> {
        let active = std::mem::take(&mut self.pores.active);
        let count = active.iter().filter(|&&active| active).count();
        memory::check_mesh(count, count.saturating_mul(24))?;
        let (mut grid, mended) =
            CornerPoints::new(self.properties.shape, &coord, &zcorn, active).map_err(refusal)?;
        drop((coord, zcorn));
        self.warnings.extend(repairs(mended));
        let permz = permeability::vertical(self.properties, self.pinch.is_some());
        self.bridge(&mut grid, &permz);
        let (count, mesh) = (
            grid.active().iter().filter(|&&active| active).count(),
            grid.into_mesh().map_err(refusal)?,
        );
        let strata = mesh.strata().ok_or("the mesh has lost its grid")?;
        if count > mesh.cell_count() {
            self.warnings.push(format!(
                "faults along twisted pillars leave {} thin cells no volume; those are inactive, and the flow passes them",
                count - mesh.cell_count()
            ));
        }
        let mut problem = Problem::on_mesh(mesh.clone());
        let mut reservoir = Reservoir {
            mesh: mesh.clone(),
            multipliers: None,
            follows_layers: true,
            couples: [false; 3],
        };
        if let Some(axes) = axes {
            let components =
                permeability::net_components(self.properties, strata.grid.active(), self.warnings)?;
            let medium = reservoir::medium((&mesh, strata), components, self.factors, axes)
                .map_err(|error| error.to_string())?;
            (problem.equation.diffusion, reservoir) = (Some(medium.0), medium.1);
        }
        problem.reservoir = Some(reservoir.into());
        let porosity = self
            .pores
            .porosity
            .map(|all| (0..mesh.cell_count()).map(|cell| all[strata.index(cell)]).collect());
        Ok((problem, porosity.and_then(|values| CellData::on_mesh(&mesh, values).ok())))
    }
}
