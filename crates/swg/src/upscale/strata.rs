//! Upscaling a corner-point grid. Each block is a sample with the true shapes of its cells, and becomes one coarse cell.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use wg_core::internal::{Reservoir, Stretch};
use wg_core::{CellData, Error, Problem, Warning};
use wg_mesh::internal::{Beyond, CornerPoints, Strata};
use wg_mesh::{Direction, Mesh, MeshError, Side};
use wg_solvers::internal::Plan;
use wg_solvers::{Options, SolveError, Solver};

use super::block::{Block, each_block};
use super::shape;
use crate::effective::{Conditions, Request, effective_with};

/// The blocks of a corner-point grid.
#[derive(Debug, Clone)]
pub(crate) struct CoarseDeck {
    /// The coarse grid, with one cell for each block.
    pub grid: CornerPoints,
    /// The deck's own cells.
    fine: Mesh,
    /// The indices i, j and k of each of those cells.
    positions: Vec<[usize; 3]>,
    /// Along i, j and k, the first of those in each block, and the end of the last.
    cuts: [Vec<usize>; 3],
}

/// A face between two active cells: its number, its direction, and the cells before and after it.
type BlockFace = (usize, usize, [usize; 2]);

/// Solves one block.
fn solve(problem: &Problem, request: &Request, options: &Options) -> Result<Block, SolveError> {
    // Where a near seal defeats the factor, the usual solver still gets its turn.
    let directly = || {
        effective_with(
            problem,
            &request.clone().with_accuracy(None),
            &options.clone().with_solver(Solver::Cholesky),
        )
        .ok()
    };
    let is_small =
        problem.cell_count() <= Plan::new(problem, options.solver, 1).most_direct_cells();
    let direct = is_small.then(directly).flatten();
    match direct.map_or_else(|| effective_with(problem, request, options), Ok) {
        Err(SolveError::Problem(Error::Mesh(MeshError::NotPeriodic { .. }))) => {
            let with = "blocks whose opposite sides are not flat and parallel";
            Err(Error::unsupported("periodic conditions", with).into())
        }
        result => Ok(Block::from(&result?)),
    }
}

impl CoarseDeck {
    pub fn new(fine: &Mesh, strata: &Strata, cuts: [Vec<usize>; 3]) -> Self {
        let positions =
            (0..fine.cell_count()).map(|cell| strata.grid.position(strata.index(cell))).collect();
        Self { grid: strata.grid.coarsened(&cuts), fine: fine.clone(), positions, cuts }
    }

    fn block_along(&self, d: usize, index: usize) -> usize {
        self.cuts[d].partition_point(|&cut| cut <= index) - 1
    }

    /// The block that holds a fine cell.
    fn block(&self, cell: usize) -> [usize; 3] {
        [0, 1, 2].map(|d| self.block_along(d, self.positions[cell][d]))
    }

    /// Each block, on the `mesh` of `problem`. Its cells are the deck's own, cut into so many `parts` along each axis.
    pub(super) fn solve(
        &self,
        problem: &Problem,
        mesh: &Mesh,
        parts: usize,
        request: &Request,
        options: &Options,
    ) -> Result<Vec<Block>, SolveError> {
        let follows_layers = problem.reservoir.as_ref().is_some_and(|deck| deck.follows_layers);
        let of_block = |n: usize, options: &Options| {
            let block = self.grid.position(n);
            let cells: [Range<usize>; 3] = [0, 1, 2]
                .map(|d| parts * self.cuts[d][block[d]]..parts * self.cuts[d][block[d] + 1]);
            let Some(mesh) = mesh.block(&cells).map_err(Error::from)? else {
                return Ok(Block::void(request));
            };
            let mut request = request.clone();
            request.thin = cells.map(|cells| cells.len() == parts);
            // Those in which a reader of the coarse deck will take its tensor.
            request.axes = (follows_layers && self.grid.active()[n]).then(|| self.grid.axes(n));
            let problem = problem.clone().with_mesh(mesh.clone());
            let mut block = solve(&problem, &request, options)?.definite(request.conditions, None);
            if let (Conditions::Fixed, Some(strata)) = (request.conditions, mesh.strata()) {
                shape::correct(&mut block, &problem, (&mesh, strata), &|uniform| {
                    solve(uniform, &request, options)
                })?;
            }
            Ok(block)
        };
        each_block(self.grid.active().len(), problem.work(), options, &of_block)
    }

