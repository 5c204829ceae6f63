//! `multigrid` for the face system: eliminate the faces, and precondition on the cells.

use std::{collections::HashMap, ops::Range, sync::Arc};

use wg_core::internal::{Diagonal, Element, Operator, Resistances, parallel, zeros};

use crate::cells::lattice::{Aligned, Lattice, typical_conductance};
use crate::cells::layout::Layout;
use crate::cells::source::{Beta, Cells, Ends, Source};
use crate::cells::{MAX_CONTRAST, MAX_RHO, ROUNDED_FALL};
use crate::cg::{Cg, Goal, Preconditioned, product};
use crate::lines::{Lines, Storage};
use crate::multigrid::{Multigrid, Roughness, roughness};
use crate::variant::Approximation;
use crate::{Options, SolveError};

/// Up to this multiple of W, reaction is represented exactly.
const MAX_REACTION: f64 = 0.8;
/// The sink that holds a void cell at zero, in the lattice's unit.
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

/// The cells with their conditions. Behind an opening into a void, the void cell stands for the outside.
struct Conditioned {
    /// Open on all sides.
    cells: Cells,
    /// By direction and row, the cells whose resistance to a face is replaced: which cell, which face, by what.
    changes: HashMap<[usize; 3], Vec<(usize, usize, f64)>>,
}

impl Source for Conditioned {
    fn shape(&self) -> [usize; 3] {
        self.cells.shape()
    }

    fn beta(&self) -> Beta {
        self.cells.beta()
    }

    fn reach(&self, d: usize, i: usize) -> [f64; 2] {
        self.cells.reach(d, i)
    }

    fn row(&self, d: usize, cells: Range<usize>, j: usize, k: usize, out: &mut Resistances) {
        self.cells.row(d, cells.clone(), j, k, out);
        let changes = self.changes.get(&[d, j, k]).into_iter().flatten();
        for &(i, end, resistance) in changes.filter(|c| cells.contains(&c.0)) {
            [&mut out.lower, &mut out.upper][end][i - cells.start] = resistance;
        }
    }

    fn solid(&self, j: usize, k: usize, out: &mut [bool]) {
        self.cells.solid(j, k, out);
    }
}

/// The cell system of an operator, and one cycle for it.
pub(crate) struct CellSystem {
    lattice: Lattice,
    multigrid: Multigrid,
    /// The void cells that stand for the outside.
    held: Vec<usize>,
    /// Whether it is equivalent to the face system.
    pub is_exact: bool,
}

fn openings(operator: &Operator) -> impl Iterator<Item = Opening> {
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
    pub fn new(operator: &Operator, options: &Options) -> Result<Self, SolveError> {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let diagonal = Diagonal::of(medium);
        let (rho, mut changes) = (diagonal.rho(), HashMap::<_, Vec<_>>::new());
        // Sinks in place of openings that lead to a cell which conducts in other directions.
        let (mut held, mut stand_ins) = (Vec::new(), Vec::new());
        for Opening { cell, d, end, resistance } in openings(operator) {
            let mut change = |[i, j, k]: [usize; 3], end, value| {
                changes.entry([d, j, k]).or_default().push((i, end, value))
            };
            let whole = 0.5 / medium.element(cell).conductance[d] + resistance;
            match grid.neighbor(cell, d, end) {
                None => change(cell, end, whole),
                Some(void) if !medium.is_solid(void) => {
                    change(void, 1 - end, resistance);
                    held.push(void);
                }
                Some(_) => stand_ins.push((cell, 1.0 / whole)),
            }
        }
        let source = Conditioned { cells: Cells::new(diagonal, [Ends::Closed; 3]), changes };
        let layout = Layout::new(Box::new(source), [false; 3], [false; 2]);
        let mut lattice = Lattice::new(&layout, typical_conductance(&layout).unwrap_or(1.0));
        let (frame, unit) = (lattice.frame, lattice.unit);
        let at = |cell: [usize; 3]| {
            let [i, j, k] = layout.place(cell);
            frame.row(j, k) + i
        };
        // Writes a number for each cell, and returns the greatest of another.
        let for_cells = |out: &mut [f32], value: &(dyn Fn(&Element, usize) -> [f64; 2] + Sync)| {
            let slabs = frame.slabs();
            let parts = frame.split(out, &slabs).into_iter().zip(&slabs);
            let greatest = parallel::map(parts, |(out, slab)| {
                let (plane, mut greatest) = (frame.shape[0] * frame.shape[1], 0.0f64);
                for row in (slab.start * plane..slab.end * plane).step_by(frame.shape[0]) {
                    let [_, j, k] = grid.cell_at(row);
                    let cells = (0..frame.shape[0]).map(|i| [i, j, k]);
                    for cell in cells.filter(|&cell| medium.is_solid(cell)) {
                        let [own, other] = value(&medium.element(cell), at(cell));
                        (out[at(cell) - frame.span(slab).start], greatest) =
                            (own as f32, greatest.max(other));
                    }
                }
                greatest
            });
            greatest.into_iter().fold(0.0, f64::max)
        };
        let mut is_exact =
            medium.is_diagonal() && stand_ins.is_empty() && lattice.contrast <= MAX_CONTRAST;
        if medium.has_reaction() || !held.is_empty() || !stand_ins.is_empty() {
            lattice.sinks = Aligned::zeros(frame.len());
        }
        if medium.has_reaction() {
            let sinks =
                |e: &Element, _| [(sink(e) / unit).min(HELD.into()), e.reaction / e.total_weight()];
            is_exact &= for_cells(&mut lattice.sinks, &sinks) <= MAX_REACTION;
        }
        held.iter().for_each(|&cell| lattice.sinks[at(cell)] = HELD);
        stand_ins.iter().for_each(|&(cell, conductance)| {
            lattice.sinks[at(cell)] += ((conductance / unit) as f32).min(HELD)
        });
        let (rough, stiffest) = match rho {
            Some(rho) => (Roughness::Uniform(roughness(rho, 2.0) as f32), rho),
            None => {
                let mut values = Aligned::zeros(frame.len());
                let stiffest = for_cells(&mut values, &|element, at| {
                    let lumped = 4.0 * element.conductance.iter().sum::<f64>();
                    let rough = roughness(element.total_weight(), lumped);
                    let ratios = (0..3).map(|d| element.stabilizer[d] / element.conductance[d]);
                    let own = if rough > 0.0 { lattice.diagonal(at) * unit / lumped } else { 1.0 };
                    [(rough * own).min(HELD.into()), ratios.fold(0.0, f64::max)]
                });
                (Roughness::ByCell(values), stiffest)
            }
        };
        is_exact &= (1.0 / MAX_RHO..=MAX_RHO).contains(&stiffest);
        if !is_exact {
            lattice.lump();
        }
        let multigrid = Multigrid::new(&lattice, rough, options)?;
        let held = held.into_iter().map(|cell| grid.cell_index(cell)).collect();
        Ok(Self { lattice, multigrid, held, is_exact })
    }

    /// The conductance that is 1 in the system.
    pub fn unit(&self) -> f64 {
        self.lattice.unit
    }
}

