//! Arrays and images: one number per cell, in whichever order the file has them.

mod npy;
mod tiff;

use std::{ops::Range, path::Path};

use wg_core::internal::{Slab, zeros};

use crate::{InputError, memory};

/// What is wanted of a file.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// Whether the file is indexed `[x][y][z]` and not `[z][y][x]`.
    pub xyz: bool,
    /// The grid's shape, unless the file is to give it.
    pub shape: Option<[usize; 3]>,
    /// This rank and the number of ranks.
    pub share: (usize, usize),
}

pub(crate) struct Array {
    pub shape: [usize; 3],
    /// The planes along z that were kept.
    pub planes: Range<usize>,
    /// Their values, x fastest.
    pub values: Vec<f64>,
    pub is_float: bool,
    /// The direction of each of the file's indices.
    pub directions: Vec<usize>,
}

/// Whether the path names an array, an image or a folder of slices.
pub(crate) fn is_array(path: &Path) -> bool {
    path.is_dir() || has_extension(path, &["npy", "tif", "tiff"])
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension()
        .is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

pub(crate) fn read(path: &Path, request: Request) -> Result<Array, InputError> {
    path.metadata().map_err(|error| InputError::unreadable(path, error))?;
    match is_array(path) {
        true if !path.is_dir() && has_extension(path, &["npy"]) => npy::read(path, request),
        true => tiff::read(path, request),
        false => Err(InputError::new(path, "this is not a known kind of array")
            .help("use .npy, .tif, or a folder of .tif slices")),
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

/// Takes a file's values in their stored order, and puts each in its cell.
struct Collector {
    array: Array,
    /// The three directions, fastest in the file first.
    order: [usize; 3],
    cell: [usize; 3],
}

impl Collector {
    fn new(
        path: &Path,
        dimensions: &[usize],
        fortran: bool,
        request: Request,
    ) -> Result<Self, InputError> {
        let error = |message: String| InputError::new(path, message);
        if !(1..=3).contains(&dimensions.len()) || dimensions.contains(&0) {
            return Err(error(format!(
                "the shape is {dimensions:?}, but one value per cell of a 2D or 3D grid is needed"
            )));
        }
        // An array with fewer indices leaves out the last directions in which the grid has one cell.
        let directions_for = |xyz: bool| {
            let mut directions = vec![0, 1, 2];
            while directions.len() > dimensions.len() {
                let flat = directions
                    .iter()
                    .rposition(|&d| request.shape.is_none_or(|shape| shape[d] == 1));
                let Some(flat) = flat else { break };
                directions.remove(flat);
            }
            if !xyz {
                directions.reverse();
            }
            directions
        };
        let directions = directions_for(request.xyz);
        let mut shape = [1; 3];
        directions.iter().zip(dimensions).for_each(|(&d, &n)| shape[d] = n);
        if let Some(grid) = request.shape {
            let expected =
                |directions: &[usize]| directions.iter().map(|&d| grid[d]).collect::<Vec<_>>();
            let (wanted, names) = (expected(&directions), index_names(&directions));
            let mismatch = error(format!(
                "the shape is {dimensions:?}, but the grid needs {names} = {wanted:?}"
            ));
            let sorted = |sizes: &[usize]| {
                let mut sizes = sizes.to_vec();
                sizes.sort_unstable();
                sizes
            };
            match () {
                () if wanted == dimensions => {}
                () if expected(&directions_for(!request.xyz)) == dimensions => {
                    let axes = if request.xyz { "zyx" } else { "xyz" };
                    return Err(mismatch.help(format!(
                        "it fits when transposed: write `axes = \"{axes}\"` beside `file`"
                    )));
                }
                () if sorted(&wanted) == sorted(dimensions) => {
                    return Err(mismatch.help(format!(
                        "it fits only when transposed: save it with its axes as {names}"
                    )));
                }
                () => return Err(mismatch),
            }
        }
        let (rank, ranks) = request.share;
        memory::check_grid(shape, 1, ranks).map_err(error)?;
        let [_, planes] = Slab::share(shape[2], rank, ranks);
        let mut order = directions.clone();
        if !fortran {
            order.reverse();
        }
        order.extend((0..3).filter(|d| !directions.contains(d)));
        let values = zeros(shape[0] * shape[1] * planes.len());
        Ok(Self {
            array: Array { shape, planes, values, is_float: false, directions },
            order: [order[0], order[1], order[2]],
            cell: [0; 3],
        })
    }

    /// The stretch of stored values to pass on. Where z is slowest, other ranks' planes are left out.
    fn wanted(&mut self) -> Range<usize> {
        let Array { shape: [nx, ny, nz], ref planes, .. } = self.array;
        let planes = if self.order[2] == 2 { planes.clone() } else { 0..nz };
        self.cell[2] = planes.start;
        nx * ny * planes.start..nx * ny * planes.end
    }

    #[inline]
    fn push(&mut self, value: f64) {
        let (Array { shape, planes, values, .. }, [i, j, k]) = (&mut self.array, self.cell);
        if planes.contains(&k) {
            values[i + shape[0] * (j + shape[1] * (k - planes.start))] = value;
        }
        for d in self.order {
            self.cell[d] += 1;
            if self.cell[d] < shape[d] {
                break;
            }
            self.cell[d] = 0;
        }
    }
}
