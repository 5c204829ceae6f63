//! From the numbers of a deck to a grid whose cells are in order.
//!
//! Active cells are mended as OPM Flow does: down each pillar, a corner that lies above the one before is moved
//! onto it. Programs write anything for inactive cells, so those never move an active one.

use super::hexahedron::Turns;
use super::pillar::{Pillar, on_pillar, zcorn_places};
use super::{CornerPoints, Ijk};
use crate::polyhedral::vector::{Vector, add, bounds, scale, sub};
use crate::{MeshError, polyhedral::CellFault};

/// Depths that differ by this share of their size were meant to be the same.
const ROUNDING: f64 = 1e-11;
/// An inactive cell is nonsense if it lies this many times further away than the active ones reach.
const REACH: f64 = 100.0;

/// One kind of change to the active cells.
#[derive(Debug, Clone, Copy)]
pub struct Repair {
    /// The first cell that was changed.
    pub first: Ijk,
    /// The number of cells that were changed.
    pub cells: usize,
    /// The furthest that a corner was moved.
    pub distance: f64,
}

/// The repairs that the depths of a deck needed.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mended {
    /// The cells whose bottom lay above their top.
    pub inverted: Option<Repair>,
    /// The cells whose top lay above the bottom of the active cell before them.
    pub overlapping: Option<Repair>,
}

/// The least and the greatest depth of the active cells.
#[derive(Clone, Copy)]
struct DepthRange {
    low: f64,
    high: f64,
}

fn record(repair: &mut Option<Repair>, cell: [usize; 3], distance: f64) {
    let repair = repair.get_or_insert(Repair { first: Ijk(cell), cells: 0, distance });
    (repair.cells, repair.distance) = (repair.cells + 1, repair.distance.max(distance));
}

impl CornerPoints {
    /// The grid of COORD and ZCORN. Cells without volume become inactive.
    pub fn new(
        shape: [usize; 3],
        coord: &[f64],
        zcorn: &[f64],
        active: Vec<bool>,
    ) -> Result<(Self, Mended), MeshError> {
        let ([nx, ny, _], count) = (shape, shape.iter().product::<usize>());
        for (what, expected, found) in [
            ("values of COORD", 6 * (nx + 1) * (ny + 1), coord.len()),
            ("values of ZCORN", 8 * count, zcorn.len()),
            ("values of ACTNUM", count, active.len()),
        ] {
            if found != expected {
                return Err(MeshError::Count { what, expected, found });
            }
        }
        let mut grid = Self {
            shape,
            pillars: coord.as_chunks().0.as_chunks().0.into(),
            depths: vec![],
            active,
            bridged: vec![],
            placed: vec![true; nx * ny],
            down: 1.0,
            hand: 1.0,
            rounding: 0.0,
        };
        let of_cell = |n| zcorn_places(shape, grid.position(n)).map(|place| zcorn[place]);
        grid.depths = (0..count).map(of_cell).collect();
        let (range, mut mended) = (grid.orient()?, Mended::default());
        for column in 0..grid.columns() {
            grid.order_active(column, &mut mended);
        }
        grid.check_pillars()?;
        let trusted = grid.replace_pillars(range);
        for column in 0..grid.columns() {
            let is_trusted = grid.pillars_of(column).iter().all(|&pillar| trusted[pillar]);
            grid.place_inactive(column, range, is_trusted);
        }
        Ok((grid, mended))
    }

    pub(super) fn refusal(&self, n: usize, fault: CellFault) -> MeshError {
        MeshError::CornerPoint { cell: self.position(n), fault }
    }