impl Preconditioned<f64> for CellSystem {
    fn apply(&mut self, p: &[f64], q: &mut [f64]) -> f64 {
        let curvature = self.lattice.outflow(p, q);
        self.held.iter().for_each(|&cell| q[cell] = 0.0);
        curvature
    }

    fn precondition(
        &mut self,
        r: &[f64],
        norm: f64,
        q: &mut Vec<f64>,
    ) -> Result<[f64; 2], SolveError> {
        let products = self.multigrid.apply(&self.lattice, r, norm, q);
        self.held.iter().for_each(|&cell| q[cell] = 0.0);
        Ok(products)
    }
}

pub(crate) struct Condensed {
    lines: Lines,
    system: CellSystem,
    cells: [Vec<f64>; 2],
    cg: Cg<f64>,
}

fn scale(values: &mut [f64], factor: f64) {
    parallel::for_each(values.chunks_mut(1 << 16), |values| {
        values.iter_mut().for_each(|value| *value *= factor)
    });
}

impl Condensed {
    pub fn new(operator: &Arc<Operator>, options: &Options) -> Result<Self, SolveError> {
        // First, so that its temporary arrays are gone before the others exist.
        let system = CellSystem::new(operator, options)?;
        let storage = if system.is_exact { Storage::Recomputed } else { Storage::Kept };
        let lines = Lines::new(operator, storage, true);
        let cells = [0, 1].map(|_| zeros(operator.medium().grid().cell_count()));
        Ok(Self { lines, system, cells, cg: Cg::default() })
    }
}

impl Approximation for Condensed {
    fn approximate(&mut self, r: &[f64], z: &mut [f64]) {
        let Self { lines, system, cells: [y, c], .. } = self;
        lines.condense(r, y);
        system.multigrid.apply(&system.lattice, y, product(y, y).sqrt(), c);
        scale(c, 1.0 / system.unit());
        lines.expand(r, c, z, false);
    }

    fn shortcut(
        &mut self,
        r: &[f64],
        u: &mut [f64],
        goal: &Goal,
    ) -> Option<Result<usize, SolveError>> {
        let Self { lines, system, cells: [y, c], cg } = self;
        // The iteration runs on the cells, with a third of the unknowns. A cell's residual is shared
        // among its faces, which does not raise its norm.
        system.is_exact.then(|| {
            lines.condense(r, y);
            c.fill(0.0);
            let target = goal.target.max(ROUNDED_FALL * product(y, y).sqrt());
            let iterations = cg.reach(system, y, c, &Goal { target, ..*goal })?;
            scale(c, 1.0 / system.unit());
            lines.expand(r, c, u, true);
            Ok(iterations)
        })
    }
}
