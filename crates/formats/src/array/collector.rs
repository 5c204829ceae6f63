//! Takes a file's values in their stored order, and puts each in its cell.

use std::{ops::Range, path::Path};

use wg_core::internal::{Numbers, Slab};

use super::{Array, Hints, Outcome, Request, Spacing, index_names};
use crate::{InputError, memory};

pub(super) struct Collector<'a> {
    path: &'a Path,
    pub array: Array,
    /// The three directions, fastest in the file first.
    order: [usize; 3],
}

/// The direction of each of `count` indices. An array with fewer than three leaves out the last
/// directions in which the grid has one cell.
fn directions(count: usize, grid: Option<[usize; 3]>, xyz: bool) -> Vec<usize> {
    let mut directions = vec![0, 1, 2];
    while directions.len() > count {
        let flat = directions.iter().rposition(|&d| grid.is_none_or(|shape| shape[d] == 1));
        let Some(flat) = flat else { break };
        directions.remove(flat);
    }
    if !xyz {
        directions.reverse();
    }
    directions
}

fn check_fit(path: &Path, dimensions: &[usize], grid: [usize; 3], hints: &Hints) -> Outcome<()> {
    let xyz = hints.xyz;
    let directions = |xyz| directions(dimensions.len(), Some(grid), xyz);
    let expected = |xyz| directions(xyz).iter().map(|&d| grid[d]).collect::<Vec<_>>();
    let sorted = |sizes: &[usize]| {
        let mut sizes = sizes.to_vec();
        sizes.sort_unstable();
        sizes
    };
    let (wanted, names) = (expected(xyz), index_names(&directions(xyz)));
    let mismatch = InputError::new(
        path,
        format!("the shape is {dimensions:?}, but the grid needs {names} = {wanted:?}"),
    );
    if wanted == dimensions {
        Ok(())
    } else if hints.held.is_some() && sorted(&wanted) == sorted(dimensions) {
        let call = if expected(!xyz) == dimensions { "`.T`" } else { "`.transpose`" };
        Err(mismatch
            .help(format!("its axes seem to be swapped: transpose it to {names} with {call}")))
    } else if expected(!xyz) == dimensions {
        let axes = if xyz { "zyx" } else { "xyz" };
        Err(mismatch
            .help(format!("it fits when transposed: write `axes = \"{axes}\"` beside `file`")))
    } else if sorted(&wanted) == sorted(dimensions) {
        Err(mismatch
            .help(format!("it fits only when transposed: save it with its axes as {names}")))
    } else {
        Err(mismatch)
    }
}

impl<'a> Collector<'a> {
    /// For a file with these dimensions, the slowest first unless it is in `fortran` order.
    pub fn new(path: &'a Path, stated: &[usize], fortran: bool, request: Request) -> Outcome<Self> {
        let mut dimensions = stated.to_vec();
        // A single channel or time is an index of length 1 at either end.
        while dimensions.len() > 3 {
            let last = dimensions.len() - 1;
            let Some(spare) = [last, 0, 1].into_iter().find(|&n| dimensions[n] == 1) else { break };
            dimensions.remove(spare);
        }
        if !(1..=3).contains(&dimensions.len()) || dimensions.contains(&0) {
            return Err(InputError::new(
                path,
                format!(
                    "the shape is {stated:?}, but one value per cell of a 2D or 3D grid is needed"
                ),
            ));
        }
        let xyz = request.hints.xyz;
        request.shape.map(|grid| check_fit(path, &dimensions, grid, request.hints)).transpose()?;
        let directions = directions(dimensions.len(), request.shape, xyz);
        let mut shape = [1; 3];
        directions.iter().zip(&dimensions).for_each(|(&d, &n)| shape[d] = n);
        let (rank, ranks) = request.share;
        memory::check_grid(shape, 1.0, ranks).map_err(|text| InputError::new(path, text))?;
        let [_, planes] = Slab::share(shape[2], rank, ranks);
        let mut order = directions.clone();
        if !fortran {
            order.reverse();
        }
        order.extend((0..3).filter(|d| !directions.contains(d)));
        let array = Array {
            values: Numbers::zeros(shape[0] * shape[1] * planes.len(), 1),
            shape,
            planes,
            is_float: false,
            directions,
            spacing: Spacing::default(),
            warnings: vec![],
        };
        Ok(Self { path, array, order: [order[0], order[1], order[2]] })
    }

    /// The stretch of stored values to pass on. Where z is slowest, other ranks' planes are left out.
    pub fn wanted(&self) -> Range<usize> {
        let Array { shape: [nx, ny, nz], ref planes, .. } = self.array;
        let planes = if self.order[2] == 2 { planes.clone() } else { 0..nz };
        nx * ny * planes.start..nx * ny * planes.end
    }

    /// Takes the stored values from number `first` on.
    pub fn put(&mut self, first: usize, numbers: &Numbers) -> Outcome<()> {
        let wanted = self.wanted();
        let range = first.max(wanted.start)..wanted.end.min(first + numbers.len());
        let Array { shape, planes, values, .. } = &mut self.array;
        if numbers.width() > values.width() {
            memory::check_array(*shape, values.len() * numbers.width())
                .map_err(|text| InputError::new(self.path, text))?;
            let mut wider = Numbers::zeros(values.len(), numbers.width());
            let filled =
                if self.order == [0, 1, 2] { range.start - wanted.start } else { values.len() };
            wider.copy_from(0, values, 0..filled.min(values.len()));
            *values = wider;
        }
        if range.is_empty() {
            return Ok(());
        }
        if self.order == [0, 1, 2] {
            values.copy_from(
                range.start - wanted.start,
                numbers,
                range.start - first..range.end - first,
            );
            return Ok(());
        }
        let (mut cell, mut rest) = ([0; 3], range.start);
        for d in self.order {
            (cell[d], rest) = (rest % shape[d], rest / shape[d]);
        }
        for n in range {
            let [i, j, k] = cell;
            if planes.contains(&k) {
                values.set(
                    i + shape[0] * (j + shape[1] * (k - planes.start)),
                    numbers.get(n - first),
                );
            }
            for d in self.order {
                cell[d] += 1;
                if cell[d] < shape[d] {
                    break;
                }
                cell[d] = 0;
            }
        }
        Ok(())
    }

    /// Takes the spacing that the file gives along its indices, the fastest first.
    pub fn space(&mut self, stated: Spacing) {
        let edges = stated.edges;
        self.array.spacing = stated;
        (0..3).for_each(|n| self.array.spacing.edges[self.order[n]] = edges[n]);
    }
}
