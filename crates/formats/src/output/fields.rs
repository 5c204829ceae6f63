//! The arrays that the binary formats hold.

use std::io::{self, Write};
use std::ops::Range;

use wg_core::{GridSolution, Solution, internal::Equations, internal::parallel};
use wg_mesh::Direction;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ArrayKind {
    Scalar,
    Vector,
    Integer,
}

pub(super) type ArrayWriter<'a> = dyn Fn(&mut dyn Write) -> io::Result<()> + 'a;

pub(super) struct CellField<'a> {
    pub name: &'a str,
    pub kind: ArrayKind,
    /// Writes the owned cells in their order, as little-endian `f64` or `i32`.
    pub write: Box<ArrayWriter<'a>>,
}

/// An array of an `.npz` file that is not a result on the cells.
pub struct MeshArray<'a> {
    /// The name in the file.
    pub name: &'static str,
    /// The shape, as NumPy has it.
    pub shape: Vec<usize>,
    /// Whether the values are whole, and stored as `int32`.
    pub is_integer: bool,
    /// What computes the values.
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

/// What computes one of the [`FACE_ARRAYS`], if `solution` is on a grid and has it.
pub fn face_array<'a>(
    solution: &'a Solution,
    name: &str,
) -> Option<impl Fn(Direction) -> Vec<f64> + use<'a>> {
    let on_grid = solution.on_grid()?;
    let values = match name {
        "face_jump" if solution.system().on_grid()?.medium().has_contacts() => {
            GridSolution::face_jump
        }
        "face_u" => GridSolution::face_u,
        "face_flux" => GridSolution::face_flux,
        _ => return None,
    };
    Some(move |direction| values(&on_grid, direction))
}

/// The name of an array on the cells, and the value in the cell with a given number. Only a vector uses all three.
type Quantity = (&'static str, ArrayKind, fn(&Solution, usize) -> Option<[f64; 3]>);

/// The cell arrays that `solution` has, whatever the shape of its cells. A region is n in the n-th, and 0 outside all.
fn quantities(solution: &Solution) -> &'static [Quantity] {
    const ALL: [Quantity; 6] = [
        ("u", ArrayKind::Scalar, |of, n| Some([of.means_of(n)?.u; 3])),
        ("gradient", ArrayKind::Vector, |of, n| Some(of.means_of(n)?.gradient)),
        ("flux", ArrayKind::Vector, |of, n| Some(of.means_of(n)?.flux)),
        ("region", ArrayKind::Integer, |of, n| Some([of.material_of(n) as f64; 3])),
        ("center_u", ArrayKind::Scalar, |of, n| Some([of.center_of(n)?.0; 3])),
        ("center_gradient", ArrayKind::Vector, |of, n| Some(of.center_of(n)?.1)),
    ];
    &ALL[..if solution.system().problem().method.degree > 1 { 6 } else { 4 }]
}

/// The values of an array in these cells. A void has NaN.
fn values(solution: &Solution, array: Quantity, cells: Range<usize>) -> impl Iterator<Item = f64> {
    let count = if array.1 == ArrayKind::Vector { 3 } else { 1 };
    cells.flat_map(move |n| array.2(solution, n).unwrap_or([f64::NAN; 3]).into_iter().take(count))
}

/// The name of each array on the cells of `solution`, with what computes it.
pub fn cell_arrays(solution: &Solution) -> impl Iterator<Item = (&str, impl Fn() -> Vec<f64>)> {
    quantities(solution).iter().map(move |&(name, kind, value)| {
        let cells = solution.system().problem().cell_count();
        let at = move |n| value(solution, n).unwrap_or([f64::NAN; 3]);
        (name, move || match kind {
            ArrayKind::Vector => parallel::collect(cells, at).into_flattened(),
            _ => parallel::collect(cells, |n| at(n)[0]),
        })
    })
}

impl<'a> CellField<'a> {
    pub fn with<I: Iterator<Item = f64>>(
        name: &'a str,
        kind: ArrayKind,
        values: impl Fn() -> I + 'a,
    ) -> Self {
        let write = move |out: &mut dyn Write| match kind {
            ArrayKind::Integer => {
                values().try_for_each(|n| out.write_all(&(n as i32).to_le_bytes()))
            }
            _ => write_floats(out, values()),
        };
        Self { name, kind, write: Box::new(write) }
    }

    /// The array of one value, or three, for each of `cells`.
    pub fn new(name: &'a str, values: &'a [f64], cells: usize) -> Self {
        let kind = if values.len() > cells { ArrayKind::Vector } else { ArrayKind::Scalar };
        Self::with(name, if name == "region" { ArrayKind::Integer } else { kind }, || {
            values.iter().copied()
        })
    }

    /// The cell arrays of a solution, on the cells that this rank owns.
    pub fn of(solution: &'a Solution) -> Vec<Self> {
        let owned = || match solution.system().equations() {
            Equations::Mesh(system) => 0..system.mesh().cell_count(),
            Equations::Grid(system) => system.medium().slab().owned_cells(),
        };
        let field = |&array: &Quantity| {
            Self::with(array.0, array.1, move || values(solution, array, owned()))
        };
        quantities(solution).iter().map(field).collect()
    }
}
