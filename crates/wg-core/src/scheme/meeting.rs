//! The value at a point where cells meet.

use crate::compute::union_find::{number, unite};

/// What one cell gives at the point.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// The trace of its A, since u varies less in the better conductor.
    pub weight: f64,
    pub value: f64,
}

/// Two of those cells, by their indices in the list, with a face in common.
pub(crate) struct SharedFace {
    pub cells: [usize; 2],
    pub has_resistance: bool,
}

/// The weighted mean of the shares. On a contact, each side counts once, however many cells it has there.
pub(crate) fn mean(shares: &[Share], seams: &[SharedFace]) -> f64 {
    let mut sides = vec![0; shares.len()];
    if seams.iter().any(|seam| seam.has_resistance) {
        sides = (0..shares.len()).collect();
        seams
            .iter()
            .filter(|seam| !seam.has_resistance)
            .for_each(|seam| unite(&mut sides, 0, seam.cells));
    }
    let mut sums = vec![[0.0; 2]; number(&mut sides).len()];
    for (side, Share { weight, value }) in sides.into_iter().zip(shares) {
        sums[side] = [sums[side][0] + weight, sums[side][1] + weight * value];
    }
    sums.iter().map(|[weights, sum]| sum / weights).sum::<f64>() / sums.len() as f64
}
