//! Solving the blocks: small ones directly, and all of them side by side unless they are large.

use std::ops::Range;

use wg_core::internal::{Diagonal, FaceResistances, Medium, parallel};
use wg_core::{Error, Problem};
use wg_formats::internal::definite;
use wg_mesh::{Direction, Grid};
use wg_solvers::internal::{Plan, Small};
use wg_solvers::{Options, SolveError, Solver};

use crate::effective::{COMPONENTS, Conditions, Effective, Request, effective_with, volume};

/// A block with this many cells keeps all threads busy on its own.
const LARGE: usize = 1 << 19;

pub(super) struct Block {
    pub tensor: [[Option<f64>; 3]; 3],
    pub bounds: [Option<[f64; 2]>; 3],
    pub active_fraction: f64,
    /// The largest bound on the error of a solve, where there is any.
    pub error: f64,
}

impl From<&Effective> for Block {
    fn from(result: &Effective) -> Self {
        Self {
            tensor: Direction::ALL.map(|d| Direction::ALL.map(|t| result.component(d, t))),
            bounds: Direction::ALL.map(|d| result.bounds(d)),
            active_fraction: result.active_fraction,
            error: result.passages.iter().filter_map(|p| p.estimated_error).fold(0.0, f64::max),
        }
    }
}

impl Block {
    pub fn void(request: &Request) -> Self {
        Self { tensor: request.blank(), bounds: [None; 3], active_fraction: 0.0, error: 0.0 }
    }

    /// The block with a tensor that is accepted as input again. That comes from conductivities up to `largest`, or else up to its own.
    pub fn definite(mut self, conditions: Conditions, largest: Option<&dyn Fn() -> f64>) -> Self {
        if conditions != Conditions::Fixed {
            let places = COMPONENTS.map(|pair| pair.map(|d| d as usize));
            let found = places.map(|[d, t]| self.tensor[d][t].unwrap_or(0.0));
            let largest = largest.map_or(found[0].max(found[1]).max(found[2]), |largest| largest());
            // They are energies, so however indefinite they are, that is an error of the solve.
            for ([d, t], value) in places.into_iter().zip(definite(found, largest).0) {
                let value = self.tensor[d][t].and(Some(value));
                (self.tensor[d][t], self.tensor[t][d]) = (value, value);
            }
        }
        self
    }
}

