//! The cell arrays that both binary formats hold.

use std::io::{self, Write};

use wg_core::Solution;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CellField {
    U,
    Gradient,
    Flux,
    /// 0 outside all regions, and n in the n-th.
    Region,
}

pub(super) fn write_floats(
    out: &mut impl Write,
    values: impl IntoIterator<Item = f64>,
) -> io::Result<()> {
    values.into_iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

impl CellField {
    pub const ALL: [Self; 4] = [Self::U, Self::Gradient, Self::Flux, Self::Region];

    pub fn name(self) -> &'static str {
        ["u", "gradient", "flux", "region"][self as usize]
    }

    pub fn components(self) -> usize {
        if matches!(self, Self::Gradient | Self::Flux) { 3 } else { 1 }
    }

    /// Writes the owned cells, x fastest, as little-endian `f64` or, for regions, `i32`. Void cells get NaN.
    pub fn write(self, solution: &Solution, out: &mut impl Write) -> io::Result<()> {
        solution.grid().cells_in(solution.system().medium().slab().owned()).try_for_each(|cell| {
            match self {
                Self::U => write_floats(out, [solution.cell(cell).map_or(f64::NAN, |s| s.u)]),
                Self::Gradient => {
                    write_floats(out, solution.cell(cell).map_or([f64::NAN; 3], |s| s.gradient))
                }
                Self::Flux => {
                    write_floats(out, solution.cell(cell).map_or([f64::NAN; 3], |s| s.flux))
                }
                Self::Region => {
                    out.write_all(&solution.region(cell).map_or(0, |r| r as i32 + 1).to_le_bytes())
                }
            }
        })
    }
}
