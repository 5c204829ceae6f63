use std::{ops::Range, sync::Arc};

use crate::{MAX_AXIS_CELLS, MeshError};

/// A partition of an interval: finite, strictly increasing nodes. Cheap to clone.
///
/// An axis has at most [`MAX_AXIS_CELLS`] cells, each between 1e-30 and 1e30 wide.
///
/// ```
/// use wg_mesh::Axis;
///
/// // Two cells in a wall, and then one in the space behind it.
/// let axis = Axis::piecewise(&[0.0, 1.0, 4.0], &[2, 1])?;
/// assert_eq!(axis.nodes(), [0.0, 0.5, 1.0, 4.0]);
/// assert_eq!(axis.locate(2.0), 2);
/// assert!(Axis::new([0.0, 2.0, 1.0]).is_err());
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    nodes: Arc<[f64]>,
    widths: Arc<[f64]>,
}

fn check_cells(cells: f64) -> Result<(), MeshError> {
    if cells > MAX_AXIS_CELLS as f64 {
        return Err(MeshError::TooManyCells { what: "an axis", cells, limit: MAX_AXIS_CELLS });
    }
    if cells < 1.0 { Err(MeshError::Empty) } else { Ok(()) }
}

impl Axis {
    /// The axis with these nodes.
    ///
    /// # Errors
    ///
    /// Fails unless there are two nodes or more, finite and increasing, within the limits of an [`Axis`].
    pub fn new(nodes: impl Into<Vec<f64>>) -> Result<Self, MeshError> {
        let nodes: Vec<f64> = nodes.into();
        check_cells(nodes.len() as f64 - 1.0)?;
        if let Some(index) = nodes.iter().position(|x| !x.is_finite()) {
            return Err(MeshError::NotFinite { index, value: nodes[index] });
        }
        if let Some(i) = nodes.windows(2).position(|w| w[1] <= w[0]) {
            return Err(MeshError::NotIncreasing {
                index: i + 1,
                previous: nodes[i],
                value: nodes[i + 1],
            });
        }
        let widths: Arc<[f64]> = nodes.windows(2).map(|w| w[1] - w[0]).collect();
        // Squared volumes must stay inside the range of f64.
        if let Some(&width) = widths.iter().find(|e| !(1e-30..=1e30).contains(*e)) {
            return Err(MeshError::Width(width));
        }
        Ok(Self { nodes: nodes.into(), widths })
    }

    /// The axis of equal cells from `from` to `to`.
    ///
    /// # Errors
    ///
    /// Fails if `cells` is 0, or if [`Axis::new`] refuses the nodes, as it does unless `from < to`.
    pub fn uniform(from: f64, to: f64, cells: usize) -> Result<Self, MeshError> {
        Self::piecewise(&[from, to], &[cells])
    }

    /// The axis whose widths form a geometric sequence with last / first = `grading`.
    ///
    /// # Errors
    ///
    /// Fails unless `grading` is positive and finite, and where [`Axis::uniform`] does.
    pub fn graded(from: f64, to: f64, cells: usize, grading: f64) -> Result<Self, MeshError> {
        if !(grading > 0.0 && grading.is_finite()) {
            return Err(MeshError::Grading(grading));
        }
        let uniform = Self::uniform(from, to, cells)?;
        if grading == 1.0 || cells == 1 {
            return Ok(uniform);
        }
        let growth = grading.ln() / (cells - 1) as f64;
        let share = |i: usize| (growth * i as f64).exp_m1() / (growth * cells as f64).exp_m1();
        Self::new((0..cells).map(|i| from + (to - from) * share(i)).chain([to]).collect::<Vec<_>>())
    }

    /// The axis with `cells[p]` equal cells between `breaks[p]` and `breaks[p + 1]`.
    ///
    /// # Errors
    ///
    /// Fails unless `cells` has a positive count for each interval, or if [`Axis::new`] refuses the breaks or the nodes.
    pub fn piecewise(breaks: &[f64], cells: &[usize]) -> Result<Self, MeshError> {
        let expected = Self::new(breaks)?.cells();
        if cells.len() != expected {
            let what = "cell counts (one per interval between breaks)";
            return Err(MeshError::Count { what, expected, found: cells.len() });
        }
        if cells.contains(&0) {
            return Err(MeshError::Empty);
        }
        check_cells(cells.iter().map(|&n| n as f64).sum())?;
        let inner = breaks
            .windows(2)
            .zip(cells)
            .flat_map(|(w, &n)| (0..n).map(move |i| w[0] + (w[1] - w[0]) * i as f64 / n as f64));
        Self::new(inner.chain([breaks[expected]]).collect::<Vec<_>>())
    }

    /// The axis with every cell cut into `parts` equal ones.
    ///
    /// # Errors
    ///
    /// Fails if `parts` is 0, or the cells become too many or too narrow for an [`Axis`].
    pub fn subdivided(&self, parts: usize) -> Result<Self, MeshError> {
        Self::piecewise(&self.nodes, &vec![parts; self.cells()])
    }

