//! `multigrid` for the face system: eliminate the faces, and precondition on the cells.

use std::sync::Arc;

use wg_core::internal::{Diagonal, Element, LatticeOperator, parallel, zeros};

use crate::cg::{Cg, Goal, Preconditioned, product};
use crate::grid::cells::brick::{SLOTS, halves_mut};
use crate::grid::cells::brickwork::Brickwork;
use crate::grid::cells::layout::Layout;
use crate::grid::cells::source::{FaceConditions, GridSource};
use crate::grid::cells::{MAX_CONTRAST, MAX_RHO, ROUNDED_FALL};
use crate::grid::lines::{Lines, Storage};
use crate::lanes::real::Real;
use crate::multigrid::{Multigrid, Roughness, roughness};
use crate::variant::Approximation;
use crate::{Options, SolveError};

/// Up to this multiple of W, reaction is represented exactly.
const MAX_REACTION: f64 = 0.8;
/// A correction in single precision lowers the residual by this much at most. The rounding of the brickwork
/// calls for a second correction in any case, so two of these cost little more than one in double.
const SINGLE_FALL: f64 = 3e-6;
/// The greatest sink, in the brickwork's unit. It holds its cell at zero.
const HELD: f32 = 1e30;

/// The term on the diagonal of S that has the effect of the reaction R on the faces: `W R / (W - R)`.
fn sink(element: &Element) -> f64 {
    element.reaction / (1.0 - (element.reaction / element.total_weight()).min(MAX_REACTION))
}

/// A face through which a cell exchanges with a fixed or ambient value.
struct Opening {
    cell: [usize; 3],
    d: usize,
    end: usize,
    resistance: f64,
}

/// The cell system of an operator, and one cycle for it.
pub(crate) struct CellSystem {
    layout: Layout,
    brickwork: Brickwork,
    multigrid: Multigrid,
    /// Whether the cell system is equivalent to the face system.
    pub is_exact: bool,
}

fn openings(operator: &LatticeOperator) -> impl Iterator<Item = Opening> {
    let medium = operator.medium();
    operator.open().flat_map(move |face| {
        let (d, position) = medium.grid().face_at(face);
        let beside = medium.grid().cells_beside(d, position).into_iter().zip([1, 0]);
        beside.filter_map(move |(cell, end)| {
            let cell = cell.filter(|&cell| medium.conducts(cell, d))?;
            Some(Opening { cell, d, end, resistance: 1.0 / operator.admittance(face, true) })
        })
    })
}

impl CellSystem {
    pub fn new(operator: &LatticeOperator, options: &Options) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let diagonal = Diagonal::of(medium);
        let (rho, mut conditions) = (diagonal.rho(), FaceConditions::default());
        // Sinks in place of openings that lead to a cell which conducts in other directions.
        let mut stand_ins = Vec::new();
        for Opening { cell, d, end, resistance } in openings(operator) {
            let mut change = |[i, j, k]: [usize; 3], end, value| {
                conditions.changes.entry([d, j, k]).or_default().push((i, end, value))
            };
            let whole = 0.5 / medium.element(cell).conductance[d] + resistance;
            match grid.neighbor(cell, d, end) {
                None => change(cell, end, whole),
                Some(void) if !medium.is_solid(void) => {
                    change(cell, end, whole);
                    change(void, 1 - end, 0.0);
                    conditions.opens_into_voids = true;
                }
                Some(_) => stand_ins.push((cell, 1.0 / whole)),
            }
        }
        let source = GridSource::with_conditions(diagonal, conditions);
        let layout = Layout::new(Box::new(source), [false; 3], [false; 2]);
        let mut brickwork = Brickwork::whole(&layout, medium.slab())?;
        let unit = brickwork.unit;
        // A number for each slot, and the greatest of another.
        let for_cells =
            |brickwork: &Brickwork, value: &(dyn Fn(&Element, usize) -> [f64; 2] + Sync)| {
                let mut all: Vec<f32> = zeros(brickwork.slots());
                let greatest =
                    parallel::map(brickwork.frame.split(halves_mut(&mut all)), |(k, out)| {
                        let (out, first) = (
                            out.as_flattened_mut().as_flattened_mut(),
                            SLOTS * brickwork.frame.start(k),
                        );
                        brickwork.cells(k).fold(0.0, |greatest: f64, (slot, cell)| {
                            let [own, other] =
                                value(&medium.element(layout.axes.map(|a| cell[a])), slot);
                            out[slot - first] = own as f32;
                            greatest.max(other)
                        })
                    });
                (all, greatest.into_iter().fold(0.0, f64::max))
            };
        let mut is_exact =
            medium.is_diagonal() && stand_ins.is_empty() && brickwork.contrast <= MAX_CONTRAST;
        if medium.has_reaction() {
            let sinks =
                |e: &Element, _| [(sink(e) / unit).min(HELD.into()), e.reaction / e.total_weight()];
            let (sinks, strongest) = for_cells(&brickwork, &sinks);
            (brickwork.sinks, is_exact) = (sinks, is_exact && strongest <= MAX_REACTION);
        }
        for &(cell, conductance) in &stand_ins {
            let slot = brickwork.slot(layout.locate(cell));
            brickwork.sinks.resize(brickwork.slots(), 0.0);
            brickwork.sinks[slot] += ((conductance / unit) as f32).min(HELD);
        }
        let (rough, stiffest) = match rho {
            Some(rho) => (Roughness::Uniform(roughness(rho, 2.0) as f32), rho),
            None => {
                let (values, stiffest) = for_cells(&brickwork, &|element, slot| {
                    let lumped = 4.0 * element.conductance.iter().sum::<f64>();
                    let rough = roughness(element.total_weight(), lumped);
                    let ratios = (0..3).map(|d| element.stabilizer[d] / element.conductance[d]);
                    let own =
                        if rough > 0.0 { brickwork.diagonal(slot) * unit / lumped } else { 1.0 };
                    [(rough * own).min(HELD.into()), ratios.fold(0.0, f64::max)]
                });
                (Roughness::ByCell(values), stiffest)
            }
        };
        is_exact &= (1.0 / MAX_RHO..=MAX_RHO).contains(&stiffest);
        if !is_exact {
            brickwork.lump();
        }
        let multigrid = Multigrid::new(&brickwork, rough, options)?;
        Ok(Self { layout, brickwork, multigrid, is_exact })
    }
}

