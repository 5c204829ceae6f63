//! A layered medium near the true one, read off the grid lines through the central cell.

use wg_core::internal::LatticeOperator;
use wg_core::internal::parallel;

use crate::grid::lines::Line;

/// Ratios closer to 1 than this are rounding.
const EXACT: f64 = 1.0 + 1e-12;

/// The lines along one diagonalised axis.
pub(super) struct Across {
    /// The line through the central cell, whose modes serve all layers.
    pub reference: Line,
    /// For each layer, the factors on the conductance and on the stabiliser of that line.
    pub scales: Vec<[f64; 2]>,
}

impl Across {
    /// Whether the line of a layer is a multiple of the reference, and so has the same modes.
    pub fn is_multiple(&self, [k, s]: [f64; 2]) -> bool {
        let near = |a: f64, b: f64| a <= EXACT * b && b <= EXACT * a;
        let transfers = self.reference.ends.iter().any(|&end| end > 0.0 && end.is_finite());
        near(k, s) && (!transfers || near(k, 1.0))
    }
}

pub(crate) struct Model {
    /// The two diagonalised directions, then the one across the layers.
    pub(super) order: [usize; 3],
    pub(super) across: [Across; 2],
    pub(super) along: Line,
    /// The reaction coefficient of each layer.
    pub(super) reaction: Vec<f64>,
    /// Whether the diagonal of A and the stabiliser are the true ones, and the modes are exact.
    is_exact: bool,
}

impl Model {
    /// The best model whose ratio to the true coefficients varies by at most `limit`.
    pub fn fit(operator: &LatticeOperator, mut limit: f64) -> Option<Self> {
        let medium = operator.medium();
        if medium.is_porous() {
            return None;
        }
        let mut best = None;
        for d in preferred(operator) {
            let mut model = Self::layered_along(operator, d);
            let Some(spread) =
                (if medium.has_equal_lines() { Some(1.0) } else { model.spread(operator, limit) })
            else {
                continue;
            };
            model.is_exact = spread <= EXACT
                && model.across.iter().all(|a| a.scales.iter().all(|&s| a.is_multiple(s)));
            if model.is_exact {
                return Some(model);
            }
            // A less convenient direction must be exact, or clearly better.
            if best.is_none() || spread > EXACT || limit > EXACT {
                (best, limit) = (Some(model), (spread / 1.2).max(EXACT));
            }
        }
        best
    }

    /// The best model, however poor.
    pub fn nearest(operator: &LatticeOperator) -> Self {
        Self::fit(operator, f64::INFINITY)
            .unwrap_or_else(|| Self::layered_along(operator, preferred(operator)[0]))
    }

    /// Whether the model is the problem itself.
    pub fn is_direct(&self, operator: &LatticeOperator) -> bool {
        self.is_exact
            && operator.medium().is_diagonal()
            && !operator.medium().has_reaction()
            && !operator.medium().has_contacts()
            && operator.has_uniform_sides()
    }

    /// The number of cells along the longer diagonalised axis.
    pub fn longest_transform(&self) -> usize {
        self.across[0].reference.cells.len().max(self.across[1].reference.cells.len())
    }

    fn layered_along(operator: &LatticeOperator, d: usize) -> Self {
        let (medium, grid) = (operator.medium(), operator.medium().grid());
        let mut order = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][d];
        if grid.shape()[order[0]] == 1 {
            order.swap(0, 1);
        }
        let center = grid.shape().map(|n| n / 2);
        let layers = (0..grid.shape()[d])
            .map(|layer| [0, 1, 2].map(|t| if t == d { layer } else { center[t] }));
        let line = |t: usize| {
            let mut line = Line::through(operator, t, center);
            if medium.is_porous() {
                // Voids are filled with any material that the medium has.
                let a = grid
                    .cells()
                    .find_map(|cell| medium.tensor(cell)[..3].iter().copied().find(|&a| a > 0.0))
                    .unwrap_or(1.0);
                line.cells = grid.axes()[t].widths().iter().map(|e| [a / e, 6.0 * a / e]).collect();
            }
            line
        };
        let across = [order[0], order[1]].map(|t| {
            let per_area = |cell| {
                [medium.element(cell).conductance[t], medium.element(cell).stabilizer[t]]
                    .map(|c| c / grid.area(t, cell))
            };
            let scale = |cell| {
                [0, 1].map(|n| {
                    if medium.is_porous() { 1.0 } else { per_area(cell)[n] / per_area(center)[n] }
                })
            };
            Across { reference: line(t), scales: layers.clone().map(scale).collect() }
        });
        let reaction =
            layers.map(|cell| medium.element(cell).reaction / grid.volume(cell)).collect();
        Self { order, across, along: line(d), reaction, is_exact: false }
    }

    /// The greatest over the least ratio of a true coefficient to the model's, unless above `limit`.
    fn spread(&self, operator: &LatticeOperator, limit: f64) -> Option<f64> {
        let (medium, grid, d) = (operator.medium(), operator.medium().grid(), self.order[2]);
        // Reaction matters only where it rivals diffusion over the whole domain.
        let diffusive =
            medium.tensor(grid.shape().map(|n| n / 2))[d] * 10.0 / grid.axes()[d].length().powi(2);
        let merge = |[a, b]: [f64; 2], [low, high]: [f64; 2]| {
            Some([a.min(low), b.max(high)]).filter(|[low, high]| *high <= limit * low)
        };
        let in_cell = |range: [f64; 2], cell: [usize; 3]| {
            let element = medium.element(cell);
            let reaction = (element.reaction / element.volume() + diffusive)
                / (self.reaction[cell[d]] + diffusive);
            (0..3).try_fold(merge(range, [reaction; 2])?, |range, n| {
                let t = self.order[n];
                let [k, s] = self.across.get(n).map_or(self.along.cells[cell[d]], |across| {
                    [0, 1].map(|m| across.reference.cells[cell[t]][m] * across.scales[cell[d]][m])
                });
                let area = grid.area(t, cell);
                let [k, s] =
                    [element.conductance[t] / (k * area), element.stabilizer[t] / (s * area)];
                merge(range, [k.min(s), k.max(s)])
            })
        };
        // Once one plane is too far off, the others need not be read.
        let in_plane = |k| grid.cells_in(k..k + 1).try_fold([1.0; 2], in_cell).ok_or(());
        let mut range = Some([1.0; 2]);
        let keep = |plane| range = range.and_then(|range| merge(range, plane));
        parallel::in_rounds(0..grid.shape()[2], in_plane, keep).ok()?;
        range.map(|[low, high]| high / low)
    }
}

/// Directions to layer along, best first: a long axis needs no eigenproblem, and z no reordering.
fn preferred(operator: &LatticeOperator) -> [usize; 3] {
    let (shape, mut directions) = (operator.medium().grid().shape(), [2, 1, 0]);
    directions.sort_by_key(|&d| std::cmp::Reverse(shape[d] * if d == 2 { 3 } else { 2 }));
    directions
}
