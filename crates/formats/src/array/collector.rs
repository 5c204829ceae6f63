//! Takes a file's values in their stored order, and puts each in its cell.

use std::io::{self, Read};
use std::ops::Range;

use wg_core::internal::{Numbers, Slab};

use super::flaw::{Flaw, OrFlaw};
use super::request::{ArrayRequest, Hints};
use super::{dtype::Dtype, spacing::Spacing};
use crate::memory;

/// So many values are decoded at a time.
pub(super) const BATCH: usize = 1 << 16;

pub(crate) struct Array {
    pub shape: [usize; 3],
    /// The planes along z that were kept.
    pub planes: Range<usize>,
    /// The values in the kept planes, x fastest.
    pub values: Numbers,
    pub is_float: bool,
    /// The direction of each of the file's indices.
    pub directions: Vec<usize>,
    pub spacing: Spacing,
    /// The warnings, but for those of the spacing, which a user may replace.
    pub warnings: Vec<String>,
}

impl Array {
    /// The array's warnings, with the spacing's if the spacing is `used`.
    pub fn warnings_with_spacing(&self, used: bool) -> Vec<String> {
        let of_spacing = self.spacing.warnings(self.shape).filter(|_| used);
        self.warnings.iter().cloned().chain(of_spacing).collect()
    }
}

/// A cell's index as the file has it, such as `[z][y][x] = [3][0][12]`.
pub(crate) fn index(directions: &[usize], cell: [usize; 3]) -> String {
    let numbers: String = directions.iter().map(|&d| format!("[{}]", cell[d])).collect();
    format!("{} = {numbers}", index_names(directions))
}

fn index_names(directions: &[usize]) -> String {
    directions.iter().map(|&d| ["[x]", "[y]", "[z]"][d]).collect()
}

pub(super) struct Collector {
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

fn check_fit(dimensions: &[usize], grid: [usize; 3], hints: &Hints) -> OrFlaw<()> {
    let xyz = hints.xyz;
    let directions = |xyz| directions(dimensions.len(), Some(grid), xyz);
    let expected = |xyz| directions(xyz).iter().map(|&d| grid[d]).collect::<Vec<_>>();
    let sorted = |sizes: &[usize]| {
        let mut sizes = sizes.to_vec();
        sizes.sort_unstable();
        sizes
    };
    let (wanted, names) = (expected(xyz), index_names(&directions(xyz)));
    if wanted == dimensions {
        return Ok(());
    }
    let mismatch =
        Flaw::new(format!("the shape is {dimensions:?}, but the grid needs {names} = {wanted:?}"));
    let (is_reversed, is_permuted) =
        (expected(!xyz) == dimensions, sorted(&wanted) == sorted(dimensions));
    let help = if hints.held.is_some() && is_permuted {
        let call = if is_reversed { "`.T`" } else { "`.transpose`" };
        format!("its axes seem to be swapped: transpose it to {names} with {call}")
    } else if is_reversed {
        let axes = if xyz { "zyx" } else { "xyz" };
        format!("it fits when transposed: write `axes = \"{axes}\"` beside `file`")
    } else if is_permuted {
        format!("it fits only when transposed: save it with its axes as {names}")
    } else {
        return Err(mismatch);
    };
    Err(mismatch.help(help))
}

impl Collector {
    /// A collector for a file with these dimensions, the slowest first unless it is in `fortran` order.
    pub fn new(stated: &[usize], fortran: bool, request: ArrayRequest) -> OrFlaw<Self> {
        let mut dimensions = stated.to_vec();
        // A single channel or time is an index of length 1 at either end.
        while dimensions.len() > 3 {
            let last = dimensions.len() - 1;
            let Some(spare) = [last, 0, 1].into_iter().find(|&n| dimensions[n] == 1) else { break };
            dimensions.remove(spare);
        }
        if !(1..=3).contains(&dimensions.len()) || dimensions.contains(&0) {
            return Err(Flaw::new(format!(
                "the shape is {stated:?}, but one value per cell of a 2D or 3D grid is needed"
            )));
        }
        let xyz = request.hints.xyz;
        request.shape.map(|grid| check_fit(&dimensions, grid, request.hints)).transpose()?;
        let directions = directions(dimensions.len(), request.shape, xyz);
        let mut shape = [1; 3];
        directions.iter().zip(&dimensions).for_each(|(&d, &n)| shape[d] = n);
        let (rank, ranks) = request.share;
        memory::check_grid(shape, 1.0, ranks)?;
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
        Ok(Self { array, order: [order[0], order[1], order[2]] })
    }

    /// The stretch of stored values to pass on. Where z is slowest, other ranks' planes are left out.
    pub fn wanted(&self) -> Range<usize> {
        let Array { shape: [nx, ny, nz], ref planes, .. } = self.array;
        let planes = if self.order[2] == 2 { planes.clone() } else { 0..nz };
        nx * ny * planes.start..nx * ny * planes.end
    }

    /// Takes the stored values from number `first` on.
    pub fn put(&mut self, first: usize, numbers: &Numbers) -> OrFlaw<()> {
        let wanted = self.wanted();
        let range = first.max(wanted.start)..wanted.end.min(first + numbers.len());
        let Array { shape, planes, values, .. } = &mut self.array;
        if numbers.width() > values.width() {
            memory::check_array(*shape, (values.len() * numbers.width()) as f64)?;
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
            let own = range.start - first..range.end - first;
            values.copy_from(range.start - wanted.start, numbers, own);
            return Ok(());
        }
        let (mut cell, mut rest) = ([0; 3], range.start);
        for d in self.order {
            (cell[d], rest) = (rest % shape[d], rest / shape[d]);
        }
        for n in range {
            let [i, j, k] = cell;
            if planes.contains(&k) {
                let place = i + shape[0] * (j + shape[1] * (k - planes.start));
                values.set(place, numbers.get(n - first));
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

    /// Takes the stored `values`, which are the next in `reader`.
    pub fn read(
        &mut self,
        reader: &mut dyn Read,
        dtype: Dtype,
        values: Range<usize>,
    ) -> OrFlaw<()> {
        self.array.is_float = dtype.is_float();
        for start in values.clone().step_by(BATCH) {
            let mut bytes = vec![0; dtype.size * BATCH.min(values.end - start)];
            reader.read_exact(&mut bytes)?;
            self.put(start, &dtype.decode(bytes))?;
        }
        Ok(())
    }

    /// Reads values, and goes on to the end, where a checksum is verified. Gives the bytes left over.
    pub fn drain(
        &mut self,
        mut reader: impl Read,
        dtype: Dtype,
        values: Range<usize>,
    ) -> OrFlaw<u64> {
        let end = self.wanted().end.clamp(values.start, values.end);
        self.read(&mut reader, dtype, values.start..end)?;
        let rest = io::copy(&mut reader, &mut io::sink())?;
        let unwanted = ((values.end - end) * dtype.size) as u64;
        Ok(rest.checked_sub(unwanted).ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?)
    }

    /// Takes the spacing that the file gives along its indices, the fastest first.
    pub fn space(&mut self, stated: Spacing) {
        let edges = stated.edges;
        self.array.spacing = stated;
        (0..3).for_each(|n| self.array.spacing.edges[self.order[n]] = edges[n]);
    }
}