impl<V: Real> Preconditioned<V> for CellSystem {
    fn apply(&mut self, p: &[V], q: &mut [V]) -> f64 {
        self.brickwork.outflow(p, q)
    }

    fn precondition(&mut self, r: &[V], norm: f64, q: &mut Vec<V>) -> Result<[f64; 2], SolveError> {
        Ok(self.multigrid.apply(&self.brickwork, r, norm, q))
    }
}

/// The residual on the brickwork and the work space of CG, in one precision. They are allocated at first use.
#[derive(Default)]
struct CellWork<V>(Vec<V>, Cg<V>);

impl<V: Real> CellWork<V> {
    /// The right-hand side for these values of the cells, times `factor`.
    fn load(&mut self, system: &CellSystem, cells: &[f64], factor: f64) -> (&mut [V], &mut Cg<V>) {
        if self.0.is_empty() {
            self.0 = parallel::defaults(system.brickwork.slots());
        }
        system.brickwork.gather(&system.layout, cells, factor, &mut self.0);
        (&mut self.0, &mut self.1)
    }
}

pub(crate) struct Condensed {
    lines: Lines,
    system: CellSystem,
    /// A value for each cell of the grid.
    cells: Vec<f64>,
    /// The solution on the brickwork.
    solution: Vec<f64>,
    single: CellWork<f32>,
    double: CellWork<f64>,
}

impl Condensed {
    pub fn new(operator: &Arc<LatticeOperator>, options: &Options) -> Result<Self, SolveError> {
        // First, so that its temporary arrays are gone before the others exist.
        let system = CellSystem::new(operator, options)?;
        let storage = if system.is_exact { Storage::Recomputed } else { Storage::Kept };
        let lines = Lines::new(operator, storage, true);
        let [cells, solution] = [operator.medium().grid().cell_count(), system.brickwork.slots()]
            .map(parallel::defaults);
        Ok(Self {
            lines,
            system,
            cells,
            solution,
            single: CellWork::default(),
            double: CellWork::default(),
        })
    }

    /// Sets the right-hand side of the cell system, and returns its norm.
    fn condense(&mut self, r: &[f64]) -> f64 {
        self.lines.condense(r, &mut self.cells);
        product(&self.cells, &self.cells).sqrt()
    }

    /// Writes or adds the face values for the solution on the cells, which is in units of `size`.
    fn expand(&mut self, r: &[f64], size: f64, u: &mut [f64], add: bool) {
        let CellSystem { layout, brickwork, .. } = &self.system;
        brickwork.scatter(layout, &self.solution, size / brickwork.unit, &mut self.cells);
        self.lines.expand(r, &self.cells, u, add);
    }
}

impl Approximation for Condensed {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let (norm, Self { system, cells, solution, double, .. }) = (self.condense(r), &mut *self);
        let (y, _) = double.load(system, cells, 1.0);
        system.multigrid.apply(&system.brickwork, y, norm, solution);
        self.expand(r, 1.0, z, false);
    }

    fn shortcut(
        &mut self,
        r: &[f64],
        u: &mut [f64],
        goal: &Goal,
    ) -> Option<Result<usize, SolveError>> {
        // The iteration runs on the cells, with a third of the unknowns. A cell's residual is shared
        // among its faces, which does not raise its norm.
        self.system.is_exact.then(|| {
            let size = self.condense(r).max(f64::MIN_POSITIVE);
            let Self { system, cells, solution, single, double, .. } = self;
            let is_single = system.multigrid.suits_single_precision();
            let target =
                (goal.target / size).max(if is_single { SINGLE_FALL } else { ROUNDED_FALL });
            let progress = &|iteration, norm: f64| (goal.progress)(iteration, size * norm);
            let goal = &Goal { target, progress, ..*goal };
            solution.fill(0.0);
            let iterations = if is_single {
                let (y, cg) = single.load(system, cells, 1.0 / size);
                cg.reach(system, y, solution, goal)?
            } else {
                let (y, cg) = double.load(system, cells, 1.0 / size);
                cg.reach(system, y, solution, goal)?
            };
            self.expand(r, size, u, true);
            Ok(iterations)
        })
    }
}
