//! Standard cells whose corners may be out of order. No test here depends on how a cell is stretched or sheared.

use super::Shape;
use super::cells::ListedCells;
use super::vector::{Vector, add, cross, dot, mean, norm, sub};

/// Three unit edges that span less than this have no *hand*, right or left, since rounding could decide it.
const FLAT: f64 = 1e-6;

/// The volume that three edges span: zero if they lie in a plane, and no number if one has collapsed.
fn span(a: Vector, b: Vector, c: Vector) -> f64 {
    let volume = dot(cross(a, b), c);
    if (volume / (norm(a) * norm(b) * norm(c))).abs() <= FLAT {
        0.0
    } else if volume == 0.0 {
        f64::NAN
    } else {
        volume
    }
}

/// Whether two corners have each hand, or more than `straight` have none. A dent turns only one.
fn are_mixed(hands: impl Iterator<Item = f64>, straight: u8) -> bool {
    let [right, left, flat] = hands.fold([0; 3], |[right, left, flat], hand| {
        [right + u8::from(hand > 0.0), left + u8::from(hand < 0.0), flat + u8::from(hand == 0.0)]
    });
    right.min(left) >= 2 || flat > straight
}

/// The hand of corner `n` of a polygon, seen along `axis`.
fn hand<const N: usize>(polygon: &[Vector; N], n: usize, axis: Vector) -> f64 {
    let [a, b] = [1, N - 1].map(|step| sub(polygon[(n + step) % N], polygon[n]));
    span(a, b, axis)
}

/// Whether a prism is inside out at some corners.
fn is_folded<const N: usize>(ends: [[Vector; N]; 2]) -> bool {
    let hands = (0..N).flat_map(|n| ends.map(|end| hand(&end, n, sub(ends[1][n], ends[0][n]))));
    // A quadrilateral may have one straight angle, at both ends.
    are_mixed(hands, if N == 4 { 2 } else { 0 })
}

/// Whether one end of a prism is the mirror image of the other, or turned by over 60°. One corner on is 90° or more.
fn is_twisted<const N: usize>(ends: [[Vector; N]; 2]) -> bool {
    let axis = (0..N).fold([0.0; 3], |sum, n| add(sum, sub(ends[1][n], ends[0][n])));
    // The diagonals of a quadrilateral, or two edges of a triangle.
    let [[a, b], [p, q]] = ends.map(|end| [sub(end[2], end[0]), sub(end[N / 4 * 3], end[1])]);
    // The map from one end to the other has the trace `2 cos(angle) √determinant`.
    let (lower, upper, trace) =
        (span(a, b, axis), span(p, q, axis), span(a, q, axis) + span(p, b, axis));
    lower * upper < 0.0 || lower * upper > 0.0 && trace * lower.signum() < (lower * upper).sqrt()
}

fn is_odd<const N: usize>(ends: [[Vector; N]; 2]) -> bool {
    is_folded(ends) || is_twisted(ends)
}

/// The mean of the corners of the first cell that is folded or twisted.
pub(super) fn first(points: &[Vector], cells: &ListedCells) -> Option<Vector> {
    let is_odd_cell = |&cell: &usize| {
        let at = |corner: usize| points[cells.lists[cell][corner] as usize];
        match cells.shapes[cell] {
            Shape::Quadrilateral => {
                are_mixed((0..4).map(|n| hand(&[0, 1, 2, 3].map(at), n, [0.0, 0.0, 1.0])), 1)
            }
            Shape::Wedge => is_odd([[0, 1, 2], [3, 4, 5]].map(|end| end.map(at))),
            Shape::Hexahedron => {
                let across = [[[0, 1, 5, 4], [3, 2, 6, 7]], [[0, 3, 7, 4], [1, 2, 6, 5]]];
                is_odd([[0, 1, 2, 3], [4, 5, 6, 7]].map(|end| end.map(at)))
                    || across.iter().any(|ends| is_twisted(ends.map(|end| end.map(at))))
            }
            _ => false,
        }
    };
    let cell = (0..cells.len()).find(is_odd_cell)?;
    Some(mean(cells.nodes(cell).map(|node| points[node as usize])))
}
