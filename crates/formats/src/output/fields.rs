//! The arrays that the binary formats hold.

use std::io::{self, Write};

use wg_core::{CellSolution, Solution};
use wg_mesh::Direction;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Scalar,
    Vector,
    Integer,
}

type Writer<'a> = dyn Fn(&mut dyn Write) -> io::Result<()> + 'a;

pub(super) struct CellField<'a> {
    pub name: &'a str,
    pub kind: Kind,
    /// Writes the owned cells, x fastest, as little-endian `f64` or `i32`.
    pub write: Box<Writer<'a>>,
}

pub(super) fn write_floats(
    out: &mut dyn Write,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    values.into_iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// The arrays on the faces, each of which has `_x`, `_y` and `_z`.
pub const FACE_ARRAYS: [&str; 3] = ["face_jump", "face_u", "face_flux"];

/// What computes one of them, if `solution` has it.
pub fn face_array(solution: &Solution, name: &str) -> Option<fn(&Solution, Direction) -> Vec<f64>> {
    match name {
        "face_jump" if solution.system().medium().has_contacts() => Some(Solution::face_jump),
        "face_u" => Some(Solution::face_u),
        "face_flux" => Some(Solution::face_flux),
        _ => None,
    }
}

impl<'a> CellField<'a> {
    fn region<I: Iterator<Item = i32>>(numbers: impl Fn() -> I + 'a) -> Self {
        let write =
            move |out: &mut dyn Write| numbers().try_for_each(|n| out.write_all(&n.to_le_bytes()));
        Self { name: "region", kind: Kind::Integer, write: Box::new(write) }
    }

    /// From one value, or three, for each of `cells`.
    pub fn new(name: &'a str, values: &'a [f64], cells: usize) -> Self {
        if name == "region" {
            return Self::region(|| values.iter().map(|&n| n as i32));
        }
        let kind = if values.len() > cells { Kind::Vector } else { Kind::Scalar };
        Self { name, kind, write: Box::new(|out| write_floats(out, values.iter().copied())) }
    }

    /// Those of a solution. Void cells get NaN. A region is n in the n-th, and 0 outside all.
    pub fn of(solution: &'a Solution) -> Vec<Self> {
        let cells = || solution.grid().cells_in(solution.system().medium().slab().owned());
        type Place = fn(&Solution, [usize; 3]) -> Option<CellSolution>;
        let floats = |name, kind, place: Place, value: fn(CellSolution) -> [f64; 3]| {
            let count = if kind == Kind::Vector { 3 } else { 1 };
            let values = move |cell| {
                place(solution, cell).map_or([f64::NAN; 3], value).into_iter().take(count)
            };
            let write = move |out: &mut dyn Write| write_floats(out, cells().flat_map(values));
            Self { name, kind, write: Box::new(write) }
        };
        let region = |cell| solution.region(cell).map_or(0, |r| r as i32 + 1);
        let mut fields = vec![
            floats("u", Kind::Scalar, Solution::cell, |cell| [cell.u; 3]),
            floats("gradient", Kind::Vector, Solution::cell, |cell| cell.gradient),
            floats("flux", Kind::Vector, Solution::cell, |cell| cell.flux),
            Self::region(move || cells().map(region)),
        ];
        if solution.system().problem().method.degree > 1 {
            fields.extend([
                floats("center_u", Kind::Scalar, Solution::center, |cell| [cell.u; 3]),
                floats("center_gradient", Kind::Vector, Solution::center, |cell| cell.gradient),
            ]);
        }
        fields
    }
}
