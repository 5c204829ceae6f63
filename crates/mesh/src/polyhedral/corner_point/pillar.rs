//! How COORD and ZCORN state the corners of a cell: as depths on pillars.

use crate::polyhedral::vector::{Vector, add, scale, sub};

/// The top and the bottom of a pillar, as in COORD.
pub(super) type Pillar = [Vector; 2];

/// The point of a pillar at a depth. A pillar without height is vertical.
#[inline]
pub(super) fn on_pillar([top, bottom]: Pillar, depth: f64) -> Vector {
    let share = if top[2] == bottom[2] { 0.0 } else { (depth - top[2]) / (bottom[2] - top[2]) };
    let [x, y, _] = add(top, scale(share, sub(bottom, top)));
    [x, y, depth]
}

/// Where ZCORN has the corners of a cell.
#[inline]
pub fn zcorn_places([nx, ny, _]: [usize; 3], [i, j, k]: [usize; 3]) -> [usize; 8] {
    std::array::from_fn(|c| 2 * i + c % 2 + 2 * nx * (2 * j + c / 2 % 2 + 2 * ny * (2 * k + c / 4)))
}
