//! The effective conductivity of a sample.

use std::{fmt, str::FromStr};

use wg_core::internal::{Medium, Pieces, Slab};
use wg_core::{Condition, Equation, Problem, Projection, Solution, System, UnknownName};
use wg_mesh::{Direction, Side};
use wg_solvers::{Options, Report, SolveError, internal::Prepared};

/// The conditions on a sample, on which its effective conductivity depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Conditions {
    /// Fixed values on two opposite sides, and no flow through the other four. Gives the diagonal.
    #[default]
    Fixed,
    /// A linear function on all sides. Gives the full tensor, and an upper bound.
    Linear,
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Fixed { "fixed" } else { "linear" })
    }
}

impl FromStr for Conditions {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        UnknownName::find("conditions", name, &[Self::Fixed, Self::Linear])
    }
}

/// The result of driving a flow along one direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Passage {
    /// The direction.
    pub direction: Direction,
    /// Whether some piece joins the two sides across this direction.
    pub has_path: bool,
    /// The share of the volume that can carry the flow.
    pub connected_fraction: f64,
    /// The pieces that cannot, and were dropped: under fixed conditions, those that do not reach
    /// both sides; under linear ones, those that reach none.
    pub isolated_pockets: usize,
    /// The cells of those pieces.
    pub isolated_cells: usize,
    /// Active fraction × conductivity / effective conductivity, if one phase conducts and a path exists.
    pub tortuosity: Option<f64>,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// The solve, unless no path exists and the result is exactly 0.
    pub report: Option<Report>,
}

/// An effective conductivity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Effective {
    /// The conditions under which it holds.
    pub conditions: Conditions,
    /// The share of the volume that conducts, isolated pockets included.
    pub active_fraction: f64,
    /// One for each direction that was asked for.
    pub passages: Vec<Passage>,
    /// What the problem states and its grid does not represent.
    pub warnings: Vec<wg_core::Warning>,
    tensor: [[Option<f64>; 3]; 3],
}

impl Effective {
    /// One component of the symmetric tensor, if the conditions and directions determine it.
    pub fn component(&self, row: Direction, column: Direction) -> Option<f64> {
        self.tensor[row as usize][column as usize]
    }
}

/// The effective conductivity of the medium of `problem` along `directions`.
///
/// Only the grid, the diffusion, the voids and the stabiliser count. The result is the energy of the
/// solution for a unit mean gradient over the volume, so its error is of second order in the solver's.
pub fn effective(
    problem: &Problem,
    conditions: Conditions,
    directions: &[Direction],
    options: &Options,
) -> Result<Effective, SolveError> {
    let problem = bare(problem);
    let (mut driven, linear) = (problem.clone(), conditions == Conditions::Linear);
    driven.boundary = Side::ALL.map(|side| {
        let d = Direction::ALL[side.normal()];
        (directions.contains(&d) || linear && !problem.is_flat(d)).then(|| Condition::value(0.0))
    });
    // The pieces, the medium without its pockets, a guess, and the solutions for other directions.
    let extra = 8.0 * (4 + problem.outline().coefficients) as f64 + if linear { 50.0 } else { 0.0 };
    let options = crate::admit_with(&driven, 0, options, 1, extra)?;
    let (grid, medium) = (&problem.grid, Medium::new(&problem, Slab::whole(&problem.grid))?);
    let sample = Sample::new(&medium);
    let volume: f64 = grid.axes().iter().map(|axis| axis.length()).product();
    let active_fraction =
        if medium.is_porous() { sample.pieces_volume(|_| true) / volume } else { 1.0 };
    let mut result = Effective {
        conditions,
        active_fraction,
        passages: vec![],
        warnings: medium.warnings(&problem),
        tensor: [[None; 3]; 3],
    };
    let mut shared: Option<(u8, System, Prepared)> = None;
    let mut solutions: Vec<(usize, Solution)> = Vec::new();
    for direction in Direction::ALL.into_iter().filter(|direction| directions.contains(direction)) {
        let d = direction as usize;
        // Linear values across a flat direction would pin every cell of a two-dimensional sample.
        let all_round = conditions == Conditions::Linear && !problem.is_flat(direction);
        let fixed = |t: &Direction| *t == direction || all_round && !problem.is_flat(*t);
        let sides: u8 =
            Direction::ALL.into_iter().filter(fixed).map(|t| 3 << (2 * t as usize)).sum();
        let carries = |piece: usize| {
            if all_round {
                sample.touched[piece] & sides != 0
            } else {
                sample.touched[piece] & sides == sides
            }
        };
        let dropped = || (0..sample.pieces.count()).filter(|&piece| !carries(piece));
        let mut passage = Passage {
            direction,
            has_path: sample.touched.iter().any(|touched| touched >> (2 * d) & 3 == 3),
            connected_fraction: if medium.is_porous() {
                sample.pieces_volume(carries) / volume
            } else {
                1.0
            },
            isolated_pockets: dropped().count(),
            isolated_cells: dropped().map(|piece| sample.cells[piece]).sum(),
            tortuosity: None,
            imbalance: 0.0,
            report: None,
        };
        if conditions == Conditions::Linear {
            result
                .passages
                .iter()
                .map(|p| p.direction as usize)
                .for_each(|t| (result.tensor[d][t], result.tensor[t][d]) = (Some(0.0), Some(0.0)));
        }
        result.tensor[d][d] = Some(0.0);
        if passage.isolated_pockets < sample.pieces.count() {
            // Directions with the same fixed sides have the same matrix, and share the set-up.
            let (_, system, prepared) = match shared.take().filter(|set_up| set_up.0 == sides) {
                Some(set_up) => shared.insert(set_up),
                None => {
                    let mut driven = problem.clone();
                    driven.boundary = Side::ALL.map(|side| {
                        (sides >> side as usize & 1 == 1).then(|| Condition::value(0.0))
                    });
                    let kept = |cell| sample.pieces.of(grid.cell_index(cell)).is_some_and(carries);
                    let system = System::on(
                        &driven,
                        if passage.isolated_pockets > 0 {
                            medium.restricted(kept)
                        } else {
                            medium.clone()
                        },
                    )?;
                    let prepared = Prepared::new(&system, &options)?;
                    shared.insert((sides, system, prepared))
                }
            };
            let Drive { solution, report, energy, imbalance } =
                drive(system, prepared, direction, !all_round, options.tolerance)?;
            let k = energy / volume;
            result.tensor[d][d] = Some(k);
            (passage.report, passage.imbalance) = (Some(report), imbalance);
            passage.tortuosity = sample
                .phase
                .filter(|_| k > 0.0 && passage.has_path)
                .map(|a| active_fraction * a[d] / k);
            if all_round {
                for (t, other) in &solutions {
                    let k = Some(solution.energy(other) / volume);
                    (result.tensor[d][*t], result.tensor[*t][d]) = (k, k);
                }
                solutions.push((d, solution));
            }
        }
        result.passages.push(passage);
    }
    Ok(result)
}