    fn links(&self, strata: &Strata) -> Vec<BlockFace> {
        let shared = (0..self.fine.face_count())
            .filter_map(|face| Some((face, self.fine.cells_beside(face).1?)));
        let bridged = strata
            .joints
            .iter()
            .map(|joint| (joint.faces[1], self.fine.cells_beside(joint.faces[0]).0));
        let link = |(face, after): (usize, usize)| {
            (face, strata.tag(face).0.normal(), [self.fine.cells_beside(face).0, after])
        };
        shared
            .chain(bridged)
            .map(link)
            .filter(|&(_, d, [a, b])| self.block(a)[d] != self.block(b)[d])
            .collect()
    }

    /// Along each direction, the multiplier on the upper side of each block, unless all are 1. It gives a simulator's
    /// flow between two blocks the effect of the resistances on the fine faces between them.
    pub(super) fn multipliers(
        &self,
        deck: &Reservoir,
        blocks: &[Block],
        warnings: &mut Vec<Warning>,
    ) -> [Option<Vec<f64>>; 3] {
        let Some((strata, fine)) = self.fine.strata().zip(deck.multipliers.as_ref()) else {
            return Default::default();
        };
        let (mut sums, mut pairs) =
            ([(); 3].map(|()| vec![[0.0; 2]; blocks.len()]), BTreeMap::new());
        for (face, d, cells @ [before, after]) in self.links(strata) {
            let (sides, [a, b]) =
                (Direction::ALL[d].sides(), cells.map(|cell| self.grid.index(self.block(cell))));
            let half = |n: usize, side: Side| {
                self.grid.hexahedron(n).half_length(side) / blocks[n].tensor[d][d].unwrap_or(0.0)
            };
            // The blocks have what their cells would give without a multiplier.
            let added = |cell: usize, side: Side, other: usize| {
                let [with, without] =
                    [Some(other), None].map(|other| deck.share(&self.fine, (cell, side), other));
                if with == without { 0.0 } else { with - without }
            };
            let own = half(a, sides[1]) + half(b, sides[0]);
            let in_deck = cells.map(|cell| self.fine.ancestor(cell, &deck.mesh));
            let factor = match (in_deck, deck.mesh.strata()) {
                ([Some(one), Some(other)], Some(deck)) if one != other => {
                    fine.factor(deck.index(one), sides[1], deck.index(other))
                }
                _ => 1.0,
            };
            let open = if factor != 1.0 && factor > 0.0 && own.is_finite() && own > 0.0 {
                let more = added(before, sides[1], after) + added(after, sides[0], before);
                (own / (own + more).max(0.0)).min(factor.max(1.0))
            } else {
                f64::from(factor > 0.0)
            };
            let (area, [passed, whole]) = (self.fine.facet(face).area(), &mut sums[d][a]);
            (*passed, *whole) = (*passed + open * area, *whole + area);
            *pairs.entry((d, [a, b])).or_insert(false) |= open > 0.0;
        }
        pairs.retain(|&(d, [a, _]), is_open| !*is_open && sums[d][a][0] > 0.0);
        warnings.extend(pairs.keys().next().map(|(_, pair)| {
            Warning::opened_seals(pairs.len(), pair.map(|n| self.grid.position(n)))
        }));
        sums.map(|sums| {
            let factors: Vec<_> = sums
                .iter()
                .map(|&[passed, whole]| if whole > 0.0 { passed / whole } else { 1.0 })
                .collect();
            factors.iter().any(|&factor| factor != 1.0).then_some(factors)
        })
    }

