//! The potential, the flux and the energy of a solution, cell by cell.

use wg_core::internal::{Diagonal, parallel, zeros};

use super::exact::NET;
use super::{Conduction, Driven};

/// Arrays over the cells of a medium, x fastest.
pub struct CellFields {
    /// The potential less the linear one; NaN in the cells that were dropped.
    pub deviation: Vec<f64>,
    /// The mean flux.
    pub flux: Vec<[f64; 3]>,
    /// The energy, without that of the resistances.
    pub energy: Vec<f64>,
}

impl Conduction {
    /// The fields of a solution of this sample, which must be the whole of `medium`, with its dead ends.
    pub fn fields(&self, medium: &Diagonal, driven: &Driven) -> CellFields {
        let (sample, grid) = (&self.sample, medium.grid());
        let (layout, count) = (&sample.layout, grid.cell_count());
        let index = |cell| sample.brickwork.slot(layout.locate(cell));
        let deviation = parallel::collect(count, |n| {
            let cell = grid.cell_at(n);
            if sample.keeps(cell) {
                driven.length * driven.values.get(index(cell))
            } else {
                f64::NAN
            }
        });
        let (mut flux, mut energy) = (zeros::<[f64; 3]>(count), zeros::<f64>(count));
        let (unit, rho, step) =
            (sample.brickwork.unit * driven.length, sample.rho.unwrap_or(2.0), 1 << 14);
        for (a, d) in layout.axes.into_iter().enumerate() {
            let [mean, net] = [[0.5; 2], NET].map(|factors| {
                let mut flows = zeros::<f64>(sample.brickwork.slots());
                driven.flows(sample, a, &mut flows, factors.map(|factor| unit * factor));
                flows
            });
            parallel::for_each(
                flux.chunks_mut(step).zip(energy.chunks_mut(step)).enumerate(),
                |(task, (flux, energy))| {
                    for (n, (flux, energy)) in (task * step..).zip(flux.iter_mut().zip(energy)) {
                        let cell = grid.cell_at(n);
                        let (area, q, net) =
                            (grid.area(d, cell), mean[index(cell)], net[index(cell)]);
                        let k = medium.at(cell)[d] * area / grid.edges(cell)[d];
                        flux[d] = q / area;
                        *energy +=
                            if k > 0.0 { (q * q + net * net / (2.0 * rho)) / k } else { 0.0 };
                    }
                },
            );
        }
        CellFields { deviation, flux, energy }
    }
}