/// The solution for a unit mean gradient.
struct Drive {
    solution: Solution,
    report: Report,
    energy: f64,
    imbalance: f64,
}

/// Solves until the flows agree with the energy, however loose the tolerance. At high contrast, an
/// early iterate has so much spurious flow that it seems balanced when measured against that.
fn drive(
    system: &System,
    prepared: &mut Prepared,
    direction: Direction,
    fixed: bool,
    tolerance: f64,
) -> Result<Drive, SolveError> {
    const AGREEMENT: f64 = 3e-4;
    let (d, axis) = (direction as usize, &system.problem().grid.axes()[direction as usize]);
    let system = system.with_fixed_values(|point| axis.ends()[1] - point[d]);
    let (mut solution, mut report) = prepared.solve(&system, None)?;
    loop {
        let (energy, balance) = (solution.energy(&solution), solution.balance());
        let flow = (energy / axis.length()).max(f64::MIN_POSITIVE);
        let imbalance = balance.imbalance() / flow;
        let gap = if fixed {
            (balance.surfaces[2 * d + 1].inflow / flow + 1.0).abs()
        } else {
            imbalance.abs()
        };
        if gap.max(imbalance.abs()) > AGREEMENT && prepared.tighten() {
            let (better, more) = prepared.solve(&system, Some(solution))?;
            (solution, report) = (better, more.after(&report));
            continue;
        }
        // The inflow may be lost in rounding, but not the outflow, since u is 0 there.
        if fixed && gap > AGREEMENT {
            return Err(report.rejected(gap, tolerance));
        }
        return Ok(Drive { solution, report, energy, imbalance });
    }
}

/// The medium of a problem: no source, reaction, exact solution or condition.
fn bare(problem: &Problem) -> Problem {
    let strip = |equation: &mut Equation| {
        (equation.reaction, equation.source, equation.exact) = (None, None, None)
    };
    let mut problem = problem.clone();
    strip(&mut problem.equation);
    for region in &mut problem.regions {
        strip(&mut region.equation);
        region.void = region.void.take().map(|_| Condition::Insulated);
    }
    problem.boundary = Default::default();
    problem.method.projection = Projection::L2;
    problem
}

/// The connected pieces of a medium, and what is known of each.
struct Sample {
    pieces: Pieces,
    /// One bit for each side of the box that a piece conducts to.
    touched: Vec<u8>,
    cells: Vec<usize>,
    volumes: Vec<f64>,
    /// The tensor, if all solid cells have the same one.
    phase: Option<[f64; 6]>,
}

impl Sample {
    fn new(medium: &Medium) -> Self {
        let (grid, pieces) = (medium.grid(), Pieces::new(medium));
        let (mut touched, mut cells, mut volumes) =
            (vec![0; pieces.count()], vec![0; pieces.count()], vec![0.0; pieces.count()]);
        let (mut phase, mut single) = (None, true);
        grid.cells().enumerate().filter_map(|(n, cell)| Some((pieces.of(n)?, cell))).for_each(
            |(piece, cell)| {
                for d in (0..3).filter(|&d| medium.conducts(cell, d)) {
                    touched[piece] |= (u8::from(cell[d] == 0)
                        | u8::from(cell[d] + 1 == grid.shape()[d]) << 1)
                        << (2 * d);
                }
                cells[piece] += 1;
                volumes[piece] += grid.volume(cell);
                single = single && *phase.get_or_insert(medium.tensor(cell)) == medium.tensor(cell);
            },
        );
        Self { pieces, touched, cells, volumes, phase: phase.filter(|_| single) }
    }

    fn pieces_volume(&self, wanted: impl Fn(usize) -> bool) -> f64 {
        (0..self.volumes.len())
            .filter(|&piece| wanted(piece))
            .fold(0.0, |sum, piece| sum + self.volumes[piece])
    }
}