    /// The parts of these faults that lie between blocks, by the indices of those.
    pub(super) fn faults(&self, faults: &[Stretch]) -> Vec<Stretch> {
        let (mut kept, mut seen) = (Vec::new(), BTreeSet::new());
        for (name, cells, side) in faults {
            let (d, mut blocks) = (
                side.normal(),
                [0, 1, 2].map(|d| cells[d].map(|index| self.block_along(d, index))),
            );
            for index in (cells[d][0]..=cells[d][1])
                .filter(|index| self.cuts[d].contains(&(index + side.end())))
            {
                blocks[d] = [self.block_along(d, index); 2];
                kept.extend(
                    seen.insert((name, blocks, *side)).then(|| (name.clone(), blocks, *side)),
                );
            }
        }
        kept
    }

    /// Whether a simulator needs PINCH to join the blocks that the fine cells join.
    pub(super) fn pinches(&self) -> bool {
        let is_apart = |&(_, d, cells): &BlockFace| {
            let [upper, lower] = cells.map(|cell| self.grid.index(self.block(cell)));
            d == 2 && (lower != upper + self.grid.columns() || !self.grid.touch(upper, lower))
        };
        self.fine.strata().is_some_and(|strata| self.links(strata).iter().any(is_apart))
    }

    /// What the coarse cells cannot show.
    pub(super) fn warnings(&self, blocks: &[Block]) -> Vec<Warning> {
        let Some(strata) = self.fine.strata() else { return vec![] };
        let (mut faulted, mut planes) = (BTreeSet::new(), BTreeSet::new());
        let mut sides = vec![[false; 6]; blocks.len()];
        for face in 0..self.fine.face_count() {
            let ((own, other), (side, beyond)) = (self.fine.cells_beside(face), strata.tag(face));
            let (d, cell) = (side.normal(), self.positions[own]);
            if self.cuts[d].binary_search(&(cell[d] + side.end())).is_ok()
                || other.is_some_and(|other| self.block(other)[d] != self.block(own)[d])
            {
                sides[self.grid.index(self.block(own))][side as usize] = true;
                other.inspect(|&other| {
                    sides[self.grid.index(self.block(other))][side as usize ^ 1] = true
                });
            }
            let is_offset = beyond == Beyond::Scarp
                || other.is_some_and(|other| self.positions[other][2] != cell[2]);
            if d < 2 && is_offset && self.cuts[d].binary_search(&(cell[d] + side.end())).is_err() {
                faulted.insert(self.block(own));
                planes.insert((d, cell[d] + side.end()));
            }
        }
        let closed = |n: usize| {
            let lacks = |&d: &usize| {
                blocks[n].tensor[d][d] == Some(0.0) && sides[n][2 * d..][..2].contains(&false)
            };
            Some((
                n,
                (0..3)
                    .find(lacks)
                    .filter(|_| self.grid.active()[n] && blocks[n].active_fraction > 0.0)?,
            ))
        };
        let closed: Vec<_> = (0..blocks.len()).filter_map(closed).collect();
        let blocks = (0..self.fine.cell_count()).map(|cell| self.block(cell));
        let lost = BTreeSet::from_iter(
            blocks.filter(|&block| !self.grid.active()[self.grid.index(block)]),
        );
        let faults = planes
            .first()
            .map(|&(d, index)| Warning::fault_in_blocks(faulted.len(), ["i", "j"][d], index));
        faults
            .into_iter()
            .chain(lost.first().map(|&first| Warning::collapsed_blocks(lost.len(), first)))
            .chain(closed.first().map(|&(n, d)| {
                Warning::blocks_without_side(
                    closed.len(),
                    self.grid.position(n),
                    ["i", "j", "k"][d],
                )
            }))
            .collect()
    }

    /// The pore volume of each block over the volume of its coarse cell.
    pub(super) fn porosity(&self, porosity: &CellData) -> Vec<f64> {
        let mut means = vec![0.0; self.grid.active().len()];
        for cell in 0..self.fine.cell_count() {
            means[self.grid.index(self.block(cell))] +=
                self.fine.volume(cell) * porosity.in_cell(&self.fine, cell);
        }
        for (n, mean) in means.iter_mut().enumerate() {
            *mean = if self.grid.active()[n] { *mean / self.grid.volume(n) } else { 0.0 };
        }
        means
    }
}
