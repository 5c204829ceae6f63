//! The axes of a header. Each keeps its spacing, whichever others are left out.

use super::header::TextHeader;
use crate::array::{flaw::OrFlaw, spacing::Spacing};

/// Parts of the keys under which a size stands where no reader looks for it.
const SIZE_WORDS: [&str; 5] = ["spacing", "thickness", "axismaxs", "voxelsize", "resolution"];

pub(super) struct StoredAxis<'a> {
    pub size: usize,
    /// The spacing, or NaN if it is not known. Its sign only says which way the axis runs.
    pub spacing: f64,
    pub unit: &'a str,
}

/// What the axes say of the array.
pub(super) struct StoredShape {
    /// The sizes of the axes, the slowest first.
    pub dimensions: Vec<usize>,
    pub spacing: Spacing,
}

/// The dimensions and the spacing of these `axes`, which have the fastest first.
pub(super) fn extent(header: &TextHeader, mut axes: Vec<StoredAxis>) -> OrFlaw<StoredShape> {
    while axes.len() > 3 {
        let order = [0].into_iter().chain((1..axes.len()).rev());
        let spare = order.filter(|&n| axes[n].size == 1).min_by_key(|&n| !axes[n].spacing.is_nan());
        let Some(spare) = spare else { break };
        axes.remove(spare);
    }
    let dimensions = axes.iter().rev().map(|axis| axis.size).collect();
    // A flat image is often given no depth.
    let known =
        |axis: &&StoredAxis| !(axis.spacing.is_nan() || axis.spacing == 0.0 && axis.size == 1);
    let stated = [0, 1, 2].map(|d| axes.get(d).filter(known).map(|a| (a.spacing.abs(), a.unit)));
    let spacing = Spacing::new(stated)?;
    let unread = header.key_with(&SIZE_WORDS).filter(|_| !spacing.is_calibrated());
    let doubt =
        unread.map(|key| format!("its header has `{key:.40}`, which is not read as a voxel size"));
    Ok(StoredShape { dimensions, spacing: spacing.doubted(doubt) })
}