    /// The axis with interior node `i` moved by `shifts[i - 1]` mean cell widths.
    ///
    /// # Errors
    ///
    /// Fails unless there is one shift for each interior node, or if [`Axis::new`] refuses the moved nodes.
    pub fn perturbed(&self, shifts: &[f64]) -> Result<Self, MeshError> {
        let expected = self.cells() - 1;
        if shifts.len() != expected {
            return Err(MeshError::Count { what: "shifts", expected, found: shifts.len() });
        }
        let mut nodes = self.nodes.to_vec();
        for (node, shift) in nodes[1..].iter_mut().zip(shifts) {
            *node += shift * self.length() / self.cells() as f64;
        }
        Self::new(nodes)
    }

    /// The part of the axis that is made of these cells.
    ///
    /// # Errors
    ///
    /// [`MeshError::Empty`] if the range is empty, or reaches past the last cell.
    pub fn part(&self, cells: Range<usize>) -> Result<Self, MeshError> {
        Self::new(self.nodes.get(cells.start..=cells.end).ok_or(MeshError::Empty)?)
    }

    /// The number of cells.
    #[inline]
    pub fn cells(&self) -> usize {
        self.widths.len()
    }

    /// The nodes, one more than there are cells.
    #[inline]
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The cell widths.
    #[inline]
    pub fn widths(&self) -> &[f64] {
        &self.widths
    }

    /// The cell centres.
    pub fn centers(&self) -> Vec<f64> {
        self.nodes.windows(2).map(|w| 0.5 * (w[0] + w[1])).collect()
    }

    /// The first and the last node.
    pub fn ends(&self) -> [f64; 2] {
        [self.nodes[0], self.nodes[self.cells()]]
    }

    /// The distance between the ends.
    pub fn length(&self) -> f64 {
        self.ends()[1] - self.ends()[0]
    }

    /// The largest cell width.
    pub fn max_width(&self) -> f64 {
        self.widths.iter().copied().fold(0.0, f64::max)
    }

    /// The smallest cell width.
    pub fn min_width(&self) -> f64 {
        self.widths.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Whether all cells have one width, up to rounding.
    pub fn is_uniform(&self) -> bool {
        self.max_width() <= self.min_width() * (1.0 + 1e-10)
    }

    /// The cell that holds `x`, or the nearest one.
    pub fn locate(&self, x: f64) -> usize {
        self.nodes[1..self.cells()].partition_point(|&node| node <= x)
    }

    /// The cells whose closure holds `x`, up to rounding: two on an interior node, none outside.
    pub fn touching(&self, x: f64) -> Range<usize> {
        let i = self.locate(x);
        let slack = 1e-9 * self.widths[i] + 4.0 * f64::EPSILON * x.abs();
        if !x.is_finite() || x < self.nodes[i] - slack || x > self.nodes[i + 1] + slack {
            return 0..0;
        }
        let below = i > 0 && x <= self.nodes[i] + slack;
        let above = i + 1 < self.cells() && x >= self.nodes[i + 1] - slack;
        i - usize::from(below)..i + 1 + usize::from(above)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grading_is_last_over_first() {
        let axis = Axis::graded(1.0, 8.0, 3, 4.0).unwrap();
        for (found, expected) in axis.widths().iter().zip([1.0, 2.0, 4.0]) {
            assert!((found - expected).abs() < 1e-14);
        }
    }

    #[test]
    fn subdivision_keeps_the_nodes() {
        let axis = Axis::new([0.0, 1.0, 4.0]).unwrap();
        assert_eq!(axis.subdivided(2).unwrap().nodes(), [0.0, 0.5, 1.0, 2.5, 4.0]);
    }

    #[test]
    fn invalid_axes_do_not_construct() {
        assert_eq!(Axis::new([1.0]), Err(MeshError::Empty));
        assert_eq!(Axis::uniform(0.0, 1.0, 0), Err(MeshError::Empty));
        assert!(matches!(
            Axis::new([0.0, 2.0, 2.0]),
            Err(MeshError::NotIncreasing { index: 2, .. })
        ));
        assert!(matches!(Axis::new([0.0, f64::NAN]), Err(MeshError::NotFinite { index: 1, .. })));
        assert!(matches!(Axis::uniform(0.0, 1.0, usize::MAX), Err(MeshError::TooManyCells { .. })));
    }

    #[test]
    fn a_node_touches_both_of_its_cells() {
        let axis = Axis::uniform(0.0, 0.6, 6).unwrap();
        let found = [0.0, 0.3, 0.35, 0.6, 0.61, f64::NAN].map(|x| axis.touching(x));
        assert_eq!(found, [0..1, 2..4, 3..4, 5..6, 0..0, 0..0]);
    }
}