    /// The numbers of the active cells, in order.
    pub fn active_cells(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.active.len()).filter(|&n| self.active[n])
    }

    /// Finds which way k runs, and returns the least and the greatest depth of the active cells.
    fn orient(&mut self) -> Result<DepthRange, MeshError> {
        let (mut votes, mut low, mut high) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
        for n in self.active_cells() {
            if !self.depths[n].iter().all(|depth| depth.abs() <= 1e30) {
                return Err(self.refusal(n, CellFault::NotFinite));
            }
            if self.gaps(n, n) != [0.0; 4] {
                votes += self.thickness(n).signum();
                low = self.depths[n].into_iter().fold(low, f64::min);
                high = self.depths[n].into_iter().fold(high, f64::max);
            }
        }
        if low > high {
            return Err(MeshError::NoCells);
        }
        self.down = if votes < 0.0 { -1.0 } else { 1.0 };
        self.rounding = ROUNDING * low.abs().max(high.abs());
        Ok(DepthRange { low, high })
    }

    fn order_active(&mut self, column: usize, mended: &mut Mended) {
        let (down, mut above) = (self.down, None);
        for n in self.column(column) {
            if !self.active[n] {
                continue;
            }
            let inversion = self.gaps(n, n).into_iter().fold(0.0, f64::max);
            if inversion > self.rounding {
                record(&mut mended.inverted, self.position(n), inversion);
            }
            if let Some(above) = above.filter(|_| self.has_thickness(n)) {
                let gaps = self.gaps(above, n);
                let overlap = gaps.into_iter().fold(0.0, |most: f64, gap| most.max(-gap));
                if overlap > self.rounding {
                    record(&mut mended.overlapping, self.position(n), overlap);
                }
                // A gap of single precision's rounding would seal the face.
                let noise = (2.0 * f64::from(f32::EPSILON) * self.depths[n][0].abs())
                    .min(1e-3 * self.thickness(n))
                    .max(self.rounding);
                let is_closed = gaps.iter().all(|&gap| gap <= noise);
                for c in (0..4).filter(|&c| is_closed || gaps[c] < 0.0) {
                    self.depths[n][c] = self.depths[above][c + 4];
                }
            }
            let depths = &mut self.depths[n];
            (0..4)
                .for_each(|c| depths[c + 4] = down * (down * depths[c + 4]).max(down * depths[c]));
            self.active[n] = self.has_thickness(n);
            above = if self.active[n] { Some(n) } else { above };
        }
    }

    /// Finds the hand of the grid, and refuses an active cell that has the other.
    fn check_pillars(&mut self) -> Result<(), MeshError> {
        let (mut first, mut votes) = ([None; 2], 0.0);
        for n in 0..self.active.len() {
            if !self.active[n] {
                continue;
            }
            let cell = self.hexahedron(n);
            if !cell.0.as_flattened().iter().all(|x| x.abs() <= 1e30) {
                return Err(self.refusal(n, CellFault::NotFinite));
            }
            let Turns { left, right } = cell.turns();
            let volume = self.down * cell.volume();
            // Pillars that coincide leave no room between them.
            self.active[n] = left + right > 0;
            if self.active[n] {
                votes += volume.signum();
                // A dent turns only one corner.
                let is_wrong = [right > 1 || volume <= 0.0, left > 1 || volume >= 0.0];
                (0..2).for_each(|way| first[way] = first[way].or(is_wrong[way].then_some(n)));
            }
        }
        self.hand = self.down * if votes < 0.0 { -1.0 } else { 1.0 };
        match first[usize::from(votes < 0.0)] {
            Some(n) => Err(self.refusal(n, CellFault::CrossingPillars)),
            None if self.active.contains(&true) => Ok(()),
            None => Err(MeshError::NoCells),
        }
    }

    /// Puts each pillar that is nonsense where the others suggest, and returns which ones were not.
    fn replace_pillars(&mut self, DepthRange { low, high }: DepthRange) -> Vec<bool> {
        let (row, middle) = (self.shape[0] + 1, 0.5 * (low + high));
        let at = |pillar: Pillar| on_pillar(pillar, middle);
        let (mut used, mut steps, mut columns) =
            (vec![false; self.pillars.len()], [[0.0; 3]; 2], 0.0);
        for column in (0..self.columns()).filter(|&c| self.column(c).any(|n| self.active[n])) {
            let around = self.pillars_of(column);
            around.iter().for_each(|&pillar| used[pillar] = true);
            let [first, ends @ .., _] = around.map(|pillar| at(self.pillars[pillar]));
            (0..2).for_each(|d| steps[d] = add(steps[d], sub(ends[d], first)));
            columns += 1.0;
        }
        let of_active = self.pillars.iter().zip(&used).filter(|pillar| *pillar.1);
        let [from, to] = bounds(of_active.map(|(&pillar, _)| at(pillar)));
        let reach = REACH * (to[0] - from[0]).max(to[1] - from[1]);
        let is_sane = |pillar: Pillar| {
            let is_near = |d: usize| (from[d] - reach..=to[d] + reach).contains(&at(pillar)[d]);
            // A filler, such as 0 or -999, stands for all six numbers.
            is_near(0) && is_near(1) && pillar.as_flattened().iter().any(|&x| x != pillar[0][0])
        };
        let trusted: Vec<_> =
            self.pillars.iter().zip(used).map(|(&p, used)| used || is_sane(p)).collect();
        let (mut known, mut next) = (trusted.clone(), 0);
        let mut queue: Vec<_> = (0..known.len()).filter(|&pillar| known[pillar]).collect();
        while let Some(&pillar) = queue.get(next) {
            let (i, count) = (pillar % row, known.len());
            let beside = [
                (i > 0).then(|| pillar - 1),
                (i + 1 < row).then_some(pillar + 1),
                pillar.checked_sub(row),
                (pillar + row < count).then_some(pillar + row),
            ];
            for (way, other) in beside.into_iter().enumerate() {
                if let Some(other) = other.filter(|&other| !known[other]) {
                    let step: Vector = scale([-1.0, 1.0][way % 2] / columns, steps[way / 2]);
                    self.pillars[other] = self.pillars[pillar].map(|end| add(end, step));
                    known[other] = true;
                    queue.push(other);
                }
            }
            next += 1;
        }
        trusted
    }

    /// Fits the inactive cells of a column between its active ones. Those that are nonsense get no thickness.
    fn place_inactive(
        &mut self,
        column: usize,
        DepthRange { low, high }: DepthRange,
        is_trusted: bool,
    ) {
        let (down, height) = (self.down, high - low);
        let lies_within = |depths: &[f64; 8], reach: f64| {
            // Zero, far above a reservoir, is no depth.
            let is_depth =
                |z: &f64| (low - reach..=high + reach).contains(z) && (*z != 0.0 || low <= height);
            is_trusted && depths.iter().all(is_depth)
        };
        let is_kept = |grid: &Self, n: usize| {
            grid.active[n] || lies_within(&grid.depths[n], REACH * height) && grid.volume(n) > 0.0
        };
        let end = |depths: [f64; 8], end: usize| [0, 1, 2, 3].map(|c| down * depths[c + 4 * end]);
        let cells: Vec<_> = self.column(column).map(|n| (n, is_kept(self, n))).collect();
        let mut ceilings = vec![[f64::INFINITY; 4]; cells.len() + 1];
        for (k, &(n, _)) in cells.iter().enumerate().rev() {
            ceilings[k] = if self.active[n] { end(self.depths[n], 0) } else { ceilings[k + 1] };
        }
        let first = cells.iter().find(|cell| cell.1).map(|cell| self.depths[cell.0]);
        let first =
            first.or(Some(self.depths[column]).filter(|depths| lies_within(depths, height)));
        self.placed[column] = first.is_some();
        let top = end(first.unwrap_or([0.5 * (low + high); 8]), 0);
        let mut floor: [f64; 4] = std::array::from_fn(|c| top[c].min(ceilings[0][c]));
        for ((n, is_kept), ceiling) in cells.into_iter().zip(ceilings) {
            for c in (0..8).filter(|_| !self.active[n]) {
                if is_kept {
                    floor[c % 4] = (down * self.depths[n][c]).min(ceiling[c % 4]).max(floor[c % 4]);
                }
                self.depths[n][c] = down * floor[c % 4];
            }
            floor = end(self.depths[n], 1);
        }
    }
}