/// Solves each of so many blocks, which are this much work in all.
pub(super) fn each_block(
    count: usize,
    work: usize,
    options: &Options,
    block: &(dyn Fn(usize, &Options) -> Result<Block, SolveError> + Sync),
) -> Result<Vec<Block>, SolveError> {
    let size = work.div_ceil(count);
    if size >= LARGE || count == 1 {
        return (0..count).map(|n| block(n, options)).collect();
    }
    let mut shared = options.unobserved();
    shared.memory_limit = shared.memory_limit.map(|limit| limit / parallel::threads() as u64);
    let stretches = parallel::stretches(count, 4096usize.div_ceil(size));
    let stretches = parallel::map(stretches, |blocks| -> Result<Vec<Block>, SolveError> {
        options.advance(blocks.start as f64 / count as f64)?;
        parallel::sized(0, || blocks.map(|n| block(n, &shared)).collect())
    });
    Ok(stretches.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

fn each([x, y, z]: &[Range<usize>; 3]) -> impl Iterator<Item = [usize; 3]> {
    z.clone().flat_map(move |k| y.clone().flat_map(move |j| x.clone().map(move |i| [i, j, k])))
}

pub(super) struct Blocks<'a> {
    problem: &'a Problem,
    medium: &'a Diagonal,
    /// The whole tensor, if it has entries off its diagonal.
    full: Option<Medium>,
    request: &'a Request,
    /// Into how many cells each layer of the input was refined.
    parts: [usize; 3],
    /// The most cells of a block that the direct solver takes; none if it cannot give what is asked.
    most_direct: usize,
}

impl<'a> Blocks<'a> {
    pub fn new(
        problem: &'a Problem,
        medium: &'a Diagonal,
        request: &'a Request,
        parts: [usize; 3],
        solver: Solver,
    ) -> Result<Self, Error> {
        let full = (!problem.outline().diagonal).then(|| medium.sampled(problem)).transpose()?;
        let is_plain = request.conditions != Conditions::Periodic && !request.bounds;
        let most_direct =
            if is_plain { Plan::new(problem, solver, 1).most_direct_cells() } else { 0 };
        Ok(Self { problem, medium, full, request, parts, most_direct })
    }

    /// Each block of `grid`, whose faces lie at these nodes of the medium.
    pub fn solve(
        &self,
        grid: &Grid,
        cuts: &[Vec<usize>; 3],
        options: &Options,
    ) -> Result<Vec<Block>, SolveError> {
        let cells = |n: usize| {
            [0, 1, 2].map(|d| cuts[d][grid.cell_at(n)[d]]..cuts[d][grid.cell_at(n)[d] + 1])
        };
        let block = |n: usize, options: &Options| {
            let largest =
                || each(&cells(n)).flat_map(|cell| self.medium.at(cell)).fold(0.0, f64::max);
            Ok(self.solved(&cells(n), options)?.definite(self.request.conditions, Some(&largest)))
        };
        each_block(grid.cell_count(), self.problem.work(), options, &block)
    }

    /// The axes along which these cells are one layer of the input, coupled to no other axis.
    /// Linear values on both sides of such a layer would pin each of its cells.
    fn thin(&self, cells: &[Range<usize>; 3]) -> [bool; 3] {
        Direction::ALL.map(|d| {
            let couples = |a: [f64; 6]| (3..6).any(|n| a[n] != 0.0 && COMPONENTS[n].contains(&d));
            let is_coupled = |full: &Medium| each(cells).any(|cell| couples(full.tensor(cell)));
            cells[d as usize].len() == self.parts[d as usize] && !self.full.iter().any(is_coupled)
        })
    }

    fn solved(&self, cells: &[Range<usize>; 3], options: &Options) -> Result<Block, SolveError> {
        let mut request = self.request.clone();
        request.thin = self.thin(cells);
        let grid = Grid::try_from_fn(|d| self.medium.grid().axes()[d].part(cells[d].clone()))
            .map_err(Error::from)?;
        let whole = |cell: [usize; 3]| [0, 1, 2].map(|d| cells[d].start + cell[d]);
        let mut problem = self.problem.clone();
        problem.domain = grid.clone().into();
        let is_small = grid.cell_count() <= self.most_direct;
        if let Some(small) = is_small.then(|| Small::new(self.medium, cells)).flatten() {
            let (mut tensor, volume) = (request.blank(), volume(&problem));
            for cases in request.families(&problem) {
                let directions: Vec<usize> =
                    cases.iter().map(|case| case.direction as usize).collect();
                let energies = small.energies(cases[0].ends, &directions);
                for &d in &directions {
                    directions.iter().for_each(|&t| tensor[d][t] = Some(energies[d][t] / volume));
                }
            }
            let voids = grid.cells().filter(|&cell| self.medium.at(whole(cell)) == [0.0; 3]);
            let (count, void) =
                voids.fold((0, 0.0), |(count, void), cell| (count + 1, void + grid.volume(cell)));
            let active_fraction =
                if count == grid.cell_count() { 0.0 } else { 1.0 - void / volume };
            return Ok(Block { tensor, bounds: [None; 3], active_fraction, error: 0.0 });
        }
        // A resistance between two blocks must not get lost, so each keeps its share.
        if problem.has_contacts() {
            let shares = [0, 1, 2]
                .map(|d| grid.cells().map(|cell| self.medium.contacts(whole(cell), d)).collect());
            (problem.contacts, problem.face_resistances) =
                (vec![], Some(FaceResistances { grid, shares, seams: Default::default() }.into()));
        }
        Ok(Block::from(&effective_with(&problem, &request, options)?))
    }
}
