//! The arrays that the binary formats hold.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::{Solution, internal::parallel};
use wg_mesh::Direction;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Scalar,
    Vector,
    Integer,
}

pub(super) type Writer<'a> = dyn Fn(&mut dyn Write) -> io::Result<()> + 'a;

pub(super) struct CellField<'a> {
    pub name: &'a str,
    pub kind: Kind,
    /// Writes the owned cells in their order, as little-endian `f64` or `i32`.
    pub write: Box<Writer<'a>>,
}

/// An array of an `.npz` file that is not a result on the cells.
pub struct MeshArray<'a> {
    /// Its name.
    pub name: &'static str,
    /// Its shape, as NumPy has it.
    pub shape: Vec<usize>,
    /// Whether its values are whole, and stored as `int32`.
    pub is_integer: bool,
    /// Computes them.
    pub values: Box<dyn Fn() -> Vec<f64> + 'a>,
}

impl<'a> MeshArray<'a> {
    pub(super) fn floats(
        name: &'static str,
        shape: &[usize],
        values: impl Fn() -> Vec<f64> + 'a,
    ) -> Self {
        Self { name, shape: shape.into(), is_integer: false, values: Box::new(values) }
    }

    pub(super) fn integers(
        name: &'static str,
        shape: &[usize],
        values: impl Fn() -> Vec<f64> + 'a,
    ) -> Self {
        Self { is_integer: true, ..Self::floats(name, shape, values) }
    }
}

pub(super) fn write_floats(
    out: &mut dyn Write,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    values.into_iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// The arrays on the faces. On a grid, each has `_x`, `_y` and `_z`.
pub const FACE_ARRAYS: [&str; 3] = ["face_jump", "face_u", "face_flux"];

/// What computes one of them, if `solution` is on a grid and has it.
pub fn face_array(solution: &Solution, name: &str) -> Option<fn(&Solution, Direction) -> Vec<f64>> {
    match name {
        _ if solution.mesh().is_some() => None,
        "face_jump" if solution.system().medium().has_contacts() => Some(Solution::face_jump),
        "face_u" => Some(Solution::face_u),
        "face_flux" => Some(Solution::face_flux),
        _ => None,
    }
}

/// The name of an array on the cells, and the value in the cell with a given number. Only a vector uses all three.
type Quantity = (&'static str, Kind, fn(&Solution, usize) -> Option<[f64; 3]>);

/// Those that `solution` has, whatever the shape of its cells. A region is n in the n-th, and 0 outside all.
fn quantities(solution: &Solution) -> &'static [Quantity] {
    const ALL: [Quantity; 6] = [
        ("u", Kind::Scalar, |of, n| Some([of.means_of(n)?.u; 3])),
        ("gradient", Kind::Vector, |of, n| Some(of.means_of(n)?.gradient)),
        ("flux", Kind::Vector, |of, n| Some(of.means_of(n)?.flux)),
        ("region", Kind::Integer, |of, n| Some([of.material_of(n) as f64; 3])),
        ("center_u", Kind::Scalar, |of, n| Some([of.center_of(n)?.0; 3])),
        ("center_gradient", Kind::Vector, |of, n| Some(of.center_of(n)?.1)),
    ];
    &ALL[..if solution.system().problem().method.degree > 1 { 6 } else { 4 }]
}

/// The values of an array in these cells. A void has NaN.
fn values(solution: &Solution, array: Quantity, cells: Range<usize>) -> impl Iterator<Item = f64> {
    let count = if array.1 == Kind::Vector { 3 } else { 1 };
    cells.flat_map(move |n| array.2(solution, n).unwrap_or([f64::NAN; 3]).into_iter().take(count))
}

/// The name of each array on the cells of `solution`, with what computes it.
pub fn cell_arrays(solution: &Solution) -> impl Iterator<Item = (&str, impl Fn() -> Vec<f64>)> {
    quantities(solution).iter().map(move |&(name, kind, value)| {
        let cells = solution.system().problem().cell_count();
        let at = move |n| value(solution, n).unwrap_or([f64::NAN; 3]);
        (name, move || match kind {
            Kind::Vector => parallel::collect(cells, at).into_flattened(),
            _ => parallel::collect(cells, |n| at(n)[0]),
        })
    })
}

impl<'a> CellField<'a> {
    pub fn with<I: Iterator<Item = f64>>(
        name: &'a str,
        kind: Kind,
        values: impl Fn() -> I + 'a,
    ) -> Self {
        let write = move |out: &mut dyn Write| match kind {
            Kind::Integer => values().try_for_each(|n| out.write_all(&(n as i32).to_le_bytes())),
            _ => write_floats(out, values()),
        };
        Self { name, kind, write: Box::new(write) }
    }

    /// From one value, or three, for each of `cells`.
    pub fn new(name: &'a str, values: &'a [f64], cells: usize) -> Self {
        let kind = if values.len() > cells { Kind::Vector } else { Kind::Scalar };
        Self::with(name, if name == "region" { Kind::Integer } else { kind }, || {
            values.iter().copied()
        })
    }

    /// Those of a solution.
    pub fn of(solution: &'a Solution) -> Vec<Self> {
        let owned = || match solution.mesh() {
            Some(mesh) => 0..mesh.cell_count(),
            None => solution.system().medium().slab().owned_cells(),
        };
        let field = |&array: &Quantity| {
            Self::with(array.0, array.1, move || values(solution, array, owned()))
        };
        quantities(solution).iter().map(field).collect()
    }
}
